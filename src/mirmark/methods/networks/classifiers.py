"""The four deep classifiers of segments, on MFCCs and on spectrograms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import torch
from scipy.special import softmax
from torch import nn

from mirmark.core.errors import UserError
from mirmark.core.hashing import derive_rng
from mirmark.core.segment_votes import gather
from mirmark.core.settings import require_positive
from mirmark.core.types import Array, Prediction
from mirmark.methods.base import Clip, Validation
from mirmark.methods.excerpts import SegmentClassifier, index_classes
from mirmark.methods.networks import architectures
from mirmark.methods.networks.training import Batch, infer, seeded, train_network

_SHUFFLED_SEGMENTS = 1024  # 68 MB of spectrograms
_CLIPS_FOR_SCALING = 200
_LEAST_SPREAD = 1e-3
_LEAST_FRAMES = 64  # batch normalisation needs two time steps in the last layer


@dataclass(kw_only=True)
class Deep(SegmentClassifier):
    epochs: int = 200
    batch_size: int = 64
    learning_rate: float = 1e-3
    width: float = 1.0  # scales the convolutional and recurrent layers
    segments_per_epoch: int = 10  # drawn anew from each training clip
    balanced: bool = False  # weigh every class alike, however rare
    # The thesis has neither.
    clip_gradients: bool = True
    early_stopping: bool = True  # keep the epoch with the least validation loss

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(
            epochs=self.epochs,
            batch_size=self.batch_size,
            learning_rate=self.learning_rate,
            width=self.width,
        )
        require_positive(segments_per_epoch=self.segments_per_epoch)
        if self.frames < _LEAST_FRAMES:
            raise ValueError(f"frames is {self.frames}: it must be {_LEAST_FRAMES} or more.")

    @property
    def needs_validation(self) -> bool:
        return self.early_stopping

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        self.classes_, indices = index_classes(self, y)
        training = list(zip(X, indices.tolist(), strict=True))
        self._learn_scale(X)
        checks = [
            (clip, self.classes_.index(label))
            for clip, label in zip(*(validation or ((), ())), strict=True)
            if label in self.classes_
        ]
        counts = np.bincount(indices)
        weights = counts.mean() / counts if self.balanced else np.ones(len(counts))

        def loss(network: nn.Module, segments: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
            logits = network(segments)
            by_class = logits.new_tensor(weights)
            return nn.functional.cross_entropy(logits, targets, by_class, reduction="none").mean()

        self.network_ = seeded(self.seed, lambda: self.build_network("network_"))
        self.history_ = train_network(
            self.network_,
            loss,
            lambda rng: self._batches(training, rng),
            lambda: self._batches(checks, derive_rng(self.seed, "validation")),
            epochs=self.epochs,
            patience=self.epochs,
            seed=self.seed,
            learning_rate=self.learning_rate,
            clip_gradients=self.clip_gradients,
            early_stopping=self.early_stopping,
        )
        return self

    def analyse(self, clip: Clip) -> Prediction:
        logits = infer(self.network_, self._scaled(self._segments(clip)))
        return gather(self.classes_, softmax(logits.astype(float), axis=1))

    def _learn_scale(self, X: Sequence[Clip]) -> None:
        moments = []
        for index in derive_rng(self.seed, "scale").permutation(len(X))[:_CLIPS_FOR_SCALING]:
            segments = self._segments(X[index])
            if segments.shape[1] != self.frames:
                raise UserError(
                    f"{self.name} needs frames, and `{self.features}` has one row a track. "
                    "Use `mfcc` or `mel`, or a classic model such as svm."
                )
            moments.append([segments.mean(axis=(0, 1)), segments.var(axis=(0, 1))])
        means, variances = np.array(moments).transpose(1, 0, 2)
        self.mean_ = means.mean(axis=0)
        self.spread_ = np.sqrt(variances.mean(axis=0) + means.var(axis=0)).clip(_LEAST_SPREAD)

    def _scaled(self, segments: Array) -> Array:
        return np.asarray((segments - self.mean_) / self.spread_, dtype=np.float32)

    def _batches(
        self, examples: Sequence[tuple[Clip, int]], rng: np.random.Generator
    ) -> Iterator[Batch]:
        """Yield an epoch through a shuffle buffer, so memory does not grow with the corpus."""
        buffer: list[tuple[Array, int]] = []

        def draw() -> Batch:
            count = min(self.batch_size, len(buffer))
            segments, targets = zip(
                *(buffer.pop(rng.integers(len(buffer))) for _ in range(count)), strict=True
            )
            return np.stack(segments), np.array(targets)

        for index in rng.permutation(len(examples)):
            clip, target = examples[index]
            segments = self._segments(clip)
            chosen = rng.permutation(len(segments))[: self.segments_per_epoch]
            buffer += [(self._scaled(segments[i]), target) for i in chosen]
            while len(buffer) >= _SHUFFLED_SEGMENTS + self.batch_size:
                yield draw()
        while buffer:
            yield draw()


@dataclass(kw_only=True)
class Cnn(Deep):
    """Three convolutional blocks and three dense layers, on MFCCs."""

    name = "cnn"
    multithreaded = False

    pool: tuple[int, int] = (4, 6)  # frames and bins

    def __post_init__(self) -> None:
        super().__post_init__()
        if min(self.pool) < 1 or self.pool[0] ** 2 >= self.frames:
            raise ValueError(f"pool is {list(self.pool)}: use 1 up to the square root of `frames`.")

    def build_network(self, attribute: str) -> nn.Module:
        shape = (self.frames, len(self.mean_))
        return architectures.cnn(shape, len(self.classes_), self.pool, self.width)


@dataclass(kw_only=True)
class Crnn(Cnn):
    """Three convolutional blocks and two LSTM layers, on MFCCs."""

    name = "crnn"

    # Values that the LSTM reads at a time: 32 in the thesis's Algorithm 3, or else one time step's.
    row_size: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.row_size is not None:
            require_positive(row_size=self.row_size)

    def build_network(self, attribute: str) -> nn.Module:
        shape, classes = (self.frames, len(self.mean_)), len(self.classes_)
        return architectures.Crnn(shape, classes, self.pool, self.width, self.row_size)


@dataclass(kw_only=True)
class ResNet(Deep):
    """ResNet18 from random weights, on MFCCs."""

    name = "resnet18"

    epochs: int = 50
    batch_size: int = 32

    def build_network(self, attribute: str) -> nn.Module:
        return architectures.ResNet18(len(self.classes_), self.width, recurrent=False)


@dataclass(kw_only=True)
class ResNetLstm(Deep):
    """ResNet18 and four LSTM layers, on MFCCs."""

    name = "resnet18_lstm"
    multithreaded = False

    epochs: int = 150
    batch_size: int = 128

    def build_network(self, attribute: str) -> nn.Module:
        return architectures.ResNet18(len(self.classes_), self.width, recurrent=True)


@dataclass(kw_only=True)
class CnnSpectrogram(Cnn):
    """`cnn` on mel spectrograms."""

    name = "cnn_spectrogram"
    multithreaded = True

    features: str = "mel"
    epochs: int = 10
    pool: tuple[int, int] = (2, 2)


@dataclass(kw_only=True)
class CrnnSpectrogram(Crnn):
    """`crnn` on mel spectrograms."""

    name = "crnn_spectrogram"
    multithreaded = True

    features: str = "mel"
    epochs: int = 30
    pool: tuple[int, int] = (2, 2)


@dataclass(kw_only=True)
class ResNetSpectrogram(ResNet):
    """`resnet18` on mel spectrograms."""

    name = "resnet18_spectrogram"

    features: str = "mel"
    epochs: int = 30
    batch_size: int = 64


@dataclass(kw_only=True)
class ResNetLstmSpectrogram(ResNetLstm):
    """`resnet18_lstm` on mel spectrograms."""

    name = "resnet18_lstm_spectrogram"
    multithreaded = True

    features: str = "mel"
    epochs: int = 40
    batch_size: int = 64
