"""Labels, tracks and predictions. Times are seconds, and intervals are half-open."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


@dataclass(frozen=True)
class Intervals:
    """Labelled stretches of time, such as a track's chords or segments.

    Iterating gives the rows, and `len` counts them.

    Parameters
    ----------
    rows : tuple of (float, float, str)
        Each stretch's start and end in seconds, and its label. The rows must be in order and must
        not overlap, which is not checked here. A stretch includes its start but not its end.

    Examples
    --------
    >>> chords = mirmark.Intervals.of([(0, 2, "C:maj"), (2, 3.5, "A:min")])
    >>> chords.times.shape, chords.labels, chords.end
    ((2, 2), ['C:maj', 'A:min'], 3.5)
    >>> chords.at(np.array([1.0, 2.0, 4.0]), fill="N")
    ['C:maj', 'A:min', 'N']
    >>> list(chords.cut(1, 3).moved(offset=-1))
    [(0.0, 1.0, 'C:maj'), (1.0, 2.0, 'A:min')]
    """

    rows: tuple[tuple[float, float, str], ...] = ()

    @classmethod
    def of(cls, rows: Iterable[Iterable[Any]]) -> "Intervals":
        """Build intervals from any (start, end, label) rows, such as lists."""
        return cls(tuple((float(start), float(end), str(label)) for start, end, label in rows))

    @property
    def times(self) -> Array:
        """The starts and ends in seconds, shape (rows, 2)."""
        return np.array([row[:2] for row in self.rows], dtype=float).reshape(-1, 2)

    @property
    def labels(self) -> list[str]:
        """Each row's label."""
        return [row[2] for row in self.rows]

    @property
    def end(self) -> float:
        """The end of the last row in seconds, or 0 if there are no rows."""
        return self.rows[-1][1] if self.rows else 0.0

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[tuple[float, float, str]]:
        return iter(self.rows)

    def at(self, times: Array, fill: str) -> list[str]:
        """Return the label at each of `times`, in seconds, or `fill` where there is none."""
        if not self.rows:
            return [fill] * len(times)
        edges, labels = self.times, self.labels
        index = np.searchsorted(edges[:, 0], times, side="right") - 1
        inside = (index >= 0) & (times < edges[index, 1])
        return [labels[i] if ok else fill for i, ok in zip(index, inside, strict=True)]

    def cut(self, start: float, end: float) -> "Intervals":
        """Return the part between `start` and `end`, in seconds, without shifting its times."""
        clipped = ((max(a, start), min(b, end), label) for a, b, label in self.rows)
        return Intervals.of(row for row in clipped if row[1] > row[0])

    def moved(self, *, scale: float = 1.0, offset: float = 0.0) -> "Intervals":
        """Return a copy with each time t at t * scale + offset, cut off before zero."""
        rows = ((a * scale + offset, b * scale + offset, label) for a, b, label in self.rows)
        return Intervals.of(rows).cut(0.0, np.inf)


Events: TypeAlias = tuple[float, ...]  # moments in time, in order
Label: TypeAlias = float | int | str | Intervals | Events


def label_to_json(label: Label | None) -> str:
    """Return a label of any task as text, which is how tables that mix tasks store it."""
    value = label.rows if isinstance(label, Intervals) else label
    return json.dumps(value.item() if isinstance(value, np.generic) else value, ensure_ascii=False)


def label_from_json(text: str, label_type: type = Intervals) -> Any:
    """Read a stored label. The task's `label_type` tells empty events from empty intervals."""
    return label_from_value(json.loads(text), label_type)


def label_from_value(value: Any, label_type: type = Intervals) -> Any:
    """Return the label that a value of JSON stands for."""
    if not isinstance(value, list):
        return value
    is_events = not isinstance(value[0], list) if value else label_type is tuple
    return tuple(value) if is_events else Intervals.of(value)


