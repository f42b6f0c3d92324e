"""Our own key finder: a few small networks that hear the chords from each tonic in turn.

A network scores the twelve tonics with the same weights. So a transposed input gives exactly the
transposed output, and one song teaches all twelve keys.

The design was chosen among some 60 variants by cross-validation, grouped by artist, on the 529
training and validation clips of GTZAN that have a key. There it scores 0.742, which cannot be told
from the 0.738 of its learned key profile alone. Its confidence errs low: answers over 0.8 were
right for 94% of the clips.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
import torch
from scipy.special import softmax
from torch import Tensor, nn
from torch.nn import functional

from mirmark.core.errors import UserError
from mirmark.core.hashing import derive_seed
from mirmark.core.segment_votes import gather
from mirmark.core.settings import require_positive
from mirmark.core.types import Array, Prediction
from mirmark.methods.base import Clip, Method, Validation
from mirmark.methods.chords.equivariant import FromEachRoot
from mirmark.methods.networks.training import Batch, infer, seeded, train_network
from mirmark.tasks.key import KEYS, MODES

STEP_FRAMES = 6  # 0.56 s
EXCERPT_STEPS = 40  # 22 s
BATCH_SIZE = 16
RELATED_SHARE = 0.05  # of a target, which goes to the keys that the weighted score gives credit

_FEWEST_BATCHES = 8  # of an epoch, so that a small corpus gets enough updates
_SILENT_LEVEL = 0.01
_JITTER = 0.1
# Of bass and treble. The chroma is whitened, so these do not follow a recording's level.
_TYPICAL_MEAN, _TYPICAL_SPREAD = (0.3, 0.7), (0.4, 0.7)

REGISTERS = 2  # bass and treble
FEWEST_STEPS = 4  # two chords of two steps each
DROPOUT = 0.2

_CHORD_CHANNELS = 4  # of a chord's summary, which the other tonics and the next chord read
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
        """Map (batch, steps, 12, REGISTERS) to logits (batch, 24), in the order of `KEYS`."""
        steps = self.chord(x[:, : x.shape[1] // 2 * 2]).relu()
        chords = (steps[:, 0::2] + steps[:, 1::2]) / 2
        summary = self.summary(chords)
        changes = self.change(torch.cat([summary[:, :-1], summary[:, 1:]], -1))
        evidence = (chords[:, 1:] + changes).relu().mean(1)
        kept = functional.dropout(torch.ones_like(evidence[:, :1]), DROPOUT, self.training)
        logits = self.profile(x.mean(1)) + _PROGRESSION_GAIN * self.progression(evidence * kept)
        return logits.mT.flatten(1)

    def loss(self, x: Tensor, targets: Tensor) -> Tensor:
        """Return the cross-entropy against `targets`, which hold a probability for each key."""
        return functional.cross_entropy(self(x), targets)


@dataclass(kw_only=True)
class TonicNet(Method):
    """Reads bass and treble chroma, and names the key from its notes and its chord changes."""

    name = "tonic_net"
    tasks = ("key",)
    multithreaded = False
    needs_validation = True

    networks: int = 10  # whose probabilities are averaged
    width: int = 24  # channels for each of the twelve tonics
    epochs: int = 20
    learning_rate: float = 0.01
    weight_decay: float = 0.3

    def __post_init__(self) -> None:
        require_positive(networks=self.networks, width=self.width, epochs=self.epochs)
        require_positive(learning_rate=self.learning_rate)

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("bothchroma",)

    def build_network(self, attribute: str) -> nn.ModuleList:
        return nn.ModuleList(TonicNetwork(self.width) for _ in range(self.networks))

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        examples, held_out = _examples(X, y), _examples(*validation or ([], []))
        if not examples:
            raise UserError(f"{self.name} has nothing to learn from: no training track has sound.")

        def batches(rng: np.random.Generator) -> Iterator[Batch]:
            count = max(_FEWEST_BATCHES, math.ceil(len(examples) / BATCH_SIZE))
            for chosen in np.resize(rng.permutation(len(examples)), (count, BATCH_SIZE)):
                songs, targets = zip(*(examples[i] for i in chosen), strict=True)
                excerpts = np.stack([_excerpt(steps, rng) for steps in songs])
                yield _perturbed(excerpts, rng), np.stack(targets)

        self.networks_ = seeded(self.seed, lambda: self.build_network("networks_"))
        histories = [
            train_network(
                network,
                TonicNetwork.loss,
                batches,
                lambda: ((steps[None], target[None]) for steps, target in held_out),
                epochs=self.epochs,
                seed=derive_seed(self.seed, number),
                patience=self.epochs,  # the last epochs, at the lowest rates, are usually the best
                learning_rate=self.learning_rate,
                weight_decay=self.weight_decay,
                cosine=True,
            )
            for number, network in enumerate(self.networks_)
        ]
        self.history_ = histories[0]
        return self

    def analyse(self, clip: Clip) -> Prediction:
        if (steps := _steps(clip)) is None:
            return Prediction(None, error="it is silent")
        logits = np.concatenate([infer(network, steps[None]) for network in self.networks_])
        return gather(KEYS, softmax(logits.astype(float), axis=1).mean(axis=0, keepdims=True))


def _steps(clip: Clip) -> Array | None:
    """Return the chroma as (steps, 12, REGISTERS), or None if all of it is silent.

    Silent frames are dropped, and a short clip is looped.
    """
    chroma = clip["bothchroma"]
    chroma = chroma[chroma.max(axis=1) >= _SILENT_LEVEL]
    if not len(chroma):
        return None
    count = max(FEWEST_STEPS, len(chroma) // STEP_FRAMES)
    steps = np.resize(chroma, (count, STEP_FRAMES, REGISTERS, 12)).mean(axis=1).swapaxes(1, 2)
    return np.asarray((steps - _TYPICAL_MEAN) / _TYPICAL_SPREAD, np.float32)


def _examples(X: Sequence[Clip], y: Sequence[str]) -> list[tuple[Array, Array]]:
    pairs = ((_steps(clip), _target(key)) for clip, key in zip(X, y, strict=True))
    return [(steps, target) for steps, target in pairs if steps is not None]


@cache
def _target(key: str) -> Array:
    from mir_eval.key import weighted_score  # only training needs it, and it loads slowly

    # Both ways round, since mir_eval credits the fifth above and not the fifth below.
    credit = np.array([max(weighted_score(key, k), weighted_score(k, key)) for k in KEYS])
    related = credit * (credit < 1)
    target = (1 - RELATED_SHARE) * (credit == 1) + RELATED_SHARE * related / related.sum()
    return np.asarray(target, np.float32)


def _excerpt(steps: Array, rng: np.random.Generator) -> Array:
    start = rng.integers(max(0, len(steps) - EXCERPT_STEPS) + 1)
    return steps.take(start + np.arange(EXCERPT_STEPS), axis=0, mode="wrap")


def _perturbed(x: Array, rng: np.random.Generator) -> Array:
    """Vary the levels of a batch's registers and pitch classes at random, as another mix would."""

    def jitter(pitch_classes: int) -> Array:
        return _JITTER * rng.standard_normal((len(x), 1, pitch_classes, REGISTERS), np.float32)

    return x * (1 + 2 * jitter(1)) * (1 + jitter(12)) + jitter(12)
