"""Our own chord model: one network for all parts, which treats the twelve keys alike.

A step of 0.28 s holds bass and treble chroma, the same averaged over the passages that sound most
alike, and the means of the surrounding half minute and of the song. The network predicts root and
triad, then the fourth note, bass and ninth, and the odds of a change. Viterbi decoding follows.

The design was chosen on Billboard ids below 1000, with a fifth of the artists held out. The
decoder's costs were also checked on 15 RWC songs. benchmarks/chord_transfer.py shows how a model
that learned from Billboard's chroma does on audio.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np

from mirmark.core.clock import CHROMA_HOP, frames_to_intervals
from mirmark.core.settings import require_positive
from mirmark.core.types import Array, Intervals, Prediction
from mirmark.methods.base import Clip, Method, Validation
from mirmark.methods.chords.equivariant import EquivariantNetwork
from mirmark.methods.chords.songs import FOURTH_NOTES, INPUTS, STRIDE, TRIADS, Song, perturb
from mirmark.methods.chords.viterbi import steadiest_path
from mirmark.methods.networks.muon import Muon
from mirmark.methods.networks.training import Batch, infer, seeded, train_network
from mirmark.tasks.chords.harte import NO_CHORD
from mirmark.tasks.chords.parts import NOTES, Parts, assemble_chord

EXCERPT_STEPS = 64  # about 18 s
BATCH_SIZE = 8

_STEPS_AT_ONCE = 2048  # about ten minutes, which bounds the memory that a long file takes
_CHECKED_EXCERPTS = 4  # of each validation song
_SILENT_LEVEL = 0.01

CHANGE_COST = 0.5  # in log-probability, summed over frames
CHANGE_WEIGHT = 1.0  # of the network's log-odds that the chord changes
DETAIL_COST = 6.0  # of a change of bass or extension under one triad
# Where the evidence is close, a chart does better to show the plainer chord.
TRIAD_COSTS = np.array([0, -0.4, 2, 2, 2, 2])
FOURTH_COSTS = np.array([0, 1.5, 0.2, 0.2])


@dataclass(kw_only=True)
class KeyInvariantNet(Method):
    """Reads bass and treble chroma, Billboard's or our own, and names the whole chord."""

    name = "key_invariant_net"
    tasks = ("chords",)
    multithreaded = False
    needs_validation = True

    width: int = 48  # channels for each of the twelve roots
    depth: int = 2
    epochs: int = 10
    learning_rate: float = 5e-3
    weight_decay: float = 0.15
    augmentation: float = 1.0  # how strongly training excerpts are perturbed; 0 is not at all

    def __post_init__(self) -> None:
        require_positive(width=self.width, depth=self.depth, epochs=self.epochs)
        require_positive(learning_rate=self.learning_rate)

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("bothchroma",)

    def build_network(self, attribute: str) -> EquivariantNetwork:
        return EquivariantNetwork(INPUTS, self.width, self.depth)

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        songs, held_out = _songs(X, y), _songs(*validation or ([], []))
        frames = np.array([len(song) for song in songs])
        count = math.ceil(frames.sum() / (BATCH_SIZE * EXCERPT_STEPS * STRIDE))

        def batches(rng: np.random.Generator) -> Iterator[Batch]:
            for chosen in rng.choice(len(songs), (count, BATCH_SIZE), p=frames / frames.sum()):
                x, targets = _stacked([songs[i].excerpt(EXCERPT_STEPS, rng) for i in chosen])
                yield perturb(x, rng, self.augmentation), targets

        def checks() -> Iterator[Batch]:
            offsets = np.arange(EXCERPT_STEPS) * STRIDE
            for song in held_out:
                starts = np.linspace(0, max(len(song) - offsets[-1], 0), _CHECKED_EXCERPTS)
                yield _stacked([song.example(start + offsets) for start in starts.astype(int)])

        self.network_ = seeded(self.seed, lambda: self.build_network("network_"))
        self.history_ = train_network(
            self.network_,
            EquivariantNetwork.loss,
            batches,
            checks,
            epochs=self.epochs,
            seed=self.seed,
            patience=self.epochs,  # the last epochs, at the lowest rates, are usually the best
            learning_rate=self.learning_rate,
            weight_decay=self.weight_decay,
            optimizer=Muon,
            cosine=True,
        )
        return self

    def analyse(self, clip: Clip) -> Prediction:
        chroma = clip["bothchroma"]
        song, labels = Song.of(chroma, Intervals()), []
        count = math.ceil(len(song) / (STRIDE * _STEPS_AT_ONCE))
        for frames in np.array_split(np.arange(len(song)), count):
            labels += decode(*self._hear(song, frames))
        # Silence is found by its level, since the training data may hold none.
        named = np.where(chroma.max(1) < _SILENT_LEVEL, NO_CHORD, labels).tolist()
        return Prediction(frames_to_intervals(named, CHROMA_HOP, clip.duration))

    def _hear(self, song: Song, frames: Array) -> list[Array]:
        """Return the network's outputs for every frame, by one pass for each offset in a step."""
        passes = np.stack([song.inputs(frames[::STRIDE] + offset) for offset in range(STRIDE)])
        outputs = (part.swapaxes(0, 1) for part in infer(self.network_, passes))
        return [part.reshape(-1, *part.shape[2:])[: len(frames)] for part in outputs]


def decode(triad: Array, fourth: Array, bass: Array, ninth: Array, change: Array) -> list[str]:
    """Return a chord label for each frame, from the network's `Outputs` for one song."""
    scores = triad - np.append(np.tile(TRIAD_COSTS, 12), 0)
    states = steadiest_path(scores, np.maximum(CHANGE_COST - CHANGE_WEIGHT * change, 0))
    labels: list[str] = []
    for start, end in pairwise([0, *np.flatnonzero(np.diff(states)) + 1, len(states)]):
        root, kind = divmod(int(states[start]), len(TRIADS))
        if root == len(NOTES):
            labels += [NO_CHORD] * (end - start)
            continue
        fourths = steadiest_path(fourth[start:end, root, kind] - FOURTH_COSTS, DETAIL_COST)
        basses = steadiest_path(bass[start:end, root], DETAIL_COST)
        second = "9" if ninth[start:end, root].sum(0).argmax() else "N"
        labels += [
            assemble_chord(
                Parts(NOTES[root], NOTES[(root + b) % 12], TRIADS[kind], FOURTH_NOTES[f], second)
            )
            for f, b in zip(fourths, basses, strict=True)
        ]
    return labels


def _songs(X: Sequence[Clip], y: Sequence[Intervals]) -> list[Song]:
    return [Song.of(clip["bothchroma"], chords) for clip, chords in zip(X, y, strict=True)]


def _stacked(examples: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    inputs, targets = zip(*examples, strict=True)
    return np.stack(inputs), np.stack(targets)
