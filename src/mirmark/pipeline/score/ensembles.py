"""Ensembles over stored answers. Each fold's are fitted on that fold's validation answers."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np

from mirmark.core.errors import UserError, missing_extra, unknown
from mirmark.core.hashing import derive_seed
from mirmark.core.segment_votes import tie_order
from mirmark.core.types import Array, Prediction
from mirmark.formats.text import one_line
from mirmark.methods.ensembles import stacking, votes
from mirmark.methods.ensembles.ballots import Ballots, class_ballots, number_ballots
from mirmark.store.examples import Example
from mirmark.store.params import Params
from mirmark.store.predictions import FoldPrediction, count_trainings
from mirmark.tasks.base.task import Task

ByMethod: TypeAlias = Mapping[str, Sequence[FoldPrediction]]

ENSEMBLES = {
    "vote_majority": "The label that most members give",
    "vote_ranked": "3, 2 and 1 points for each member's first three choices",
    "vote_soft": "The highest mean probability",
    "vote_weighted": "Probabilities weighted by each member's validation accuracy",
    "vote_bma": "Probabilities weighted by each member's confidence on the track",
    "vote_genetic": "Probabilities weighted by a genetic search on validation tracks",
    "stack_rf": "A random forest on the members' probabilities",
    "stack_gb": "Gradient boosting on the members' probabilities",
    "stack_xgb": "XGBoost on the members' probabilities",
    "stack_catboost": "CatBoost on the members' probabilities",
}
_FIXED: dict[str, Callable[[Ballots], Array]] = {
    "vote_majority": votes.majority,
    "vote_ranked": votes.ranked,
    "vote_soft": votes.soft,
    "vote_bma": votes.bma,
}
_FITTED: dict[str, Callable[[Ballots, Ballots, Array, int], Array]] = {
    "vote_weighted": votes.weighted,
    "vote_genetic": votes.genetic,
    "stack_rf": partial(stacking.stack, stacking.forest),
    "stack_gb": partial(stacking.stack, stacking.gradient_boosting),
    "stack_xgb": partial(stacking.stack, stacking.xgboost),
    "stack_catboost": partial(stacking.stack, stacking.catboost),
}
EXTRA_LIBRARIES = {"stack_xgb": "xgboost", "stack_catboost": "catboost"}
_LONGEST_CAUSE = 300
_NO_ANSWER = Prediction(None)
_NOT_FITTED = Prediction(None, error="it needs validation tracks that its members have answered")


def check_ensemble(name: str, task: Task | None = None) -> None:
    if name not in ENSEMBLES:
        raise unknown("ensemble", name, ENSEMBLES)
    if task and task.timed:
        raise UserError(f"{name} combines one value a track, and {task.name} have times.")
    if library := EXTRA_LIBRARIES.get(name):
        if find_spec(library) is None:
            raise missing_extra(name, library, "boosting")
        try:
            import_module(library)
        except Exception as error:  # XGBoost raises its own, from a compiled library
            cause = one_line(error)[:_LONGEST_CAUSE]
            raise UserError(
                f"{name} needs {library}, which is installed but does not load. On a Mac, run "
                f"`brew install libomp`. It says: {cause}"
            ) from None


def needs_validation(name: str) -> bool:
    """Tell whether an ensemble is fitted on validation tracks."""
    return name in _FITTED


def ensemble_predictions(
    params: Params, benchmark: str, examples: Mapping[str, Example], answers: ByMethod
) -> dict[str, list[FoldPrediction]]:
    """Return the test answers of each of a benchmark's ensembles."""
    if benchmark not in params.ensembles:
        return {}
    section = params.ensembles[benchmark]
    polls = list(_polls(params, benchmark, examples, answers, section.members))
    return {
        name: [answer for poll in polls for answer in poll.predicted(name, section.members)]
        for name in section.methods
    }


def ablation_predictions(
    params: Params, benchmark: str, examples: Mapping[str, Example], answers: ByMethod
) -> dict[str, list[FoldPrediction]]:
    """Return test answers for subsets of the members, under titles such as "without knn: vote".

    First the members leave one by one, the weakest on each fold's validation tracks first, until
    two remain. Then every combination of the families is put to each vote.
    """
    section = params.ensembles.get(benchmark)
    if section is None or not section.ablation:
        return {}
    everyone = {*section.members}.union(*section.families.values())
    polls = list(_polls(params, benchmark, examples, answers, sorted(everyone)))
    orders = [poll.weakest_first(section.members) for poll in polls]
    rows: dict[str, list[FoldPrediction]] = defaultdict(list)
    for count in range(1, len(section.members) - 1):
        gone = {", ".join(order[:count]) for order in orders}
        title = f"without {gone.pop() if len(gone) == 1 else f'the weakest {count}'}"
        for poll, order in zip(polls, orders, strict=True):
            kept = [member for member in section.members if member in order[count:]]
            for name in section.methods:
                rows[f"{title}: {name}"] += poll.predicted(name, kept)
    for size in range(1, len(section.families) + 1):
        for families in combinations(section.families, size):
            kept = list(dict.fromkeys(m for family in families for m in section.families[family]))
            for name in section.methods:
                if name.startswith("vote_") and len(kept) > 1:
                    title = f"{' + '.join(families)}: {name}"
                    rows[title] = [
                        answer for poll in polls for answer in poll.predicted(name, kept)
                    ]
    return dict(rows)


