"""How a user counts, learned as a correction of the shipped model's scores of tempi and meters.

Each is a logistic regression that has those scores for its offset. So its weights stay at zero
where the shipped model already counts as the user does.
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
OF_RATIO, OF_DISTANCE, OF_METER = 6.0, 10.0, 4.0
SOFTNESS = 2.0  # the scores are surer than they should be by about this factor


class Choice(NamedTuple):
    """The tempi or the meters that the model weighed for some music, and the labelled one."""

    options: Array  # of tempi, the model's own comes first
    scores: Array
    labelled: float
    weight: float = 1.0


class Preference(NamedTuple):
    """The metrical level at which a user labels."""

    usual: float  # the middle of the user's tempi
    weights: Array  # of each of RATIOS, and of the squared octaves from `usual`

    @classmethod
    def fit(cls, choices: Sequence[Choice]) -> Self:
        octaves, shares = [np.log2(c.labelled) for c in choices], [c.weight for c in choices]
        usual = float(2 ** np.average(octaves, weights=shares))
        cases = [
            (c, _traits(c.options, usual), np.abs(np.log2(c.options / c.labelled)) < SAME)
            for c in choices
        ]
        return cls(usual, _regression(cases, np.array([*[OF_RATIO] * len(RATIOS), OF_DISTANCE])))

    def gains(self, tempi: Array) -> Array:
        """Return what is added to each tempo's score. The model's own tempo comes first."""
        return np.asarray(_traits(tempi, self.usual) @ self.weights)


def meter_gains(choices: Sequence[Choice]) -> Array:
    """Return what is added to the log odds of each meter. All choices have the same meters."""
    count = len(choices[0].options)
    cases = [(choice, np.eye(count), choice.options == choice.labelled) for choice in choices]
    return _regression(cases, np.full(count, OF_METER))


def _traits(tempi: Array, usual: float) -> Array:
    related = np.abs(np.log2(tempi[:, None] / tempi[0] / RATIOS)) < SAME
    return np.column_stack([related, -np.square(np.log2(tempi / usual))])


def _regression(cases: Sequence[tuple[Choice, Array, Array]], deviations: Array) -> Array:
    """Return weights, none negative. A case has its options' traits, and which ones are right."""

    def cost(weights: Array) -> tuple[float, Array]:
        total, slope = 0.5 * np.square(weights / deviations).sum(), weights / deviations**2
        for choice, traits, right in (case for case in cases if case[2].any()):
            logits = (choice.scores + traits @ weights) / SOFTNESS
            total += choice.weight * (logsumexp(logits) - logsumexp(logits[right]))
            gap = softmax(logits) @ traits - softmax(logits[right]) @ traits[right]
            slope += choice.weight * gap / SOFTNESS
        return total, slope

    bounds = [(0, None)] * len(deviations)
    return np.asarray(minimize(cost, 0 * deviations, jac=True, bounds=bounds).x)
