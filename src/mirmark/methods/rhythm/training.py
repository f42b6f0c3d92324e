"""Training each of the tracker's three kinds of network on the same examples."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from torch import Tensor, nn

from mirmark.core.types import Array
from mirmark.methods.networks.muon import Muon
from mirmark.methods.networks.training import Batch, History, train_network
from mirmark.methods.rhythm.crops import crop_batch, crop_loss
from mirmark.methods.rhythm.examples import LEAST_BEATS, Example
from mirmark.methods.rhythm.grids import bar_batch, bar_loss, rival_batch, rival_loss

EPOCHS = 20  # steps of the learning rate, and points of the learning curve
CROPS, GRIDS, BARS = 8, 12, 24  # tracks in a batch
BORROWED_BARS = 0.45  # of their weight. With all of it, the bars of recordings are found less well


@dataclass(frozen=True)
class Trainer:
    """`beats`, `levels` and `bars` each train a network in place, if any example has its labels."""

    examples: Sequence[Example]
    weights: Array  # how often each is drawn
    weight_decay: float

    def beats(
        self,
        network: nn.Module,
        rate: float,
        updates: int,
        seed: int,
        held_out: Sequence[Batch] = (),
    ) -> History:
        draw = self._drawing(crop_batch, CROPS, lambda _: True)
        return self._train(network, crop_loss, draw, rate, updates, seed, held_out)

    def levels(self, network: nn.Module, rate: float, updates: int, seed: int) -> None:
        draw = self._drawing(rival_batch, GRIDS, lambda x: len(x.beats) >= LEAST_BEATS)
        self._train(network, rival_loss, draw, rate, updates, seed)

    def bars(self, network: nn.Module, rate: float, updates: int, seed: int) -> None:
        def share(example: Example) -> float:
            has_bars = len(example.beats) >= LEAST_BEATS and len(example.downbeats) > 1
            return has_bars * (BORROWED_BARS if example.borrowed else 1.0)

        draw = self._drawing(bar_batch, BARS, share)
        self._train(network, bar_loss, draw, rate, updates, seed)

    def _drawing(
        self,
        batch: Callable[[Sequence[Example], np.random.Generator], Batch],
        size: int,
        share: Callable[[Example], float],
    ) -> Callable[[np.random.Generator], Batch] | None:
        weights = self.weights * [share(example) for example in self.examples]

        def draw(rng: np.random.Generator) -> Batch:
            drawn = rng.choice(len(weights), size, p=weights / weights.sum())
            return batch([self.examples[index] for index in drawn], rng)

        return draw if weights.any() else None

    def _train(
        self,
        network: nn.Module,
        loss: Callable[..., Tensor],
        draw: Callable[[np.random.Generator], Batch] | None,
        rate: float,
        updates: int,
        seed: int,
        held_out: Sequence[Batch] = (),
    ) -> History:
        if draw is None:
            return []
        epochs = min(EPOCHS, updates)

        def batches(rng: np.random.Generator) -> Iterator[Batch]:
            return (draw(rng) for _ in range(round(updates / epochs)))

        return train_network(
            network,
            loss,
            batches,
            lambda: held_out,
            epochs=epochs,
            seed=seed,
            learning_rate=rate,
            weight_decay=self.weight_decay,
            optimizer=Muon,
            cosine=True,
            early_stopping=False,
        )
