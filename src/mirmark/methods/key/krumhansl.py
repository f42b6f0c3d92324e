"""The Krumhansl-Schmuckler key finder, on chroma in place of note durations."""

from dataclasses import dataclass

import numpy as np

from mirmark.core.types import Prediction
from mirmark.features.dsp.key_profiles import PROFILES
from mirmark.methods.base import Clip, Method
from mirmark.tasks.key import KEYS


@dataclass(kw_only=True)
class Krumhansl(Method):
    """The key whose profile correlates best with the mean chroma. It learns nothing."""

    name = "krumhansl"
    tasks = ("key",)
    citation = "Krumhansl 1990, Cognitive foundations of musical pitch"

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("chroma",)

    def analyse(self, clip: Clip) -> Prediction:
        chroma = clip["chroma"].sum(axis=0)
        if not np.ptp(chroma):
            return Prediction(None)
        return Prediction(KEYS[np.corrcoef(chroma, PROFILES)[0, 1:].argmax()])
