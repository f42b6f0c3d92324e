"""Chord progressions played with plain harmonic tones, so that their labels are exact."""

import mir_eval
import numpy as np

from mirmark.core.clock import SR
from mirmark.core.types import Intervals


def play(labels, seconds=1.5, detune=0.0):
    """Audio and its chords. `detune` is in semitones."""
    t = np.arange(int(seconds * SR)) / SR

    def sound(label):
        root, tones, bass = mir_eval.chord.encode(label)
        notes = (
            [] if root < 0 else [36 + (root + bass) % 12, *60 + (root + tones.nonzero()[0]) % 12]
        )
        hertz = 440 * 2 ** ((np.array(notes) + detune - 69) / 12)
        phases = (2 * np.pi * hertz[:, None] * t).astype(np.float32)
        return sum(0.05 * 0.6**k * np.sin((k + 1) * phases).sum(0) for k in range(4))

    rows = ((i * seconds, (i + 1) * seconds, label) for i, label in enumerate(labels))
    return np.concatenate([sound(label) for label in labels]), Intervals.of(rows)
