"""Assign groups of tracks to training, validation and test sets."""

import start  # noqa: F401

from mirmark.core.process import reported
from mirmark.pipeline.split.stage import split_benchmarks
from mirmark.store.params import load_params

if __name__ == "__main__":
    with reported():
        split_benchmarks(load_params())