@dataclass(frozen=True)
class _Poll:
    """The inputs of one fold's ensembles: members' answers and validation labels, no test label."""

    training: int
    fold: int
    seed: int
    members: list[str]
    test_ids: list[str]
    test: Ballots
    validation: Ballots
    validation_labels: list[Any]

    def predicted(self, name: str, members: Sequence[str]) -> list[FoldPrediction]:
        places = [self.members.index(member) for member in members]
        test, validation = self.test.of(places), self.validation.of(places)
        if name in _FIXED:
            predictions = test.predictions(_FIXED[name](test))
        elif validation.picks.any():
            right = validation.right(self.validation_labels)
            predictions = test.predictions(_FITTED[name](test, validation, right, self.seed))
        else:
            predictions = [_NOT_FITTED] * len(self.test_ids)
        answer = partial(FoldPrediction, self.fold, "test", training=self.training)
        return list(map(answer, self.test_ids, predictions))

    def weakest_first(self, members: Sequence[str]) -> list[str]:
        hits = votes.count_right(self.validation, self.validation.right(self.validation_labels))
        return sorted(members, key=lambda member: hits[self.members.index(member)])


def _polls(
    params: Params,
    benchmark: str,
    examples: Mapping[str, Example],
    answers: ByMethod,
    members: list[str],
) -> Iterator[_Poll]:
    """Combine the members' first trainings, then their second ones, as far as all of them go.

    A member without `seeds` takes part each time.
    """
    counts = {member: count_trainings(answers[member]) for member in members}
    for training in range(min(set(counts.values()) - {1}, default=1)):
        own = {
            m: [a for a in answers[m] if counts[m] == 1 or a.training == training] for m in counts
        }
        yield from _fold_polls(
            params.reseeded(training), benchmark, examples, own, members, training
        )


def _fold_polls(
    params: Params,
    benchmark: str,
    examples: Mapping[str, Example],
    answers: ByMethod,
    members: list[str],
    training: int,
) -> Iterator[_Poll]:
    section, task = params.ensembles[benchmark], params.task_of(benchmark)
    for name in section.methods:
        check_ensemble(name, task)
    cast: dict[tuple[int, str], dict[str, list[Prediction]]] = defaultdict(dict)
    for place, member in enumerate(members):
        for answer in answers[member]:
            # Only some members answer degraded audio, so a vote on it would be another ensemble's.
            if examples[answer.example].kind != "degraded":
                rows = cast[answer.fold, answer.role]
                row = rows.setdefault(answer.example, [_NO_ANSWER] * len(members))
                row[place] = answer.prediction
    for number in sorted(number for number, role in cast if role == "test"):
        test, validation = cast[number, "test"], cast[number, "validation"]
        test_ids, validation_ids = sorted(test), sorted(validation)
        labels = [examples[id_].label for id_ in validation_ids]
        said = [*map(test.__getitem__, test_ids), *map(validation.__getitem__, validation_ids)]
        if task.tolerance:
            both = number_ballots(said, task.tolerance)
        else:
            both = class_ballots(said, _named(said, labels, task))
        halves = _tracks(both, np.s_[: len(test)]), _tracks(both, np.s_[len(test) :])
        seed = derive_seed(params.seed, number)
        yield _Poll(training, number, seed, members, test_ids, *halves, labels)


def _named(said: Sequence[Sequence[Prediction]], labels: Sequence[Any], task: Task) -> list[Any]:
    """Return every class that a member or a validation label names, or [None] if there is none."""
    names = {name for row in said for p in row for name in (p.label, *(p.probabilities or ()))}
    return tie_order({*names, *labels} - {None}, task.wins_ties) or [None]


def _tracks(ballots: Ballots, part: slice) -> Ballots:
    options, support, picks = ballots.options[part], ballots.support[part], ballots.picks[part]
    return replace(ballots, options=options, support=support, picks=picks)
