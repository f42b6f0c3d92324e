"""Find duplicate recordings, and labels that do not fit their audio."""

import start  # noqa: F401

from mirmark.core.process import reported
from mirmark.pipeline.audit import audit_corpora
from mirmark.store.params import load_params

if __name__ == "__main__":
    with reported():
        audit_corpora(load_params())
