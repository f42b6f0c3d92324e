"""Which methods cannot be told from the best."""

from collections.abc import Mapping
from dataclasses import dataclass

from mirmark.stats.uncertainty import ALPHA, Difference, Jackknife, difference, holm


@dataclass(frozen=True)
class Standing:
    difference: Difference  # from the best, so 0 or less; its interval is not corrected
    p: float  # after Holm's correction

    @property
    def tied(self) -> bool:
        return self.p > ALPHA


def standings(scores: Mapping[str, Jackknife]) -> dict[str, Standing]:
    """By method, from the best down. The truly best method is among the tied 95% of the time."""
    best, *others = sorted(scores, key=lambda name: (-scores[name].value[0], name))
    differences = [difference(scores[name], scores[best]) for name in others]
    corrected = holm([each.p for each in differences])
    first = Standing(Difference(0.0, 0.0, 0.0, 1.0), 1.0)
    return {best: first} | dict(zip(others, map(Standing, differences, corrected), strict=True))
