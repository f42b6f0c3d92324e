"""The base of the thesis's form classifiers: one row a piece, cut to its best columns by ANOVA.

Departures from Szelogowski 2022:
- The length is always kept, as it was in the thesis. On our rendering, ANOVA alone ranks several
  hundred self-similarity columns above it, since their padding also tells the length.
- The thesis found its 15 columns by trying other counts with a tree. `also_try` repeats that on
  validation data. Under `paper` it keeps few, since the others hide the length from the tree.
- Its augmentation's noise is set in decibels here, against an RMS of 0.1. Set 3 has the 0.003 of
  its code, where its table says 0.03. Its random time shifts are fixed at 0.1 to 0.9 s.
- Its discarded models are not implemented: the 2-D CNN and its ensemble, AutoKeras, the neural SVM,
  XBNet and DJINN.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self, TypeAlias

import numpy as np
from sklearn.feature_selection import f_classif
from sklearn.tree import DecisionTreeClassifier

from mirmark.core.segment_votes import gather
from mirmark.core.types import Array, Prediction
from mirmark.methods.base import Clip, Method, Validation

Rows: TypeAlias = tuple[Array, Array]  # a table, and each row's class number


@dataclass(kw_only=True)
class TableClassifier(Method):
    """A classifier of rows that hold a piece's length, then its features, padded with zeros."""

    tasks = ("form",)

    features: str = "self_similarity"
    best: int | None = 15  # columns kept; None keeps all
    also_try: tuple[int, ...] = ()  # other counts, kept if they do better on validation data

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return (self.features,)

    @property
    def needs_validation(self) -> bool:
        return bool(self.also_try) or getattr(self, "early_stopping", False)

    def learn(self, rows: Rows, validation: Rows | None) -> None:
        raise NotImplementedError

    def probabilities(self, rows: Array) -> Array:
        """Return each class's probability, with shape (pieces, classes)."""
        raise NotImplementedError

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        self.classes_ = sorted(set(y))
        targets = np.searchsorted(self.classes_, y)
        table = self._table(X)
        ranking = rank_columns(table, targets)
        checks = None
        if known := [p for p in zip(*validation or (), strict=True) if p[1] in self.classes_]:
            clips, labels = zip(*known, strict=True)
            checks = self._table(clips, table.shape[1]), np.searchsorted(self.classes_, labels)

        count = len(ranking) if self.best is None else self.best
        if checks and self.also_try:
            # As in the thesis, a plain tree judges how many columns to keep.
            trial = partial(_tree_accuracy, (table, targets), checks, self.seed)
            count = max((count, *self.also_try), key=lambda n: trial(ranking[:n]))
        self.columns_ = np.sort(ranking[:count])
        kept = table[:, self.columns_]
        self.mean_, self.deviation_ = kept.mean(axis=0), kept.std(axis=0)
        self.deviation_[self.deviation_ == 0] = 1
        self.learn((self._rows(table), targets), checks and (self._rows(checks[0]), checks[1]))
        return self

    def analyse_all(self, X: Sequence[Clip]) -> list[Prediction]:
        if not X:
            return []
        chances = self.probabilities(self._rows(self._table(X, self.columns_.max() + 1)))
        return [gather(self.classes_, row[None]) for row in chances]

    def _table(self, X: Sequence[Clip], least_width: int = 0) -> Array:
        rows = [np.append(np.float32(clip.duration), clip[self.features]) for clip in X]
        table = np.zeros((len(rows), max(least_width, *map(len, rows))), np.float32)
        for cells, row in zip(table, rows, strict=True):
            cells[: len(row)] = row
        return table

    def _rows(self, table: Array) -> Array:
        rows: Array = (table[:, self.columns_] - self.mean_) / self.deviation_
        return rows


def rank_columns(table: Array, targets: Array) -> Array:
    """Return the column numbers by falling ANOVA F-value. The length is first, as in the thesis."""
    with warnings.catch_warnings(action="ignore"):  # a constant column has no F-value
        scores = np.nan_to_num(f_classif(table[:, 1:], targets)[0])
    return np.append(0, 1 + np.argsort(-scores, kind="stable"))


def _tree_accuracy(train: Rows, checks: Rows, seed: int, columns: Array) -> float:
    tree = DecisionTreeClassifier(random_state=seed).fit(train[0][:, columns], train[1])
    return float(tree.score(checks[0][:, columns], checks[1]))
