"""Turning one method's answers into scores with intervals."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from mirmark.core.types import Array, Prediction, Task
from mirmark.pipeline.records import Answer
from mirmark.pipeline.scored import Case, Score, Sheet, View
from mirmark.scoring.evaluate import METRICS, contributions, metrics_of, tally
from mirmark.scoring.uncertainty import confidence_interval, sum_by_group

DECIMALS = 12  # so that equal scores are equal, in whatever order they were summed
_ABSENT = Prediction(None, error="no prediction was stored")


@dataclass(frozen=True)
class Marker:
    """Scores answers to one list of cases."""

    task: Task
    cases: Sequence[Case]
    resamples: int
    seed: int

    def predictions(self, answers: Iterable[Answer]) -> list[Prediction]:
        """The prediction for each case. One that is missing has no label, so it is a miss."""
        given = {(a.round, a.example): a.prediction for a in answers if a.role == "test"}
        return [given.get((case.round, case.example), _ABSENT) for case in self.cases]

    def sheet(self, estimates: list[Any]) -> Sheet:
        return Sheet(estimates, tally(self.task, [c.reference for c in self.cases], estimates))

    def mark(self, answers: Iterable[Answer]) -> Sheet:
        return self.sheet([prediction.label for prediction in self.predictions(answers)])

    def by_group(self, values: Array) -> Array:
        return sum_by_group(values, [case.group for case in self.cases])

    def shares(self, sheet: Sheet) -> Array:
        """What each group adds to the ranking metric."""
        return contributions(self.task, self.by_group(sheet.tallies))

    def scores(
        self, tallies: Array, view: View, method: str, variant: str = "", names: Sequence[str] = ()
    ) -> list[Score]:
        """A score for each of the task's metrics, or for `names` if the tallies are of those."""
        groups = self.by_group(tallies)
        values = metrics_of(self.task, groups.sum(axis=0))
        bounds = confidence_interval(self.task, groups, resamples=self.resamples, seed=self.seed)
        rows = zip(names or METRICS[self.task], values.round(DECIMALS), *bounds, strict=True)
        n_tracks = len({case.track for case in self.cases})
        return [
            Score(view, method, variant, metric, float(value), float(low), float(high), n_tracks)
            for metric, value, low, high in rows
        ]
