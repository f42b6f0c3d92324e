"""Keeping the data folder in step with params.yaml."""

import shutil
from pathlib import Path

from mirmark.core import layout
from mirmark.corpora.registry import CORPORA
from mirmark.dataset.batches import statements_folder
from mirmark.store.params import Params


def tidy_workspace(params: Params) -> None:
    """Make the folders that stages depend on, and delete outputs that no stage makes any more.

    Stale outputs would count in the hash of their folder. DVC's cache still holds them.
    """
    for name in (
        name for name in params.corpora if name in CORPORA or (layout.OWN / name).exists()
    ):
        statements_folder(name).mkdir(parents=True, exist_ok=True)
        if name in CORPORA:  # git keeps no empty folder
            (statements_folder(name) / ".gitkeep").touch()
    for folder in (layout.CORPORA, layout.SCORES):  # no stage makes them in an empty workspace
        folder.mkdir(parents=True, exist_ok=True)
    for folder in (layout.FETCHED, layout.CORPORA):
        _keep_only(folder, set(params.corpora))
    for folder in (layout.FEATURES, layout.RUNS, layout.MODELS, layout.SCORES):
        _keep_only(folder, set(params.benchmarks))
    for key in params.benchmarks:
        for folder in (layout.RUNS, layout.MODELS):
            _keep_only(folder / key, set(params.runs_of(key)))


def _keep_only(folder: Path, names: set[str]) -> None:
    for path in folder.glob("[!.]*"):
        if path.stem not in names:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
