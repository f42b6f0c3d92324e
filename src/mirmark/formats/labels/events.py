"""Lists of moments, such as beats: a time on each line, and perhaps a label after it."""

import csv
import re
from itertools import pairwise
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
from mirmark.formats.values import parse_number, parse_time

PLACE_HEADINGS = ("beatinbar", "placeinbar", "position", "place", "beat", "beatnumber", "downbeat")

# The best first: under `beat,time`, the beat is a count.
_TIME_HEADING = re.compile(
    rf"(?:{'|'.join(lab.COLUMNS['start'])}|t|times|beattimes?|(?=s|ms|milli))"
    r"(?:in)?(?:s|secs?|seconds|ms|milliseconds)?"
)
_EVENT_HEADINGS = ("beat", "beats", "downbeat", "downbeats")
_MILLISECONDS = re.compile(r"(?i)(?<![a-z])(ms|msecs?|milliseconds?)\b|timems")
_NO_TIME = re.compile(r"(?i)nan|-?inf|n/a|#.*|\S* ?\d+[.,]\d+")  # a faulty first row, not a title
_UNITS = re.compile(r"\s+(?=[(\[][^\d]*?[)\]])|(?<=\d)\s*(?:s|secs?)\b")  # `time (s)`, `0.5 s`


def read_events(path: Path, annotation: jams.Annotation) -> lab.Marks:
    """From text, an export of Audacity or Sonic Visualiser, a spreadsheet or JAMS."""
    if is_workbook(path):
        return _from_cells(path, read_cells(path))
    text = read_text(path)
    if jams.is_jams(text):
        return jams.read_jams_rows(path, annotation)
    if is_layer(text):
        return read_layer(path, text)
    return _from_cells(path, _text_cells(text))


def write_events(path: Path, times: Events) -> None:
    write_text(path, "".join(f"{time:.6f}\n" for time in times))


def write_audacity_points(path: Path, times: Events) -> None:
    write_text(path, "".join(f"{time:.6f}\t{time:.6f}\t\n" for time in times))


def _text_cells(text: str) -> list[Line]:
    if text.lstrip().startswith("[") and not re.search("[a-df-zA-DF-Z]", text):
        return _list_cells(text)
    lines = [
        (number, _UNITS.sub("", "\t" * line.startswith("\t") + plain(line)))
        for number, line in enumerate(text.split("\n"), 1)
        if plain(line).strip(',;" \t') and not lab.SKIPPED.match(plain(line))
    ]
    if all(line.startswith("\t") for _, line in lines):
        lines = [(number, line[1:]) for number, line in lines]  # indented
    # Where the times have no decimal point, a comma stands for it, unless it parts the header.
    commas_part = any(re.search(r"\d\.\d|^[^\d;\t]*,[^\d\s]\D*$", line) for _, line in lines)
    commas_part &= not all(re.match(r"\d+,\d+[\s;]", line) for _, line in lines[-3:])
    rows = [(number, _cells(line, commas_part)) for number, line in lines]
    flat = [(number, [cell]) for number, cells in rows for cell in cells if cell]
    if rows and len(rows[0][1]) > 2 and _rises([parse_time(cell) for _, (cell,) in flat]):
        return flat  # several times on a line
    return [row for row in rows if any(row[1])]


def _list_cells(text: str) -> list[Line]:
    """As JSON, Python and NumPy print a list of times, or of pairs of a time and a place."""
    nested = re.match(r"\s*\[\s*\[", text)
    items = re.finditer(r"\[([^\[\]]*)\]" if nested else r"([^\s,\[\]]+)", text)
    rows, line, before = [], 1, 0
    for item in items:
        line, before = line + text.count("\n", before, item.start()), item.start()
        rows.append((line, item[1].replace(",", " ").split() or [""]))
    return rows


