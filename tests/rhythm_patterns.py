"""Audio of known tempo and meter."""

from functools import cache

import numpy as np

from mirmark.core.clock import SR
from mirmark.features.registry import FEATURE_SETS
from mirmark.features.signal import Signal
from mirmark.methods.base import Clip


def pattern(tempo, meter, seconds=20.0, seed=0):
    """A struck tone on every beat, a louder low drum on each bar's first, and faint noise."""
    rng = np.random.default_rng(seed)
    t = np.arange(SR // 5) / SR
    pitch = rng.uniform(500, 900)
    tick = (np.sin(2 * np.pi * pitch * t) + 0.3 * rng.standard_normal(len(t))) * np.exp(-40 * t)
    thud = np.convolve(rng.standard_normal(len(t)), np.ones(16) / 4, "same")
    drum = (np.sin(2 * np.pi * 80 * t) + thud) * np.exp(-25 * t)
    y = 1e-3 * rng.standard_normal(round(seconds * SR) + len(t))
    for beat, time in enumerate(np.arange(0.1, seconds, 60 / tempo)):
        start = round(time * SR)
        y[start : start + len(t)] += 0.2 * tick + 0.15 * drum * (beat % meter == 0)
    return y[: -len(t)].astype(np.float32)


def clip_of(y, **fields):
    signal = Signal(y)

    @cache
    def load(name):
        kind = FEATURE_SETS[name]
        values = kind().compute(signal).astype(kind.dtype).astype(np.float32)
        assert np.isfinite(values).all()
        return values

    return Clip(load=load, duration=signal.duration, **fields)


@cache
def pattern_clip(tempo, meter, seconds=20.0, seed=0):
    return clip_of(pattern(tempo, meter, seconds, seed))


def unanswerable():
    """Silence, and sounds of a few samples and of half a second."""
    noise = np.random.default_rng(0).standard_normal(SR // 2).astype(np.float32)
    return [clip_of(y) for y in (np.zeros(10 * SR, np.float32), noise[:5], noise)]
