"""Which key of a JSON object holds a task's labels. Names decide, and never the values."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from mirmark.core.errors import UserError, unknown
from mirmark.formats.tables.spreadsheets import column_name
from mirmark.formats.text import listed
from mirmark.labels.options import Absence, Remedy
from mirmark.labels.roles.headings import (
    ANY_LABEL,
    DETAILS,
    TRACK_HEADINGS,
    is_called,
    is_heading,
    keys_of,
    mentions,
    names_of,
    side_of,
    time_role,
    without_side,
)
from mirmark.labels.roles.tracks import is_audio_name
from mirmark.labels.table import Table
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import all_tasks

Object = dict[str, Any]

# Essentia's descriptors of tempo, beats and key. It gives a key for each of several profiles.
_ESSENTIA = re.compile(
    r"(?i)(?:rhythm|tonal)\.(?:(bpm|beats_position|key_key|key_scale)|(key_\w+)\.(key|scale))"
)


def own_key(value: Object, task: Task, blank: Table) -> str:
    """Return the key that is named for the task, or else for the task that may hold it, or ""."""
    found = [key for key in value if is_called(key, keys_of(task))]
    if task.found_in and all(isinstance(value[key], int) for key in found):  # none, or `bars: 8`
        names = (task.found_in, f"{task.found_in[:-1]}times", f"{task.found_in}position")
        found = [key for key in value if is_called(key, names)] or found
    # Flat values become columns, and are chosen among as columns are.
    rivals = [path for path in _named_paths(value, task) if side_of(path.rpartition(".")[0])]
    if found[1:] + rivals and found and (rivals or any(_is_deep(value[key]) for key in found)):
        remedy = Remedy("Choose with", tuple(("annotation", path) for path in found + rivals))
        raise blank.doubt(f"{listed(found + rivals)} could each hold the {task.name}.", remedy)
    return found[0] if found else ""


def follow(value: Object, path: str) -> tuple[Object, str] | None:
    """Return the object and the key at which a path such as `result.tempo` ends, or None.

    On a path through a list of objects, such as `parts.beats`, their lists are joined.
    """
    if path and path in value:
        return value, path
    for key in (key for key in value if path.startswith(f"{key}.")):
        if found := follow(_as_object(value[key]), path.removeprefix(f"{key}.")):
            return found
    return None


def has_label(record: Object, task: Task, blank: Table) -> bool:
    if blank.options.annotation:
        return bool(follow(record, blank.options.annotation))
    return bool(own_key(from_essentia(record), task, blank)) or is_table(record, task, blank)


def are_tracks(value: Object, task: Task) -> bool:
    """Tell whether keys name tracks: audio files, or unknown names whose values are alike."""
    if value and all(map(is_audio_name, value)):
        return True
    shapes = {tuple(each) if isinstance(each, dict) else type(each) for each in value.values()}
    are_numbers = shapes <= {int, float, type(None)}
    alike = not task.timed if are_numbers else len(shapes) == 1
    names = (*keys_of(task), *task.row_headings, task.found_in, *DETAILS)
    return len(value) > 1 and alike and not any(is_heading(key, names) for key in value)


def are_headings(names: Collection[str], task: Task, blank: Table) -> bool:
    """Tell whether keys head a table, in which the times or else the labels have a known name."""
    if blank.options.columns or all(name.isdecimal() for name in names):
        return bool(names)
    own = (*keys_of(task), task.name.removesuffix("s"), task.found_in or task.name)
    if any(is_called(x, own) or (side_of(x) and not without_side(x)) for x in names):
        return True
    if task.timed:
        return any(time_role(x)[0] in ("start", "time") or x == "intervals" for x in names)
    return any(is_called(name, ANY_LABEL) for name in names)


def is_table(value: Object, task: Task, blank: Table) -> bool:
    """Tell whether an object is a table's columns, or its one row."""
    cells = {key: each for key, each in value.items() if not _has_objects(each)}
    if task.timed and any(isinstance(each, list | dict) for each in value.values()):
        cells = {key: each for key, each in cells.items() if isinstance(each, list)}
    elif task.timed and not any(is_called(key, (*ANY_LABEL, *task.row_headings)) for key in cells):
        return bool(cells) and all(time_role(key)[0] in ("start", "time") for key in cells)
    elif not task.timed and any(is_called(key, ("artist", "album")) for key in cells):
        cells.pop("label", None)  # among a recording's tags, this is its record company
    return are_headings(cells, task, blank)


