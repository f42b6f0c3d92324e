"""The metrics of all six tasks.

Each track gives a *tally*, a small array, and every metric is a function of the sum of tallies.
So a resampled corpus is scored by one matrix product. For meter, genre and form the tally is that
of `class_counts`. For the other tasks it has shape (2, metrics): value times weight, and weight.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mirmark.core.types import CLASS_TASKS, Array, Intervals, Task
from mirmark.tasks import tempo
from mirmark.tasks.base import classes
from mirmark.tasks.chords import metrics as chords
from mirmark.tasks.segments import metrics as segments

# The first metric of each task ranks the methods.
METRICS: dict[Task, tuple[str, ...]] = {
    "tempo": tempo.METRICS,
    **dict.fromkeys(CLASS_TASKS, classes.METRICS),
    "chords": chords.CHORD_METRICS,
    "segments": segments.METRICS,
}


def evaluate(task: Task, references: Sequence[Any], estimates: Sequence[Any]) -> dict[str, float]:
    """Every metric of a task over some tracks. An estimate of None is a miss."""
    values = metrics_of(task, tally(task, references, estimates).sum(axis=0))
    return dict(zip(METRICS[task], values.tolist(), strict=True))


def tally(task: Task, references: Sequence[Any], estimates: Sequence[Any]) -> Array:
    """The tally of each track, with the tracks along the first axis."""
    pairs = list(zip(references, estimates, strict=True))
    if task in CLASS_TASKS:
        return classes.class_counts(references, estimates)
    scored = [_score_track(task, reference, estimate) for reference, estimate in pairs]
    return weighted_tally(scored, METRICS[task])


def weighted_tally(scored: Sequence[dict[str, tuple[float, float]]], names: Sequence[str]) -> Array:
    """Tallies from each track's {metric: (value, weight)}."""
    table = np.array([[track[name] for name in names] for track in scored], dtype=float)
    values, weights = table.reshape(len(scored), len(names), 2).transpose(2, 0, 1)
    return np.stack([values * weights, weights], axis=1)


def metrics_of(task: Task, total: Array) -> Array:
    """From summed tallies, with any leading axes, to (..., metrics)."""
    if task in CLASS_TASKS:
        return classes.class_metrics(total)
    return classes.ratio(total[..., 0, :], total[..., 1, :])


def contributions(task: Task, tallies: Array) -> Array:
    """What each tally adds to the ranking metric, which is their sum."""
    weights = tallies[:, 1].sum(axis=0)
    shares = classes.ratio(tallies[:, 0], weights)
    if task in CLASS_TASKS:
        return np.asarray(shares.sum(axis=1) / max(np.count_nonzero(weights), 1))
    return shares[:, 0]


def _score_track(task: Task, reference: Any, estimate: Any) -> dict[str, tuple[float, float]]:
    """Each metric's value and weight."""
    if task == "chords":
        return chords.score_chords(reference, estimate or Intervals())
    if not estimate:
        return dict.fromkeys(METRICS[task], (0.0, 1.0))
    score = tempo.score_tempo if task == "tempo" else segments.score_segments
    return {name: (value, 1.0) for name, value in score(reference, estimate).items()}
