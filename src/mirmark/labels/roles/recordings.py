"""A table's columns about the recordings: the parts to cut, the licences and the addresses."""

import re
from itertools import pairwise
from typing import NamedTuple

from mirmark.core.errors import UserError
from mirmark.core.statements import KEPT, LICENCE, URL
from mirmark.core.types import Intervals
from mirmark.formats.tables.spreadsheets import column_name
from mirmark.formats.text import quoted
from mirmark.formats.values import NO_VALUE, parse_time
from mirmark.labels.roles.headings import ANY_LABEL, TRACK_HEADINGS, names_of, time_role
from mirmark.labels.rows import time_unit
from mirmark.labels.table import Table, cell_of
from mirmark.labels.units import in_seconds
from mirmark.tasks.registry import all_tasks

TIMES = ("start", "end", "duration")
EXPORTED = ("source", "source_start", "source_end")  # an export's columns, which cut nothing
NOT_TO_CUT = "To add the files whole, give --column none={}."

_HEADINGS = {
    LICENCE: ("licence", "license", "licenceid", "licenseid"),
    URL: ("url", "sourceurl", "source", "link"),
}
_ADDRESS = re.compile(r"(?i)(?:(?:https?|ftp)://|doi:|www\.)\S.*")
_OF_EXCERPT = re.compile(r"(?i)^(?:excerpt|clip|cut)[\W_]*")
_FILE_OR_LIST = re.compile(r"(?s).*\.[^\W\d]\w+|(?:array\()?\[.*")


class Span(NamedTuple):
    """The seconds of a recording that a row asks for. None is a blank cell."""

    start: float | None = None
    end: float | None = None


def is_address(text: str) -> bool:
    return bool(_ADDRESS.fullmatch(text.strip()))


def choose_credit_columns(table: Table) -> None:
    """Find the licences and the addresses. Their columns may be kept ones as well."""
    columns = [*table.free(), *(i for role, i in table.roles.items() if role.startswith(KEPT))]
    for role, names in _HEADINGS.items():
        found = [i for name in names for i in columns if column_name(table.header[i]) == name]
        if role == URL:  # unless the addresses are all that names the tracks
            is_named = table.columns_named(TRACK_HEADINGS) or "file" in table.roles
            found = [i for i in found if is_named and any(map(is_address, table.sample(i)))]
        table.choose(role, found[:1])


def choose_span_columns(table: Table) -> None:
    """Find the start and the end or duration, if the table's rows are excerpts."""
    if set(EXPORTED) <= set(table.header):
        table.idle |= {table.header.index(name): "none" for name in EXPORTED}
    roles = {i: time_role(_OF_EXCERPT.sub("", table.header[i]))[0] for i in table.free()}
    found = {role: [i for i in roles if roles[i] == role] for role in TIMES}
    found |= {role: [table.roles[role]] for role in TIMES if role in table.roles}
    if not found["start"] and found["duration"]:  # as librosa.load names them
        found["start"], found["end"] = table.columns_named(["offset"]), []
    closing = next((role for role in TIMES[1:] if any(map(table.sample, found[role]))), "")
    is_filled = closing == "end" or any(map(table.sample, found["start"]))
    can_end = found["end"] or found["duration"] or table.options.excerpt
    if not found["start"] or not is_filled or not can_end:
        table.roles = {role: i for role, i in table.roles.items() if role not in TIMES}
    elif "start" in table.roles or not _holds_intervals(table, found["start"][0], found["end"]):
        for role in ("start", *TIMES[1:]) if closing else ("start",):
            table.choose(role, found[role], parse_time)


def span_of(table: Table, row: list[str]) -> Span:
    """Read a row's times."""
    times: dict[str, float] = {}
    for role in (role for role in TIMES if role in table.roles):
        cell = cell_of(row, table.roles[role])
        if cell.lower() in NO_VALUE or (role == "end" and cell.lower() == "end"):
            continue
        if (time := parse_time(cell)) is None or time < 0:
            raise UserError(
                f"the {role} {quoted(cell)} is not a time. Write seconds or m:ss, as 83.5 or "
                f"1:23.5. {NOT_TO_CUT.format(table.roles['start'] + 1)}"
            )
        unit = None if ":" in cell else time_unit(table, role) or time_unit(table, "start")
        times[role] = in_seconds(time, unit)
    start, end = times.get("start"), times.get("end")
    if end is None and "duration" in times:
        end = (start or 0.0) + times["duration"]
    if end is not None and end <= (start or 0.0):
        raise UserError(f"it ends at {end:g} s, which is not after its start at {start or 0:g} s.")
    return Span(start, end)


def _holds_intervals(table: Table, start: int, ends: list[int]) -> bool:
    """Tell whether the rows are chords or segments. Raise an error if they hold nothing else."""
    tasks = [task for task in all_tasks().values() if task.label_type is Intervals]
    names = {name: task.name for task in tasks for name in (*names_of(task), *task.row_headings)}
    columns = [
        i
        for i in table.columns_named([*names, *ANY_LABEL])
        if not all(map(_FILE_OR_LIST.fullmatch, table.sample(i)))
    ]
    if not columns:
        return False
    labels = (n for task in all_tasks().values() if not task.timed for n in names_of(task))
    if table.columns_named(list(labels)) or table.roles.keys() & all_tasks().keys():
        rows = zip(table.cells(start), table.cells(ends[0] if ends else start), strict=True)
        if not any(before[1] == after[0] for before, after in pairwise(rows)):
            return False
        table.remarks.append(
            f"took its rows for intervals, and cut no excerpts. To cut them, give --column "
            f"start={start + 1}"
        )
        return True
    heading = table.header[columns[0]]
    options = [names[name]] if (name := column_name(heading)) in names else [t.name for t in tasks]
    raise table.error(
        f"with the column {quoted(heading)}, its rows look like intervals. Give it with "
        f"--{' or --'.join(options)}. To cut an excerpt for each row, say what that column holds, "
        f"as in --column genre={columns[0] + 1} or --keep {columns[0] + 1}.",
        table.line,
    )
