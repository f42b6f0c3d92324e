"""Finding the same recording by its sound.

Two copies of a recording agree frame by frame along one straight line through time. Two
performances, or two songs on the same chords, do not.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mirmark.core.clock import CHROMA_HOP, SR
from mirmark.core.types import Array
from mirmark.curation.shortlist import Hit, shortlist

THRESHOLD = 0.6  # benchmarks/audit.py shows how recall and false pairs depend on it

_FRAME_SECONDS = CHROMA_HOP / SR
_COMPARED = round(30 / _FRAME_SECONDS)  # frames, at most
_ENOUGH = round(12 / _FRAME_SECONDS)  # frames in common, or else most of the shorter track
_MOST = 0.7
_FEWEST = round(4 / _FRAME_SECONDS)
_SPEEDS = 1.005 ** np.arange(-23, 24)
_NUDGES = np.arange(-3, 4)  # frames by which a hit may be off
_TRIES = 3  # hits tried for a pair, since one may pair a chorus with another chorus
_PROMISING = 0.25  # the score below which no further hit is tried


@dataclass(frozen=True)
class Match:
    """How two tracks agree. The defaults are those of identical files."""

    score: float = 1.0  # the mean cosine of the frames that fall together
    speed: float = 1.0  # time t in the first track is t / speed + offset in the second
    offset: float = 0.0
    semitones: int = 0  # by which the second is higher


def find_matches(
    prints: Sequence[Array], threshold: float = THRESHOLD
) -> dict[tuple[int, int], Match]:
    """The pairs of fingerprints that are one recording, by their indices, each pair once."""
    found: dict[tuple[int, int], Match] = {}
    for a, b, hits in shortlist(prints) if prints else ():
        for hit in hits[:_TRIES]:
            known = found.get((a, b)) or found.get((b, a))
            if known and known.score >= THRESHOLD:
                break
            match = _best_line(prints[a], prints[b], hit)
            if match.score >= (known.score if known else threshold):
                found.pop((b, a), None)
                found[a, b] = match
            if match.score < _PROMISING:
                break
    return found


def _best_line(a: Array, b: Array, hit: Hit) -> Match:
    """The best of the straight lines that pass near a hit."""
    # Take as much as both tracks have around the hit.
    before = min(hit.frame, hit.other_frame)
    after = min(len(a) - hit.frame, len(b) - hit.other_frame)
    before = min(before, max(_COMPARED // 2, _COMPARED - after))
    steps = np.arange(-before, min(after, _COMPARED - before))
    steps = steps[a[hit.frame + steps].any(axis=1)]
    if len(steps) < max(_FEWEST, min(_ENOUGH, _MOST * min(len(a), len(b)))):
        return Match(score=0.0)
    ours = np.roll(a[hit.frame + steps].astype(np.float32).reshape(-1, 2, 12), hit.semitones, 2)
    columns = hit.other_frame + np.rint(steps / _SPEEDS[:, None]).astype(int)
    first, last = columns.min() + _NUDGES[0], columns.max() + _NUDGES[-1]
    theirs = np.zeros((last + 1 - first, 24), np.float32)
    inside = b[max(first, 0) : last + 1]
    theirs[max(-first, 0) :][: len(inside)] = inside
    cosines = ours.reshape(-1, 24) @ theirs.T
    cells = columns - first + np.arange(len(steps)) * len(theirs)
    scores = np.array([cosines.take(cells + nudge).mean(axis=1) for nudge in _NUDGES])
    nudge, speed = np.unravel_index(scores.argmax(), scores.shape)
    offset = (hit.other_frame + _NUDGES[nudge] - hit.frame / _SPEEDS[speed]) * _FRAME_SECONDS
    return Match(float(scores.max()), float(_SPEEDS[speed]), float(offset), hit.semitones)
