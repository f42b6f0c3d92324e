"""Labelled times from a file of any kind: lab, CSV, xlsx, SALAMI text, JAMS or an editor's."""

from pathlib import Path
from xml.etree import ElementTree

from mirmark.core.errors import UserError
from mirmark.formats.labels import jams, lab
from mirmark.formats.labels.marks import Marks
from mirmark.formats.labels.sonic_annotator import annotator_table
from mirmark.formats.labels.timed_table import may_head_times, read_one_track
from mirmark.formats.options import Query
from mirmark.formats.tables.columns import read_table
from mirmark.formats.tables.spreadsheets import is_workbook
from mirmark.formats.text import quoted, read_label_text

_LAST_LABELS = {"", "end", "n", "n.c.", "silence"}  # they say that the music is over


def read_marks(path: Path, query: Query) -> Marks:
    """A file's rows as they are written."""
    if is_workbook(path):
        table = read_table(path, query.options, lambda heading: may_head_times(heading, query))
        if table is None:
            raise UserError(f"{path}: no header. Name its columns start, end and label.")
        return read_one_track(table, query)
    text = read_label_text(path)
    return read_structured(path, text, query) or lab.read_lines(path, text, query)


def read_structured(path: Path, text: str, query: Query) -> Marks | None:
    """The rows of a program's own format, or None if the text is plain lines."""
    if jams.is_jams(text):
        return jams.read_jams_rows(path, query)
    if is_layer(text):
        query.options.layouts["a Sonic Visualiser layer"] += 1
        return _read_layer(path, text)
    table = annotator_table(path, text, query.options)
    return read_one_track(table, query) if table else None


def has_starts_only(marks: Marks) -> bool:
    rows = marks.rows
    return any(stop is None for _, stop, _ in rows) or (
        len(rows) > 1 and all(stop == start for start, stop, _ in rows)
    )


def spans_of(marks: Marks, end: float | None) -> list[tuple[float, float]]:
    """Each row lasts until its own end, or else the next start. `end` may close the last."""
    *rows, (last, stop, label) = marks.rows
    following = (row[0] for row in marks.rows[1:])
    spans = [(a, b if b and b > a else c) for (a, b, _), c in zip(rows, following, strict=True)]
    if stop and stop > last:
        spans.append((last, stop))
    elif label.lower() not in _LAST_LABELS:
        if end is not None and end > last:
            spans.append((last, end))
        else:
            marks.remarks.append(f"dropped the last label, {quoted(label)}, which has no end")
    return spans


def is_layer(text: str) -> bool:
    return "<sv>" in text[:500]


def _read_layer(path: Path, text: str) -> Marks:
    """Sonic Visualiser's own export, an .svl file, which counts in samples."""
    marks = Marks(unit="point")
    try:
        root = ElementTree.fromstring(text[text.index("<sv>") :])
        rate = float(next(root.iter("model")).attrib["sampleRate"])
        for number, point in enumerate(root.iter("point"), 1):
            times = {"start": float(point.attrib["frame"]) / rate}
            if "duration" in point.attrib:
                times["duration"] = float(point.attrib["duration"]) / rate
            marks.add(number, times, point.get("label", ""))
        if len(layers := [each for each in root.iter("dataset") if len(each)]) > 1:
            raise UserError(f"{path}: it holds {len(layers)} layers. Export one of them.")
    except (ElementTree.ParseError, StopIteration, KeyError, ValueError, ZeroDivisionError):
        raise UserError(f"{path}: not a whole Sonic Visualiser layer. Export it again.") from None
    return marks
