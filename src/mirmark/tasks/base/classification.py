"""Tasks whose label is a class.

The metrics come from counts that can be added up over tracks. They equal scikit-learn's
with `zero_division=0`.
No answer is a miss, and is not a class.
"""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from mirmark.core.types import Array, ratio
from mirmark.tasks.base.values import ValueTask


class ClassificationTask(ValueTask):
    """A subclass needs only a `name`. Its classes are then whatever names its labels have."""

    metrics = (
        *("balanced_accuracy", "accuracy", "f1_macro", "f1_weighted"),
        *("precision_weighted", "recall_weighted"),
    )
    label_type: ClassVar[type] = str
    help = "Any name."
    is_classification = True

    def tally(self, references: Sequence[Any], estimates: Sequence[Any]) -> Array:
        if len(references) != len(estimates):
            raise ValueError("there must be one estimate for each reference")
        return class_counts(references, estimates)

    def aggregate(self, total: Array) -> Array:
        return class_metrics(total)

    def contributions(self, tallies: Array) -> Array:
        sizes = tallies[:, 1].sum(axis=0)
        return np.asarray(ratio(tallies[:, 0], sizes).sum(axis=1) / max(np.count_nonzero(sizes), 1))


def class_counts(references: Sequence[Any], estimates: Sequence[Any]) -> Array:
    """Shape (tracks, 3, classes): ones for a hit, the true class and the predicted class."""
    classes = sorted({*references, *estimates} - {None}, key=str)
    column = {label: index for index, label in enumerate(classes)}
    true = np.array([column[label] for label in references], dtype=int)
    said = np.array([column.get(label, -1) for label in estimates], dtype=int)
    is_true, is_said = (index[:, None] == np.arange(len(classes)) for index in (true, said))
    return np.stack([is_true & is_said, is_true, is_said], axis=1).astype(float)


def class_metrics(counts: Array) -> Array:
    """From summed counts (..., 3, classes) to (..., metrics)."""
    hits, true, said = np.moveaxis(counts, -2, 0)
    recall, precision, f1 = ratio(hits, true), ratio(hits, said), ratio(2 * hits, true + said)

    def mean(values: Array, weights: Array) -> Array:
        return ratio((values * weights).sum(axis=-1), weights.sum(axis=-1))

    accuracy = ratio(hits.sum(axis=-1), true.sum(axis=-1))
    macro = [mean(recall, true > 0), accuracy, mean(f1, true + said > 0)]
    return np.stack([*macro, mean(f1, true), mean(precision, true), accuracy], axis=-1)
