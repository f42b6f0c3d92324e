"""A benchmark's figures, each as wide as one column of a paper."""

import math
from collections.abc import Iterator, Sequence
from itertools import cycle
from textwrap import fill
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from mirmark.reports.cells import coverage
from mirmark.reports.charts import BLUE, CHARTS, COLUMN, GREY, draw
from mirmark.reports.curves import curves, learning_curve, minutes_curve
from mirmark.reports.paper.selection import Selection
from mirmark.reports.plots import outcomes_of
from mirmark.reports.slices import Sliced
from mirmark.stats.leaderboard import TOO_FEW_GROUPS
from mirmark.store.marks import benchmark_marks, find_mark
from mirmark.store.scores import Score, Scored
from mirmark.store.timing import read_times

_ROW = 0.17  # inches for a line of text
# Okabe and Ito's colours, which colour-blind readers can tell apart. Shapes work in greyscale.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "osD^vPX<>"
_STANDINGS: dict[str, tuple[str, dict[str, Any]]] = {
    "best": ("best", {"color": BLUE}),
    "tied": ("tied with it", {"color": BLUE, "markerfacecolor": "white"}),
    TOO_FEW_GROUPS: (TOO_FEW_GROUPS, {"color": GREY, "markerfacecolor": "white"}),
    "": ("behind", {"color": GREY}),
    "annotator": ("annotator, not ranked", {"color": "black", "marker": "D"}),
}
_WARNING_WIDTH, _NAME_WIDTH = 70, 28  # characters
_SHORTEST = 1e-4  # seconds; a log scale has no place for 0


def figures_of(selection: Selection, remarks: list[str]) -> Iterator[tuple[str, Canvas]]:
    """Yield each figure's name and canvas. Append to `remarks` why any figure is left out."""
    scored = selection.scored
    for name, canvas in _figures(selection, remarks):
        if scored.missing:
            caveat = fill(f"{scored.title} ({scored.missing})", _WARNING_WIDTH)
            _footnote(canvas, f"{caveat}\n{canvas.get_supxlabel()}".strip())
        yield name, canvas


def _figures(selection: Selection, remarks: list[str]) -> Iterator[tuple[str, Canvas]]:
    scored, metric = selection.scored, selection.metrics[0]
    for name in selection.metrics:
        yield f"scores-{name}", _scores(selection, name)

    for method in selection.detailed:
        for gallery in scored.task.plots(outcomes_of(scored, [method])):
            for figure in gallery.figures:
                if figure.kind in CHARTS and figure.data.get("rows", True):
                    name, canvas = f"confusion-{method}", draw(figure)
                    if figure.caption != scored.title_of(method):  # a part of the label
                        name += f"-{figure.caption}"
                        canvas.axes[0].set_title(figure.caption)
                    yield name, canvas

    yield from ((c.name, draw(c.figure())) for c in curves(scored) if c.method in selection.methods)
    for method in selection.methods:
        if scored.rows[method].losses:
            yield f"learning-{method}", draw(learning_curve(scored, method))
        if scored.rows[method].subsets:
            canvas = draw(minutes_curve(scored, method, metric))
            yield f"minutes-{method}", _with_warnings(canvas, scored, [method])
    yield from ((cut.stem, _slices(selection, metric, cut)) for cut in selection.cuts)

    variants = scored.variants("robustness")
    if not (degraded := {m: variants[m] for m in selection.methods if m in variants}):
        remarks.append("no robustness figure, as params.yaml lists no such method in `robustness`.")
    elif any((score.view, score.metric) == ("robustness", metric) for score in scored.scores):
        yield "robustness", _robustness(scored, metric, degraded)
    else:
        remarks.append(f"no robustness figure, as it was scored without {metric}. Run `dvc repro`.")

    rivals = [method for method in selection.methods if method != "majority"]
    times = {m: read_times(scored, m).get("seconds_per_track") for m in rivals}
    if timed := {method: seconds for method, seconds in times.items() if seconds is not None}:
        yield "time", _time(selection, metric, timed)
    if untimed := [method for method in times if method not in timed]:
        remarks.append(f"no time was measured for {', '.join(untimed)}, so none is drawn.")


