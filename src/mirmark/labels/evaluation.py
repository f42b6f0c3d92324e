"""Labels that come as Python values: checking them, and `mirmark.evaluate`."""

import math
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.types import Intervals
from mirmark.formats.text import listed
from mirmark.tasks.base.scoring import comparable
from mirmark.tasks.base.task import Checked, OtherShape, Task, nothing_scored
from mirmark.tasks.registry import find_task


def check_label(value: Any, task: Task, *, estimate: bool = False) -> Checked:
    """Do as `task.check`, but take any shape that a file may have, such as (intervals, labels)."""
    value = list(value) if isinstance(value, Iterator) else value  # it may be read twice
    try:
        return task.check(value, estimate=estimate)
    except OtherShape:
        from mirmark.labels.files import read_value  # slow to import, and seldom needed

        return read_value(value, task, estimate=estimate)


def evaluate(
    task: str, references: Any, estimates: Any, *, convention: str = ""
) -> dict[str, float]:
    """Return every metric of a task over some tracks.

    A label is a number (tempo in BPM, or meter), a text (key, genre), a list of times in seconds
    (beats, downbeats), or a list of (start, end, label) rows in seconds (chords, segments). Labels
    are checked as they are in files, and each repair gives a warning.

    Parameters
    ----------
    task : str
        A name from `mirmark list tasks`.
    references : list or dict
        The true label of each track: in order, or by the track's name.
    estimates : list or dict
        The estimates, in the same order or by the same names. An estimate that is None, NaN or
        absent from the dict is a miss.
    convention : str, optional
        One of the task's conventions, which may join classes. Meter has `written` and `folded`.

    Returns
    -------
    dict of str to float
        The value of each metric, as a fraction and not a percentage. The first ranks methods.

    Raises
    ------
    UserError
        If the task is unknown, a label is faulty, or the estimates do not match the tracks.

    Examples
    --------
    >>> scores = mirmark.evaluate("tempo", [120, 90], [121, 180])
    >>> scores["acc1"], scores["acc2"]
    (0.5, 1.0)
    >>> mirmark.evaluate("genre", {"one": "jazz", "two": "rock"}, {"one": "Jazz"})["accuracy"]
    0.5
    """
    found = find_task(task, convention)
    names, true = checked_references(found, references)
    tallies = found.tally(true, checked_estimates(found, estimates, names, "estimates"))
    if unscored := found.unscored(tallies):
        warnings.warn(nothing_scored(unscored), stacklevel=2)
    return found.summarize(tallies)


def checked_references(task: Task, references: Any) -> tuple[list[Any], list[Any]]:
    """Return the tracks' names, which for a list are its indices, and their checked labels."""
    if not (labels := _by_track(references, "references")):
        raise UserError("references is empty. Give a label for each track.")
    return list(labels), [
        _checked(task, x, f"references[{name!r}]", estimate=False) for name, x in labels.items()
    ]


def checked_estimates(task: Task, estimates: Any, names: list[Any], title: str) -> list[Any]:
    labels = aligned(estimates, names, title)
    return [
        _checked(task, x, f"{title}[{n!r}]", estimate=True)
        for n, x in zip(names, labels, strict=True)
    ]


def aligned(values: Any, names: list[Any], title: str) -> list[Any]:
    """Return a value for each track in `names`, or None where a dict has none."""
    given = _by_track(values, title)
    if not hasattr(values, "items"):
        if len(given) != len(names):
            raise UserError(f"{title} has {len(given)} items, for {len(names)} references.")
        return list(given.values())
    if strays := given.keys() - names:
        raise UserError(
            f"{title} has tracks that references lacks: {listed(sorted(map(repr, strays)))}."
        )
    return list(map(given.get, names))


def _by_track(values: Any, title: str) -> dict[Any, Any]:
    if isinstance(values, str | Intervals) or not isinstance(values, Iterable):
        raise UserError(f"{title} must be a list or a dict, with one item for each track.")
    pairs = list(values.items() if hasattr(values, "items") else enumerate(values))
    if len(found := dict(pairs)) < len(pairs):
        raise UserError(f"{title} names a track twice.")
    return found


def _checked(task: Task, label: Any, place: str, *, estimate: bool) -> Any:
    if estimate and (label is None or (isinstance(label, float) and math.isnan(label))):
        return None
    try:
        label, repairs = check_label(label, task, estimate=estimate)
    except UserError as error:
        raise UserError(f"{place}: {error}") from None
    for repair in repairs:
        warnings.warn(f"{place}: {repair}", stacklevel=2)
    return comparable(task, label)
