"""Lists of moments, such as beats: a time on each line, and perhaps a label after it."""

import re
from pathlib import Path

from mirmark.core.errors import UserError
from mirmark.core.files import write_text
from mirmark.core.types import Events
from mirmark.formats.labels import jams, lab
from mirmark.formats.labels.intervals import is_layer, read_layer
from mirmark.formats.tables.spreadsheets import (
    HEADER_WITHIN,
    Line,
    column_name,
    is_workbook,
    read_cells,
)
from mirmark.formats.text import first_faults, plain, quoted, read_text
from mirmark.formats.values import parse_time

_HEADINGS = {*lab.COLUMNS["start"], "t", "times", "beat", "beats", "downbeat", "downbeats"}
_SKIPPED = ("#", "%", "//", "\\", "sep=")  # comments, and Audacity's lines of frequencies


def read_events(path: Path, annotation: jams.Annotation) -> lab.Marks:
    """From text, an export of Audacity or Sonic Visualiser, a spreadsheet or JAMS."""
    if is_workbook(path):
        return _from_cells(path, read_cells(path))
    text = read_text(path)
    if jams.is_jams(text):
        return jams.read_jams_rows(path, annotation)
    if is_layer(text):
        return read_layer(path, text)
    lines = [(n, s) for n, s in enumerate(map(plain, text.split("\n")), 1) if s.strip(',;" \t')]
    lines = [(number, line) for number, line in lines if not line.startswith(_SKIPPED)]
    # Where the times have no decimal point, a comma stands for it.
    has_points = any(re.match(r'["\[]?\s*\d*\.\d', line) for _, line in lines)
    cell = _cell_pattern(has_points)
    rows = [(n, [inside or bare for inside, bare in cell.findall(line)]) for n, line in lines]
    if len(rows) == 1 and (len(rows[0][1]) > 3 or lines[0][1].startswith("[")):
        rows = [(rows[0][0], [time]) for time in rows[0][1]]  # all the times on one line
    return _from_cells(path, [row for row in rows if row[1]])


def write_events(path: Path, times: Events) -> None:
    write_text(path, "".join(f"{time:.6f}\n" for time in times))


def write_audacity_points(path: Path, times: Events) -> None:
    write_text(path, "".join(f"{time:.6f}\t{time:.6f}\t\n" for time in times))


def _cell_pattern(commas_part: bool) -> re.Pattern[str]:
    return re.compile(rf'"([^"]*)"|([^\s;|\[\]{"," * commas_part}]+)')


def _from_cells(path: Path, rows: list[Line]) -> lab.Marks:
    marks, faults = lab.Marks(), []
    timed = [parse_time(cells[0].rstrip(",")) is not None for _, cells in rows]
    first = timed.index(True) if any(timed[:HEADER_WITHIN]) else min(len(rows), 1)
    if rows and not any(timed) and column_name(rows[0][1][0]) not in _HEADINGS:
        first = 0
    for number, cells in rows[:first]:
        if not any(column_name(cell) in _HEADINGS for cell in cells):
            marks.remarks.append(f"passed over the title {quoted(' '.join(cells))} (line {number})")
    body = rows[first:]
    # Audacity writes each point's time twice.
    twice = all(cells[1:2] == cells[:1] for _, cells in body)
    for number, cells in body:
        if (time := parse_time(cells[0].rstrip(","))) is None:
            faults.append(f"{path}, line {number}: {quoted(cells[0])} is not a time in seconds.")
        else:
            marks.add(number, {"start": time}, " ".join(cells[1 + twice :]).strip(", "))
    if faults:
        raise UserError(first_faults(faults))
    return marks
