"""Scoring many tracks: through the cache, and on all workers where that is worth their start."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from mirmark.core.cache import Cache
from mirmark.core.code import code_version, modules_of
from mirmark.core.code_exclusions import UNUSED_IN_SCORING
from mirmark.core.errors import UserError
from mirmark.core.hashing import digest
from mirmark.core.parallel import Crashed, run_each
from mirmark.core.types import Array, label_to_json
from mirmark.formats.values import class_key
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import find_task

_WORTH_WORKERS = 100  # tracks
_CHUNK = 16


def comparable(task: Task, label: Any) -> Any:
    """Return a label in the form that is scored, so that `Rock` and `rock ` are one class."""
    return task.conform(class_key(label) if label and task.has_named_classes else label)


def tally_tracks(
    task: Task, references: Sequence[Any], estimates: Sequence[Any], cache: Cache | None = None
) -> Array:
    """Return the same as `task.tally`, using the cache and workers if the task is slow to score."""
    if not task.slow_to_score or not references:
        return task.tally(references, estimates)
    pairs = list(zip(references, estimates, strict=True))
    version = code_version(*modules_of(type(task)), without=UNUSED_IN_SCORING)
    keys = [digest(task.name, version, *map(label_to_json, pair)) for pair in pairs]
    tallies = {key: cache.get_array(key) if cache else None for key in keys}
    missing = list(
        {k: (k, *p) for k, p in zip(keys, pairs, strict=True) if tallies[k] is None}.values()
    )
    chunks = [missing[start : start + _CHUNK] for start in range(0, len(missing), _CHUNK)]
    job = partial(_tally_chunk, task.name, cache)
    many = len(missing) >= _WORTH_WORKERS
    first = list(map(job, chunks[:1]))  # here, so that forked workers find mir_eval loaded
    rest = run_each(job, chunks[1:], "Scoring") if many else map(job, chunks[1:])
    for result in [*first, *rest]:
        if isinstance(result, Crashed):
            raise UserError(f"scoring {task.name} crashed. It may have run out of memory.")
        tallies |= result
    return np.array([tallies[key] for key in keys])


def _tally_chunk(
    task: str, cache: Cache | None, chunk: list[tuple[str, Any, Any]]
) -> dict[str, Array]:
    keys, references, estimates = zip(*chunk, strict=True)
    tallies = dict(zip(keys, find_task(task).tally(references, estimates), strict=True))
    if cache:
        for key, tally in tallies.items():
            cache.put_array(key, tally)
    return tallies
