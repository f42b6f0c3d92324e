import warnings
from itertools import pairwise

import mir_eval
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from mirmark.core.errors import UserError
from mirmark.core.types import Intervals
from mirmark.labels.evaluation import evaluate

SONG = Intervals.of([(0, 10, "A, a"), (10, 20, "A, b"), (20, 40, "B, c")])
CHORDS = Intervals.of([(0, 2, "C:maj"), (2, 4, "A:min")])


@st.composite
def segmentations(draw):
    ticks = sorted(draw(st.sets(st.integers(0, 1200), min_size=2, max_size=12)))
    names = st.sampled_from(["A", "a", "B", "verse"])
    return Intervals.of((a / 20, b / 20, draw(names)) for a, b in pairwise(ticks))


@given(st.lists(st.tuples(st.sampled_from([3, 4, 5]), st.sampled_from([3, 4, 7])), min_size=1))
def test_class_metrics_equal_scikit_learns(pairs):
    true, said = zip(*pairs, strict=True)
    weighted = {"average": "weighted", "zero_division": 0}
    with warnings.catch_warnings(action="ignore"):
        expected = {
            "balanced_accuracy": metrics.balanced_accuracy_score(true, said),
            "accuracy": metrics.accuracy_score(true, said),
            "f1_macro": metrics.f1_score(true, said, average="macro", zero_division=0),
            "f1_weighted": metrics.f1_score(true, said, **weighted),
            "precision_weighted": metrics.precision_score(true, said, **weighted),
            "recall_weighted": metrics.recall_score(true, said, **weighted),
        }
    assert evaluate("meter", true, said) == pytest.approx(expected)


def test_no_answer_is_a_miss_and_not_a_class():
    scores = evaluate("genre", ["a", "a", "b"], ["a", None, "b"])
    assert scores["balanced_accuracy"] == 0.75
    assert scores["f1_macro"] == pytest.approx((2 / 3 + 1) / 2)
    assert scores["precision_weighted"] == 1


@pytest.mark.parametrize(
    ("estimate", "hits"),
    [
        (101.9, "11111"),
        (104, "11001"),
        (107, "00001"),
        (201, "01010"),
        (34.5, "01000"),
        (150, "00000"),
    ],
)
def test_tempo_tolerances_and_octaves(estimate, hits):
    assert list(evaluate("tempo", [100.0], [estimate]).values()) == [float(hit) for hit in hits]


@given(st.floats(40, 240), st.floats(0.85, 1.15))
def test_one_tempo_is_scored_as_mir_eval_scores_it_twice(true, factor):
    both = np.array([true, true]), 1.0, np.array([true * factor] * 2)
    scores = evaluate("tempo", [true], [true * factor])
    assert scores["p_score"] == mir_eval.tempo.detection(*both)[0]
    assert scores["acc1"] == mir_eval.tempo.detection(*both, tol=0.04)[1]


@given(segmentations(), segmentations())
def test_segment_metrics_equal_mir_evals(reference, estimate):
    scores = evaluate("segments", [reference], [estimate])
    if not (inside := estimate.cut(0, reference.end)):
        assert set(scores.values()) == {0}
        return
    adjust = mir_eval.util.adjust_intervals
    true, true_labels = adjust(reference.times, reference.labels)
    found, found_labels = adjust(inside.times, inside.labels, t_max=reference.end)
    with warnings.catch_warnings(action="ignore"):
        for name, window in (("boundary_f_3", 3), ("boundary_f_0.5", 0.5)):
            expected = mir_eval.segment.detection(true, found, window, trim=True)[2]
            assert scores[name] == pytest.approx(expected)
        expected = mir_eval.segment.pairwise(true, true_labels, found, found_labels)[2]
    assert scores["pairwise_f"] == pytest.approx(np.nan_to_num(expected))


def test_pairwise_f_copes_with_ten_hours():
    # A matrix of all pairs of frames would take 130 GB.
    halves = Intervals.of([(0, 18000, "A"), (18000, 36000, "B")])
    scores = evaluate("segments", [halves], [Intervals.of([(0, 36000, "A")])])
    assert scores["pairwise_f"] == pytest.approx(2 / 3, abs=1e-3)


def test_label_hamming_weighs_shared_tokens_by_time():
    estimate = Intervals.of([(0, 20, "a, A"), (20, 30, "B")])
    expected = (10 * 1 + 10 / 3 + 10 / 2 + 10 * 0) / 40
    assert evaluate("segments", [SONG], [estimate])["label_hamming"] == pytest.approx(expected)


def test_chords_are_weighted_by_scored_time():
    long, unknown = Intervals.of([(0, 12, "G:maj")]), Intervals.of([(0, 99, "X")])
    assert evaluate("chords", [CHORDS, long, unknown], [CHORDS, CHORDS, CHORDS])["majmin"] == 0.25


@pytest.mark.parametrize(
    ("task", "references", "estimates", "message"),
    [
        ("meter", [3, 4], [3.99, 4], r"estimates\[0\]: '3.99' is not a meter"),
        ("tempo", [-5], [100], r"references\[0\]: '-5' is not a tempo"),
        ("tempo", [None], [100], "references"),
        ("tempo", [float("nan")], [100], "NaN is not a tempo"),
        ("tempo", [100, 90], [100], "1 items, for 2 references"),
        ("tempo", {"a": 100}, {"b": 100}, "tracks that references lacks: 'b'"),
        ("tempo", [], [], "is empty"),
        ("chords", [CHORDS], [[(0, 1, "H")]], "'H' is not a chord"),
        ("chords", CHORDS, CHORDS, "one item for each track"),
        ("tempi", [100], [100], "Did you mean 'tempo'"),
    ],
)
def test_labels_from_python_are_checked(task, references, estimates, message):
    with pytest.raises(UserError, match=message):
        evaluate(task, references, estimates)


def test_labels_from_python_are_read_as_those_in_files():
    assert evaluate("genre", ["Rock", "pop"], np.array(["rock ", "pop"]))["accuracy"] == 1
    assert evaluate("meter", {"a": "3/4", "b": 4}, {"a": 3.0})["accuracy"] == 0.5
    assert evaluate("meter", ["6/8"], [2], convention="folded")["accuracy"] == 1
    with pytest.warns(UserWarning, match="filled the gap"):
        assert evaluate("chords", [CHORDS], [[(0, 1, "C"), (2, 4, "Am")]])["majmin"] == 0.75
    with pytest.warns(UserWarning, match="majmin, .*scored no time"):
        evaluate("chords", [[(0, 1, "C:dim")]], [[(0, 1, "C:dim")]])
