"""Meter from the MFCC similarity matrix (Abimbola 2024, chapter 6).

We take a beat's spectrum as the mean of the short spectra in it. The Euclidean distance is on
decibels, and the other two are on magnitudes.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mirmark.core.errors import UserError
from mirmark.core.types import Array
from mirmark.features.dsp.distances import Distance, mean_diagonals
from mirmark.features.dsp.filters import dct_bank
from mirmark.features.rhythm.beat_mfcc import MAX_MFCC, MEL_COUNTS, STEPS_PER_BEAT
from mirmark.methods.base import Clip
from mirmark.methods.citations import ABIMBOLA
from mirmark.methods.meter.bar_comb import BarComb


@dataclass(kw_only=True)
class Mfccsm(BarComb):
    """The bar length at which beat-long MFCC frames and their deltas repeat best."""

    name = "mfccsm"
    citation = f"{ABIMBOLA}, chapter 6"

    distance: Distance = "euclidean"  # the thesis adopts cosine
    n_mfcc: int = 13
    n_mels: Literal[128, 256, 512, 1024] = 128
    overlap: Literal[2, 3, 4] = 2  # successive frames share 1 / overlap of a beat

    def __post_init__(self) -> None:
        if not 1 <= self.n_mfcc <= MAX_MFCC:
            raise UserError(f"n_mfcc is {self.n_mfcc}. Set it from 1 to {MAX_MFCC}.")

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("beat_mfcc",)

    def diagonals(self, clip: Clip) -> Array:
        frames = with_deltas(clip["beat_mfcc"], self.n_mels, self.overlap)[..., : self.n_mfcc]
        cepstra = frames.reshape(len(frames), -1)
        mel = cepstra @ dct_bank(self.n_mels, cepstra.shape[1]).T
        if self.distance != "euclidean":
            mel = 10 ** ((mel - mel.max()) / 20)  # angles and divergences need magnitudes
        return at_whole_beats(mean_diagonals(mel[:, None], self.distance), self.overlap)


def with_deltas(stored: Array, n_mels: int, overlap: int) -> Array:
    """Return the MFCCs and their two deltas, shape (frames, 3, MAX_MFCC): equations 6.5 to 6.7."""
    mfcc = stored[:: _hop(overlap), MEL_COUNTS.index(n_mels)]
    padded = mfcc[np.arange(-2, len(mfcc) + 2).clip(0, len(mfcc) - 1)]
    return np.stack([mfcc, padded[3:-1] - padded[1:-3], padded[4:] - 2 * mfcc + padded[:-4]], 1)


def at_whole_beats(diagonals: Array, overlap: int) -> Array:
    steps = np.arange(len(diagonals)) * _hop(overlap)
    return np.interp(np.arange(0, steps[-1] + 1, STEPS_PER_BEAT), steps, diagonals)


def _hop(overlap: int) -> int:
    return STEPS_PER_BEAT - STEPS_PER_BEAT // overlap
