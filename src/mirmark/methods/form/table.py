"""What the thesis's form classifiers share: one row a piece, cut to its best columns by ANOVA."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from sklearn.feature_selection import f_classif

from mirmark.core.types import Array, Prediction
from mirmark.methods.base import Clip, Method, Validation

Rows: TypeAlias = tuple[Array, Array]  # standardised columns, and class numbers


@dataclass(kw_only=True)
class TableClassifier(Method):
    """A row is the piece's length, then its features, padded with zeros to the longest piece's."""

    tasks = ("form",)

    features: str = "self_similarity"
    best: int = 15  # columns kept

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return (self.features,)

    def learn(self, rows: Rows, validation: Rows | None) -> None:
        raise NotImplementedError

    def probabilities(self, rows: Array) -> Array:
        """Shape (pieces, classes)."""
        raise NotImplementedError

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        self.classes_ = sorted(set(y))
        targets = np.searchsorted(self.classes_, y)
        table = self._table(X)
        self.columns_ = best_columns(table, targets, self.best)
        kept = table[:, self.columns_]
        self.mean_, self.deviation_ = kept.mean(axis=0), kept.std(axis=0)
        self.deviation_[self.deviation_ == 0] = 1

        checks = None
        if known := [p for p in zip(*validation or (), strict=True) if p[1] in self.classes_]:
            clips, labels = zip(*known, strict=True)
            checks = self._rows(clips), np.searchsorted(self.classes_, labels)
        self.learn(((kept - self.mean_) / self.deviation_, targets), checks)
        return self

    def analyse(self, clip: Clip) -> Prediction:
        return self.analyse_all([clip])[0]

    def analyse_all(self, X: Sequence[Clip]) -> list[Prediction]:
        chances = self.probabilities(self._rows(X)) if X else []
        return [likeliest(self.classes_, row) for row in chances]

    def _table(self, X: Sequence[Clip], least_width: int = 0) -> Array:
        rows = [np.append(np.float32(clip.duration), clip[self.features]) for clip in X]
        table = np.zeros((len(rows), max(least_width, *map(len, rows))), np.float32)
        for cells, row in zip(table, rows, strict=True):
            cells[: len(row)] = row
        return table

    def _rows(self, X: Sequence[Clip]) -> Array:
        kept = self._table(X, self.columns_.max() + 1)[:, self.columns_]
        rows: Array = (kept - self.mean_) / self.deviation_
        return rows


def best_columns(table: Array, targets: Array, count: int) -> Array:
    """The places, in order, of the columns with the highest ANOVA F-values."""
    with warnings.catch_warnings(action="ignore"):  # a constant column has no F-value
        scores = np.nan_to_num(f_classif(table, targets)[0])
    return np.sort(np.argsort(-scores, kind="stable")[:count])


def likeliest(classes: Sequence[Any], chances: Array) -> Prediction:
    best = int(chances.argmax())
    by_class = dict(zip(classes, chances.tolist(), strict=True))
    return Prediction(classes[best], float(chances[best]), by_class)
