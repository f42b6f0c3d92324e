"""Labelled tracks as the networks train on them, and copies of them in another meter."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mirmark.core.types import Array
from mirmark.features.rhythm.bands import FRAME_RATE
from mirmark.methods.base import Clip
from mirmark.methods.rhythm.inputs import CHROMA, frame_inputs
from mirmark.methods.rhythm.levels import level_inputs

LEAST_BEATS = 4

_BEFORE_ONSET = 2  # frames by which a cut precedes its beat


@dataclass(frozen=True)
class Example:
    """Times are in frames. A label that the track lacks is empty."""

    inputs: Array
    level_inputs: Array
    beats: Array
    downbeats: Array

    @classmethod
    def of(cls, bands: Array, beats: Array, downbeats: Array) -> Self:
        inputs = frame_inputs(bands)
        frames, levels = inputs[:, : CHROMA.start], level_inputs(inputs)
        return cls(frames.astype(np.float16), levels.astype(np.float16), beats, downbeats)


def labelled_frames(clip: Clip) -> tuple[Array, Array]:
    """The clip's beats and downbeats in frames."""
    beats, downbeats = (np.unique(clip.labels.get(task) or ()) for task in ("beats", "downbeats"))
    return (
        FRAME_RATE * beats[beats < clip.duration],
        FRAME_RATE * downbeats[downbeats < clip.duration],
    )


def is_downbeat(beats: Array, downbeats: Array) -> Array:
    """For each beat, whether it is the nearest to some downbeat."""
    return np.isin(np.arange(len(beats)), np.searchsorted((beats[1:] + beats[:-1]) / 2, downbeats))


def beats_per_bar(beats: Array, downbeats: Array) -> int | None:
    """The commonest length of a bar, if the labels mark a whole one."""
    lengths = np.diff(np.flatnonzero(is_downbeat(beats, downbeats)))
    return int(np.bincount(lengths).argmax()) if len(lengths) else None


def in_other_meter(
    bands: Array, beats: Array, downbeats: Array, rng: np.random.Generator
) -> Example:
    """A track in 4 with a beat cut from each bar, or a track in 3 with a beat added to each.

    Few tracks are in 3, and a network would otherwise know them by their sound.
    """
    first = is_downbeat(beats, downbeats)
    order = np.arange(len(beats) - 1)
    if beats_per_bar(beats, downbeats) == 4:
        order = order[~np.roll(first, rng.choice([1, 2, 3, 3]))[:-1]]
    else:
        # The new beat comes from the bar before, since an exact repeat would give it away.
        seconds = order[4:][first[3:-2]]
        order = np.insert(order, seconds + 1, seconds - 3)
    cuts = (beats.round().astype(int) - _BEFORE_ONSET).clip(0)
    lengths = np.diff(cuts)[order]
    moved = lengths.cumsum() - lengths + (beats - cuts)[order]
    spliced = np.concatenate([bands[cuts[beat] : cuts[beat + 1]] for beat in order])
    return Example.of(spliced, moved, moved[first[order]])
