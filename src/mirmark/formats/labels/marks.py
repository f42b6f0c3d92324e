"""The rows of a label file as they are written, before a task makes a label of them."""

from dataclasses import dataclass, field
from fractions import Fraction

from mirmark.core.errors import UserError

Row = tuple[float, float, str]

MAX_OVERLAP = 0.1  # seconds by which rows that follow each other may overlap


@dataclass
class Marks:
    """An end is None where the file gives only starts."""

    rows: list[tuple[float, float | None, str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    unit: str = "line"  # what `lines` count
    names_task: bool = False  # the file says that the rows are of the task that was asked for
    confidences: list[float] = field(default_factory=list)  # of the rows, if the format has any

    def add(self, line: int, times: dict[str, float], label: str) -> None:
        start = times["start"]
        end = times.get("end", start + times["duration"] if "duration" in times else None)
        self.rows.append((start, end, label))
        self.lines.append(line)

    def check_grouping(self, unit: Fraction | None, source: object) -> None:
        """`10,500` ms reads as ten and a half, and then a whole track lasts under a second."""
        last = max((end or start for start, end, _ in self.rows), default=1.0)
        if unit and unit <= Fraction(1, 1000) and last < 1000 * unit:
            raise UserError(
                f"{source}, {self.unit} {self.lines[0]}: the track would last {last:g} s. Write "
                "its times with no separator between the thousands."
            )
