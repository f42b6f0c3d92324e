import numpy as np
import pytest

from mirmark.core.segment_votes import gather, tie_order


def test_the_label_is_the_mode_even_where_the_mean_disagrees():
    prediction = gather([3, 4], [[0.6, 0.4], [0.6, 0.4], [0.0, 1.0]])
    assert prediction.label == 3
    assert prediction.probabilities == pytest.approx({3: 0.4, 4: 0.6})
    assert prediction.confidence == pytest.approx(0.4)


def test_a_tie_goes_to_the_first_class_listed():
    assert gather([4, 3], [[0.4, 0.6], [0.6, 0.4]]).label == 4
    assert gather([3, 4], [[0.4, 0.6], [0.6, 0.4]]).label == 3


def test_the_tasks_class_wins_ties_and_then_the_lowest():
    assert tie_order([7, 3, 4, 5, 3], first=4) == [4, 3, 5, 7]
    assert tie_order(["rock", "jazz"], first=None) == ["jazz", "rock"]


def test_given_votes_count_in_place_of_the_likeliest_class():
    assert gather([3, 4], [[0.9, 0.1]], votes=[1]).label == 4


def test_no_segments_are_no_answer():
    assert gather([3, 4], np.empty((0, 2))).label is None
