"""Lab files and their kin: lines of times and a label, from any editor or spreadsheet."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from pathlib import Path

from mirmark.core.errors import UserError
from mirmark.core.files import write_text
from mirmark.core.types import Intervals
from mirmark.formats.tables.spreadsheets import HEADER_WITHIN, column_name, read_records
from mirmark.formats.text import first_faults, plain, quoted
from mirmark.formats.values import parse_time

Row = tuple[float, float, str]

MAX_OVERLAP = 0.1  # seconds by which rows that follow each other may overlap
COLUMNS = {
    "start": ("start", "starttime", "tstart", "onset", "begin", "from", "time", "timestamp"),
    "end": ("end", "endtime", "tend", "offset", "stop", "to"),
    "duration": ("duration", "length", "dur"),
    "label": ("label", "chord", "chords", "segment", "section", "part", "name", "text", "value"),
}

_DIGITS = r"[-+]?(?:\d+(?::\d\d){{0,2}}(?:[{0}]\d*)?|[{0}]\d+)(?:[eE][-+]?\d+)?"
# Where commas part the cells, a decimal comma stands in quotes.
_FIELD = {
    " ": rf"[\"']?({_DIGITS.format('.,')})[\"']?(?:\s*[;|]\s*|\s+(?!,)|$)",
    ",": rf"[\"']?((?<=\"){_DIGITS.format(',')}(?=\")|{_DIGITS.format('.')})[\"']?\s*(?:,\s*|$)",
}
# Comments, though not a spreadsheet's #DIV/0!, and Audacity's lines of frequencies.
SKIPPED = re.compile(r"#(?![A-Z/0]+[!?]|N/A)|%|//|\\|sep=.$")
# Not a title, but a first row with a faulty start.
_FAULTY_ROW = re.compile(
    r"(?i)(nan|inf|n/a|#\S+)[\s,;]|.*[\t,;]\d+\.\d+[\t,;]|\S+[\s,;]+(\d+\.\d+$|[\d.]+[\s,;]+\S+$)"
)
_PLAIN_HEADERS = (["start"], ["start", "end"], ["start", "duration"])
_SAMPLE = 12  # lines that decide a file's layout
_LAYOUTS = {
    1: ("start",),
    2: ("start", "end"),
    3: ("start", "", "duration"),  # Sonic Visualiser's regions
    4: ("start", "", "duration", ""),  # and its notes
}


@dataclass
class Marks:
    """A file's rows as written. An end is None where the file gives only starts."""

    rows: list[tuple[float, float | None, str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    unit: str = "line"  # what `lines` count
    names_task: bool = False  # the file says that the rows are of the task that was asked for

    def add(self, line: int, times: dict[str, float], label: str) -> None:
        start = times["start"]
        end = times.get("end", start + times["duration"] if "duration" in times else None)
        self.rows.append((start, end, label))
        self.lines.append(line)


def read_lines(path: Path, text: str) -> Marks:
    """Rows from text, whose layout is told by its header or else by its first lines."""
    lines = [(n, s) for n, s in enumerate(map(plain, text.split("\n")), 1) if s.strip(',;" \t')]
    marks, header, first = Marks(), None, 0
    for number, line in lines[:HEADER_WITHIN]:
        if _split(line, 1) or (_FAULTY_ROW.match(line) and not SKIPPED.match(line)):
            break
        first += 1
        roles = _header_roles(line)
        if "start" in roles and len(roles) > 1:
            # The last column holds the label, whatever it is called, if the others are times.
            if roles[:-1] not in _PLAIN_HEADERS and "label" in roles and re.search("[,;\t]", line):
                return read_columns(path)
            header = tuple(roles[:-1] if roles[-1] in ("", "label") else roles)
        elif not SKIPPED.match(line):
            marks.remarks.append(f"passed over the title {quoted(line)} (line {number})")
    body = [(n, line) for n, line in lines[first:] if not SKIPPED.match(line)]
    if not body and marks.remarks and header is None:
        raise UserError(f"{path}, line {lines[0][0]}: {_not_a_row(lines[0][1], _LAYOUTS[2])}")
    layout = header or _layout([line for _, line in body[:_SAMPLE]])
    faults = []
    for number, line in body:
        if parts := _split(line, len(layout)):
            marks.add(number, dict(zip(layout, parts[0], strict=True)), parts[1])
        elif header is None or "start" not in _header_roles(line):
            faults.append(f"{path}, line {number}: {_not_a_row(line, layout)}")
    if faults:
        raise UserError(first_faults(faults))
    return marks


def read_columns(path: Path) -> Marks:
    """Rows from a table whose header names its columns, in any order."""
    marks, faults = Marks(), []
    for record in read_records(path, COLUMNS, "start"):
        cells = dict(record.cells)
        label = cells.pop("label", "")
        times = {name: time for name in cells if (time := parse_time(cells[name])) is not None}
        if record.fault or len(times) < len(cells):
            why = record.fault or _not_a_row(" ".join(record.cells.values()), tuple(cells))
            faults.append(f"{path}, line {record.line}: {why}")
        else:
            marks.add(record.line, times, label)
    if faults:
        raise UserError(first_faults(faults))
    return marks


def write_lab(path: Path, intervals: Intervals) -> None:
    write_text(path, "".join(f"{a:.6f}\t{b:.6f}\t{label}\n" for a, b, label in intervals))


# Audacity's label tracks (File > Import > Labels) are lab files with tabs.
write_audacity = write_lab


@cache
def _pattern(separator: str, count: int) -> re.Pattern[str]:
    return re.compile(_FIELD[separator] * count + "(.*)")


def _split(line: str, count: int) -> tuple[list[float], str] | None:
    """A line's first `count` times and the rest of it."""
    found = _pattern(" ", count).fullmatch(line) or _pattern(",", count).fullmatch(line)
    if found is None:
        return None
    *cells, label = found.groups()
    label = label.rstrip(",; \t")
    if len(label) > 1 and label[0] == label[-1] == '"':
        label = label[1:-1].replace('""', '"')
    try:
        return list(map(float, cells)), label
    except ValueError:
        times = [time for time in map(parse_time, cells) if time is not None]
        return (times, label) if len(times) == count else None


def _header_roles(line: str) -> list[str]:
    cells = re.split("[,;\t|]", line.rstrip(",;")) if re.search("[,;\t|]", line) else line.split()
    names = [re.sub("(?<=...)(seconds|secs?|s)$", "", column_name(cell)) for cell in cells]
    roles = [next((role for role in COLUMNS if name in COLUMNS[role]), "") for name in names]
    # Sonic Visualiser has both a value and a label.
    return [
        "" if role == "label" and role in roles[i + 1 :] else role for i, role in enumerate(roles)
    ]


def _layout(sample: list[str]) -> tuple[str, ...]:
    """What the numbers at the start of a line mean, where no header says."""
    pairs = [parts[0] for line in sample if (parts := _split(line, 2))]
    chained = sum(abs(a[1] - b[0]) <= MAX_OVERLAP for a, b in pairwise(pairs))
    if chained > len(sample) / 2:
        return _LAYOUTS[2]
    # A number with nothing after it is the label.
    counts = Counter(
        max((n for n in _LAYOUTS if (parts := _split(line, n)) and parts[1]), default=2)
        for line in sample
    )
    return _LAYOUTS[max(counts, key=lambda n: (counts[n], n == 2), default=2)]


def _not_a_row(line: str, layout: tuple[str, ...]) -> str:
    wanted = ", ".join(role or "a value" for role in layout)
    return f"cannot read {quoted(line)}. Give {wanted} and label, with times in seconds."
