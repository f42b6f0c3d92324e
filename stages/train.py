"""Fit one entry of `runs` in every fold."""

import sys

import start  # noqa: F401

from mirmark.core.process import reported
from mirmark.pipeline.train.stage import train_run
from mirmark.store.params import load_params

if __name__ == "__main__":
    with reported():
        train_run(load_params(), sys.argv[1])
