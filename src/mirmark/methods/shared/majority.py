"""The baseline that every benchmark has."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from mirmark.core.types import CLASS_TASKS, INTERVAL_TASKS, TASKS, Intervals, Prediction
from mirmark.methods.base import Clip, Method, Validation


@dataclass(kw_only=True)
class Majority(Method):
    """The commonest label, or whole-number tempo, of the training data."""

    name = "majority"
    tasks = TASKS

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        weights: dict[Any, float] = Counter()  # type: ignore[assignment]
        for label in y:
            if self.task in INTERVAL_TASKS:
                for start, end, name in label:
                    weights[name] += end - start
            else:
                weights[float(round(label)) if self.task == "tempo" else label] += 1
        if self.task == "chords" and len(weights) > 1:
            weights.pop("X", None)  # it means unknown, and is never a right answer
        total = sum(weights.values())
        self.shares_ = {label: weights[label] / total for label in sorted(weights)}
        return self

    def analyse(self, clip: Clip) -> Prediction:
        label = max(self.shares_, key=self.shares_.__getitem__)
        answer = Intervals.of([(0, clip.duration, label)]) if self.task in INTERVAL_TASKS else label
        shares = self.shares_ if self.task in CLASS_TASKS else None
        return Prediction(answer, self.shares_[label], shares)
