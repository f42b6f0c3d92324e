"""MIREX's own chord vocabularies (Pauwels and Peeters 2013)."""

from functools import cache

from mirmark.scoring.chord_labels import NO_CHORD, UNKNOWN_CHORD, parse_chord
from mirmark.scoring.chord_overlap import Verdict

OFFICIAL_METRICS = (
    "official_root",
    "official_majmin",
    "official_majmin_inv",
    "official_sevenths",
    "official_sevenths_inv",
)


@cache
def judge_official(true: str, estimated: str) -> tuple[Verdict, ...]:
    """A verdict for each of OFFICIAL_METRICS."""
    pairs = zip(_classes(true), _classes(estimated), strict=True)
    return tuple(None if wanted is None else wanted == given for wanted, given in pairs)


@cache
def _classes(label: str) -> tuple[object, ...]:
    """A label's class in each vocabulary, or None where it has none."""
    if (chord := parse_chord(label)) is None:
        return (None if label == UNKNOWN_CHORD else NO_CHORD,) * len(OFFICIAL_METRICS)
    notes = chord.intervals
    classes: list[object] = [chord.root]
    triad = next((t for t in ((0, 4, 7), (0, 3, 7)) if notes >= set(t)), None)
    tetrad = triad and (*triad, *sorted(notes & {9, 10, 11})[-1:])
    if tetrad not in ((0, 4, 7), (0, 3, 7), (0, 4, 7, 10), (0, 4, 7, 11), (0, 3, 7, 10)):
        tetrad = None
    for kind in (triad, tetrad):
        classes.append(kind and (chord.root, kind))
        classes.append(kind and (chord.root, kind, chord.bass))
    return tuple(classes)
