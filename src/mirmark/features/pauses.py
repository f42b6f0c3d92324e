"""Where a recording sounds, and where it holds only silence or faint noise.

All levels are relative to the music's own, since a quiet recording is still music.
"""

import numpy as np
from scipy.ndimage import binary_opening, maximum_filter1d, minimum_filter1d, uniform_filter1d

from mirmark.core.clock import SR
from mirmark.core.types import Array
from mirmark.features.dsp.stft import magnitude_blocks
from mirmark.features.signal import Signal

SHORTEST_PAUSE = 2.5  # seconds; a metronome at 30 BPM is silent for 2

# Decibels below the music from which a sound is silence: any sound, a steady one, steady noise.
_ANY, _HUM, _HISS = 60.0, 35.0, 12.0
_STEADY_HUM, _STEADY_HISS = 2.0, 3.5  # decibels by which the level may vary within _SPAN
_TONAL = 0.1  # the likeness of two frames' fine structure, which is about 0 for noise
_N_FFT, _HOP = 2048, 1024
_SPAN = 11  # frames
_BINS = slice(4, 484)  # 40 Hz to 5 kHz, which every codec keeps
_BANDS = 12


def sounding(signal: Signal, shortest_edge: float = SHORTEST_PAUSE) -> Array:
    """Return the first and past-the-last sample of each stretch between pauses, shape (n, 2).

    A silence at the start or the end is a pause if it lasts `shortest_edge` seconds.
    """
    count, gaps = len(signal.y), signal.shared(_silences)
    is_edge = (gaps[:, 0] == 0) | (gaps[:, 1] == count)
    gaps = gaps[np.diff(gaps)[:, 0] >= SR * np.where(is_edge, shortest_edge, SHORTEST_PAUSE)]
    spans = np.concatenate([[0], gaps.ravel(), [count]]).reshape(-1, 2)
    return np.asarray(spans[spans[:, 1] > spans[:, 0]])


def spliced(y: Array, spans: Array) -> Array:
    """Join the stretches. If there are none, all is silence, and `y` is returned."""
    return np.concatenate([y[start:stop] for start, stop in spans]) if len(spans) else y


def runs(mask: Array) -> Array:
    """Return the first and past-the-last index of each run of true values, shape (n, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def fine_structure(magnitudes: Array, floor: float) -> Array:
    """Return each frame's log spectrum without its envelope, as rows of length one, or zero."""
    logs = np.log1p(magnitudes / floor)
    fine = logs - uniform_filter1d(logs, 15, axis=1)
    return np.asarray(fine / (np.linalg.norm(fine, axis=1, keepdims=True) + 1e-9))


def _silences(signal: Signal) -> Array:
    """Return the silences to the sample, so that music is cut alike whatever surrounds it."""
    y = signal.y
    power, level, tonality = _frames(y)
    if not power.any():
        return np.array([[0, len(y)]])
    music = np.square(power).sum() / power.sum()  # a mean to which silence adds nothing
    below = -10 * np.log10(power / music + 1e-12)
    spread = maximum_filter1d(level, _SPAN) - minimum_filter1d(level, _SPAN)
    margin = minimum_filter1d(below, _SPAN)
    is_hiss = (margin > _HISS) & (spread < _STEADY_HISS) & (tonality < _TONAL)
    is_floor = maximum_filter1d(is_hiss | (margin > _HUM) & (spread < _STEADY_HUM), _SPAN)
    # Music that dies away into the floor leaves a few frames that are neither.
    faint = binary_opening(is_floor | (below > _ANY), np.ones(3))
    least = np.sqrt(music) * 10 ** (-_ANY / 20)
    gaps = [_to_the_sample(y, first, stop, len(faint), least) for first, stop in runs(faint)]
    loud = np.abs(y[: _SPAN * _HOP]) > least, np.abs(y[::-1][: _SPAN * _HOP]) > least
    gaps += [(0, loud[0].argmax()), (len(y) - loud[1].argmax(), len(y))]
    return _merged(gaps)


def _frames(y: Array) -> tuple[Array, Array, Array]:
    """Return each frame's power, its bands' mean level in decibels, and how tonal it is."""
    floor = 1e-7 * float(np.abs(y).max(initial=0)) + 1e-20
    powers, levels, likeness = [], [], []
    before = np.zeros((2, _BINS.stop - _BINS.start), np.float32)
    for block in magnitude_blocks(y, _N_FFT, _HOP):
        squares = np.square(block, dtype=float)
        powers.append(squares[:, 2:].sum(axis=1) * 16 / 3 / _N_FFT**2)  # an offset is no sound
        bands = squares[:, _BINS].reshape(len(block), _BANDS, -1).mean(axis=2)
        levels.append(10 * np.log10(bands + floor**2).mean(axis=1))
        fine = np.vstack([before, fine_structure(block[:, _BINS], floor)])
        likeness.append((fine[2:] * fine[:-2]).sum(axis=1))
        before = fine[-2:]
    tonality = uniform_filter1d(np.concatenate(likeness), _SPAN)
    level = np.concatenate(levels)
    level[0], level[-2:] = level[:2][-1], level[-3:][0]  # these frames reach past the signal
    return np.concatenate(powers), level, tonality


def _to_the_sample(y: Array, first: int, stop: int, frames: int, least: float) -> tuple[int, int]:
    """Widen a run of faint frames up to the nearest samples that stand out from it."""
    start, end = first * _HOP, (stop - 1) * _HOP
    offset = y[start:end].mean()
    reach = _SPAN * _HOP

    def steps(inside: Array, outside: Array) -> int:
        limit = max(least, 1.5 * float(np.abs(inside - offset).max()))
        return int(np.append(np.abs(outside - offset) > limit, True).argmax())

    back = steps(y[start:end][: 2 * reach], y[:start][::-1][:reach])
    on = steps(y[start:end][-2 * reach :], y[end:][:reach])
    return start - back, len(y) if stop == frames else end + on


def _merged(gaps: list[tuple[int, int]]) -> Array:
    merged: list[list[int]] = []
    for start, end in sorted(gaps):
        if merged and start <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], end)
        elif end > start:
            merged.append([start, end])
    return np.array(merged, dtype=int).reshape(-1, 2)
