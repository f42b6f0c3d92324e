"""Where things are kept, relative to the workspace's root, which is the working directory."""

import os
from pathlib import Path

PARAMS = Path("params.yaml")
OWN = Path("data/own")
LOCAL = Path("data/local")
DOWNLOADS = Path("data/downloads")
PLAN = Path("data/plan")
FETCHED = Path("data/fetched")
CORPORA = Path("data/corpora")
AUDIT = Path("data/audit")
SPLITS = Path("data/splits")
EXAMPLES = Path("data/examples")
FEATURES = Path("data/features")
RUNS = Path("data/runs")
MODELS = Path("data/models")
SCORES = Path("data/scores")
REPORTS = Path("reports")


def cache_folder() -> Path:
    """The per-track cache. Workspaces and cluster workers can share one through MIRMARK_CACHE."""
    return Path(os.environ.get("MIRMARK_CACHE") or "data/cache").resolve()
