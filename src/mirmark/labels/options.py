"""The options that settle how a file is read, where more than one reading fits."""

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple, Self

from mirmark.core.errors import UserError
from mirmark.labels.units import parse_time_unit
from mirmark.tasks.base.task import UnusableLabel

LABEL = "label"  # the role of a column that is named without one

Option = tuple[str, str]  # its name and its value: ("column", "time=2")


class Remedy(NamedTuple):
    """Options of which one may settle a doubt, and the words that lead up to them."""

    lead: str
    choices: tuple[Option, ...]

    @property
    def has_condition(self) -> bool:
        return self.lead.startswith("If ")


class Doubt(UserError):
    """A refusal that an option may settle. `advice` adds the options that do to its text."""

    def __init__(self, text: str, *remedies: Remedy) -> None:
        super().__init__(text)
        self.remedies = remedies


class Absence(Doubt, UnusableLabel):
    """Nothing in a file is named for the task."""


_UNITS = ("ms", "10ms", "512/22050", "1/44100", "s")
UNIT_REMEDY = Remedy("Name their unit, as in", tuple(("time-unit", unit) for unit in _UNITS))


@dataclass
class ReadOptions:
    columns: dict[str, str] = field(default_factory=dict)  # by role: a heading, or a number from 1
    time_unit: Fraction | None = None  # in seconds
    annotation: str = ""  # of JAMS, its namespace or its number from 1; of other JSON, its key
    sheet: str = ""
    prefix: str = "--"  # of the options' names on the command line
    ignored: tuple[str, ...] = ()  # columns that the user has given the role `none`
    keep: tuple[str, ...] = ()  # columns that are kept as text, and are no labels
    kept_before: tuple[str, ...] = ()  # columns that an earlier `add` kept; they may be absent
    excerpt: float = 0.0  # the seconds to cut from a recording for which no row gives an end
    all_annotators: bool = False  # read the other annotators of a JAMS file too
    annotator: str = ""  # of a JAMS file, the one whose annotations are read
    takes_columns: bool = True  # False if the command's --column is about another file

    @classmethod
    def parse(
        cls,
        columns: Sequence[str] | None,
        time_unit: str = "",
        annotation: str = "",
        sheet: str = "",
        prefix: str = "--",
    ) -> Self:
        """Build from a command's options. A column is `NAME` or `ROLE=NAME`."""
        named: dict[str, str] = {}
        ignored = []
        for text in columns or ():
            role, _, name = text.partition("=") if "=" in text else (LABEL, "", text)
            role, name = role.strip().lower(), name.strip()
            role = {"track": "file", "time": "start"}.get(role, role)
            if role == "none":
                ignored.append(name)
            elif named.setdefault(role, name) != name:
                raise UserError(f"{prefix}column names two columns for the {role}. Keep one.")
        unit = parse_time_unit(time_unit) if time_unit else None
        if time_unit and not unit:
            raise UserError(
                f"{prefix}time-unit {time_unit}: give s, ms, 10ms or min, or the seconds in one "
                "unit, such as 0.01 or 512/22050."
            )
        return cls(named, unit, annotation, sheet, prefix, tuple(ignored))

    def adding(self, options: Iterable[Option]) -> Self:
        """Return the options as they would be with these added to the command."""
        columns = [f"{role}={name}" for role, name in self.columns.items()]
        columns += [f"none={name}" for name in self.ignored]
        more = dict(options := list(options))
        if "column" in more and not self.takes_columns:
            raise UserError(f"{self.prefix}column is about another file.")
        columns += [value for name, value in options if name == "column"]
        new = self.parse(columns, more.get("time-unit", ""))
        return replace(
            self,
            columns=new.columns,
            ignored=new.ignored,
            time_unit=new.time_unit or self.time_unit,
            annotation=more.get("annotation", self.annotation),
        )

    def spelled(self, options: Iterable[Option]) -> str:
        """Return options as they are typed on the command line."""
        return " ".join(f"{self.prefix}{name} {shlex.quote(value)}" for name, value in options)

    def column_option(self, role: str, name: object = "NAME") -> str:
        if role == "keep":
            return f"--keep {name}"
        return f"{self.prefix}column {'' if role == LABEL else f'{role}='}{name}"

    def for_other_files(self) -> Self:
        """Drop the columns and the sheet, which were named for one table alone."""
        return replace(self, columns={}, sheet="", ignored=(), takes_columns=False)

    @property
    def unit_advice(self) -> str:
        return f"Name their unit with {self.prefix}time-unit: ms, 10ms, 512/22050 or, if so, s."
