"""The autocorrelation of the accent curves, in blocks of 5 s."""

from dataclasses import dataclass

import numpy as np
import scipy.fft
from scipy.ndimage import uniform_filter1d

from mirmark.core.types import Array
from mirmark.features.base import FeatureSet
from mirmark.features.pauses import sounding, spliced
from mirmark.features.rhythm.accents import FRAME_RATE, accent_curves
from mirmark.features.signal import Signal

BLOCK = round(5 * FRAME_RATE)  # frames
LAGS = round(12 * FRAME_RATE)
_TREND = round(3 * FRAME_RATE)
_FFT_SIZE = scipy.fft.next_fast_len(BLOCK + LAGS, real=True)


@dataclass(frozen=True)
class Periodicity(FeatureSet):
    """The accent curves' lagged products, summed in blocks. Shape (blocks, lags, curves + 1).

    The last column counts the products. Sums add up, so any run of blocks can be autocorrelated.
    Pauses are cut out first.
    """

    name = "periodicity"
    dtype = "float16"

    def compute(self, signal: Signal) -> Array:
        y = spliced(signal.y, sounding(signal))
        curves = [_levelled(curve) for curve in accent_curves(y).values()]
        curves.append(np.ones_like(curves[0]))
        return np.stack([_lagged_products(curve) for curve in curves], axis=2)


def _levelled(curve: Array) -> Array:
    """Remove a curve's trend and even its strength, so that loud passages do not dominate."""
    centred = curve - uniform_filter1d(curve, _TREND, axis=0)
    power = uniform_filter1d((centred**2).sum(axis=1, keepdims=True), _TREND, axis=0).clip(0)
    return centred / np.sqrt(power + 0.1 * power.mean() + 1e-9)


def _lagged_products(curve: Array) -> Array:
    parts = np.ascontiguousarray(curve.T)
    spectra = [
        (
            scipy.fft.rfft(parts[:, start : start + BLOCK], _FFT_SIZE).conj()
            * scipy.fft.rfft(parts[:, start : start + BLOCK + LAGS], _FFT_SIZE)
        ).sum(axis=0)
        for start in range(0, len(curve), BLOCK)
    ]
    return scipy.fft.irfft(np.array(spectra), _FFT_SIZE)[:, :LAGS]
