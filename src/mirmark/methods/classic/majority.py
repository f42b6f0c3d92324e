"""The baseline that every benchmark has."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from mirmark.core.segment_votes import tie_order
from mirmark.core.types import Prediction
from mirmark.methods.base import Clip, Method, Validation
from mirmark.tasks.registry import find_task


@dataclass(kw_only=True)
class Majority(Method):
    """The task's trivial baseline: the commonest label, tempo or beat rate of the training data.

    With no training data it gives the task's fixed guess, such as 120 BPM.
    """

    name = "majority"

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        task = find_task(self.task)
        weights: dict[Any, float] = defaultdict(float)
        for value, weight in (vote for label in y for vote in task.votes(label)):
            weights[value] += weight
        if not len(y) and task.fixed_guess is not None:
            weights[task.fixed_guess] = 1.0
        total = sum(weights.values())
        self.shares_ = {v: weights[v] / total for v in tie_order(weights, task.wins_ties)}
        return self

    def analyse(self, clip: Clip) -> Prediction:
        if not self.shares_:
            return Prediction(None, error="it has no training labels to count")
        task, value = find_task(self.task), max(self.shares_, key=self.shares_.__getitem__)
        shares = self.shares_ if task.is_classification else None
        return Prediction(task.constant(value, clip.duration), self.shares_[value], shares)
