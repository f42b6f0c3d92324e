"""A track's sound, as a system or a method is given it."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from mirmark.core.types import Array
from mirmark.features.base import FeatureSet, compute
from mirmark.features.signal import Signal
from mirmark.formats.audio.files import read_audio, resampled
from mirmark.methods.base import Clip


@dataclass
class Audio:
    """A signal that is decoded when it is first needed, once for all predictors."""

    decode: Callable[[], Signal]
    file: Path | None = None  # which holds the same sound, if it is cut to `crop`
    crop: float | None = None
    seed: int = 0  # of its clip
    trimmed: bool = False  # whether its silence has been cut off
    reused_seconds: float = 0.0  # what the features took that were read again and not computed

    @cached_property
    def signal(self) -> Signal:
        return self.decode()

    def samples(self, sr: int) -> Array:
        """Return it at a system's rate. A file is decoded anew, to keep all its frequencies."""
        if self.file is None:
            return resampled(self.signal.y, sr)
        return read_audio(self.file, sr)[: round(self.crop * sr) if self.crop else None]

    def clip(self, sets: Mapping[str, FeatureSet]) -> Clip:
        """Return a clip whose features are computed when they are first read."""
        signal = self.signal
        spent: dict[FeatureSet, float] = signal.shared(_seconds_spent)
        self.reused_seconds = sum(spent.get(each, 0.0) for each in sets.values())

        def load(name: str) -> Array:
            return signal.shared(_computed, sets[name]).astype(np.float32)

        return Clip(load=load, duration=signal.duration, seed=self.seed, trimmed=self.trimmed)


def _computed(signal: Signal, feature_set: FeatureSet) -> Array:
    start = time.perf_counter()
    values = compute(feature_set, signal)
    signal.shared(_seconds_spent)[feature_set] = time.perf_counter() - start
    return values


def _seconds_spent(signal: Signal) -> dict[FeatureSet, float]:
    return {}
