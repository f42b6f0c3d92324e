"""Tempo by a bank of comb filters.

Where Kostrzewa and Zabialowicz are silent, we follow Scheirer's tracker or choose. The bands' edges
are at 200, 400, 800, 1,600 and 3,200 Hz, the smoothing is half a Hann window of 0.2 s, and only
rises are kept. An `excerpt` above 60 s needs `features.band_onsets.seconds` raised too.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.settings import require_positive
from mirmark.core.types import Prediction
from mirmark.features.rhythm.comb import EXCERPT, MAX_BPM, MIN_BPM, PULSES, comb_tempo
from mirmark.methods.base import Clip, Method

SWEPT_PULSES = range(1, 26)
SWEPT_EXCERPTS = range(10, 31, 2)  # seconds


@dataclass(kw_only=True)
class CombFilter(Method):
    """The tempo whose comb of pulses passes the most energy of six bands' onsets."""

    name = "comb_filter"
    tasks = ("tempo",)
    citation = "Kostrzewa and Zabialowicz, Tempo and Time Signature Detection of a Musical Piece"

    pulses: int = PULSES
    excerpt: float = EXCERPT  # seconds, from the middle of the clip
    min_bpm: int = MIN_BPM
    max_bpm: int = MAX_BPM
    sweeps: bool = False  # also answer at each point of the paper's Figures 3 and 4

    def __post_init__(self) -> None:
        require_positive(pulses=self.pulses, excerpt=self.excerpt, min_bpm=self.min_bpm)
        if self.max_bpm < self.min_bpm:
            raise UserError(f"max_bpm is {self.max_bpm}. Set it to min_bpm or more.")

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("band_onsets",)

    def swept(self, features: Mapping[str, Mapping[str, Any]]) -> dict[str, Sequence[Any]]:
        return {"pulses": SWEPT_PULSES, "excerpt": SWEPT_EXCERPTS} if self.sweeps else {}

    def analyse(self, clip: Clip) -> Prediction:
        onsets = clip["band_onsets"]
        return Prediction(comb_tempo(onsets, self.pulses, self.excerpt, self.min_bpm, self.max_bpm))
