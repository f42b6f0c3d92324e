"""A metronome: evenly spaced clicks, all alike but perhaps for each bar's first.

Its tempo is the rate of its clicks. The networks would look for the rate at which people tap.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from mirmark.core.types import Array
from mirmark.features.rhythm.bands import FRAME_RATE
from mirmark.methods.base import Clip
from mirmark.methods.rhythm.examples import labelled_meter, labelled_tempo
from mirmark.methods.rhythm.inputs import MEL
from mirmark.methods.rhythm.rests import Stretches
from mirmark.tasks.tempo import TOLERANCE, main_tempo

LONGEST_BAR = 12
FEWEST_CLICKS = 3
FASTEST = 330  # BPM

_FAINTEST = 0.07  # of the steepest rise in level, below which a rise is no click
_UNEVEN = 1.2  # frames by which an interval may differ from the usual one
_RINGING = 0.3  # of a click's peak, below which it must fall before the next
_UNLIKE, _ACCENT, _BY_MACHINE = 0.5, 0.17, 0.06  # distances between sounds, as shares of their size
_LOUDER = 1.3  # the least ratio of an accent that differs in level alone
_NEAR = 0.05  # seconds
_BASS, _BASS_SHARE = 2, 0.4  # of the 32 bands, and of a sound's power


class Clicks(NamedTuple):
    times: Array
    accented: Array
    meter: int | None  # None if they are all alike


def metronome(stretches: Stretches) -> Clicks | None:
    """Return a track's clicks, or None if it holds anything but a metronome."""
    found = []
    for first, stop in pairwise(stretches.edges):
        if (clicks := _clicks(stretches.bands[first:stop, MEL])) is None:
            return None
        found.append(clicks._replace(times=clicks.times + first / FRAME_RATE))
    times, accented, _ = zip(*found, strict=True)
    meter = max(found, key=lambda clicks: len(clicks.times)).meter
    return Clicks(np.concatenate(times), np.concatenate(accented), meter)


def is_counted_otherwise(clip: Clip) -> bool:
    """Tell whether a clip is a metronome whose labels are not those of its clicks."""
    stretches = Stretches(clip["rhythm_bands"])
    if not len(stretches.bands) or not (clicks := metronome(stretches)):
        return False
    tempo, meter = labelled_tempo(clip), labelled_meter(clip)
    is_off = tempo and abs((main_tempo(tuple(clicks.times)) or 0) / tempo - 1) > TOLERANCE
    beats = stretches.joined(np.array(clip.labels.get("beats") or clicks.times))
    is_between = np.median(np.abs(beats[:, None] - clicks.times).min(axis=1)) > _NEAR
    return bool(is_off or is_between or meter not in (None, clicks.meter))


def _clicks(mel: Array) -> Clicks | None:
    mel = np.pad(mel, ((2, 4), (0, 0)))
    level = np.linalg.norm(mel, axis=1)
    rise = np.diff(level, prepend=0).clip(0)
    broad = uniform_filter1d(rise, 3) + 0.1 * rise  # the second term breaks ties
    peaks = np.flatnonzero(
        (broad == maximum_filter1d(broad, 9)) & (broad > _FAINTEST * broad.max())
    )
    if len(peaks) < FEWEST_CLICKS:
        return None
    around = peaks[:, None] + np.arange(-2, 4)
    frames = np.average(around, axis=1, weights=rise[around] + 1e-12)
    steps = np.diff(frames)
    usual = np.median(steps)
    if usual < 60 * FRAME_RATE / FASTEST or np.abs(steps - usual).max() > _UNEVEN + 0.02 * usual:
        return None
    troughs = np.minimum.reduceat(level, peaks)[:-1]
    if np.median(troughs / level[around].max(axis=1)[:-1]) > _RINGING:
        return None
    # With these weights, a click's sound does not depend on where it falls between two frames.
    weights = (2.5 + frames[:, None] - around).clip(0, 1)[..., None]
    sounds = (weights * mel[around]).sum(axis=1).reshape(len(peaks), 32, -1).sum(axis=2)
    whole = slice(1, -1) if len(peaks) > 5 else slice(len(peaks))  # the outer two may be cut off
    if (bar := _bar(sounds[whole])) is None:
        return None
    meter, first = bar
    accented = (np.arange(len(peaks)) - (whole.start or 0)) % meter == first
    return Clicks((frames - 2).clip(0) / FRAME_RATE, accented, meter if meter > 1 else None)


def _bar(sounds: Array) -> tuple[int, int] | None:
    """Return after how many clicks the sounds repeat, and which is accented. None for music."""
    sounds = sounds / np.sqrt(np.square(sounds).sum(axis=1).mean())
    bar, error = _repeating(sounds)
    colours = bar / np.linalg.norm(bar, axis=1, keepdims=True)
    # A bass drum may be a machine's click, but not if a person plays it or it takes turns.
    is_drum = np.square(colours[:, :_BASS]).sum(axis=1).max() > _BASS_SHARE
    if error > _UNLIKE**2 or (is_drum and (error > _BY_MACHINE**2 or len(bar) == 2)):
        return None
    if len(bar) == 1:  # bursts of noise differ by more than a louder one stands out
        levels = _repeating(np.linalg.norm(sounds, axis=1, keepdims=True))[0]
        ranked = np.sort(levels, axis=None)
        stands_out = len(levels) > 1 and ranked[-1] > _LOUDER * ranked[-2]
        return (len(levels), int(levels.argmax())) if stands_out else (1, 0)
    odd = bar - np.median(bar, axis=0) if len(bar) > 2 else bar
    first = int(np.linalg.norm(odd, axis=1).argmax())
    plain = np.delete(colours, first, axis=0)
    is_alike = (np.linalg.norm(plain - plain[:1], axis=1) < _UNLIKE).all()
    return (len(bar), first) if is_alike else None


def _repeating(sounds: Array) -> tuple[Array, float]:
    """Return the shortest bar that explains the sounds when it repeats, and its squared error."""
    count = len(sounds)
    means, errors = [], []
    for length in range(1, min(LONGEST_BAR, max(count - 2, 1)) + 1):
        means.append(np.array([sounds[place::length].mean(axis=0) for place in range(length)]))
        errors.append(
            np.square(sounds - np.resize(means[-1], sounds.shape)).sum() / (count - length)
        )
    # An accent is one click of a bar, so it adds less to the error the longer the bar is.
    best = int(np.argmin(errors))
    enough = errors[best] * (1 + 6 / np.sqrt(count)) + _ACCENT**2 / (best + 1)
    return next(pair for pair in zip(means, errors, strict=True) if pair[1] <= enough)
