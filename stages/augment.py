"""List each benchmark's augmented copies, and move their annotations."""

import start  # noqa: F401

from mirmark.core.process import reported
from mirmark.pipeline.augment import augment_benchmarks
from mirmark.store.params import load_params

if __name__ == "__main__":
    with reported():
        augment_benchmarks(load_params())
