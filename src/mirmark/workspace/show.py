"""A picture of a track with its labels, and a WAV in which they can be heard."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mirmark.annotations.names import NameIndex
from mirmark.core.clock import CHROMA_HOP, SR, frame_times
from mirmark.core.errors import UserError, unknown
from mirmark.core.files import replacing
from mirmark.core.types import Array, Track
from mirmark.corpora.storage.own import read_entries
from mirmark.features.dsp.stft import HOP_LENGTH
from mirmark.features.harmony.cqt import Chroma
from mirmark.features.signal import Signal, track_signal
from mirmark.features.timbre.mel import mel_db
from mirmark.formats.audio.files import write_wav
from mirmark.tasks.base.task import Task
from mirmark.tasks.chords.harte import NOTE_NAMES
from mirmark.tasks.registry import all_tasks
from mirmark.workspace.shared.own_store import built_in_tracks, corpus_names, tracks_with

_INCHES_A_SECOND, _MIN_INCHES, _MAX_INCHES = 0.2, 11, 60
_MAX_COLUMNS = 6000  # of a spectrogram; more would not show
_MUSIC_RMS = 0.1


def find_track(name: str) -> Track:
    """The track with this key, `corpus/id`, or the only one with this id."""
    corpora = corpus_names()
    first = name.partition("/")[0]
    index: NameIndex[str] = NameIndex()
    tracks = {}
    for corpus in [first] if first in corpora and "/" in name else corpora:
        for track in tracks_with(corpus, built_in_tracks(corpus) or [], read_entries(corpus)):
            tracks[track.key] = track
            index.add(track.key, track.key)
    if (key := index.find(name)) is None:
        raise unknown("track", name, tracks)
    return tracks[key]


def show_track(track: Track, folder: Path) -> tuple[Path, Path]:
    """Write the picture and the WAV, and return their paths."""
    signal = track_signal(track) if track.path or track.midi else None
    labels = {
        task: track.labels[name]
        for name, task in all_tasks().items()
        if name in track.labels and task.superseded_by not in track.labels
    }
    if signal is None and not any(task.timed for task in labels):
        raise UserError(f"{track.key} has no audio and no timed labels, so nothing can be shown.")
    # Labels that outlast the audio are seen and heard too.
    seconds = max([signal.duration if signal else 0.0, *(t.end(x, 0.0) for t, x in labels.items())])
    y = np.zeros(max(round(seconds * SR), 1), np.float32)
    if signal and signal.chroma is None:
        y[: len(signal.y)] = signal.y
    stem = re.sub(r"[^\w.-]+", "-", track.key)[-120:]
    picture, sound = folder / f"{stem}.png", folder / f"{stem}.wav"
    # Names are text, whatever dollar signs or scripts they hold.
    with rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        with replacing(picture) as temporary:
            _draw(_title(track), labels, signal, y).savefig(temporary, format="png", dpi=100)
    write_wav(sound, _mix(labels, y))
    return picture, sound


def _mix(labels: dict[Task, Any], y: Array) -> Array:
    """The audio at a fixed level, with the labels sounded over it."""
    level = np.sqrt(np.mean(np.square(y, dtype=float)))
    mix = y * (_MUSIC_RMS / (level or 1.0)) + sum(task.sonify(x, y) for task, x in labels.items())
    return np.asarray(mix / max(1.0, float(np.abs(mix).max())))


def _title(track: Track) -> str:
    tasks = {name: task for name, task in all_tasks().items() if name in track.labels}
    facts = [f"{n} {t.describe(track.labels[n])}" for n, t in tasks.items() if not t.timed]
    return f"{track.key}    {', '.join(filter(None, [track.artist, track.title, *facts]))}"


def _draw(title: str, labels: dict[Task, Any], signal: Signal | None, y: Array) -> Figure:
    seconds = len(y) / SR
    heights = {task.name: task.lane_height for task in labels if task.lane_height}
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
    for task, label in labels.items():
        if task.lane_height:
            task.draw(axes[task.name], label, y)
            axes[task.name].set_ylim(0, 1)
        if signal:
            task.draw_on_chroma(axes["chroma"], label)
    grid[-1, 0].set(xlim=(0, seconds), xlabel="seconds")
    grid[0, 0].set_title(title, loc="left")
    return figure


def _draw_image(panel: Axes, frames: Array, hop_length: int, colours: str) -> None:
    half = frame_times(2, hop_length)[1] / 2
    extent = (-half, (2 * len(frames) - 1) * half, -0.5, frames.shape[1] - 0.5)
    shown = frames[:: len(frames) // _MAX_COLUMNS + 1].T
    panel.imshow(shown, colours, aspect="auto", origin="lower", extent=extent)
