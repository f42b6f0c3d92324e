"""Tasks whose label is one value for the whole track."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from mirmark.core.errors import UserError
from mirmark.core.types import Track
from mirmark.formats.labels import jams
from mirmark.formats.labels.marks import Marks
from mirmark.formats.labels.single_value import read_single_value
from mirmark.formats.options import Query
from mirmark.formats.tables.spreadsheets import column_name
from mirmark.formats.text import plain, quoted, read_label_text
from mirmark.formats.values import class_key, parse_number
from mirmark.tasks.base import display
from mirmark.tasks.base.display import Dispute, Figure, Gallery, Outcomes
from mirmark.tasks.base.main_value import main_value
from mirmark.tasks.base.task import Checked, Task


class ValueTask(Task):
    """A subclass gives `name`, `metrics` and `score`, and `label_type` if it is not a number."""

    label_type: ClassVar[type] = float

    def parse(self, text: str) -> Any:
        """The label as a person writes it. Raise a UserError that says how to write one."""
        if self.label_type is str:
            value: Any = " ".join(plain(text).split()) or None
        else:
            value = parse_number(text)
        if value is None or self.label_type(value) != value:
            raise UserError(f"{quoted(text)} is not a {self.name}. {self.help}".strip())
        return self.label_type(value)

    def parse_estimate(self, text: str) -> Any:
        """What a system answered, or None if that means no answer."""
        return self.parse(text)

    def agree(self, reference: Any, estimate: Any) -> bool:
        if self.tolerance:
            return bool(abs(estimate - reference) / abs(reference or 1) <= self.tolerance)
        return bool(reference == estimate)

    def check(self, value: Any, *, estimate: bool = False, source: object = "") -> Checked:
        if isinstance(value, list | tuple) or hasattr(value, "shape"):
            if (array := np.array(value, dtype=object)).size != 1:
                raise UserError(f"a {self.name} is one value, and this has {array.size}.")
            value = array.item()
        value = value.item() if isinstance(value, np.generic) else value
        if not isinstance(value, str | Real):
            raise UserError(f"a {type(value).__name__} is not a {self.name}.")
        if value != value:  # NaN
            if estimate:
                return None, []
            raise UserError(f"NaN is not a {self.name}.")
        return (self.parse_estimate if estimate else self.parse)(str(value)), []

    def query(self, *, estimate: bool = False) -> Query:
        return replace(
            super().query(estimate=estimate),
            headings=(column_name(self.name), *self.headings),
            parse=lambda text: self._comparable(text, estimate),
        )

    def read(self, path: Path, *, estimate: bool = False, end: float | None = None) -> Checked:
        text, query = read_label_text(path), self.query(estimate=estimate)
        if jams.is_jams(text):
            return self.prevailing(jams.read_jams_rows(path, query), path, estimate=estimate)
        number, line = read_single_value(path, text, query)
        try:
            return self.read_line(line, estimate=estimate)
        except UserError as error:
            raise UserError(f"{path}, line {number}: {error}") from None

    def read_line(self, text: str, *, estimate: bool) -> Checked:
        """The label in a file's one line."""
        return (None, []) if self.is_blank(text) else self.check(text, estimate=estimate)

    def prevailing(self, marks: Marks, source: object, *, estimate: bool) -> Checked:
        """The one label of a file that may give several, at once or one after the other."""

        def value_of(text: str) -> Any:
            try:
                return None if self.is_blank(text) else self.check(text, estimate=estimate)[0]
            except UserError:
                return text  # no fault, if another value prevails

        try:
            value, remarks = main_value(marks, value_of, self.agree if self.tolerance else None)
            label = None if value is None else self.check(value, estimate=estimate)[0]
        except UserError as error:
            raise UserError(f"{source}: {error}") from None
        return label, marks.remarks + remarks

    def _comparable(self, text: str, estimate: bool) -> Any:
        label = self.read_line(text, estimate=estimate)[0]
        return class_key(label) if isinstance(label, str) else label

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
        strength = votes - self.matter_of_taste(reference, label) * len(estimates)
        said = f"{self.describe(label)} ({votes} of {len(estimates)})"
        return Dispute(strength, self.describe(reference), said)

    def matter_of_taste(self, reference: Any, estimate: Any) -> bool:
        """Whether people differ in this way too, so that other disputes are listed first."""
        return False
