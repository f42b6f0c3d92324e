"""A picture of a track with its labels and estimates, and WAVs in which they can be heard."""

import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mirmark.commands.datasets import corpus_names, open_dataset
from mirmark.core.clock import CHROMA_HOP, SR, frame_times
from mirmark.core.errors import UserError, unknown
from mirmark.core.files import replacing
from mirmark.core.types import Array, Track
from mirmark.features.dsp.stft import HOP_LENGTH
from mirmark.features.harmony.cqt import Chroma
from mirmark.features.signal import Signal, track_signal
from mirmark.features.timbre.mel import mel_db
from mirmark.formats.audio.files import write_wav
from mirmark.labels.names import NameIndex
from mirmark.store.restore import restore_audio
from mirmark.tasks.base.task import Task
from mirmark.tasks.chords.harte import NOTE_NAMES
from mirmark.tasks.registry import all_tasks
from mirmark.workspace.estimates import LABEL_LANE, can_be_shown, track_estimates

_INCHES_A_SECOND, _MIN_INCHES, _MAX_INCHES = 0.2, 11, 60
_MAX_COLUMNS = 6000  # of a spectrogram; more would not show
_MUSIC_RMS = 0.1


class Lane(NamedTuple):
    source: str
    task: Task
    label: Any

    @property
    def name(self) -> str:
        return f"{self.task.name}: {self.source}" if self.source else self.task.name


def find_track(name: str) -> Track:
    """Return the track with this key, `corpus/id`, or the only one with this id."""
    corpora = corpus_names()
    first = name.partition("/")[0]
    index: NameIndex[str] = NameIndex()
    tracks = {}
    for corpus in [first] if first in corpora and "/" in name else corpora:
        for track in open_dataset(corpus, must_exist=False).tracks.values():
            tracks[track.key] = track
            index.add(track.key, track.key)
    if (key := index.find(name)) is None:
        raise unknown("track", name, tracks)
    return tracks[key]


def show_track(track: Track, folder: Path, methods: Sequence[str] = ()) -> list[Path]:
    """Write a picture, a WAV with the labels and one for each method, and return their paths."""
    restore_audio([track])
    signal = track_signal(track) if track.path or track.midi else None
    estimates = track_estimates(track, methods) if methods else {}
    asked = {name for own in estimates.values() for name in own}
    labels = {name: x for name, x in track.labels.items() if name in asked or not methods}
    sources = {LABEL_LANE: labels, **estimates}
    lanes = [
        Lane(source, task, label)
        for name, task in all_tasks().items()
        if methods or task.superseded_by not in labels
        for source, own in sources.items()
        if (label := own.get(name)) is not None and can_be_shown(task, label)
    ]
    if signal is None and not any(lane.task.timed for lane in lanes):
        raise UserError(f"{track.key} has no audio and no timed labels, so nothing can be shown.")
    # Labels that outlast the audio are seen and heard too.
    seconds = max([signal.duration if signal else 0.0, *(t.end(x, 0.0) for _, t, x in lanes)])
    y = samples(signal, seconds)
    stem = re.sub(r"[^\w.-]+", "-", track.key)[-120:]
    picture = folder / f"{stem}.png"
    # Names are text, whatever dollar signs or scripts they hold.
    with rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        with replacing(picture) as temporary:
            figure = _draw(_title(track, estimates), lanes, signal, y)
            figure.savefig(temporary, format="png", dpi=100)
    sounds = {source: folder / f"{stem}{source and '.'}{source}.wav" for source in sources}
    for source, path in sounds.items():
        write_wav(path, _mix({task: x for whose, task, x in lanes if whose == source}, y))
    return [picture, *sounds.values()]


def samples(signal: Signal | None, seconds: float) -> Array:
    """Return the audio padded or cut to `seconds`, or silence if there is no audio."""
    y = np.zeros(max(round(seconds * SR), 1), np.float32)
    if signal and signal.chroma is None:
        y[: len(signal.y)] = signal.y[: len(y)]
    return y


def levelled(y: Array) -> Array:
    """Scale the audio to a level at which labels can be heard over it."""
    level = np.sqrt(np.mean(np.square(y, dtype=float)))
    return np.asarray(y * (_MUSIC_RMS / (level or 1.0)))


def _mix(labels: dict[Task, Any], y: Array) -> Array:
    names = {task.name for task in labels}
    sounds = (task.sonify(x, y) for task, x in labels.items() if task.superseded_by not in names)
    mix = levelled(y) + sum(sounds)
    return np.asarray(mix / max(1.0, float(np.abs(mix).max())))


def _title(track: Track, estimates: dict[str, dict[str, Any]]) -> str:
    def facts(labels: Mapping[str, Any]) -> list[str]:
        return [
            f"{name} {'no answer' if labels[name] is None else task.describe(labels[name])}"
            for name, task in all_tasks().items()
            if name in labels and (labels[name] is None or not task.timed)
        ]

    cut = track.source and f"cut from {track.source}, {track.start:g} to {track.end:g} s"
    about = ", ".join(filter(None, [track.artist, track.title, cut]))
    sources = [("labels", track.labels), *estimates.items()]
    said = [f"{source}: {', '.join(facts(own))}" for source, own in sources if facts(own)]
    return "\n".join([f"{track.key}    {about}", *said])


def _draw(title: str, lanes: list[Lane], signal: Signal | None, y: Array) -> Figure:
    seconds = len(y) / SR
    heights = {lane.name: lane.task.lane_height for lane in lanes if lane.task.lane_height}
    heights |= {"chroma": 2.2} if signal else {}
    heights |= {"mel bands": 2.2} if signal and signal.chroma is None else {}
    width = np.clip(seconds * _INCHES_A_SECOND, _MIN_INCHES, _MAX_INCHES)
    figure = Figure(figsize=(width, sum(heights.values()) + 1), layout="constrained")
    grid = figure.subplots(
        len(heights), sharex=True, squeeze=False, height_ratios=list(heights.values())
    )
    axes = dict(zip(heights, grid[:, 0], strict=True))
    for name, panel in axes.items():
        panel.set_ylabel(name, rotation=0, ha="right", va="center")
        panel.set_yticks([])
    if signal:
        _draw_image(axes["chroma"], Chroma().compute(signal), CHROMA_HOP, "Greys")
        axes["chroma"].set_yticks(range(12), NOTE_NAMES, fontsize=7)
    if signal and "mel bands" in axes:
        _draw_image(axes["mel bands"], mel_db(signal), HOP_LENGTH, "magma")
    labelled = {lane.task.name for lane in lanes if lane.source == LABEL_LANE}
    for lane in lanes:
        if lane.task.lane_height:
            lane.task.draw(axes[lane.name], lane.label, y)
            axes[lane.name].set_ylim(0, 1)
        if signal and lane.source == LABEL_LANE and lane.task.superseded_by not in labelled:
            lane.task.draw_on_chroma(axes["chroma"], lane.label)
    grid[-1, 0].set(xlim=(0, seconds), xlabel="seconds")
    grid[0, 0].set_title(title, loc="left")
    return figure


def _draw_image(panel: Axes, frames: Array, hop_length: int, colours: str) -> None:
    half = frame_times(2, hop_length)[1] / 2
    extent = (-half, (2 * len(frames) - 1) * half, -0.5, frames.shape[1] - 0.5)
    shown = frames[:: len(frames) // _MAX_COLUMNS + 1].T
    panel.imshow(shown, colours, aspect="auto", origin="lower", extent=extent)
