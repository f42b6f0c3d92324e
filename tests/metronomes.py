"""Metronomes with many sounds, and a drum groove."""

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


def groove(tempo, beats, meter=4):
    """A kick on each bar's first beat and snares on its even ones, with hi-hats between."""
    rng, t = np.random.default_rng(1), np.arange(SR // 4) / SR
    kick = np.sin(2 * np.pi * (50 * t + 3 * (1 - np.exp(-40 * t)))) * np.exp(-18 * t)
    snare = 0.4 * (rng.normal(size=t.size) + np.sin(2 * np.pi * 190 * t)) * np.exp(-28 * t)
    hat = 0.08 * np.diff(rng.normal(size=t.size + 1)) * np.exp(-90 * t)
    y = np.zeros(round(beats * 60 / tempo * SR))
    for half in range(2 * beats):
        place = half // 2 % meter
        drum = snare if place % 2 else kick * (1 if place == 0 else 0.5)
        part = y[round(half * 30 / tempo * SR) :][: t.size]
        part += 0.4 * (hat if half % 2 else hat + drum)[: part.size]
    return y
