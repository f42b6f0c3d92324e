"""Download a corpus, or take the local copy, and verify its files."""

import sys

import start  # noqa: F401

from mirmark.core.process import reported
from mirmark.pipeline.fetch import fetch_corpus
from mirmark.store.params import load_params

if __name__ == "__main__":
    with reported():
        fetch_corpus(load_params(), sys.argv[1])
