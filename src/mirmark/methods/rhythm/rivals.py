"""What the level network trains on: the labelled beats against grids at other levels."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from mirmark.core.types import Array
from mirmark.methods.rhythm.examples import Example, is_downbeat
from mirmark.methods.rhythm.levels import N_ACCENTS, TATUMS, beat_synchronous, octaves
from mirmark.methods.shared.training import Batch
from mirmark.methods.tempo.candidates import STRETCH

BEATS = 24  # of a grid
RIVALS = 2
# A rival's beat in labelled beats, and its odds. That of 1 falls between the labelled beats.
ODDS = {2: 6, 1 / 2: 6, 1: 2, 3: 1, 1 / 3: 1, 3 / 2: 1, 2 / 3: 1, 4 / 3: 0.5, 3 / 4: 0.5}
JITTER = 0.3  # frames by which tracked beats miss

_RATIOS = np.array(list(ODDS))
_CHANCES = np.array(list(ODDS.values())) / sum(ODDS.values())


def rival_batch(examples: Sequence[Example], rng: np.random.Generator) -> Batch:
    """The network's inputs with the true grid first on the second axis, and its downbeats."""
    shape = (len(examples), 1 + RIVALS, BEATS)
    grids = np.zeros((*shape, TATUMS, examples[0].level_inputs.shape[1]), np.float32)
    mask, tempi = np.zeros(shape, np.float32), np.zeros(shape[:2], np.float32)
    downbeats = np.zeros((len(examples), BEATS), np.float32)
    for row, example in enumerate(examples):
        first = is_downbeat(example.beats, example.downbeats)
        place, stretch = rng.random(), rng.normal(0, STRETCH)
        for column, whole in enumerate(_grids(first, rng)):
            places = whole[int(place * max(len(whole) - BEATS - 1, 0)) :][: BEATS + 1]
            beats = np.interp(places, np.arange(len(first)), example.beats)
            beats = np.sort(beats + rng.normal(rng.normal(0, JITTER), JITTER, len(beats)))
            count = len(beats) - 1
            grids[row, column, :count] = beat_synchronous(example.level_inputs, beats)
            mask[row, column, :count], tempi[row, column] = 1, octaves(beats) + stretch
            if column == 0:
                downbeats[row, :count] = first[places[:-1]]
        gains = rng.lognormal(rng.normal(0, 0.15), 0.2, N_ACCENTS)
        grids[row, ..., :N_ACCENTS] *= gains.astype(np.float32)
    return grids, mask, tempi, downbeats


def rival_loss(
    network: nn.Module, grids: Tensor, mask: Tensor, tempi: Tensor, downbeats: Tensor
) -> Tensor:
    levels, bars = network(grids.flatten(0, 1), mask.flatten(0, 1), tempi.flatten())
    labelled = mask[:, 0] * downbeats.amax(dim=1, keepdim=True)
    bar_loss = functional.binary_cross_entropy_with_logits(bars[:: 1 + RIVALS], downbeats, labelled)
    return bar_loss - torch.log_softmax(levels.view(tempi.shape), dim=1)[:, 0].mean()


def _grids(first: Array, rng: np.random.Generator) -> list[Array]:
    """The true grid and its rivals, counted in labelled beats."""
    last = len(first) - 1
    grids: list[Array] = [np.arange(last + 1)]
    for ratio in rng.choice(_RATIOS, RIVALS, replace=False, p=_CHANCES):
        # A tracker at the wrong level still tends to meet the downbeats.
        meeting = first.argmax() + (rng.integers(4) if rng.random() < 0.4 else 0)
        start = 0.5 if ratio == 1 else min(meeting % ratio, last - ratio)
        grids.append(np.arange(start, last + 1e-6, ratio))
    return grids
