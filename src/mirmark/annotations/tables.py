"""Tables that give labels to tracks: a row for each track, or a row for each interval."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError
from mirmark.formats.labels import lab
from mirmark.formats.tables.spreadsheets import (
    Record,
    column_name,
    find_header,
    read_cells,
    read_records,
)
from mirmark.formats.text import quoted
from mirmark.formats.values import NO_VALUE, class_key, parse_time
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import all_tasks, find_task

_TRACK_NAMES = (
    *("path", "filepath", "file", "filename", "audio", "audiofile", "audiopath"),
    *("track", "trackid", "id", "clip", "name", "song"),
)
FILE_HEADINGS = ("file", *_TRACK_NAMES)
_DETAILS = {
    "artist": ("artist", "performer", "composer"),
    "title": ("title",),
    "work": ("work",),
    "album": ("album",),
    "split": ("split", "subset", "partition"),
}
_ANY_LABEL = ("prediction", "predicted", "estimate", "label", "class", "value")
_SPLITS = {
    **dict.fromkeys(("train", "training"), "train"),
    **dict.fromkeys(("validation", "valid", "val", "dev"), "validation"),
    **dict.fromkeys(("test", "testing"), "test"),
}


@dataclass(frozen=True)
class Statement:
    """What one row or file says of one track. A value of None says nothing."""

    name: str
    place: str  # the file and line
    values: dict[str, Any]
    file: Path | None = None  # if it is a file about that track alone
    marks: lab.Marks | None = None  # if it is rows of a table


@dataclass
class Reading:
    """All that some files say, with every fault in them, so that a user sees those at once."""

    statements: list[Statement] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def merge(self, known: dict[str, tuple[Any, str]], statement: Statement) -> None:
        """Enter a statement among the values, each with its place, that are known of its track."""
        for key, value in statement.values.items():
            if value is None:
                continue
            other, place = known.setdefault(key, (value, statement.place))
            if _comparable(value) != _comparable(other):
                shown = f": {value}, not {other}" if isinstance(value, int | float | str) else ""
                self.faults.append(
                    f"{statement.place}: disagrees with {place} about the {key} of "
                    f"{quoted(statement.name)}{shown}. Keep one."
                )

    def check(self, outcome: str = "") -> None:
        """Raise all the faults as one error, which ends with `outcome`."""
        if self.faults:
            raise UserError("\n".join(filter(None, [*dict.fromkeys(self.faults), outcome])))


def is_label_table(path: Path) -> bool:
    """Whether a file names its tracks, unlike one that holds the intervals of a single track."""
    try:
        rows = read_cells(path, FILE_HEADINGS)
    except UserError:
        return False  # a lab file's quotes need not pair up
    names = {"file": FILE_HEADINGS, "sure": _TRACK_NAMES[:-2], "start": lab.COLUMNS["start"]}
    key = "file" if find_header(rows, names, "start") is None else "sure"
    header = find_header(rows, names, key)
    return (
        header is not None and len(rows[header][1]) > 1 and not _begins_with_time(rows[header][1])
    )


def read_label_table(
    path: Path, reading: Reading, task: Task | None = None, *, estimates: bool = False
) -> None:
    """Read every column that we know, or just that of `task`, which may then be called `label`."""
    tasks = {task.name: task} if task else all_tasks()
    headings = {name: (column_name(name), *each.headings) for name, each in tasks.items()}
    columns = {"file": FILE_HEADINGS, **headings, **_DETAILS}
    if task:
        columns = {"file": FILE_HEADINGS, task.name: (*headings[task.name], *_ANY_LABEL)}
    if task and task.timed and find_header(read_cells(path), lab.COLUMNS, "start") is not None:
        return _read_long_table(path, task, reading)
    records = read_records(path, columns, "file")
    if records and (halves := _second_columns(tasks, records[0])):
        records = [_joined(each, halves) for each in read_records(path, columns | halves, "file")]
    if not records:
        raise UserError(f"{path}: there are no rows under the header. Check the file.")
    if len(records[0].cells) < 2:
        raise UserError(f"{path}: no column of labels. Name one {', '.join(tasks)}.")
    if records[0].unread and not task:
        reading.remarks.append(f"{path}: passed over the columns {', '.join(records[0].unread)}")
    for record in records:
        place = f"{path}, line {record.line}"
        if _is_sound(record, place, reading):
            values: dict[str, Any] = {}
            for key, cell in record.cells.items():
                try:
                    if key in tasks and tasks[key].timed and cell.lower() not in NO_VALUE:
                        file = path.parent / cell.replace("\\", "/")
                        found = _named_file(tasks[key], file, reading)
                        values |= {key: found[key]} if task else found
                    elif key != "file" and values.get(key) is None:
                        values[key] = parse_cell(key, cell, estimate=estimates)
                except UserError as error:
                    reading.faults.append(f"{place}: {error}")
            reading.statements.append(Statement(record.cells["file"], place, values))
    return None


def parse_cell(key: str, cell: str, *, estimate: bool = False) -> Any:
    """The value of a detail or of a label that is not timed, or None for a cell that gives none."""
    if key in _DETAILS and key != "split":
        return " ".join(cell.split()) or None
    if cell.lower() in NO_VALUE:
        return None
    if key != "split":
        return find_task(key).check(cell, estimate=estimate)[0]
    if cell.lower() not in _SPLITS:
        raise UserError(f"{quoted(cell)} is not a split. Write train, validation or test.")
    return _SPLITS[cell.lower()]


def _second_columns(tasks: dict[str, Task], record: Record) -> dict[str, tuple[str, ...]]:
    """The columns that complete a label, as `mode` does a key. Each is named `+task`."""
    present = (task for name, task in tasks.items() if name in record.cells)
    return {f"+{task.name}": task.second_headings for task in present if task.second_headings}


def _joined(record: Record, halves: Iterable[str]) -> Record:
    cells = dict(record.cells)
    for half in halves:
        name, second = half[1:], cells.pop(half, "")
        if NO_VALUE.isdisjoint((cells[name].lower(), second.lower())):
            cells[name] = find_task(name).joined(cells[name], second)
    return replace(record, cells=cells)


def _named_file(task: Task, path: Path, reading: Reading) -> dict[str, Any]:
    """The labels in the file that a cell names."""
    label, repairs = task.read(path)
    reading.remarks += [f"{path}: {text}" for text in repairs]
    return {task.name: label} | task.read_also(path)


def _read_long_table(path: Path, task: Task, reading: Reading) -> None:
    labels = (*task.row_headings, *(name for name in lab.COLUMNS["label"] if name != "name"))
    columns = {**lab.COLUMNS, "label": labels, "file": FILE_HEADINGS}
    wanted = [name for name in task.row_header if name != "label"]
    tracks: dict[str, lab.Marks] = defaultdict(lab.Marks)
    for record in read_records(path, columns, "file"):
        place, cells = f"{path}, line {record.line}", dict(record.cells)
        if _is_sound(record, place, reading):
            name, label = cells.pop("file"), cells.pop("label", "")
            times = {key: time for key in cells if (time := parse_time(cells[key])) is not None}
            if len(times) < max(len(cells), len(wanted)):
                reading.faults.append(f"{place}: give {' and '.join(wanted)}, in seconds.")
            else:
                tracks[name].add(record.line, times, label)
    for name, marks in tracks.items():
        try:
            found, repairs = task.from_marks(marks, path)
        except UserError as error:
            reading.faults.append(str(error))
            continue
        place = f"{path}, line {marks.lines[0]}"
        reading.statements.append(Statement(name, place, {task.name: found}, marks=marks))
        reading.remarks += [f"{path}: {text}" for text in repairs]


def _is_sound(record: Record, place: str, reading: Reading) -> bool:
    fault = record.fault or ("" if record.cells["file"] else "it names no file. Name one.")
    if fault:
        reading.faults.append(f"{place}: {fault}")
    return not fault


def _begins_with_time(cells: list[str]) -> bool:
    return parse_time(cells[0]) is not None


def _comparable(value: Any) -> Any:
    return class_key(value) if isinstance(value, str) else value
