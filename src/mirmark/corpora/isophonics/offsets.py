"""Finding how far a recording is shifted in time against its chord labels."""

from dataclasses import dataclass

import numpy as np

from mirmark.core.clock import CHROMA_HOP, SR, frame_times
from mirmark.core.types import Array, Intervals
from mirmark.features.harmony.cqt import Chroma
from mirmark.features.signal import Signal
from mirmark.tasks.chords.notes import parse_chord

MAX_OFFSET = 15.0  # seconds, either way
MIN_FIT = 0.12  # chroma correlates with another song's chords by at most about 0.08

_STEPS = 8  # lags for each frame of chroma
_STEP_SECONDS = CHROMA_HOP / _STEPS / SR


@dataclass(frozen=True)
class Offset:
    seconds: float  # to add to the labels' times
    fit: float  # the correlation of chroma and chords, once they are moved
    drift: float  # how much later the second half fits than the first; 0 if either is unclear


def find_offset(signal: Signal, chords: Intervals) -> Offset:
    """The lag at which the audio's chroma is most like the notes of the labelled chords."""
    chroma = Chroma().compute(signal)
    steps = np.arange(len(chroma) * _STEPS) / _STEPS
    heard = np.stack([np.interp(steps, np.arange(len(chroma)), row) for row in chroma.T], axis=1)
    times = frame_times(round(chords.end / _STEP_SECONDS) + 1, CHROMA_HOP / _STEPS)
    notes = {label: _notes(label) for label in {"N", *chords.labels}}
    written = np.array([notes[label] for label in chords.at(times, "N")])
    heard, written = _centred(heard), _centred(written)
    seconds, fit = _best_lag(heard, written)
    first_half = (times < chords.end / 2)[:, None]
    early, late = (_best_lag(heard, written * half) for half in (first_half, ~first_half))
    drift = late[0] - early[0] if min(early[1], late[1]) >= MIN_FIT else 0.0
    return Offset(round(seconds, 3), round(fit, 3), round(drift, 3))


def _notes(label: str) -> Array:
    notes = np.zeros(12)
    if chord := parse_chord(label):
        notes[[(chord.root + interval) % 12 for interval in chord.intervals]] = 1
    return notes


def _centred(frames: Array) -> Array:
    """Without loudness and without the song's key, which would fit at every lag."""
    frames = frames - frames.mean(axis=1, keepdims=True)
    centred: Array = frames - frames.mean(axis=0)
    return centred


def _best_lag(heard: Array, written: Array) -> tuple[float, float]:
    reach = round(MAX_OFFSET / _STEP_SECONDS)
    size = 1 << (max(len(heard), len(written)) + reach).bit_length()
    spectrum = np.fft.rfft(heard, size, axis=0) * np.fft.rfft(written, size, axis=0).conj()
    lags = np.arange(-reach, reach + 1)
    products = np.fft.irfft(spectrum.sum(axis=1), size)[lags]
    scale = np.linalg.norm(heard) * np.linalg.norm(written)
    fit = float(products.max() / scale) if scale > 1e-6 else 0.0
    return float(lags[products.argmax()] * _STEP_SECONDS), fit
