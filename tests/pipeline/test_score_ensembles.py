import sys
from dataclasses import replace

import numpy as np
import pytest

from mirmark.core.errors import UserError
from mirmark.core.types import Prediction, Track
from mirmark.pipeline.score import ensembles
from mirmark.pipeline.score.ensembles import (
    ENSEMBLES,
    ablation_predictions,
    check_ensemble,
    ensemble_predictions,
)
from mirmark.store.examples import Example
from mirmark.store.params import Params
from mirmark.store.predictions import FoldPrediction
from mirmark.tasks.registry import find_task

FITTED = ["vote_weighted", "vote_genetic", "stack_rf", "stack_gb", "stack_xgb", "stack_catboost"]


def params(members, methods, task="meter", **section):
    return Params(
        suite="x",
        corpora={},
        runs={},
        benchmarks={"b": {"corpus": "c", "task": task}},
        ensembles={"b": {"members": list(members), "methods": list(methods), **section}},
    )


def examples_of(labels):
    return {
        f"c/{i:03}": Example(f"c/{i:03}", Track(str(i)), "original", label, str(i), 30.0)
        for i, label in enumerate(labels)
    }


def chances(*values):
    by_class = dict(zip((3, 4, 5, 7), values, strict=False))
    return Prediction(max(by_class, key=by_class.get), probabilities=by_class)


def one_vote(name, predictions, task="meter"):
    answers = {f"m{i}": [FoldPrediction(0, "test", "c/000", p)] for i, p in enumerate(predictions)}
    found = ensemble_predictions(params(answers, [name], task), "b", examples_of([None]), answers)
    return found[name][0].prediction


def expert_and_guessers(classes, folds=1):
    """One member is always right. Two agree with each other and guess."""
    rng = np.random.default_rng(0)
    examples = examples_of(rng.choice(classes, 90).tolist())
    answers = {"guess_a": [], "guess_b": [], "expert": []}
    for number in range(folds):
        for index, (id_, example) in enumerate(examples.items()):
            role, guess = (
                "test" if index % 3 == number else "validation",
                rng.choice(classes).item(),
            )
            for member, own in answers.items():
                label = example.label if member == "expert" else guess
                own.append(FoldPrediction(number, role, id_, Prediction(label)))
    return examples, answers


def accuracy(answers, examples):
    return np.mean([a.prediction.label == examples[a.example].label for a in answers])


def test_the_fixed_votes_differ_as_worked_out_by_hand():
    said = [chances(0.4, 0.35, 0.25, 0), chances(0.4, 0.35, 0.25, 0), chances(0, 0.4, 0.6, 0)]
    assert one_vote("vote_majority", said).probabilities == pytest.approx(
        {3: 2 / 3, 4: 0, 5: 1 / 3, 7: 0}
    )
    soft = {3: 0.8 / 3, 4: 1.1 / 3, 5: 1.1 / 3, 7: 0}
    assert one_vote("vote_soft", said).probabilities == pytest.approx(soft)
    points = {3: 7 / 19, 4: 6 / 19, 5: 5 / 19, 7: 1 / 19}
    assert one_vote("vote_ranked", said).probabilities == pytest.approx(points)
    weighted = {3: 0.32 / 1.4, 4: 0.52 / 1.4, 5: 0.56 / 1.4, 7: 0}
    assert one_vote("vote_bma", said).probabilities == pytest.approx(weighted)


@pytest.mark.parametrize("name", ["vote_majority", "vote_ranked", "vote_soft", "vote_bma"])
def test_a_missing_answer_abstains(name):
    alone = one_vote(name, [Prediction(None), chances(0.3, 0.7)])
    assert alone == one_vote(name, [chances(0.3, 0.7), chances(0.3, 0.7)])
    assert alone.label == 4
    assert one_vote(name, [Prediction(None)] * 2).label is None


def test_a_bare_label_counts_as_certain():
    assert one_vote("vote_soft", [Prediction(3), chances(0.2, 0.8)]).confidence == pytest.approx(
        0.6
    )


def test_tempi_within_four_percent_vote_together():
    said = [Prediction(None), Prediction(60.0), Prediction(120.0), Prediction(122.0)]
    assert one_vote("vote_majority", said, "tempo").label == 120.0


