"""Write the suite's tables and its page."""

import start  # noqa: F401

from mirmark.core.errors import reported
from mirmark.pipeline.params import load_params
from mirmark.reports.build import write_report

if __name__ == "__main__":
    with reported():
        write_report(load_params())
