"""Ranking methods, and testing which of them are significantly behind the best."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from mirmark.stats.uncertainty import ALPHA, Difference, Jackknife, difference, holm, least_p

TOO_FEW_GROUPS = "too few groups to test"


@dataclass(frozen=True)
class Standing:
    difference: Difference  # from the best, so 0 or less; its interval is not corrected
    p: float  # after Holm's correction
    testable: bool = True  # whether any result on these groups could be significant

    @property
    def tied(self) -> bool:
        return self.testable and self.p > ALPHA

    @property
    def mark(self) -> str:
        if not self.difference.value:
            return "best"
        return "tied" * self.tied if self.testable else TOO_FEW_GROUPS


@dataclass(frozen=True)
class OrderChange:
    """How the order of some methods differs between two sets of labels for the same tracks."""

    was_best: str
    best: str
    # The method now ahead, the one that it passed, and the p of its lead. A new best comes first.
    swaps: list[tuple[str, str, float]]
    testable: bool


def standings(scores: Mapping[str, Jackknife]) -> dict[str, Standing]:
    """Compare each method with the best, and return them from the best down.

    The truly best method has a p above ALPHA at least 95% of the time.
    """
    best, *others = sorted(scores, key=lambda name: (-scores[name].value[0], name))
    differences = [difference(scores[name], scores[best]) for name in others]
    corrected = holm([each.p for each in differences])
    testable = can_test(scores[best], [scores[name] for name in others])
    return {best: Standing(Difference(0.0, 0.0, 0.0, 1.0), 1.0, testable)} | {
        name: Standing(gap, p, testable)
        for name, gap, p in zip(others, differences, corrected, strict=True)
    }


def order_change(before: Mapping[str, Jackknife], after: Mapping[str, Jackknife]) -> OrderChange:
    """Find the pairs of methods that change places, and test each new lead.

    The scores decide which pairs change places, so Holm's correction covers all pairs.
    """
    old, new = ({name: j.value[0] for name, j in side.items()} for side in (before, after))
    # Equal scores on one side are ordered by the other, so that a tie is no change.
    was_best = min(old, key=lambda name: (-old[name], -new[name], name))
    names = sorted(new, key=lambda name: (-new[name], -old[name], name))
    pairs = list(combinations(names, 2))
    corrected = holm([difference(after[a], after[b]).p for a, b in pairs])
    swaps = [(a, b, p) for (a, b), p in zip(pairs, corrected, strict=True) if old[a] < old[b]]
    swaps.sort(key=lambda swap: (swap[:2] != (names[0], was_best), swap[2]))
    least = holm([least_p(after[a], after[b]) for a, b in pairs])
    return OrderChange(was_best, names[0], swaps, min(least, default=0) <= ALPHA)


def can_test(best: Jackknife, others: Sequence[Jackknife]) -> bool:
    """Tell whether any scores at all could put one of `others` significantly behind `best`."""
    return not others or min(holm([least_p(other, best) for other in others])) <= ALPHA


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"{p:.3f}"
