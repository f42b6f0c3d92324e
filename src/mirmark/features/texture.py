"""A few measures of up to ten seconds of sound, which tell music from noise, hum and speech.

They read only the telephone band, and none depends on the level.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from mirmark.core.clock import SR
from mirmark.core.types import Array
from mirmark.features.dsp.stft import magnitude_blocks
from mirmark.features.pauses import fine_structure

_N_FFT, _HOP = 1024, 256
_RATE = SR / _HOP
_BINS = slice(4, 176)  # 80 Hz to 3.8 kHz
_BAND_STARTS = (0, 8, 16, 26, 40, 58, 84, 122)
_CEPSTRUM = 4096  # points, which place a pitch to within a few cents
_PERIODS = slice(round(_CEPSTRUM * SR / _N_FFT / 500), round(_CEPSTRUM * SR / _N_FFT / 65))
_VOICED = 5.0  # the height of the cepstrum's peak


class Texture(NamedTuple):
    held_50ms: float  # the likeness of the partials to those so much later
    held_100ms: float
    held_200ms: float
    held_400ms: float
    longest_held: float  # that at 200 ms, for the most tonal tenth of the frames
    voiced: float  # the share of the sound that has one clear pitch
    level_pitch: float  # the share of that in which the pitch stays, as on a note
    gliding_pitch: float  # and in which it glides, as on a syllable
    flutter: float  # the deviation of the log level within a second
    quiet: float  # the share of frames far below those around them
    attack: float  # how much steeper the level rises than it falls
    colour_change: float  # the deviation of the spectrum's envelope within a second
    colour_held: float  # its likeness after 100 ms
    pulse: float  # the onsets' highest autocorrelation
    log_seconds: float


def texture(y: Array) -> Texture:
    """Measure a sound that lasts at least half a second."""
    spectra = np.concatenate([x[:, _BINS] for x in magnitude_blocks(y, _N_FFT, _HOP)])[2:-2]
    spectra /= np.sqrt(np.square(spectra).mean()) + 1e-20
    loudness = np.sqrt(np.square(spectra).mean(axis=1))
    fine = fine_structure(spectra, 0.03)
    held = [_likeness(fine, loudness, lag) for lag in (4, 9, 17, 34)]
    longest = np.quantile((fine[17:] * fine[:-17]).sum(axis=1) * (loudness[17:] > 0.2), 0.9)

    level = np.log(loudness + 0.03)
    steps = level[3:] - level[:-3]
    bands = np.log(np.add.reduceat(np.square(spectra), _BAND_STARTS, axis=1) + 0.05) / 2
    colour = _detrended(bands - bands.mean(axis=1, keepdims=True))
    onsets = _detrended((bands[2:] - bands[:-2]).clip(0).mean(axis=1))
    unit_colour = colour / (np.linalg.norm(colour, axis=1, keepdims=True) + 1e-9)
    values = (
        *held,
        longest,
        *_pitch_shares(fine, loudness),
        _detrended(level).std(),
        np.mean(loudness < 0.25 * maximum_filter1d(loudness, round(_RATE))),
        np.tanh(np.mean(steps**3) / (steps.std() ** 3 + 1e-9) / 2),
        np.sqrt(np.average(np.square(colour).mean(axis=1), weights=loudness + 1e-9)),
        _likeness(unit_colour, loudness, 9),
        _pulse(onsets),
        np.log(len(y) / SR),
    )
    return Texture(*map(float, values))


def _likeness(rows: Array, loudness: Array, lag: int) -> float:
    weights = np.sqrt(loudness[lag:] * loudness[:-lag])
    return float((rows[lag:] * rows[:-lag]).sum(axis=1) @ weights / (weights.sum() + 1e-9))


def _pitch_shares(fine: Array, loudness: Array) -> tuple[float, float, float]:
    """Return the shares of voiced sound, and of level and of gliding pitch within it."""
    cepstra = np.abs(scipy.fft.rfft(fine[::2], _CEPSTRUM)[:, _PERIODS])
    octaves = np.log2(cepstra.argmax(axis=1) + _PERIODS.start)
    weights = loudness[::2] * (cepstra.max(axis=1) > _VOICED)
    pairs, cents = np.sqrt(weights[3:] * weights[:-3]), 1200 * np.abs(octaves[3:] - octaves[:-3])
    total = pairs.sum() + 0.02 * loudness[::2].sum() + 1e-9
    level, gliding = pairs @ (cents < 12), pairs @ ((cents > 25) & (cents < 400))
    return weights.sum() / (loudness[::2].sum() + 1e-9), level / total, gliding / total


def _pulse(onsets: Array) -> float:
    spectrum = np.abs(scipy.fft.rfft(onsets, 2 * len(onsets))) ** 2
    products = scipy.fft.irfft(spectrum)[: min(len(onsets), round(4 * _RATE))]
    return float(products[round(0.2 * _RATE) :].max() / (products[0] + 1e-9))


def _detrended(values: Array) -> Array:
    return np.asarray(values - uniform_filter1d(values, round(_RATE), axis=0))
