"""A network that scores each of the twelve tonics with the same weights.

So a transposed input gives exactly the transposed output, and one song teaches all twelve keys.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from mirmark.methods.chords.equivariant import FromEachRoot
from mirmark.tasks.key import MODES

REGISTERS = 2  # bass and treble
FEWEST_STEPS = 4  # two chords of two steps each
DROPOUT = 0.2

_CHORD_CHANNELS = 4  # what is passed on of a chord to the other tonics and to the next chord
_PROGRESSION_GAIN = 3.0  # a mean over time varies little, and would otherwise be slow to learn from


class TonicNetwork(nn.Module):
    """A learned key profile, plus the mean evidence of each chord and the one before it."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.profile = FromEachRoot(REGISTERS, len(MODES))
        self.chord = FromEachRoot(REGISTERS, width)
        self.summary = nn.Linear(width, _CHORD_CHANNELS)
        self.change = FromEachRoot(2 * _CHORD_CHANNELS, width)
        self.progression = nn.Linear(width, len(MODES))

    def forward(self, x: Tensor) -> Tensor:
        """From (batch, steps, 12, REGISTERS) to logits (batch, 24), in the order of `KEYS`."""
        steps = self.chord(x[:, : x.shape[1] // 2 * 2]).relu()
        chords = (steps[:, 0::2] + steps[:, 1::2]) / 2
        summary = self.summary(chords)
        changes = self.change(torch.cat([summary[:, :-1], summary[:, 1:]], -1))
        evidence = (chords[:, 1:] + changes).relu().mean(1)
        kept = functional.dropout(torch.ones_like(evidence[:, :1]), DROPOUT, self.training)
        logits = self.profile(x.mean(1)) + _PROGRESSION_GAIN * self.progression(evidence * kept)
        return logits.mT.flatten(1)

    def loss(self, x: Tensor, targets: Tensor) -> Tensor:
        """`targets` holds a probability for each key."""
        return functional.cross_entropy(self(x), targets)
