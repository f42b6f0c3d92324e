"""Assigning roles in a table with a row for each interval or event, of one track or many."""

import re
from collections.abc import Sequence

import numpy as np

from mirmark.formats.tables.spreadsheets import column_name
from mirmark.formats.values import parse_number, parse_time
from mirmark.labels.cells.headers import counts_rows
from mirmark.labels.options import LABEL
from mirmark.labels.roles import headings
from mirmark.labels.roles.bars import head_aist_columns
from mirmark.labels.roles.headings import best_side, is_called, side_of, time_role, without_side
from mirmark.labels.roles.numbers import (
    fraction,
    guess_event_times,
    guess_spans,
    holds_times,
    is_bar_and_beat,
    is_confidence,
    is_counter,
    numbers_of,
    rises,
)
from mirmark.labels.roles.tracks import choose_timed_track_column
from mirmark.labels.table import Parse, Table
from mirmark.labels.units import parse_time_unit
from mirmark.tasks.base.repair import MAX_OVERLAP
from mirmark.tasks.base.task import Task

LOOSE_LABELS = ("name", "text", "value")  # these serve where no column has a better name


def assign_event_roles(table: Table, task: Task, *, estimate: bool) -> None:
    """Find the column of times. `roles.bars` then looks for places in the bar among the rest."""
    head_aist_columns(table)
    if task.name in table.roles:  # `--column downbeats=1`
        table.roles["start"] = table.roles.pop(task.name)
    candidates = _readable(table, best_side(table, _named_times(table, task), estimate=estimate))
    if table.choose("start", candidates, parse_time) is None and table.rows:
        table.roles["start"] = guess_event_times(table)
    for column in table.filled():  # Audacity writes a point's time twice
        if table.cells(column) == table.cells(table.roles["start"]):
            table.idle[column] = "none"
    _finish_times(table)
    others = [i for i in table.free() if not is_bar_and_beat(table.sample(i))]
    if estimate and any(rises(numbers_of(table, i)) and holds_times(table, i) for i in others):
        note_rivals(table, "start", parse_time, task.row_headings)


def _named_times(table: Table, task: Task) -> list[int]:
    """Return the columns that are headed as times, or that hold times under the events' name."""
    one, header = task.name.removesuffix("s"), table.header
    headed = _headed(table, "start") or _headed(table, "time")
    # `beat` may head the times, or the places in the bar.
    events = [i for i in table.free() if header[i] and i not in headed and holds_times(table, i)]
    events = [i for i in events if not is_bar_and_beat(table.sample(i))]
    names = (task.name, one, *task.other_names, *task.row_headings, task.found_in, "downbeats")
    named = [i for i in events if is_called(header[i], names)]
    sided = [i for i in events if side_of(header[i]) and not without_side(header[i])]
    own = [i for i in headed + named if without_side(header[i]).startswith(one)]
    has_others = len(own) < len(headed + named) or not headed
    if own and has_others and not _is_sparse(table, own[0], headed):
        return own + [i for i in headed if i not in own and side_of(header[i])] + sided
    return headed + [i for i in named if side_of(header[i]) or not headed] + sided


def assign_interval_roles(table: Table, task: Task, parse: Parse, *, estimate: bool) -> None:
    """Find the starts, the ends or durations if there are any, and the labels."""
    starts = best_side(table, _headed(table, "start") or _headed(table, "time"), estimate=estimate)
    table.choose("start", _readable(table, starts), parse_time)
    for role in ("end", "duration"):
        if table.roles.keys().isdisjoint({"end", "duration"}):
            found = best_side(
                table, list(filter(table.sample, _headed(table, role))), estimate=estimate
            )
            table.choose(role, _readable(table, found), parse_time)
    is_open = table.roles.keys().isdisjoint({"end", "duration"})
    if "start" not in table.roles or (is_open and (task.timed or not starts)):
        table.roles |= guess_spans(table, strict=task.timed)
    _finish_times(table)
    _choose_labels(table, task, parse, estimate=estimate)


def note_rivals(table: Table, role: str, parse: Parse, others: Sequence[str] = ()) -> None:
    """Record the unused columns that would read as estimates too, whatever they are called.

    They matter if the chosen column turns out to equal the reference.
    """
    chosen = table.roles.get(role)
    if chosen is None or role in table.options.columns or not table.line:
        return
    own = table.values(chosen, parse) if side_of(table.header[chosen]) != "estimate" else ()
    for column in table.filled() if own else ():
        heading = table.header[column]
        about = headings.is_about(heading) and column_name(heading) != "score"
        is_other = headings.mentions(heading, others) or side_of(heading) == "truth"
        if about or is_other or not headings.words_of(heading):
            continue
        values = table.values(column, parse)
        # Any text is a genre, but a system's answers have some classes of the reference's.
        alike = any(isinstance(value, float) for value in own) or {*own} & {*values} - {None}
        if alike and values != own and table.fits(column, parse) and not time_role(heading)[0]:
            choices = table.remedy("", role, [chosen, column]).choices
            table.rivals.append(
                f"{table.source}: the column {table.title(chosen)} equals the reference throughout,"
                f" and {table.title(column)} could be the estimate. Choose with "
                f"{' or '.join(table.options.spelled([each]) for each in choices)}."
            )


