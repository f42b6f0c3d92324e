"""Tasks whose label is one value for the whole track."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from mirmark.core.errors import UserError
from mirmark.core.types import Track
from mirmark.formats.text import plain, quoted
from mirmark.formats.values import parse_number
from mirmark.tasks.base import display
from mirmark.tasks.base.display import Dispute, Figure, Gallery, Outcomes
from mirmark.tasks.base.task import Checked, OtherShape, Task


class ValueTask(Task):
    """The base class for a task whose label is one value for the whole track, such as a tempo.

    A subclass sets `name` and `metrics`, and defines `score`. The rest is optional.

    Attributes
    ----------
    name : str
        The task's name in params.yaml and on the command line.
    metrics : tuple of str
        The keys that `score` returns. Higher is better, and the first ranks the methods.
    label_type : type
        `float` (the default), `int` or `str`.
    tolerance : float
        Numbers agree if they differ by at most this share of the reference. With the default
        of 0 they must be equal. It is used to compare labels, and does not affect `score`.
    help : str
        How to write a label, for `mirmark add` and for error messages.

    Methods
    -------
    score(reference, estimate)
        Return `{metric: value from 0 to 1}` for one track. A corpus's score is the mean over its
        tracks. A track with no estimate scores 0 without a call.
    parse(text)
        Return the label that a text stands for. Override it to accept other spellings.
    transform(label, recipe)
        Return the label for an augmented copy of the audio. By default it is unchanged.

    Examples
    --------
    >>> import mirmark
    >>> class Tuning(mirmark.ValueTask):
    ...     name = "tuning"  # of A4, in Hz
    ...     metrics = ("within_1_hz",)
    ...
    ...     def score(self, reference, estimate):
    ...         return {"within_1_hz": float(abs(estimate - reference) <= 1)}
    >>> Tuning().parse("442")
    442.0
    >>> Tuning().evaluate([440.0, 415.0], [440.5, 440.0])
    {'within_1_hz': 0.5}
    """

    label_type: ClassVar[type] = float

    def parse(self, text: str) -> Any:
        """Return the label for a person's text, or raise a UserError that says how to write one."""
        if self.label_type is str:
            value: Any = " ".join(plain(text).split()) or None
        else:
            value = parse_number(text)
        if value is None or self.label_type(value) != value:
            raise UserError(f"{quoted(text)} is not a {self.name}. {self.help}".strip())
        return self.label_type(value)

    def parse_estimate(self, text: str) -> Any:
        """Return the label for a system's text, or None if the text means no answer."""
        return self.parse(text)

    def agree(self, reference: Any, estimate: Any) -> bool:
        """Tell whether two labels are equal, or within `tolerance` if the task has one."""
        if self.tolerance:
            return bool(abs(estimate - reference) / abs(reference or 1) <= self.tolerance)
        return bool(reference == estimate)

    def check(self, value: Any, *, estimate: bool = False, source: object = "") -> Checked:
        if isinstance(value, dict | list | tuple) or hasattr(value, "shape"):
            if isinstance(value, dict) or (array := np.array(value, dtype=object)).size != 1:
                raise OtherShape(f"a {type(value).__name__} is not a {self.name}: give one value.")
            value = array.item()
        value = value.item() if isinstance(value, np.generic) else value
        if not isinstance(value, str | Real):
            raise UserError(f"a {type(value).__name__} is not a {self.name}.")
        if value != value:  # NaN
            if estimate:
                return None, []
            raise UserError(f"NaN is not a {self.name}.")
        return (self.parse_estimate if estimate else self.parse)(str(value)), []

    def parse_label(self, text: str) -> Any:
        return self.parse(text)

    def read_line(self, text: str, *, estimate: bool) -> Checked:
        """Return the label in a file of one line, or None if the line means no label."""
        return (None, []) if self.is_blank(text) else self.check(text, estimate=estimate)

    def conflict(self, label: Any, other: Any) -> str:
        shown = f"the {self.name} {self.describe(other)}, not {self.describe(label)}"
        return "" if self.agree(label, other) else shown

    def observations(self, label: Any, duration: float) -> Iterable[tuple[float, float, Any]]:
        return [(0.0, duration, str(label))]

    def plots(self, outcomes: Outcomes) -> Iterator[Gallery]:
        if self.label_type is not float:
            yield from display.confusions(outcomes)

    def distribution(self, tracks: Sequence[Track]) -> Iterator[Figure]:
        counts = Counter(map(self.describe, self.labels_of(tracks)))
        yield display.bars(f"Tracks by {self.name}", counts, "{:.0f}")

    def dispute(self, reference: Any, estimates: Sequence[Any], needed: int) -> Dispute | None:
        wrong = [x for x in estimates if x is not None and not self.agree(reference, x)]
        support = {x: sum(self.agree(x, other) for other in wrong) for x in dict.fromkeys(wrong)}
        label, votes = max(support.items(), key=lambda pair: pair[1], default=(reference, 0))
        if votes < needed:
            return None
        strength = votes - self.is_near_miss(reference, label) * len(estimates)
        consensus = f"{self.describe(label)} ({votes} of {len(estimates)})"
        return Dispute(strength, self.describe(reference), consensus)

    def is_near_miss(self, reference: Any, estimate: Any) -> bool:
        """Tell whether listeners also differ in this way. Such disputes are listed last."""
        return False
