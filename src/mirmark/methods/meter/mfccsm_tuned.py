"""The MFCC similarity matrix after two searches (Abimbola 2024, chapter 7).

Both searches see training tracks only. The thesis searches any number of mel bands from 128 to
1,024, and any overlap from 2 to 4. We search the powers of two and whole overlaps, which are stored
once, so that a trial needs no audio. The number of trials is our choice.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, Self

import numpy as np
import optuna

from mirmark.core.errors import UserError
from mirmark.core.settings import require_positive
from mirmark.core.types import Array
from mirmark.features.rhythm.beat_mfcc import MAX_MFCC, MEL_COUNTS
from mirmark.methods.base import Clip, Validation
from mirmark.methods.citations import ABIMBOLA
from mirmark.methods.meter.bar_comb import BarComb
from mirmark.methods.meter.mfccsm import at_whole_beats, with_deltas

MIN_MFCC = 10
MIN_OVERLAP, MAX_OVERLAP = 2, 4
CROSSOVER, MUTATION = 0.5, 0.1


@dataclass(kw_only=True)
class MfccsmTuned(BarComb):
    """`mfccsm` with a Bayesian search of its settings and a genetic search of MFCC weights."""

    name = "mfccsm_tuned"
    citation = f"{ABIMBOLA}, chapter 7"

    trials: int = 50  # of the Bayesian search
    population: int = 100
    generations: int = 100
    objective: Literal["accuracy", "balanced_accuracy"] = "accuracy"

    def __post_init__(self) -> None:
        require_positive(trials=self.trials, generations=self.generations)
        if self.population < 2:
            raise UserError(f"population is {self.population}. Set it to 2 or more.")

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("beat_mfcc",)

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        super().fit(X, y)
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        accuracy = self._accuracy(X, np.array(y))

        def of_settings(trial: Any) -> float:
            n_mfcc = trial.suggest_int("n_mfcc", MIN_MFCC, MAX_MFCC)
            n_mels = trial.suggest_categorical("n_mels", MEL_COUNTS)
            overlap = trial.suggest_int("overlap", MIN_OVERLAP, MAX_OVERLAP)
            return accuracy(n_mels, overlap, np.ones(n_mfcc))

        best = _search(of_settings, optuna.samplers.TPESampler(seed=self.seed), self.trials, {})
        self.n_mels_, self.overlap_ = best["n_mels"], best["overlap"]
        equal = {f"weight_{i}": 1.0 for i in range(best["n_mfcc"])}

        def of_weights(trial: Any) -> float:
            weights = np.array([trial.suggest_float(name, 0, 1) for name in equal])
            return accuracy(self.n_mels_, self.overlap_, weights)

        genetic = optuna.samplers.NSGAIISampler(  # with uniform crossover, by default
            population_size=self.population,
            crossover_prob=CROSSOVER,
            mutation_prob=MUTATION,
            seed=self.seed,
        )
        best = _search(of_weights, genetic, self.population * self.generations, equal)
        self.weights_ = np.array([best[name] for name in equal])
        return self

    def diagonals(self, clip: Clip) -> Array:
        each = coefficient_diagonals(clip["beat_mfcc"], self.n_mels_, self.overlap_)
        return self.weights_**2 @ each[: len(self.weights_)]

    def _accuracy(self, X: Sequence[Clip], y: Array) -> Callable[[int, int, Array], float]:
        """Return a function from the settings and weights to the training accuracy.

        Distances are linear in the squared weights and so is the comb, so each coefficient is
        combed once and a trial costs one matrix product.
        """
        _, inverse, counts = np.unique(y, return_inverse=True, return_counts=True)
        worth = np.ones(len(y)) if self.objective == "accuracy" else 1 / counts[inverse]
        meters = np.array(list(self.meters_.values()))

        @cache
        def combed(n_mels: int, overlap: int) -> Array:
            table = np.zeros((len(X), MAX_MFCC, len(meters)))
            for row, clip in zip(table, X, strict=True):
                each = coefficient_diagonals(clip["beat_mfcc"], n_mels, overlap)
                if self.can_count(each[0]):
                    row[:] = self.comb(each)
            return table

        def accuracy(n_mels: int, overlap: int, weights: Array) -> float:
            distances = weights**2 @ combed(n_mels, overlap)[:, : len(weights)]
            if not distances.any():
                return 0.0
            right = (meters[distances.argmin(axis=1)] == y) & distances.any(axis=1)
            return float(np.average(right, weights=worth))

        return accuracy


def coefficient_diagonals(stored: Array, n_mels: int, overlap: int) -> Array:
    """Return each MFCC's part of `mfccsm`'s Euclidean diagonals, shape (MAX_MFCC, beats).

    The inverse DCT to a mel spectrum is orthonormal, so it leaves these distances as they are.
    """
    frames = with_deltas(stored, n_mels, overlap).astype(float)
    count = len(frames)
    power = (np.abs(np.fft.rfft(frames, 2 * count, axis=0)) ** 2).sum(axis=1)
    products = np.fft.irfft(power, axis=0)[:count]
    energy = (frames**2).sum(axis=1)
    squares = (energy.cumsum(axis=0) + energy[::-1].cumsum(axis=0))[::-1]
    means = (squares - 2 * products) / np.arange(count, 0, -1)[:, None]
    return np.array([at_whole_beats(column, overlap) for column in means.T])


def _search(
    objective: Callable[[Any], float], sampler: Any, trials: int, first: dict[str, float]
) -> dict[str, Any]:
    study = optuna.create_study(direction="maximize", sampler=sampler)
    study.enqueue_trial(first)
    study.optimize(objective, n_trials=trials)
    return study.best_params
