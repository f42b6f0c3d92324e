"""The tables, chord files and beat files of the built-in corpora, whose formats are known."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise, zip_longest
from pathlib import Path
from typing import NamedTuple

from mirmark.core.errors import UserError
from mirmark.core.types import Events
from mirmark.formats.tables.spreadsheets import (
    Line,
    column_name,
    csv_rows,
    extra_cells_fault,
    trimmed,
)
from mirmark.formats.text import quoted, read_label_text
from mirmark.formats.values import parse_time
from mirmark.tasks.base.task import Checked
from mirmark.tasks.chords.task import Chords

_RWC_HEADERS = ("t;beat", "t_start;t_end;chord")


class Record(NamedTuple):
    """One row of a table."""

    line: int
    cells: dict[str, str]  # by `column_name`
    fault: str  # why the cells cannot be trusted, if so


class BeatList(NamedTuple):
    beats: Events
    downbeats: Events  # empty if the file gives no places in the bar

    @property
    def bar(self) -> int | None:
        """The commonest number of beats from one downbeat to the next."""
        bars = Counter(b - a for a, b in pairwise(map(self.beats.index, self.downbeats)))
        return bars.most_common(1)[0][0] if bars else None

    @property
    def labels(self) -> dict[str, Events | None]:
        return {"beats": self.beats or None, "downbeats": self.downbeats or None}


def read_rows(path: Path) -> list[Line]:
    """Return a table's rows. Dataverse parts cells with tabs, and some spreadsheets with `;`."""
    text = read_label_text(path)
    try:
        return trimmed(csv_rows(text, max("\t;,", key=text.lstrip().partition("\n")[0].count)))
    except UserError as error:
        raise UserError(f"{path}, {error}") from None


def read_records(path: Path, *needed: str) -> list[Record]:
    """Return the rows under a table's header, which must name the `needed` columns."""
    (line, headings), *rows = read_rows(path) or [(1, [])]
    header = list(map(column_name, headings))
    for name in needed:
        if header.count(name) != 1:
            raise UserError(f"{path}, line {line}: it needs one column `{name}`. Get it again.")
    return [
        Record(n, dict(zip_longest(header, row, fillvalue="")), extra_cells_fault(row, header))
        for n, row in rows
    ]


def timed_lines(path: Path, times: int, example: str) -> Iterator[tuple[int, list[float], str]]:
    """Yield each line's number, its leading `times` in seconds, and the text after them."""
    for number, line in enumerate(map(str.strip, read_label_text(path).split("\n")), 1):
        if not line or line.startswith("#") or line in _RWC_HEADERS:
            continue
        cells = re.split(r"[\s;]+", line, maxsplit=times)
        seconds = [time for time in map(parse_time, cells[:times]) if time is not None]
        if len(seconds) < times:
            raise UserError(f"{path}, line {number}: {quoted(line)} is not like `{example}`.")
        yield number, seconds, "".join(cells[times:])


def read_chords(path: Path) -> Checked:
    lines = list(timed_lines(path, 2, "0.5 2.5 C:maj"))
    rows = [(start, end, chord) for _, (start, end), chord in lines]
    return Chords().tidy(rows, path, [number for number, _, _ in lines], "line")


def read_beats(path: Path) -> BeatList:
    """Read lines of a time and, if known, a place in the bar. The annotate stage repairs them."""
    beats, downbeats = [], []
    for number, (time,), place in timed_lines(path, 1, "0.5 1"):
        if place and not place.isdecimal():
            raise UserError(f"{path}, line {number}: {quoted(place)} is not a place in the bar.")
        beats.append(time)
        if place and int(place) == 1:
            downbeats.append(time)
    return BeatList(tuple(beats), tuple(downbeats))
