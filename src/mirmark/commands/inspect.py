"""Showing how a label file is read."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError
from mirmark.formats.text import condensed, counted, listed, quoted
from mirmark.labels.files import read_file
from mirmark.labels.options import ReadOptions
from mirmark.labels.reading import Annotation, Reading
from mirmark.labels.roles.numbers import is_confidence
from mirmark.labels.table import Table as LabelTable
from mirmark.reports.document import Block, Cell, Document, Paragraph, Table
from mirmark.tasks.base.task import Task

_SHOWN = 5  # tracks, and rows of a label
_DELIMITERS = {"\t": "tabs", " ": "spaces", ",": "commas", ";": "semicolons", "|": "bars"}
_ROLE_NAMES = {"file": "track", "place": "place in the bar"}


def inspect_file(
    path: Path, task: Task, options: ReadOptions, *, estimate: bool
) -> Iterator[Document]:
    """Yield the file's columns, and then its first labels or the error that refuses it."""
    reading = Reading(options, estimates=estimate, related=True)
    try:
        annotations = read_file(path, task, reading)
        reading.check()
    except UserError:
        yield from map(_columns, reading.tables[-1:])
        raise
    yield from map(_columns, reading.tables[-1:])
    notes = (Paragraph(f"note: {remark}") for remark in condensed(reading.remarks))
    yield Document.of([*_labels(task, annotations), *notes])


def _labels(task: Task, annotations: list[Annotation]) -> Iterator[Block]:
    for annotation in annotations[:_SHOWN]:
        name = f"{annotation.name}: " if annotation.name else ""
        label = annotation.values.get(task.name)
        yield Paragraph(f"{name}{'no ' + task.name if label is None else task.describe(label)}")
        yield from _first_rows(task, label)
        for other in annotation.values.keys() - {task.name}:
            yield Paragraph(
                f"  with {len(annotation.values[other])} {other}, which `mirmark add` takes too"
            )
    if len(annotations) > _SHOWN:
        yield Paragraph(f"... and {counted(len(annotations) - _SHOWN, 'more track')}")


def _columns(table: LabelTable) -> Document:
    parted = f", parted by {_DELIMITERS[table.delimiter]}" if table.delimiter in _DELIMITERS else ""
    source = f"{table.source}: {table.kind.rstrip(',')}{parted}, {counted(len(table.rows), 'row')}"
    sure = {i: "confidence" for i in table.filled() if is_confidence(table, i)}
    roles = sure | table.idle | {i: _ROLE_NAMES.get(role, role) for role, i in table.roles.items()}
    rows: list[list[Cell]] = []
    for i, heading in enumerate(table.header):
        cells = listed([quoted(cell, 24) for cell in table.cells(i)[:4]])
        rows.append([str(i + 1), quoted(heading) if heading else "-", roles.get(i, "none"), cells])
    header = ["column", "heading", "role", "first cells"]
    return Document.of([Paragraph(source), Table("", header, rows)])


def _first_rows(task: Task, label: Any) -> Iterator[Block]:
    rows = list(task.rows(label)) if task.timed and label else []
    cells: list[list[Cell]] = [
        ["", *(x if isinstance(x, str) else f"{x:8.3f}" for x in row)] for row in rows[:_SHOWN]
    ]
    if cells:
        yield Table("", [""] * len(cells[0]), cells)
    if len(rows) > _SHOWN:
        yield Paragraph("  ...")
