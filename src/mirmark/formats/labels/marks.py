"""The rows of a label file as they are written, before a task makes a label of them."""

from dataclasses import dataclass, field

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
