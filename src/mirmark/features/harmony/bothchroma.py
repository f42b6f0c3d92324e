"""Bass and treble chroma by approximate note transcription (Mauch and Dixon 2010).

The settings are those of the NNLS Chroma plugin, with which McGill Billboard's chroma was made, so
that a model trained on that corpus can also be given audio.

No Billboard audio is public, so the two can be compared only on different songs. Billboard's bass
and treble have means of 0.30 and 0.72, and ours on GTZAN's popular genres 0.33 and 0.72. A
recording that is tuned a quarter tone off can come out a semitone away in either.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from mirmark.core.clock import CHROMA_HOP, SR
from mirmark.core.types import Array
from mirmark.features.base import FeatureSet
from mirmark.features.dsp.stft import magnitude_blocks
from mirmark.features.signal import Signal

N_FFT = 8192
NOTES = np.arange(21, 105)  # MIDI numbers, seven octaves from A0
BINS_PER_NOTE = 3
ROLL_ON = 0.01  # the share of each frame's energy that is cut from the bottom, against rumble
WHITENING_BINS = 19
HARMONICS = 20
HARMONIC_DECAY = 0.7
BASS_NOTES = 37.33  # the width of the bass window. The treble window spans all the notes

_PITCHES = np.linspace(NOTES[0] - 1, NOTES[-1] + 1, (len(NOTES) + 1) * BINS_PER_NOTE + 1)
_FFT_BINS = 1400  # up to 3.8 kHz, above the highest pitch
_OVERSAMPLING = 20
_SOLVER_STEPS = 60
_BLOCK_FRAMES = 256
_SILENCE = 1e-3  # a spectral deviation that whitening does not raise to full level


@dataclass(frozen=True)
class BothChroma(FeatureSet):
    """Twelve bass bins, then twelve treble bins, each from C. Shape (frames, 24)."""

    name = "bothchroma"
    dtype = "float16"
    reads_chroma = True
    hop_length = CHROMA_HOP

    def compute(self, signal: Signal) -> Array:
        if signal.chroma is not None:
            return signal.chroma
        spectrum = pitch_spectrum(signal.y)
        tuned = _retuned(spectrum, estimate_tuning(spectrum))
        blocks = np.split(tuned, range(_BLOCK_FRAMES, len(tuned), _BLOCK_FRAMES))
        return np.concatenate([_transcribe(_whitened(block)) @ _folding() for block in blocks])


def pitch_spectrum(y: Array) -> Array:
    """Return magnitudes at three bins a semitone, shape (frames, pitches)."""
    blocks = []
    for magnitudes in magnitude_blocks(y, N_FFT, CHROMA_HOP):
        energy, kept = np.square(magnitudes), magnitudes[:, :_FFT_BINS]
        rumble = energy[:, :_FFT_BINS].cumsum(1) < ROLL_ON * energy.sum(1, keepdims=True)
        kept[:, :-2] *= ~rumble[:, 2:]  # the lower slope of the first real peak is spared
        blocks.append(kept @ _pitch_filters())
    return np.concatenate(blocks)


def estimate_tuning(spectrum: Array) -> float:
    """Return the tuning in semitones above A = 440 Hz, from -0.5 to 0.5.

    It is the phase of the ripple that the semitones make in the spectrum.
    """
    return float(np.angle(spectrum.sum(0) @ np.exp(2j * np.pi * _PITCHES)) / (2 * np.pi))


def _retuned(spectrum: Array, tuning: float) -> Array:
    distances = np.abs(_PITCHES[:, None] - (_PITCHES + tuning)) * BINS_PER_NOTE
    return spectrum @ np.maximum(1 - distances, 0).astype(np.float32)


def _whitened(spectrum: Array) -> Array:
    """Return each bin's excess over the running mean, in running standard deviations."""
    excess = spectrum - spectrum @ _running_mean()
    return np.maximum(excess, 0) / (np.sqrt(np.square(excess) @ _running_mean()) + _SILENCE)


def _transcribe(spectrum: Array) -> Array:
    """Fit note strengths by non-negative least squares, with an accelerated projected gradient."""
    profiles = _note_profiles()
    gram = profiles @ profiles.T
    step = 1 / gram.sum(1).max()
    keep, pull = np.eye(len(NOTES), dtype=np.float32) - step * gram, step * spectrum @ profiles.T
    # Only a note whose fundamental is present may explain the partials above it.
    present = spectrum @ (np.abs(_PITCHES[:, None] - NOTES) < 0.5).astype(np.float32) > 0
    pull[~present] = -np.inf
    notes = ahead = np.zeros_like(pull)
    for count in range(_SOLVER_STEPS):
        previous, notes = notes, np.maximum(ahead @ keep + pull, 0)
        ahead = notes + count / (count + 3) * (notes - previous)
    return notes


def _bump(x: Array, width: float) -> Array:
    """Return a raised cosine of height one around zero."""
    return np.where(np.abs(x) < width / 2, np.cos(np.pi * x / width) ** 2, 0).astype(np.float32)


@cache
def _pitch_filters() -> Array:
    """Return the weights (FFT bins, pitches): the overlap of their responses, on a finer grid."""
    offsets = np.arange(1 - _OVERSAMPLING, _OVERSAMPLING) / _OVERSAMPLING
    filters = np.zeros((_FFT_BINS, len(_PITCHES)), np.float32)
    for offset, weight in zip(offsets, _bump(offsets, 2), strict=True):
        hertz = (np.arange(1, _FFT_BINS)[:, None] + offset) * SR / N_FFT
        place = (69 + 12 * np.log2(hertz / 440) - _PITCHES[0]) * BINS_PER_NOTE
        nearest = np.clip(np.floor(place).astype(int), 0, len(_PITCHES) - 2) + np.arange(2)
        rows = np.arange(1, _FFT_BINS)[:, None]
        filters[rows, nearest] += weight * _bump(place - nearest, 2) * 440 / hertz
    return filters / _OVERSAMPLING


@cache
def _running_mean() -> Array:
    bins, half = np.arange(len(_PITCHES)), WHITENING_BINS // 2
    distances = bins[:, None] - bins.clip(half, len(bins) - 1 - half)
    weights = np.where(np.abs(distances) <= half, 0.54 + 0.46 * np.cos(np.pi * distances / half), 0)
    return (weights / weights.sum(0)).astype(np.float32)


@cache
def _note_profiles() -> Array:
    """Return each note's spectrum (notes, pitches), with harmonics that fall off geometrically."""
    profiles = np.zeros((len(NOTES), len(_PITCHES)), np.float32)
    for below in range(HARMONICS):
        partials = NOTES[:, None] + 12 * np.log2(below + 1)
        profiles += HARMONIC_DECAY**below * _bump(_PITCHES - partials, 1)
    return profiles


@cache
def _folding() -> Array:
    """Return each note's weight in the bass and the treble bin of its class, shape (notes, 24)."""
    classes, places = np.eye(12, dtype=np.float32)[NOTES % 12], NOTES[:, None] - NOTES[0] + 0.5
    return np.hstack([classes * _bump(places - w / 2, w) for w in (BASS_NOTES, len(NOTES))])
