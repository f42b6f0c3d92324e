"""A table with a header and a row for each interval or moment, of one track or of many."""

import re
from collections import defaultdict
from fractions import Fraction
from functools import cache
from itertools import pairwise
from pathlib import Path

from mirmark.core.errors import UserError
from mirmark.formats.labels.marks import Marks
from mirmark.formats.options import LABEL, Query, ReadOptions
from mirmark.formats.tables.columns import Table
from mirmark.formats.tables.label_columns import (
    best_side,
    label_candidates,
    note_rivals,
    side_of,
    without_side,
)
from mirmark.formats.tables.spreadsheets import column_name, surplus
from mirmark.formats.tables.track_columns import choose_timed_track_column
from mirmark.formats.text import first_faults, listed, quoted
from mirmark.formats.time_units import UNIT, in_seconds, parse_time_unit, unit_name
from mirmark.formats.values import NO_VALUE, parse_number, parse_time

LOOSE_LABELS = ("name", "text", "value")  # these serve where no column has a better name
_EVENTS = ("beat", "beats", "downbeat", "downbeats")  # these head times, or places in the bar
_THING = "(?:segment|section|chord|region|downbeat|beat|t|time)?"
_ROLES = {
    "start": rf"{_THING}(?:start|onset|begin|from)(?:time)?",
    "end": rf"{_THING}(?:end|offset|stop|to|finish)(?:time)?",
    "duration": rf"{_THING}(?:duration|length|dur)",
    "time": rf"{_THING}(?:time|timestamp|boundary|boundaries)|t|(?=\d*m?s$|sec|milli|frames?$)",
}


@cache
def time_role(heading: str) -> tuple[str, str]:
    """`start`, `end`, `duration`, `time` or "", and the unit that the heading names."""
    clock = re.sub(r"[(\[].*:.*[)\]]", "", heading)  # (min:sec) is no unit
    for name in ("".join(without_side(clock)), column_name(heading)):
        for role, pattern in _ROLES.items():
            if name and (found := re.fullmatch(rf"(?:{pattern})s??(?:in)?({UNIT})?", name)):
                return role, found[1] or ""
    return "", ""


def interval_role(heading: str) -> str:
    """`start`, `end`, `duration` or "". A plain time is a start."""
    return time_role(heading)[0].replace("time", "start")


def unit_of(heading: str, path: Path, options: ReadOptions) -> Fraction | None:
    """The unit that the user gave, or else the heading's."""
    named = time_role(heading)[1]
    unit = options.time_unit or (parse_time_unit(named) if named else None)
    if named and not unit:
        raise UserError(
            f"{path}: the column {quoted(heading)} is not in seconds. Give the seconds in one of "
            f"its units, as in {options.prefix}time-unit 512/22050."
        )
    return unit


def may_head_times(heading: str, query: Query) -> bool:
    name = "".join(without_side(heading))
    of_events = query.points and (name in _EVENTS or (not name and bool(side_of(heading))))
    return of_events or time_role(heading)[0] in ("start", "time")


def has_times(table: Table, query: Query) -> bool:
    return "start" in table.options.columns or bool(_time_columns(table, query, "start"))


def read_one_track(table: Table, query: Query) -> Marks:
    tracks, remarks = read_tracks(table, query)
    if len(tracks) > 1:
        raise UserError(
            f"{table.path} holds {len(tracks)} tracks, {listed(list(tracks), 3)}, and one is "
            "wanted here. Give it by itself, as CSV, and not in a folder or in another table."
        )
    marks = next(iter(tracks.values()), Marks())
    marks.remarks += remarks
    return marks


def read_tracks(table: Table, query: Query) -> tuple[dict[str, Marks], list[str]]:
    """The rows by track, whose name is "" if the table has none, and remarks on the table."""
    times, unit = _read_times(table, query)
    track = choose_timed_track_column(table, times["start"])
    if track is not None:
        table.drop_summaries(track)
    names = [""] * len(table.rows) if track is None else table.cells(track)
    labels = _places(table, query) if query.points else _labels(table, query)
    tracks: dict[str, Marks] = defaultdict(Marks)
    faults = []
    for index, (line, cells) in enumerate(table.rows):
        row = {role: time for role in times if (time := times[role][index]) is not None}
        fault = surplus(cells, table.header)
        for role in () if len(row) == len(times) else times.keys() - row.keys():
            cell = "".join(cells[table.roles[role] :][:1])
            if cell or role == "start":
                fault = fault or f"{quoted(cell)} is not a time in seconds."
        if track is not None and not names[index]:
            fault = fault or "it names no file. Name one."
        if fault:
            faults.append(f"{table.path}, line {line}: {fault}")
        else:
            tracks[names[index]].add(line, row, labels[index])
    if faults:
        raise UserError(first_faults(faults))
    for marks in tracks.values():
        marks.check_grouping(unit, table.path)
    return dict(tracks), table.finish(f", and times in {unit_name(unit)}")


