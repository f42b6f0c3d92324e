"""One task's labels from wherever they are: a file, a folder of files, or a table."""

import json
import re
from pathlib import Path
from typing import Any

from mirmark.annotations.names import LABEL_SUFFIXES
from mirmark.annotations.tables import (
    Reading,
    Statement,
    is_label_table,
    parse_cell,
    read_label_table,
)
from mirmark.core.errors import UserError
from mirmark.core.types import INTERVAL_TASKS, TASKS, Task
from mirmark.formats.audio.files import is_clutter
from mirmark.formats.labels import jams
from mirmark.formats.labels.intervals import read_intervals, tidy
from mirmark.formats.tables.spreadsheets import is_workbook
from mirmark.formats.text import plain, read_text
from mirmark.formats.values import parse_number

_NOT_LABELS = {"readme", "license", "licence"}


def names_tracks(path: Path) -> bool:
    """Whether this holds the labels of named tracks, and not just of one."""
    return path.is_dir() or _is_json_lines(path) or is_label_table(path)


def read_annotations(path: Path, task: Task, reading: Reading, *, estimates: bool = False) -> None:
    """Add a statement for each track in a folder, a table or the output of `predict --json`."""
    if path.is_dir():
        _read_folder(path, task, reading, estimates)
    elif _is_json_lines(path):
        _read_json_lines(path, task, reading)
    else:
        read_label_table(path, reading, task, estimates=estimates)


def read_annotation(
    path: Path, task: Task, reading: Reading, *, estimate: bool = False, end: float | None = None
) -> Any:
    """The label in a file that is about one track, or None if it gives none."""
    if task in INTERVAL_TASKS:
        intervals, repairs = read_intervals(path, task, end=end)
        reading.remarks += [f"{path}: {text}" for text in repairs]
        return intervals
    text = read_text(path)
    if jams.is_jams(text):
        value = jams.read_jams_value(path, task)
        lines = [(1, "" if value is None else str(value))]
    else:
        lines = [(n, plain(line)) for n, line in enumerate(text.split("\n"), 1) if plain(line)]
    if len(lines) > 1:
        raise UserError(
            f"{path}, line {lines[0][0]}: no header. "
            f"Give a single {task}, or a table with the columns file and {task}."
        )
    number, cell = lines[0] if lines else (1, "")
    if task == "tempo" and (stronger := _stronger_tempo(cell)):
        reading.remarks.append(f"{path}: took the stronger of two tempi")
        cell = stronger
    try:
        return parse_cell(task, cell, estimate=estimate)
    except UserError as error:
        raise UserError(f"{path}, line {number}: {error}") from None


def label_files(folder: Path, task: Task) -> list[Path]:
    """The files that may hold a task's labels. `song.chords.lab` holds no other task's."""
    others = {f".{other}" for other in TASKS if other != task}
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.suffix.lower() in LABEL_SUFFIXES
        and not others.intersection(path.suffixes)
        and path.stem.lower() not in _NOT_LABELS
        and not any(part.startswith(".") for part in path.relative_to(folder).parent.parts)
        and not is_clutter(path)
        and not path.is_dir()
    ]


def _read_folder(folder: Path, task: Task, reading: Reading, estimates: bool) -> None:
    paths = label_files(folder, task)
    if not paths:
        raise UserError(f"{folder} holds no label files, such as .lab, .txt, .csv or .jams.")
    for path in paths:
        try:
            label = read_annotation(path, task, reading, estimate=estimates)
        except jams.NoAnnotationError as error:
            reading.remarks.append(str(error))
        except UserError as error:
            reading.faults.append(str(error))
        else:
            name = path.relative_to(folder).as_posix()
            reading.statements.append(Statement(name, str(path), {task: label}))


def _stronger_tempo(line: str) -> str | None:
    """From MIREX's `slow fast weight`, where the weight is the slow tempo's."""
    cells = (
        re.split(r"[\s;]+|,\s*(?=\d+\.)", line) if len(line.split(",")) != 3 else line.split(",")
    )
    weight = parse_number(cells[-1])
    if len(cells) != 3 or weight is None or not 0 <= weight <= 1:
        return None
    return cells[0] if weight >= 0.5 else cells[1]


def _is_json_lines(path: Path) -> bool:
    return not is_workbook(path) and re.match(r'\s*\{"path":', read_text(path)) is not None


def _read_json_lines(path: Path, task: Task, reading: Reading) -> None:
    for number, line in enumerate(read_text(path).split("\n"), 1):
        place = f"{path}, line {number}"
        try:
            if line.strip():
                row = json.loads(line)
                label = row.get(task)
                if label is not None and task in INTERVAL_TASKS:
                    label = tidy(label, task)[0]
                elif label is not None:
                    label = parse_cell(task, str(label), estimate=True)
                reading.statements.append(Statement(str(row["path"]), place, {task: label}))
        except UserError as error:
            reading.faults.append(f"{place}: {error}")
        except (AttributeError, KeyError, TypeError, ValueError):
            reading.faults.append(f"{place}: not a line that `mirmark predict --json` writes.")
