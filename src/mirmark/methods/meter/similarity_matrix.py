"""Meter from the audio and the beat similarity matrix."""

from dataclasses import dataclass

from mirmark.core.types import Array
from mirmark.features.dsp.distances import DISTANCES, Distance
from mirmark.methods.base import Clip
from mirmark.methods.meter.bar_comb import THESIS, BarComb


@dataclass(kw_only=True)
class StoredDiagonals(BarComb):
    """A method whose one feature set holds the diagonals for each distance."""

    distance: Distance = "euclidean"

    def diagonals(self, clip: Clip) -> Array:
        return clip[self.feature_sets[0]][:, DISTANCES.index(self.distance)]


@dataclass(kw_only=True)
class Asm(StoredDiagonals):
    """Audio similarity matrix: the bar length at which short spectra repeat best."""

    name = "asm"
    citation = f"{THESIS}, section 3.3.1, after Gainza"

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("asm_diagonals",)


@dataclass(kw_only=True)
class Bsm(StoredDiagonals):
    """Beat similarity matrix: the bar length at which tracked beats repeat best."""

    name = "bsm"
    citation = f"{THESIS}, section 3.3.2, after Gainza"

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("bsm_diagonals",)


@dataclass(kw_only=True)
class CombBsm(StoredDiagonals):
    """The comb filter's tempo, then a beat similarity matrix of the percussive part."""

    name = "comb_bsm"
    citation = "Kostrzewa and Zabialowicz, Tempo and Time Signature Detection of a Musical Piece"
    longest_bar = 12

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("comb_diagonals",)
