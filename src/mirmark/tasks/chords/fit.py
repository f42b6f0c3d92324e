"""The audit's check of chords against a track's chroma.

A **fit** is the mean correlation of each frame with the notes of its chord.
benchmarks/audit_labels.py measures the thresholds.
"""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mirmark.core.types import Array, Intervals
from mirmark.formats.text import counted
from mirmark.tasks.base.evidence import (
    CHROMA_RATE,
    LARGEST_SHIFT,
    Evidence,
    Verdict,
    misfit,
    moved_by,
    running_mean,
)
from mirmark.tasks.chords.harte import NO_CHORD, NOTE_NAMES, written_notes

_LEAD = 0.1  # seconds, by which the chroma's long window shows a chord early
_FEWEST_FRAMES = 10
_TONAL = 0.45  # the fit of the best triads. Drums and noise stay below it
_FITTING, _SHORTFALL = 0.75, 0.25  # a good fit's share of that, and how far below it a bad one is
# Right chords under a bare melody fit badly, yet this many times better than in any other key.
_OVER_TRANSPOSED = 1.5
_LEAST_SHIFT, _FEWEST_CHANGES, _GAIN = 0.25, 3, 1.2


def chords_misfit(label: Intervals, evidence: Evidence) -> Iterator[str]:
    names = label.at(evidence.times + _LEAD, NO_CHORD)
    templates = {name: _template(name) for name in set(names)}
    chords = np.array([templates[name] for name in names]).reshape(-1, 12)
    chroma = _unit(evidence.chroma) * evidence.is_music[:, None]
    judge = partial(_judge, chords, chroma, _best_triads(chroma), evidence.times)
    return misfit(judge, len(chroma) / CHROMA_RATE)


def is_tonal(evidence: Evidence) -> Array:
    """Tell for each frame whether some triad fits the second around it."""
    return _best_triads(_unit(evidence.chroma)) > _TONAL


def _best_triads(chroma: Array) -> Array:
    return np.asarray(running_mean(chroma @ _triads().T, round(CHROMA_RATE)).max(axis=1))


@cache
def _triads() -> Array:
    return np.array([_template(f"{n}:{kind}") for n in NOTE_NAMES for kind in ("maj", "min")])


def _judge(
    chords: Array, chroma: Array, attainable: Array, times: Array, start: float, end: float
) -> Verdict:
    frames = np.flatnonzero(chords.any(axis=1) & (start <= times) & (times < end))
    heard = frames[chroma[frames].any(axis=1)]
    if len(heard) < _FEWEST_FRAMES or (top := attainable[heard].mean()) < _TONAL:
        return None
    reach, chords = round(LARGEST_SHIFT * CHROMA_RATE), chords[frames]
    around = sliding_window_view(np.pad(chroma, ((reach, reach), (0, 0))), len(chroma), axis=0)
    fits = np.array([np.vdot(moved.T[frames], chords) for moved in around]) / len(heard)
    own, best, shift = fits[reach], fits.max(), (fits.argmax() - reach) / CHROMA_RATE
    # Only the frames near a change tell shifts apart, and their noise grows with their root.
    changes = np.diff(chords, axis=0).any(axis=1).sum()
    gained = (best - own) / top * len(heard) / CHROMA_RATE
    is_moved = changes >= _FEWEST_CHANGES and abs(shift) >= _LEAST_SHIFT
    if is_moved and best > _FITTING * top and gained > _GAIN * np.sqrt(changes * abs(shift)):
        return "shifted", f"its chords would fit the sound {moved_by(round(shift, 1))}"
    in_keys = [np.vdot(np.roll(chords, n, axis=1), chroma[frames]) / len(heard) for n in range(12)]
    steps = int(np.argmax(in_keys[1:])) + 1
    if own > top - _SHORTFALL or own > _OVER_TRANSPOSED * in_keys[steps]:
        return None
    if changes >= _FEWEST_CHANGES and in_keys[steps] > _FITTING * top:
        how = f"{counted(min(steps, 12 - steps), 'semitone')} {'higher' if steps < 7 else 'lower'}"
        return "shifted", f"its chords would fit the sound {how}"
    return "misfit", "its chords miss the notes at any shift. They may be another track's"


def _template(name: str) -> Array:
    return _unit(np.isin(np.arange(12), written_notes(name)).astype(float))


def _unit(vectors: Array) -> Array:
    centred = vectors - vectors.mean(axis=-1, keepdims=True)
    return np.asarray(centred / (np.linalg.norm(centred, axis=-1, keepdims=True) + 1e-9))
