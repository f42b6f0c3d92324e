"""Detecting a file's format, and handing the file to the reader for that format."""

import json
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from mirmark.core.errors import UserError, unknown
from mirmark.formats.tables import arrays
from mirmark.formats.tables.spreadsheets import column_name, is_workbook, read_sheets
from mirmark.formats.text import listed, quoted, read_label_text
from mirmark.labels.cells.headers import Known, tidy_table, under_header
from mirmark.labels.cells.objects import object_tables
from mirmark.labels.cells.printed import printed_values
from mirmark.labels.cells.text import COMMENT, text_table
from mirmark.labels.options import LABEL, ReadOptions
from mirmark.labels.roles.headings import is_called, is_heading, mentions, names_of
from mirmark.labels.table import Table
from mirmark.tasks.base.task import Task

_NAMED_LINE = re.compile(r"\s*(?:The )?([^\W\d][\w .()-]*?)\s*(?:[:=]| is )\s*(.*?)\s*")
# A terminal's colours, a Markdown fence, and the line that pandas prints under a Series.
_DECORATION = re.compile(r"(?m)\x1b\[[\d;]*m|^```\w*$|^(?:Name: .*, )?dtype: \w+$")
_OTHER_FORMATS = {
    "<DJ_PLAYLISTS": "a Rekordbox XML library. In Rekordbox, right-click the playlist, choose "
    "Export a playlist to a file, then the txt format, and give that file",
    "<NML": "a Traktor NML (XML) library. In Traktor, right-click the playlist, choose Save as "
    "Webpage, copy its table into a spreadsheet, and give that as CSV text",
    "ooTextFile": "a Praat TextGrid. In Praat, choose Tabulate, Down to Table, and save it as text",
    "<": "XML or HTML, and not a label file. Export the labels as CSV or plain text",
}


def read_tables(path: Path, task: Task, options: ReadOptions) -> list[Table]:
    """Return the tables in a file that may hold a task's labels."""
    blank = Table(str(path), options, [], [])
    if path.suffix.lower() in arrays.SUFFIXES:
        blank = replace(blank, kind="NumPy arrays", row_name="row")
        return value_tables(arrays.read_arrays(path), task, blank)
    if is_workbook(path):
        return [_sheet_table(path, blank, _known(_headings_of(task), options))]
    return text_tables(read_label_text(path), task, blank)


def text_tables(text: str, task: Task, blank: Table) -> list[Table]:
    """Return the tables in a file's text, or in a program's output."""
    if "<sv>" in text[:500]:
        return [_layer_table(text, blank)]
    text = _plain_text(text, blank)
    bare = "\n".join("" if COMMENT.match(line) else line for line in text.split("\n"))
    try:
        values = printed_values(bare) or _named_values(bare, task)
    except ValueError as error:
        raise UserError(", ".join(filter(None, [blank.source, str(error)]))) from None
    if values is None:
        is_known = _known(_headings_of(task), blank.options)
        return [text_table(text, blank, is_known, timed=task.timed)]
    blank = replace(blank, kind="JSON or a printed value", row_name="row")
    return value_tables(values[0] if len(values) == 1 else values, task, blank)


def value_tables(value: Any, task: Task, blank: Table) -> list[Table]:
    try:
        return list(object_tables(value, task, blank))
    except (RecursionError, TypeError):
        raise blank.error(f"these are not {task.name}. {task.help}") from None


def read_headed_table(path: Path, names: Collection[str], options: ReadOptions) -> Table:
    """Return a table with a row for each track, and a header with some of `names`."""
    blank, is_known = Table(str(path), options, [], []), _known(names, options)
    if is_workbook(path):
        return _sheet_table(path, blank, is_known)
    return text_table(_plain_text(read_label_text(path), blank), blank, is_known, timed=False)


def json_in(path: Path) -> Any:
    """Return a file's JSON, or its NumPy arrays in that form, or None if it holds neither."""
    with suppress(OSError, UserError, ValueError, RecursionError):
        if path.suffix.lower() in arrays.SUFFIXES:
            return arrays.read_arrays(path)
        return json.loads(read_label_text(path))
    return None


