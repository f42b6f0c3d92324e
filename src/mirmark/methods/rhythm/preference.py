"""The metrical level at which a user labels, as a correction of the decoder's scores of tempi.

It is a logistic regression over each passage's candidates, with the scores as they are for an
offset. So it stays at zero where the shipped model already counts as the user does.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

from mirmark.core.types import Array

RATIOS = (2, 1 / 2, 3, 1 / 3, 3 / 2, 2 / 3)  # of a user's tempo to the model's own
SAME = np.log2(1.1)  # octaves within which two tempi are one level
# The deviations of the weights before any label is seen.
OF_RATIO, OF_DISTANCE = 6.0, 10.0
SOFTNESS = 2.0  # the scores are surer than they should be by about this factor


class Choice(NamedTuple):
    """A passage's candidates, and what a person made of it."""

    tempi: Array
    scores: Array
    own: float  # the tempo that the model would choose
    labelled: float
    weight: float


class Preference(NamedTuple):
    usual: float  # the middle of the user's tempi
    weights: Array  # of each of RATIOS, and of the squared octaves from `usual`

    @classmethod
    def fit(cls, choices: Sequence[Choice]) -> Self:
        usual = 2 ** np.average(
            [np.log2(c.labelled) for c in choices], weights=[c.weight for c in choices]
        )
        blank, rows = cls(float(usual), np.zeros(len(RATIOS) + 1)), []
        for choice in choices:
            if (right := np.abs(np.log2(choice.tempi / choice.labelled)) < SAME).any():
                rows.append((blank._traits(choice.tempi, choice.own), choice, right))
        deviations = np.array([*[OF_RATIO] * len(RATIOS), OF_DISTANCE])

        def cost(weights: Array) -> tuple[float, Array]:
            total, slope = 0.5 * np.square(weights / deviations).sum(), weights / deviations**2
            for traits, choice, right in rows:
                logits = (choice.scores + traits @ weights) / SOFTNESS
                total += choice.weight * (logsumexp(logits) - logsumexp(logits[right]))
                gap = softmax(logits) @ traits - softmax(logits[right]) @ traits[right]
                slope += choice.weight * gap / SOFTNESS
            return total, slope

        bounds = [(0, None)] * len(deviations)
        return cls(blank.usual, minimize(cost, blank.weights, jac=True, bounds=bounds).x)

    def gains(self, tempi: Array, own: float) -> Array:
        """Return what is added to each candidate's score, where the model would choose `own`."""
        return np.asarray(self._traits(tempi, own) @ self.weights)

    def _traits(self, tempi: Array, own: float) -> Array:
        related = np.abs(np.log2(tempi[:, None] / own / RATIOS)) < SAME
        return np.column_stack([related, -np.square(np.log2(tempi / self.usual))])