@pytest.mark.parametrize("name", FITTED)
@pytest.mark.parametrize(
    ("task", "classes"),
    [("meter", [3, 4]), ("genre", ["jazz", "pop", "rock"]), ("tempo", [60.0, 90.0, 120.0])],
)
def test_a_fitted_ensemble_finds_the_expert_whom_the_majority_outvotes(name, task, classes):
    examples, answers = expert_and_guessers(classes)
    found = ensemble_predictions(
        params(answers, [name, "vote_majority"], task), "b", examples, answers
    )
    assert accuracy(found[name], examples) >= 0.9
    assert accuracy(found["vote_majority"], examples) < 0.7


def test_a_round_sees_neither_its_test_labels_nor_other_rounds():
    examples, answers = expert_and_guessers([3, 4, 5], folds=2)
    chosen = params(answers, ENSEMBLES, ablation=True)
    tested = {a.example for a in answers["expert"] if (a.fold, a.role) == (0, "test")}
    changed = {k: replace(e, label=7) if k in tested else e for k, e in examples.items()}
    alone = {member: [a for a in own if a.fold == 0] for member, own in answers.items()}
    for function in (ensemble_predictions, ablation_predictions):
        before = function(chosen, "b", examples, alone)
        after = function(chosen, "b", changed, answers)
        assert [[a for a in own if a.fold == 0] for own in after.values()] == [*before.values()]


@pytest.mark.parametrize("name", FITTED)
def test_without_validation_tracks_a_fitted_ensemble_says_so(name):
    assert "validation" in one_vote(name, [Prediction(3), Prediction(4)]).error


@pytest.mark.parametrize("name", FITTED)
def test_one_validation_track_is_enough_to_answer(name):
    roles = {"c/000": "validation", "c/001": "test"}
    answers = {m: [FoldPrediction(0, r, i, Prediction(4)) for i, r in roles.items()] for m in "ab"}
    found = ensemble_predictions(params(answers, [name]), "b", examples_of([4, 3]), answers)
    assert found[name][0].prediction.label == 4


def test_the_ablation_drops_the_weakest_first_and_combines_families():
    examples, answers = expert_and_guessers([3, 4])
    answers["outsider"] = answers["expert"]
    families = {"poor": ["guess_a", "guess_b"], "other": ["outsider"]}
    members = ["expert", "guess_a", "guess_b"]
    chosen = params(members, ["vote_soft"], ablation=True, families=families)
    rows = ablation_predictions(chosen, "b", examples, answers)
    titles = ["without guess_a", "poor", "poor + other"]
    assert list(rows) == [f"{title}: vote_soft" for title in titles]
    assert rows["poor: vote_soft"][0].prediction.confidence == 1


def test_names_tasks_and_extras_are_checked(monkeypatch):
    with pytest.raises(UserError, match="Did you mean 'vote_soft'"):
        check_ensemble("vote_sotf")
    with pytest.raises(UserError, match="chords have times"):
        check_ensemble("vote_soft", find_task("chords"))
    monkeypatch.setattr(ensembles, "find_spec", lambda name: None)
    with pytest.raises(UserError, match=r"pip install --editable '.+\[boosting\]'"):
        check_ensemble("stack_xgb")


def test_a_library_that_is_there_but_does_not_load_fails_the_check(tmp_path, monkeypatch):
    (tmp_path / "xgboost.py").write_text("raise OSError('Library not loaded: libomp.dylib')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "xgboost", raising=False)
    with pytest.raises(UserError, match=r"does not load.*brew install libomp.*libomp\.dylib"):
        check_ensemble("stack_xgb")


@pytest.mark.parametrize("name", ["vote_majority", "vote_ranked", "vote_soft", "vote_bma"])
@pytest.mark.parametrize(
    ("task", "labels", "winner"),
    [("meter", (3, 4), 4), ("meter", (5, 3), 3), ("genre", ("rock", "jazz"), "jazz")],
)
def test_a_tie_goes_to_the_first_of_4_3_5_7_or_of_the_alphabet(name, task, labels, winner):
    assert one_vote(name, list(map(Prediction, labels)), task).label == winner
