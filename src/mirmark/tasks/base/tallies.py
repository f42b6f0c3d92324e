"""The defaults for combining the scores of tracks into a corpus's metrics.

Each track gives a tally, a small array, and every metric is a function of the sum of the tallies.
So any set of tracks or groups is scored by adding.
"""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, TypeAlias

import numpy as np

from mirmark.core.errors import unknown
from mirmark.core.types import Array, ratio

Weighted: TypeAlias = dict[str, tuple[float, float]]  # metric: (value, weight)

EVERY_METRIC = "all"  # as the value of --metric


class Tallying:
    """The part of `Task` that makes each metric a weighted mean over the tracks."""

    name: ClassVar[str]
    metrics: ClassVar[tuple[str, ...]]

    slow_to_score: ClassVar[bool] = False  # tallies are worth a cache and workers
    unscored_seconds: ClassVar[float] = 0.0  # at the start of each track
    second_metric: ClassVar[str] = ""  # beside the first in a leaderboard; by default the next
    rare_metrics: ClassVar[tuple[str, ...]] = ()  # left out of tables unless they are asked for
    step_metrics: ClassVar[tuple[str, ...]] = ()  # also shown for each post-processing step
    parts_title: ClassVar[str] = ""  # of the report's table of `part_metrics`
    parts_note: ClassVar[str] = ""
    part_metrics: ClassVar[Mapping[str, str]] = {}  # heading: a metric that `score_parts` returns

    @property
    def leading_metrics(self) -> tuple[str, ...]:
        return (self.metrics[0], self.second_metric) if self.second_metric else self.metrics[:2]

    @property
    def usual_metrics(self) -> tuple[str, ...]:
        """Return the metrics that tables show unless others are asked for."""
        return tuple(name for name in self.metrics if name not in self.rare_metrics)

    def chosen_metrics(self, names: Sequence[str]) -> list[str]:
        """Return the metrics that `--metric` asks for, or the usual ones if it names none."""
        for name in names:
            if name not in (*self.metrics, EVERY_METRIC):
                raise unknown(f"metric of {self.name}", name, self.metrics)
        chosen = self.metrics if EVERY_METRIC in names else names or self.usual_metrics
        return list(dict.fromkeys(chosen))

    def ranking_score(self, reference: Any, estimate: Any) -> float:
        """Return the first metric of one track. Override it if the others are slow."""
        return self.evaluate([reference], [estimate])[self.metrics[0]]

    def score_weighted(self, reference: Any, estimate: Any) -> Weighted:
        raise NotImplementedError

    def score_parts(self, reference: Any, estimate: Any) -> Weighted:
        """Return each of `part_metrics` for one track, with the track's weight."""
        return {}

    def tally(self, references: Sequence[Any], estimates: Sequence[Any]) -> Array:
        """Return the tally of each track, with the tracks along the first axis."""
        pairs = zip(references, estimates, strict=True)
        return weighted_tally([self.score_weighted(*pair) for pair in pairs], self.metrics)

    def aggregate(self, total: Array) -> Array:
        """Return the metrics of summed tallies, which may have leading axes: (..., metrics)."""
        return ratio(total[..., 0, :], total[..., 1, :])

    def per_track(self, tallies: Array) -> dict[str, Array]:
        """Return the tracks' values and weights, shape (2, tracks), for each mean metric."""
        earned, weights = tallies.transpose(1, 2, 0)
        values = np.where(weights > 0, ratio(earned, weights), np.nan)
        return dict(zip(self.metrics, np.stack([values, weights], axis=1), strict=True))

    def leave_one_out(self, groups: Array) -> Array:
        """Return the metrics without each group in turn, from the groups' summed tallies."""
        return self.aggregate(groups.sum(axis=0) - groups)

    def weights(self, groups: Array) -> Array:
        """Return each group's weight in each metric, shape (groups, metrics)."""
        return groups[:, 1]

    def least_variance(self, groups: Array) -> Array:
        """Return a lower bound on each metric's variance."""
        return np.zeros(groups.shape[-1])

    def unscored(self, tallies: Array) -> list[str]:
        """Return the metrics that are 0 only because no track has any weight in them."""
        weights = self.weights(tallies).sum(axis=0)
        return [name for name, weight in zip(self.metrics, weights, strict=True) if not weight]

    def evaluate(self, references: Sequence[Any], estimates: Sequence[Any]) -> dict[str, float]:
        return self.summarize(self.tally(references, estimates))

    def summarize(self, tallies: Array) -> dict[str, float]:
        return dict(zip(self.metrics, self.aggregate(tallies.sum(axis=0)).tolist(), strict=True))


def weighted_tally(scored: Sequence[Weighted], names: Sequence[str]) -> Array:
    """Return tallies of shape (tracks, 2, metrics): value times weight, and weight."""
    table = np.array([[track[name] for name in names] for track in scored], dtype=float)
    values, weights = table.reshape(len(scored), len(names), 2).transpose(2, 0, 1)
    return np.stack([values * weights, weights], axis=1)
