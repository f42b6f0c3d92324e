"""The network that judges a grid of beats: is it the level that people tap, and where are its bars?

It reads the music in twelfths of the grid's beats, so a pattern looks the same at every tempo.
"""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from mirmark.core.types import Array
from mirmark.features.rhythm.bands import FRAME_RATE
from mirmark.methods.rhythm.inputs import CHROMA, CURVES, N_CURVES
from mirmark.methods.rhythm.network import Convolution, level_and_flux
from mirmark.methods.tempo.candidates import CENTRE_BPM

TATUMS = 12  # in a beat, which holds both sixteenths and triplets
LAGS = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16)  # beats
LAYERS = ((3, 1), (5, 1), (3, 3), (3, 4))  # taps and dilation
DROPOUT = 0.15

_BANDS = 16
N_ACCENTS = 2 * _BANDS + N_CURVES  # the columns before the chroma


def level_inputs(inputs: Array) -> Array:
    """Return the flux and the level of 16 mel bands, the curves and the chroma."""
    level, flux = (
        x.unflatten(1, (_BANDS, -1)).mean(dim=2).numpy()
        for x in level_and_flux(torch.from_numpy(inputs))
    )
    return np.hstack([2 * flux, level, inputs[:, CURVES], inputs[:, CHROMA]])


def beat_synchronous(values: Array, beats: Array) -> Array:
    """Average values over each tatum, as (len(beats) - 1, TATUMS, columns). Beats are in frames."""
    places = (np.arange((len(beats) - 1) * TATUMS + 1) - 0.5) / TATUMS
    edges = np.interp(places, np.arange(-1, len(beats)), [2 * beats[0] - beats[1], *beats]) + 0.5
    inside = edges.clip(0, len(values) - 1e-3)
    frames = inside.astype(int)
    rows = torch.from_numpy(values[frames[0] : frames[-1] + 1]).float()
    unused = torch.from_numpy(1 - inside % 1).float()[:, None]
    sums = rows.cumsum(dim=0)[frames - frames[0]] - unused * rows[frames - frames[0]]
    means = sums.diff(dim=0).numpy() / np.diff(edges).clip(1e-3).astype(np.float32)[:, None]
    return means.reshape(len(beats) - 1, TATUMS, -1)


def octaves(beats: Array) -> float:
    """Return the tempo of beats given in frames, in octaves above CENTRE_BPM."""
    return float(np.log2(60 * FRAME_RATE / np.diff(beats).mean() / CENTRE_BPM))


class Layer(nn.Module):
    def __init__(self, width: int, taps: int, dilation: int) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(width)
        self.dilated = Convolution(width, width, (1, taps), dilation)
        self.mix = nn.Linear(width, width)

    def forward(self, x: Tensor, mask: Tensor) -> Tensor:
        hidden = self.dilated((self.norm(x) * mask[..., None]).mT[:, :, None])[:, :, 0].mT
        return x + self.mix(_dropped(functional.gelu(hidden), self.training))


class LevelNetwork(nn.Module):
    """A logit for each grid, and a downbeat logit for each beat."""

    def __init__(self, width: int, tatum_width: int = 12) -> None:
        super().__init__()
        self.tatum = nn.Linear(N_ACCENTS, tatum_width)
        self.pattern = nn.Linear(TATUMS * tatum_width, width)
        self.repetition = nn.Linear(4 * (4 + len(LAGS)), width)
        self.tempo = nn.Linear(2, width)
        self.layers = nn.ModuleList(Layer(width, *shape) for shape in LAYERS)
        self.head = nn.Linear(width, 2)

    def forward(self, grids: Tensor, mask: Tensor, tempi: Tensor) -> tuple[Tensor, Tensor]:
        """Return each grid's level logit and each beat's downbeat logit.

        `grids` is (batch, beats, TATUMS, columns), `mask` is 0 on padding, and `tempi` are
        in octaves above CENTRE_BPM.
        """
        tatums = functional.gelu(self.tatum(_dropped(grids[..., :N_ACCENTS], self.training)))
        x = self.pattern(tatums.flatten(2))
        x = x + self.repetition(_dropped(_repetition(grids, mask), self.training))
        x = x + self.tempo(2 * torch.stack([tempi, tempi**2], dim=1))[:, None]
        for layer in self.layers:
            x = layer(x, mask)
        level, downbeats = self.head(x).unbind(dim=2)
        return (level * mask).sum(dim=1) / mask.sum(dim=1), downbeats


def _repetition(grids: Tensor, mask: Tensor) -> Tensor:
    """Return each beat's similarity to its four neighbours, and the mean similarity at each lag."""
    sixteenths = grids[..., : 2 * _BANDS].unflatten(2, (4, -1)).mean(dim=3)
    chroma = grids[..., N_ACCENTS:].mean(dim=2)
    count, weights = mask.shape[1], mask[..., None]
    earlier = torch.arange(count)[:, None] - torch.tensor([*LAGS, -1, -2])
    index = earlier.clamp(0, count - 1)
    paired = mask[:, index] * weights * (index == earlier).to(mask)
    index = index.to(mask.device).expand(len(mask), -1, -1)
    found = []
    for part in (*sixteenths.chunk(2, dim=3), *chroma.chunk(2, dim=2)):
        x = part.flatten(2)
        mean = (x * weights).sum(dim=1, keepdim=True) / weights.sum(dim=1, keepdim=True)
        x = functional.normalize(x - mean, dim=2)
        cosines = (x @ x.mT).gather(2, index) * paired
        # Lags that few pairs of beats span are shrunk towards zero.
        by_lag = 4 * cosines.sum(dim=1, keepdim=True) / (paired.sum(dim=1, keepdim=True) + 4)
        found += [cosines[..., [0, 1, -2, -1]], by_lag[..., :-2].expand(-1, count, -1)]
    return torch.cat(found, dim=2)


def _dropped(x: Tensor, training: bool) -> Tensor:
    """Drop whole channels, which are the last axis."""
    ones = x.new_ones(len(x), *[1] * (x.ndim - 2), x.shape[-1])
    return x * functional.dropout(ones, DROPOUT, training)
