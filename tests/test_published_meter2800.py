"""Our aggregation, metrics and votes against figures that the thesis and its files give."""

from collections import Counter

import numpy as np
import pytest
from scipy.stats import mode, rankdata

from mirmark.commands.use.suite import suite_sections
from mirmark.corpora.meter2800_predictions import Meter2800Predictions
from mirmark.labels.evaluation import evaluate
from mirmark.pipeline.score.ensembles import ensemble_predictions
from mirmark.store.examples import Example
from mirmark.store.params import Params
from mirmark.store.predictions import FoldPrediction

KEY = "meter2800-predictions-meter"


@pytest.fixture(scope="module")
def contents(real_data):
    return Meter2800Predictions().read(real_data / "corpora" / "meter2800-predictions", 0)


@pytest.fixture(scope="module")
def published(contents):
    return collection(contents, "4-classes")


def collection(contents, name):
    tracks = {track.id: track for track in contents.tracks if track.collection == name}
    examples = {k: Example(k, t, "original", t.label("meter"), k, 0.0) for k, t in tracks.items()}
    answers = {}
    for stored in contents.outside:
        if stored.track in tracks:
            answer = FoldPrediction(0, tracks[stored.track].split, stored.track, stored.prediction)
            answers.setdefault(stored.system, []).append(answer)
    return examples, answers


def scores(answers, examples):
    tested = [answer for answer in answers if answer.role == "test"]
    assert len(tested) in (600, 700)
    labels = [examples[answer.example].label for answer in tested]
    found = evaluate("meter", labels, [answer.prediction.label for answer in tested])
    return {metric: round(value, 4) for metric, value in found.items()}


def suite_with(*methods, **more):
    sections = suite_sections("public", [KEY])
    sections["ensembles"][KEY] |= {"methods": list(methods), **more}
    return Params(suite="public", **sections)


@pytest.mark.parametrize(
    ("system", "metric", "value"),
    [
        # Tables 8.2 and 8.4.
        ("svm", "accuracy", 0.7429),
        ("svm", "f1_weighted", 0.6957),
        ("knn", "accuracy", 0.7043),
        ("naive_bayes", "accuracy", 0.6600),
        ("cnn", "accuracy", 0.8129),
        # Where the files differ from the text.
        ("random_forest", "accuracy", 0.7314),
        ("crnn", "accuracy", 0.7929),
        ("resnet18", "accuracy", 0.8457),
        ("resnet18_lstm", "accuracy", 0.8429),
        ("mfccsm", "accuracy", 0.48),
        ("svm", "balanced_accuracy", 0.4542),
        ("resnet18", "balanced_accuracy", 0.7850),
        # The thesis's 0.7684 gives a class that is never predicted a precision of 1.
        ("svm", "precision_weighted", 0.6970),
    ],
)
def test_a_model_scores_its_known_figure(published, system, metric, value):
    examples, answers = published
    assert scores(answers[system], examples)[metric] == value


def test_the_authors_first_class_is_4(published):
    said = Counter(a.prediction.label for a in published[1]["mfccsm"] if a.role == "test")
    assert said == {4: 553, 3: 84, 5: 35, 7: 28}


def test_two_classes_score_as_in_tables_8_1_and_8_3_on_a_split_of_their_own(contents):
    examples, answers = collection(contents, "2-classes")
    assert {name: scores(own, examples)["accuracy"] for name, own in answers.items()} == {
        "svm": 0.8667,
        "knn": 0.8483,
        "naive_bayes": 0.845,
        "random_forest": 0.86,
        "cnn": 0.89,
        "crnn": 0.88,
        "resnet18_lstm": 0.89,
        "resnet18": 0.905,
        "mfccsm": 0.5383,  # the text has 0.885 and 0.55
    }
    held_out = Counter(e.label for e in examples.values() if e.track.split == "validation")
    assert held_out == {4: 175, 3: 185}


@pytest.mark.parametrize(
    ("name", "members", "value"),
    [
        ("2-classes", ["svm", "knn", "naive_bayes", "random_forest"], 0.8567),  # Table 9.9, ML
        ("4-classes", ["cnn", "crnn", "resnet18", "resnet18_lstm"], 0.8343),  # Table 9.10, DL
    ],
)
def test_a_tied_majority_vote_goes_as_in_the_thesis(contents, name, members, value):
    """With ties to the lowest class, these would be 0.8683 and 0.8300."""
    examples, answers = collection(contents, name)
    params = suite_with("vote_majority", members=members)
    found = ensemble_predictions(params, KEY, examples, answers)
    assert scores(found["vote_majority"], examples)["accuracy"] == value


def test_the_soft_vote_scores_as_in_table_9_5(published):
    found = ensemble_predictions(suite_with("vote_soft"), KEY, *published)
    assert scores(found["vote_soft"], published[0])["accuracy"] == 0.8329


def test_the_other_fixed_votes_follow_the_thesis_algorithms(published):
    """Their figures in Table 9.5 are within 0.01 of what the published files give, not equal."""
    params = suite_with("vote_majority", "vote_ranked", "vote_bma")
    found = ensemble_predictions(params, KEY, *published)
    ids = [answer.example for answer in found["vote_bma"]]
    said = [
        {a.example: a.prediction for a in published[1][m]} for m in params.ensembles[KEY].members
    ]
    chances = np.array([[list(own[id_].probabilities.values()) for id_ in ids] for own in said])
    classes = np.array([4, 3, 5, 7])
    picks = [[classes.tolist().index(own[id_].label) for id_ in ids] for own in said]
    expected = {
        "vote_majority": classes[mode(picks).mode],
        "vote_ranked": classes[rankdata(chances, "max", axis=2).sum(axis=0).argmax(axis=1)],
        "vote_bma": classes[np.einsum("mtc,mt->tc", chances, chances.max(axis=2)).argmax(axis=1)],
    }
    for name, labels in expected.items():
        assert [answer.prediction.label for answer in found[name]] == labels.tolist()