@dataclass(frozen=True)
class Track:
    """One recording or piece, with the labels that its corpus gives it.

    Parameters
    ----------
    id : str
        A name that is unique within the corpus.
    path : str, optional
        An audio file, a MIDI file or a bothchroma.csv. A track may have labels only.
    midi : bytes, optional
        A generated MIDI file, in place of `path`.
    artist, title, album : str, optional
        Details of the recording.
    work : str, optional
        A name that the movements of one work share.
    collection : str, optional
        The source collection, where a corpus has several.
    split : str, optional
        `train`, `validation` or `test`, where the corpus has an official split.
    batch : int, optional
        0 for a corpus's built-in tracks, and n for those that the user's nth change added.
    labels : mapping, optional
        A label for each task: a number (tempo in BPM), a text, a tuple of times in seconds, or
        `Intervals`. Labels that are None are dropped.
    stated_duration : float, optional
        The length in seconds that the label file claims.
    corpus : str, optional
        The corpus's name. The annotate stage fills in this field and the next two.
    content : str, optional
        A hash of the file's bytes. It is empty for a track that has labels only.
    duration : float, optional
        The length in seconds, counted from the decoded samples.
    lead_artist : str, optional
        X, if `artist` is "X feat. Y". The track is then grouped with X's tracks too.
    source, source_content : str, optional
        For an excerpt, the name of the recording that it was cut from, and that file's hash.
    start, end : float, optional
        For an excerpt, its place in that recording, in seconds.

    Examples
    --------
    >>> track = mirmark.Track("one", "music/one.wav", artist="Ann", labels={"tempo": 96.0})
    >>> track.label("tempo"), track.label("key")
    (96.0, None)
    >>> track.with_labels({"tempo": None, "key": "A minor"}).labels
    {'key': 'A minor'}
    """

    id: str
    path: str | None = None
    midi: bytes | None = field(default=None, repr=False)
    artist: str = ""
    title: str = ""
    work: str = ""
    album: str = ""
    collection: str = ""
    split: str = ""
    batch: int = 0
    labels: Mapping[str, Any] = field(default_factory=dict, hash=False)
    stated_duration: float | None = None
    corpus: str = ""
    content: str = ""
    duration: float = 0.0
    lead_artist: str = ""
    source: str = ""
    source_content: str = ""
    start: float | None = None
    end: float | None = None

    def __post_init__(self) -> None:
        present = {task: label for task, label in self.labels.items() if label is not None}
        object.__setattr__(self, "labels", present)

    @property
    def key(self) -> str:
        """The track's name across corpora: `corpus/id`."""
        return f"{self.corpus}/{self.id}"

    @property
    def side(self) -> str:
        """Its side of a fixed split. An added track that was given none trains."""
        return self.split or ("train" if self.batch else "")

    @property
    def is_chroma(self) -> bool:
        """Whether its file holds chroma in place of audio."""
        return str(self.path).lower().endswith(".csv")

    def label(self, task: str) -> Any:
        """Return the track's label for a task, or None."""
        return self.labels.get(task)

    def with_labels(self, labels: Mapping[str, Label | None]) -> "Track":
        """Return a copy with these labels set, or removed where they are None."""
        return replace(self, labels={**self.labels, **labels})


@dataclass(frozen=True)
class Prediction:
    """A method's answer for one clip.

    Parameters
    ----------
    label : float, int, str, tuple of float, Intervals or None
        The estimate, in the task's type. Tempo is in BPM, and times are in seconds from the clip's
        start. None is no answer, and scores as a miss.
    confidence : float, optional
        How sure the method is. Higher is surer.
    probabilities : dict, optional
        The probability of each class, for a classification.
    steps : dict, optional
        The label after each post-processing step, by the step's name and in order.
    error : str, optional
        The reason why there is no answer.

    Examples
    --------
    >>> answer = mirmark.Prediction("jazz", 0.8, probabilities={"jazz": 0.8, "rock": 0.2})
    >>> answer.label, answer.confidence
    ('jazz', 0.8)
    """

    label: Label | None
    confidence: float | None = None
    probabilities: dict[Any, float] | None = None
    steps: dict[str, Label] | None = None
    error: str = ""

    def to_row(self) -> dict[str, Any]:
        """Return flat cells for a table. Dicts become pairs, since JSON keys cannot be numbers."""
        chances = self.probabilities and [
            [json.loads(label_to_json(label)), float(p)] for label, p in self.probabilities.items()
        ]
        steps = self.steps and [[name, label_to_json(step)] for name, step in self.steps.items()]
        return {
            "label": label_to_json(self.label),
            "confidence": None if self.confidence is None else float(self.confidence),
            "probabilities": json.dumps(chances or None),
            "steps": json.dumps(steps or None),
            "error": self.error,
        }

    @classmethod
    def from_row(cls, row: dict[str, Any], label_type: type = Intervals) -> "Prediction":
        chances, steps = json.loads(row["probabilities"]), json.loads(row["steps"])
        return cls(
            label_from_json(row["label"], label_type),
            row["confidence"],
            chances and dict(chances),
            steps and {name: label_from_json(step, label_type) for name, step in steps},
            row["error"],
        )


@dataclass(frozen=True)
class Note:
    """Something that happened to a track, or to the whole corpus if `track` is empty."""

    track: str
    kind: Literal["set aside", "repaired", "remark"]
    text: str


def ratio(top: Array, bottom: Array) -> Array:
    """Return `top / bottom`, with 0 wherever `bottom` is not positive."""
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), 0.0)
