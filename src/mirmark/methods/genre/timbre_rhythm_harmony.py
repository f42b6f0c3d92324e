"""Genre from three profiles of each few seconds, by kernel logistic regression.

The classifier and `c` were chosen by grouped cross-validation on a subset of GTZAN, which holds
some official test clips. It uses no augmentation and no further features, since those gained no
more than chance would give.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import softmax

from mirmark.core.hashing import derive_rng
from mirmark.core.segment_votes import gather
from mirmark.core.settings import require_positive
from mirmark.core.types import Array, Prediction
from mirmark.methods.base import Clip, Method, Validation
from mirmark.methods.excerpts import index_classes

_MOST_WINDOWS = 20_000  # past this, each training clip gives fewer, but always one
_LANDMARKS = 1500  # windows that the kernel compares with
_MOST_DEVIATIONS = 4.0  # so that one odd value in a strange recording cannot decide
_WEIGHT_OF_A_CLIP = 4.0


@dataclass(kw_only=True)
class TimbreRhythmHarmony(Method):
    """Timbre, rhythm and harmony of 7 s windows, judged together and averaged over the track."""

    name = "timbre_rhythm_harmony"
    tasks = ("genre",)

    c: float = 10.0  # the inverse strength of regularisation
    gamma: float = 0.5  # the kernel's narrowness, for each of the standardised values

    def __post_init__(self) -> None:
        require_positive(c=self.c, gamma=self.gamma)

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("timbre_profile", "rhythm_profile", "harmony_profile")

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        # Only training needs scikit-learn, which takes a second to load.
        from sklearn.kernel_approximation import Nystroem
        from sklearn.linear_model import LogisticRegression

        self.classes_, targets = index_classes(self, y)
        rng, share = derive_rng(self.seed, "windows"), max(1, _MOST_WINDOWS // len(X))
        blocks = [rng.permutation(self._windows(clip))[:share].copy() for clip in X]
        rows, sizes = np.concatenate(blocks), np.array([len(block) for block in blocks])
        self.mean_, self.spread_ = rows.mean(axis=0), rows.std(axis=0) + 1e-6
        rows = self._scaled(rows)
        kernel = Nystroem(
            gamma=self.gamma / rows.shape[1],
            n_components=min(_LANDMARKS, len(rows)),
            random_state=self.seed,
        )
        embedded = kernel.fit_transform(rows)
        self.landmarks_ = kernel.components_
        self.weights_ = np.zeros((len(self.landmarks_), len(self.classes_)))
        self.bias_ = np.zeros(len(self.classes_))
        if len(self.classes_) > 1:
            # Every genre weighs the same, and within it every clip, however long.
            counts = np.bincount(targets)
            weights = np.repeat(_WEIGHT_OF_A_CLIP * counts.mean() / counts[targets] / sizes, sizes)
            model = LogisticRegression(C=self.c, max_iter=1000)
            model.fit(embedded, np.repeat(targets, sizes), sample_weight=weights)
            scored = len(model.coef_)  # of two classes, only the second has weights
            self.weights_[:, -scored:] = kernel.normalization_.T @ model.coef_.T
            self.bias_[-scored:] = model.intercept_
        return self

    def analyse(self, clip: Clip) -> Prediction:
        rows = self._scaled(self._windows(clip))
        distances = cdist(rows, self.landmarks_, "sqeuclidean") / rows.shape[1]
        logits = np.exp(-self.gamma * distances) @ self.weights_ + self.bias_
        return gather(self.classes_, softmax(logits.mean(axis=0))[None])

    def _windows(self, clip: Clip) -> Array:
        return np.hstack([clip[name] for name in self.feature_sets]).astype(float)

    def _scaled(self, rows: Array) -> Array:
        scaled = (rows - self.mean_) / self.spread_
        return np.asarray(scaled.clip(-_MOST_DEVIATIONS, _MOST_DEVIATIONS))
