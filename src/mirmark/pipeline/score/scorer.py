"""Turning one method's answers into scores with intervals."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from mirmark.core import layout
from mirmark.core.cache import Cache
from mirmark.core.types import Array, Prediction
from mirmark.pipeline.records.predictions import Answer
from mirmark.pipeline.records.scores import Result, Score, Trial, View
from mirmark.stats.uncertainty import Jackknife, confidence_interval, sum_by_group
from mirmark.tasks.base.scoring import tally_tracks
from mirmark.tasks.base.task import Task

_ABSENT = Prediction(None, error="no prediction was stored")


@dataclass(frozen=True)
class Scorer:
    """Scores answers to one list of trials."""

    task: Task
    trials: Sequence[Trial]

    def predictions(self, answers: Iterable[Answer]) -> list[Prediction]:
        """The prediction for each trial. One that is missing has no label, so it is a miss."""
        given = {(a.fold, a.example): a.prediction for a in answers if a.role == "test"}
        return [given.get((trial.fold, trial.example), _ABSENT) for trial in self.trials]

    def result(self, estimates: list[Any]) -> Result:
        references, cache = [t.reference for t in self.trials], Cache(layout.cache_folder())
        return Result(estimates, tally_tracks(self.task, references, estimates, cache))

    def score_answers(self, answers: Iterable[Answer]) -> Result:
        return self.result([prediction.label for prediction in self.predictions(answers)])

    def jackknife(self, tallies: Array) -> Jackknife:
        return Jackknife.of(self.task, sum_by_group(tallies, [t.group for t in self.trials]))

    def scores(
        self, tallies: Array, view: View, method: str, variant: str = "", names: Sequence[str] = ()
    ) -> list[Score]:
        """A score for each of the task's metrics, or for `names` if the tallies are of those."""
        found = self.jackknife(tallies)
        rows = zip(
            names or self.task.metrics, found.value, *confidence_interval(found), strict=True
        )
        n_tracks = len({trial.track for trial in self.trials})
        return [
            Score(view, method, variant, metric, float(value), float(low), float(high), n_tracks)
            for metric, value, low, high in rows
        ]
