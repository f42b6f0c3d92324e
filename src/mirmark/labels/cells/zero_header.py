"""Telling the header `0`, which pandas puts above a column with no name, from a first time of 0."""

import re

from mirmark.formats.values import parse_time
from mirmark.labels.options import Remedy
from mirmark.labels.table import Table
from mirmark.labels.units import spacing
from mirmark.tasks.base.task import Task

_NEAR = 8  # rows whose spacing is compared with the first gap
_IN_STEP = 1.4  # a first gap within this factor of the next ones could be a beat's
_CAUSE = "this 0 could be a time, or the header that pandas gives to a column with no name."
_REMEDIES = (
    Remedy("If it is a header, give", (("column", "time=0"),)),
    Remedy("If it is a time, give", (("column", "time=1"),)),
)


def settle_zero_header(table: Table, task: Task, *, may_ask: bool = True) -> None:
    """Make a first row `0` or `0,1` the header if it is one. Raise an error if that is unclear."""
    if table.row_name != "line" or any(table.header) or table.idle or len(table.rows) < 2:
        return
    (line, first), *rest = table.rows
    if first not in (["0"], ["0", "1"]) or len(first) != len(table.header):
        return
    named, is_lone = table.options.columns.values(), len(first) == 1
    if "0" in named:
        is_header = True
    elif task.label_type is not tuple:
        is_header = is_lone and not task.timed and len(rest) == 1
    elif "1" in named or not _could_be_pandas(table):
        is_header = False
    else:
        is_header = _is_out_of_step(table)
        if is_lone and not is_header and may_ask and table.source:
            raise table.doubt(_CAUSE, *_REMEDIES, line=line)
    if is_header:
        table.rows = rest
        table.header = first if "0" in named else table.header
        table.remarks += [f"took line {line} for pandas' header"] * task.timed


def _could_be_pandas(table: Table) -> bool:
    """Tell whether pandas could have written the times. In text, it writes 2 seconds as `2.0`."""
    are_whole = [bool(re.fullmatch(r"\d+", cell)) for cell in table.cells(0)[1:]]
    if all(are_whole):
        return bool(table.options.time_unit)
    return not (table.delimiter and any(are_whole))


def _is_out_of_step(table: Table) -> bool:
    """Tell whether a time of 0 would break the pulse of the times after it."""
    times = [time for time in map(parse_time, table.cells(0)[1:_NEAR]) if time is not None]
    if times and times[0] <= 0:
        return True
    return len(times) > 2 and not 1 / _IN_STEP < times[0] / spacing(times) < _IN_STEP
