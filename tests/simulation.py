"""Benchmarks in which the truth is known. As a script, it prints how the statistics do there."""

import math
import sys
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.special import ndtr, ndtri

from mirmark.stats.leaderboard import standings
from mirmark.stats.uncertainty import ALPHA, Jackknife, confidence_interval, difference
from mirmark.tasks.registry import find_task

TEMPO, METER = find_task("tempo"), find_task("meter")
SHARED = 0.3  # of a track's difficulty, the share that is its group's
RARE = 0.1  # the share of the rare class


def draw(rng, groups, skills, rare_class=False):
    """A jackknife for each method, whose true score is its skill. Groups are of uneven size."""
    sizes = np.ceil(rng.lognormal(0.8, 0.9, groups)).astype(int)
    group = np.repeat(np.arange(groups), sizes)

    def ease(count):
        by_group, by_track = rng.normal(size=(count, groups)), rng.normal(size=(count, len(group)))
        return math.sqrt(SHARED) * by_group[:, group] + math.sqrt(1 - SHARED) * by_track

    # Half of what makes a track easy is common to all methods.
    luck = (ease(1) + ease(len(skills))) / math.sqrt(2)
    skills = np.array(skills)[:, None]
    if not rare_class:
        hits = ndtr(luck) < skills
        counts = np.stack([hits, np.ones_like(hits)], axis=2)[..., None]
        return [
            Jackknife.of(TEMPO, np.add.reduceat(own * 1.0, np.cumsum(sizes) - sizes))
            for own in counts
        ]
    rare = ease(1)[0] < ndtri(RARE)
    rare[rng.integers(len(group))], rare[rng.integers(len(group))] = True, False
    rare[0] |= not rare.any()
    hits = ndtr(luck) < skills + np.where(rare, -0.1, 0.1)
    true = np.stack([rare, ~rare], axis=1)
    said = true == hits[..., None]
    counts = np.stack([true & said, np.broadcast_to(true, said.shape), said], axis=2)
    return [
        Jackknife.of(METER, np.add.reduceat(own * 1.0, np.cumsum(sizes) - sizes)) for own in counts
    ]


def draw_seeds(rng, groups, skills, seeds, spread):
    """Like `draw`, for means of `seeds` trainings whose own skills differ by `spread`."""
    lucky = np.repeat(skills, seeds) + spread * rng.normal(size=len(skills) * seeds)
    found = draw(rng, groups, lucky)
    return [Jackknife.mean(found[n : n + seeds]) for n in range(0, len(found), seeds)]


def seed_rates(groups, seeds, spread, trials, *, ignore_seeds=False):
    """Return how often the interval covers, and how often two equal methods are told apart."""
    rng, rates = np.random.default_rng(2), []
    for _ in range(trials):
        a, b = draw_seeds(rng, groups, [0.75, 0.75], seeds, spread)
        if ignore_seeds:
            a, b = replace(a, seeds=None), replace(b, seeds=None)
        low, high = confidence_interval(a)[:, 0]
        rates.append([low <= 0.75 <= high, difference(a, b).p <= ALPHA])
    return np.mean(rates, axis=0)


def coverage(groups, trials, skill=0.75, **options):
    rng = np.random.default_rng(0)
    bounds = [
        confidence_interval(*draw(rng, groups, [skill], **options))[:, 0] for _ in range(trials)
    ]
    return np.mean([low <= skill <= high for low, high in bounds])


def tied(groups, skills, trials, **options):
    """How often each method is not significantly behind the best."""
    rng, counts = np.random.default_rng(1), np.zeros(len(skills))
    for _ in range(trials):
        found = standings(
            {str(n): each for n, each in enumerate(draw(rng, groups, skills, **options))}
        )
        counts += [found[str(n)].p > ALPHA for n in range(len(skills))]
    return counts / trials


if __name__ == "__main__":
    trials = int(sys.argv[1]) if sys.argv[1:] else 1000
    for groups, spread, seeds in product((30, 300), (0, 0.02, 0.05), (2, 3, 5)):
        rates = [seed_rates(groups, seeds, spread, trials, ignore_seeds=x) for x in (False, True)]
        print(
            f"| {groups} | {100 * spread:g} | {seeds} |", *(f"{r:.1%} |" for r in np.ravel(rates))
        )
    for rare_class in (False, True):
        for groups in (7, 30, 300):
            rates = [coverage(groups, trials, rare_class=rare_class)]
            rates += [
                tied(groups, [0.75] * n, trials // (1 + n // 10), rare_class=rare_class).mean()
                for n in (2, 10, 40)
            ]
            gaps = 1 - tied(groups, [0.85, 0.75, 0.15], trials // 2, rare_class=rare_class)[1:]
            print(
                f"| {'rare class' if rare_class else 'mean'} | {groups} |",
                *(f"{r:.1%} |" for r in (*rates, *gaps)),
            )
