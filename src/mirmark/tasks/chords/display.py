"""Chords in pictures and in the report."""

from collections import Counter
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from mirmark.core.types import Intervals
from mirmark.formats.text import clock_time
from mirmark.tasks.base import display
from mirmark.tasks.base.display import Dispute, Gallery, Outcomes
from mirmark.tasks.chords.notes import parse_chord
from mirmark.tasks.chords.parts import NOTES, PART_VALUES, part_confusions, split_chord

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CHORDS_A_LINE = 8
_CHORD_STEP = 0.5  # seconds between the moments at which roots are compared
_CHORD_SHARE = 0.2  # of a track, below which a disagreement is ordinary


def chart(chords: Intervals) -> list[str]:
    rows = [chords.rows[i : i + _CHORDS_A_LINE] for i in range(0, len(chords), _CHORDS_A_LINE)]
    return [
        f"{clock_time(row[0][0])}  " + " ".join(f"{name:<10}" for _, _, name in row).rstrip()
        for row in rows
    ]


def outline_notes(axes: "Axes", chords: Intervals) -> None:
    """Draw a line through each note of each chord. It should lie on a dark band of the chroma."""
    lines = [
        ((chord.root + step) % 12, start, end)
        for start, end, label in chords
        if (chord := parse_chord(label))
        for step in chord.tones(extended=True)
    ]
    if lines:
        notes, starts, ends = np.array(lines).T
        axes.hlines(notes, starts, ends, colors="tab:red", linewidth=1.2)


def coloured_spans(chords: Intervals) -> list[tuple[float, float, str, str]]:
    """Return a timeline's spans, coloured by root. Repeats of a chord become one span."""
    spans = []
    for label, rows in groupby(chords, lambda row: row[2]):
        run, parts = list(rows), split_chord(label)
        colour = "" if parts.root == "N" else f"h{NOTES.index(parts.root)}"
        colour += " pale" if parts.triad in ("min", "dim") else ""
        spans.append((run[0][0], run[-1][1], label, colour))
    return spans


def confusions_by_part(method: str, outcomes: Outcomes) -> Gallery:
    seconds: dict[str, Counter[tuple[str, str]]] = {part: Counter() for part in PART_VALUES}
    for reference, estimate in zip(outcomes.references, outcomes.estimates[method], strict=True):
        for part, cells in part_confusions(reference, estimate or Intervals()).items():
            seconds[part].update(cells)
    figures = []
    for part, values in PART_VALUES.items():
        totals = {row: sum(seconds[part][row, column] for column in values) for row in values}
        shares = {pair: 100 * n / totals[pair[0]] for pair, n in seconds[part].items() if n}
        figures.append(display.matrix(part, shares, values, values, confusion=True))
    note = "Rows are the labels and columns the answers, in percent of the row's time."
    return Gallery(f"Confusions by chord part: {method}", figures, note, folded=True)


def quality_of(label: str) -> str:
    return label if label in ("N", "X") else label.partition("/")[0].partition(":")[2] or "maj"


def root_of(label: str) -> str:
    return label if label == "X" else split_chord(label).root


def other_roots(reference: Intervals, given: list[Intervals], needed: int) -> Dispute | None:
    """Return a Dispute if `needed` estimates agree on other roots for much of the track."""
    times = np.arange(_CHORD_STEP / 2, reference.end, _CHORD_STEP)
    roots = ([split_chord(label).root for label in each.at(times, "N")] for each in given)
    swaps: Counter[tuple[str, str]] = Counter()
    for label, *estimated in zip(reference.at(times, "X"), *roots, strict=True):
        true = split_chord(label).root
        if label != "X" and estimated.count(true) < needed:
            root, votes = Counter(estimated).most_common(1)[0]
            swaps[true, root] += votes >= needed
    share = swaps.total() / max(len(times), 1)
    if share < _CHORD_SHARE:
        return None
    true, root = swaps.most_common(1)[0][0]
    return Dispute(share, f"root {true}", f"root {root}; they differ for {share:.0%} of the track")
