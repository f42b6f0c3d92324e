"""One task's labels from wherever they are: a file, a folder of files, or a table."""

import json
import re
from pathlib import Path
from typing import Any

from mirmark.annotations.names import is_label_suffix, without_suffixes
from mirmark.annotations.tables import (
    Reading,
    Statement,
    is_label_table,
    read_label_table,
)
from mirmark.core.errors import UserError
from mirmark.formats.audio.files import is_clutter
from mirmark.formats.labels import jams
from mirmark.formats.tables.spreadsheets import is_workbook
from mirmark.formats.text import read_text
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import all_tasks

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
    elif task.timed and not is_label_table(path) and _is_one_label(path, task):
        raise UserError(
            f"{path} holds the {task.name} of one track and does not name it. "
            "Give its folder, with the file named as the track is."
        )
    else:
        read_label_table(path, reading, task, estimates=estimates)


def read_annotation(
    path: Path, task: Task, reading: Reading, *, estimate: bool = False, end: float | None = None
) -> Any:
    """The label in a file that is about one track, or None if it gives none."""
    label, repairs = task.read(path, estimate=estimate, end=end)
    reading.remarks += [f"{path}: {text}" for text in repairs]
    return label


def label_files(folder: Path, task: Task) -> list[Path]:
    """The files that may hold a task's labels. `song.chords.lab` holds no other task's."""
    rest = [other for name, other in all_tasks().items() if name not in (task.name, task.found_in)]
    names = (f".{name}" for other in rest for name in (other.name, *other.headings))
    others = set(filter(is_label_suffix, names))
    return [
        path
        for path in sorted(folder.rglob("*"))
        if is_label_suffix(path.suffix)
        and not others.intersection(path.suffixes)
        and path.stem.lower() not in _NOT_LABELS
        and not any(part.startswith(".") for part in path.relative_to(folder).parent.parts)
        and not is_clutter(path)
        and not path.is_dir()
    ]


def _read_folder(folder: Path, task: Task, reading: Reading, estimates: bool) -> None:
    paths = label_files(folder, task)
    # Where a track has a file of the task's own, that of the other task is passed over.
    own = {without_suffixes(path.parts) for path in paths if f".{task.name}" in path.suffixes}
    paths = [
        path
        for path in paths
        if f".{task.found_in}" not in path.suffixes or without_suffixes(path.parts) not in own
    ]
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
            reading.statements.append(Statement(name, str(path), {task.name: label}, path))


def _is_one_label(path: Path, task: Task) -> bool:
    try:
        return bool(task.read(path)[0])
    except UserError:
        return False


def _is_json_lines(path: Path) -> bool:
    return not is_workbook(path) and re.match(r'\s*\{"path":', read_text(path)) is not None


def _read_json_lines(path: Path, task: Task, reading: Reading) -> None:
    for number, line in enumerate(read_text(path).split("\n"), 1):
        place = f"{path}, line {number}"
        try:
            if line.strip():
                row = json.loads(line)
                if (label := row.get(task.name)) is not None:
                    label = task.check(label, estimate=True)[0]
                reading.statements.append(Statement(str(row["path"]), place, {task.name: label}))
        except UserError as error:
            reading.faults.append(f"{place}: {error}")
        except (AttributeError, KeyError, TypeError, ValueError):
            reading.faults.append(f"{place}: not a line that `mirmark predict --json` writes.")
