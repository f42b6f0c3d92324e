"""librosa's filter banks, cached and laid out for blocks of spectra that have time first.

A bank has shape (bins, bands), so that `spectra @ bank` applies it.
"""

from functools import cache

import librosa
import numpy as np

from mirmark.core.clock import SR
from mirmark.core.types import Array
from mirmark.features.dsp.stft import N_FFT

N_MELS = 128


@cache
def mel_bank(n_fft: int = N_FFT, n_mels: int = N_MELS) -> Array:
    return _time_first(librosa.filters.mel(sr=SR, n_fft=n_fft, n_mels=n_mels, dtype=float))


@cache
def chroma_bank(n_fft: int = N_FFT) -> Array:
    bank = librosa.filters.chroma(sr=SR, n_fft=n_fft, tuning=0.0, dtype=float)
    bank[bank < 1e-12] = 0  # products too small for float32 are slow to compute
    return _time_first(bank)


@cache
def dct_bank(n_bands: int, n_coefficients: int) -> Array:
    """`librosa.feature.mfcc` as a matrix, from mel bands in decibels. Its transpose inverts it."""
    return _time_first(librosa.feature.mfcc(S=np.eye(n_bands), n_mfcc=n_coefficients))


def _time_first(bank: Array) -> Array:
    # Rounding earlier, or another memory order, moves the features' last bits, and so the scores.
    return np.ascontiguousarray(bank.T, dtype=np.float32)
