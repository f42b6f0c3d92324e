import numpy as np
import pytest

from mirmark.core.segment_votes import gather


def test_the_label_is_the_mode_even_where_the_mean_disagrees():
    prediction = gather([3, 4], [[0.6, 0.4], [0.6, 0.4], [0.0, 1.0]])
    assert prediction.label == 3
    assert prediction.probabilities == pytest.approx({3: 0.4, 4: 0.6})
    assert prediction.confidence == pytest.approx(0.4)


def test_a_tie_goes_to_the_lowest_class_in_whatever_order_they_are_listed():
    assert gather([7, 3], [[0.9, 0.1], [0.4, 0.6]]).label == 3


def test_given_votes_count_in_place_of_the_likeliest_class():
    assert gather([3, 4], [[0.9, 0.1]], votes=[1]).label == 4


def test_no_segments_are_no_answer():
    assert gather([3, 4], np.empty((0, 2))).label is None
