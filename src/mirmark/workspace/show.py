"""A picture of a track with its labels, and a WAV in which they can be heard."""

import re
import warnings
from pathlib import Path

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mirmark.annotations.names import NameIndex
from mirmark.core.clock import CHROMA_HOP, frame_times
from mirmark.core.errors import UserError, unknown
from mirmark.core.files import replacing
from mirmark.core.types import Array, Intervals, Track
from mirmark.corpora.storage.own import read_entries
from mirmark.features.dsp.stft import HOP_LENGTH
from mirmark.features.harmony.cqt import Chroma
from mirmark.features.signal import Signal, track_signal
from mirmark.features.timbre.mel import Onset, mel_db
from mirmark.formats.audio.files import write_wav
from mirmark.tasks.chords.harte import NOTE_NAMES
from mirmark.tasks.chords.notes import parse_chord
from mirmark.workspace.shared.own_store import built_in_tracks, corpus_names, tracks_with
from mirmark.workspace.sonify import beat_grid, sonify_labels

_INCHES_A_SECOND, _MIN_INCHES, _MAX_INCHES = 0.2, 11, 60
_MAX_COLUMNS = 6000  # of a spectrogram; more would not show
_MARK = "#d62728"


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
    heard = signal if signal and signal.chroma is None else None
    if signal is None and not (track.chords or track.segments):
        raise UserError(f"{track.key} has no audio and no timed labels, so nothing can be shown.")
    beats, beat_title = np.array(track.beats), "beats"
    if heard and track.tempo and not track.beats:
        onsets = Onset().compute(heard)[:, 0]
        beats = beat_grid(track.tempo, onsets, frame_times(len(onsets), HOP_LENGTH))
        beat_title = "a grid at its tempo"
    stem = re.sub(r"[^\w.-]+", "-", track.key)[-120:]
    picture, sound = folder / f"{stem}.png", folder / f"{stem}.wav"
    # Names are text, whatever dollar signs or scripts they hold.
    with rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        with replacing(picture) as temporary:
            _draw(track, signal, beats, beat_title).savefig(temporary, format="png", dpi=100)
    write_wav(sound, sonify_labels(heard.y if heard else np.zeros(0), track, beats))
    return picture, sound


def _draw(track: Track, signal: Signal | None, beats: Array, beat_title: str) -> Figure:
    lanes = {"segments": track.segments, "chords": track.chords}
    seconds = max([signal.duration if signal else 0.0, *(x.end for x in lanes.values() if x)])
    heights = {name: 0.5 if name == "segments" else 1.1 for name, lane in lanes.items() if lane}
    heights |= {"chroma": 2.2} if signal else {}
    heights |= {"mel bands": 2.2} if signal and signal.chroma is None else {}
    width = np.clip(seconds * _INCHES_A_SECOND, _MIN_INCHES, _MAX_INCHES)
    figure = Figure(figsize=(width, sum(heights.values()) + 1), layout="constrained")
    grid = figure.subplots(
        len(heights), sharex=True, squeeze=False, height_ratios=list(heights.values())
    )
    axes = dict(zip(heights, grid[:, 0], strict=True))
    for name, panel in axes.items():
        panel.set(ylabel=name, yticks=[])
        if lane := lanes.get(name):
            _draw_lane(panel, lane, upright=name == "segments")
    if signal:
        _draw_image(axes["chroma"], Chroma().compute(signal), CHROMA_HOP, "Greys")
        axes["chroma"].set_yticks(range(12), NOTE_NAMES, fontsize=7)
        _outline_chords(axes["chroma"], track.chords or Intervals())
    if signal and "mel bands" in axes:
        _draw_image(axes["mel bands"], mel_db(signal), HOP_LENGTH, "magma")
    if len(beats):
        last = grid[-1, 0]
        last.vlines(beats, 0.88, 1, "cyan", linewidth=0.8, transform=last.get_xaxis_transform())
    note = f"; ticks mark {beat_title}" if len(beats) else ""
    grid[-1, 0].set(xlim=(0, seconds), xlabel=f"seconds{note}")
    grid[0, 0].set_title(_title(track), loc="left")
    return figure


def _title(track: Track) -> str:
    facts = [track.artist, track.title, track.tempo and f"{track.tempo:g} BPM"]
    facts += [track.meter and f"{track.meter} to the bar", track.genre, track.form]
    return f"{track.key}    {', '.join(str(fact) for fact in facts if fact)}"


def _draw_lane(panel: Axes, intervals: Intervals, *, upright: bool) -> None:
    order = {label: index for index, label in enumerate(dict.fromkeys(intervals.labels))}
    colours = [colormaps["Set3"](order[label] % 12) for label in intervals.labels]
    spans = [(start, end - start) for start, end, _ in intervals]
    panel.broken_barh(spans, (0, 1), facecolors=colours, edgecolor="white")
    for start, end, label in intervals:
        style = {"ha": "center", "va": "center", "rotation": 0 if upright else 90}
        panel.text((start + end) / 2, 0.5, label[:24], style, size=8, clip_on=True)
    panel.set_ylim(0, 1)


def _draw_image(panel: Axes, frames: Array, hop_length: int, colours: str) -> None:
    half = frame_times(2, hop_length)[1] / 2
    extent = (-half, (2 * len(frames) - 1) * half, -0.5, frames.shape[1] - 0.5)
    shown = frames[:: len(frames) // _MAX_COLUMNS + 1].T
    panel.imshow(shown, colours, aspect="auto", origin="lower", extent=extent)


def _outline_chords(panel: Axes, chords: Intervals) -> None:
    """A line through each note of each chord, which should lie on a dark band."""
    lines = [
        ((chord.root + step) % 12, start, end)
        for start, end, label in chords
        if (chord := parse_chord(label))
        for step in chord.tones(extended=True)
    ]
    if lines:
        notes, starts, ends = np.array(lines).T
        panel.hlines(notes, starts, ends, colors=_MARK, linewidth=1.2)
