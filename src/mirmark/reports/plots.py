"""The data of each task's figures, in the coordinates that templates/figures.html draws."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from mirmark.core.types import CLASS_TASKS, Intervals, Task
from mirmark.pipeline.records.scores import Scored
from mirmark.reports.document import Block, Figure, Gallery
from mirmark.tasks.chords.parts import NOTES, PART_VALUES, part_confusions, split_chord
from mirmark.tasks.tempo import score_tempo

MOST_CLASSES = 30  # of a confusion matrix; the rarer ones are pooled
_SHOWN_OPEN = 2
_MOST_CURVES_OPEN = 6
_TIMELINE_METHODS = 3
_SLOWEST, _FASTEST, _SIDE = 30, 300, 200  # the tempo plot's range in BPM, and its size
_CURVE_WIDTH, _CURVE_HEIGHT = 200, 100
_NO_ANSWER, _OTHER = "no answer", "(others)"


def plots(scored: Scored) -> Iterator[Block]:
    methods = [m for m in scored.ranked("trained", "outside") if m != "majority"] or scored.ranked()
    if scored.task in CLASS_TASKS:
        figures = [_confusion(scored, method) for method in methods]
        note = "Rows are the labels and columns the answers. Shade is the share of the row."
        yield Gallery("Confusion matrices", figures[:_SHOWN_OPEN], note)
        if rest := figures[_SHOWN_OPEN:]:
            yield Gallery("Confusion matrices of the other methods", rest, folded=True)
    elif scored.task == "tempo":
        note = "Blue is within 4%. The dashed lines are double and half the true tempo."
        yield Gallery("Estimated against true tempo", [_scatter(scored, m) for m in methods], note)
    else:
        # Our own best method is always shown, however many outside systems are ahead of it.
        ours = [method for method in methods if scored.methods[method]["kind"] == "trained"]
        shown = list(dict.fromkeys([*ours[:1], *methods]))[:_TIMELINE_METHODS]
        yield _timelines(scored, shown)
        if scored.task == "chords":
            published = [method for method in ours if scored.methods[method]["citation"]]
            yield from (_parts(scored, m) for m in dict.fromkeys([shown[0], *published[:1]]))
    histories = {method: scored.methods[method].get("history") for method in methods}
    if curves := [_curves(method, history) for method, history in histories.items() if history]:
        note = "Loss by epoch in the first fold: grey on training data, blue on validation data."
        yield Gallery("Learning curves", curves, note, folded=len(curves) > _MOST_CURVES_OPEN)


def matrix(
    caption: str,
    cells: Mapping[tuple[str, str], float],
    rows: Sequence[str],
    columns: Sequence[str],
) -> Figure:
    """Counts as a shaded table. Each cell is (count, shade from 0 to 9)."""
    lines = []
    for row in rows:
        counts = [cells.get((row, column), 0) for column in columns]
        if total := sum(counts):
            lines.append((row, [(round(n), math.ceil(9 * n / total - 0.1)) for n in counts]))
    upright = max(map(len, columns), default=0) <= 3
    return Figure("matrix", caption, {"columns": columns, "rows": lines, "upright": upright})


def _confusion(scored: Scored, method: str) -> Figure:
    true = [trial.reference for trial in scored.trials]
    said = scored.results[method].estimates
    common = Counter(label for label in (*true, *said) if label is not None).most_common(
        MOST_CLASSES
    )
    names: dict[Any, str] = {label: str(label) for label, _ in sorted(common)} | {None: _NO_ANSWER}
    cells = Counter(
        (names.get(a, _OTHER), names.get(b, _OTHER)) for a, b in zip(true, said, strict=True)
    )
    seen = {name for pair in cells for name in pair}
    order = [name for name in (*names.values(), _OTHER) if name in seen]
    return matrix(method, cells, order, order)


def _parts(scored: Scored, method: str) -> Gallery:
    seconds: dict[str, Counter[tuple[str, str]]] = {part: Counter() for part in PART_VALUES}
    for trial, estimate in zip(scored.trials, scored.results[method].estimates, strict=True):
        for part, cells in part_confusions(trial.reference, estimate or Intervals()).items():
            seconds[part].update(cells)
    figures = []
    for part, values in PART_VALUES.items():
        totals = {row: sum(seconds[part][row, column] for column in values) for row in values}
        shares = {pair: 100 * n / totals[pair[0]] for pair, n in seconds[part].items() if n}
        figures.append(matrix(part, shares, values, values))
    note = "Rows are the labels and columns the answers, in percent of the row's time."
    return Gallery(f"Confusions by chord part: {method}", figures, note, folded=True)


def _scatter(scored: Scored, method: str) -> Figure:
    def place(tempo: float) -> int:
        share = math.log(tempo / _SLOWEST) / math.log(_FASTEST / _SLOWEST)
        return round(_SIDE * min(max(share, 0.0), 1.0))

    dots: dict[bool, set[str]] = {True: set(), False: set()}
    for trial, estimate in zip(scored.trials, scored.results[method].estimates, strict=True):
        if estimate:
            hit = bool(score_tempo(trial.reference, estimate)["acc1"])
            dots[hit].add(f"M{place(trial.reference)} {_SIDE - place(estimate)}h0")
    data = {
        "hits": "".join(sorted(dots[True])),
        "misses": "".join(sorted(dots[False])),
        "ticks": [(tempo, place(tempo)) for tempo in (30, 60, 120, 240)],
        "octave": place(2 * _SLOWEST),
    }
    return Figure("scatter", method, data)


def _timelines(scored: Scored, methods: list[str]) -> Gallery:
    earned, weights = scored.results[methods[0]].tallies[:, :, 0].T
    values = earned / np.maximum(weights, 1e-9)
    order = [index for index in np.argsort(values, kind="stable") if weights[index]] or [0]
    figures = []
    for title, index in (("Typical", order[len(order) // 2]), ("Worst", order[0])):
        trial = scored.trials[index]
        lanes = [("label", trial.reference)]
        lanes += [(m, scored.results[m].estimates[index] or Intervals()) for m in methods]
        hues: dict[str, int] = {}
        data = {
            "lanes": [
                (name, _spans(scored.task, x, trial.reference.end, hues)) for name, x in lanes
            ],
            "seconds": round(trial.reference.end),
            "legend": NOTES if scored.task == "chords" else (),
        }
        caption = f"{title}: {trial.track}, {scored.metric} {100 * values[index]:.1f}"
        figures.append(Figure("timeline", caption, data))
    colour = "root, and minor chords are paler" if scored.task == "chords" else "label"
    note = f"The median and the worst track of {methods[0]}. Colour is the {colour}."
    return Gallery("Timelines", figures, note)


def _spans(
    task: Task, intervals: Intervals, end: float, hues: dict[str, int]
) -> list[tuple[Any, ...]]:
    """Left edge and width in percent, label, and the classes that colour it."""
    spans = []
    inside = intervals.cut(0.0, end)
    for start, stop, label in _joined(inside) if task == "chords" else inside:
        if task == "chords":
            parts = split_chord(label)
            colour = "" if parts.root == "N" else f"h{NOTES.index(parts.root)}"
            colour += " pale" if parts.triad in ("min", "dim") else ""
        else:
            colour = f"h{hues.setdefault(label.partition(', ')[0], 5 * len(hues) % 12)}"
        spans.append(
            (round(100 * start / end, 2), round(100 * (stop - start) / end, 2), label, colour)
        )
    return spans


def _joined(intervals: Intervals) -> Intervals:
    """A chord that is written again in every bar becomes one span."""
    runs = (list(run) for _, run in groupby(intervals, lambda row: row[2]))
    return Intervals.of((run[0][0], *run[-1][1:]) for run in runs)


def _curves(method: str, history: list[dict[str, float]]) -> Figure:
    # Counted by row, since a method that trains in several phases starts its epochs again.
    series = {
        name: [
            (n, row[name])
            for n, row in enumerate(history)
            if math.isfinite(row.get(name, math.nan))
        ]
        for name in ("train_loss", "validation_loss")
    }
    losses = [loss for points in series.values() for _, loss in points] or [0.0]
    low, high = min(losses), max(losses)

    def path(points: list[tuple[int, float]]) -> str:
        xs = (_CURVE_WIDTH * n / max(len(history) - 1, 1) for n, _ in points)
        ys = (_CURVE_HEIGHT * (high - loss) / (high - low or 1.0) for _, loss in points)
        corners = " ".join(f"{x:.0f} {y:.0f}" for x, y in zip(xs, ys, strict=True))
        return corners and f"M{corners}h0"

    data = {name: path(points) for name, points in series.items()}
    return Figure(
        "curves",
        method,
        data | {"low": f"{low:.2f}", "high": f"{high:.2f}", "epochs": len(history)},
    )
