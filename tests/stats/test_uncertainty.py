"""Simulations in which the truth is known. Tracks of one group are right or wrong together."""

import numpy as np
import pytest
from scipy.stats import binomtest

from mirmark.stats.uncertainty import (
    ALPHA,
    against_best,
    change_interval,
    confidence_interval,
    sum_by_group,
)
from mirmark.tasks.registry import find_task

TRIALS = 400
MARGIN = 0.035  # three standard errors of a rate of 5% over that many trials


def tallies(hits):
    """Of a metric that is the mean over tracks, from (groups, tracks of each)."""
    return np.stack([hits.sum(axis=1), np.full(len(hits), hits.shape[1])], axis=1)[..., None] * 1.0


def clustered(rng, groups, mean):
    return rng.random((groups, 6)) < rng.beta(mean, 1 - mean, (groups, 1))


def coverage(task, draw, truth):
    rng = np.random.default_rng(0)
    bounds = [
        confidence_interval(find_task(task).aggregate, draw(rng), resamples=400, seed=n)
        for n in range(TRIALS)
    ]
    return np.mean([low[0] <= truth <= high[0] for low, high in bounds])


@pytest.mark.parametrize("groups", [13, 60])
def test_intervals_over_groups_cover(groups):
    rate = coverage("tempo", lambda rng: tallies(clustered(rng, groups, 0.7)), 0.7)
    assert rate == pytest.approx(1 - ALPHA, abs=MARGIN)


def test_intervals_over_tracks_would_not():
    assert coverage("tempo", lambda r: tallies(clustered(r, 60, 0.7).reshape(-1, 1)), 0.7) < 0.8


def test_intervals_cover_balanced_accuracy_with_a_rare_class():
    def draw(rng):
        true = np.where(rng.random(250) < 0.1, 3, 4)
        right = rng.random(250) < np.where(true == 3, 0.6, 0.9)
        return find_task("meter").tally(true.tolist(), np.where(right, true, 7 - true).tolist())

    assert coverage("meter", draw, 0.75) == pytest.approx(1 - ALPHA, abs=MARGIN)


@pytest.mark.parametrize("hits", [0, 20])
def test_a_perfect_or_null_score_gets_the_exact_binomial_interval(hits):
    groups = tallies(np.full((20, 1), bool(hits)))
    bounds = confidence_interval(find_task("tempo").aggregate, groups, resamples=100, seed=0)[:, 0]
    assert bounds == pytest.approx(tuple(binomtest(hits, 20).proportion_ci()))


def test_one_group_shows_nothing():
    bounds = confidence_interval(
        find_task("tempo").aggregate, tallies(np.eye(1, 4)), resamples=100, seed=0
    )
    assert bounds[:, 0].tolist() == [0, 1]


def test_intervals_of_a_change_cover_and_use_the_pairing():
    rng, bounds = np.random.default_rng(1), []
    for seed in range(TRIALS):
        old = clustered(rng, 60, 0.5)
        new = old | (rng.random(old.shape) < 0.1)
        bounds.append(
            change_interval(
                find_task("tempo").aggregate, tallies(old), tallies(new), resamples=400, seed=seed
            )
        )
    low, high = np.array(bounds)[..., 0].T
    assert np.mean((low <= 0.05) & (high >= 0.05)) == pytest.approx(1 - ALPHA, abs=MARGIN)
    assert np.mean(high - low) < 0.06  # unpaired, it would be about 0.26


def p_values(rng, means, groups, seed):
    shares = [
        find_task("tempo").contributions(tallies(clustered(rng, groups, mean))) for mean in means
    ]
    return against_best(np.stack(shares, axis=1), resamples=200, seed=seed)


@pytest.mark.parametrize(("methods", "groups"), [(2, 40), (10, 40), (5, 13)])
def test_equal_methods_are_seldom_told_apart(methods, groups):
    rng = np.random.default_rng(2)
    alarms = [p_values(rng, [0.6] * methods, groups, n).min() <= ALPHA for n in range(TRIALS)]
    assert 0.01 < np.mean(alarms) < ALPHA + MARGIN


def test_a_worse_method_is_told_apart():
    rng = np.random.default_rng(3)
    found = np.array([p_values(rng, [0.8, 0.8, 0.5], 80, n) <= ALPHA for n in range(100)])
    assert found[:, 2].mean() > 0.95
    assert found[:, :2].any(axis=1).mean() <= ALPHA


def test_with_two_methods_it_is_the_sign_test():
    wins = np.array([[1.0, 0.0]] * 14 + [[0.0, 1.0]] * 6 + [[1.0, 1.0]] * 30) / 50
    best, other = against_best(wins, resamples=20000, seed=0)
    assert (best, other) == (1, pytest.approx(binomtest(14, 20).pvalue, abs=0.01))


def test_a_group_that_one_side_lacks_adds_nothing():
    assert sum_by_group(np.array([1, 2, 4]), ["b", "a", "b"], ["a", "b", "c"]).tolist() == [2, 5, 0]
