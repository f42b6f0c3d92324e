"""The record of one call of a predictor on one track."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Call:
    """What a predictor gave for one track, as JSON, before a task reads its Prediction from it."""

    value: Any = None  # a function's return value, or a method's predictions as rows by task
    output: str | None = None  # a program's output, with a character for each byte
    seconds: float = 0.0
    error: str = ""  # in one line
    details: str = ""  # a traceback, or the end of its log
    cold: bool = False  # the first call in its process, whose time includes start-up
    reads: dict[str, str] = field(default_factory=dict)  # of a user's code; see core.reads
    state: str = ""  # the same for calls that are known to come from one state of a user's code
    timeout: float | None = None  # under which it failed

    def agrees_with(self, other: "Call") -> bool:
        """Tell whether two calls gave the same. A NaN counts as equal to itself."""
        first, second = (repr((c.value, c.output, bool(c.error))) for c in (self, other))
        return first == second
