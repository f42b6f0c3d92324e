"""Tasks whose label is a class.

The metrics come from counts that can be added up over tracks. They equal scikit-learn's
with `zero_division=0`. A missing estimate counts as a miss, and not as a class.
"""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from mirmark.core.types import Array, ratio
from mirmark.tasks.base.values import ValueTask

_MACRO = ("balanced_accuracy", "f1_macro")  # metrics in which every class counts alike


class ClassificationTask(ValueTask):
    """The base class for a task whose label is one class for the whole track, such as a genre.

    A subclass needs only a `name`. The classes are the names that occur in the labels. The
    metrics are `balanced_accuracy`, which ranks the methods, `accuracy`, `f1_macro`,
    `f1_weighted`, `precision_weighted` and `recall_weighted`, each from 0 to 1.

    Attributes
    ----------
    name : str
        The task's name in params.yaml and on the command line.
    label_type : type
        `str` (the default) or `int`.
    headings : tuple of str
        Other names for the task's column in a table of labels.
    conventions : dict of str to dict
        Named ways to count several labels as one class, each as `{label: class}`.

    Methods
    -------
    parse(text)
        Return the class that a text stands for. Override it to accept only certain classes.
    transform(label, recipe)
        Return the class for an augmented copy of the audio. By default it is unchanged.

    Examples
    --------
    >>> import mirmark
    >>> class Mood(mirmark.ClassificationTask):
    ...     name = "mood"
    >>> scores = Mood().evaluate(["calm", "calm", "calm", "sad"], ["calm"] * 4)
    >>> scores["accuracy"], scores["balanced_accuracy"]
    (0.75, 0.5)
    """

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

    def per_track(self, tallies: Array) -> dict[str, Array]:
        return {"accuracy": tallies[:, :2].sum(axis=2).T}

    def leave_one_out(self, groups: Array) -> Array:
        """Return the metrics without each group in turn.

        A class that occurs in only one group is kept, or a mean over the classes would jump.
        """
        total = groups.sum(axis=0)
        rest = total - groups
        return class_metrics(np.where(((rest[:, 1] == 0) & (total[1] > 0))[:, None], total, rest))

    def weights(self, groups: Array) -> Array:
        by_class = ratio(groups[:, 1], groups[:, 1].sum(axis=0)).sum(axis=1)
        by_track = groups[:, 1].sum(axis=1)
        return np.stack([by_class if name in _MACRO else by_track for name in self.metrics], axis=1)

    def least_variance(self, groups: Array) -> Array:
        """Return a lower bound on the variance of balanced accuracy, and 0 for other metrics.

        A rare class's recall is uncertain even if its few tracks are all right. So each recall
        varies at least as it would over independent tracks, with one more hit and one more miss
        (Agresti and Caffo 2000).
        """
        hits, sizes, _ = groups.sum(axis=0)
        recalls = (hits[sizes > 0] + 1) / (sizes[sizes > 0] + 2)
        variance = (recalls * (1 - recalls) / (sizes[sizes > 0] + 2)).sum() / len(recalls) ** 2
        return np.array([variance * (name == "balanced_accuracy") for name in self.metrics])


def class_counts(references: Sequence[Any], estimates: Sequence[Any]) -> Array:
    """Return one-hot rows for the hit, the true class and the estimate: (tracks, 3, classes)."""
    classes = sorted({*references, *estimates} - {None}, key=str)
    column = {label: index for index, label in enumerate(classes)}
    true = np.array([column[label] for label in references], dtype=int)
    estimated = np.array([column.get(label, -1) for label in estimates], dtype=int)
    is_true, is_estimated = (
        index[:, None] == np.arange(len(classes)) for index in (true, estimated)
    )
    return np.stack([is_true & is_estimated, is_true, is_estimated], axis=1).astype(float)


def class_metrics(counts: Array) -> Array:
    """Return the metrics, shape (..., metrics), of summed counts, shape (..., 3, classes)."""
    hits, true, estimated = np.moveaxis(counts, -2, 0)
    recall, precision, f1 = (
        ratio(hits, true),
        ratio(hits, estimated),
        ratio(2 * hits, true + estimated),
    )

    def mean(values: Array, weights: Array) -> Array:
        return ratio((values * weights).sum(axis=-1), weights.sum(axis=-1))

    accuracy = ratio(hits.sum(axis=-1), true.sum(axis=-1))
    macro = [mean(recall, true > 0), accuracy, mean(f1, true + estimated > 0)]
    return np.stack([*macro, mean(f1, true), mean(precision, true), accuracy], axis=-1)
