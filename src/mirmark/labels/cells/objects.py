"""Python values as tables: lists, arrays, tuples of arrays, records and dicts."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, is_dataclass, replace
from itertools import zip_longest
from numbers import Real
from typing import Any

import numpy as np

from mirmark.core.errors import UserError
from mirmark.formats.text import plain
from mirmark.formats.values import parse_time
from mirmark.labels.cells import keys
from mirmark.labels.cells.headers import tidy_table
from mirmark.labels.cells.jams import is_jams, jams_table
from mirmark.labels.cells.label_studio import is_label_studio, label_studio_tables
from mirmark.labels.provenance import MARK
from mirmark.labels.roles.headings import FILES, TRACK_HEADINGS, is_called, keys_of
from mirmark.labels.table import MODEL, Table
from mirmark.tasks.base.task import Task


def as_builtin(value: Any) -> Any:
    """Turn arrays, tensors, DataFrames, dataclasses and tuples into lists and dicts."""
    if hasattr(value, "itertuples"):
        return as_builtin(value.reset_index(drop=not value.index.name).to_dict("records"))
    if hasattr(value, "tolist"):
        return as_builtin(value.tolist())
    if value is None or isinstance(value, str | Real):
        return value
    if isinstance(value, Mapping):
        return {str(key): as_builtin(each) for key, each in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, bytes | set):
        return [as_builtin(each) for each in value]
    if is_dataclass(value) and not isinstance(value, type):
        return as_builtin(asdict(value))
    raise UserError(f"a {type(value).__name__} is not a label.")


def object_tables(value: Any, task: Task, blank: Table) -> Iterator[Table]:
    """Yield a table for each track in a value. `blank` is an empty table with its source."""
    if is_label_studio(value):
        yield from label_studio_tables(value, task, blank)
    elif is_jams(value):
        yield jams_table(value, task, blank)
    elif isinstance(value, dict):
        yield from _dict_tables(value, task, blank)
    elif not isinstance(value, list):
        yield _table(blank, [], [] if value is None else [[value]])
    elif value and all(isinstance(each, dict) for each in value):
        yield from _record_tables(value, task, blank)
    elif len(value) == 1 and _is_nested(value) and _is_nested(value[0]):
        yield from object_tables(value[0], task, blank)  # a batch of one
    elif len(value) in (2, 5) and isinstance(value[1], list) and _is_tempo_of(*value[:2]):
        yield from _dict_tables({"tempo": value[0], "beats": value[1]}, task, blank)
    elif (
        task.timed and len(value) == 2 and isinstance(value[0], list) and _is_tempo_of(*value[::-1])
    ):
        yield from object_tables(value[0], task, blank)
    elif _is_columns(value):
        labelled = len(value) == 2 and (_is_nested(value[0]) or len(value[0]) == len(value[1]) + 1)
        names = ["", "label"] if labelled and task.label_type is not tuple else [""] * len(value)
        yield _columns(blank, list(zip(names, value, strict=True)))
    elif _is_nested(value):
        yield _table(blank, [], [row if isinstance(row, list) else [row] for row in value])
    elif task.timed and not any(isinstance(each, str) and not each[:1].isdigit() for each in value):
        yield _table(blank, [], [[each] for each in value])
    else:
        yield _table(blank, [], [value] if value else [])


def _record_tables(records: list[dict[str, Any]], task: Task, blank: Table) -> Iterator[Table]:
    """Yield one table with a row for each record, or a table for each if they are whole tracks."""
    are_tracks = any(_track_of(each) and _is_nested(each.values()) for each in records)
    if are_tracks or blank.options.annotation or (len(records) == 1 and not blank.key):
        has_label = [keys.has_label(each, task, blank) for each in records]
        for record, is_labelled in zip(records, has_label, strict=True):
            if is_labelled or not any(has_label):
                yield from _dict_tables(record, task, blank)
            else:
                yield blank.holding([], [], track=_track_of(record))
        return
    rows = [keys.flattened(record, task) for record in records]
    names = dict.fromkeys(name for row in rows for name in row)
    table = _columns(blank, [(name, [row.get(name) for row in rows]) for name in names])
    counts = {task.name} if all(type(row.get(task.name)) is int for row in rows) else set()
    if task.timed and not (blank.key or keys.are_headings(names.keys() - counts, task, blank)):
        remedy = table.remedy("If one holds the times, give", "start", table.filled())
        raise table.doubt("no key of its records is named time or start.", remedy)
    yield table


def _dict_tables(value: dict[str, Any], task: Task, blank: Table) -> Iterator[Table]:
    # The first release's `predict --json` names its methods under another key.
    made_by = value.get(MODEL) or (value.get("source") == MARK and value.get("methods")) or ""
    model = made_by.get(task.name, "") if isinstance(made_by, dict) else made_by
    blank = replace(
        blank, track=_track_of(value) or blank.track, model=str(model).rpartition("/")[2]
    )
    value = {key: _unnumbered(each) for key, each in value.items() if key != MODEL}
    if chosen := keys.follow(value, blank.options.annotation):
        blank = replace(blank, options=replace(blank.options, annotation=""))
        yield from _key_tables(*chosen, task, blank, is_chosen=True)
    elif {"columns", "data"} <= value.keys():  # pandas's orient="split"
        columns = ["" if isinstance(name, int) else str(name) for name in value["columns"]]
        yield _table(blank, columns, value["data"])
    elif value and all(key.isdecimal() for key in value) and "0" in value:  # numbered by pandas
        items = list(value.values())
        yield from object_tables(items[0] if len(items) == 1 else items, task, blank)
    elif keys.are_tracks(value, task):
        if task.label_type is str and all(type(x) is float and x <= 1 for x in value.values()):
            yield _table(blank, ["label", "probability"], value.items())  # classes, and no tracks
            return
        for track, each in value.items():
            yield from object_tables(each, task, replace(blank, track=track))
    elif blank.options.annotation:
        raise keys.absence(value, task, blank)
    elif key := keys.own_key(known := keys.from_essentia(value), task, blank):
        yield from _key_tables(known, key, task, blank)
    elif keys.is_table(value, task, blank):
        yield _sibling_columns(blank, value, "", task)
    elif _track_of(value) and (made_by or keys.are_other_answers(value)):
        yield blank.holding([], [])  # it has no answer for this track
    else:
        raise keys.absence(value, task, blank)


def _key_tables(
    parent: dict[str, Any], key: str, task: Task, blank: Table, *, is_chosen: bool = False
) -> Iterator[Table]:
    """Yield the tables under a key that is named for the task, or that the user has chosen."""
    value, blank = parent[key], replace(blank, key=key)
    if is_chosen:  # it takes the place of the task's own keys
        parent = {k: v for k, v in parent.items() if k != key and not is_called(k, keys_of(task))}
        key = key if is_called(key, keys_of(task)) else "time" if task.timed else task.name
        parent[key] = value
    is_column = any(is_called(k, TRACK_HEADINGS) and _is_nested([v]) for k, v in parent.items())
    if value == {} or (task.timed and value is None):
        yield blank.holding([], [])
    elif isinstance(value, dict) or (isinstance(value, list) and _is_nested(value)):
        yield from object_tables(value, task, blank)
    elif task.timed and parse_time(str(value)) is not None:
        raise blank.error(f"its {blank.key} is the one number {value}, and not a list of times.")
    elif _are_indices(value, parent.get(task.found_in)) and key != task.found_in:
        raise blank.error(f"its {key} look like indices of its {task.found_in}. Give their times.")
    elif not task.timed and isinstance(value, list) and len(value) > 1 and not is_column:
        yield _table(blank, [], [value])  # such as ["A", "minor"]
    else:
        yield _sibling_columns(blank, parent, key, task)


def _are_indices(values: Any, times: Any) -> bool:
    if not isinstance(values, list) or not isinstance(times, list) or len(values) == len(times):
        return False
    return all(type(x) is int for x in values) and any(x not in times for x in values)


def _sibling_columns(blank: Table, parent: dict[str, Any], key: str, task: Task) -> Table:
    """Make columns of one key's value, or else of the longest, and of the values as long as it."""
    lengths = {k: len(v) if isinstance(v, list) else 1 for k, v in parent.items()}
    size = lengths[key] if key else max(lengths.values())
    sizes = (size,) if key else (size, size - 1)  # n + 1 boundaries have n labels
    columns = [
        (name, each)
        for name, each in parent.items()
        if not isinstance(each, dict) and (lengths[name] in sizes or is_called(name, keys_of(task)))
        if not key or name == key or keys.belongs(name, each, task, len(parent))
    ]
    return _columns(blank, columns)


