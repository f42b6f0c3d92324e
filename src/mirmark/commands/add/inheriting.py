"""Passing a recording's labels and details on to its excerpts, with timed labels cut along.

What is said of a recording is stored under its name, whether or not it is a track. So an excerpt
that is cut later gets it too, and a value that differs from the recording's is the excerpt's own.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any

from mirmark.core.statements import (
    DETAILS,
    EXCERPT,
    KEPT,
    LEAD_ARTIST,
    LICENCE,
    ORIGIN,
    PARTNERS,
    REFERENCE,
    URL,
    Statement,
)
from mirmark.core.types import Intervals, Track, label_from_value
from mirmark.dataset.state import Dataset, is_label
from mirmark.dataset.store import preview
from mirmark.formats.text import listed
from mirmark.labels.reading import Reading
from mirmark.tasks.registry import find_task

Key = tuple[str, str]  # an annotator and a field
Facts = dict[Key, Statement]

_PASSED_ON = frozenset((*DETAILS, LEAD_ARTIST, LICENCE, URL, ORIGIN))
_SIDE = REFERENCE, "split"
_HALF_SAMPLE = 0.5 / 8000  # a cut that was typed at a label's time may miss it by so much


def inherited_statements(
    dataset: Dataset, statements: Sequence[Statement], reading: Reading
) -> list[Statement]:
    """Return what new excerpts inherit, and what `statements` change in the other excerpts."""
    given: dict[str, set[Key]] = defaultdict(set)
    for each in statements:
        given[each.track].add((each.annotator, each.field))
    is_cut = any(track.source in given for track in dataset.all_tracks.values() if track.source)
    if not is_cut and all(each.field != EXCERPT for each in statements):
        return []
    after = preview(dataset, statements, {})
    facts, found, kept = cache(_facts), [], defaultdict(list)
    for excerpt in (t for t in after.tracks.values() if t.source):
        name, source = excerpt.id, excerpt.source
        keys = _with_partners({key for key in given[source] if _is_passed_on(key[1])})
        if name not in dataset.all_tracks:  # its side is its group's, unless one is given now
            keys |= facts(after, source).keys() - {_SIDE}
        whole = after.all_tracks.get(source)
        if whole and whole.content not in ("", excerpt.source_content):  # on another clock
            keys = {key for key in keys if not _is_timed(key[1])}
        if not (keys := keys - _with_partners(given[name])):
            continue
        own = facts(dataset, name)
        was, now = (_cut(facts(each, source), keys, excerpt) for each in (dataset, after))
        apart = _with_partners({k for k in keys & own.keys() - {_SIDE} if own[k] != was[k]})
        found += [now[key] for key in sorted(keys - apart)]
        for key in sorted(apart & own.keys()):
            if own[key].value != now[key].value and key[1] != LEAD_ARTIST:
                kept[key[1]].append(name)
    reading.remarks += [
        f"kept the excerpts' own {field} in place of their recording's: {listed(names)}"
        for field, names in kept.items()
    ]
    return found


def part_of(label: Any, start: float, end: float) -> Any:
    """Return a timed label's part from `start` up to `end`, counted from `start`."""

    def moved(time: float) -> float:
        edge = next((x for x in (start, end) if abs(time - x) < _HALF_SAMPLE), time)
        return round(min(max(edge, start), end) - start, 9)

    if isinstance(label, Intervals):
        rows = ((moved(a), moved(b), name) for a, b, name in label)
        return Intervals.of(row for row in rows if row[0] < row[1])
    return tuple(moved(time) for time in label if start <= time + _HALF_SAMPLE < end)


def _facts(dataset: Dataset, name: str) -> Facts:
    """Return all that holds of a track or a recording and can be passed on, built in or not."""
    values = {(REFERENCE, field): dataset.original(name, field) for field in _PASSED_ON}
    for annotator in (REFERENCE, *dataset.built_in.annotators):
        values |= {(annotator, task): x for task, x in dataset.labels(name, annotator).items()}
    found = {key: Statement(name, key[1], value, key[0]) for key, value in values.items()}
    for each in (each for each in dataset.statements(name) if _is_passed_on(each.field)):
        value = label_from_value(each.value)
        found[each.annotator, each.field] = each._replace(value=value, replaces=(), batch="")
    return {key: each for key, each in found.items() if each.value is not None}


def _cut(facts: Facts, keys: set[Key], excerpt: Track) -> Facts:
    """Return a recording's facts as statements about an excerpt, with one for each key."""
    found = {key: Statement(excerpt.id, key[1], None, key[0]) for key in keys}
    for key in keys & facts.keys():
        value = facts[key].value
        if _is_timed(key[1]):
            part = part_of(value, excerpt.start or 0.0, excerpt.end or 0.0)
            value = find_task(key[1]).check(part)[0] if part else None
        if value is not None:
            found[key] = facts[key]._replace(track=excerpt.id, value=value)
    return found


def _with_partners(keys: set[Key]) -> set[Key]:
    return keys | {(annotator, PARTNERS[field]) for annotator, field in keys if field in PARTNERS}


def _is_passed_on(field: str) -> bool:
    return field in _PASSED_ON or field.startswith(KEPT) or is_label(field)


def _is_timed(field: str) -> bool:
    return is_label(field) and find_task(field).timed