def _scores(selection: Selection, metric: str) -> Canvas:
    scored, standing = selection.scored, selection.standing(metric)
    methods = list(standing)
    standing |= dict.fromkeys(selection.annotators, "annotator")
    names = [_name(scored, method) for method in methods]
    names += [_annotator_name(scored, name) for name in selection.annotators]
    lines = max(name.count("\n") + 1 for name in names)
    canvas = Canvas((COLUMN, _ROW * max(1, 0.75 * lines) * len(names) + 0.9), layout="constrained")
    axes = canvas.subplots()
    for row, (method, place) in enumerate(standing.items()):
        value, spread = _percent(scored.score(method, metric))
        look = {"marker": "o"} | _STANDINGS[place][1]
        axes.errorbar(value, row, xerr=spread, clip_on=False, **look)
    axes.set_yticks(range(len(standing)), names)
    axes.set(ylim=(len(standing) - 0.4, -0.6), xlabel=_axis(scored, metric))
    _rows_of_scores(axes)
    keys = [
        Line2D([], [], label=label, **{"marker": "o"} | look)
        for place, (label, look) in _STANDINGS.items()
        if place in standing.values()
    ]
    _finish(canvas, scored, keys, methods, 2 if selection.annotators else 3)
    return canvas


def _robustness(scored: Scored, metric: str, variants: dict[str, list[str]]) -> Canvas:
    bands = {"unchanged": {method: scored.score(method, metric) for method in variants}}
    for method, names in variants.items():
        for name in names:
            bands.setdefault(name, {})[method] = scored.score(method, metric, "robustness", name)
    return _in_bands(scored, metric, list(variants), bands)


def _slices(selection: Selection, metric: str, cut: Sliced) -> Canvas:
    rows = [*selection.methods, *selection.annotators]
    bands = {
        fill(part.title, _NAME_WIDTH): {
            row: part.score(row, metric) for row in rows if row in part.rows
        }
        for part in cut.parts.values()
    }
    canvas = _in_bands(selection.scored, metric, rows, bands)
    canvas.axes[0].set_ylabel(f"{cut.column} (tracks)")
    return canvas


def _in_bands(
    scored: Scored, metric: str, rows: list[str], bands: dict[str, dict[str, Score]]
) -> Canvas:
    """Draw a band for each condition, and in it the score and interval of each row."""
    band = max(0.09 * (len(rows) + 1), _ROW)
    height = max(band * len(bands), 1) + _ROW * math.ceil(len(rows) / 2) + 0.7
    canvas = Canvas((COLUMN, height), layout="constrained")
    axes, keys = canvas.subplots(), []
    for n, (row, look) in enumerate(zip(rows, _looks(), strict=False)):
        for place, scores in enumerate(bands.values()):
            if row in scores:
                value, spread = _percent(scores[row])
                y = place + (n + 1) / (len(rows) + 1) - 0.5
                axes.errorbar(value, y, xerr=spread, clip_on=False, **look)
        name = _annotator_name if row in scored.annotators else _name
        keys.append(Line2D([], [], label=name(scored, row), **look))
    for place in range(0, len(bands), 2):
        axes.axhspan(place - 0.5, place + 0.5, color="#f3f3f3", linewidth=0, zorder=0)
    axes.set_yticks(range(len(bands)), list(bands))
    axes.set(ylim=(len(bands) - 0.5, -0.5), xlabel=_axis(scored, metric))
    _rows_of_scores(axes)
    _finish(canvas, scored, keys, [row for row in rows if row in scored.tallied], 2)
    return canvas


