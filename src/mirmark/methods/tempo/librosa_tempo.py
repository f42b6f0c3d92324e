"""librosa's tempo estimator, in NumPy: librosa's own takes seconds to import in every process."""

from dataclasses import dataclass

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from mirmark.core.clock import SR
from mirmark.core.types import Array, Prediction
from mirmark.methods.base import Clip, Method

FRAME_RATE = SR / 512  # of the `onset` set
WINDOW = int(8.0 * FRAME_RATE)
MAX_TEMPO = 320.0
_BLOCK = 2048  # windows at a time, so that memory does not grow with the track


@dataclass(kw_only=True)
class LibrosaTempo(Method):
    """The highest peak of the mean autocorrelation tempogram, under a log-normal prior."""

    name = "librosa"
    tasks = ("tempo",)
    citation = "McFee et al. 2015, librosa: audio and music signal analysis in Python"

    start_bpm: float = 120.0  # the prior's centre
    std_bpm: float = 1.0  # the prior's width in octaves

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("onset",)

    def analyse(self, clip: Clip) -> Prediction:
        return Prediction(estimate_tempo(clip["onset"][:, 0], self.start_bpm, self.std_bpm))


def estimate_tempo(onset: Array, start_bpm: float = 120.0, std_bpm: float = 1.0) -> float | None:
    """What `librosa.feature.tempo` gives for an onset curve, or None if it has no onset."""
    if not onset.any():
        return None
    tempi = 60 * FRAME_RATE / np.arange(1, WINDOW)
    prior = -0.5 * (np.log2(tempi / start_bpm) / std_bpm) ** 2
    score = np.log1p(1e6 * _mean_tempogram(onset)[1:].clip(0)) + prior
    return float(tempi[np.argmax(np.where(tempi < MAX_TEMPO, score, -np.inf))])


def _mean_tempogram(onset: Array) -> Array:
    padded = np.pad(onset, WINDOW // 2, mode="linear_ramp")
    windows = sliding_window_view(padded, WINDOW)[: len(onset)]
    hann = np.hanning(WINDOW + 1)[:-1]
    size = scipy.fft.next_fast_len(2 * WINDOW - 1, real=True)
    total = np.zeros(WINDOW)
    for start in range(0, len(windows), _BLOCK):
        power = np.abs(scipy.fft.rfft(windows[start : start + _BLOCK] * hann, size)) ** 2
        correlation = scipy.fft.irfft(power, size)[:, :WINDOW]
        total += (correlation / np.maximum(correlation[:, :1], np.finfo(float).tiny)).sum(axis=0)
    return total / len(windows)