def are_other_answers(value: Object) -> bool:
    """Tell whether an object holds only a track's name, other tasks' labels and known details."""
    names = [name for task in all_tasks().values() for name in keys_of(task)]
    return all(is_heading(key, ()) or is_called(key, names) for key in value)


def belongs(name: str, value: Any, task: Task, siblings: int) -> bool:
    """Tell whether a key beside the label's may bear on it, unlike a program's many descriptors."""
    if task.timed:
        return isinstance(value, list) and not _is_deep(value)
    named = is_called(name, (*keys_of(task), *task.second_headings, *ANY_LABEL, *TRACK_HEADINGS))
    is_detail = mentions(name, names_of(task)) and len(column_name(name)) > 16
    return named or bool(side_of(name)) or (siblings < 12 and not is_detail)


def flattened(record: Object, task: Task) -> Object:
    """Return a record's cells, with the fields of an object that is its label or its `value`."""
    cells = {key: each for key, each in record.items() if not isinstance(each, dict)}
    for key in record.keys() - cells.keys():
        if is_called(key, (*keys_of(task), "value")):
            cells = record[key] | cells
    return cells


def from_essentia(value: Object) -> Object:
    """Add Essentia's descriptors under plain names, whether its paths are nested or dotted."""
    plain = {key: each for key, each in value.items() if not _ESSENTIA.fullmatch(key)}
    for path, each in _paths(value):
        if found := _ESSENTIA.fullmatch(path):
            plain[found[1] or f"{found[3]} ({found[2]})"] = each
    return plain


def absence(value: Object, task: Task, blank: Table) -> UserError:
    """Return the error for an object with no key for the task. It offers the keys that may do."""
    if wanted := blank.options.annotation:
        return blank.error(str(unknown("key", wanted, [path for path, _ in _paths(value)])))
    others = [name for each in all_tasks().values() for name in keys_of(each)]
    likely = [
        key
        for key, each in value.items()
        if isinstance(each, list | dict) or len(value) == 1 or mentions(key, names_of(task))
        if not is_called(key, others)
    ]
    choices = tuple(("annotation", path) for path in _named_paths(value, task) or likely)
    return blank.doubt(
        f"it has no key '{task.name}', only: {listed(list(value)) or 'none'}.",
        Remedy(f"If a key holds the {task.name}, name it, as in", choices),
        kind=Absence,
    )


def _named_paths(value: Object, task: Task) -> list[str]:
    names = (*keys_of(task), task.found_in or task.name)
    return [path for path, _ in _paths(value) if is_called(path.rpartition(".")[2], names)]


def _paths(value: Object, above: str = "") -> Iterator[tuple[str, Any]]:
    for key, each in value.items():
        yield above + key, each
        yield from _paths(_as_object(each), f"{above}{key}.")


def _as_object(value: Any) -> Object:
    """Return an object, or the joined lists of a list of objects. Other values give {}."""
    if not isinstance(value, list):
        return value if isinstance(value, dict) else {}
    joined: dict[str, list[Any]] = {}
    for record in value if value and isinstance(value[0], dict) else ():
        for key, each in record.items() if isinstance(record, dict) else ():
            if isinstance(each, list):
                joined.setdefault(key, []).extend(each)
    return joined


def _has_objects(value: Any) -> bool:
    return any(isinstance(each, dict) for each in (value if isinstance(value, list) else [value]))


def _is_deep(value: Any) -> bool:
    items = value if isinstance(value, list) else ()
    return isinstance(value, dict) or any(isinstance(each, list | dict) for each in items)
