"""Write one benchmark's feature tables."""

import sys

import start  # noqa: F401

from mirmark.core.process import reported
from mirmark.pipeline.features.stage import write_feature_tables
from mirmark.store.params import load_params

if __name__ == "__main__":
    with reported():
        write_feature_tables(load_params(), sys.argv[1])
