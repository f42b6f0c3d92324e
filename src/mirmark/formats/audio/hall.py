"""Reverberation for a MIDI file that sets General MIDI 2's reverb time. Other files stay dry."""

import math
import re

import numpy as np

from mirmark.core.clock import SR
from mirmark.core.types import Array

# Global Parameter Control for the reverb slot's parameter 1, after the device's number.
_SET_TIME = bytes([4, 5, 1, 1, 1, 1, 1, 1])
_MESSAGE = re.compile(rb"\xf0\x0c\x7f." + _SET_TIME + rb"([\x00-\x7f])\xf7", re.DOTALL)
_ONE_SECOND, _LOG_STEP = 40, 0.025  # the message's value for 1 s, and the log of each step's factor
_FIRST_ECHO = 0.012  # seconds
_BANDS = {0: 1.0, 2000: 0.75, 5000: 0.5}  # from each frequency up, the share of the reverb time


def reverb_time(data: bytes) -> float:
    """Return the seconds in which a MIDI file's hall falls by 60 dB, or 0 if it sets none."""
    message = _MESSAGE.search(data)
    return math.exp((message[1][0] - _ONE_SECOND) * _LOG_STEP) if message else 0.0


def reverb_message(seconds: float) -> bytes:
    """Return the data of the system-exclusive message that `reverb_time` reads."""
    return bytes([0x7F, 0x7F, *_SET_TIME, round(math.log(seconds) / _LOG_STEP) + _ONE_SECOND])


def reverberated(y: Array, seconds: float, wet: float, seed: int) -> Array:
    """Move the share `wet` of the power into a tail of decaying noise. The length is kept."""
    import scipy.fft  # SciPy loads slowly, and few files need it
    from scipy.signal import oaconvolve

    times = np.arange(scipy.fft.next_fast_len(round(seconds * SR), real=True)) / SR
    noise = scipy.fft.rfft(np.random.default_rng(seed).standard_normal(len(times)))
    band = np.digitize(scipy.fft.rfftfreq(len(times), 1 / SR), list(_BANDS))
    response = (times >= _FIRST_ECHO) * sum(
        scipy.fft.irfft(noise * (band == number), len(times)) * 1000 ** (-times / seconds / share)
        for number, share in enumerate(_BANDS.values(), 1)
    )
    response *= math.sqrt(wet) / np.linalg.norm(response)
    response[0] = math.sqrt(1 - wet)
    return np.asarray(oaconvolve(y, response.astype(np.float32))[: len(y)], np.float32)
