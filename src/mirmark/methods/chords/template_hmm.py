"""The field's usual baseline: chroma templates and Viterbi decoding."""

from dataclasses import dataclass

import numpy as np

from mirmark.core.clock import CHROMA_HOP, frames_to_intervals
from mirmark.core.types import Array, Prediction
from mirmark.features.dsp.similarity import unit_rows
from mirmark.methods.base import Clip, Method
from mirmark.methods.chords.viterbi import steadiest_path
from mirmark.tasks.chords.harte import NO_CHORD
from mirmark.tasks.chords.parts import NOTES

TRIADS = {"maj": (0, 4, 7), "min": (0, 3, 7)}
LABELS = (NO_CHORD, *(f"{root}:{triad}" for triad in TRIADS for root in NOTES))


@dataclass(kw_only=True)
class TemplateHmm(Method):
    """Matches each frame with the 24 major and minor triads. It learns nothing."""

    name = "template_hmm"
    tasks = ("chords",)

    bass_weight: float = 0.8  # of the bass chroma, which is added to the treble
    change_cost: float = 1.0  # in cosine similarity, summed over frames
    no_chord_weight: float = 0.75  # of the flat template, which otherwise wins on any dense sound

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("bothchroma",)

    def analyse(self, clip: Clip) -> Prediction:
        bass, treble = np.hsplit(clip["bothchroma"], 2)
        similarity = unit_rows(treble + self.bass_weight * bass + 1e-3) @ unit_rows(_templates()).T
        similarity[:, 0] *= self.no_chord_weight
        labels = [LABELS[state] for state in steadiest_path(similarity, self.change_cost)]
        return Prediction(frames_to_intervals(labels, CHROMA_HOP, clip.duration))


def _templates() -> Array:
    shapes = [np.isin(np.arange(12), notes) for notes in TRIADS.values()]
    return np.array([np.ones(12), *(np.roll(s, root) for s in shapes for root in range(12))])