def _time_columns(table: Table, query: Query, role: str) -> list[int]:
    def headed(wanted: str) -> list[int]:
        return [i for i in table.free() if time_role(table.header[i])[0] == wanted]

    found = headed(role) or (headed("time") if role == "start" else [])
    if role == "start" and query.points:
        events = [i for i in table.free() if may_head_times(table.header[i], query)]
        events = [i for i in events if i not in found and _holds_times(table, i)]
        own = [i for i in events if column_name(table.header[i]).rstrip("s") == query.task[:-1]]
        sided = [i for i in events if side_of(table.header[i])]
        found = found + sided if found else own + sided or events
    found = best_side(table, found, estimate=query.estimate)
    # Of `start_sample` and `start`, the one that can be read without more to go by.
    units = {i: time_role(table.header[i])[1] for i in found}
    plain = [i for i in found if not units[i] or parse_time_unit(units[i]) == 1]
    return plain or [i for i in found if parse_time_unit(units[i])] or found


def _holds_times(table: Table, column: int) -> bool:
    """Unlike places in the bar, times hardly repeat."""
    cells = table.sample(column)
    return not cells or (table.fits(column, parse_time) and len(set(cells)) > len(cells) * 0.6)


def _rises(cells: list[str]) -> bool:
    """As times do, and a counter does not."""
    times = [time for time in map(parse_time, cells) if time is not None]
    steps = [b - a for a, b in pairwise(times)]
    return sum(step > 0 and step != 1 for step in steps) > 0.9 * len(steps)


def _read_times(
    table: Table, query: Query
) -> tuple[dict[str, list[float | None]], Fraction | None]:
    """Each role's column in seconds, and the unit that the starts had."""
    times: dict[str, list[float | None]] = {}
    first = None
    roles = ["start", *sorted(["end", "duration"], key=lambda r: r not in table.options.columns)]
    for role in roles[: 1 if query.points else None]:
        candidates = _time_columns(table, query, role)
        if role != "start":
            candidates = [i for i in candidates if table.sample(i)]
        if len(times) < 2 and (column := table.choose(role, candidates, parse_time)) is not None:
            # Under `start (ms), end`, the end is in milliseconds too.
            unit = unit_of(table.header[column], table.path, table.options) or first
            first = first or unit
            found = map(parse_time, table.cells(column))
            times[role] = [time and in_seconds(time, unit) for time in found]
    if "start" not in times:
        raise UserError(
            f"{table.path}, line {table.line}: no column of times. Call one start, or give "
            f"{table.options.column_option('start')}."
        )
    return times, first


def _labels(table: Table, query: Query) -> list[str]:
    filled = [i for i in table.free() if table.sample(i) and not time_role(table.header[i])[0]]
    candidates = label_candidates(table, query.headings)
    candidates = best_side(table, candidates, estimate=query.estimate)
    if not any(side_of(table.header[i]) for i in candidates):
        loose = [i for i in table.called(LOOSE_LABELS) if i in filled]
        sure = [i for i in candidates if i in filled and i not in loose]
        texts = [i for i in filled if not table.fits(i, parse_number)]
        unknown = [i for i in filled if table.header[i] and i not in table.called(["id"])]
        candidates = sure or [i for i in loose if i in texts] or loose or texts or unknown
    column = table.choose(LABEL, candidates, query.parse)
    note_rivals(table, query)
    return [""] * len(table.rows) if column is None else table.cells(column)


def _places(table: Table, query: Query) -> list[str]:
    """What may say where in its bar each moment is: a column of that name, or else all the rest."""
    if any(_holds_times(table, i) and _rises(table.cells(i)) for i in table.free()):
        note_rivals(table, query, "start", query.headings)
    if (column := table.choose(LABEL, table.called(query.headings)[:1])) is not None:
        return table.cells(column)
    rest = [i for i in table.free() if i > table.roles["start"]]
    rest = [i for i in rest if not time_role(table.header[i])[0] and not side_of(table.header[i])]
    if len(rest) == 1:
        table.roles[LABEL] = rest[0]
    rows = zip(*map(table.cells, rest), strict=True) if rest else [()] * len(table.rows)
    return [" ".join(c for c in cells if c.lower() not in NO_VALUE).strip(", ") for cells in rows]