def _time(selection: Selection, metric: str, times: dict[str, float]) -> Canvas:
    scored = selection.scored
    canvas = Canvas((COLUMN, 2.1 + _ROW * (len(times) // 2 + 1)), layout="constrained")
    axes, keys = canvas.subplots(), []
    seconds = [max(each, _SHORTEST) for each in times.values()]
    for method, x, look in zip(times, seconds, _looks(), strict=False):
        value, spread = _percent(scored.score(method, metric))
        axes.errorbar(x, value, yerr=spread, elinewidth=0.7, clip_on=False, **look)
        keys.append(Line2D([], [], label=_name(scored, method), **look))
    if "majority" in selection.methods:
        floor = 100 * scored.score("majority", metric).value
        label = _name(scored, "majority")
        keys.append(axes.axhline(floor, color=GREY, ls="--", linewidth=0.8, label=label))
    first, last = math.floor(math.log10(min(seconds))), math.floor(math.log10(max(seconds))) + 1
    ticks = [10.0**power for power in range(first, last + 1)]
    axes.set(xscale="log", xlabel="Time per track (s)", ylabel=_axis(scored, metric))
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set(xlim=(ticks[0], ticks[-1]), ylim=_within_100(axes.get_ylim()))
    axes.grid()
    _finish(canvas, scored, keys, list(times), 2)
    return canvas


def _looks() -> Iterator[dict[str, Any]]:
    for colour, marker in zip(cycle(_COLOURS), cycle(_MARKERS)):
        yield {"color": colour, "marker": marker, "linestyle": ""}


def _percent(score: Score) -> tuple[float, list[list[float]]]:
    """Return a score in percent, and the lengths of its error bars as matplotlib takes them."""
    reach = (score.value - score.ci_low, score.ci_high - score.value)
    return 100 * score.value, [[100 * max(side, 0.0)] for side in reach]


def _within_100(limits: tuple[float, float]) -> tuple[float, float]:
    return max(limits[0], 0.0), min(limits[1], 100.0)


def _rows_of_scores(axes: Axes) -> None:
    axes.set_xlim(_within_100(axes.get_xlim()))
    axes.grid(axis="x")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def _axis(scored: Scored, metric: str) -> str:
    title = scored.task.metric_title(metric)
    return f"{title}, in %" if title.endswith(")") else f"{title} (%)"


def _name(scored: Scored, method: str) -> str:
    signs = "".join(text[0] for text in _caveats(scored, [method]))
    return fill(scored.title_of(method), _NAME_WIDTH) + signs


def _caveats(scored: Scored, methods: Sequence[str]) -> list[str]:
    """Return the footnotes that some methods' marks call for, each starting with its sign."""
    marks = (mark for method in methods for mark in scored.rows[method].marks)
    return sorted({find_mark(mark).in_figures for mark in marks} - {""})


def _annotator_name(scored: Scored, name: str) -> str:
    """Return an annotator's name and coverage, with a second line for who made the labels."""
    *makers, _ = scored.rows[name].marks  # the legend says that it is not ranked
    part = coverage(scored, name)
    return "\n".join(
        [f"{name}, {part}" if part else name, *[f"({', '.join(makers)})"] * bool(makers)]
    )


def _finish(
    canvas: Canvas, scored: Scored, keys: Sequence[Line2D], methods: Sequence[str], columns: int
) -> None:
    """Add the legend, and a footnote with the warnings that apply to the scores."""
    widest = max(len(str(key.get_label())) for key in keys)
    canvas.legend(
        keys,
        [str(key.get_label()) for key in keys],  # or one that starts with _ would be left out
        loc="outside upper center",
        ncols=columns if widest * columns <= 46 else 1,
        borderpad=0,
        columnspacing=1.2,
        handletextpad=0.4,
        handlelength=1.5,
    )
    _with_warnings(canvas, scored, methods)


def _with_warnings(canvas: Canvas, scored: Scored, methods: Sequence[str]) -> Canvas:
    warnings = _caveats(scored, methods)
    warnings += [find_mark(mark).in_figures or mark for mark in benchmark_marks(scored.provenance)]
    if warnings:
        _footnote(canvas, fill("; ".join(warnings), _WARNING_WIDTH))
    return canvas


def _footnote(canvas: Canvas, text: str) -> None:
    canvas.supxlabel(text, size=6, x=0.99, ha="right")
