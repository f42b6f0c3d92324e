"""Two labels of one track side by side: how far they agree, and where they differ."""

from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from mirmark.core.types import Array, Intervals
from mirmark.tasks.base.intervals import IntervalTask
from mirmark.tasks.base.scoring import comparable
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import find_task

_EVENT_WINDOW, _BOUNDARY_WINDOW = 0.07, 3.0  # seconds, as in the metrics that rank
_UNMOVED = 0.001  # seconds
_LEAST_SHARE = 0.0001  # so that no change is rounded to none


def agreement(task: Task, reference: Any, estimate: Any) -> float:
    """Return the ranking metric of one track, from 0 to 1. A missing label agrees with nothing."""
    if not reference or not estimate:
        return 0.0
    return _score(task.name, comparable(task, reference), comparable(task, estimate))


@lru_cache(maxsize=2**14)
def _score(name: str, reference: Any, estimate: Any) -> float:
    task = find_task(name)
    return 1.0 if reference == estimate else task.ranking_score(reference, estimate)


def check_after_edit(
    task: Task, draft: str, changed: float, before: Any, after: Any
) -> dict[str, Any]:
    """Return the record that a person checked a label, once they edit it from `before` to `after`.

    `draft` names the method whose estimate they began from, or is "" if there was none. `changed`
    is the share of that estimate that they had changed before this edit.
    """
    share = min(changed + _share_changed(task, before, after), 1.0) if draft else 0.0
    return {"draft": draft, "changed": round(share, 4)}


def _share_changed(task: Task, before: Any, after: Any) -> float:
    """Return the share of a label's events or time that changed. An untimed one gives 0 or 1.

    Where boundaries are a label by themselves, their share counts if it is the greater.
    """
    if not task.timed or not before or not after:
        return float(before != after)
    shares = [_LEAST_SHARE * (before != after)]
    if isinstance(task, IntervalTask):
        spans = _common_spans(before, after)
        changed = sum(end - start for start, end, a, b in spans if a != b)
        shares.append(changed / (spans[-1][1] - spans[0][0]))
    if not isinstance(task, IntervalTask) or task.boundaries_suffice:
        old, new = (np.array(task.starts(label)) for label in (before, after))
        kept = len(old) - len(_unmatched(old, new, _UNMOVED))
        shares.append(1 - 2 * kept / (len(old) + len(new)))
    return round(max(shares), 4)


def misses(task: Task, reference: Any, estimate: Any) -> dict[str, list[Any]]:
    """Return an estimate's errors: its `extra` and `missed` times, or its `wrong` spans."""
    if not task.timed or not reference or not estimate:
        return {}
    if isinstance(task, IntervalTask) and not task.boundaries_suffice:
        spans = _common_spans(reference, estimate)
        return {"wrong": [[start, end] for start, end, a, b in spans if _is_wrong(task, a, b)]}
    window = _BOUNDARY_WINDOW if isinstance(task, IntervalTask) else _EVENT_WINDOW
    true, found = (np.array(task.starts(label)) for label in (reference, estimate))
    return {"extra": _unmatched(found, true, window), "missed": _unmatched(true, found, window)}


def _unmatched(times: Array, others: Array, window: float) -> list[float]:
    from mir_eval.util import match_events

    return list(np.delete(times, [first for first, _ in match_events(times, others, window)]))


def _common_spans(first: Intervals, second: Intervals) -> list[tuple[float, float, str, str]]:
    """Cut two labels at each other's boundaries, and return each piece with both its names."""
    edges = np.unique([*first.times.ravel(), *second.times.ravel()])
    names = (label.at((edges[:-1] + edges[1:]) / 2, "") for label in (first, second))
    return [(*span, a, b) for span, a, b in zip(pairwise(edges.tolist()), *names, strict=True)]


def _is_wrong(task: IntervalTask, true: str, found: str) -> bool:
    """Tell whether the ranking metric counts an interval's name as wrong. It may ignore some."""
    found = found or task.fill or ""
    return bool(true) and true != found and (not found or _scores_zero(task.name, true, found))


@lru_cache(maxsize=2**14)
def _scores_zero(name: str, true: str, found: str) -> bool:
    task = find_task(name)
    scored = task.score_weighted(*(Intervals.of([(0, 10, each)]) for each in (true, found)))
    value, weight = scored[task.metrics[0]]
    return bool(weight) and value < 0.5
