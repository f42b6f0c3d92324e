"""Chord metrics: mir_eval's, and MIREX's official ones.

Every metric comes with the seconds that it scored, and a corpus's score is the mean weighted by
them. The estimate is padded or cut to the reference's span, and gaps count as `N`. A reference of
`X` is not scored. An empty estimate, and an estimate of `X`, are misses.

MIREX maps both chords into a small vocabulary (Pauwels and Peeters 2013). A reference outside it is
not scored, and an estimate outside it is a miss. So is any padding.
1. A chord's notes are all its intervals, folded into one octave, and its bass.
2. With a major third it is major, unless its only fifth is diminished or augmented. Otherwise, with
   a minor third it is minor, unless its only fifth is diminished.
3. For `sevenths` it keeps a minor seventh, or else a major seventh, or else a sixth. The vocabulary
   is maj, min, 7, maj7 and min7.
4. For the `_inv` metrics, a bass that the mapped chord does not hold counts as the root.

So `C:maj/2` for `C:maj` is right here and wrong in mir_eval. These rules give MIREX 2018's results
for 403 of 405 songs. The other two each hold one rare chord that MIREX maps otherwise:
`min7(*5,b6)` in "Drive My Car" and `dim7/5` in "Glass Onion".
"""

from functools import cache

import numpy as np

from mirmark.core.types import Intervals
from mirmark.tasks.base.tallies import Weighted
from mirmark.tasks.chords.harte import NO_CHORD, UNKNOWN_CHORD
from mirmark.tasks.chords.notes import parse_chord
from mirmark.tasks.chords.overlap import Overlaps, Verdict, align, overlaps, recall

# MIREX's own vocabularies (Pauwels and Peeters 2013).
OFFICIAL_METRICS = (
    "official_root",
    "official_majmin",
    "official_majmin_inv",
    "official_sevenths",
    "official_sevenths_inv",
)
_LABEL_METRICS = ("majmin", "root", "majmin_inv", "sevenths", "sevenths_inv", "mirex")
CHORD_METRICS = (*_LABEL_METRICS, "seg", *OFFICIAL_METRICS)

_MAJOR, _MINOR = (0, 4, 7), (0, 3, 7)
_SEVENTHS = (_MAJOR, _MINOR, (*_MAJOR, 11), (*_MAJOR, 10), (*_MINOR, 10))
_FOURTH_NOTES = (10, 11, 9)  # a chord with several counts by the first


def score_chords(reference: Intervals, estimate: Intervals) -> Weighted:
    """Return each of CHORD_METRICS for one track, as (value, seconds scored)."""
    for label in {*reference.labels, *estimate.labels}:
        parse_chord(label)  # raises a UserError that names a label that mir_eval cannot read
    true, estimated = align(reference, estimate)
    seconds = overlaps(true, estimated)
    # MIREX gives no credit for the padding, even where the reference is `N`.
    official_seconds = overlaps(*align(reference, estimate, padding=UNKNOWN_CHORD))
    span = sum(seconds.values(), 0.0)
    return {
        **{metric: _label_metric(metric, seconds) for metric in _LABEL_METRICS},
        "seg": (_segmentation(true, estimated) if estimate and span else 0.0, span),
        **recall(official_seconds, OFFICIAL_METRICS, _judge_official),
    }


def _label_metric(metric: str, seconds: Overlaps) -> tuple[float, float]:
    """Return a metric of mir_eval and the seconds scored, comparing each distinct pair once."""
    from mir_eval import chord

    if not seconds:
        return 0.0, 0.0
    true, estimated = map(list, zip(*seconds, strict=True))
    verdicts, lengths = getattr(chord, metric)(true, estimated), np.array([*seconds.values()])
    verdicts[(np.array(estimated) == UNKNOWN_CHORD) & (verdicts > 0)] = 0
    scored = float(lengths[verdicts >= 0].sum())
    return float(chord.weighted_accuracy(verdicts, lengths)) if scored else 0.0, scored


def _segmentation(reference: Intervals, estimate: Intervals) -> float:
    from mir_eval import chord

    merged = (
        chord.merge_chord_intervals(side.times, side.labels) for side in (reference, estimate)
    )
    return float(chord.seg(*merged))


@cache
def _judge_official(true: str, estimated: str) -> tuple[Verdict, ...]:
    """Return a verdict for each of OFFICIAL_METRICS."""
    pairs = zip(_classes(true), _classes(estimated), strict=True)
    return tuple(None if wanted is None else wanted == given for wanted, given in pairs)


@cache
def _classes(label: str) -> tuple[object, ...]:
    """Return a label's class in each vocabulary, or None where it has none."""
    if (chord := parse_chord(label)) is None:
        return (None if label == UNKNOWN_CHORD else NO_CHORD,) * len(OFFICIAL_METRICS)
    notes = {interval % 12 for interval in chord.intervals} | {chord.bass}
    triad = _triad(notes)
    tetrad = triad and (*triad, *[note for note in _FOURTH_NOTES if note in notes][:1])
    classes: list[object] = [chord.root]
    for kind in (triad, tetrad if tetrad in _SEVENTHS else None):
        # A bass note that the mapped chord does not hold is dropped: C/2 counts as C.
        classes.append(kind and (chord.root, kind))
        classes.append(kind and (chord.root, kind, chord.bass if chord.bass in kind else 0))
    return tuple(classes)


def _triad(notes: set[int]) -> tuple[int, ...] | None:
    """Return the major or minor triad in some notes, or None.

    The third decides, the major one first. The fifth may be missing, but not altered.
    """
    if 4 in notes:
        return _MAJOR if 7 in notes or not notes & {6, 8} else None
    if 3 in notes:
        return _MINOR if 7 in notes or 6 not in notes else None
    return None
