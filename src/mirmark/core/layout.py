"""The paths of a workspace, relative to its root, which is the working directory."""

import os
from pathlib import Path

PARAMS = Path("params.yaml")
OWN_CODE = Path("src")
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
    """Return the workspace's root, even from the copy that `dvc exp run --temp` or `--queue` uses.

    That copy holds only what git tracks, so local corpora and the cache are found here.
    """
    for folder in Path.cwd().parents:
        if folder.parts[-3:] == (".dvc", "tmp", "exps"):
            return folder.parents[2]
    return Path()


def find_root(folder: Path) -> Path | None:
    """Return the root of the workspace that holds a folder, or None if there is none."""
    for root in (folder, *folder.parents):
        if (root / PARAMS).is_file():  # other projects have one too
            return root if (root / "stages/plan.py").is_file() else None
    return None


def cache_folder() -> Path:
    """Return the per-track cache's folder. MIRMARK_CACHE lets workspaces and workers share one."""
    return Path(os.environ.get("MIRMARK_CACHE") or home() / "data/cache").resolve()