def _headed(table: Table, role: str) -> list[int]:
    return [i for i in table.free() if time_role(table.header[i])[0] == role]


def _readable(table: Table, columns: list[int]) -> list[int]:
    """Keep the columns of times in the clearest unit: `start` before `start_sample`."""
    units = {i: time_role(table.header[i])[1] for i in columns}
    plain = [i for i in columns if not units[i] or parse_time_unit(units[i]) == 1]
    return plain or [i for i in columns if parse_time_unit(units[i])] or columns


def _is_sparse(table: Table, column: int, headed: list[int]) -> bool:
    """Tell whether a column such as `downbeat` only repeats the time on some rows."""
    is_full = any(len(table.sample(i)) == len(table.rows) for i in headed if i != column)
    return is_full and not time_role(table.header[column])[0]


def _finish_times(table: Table) -> None:
    if table.rows and "start" not in table.roles:
        line, cells = table.rows[0]
        remedy = table.remedy("If a column holds the times, give", "start", table.filled())
        cause = f"cannot read '{' '.join(cells)[:60]}': it has no time in seconds."
        raise table.doubt(cause, remedy, line=line)
    if len(table.rows) > 2 and "start" not in table.options.columns:
        _refuse_row_numbers(table)
    if table.rows:
        choose_timed_track_column(table, list(map(parse_time, table.cells(table.roles["start"]))))
    for column in table.filled() if len(table.rows) > 4 else ():
        if column < table.roles["start"] and counts_rows(table.cells(column)):
            table.idle[column] = "row number"


def _refuse_row_numbers(table: Table) -> None:
    """Raise an error if the starts are just 1, 2, 3 and another column looks like times."""
    is_counted = counts_rows(table.cells(table.roles["start"]))
    for column in table.filled() if is_counted else ():
        cells = () if is_confidence(table, column) else table.sample(column)[1:]
        if any(re.search(r"(?<![\w(])(?:\d{3}|\d+[.,:]\d)", cell) for cell in cells):
            raise table.unexplained(column, "could hold the times", "time")


def _choose_labels(table: Table, task: Task, parse: Parse, *, estimate: bool) -> None:
    names = task.row_headings if task.timed else (*headings.names_of(task), *task.other_names)
    candidates = best_side(table, headings.label_candidates(table, names), estimate=estimate)
    if not any(side_of(table.header[i]) for i in candidates):
        candidates = _likely_labels(table, task, candidates)
    if task.second_headings and candidates and not table.line:
        is_halved = all(map(task.is_partial, table.sample(candidates[0])))  # `C`, and then `min`
        if is_halved:
            candidates = [i for i in candidates if table.fits(i, parse)][:1]
    table.choose(LABEL, candidates, parse)
    if estimate:
        note_rivals(table, LABEL, parse)


def _likely_labels(table: Table, task: Task, named: list[int]) -> list[int]:
    """Prefer a column that is named for the labels, then one of text, then whole numbers."""
    filled = [i for i in table.filled() if not time_role(table.header[i])[0]]
    loose = [i for i in table.columns_named(LOOSE_LABELS) if i in filled]
    sure = [i for i in named if i in filled and i not in loose]
    filled = [i for i in filled if not headings.is_about(table.header[i])] or filled
    texts = [i for i in filled if not table.fits(i, lambda cell: parse_number(cell.strip("()")))]
    numbers = [
        i for i in filled if not is_confidence(table, i) and i not in table.columns_named(["id"])
    ]
    whole = [i for i in numbers if not (task.timed and table.fits(i, fraction))]
    whole += [i for i in numbers if is_bar_and_beat(table.sample(i))]
    found = (
        sure
        or [i for i in loose if i in texts]
        or loose
        or _without_constants(table, texts)
        or whole
    )
    if table.delimiter == " " and texts and not table.line:
        _handle_label_numbers(table, texts[0], whole, found)
    return found


def _without_constants(table: Table, texts: list[int]) -> list[int]:
    """Drop text columns that hold one constant and stand before the times, unless all do."""
    names = [i for i in texts if i < table.roles["start"] and len(set(table.sample(i))) == 1]
    return [i for i in texts if i not in names] or texts


def _handle_label_numbers(table: Table, text: int, whole: list[int], candidates: list[int]) -> None:
    """Handle a number that spaces split off its label, as in `2 step` or `verse 1`.

    A number before the text is joined to it. A number after it is added to `candidates`.
    """
    if text + 1 in whole:
        candidates.append(text + 1)
    before = text - 1
    if (
        before in whole
        and before > table.roles["start"]
        and not is_counter(numbers_of(table, before))
    ):
        spans = [table.roles.get(role) for role in ("start", "end")]
        lengths = numbers_of(table, spans[1] or 0) - numbers_of(table, spans[0] or 0)
        if not np.allclose(numbers_of(table, before), lengths, atol=MAX_OVERLAP):
            for _, cells in table.rows:
                cells[before : text + 1] = ["", " ".join(cells[before : text + 1]).strip()]
