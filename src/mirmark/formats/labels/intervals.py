"""Labelled times from a file of any kind: lab, CSV, xlsx, SALAMI text, JAMS or an editor's."""

from pathlib import Path
from xml.etree import ElementTree

from mirmark.core.errors import UserError
from mirmark.formats.labels import jams, lab
from mirmark.formats.tables.spreadsheets import is_workbook
from mirmark.formats.text import quoted, read_text

_LAST_LABELS = {"", "end", "n", "n.c.", "silence"}  # they say that the music is over


def read_marks(path: Path, annotation: jams.Annotation) -> lab.Marks:
    """A file's rows as they are written."""
    if is_workbook(path):
        return lab.read_columns(path)
    text = read_text(path)
    if jams.is_jams(text):
        return jams.read_jams_rows(path, annotation)
    return read_layer(path, text) if is_layer(text) else lab.read_lines(path, text)


def has_starts_only(marks: lab.Marks) -> bool:
    rows = marks.rows
    return any(stop is None for _, stop, _ in rows) or (
        len(rows) > 1 and all(stop == start for start, stop, _ in rows)
    )


def edges_of(marks: lab.Marks, end: float | None) -> list[float]:
    """The starts, and `end` if it is needed to close the last interval."""
    starts, last = [row[0] for row in marks.rows], marks.rows[-1][2]
    if last.lower() not in _LAST_LABELS:
        if end is not None and end > starts[-1]:
            starts.append(end)
        else:
            marks.remarks.append(f"dropped the last label, {quoted(last)}, which has no end")
    return starts


def is_layer(text: str) -> bool:
    return "<sv>" in text[:500]


def read_layer(path: Path, text: str) -> lab.Marks:
    """Sonic Visualiser's own export, an .svl file, which counts in samples."""
    marks = lab.Marks(unit="point")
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
