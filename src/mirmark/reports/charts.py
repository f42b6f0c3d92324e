"""The figures of tasks, drawn by matplotlib: for the report's page and for papers."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import MaxNLocator, NullLocator
from rich.cells import cell_len

from mirmark.core.hashing import digest
from mirmark.core.types import Array
from mirmark.tasks.base.display import Figure

COLUMN = 3.25  # inches, in a paper of two columns
INK, RULE, BLUE, ORANGE, GREY = "#222222", "#dddddd", "#2457c5", "#d9822b", "#8a8a8a"

_MOST_NUMBERED = 14  # columns of a matrix whose cells still have room for a number
_LONGEST_LABEL, _LONGEST_ON_PAGE = 18, 40
_CELL = 0.22  # inches that a number needs
_LOG_RANGE = 30  # an axis is logarithmic if its largest value is this many times its least
_MOST_TICKS = 8
_STYLE = {
    "font.size": 8,
    "axes.titlesize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    **dict.fromkeys(("text.color", "axes.labelcolor", "axes.edgecolor"), INK),
    **dict.fromkeys(("xtick.color", "ytick.color"), INK),
    "text.parse_math": False,  # labels are text, whatever dollar signs they hold
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "svg.hashsalt": "mirmark",
}
# The page's own colours, which follow the reader's light or dark theme.
_ON_PAGE = {INK: "var(--ink)", RULE: "var(--rule)", BLUE: "var(--accent)", GREY: "var(--soft)"}
_ON_PAGE["#ffffff"] = "var(--page)"


@contextmanager
def chart_style(**more: Any) -> Iterator[None]:
    """Apply our matplotlib style, ignoring the user's matplotlibrc. Draw and save inside it."""
    with style.context(["default", _STYLE, more]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        yield


def draw(figure: Figure) -> Canvas:
    return CHARTS[figure.kind](**figure.data)


def inline_svg(figure: Figure) -> str:
    """Return an <svg> element that is the same on every run, with ids unique to this figure."""
    salt = digest(figure.caption, repr(figure.data))
    with chart_style(**{"svg.fonttype": "none", "svg.hashsalt": salt}):
        more = {"on_page": True} if figure.kind == "matrix" else {}
        canvas, text = CHARTS[figure.kind](**figure.data, **more), io.StringIO()
        for artist in canvas.findobj():
            artist.set_clip_on(False)
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        canvas.savefig(text, format="svg", transparent=True, metadata=blank)
    svg = text.getvalue()
    svg = re.sub(
        r"(?s)^.*?<svg .*?(viewBox=\".*?\").*?</defs>",
        rf'<svg role="img" style="--inches:{canvas.get_figwidth():.2f}" \1>',
        svg,
    )
    svg = re.sub(r'<g id="[^"]*"', "<g", " ".join(svg.split())).replace("> <", "><")
    for colour, variable in _ON_PAGE.items():
        svg = svg.replace(colour, variable)
    return re.sub(r"(\.\d\d)\d+(?=[^<>]*>)", r"\1", svg)  # shorter coordinates, within tags only


def _scatter(
    hits: Sequence[tuple[float, float]],
    misses: Sequence[tuple[float, float]],
    limits: tuple[float, float],
    ticks: Sequence[float],
    ratios: dict[str, float],
    unit: str,
    near: str,
) -> Canvas:
    """Plot estimates against references on log scales, with a line for each of `ratios`."""
    canvas = Canvas((COLUMN, 3.1))
    axes = canvas.add_axes((0.15, 0.13, 0.82, 0.86))
    low, high = np.log(limits)
    axes.plot([low, high], [low, high], color=GREY, linewidth=0.5)
    for name, ratio in ratios.items():
        shift = np.log(ratio)
        x = np.array([max(low, low - shift), min(high, high - shift)])
        axes.plot(x, x + shift, color=GREY, linewidth=0.5, linestyle=(0, (5, 5)))
        aside = 0.07 * np.sign(shift)
        place = (x[0] + 0.2 - aside, x[0] + shift + 0.2 + aside)
        axes.text(*place, name, color=GREY, size=7, ha="center", va="center")
    for pairs, colour, marker in ((misses, ORANGE, "D"), (hits, BLUE, "o")):
        # Dots that would hide each other are drawn once, which keeps the file small.
        dots = np.unique(np.log(np.clip(pairs, *limits)).reshape(-1, 2).round(2), axis=0)
        size = 3.2 if marker == "o" else 2.6
        axes.plot(*dots.T, marker, color=colour, ms=size, mew=0, alpha=0.8, clip_on=False)
    keys = axes.lines[-1], axes.lines[-2]
    axes.legend(keys, [near, "wrong"], loc="upper left", handletextpad=0, markerscale=1.3)
    axes.set(xlim=(low, high), ylim=(low, high))
    axes.set(xlabel=f"Reference ({unit})", ylabel=f"Estimate ({unit})")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(np.log(ticks), [f"{tick:g}" for tick in ticks])
    return canvas


def _curves(training: Sequence[Sequence[float]], validation: Sequence[Sequence[float]]) -> Canvas:
    """Plot the losses by epoch, with a line for each fold."""
    canvas = Canvas((COLUMN, 2.1), layout="constrained")
    axes, keys = canvas.subplots(), {}
    for name, folds, colour in (("training", training, GREY), ("validation", validation, BLUE)):
        look: dict[str, Any] = {"color": colour, "linewidth": 1.1 if len(folds) == 1 else 0.7}
        for losses in folds:
            if len(epochs := np.flatnonzero(np.isfinite(losses))):
                marker = "o" if len(epochs) == 1 else ""
                (keys[name],) = axes.plot(
                    epochs + 1, np.array(losses)[epochs], marker=marker, **look
                )
    canvas.legend(list(keys.values()), list(keys), loc="outside upper center", ncols=2)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.set(xlabel="Epoch", ylabel="Loss")
    return canvas


def _grid(
    setting: str,
    values: Sequence[str],
    metric: str,
    test: Sequence[tuple[float, float, float]],
    validation: Sequence[float] = (),
    chosen: Sequence[int] = (),
    measured: bool = False,  # the values are amounts that nobody listed, so ticks are round ones
) -> Canvas:
    """Plot scores by setting: numeric values along the x axis, and other values one to a row."""
    numbers = _numbers(values)
    rows = numbers is None
    places = np.arange(len(values)) if numbers is None else numbers
    order, labels = np.argsort(places), [fill(value, 26) for value in values]
    lines = max(label.count("\n") for label in labels) + 1
    height = 0.8 + len(values) * (0.1 + 0.12 * lines) if rows else 2.2
    canvas = Canvas((COLUMN, height), layout="constrained")
    axes = canvas.subplots()

    def plot(at: Any, scores: Any, style: str, **look: Any) -> None:
        pair = places[at], 100 * np.asarray(scores)[at]
        axes.plot(*pair[:: -1 if rows else 1], style.replace("-", "") if rows else style, **look)

    low, middle, high = np.transpose(test)
    (axes.hlines if rows else axes.vlines)(places, 100 * low, 100 * high, BLUE, lw=0.6, alpha=0.6)
    plot(order, middle, "o-", color=BLUE, ms=3, label="test")
    if validation:
        plot(order, validation, "s--", color=GREY, ms=3, label="validation")
    if picked := [n for n, count in enumerate(chosen) if count]:
        marked = validation or middle
        plot(picked, marked, "o", color=ORANGE, ms=8, mfc="none", label="times chosen")
        for n in picked:
            spot = (100 * marked[n], places[n]) if rows else (places[n], 100 * marked[n])
            axes.annotate(str(chosen[n]), spot, (4, 4), textcoords="offset points", color=INK)
    axes.margins(0.12)
    if rows:
        axes.set_yticks(places, labels)
        axes.set(xlabel=f"{metric} (%)", ylabel=setting, ylim=(len(values) - 0.5, -0.7))
    else:
        axes.set(xlabel=setting, ylabel=f"{metric} (%)")
        if measured:
            axes.set_xlim(left=-0.03 * places.max())
            return canvas
        if 0 < _LOG_RANGE * places.min() <= places.max():
            axes.set_xscale("log")
            axes.xaxis.set_minor_locator(NullLocator())
        shown = order[:: -(-len(order) // _MOST_TICKS)]
        axes.set_xticks(places[shown], [labels[n] for n in shown])
    canvas.legend(loc="outside upper center", ncols=3, columnspacing=1, handletextpad=0.3)
    return canvas


def _numbers(values: Sequence[str]) -> Array | None:
    try:
        numbers = np.array([float(value) for value in values])
    except ValueError:
        return None
    return numbers if np.isfinite(numbers).all() else None


def _matrix(
    columns: Sequence[str],
    rows: Sequence[tuple[str, Sequence[tuple[int, float]]]],
    confusion: bool,
    on_page: bool = False,
) -> Canvas:
    """Shade each cell by its share of the row. On the page it grows until all numbers fit."""
    counts, shares = np.array([cells for _, cells in rows]).transpose(2, 0, 1)
    numbered = on_page or len(columns) <= _MOST_NUMBERED
    longest = _LONGEST_ON_PAGE if on_page else _LONGEST_LABEL
    names = [_short(name, longest) for name, _ in rows]
    headings = [_short(name, longest) for name in columns]
    widest = max(map(cell_len, headings))
    roomy = sum(len(name) + 2 for name in headings) < 36 and (widest + 1) * len(columns) <= 50
    upright = roomy or (widest <= 3 and numbered)
    left = 0.25 + 0.065 * max(map(cell_len, names))
    below = 0.45 + (0 if upright else 0.05 * widest) * (1.2 if on_page else 1)
    width = max(COLUMN, left + _CELL * len(columns)) if on_page else COLUMN
    height = max(min(0.4, (width - 0.75) / len(columns)) * len(rows), 0.6 * confusion) + below
    # The page has many matrices, and a layout engine would draw each of them twice.
    canvas = Canvas((width, height), layout=None if on_page else "constrained")
    margins = {"left": left / width, "bottom": below / height, "right": 0.995, "top": 0.995}
    axes = canvas.subplots(gridspec_kw=margins if on_page else {})
    filled = np.argwhere(shares)
    squares = filled[:, None, ::-1] + [(0, 0), (1, 0), (1, 1), (0, 1)]
    shades = [(BLUE, shares[row, column]) for row, column in filled]
    axes.add_collection(PolyCollection(list(squares), facecolors=shades, linewidths=0))
    axes.hlines(range(len(rows) + 1), 0, len(columns), RULE, lw=0.4, clip_on=False)
    axes.vlines(range(len(columns) + 1), 0, len(rows), RULE, lw=0.4, clip_on=False)
    size = 7 if len(columns) <= 10 else 6
    axes.set_xticks(np.arange(len(columns)) + 0.5, headings, rotation=0 if upright else 90)
    axes.set_yticks(np.arange(len(rows)) + 0.5, names)
    axes.tick_params(bottom=False, left=False, length=0, labelsize=7 if numbered else 6)
    axes.set(xlim=(0, len(columns)), ylim=(len(rows), 0), frame_on=False)
    if confusion:
        axes.set(xlabel="Estimate", ylabel="Reference")
    for row, column in np.argwhere(counts) if numbered else ():
        colour, text = "white" if shares[row, column] > 0.65 else INK, f"{counts[row, column]:.0f}"
        axes.text(column + 0.5, row + 0.5, text, size=size, color=colour, ha="center", va="center")
    if not numbered:
        key = ScalarMappable(Normalize(0, 100), LinearSegmentedColormap.from_list("", ["w", BLUE]))
        canvas.colorbar(key, ax=axes, label="Share of the row (%)", aspect=40, pad=0.02)
    return canvas


def _short(label: str, longest: int) -> str:
    return label if len(label) <= longest else f"{label[: longest - 1]}…"


CHARTS: dict[str, Callable[..., Canvas]] = {
    "scatter": _scatter,
    "curves": _curves,
    "grid": _grid,
    "matrix": _matrix,
}
