"""Chords and segments from a file of any kind: lab, CSV, xlsx, SALAMI text, JAMS or an editor's."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from mirmark.core.errors import UserError
from mirmark.core.types import Intervals, Task
from mirmark.formats.labels import jams, lab, salami
from mirmark.formats.tables.spreadsheets import is_workbook
from mirmark.formats.text import quoted, read_text
from mirmark.tasks.base.repair import Row, repair

_LAST_LABELS = {"", "end", "n", "n.c.", "silence"}  # they say that the music is over


def read_intervals(
    path: Path, task: Task, *, end: float | None = None
) -> tuple[Intervals, list[str]]:
    """A file's intervals, and a line about each kind of repair that they needed.

    `end` closes the last interval of a file that gives only starts.
    """
    if is_workbook(path):
        marks, unit = lab.read_columns(path), "line"
    elif jams.is_jams(text := read_text(path)):
        found, remarks = jams.read_jams_rows(path, task)
        marks, unit = lab.Marks([*found], list(range(1, len(found) + 1)), remarks), "observation"
    elif "<sv>" in text[:500]:
        marks, unit = _read_layer(path, text), "point"
    else:
        marks, unit = lab.read_lines(path, text), "line"
    rows: list[Any] = marks.rows
    if any(stop is None for _, stop, _ in rows) or (
        len(rows) > 1 and all(stop == start for start, stop, _ in rows)
    ):
        rows = _from_starts(marks, task, end)
    intervals, repairs = repair(rows, task, str(path), marks.lines, unit)
    return intervals, marks.remarks + repairs


def tidy(
    rows: Iterable[Iterable[Any]], task: Task, source: object = ""
) -> tuple[Intervals, list[str]]:
    """What `read_intervals` does, for (start, end, label) rows. Errors name `source`."""
    listed = list(rows)
    return repair(listed, task, str(source), range(1, len(listed) + 1), "row")


def _from_starts(marks: lab.Marks, task: Task, end: float | None) -> list[Row]:
    starts, labels = [row[0] for row in marks.rows], [row[2] for row in marks.rows]
    if labels[-1].lower() not in _LAST_LABELS:
        if end is not None and end > starts[-1]:
            starts.append(end)
        else:
            marks.remarks.append(f"dropped the last label, {quoted(labels[-1])}, which has no end")
    if task == "segments":
        labels = salami.join_levels(labels)
    return list(zip(starts, starts[1:], labels, strict=False))


def _read_layer(path: Path, text: str) -> lab.Marks:
    """Sonic Visualiser's own export, an .svl file, which counts in samples."""
    marks = lab.Marks()
    try:
        root = ElementTree.fromstring(text[text.index("<sv>") :])
        rate = float(next(root.iter("model")).attrib["sampleRate"])
        for number, point in enumerate(root.iter("point"), 1):
            times = {"start": float(point.attrib["frame"]) / rate}
            if "duration" in point.attrib:
                times["duration"] = float(point.attrib["duration"]) / rate
            marks.add(number, times, point.get("label", ""))
    except (ElementTree.ParseError, StopIteration, KeyError, ValueError, ZeroDivisionError):
        raise UserError(f"{path}: not a whole Sonic Visualiser layer. Export it again.") from None
    return marks
