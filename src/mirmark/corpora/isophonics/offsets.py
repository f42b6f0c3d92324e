"""Finding how far a recording is shifted and stretched in time against its chord labels.

The offset and the speed are those at which the chroma correlates best with the labelled chords. A
different edit of the song is not corrected. benchmarks/alignment.py measures the error at a song's
worse end: on Billboard's chroma, its 90th percentile is 0.23 s at the right speed and up to 0.49 s
at another. The thresholds were chosen with those songs in view, none of which is a test song.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from mirmark.core.clock import CHROMA_HOP, SR, frame_times
from mirmark.core.types import Array, Intervals
from mirmark.features.harmony.cqt import Chroma
from mirmark.features.signal import Signal
from mirmark.tasks.chords.notes import parse_chord

MAX_OFFSET = 15.0  # seconds, either way
MAX_STRETCH = 0.02  # a third of a semitone, past which a tape's speed spoils the chroma too
MIN_FIT = 0.12  # chroma correlates with another song's chords by at most about 0.08

_STEPS = 8  # lags for each frame of chroma
_STEP_SECONDS = CHROMA_HOP / _STEPS / SR
_REACH = round(MAX_OFFSET / _STEP_SECONDS)
# Stretches are tried so far apart that they move the song's end by these many seconds.
_COARSE, _FINE = 0.4, 0.04
_SMALLEST_STRETCH = 0.2  # seconds over the song; labels drift by as much on their own recording
_STRETCHED_FIT = 1.5 * MIN_FIT  # among so many stretches, chance finds a better fit
_PARTS = 8  # an edit is looked for between each two


@dataclass(frozen=True)
class Offset:
    """A label's time t is heard at t * scale + seconds."""

    seconds: float
    scale: float
    fit: float  # the correlation of chroma and chords, once they are moved
    drift: float  # how much later the second half still fits than the first; 0 if either is unclear


def find_offset(signal: Signal, chords: Intervals) -> Offset:
    """Return the lag and stretch at which the audio's chroma best fits the labelled chords."""
    comparison = _Comparison(Chroma().compute(signal), chords)
    scale = _best_scale(comparison, chords.end)
    written = comparison.written(scale)
    seconds, fit = comparison.best_lag(written)
    early, late = map(comparison.best_lag, _parts(written, 2))
    drift = late[0] - early[0] if min(early[1], late[1]) >= MIN_FIT else 0.0
    return Offset(round(seconds, 3), round(scale, 6), round(fit, 3), round(drift, 3))


class _Comparison:
    """One recording's chroma against its chords, at any lag and stretch."""

    def __init__(self, chroma: Array, chords: Intervals) -> None:
        steps = np.arange(len(chroma) * _STEPS) / _STEPS
        rows = [np.interp(steps, np.arange(len(chroma)), row) for row in chroma.T]
        heard = _centred(np.stack(rows, axis=1))
        times = frame_times(round(chords.end / _STEP_SECONDS) + 1, CHROMA_HOP / _STEPS)
        notes = {label: _notes(label) for label in {"N", *chords.labels}}
        self._written = _centred(np.array([notes[label] for label in chords.at(times, "N")]))
        longest = max(len(heard), round(len(times) * (1 + MAX_STRETCH)))
        self._size = next_fast_len(longest + _REACH + 1, real=True)
        self._heard, self._norm = rfft(heard, self._size, axis=0), np.linalg.norm(heard)

    def written(self, scale: float) -> Array:
        steps = np.arange(round(len(self._written) * scale)) / scale
        return self._written[np.minimum(steps.round().astype(int), len(self._written) - 1)]

    def products(self, written: Array) -> Array:
        """Return the inner product of chroma and `written` at each lag from -_REACH to _REACH."""
        spectrum = (self._heard * rfft(written, self._size, axis=0).conj()).sum(axis=1)
        return np.asarray(irfft(spectrum, self._size)[np.arange(-_REACH, _REACH + 1)])

    def correlation(self, product: float, written: Array) -> float:
        norms = self._norm * np.linalg.norm(written)
        return float(product / norms) if norms > 1e-6 else 0.0

    def best_lag(self, written: Array) -> tuple[float, float]:
        """Return the best lag in seconds, and the correlation at that lag."""
        products = self.products(written)
        seconds = float((products.argmax() - _REACH) * _STEP_SECONDS)
        return seconds, self.correlation(products.max(), written)


def _best_scale(comparison: _Comparison, seconds: float) -> float:
    """Return the best stretch, or 1 if it is slight or if chance or an edit fits as well."""
    if seconds * MAX_STRETCH < _SMALLEST_STRETCH:
        return 1.0

    def fit(scale: float) -> float:
        return comparison.best_lag(comparison.written(scale))[1]

    best = 1.0
    for reach, step in ((MAX_STRETCH * seconds, _COARSE), (_COARSE, _FINE)):
        count = int(reach / step)
        scales = best + np.arange(-count, count + 1) * step / seconds
        best = float(max(scales[np.abs(scales - 1) <= MAX_STRETCH], key=fit))
    gained = (best - 1) * seconds
    if abs(gained) < _SMALLEST_STRETCH:
        return 1.0
    lag, stretched = comparison.best_lag(comparison.written(best))
    rival = max(_STRETCHED_FIT, _fit_with_an_edit(comparison, lag, lag + gained))
    return best if stretched > rival else 1.0


def _fit_with_an_edit(comparison: _Comparison, first: float, last: float) -> float:
    """Return the correlation if the lag goes from `first` to `last` seconds in one jump.

    Lags far from these are not tried, since a part would find a repeat of itself there.
    """
    written, lags = comparison.written(1.0), np.arange(-_REACH, _REACH + 1) * _STEP_SECONDS
    near = np.abs(lags - (first + last) / 2) <= abs(last - first) / 2 + _SMALLEST_STRETCH
    parts = [comparison.products(part)[near] for part in _parts(written, _PARTS)]
    before = np.cumsum(parts, axis=0)
    best = (before.max(axis=1) + (before[-1] - before).max(axis=1)).max()
    return comparison.correlation(best, written)


def _parts(written: Array, count: int) -> list[Array]:
    """Return `count` copies, each of which keeps one equal stretch and is zero elsewhere."""
    part = np.arange(len(written)) * count // len(written)
    return [written * (part == index)[:, None] for index in range(count)]


def _notes(label: str) -> Array:
    notes = np.zeros(12)
    if chord := parse_chord(label):
        notes[[(chord.root + interval) % 12 for interval in chord.intervals]] = 1
    return notes


def _centred(frames: Array) -> Array:
    """Subtract the loudness and the song's mean chroma, which would fit at every lag."""
    frames = frames - frames.mean(axis=1, keepdims=True)
    centred: Array = frames - frames.mean(axis=0)
    return centred
