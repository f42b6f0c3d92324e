"""Tasks whose label is a list of moments."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from mirmark.core.clock import MAX_SECONDS
from mirmark.core.errors import UserError
from mirmark.core.recipe import Recipe
from mirmark.core.types import Array, Events
from mirmark.formats.text import counted
from mirmark.tasks.base import display
from mirmark.tasks.base.display import Dispute, Gallery, Outcomes
from mirmark.tasks.base.repair import MAX_OVERLAP
from mirmark.tasks.base.sound import clicks
from mirmark.tasks.base.task import Checked, OtherShape, Task

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIMES_A_LINE = 10
_TICK = 0.002  # of a timeline's width
_SHOWN_SECONDS = 30.0
_AGREEMENT = 0.7  # two labels agree if the ranking metric is at least this
_CONFLICT = 0.3  # and conflict if it is below this


class EventTask(Task):
    """The base class for a task whose label is a list of moments, such as beats or onsets.

    A label is a sorted tuple of seconds. A subclass sets `name` and `metrics`, and defines
    `score`. Reading text and JAMS files, drawing and clicks are inherited.

    Attributes
    ----------
    name : str
        The task's name in params.yaml and on the command line.
    metrics : tuple of str
        The keys that `score` returns. Higher is better, and the first ranks the methods.
    shortest_gap : float
        Seconds. A file whose times are typically closer than this is taken to hold other data.
    click_hertz : float
        The pitch of the click that is played at each event.

    Methods
    -------
    score(reference, estimate)
        Return `{metric: value from 0 to 1}` for one track. A corpus's score is the mean over its
        tracks. A missing or empty estimate scores 0 without a call.
    transform(label, recipe)
        Return the label for an augmented copy of the audio. By default the times move with it.

    Examples
    --------
    >>> import mirmark
    >>> class Onsets(mirmark.EventTask):
    ...     name = "onsets"
    ...     metrics = ("recall",)
    ...
    ...     def score(self, reference, estimate):
    ...         found = [any(abs(a - b) <= 0.05 for b in estimate) for a in reference]
    ...         return {"recall": sum(found) / max(len(found), 1)}
    >>> Onsets().check([1.0, 0.5])
    ((0.5, 1.0), ['sorted 1 time that came out of order'])
    >>> Onsets().evaluate([(0.5, 1.0)], [(0.52, 1.3)])
    {'recall': 0.5}
    """

    label_type = tuple
    help = "A file with a time on each line, or a folder of them."
    timed = True
    slow_to_score = True
    jams_namespace = "onset"
    row_header = ("time",)
    suffixes = ("txt", "audacity.txt")
    lane_height = 0.3

    click_hertz: ClassVar[float] = 1800.0
    shortest_gap: ClassVar[float] = 0.0  # seconds; a file with closer times holds something else

    def check(self, value: Any, *, estimate: bool = False, source: object = "") -> Checked:
        not_times = f"these are not {self.name}: give a list of times in seconds."
        if isinstance(value, str):
            raise UserError(not_times)
        try:
            times = np.array(value, dtype=float, ndmin=1)
        except (TypeError, ValueError):
            raise OtherShape(not_times) from None
        if times.ndim > 1:
            raise OtherShape(not_times)
        where = f"{source}, " if source else ""
        if doubt := self.doubt_unit(times.tolist()):
            raise UserError(f"{where}{doubt} Convert frames or milliseconds to seconds.")
        for row, time in enumerate(times, 1):
            if not self.is_time(time):
                raise UserError(
                    f"{where}row {row}: {time:g} is not a time in the track. Give seconds from 0."
                )
        return self.tidy(times.tolist())

    def is_time(self, time: float) -> bool:
        return bool(-MAX_OVERLAP <= time <= MAX_SECONDS)

    def doubt_unit(self, times: Sequence[float]) -> str:
        """Say why these times cannot be seconds, or return ""."""
        return ""

    def tidy(self, times: Sequence[float]) -> Checked:
        """Sort times and drop repeats. Also return a line about each kind of repair."""
        given = [max(float(time), 0.0) for time in times]
        label, repairs = tuple(sorted(set(given))), []
        if backwards := sum(b < a for a, b in pairwise(given)):
            repairs.append(f"sorted {counted(backwards, 'time')} that came out of order")
        if repeats := len(given) - len(label):
            repairs.append(f"dropped {counted(repeats, 'repeated time')}")
        return label, repairs

    def remarks(self, label: Events) -> list[str]:
        """Return remarks for the user about a reference that was read from a file."""
        return []

    def within(self, label: Events, duration: float) -> Checked:
        late = sum(time > duration for time in label)
        note = f"dropped {late} of the {self.name}, past the end of the audio at {duration:.1f} s"
        return tuple(time for time in label if time <= duration), [note] * bool(late)

    def starts(self, label: Events) -> Sequence[float]:
        return label

    def end(self, label: Events, duration: float) -> float:
        return max((duration, *label))  # events may stop before the music does

    def ranking_weighted(self, reference: Events, estimate: Events | None) -> tuple[float, float]:
        """Return the first metric of one track, and the track's weight."""
        return self.score_weighted(reference, estimate)[self.metrics[0]]

    def ranking_score(self, reference: Events, estimate: Events | None) -> float:
        value, weight = self.ranking_weighted(reference, estimate)
        return value if weight else 0.0

    def conflict(self, label: Events, other: Events) -> str:
        if not label or not other:
            return ""
        start, end = max(label[0], other[0]) - MAX_OVERLAP, min(label[-1], other[-1]) + MAX_OVERLAP
        shared = (tuple(time for time in own if start <= time <= end) for own in (label, other))
        value, weight = self.ranking_weighted(*shared)
        text = f"other {self.name} ({self.metrics[0]} {value:.2f})"
        return text if weight and value < _CONFLICT else ""

    def rows(self, label: Events) -> Iterable[Sequence[Any]]:
        return ([time] for time in label)

    def observations(self, label: Events, duration: float) -> Iterable[tuple[float, float, Any]]:
        return ((time, time, None) for time in label)

    def describe(self, label: Events) -> str:
        return f"{len(label)} {self.name}"

    def details(self, label: Events) -> list[str]:
        more = " ..." if len(label) > _TIMES_A_LINE else ""
        return [" ".join(f"{time:.2f}" for time in label[:_TIMES_A_LINE]) + more]

    def transform(self, label: Events, recipe: Recipe) -> Events:
        moved = (t / recipe.speed + recipe.shift for t in label if t < (recipe.crop or math.inf))
        return tuple(time for time in moved if time >= 0)

    def ticks(self, label: Events, y: Array) -> Sequence[float]:
        return label

    def draw(self, axes: "Axes", label: Events, y: Array) -> None:
        axes.vlines(label, 0, 1, linewidth=0.8)

    def sonify(self, label: Events, y: Array) -> Array:
        return clicks(label, len(y), self.click_hertz)

    def votes(self, label: Events) -> Iterable[tuple[Any, float]]:
        """Vote for the label's rate, in whole events a minute."""
        return [(max(round(60 / np.median(np.diff(label))), 1), 1)] if len(label) > 1 else []

    def constant(self, value: Any, duration: float) -> Events:
        return tuple(np.arange(0, duration, 60 / value).tolist())

    def plots(self, outcomes: Outcomes) -> Iterator[Gallery]:
        def ticks(labels: list[Any]) -> list[list[tuple[float, float, str, str]]]:
            end = labels[0][0] + _SHOWN_SECONDS if labels[0] else 0.0
            width = _TICK * min(end, max(labels[0], default=0.0))
            return [[(t, t + width, "", "tick") for t in x or () if t < end] for x in labels]

        note = f"At most the first {_SHOWN_SECONDS:g} s of {self.name} are shown."
        yield display.timelines(outcomes, self.metric_title(self.metrics[0]), ticks, note)

    def dispute(self, reference: Events, estimates: Sequence[Any], needed: int) -> Dispute | None:
        def agree(a: Events, b: Events) -> bool:
            value, weight = self.ranking_weighted(a, b)
            return value >= _AGREEMENT or not weight

        wrong = [estimate for estimate in estimates if estimate and not agree(reference, estimate)]
        for estimate in wrong if len(wrong) >= needed else ():
            if (votes := sum(agree(estimate, other) for other in wrong)) >= needed:
                consensus = (
                    f"{self.describe(estimate)} at other times ({votes} of {len(estimates)})"
                )
                return Dispute(votes, self.describe(reference), consensus)
        return None
