"""Asking a fitted method about clips, so that a failure costs only the clip that it fails on."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.machine import stop_if_machine_failed
from mirmark.core.types import Label, Prediction
from mirmark.labels.evaluation import check_label
from mirmark.methods.base import Clip, Method
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import find_task

_CHUNK = 256


def infer_all(method: Method, clips: Sequence[Clip]) -> list[Prediction]:
    chunks = (clips[start : start + _CHUNK] for start in range(0, len(clips), _CHUNK))
    return [prediction for chunk in chunks for prediction in _answer(method, chunk)]


def infer_tasks(method: Method, clip: Clip, tasks: Sequence[str]) -> dict[str, Prediction]:
    """Return a method's answers to its tasks. For several, it must have `analyse_tasks`."""
    if len(tasks) == 1:
        return {tasks[0]: _answer(method, [clip])[0]}
    try:
        found = method.analyse_tasks(clip)  # type: ignore[attr-defined]
    except Exception as error:
        return dict.fromkeys(tasks, miss(error))
    for task in tasks:
        try:
            found[task] = replace(found[task], label=_checked(found[task].label, find_task(task)))
        except Exception as error:
            found[task] = miss(error)
    return {task: found[task] for task in tasks}


def _answer(method: Method, clips: Sequence[Clip]) -> list[Prediction]:
    try:
        predictions = method.analyse_all(clips)
        if len(predictions) != len(clips):
            raise UserError(f"it gave {len(predictions)} answers for {len(clips)} clips")
        return [replace(p, label=_checked(p.label, find_task(method.task))) for p in predictions]
    except Exception as error:
        failed = miss(error)
        if len(clips) > 1:
            return [prediction for clip in clips for prediction in _answer(method, [clip])]
        return [failed]


def miss(error: Exception) -> Prediction:
    """Return a method's error as a missing answer. Re-raise a failure of the machine."""
    if isinstance(error, OSError):
        raise error
    stop_if_machine_failed(error)
    kind = "" if isinstance(error, UserError) else f"{type(error).__name__}: "
    return Prediction(None, error=f"{kind}{error}")


def _checked(label: Any, task: Task) -> Label | None:
    """Convert a label to the task's own type, since a user's method may use another."""
    return None if label is None else check_label(label, task, estimate=True)[0]
