"""The figures that tasks put in a report, as data that the page and `mirmark figures` draw."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mirmark.core.types import Array

MOST_CLASSES = 30  # of a confusion matrix; the rarer ones are pooled
_SHOWN_OPEN = 2
_MOST_BARS = 14
_TIMELINE_METHODS = 3
_NO_ANSWER, _OTHER = "no answer", "(others)"


@dataclass(frozen=True)
class Figure:
    kind: str  # what draws it, in reports/charts.py or the page's figures.html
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
    """What some methods answered for a benchmark's test tracks. Methods are in order of rank."""

    tracks: list[str]
    references: list[Any]
    estimates: dict[str, list[Any]]
    tallies: dict[str, Array]
    trained: list[str]  # the methods that were trained here
    published: list[str]  # those of them that follow a paper

    def featured(self) -> list[str]:
        """A few methods, with the best trained here however many outside systems are ahead."""
        return list(dict.fromkeys([*self.trained[:1], *self.estimates]))[:_TIMELINE_METHODS]


class Dispute(NamedTuple):
    """Most methods agree with each other on a track, against its label."""

    strength: float
    label: str
    consensus: str


def matrix(
    caption: str,
    cells: Mapping[tuple[str, str], float],
    rows: Sequence[str],
    columns: Sequence[str],
) -> Figure:
    """Counts as a shaded table. Each cell is (count, share of its row)."""
    lines = []
    for row in rows:
        counts = [cells.get((row, column), 0) for column in columns]
        if total := sum(counts):
            lines.append((row, [(round(n), n / total) for n in counts]))
    upright = max(map(len, columns), default=0) <= 3
    return Figure("matrix", caption, {"columns": columns, "rows": lines, "upright": upright})


def bars(caption: str, amounts: Mapping[str, float], style: str) -> Figure:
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
    """`classes` gives the heading of each class in order, where that is not the alphabet's."""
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
    """The median and the worst track. `spans` turns labels into (start, end, text, colour) rows."""
    methods = outcomes.featured()
    earned, weights = outcomes.tallies[methods[0]][:, :, 0].T
    values = earned / np.maximum(weights, 1e-9)
    order = [index for index in np.argsort(values, kind="stable") if weights[index]] or [0]
    figures = []
    for title, index in (("Typical", order[len(order) // 2]), ("Worst", order[0])):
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
        caption = f"{title}: {outcomes.tracks[index]}, {metric} {100 * values[index]:.1f}"
        data = {"lanes": named, "seconds": round(end), "legend": legend}
        figures.append(Figure("timeline", caption, data))
    return Gallery("Timelines", figures, f"The median and the worst track of {methods[0]}. {note}")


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
    return matrix(method, cells, order, order)
