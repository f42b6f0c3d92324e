"""The two spectrograms that the beat tracker reads: one sharp in time, one sharp in pitch."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.ndimage import uniform_filter1d

from mirmark.core.clock import SR
from mirmark.core.types import Array
from mirmark.features.base import FeatureSet
from mirmark.features.dsp.filters import htk_mel_bank
from mirmark.features.dsp.stft import HOP_LENGTH, frame_count, magnitude_blocks
from mirmark.features.pauses import sounding, spliced
from mirmark.features.rhythm.accents import PITCH_EDGES, band_spectrogram
from mirmark.features.signal import Signal

FRAME_RATE = SR / HOP_LENGTH
N_MELS = 64

_MEL_FFT, _PITCH_FFT = 1024, 4096
_FMIN, _FMAX = 25.0, 7500.0  # higher frequencies depend on the codec and the sample rate
_LEVEL_FRAMES = round(30 * FRAME_RATE)
_LEAST_POWER = 1e-3  # of the track's, so that a long hush is not raised to its level


@dataclass(frozen=True)
class RhythmBands(FeatureSet):
    """Magnitudes in 64 mel bands, then in 72 semitones from E1, against the 30 s around them.

    The stretches between pauses are heard as one, and the frames of a pause are all zero.
    """

    name = "rhythm_bands"
    dtype = "float16"
    hop_length: ClassVar[int] = HOP_LENGTH

    def compute(self, signal: Signal) -> Array:
        spans = sounding(signal)
        y = spliced(signal.y, spans)
        bank = htk_mel_bank(_MEL_FFT, N_MELS, _FMIN, _FMAX)
        mel = np.concatenate([x @ bank for x in magnitude_blocks(y, _MEL_FFT)])
        pitches = band_spectrogram(y, PITCH_EDGES, _PITCH_FFT, HOP_LENGTH)
        joined = np.hstack([_levelled(mel), _levelled(pitches)])
        bands = np.zeros((frame_count(len(signal.y), HOP_LENGTH), joined.shape[1]), joined.dtype)
        firsts = np.append(0, np.diff(spans).cumsum()) / HOP_LENGTH
        for start, first, stop in zip(spans[:, 0] / HOP_LENGTH, firsts, firsts[1:], strict=False):
            rows = np.arange(math.ceil(first), math.floor(stop) + 1)
            bands[(rows + round(start - first)).clip(0, len(bands) - 1)] = joined[rows]
        return bands


def _levelled(bands: Array) -> Array:
    power = np.square(bands).mean(axis=1, keepdims=True)
    around = uniform_filter1d(power, _LEVEL_FRAMES, axis=0)
    return bands / np.sqrt(around.clip(max(_LEAST_POWER * power.mean(), 1e-20)))
