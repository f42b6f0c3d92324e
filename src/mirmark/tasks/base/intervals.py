"""Tasks whose label is a list of labelled stretches of time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from mirmark.core.errors import UserError
from mirmark.core.recipe import Recipe
from mirmark.core.types import Array, Intervals, Track
from mirmark.formats.text import clock_time, counted, listed, plain
from mirmark.tasks.base import display
from mirmark.tasks.base.display import Figure, Gallery, Outcomes
from mirmark.tasks.base.evidence import Evidence, Span, uncovered
from mirmark.tasks.base.repair import repair
from mirmark.tasks.base.sound import clicks
from mirmark.tasks.base.task import Checked, OtherShape, Task

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class IntervalTask(Task):
    """The base class for a task whose label is named stretches of time, such as chords.

    A label is an `Intervals` of (start, end, name) rows in seconds. A subclass sets `name` and
    `metrics`, and defines `score`. Reading lab and JAMS files, drawing and sound are inherited.

    Attributes
    ----------
    name : str
        The task's name in params.yaml and on the command line.
    metrics : tuple of str
        The keys that `score` returns. Higher is better, and the first ranks the methods.
    fill : str or None
        The name for a gap between two intervals. With the default, None, gaps stay open.
    silence : str
        The name for the silence that augmentation puts in front of a track.
    vocabulary : tuple of str
        The names that the explorer offers first.

    Methods
    -------
    score(reference, estimate)
        Return `{metric: value from 0 to 1}` for one track. A corpus's score is the mean over its
        tracks. A missing or empty estimate scores 0 without a call.
    parse_label(text)
        Return the name of one interval. Override it to accept only certain names.
    transform(label, recipe)
        Return the label for an augmented copy of the audio. By default only the times change.

    Examples
    --------
    >>> import mirmark
    >>> class Voice(mirmark.IntervalTask):
    ...     name = "voice"
    ...     metrics = ("accuracy",)
    ...
    ...     def score(self, reference, estimate):
    ...         times = [second + 0.5 for second in range(int(reference.end))]
    ...         pairs = zip(reference.at(times, ""), estimate.at(times, ""))
    ...         return {"accuracy": sum(a == b for a, b in pairs) / max(len(times), 1)}
    >>> reference = mirmark.Intervals.of([(0, 4, "band"), (4, 10, "singing")])
    >>> estimate = mirmark.Intervals.of([(0, 10, "singing")])
    >>> Voice().evaluate([reference], [estimate])
    {'accuracy': 0.6}
    """

    label_type = Intervals
    help = "A lab or JAMS file, or a folder of them."
    timed = True
    slow_to_score = True
    jams_namespace = "segment_open"
    row_header = ("start", "end", "label")
    suffixes: ClassVar[tuple[str, ...]] = ("lab", "audacity.txt")
    lane_height = 0.5
    listens = True

    boundaries_suffice: ClassVar[bool] = False  # times with no labels are read, and numbered
    fill: ClassVar[str | None] = None  # the label of a gap, if gaps are filled
    silence: ClassVar[str] = "silence"  # the label of silence that is put in front
    colour_note: ClassVar[str] = "Colour is the label."
    legend: ClassVar[tuple[str, ...]] = ()  # the meaning of each of a timeline's twelve colours
    vocabulary: ClassVar[tuple[str, ...]] = ()  # the names that the explorer offers first
    text_rotation: ClassVar[int] = 0  # degrees by which `draw` turns the names

    def parse_label(self, text: str) -> str:
        """Return the name of one interval, or raise a UserError."""
        if name := " ".join(plain(text).split()):
            return name
        raise UserError("the segment has no label. Give it one.")

    def is_interpreted(self, text: str) -> bool:
        """Tell whether `parse_label` does more than respell a text, so that the user is told."""
        return False

    def pitch_classes(self, name: str) -> list[int] | None:
        """Return the notes that the explorer plays for a name, bass first, or None for a beep."""
        return None

    def name_starts(self, labels: list[str]) -> list[str]:
        """Return the intervals' names, from the labels in a file that gives only start times."""
        return labels

    def check(self, value: Any, *, estimate: bool = False, source: object = "") -> Checked:
        rows = list(value) if isinstance(value, Iterator | Intervals) else value
        if isinstance(rows, list | tuple) and all(map(_is_row, rows)):
            return self.tidy(Intervals.of(rows).rows, source, range(1, len(rows) + 1), "row")
        fault = UserError if np.isscalar(rows) else OtherShape
        raise fault(f"these are not {self.name}: give (start, end, label) rows.")

    def starts(self, label: Intervals) -> Sequence[float]:
        return [row[0] for row in label]

    def end(self, label: Intervals, duration: float) -> float:
        return label.end

    def gaps(self, label: Intervals) -> list[Span]:
        """Return the stretches that would have a name if there were music in them."""
        return [(label.end, np.inf)]

    def problems(
        self, label: Intervals, others: Mapping[str, Any], evidence: Evidence
    ) -> Iterator[str]:
        return uncovered(self.name, self.gaps(label), evidence.times[evidence.is_music])

    def rows(self, label: Intervals) -> Iterable[Sequence[Any]]:
        return label

    def observations(self, label: Intervals, duration: float) -> Iterable[tuple[float, float, Any]]:
        return label

    def describe(self, label: Intervals) -> str:
        return counted(len(label), "interval")

    def details(self, label: Intervals) -> list[str]:
        return [f"{clock_time(start)} to {clock_time(end)}  {name}" for start, end, name in label]

    def transform(self, label: Intervals, recipe: Recipe) -> Intervals:
        if recipe.crop is not None:
            label = label.cut(0.0, recipe.crop)
        rows = list(label.moved(scale=1 / recipe.speed, offset=recipe.shift))
        if recipe.shift > 0:
            if rows and rows[0][0] == recipe.shift and rows[0][2].lower() == self.silence.lower():
                rows[0] = (0.0, *rows[0][1:])  # one silence, not two with a boundary between them
            else:
                rows.insert(0, (0.0, recipe.shift, self.silence))
        return Intervals.of(rows)

    def draw(self, axes: "Axes", label: Intervals, y: Array) -> None:
        from matplotlib import colormaps

        order = {name: index for index, name in enumerate(dict.fromkeys(label.labels))}
        colours = [colormaps["Set3"](order[name] % 12) for name in label.labels]
        spans = [(start, end - start) for start, end, _ in label]
        axes.broken_barh(spans, (0, 1), facecolors=colours, edgecolor="white")
        for start, end, name in label:
            style = {"ha": "center", "va": "center", "rotation": self.text_rotation}
            axes.text((start + end) / 2, 0.5, name[:24], style, size=8, clip_on=True)

    def sonify(self, label: Intervals, y: Array) -> Array:
        return clicks(label.times[1:, 0].tolist(), len(y), hertz=2600.0, decay=0.1)

    def votes(self, label: Intervals) -> Iterable[tuple[Any, float]]:
        return ((name, end - start) for start, end, name in label)

    def constant(self, value: Any, duration: float) -> Intervals:
        return Intervals.of([(0, duration, value)])

    def plots(self, outcomes: Outcomes) -> Iterator[Gallery]:
        yield display.timelines(
            outcomes, self.metric_title(self.metrics[0]), self.spans, self.colour_note, self.legend
        )

    def spans(self, labels: list[Intervals | None]) -> list[list[tuple[float, float, str, str]]]:
        """Return each label's (start, end, text, CSS classes) rows for a timeline."""
        hues: dict[str, int] = {}

        def colour(name: str) -> str:
            return f"h{hues.setdefault(name.partition(', ')[0], 5 * len(hues) % 12)}"

        return [[(*row, colour(row[2])) for row in label or ()] for label in labels]

    def distribution(self, tracks: Sequence[Track]) -> Iterator[Figure]:
        yield self.time_shares(f"Labels of {self.name}", tracks, str)

    def time_shares(
        self, title: str, tracks: Sequence[Track], kind: Callable[[str], str]
    ) -> Figure:
        """Return a bar chart of shares of time, with the names grouped by `kind(name)`."""
        seconds: dict[str, float] = defaultdict(float)
        for label in self.labels_of(tracks):
            for start, end, name in label:
                seconds[kind(name)] += end - start
        total = sum(seconds.values())
        return display.bars(
            f"{title}, by time", {k: n / total for k, n in seconds.items()}, "{:.1%}"
        )

    def tidy(self, rows: Any, source: object, places: Sequence[int], row_name: str) -> Checked:
        """Parse and repair (start, end, label) rows. `places` are their numbers, for messages."""
        found, repairs = repair(
            rows, str(source), places, row_name, parse_label=self.parse_label, fill=self.fill
        )
        written = dict.fromkeys(label for start, end, label in rows if end > max(start, 0.0))
        changed = [f"{x} as {self.parse_label(x)}" for x in written if self.is_interpreted(x)]
        return found, repairs + [f"read {listed(changed, 5)}"] * bool(changed)


def unnamed(label: Intervals, blank: str) -> list[Span]:
    """Return the stretches, from 0 on, that no interval covers but one named `blank`."""
    edges = [time for *times, name in label if name.lower() != blank.lower() for time in times]
    return list(zip([0.0, *edges[1::2]], [*edges[::2], np.inf], strict=True))


def _is_row(row: Any) -> bool:
    is_triple = isinstance(row, list | tuple) and len(row) == 3
    return is_triple and isinstance(row[2], str) and all(isinstance(x, Real) for x in row[:2])
