"""The beat network's training data: random crops, altered to sound like other recordings."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from mirmark.core.types import Array
from mirmark.features.rhythm.bands import N_MELS
from mirmark.methods.networks.training import Batch
from mirmark.methods.rhythm.examples import Example
from mirmark.methods.rhythm.inputs import CURVES, MEL, N_CURVES, N_PITCHES, PITCHES

FRAMES = 512  # about 12 s
TARGET_WIDTH = 1.1  # frames: the deviation of the bell around a beat
STRETCH = 0.4  # octaves of tempo, each way
RUBATO = 0.1  # the most that the tempo sways, as a share of it
TRANSPOSITION = 4  # semitones, each way
REVERB, NOISE, NOTCH = 0.3, 0.3, 0.4  # shares of the crops


def crop_batch(examples: Sequence[Example], rng: np.random.Generator) -> Batch:
    """Return a crop of each example: inputs, targets, and a mask that is 0 where unlabelled."""
    return tuple(map(np.stack, zip(*(_crop(x, rng) for x in examples), strict=True)))


def crop_loss(network: nn.Module, inputs: Tensor, targets: Tensor, mask: Tensor) -> Tensor:
    return 2 * functional.binary_cross_entropy_with_logits(network(inputs), targets, mask)


def _crop(example: Example, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    last = len(example.inputs) - 1
    speed = 2 ** rng.uniform(-STRETCH, STRETCH)
    sway = np.sin(np.arange(FRAMES) * rng.uniform(0.005, 0.04) + rng.uniform(0, 2 * np.pi))
    times = np.cumsum(speed * np.exp(rng.uniform(0, RUBATO) * sway))
    times += rng.uniform(0, max(last - times[-1], 0))

    frames = times.astype(int)[:, None] + [0, 1]
    before, after = torch.from_numpy(example.inputs[frames.clip(max=last)]).float().unbind(dim=1)
    inputs = before.lerp(after, torch.from_numpy(times % 1).float()[:, None]).numpy()
    inputs[:, MEL] = _degraded(inputs[:, MEL], rng) @ _equalizer(rng)
    keys = np.arange(N_PITCHES) + rng.integers(-TRANSPOSITION, TRANSPOSITION + 1)
    inputs[:, PITCHES] = inputs[:, PITCHES].take(keys, axis=1, mode="clip") * rng.lognormal(0, 0.2)
    gains = rng.lognormal(0, 0.2, N_CURVES).astype(np.float32)
    inputs[:, CURVES] = gains * (inputs[:, CURVES] + 1) - 1

    targets, mask = np.zeros((2, FRAMES, 2), np.float32)
    for column, events in enumerate((example.beats, example.downbeats)):
        if len(events):
            nearest = events[np.searchsorted((events[1:] + events[:-1]) / 2, times)]
            deviations = (np.abs(times - nearest) / speed / TARGET_WIDTH).clip(max=8)
            targets[:, column], mask[:, column] = np.exp(-0.5 * deviations**2), times <= last
    return inputs, targets, mask


def _degraded(mel: Array, rng: np.random.Generator) -> Array:
    """Add reverberation, add noise and damp a register, each at random."""
    if rng.random() < REVERB:
        from scipy.signal import lfilter  # only training needs it, and it loads slowly

        decay, wet = np.exp(-1 / rng.uniform(2, 12)), rng.uniform(0.2, 0.85)
        tail = lfilter([1 - decay], [1, -decay], mel**2, axis=0).astype(np.float32)
        mel = np.sqrt((1 - wet) * mel**2 + wet * tail)
    if rng.random() < NOISE:
        flutter = 1 + 0.25 * rng.standard_normal(mel.shape, np.float32)
        mel = np.hypot(mel, rng.uniform(0, 0.7) * mel.mean(axis=0) * flutter)
    if rng.random() < NOTCH:
        notched = np.abs(np.arange(N_MELS) - rng.integers(N_MELS)) < rng.integers(4, 20)
        mel = mel * np.where(notched, 10 ** rng.uniform(-2, -0.5), 1).astype(np.float32)
    return mel


def _equalizer(rng: np.random.Generator) -> Array:
    """Return a random matrix that shifts the mel bands, like a change of pitch, and scales them."""
    bands = np.arange(N_MELS)
    sources = (bands * rng.normal(1, 0.06) + rng.normal(0, 0.5)).clip(0, N_MELS - 1)
    gains = np.interp(bands, np.linspace(0, N_MELS - 1, 7), rng.normal(rng.normal(0, 0.6), 0.6, 7))
    return ((1 - np.abs(sources - bands[:, None])).clip(0) * np.exp(gains)).astype(np.float32)
