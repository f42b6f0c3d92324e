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


def home() -> Path:
    """The workspace itself, where `dvc exp run --temp` or `--queue` runs in a copy of it.

    That copy holds only what git tracks, so local corpora and the cache are found here.
    """
    for folder in Path.cwd().parents:
        if folder.parts[-3:] == (".dvc", "tmp", "exps"):
            return folder.parents[2]
    return Path()


def find_root(folder: Path) -> Path | None:
    """The workspace that a folder is in."""
    for root in (folder, *folder.parents):
        if (root / PARAMS).is_file():  # other projects have one too
            return root if (root / "stages/plan.py").is_file() else None
    return None


def cache_folder() -> Path:
    """The per-track cache. Workspaces and cluster workers can share one through MIRMARK_CACHE."""
    return Path(os.environ.get("MIRMARK_CACHE") or home() / "data/cache").resolve()
