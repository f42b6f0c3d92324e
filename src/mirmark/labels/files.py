"""Reading labels from a folder, a file, a program's output or a Python value."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError
from mirmark.formats.audio.listing import is_audio, visible_files
from mirmark.formats.tables.spreadsheets import column_name
from mirmark.formats.text import listed
from mirmark.labels.advice import with_advice
from mirmark.labels.annotations import (
    file_annotations,
    only_annotation,
    table_annotations,
    task_annotations,
)
from mirmark.labels.cells.containers import json_in, read_headed_table, text_tables, value_tables
from mirmark.labels.cells.label_studio import controls_by_task, is_label_studio
from mirmark.labels.cells.objects import as_builtin
from mirmark.labels.names import is_label_suffix, without_suffixes
from mirmark.labels.options import ReadOptions
from mirmark.labels.reading import Annotation, Reading
from mirmark.labels.roles.values import all_headings
from mirmark.labels.table import Table
from mirmark.tasks.base.task import Checked, Task
from mirmark.tasks.registry import all_tasks, find_task

_NOT_LABELS = {"readme", "license", "licence"}
_MANY = 10  # files with an unknown suffix that outweigh one with a known suffix


def read_annotations(path: Path, task: Task, reading: Reading) -> list[Annotation]:
    """Return an annotation for each track in a folder or a file.

    A file that is about one track and does not name it gives one annotation, with no name.
    """
    if path.is_dir():
        return list(_read_folder(path, task, reading))
    try:
        found = read_file(path, task, reading)
    except UserError as error:
        hint = f"\n{reading.hint(path, task)}" if path.is_file() else ""
        raise type(error)(f"{error}{hint}") from None
    if reading.refused or reading.faults:
        reading.hint(path, task)
    return found


def read_file(path: Path, task: Task, reading: Reading, name: str = "") -> list[Annotation]:
    """Return an annotation for each track in a file. A refusal names the options that settle it."""
    return with_advice(lambda own: file_annotations(path, task, own, name), reading)


def read_label_table(path: Path, reading: Reading) -> list[Annotation]:
    """Return every task's labels and every detail that a table has a column for."""
    return with_advice(lambda own: _read_label_table(path, own), reading)


def _read_label_table(path: Path, reading: Reading) -> list[Annotation]:
    reading.files.add(path)
    if is_label_studio(document := json_in(path)):
        return list(_read_controls(path, document, reading))
    if isinstance(document, list | dict):
        raise UserError(f"{path}: this is JSON, and a label table is CSV or xlsx.")
    names = [name for spellings in all_headings().values() for name in spellings]
    kept = (*reading.options.keep, *reading.options.kept_before)
    table = read_headed_table(path, [*names, *map(column_name, kept)], reading.options)
    if not table.line:
        raise table.error("no header. Name one column file, and others by task.", 1)
    return table_annotations(table, reading)


def _read_controls(path: Path, export: Any, reading: Reading) -> Iterator[Annotation]:
    """Read each control of a Label Studio export as if it were a table's column."""
    for task, control in controls_by_task(
        export, Table(str(path), reading.options, [], [])
    ).items():
        choice = f"{control}.{reading.options.annotation}".removesuffix(".")
        options = replace(reading.options.for_other_files(), annotation=choice)
        own = replace(reading, options=options, related=True)
        yield from (replace(x, file=None) for x in file_annotations(path, find_task(task), own))


def read_label(
    path: Path, task: Task, *, estimate: bool = False, end: float | None = None
) -> Checked:
    """Return the label in a file about one track, which is `end` seconds long if that is known."""
    reading = Reading(estimates=estimate, end_of=lambda name: end, takes_options=False)
    return _only_label(file_annotations(path, task, reading), path, task, reading)


def read_value(
    value: Any, task: Task, *, estimate: bool = False, end: float | None = None
) -> Checked:
    """Return the label in a value that a function returned."""
    reading = Reading(estimates=estimate, end_of=lambda name: end)
    blank = Table("", ReadOptions(), [], [], row_name="row")
    tables = (
        text_tables(value, task, blank)
        if isinstance(value, str)
        else value_tables(as_builtin(value), task, blank)
    )
    found = [each for table in tables for each in task_annotations(table, task, reading)]
    return _only_label(found, "", task, reading)


def _only_label(found: list[Annotation], source: object, task: Task, reading: Reading) -> Checked:
    for _, error in reading.refused:
        raise error
    reading.check()
    label = only_annotation(found, source).values[task.name]
    return label, [remark.removeprefix(f"{source}: ") for remark in reading.remarks]


def _read_folder(folder: Path, task: Task, reading: Reading) -> Iterator[Annotation]:
    files = [path for path in visible_files(folder) if not is_audio(path)]
    files = [path for path in files if is_label_suffix(path.suffix) or path.name[0] != "."]
    names = _label_files(folder, files, task)
    if not names:
        raise UserError(f"{folder} holds no label files, such as .lab, .txt, .csv or .jams.")
    if unused := [path.relative_to(folder).as_posix() for path in files if path not in names]:
        reading.remarks.append(f"{folder}: passed over {listed(unused, 5)}")
    reading.files.update(files)
    for path, name in names.items():
        try:
            annotation = only_annotation(read_file(path, task, reading, name), path)
            yield replace(annotation, name=name, place=str(path))
        except UserError as error:
            reading.refuse(name, error)
            reading.hint(path, task)


def _label_files(folder: Path, files: list[Path], task: Task) -> dict[Path, str]:
    """Return the files that may hold a task's labels, each with the name of its track.

    A file named for another task, such as `song.chords.lab`, is skipped. An unknown suffix is
    accepted if nearly all files have it, since a dataset may use its own.
    """
    rest = [other for name, other in all_tasks().items() if name not in (task.name, task.found_in)]
    endings = (f".{name}" for other in rest for name in (other.name, *other.headings))
    others = set(filter(is_label_suffix, endings))
    files = [
        f for f in files if others.isdisjoint(f.suffixes) and f.stem.lower() not in _NOT_LABELS
    ]
    names = {f: f.relative_to(folder).as_posix() for f in files if is_label_suffix(f.suffix)}
    odd = Counter(f.suffix for f in files if f not in names and f.suffix[1:2].isalpha())
    for suffix, count in odd.most_common(1):
        if not names or count > _MANY * len(names):
            found = (f for f in files if f.suffix == suffix)
            names = {f: f.relative_to(folder).with_suffix("").as_posix() for f in found}
    # Skip a track's `.beats` file if it also has a `.downbeats` file.
    own = {without_suffixes(path.parts) for path in names if f".{task.name}" in path.suffixes}
    return {
        path: name
        for path, name in names.items()
        if f".{task.found_in}" not in path.suffixes or without_suffixes(path.parts) not in own
    }
