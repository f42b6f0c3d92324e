"""Chord metrics: mir_eval's, and MIREX's official ones.

Every metric comes with the seconds that it scored, and a corpus's score is the mean weighted by
them. The estimate is padded or cut to the reference's span, and gaps count as `N`. A reference of
`X` is not scored. An empty estimate, and an estimate of `X`, are misses.
"""

from functools import cache
from itertools import pairwise

import numpy as np

from mirmark.core.types import Array, Intervals
from mirmark.tasks.chords.notes import NO_CHORD, UNKNOWN_CHORD, parse_chord
from mirmark.tasks.chords.official import OFFICIAL_METRICS, judge_official
from mirmark.tasks.chords.overlap import Scores, Verdict, align, edges, overlaps, recall

_LABEL_METRICS = ("majmin", "root", "majmin_inv", "sevenths", "sevenths_inv", "mirex")
CHORD_METRICS = (*_LABEL_METRICS, "seg", *OFFICIAL_METRICS)

_UP_TO_THE_FIFTH = frozenset(range(8))
_TRIADS = ({0, 4, 7}, {0, 3, 7})
_SEVENTHS = (*_TRIADS, {0, 4, 7, 11}, {0, 4, 7, 10}, {0, 3, 7, 10})
_NOTES_IN_COMMON = 3  # what `mirex` asks for


def score_chords(reference: Intervals, estimate: Intervals) -> Scores:
    """Each of CHORD_METRICS for one track, as (value, seconds scored)."""
    true, estimated = align(reference, estimate)
    seconds = overlaps(true, estimated)
    # MIREX gives no credit for the padding, even where the reference is `N`.
    official_seconds = overlaps(*align(reference, estimate, padding=UNKNOWN_CHORD))
    span = sum(seconds.values(), 0.0)
    return {
        **recall(seconds, _LABEL_METRICS, _judge),
        "seg": (_segmentation(true, estimated) if estimate and span else 0.0, span),
        **recall(official_seconds, OFFICIAL_METRICS, judge_official),
    }


@cache
def _judge(true: str, estimated: str) -> tuple[Verdict, ...]:
    """mir_eval's verdict for each of _LABEL_METRICS."""
    if (wanted := parse_chord(true)) is None:
        return (estimated == NO_CHORD if true == NO_CHORD else None,) * len(_LABEL_METRICS)
    tones = wanted.tones()
    root = triad = tetrad = bass = mirex = False
    if given := parse_chord(estimated):
        root, bass = wanted.root == given.root, wanted.bass == given.bass
        triad = root and tones & _UP_TO_THE_FIFTH == given.tones() & _UP_TO_THE_FIFTH
        tetrad = root and tones == given.tones()
        heard = {(tone + given.root - wanted.root) % 12 for tone in given.tones()}
        mirex = len(tones & heard) >= _NOTES_IN_COMMON
    is_triad, is_seventh = tones & _UP_TO_THE_FIFTH in _TRIADS, tones in _SEVENTHS
    return (
        triad if is_triad else None,
        root,
        triad and bass if is_triad else None,
        tetrad if is_seventh else None,
        tetrad and bass if is_seventh else None,
        mirex if len(tones) >= _NOTES_IN_COMMON else None,
    )


def _segmentation(reference: Intervals, estimate: Intervals) -> float:
    """One less the worse of the two directional Hamming distances (Harte 2010)."""
    true, estimated = _changes(reference), _changes(estimate)
    cuts = np.union1d(true, estimated)
    longest_pieces = (
        np.maximum.reduceat(np.diff(cuts), np.searchsorted(cuts, own[:-1])).sum()
        for own in (true, estimated)
    )
    return min(1.0, float(min(longest_pieces) / (cuts[-1] - cuts[0])))


def _changes(gapless: Intervals) -> Array:
    """The start, the end, and the times at which the sound changes, however it is spelled."""
    sounds = [_sound(label) for label in gapless.labels]
    differs = [a != b for a, b in pairwise(sounds)]
    return np.unique(edges(gapless)[[True, *differs, True]])


@cache
def _sound(label: str) -> object:
    chord = parse_chord(label)
    return (chord.root, chord.bass, chord.tones(extended=True)) if chord else label
