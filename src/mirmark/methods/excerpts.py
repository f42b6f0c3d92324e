"""The base of the classic and the deep classifiers, which judge a clip by a few short segments."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mirmark.core.errors import UserError
from mirmark.core.segment_votes import tie_order
from mirmark.core.settings import require_positive
from mirmark.core.types import Array
from mirmark.methods.base import Clip, Method
from mirmark.methods.citations import ABIMBOLA
from mirmark.tasks.base.classification import ClassificationTask
from mirmark.tasks.registry import find_task


def cut_segments(frames: Array, length: int, count: int) -> Array:
    """Cut up to `count` evenly spread segments from (frames, bins), as (segments, length, bins).

    A clip shorter than one segment is looped.
    """
    count = min(count, max(1, round(len(frames) / length)))
    starts = np.linspace(0, max(0, len(frames) - length), count).round().astype(int)
    return frames.take(starts[:, None] + np.arange(length), axis=0, mode="wrap")


def index_classes(method: Method, y: Sequence[Any]) -> tuple[list[Any], Array]:
    """Return the classes in the order in which they win ties, and each label's index among them."""
    if not len(y):
        raise UserError(f"no training track has the features that {method.name} reads.")
    labels = np.array(y).tolist()
    classes = tie_order(labels, find_task(method.task).wins_ties)
    return classes, np.array([classes.index(label) for label in labels])


@dataclass(kw_only=True)
class SegmentClassifier(Method):
    tasks = (ClassificationTask,)
    citation = f"{ABIMBOLA}, section 8.2"

    features: str = "mfcc"
    segments: int = 10  # for each clip, or as many as fit
    frames: int = 130  # of a segment: 3 s at a hop of 512

    def __post_init__(self) -> None:
        require_positive(segments=self.segments, frames=self.frames)

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return (self.features,)

    def _segments(self, clip: Clip) -> Array:
        """Return a clip's segments. Features with one row a clip give one segment of one frame."""
        values = clip[self.features]
        if values.ndim == 1:
            return values[None, None]
        return cut_segments(values.reshape(len(values), -1), self.frames, self.segments)
