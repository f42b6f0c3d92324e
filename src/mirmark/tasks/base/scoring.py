"""Scoring many tracks: through the cache, and on all workers where that is worth their start."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from mirmark.core.cache import Cache
from mirmark.core.code import code_version, modules_of
from mirmark.core.errors import UserError
from mirmark.core.hashing import digest
from mirmark.core.parallel import Crashed, run_each
from mirmark.core.types import Array, label_to_json
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import find_task

_WORTH_WORKERS = 100  # tracks
_CHUNK = 16


def evaluate(task: str, references: Sequence[Any], estimates: Sequence[Any]) -> dict[str, float]:
    """Every metric of a task over some tracks. An estimate of None is a miss."""
    return find_task(task).evaluate(references, estimates)


def tally_tracks(
    task: Task, references: Sequence[Any], estimates: Sequence[Any], cache: Cache | None = None
) -> Array:
    """What `task.tally` gives."""
    if not task.slow_to_score or not references:
        return task.tally(references, estimates)
    pairs = list(zip(references, estimates, strict=True))
    version = code_version(
        *modules_of(type(task)), without=("mirmark.formats.*", "mirmark.*.display")
    )
    keys = [digest(task.name, version, *map(label_to_json, pair)) for pair in pairs]
    tallies = {key: cache.get_array(key) if cache else None for key in keys}
    missing = list(
        {k: (k, *p) for k, p in zip(keys, pairs, strict=True) if tallies[k] is None}.values()
    )
    chunks = [missing[start : start + _CHUNK] for start in range(0, len(missing), _CHUNK)]
    job = partial(_tally_chunk, task.name, cache)
    many = len(missing) >= _WORTH_WORKERS
    for result in run_each(job, chunks, "Scoring") if many else map(job, chunks):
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
