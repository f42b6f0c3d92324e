"""Step 3 of reading, for beats, downbeats and other events: one track's table becomes times."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath

import numpy as np

from mirmark.core.errors import UserError
from mirmark.core.types import Events
from mirmark.formats.text import counted
from mirmark.formats.values import NO_VALUE, parse_time
from mirmark.labels.options import LABEL
from mirmark.labels.roles.bars import PLACE, find_downbeats, unexplained_marks
from mirmark.labels.roles.headings import words_of
from mirmark.labels.roles.numbers import holds_times
from mirmark.labels.rows import Row, is_small_part, refuse_merged_lists, timed_rows, unit_doubt
from mirmark.labels.table import Table
from mirmark.labels.units import spacing
from mirmark.tasks.base.events import EventTask
from mirmark.tasks.base.repair import MAX_OVERLAP
from mirmark.tasks.base.task import Checked, UnusableLabel

# Seconds. No bar is shorter than two beats at 200 BPM, and few beats are longer than at 60 BPM.
_SHORTEST_BAR, _LONGEST_BEAT = 0.6, 1.0
# Times look like beats if they are under 1.5 s apart and over 2.6 of them fit a reference bar.
_SLOWEST_BEAT, _BEATS_A_BAR = 1.5, 2.6
_LONG_RUN = 5  # rows in order, which a shuffled file rarely has
_SHOWN = 32  # rows searched for the column of places in the bar, if only to report it
_NOT_BEATS = {"onset", "tatum", "note", "section", "chord", "eighth", "sixteenth", "subdivision"}


def events_of(
    table: Table, task: EventTask, like: Events = (), *, marked_only: bool = False
) -> Checked:
    """Return the times of a track's events, and remarks. `like` is its reference, if known.

    With `marked_only`, the file must mark its downbeats: they are never inferred from the spacing.
    """
    table = _without_padding(table)
    rows = timed_rows(table)
    times = [row.start for row in rows]
    if not table.options.time_unit and (doubt := task.doubt_unit(times)):
        raise unit_doubt(table, doubt)
    _refuse_mixtures(table, task, rows)
    if not task.found_in:
        with suppress(UserError):  # only to report the column of places; no beat changes
            find_downbeats(replace(table, rows=table.rows[:_SHOWN]), times[:_SHOWN], task)
    elif rows and (firsts := find_downbeats(table, times, task)) is not None:
        times = firsts
    elif rows:
        _check_bars(table, task, times, like, marked_only=marked_only)
    if len(rest := times[1:]) > _LONG_RUN and times[0] > max(rest) + 4 * spacing(rest):  # a tempo
        text = f"{times[0]:g} is far later than all after it. If it is no time, take it out."
        raise table.error(text, rows[0].line)
    for row in (row for row in rows if not task.is_time(abs(row.start))):
        raise unit_doubt(table, f"{row.start:g} is not a time in the track.", row.line)
    early = [row for row in rows if row.start < -MAX_OVERLAP]
    label, repairs = task.tidy([time for time in times if time >= -MAX_OVERLAP])
    if early and (len(rows) < 3 or not is_small_part(len(early), len(rows))):
        text = f"{early[0].start:g} is not a time in the track. Give seconds from 0."
        raise table.error(text, early[0].line)
    if early:
        repairs.insert(0, f"dropped {counted(len(early), 'time')} before 0")
    return label, repairs


def _without_padding(table: Table) -> Table:
    """Drop the empty cells that pad a column of downbeats to the length of a column of beats."""
    if not table.rows or not any(holds_times(table, i) for i in table.free()):
        return table
    cells = table.cells(table.roles["start"])
    rows = [
        row for row, cell in zip(table.rows, cells, strict=True) if cell.lower() not in NO_VALUE
    ]
    if not rows or (len(rows) > 0.6 * len(cells) and rows != table.rows[: len(rows)]):
        return table
    if len(rows) < len(cells):
        table.idle |= {i: "other times" for i in table.free() if holds_times(table, i)}
    return replace(table, rows=rows)


def _refuse_mixtures(table: Table, task: EventTask, rows: list[Row]) -> None:
    """Raise an error if the rows are not one list of events. Sorting them would hide that."""
    times = [row.start for row in rows]
    if len(times) > 3 and spacing(times) < task.shortest_gap:
        raise table.error(
            f"its times are {spacing(times):.3g} s apart, which is too close for {task.name}. "
            f"Give only the times of the {task.name}, in seconds."
        )
    refuse_merged_lists(table, ("isbeat",))
    marks = [" ".join(cells[1:]).lower() for _, cells in table.rows]
    distinct = {(time, "downbeat" in mark) for time, mark in zip(times, marks, strict=True)}
    if not is_small_part(len(times) - len(distinct), len(times)):
        raise table.doubt(
            f"{len(times) - len(distinct)} of its {len(times)} times repeat others.",
            table.remedy("If another column holds the times, give", "time", table.filled()),
        )
    runs = np.split(times, [n + 1 for n, (a, b) in enumerate(pairwise(times)) if b < a])
    long = [run for run in runs if len(run) >= _LONG_RUN]
    for a, b in pairwise(long if sum(map(len, long)) > 0.8 * len(times) else ()):
        mixed = np.setdiff1d(b[(b > a[0]) & (b < a[-1])], a)
        if not is_small_part(len(mixed), len(times)):
            raise table.error(
                "the times start again here, so it holds more than one list. Give each its own "
                "file, or add a column that names the tracks.",
                rows[times.index(b[0])].line,
            )
    for column in unexplained_marks(table):
        kinds = {cell.lower() for cell in table.sample(column)}
        if "beat" in kinds and not kinds.isdisjoint(_NOT_BEATS):
            raise table.unexplained(column, "says that only some of the rows are beats")


def _check_bars(
    table: Table, task: EventTask, times: Sequence[float], like: Events, *, marked_only: bool
) -> None:
    """Raise an error unless times with no places in the bar are named or spaced as downbeats."""
    own = {task.name, task.name.removesuffix("s"), *task.other_names}
    if own & {*words_of(table.header[table.roles["start"]]), table.key, *table.options.columns}:
        return
    path = PurePath(table.source)
    in_name = not own.isdisjoint([*words_of(path.name), path.parent.name])
    given = [table.roles[role] for role in (PLACE, LABEL) if role in table.roles]
    all_first = any(_are_all_first(table.cells(i)) for i in given or table.filled())
    is_beats = table.key.startswith(task.found_in[:-1]) or f".{task.found_in}" in path.suffixes
    is_beats = is_beats and not all_first and own.isdisjoint(words_of(path.name))
    for column in unexplained_marks(table):
        cause = "could mark the downbeats, but not as 1, 2, 3 or `db` do"
        raise table.unexplained(column, cause, edit="Write the places in the bar there")
    if marked_only or is_beats:
        raise table.error("its beats have no places in the bar.", kind=UnusableLabel)
    gap, least = round(spacing(times), 3), _LONGEST_BEAT
    if in_name or all_first:
        least = _SHORTEST_BAR
    elif len(like) > 1:
        bar = spacing(like)
        least = max(min(_LONGEST_BEAT, 0.75 * bar), min(_SLOWEST_BEAT, bar / _BEATS_A_BAR))
    if gap < least and len(times) > 2:
        returned = f' If they are all downbeats, return {{"{task.name}": times}}.'
        raise table.doubt(
            f"its times are {gap:.2f} s apart, like beats, and have no places in the bar. Write "
            f"1, 2, 3 after them.{returned * (not table.source)}",
            table.remedy("If they are all downbeats, give", task.name, [table.roles["start"]]),
        )


def _are_all_first(cells: Sequence[str]) -> bool:
    return all(parse_time(cell) == 1 or cell.endswith((".1", ":1")) for cell in cells)


def marked_downbeats(table: Table, task: EventTask) -> Checked:
    """Return the downbeats that a file of beats marks, or None. A fault becomes a remark."""
    try:
        return events_of(table, task, marked_only=True)[0] or None, []
    except UnusableLabel:
        return None, []
    except UserError as error:
        return None, [f"no {task.name} are taken: {str(error).removeprefix(table.source)[2:]}"]
