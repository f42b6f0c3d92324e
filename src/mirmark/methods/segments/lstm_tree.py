"""A BiLSTM and a tree give each section its part and phrase labels (Szelogowski 2022, 4.2.2).

The BiLSTM runs over a piece's sections, as the text describes. The thesis's code runs it along each
section's row. The form is left out of a row, since the task does not know it. An epoch here has one
step a piece, so the suites give it more than the thesis's 5.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import torch
from scipy.special import expit
from torch import nn

from mirmark.core.types import Array
from mirmark.methods.networks.training import Batch, infer, seeded, train_network
from mirmark.methods.segments.phrase_tree import PhraseTree, Piece
from mirmark.tasks.segments.reduced_labels import TOKENS


class Tagger(nn.Module):
    """Reads a piece's sections in both directions, and gives each a logit for every token."""

    def __init__(self, inputs: int, units: int, dropout: float) -> None:
        super().__init__()
        self.dropout = nn.Dropout(dropout)
        self.lstm = nn.LSTM(inputs, units, batch_first=True, bidirectional=True)
        self.dense = nn.Linear(2 * units, len(TOKENS))

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        logits: torch.Tensor = self.dense(self.lstm(self.dropout(rows))[0])
        return logits


@dataclass(kw_only=True)
class LstmTree(PhraseTree):
    """A decision tree on a small BiLSTM's outputs labels the sections that `novelty` finds."""

    name = "lstm_tree"
    multithreaded = False
    citation = "Szelogowski 2022, section 4.2.2"

    units: int = 4
    dropout: float = 0.2
    epochs: int = 5
    learning_rate: float = 1e-3
    clip_gradients: bool = True  # the thesis does not

    def build_network(self, attribute: str) -> Tagger:
        return Tagger(len(self.lowest_), self.units, self.dropout)

    def learn_encoding(self, pieces: list[Piece]) -> None:
        def batches(rng: np.random.Generator) -> Iterator[Batch]:
            for index in rng.permutation(len(pieces)):
                rows, marks = pieces[index]
                yield rows[None], marks[None].astype(np.float32)

        self.network_ = seeded(self.seed, partial(self.build_network, "network_"))
        self.history_ = train_network(
            self.network_,
            lambda network, x, y: nn.functional.binary_cross_entropy_with_logits(network(x), y),
            batches,
            None,
            epochs=self.epochs,
            seed=self.seed,
            learning_rate=self.learning_rate,
            clip_gradients=self.clip_gradients,
        )

    def encode(self, rows: Array) -> Array:
        chances: Array = expit(infer(self.network_, rows[None])[0])
        return chances