def _cells(line: str, commas_part: bool) -> list[str]:
    """Empty cells are kept, so that a place does not move into the column of times."""
    signs = "\t;|" + "," * commas_part
    # A heading may hold spaces. In a row, whatever follows the first cell parts them all.
    first = rf'(?:"[^"]*"|[^ {signs}]*) *' if re.search(r"\d", line) else f"[^{signs}]*"
    parting = re.match(f"{first}([{signs}])", line)
    cells = next(
        csv.reader([line], delimiter=parting[1] if parting else " ", skipinitialspace=True)
    )
    return [plain(cell).rstrip(",") for cell in cells]


def _rises(numbers: list[float | None]) -> bool:
    return all(a is not None and b is not None and a < b for a, b in pairwise(numbers))


def _time_column(cells: list[str]) -> int | None:
    """Where the times are, if these cells are a header."""
    names = [column_name(cell) for cell in cells]
    found = [i for i, name in enumerate(names) if name and _TIME_HEADING.fullmatch(name)]
    found += [i for i, name in enumerate(names) if name in _EVENT_HEADINGS]
    return found[0] if found else None


def _from_cells(path: Path, rows: list[Line]) -> lab.Marks:
    marks, faults = lab.Marks(), []
    header, body = _split_header(rows, marks)
    column = _time_column(header) or 0
    unit = 0.001 if header and _MILLISECONDS.search(header[column]) else 1.0
    names = [column_name(cell) for cell in header]
    places = [names.index(n) for n in PLACE_HEADINGS if n in names and names.index(n) != column]
    if not header:
        _refuse_leading_counts(path, body)
    for number, cells in body:
        if cells == header:
            continue  # where two files were joined
        cell = "".join(cells[column : column + 1])
        if (time := parse_time(cell)) is None:
            faults.append(f"{path}, line {number}: {quoted(cell)} is not a time in seconds.")
            continue
        # Audacity writes each point's time twice.
        rest = cells[column + 1 + (cells[column + 1 : column + 2] == [cell] and "." in cell) :]
        label = " ".join(cells[places[0] : places[0] + 1] if places else rest)
        marks.add(number, {"start": time * unit}, label.strip(", "))
    if faults:
        raise UserError(first_faults(faults))
    return marks


def _split_header(rows: list[Line], marks: lab.Marks) -> tuple[list[str], list[Line]]:
    """The header, which may be empty, and the rows under it. A title gets a remark."""
    top = [cells for _, cells in rows[:HEADER_WITHIN]]
    timed = next((i for i, cells in enumerate(top) if _is_row(cells)), None)
    headers = [i for i, cells in enumerate(top[:timed]) if _time_column(cells) is not None]
    # A title may speak of beats too, but has no times under that word.
    headers = [i for i in headers if _heads_times(top[i], rows[i + 1 :])]
    first = headers[-1] if headers else timed or 0
    for number, cells in rows[:first]:
        marks.remarks.append(f"passed over the title {quoted(' '.join(cells))} (line {number})")
    return (top[first], rows[first + 1 :]) if headers else ([], rows[first:])


def _is_row(cells: list[str]) -> bool:
    """Whether this is no title or header, though its time may be missing."""
    others = [parse_number(cell) is not None for cell in cells[1:] if cell]
    is_faulty = (not cells[0] or _NO_TIME.fullmatch(cells[0])) and all(others)
    return bool(is_faulty) or parse_time(cells[0]) is not None


def _heads_times(cells: list[str], below: list[Line]) -> bool:
    column, names = _time_column(cells) or 0, set(map(column_name, cells))
    if not below:
        return True
    if column_name(cells[column]) in _EVENT_HEADINGS and column and len(names) != len(below[0][1]):
        return False
    return any(parse_time("".join(row[column : column + 1])) is not None for _, row in below[:3])


def _refuse_leading_counts(path: Path, rows: list[Line]) -> None:
    """Under no header the time comes first, so a count before it would pass for seconds."""
    if len(rows) < 3 or not all(len(cells) > 1 and cells[0].isdecimal() for _, cells in rows):
        return
    last = [cells[-1] for _, cells in rows]
    if _rises([parse_number(cell) for cell in last]) and not all(map(str.isdecimal, last)):
        raise UserError(
            f"{path}, line {rows[0][0]}: it is unclear which column holds the times. "
            "Add a header that calls it `time`."
        )
