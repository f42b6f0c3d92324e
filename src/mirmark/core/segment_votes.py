"""Gathering the predictions for a track's segments into one for the track."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mirmark.core.types import Array, Prediction


def tie_order(classes: Iterable[Any], first: Any) -> list[Any]:
    """Return the classes as they win ties: `first`, then the rest from the lowest.

    For meter that is 4, 3, 5, 7, the order in which Abimbola (2024) numbers them.
    """
    return sorted(set(classes), key=lambda name: (name != first, name))


def gather(classes: Sequence[Any], probabilities: Array, votes: Array | None = None) -> Prediction:
    """Return the commonest vote, with the segments' mean probabilities. A tie goes to the first.

    `probabilities` has shape (segments, classes). `votes` holds a class index for each segment,
    and is by default its likeliest class.
    """
    probabilities = np.asarray(probabilities, dtype=float)
    if not len(probabilities):
        return Prediction(None, error="it has no segments")
    names = [name.item() if isinstance(name, np.generic) else name for name in classes]
    cast = probabilities.argmax(axis=1) if votes is None else np.asarray(votes, dtype=int)
    label = names[np.bincount(cast).argmax()]
    mean = dict(zip(names, probabilities.mean(axis=0).tolist(), strict=True))
    return Prediction(label, mean[label], mean)
