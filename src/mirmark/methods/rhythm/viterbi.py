"""The likeliest beats near a tempo, the likeliest bars on them, and the steadiest tempi."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from mirmark.core.types import Array

TEMPO_RANGE = 1.3  # the factor by which a beat may be shorter or longer than expected
TEMPO_PULL = 10.0  # times the squared log of that factor
TEMPO_CHANGE = 40.0  # times the log ratio of successive beats
LEVEL_CHANGE = 20.0  # between passages, for tempi that differ by TEMPO_RANGE or more


def best_beats(
    gains: Array,
    shortest: Array,
    longest: Array,
    unit: float,
    limits: tuple[int, int] | None = None,
) -> Array:
    """Return the frames of the best beats. A state is a beat's frame and the period before it.

    `shortest` and `longest` bound the expected period at each frame. A beat earns its frame's gain
    once for each `unit` frames of its period, so that no tempo wins by having more beats. No period
    lies outside the `limits`.
    """
    least, most = limits or (
        int(shortest.min() / TEMPO_RANGE),
        int(longest.max() * TEMPO_RANGE) + 1,
    )
    periods = np.arange(least, most + 1)
    logs, states, reach = np.log(periods), np.arange(len(periods)), periods[-1]
    changes = (TEMPO_CHANGE * np.abs(logs[:, None] - logs)).astype(np.float32)
    # The path starts before the first frame and ends after the last, where beats earn nothing.
    gains = np.pad(gains, reach)[:, None]
    low, high = (np.log(np.pad(x, reach, mode="edge"))[:, None] for x in (shortest, longest))
    arriving, leaving = np.zeros((2, len(gains), len(periods)), np.float32)
    for start in range(reach, len(gains), periods[0]):  # frames this close cannot follow each other
        frames = np.arange(start, min(start + periods[0], len(gains)))
        strays = logs - logs.clip(low[frames], high[frames])
        earned = gains[frames] * periods / unit - TEMPO_PULL * strays**2
        arriving[frames] = leaving[frames[:, None] - periods, states] + earned
        leaving[frames] = (arriving[frames][:, :, None] - changes).max(axis=1)

    ends = np.where(np.arange(reach)[:, None] < periods, arriving[-reach:], -np.inf)
    overshoot, state = np.unravel_index(ends.argmax(), ends.shape)
    frame, beats = len(gains) - reach + overshoot, []
    while (frame := frame - periods[state]) >= reach:
        beats.append(frame - reach)
        state = (arriving[frame] - changes[state]).argmax()
    return np.array(beats[::-1], dtype=int)


def best_bars(gains: Array, meter: int, irregular: float) -> tuple[float, Array]:
    """Return the mean gain of a beat, and which beats are downbeats.

    A downbeat earns its entry of `gains`, and a bar of another length costs `irregular`.
    """
    places = np.arange(meter)
    costs = irregular * (places != (places[:, None] + 1) % meter)
    total, path = _best_path(list(gains[:, None] * (places == 0)), [costs] * (len(gains) - 1))
    return total / len(gains), path == 0


def best_tempi(tempi: Sequence[Array], scores: Sequence[Array]) -> Array:
    """Choose a candidate tempo for each passage, so that the track keeps to one metrical level."""
    steps = (np.log(a[:, None] / b) for a, b in pairwise(tempi))
    costs = [LEVEL_CHANGE * np.square(step / np.log(TEMPO_RANGE)).clip(max=1) for step in steps]
    _, path = _best_path(scores, costs)
    return np.array([candidates[chosen] for candidates, chosen in zip(tempi, path, strict=True)])


def _best_path(scores: Sequence[Array], costs: Sequence[Array]) -> tuple[float, Array]:
    """Return Viterbi's best total and path. `costs[i]` has a row for each state of step i."""
    totals = [scores[0]]
    for score, cost in zip(scores[1:], costs, strict=True):
        totals.append(score + (totals[-1][:, None] - cost).max(axis=0))
    path = [totals[-1].argmax()]
    for total, cost in zip(totals[-2::-1], costs[::-1], strict=True):
        path.append((total - cost[:, path[-1]]).argmax())
    return float(totals[-1].max()), np.array(path[::-1])
