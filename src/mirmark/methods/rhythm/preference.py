"""Learning the metrical level and the meters that a user labels.

The shipped model scores each candidate tempo and meter. A logistic regression learns what to add to
those scores so that the user's labels win. It adds next to nothing where they win already.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

from mirmark.core.types import Array

RATIOS = (2, 1 / 2, 3, 1 / 3, 3 / 2, 2 / 3)  # of a user's tempo to the model's own
SAME = 1.1  # the factor within which two tempi are one level
CONVENTION = 2 / 3  # the share of the labels that must be at one ratio for it to be learned
MARGIN = 0.3  # octaves around the labelled tempi, within which other tracks' may lie
# The deviations of the weights before any label is seen.
OF_RATIO, OF_RANGE, OF_METER = 10.0, 6.0, 4.0


class Choice(NamedTuple):
    """The tempi or the meters that the model weighed for some music, and the labelled one."""

    options: Array  # of tempi, the model's own comes first
    scores: Array
    labelled: float
    weight: float = 1.0


class Preference(NamedTuple):
    """The metrical level at which a user labels."""

    ratio: float  # of most of the user's tempi to the model's own, or 0
    slowest: float
    fastest: float
    weights: Array  # of being at that ratio, of the octaves below the range, and of those above

    @classmethod
    def fit(cls, choices: Sequence[Choice]) -> Self:
        tempi, own, shares = np.array([(c.labelled, c.options[0], c.weight) for c in choices]).T
        common = shares @ _is_same(tempi[:, None] / own[:, None], np.array(RATIOS)) / shares.sum()
        ratio = RATIOS[common.argmax()] if common.max() >= CONVENTION else 0.0
        blank = cls(ratio, tempi.min() / 2**MARGIN, tempi.max() * 2**MARGIN, np.zeros(3))
        cases = [(c, blank.traits(c.options), _is_same(c.options, c.labelled)) for c in choices]
        weights = _regression(cases, np.array([OF_RATIO, OF_RANGE, OF_RANGE]))
        # A convention must also prevail where the model is surer of itself than on these tracks.
        return blank._replace(weights=weights * (2, 1, 1))

    def gains(self, tempi: Array) -> Array:
        """Return what is added to each tempo's score. The model's own tempo comes first."""
        return np.asarray(self.traits(tempi) @ self.weights)

    def traits(self, tempi: Array) -> Array:
        outside = np.log2([tempi / self.slowest, self.fastest / tempi]).clip(max=0)
        return np.column_stack([_is_same(tempi, self.ratio * tempi[0]), *outside])


def meter_gains(choices: Sequence[Choice]) -> Array:
    """Return what is added to the log odds of each meter. All choices have the same meters."""
    count = len(choices[0].options)
    cases = [(choice, np.eye(count), choice.options == choice.labelled) for choice in choices]
    return _regression(cases, np.full(count, OF_METER))


def _is_same(tempi: Array, other: Array | float) -> Array:
    return np.asarray((tempi < SAME * other) & (other < SAME * tempi))


def _regression(cases: Sequence[tuple[Choice, Array, Array]], deviations: Array) -> Array:
    """Return weights, none negative. A case has its options' traits, and which ones are right."""

    def cost(weights: Array) -> tuple[float, Array]:
        total, slope = 0.5 * np.square(weights / deviations).sum(), weights / deviations**2
        for choice, traits, right in (case for case in cases if case[2].any()):
            logits = choice.scores + traits @ weights
            total += choice.weight * (logsumexp(logits) - logsumexp(logits[right]))
            gap = softmax(logits) @ traits - softmax(logits[right]) @ traits[right]
            slope += choice.weight * gap
        return total, slope

    bounds = [(0, None)] * len(deviations)
    return np.asarray(minimize(cost, 0 * deviations, jac=True, bounds=bounds).x)