def _headings_of(task: Task) -> tuple[str, ...]:
    events = (task.name.removesuffix("s"), task.found_in) if task.label_type is tuple else ()
    return (*names_of(task), *task.other_names, *task.row_headings, *task.second_headings, *events)


def _known(names: Collection[str], options: ReadOptions) -> Known:
    given = [*options.columns.values(), *options.ignored]
    named = {column_name(name) for name in given if not name.isdecimal()}
    wanted = set(names) - {""}
    return cache(
        lambda cell: is_heading(cell, wanted) or (bool(named) and column_name(cell) in named)
    )


def _plain_text(text: str, blank: Table) -> str:
    """Strip terminal colours and the like. Raise an error for a format that holds no table."""
    is_markup = re.match(r"\s*<(?:[?!]|\w+[^<>]*>\s*(?:<|.*</)|html)", text, re.IGNORECASE)
    for sign, what in _OTHER_FORMATS.items():
        if sign in text[:1000] and (is_markup or sign[0] != "<"):
            raise blank.error(f"this is {what}.", 1)
    return _DECORATION.sub("", text)


def _named_values(text: str, task: Task) -> list[Any] | None:
    """Read lines such as `Key: A minor` or `beats = [0.5, 1.0]` as a dict."""
    first = re.match(r"\s*([^\W\d][\w ]*?)\s*[:=]\s*(?=[\w.]*[\[(])", text)
    if first and mentions(first[1], _headings_of(task)) and not re.search("\n.*: ", text):
        values = printed_values(text[first.end() :]) or []
        if len(values) == 1:
            return [{first[1]: values[0]}]
    pairs = [_NAMED_LINE.fullmatch(line) for line in text.split("\n", 100)[:100] if line.strip()]
    named = {pair[1]: pair[2] for pair in pairs if pair}
    names = (*names_of(task), *task.other_names, task.found_in or LABEL, "prediction", "result")
    if len(named) < len(pairs) or not any(v and is_called(k, names) for k, v in named.items()):
        return None
    return [{key: (printed_values(value) or [value])[0] for key, value in named.items()}]


def _sheet_table(path: Path, blank: Table, is_known: Known) -> Table:
    """Return the first visible sheet with a header, or else the first with any rows."""
    sheets, wanted = read_sheets(path), blank.options.sheet
    if wanted and not sheets.get(wanted):
        raise blank.error(str(unknown("sheet", wanted, [name for name in sheets if sheets[name]])))
    tables = {
        name: under_header([row for row in rows if not row[1][0].startswith("# ")], blank, is_known)
        for name, rows in sheets.items()
        if rows and wanted in ("", name)
    }
    if not tables:
        return blank
    name = max(tables, key=lambda name: any(map(is_known, tables[name].header)))
    table = tables[name]
    if others := [quoted(other) for other in sheets if other != name]:
        table.remarks.append(
            f"read the sheet {quoted(name)}, and passed over {listed(others)}. "
            f"{blank.options.prefix}sheet chooses another"
        )
    return tidy_table(table, table.header if table.line else [])


def _layer_table(text: str, blank: Table) -> Table:
    """Read Sonic Visualiser's own export, an .svl file, which counts in samples."""
    try:
        root = ElementTree.fromstring(text[text.index("<sv>") :])
        rate = float(next(root.iter("model")).attrib["sampleRate"])
        rows = [
            [
                str(float(point.attrib["frame"]) / rate),
                str(float(point.get("duration", 0)) / rate),
                point.get("label") or point.get("value") or "",
            ]
            for point in root.iter("point")
        ]
    except (ElementTree.ParseError, StopIteration, KeyError, ValueError, ZeroDivisionError):
        raise blank.error("not a whole Sonic Visualiser layer. Export it again.") from None
    if len(layers := [each for each in root.iter("dataset") if len(each)]) > 1:
        raise blank.error(f"it holds {len(layers)} layers. Export one of them.")
    return blank.holding(
        options=ReadOptions(prefix=blank.options.prefix),
        header=["time", "duration", "label"],
        rows=list(enumerate(rows, 1)),
        kind="a Sonic Visualiser layer",
        row_name="point",
        roles={"start": 0, "duration": 1, LABEL: 2},
    )
