"""From the network's chances for each frame to steady chord labels."""

from itertools import pairwise

import numpy as np

from mirmark.core.types import Array
from mirmark.methods.chords.songs import FOURTH_NOTES, TRIADS
from mirmark.methods.chords.viterbi import steadiest_path
from mirmark.tasks.chords.harte import NO_CHORD
from mirmark.tasks.chords.parts import NOTES, Parts, assemble_chord

CHANGE_COST = 0.5  # in log-probability, summed over frames
CHANGE_WEIGHT = 1.0  # of the network's own sense of where a chord changes
DETAIL_COST = 6.0  # of a change of bass or extension under one triad
# Where the evidence is close, a chart does better to show the plainer chord.
TRIAD_COSTS = np.array([0, -0.4, 2, 2, 2, 2])
FOURTH_COSTS = np.array([0, 1.5, 0.2, 0.2])


def decode(triad: Array, fourth: Array, bass: Array, ninth: Array, change: Array) -> list[str]:
    """A label for each frame. The arguments are the network's outputs for one song."""
    scores = triad - np.append(np.tile(TRIAD_COSTS, 12), 0)
    states = steadiest_path(scores, np.maximum(CHANGE_COST - CHANGE_WEIGHT * change, 0))
    labels: list[str] = []
    for start, end in pairwise([0, *np.flatnonzero(np.diff(states)) + 1, len(states)]):
        root, kind = divmod(int(states[start]), len(TRIADS))
        if root == len(NOTES):
            labels += [NO_CHORD] * (end - start)
            continue
        fourths = steadiest_path(fourth[start:end, root, kind] - FOURTH_COSTS, DETAIL_COST)
        basses = steadiest_path(bass[start:end, root], DETAIL_COST)
        second = "9" if ninth[start:end, root].sum(0).argmax() else "N"
        labels += [
            assemble_chord(
                Parts(NOTES[root], NOTES[(root + b) % 12], TRIADS[kind], FOURTH_NOTES[f], second)
            )
            for f, b in zip(fourths, basses, strict=True)
        ]
    return labels
