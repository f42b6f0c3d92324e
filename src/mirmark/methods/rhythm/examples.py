"""Labelled tracks as the networks train on them, and copies of them in another meter."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mirmark.core.types import Array
from mirmark.features.rhythm.bands import FRAME_RATE
from mirmark.methods.base import Clip
from mirmark.methods.rhythm.inputs import CHROMA, frame_inputs
from mirmark.methods.rhythm.levels import level_inputs
from mirmark.methods.rhythm.stems import drums_alone, without_drums
from mirmark.tasks.tempo import main_tempo

LEAST_BEATS = 4
# How often an example is drawn, against a track in 4.
RARE_WEIGHT = 2.0  # a track in 3
NO_DRUMS_WEIGHT, DRUMS_WEIGHT = 0.3, 0.15
OTHER_METERS = {4: {3: 0.35, 5: 0.07, 7: 0.07}, 3: {4: 0.25}}  # by the track's meter and the copy's
BORROWED_WEIGHT = 2.5  # of all borrowed tracks, against all the others without their copies

_BEFORE_ONSET = 2  # frames by which a cut precedes its beat


@dataclass(frozen=True)
class Example:
    """A track's inputs and labels. Times are in frames, and a missing label is an empty array."""

    inputs: Array
    level_inputs: Array
    beats: Array
    downbeats: Array
    borrowed: bool = False

    @classmethod
    def of(cls, bands: Array, beats: Array, downbeats: Array) -> Self:
        inputs = frame_inputs(bands)
        frames, levels = inputs[:, : CHROMA.start], level_inputs(inputs)
        return cls(frames.astype(np.float16), levels.astype(np.float16), beats, downbeats)


def training_examples(
    clips: Sequence[Clip], meters: Collection[int], rng: np.random.Generator
) -> tuple[list[Example], Array]:
    """Return the tracks with their altered copies, and how often to draw each."""
    examples, weights = [], []
    for clip, share in zip(clips, source_weights(clips), strict=True):
        for example, weight in _with_copies(clip, meters, rng):
            examples.append(replace(example, borrowed=clip.borrowed))
            weights.append(share * weight)
    return examples, np.array(weights)


def _with_copies(
    clip: Clip, meters: Collection[int], rng: np.random.Generator
) -> Iterator[tuple[Example, float]]:
    beats, downbeats = labelled_frames(clip)
    if not len(beats) and not len(downbeats):
        return
    bands, meter = clip["rhythm_bands"], beats_per_bar(beats, downbeats)
    # A track without bars teaches only half as much.
    weight = RARE_WEIGHT if meter == 3 and not clip.borrowed else 1.0 if meter else 0.5
    yield Example.of(bands, beats, downbeats), weight
    if clip.borrowed:
        return
    yield Example.of(without_drums(bands, rng), beats, downbeats), weight * NO_DRUMS_WEIGHT
    if meter == 4:
        yield Example.of(drums_alone(bands, rng), beats, downbeats), DRUMS_WEIGHT
    for other, share in OTHER_METERS.get(meter or 0, {}).items():
        if {meter, other} <= set(meters):
            source = without_drums(bands, rng) if rng.random() < NO_DRUMS_WEIGHT else bands
            yield in_other_meter(source, beats, downbeats, other, rng), share


def source_weights(clips: Sequence[Clip]) -> Array:
    """Weigh the clips so that borrowed ones, however many, count for at most BORROWED_WEIGHT."""
    borrowed = np.array([clip.borrowed for clip in clips])
    ratio = BORROWED_WEIGHT * (~borrowed).sum() / max(borrowed.sum(), 1)
    return np.where(borrowed, min(ratio, 1.0) or 1.0, 1.0)


def labelled_frames(clip: Clip) -> tuple[Array, Array]:
    """Return the clip's beats and downbeats in frames."""
    beats, downbeats = (np.unique(clip.labels.get(task) or ()) for task in ("beats", "downbeats"))
    return (
        FRAME_RATE * beats[beats < clip.duration],
        FRAME_RATE * downbeats[downbeats < clip.duration],
    )


def labelled_tempo(clip: Clip) -> float | None:
    return clip.labels.get("tempo") or main_tempo(clip.labels.get("beats") or ())


def labelled_meter(clip: Clip) -> int | None:
    """Return the beats in the clip's labelled bars, or else its meter."""
    meter = beats_per_bar(*labelled_frames(clip)) or clip.labels.get("meter")
    return meter if meter and meter > 1 else None


def is_downbeat(beats: Array, downbeats: Array) -> Array:
    """Return a mask of the beats that are the nearest beat to some downbeat."""
    return np.isin(np.arange(len(beats)), np.searchsorted((beats[1:] + beats[:-1]) / 2, downbeats))


def beats_per_bar(beats: Array, downbeats: Array) -> int | None:
    """Return the commonest number of beats in a bar, or None if no whole bar is labelled."""
    lengths = np.diff(np.flatnonzero(is_downbeat(beats, downbeats)))
    return int(np.bincount(lengths).argmax()) if len(lengths) else None


def in_other_meter(
    bands: Array, beats: Array, downbeats: Array, meter: int, rng: np.random.Generator
) -> Example:
    """Splice a track into `meter`, by cutting a beat from its bars or adding one.

    Few tracks are in 3, 5 or 7, and a network would otherwise know them by their sound.
    """
    first = is_downbeat(beats, downbeats)
    order = np.arange(len(beats) - 1)
    if meter == 3:
        order = order[~np.roll(first, rng.choice([1, 2, 3, 3]))[:-1]]
    elif meter == 7:  # two bars of 4, less the last beat
        starts = np.flatnonzero(first)
        first[starts[1::2]] = False
        order = order[~np.isin(order, starts[2::2] - 1)]
    else:
        # The new beat comes from the bar before, since an exact repeat would give it away.
        seconds = order[meter:][first[meter - 1 : -2]]
        order = np.insert(order, seconds + 1, seconds - (meter - 1))
    cuts = (beats.round().astype(int) - _BEFORE_ONSET).clip(0)
    lengths = np.diff(cuts)[order]
    moved = lengths.cumsum() - lengths + (beats - cuts)[order]
    spliced = np.concatenate([bands[cuts[beat] : cuts[beat + 1]] for beat in order])
    return Example.of(spliced, moved, moved[first[order]])
