"""The audit's checks of beats and tempi against a track's onsets.

A **fit** is the mean of the onset curve at the beats, in standard deviations of the curve. Times
taken at random have a fit of 0, give or take one over the root of their number.
benchmarks/audit_labels.py measures the thresholds.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mirmark.core.types import Array
from mirmark.tasks.base.evidence import (
    FLUX_RATE,
    LARGEST_SHIFT,
    Evidence,
    Verdict,
    misfit,
    moved_by,
    running_mean,
    uncovered,
)

_FEWEST_BEATS = 8
_LEAD = 1  # frame, by which the flux peaks before people place a beat
_ON_TIME, _OFF_TIME = 0.05, 0.075  # seconds. A peak of the fit is on time up to the second
_SMOOTHING = np.hanning(9)[1:-1] / 4
_SURE = 4.0  # standard errors. Chance gives no such fit
# A shift is reported if the label has less than a share of its fit, and chance explains neither.
_SHARE_OF_SHIFTED, _LEAST_SHIFTED, _GAIN_ERRORS = 0.7, 0.55, 3.0
_ON_BEAT, _MOST_ON_BEATS = np.arange(-4, 5), 0.7  # frames, and a share of the beats
_AS_GOOD = 0.9  # of the best shift's fit
# The least fit of right beats rises with the clarity of the onsets, from nothing where it is low.
_UNCLEAR, _FIT_BY_CLARITY = 0.6, 2.9
_HELD = 0.25  # of the usual onset's flux. With no onset as strong, a note is only ringing on
_GAP = 3.0  # times the usual interval
_TEMPI = np.geomspace(50, 200, 400)
_STEADY_PULSE, _SHARE_OF_PULSE = 0.2, 0.6


def unmarked_music(name: str, beats: Array, evidence: Evidence) -> Iterator[str]:
    """Report music that goes on for long without a beat."""
    is_played = evidence.is_music.copy()
    if len(evidence.flux) and is_played.any():
        flux = np.pad(evidence.flux.sum(axis=1), (second := round(FLUX_RATE / 2), 2 * second))
        frames = (evidence.times * FLUX_RATE).astype(int)
        strongest = sliding_window_view(flux, 2 * second)[frames].max(axis=1)
        is_played &= strongest > _HELD * np.median(strongest[is_played])
    usual = usual_intervals(beats) if len(beats) > 1 else np.zeros(1)
    gaps = [(beats[i], beats[i + 1]) for i in np.flatnonzero(np.diff(beats) > _GAP * usual)]
    gaps += [(0.0, beats[0]), (beats[-1], np.inf)]
    return uncovered(name, gaps, evidence.times[is_played], float(np.median(usual)))


def usual_intervals(beats: Array) -> Array:
    """Return, for each interval between beats, the median of the nine around it."""
    padded = np.pad(np.diff(beats), 4, mode="reflect")
    return np.asarray(np.median(sliding_window_view(padded, 9), axis=1))


def beats_misfit(name: str, beats: Array, evidence: Evidence) -> Iterator[str]:
    if len(evidence.flux) > FLUX_RATE:
        judge = partial(_judge, name, beats, *_onsets(evidence.flux))
        yield from misfit(judge, len(evidence.flux) / FLUX_RATE)


def tempo_misfit(tempo: float, tolerance: float, evidence: Evidence) -> Iterator[str]:
    """Report a tempo at which, at any metrical level, a steady pulse does not repeat."""
    if len(evidence.flux) < 8 * FLUX_RATE:
        return
    curve = _onsets(evidence.flux)[1]
    repeats = np.fft.irfft(np.abs(np.fft.rfft(curve, 2 * len(curve))) ** 2)[: len(curve)]

    def pulse(tempi: Array) -> Array:
        lags = 60 * FLUX_RATE / tempi[:, None] * np.arange(1, 5)
        found = np.interp(lags, np.arange(len(curve)), repeats) / (repeats[0] + 1e-9)
        return np.asarray(found.mean(axis=1))

    near = tempo * np.outer((0.5, 1, 2), 1 + np.linspace(-tolerance, tolerance, 33)).ravel()
    found = pulse(_TEMPI)
    if found.max() > _STEADY_PULSE and pulse(near).max() < _SHARE_OF_PULSE * found.max():
        heard = _TEMPI[found.argmax()] * np.array([0.5, 1, 2])
        heard = heard[np.abs(np.log(heard / tempo)).argmin()]
        yield f"misfit: its tempo is {tempo:.0f} BPM, and its onsets repeat at {heard:.0f} BPM"


def _onsets(flux: Array) -> tuple[Array, Array]:
    """Return each register's onset curve, and the one curve in which they count the same."""
    smooth = [np.convolve(each, _SMOOTHING, "same") for each in _standardized(flux).T]
    registers = np.column_stack(smooth)
    curve = _standardized(registers.sum(axis=1))
    return registers, curve / (curve.std() + 1e-9)


def _standardized(curves: Array) -> Array:
    """Take away the mean of each second, and even out loud and soft passages."""
    centred = curves - running_mean(curves, round(FLUX_RATE))
    variance = running_mean(centred**2, round(4 * FLUX_RATE))
    return np.asarray(centred / np.sqrt(variance + 0.1 * variance.mean(axis=0) + 1e-9))


def _judge(
    name: str, beats: Array, registers: Array, curve: Array, start: float, end: float
) -> Verdict:
    frames = np.round(beats[(start <= beats) & (beats < end)] * FLUX_RATE).astype(int) - _LEAD
    frames = frames[(frames >= 0) & (frames < len(curve))]
    if len(frames) < _FEWEST_BEATS:
        return None
    reach, error = round(LARGEST_SHIFT * FLUX_RATE), len(frames) ** -0.5
    fits = sliding_window_view(np.pad(curve, reach), 2 * reach + 1)[frames].mean(axis=0)
    shifts = np.arange(-reach, reach + 1) / FLUX_RATE
    is_peak = np.r_[False, (fits[1:-1] > fits[:-2]) & (fits[1:-1] >= fits[2:]), False]
    is_near = np.abs(shifts) < np.where(is_peak, _OFF_TIME, _ON_TIME)
    own, others = fits[is_near].max(), np.where(is_peak & ~is_near, fits, 0)
    # A shift by whole beats puts the beats on each other, which changes no score.
    is_beat = np.pad(np.isin(np.arange(len(curve)), frames[:, None] + _ON_BEAT), reach)
    others *= sliding_window_view(is_beat, 2 * reach + 1)[frames].mean(axis=0) < _MOST_ON_BEATS
    # Clear onsets come in all registers at once: the clarity is 1 at most, and 0.5 for noise.
    part = registers[frames[0] : frames[-1] + 1]
    clarity = part.sum(axis=1).std() / (part.std(axis=0).sum() + 1e-9)
    best, demanded = others.max(), _FIT_BY_CLARITY * (clarity - _UNCLEAR)
    is_real = best > max(_LEAST_SHIFTED, _SURE * error, demanded / _SHARE_OF_SHIFTED)
    if is_real and own < min(_SHARE_OF_SHIFTED * best, best - _GAIN_ERRORS * error):
        # Steady beats fit again a beat further on, so the nearest shift each way is named.
        good = shifts[others >= _AS_GOOD * best]
        nearest = sorted([*good[good < 0][-1:], *good[good > 0][:1]], key=abs)
        return "shifted", f"its {name} would fit the onsets {' or '.join(map(moved_by, nearest))}"
    if demanded > 0 and own < min(demanded, _SURE * error):
        return "misfit", f"its {name} miss the onsets at any shift. They may be another track's"
    return None
