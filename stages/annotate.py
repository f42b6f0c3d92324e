"""Read a corpus's own formats and your additions into one table of tracks."""

import sys

import start  # noqa: F401

from mirmark.core.process import reported
from mirmark.pipeline.annotate import annotate_corpus
from mirmark.store.params import load_params

if __name__ == "__main__":
    with reported():
        annotate_corpus(load_params(), sys.argv[1])
