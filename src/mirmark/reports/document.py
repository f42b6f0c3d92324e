"""The blocks of a report. They hold plain text, which each output format escapes itself."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import stdev
from typing import TypeAlias

from mirmark.tasks.base.display import Gallery

MOST_LISTED = 50  # rows of a list of tracks

_CODE = re.compile(r"(?<![^\s(])`([^`|\n]+)`(?![^\s.,;:)'])")
_FOLDERS = re.compile(r"(?<![\w:/.#)])(?:[A-Z]:)?[/\\](?:[^/\\\s]+[/\\])+")


@dataclass(frozen=True)
class Percentage:
    """A fraction with its 95% interval, or a change in one."""

    value: float
    low: float | None = None
    high: float | None = None
    signed: bool = False
    marks: tuple[str, ...] = ()  # used when the marks hold for this cell and not its whole row
    seeds: tuple[float, ...] = ()  # each seed's score, in tables that show their spread

    @property
    def spread(self) -> float | None:
        return stdev(self.seeds) if len(self.seeds) > 1 else None

    def percent(self, value: float) -> str:
        rounded = round(100 * value, 1) or 0.0  # never a negative zero
        return f"{rounded:+.1f}" if self.signed and rounded else f"{rounded:.1f}"

    @property
    def text(self) -> str:
        return self.percent(self.value)

    @property
    def plus_minus(self) -> str:
        return "" if self.spread is None else f" ± {100 * self.spread:.1f}"

    @property
    def interval(self) -> str:
        if self.low is None or self.high is None:
            return ""
        return f"[{self.percent(self.low)}, {self.percent(self.high)}]"


@dataclass(frozen=True)
class Name:
    """A method, benchmark or corpus, with the marks that follow it wherever it is shown."""

    text: str
    marks: tuple[str, ...] = ()
    anchor: str = ""
    title: str = ""  # shown in place of `text`, except in CSV
    citations: tuple[str, ...] = ()  # for a paper

    @property
    def shown(self) -> str:
        return self.title or self.text


class Prose(str):
    """A cell of prose, in which backticks mark code, as they do in paragraphs and notes."""


Cell: TypeAlias = str | int | Percentage | Name | None


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[Cell]]
    note: str = ""
    file: str = ""  # if set, the table is also written under this name as CSV and LaTeX
    bars: int | None = None  # the column that the HTML page also draws as bars
    folded: bool = False  # collapsed on the HTML page until it is clicked
    titles: dict[str, str] = field(default_factory=dict)  # replace header names, except in CSV
    # A CSV's columns must not depend on what the cells happen to hold.
    marked: Collection[str] = ()  # columns whose cells can have marks, besides a first of names
    intervals: Collection[str] = ()  # columns of intervals that can be empty throughout
    whole: "Table | None" = None  # for CSV, this table before `without` took columns from it
    # Its benchmark, if that lacks tracks. CSV and LaTeX files have no heading to say so.
    incomplete: Name | None = None

    @property
    def headings(self) -> list[str]:
        return [self.titles.get(name, name) for name in self.header]

    def is_numeric(self, column: int) -> bool:
        return any(isinstance(row[column], int | Percentage) for row in self.rows)

    def without(self, titles: Collection[str]) -> "Table":
        """Leave some columns out of every format but CSV."""
        kept = [n for n, title in enumerate(self.header) if title not in titles]
        header, rows = [self.header[n] for n in kept], [[r[n] for n in kept] for r in self.rows]
        return replace(self, header=header, rows=rows, whole=self.whole or self)

    def filled(self) -> "Table":
        """Leave the columns that are empty throughout out of every format but CSV."""
        columns = zip(self.header, *self.rows, strict=True)
        return self.without([title for title, *cells in columns if not any(map(cell_text, cells))])


@dataclass(frozen=True)
class Paragraph:
    text: str
    warning: bool = False


@dataclass(frozen=True)
class Facts:
    title: str
    pairs: dict[str, str]
    command: str = ""


@dataclass(frozen=True)
class Links:
    """A report's files. Only its page shows them, as only there the paths hold."""

    paths: dict[str, str]  # by what each holds


Block: TypeAlias = Table | Gallery | Paragraph | Facts | Links


@dataclass(frozen=True)
class Section:
    name: Name
    blocks: list[Block]


@dataclass(frozen=True)
class Document:
    title: str
    lead: str
    sections: list[Section] = field(default_factory=list)

    @classmethod
    def of(cls, blocks: list[Block]) -> "Document":
        """Return a document with no title and no headings."""
        return cls("", "", [Section(Name(""), blocks)])


def cell_text(cell: Cell) -> str:
    if isinstance(cell, Percentage):
        text = f"{cell.text}{cell.plus_minus} {cell.interval}".strip()
        return f"{text} ({', '.join(cell.marks)})" if cell.marks else text
    if isinstance(cell, Name):
        return f"{cell.shown} ({', '.join(cell.marks)})" if cell.marks else cell.shown
    return "" if cell is None else str(cell)


def marks_in(section: Section) -> set[str]:
    """Return the marks on a section's name, and in its tables' cells."""
    tables = [block for block in section.blocks if isinstance(block, Table)]
    cells = [section.name, *(cell for table in tables for row in table.rows for cell in row)]
    return {mark for cell in cells if isinstance(cell, Name | Percentage) for mark in cell.marks}


def printable(cell: Cell) -> str:
    """Return a cell's text with no control characters, which a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in cell_text(cell))


def to_text(document: Document) -> str:
    """Render the paragraphs and tables as bare lines, never wrapped, which a script can read."""
    return "\n".join(
        line for s in document.sections for block in s.blocks for line in _lines(block)
    )


def _lines(block: Block) -> list[str]:
    if not isinstance(block, Table):
        return [printable(block.text)] if isinstance(block, Paragraph) else []
    rows = [block.headings] * any(block.header) + [list(map(printable, r)) for r in block.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def code_spans(text: str) -> list[str]:
    """Split text at its backtick spans. The parts at odd indices are code."""
    return _CODE.split(text)


def message(text: str, track: str) -> str:
    """Return a cell for a message about a track. Backticks in a track's name never mark code."""
    text = without_folders(text)
    return text if "`" in track else Prose(text)


def listing(title: str, header: list[str], rows: list[list[Cell]], rest: str) -> list[Block]:
    """Return a folded table of the first rows, or [] if empty. `rest` says where to find all."""
    note = f"The first {MOST_LISTED} are shown. {rest}" if len(rows) > MOST_LISTED else ""
    table = Table(f"{title} ({len(rows)})", header, rows[:MOST_LISTED], note, folded=True)
    return [table] if rows else []


def without_folders(text: str) -> str:
    """Strip the folders from absolute paths, so that a published report reveals no machine."""
    return _FOLDERS.sub("", text.replace(f"{Path.cwd()}/", ""))