def _track_of(value: dict[str, Any]) -> str:
    names = (each for key, each in value.items() if is_called(key, FILES))
    return next((name for name in names if isinstance(name, str)), "")


def _unnumbered(value: Any) -> Any:
    """Turn pandas's {"0": a, "1": b} into [a, b]."""
    is_numbered = isinstance(value, dict) and list(value) == list(map(str, range(len(value))))
    return list(value.values()) if is_numbered else value


def _is_nested(values: Any, kinds: Any = list | dict) -> bool:
    return not isinstance(values, dict) and any(isinstance(each, kinds) for each in values)


def _is_tempo_of(tempo: Any, beats: list[Any]) -> bool:
    """Recognise a tempo and its beats, as librosa and Essentia return them."""
    tempo = tempo[0] if isinstance(tempo, list) and len(tempo) == 1 and len(beats) > 1 else tempo
    return isinstance(tempo, int | float) and not _is_nested(beats, list | dict | str)


def _is_columns(value: list[Any]) -> bool:
    """Tell whether a value is a few arrays, such as (times, labels), and not a few rows."""
    if not 1 < len(value) < 5 or not all(isinstance(each, list) for each in value):
        return False
    if any(len({isinstance(x, str) for x in each if x is not None}) > 1 for each in value):
        return False
    if _is_nested(value[0]) or len({_is_nested(each, str) for each in value}) > 1:
        return True
    if _is_nested(value[0], str | None) or len(value[0]) <= max(2, len(value)):
        return not value[-1]
    first = value[0]
    is_row = len(first) == len(value[1]) == 3 and (first[1] == value[1][0] or first[2] <= first[1])
    return len(first) > 5 or (not is_row and bool((np.diff(first) >= 0).all()))


