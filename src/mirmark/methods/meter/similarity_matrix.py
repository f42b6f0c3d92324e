"""Meter from the audio and the beat similarity matrix.

The papers' own distances are cosine for `asm` (Abimbola 2024, section 3.3.1), correlation for `bsm`
(3.3.2) and Euclidean for `comb_bsm` (Kostrzewa and Zabialowicz, Figure 7). In the suites, the row
with a method's plain name has that distance.

Departures from the papers:
- The thesis's equation 3.2 divides by the weight, which would favour distant bars, while its text
  favours near ones. We multiply.
- A bar length that is no class of the training data is folded: 2, 8 and 12 count as 4, 6 and 9 as
  3, and 10 as 5.
- `kl` compares spectra that are scaled to sum to 1. Unscaled, as printed, it can be negative.
- `bsm` takes librosa's tempo and onset curve in place of the thesis's own period induction.
- The probabilities are each class's share of the comb's scores, and are not calibrated.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from mirmark.core.errors import UserError
from mirmark.core.settings import configured
from mirmark.core.types import Array
from mirmark.features.dsp.distances import DISTANCES, Distance
from mirmark.features.rhythm.diagonals import SWEPT, CombSweeps
from mirmark.methods.base import Clip, Validation
from mirmark.methods.citations import ABIMBOLA
from mirmark.methods.meter.bar_comb import BarComb


@dataclass(kw_only=True)
class Asm(BarComb):
    """Audio similarity matrix: the bar length at which short spectra repeat best."""

    name = "asm"
    citation = f"{ABIMBOLA}, section 3.3.1, after Gainza"

    distance: Distance = "euclidean"  # the thesis adopts cosine

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("asm_diagonals",)

    def diagonals(self, clip: Clip) -> Array:
        return clip["asm_diagonals"][:, DISTANCES.index(self.distance)]


@dataclass(kw_only=True)
class Bsm(BarComb):
    """Beat similarity matrix: the bar length at which tracked beats repeat best."""

    name = "bsm"
    citation = f"{ABIMBOLA}, section 3.3.2, after Gainza"

    distance: Literal[Distance, "correlation"] = "euclidean"  # the thesis has correlation

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("bsm_diagonals",)

    def diagonals(self, clip: Clip) -> Array:
        return clip["bsm_diagonals"][:, (*DISTANCES, "correlation").index(self.distance)]


@dataclass(kw_only=True)
class CombBsm(BarComb):
    """The comb filter's tempo, then a beat similarity matrix of the percussive part."""

    name = "comb_bsm"
    citation = "Kostrzewa and Zabialowicz, Tempo and Time Signature Detection of a Musical Piece"
    longest_bar = 12

    distance: Distance = "euclidean"
    # Set at most one of these, to a value that the feature set `comb_sweeps` stores.
    excerpt: float | None = None
    max_hz: float | None = None
    sweeps: bool = False  # also answer at each point of the paper's Figures 5 to 7

    def __post_init__(self) -> None:
        if len(self._point) > 1:
            raise UserError(
                "excerpt and max_hz change one at a time. To change both, set "
                "them under `features.comb_diagonals`."
            )

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("comb_sweeps",) if self._point else ("comb_diagonals",)

    def swept(self, features: Mapping[str, Mapping[str, Any]]) -> dict[str, Sequence[Any]]:
        if not self.sweeps:
            return {}
        stored = configured(CombSweeps, features.get(CombSweeps.name, {}))
        return {"excerpt": stored.excerpts, "max_hz": stored.max_hz, "distance": DISTANCES}

    def diagonals(self, clip: Clip) -> Array:
        column = DISTANCES.index(self.distance)
        if not self._point:
            return clip["comb_diagonals"][:, column]
        ((setting, value),), rows = self._point.items(), clip["comb_sweeps"]
        kept = (rows[:, 0] == SWEPT.index(setting)) & np.isclose(rows[:, 1], value)
        if not kept.any():
            raise UserError(f"{setting} is {value:g}. List that under `features.comb_sweeps`.")
        return rows[kept, 2 + column]

    @property
    def _point(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in SWEPT if getattr(self, name) is not None}


@dataclass(kw_only=True)
class CombBsmSignature(CombBsm):
    """`comb_bsm` as its paper scores it: a bar of n beats, from 2 to 12, is n/4."""

    name = "comb_bsm"
    tasks = ("written_meter",)
    learns = False

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        self.meters_ = {beats: f"{beats}/4" for beats in range(2, self.longest_bar + 1)}
        return self
