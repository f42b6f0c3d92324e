"""The three chord models of Aidinis 2024, with the post-processing of its chapter 10.

Departures from the thesis:
- The dropout rate, the noise level, the logarithmic scaling of the CQT and the majority that
  smoothing needs are our choices.
- Audio is at 22,050 Hz with a hop of 2,048, which is the same 93 ms. Model 1 uses that hop too, and
  not 100 ms.
- Its author chose the numbers of epochs from validation curves, and kept epoch 20 of 30 for Model
  3's bass. Here the four parts after the root train in one pass.
- Model 1 has a class for each set of five parts in the training data, and not for each spelling.
- It post-processes only Model 3, which its Table 11.2 calls Model 2. Until the rules have run,
  parts that make no chord are `X` here, a miss.
- Its Table 8.5 gives `min(9)` a minor seventh. Here it has none, as in Harte's syntax. The table
  has no value for `min6` and `minmaj7`, which take `maj6` and `maj7`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import cross_entropy

from mirmark.core.clock import frames_to_intervals
from mirmark.core.errors import UserError
from mirmark.core.hashing import derive_rng, derive_seed
from mirmark.core.settings import require_positive
from mirmark.core.types import Array, Label, Prediction
from mirmark.methods.base import Clip, Method, Validation
from mirmark.methods.chords import postprocess
from mirmark.methods.chords.chunks import (
    Chunks,
    cut,
    from_codes,
    read_frames,
    to_codes,
    transposed_codes,
)
from mirmark.methods.chords.part_networks import (
    PART_SIZES,
    PartNetwork,
    chroma_network,
    chunk_network,
    frame_network,
)
from mirmark.methods.networks.training import IGNORED, History, infer, seeded, train_network
from mirmark.tasks.chords.harte import NO_CHORD, UNKNOWN_CHORD
from mirmark.tasks.chords.parts import PART_VALUES

_FRAMES_AT_ONCE = 400  # when predicting
_VALIDATION_SHARE = 0.15  # of `frames_per_epoch`
_BETAS = (0.9, 0.99)

# Trains the network, given the loss, the name of the stage and the number of epochs.
Trainer: TypeAlias = Callable[[Callable[..., Tensor], str, int], History]


@dataclass(kw_only=True)
class _Published(Method):
    tasks = ("chords",)
    multithreaded = False
    citation = "Aidinis 2024, diploma thesis, National Technical University of Athens"
    decoding_settings = ("smoothing", "root_rule", "bass_rule", "triad_rule")
    feature_set: ClassVar[str]

    epochs: int = 10
    frames_per_epoch: int | None = None  # all of them, unless set
    batch_size: int = 32
    learning_rate: float = 1e-4
    cosine: bool = False  # let the learning rate fall to zero, which a short training needs
    # The thesis has neither.
    clip_gradients: bool = True
    early_stopping: bool = True
    pitch_shift: int = 5  # the most semitones by which training frames are moved either way
    noise: float = 0.05  # the deviation of the Gaussian noise on the frames that were moved
    smoothing: int = 5  # frames; 1 turns it off
    root_rule: bool = True
    bass_rule: bool = True
    triad_rule: bool = True

    def __post_init__(self) -> None:
        names = ("epochs", "frames_per_epoch", "batch_size", "learning_rate", "smoothing")
        sizes = {
            name: getattr(self, name, None) for name in (*names, "width", "chunk", "part_epochs")
        }
        require_positive(**{name: size for name, size in sizes.items() if size is not None})
        if not 0 <= self.pitch_shift <= 12:
            raise UserError(f"pitch_shift is {self.pitch_shift}. Set it from 0 to 12.")

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return (self.feature_set,)

    @property
    def needs_validation(self) -> bool:
        return self.early_stopping

    @property
    def _length(self) -> int:
        """The number of frames that the network sees together."""
        return 1

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        self.bins_: int = X[0][self.feature_set].shape[1]
        self.network_: PartNetwork = seeded(self.seed, lambda: self.build_network("network_"))
        plain = Chunks(X, y, self.feature_set, self._length, self.batch_size, self.frames_per_epoch)
        chunks = replace(plain, pitch_shift=self.pitch_shift, noise=self.noise)
        checks = None
        if validation:
            most = self.frames_per_epoch and int(self.frames_per_epoch * _VALIDATION_SHARE) + 1
            held = replace(plain, clips=validation[0], chords=validation[1], most_frames=most)
            checks = lambda: held.batches(derive_rng(self.seed, "validation"))  # noqa: E731

        def train(loss: Callable[..., Tensor], stage: str, epochs: int) -> History:
            return train_network(
                self.network_,
                loss,
                chunks.batches,
                checks,
                epochs=epochs,
                seed=derive_seed(self.seed, stage),
                learning_rate=self.learning_rate,
                optimizer=partial(torch.optim.Adam, betas=_BETAS),
                cosine=self.cosine,
                clip_gradients=self.clip_gradients,
                early_stopping=self.early_stopping,
            )

        self.history_ = self._train(train)
        return self

    def analyse(self, clip: Clip) -> Prediction:
        frames, hop_length = read_frames(clip, self.feature_set)
        chunks, count = cut(frames, self._length), max(_FRAMES_AT_ONCE // self._length, 1)
        batches = np.split(chunks, range(count, len(chunks), count))
        codes = np.concatenate([self._codes(batch) for batch in batches])[: len(frames)]
        steps: dict[str, Label] = {}
        for name, wanted, step in (
            ("raw", True, np.asarray),
            ("smoothed", self.smoothing > 1, partial(postprocess.smoothed, window=self.smoothing)),
            ("root rule", self.root_rule, postprocess.root_rule),
            ("bass rule", self.bass_rule, postprocess.bass_rule),
            ("triad rule", self.triad_rule, postprocess.triad_rule),
        ):
            if wanted:
                codes = step(codes)
                labels = [from_codes(tuple(row)) for row in codes.tolist()]
                steps[name] = answer = frames_to_intervals(labels, hop_length, clip.duration)
        return Prediction(answer, steps=steps)

    def _train(self, train: Trainer) -> History:
        """Run each stage of training, and give the learning curve of the first."""
        raise NotImplementedError

    def _codes(self, chunks: Array) -> Array:
        """Return the likeliest value of each head, with shape (frames, heads)."""
        return np.stack([logits.argmax(-1).ravel() for logits in infer(self.network_, chunks)], 1)


@dataclass(kw_only=True)
class ChromaCnn(_Published):
    """Model 1: a small CNN over one frame's 12 chroma bins, with a class for each whole chord."""

    name = "chroma_cnn"
    feature_set = "chroma"

    root_only: bool = False  # a class for each root, which is answered as a major chord

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        labels = {NO_CHORD, *(label for chords in y for label in chords.labels)} - {UNKNOWN_CHORD}
        codes = np.array([to_codes(label) for label in labels])
        shifts = range(-self.pitch_shift, self.pitch_shift + 1)
        self.chords_: Array = np.unique(
            np.vstack([transposed_codes(codes, s) for s in shifts]), axis=0
        )
        if self.root_only:
            self.chords_ = np.array([to_codes(root) for root in PART_VALUES["root"]])
        return super().fit(X, y, validation)

    def build_network(self, attribute: str) -> PartNetwork:
        return chroma_network(len(self.chords_))

    def _train(self, train: Trainer) -> History:
        parts = 1 if self.root_only else len(PART_SIZES)
        classes = {tuple(codes[:parts]): n for n, codes in enumerate(self.chords_.tolist())}

        def loss(network: PartNetwork, frames: Tensor, codes: Tensor) -> Tensor:
            rows = codes.flatten(0, 1).tolist()
            wanted = [classes.get(tuple(row[:parts]), IGNORED) for row in rows]
            return _mean_loss(network(frames)[0], codes.new_tensor(wanted))

        return train(loss, "chords", self.epochs)

    def _codes(self, chunks: Array) -> Array:
        return self.chords_[super()._codes(chunks)[:, 0]]


