"""Segment metrics for one track.

The boundary and pairwise scores equal mir_eval's, but take time and memory in proportion to the
track's length, where mir_eval's pairwise score takes its square.
"""

import numpy as np

from mirmark.core.types import Array, Intervals

METRICS = ("boundary_f_3", "boundary_f_0.5", "pairwise_f", "label_hamming")
FRAME_SECONDS = 0.1
_BOUNDARY_DECIMALS = 5
_BEFORE, _AFTER, _GAP = "__before", "__after", "__gap"


def score_segments(reference: Intervals, estimate: Intervals) -> dict[str, float]:
    """The estimate is padded or cut to the reference's length. An empty one scores 0."""
    estimate = estimate.cut(0.0, reference.end)
    if not len(estimate):
        return dict.fromkeys(METRICS, 0.0)
    padded = _padded(reference, reference.end), _padded(estimate, reference.end)
    return {
        "boundary_f_3": boundary_f(*padded, window=3.0),
        "boundary_f_0.5": boundary_f(*padded, window=0.5),
        "pairwise_f": pairwise_f(*padded),
        "label_hamming": label_hamming(reference, estimate),
    }


def boundary_f(reference: Intervals, estimate: Intervals, *, window: float) -> float:
    """F-measure of boundaries matched one to one. The start and the end do not count."""
    true, found = (
        np.unique(side.times.round(_BOUNDARY_DECIMALS))[1:-1] for side in (reference, estimate)
    )
    # On a line, giving each boundary the earliest free partner makes the most pairs.
    hits = free = 0
    for time in found:
        free = max(free, int(np.searchsorted(true, time - window)))
        if free < len(true) and true[free] <= time + window:
            hits, free = hits + 1, free + 1
    return 2 * hits / (len(true) + len(found)) if hits else 0.0


def pairwise_f(reference: Intervals, estimate: Intervals) -> float:
    """F-measure of the pairs of frames that share a label, counted from a contingency table."""
    # Single precision, as in mir_eval, decides the side of a frame that lies on a boundary.
    times = np.arange(int(reference.end / FRAME_SECONDS), dtype=np.float32) * FRAME_SECONDS
    true, found = (_frame_classes(side, times.astype(float)) for side in (reference, estimate))
    both = _pairs(true * (found.max(initial=0) + 1) + found)
    return 2 * both / (_pairs(true) + _pairs(found)) if both else 0.0


def label_hamming(reference: Intervals, estimate: Intervals) -> float:
    """The share of tokens that two labels such as "A, a" have in common, averaged over time."""
    edges = np.union1d(reference.times, estimate.times)
    middles = (edges[:-1] + edges[1:]) / 2
    agreed = total = 0.0
    labels = reference.at(middles, _GAP), estimate.at(middles, _GAP)
    for seconds, true, found in zip(np.diff(edges), *labels, strict=True):
        if true != _GAP:
            a, b = set(true.split(", ")), set(found.split(", "))
            agreed, total = agreed + seconds * len(a & b) / len(a | b), total + seconds
    return float(agreed / total) if total else 0.0


def _padded(intervals: Intervals, end: float) -> Intervals:
    rows = [(0.0, intervals.rows[0][0], _BEFORE), *intervals, (intervals.end, end, _AFTER)]
    return Intervals.of(row for row in rows if row[1] > row[0])


def _frame_classes(intervals: Intervals, times: Array) -> Array:
    """A number for each frame's label, whatever its case, and 0 for a frame in a gap."""
    numbers: dict[str, int] = {}
    classes = np.zeros(len(times), dtype=np.int64)
    for start, end, label in intervals:
        frames = slice(np.searchsorted(times, start), np.searchsorted(times, end, side="right"))
        classes[frames] = numbers.setdefault(label.lower(), len(numbers) + 1)
    return classes


def _pairs(classes: Array) -> int:
    sizes = np.unique(classes, return_counts=True)[1]
    return int((sizes * (sizes - 1) // 2).sum())
