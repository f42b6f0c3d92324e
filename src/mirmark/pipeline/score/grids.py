"""Grid search: pick each fold's setting on its validation tracks, and score all for the plot."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from mirmark.pipeline.score.scorer import Scorer, trials_of
from mirmark.stats.uncertainty import DECIMALS
from mirmark.store.examples import Example
from mirmark.store.folds import Fold
from mirmark.store.params import Run, Split
from mirmark.store.predictions import FoldPrediction, count_trainings
from mirmark.store.rows import GridChoice, Row
from mirmark.store.scores import Score, Tallied

Points = Mapping[str, list[FoldPrediction]]  # by name, in the order of the grid


@dataclass
class GridSearch:
    """Turns the answers of a run's points into one row, and collects the curves."""

    scorer: Scorer
    split: Split
    examples: Mapping[str, Example]
    folds: Sequence[Fold]
    scores: list[Score] = field(default_factory=list)
    for_predict: dict[str, str] = field(default_factory=dict)  # the point, by method

    def choose(
        self, run: Run, row: Row, answers: list[FoldPrediction], stored: Mapping[str, Any]
    ) -> list[FoldPrediction]:
        """Return the answers of the chosen points, and note the choice in `row`.

        `stored` is the metadata of the run's predictions.
        """
        points: dict[str, list[FoldPrediction]] = defaultdict(list)
        for answer in answers:
            if answer.minutes is None:  # a part of the labels has no say in the choice
                points[answer.point].append(answer)
        for name in filter(None, points):
            self.scores += self.scorer.tally_predictions(points[name]).scores(
                "grid", run.method, name
            )
        # Sweeps choose nothing: the row keeps the method's own settings.
        first, seeds = next(iter(run.points)), count_trainings(answers)
        chosen = [{fold.number: "" for fold in self.folds}] * seeds
        if run.grid:
            chosen = self._best_points(run.method, points, seeds, stored.get("learns", False))
            self._note_choice(run, row, chosen, first)
        by_fold = (stored["losses"].get(point or first, []) for point in chosen[0].values())
        losses = [own[n] for n, own in enumerate(by_fold) if n < len(own)]
        row.losses = losses if any(map(any, losses)) else []

        by_minutes = defaultdict(list)
        for answer in answers:
            if answer.point == (chosen[answer.training].get(answer.fold) or first):
                by_minutes[answer.minutes].append(answer)
        for size in (each.asked for each in row.subsets[:-1] if not each.error):
            tallied = self.scorer.tally_predictions(by_minutes[size])
            self.scores += tallied.scores("minutes", run.method, str(size))
        return by_minutes[None]

    def _note_choice(self, run: Run, row: Row, chosen: list[dict[int, str]], first: str) -> None:
        row.run = {key: x for key, x in row.run.items() if key not in run.grid}
        row.run |= {"grid": run.grid} | run.model_dump(include={"command"})
        row.settings = {key: x for key, x in row.settings.items() if key not in run.grid}
        row.grid = GridChoice(
            settings=list(run.grid),
            chosen=[list(by_fold.values()) for by_fold in chosen],
            predict=self.for_predict.get(run.method, first),
        )

    def _best_points(
        self, method: str, points: Points, seeds: int, learns: bool
    ) -> list[dict[int, str]]:
        """Return the best point for each seed and fold. No fold's test tracks have a say."""
        judges = []
        if (validation := self._scorer("validation", points)).trials:
            by_point = {
                p: validation.tally_predictions(own, "validation") for p, own in points.items()
            }
            judges.append(by_point)
            for name, tallied in by_point.items():
                self.scores += tallied.scores("choice", method, name)
        # To a run that learns nothing, training tracks are as new as validation tracks. It has
        # answered those that another fold holds out.
        spare = not learns and self.split.validation and not self.split.merge_validation
        if spare and (train := self._scorer("train", points)).trials:
            judges.append({p: _by_example(train, own) for p, own in points.items()})
        if best := _best(judges, 0):
            self.for_predict[method] = best
        return [{f.number: _best(judges, n, f.number) for f in self.folds} for n in range(seeds)]

    def _scorer(self, role: str, points: Points) -> Scorer:
        """Return a scorer for the labelled examples that have a role and were answered."""
        answered = {answer.example for own in points.values() for answer in own}
        trials = trials_of(self.examples, self.folds, role)
        kept = [t for t in trials if t.example in answered and t.reference is not None]
        return replace(self.scorer, trials=kept)


def _by_example(scorer: Scorer, answers: Sequence[FoldPrediction]) -> Tallied:
    """Score answers that are the same in whichever fold they were given."""
    said = {(answer.training, answer.example): answer.prediction.label for answer in answers}
    asked = [(n, t.example) for n in range(count_trainings(answers)) for t in scorer.trials]
    return scorer.tally([said.get(each) for each in asked])


def _best(judges: Sequence[Mapping[str, Tallied]], seed: int, fold: int | None = None) -> str:
    """Return the best point in one fold or in all, or "" if there are no tracks to judge by.

    A later judge breaks the ties of an earlier one, and then the first point wins.
    """
    values: dict[str, list[float]] = defaultdict(list)
    for name, tallied in (pair for by_point in judges for pair in by_point.items()):
        if places := [n for n, trial in enumerate(tallied.trials) if fold in (None, trial.fold)]:
            values[name].append(round(tallied.by_seed[seed].at(places).value(), DECIMALS))
    return max(values, key=values.__getitem__, default="")
