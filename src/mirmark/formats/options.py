"""What a user says of their files where more than one reading fits, and how the files were read."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Self

from mirmark.core.errors import UserError
from mirmark.formats.time_units import parse_time_unit

LABEL = "label"  # the role of a column that is named without one


@dataclass
class ReadOptions:
    columns: dict[str, str] = field(default_factory=dict)  # by role: a heading, or a number from 1
    time_unit: Fraction | None = None  # in seconds
    annotation: str = ""  # of a JAMS file: its namespace, or its number from 1
    sheet: str = ""
    prefix: str = "--"  # of the options' names on the command line

    # Readers fill these in.
    layouts: Counter[str] = field(default_factory=Counter)  # how many files were read in each way
    rivals: list[str] = field(default_factory=list)  # a line for each column that may be the label

    @classmethod
    def parse(
        cls,
        columns: Sequence[str] | None,
        time_unit: str = "",
        annotation: str = "",
        sheet: str = "",
        prefix: str = "--",
    ) -> Self:
        """From a command's options. A column is `NAME` or `ROLE=NAME`."""
        named: dict[str, str] = {}
        for text in columns or ():
            role, _, name = text.partition("=") if "=" in text else (LABEL, "", text)
            role, name = role.strip().lower(), name.strip()
            role = {"track": "file", "time": "start"}.get(role, role)
            if named.setdefault(role, name) != name:
                raise UserError(f"{prefix}column names two columns for the {role}. Keep one.")
        unit = parse_time_unit(time_unit) if time_unit else None
        if time_unit and not unit:
            raise UserError(
                f"{prefix}time-unit {time_unit}: give s, ms, 10ms or min, or the seconds in one "
                "unit, such as 0.01 or 512/22050."
            )
        return cls(named, unit, annotation, sheet, prefix)

    def column_option(self, role: str, name: str = "NAME") -> str:
        return f"{self.prefix}column {'' if role == LABEL else f'{role}='}{name}"

    def no_such_heading(self, path: Path, role: str, name: str) -> UserError:
        option = self.column_option(role, name)
        return UserError(f"{path}: {option} does not fit, as no header has that name.")

    def for_other_files(self) -> Self:
        """The columns and the sheet that were named are one table's alone."""
        return replace(self, columns={}, sheet="")

    @property
    def unit_advice(self) -> str:
        return f"Name their unit with {self.prefix}time-unit: ms, 10ms, 512/22050 or, if so, s."


@dataclass(frozen=True)
class Query:
    """What a task looks for in a file."""

    task: str
    namespaces: tuple[str, ...] = ()  # of JAMS, the best first; `*` stands for any ending
    jams_field: str = LABEL  # of a value that has several
    headings: tuple[str, ...] = ()  # of its label in a table of rows, the best first
    points: bool = False  # its rows are moments, and not intervals
    parse: Callable[[str], object] = str  # raises a UserError for text that is no label
    estimate: bool = False
    options: ReadOptions = field(default_factory=ReadOptions)
