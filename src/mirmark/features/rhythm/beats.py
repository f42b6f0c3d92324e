"""librosa's tempo estimate and Ellis's beat tracker, on the curve of the `onset` set.

They are written in NumPy because librosa's own take seconds to start in every process.
"""

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from mirmark.core.clock import SR, frame_times
from mirmark.core.types import Array
from mirmark.features.dsp.stft import HOP_LENGTH

FRAME_RATE = SR / HOP_LENGTH
WINDOW = int(8.0 * FRAME_RATE)
MAX_TEMPO = 320.0
TIGHTNESS = 100.0  # the cost of a beat that strays from the tempo
_BLOCK = 2048  # windows at a time, so that memory does not grow with the track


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


def track_beats(onset: Array, tempo: float) -> Array:
    """The times of the chain of strong onsets that keeps best to the tempo (Ellis 2007)."""
    period = 60 * FRAME_RATE / tempo
    gaps = np.arange(round(period / 2), round(2 * period) + 1)
    cost = TIGHTNESS * np.log(gaps / period) ** 2
    score = onset / max(float(onset.std()), 1e-9)
    previous = np.full(len(onset), -1)
    for frame in range(gaps[0], len(onset)):
        reach = frame - gaps[0] + 1
        gains = score[frame - gaps[:reach]] - cost[:reach]
        best = gains.argmax()
        if gains[best] > 0:
            score[frame] += gains[best]
            previous[frame] = frame - gaps[best]
    beats = [int(score.argmax())]
    while previous[beats[-1]] >= 0:
        beats.append(previous[beats[-1]])
    return frame_times(len(onset), HOP_LENGTH)[beats[::-1]]
