"""The state of reading label files. It collects faults, so that a user sees them all at once."""

import shlex
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from mirmark.core.errors import UserError
from mirmark.formats.text import condensed, quoted
from mirmark.formats.values import class_key
from mirmark.labels.options import ReadOptions, Remedy
from mirmark.labels.roles.recordings import Span
from mirmark.labels.table import Table
from mirmark.tasks.base.scoring import comparable
from mirmark.tasks.base.task import Task, UnusableLabel


@dataclass(frozen=True)
class Annotation:
    """The labels and details that one row or file gives for one track. None means not given."""

    name: str  # empty if the file is about one track, and does not name it
    place: str  # the file and line
    values: dict[str, Any]
    file: Path | None = None  # if it is a file about that track alone
    models: dict[str, str] = field(default_factory=dict)  # by task, the method that made the label
    checks: dict[str, dict[str, Any]] = field(default_factory=dict)  # by task, a person's check
    others: tuple[tuple[str, "Annotation"], ...] = ()  # by the other annotators, with their names
    span: Span | None = None  # if it is a row of a table of excerpts


@dataclass
class Reading:
    options: ReadOptions = field(default_factory=ReadOptions)
    estimates: bool = False
    # How long the track of this name is, if that is known. It closes a last label that has no end.
    end_of: Callable[[str], float | None] = lambda name: None
    reference_of: Callable[[str], Any] = lambda name: None  # by track name, to judge bar lengths
    related: bool = False  # take the downbeats that come with beats, too
    in_cell: bool = False  # the file is named in a table's cell, and may not name further files
    takes_options: bool = True  # the user can settle a doubt with an option
    remarks: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    refused: list[tuple[str, UserError]] = field(default_factory=list)  # single tracks, by name
    files: set[Path] = field(default_factory=set)  # all that were read
    tables: list[Table] = field(default_factory=list)  # the last few, for `mirmark inspect`
    layouts: Counter[str] = field(default_factory=Counter)  # how many files were read in each way
    rivals: list[str] = field(default_factory=list)  # errors to raise if estimates equal references
    hints: list[str] = field(default_factory=list)  # how to inspect each file that was refused
    advice: dict[tuple[Remedy, ...], list[str]] = field(default_factory=dict)  # as it was given

    def afresh(self, options: ReadOptions) -> Self:
        """Return a reading like this one, with other options, that has collected nothing."""
        collected = list | set | dict
        empty: dict[str, Any] = {
            k: type(v)() for k, v in vars(self).items() if isinstance(v, collected)
        }
        return replace(self, options=options, **empty)

    @property
    def unit_advice(self) -> str:
        """Say how to mend times in another unit. JAMS and its like take no --time-unit."""
        takes_unit = all(table.row_name in ("line", "row") for table in self.tables[-1:])
        return self.options.unit_advice if takes_unit else "Convert them to seconds."

    def note(self, path: object, remarks: list[str]) -> None:
        self.remarks += [f"{path}: {text}" if path else text for text in remarks]

    def record(self, table: Table, layout: str) -> None:
        """Keep a finished table's remarks and layout, to show to the user."""
        table.note_unused()
        self.note(table.source, table.remarks)
        self.layouts[layout] += 1
        self.rivals += table.rivals
        del self.tables[:-1]

    def refuse(self, name: str, error: UserError) -> None:
        """Set one track aside. `check` decides whether that stops the command."""
        self.refused.append((name, error))

    def hint(self, path: Path, task: Task) -> str:
        command = f"mirmark inspect {shlex.quote(str(path))} --task {task.name}"
        self.hints.append(f"To see how a file is read: {command}")
        return self.hints[-1]

    def merge(self, known: dict[str, tuple[Any, str]], annotation: Annotation) -> None:
        """Add an annotation to its track's `known` values. Record a fault for each disagreement."""
        for key, value in annotation.values.items():
            if value is None:
                continue
            other, place = known.setdefault(key, (value, annotation.place))
            if _comparable(value) != _comparable(other):
                shown = f": {value}, not {other}" if isinstance(value, int | float | str) else ""
                self.faults.append(
                    f"{annotation.place}: disagrees with {place} about the {key} of "
                    f"{quoted(annotation.name)}{shown}. Keep one."
                )

    def flag_copied_reference(self, task: Task, pairs: Sequence[tuple[Any, Any]]) -> None:
        """Record a fault if the estimate column looks like a copy of the reference."""
        if pairs and all(comparable(task, a) == comparable(task, b) for a, b in pairs):
            self.faults += self.rivals[:1]

    def check(self, outcome: str = "", *, spare: int = 0) -> None:
        """Raise all the faults as one error, which ends with `outcome`.

        Tracks with no usable label only get a remark. So do faulty tracks, if there are at most
        `spare` of them.
        """
        faulty = [error for _, error in self.refused if not self._is_unusable(error)]
        errors = list(map(str, faulty)) if len(faulty) > spare else []
        self.remarks += [f"left out: {e}" for _, e in self.refused]
        self.refused.clear()
        self.faults[:0] = errors
        if self.faults:
            raise UserError(
                "\n".join(filter(None, [*condensed(self.faults), *self.hints[:1], outcome]))
            )

    def _is_unusable(self, error: UserError) -> bool:
        return isinstance(error, UnusableLabel) and not (self.estimates and error.is_answer)


def _comparable(value: Any) -> Any:
    return class_key(value) if isinstance(value, str) else value
