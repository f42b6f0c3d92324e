"""Shortcut baselines: models that are shown something other than the music's tempo, meter or form.

They score what can be reached without solving the task. The code and the rows call them probes.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mirmark.core.recipe import Recipe
from mirmark.core.types import Array, Prediction
from mirmark.features.registry import make_feature_set
from mirmark.methods.base import Clip, Method, Validation
from mirmark.methods.classic.majority import Majority
from mirmark.tasks.base.classification import ClassificationTask
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import find_task

_NEIGHBOURS = (1, 5, 25)
_LENGTH_DECIMALS = 3


@dataclass(kw_only=True)
class LengthProbe(Method):
    """Answers with the label of the training clips that are nearest in length.

    With one neighbour this is a decision tree on length. Validation data may choose more. Timed
    labels are those of the nearest clip, stretched to fit.
    """

    name = "probe_length"

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        labels = defaultdict(list)
        for clip, label in zip(X, y, strict=True):
            labels[round(clip.duration, _LENGTH_DECIMALS)].append(label)
        self.lengths_ = np.array(sorted(labels))
        self.labels_ = [labels[length] for length in sorted(labels)]
        self.sizes_ = Counter(y) if find_task(self.task).is_classification else Counter()
        self.neighbours_ = 1
        if validation and not find_task(self.task).timed:
            self.neighbours_ = max(_NEIGHBOURS, key=lambda count: self._merit(count, *validation))
        return self

    def analyse_all(self, X: Sequence[Clip]) -> list[Prediction]:
        return [Prediction(label) for label in self._answers(self.neighbours_, X)]

    def _merit(self, neighbours: int, X: Sequence[Clip], y: Sequence[Any]) -> float:
        task = find_task(self.task)
        return task.evaluate(y, self._answers(neighbours, X))[task.metrics[0]]

    def _answers(self, neighbours: int, X: Sequence[Clip]) -> list[Any]:
        answers = {length: self._answer(neighbours, length) for length in {c.duration for c in X}}
        return [answers[clip.duration] for clip in X]

    def _answer(self, neighbours: int, length: float) -> Any:
        place = int(np.searchsorted(self.lengths_, length))
        around = range(max(place - neighbours, 0), min(place + neighbours, len(self.lengths_)))
        nearest = sorted(around, key=lambda index: abs(self.lengths_[index] - length))[:neighbours]
        labels = [label for index in nearest for label in self.labels_[index]]
        task = find_task(self.task)
        if task.timed:
            speed = float(self.lengths_[nearest[0]] or 1.0) / length if length else math.inf
            return task.transform(labels[0], Recipe(speed=speed))
        return _vote(task, labels, self.sizes_)


@dataclass(kw_only=True)
class CollectionProbe(Method):
    """Answers with the label that is typical of the clip's source collection."""

    name = "probe_collection"

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        labels = defaultdict(list)
        for clip, label in zip(X, y, strict=True):
            labels[clip.collection].append(label)
        if find_task(self.task).is_classification:
            sizes = Counter(y)
            labels.update(
                {name: [_vote(find_task(self.task), own, sizes)] for name, own in labels.items()}
            )
        self.anywhere_ = Majority(task=self.task).fit([], y)
        self.within_ = {name: Majority(task=self.task).fit([], own) for name, own in labels.items()}
        return self

    def analyse(self, clip: Clip) -> Prediction:
        return Prediction(self.within_.get(clip.collection, self.anywhere_).analyse(clip).label)


@dataclass(kw_only=True)
class TimbreProbe(Method):
    """Logistic regression on a clip's mean MFCCs, which hold nothing of its rhythm."""

    name = "probe_timbre"
    tasks = (ClassificationTask,)

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("spectral",)

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        from sklearn.dummy import DummyClassifier
        from sklearn.linear_model import LogisticRegression
        from sklearn.pipeline import make_pipeline
        from sklearn.preprocessing import StandardScaler

        model = LogisticRegression(class_weight="balanced", max_iter=1000)
        self.model_ = make_pipeline(
            StandardScaler(), model if len(set(y)) > 1 else DummyClassifier()
        )
        self.model_.fit(_mean_mfccs(X), y)
        return self

    def analyse_all(self, X: Sequence[Clip]) -> list[Prediction]:
        return [Prediction(label) for label in self.model_.predict(_mean_mfccs(X)).tolist()]


def _vote(task: Task, labels: Sequence[Any], sizes: Counter[Any]) -> Any:
    """Return the commonest label relative to its class's size, which suits balanced accuracy."""
    counts = Counter(value for label in labels for value, _ in task.votes(label))
    return max(counts, key=lambda label: (counts[label] / sizes.get(label, 1), counts[label]))


def _mean_mfccs(X: Sequence[Clip]) -> Array:
    columns = make_feature_set("spectral").columns
    wanted = np.array([name.startswith("mfcc") and "mean" in name for name in columns])
    return np.stack([clip["spectral"][wanted] for clip in X])
