"""Score every method of one benchmark."""

import sys

import start  # noqa: F401

from mirmark.core.process import reported
from mirmark.pipeline.score.stage import score_benchmark
from mirmark.store.params import load_params

if __name__ == "__main__":
    with reported():
        score_benchmark(load_params(), sys.argv[1])
