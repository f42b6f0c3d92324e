"""Check params.yaml, and note the settings and the code that each later stage uses."""

import start  # noqa: F401

from mirmark.core.process import reported
from mirmark.pipeline.plan.stage import write_plan
from mirmark.store.params import load_params

if __name__ == "__main__":
    with reported():
        write_plan(load_params())
