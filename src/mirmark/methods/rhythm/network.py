"""The temporal convolutional network, which gives each frame a beat and a downbeat logit."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from mirmark.core.types import Array
from mirmark.features.rhythm.bands import FRAME_RATE
from mirmark.methods.networks.training import infer
from mirmark.methods.rhythm.inputs import COMPRESSION, CURVES, MEL, N_CURVES, PITCHES

DILATIONS = (1, 2, 4, 8, 16, 32, 3, 9, 27)
TAPS = 5
DROPOUT = 0.1

_PATCH = 4  # mel bands that enter the first convolution as channels
_REGISTERS, _FILTERS = 4, 32
_NOTE_REGISTERS, _NOTE_FILTERS = 3, 16
_FIRST_LOGITS = (-2.0, -3.5)
_CHUNK = round(32 * FRAME_RATE)
_CONTEXT = sum(DILATIONS) * (TAPS // 2) + 4  # frames that an output sees to each side


class Convolution(nn.Linear):
    """`nn.Conv2d` with its weights in a matrix, as Muon needs. Options act on the last axis."""

    def __init__(
        self, inputs: int, outputs: int, size: tuple[int, int], dilation: int = 1, stride: int = 1
    ) -> None:
        super().__init__(inputs * size[0] * size[1], outputs)
        self.size, self.dilation, self.stride = size, (1, dilation), (1, stride)
        self.padding = (size[0] // 2, dilation * ((size[1] - 1) // 2))

    def forward(self, x: Tensor) -> Tensor:
        kernel = self.weight.unflatten(1, (*self.size, -1)).permute(0, 3, 1, 2)
        return functional.conv2d(x, kernel, self.bias, self.stride, self.padding, self.dilation)


class Block(nn.Module):
    def __init__(self, width: int, dilation: int) -> None:
        super().__init__()
        self.dilated = Convolution(width, width, (1, TAPS), dilation)
        self.norm = nn.BatchNorm2d(width)
        self.mix = Convolution(width, width, (1, 1))
        self.mix.weight.data *= 0.3
        self.is_frozen = False  # whether the norm keeps its statistics in training

    def forward(self, x: Tensor) -> Tensor:
        hidden = self.norm.train(self.training and not self.is_frozen)(self.dilated(x)).relu_()
        return x + self.mix(functional.dropout2d(hidden, DROPOUT, self.training))


class BeatNetwork(nn.Module):
    """Maps (batch, frames, inputs) to beat and downbeat logits, (batch, frames, 2)."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.first = Convolution(2 * _PATCH, _FILTERS // 2, (3, 3))
        self.second = Convolution(_FILTERS // 2, _FILTERS, (3, 2), stride=2)
        self.timbre = nn.Linear(_REGISTERS * _FILTERS, width)
        self.harmony = nn.Linear(N_CURVES, width)
        self.notes = Convolution(2, _NOTE_FILTERS, (5, 9), stride=2)
        self.melody = nn.Linear(_NOTE_REGISTERS * _NOTE_FILTERS, width)
        self.blocks = nn.Sequential(*(Block(width, dilation) for dilation in DILATIONS))
        self.head = nn.Linear(width, 2)
        self.head.weight.data *= 0.1
        self.head.bias.data = torch.tensor(_FIRST_LOGITS)

    def forward(self, inputs: Tensor) -> Tensor:
        patches = torch.cat([x.unflatten(2, (-1, _PATCH)) for x in level_and_flux(inputs)], dim=3)
        # Channels stay last in memory throughout, which is much the faster on a processor.
        x = self.second(self.first(patches.permute(0, 3, 1, 2)).relu_()).relu_()
        registers = x.permute(0, 2, 3, 1).unflatten(2, (_REGISTERS, -1)).sum(dim=3)
        x = self.timbre(registers.flatten(2)) + self.harmony(inputs[..., CURVES])
        x = x + self.melody(self._note_patterns(inputs[..., PITCHES]))
        x = self.blocks(x.unsqueeze(1).permute(0, 3, 1, 2))
        return self.head(x.permute(0, 2, 3, 1).squeeze(1))

    def _note_patterns(self, level: Tensor) -> Tensor:
        """Filter the semitones and their rise, which show the start of a slurred note."""
        before = torch.cat([level[:, :1], level[:, :1], level], dim=1)[:, :-2]
        x = torch.stack([level, 2 * (level - before).relu()], dim=3)
        x = self.notes(x.permute(0, 3, 1, 2)).relu_().permute(0, 2, 3, 1)
        return x.unflatten(2, (_NOTE_REGISTERS, -1)).sum(dim=3).flatten(2) / 3


def level_and_flux(inputs: Tensor) -> tuple[Tensor, Tensor]:
    """Return each mel band's log level, centred to remove the recording's tone, and its rise."""
    level = torch.log1p(COMPRESSION * inputs[..., MEL])
    flux = 3 * level.diff(dim=-2, prepend=level[..., :1, :]).relu()
    return level - level.mean(dim=-2, keepdim=True), flux


def activations(network: BeatNetwork, inputs: Array) -> Array:
    """Return the logits (frames, 2) of a whole track, computed a chunk at a time."""
    chunks = []
    for start in range(0, len(inputs), _CHUNK):
        first = max(start - _CONTEXT, 0)
        logits = infer(network, inputs[None, first : start + _CHUNK + _CONTEXT])[0]
        chunks.append(logits[start - first :][:_CHUNK])
    return np.concatenate(chunks)
