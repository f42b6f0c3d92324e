"""Telling music from noise, hum and speech, for which a model would answer all the same.

Fixed limits on the texture find noise, hum and steady tones. Speech is found by a network of 273
weights. scripts/fit_speech.py fits it on GTZAN's training clips, generated music, espeak-ng, and
the voices of the game Fish Fillets (GPL).
"""

import json
from collections import Counter
from enum import StrEnum
from functools import cache
from pathlib import Path

import numpy as np
import scipy.fft
from scipy.ndimage import maximum_filter1d
from scipy.special import expit

from mirmark.core.clock import SR
from mirmark.core.types import Array
from mirmark.features.dsp.stft import magnitude_blocks
from mirmark.features.texture import Texture, texture

WINDOW = 10  # seconds that are judged at once
SPEECH_FILE = Path(__file__).with_name("speech.json")  # which scripts/fit_speech.py writes

_SHORTEST, _SHORTEST_SPEECH = 0.5, 1.0  # seconds
_MOST_WINDOWS = 8
_SURE = 0.7  # the windows' mean probability of being no music, from which there is no answer
# Limits on a Texture, each a little above what white, pink and brown noise or a held tone reach.
_NOISE_COLOUR, _NOISE_FLUTTER, _NOISE_HELD, _TONE_FLUTTER = 0.22, 0.35, 0.1, 0.12
_CHORD_HELD, _STEADY = 0.6, 0.25
_MAINS = (50, 60)  # Hz


class Sound(StrEnum):
    """A sound that is no music, as the reason why it gets no answer."""

    NOISE = "it is only noise"
    TONE = "it is a steady tone or hum"
    CHORD = "it is one steady chord"
    SPEECH = "it sounds like speech"


def screen(y: Array) -> Sound | None:
    """Return what a recording is, or None if a part of it is music."""
    if len(y) < _SHORTEST * SR:
        return None
    count = min(max(round(len(y) / WINDOW / SR), 1), _MOST_WINDOWS)
    size = max(len(y) // count if count < _MOST_WINDOWS else 0, WINDOW * SR)
    kinds, doubt = Counter[Sound](), 0.0
    for start in np.linspace(0, max(len(y) - size, 0), count).astype(int):
        kind, chance = _judged(y[start : start + size])
        kinds[kind] += 1
        if (doubt := doubt + 1 - chance) > count * (1 - _SURE):
            return None
    return kinds.most_common(1)[0][0]


def _judged(y: Array) -> tuple[Sound, float]:
    """Return the likeliest sound other than music, and its probability."""
    found = texture(y)
    if found.colour_change < _NOISE_COLOUR:
        by_chance = 0.08 + 0.3 / np.sqrt(len(y) / SR)  # the pulse that noise can show
        is_even = found.flutter < _NOISE_FLUTTER and found.pulse < by_chance
        if is_even and found.held_50ms < _NOISE_HELD:
            return Sound.NOISE, 1.0
        if (is_even or found.flutter < _TONE_FLUTTER) and _change(y) < _STEADY:
            is_chord = found.held_100ms > _CHORD_HELD and not _is_one_tone(y)
            return Sound.CHORD if is_chord else Sound.TONE, 1.0
    return Sound.SPEECH, _speech(found) * (len(y) >= _SHORTEST_SPEECH * SR)


def _change(y: Array) -> float:
    """Return how far the spectrum of any half second is from the mean, as a share of its size."""
    spectra = np.concatenate([block[:, 4:400] for block in magnitude_blocks(y)])[2:-2]
    parts = np.array_split(spectra, max(round(2 * len(y) / SR), 2))
    mean = spectra.mean(axis=0)
    distance = max(np.linalg.norm(part.mean(axis=0) - mean) for part in parts)
    return float(distance / (np.linalg.norm(mean) + 1e-20))


def _is_one_tone(y: Array) -> bool:
    """Tell whether all strong partials are multiples of the lowest, or of the mains frequency."""
    size = 1 << 18
    spectrum = np.abs(scipy.fft.rfft(((y - y.mean()) * np.hanning(len(y))), size))
    is_peak = (spectrum == maximum_filter1d(spectrum, 201)) & (spectrum > 0.1 * spectrum.max())
    hertz = np.flatnonzero(is_peak) * SR / size
    if not len(hertz := hertz[hertz > 20]):
        return True
    ratios = hertz / np.array([hertz[0], *_MAINS])[:, None]
    return bool((np.abs(ratios - ratios.round()) < 0.004 * ratios).all(axis=1).any())


def _speech(found: Texture) -> float:
    weights = _speech_weights()
    hidden = np.tanh(np.array(found) @ weights["hidden"] + weights["hidden_bias"])
    return float(expit(hidden @ weights["output"] + weights["output_bias"]))


@cache
def _speech_weights() -> dict[str, Array]:
    return {name: np.array(x) for name, x in json.loads(SPEECH_FILE.read_bytes()).items()}
