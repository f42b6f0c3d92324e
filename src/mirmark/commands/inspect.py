"""Showing how a label file is read."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError
from mirmark.formats.text import condensed, counted, listed, quoted
from mirmark.labels.files import read_file
from mirmark.labels.options import ReadOptions
from mirmark.labels.reading import Reading
from mirmark.labels.roles.numbers import is_confidence
from mirmark.labels.table import Table
from mirmark.tasks.base.task import Task

_SHOWN = 5  # tracks, and rows of a label
_DELIMITERS = {"\t": "tabs", " ": "spaces", ",": "commas", ";": "semicolons", "|": "bars"}
_ROLE_NAMES = {"file": "track", "place": "place in the bar"}


def inspect_file(path: Path, task: Task, options: ReadOptions, *, estimate: bool) -> Iterator[str]:
    """Yield the lines to print. A file that is refused shows its columns before the error."""
    reading = Reading(options, estimates=estimate, related=True)
    try:
        annotations = read_file(path, task, reading)
        reading.check()
    except UserError:
        yield from (line for table in reading.tables[-1:] for line in _columns(table))
        raise
    yield from (line for table in reading.tables[-1:] for line in _columns(table))
    yield ""
    for annotation in annotations[:_SHOWN]:
        name = f"{annotation.name}: " if annotation.name else ""
        label = annotation.values.get(task.name)
        yield f"{name}{'no ' + task.name if label is None else task.describe(label)}"
        yield from _first_rows(task, label)
        for other in annotation.values.keys() - {task.name}:
            yield f"  with {len(annotation.values[other])} {other}, which `mirmark add` takes too"
    if len(annotations) > _SHOWN:
        yield f"... and {counted(len(annotations) - _SHOWN, 'more track')}"
    yield from (f"note: {remark}" for remark in condensed(reading.remarks))


def _columns(table: Table) -> Iterator[str]:
    parted = f", parted by {_DELIMITERS[table.delimiter]}" if table.delimiter in _DELIMITERS else ""
    yield f"{table.source}: {table.kind.rstrip(',')}{parted}, {counted(len(table.rows), 'row')}"
    sure = {i: "confidence" for i in table.filled() if is_confidence(table, i)}
    roles = sure | table.idle | {i: _ROLE_NAMES.get(role, role) for role, i in table.roles.items()}
    lines = [["column", "heading", "role", "first cells"]]
    for i, heading in enumerate(table.header):
        cells = listed([quoted(cell, 24) for cell in table.cells(i)[:4]])
        lines.append([str(i + 1), quoted(heading) if heading else "-", roles.get(i, "none"), cells])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    yield from ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _first_rows(task: Task, label: Any) -> Iterator[str]:
    rows = list(task.rows(label)) if task.timed and label else []
    for row in rows[:_SHOWN]:
        yield "  " + "  ".join(cell if isinstance(cell, str) else f"{cell:8.3f}" for cell in row)
    yield from ["  ..."] * (len(rows) > _SHOWN)
