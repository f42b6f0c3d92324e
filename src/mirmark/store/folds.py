"""The folds of a benchmark. Stored tables call a fold's number `round`."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mirmark.core import layout
from mirmark.core.store import read_rows, write_rows

# Kinds of split.
OFFICIAL = "the corpus's official split"
FIXED = "the corpus's fixed split"  # by `mirmark split`
UNTRAINED = "every track is a test track, and nothing is trained"

_ROLES = ("train", "validation", "test")


@dataclass(frozen=True)
class Fold:
    """One fit: a fold of one repeat, or the official split. The lists hold example ids."""

    number: int
    repeat: int
    train: list[str]
    validation: list[str]
    test: list[str]  # includes the degraded copies of the test tracks

    @property
    def trains(self) -> bool:
        return bool(self.train or self.validation)


def folds_path(benchmark: str) -> Path:
    return layout.SPLITS / f"{benchmark}.parquet"


def groups_path(benchmark: str) -> Path:
    return layout.SPLITS / f"{benchmark}.groups.parquet"


def example_folds_path(benchmark: str) -> Path:
    """Return the file of the folds after the augment stage, which include the copies."""
    return layout.EXAMPLES / benchmark / "rounds.parquet"


def write_folds(path: Path, folds: Iterable[Fold], **metadata: Any) -> None:
    rows = [
        {"round": fold.number, "repeat": fold.repeat, "role": role, "example": example}
        for fold in folds
        for role in _ROLES
        for example in getattr(fold, role)
    ]
    write_rows(path, rows, **metadata)


def read_folds(path: Path) -> list[Fold]:
    folds: dict[int, Fold] = {}
    for row in read_rows(path):
        if row["round"] not in folds:
            folds[row["round"]] = Fold(row["round"], row["repeat"], [], [], [])
        getattr(folds[row["round"]], row["role"]).append(row["example"])
    return [folds[number] for number in sorted(folds)]


def benchmark_folds(benchmark: str) -> list[Fold]:
    return read_folds(example_folds_path(benchmark))
