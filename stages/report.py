"""Write the suite's tables and its page."""

import start  # noqa: F401

from mirmark.core.process import reported
from mirmark.reports.build import write_report
from mirmark.store.params import load_params

if __name__ == "__main__":
    with reported():
        write_report(load_params())
