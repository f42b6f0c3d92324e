"""The samples themselves, for a method that computes its own features."""

from dataclasses import dataclass

from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.types import Array
from mirmark.features.base import FeatureSet
from mirmark.features.signal import Signal
from mirmark.formats.audio.files import resampled


@dataclass(frozen=True)
class Waveform(FeatureSet):
    """Mono samples, at 22,050 Hz or at a lower rate."""

    name = "waveform"

    sr: int = SR

    def __post_init__(self) -> None:
        if not 0 < self.sr <= SR:
            raise UserError(f"sr is {self.sr}. Set it above 0 and up to {SR}.")

    @property
    def hop_length(self) -> float:
        return SR / self.sr

    def compute(self, signal: Signal) -> Array:
        return resampled(signal.y, self.sr)
