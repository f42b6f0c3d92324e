"""The defaults for showing a task's labels, and the figures that tasks put in a report.

A figure is plain data, which the report's page and `mirmark figures` draw.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from mirmark.core.types import Array, Track

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_CLASSES = 30  # of a confusion matrix; the rarer ones are pooled
_SHOWN_OPEN = 2
_MOST_BARS = 14
_TIMELINE_METHODS = 3
_NO_ANSWER, _OTHER = "no answer", "(others)"
_METRIC_TITLES = {
    "acc1": "Acc1",
    "acc2": "Acc2",
    "acc1_2pct": "Acc1 (2%)",
    "acc2_2pct": "Acc2 (2%)",
    "p_score": "P-score",
    "f1_macro": "Macro F1",
    "f1_weighted": "Weighted F1",
    "precision_weighted": "Weighted precision",
    "recall_weighted": "Weighted recall",
    "mirex_score": "MIREX score",
    "f_measure": "F-measure",
    "cmlt": "CMLt",
    "amlt": "AMLt",
    "cmlc": "CMLc",
    "amlc": "AMLc",
    "majmin": "MajMin",
    "majmin_inv": "MajMinInv",
    "sevenths_inv": "SeventhsInv",
    "mirex": "MIREX",
    "official_majmin": "Official MajMin",
    "official_majmin_inv": "Official MajMinInv",
    "official_root": "Official Root",
    "official_sevenths": "Official Sevenths",
    "official_sevenths_inv": "Official SeventhsInv",
    "boundary_f_3": "Boundary F (3 s)",
    "boundary_f_0.5": "Boundary F (0.5 s)",
    "boundary_precision_3": "Boundary P (3 s)",
    "boundary_precision_0.5": "Boundary P (0.5 s)",
    "boundary_recall_3": "Boundary R (3 s)",
    "boundary_recall_0.5": "Boundary R (0.5 s)",
    "pairwise_f": "Pairwise F",
    "pairwise_precision": "Pairwise P",
    "pairwise_recall": "Pairwise R",
    "nce_over": "NCE over",
    "nce_under": "NCE under",
    "nce_f": "NCE F",
    "v_precision": "V-precision",
    "v_recall": "V-recall",
    "v_measure": "V-measure",
    "label_hamming": "Label Hamming",
}


@dataclass(frozen=True)
class Figure:
    kind: str  # selects the drawing code, in reports/charts.py or the page's figures.html
    caption: str
    data: dict[str, Any]


@dataclass(frozen=True)
class Gallery:
    title: str
    figures: list[Figure]
    note: str = ""
    folded: bool = False


@dataclass(frozen=True)
class Outcomes:
    """The methods' estimates for a benchmark's test tracks. Methods are in order of rank."""

    tracks: list[str]
    references: list[Any]
    estimates: dict[str, list[Any]]
    tallies: dict[str, Array]
    trained: list[str]  # the methods that were trained here
    published: list[str]  # the trained methods that follow a paper
    own: list[str] = field(default_factory=list)  # the user's own methods

    def featured(self) -> list[str]:
        """Return the best method, the user's own, and the best that was trained here."""
        ranked = list(self.estimates)
        first = dict.fromkeys([ranked[0], *self.own[:_TIMELINE_METHODS], *self.trained[:1]])
        return list(dict.fromkeys([*first, *ranked]))[: max(len(first), _TIMELINE_METHODS)]


class Dispute(NamedTuple):
    """A track on which most methods agree with each other, and disagree with its label."""

    strength: float
    label: str
    consensus: str


class Presentation:
    """The part of `Task` that draws and plays labels. By default it shows nothing."""

    lane_height: ClassVar[float] = 0.0  # inches that `draw` needs, or 0 if it draws nothing
    superseded_by: ClassVar[str] = ""  # a task whose label, if there is one, is shown in its place

    def details(self, label: Any) -> list[str]:
        """Return the lines that `mirmark predict` prints under the label's description."""
        return []

    def ticks(self, label: Any, y: Array) -> Sequence[float]:
        """Return the seconds that a label marks in the audio `y`, such as the beats of a tempo."""
        return ()

    def draw(self, axes: "Axes", label: Any, y: Array) -> None:
        """Draw a label with seconds along x and 0 to 1 along y. The audio `y` may be empty."""

    def draw_on_chroma(self, axes: "Axes", label: Any) -> None:
        """Mark the pitch classes that a label implies, with C at 0."""

    def sonify(self, label: Any, y: Array) -> Array:
        """Return a sound for the label, as long as the audio `y`, to be played over it."""
        return np.zeros(len(y))

    def metric_title(self, metric: str) -> str:
        """Return a metric's name in papers, such as F-measure for `f_measure`."""
        return title_of(metric)

    def plots(self, outcomes: Outcomes) -> Iterator[Gallery]:
        """Yield the report's figures of the methods' estimates."""
        yield from ()

    def distribution(self, tracks: Sequence[Track]) -> Iterator[Figure]:
        """Yield the report's figures of a corpus's labels."""
        yield from ()

    def dispute(self, reference: Any, estimates: Sequence[Any], needed: int) -> Dispute | None:
        """Return a Dispute if at least `needed` estimates agree against the reference.

        An estimate of None stands for no answer.
        """
        return None


