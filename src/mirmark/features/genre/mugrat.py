"""The 9 surface and 6 beat-histogram features of Kosina 2002, section 5.2.

The thesis leaves these open, so they are our choices: the excerpt's place, the surface window of
512 samples, and the beat analysis's five octaves, windows and range. The autocorrelation is 1 at
lag 0, so that the histogram's sum does not follow loudness.
"""

from dataclasses import dataclass

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view

from mirmark.core.clock import SR
from mirmark.core.hashing import derive_rng
from mirmark.core.settings import require_positive
from mirmark.core.types import Array
from mirmark.features.base import FeatureSet
from mirmark.features.signal import Signal

WINDOW = 512
TEXTURE_WINDOWS = 40
ROLLOFF = 0.8

WAVELET = "db2"  # Daubechies' filter of four taps, D4
OCTAVES = 5
SMOOTHING = 0.99
DOWNSAMPLING = 16
ENVELOPE_RATE = SR / DOWNSAMPLING
BEAT_WINDOW = 3072  # envelope samples, 2.2 s
BEAT_HOP = 128
SLOWEST, FASTEST = 40, 250  # BPM
PEAKS_PER_WINDOW = 3
PEAK_WIDTH = 0.04  # histogram bins this near to a peak belong to it

_TINY = 1e-12


@dataclass(frozen=True)
class MugratFeatures(FeatureSet):
    """MUGRAT's 15 features of one random excerpt, named as in its ARFF files."""

    name = "mugrat"

    seconds: float = 3.0
    seed: int = 0

    def __post_init__(self) -> None:
        require_positive(seconds=self.seconds)

    @property
    def columns(self) -> tuple[str, ...]:
        surface = ("Centroid", "Rolloff", "Flux", "Zerocrossings")
        beat = ("RelAmplitude1", "RelAmplitude2", "AmplitudeRatio", "BPM1", "BPM2", "Sum")
        return (*(kind + s for kind in ("Mean", "Std") for s in surface), "LowEnergy", *beat)

    def compute(self, signal: Signal) -> Array:
        y, length = signal.y, max(round(self.seconds * SR), BEAT_WINDOW * DOWNSAMPLING)
        # Seeded by the length and not the samples, which differ a little between decoders.
        start = derive_rng(self.seed, len(y)).integers(max(0, len(y) - length) + 1)
        excerpt = np.resize(y[start : start + length], length).astype(float)  # loops a short clip
        return np.r_[surface_features(excerpt), beat_features(beat_histogram(excerpt))]


def surface_features(y: Array) -> Array:
    """Return the means and deviations over 40 windows, averaged over the excerpt.

    Frequencies are in FFT bins. The last value is the share of low-energy windows.
    """
    windows = sliding_window_view(y, WINDOW)[::WINDOW]
    magnitudes = np.abs(np.fft.rfft(windows * np.hamming(WINDOW)))
    total = magnitudes.sum(axis=1)
    centroid = magnitudes @ np.arange(magnitudes.shape[1]) / (total + _TINY)
    rolloff = (magnitudes.cumsum(axis=1) < ROLLOFF * total[:, None]).sum(axis=1)
    shapes = magnitudes / (np.linalg.norm(magnitudes, axis=1, keepdims=True) + _TINY)
    flux = (np.diff(shapes, axis=0, prepend=shapes[:1]) ** 2).sum(axis=1)
    crossings = np.diff(windows > 0, axis=1).sum(axis=1)

    textures = sliding_window_view([centroid, rolloff, flux, crossings], TEXTURE_WINDOWS, axis=1)
    energy = sliding_window_view((windows**2).sum(axis=1), TEXTURE_WINDOWS)
    low_energy = (energy < energy.mean(axis=1, keepdims=True)).mean()
    return np.r_[textures.mean(axis=(1, 2)), textures.std(axis=2).mean(axis=1), low_energy]


def beat_histogram(y: Array) -> Array:
    """Return the strength of each whole BPM from 0 to FASTEST, averaged over the windows."""
    windows = sliding_window_view(_envelope(y), BEAT_WINDOW)[::BEAT_HOP]
    lags = np.arange(int(np.ceil(60 * ENVELOPE_RATE / FASTEST)), int(60 * ENVELOPE_RATE / SLOWEST))
    histogram = np.zeros(FASTEST + 1)
    for window in windows:
        strength = _enhanced_autocorrelation(window - window.mean())
        peaks = lags[(strength[lags] > strength[lags - 1]) & (strength[lags] >= strength[lags + 1])]
        for _ in range(PEAKS_PER_WINDOW):
            if len(peaks):
                lag = peaks[strength[peaks].argmax()]
                histogram[round(60 * ENVELOPE_RATE / lag)] += strength[lag] / len(windows)
                peaks = peaks[np.abs(peaks - lag) > PEAK_WIDTH * lag]
    return histogram


def beat_features(histogram: Array) -> Array:
    total, first = histogram.sum(), histogram.argmax()
    others = histogram * (np.abs(np.arange(len(histogram)) - first) > PEAK_WIDTH * first)
    heights = np.array([histogram[first], others.max()])
    ratio = heights[1] / (heights[0] + _TINY)
    return np.r_[heights / (total + _TINY), ratio, first, others.argmax(), total]


def _envelope(y: Array) -> Array:
    """Return the sum of the octave bands, each rectified, low-passed and downsampled."""
    from scipy.signal import lfilter

    bands = pywt.mra(y, WAVELET, OCTAVES - 1, transform="dwt")
    # The filter is linear, so one pass over the sum does for every band.
    smooth = lfilter([1 - SMOOTHING], [1, -SMOOTHING], np.abs(bands).sum(axis=0))
    return np.asarray(smooth[::DOWNSAMPLING])


def _enhanced_autocorrelation(envelope: Array) -> Array:
    """Return the positive autocorrelation, less itself stretched by 2 (Tolonen and Karjalainen)."""
    size = len(envelope)
    plain = np.fft.irfft(np.abs(np.fft.rfft(envelope, 2 * size)) ** 2)[:size]
    positive = plain.clip(0) / (plain[0] + _TINY)
    lags = np.arange(size)
    return np.asarray((positive - np.interp(lags / 2, lags, positive)).clip(0))
