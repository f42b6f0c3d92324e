"""The defaults for reading, comparing and writing a task's labels."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, TypeAlias

from mirmark.core.errors import unknown
from mirmark.core.types import Prediction, Track
from mirmark.formats.values import NO_VALUE
from mirmark.tasks.base.evidence import Evidence

Checked: TypeAlias = tuple[Any, list[str]]  # a label or None, and a line about each repair


class LabelHandling:
    """The part of `Task` that the readers and writers of label files, and the audit, call."""

    name: ClassVar[str]

    def labels_of(self, tracks: Iterable[Track]) -> list[Any]:
        return [track.labels[self.name] for track in tracks if self.name in track.labels]

    # Conventions. Each maps labels to the class that they count as. Stored labels do not change.

    conventions: ClassVar[Mapping[str, Mapping[Any, Any]]] = {}  # by name

    def __init__(self, convention: str = "") -> None:
        if convention and convention not in self.conventions:
            raise unknown(f"convention for {self.name}", convention, self.conventions)
        self.convention = convention

    def conform(self, label: Any) -> Any:
        """Return the class that a label counts as under the convention."""
        return self.conventions[self.convention].get(label, label) if self.convention else label

    def conformed(self, track: Track) -> Track:
        return track.with_labels({self.name: self.conform(track.label(self.name))})

    def conformed_prediction(self, prediction: Prediction) -> Prediction:
        chances: dict[Any, float] = defaultdict(float)
        for label, chance in (prediction.probabilities or {}).items():
            chances[self.conform(label)] += chance
        return replace(
            prediction, label=self.conform(prediction.label), probabilities=dict(chances) or None
        )

    # Reading

    headings: ClassVar[tuple[str, ...]] = ()  # other names for the task's column in a table
    other_names: ClassVar[tuple[str, ...]] = ()  # more names, if a file is read for this task alone
    row_headings: ClassVar[tuple[str, ...]] = ()  # other names for `label` in a table of timed rows
    second_headings: ClassVar[tuple[str, ...]] = ()  # names for a column with a label's second half
    found_in: ClassVar[str] = ""  # another task whose files may hold this one's labels too
    jams_namespaces: ClassVar[tuple[str, ...]] = ()  # the namespaces to read, the best first
    # The field to read, if a JAMS value has several. `a/b` writes two numbers as a fraction.
    jams_field: ClassVar[str] = "label"
    # The attributes of a mirdata track to read, the best first; by default `name`.
    # `a+b` joins two attributes, and `a:view` derives the label from one.
    mirdata_attributes: ClassVar[tuple[str, ...]] = ()

    def parse_label(self, text: str) -> Any:
        """Return the label that one cell's text stands for, or raise a UserError."""
        return text

    def is_blank(self, text: str) -> bool:
        """Tell whether a reference's cell or file says that the track has no label."""
        return text.lower() in NO_VALUE

    def is_partial(self, text: str) -> bool:
        """Tell whether a cell could be just the first half of a label, as a tonic is of a key."""
        return False

    def joined(self, first: str, second: str) -> str:
        """Join a label's own cell and the cell under one of `second_headings` into one text."""
        return f"{first} {second}"

    # Comparing a label with its audio and with other labels

    def within(self, label: Any, duration: float) -> Checked:
        """Drop the parts of a label that lie past the end of `duration` seconds of audio."""
        return label, []

    def starts(self, label: Any) -> Sequence[float]:
        """Return the start of each part of a label, so that the unit of time can be checked."""
        return ()

    def end(self, label: Any, duration: float) -> float:
        """Return a track's seconds according to its label. `duration` is the audio's length."""
        return duration

    def conflict(self, label: Any, other: Any) -> str:
        """Describe how another label for the same audio differs, or return "" if they agree."""
        return ""

    def contradictions(
        self, label: Any, others: Mapping[str, Any], *, any_level: bool = False
    ) -> Iterator[str]:
        """Yield a line for each clash between a label and the track's labels for other tasks.

        With `any_level`, they may count at different metrical levels, as people's labels do.
        """
        yield from ()

    listens: ClassVar[bool] = False  # the audit calls `problems` only if this is set

    def problems(self, label: Any, others: Mapping[str, Any], evidence: Evidence) -> Iterator[str]:
        """Yield `kind: text` for each way in which a label cannot be right for a track's sound."""
        yield from ()

    # Writing

    jams_namespace: ClassVar[str] = "tag_open"
    row_header: ClassVar[tuple[str, ...]] = ()  # the names of the columns of `rows`
    suffixes: ClassVar[tuple[str, ...]] = ()  # the kinds of file to write, the usual one first

    def rows(self, label: Any) -> Iterable[Sequence[Any]]:
        """Return a timed label as rows of a table."""
        raise NotImplementedError

    def observations(self, label: Any, duration: float) -> Iterable[tuple[float, float, Any]]:
        """Return the start, end and value of each JAMS observation."""
        raise NotImplementedError
