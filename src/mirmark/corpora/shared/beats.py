"""Beat lists, and the tempo and meter that they imply."""

from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np

from mirmark.core.errors import UserError
from mirmark.formats.text import read_text
from mirmark.formats.values import parse_number

# Duple and quadruple time are one class, and a compound signature counts by its beats.
_FOLDED = {2: 4, 6: 4, 8: 4, 12: 4, 9: 3}
_STEADY = 0.1  # an interval within this share of the median one belongs to the main tempo


def fold_meter(count: int) -> int:
    """The class of a bar with `count` beats, or of a time signature with that upper number."""
    return _FOLDED.get(count, count)


def read_beats(path: Path) -> tuple[tuple[float, ...], int | None]:
    """Beat times, and the commonest number of beats in a bar if the file gives places in it."""
    times: list[float] = []
    downbeats = []
    for line, text in enumerate(read_text(path).split("\n"), 1):
        numbers = [parse_number(cell) for cell in text.replace(";", " ").split()]
        if not numbers or (line == 1 and numbers[0] is None):
            continue
        if numbers[0] is None:
            raise UserError(f"{path}, line {line}: not a beat. Give a time in seconds.")
        if numbers[1:2] == [1]:
            downbeats.append(len(times))
        times.append(numbers[0])
    bars = Counter(second - first for first, second in pairwise(downbeats))
    return tuple(times), bars.most_common(1)[0][0] if bars else None


def main_tempo(beats: tuple[float, ...]) -> float | None:
    """Beats a minute. The median interval alone would keep the rounding of the times."""
    intervals = np.diff(np.unique(beats))
    if not len(intervals):
        return None
    median = np.sort(intervals)[len(intervals) // 2]
    return round(float(60 / intervals[np.abs(intervals / median - 1) <= _STEADY].mean()), 2)
