"""Reading times and labels, track by track, from a table whose columns have roles."""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from mirmark.core.errors import UserError
from mirmark.formats.text import first_faults, quoted
from mirmark.formats.values import NO_VALUE, parse_time
from mirmark.labels.options import LABEL, UNIT_REMEDY, Doubt
from mirmark.labels.roles.headings import UNIT_HEADINGS, mentions, time_role
from mirmark.labels.table import FILE, Table
from mirmark.labels.units import in_seconds, parse_time_unit

SMALL_PART, FEW_ROWS = 0.25, 2  # a repair may change this share of a file's rows, or this many
_MAKERS = ("annotator", "rater", "listener", "subject", "method", "system", "algorithm", "model")


class Row(NamedTuple):
    line: int
    start: float  # in seconds
    end: float | None  # None if the table gives only starts
    label: str


def by_track(table: Table) -> dict[str, Table]:
    """Split a table by its column of names. The tables share their roles and their remarks."""
    if faults := [(line, fault) for line, row in table.rows if (fault := table.row_fault(row))]:
        raise UserError(first_faults([str(table.error(text, line)) for line, text in faults]))
    if FILE not in table.roles or not table.rows:
        return {table.track: table}
    rows = defaultdict(list)
    for row in table.rows:
        rows[row[1][table.roles[FILE]]].append(row)
    return {name: replace(table, rows=own) for name, own in rows.items()}


def timed_rows(table: Table) -> list[Row]:
    """Read each row's times, in seconds, and its label."""
    if not table.rows:
        return []
    closing = next((role for role in ("end", "duration") if role in table.roles), "")
    cells = map(table.cells_for, ("start", closing, LABEL))
    unit = time_unit(table, "start")
    end_unit = time_unit(table, closing) or unit if closing else None  # `start (ms), end`
    rows, faults = [], []
    for (line, _), first, second, label in zip(table.rows, *cells, strict=True):
        start, end = parse_time(first), parse_time(second)
        if start is None or (end is None and second.lower() not in NO_VALUE):
            text = f"{quoted(first if start is None else second)} is not a time in seconds."
            faults.append(str(table.error(text, line)))
            continue
        start = in_seconds(start, unit)
        if end is not None:
            end = in_seconds(end, end_unit) + (start if closing == "duration" else 0.0)
        rows.append(Row(line, start, end, label))
    if faults:
        raise UserError(first_faults(faults))
    last = max(row.end or row.start for row in rows)
    if unit and unit <= Fraction(1, 1000) and last < 1000 * unit:  # `10,500` read as 10.5
        advice = "Write its times with no separator between the thousands."
        raise table.error(f"the track would last {last:g} s. {advice}", rows[0].line)
    return rows


def time_unit(table: Table, role: str) -> Fraction | None:
    """Return the unit that the user gave, or else the one that a heading or a column names."""
    heading = table.header[table.roles[role]]
    named = time_role(heading)[1]
    for column in () if named or table.options.time_unit else table.columns_named(UNIT_HEADINGS):
        units = {parse_time_unit(cell) for cell in set(table.sample(column)) - {"bpm", "BPM"}}
        if None in units or len(units) > 1:
            raise table.unexplained(column, "does not name one unit of time")
        return next(iter(units), None)
    unit = table.options.time_unit or (parse_time_unit(named) if named else None)
    if named and not unit:
        raise unit_doubt(table, f"the times in the column {quoted(heading)} are not in seconds.")
    return unit


def refuse_merged_lists(table: Table, headings: tuple[str, ...] = ()) -> None:
    """Raise an error if a column such as `annotator` splits a track's rows into several lists."""
    for column in table.free():
        if mentions(table.header[column], (*_MAKERS, *headings)):
            kinds = len(set(table.sample(column)))
            if 1 < kinds <= len(table.rows) / 2:
                doubt = f"sorts the rows into {kinds} lists"
                raise table.unexplained(column, doubt, edit="Keep the rows of one")


def unit_doubt(table: Table, cause: str, line: int = 0) -> Doubt:
    """Return the error for times that seem to be in another unit."""
    advice = "" if table.source else " Convert them to seconds."  # a value takes no options
    return table.doubt(cause + advice, UNIT_REMEDY, line=line)


def is_small_part(changed: int, total: int) -> bool:
    """Tell whether a repair may drop or alter so many of a file's rows."""
    return changed <= max(SMALL_PART * total, min(FEW_ROWS, total / 2))
