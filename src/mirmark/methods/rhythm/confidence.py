"""The probability that decoded beats, and their tempo, are right.

The regressions were fitted on altered GTZAN validation clips and on rendered piano. They rank
answers better than asking again for a faster copy does, which the explorer uses for other models.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import expit, softmax

from mirmark.core.types import Array
from mirmark.tasks.tempo import TOLERANCE

RIGHT_BEATS = 0.8  # the F-measure from which beats count as right

# Logistic regressions on Evidence, with the intercept last. benchmarks/only_music.py fits them.
OF_BEATS = (3.37, 2.83, 1.7, -4.62)
OF_TEMPO = (2.43, 1.67, 2.69, -3.49)

_NEAR = 7  # frames around a beat


class Evidence(NamedTuple):
    on_beats: float  # the beat network's mean probability at the beats
    explained: float  # the share of all its probability that lies near them
    level: float  # the chosen tempo's share of the candidates' probability


def evidence(chances: Array, beats: Array, candidates: Sequence[Array], tempi: Array) -> Evidence:
    """Weigh the beats, given as frames. Each passage has its rows of `Candidate`, and its tempo."""
    levels = []
    for rows, tempo in zip(candidates, tempi, strict=True):
        same = np.abs(rows[:, 0] / tempo - 1) <= TOLERANCE
        levels.append(softmax(rows[:, 1] / 2)[same].sum())
    near = maximum_filter1d(np.isin(np.arange(len(chances)), beats), _NEAR)
    return Evidence(
        float(maximum_filter1d(chances, 3)[beats].mean()),
        float(chances[near].sum() / (chances.sum() + 1e-9)),
        float(np.mean(levels)),
    )


def confidences(found: Evidence) -> tuple[float, float]:
    """Return the probability that the beats reach RIGHT_BEATS, and that the tempo is within 4%."""
    beats, tempo = expit(np.array([OF_BEATS, OF_TEMPO]) @ [*found, 1.0])
    return float(beats), float(tempo)
