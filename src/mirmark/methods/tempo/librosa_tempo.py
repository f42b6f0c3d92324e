"""librosa's tempo estimator."""

from dataclasses import dataclass

from mirmark.core.settings import require_positive
from mirmark.core.types import Prediction
from mirmark.features.rhythm.beats import estimate_tempo
from mirmark.methods.base import Clip, Method

SHORTEST = 2.0  # seconds; on less, librosa names a tempo that only its prior supports


@dataclass(kw_only=True)
class LibrosaTempo(Method):
    """The highest peak of the mean autocorrelation tempogram, under a log-normal prior."""

    name = "librosa"
    tasks = ("tempo",)
    citation = "McFee et al. 2015, librosa: audio and music signal analysis in Python"

    start_bpm: float = 120.0  # the prior's centre
    std_bpm: float = 1.0  # the prior's width in octaves

    def __post_init__(self) -> None:
        require_positive(start_bpm=self.start_bpm, std_bpm=self.std_bpm)

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("onset",)

    def analyse(self, clip: Clip) -> Prediction:
        if clip.duration < SHORTEST:
            return Prediction(None)
        return Prediction(estimate_tempo(clip["onset"][:, 0], self.start_bpm, self.std_bpm))
