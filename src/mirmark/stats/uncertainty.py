"""Confidence intervals and paired tests. The unit of both is the group, never the track."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import TypeAlias

import numpy as np
from scipy.special import ndtr, stdtrit

from mirmark.core.hashing import derive_rng
from mirmark.core.types import Array, ratio

Aggregate: TypeAlias = Callable[[Array], Array]  # from summed tallies to (..., metrics)

ALPHA = 0.05
_CHUNK = 100  # resamples drawn at once, which bounds memory
_ROUNDING = 1e-9


def sum_by_group(
    values: Array, groups: Sequence[Hashable], names: Sequence[Hashable] | None = None
) -> Array:
    """One row for each of `names`, which are by default the groups in sorted order."""
    row = {name: index for index, name in enumerate(names or sorted(set(groups), key=str))}
    sums = np.zeros((len(row), *values.shape[1:]))
    np.add.at(sums, np.array([row[group] for group in groups], dtype=int), values)
    return sums


def confidence_interval(aggregate: Aggregate, groups: Array, *, resamples: int, seed: int) -> Array:
    """Each metric's 95% bootstrap interval from the tallies of groups, shape (2, metrics)."""
    value = aggregate(groups.sum(axis=0))
    if len(groups) < 2:
        return np.stack([np.zeros_like(value), np.ones_like(value)])
    low, high = _percentiles(_resampled(aggregate, groups, resamples, seed), len(groups))
    # Where every group is right, or wrong, so is every resample. Clopper and Pearson's bound holds.
    bound = (ALPHA / 2) ** (1 / len(groups))
    low = np.where(value >= 1 - _ROUNDING, bound, np.minimum(low, value))
    high = np.where(value <= 0, 1 - bound, np.maximum(high, value))
    return np.stack([low, high])


def change_interval(
    aggregate: Aggregate, before: Array, after: Array, *, resamples: int, seed: int
) -> Array:
    """The 95% interval of each metric's change. Row n is the same group on both sides."""
    if len(before) < 2:
        return np.outer([-1.0, 1.0], np.ones_like(aggregate(before.sum(axis=0))))
    old, new = (_resampled(aggregate, side, resamples, seed) for side in (before, after))
    return _percentiles(new - old, len(before))


def against_best(shares: Array, *, resamples: int, seed: int) -> Array:
    """Each method's corrected p-value against the best, from `contributions` (groups, methods).

    If two methods are equally good, each group's difference is as likely to have the other sign.
    The best method was picked after seeing the scores, so its lead is held against the largest
    lead that random signs give to any pair of methods (Westfall and Young's max-T).
    """
    spread = np.stack([np.linalg.norm(shares - own[:, None], axis=0) for own in shares.T])

    def leads(scores: Array) -> Array:
        return ratio(np.abs(scores[..., :, None] - scores[..., None, :]), spread)

    scores, rng = shares.sum(axis=0), derive_rng(seed, "signs")
    observed = leads(scores)[scores.argmax()]
    signs = (rng.choice([-1.0, 1.0], (count, len(shares))) for count in _chunks(resamples))
    by_chance = np.concatenate([leads(chunk @ shares).max(axis=(1, 2)) for chunk in signs])
    return (1 + (by_chance[:, None] >= observed - _ROUNDING).sum(axis=0)) / (1 + resamples)


def _resampled(aggregate: Aggregate, groups: Array, resamples: int, seed: int) -> Array:
    """The metrics of each resample. One seed and count of groups always draw the same groups."""
    rng, n = derive_rng(seed, "bootstrap"), len(groups)
    totals = []
    for count in _chunks(resamples):
        drawn = rng.integers(n, size=(count, n)) + n * np.arange(count)[:, None]
        times = np.bincount(drawn.ravel(), minlength=count * n).reshape(count, n)
        totals.append(np.tensordot(times.astype(float), groups, axes=1))
    return aggregate(np.concatenate(totals))


def _percentiles(values: Array, n_groups: int) -> Array:
    """Hesterberg's expanded percentiles, since plain ones are too narrow for few groups."""
    tail = ndtr(np.sqrt(n_groups / (n_groups - 1)) * stdtrit(n_groups - 1, ALPHA / 2))
    return np.quantile(values, [tail, 1 - tail], axis=0)


def _chunks(total: int) -> Iterator[int]:
    return (min(_CHUNK, total - start) for start in range(0, total, _CHUNK))
