"""Metronomes with many sounds."""

import numpy as np

from mirmark.core.clock import SR

T = np.arange(SR // 6) / SR
SOUNDS = {
    "tick": lambda hz, rng: np.sin(2 * np.pi * hz * T) * np.exp(-120 * T),
    "beep": lambda hz, rng: np.sin(2 * np.pi * hz * T) * (T < 0.1),
    "impulse": lambda hz, rng: 1.0 * (T == 0),
    "burst": lambda hz, rng: rng.normal(0, 0.3, len(T)) * np.exp(-150 * T),
    "bell": lambda hz, rng: np.sin(2 * np.pi * hz * T * [[1], [2.7]]).mean(0) * np.exp(-25 * T),
    "thump": lambda hz, rng: np.sin(2 * np.pi * hz / 10 * T) * np.exp(-40 * T),
}


def metronome(tempo, sound="tick", meter=0, seconds=12.0, *, higher=True, seed=0):
    """Return the samples and the clicks' times. An accent is louder, and perhaps higher."""
    rng = np.random.default_rng(seed)
    times, hz = np.arange(rng.choice([0, 0.3]), seconds - 0.2, 60 / tempo), rng.uniform(600, 1500)
    y = np.zeros(round(seconds * SR), np.float32)
    for number, time in enumerate(times):
        accent = meter and number % meter == 0
        click = SOUNDS[sound](hz * (1.5 if accent and higher else 1), rng)
        y[round(time * SR) :][: len(T)] += (0.8 if accent else 0.5) * click
    return y, times
