"""Converting mirdata annotations into labels. Each task names the attributes to read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mirmark.commands.add.from_mirdata.datasets import Source
from mirmark.core.errors import UserError
from mirmark.core.types import Array
from mirmark.corpora.prevailing import NEARLY_ALL, prevailing
from mirmark.formats.text import counted, listed
from mirmark.labels.evaluation import check_label
from mirmark.labels.provenance import annotator_name
from mirmark.tasks.base.task import Checked, Task
from mirmark.tasks.tempo import main_tempo, steady_share

_SECONDS = {"s": 1.0, "ms": 0.001}
_FEWEST_BEATS = 8  # to take a tempo from


def find_source(track: Any, options: Sequence[str]) -> Source | None:
    """Return a source for the first of `options` that a track has, without loading any data.

    An option is an attribute's name, or several joined by `+`, and may end in `:view`.
    """
    present = set(dir(track))
    for option in options:
        attributes, _, view = option.partition(":")
        if present.issuperset(names := attributes.split("+")):
            return Source(" and ".join(f"`{n}`" for n in names), partial(_get, names), view)
    return None


def describe_source(source: Source) -> str:
    """Return a phrase for a label's source, such as "the pace of `beats`"."""
    return f"{_VIEWS[source.view][1]} {source.description}" if source.view else source.description


def read_label(task: Task, source: Source, track: Any) -> Checked:
    """Return a track's label or None, and notes on choices and repairs. Raise if it is invalid."""
    if (value := source.get(track)) is None:
        return None, []
    notes: list[str] = []
    if _has_annotators(value):
        if not (given := _annotations(value)):
            return None, []
        number, value = given[0]
        if len(given) > 1 or number > 1:
            notes.append(f"took the labels of annotator {number}, the first that has any")
    read = _VIEWS[source.view][0] if source.view else _TYPES.get(type(value).__name__, _plain)
    label, repairs = read(task, value)
    if (unit := _unit(value)) != "s":
        notes.append(f"converted the times from {unit} to seconds")
    return (None if task.timed and not label else label), notes + repairs


def other_sources(source: Source, track: Any) -> dict[str, Source]:
    """Return a source for each annotator after the first that has labels, by name."""
    if not _has_annotators(value := source.get(track)):
        return {}
    found: dict[str, Source] = {}
    for number, annotation in _annotations(value)[1:]:
        given = value.annotators[number - 1] if value.annotators else None
        name = annotator_name(given or "", number, taken=found)
        found[name] = replace(source, get=partial(lambda own, _: own, annotation))
    return found


def _has_annotators(value: Any) -> bool:
    return type(value).__name__ == "MultiAnnotator"


def _annotations(value: Any) -> list[tuple[int, Any]]:
    """Return the annotations that are there, each with its annotator's number from 1."""
    return [(n, each) for n, each in enumerate(value.annotations or (), 1) if each is not None]


def _get(names: Sequence[str], track: Any) -> Any:
    values = [getattr(track, name) for name in names]
    if any(value is None for value in values):
        return None
    if isinstance(values[0], Mapping):
        return values[0].get(names[0], values[0])  # `genres` has genres and sub-genres
    return " ".join(map(str, values)) if len(values) > 1 else values[0]


def _unit(data: Any) -> str:
    return str(getattr(data, "time_unit", None) or getattr(data, "interval_unit", "s"))


def _in_seconds(data: Any, times: Array) -> Array:
    if _unit(data) not in _SECONDS:
        raise UserError(f"its times are in {_unit(data)}, which cannot be turned into seconds.")
    return np.asarray(times) * _SECONDS[_unit(data)]


def _plain(task: Task, value: Any) -> Checked:
    values = value if isinstance(value, list) else [value]
    values = [each for each in values if not isinstance(each, str) or each.strip()]
    if len(values) > 1:
        raise UserError(f"it has several: {listed([str(each).strip() for each in values], 4)}.")
    return check_label(values[0], task) if values else (None, [])


def _intervals(task: Task, data: Any) -> Checked:
    if data.labels is None:
        raise UserError("its intervals have no labels.")
    times = _in_seconds(data, data.intervals)
    label, repairs = check_label(
        [(*t, name) for t, name in zip(times, data.labels, strict=True)], task
    )
    spelled = {
        str(n): check_label([(0, 1, n)], task)[0].labels[0] for n in _lasting(times, data.labels)
    }
    if changed := [f"{old} as {new}" for old, new in spelled.items() if old.strip() != new]:
        repairs.append(f"wrote {listed(changed, 4)}")
    return label, repairs


def _lasting(times: Array, labels: Sequence[str]) -> list[str]:
    """Return the distinct labels of the intervals that have a length."""
    return sorted({name for (start, end), name in zip(times, labels, strict=True) if end > start})


def _keys(task: Task, data: Any) -> Checked:
    spans = zip(data.keys, np.diff(_in_seconds(data, data.intervals))[:, 0], strict=True)
    return prevailing(task, [span for span in spans if span[0] != "N"])


def _tempi(task: Task, data: Any) -> Checked:
    """Return the prevailing one of successive tempi, or the strongest of simultaneous ones."""
    times = _in_seconds(data, data.intervals)
    if len(times) > 1 and len(np.unique(times, axis=0)) > 1:
        return prevailing(task, zip(data.tempos, np.diff(times)[:, 0], strict=True))
    if len(times) < 2 or data.confidence is None:
        return _plain(task, data.tempos.tolist())
    label, _ = task.check(data.tempos[np.argmax(data.confidence)])
    return label, [f"took the strongest of {len(times)} tempi"]


def _beats(task: Task, data: Any) -> Checked:
    return task.check(_in_seconds(data, data.times))


def _bar_starts(data: Any) -> Array:
    """Return the indices of the beats that come first in their bars."""
    if data.positions is None:
        raise UserError("its beats have no places in the bar.")
    if data.position_unit != "bar_index":
        raise UserError(f"its beats are counted as {data.position_unit}, not within their bars.")
    if not len(starts := np.flatnonzero(np.asarray(data.positions) == 1)):
        raise UserError("none of its beats starts a bar.")
    return starts


def _firsts(task: Task, data: Any) -> Checked:
    return task.check(_in_seconds(data, data.times)[_bar_starts(data)])


def _bar_length(task: Task, data: Any) -> Checked:
    if not (lengths := np.diff(_bar_starts(data)).tolist()):
        raise UserError("its beats fill no whole bar.")
    return prevailing(task, zip(lengths, lengths, strict=True))


def _rate(task: Task, data: Any) -> Checked:
    times = tuple(_in_seconds(data, data.times))
    if len(times) < _FEWEST_BEATS:
        raise UserError(f"it has only {counted(len(times), 'beat')}.")
    if (share := steady_share(times)) < NEARLY_ALL:
        raise UserError(f"only {share:.0%} of its beats keep to one pace.")
    return task.check(main_tempo(times))


_Reader = Callable[[Task, Any], Checked]

# By the name of mirdata's annotation class. Anything else is taken as a plain value.
_TYPES: dict[str, _Reader] = {
    "BeatData": _beats,
    "ChordData": _intervals,
    "KeyData": _keys,
    "SectionData": _intervals,
    "TempoData": _tempi,
}
# For each view in `attribute:view`, the function that derives it from beats, and its phrase.
_VIEWS: dict[str, tuple[_Reader, str]] = {
    "firsts": (_firsts, "the first of each bar in"),
    "bar_length": (_bar_length, "the length of the bars in"),
    "rate": (_rate, "the pace of"),
}
