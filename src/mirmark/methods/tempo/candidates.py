"""The base of the tempo and the meter model: small networks that score every candidate beat.

Both are called `periodicity`. They read the autocorrelation of 22 accent curves on a logarithmic
axis of lags, and score 160 candidate beats from 40 to 320 BPM with the same weights. The tempo
network sees the pulse at multiples and fractions of a candidate. The meter network compares the bar
lines with the weak beats, and sums over the candidates, so it needs no tempo labels. Its confidence
assumes that 3 is as common as 4.

The design and the defaults were chosen by grouped cross-validation on 201 GTZAN clips and 376 of
SymbTr's 504 pieces.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from mirmark.core.hashing import derive_seed
from mirmark.core.settings import require_positive
from mirmark.core.types import Array
from mirmark.features.rhythm.accents import N_CURVES
from mirmark.methods.base import Clip, Method
from mirmark.methods.networks.training import Batch, infer, seeded, train_network
from mirmark.methods.tempo.profiles import FIRST_BEAT, PER_OCTAVE, TEMPI, passages, training_views

BATCH_SIZE = 16
LEAST_BATCHES = 12  # in an epoch, so that a small corpus gets enough steps
LEARNING_RATE, WEIGHT_DECAY = 5e-3, 0.05
DROPOUT = 0.2
STRETCH = 0.12  # octaves: the deviation of the tempo change that training simulates
CENTRE_BPM = 115.0


class CurveMixer(nn.Module):
    """Weighted means of the curves. Training drops whole curves, as music drops instruments."""

    def __init__(self, mixes: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(1 / N_CURVES + 0.05 * torch.randn(N_CURVES, mixes))

    def forward(self, profiles: Tensor) -> Tensor:
        kept = functional.dropout(
            profiles.new_ones(len(profiles), N_CURVES, 1), DROPOUT, self.training
        )
        return profiles @ (self.weight * kept)


def at_multiples(profiles: Tensor, ratios: Sequence[float]) -> Tensor:
    """Read (batch, lags, mixes) at multiples of each candidate beat, and 0 past the last lag.

    The result has shape (batch, candidates, ratios, mixes).
    """
    starts = [FIRST_BEAT + round(PER_OCTAVE * math.log2(ratio)) for ratio in ratios]
    missing = max(max(starts) + len(TEMPI) - profiles.shape[1], 0)
    padded = functional.pad(profiles, (0, 0, 0, missing))
    return torch.stack([padded[:, start : start + len(TEMPI)] for start in starts], dim=2)


def pace(profiles: Tensor, training: bool) -> Tensor:
    """Return each candidate's octaves above CENTRE_BPM and their square: (batch, candidates, 2).

    No other input tells a network the tempo, so training shifts this one to mimic a time stretch.
    """
    stretch = STRETCH * training * torch.randn(len(profiles), 1, device=profiles.device)
    octaves = profiles.new_tensor(np.log2(TEMPI / CENTRE_BPM)) + stretch
    return torch.stack([octaves, octaves**2], dim=2)


@dataclass(kw_only=True)
class CandidateModel(Method):
    """A few networks, trained alike from different seeds, whose scores are averaged."""

    multithreaded = False

    epochs: int = 20
    networks: int = 3

    def __post_init__(self) -> None:
        require_positive(epochs=self.epochs, networks=self.networks)

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("periodicity",)

    def profile(self, correlation: Array) -> Array:
        raise NotImplementedError

    def new_network(self) -> nn.Module:
        raise NotImplementedError

    def build_network(self, attribute: str) -> nn.ModuleList:
        seeds = (derive_seed(self.seed, number) for number in range(self.networks))
        return nn.ModuleList(seeded(seed, self.new_network) for seed in seeds)

    def train(
        self, X: Sequence[Clip], weights: Array, loss: Callable[..., Tensor], *targets: Array
    ) -> None:
        """Train on clips drawn by `weights`. `loss` gets their scores and rows of `targets`."""
        views = [
            [self.profile(view).astype(np.float16) for view in training_views(clip["periodicity"])]
            for clip in X
        ]
        chances = weights * np.array([bool(found) for found in views])
        self.networks_ = self.build_network("networks_")
        if not chances.any():
            return

        def batches(rng: np.random.Generator) -> Iterator[Batch]:
            count = max(sum(not clip.borrowed for clip in X) // BATCH_SIZE, LEAST_BATCHES)
            for rows in rng.choice(len(X), (count, BATCH_SIZE), p=chances / chances.sum()):
                drawn = [views[row][rng.integers(len(views[row]))] for row in rows]
                yield np.array(drawn, dtype=np.float32), *(target[rows] for target in targets)

        def batch_loss(network: nn.Module, profiles: Tensor, *rows: Any) -> Tensor:
            return loss(network(profiles), *rows)

        for number, network in enumerate(self.networks_):
            # No early stopping: a validation set here holds about three clips of a rare meter.
            self.history_ = train_network(
                network,
                batch_loss,
                batches,
                None,
                epochs=self.epochs,
                seed=derive_seed(self.seed, number),
                learning_rate=LEARNING_RATE,
                weight_decay=WEIGHT_DECAY,
                cosine=True,
            )

    def passage_scores(self, clip: Clip) -> Array | None:
        """Return logits with a row for each passage, or None for a silent or too short clip."""
        if not (correlations := passages(clip["periodicity"])):
            return None
        profiles = np.array([self.profile(passage) for passage in correlations], dtype=np.float32)
        return np.mean([infer(network, profiles) for network in self.networks_], axis=0)
