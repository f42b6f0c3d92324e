"""Segment metrics for one track: mir_eval's, and one of the labels' tokens."""

import warnings

import numpy as np

from mirmark.core.types import Intervals

METRICS = ("boundary_f_3", "boundary_f_0.5", "pairwise_f", "label_hamming")
FRAME_SECONDS = 0.1
# mir_eval compares every frame with every other, so a longer track gets longer frames.
MOST_FRAMES = 18000
_GAP = "__gap"


def score_segments(reference: Intervals, estimate: Intervals) -> dict[str, float]:
    """The estimate is padded or cut to the reference's length. An empty one scores 0."""
    estimate = estimate.cut(0.0, reference.end)
    if not len(estimate):
        return dict.fromkeys(METRICS, 0.0)
    from mir_eval import segment, util

    true = util.adjust_intervals(reference.times, reference.labels)
    found = util.adjust_intervals(estimate.times, estimate.labels, t_max=reference.end)
    frame_size = max(FRAME_SECONDS, reference.end / MOST_FRAMES)
    with warnings.catch_warnings(action="ignore"):  # about no boundaries or pairs, which score 0
        return {
            "boundary_f_3": segment.detection(true[0], found[0], window=3.0, trim=True)[2],
            "boundary_f_0.5": segment.detection(true[0], found[0], window=0.5, trim=True)[2],
            "pairwise_f": np.nan_to_num(segment.pairwise(*true, *found, frame_size)[2]),
            "label_hamming": label_hamming(reference, estimate),
        }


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
