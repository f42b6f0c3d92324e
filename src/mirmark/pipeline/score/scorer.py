"""Pairing a method's stored predictions with the trials, and tallying them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any

from mirmark.core import layout
from mirmark.core.cache import Cache
from mirmark.core.types import Prediction
from mirmark.formats.values import class_key
from mirmark.store.examples import Example
from mirmark.store.folds import Fold
from mirmark.store.predictions import FoldPrediction, count_trainings
from mirmark.store.scores import Tallied, Trial
from mirmark.tasks.base.scoring import tally_tracks
from mirmark.tasks.base.task import Task

_ABSENT = Prediction(None, error="no prediction was stored")


def trials_of(examples: Mapping[str, Example], folds: Sequence[Fold], role: str) -> list[Trial]:
    """Return a trial for each example that has a role in a fold, fold by fold."""
    return [
        Trial(e.id, fold.number, fold.repeat, e.track.id, e.group, e.label)
        for fold in folds
        for e in map(examples.__getitem__, getattr(fold, role))
    ]


@dataclass(frozen=True)
class Scorer:
    """Scores answers to one list of trials."""

    task: Task
    trials: list[Trial]

    def predictions(
        self, answers: Sequence[FoldPrediction], role: str = "test"
    ) -> list[Prediction]:
        """Return each trial's prediction, for one seed after the other.

        One that is missing has no label, so it is a miss.
        """
        given = {(a.training, a.fold, a.example): a.prediction for a in answers if a.role == role}
        return [
            given.get((training, trial.fold, trial.example), _ABSENT)
            for training in range(count_trainings(answers))
            for trial in self.trials
        ]

    def references(self, estimates: Sequence[Any]) -> list[Any]:
        """Return the reference for each estimate of one or more seeds."""
        return [trial.reference for trial, _ in zip(cycle(self.trials), estimates)]

    def tally(self, estimates: list[Any]) -> Tallied:
        references, cache = self.references(estimates), Cache(layout.cache_folder())
        tallies = tally_tracks(self.task, references, estimates, cache)
        return Tallied.of(self.task, self.trials, estimates, tallies)

    def tally_predictions(self, answers: Sequence[FoldPrediction], role: str = "test") -> Tallied:
        return self.tally([prediction.label for prediction in self.predictions(answers, role)])


class Spelling:
    """Respells a training corpus's `rock` as `Rock` if the benchmark's own tracks have that."""

    def __init__(self, task: Task, examples: Mapping[str, Example]) -> None:
        own = [e.label for e in examples.values() if e.kind == "original"]
        self._names = {class_key(name): name for name in own} if task.has_named_classes else {}

    def label(self, label: Any) -> Any:
        named = self._names and isinstance(label, str)
        return self._names.get(class_key(label), label) if named else label

    def examples(self, examples: Mapping[str, Example]) -> dict[str, Example]:
        return {id_: replace(e, label=self.label(e.label)) for id_, e in examples.items()}

    def respelled(self, answers: list[FoldPrediction]) -> list[FoldPrediction]:
        if not self._names:
            return answers
        return [replace(a, prediction=self._prediction(a.prediction)) for a in answers]

    def _prediction(self, said: Prediction) -> Prediction:
        chances: dict[Any, float] = {}
        for name, chance in (said.probabilities or {}).items():
            chances[self.label(name)] = chances.get(self.label(name), 0.0) + chance
        return replace(said, label=self.label(said.label), probabilities=chances or None)
