"""Filter banks and scales with librosa's definitions, without its seconds of start-up.

A bank has shape (bins, bands), so that `spectra @ bank` applies it.
"""

from functools import cache

import numpy as np

from mirmark.core.clock import SR
from mirmark.core.types import Array
from mirmark.features.dsp.stft import N_FFT, fft_frequencies

N_MELS = 128

# Slaney's mel scale is linear up to a knee, and logarithmic above it.
_KNEE_HZ, _KNEE_MEL = 1000.0, 15.0
_LOG_STEP = np.log(6.4) / 27
_C0_HZ = 440 * 2 ** (-57 / 12)
_CHROMA_CENTRE_HZ, _CHROMA_OCTAVES = 880.0, 2.0  # of the bell that weights the octaves
_LEAST_POWER = 1e-10
_RANGE_DB = 80


@cache
def mel_bank(n_fft: int = N_FFT, n_mels: int = N_MELS) -> Array:
    """Triangles of equal area, from 0 Hz to half the sample rate."""
    mels = np.linspace(0, _KNEE_MEL + np.log(SR / 2 / _KNEE_HZ) / _LOG_STEP, n_mels + 2)
    edges = _KNEE_HZ * np.where(
        mels < _KNEE_MEL, mels / _KNEE_MEL, np.exp(_LOG_STEP * (mels - _KNEE_MEL))
    )
    low, peak, high = edges[:-2], edges[1:-1], edges[2:]
    hz = fft_frequencies(n_fft)[:, None]
    triangles = np.minimum((hz - low) / (peak - low), (high - hz) / (high - peak)).clip(0)
    bank: Array = (triangles * 2 / (high - low)).astype(np.float32)
    return bank


@cache
def chroma_bank(n_fft: int = N_FFT) -> Array:
    """A bell around each pitch class from C, with A at 440 Hz."""
    hz = np.arange(n_fft // 2 + 2) * SR / n_fft
    hz[0] = hz[1] * 2**-1.5
    pitches = 12 * np.log2(hz / _C0_HZ)[:, None]
    widths = np.maximum(np.diff(pitches, axis=0), 1)
    distances = (pitches[:-1] - np.arange(12) + 6) % 12 - 6
    bells = np.exp(-0.5 * (2 * distances / widths) ** 2)
    bells /= np.linalg.norm(bells, axis=1, keepdims=True)
    bells *= np.exp(-0.5 * (np.log2(hz[:-1, None] / _CHROMA_CENTRE_HZ) / _CHROMA_OCTAVES) ** 2)
    bells[bells < 1e-12] = 0  # products too small for float32 are slow to compute
    bank: Array = bells.astype(np.float32)
    return bank


@cache
def dct_bank(n_bands: int, n_coefficients: int) -> Array:
    """The first columns of the orthonormal DCT-II."""
    angles = np.pi / n_bands * np.outer(np.arange(n_bands) + 0.5, np.arange(n_coefficients))
    bank: Array = np.sqrt(2 / n_bands) * np.cos(angles)
    bank[:, 0] /= np.sqrt(2)
    return bank.astype(np.float32)


def power_to_db(power: Array) -> Array:
    """Decibels above a power of 1, with a floor 80 dB below the largest value."""
    decibels: Array = 10 * np.log10(np.maximum(power, _LEAST_POWER))
    return np.maximum(decibels, decibels.max() - _RANGE_DB, out=decibels)


def peak_normalized(frames: Array) -> Array:
    """Each frame divided by its largest value. A silent frame stays zero."""
    scaled: Array = frames / np.maximum(frames.max(axis=1, keepdims=True), np.finfo("f4").tiny)
    return scaled