@dataclass(kw_only=True)
class CqtCnn(_Published):
    """Model 2: a deeper CNN over one frame's CQT, trained on the root and then on each part."""

    name = "cqt_cnn"
    feature_set = "cqt"

    width: float = 1.0  # scales the number of channels
    dropout: float = 0.25
    transfer: bool = True  # the other parts use the root's frozen core, not a core of their own
    part_epochs: int | None = None  # for the other parts; as many as for the root, unless set

    def build_network(self, attribute: str) -> PartNetwork:
        return frame_network(self.bins_, self.width, self.dropout, self.transfer)

    def _train(self, train: Trainer) -> History:
        def loss(parts: range, network: PartNetwork, frames: Tensor, codes: Tensor) -> Tensor:
            if self.transfer and 0 not in parts:
                network.cores.eval()  # frozen, batch statistics included
            pairs = zip(network.logits(frames, parts), parts, strict=True)
            return torch.stack([_mean_loss(logits, codes[..., p]) for logits, p in pairs]).sum()

        history = train(partial(loss, range(1)), "root", self.epochs)
        self.network_.cores[0].requires_grad_(False)
        # The other parts share nothing that still learns, so one pass serves all four.
        others = partial(loss, range(1, len(PART_SIZES)))
        train(others, "other parts", self.part_epochs or self.epochs)
        return history


@dataclass(kw_only=True)
class CqtCnnBilstm(CqtCnn):
    """Model 3: a 2-D CNN and a BiLSTM over chunks of the CQT, with the same transfer."""

    name = "cqt_cnn_bilstm"

    epochs: int = 40
    batch_size: int = 16
    chunk: int = 100  # frames

    @property
    def _length(self) -> int:
        return self.chunk

    def build_network(self, attribute: str) -> PartNetwork:
        return chunk_network(self.bins_, self.width, self.dropout, self.transfer)


def _mean_loss(logits: Tensor, codes: Tensor) -> Tensor:
    """Return the mean cross-entropy, which is zero and not NaN if no chord is known."""
    total = cross_entropy(logits.flatten(0, 1), codes.flatten(), reduction="sum")
    return total / (codes != IGNORED).sum().clamp(min=1)