def _columns(blank: Table, columns: list[tuple[str, Any]]) -> Table:
    """Set lists side by side. A list of pairs is two columns, the start and the end."""
    header: list[str] = []
    lists: list[Any] = []
    for name, values in columns:
        values = values if isinstance(values, list) else [values]
        pairs = [each for each in values if isinstance(each, list) and len(each) == 2]
        is_paired = 0 < len(pairs) == len(values)
        if is_paired and all(parse_time(str(x)) is not None for x in pairs[0]):
            header, lists = [*header, "start", "end"], [*lists, *zip(*pairs, strict=True)]
        else:
            header, lists = [*header, "" if name.isdecimal() else name], [*lists, values]
    return _table(blank, header, zip_longest(*lists))


def _table(blank: Table, header: list[str], rows: Iterable[Iterable[Any]]) -> Table:
    lines = [(number, list(_cells(row))) for number, row in enumerate(rows, 1)]
    if not header:  # ((start, end), label)
        lines = [(n, [x for cell in row for x in _spread(cell)]) for n, row in lines]
    return tidy_table(blank.holding(header, lines), header) if lines else blank.holding(header, [])


def _spread(cell: str) -> list[str]:
    return cell[1:-1].split(", ") if cell[:1] == "[" and cell[1:2].isdigit() else [cell]


def _cells(row: Iterable[Any]) -> Iterator[str]:
    for value in row:
        value = value[0] if isinstance(value, list) and len(value) == 1 else value
        yield "" if value is None or value != value else plain(str(value))
