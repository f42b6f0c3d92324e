"""The votes of Abimbola 2024, chapter 9. Each gives scores of shape (tracks, options).

`right` says which options are right for the validation tracks, shape (tracks, options).

Departures from the thesis:
- It sets the weighted vote's weights by hand. Ours follow validation accuracy.
- It does not say on which clips the genetic search runs. The author's GA-Ensemble-mfcc.ipynb, at
  2fb31db, runs it on the test clips, and ours on validation tracks. Table 9.6 gives the spread of
  50 searches, and a run here is one.
- Its Algorithm 11 stacks labels. Our stackers read probabilities.
- It removes members in a fixed order. Our ablation goes by validation accuracy.
- Its summed vote is the same as `vote_soft`.
"""

import numpy as np

from mirmark.core.hashing import derive_rng
from mirmark.core.types import Array
from mirmark.methods.ensembles.ballots import Ballots

RANKS = 3
# The genetic search of section 9.2.1 and Algorithm 6.
POPULATION = 100
GENERATIONS = 100
PARENTS = 50
CROSSOVER = 0.2
MUTATION = 0.6


def majority(ballots: Ballots) -> Array:
    return np.asarray(ballots.picks.sum(axis=1))


def soft(ballots: Ballots) -> Array:
    return np.asarray(ballots.support.sum(axis=1))


def ranked(ballots: Ballots) -> Array:
    """Sum 3, 2 and 1 points for each member's first three choices. Ties get the higher points."""
    support = ballots.support
    ahead = (support[..., None, :] > support[..., None]).sum(axis=-1)
    points = support if ballots.tolerance else (RANKS - ahead).clip(0)
    return np.asarray((points * support.any(axis=2, keepdims=True)).sum(axis=1))


def bma(ballots: Ballots) -> Array:
    """Weigh each member by its highest probability on the track (Algorithm 12)."""
    return np.asarray((ballots.support * ballots.support.max(axis=2, keepdims=True)).sum(axis=1))


def count_right(validation: Ballots, right: Array) -> Array:
    """Count the validation tracks that each member gets right."""
    if validation.tolerance:
        return np.asarray(right.sum(axis=0))
    return np.asarray((validation.picks * right[:, None]).sum(axis=(0, 2)))


def weighted(ballots: Ballots, validation: Ballots, right: Array, seed: int) -> Array:
    """Weigh each member by the log-odds of its accuracy over chance, as for independent voters."""
    accuracy = (count_right(validation, right) + 1) / (len(right) + 2)
    wrong_options = max(1, right.any(axis=0).sum() - 1)
    weights = np.log(wrong_options * accuracy / (1 - accuracy)).clip(0)
    return np.asarray((weights if weights.any() else accuracy) @ ballots.support)


def genetic(ballots: Ballots, validation: Ballots, right: Array, seed: int) -> Array:
    return np.asarray(search_weights(validation, right, seed) @ ballots.support)


def search_weights(validation: Ballots, right: Array, seed: int) -> Array:
    """Return the members' weights with the best validation accuracy, by a genetic search."""
    rng = derive_rng(seed, "genetic")
    tracks, members, _ = validation.support.shape

    def fittest_first(population: Array) -> Array:
        chosen = (population @ validation.support).argmax(axis=2)
        fitness = right[np.arange(tracks)[:, None], chosen].sum(axis=0)
        return population[np.argsort(-fitness, kind="stable")]

    population = rng.random((POPULATION, members))
    population[0] = 0.5  # equal weights stand until others are strictly better
    shape = (POPULATION - PARENTS, members)
    for _ in range(GENERATIONS):
        parents = fittest_first(population)[:PARENTS]
        mothers, fathers = parents[rng.integers(PARENTS, size=(2, shape[0]))]
        crossed = (rng.random((shape[0], 1)) < CROSSOVER) & (rng.random(shape) < 0.5)
        children = np.where(crossed, fathers, mothers)
        children = np.where(rng.random(shape) < MUTATION, rng.random(shape), children)
        population = np.concatenate([parents, children])
    return np.asarray(fittest_first(population)[0])
