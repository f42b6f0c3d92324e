"""Our own segmenter: boundaries where repeats start and end, and one letter for like sections.

A network reads cues of change and repetition, and dynamic programming picks the peaks that give
sections of likely lengths. Boosted trees then judge which sections are the same music. The settings
were chosen on Billboard ids below 1000.

Billboard's labels open and close with `silence`. As in mir_eval those edges count as boundaries,
and they are easy to find: without the boundaries within 3 s of either end, the F-measure is about
two points lower.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.special import expit
from torch import nn

from mirmark.core.boosted_trees import predict_trees, trees_of
from mirmark.core.clock import CHROMA_HOP, SR
from mirmark.core.types import Array, Intervals, Label, Prediction
from mirmark.features.dsp.similarity import TINY, pooling_factor
from mirmark.methods.base import Clip, Method, Validation
from mirmark.methods.networks.training import Batch, infer, seeded, train_network
from mirmark.methods.segments.boundary_network import BoundaryNetwork
from mirmark.methods.segments.cues import Song, boundary_cues
from mirmark.methods.segments.lengths import best_starts, length_prior
from mirmark.methods.segments.levels import SEPARATOR, has_phrases, parts_of
from mirmark.methods.segments.pairs import pair_cues, shared_time
from mirmark.methods.segments.sections import edge_times, name_sections, to_intervals
from mirmark.tasks.segments.salami import SILENCE

POOLING = 4  # frames of 0.37 s
HALF_A_FRAME = POOLING * CHROMA_HOP / SR / 2  # seconds
MAX_FRAMES = 2000  # a piece of over 12 minutes gets longer frames
TARGET_SPREAD = 1.0  # frames
PART, PHRASE, QUIET = range(3)  # the network's outputs
# Where the training labels have no phrases, a part's weaker boundaries stand in for theirs.
PHRASES_A_PART, WEAK_BOUNDARY = 2, 0.02
SHORTEST_PHRASE = 6  # frames
SLIVER = 4.0  # seconds; no shorter section starts or ends the music
SONGS_A_BATCH = 4


@dataclass(frozen=True)
class Analysis:
    """A clip's pooled frames, with the time at which each starts and the network's inputs."""

    song: Song
    times: Array
    inputs: tuple[Array, ...]

    @classmethod
    def of(cls, bothchroma: Array, pooling: int = POOLING) -> "Analysis":
        factor = pooling_factor(len(bothchroma), pooling, MAX_FRAMES)
        song = Song.of(bothchroma, factor)
        inputs = (*boundary_cues(song), np.ones(len(song), np.float32))
        return cls(song, edge_times(len(song), CHROMA_HOP, factor), inputs)

    def firsts(self, sections: Intervals) -> Array:
        """Return the frames at which sections start."""
        middles = (self.times[1:] + self.times[:-1]) / 2
        return np.union1d(0, np.searchsorted(middles, sections.times[:, 0]))

    def labels(self, sections: Intervals) -> Array:
        return np.char.lower(sections.at(self.times + HALF_A_FRAME, SILENCE))

    def targets(self, sections: Intervals) -> Array:
        frames = np.arange(len(self.song))
        targets = np.zeros((len(frames), 3), np.float32)
        for output, level in ((PART, parts_of(sections)), (PHRASE, sections)):
            starts = level.times[level.times[:, 0] > 0, 0]
            away = (frames[:, None] - np.interp(starts, self.times, frames)) / TARGET_SPREAD
            targets[:, output] = np.exp(-0.5 * away**2).max(axis=1, initial=0)
        targets[:, QUIET] = self.labels(sections) == SILENCE.lower()
        return targets


@dataclass(kw_only=True)
class RepetitionNet(Method):
    """A network on repetition cues, a prior on lengths, and a learned likeness of sections."""

    name = "repetition_net"
    tasks = ("segments",)
    multithreaded = False
    needs_validation = True
    # Not `threshold` or `length_weight`: the likeness is learned on the sections that they give.
    decoding_settings = ("likeness", "phrases")

    epochs: int = 24
    width: int = 32
    dropout: float = 0.1
    learning_rate: float = 4e-3
    poolings: tuple[int, ...] = (3, 4, 5)  # training hears each clip at these speeds
    threshold: float = 0.2  # a boundary is worth placing above this probability
    length_weight: float = 0.3
    likeness: float = 0.45  # sections at least this alike share a letter
    phrases: bool = False  # divide parts into phrases even if the training labels do not

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("bothchroma",)

    def build_network(self, attribute: str) -> BoundaryNetwork:
        return BoundaryNetwork(self.cues_, self.width, 3, self.dropout)

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        self.has_phrases_ = any(map(has_phrases, y))
        spellings = (name for s in y for name in s.labels if name.lower() == SILENCE.lower())
        self.silence_ = next(spellings, SILENCE)
        analyses = [
            {p: Analysis.of(c["bothchroma"], p) for p in {POOLING, *self.poolings}} for c in X
        ]
        self._fit_network(analyses, y, validation)
        plain = [speeds[POOLING] for speeds in analyses]
        self._fit_lengths(plain, y)
        self._fit_likeness(plain, y)
        return self

    def analyse(self, clip: Clip) -> Prediction:
        return self._segment(clip, phrases=self.phrases or self.has_phrases_)

    def finer_labels(self, clip: Clip) -> dict[str, Label]:
        label = self._segment(clip, phrases=True).label
        return {} if label is None else {"phrases": label}

    def _segment(self, clip: Clip, *, phrases: bool) -> Prediction:
        bothchroma = clip["bothchroma"]
        if not bothchroma.any():
            return Prediction(None)
        analysis = Analysis.of(bothchroma)
        chances = self._chances(analysis)
        if (
            clip.trimmed
        ):  # most training songs start and end with silence, so the network expects it
            chances[(analysis.times < SLIVER) | (analysis.times > clip.duration - SLIVER)] = 0
            chances[:, QUIET] = 0
        firsts = parts = self._parts(chances)
        labels = self._names(analysis, parts, chances)
        if phrases:
            firsts = self._phrases(chances, parts)
            owners = [labels[i] for i in np.searchsorted(parts, firsts, side="right") - 1]
            labels = [
                part if self.silence_ in (part, phrase) else part + SEPARATOR + phrase.lower()
                for part, phrase in zip(owners, self._names(analysis, firsts, chances), strict=True)
            ]
        return Prediction(to_intervals(analysis.times[firsts], labels, clip.duration))

    def _fit_network(
        self, analyses: list[dict[int, Analysis]], y: Sequence[Intervals], validation: Validation
    ) -> None:
        songs = [
            [(*h.inputs, h.targets(sections)) for h in speeds.values()]
            for speeds, sections in zip(analyses, y, strict=True)
        ]
        checks = [
            (*(h := Analysis.of(clip["bothchroma"])).inputs, h.targets(sections))
            for clip, sections in zip(*validation or (), strict=True)
        ]

        def batches(rng: np.random.Generator) -> Iterator[Batch]:
            order = rng.permutation(len(songs))
            return _batches([songs[i][rng.integers(len(songs[i]))] for i in order])

        cues = np.concatenate([speeds[POOLING].inputs[0] for speeds in analyses])
        self.cues_ = cues.shape[1]
        self.network_ = seeded(self.seed, partial(self.build_network, "network_"))
        self.network_.centre.copy_(torch.as_tensor(cues.mean(axis=0)))
        self.network_.scale.copy_(torch.as_tensor(cues.std(axis=0) + 1e-3))
        self.history_ = train_network(
            self.network_,
            _loss,
            batches,
            partial(_batches, checks) if checks else None,
            epochs=self.epochs,
            seed=self.seed,
            patience=self.epochs,
            learning_rate=self.learning_rate,
            weight_decay=0.05,
            cosine=True,
        )

    def _fit_lengths(self, analyses: list[Analysis], y: Sequence[Intervals]) -> None:
        parts, phrases = (
            np.concatenate([np.diff(h.firsts(s), append=len(h.song)) for h, s in pairs])
            for pairs in (
                zip(analyses, map(parts_of, y), strict=True),
                zip(analyses, y, strict=True),
            )
        )
        self.part_prior_ = length_prior(parts)
        self.phrase_prior_ = length_prior(phrases if self.has_phrases_ else parts / PHRASES_A_PART)

    def _fit_likeness(self, analyses: list[Analysis], y: Sequence[Intervals]) -> None:
        """Learn the likeness of sections, including the network's own, which it must name."""
        from sklearn.ensemble import HistGradientBoostingRegressor  # only training needs it

        rows, targets, weights = [], [], []
        for h, sections in zip(analyses, y, strict=True):
            parts = self._parts(chances := self._chances(h))
            levels = [(parts, parts_of(sections)), (h.firsts(sections), sections)]
            if self.has_phrases_:
                levels.append((self._phrases(chances, parts), sections))
            for firsts, truth in levels:
                pairs = np.triu_indices(len(firsts), 1)
                shares = np.diff(firsts, append=len(h.song)) / len(h.song)
                rows.append(pair_cues(h.song, firsts)[pairs])
                targets.append(shared_time(h.labels(truth), firsts)[pairs])
                weights.append(np.sqrt(np.outer(shares, shares))[pairs])
        self.likeness_: Any = None
        if len(weight := np.concatenate(weights)):
            regressor = HistGradientBoostingRegressor(
                learning_rate=0.06, max_leaf_nodes=15, early_stopping=False, random_state=self.seed
            ).fit(np.concatenate(rows), np.concatenate(targets), weight / weight.mean())
            self.likeness_ = trees_of(regressor)

    def _chances(self, analysis: Analysis) -> Array:
        chances: Array = expit(infer(self.network_, *(part[None] for part in analysis.inputs))[0])
        return chances

    def _parts(self, chances: Array) -> Array:
        return self._starts(chances[:, PART], self.part_prior_, self.threshold)

    def _phrases(self, chances: Array, parts: Array) -> Array:
        threshold = self.threshold if self.has_phrases_ else WEAK_BOUNDARY
        prior = self.phrase_prior_.copy()
        prior[:SHORTEST_PHRASE] = -1 / TINY  # only a part that is as short can be such a phrase
        within = [
            start + self._starts(part[:, PHRASE] * (part[:, QUIET] < 0.5), prior, threshold)
            for start, part in zip(parts, np.split(chances, parts[1:]), strict=True)
        ]
        return np.concatenate(within)

    def _starts(self, chances: Array, prior: Array, threshold: float) -> Array:
        smooth = gaussian_filter1d(chances, TARGET_SPREAD, mode="constant")
        at_peaks = np.where(smooth == maximum_filter1d(smooth, 5), smooth, 0)
        return best_starts(np.log((at_peaks + TINY) / threshold), self.length_weight * prior)

    def _names(self, analysis: Analysis, firsts: Array, chances: Array) -> list[str]:
        audible = np.add.reduceat(chances[:, QUIET] - 0.5, firsts) < 0
        cues = pair_cues(analysis.song, firsts)[audible][:, audible]
        likeness = np.zeros(cues.shape[:2])
        if (trees := self.likeness_) is not None and len(cues):
            likeness.flat[:] = predict_trees(trees, cues.reshape(-1, cues.shape[2]))
        letters = iter(name_sections(likeness, self.likeness))
        return [next(letters) if is_music else self.silence_ for is_music in audible]


def _batches(songs: list[Batch]) -> Iterator[Batch]:
    for first in range(0, len(songs), SONGS_A_BATCH):
        parts = zip(*songs[first : first + SONGS_A_BATCH], strict=True)
        pad = partial(nn.utils.rnn.pad_sequence, batch_first=True)
        yield tuple(pad(list(map(torch.as_tensor, part))) for part in parts)


def _loss(network: nn.Module, *batch: torch.Tensor) -> torch.Tensor:
    *inputs, targets = batch
    real = inputs[-1].bool()
    return nn.functional.binary_cross_entropy_with_logits(network(*inputs)[real], targets[real])
