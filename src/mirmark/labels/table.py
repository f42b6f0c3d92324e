"""A rectangular table of text cells, and the roles that its columns have been given.

A reader lists every column that could play a role. It goes on if there is one, or if all hold the
same values. Otherwise it stops, and names the option that chooses among them.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Self

from mirmark.core.errors import UserError, unknown
from mirmark.formats.tables.spreadsheets import Line, column_name, extra_cells_fault
from mirmark.formats.text import folded, listed, quoted
from mirmark.formats.values import NO_VALUE
from mirmark.labels.options import LABEL, Doubt, ReadOptions, Remedy

Parse = Callable[[str], object]

FILE, MODEL = "file", "model_labelled"  # the roles of a track's name, and of its label's maker
KEPT_SUFFIX = " (kept)"  # ends a kept column's heading in an export
_SAMPLE, _TRIED = 200, 50  # how many cells `sample` returns, and how many `fits` tries
# What a column holds, by its role, as the user is told.
_CONTENTS = {FILE: "track names", "place": "places in the bar"}
_CONTENTS |= {role: f"{role}s" for role in (LABEL, "start", "end", "duration")}
_SUMMARIES = {"total", "totals", "grandtotal", "subtotal", "sum", "mean", "average", "avg"}
_SUMMARIES |= {"median", "overall", "std", "summary"}


@dataclass
class Table:
    source: str  # the file's path; empty for a Python value
    options: ReadOptions
    header: list[str]  # a column with no heading has ""
    rows: list[Line]
    kind: str = "a table"  # the container, as the user is told
    line: int = 0  # of the header, if it has one
    row_name: str = "line"  # the word for a row in messages
    delimiter: str = ""  # of a text file
    key: str = ""  # the name that the whole table had in JSON
    track: str = ""  # if the container names it, and no column does
    model: str = ""  # the method that made the label, if the container says
    remarks: list[str] = field(default_factory=list)
    roles: dict[str, int] = field(default_factory=dict)  # the columns that are read
    idle: dict[int, str] = field(default_factory=dict)  # unread columns, such as row numbers
    rivals: list[str] = field(default_factory=list)  # errors to raise if estimates equal references

    def __post_init__(self) -> None:
        self.header = self.header or [""] * max((len(row) for _, row in self.rows), default=0)

    def holding(self, header: list[str], rows: list[Line], **changes: Any) -> Self:
        """Return a table of the same source with these cells, and no roles or remarks yet."""
        fresh: dict[str, Any] = {"remarks": [], "roles": {}, "idle": {}, "rivals": []}
        return replace(self, header=header, rows=rows, **fresh | changes)

    def place(self, line: int = 0) -> str:
        if not self.source and len(self.rows) == 1:  # one value that a function returned
            return ""
        return ", ".join(filter(None, [self.source, f"{self.row_name} {line}" if line else ""]))

    def error(self, text: str, line: int = 0, kind: type[UserError] = UserError) -> UserError:
        return kind(": ".join(filter(None, [self.place(line), text])))

    def doubt(
        self, text: str, *remedies: Remedy, line: int = 0, kind: type[Doubt] = Doubt
    ) -> Doubt:
        """Return an error that gives the cause, and holds the options that may settle it."""
        return kind(str(self.error(text, line)), *remedies)

    def placed(self, error: UserError, line: int) -> UserError:
        """Return the same error with this table's line before it."""
        if isinstance(error, Doubt):
            return self.doubt(str(error), *error.remedies, line=line, kind=type(error))
        return self.error(str(error), line, type(error))

    def remedy(self, lead: str, role: str, columns: Iterable[int]) -> Remedy:
        """Offer the option that gives a role to each of these columns."""
        start = "" if role == LABEL else f"{role}="
        return Remedy(lead, tuple(("column", start + self._name(i)) for i in columns))

    def _name(self, column: int) -> str:
        heading = self.header[column]
        is_plain = re.fullmatch(r"[^\W\d]\w*", heading) and self.header.count(heading) == 1
        return heading if is_plain else str(column + 1)

    def cells(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    def cells_for(self, role: str) -> list[str]:
        """Return the cells that have a role, or empty ones if no column has it."""
        return self.cells(self.roles[role]) if role in self.roles else [""] * len(self.rows)

    def sample(self, column: int) -> list[str]:
        """Return a column's first cells that are not empty."""
        return list(islice(self._given(column), _SAMPLE))

    def _given(self, column: int) -> Iterator[str]:
        rows = (row for _, row in self.rows if column < len(row))
        return (row[column] for row in rows if row[column].lower() not in NO_VALUE)

    def free(self) -> list[int]:
        """Return the columns that have no role yet."""
        taken = {*self.roles.values(), *self.idle}
        return [i for i in range(len(self.header)) if i not in taken]

    def filled(self) -> list[int]:
        """Return the free columns that are not empty."""
        return [i for i in self.free() if any(self._given(i))]

    def columns_named(self, names: Sequence[str]) -> list[int]:
        """Return the free columns with any of these names, in the order of the names."""
        return [i for name in names for i in self.free() if column_name(self.header[i]) == name]

    def values(self, column: int, parse: Parse) -> tuple[object, ...]:
        return tuple(parsed(cell, parse) for cell in self.cells(column))

    def fits(self, column: int, parse: Parse) -> bool:
        """Tell whether at least half of a column's cells parse. The rest are reported later."""
        values = [parsed(cell, parse) for cell in islice(self._given(column), _TRIED)]
        return 2 * sum(value is not None for value in values) >= len(values) > 0

    def apply_options(self, known_roles: Sequence[str]) -> None:
        """Give their roles to the columns that the user has named."""
        for role in self.options.columns.keys() - known_roles:
            option = self.options.column_option(role, self.options.columns[role])
            raise self.error(f"{option}: {unknown('role', role, known_roles)}")
        self.idle |= {self.find("none", name): "none" for name in self.options.ignored}
        self.roles |= {role: self.find(role, name) for role, name in self.options.columns.items()}

    def find(self, role: str, name: str) -> int:
        for spell in (str, folded, column_name):
            if len(found := [i for i, h in enumerate(self.header) if spell(h) == spell(name)]) == 1:
                return found[0]
        if name.isdecimal() and 0 < int(name) <= len(self.header):
            return int(name) - 1
        why: object = unknown("column", name, filter(None, self.header))
        if found or not any(self.header):
            why = (
                f"{'several columns have' if found else 'no header has'} that name. Give a number."
            )
        raise self.error(f"{self.options.column_option(role, name)}: {why}")

    def choose(self, role: str, candidates: Sequence[int], parse: Parse = str) -> int | None:
        """Give a role to the one candidate that fits, unless a column has that role already."""
        if role not in self.roles and candidates:
            fitting = [i for i in candidates if len(candidates) > 1 and self.fits(i, parse)]
            if len({self.values(i, parse) for i in fitting}) > 1:
                raise self.undecided(role, fitting)
            self.roles[role] = (fitting or candidates)[0]
        return self.roles.get(role)

    def undecided(self, role: str, columns: Sequence[int], option_role: str = "") -> Doubt:
        names = [self.title(i) for i in columns]
        return self.doubt(
            f"the columns {', '.join(names[:-1])} and {names[-1]} could each hold the {role}.",
            self.remedy("Choose with", option_role or role, columns),
            line=self.line,
        )

    def unexplained(self, column: int, cause: str, role: str = "", edit: str = "") -> Doubt:
        """Return the error for a column that has no role but could change the label.

        `role` is the role that it may have, and `edit` a change to the file that settles it.
        """
        return self.doubt(
            f"the column {self.title(column)} {cause}.{f' {edit}.' * bool(edit)}",
            self.remedy("If it does, give", role, [column] if role else []),
            Remedy("If it has no bearing, pass it over with", (("column", f"none={column + 1}"),)),
            line=self.line,
        )

    def title(self, column: int) -> str:
        heading = self.header[column]
        alone = heading and list(map(folded, self.header)).count(folded(heading)) == 1
        return quoted(heading) if alone else f"number {column + 1}"

    def row_fault(self, row: list[str]) -> str:
        """Say why a row cannot be trusted, or return ""."""
        if FILE in self.roles and not cell_of(row, self.roles[FILE]):
            return "it names no file. Name one."
        return extra_cells_fault(row, self.header)

    def drop_summaries(self) -> None:
        """Drop trailing rows with a name such as `total` or `mean`."""
        while len(self.rows) > 1 and FILE in self.roles:
            line, cells = self.rows[-1]
            name = cell_of(cells, self.roles[FILE]) or next(filter(None, cells), "")
            if column_name(name) not in _SUMMARIES:
                return
            self.remarks.append(f"passed over the row {quoted(name)} (line {line})")
            self.rows.pop()

    def note_unused(self) -> None:
        used = [*self.roles.values(), *(i for i, role in self.idle.items() if role == "none")]
        unused = [
            self.title(i) for i, _ in enumerate(self.header) if i not in used and self.sample(i)
        ]
        if unused and self.row_name != "observation":
            self.remarks.append(f"passed over the column{'s' * (len(unused) > 1)} {listed(unused)}")

    def layout(self) -> str:
        """Say how the table was read: `a table with the times in column 1`."""
        has_ends = not self.roles.keys().isdisjoint(("end", "duration"))
        names = _CONTENTS if has_ends else _CONTENTS | {"start": "times"}
        used = ", ".join(
            f"the {names.get(role, role)} in column {self.title(i).removeprefix('number ')}"
            for role, i in sorted(self.roles.items(), key=lambda pair: pair[1])
        )
        return f"{self.kind} with {used}" if used else self.kind


def cell_of(row: list[str], column: int) -> str:
    """Return a row's cell, which is empty if the row ends before it."""
    return row[column] if column < len(row) else ""


def parsed(cell: str, parse: Parse) -> object:
    """Return a cell's value, or None if it cannot be read."""
    try:
        return parse(cell)
    except UserError:
        return None
