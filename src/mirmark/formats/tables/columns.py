"""A user's table, and which of its columns plays which role.

A reader lists every column that could play a role. It goes on if one is left, or if all say the
same, and otherwise stops and names the option that settles it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from mirmark.core.errors import UserError, unknown
from mirmark.formats.options import ReadOptions
from mirmark.formats.tables.spreadsheets import (
    HEADER_WITHIN,
    Line,
    column_name,
    read_sheets,
    rows_under,
)
from mirmark.formats.text import folded, listed, quoted
from mirmark.formats.values import NO_VALUE, parse_time

Parse = Callable[[str], object]

_SAMPLE = 200  # cells that show what a column holds
_SUMMARIES = {"total", "totals", "grandtotal", "subtotal", "sum", "mean", "average", "avg"}
_SUMMARIES |= {"median", "overall", "std", "summary"}


@dataclass
class Table:
    path: Path
    line: int  # of the header
    header: list[str]
    rows: list[Line]
    options: ReadOptions
    remarks: list[str] = field(default_factory=list)
    roles: dict[str, int] = field(default_factory=dict)  # the columns that are read

    def cells(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    def sample(self, column: int) -> list[str]:
        """Its first cells that hold something."""
        cells = (row[column] for _, row in self.rows if column < len(row))
        return list(islice((cell for cell in cells if cell.lower() not in NO_VALUE), _SAMPLE))

    def free(self) -> list[int]:
        return [i for i in range(len(self.header)) if i not in self.roles.values()]

    def called(self, names: Sequence[str]) -> list[int]:
        """The free columns with any of these names, in the order of the names."""
        return [i for name in names for i in self.free() if column_name(self.header[i]) == name]

    def values(self, column: int, parse: Parse) -> tuple[object, ...]:
        """What each cell reads as, or None."""
        return tuple(_parsed(cell, parse) for cell in self.cells(column))

    def fits(self, column: int, parse: Parse) -> bool:
        """Whether most of its cells can be read. The others are then faults of their lines."""
        values = [_parsed(cell, parse) for cell in self.sample(column)]
        return 2 * sum(value is not None for value in values) >= len(values) > 0

    def named(self, role: str) -> int | None:
        """The column that the user has named for a role."""
        if (name := self.options.columns.get(role)) is None:
            return None
        for spell in (str, folded, column_name):
            if len(found := [i for i, h in enumerate(self.header) if spell(h) == spell(name)]) == 1:
                return found[0]
        if name.isdecimal() and 0 < int(name) <= len(self.header):
            return int(name) - 1
        option = self.options.column_option(role, name)
        why = "several columns have that name. Give its number." if found else ""
        raise UserError(f"{self.path}: {option}: {why or unknown('column', name, self.header)}")

    def choose(self, role: str, candidates: Sequence[int], parse: Parse = str) -> int | None:
        """Give a role to the one candidate that fits, unless the user has named a column for it."""
        column = self.named(role)
        if column is None and candidates:
            fitting = [i for i in candidates if len(candidates) > 1 and self.fits(i, parse)]
            readings = {self.values(i, parse) for i in fitting}
            if len(readings) > 1:
                raise self.undecided(role, fitting)
            column = (fitting or candidates)[0]
        if column is not None:
            self.roles[role] = column
        return column

    def undecided(self, role: str, columns: Sequence[int], option_role: str = "") -> UserError:
        names = [self.title(i) for i in columns]
        return UserError(
            f"{self.path}, line {self.line}: the columns {', '.join(names[:-1])} and {names[-1]} "
            f"could each hold the {role}. Choose one with "
            f"{self.options.column_option(option_role or role)}."
        )

    def title(self, column: int) -> str:
        heading = self.header[column]
        alone = heading and list(map(folded, self.header)).count(folded(heading)) == 1
        return quoted(heading) if alone else f"number {column + 1}"

    def drop_summaries(self, names: int) -> None:
        """Leave out the last rows, if the column of names says that they sum the others up."""
        while len(self.rows) > 1:
            line, cells = self.rows[-1]
            name = "".join(cells[names : names + 1]) or next(filter(None, cells))
            if column_name(name) not in _SUMMARIES:
                return
            self.remarks.append(f"passed over the row {quoted(name)} (line {line})")
            self.rows.pop()

    def finish(self, more: str = "") -> list[str]:
        """Note how the table was read. Returns remarks on what was left unused."""
        if idle := self.options.columns.keys() - self.roles.keys():
            option = self.options.column_option(min(idle), self.options.columns[min(idle)])
            raise UserError(f"{self.path}: {option}: {unknown('role', min(idle), self.roles)}")
        order = sorted(self.roles, key=self.roles.__getitem__)
        used = ", ".join(f"{role} from {self.title(self.roles[role])}" for role in order)
        self.options.layouts[f"a table with {used}{more}"] += 1
        unused = [self.title(i) for i in self.free() if any(self.cells(i))]
        passed = f"passed over the column{'s' * (len(unused) > 1)} {listed(unused)}"
        return [*self.remarks, *[passed] * bool(unused)]


def read_table(path: Path, options: ReadOptions, is_known: Callable[[str], bool]) -> Table | None:
    """The table under the first row with headings that are known, or None if there is none."""
    sheets = read_sheets(path)
    if options.sheet and "" not in sheets and not sheets.get(options.sheet):
        names = [name for name, rows in sheets.items() if rows]
        raise UserError(f"{path}: {unknown('sheet', options.sheet, names)}")
    for name, rows in sheets.items():
        wanted = not name or options.sheet in ("", name)
        if wanted and (table := _table_in(path, rows, options, is_known)):
            if others := [quoted(other) for other in sheets if other != name]:
                table.remarks.append(
                    f"read the sheet {quoted(name)}, and passed over {listed(others)}. "
                    f"{options.prefix}sheet chooses another"
                )
            return table
    return None


def _table_in(
    path: Path, rows: list[Line], options: ReadOptions, is_known: Callable[[str], bool]
) -> Table | None:
    named = set(map(column_name, options.columns.values()))
    counts = {
        index: sum(is_known(cell) or column_name(cell) in named for cell in cells if cell)
        for index, (_, cells) in enumerate(rows[:HEADER_WITHIN])
        if parse_time(cells[0]) is None
    }
    # A title may be a known name too, but it has no second one.
    headers = [index for least in (2, 1) for index, count in counts.items() if count >= least]
    return table_at(path, rows, headers[0], options) if headers else None


def table_at(path: Path, rows: list[Line], index: int, options: ReadOptions) -> Table:
    return Table(path, *rows[index], rows_under(rows, index), options, titles(rows[:index]))


def titles(rows: list[Line]) -> list[str]:
    return [
        f"passed over the title {quoted(' '.join(filter(None, cells)))} (line {line})"
        for line, cells in rows
    ]


def _parsed(cell: str, parse: Parse) -> object:
    try:
        return parse(cell)
    except UserError:
        return None
