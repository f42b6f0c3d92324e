"""Step 3 of reading, for chords, segments and the like: one track's table becomes intervals."""

import re
from itertools import pairwise

from mirmark.core.errors import UserError
from mirmark.formats.text import quoted
from mirmark.labels.options import Doubt
from mirmark.labels.rows import Row, is_small_part, refuse_merged_lists, timed_rows, unit_doubt
from mirmark.labels.table import Table
from mirmark.labels.units import too_large_for_seconds
from mirmark.tasks.base.intervals import IntervalTask
from mirmark.tasks.base.repair import MAX_OVERLAP
from mirmark.tasks.base.task import Checked

_LAST_LABELS = {"", "end", "n", "n.c.", "silence"}  # as a last label, each marks the end
_TIME_IN_LABEL = re.compile(r"(?:^|\s)\d+(?:\.\d+|:\d\d|e\d+)s?(?:\s|$)")


def intervals_of(table: Table, task: IntervalTask, end: float | None) -> Checked:
    """Return a track's intervals, and remarks. `end` closes a last label that has no end."""
    rows, remarks = timed_rows(table), []
    starts = [row.start for row in rows]
    if not table.options.time_unit and too_large_for_seconds(starts):
        text = f"its times run to {max(starts):g}, so they do not look like seconds."
        raise unit_doubt(table, text)
    timed = [row for row in rows if _TIME_IN_LABEL.search(row.label)]
    if table.delimiter == " " and 2 * len(timed) > len(rows):
        text = f"the label {quoted(timed[0].label)} holds a time. Part the columns with tabs."
        raise table.error(text, timed[0].line)
    is_points = len(rows) > 1 and all(row.end == row.start for row in rows)
    is_open = is_points or any(row.end is None for row in rows)
    if is_open:  # with ends, merged lists are caught by their overlaps
        refuse_merged_lists(table, ("level", "layer", "tier"))
    if rows and task.boundaries_suffice and not any(row.label for row in rows):
        rows = _numbered(rows, end, is_open=is_open)
        remarks.append(
            "it has boundaries and no labels, so pairwise_f and label_hamming say little"
        )
    elif is_open:
        rows = _closed(rows, task, end, remarks)
    lines = [row.line for row in rows]
    try:
        label, repairs = task.tidy([row[1:] for row in rows], table.source, lines, table.row_name)
    except UserError as error:
        if "end" not in table.roles or table.header[end_column := table.roles["end"]]:
            raise
        remedy = table.remedy("If these are durations, give", "duration", [end_column])
        raise Doubt(str(error), remedy) from None
    _refuse_large_repairs(table, rows)
    return label, remarks + repairs


def _closed(
    rows: list[Row], task: IntervalTask, end: float | None, remarks: list[str]
) -> list[Row]:
    """Let each row last until its own end, or else until the next start."""
    rows = sorted(rows, key=lambda row: row.start) if _is_shuffled(rows) else rows
    labels = task.name_starts([row.label for row in rows])
    closed = [
        Row(row.line, row.start, row.end if row.end and row.end > row.start else following, label)
        for row, following, label in zip(
            rows, [*(r.start for r in rows[1:]), end], labels, strict=True
        )
    ]
    last, given = closed[-1], rows[-1]
    has_end = given.end and given.end > given.start
    if not has_end and given.label.lower() in _LAST_LABELS:
        closed.pop()
    elif not has_end and (end is None or end <= last.start):
        remarks.append(f"dropped the last label, {quoted(given.label)}, which has no end")
        closed.pop()
    return closed


def _is_shuffled(rows: list[Row]) -> bool:
    """Tell whether rows are in no order, as opposed to two lists that follow each other."""
    return sum(b.start < a.start for a, b in pairwise(rows)) > len(rows) / 3


def _numbered(rows: list[Row], end: float | None, *, is_open: bool) -> list[Row]:
    """Label each section with its number, for a file that has only boundaries."""
    spans, lines = [(row.start, row.end) for row in rows], [row.line for row in rows]
    if is_open:
        given = {max(start, 0.0) if start > -MAX_OVERLAP else start for start, _ in spans}
        spans = list(pairwise(sorted({0.0, *given, max(end or 0.0, *given)})))
    numbered = enumerate(zip([*lines, lines[-1]], spans, strict=False), 1)
    return [Row(line, start, stop, str(number)) for number, (line, (start, stop)) in numbered]


def _refuse_large_repairs(table: Table, rows: list[Row]) -> None:
    """Raise an error if the repairs would drop many rows or much of the time."""
    spans = sorted({(row.start, row.end or 0.0, row.label) for row in rows})
    lasting = [span for span in spans if span[1] > max(span[0], 0.0)]
    lost = len(spans) - len({span[0] for span in lasting})
    if len(spans) > 1 and not is_small_part(lost, len(spans)):
        raise table.error(
            f"{lost} of its {len(spans)} rows have no length, or start when another does. Give "
            "each row an end, and each level or annotator a file of its own."
        )
    for row, following in pairwise(rows):
        is_point = row.start == row.end and row.label.lower() not in _LAST_LABELS
        has_gap = is_point and following.start > row.start + MAX_OVERLAP
        if has_gap and not any(start <= row.start < end for start, end, _ in lasting):
            text = "is a point among regions, and a gap follows. Give it an end."
            raise table.error(f"{quoted(row.label)} {text}", row.line)
    overlap = sum(max(a[1] - b[0], 0.0) for a, b in pairwise(lasting) if a[0] < b[0])
    if lasting and not is_small_part(round(100 * overlap / (lasting[-1][1] - lasting[0][0])), 100):
        raise table.error(f"its rows overlap by {overlap:.1f} s in all. Correct their ends.")
