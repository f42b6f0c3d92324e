"""The Krumhansl-Schmuckler key finder, on chroma in place of note durations."""

from dataclasses import dataclass

import numpy as np

from mirmark.core.types import Prediction
from mirmark.methods.base import Clip, Method
from mirmark.tasks.key import KEYS

# How well listeners found each pitch class to fit a key, from the tonic up.
MAJOR = (6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88)
MINOR = (6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17)
PROFILES = np.array([np.roll(mode, tonic) for mode in (MAJOR, MINOR) for tonic in range(12)])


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