def title_of(metric: str) -> str:
    """Return the field's name for a metric, or else its own name as words."""
    words = metric.replace("_", " ")
    return _METRIC_TITLES.get(metric, words[:1].upper() + words[1:])


def matrix(
    caption: str,
    cells: Mapping[tuple[str, str], float],
    rows: Sequence[str],
    columns: Sequence[str],
    confusion: bool = False,
) -> Figure:
    """Return counts as a shaded table. A `confusion` has references by estimates."""
    lines = []
    for row in rows:
        counts = [cells.get((row, column), 0) for column in columns]
        if total := sum(counts):
            lines.append((row, [(round(n), n / total) for n in counts]))
    return Figure("matrix", caption, {"columns": columns, "rows": lines, "confusion": confusion})


def bars(caption: str, amounts: Mapping[str, float], style: str) -> Figure:
    """Return a bar chart, the longest bar first. `style` is the format string for an amount."""
    ordered = sorted(amounts.items(), key=lambda pair: (-pair[1], pair[0]))
    if len(ordered) > _MOST_BARS:
        rest = ordered[_MOST_BARS - 1 :]
        ordered[_MOST_BARS - 1 :] = [(f"{len(rest)} others", sum(amount for _, amount in rest))]
    most = max(amount for _, amount in ordered)
    rows = [(name, round(100 * amount / most), style.format(amount)) for name, amount in ordered]
    return Figure("bars", caption, {"bars": rows})


def confusions(
    outcomes: Outcomes, classes: Mapping[Any, str] | None = None, remark: str = ""
) -> Iterator[Gallery]:
    """Yield a confusion matrix for each method.

    `classes` gives the classes' order and headings. By default they are sorted.
    """
    true = outcomes.references
    figures = [_confusion(m, true, said, classes) for m, said in outcomes.estimates.items()]
    note = f"Rows are the labels and columns the answers. Shade is the share of the row.{remark}"
    yield Gallery("Confusion matrices", figures[:_SHOWN_OPEN], note)
    if rest := figures[_SHOWN_OPEN:]:
        yield Gallery("Confusion matrices of the other methods", rest, folded=True)


def timelines(
    outcomes: Outcomes,
    metric: str,
    spans: Callable[[list[Any]], list[list[tuple[float, float, str, str]]]],
    note: str,
    legend: Sequence[str] = (),
) -> Gallery:
    """Draw the median and the worst track of the best method, and of the user's best.

    `spans` turns labels into (start, end, text, colour) rows.
    """
    methods = outcomes.featured()
    followed = list(dict.fromkeys([methods[0], *outcomes.own[:1]]))
    figures = []
    for title, index, value in (x for m in followed for x in _typical_and_worst(outcomes, m)):
        labels = [outcomes.references[index], *(outcomes.estimates[m][index] for m in methods)]
        lanes = spans(labels)
        end = max((row[1] for row in lanes[0]), default=1.0)
        shares = [
            [
                (round(100 * a / end, 2), round(100 * (min(b, end) - a) / end, 2), text, colour)
                for a, b, text, colour in lane
                if a < end
            ]
            for lane in lanes
        ]
        named = list(zip(["label", *methods], shares, strict=True))
        caption = f"{title}: {outcomes.tracks[index]}, {metric} {100 * value:.1f}"
        data = {"lanes": named, "seconds": round(end), "legend": legend}
        figures.append(Figure("timeline", caption, data))
    return Gallery("Timelines", figures, f"A typical track is one with the median score. {note}")


def _typical_and_worst(outcomes: Outcomes, method: str) -> Iterator[tuple[str, int, float]]:
    """Yield a title, the index and the score of a method's median track, and of its worst."""
    earned, weights = outcomes.tallies[method][:, :, 0].T
    values = earned / np.maximum(weights, 1e-9)
    order = [index for index in np.argsort(values, kind="stable") if weights[index]] or [0]
    for title, index in (("Typical", order[len(order) // 2]), ("Worst", order[0])):
        yield f"{title} for {method}", index, values[index]


def _confusion(
    method: str, true: list[Any], said: list[Any], classes: Mapping[Any, str] | None
) -> Figure:
    counts = Counter(label for label in (*true, *said) if label is not None)
    common = sorted(counts.most_common(MOST_CLASSES))
    names = {**(classes or {label: str(label) for label, _ in common}), None: _NO_ANSWER}
    cells = Counter(
        (names.get(a, _OTHER), names.get(b, _OTHER)) for a, b in zip(true, said, strict=True)
    )
    seen = {name for pair in cells for name in pair}
    order = [name for name in (*names.values(), _OTHER) if name in seen]
    return matrix(method, cells, order, order, confusion=True)
