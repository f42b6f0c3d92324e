"""Our own form method: read form from which stretches return, where, and in what key.

Forms with a handful of training pieces are hardly ever named. The design was chosen by grouped
cross-validation on 163 of SMFSA's 200 pieces.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from mirmark.core.segment_votes import gather
from mirmark.core.types import Array, Prediction
from mirmark.methods.base import Clip, Method, Validation


@dataclass(kw_only=True)
class Repetition(Method):
    """Extra trees and a linear model, averaged, on a table of the piece's repeats and keys."""

    name = "repetition"
    tasks = ("form",)

    trees: int = 300
    penalty: float = 10.0  # on the linear model's weights

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("returns",)

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        self.classes_ = sorted(set(y))
        models = [
            ExtraTreesClassifier(
                self.trees, min_samples_leaf=2, class_weight="balanced", random_state=self.seed
            )
        ]
        if len(self.classes_) > 1:
            linear = LogisticRegression(C=1 / self.penalty, class_weight="balanced", max_iter=500)
            models.append(make_pipeline(StandardScaler(), linear))
        rows, targets = _rows(X), np.searchsorted(self.classes_, y)
        self.models_ = [model.fit(rows, targets) for model in models]
        return self

    def analyse_all(self, X: Sequence[Clip]) -> list[Prediction]:
        if not X:
            return []
        chances = np.mean([model.predict_proba(_rows(X)) for model in self.models_], axis=0)
        return [gather(self.classes_, row[None]) for row in chances]


def _rows(X: Sequence[Clip]) -> Array:
    return np.stack([clip["returns"] for clip in X])
