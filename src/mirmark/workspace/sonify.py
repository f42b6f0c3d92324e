"""A track's labels as sound: tones for chords, clicks for beats, and a beep at each boundary."""

import numpy as np

from mirmark.core.clock import SR
from mirmark.core.types import Array, Track
from mirmark.tasks.chords.notes import parse_chord

_MUSIC_RMS, _TONE, _CLICK, _BEEP = 0.1, 0.04, 0.3, 0.35
_CLICK_HZ, _BEEP_HZ = 1800.0, 2600.0
_MIDDLE_C, _FADE_SECONDS = 60, 0.01
_PHASES = 32  # tried for a beat grid that has only a tempo


def sonify_labels(y: Array, track: Track, beats: Array) -> Array:
    """`y` at a fixed level, with the labels over it. Labels that outlast it are heard too."""
    ends = [label.end for label in (track.chords, track.segments) if label]
    mix = np.zeros(max(len(y), round(max(ends, default=0) * SR), 1), np.float32)
    if len(y) and y.any():
        mix[: len(y)] = y * (_MUSIC_RMS / np.sqrt(np.mean(np.square(y, dtype=float))))
    for start, end, label in track.chords or ():
        if chord := parse_chord(label):
            keys = [_MIDDLE_C + (chord.root + step) % 12 for step in chord.tones(extended=True)]
            for key in (*keys, _MIDDLE_C - 12 + (chord.root + chord.bass) % 12):
                _add_tone(mix, start, end - start, 440 * 2 ** ((key - 69) / 12), _TONE)
    for time in beats:
        _add_tone(mix, time, 3 * _FADE_SECONDS, _CLICK_HZ, _CLICK)
    for start, _, _ in track.segments.rows[1:] if track.segments else ():
        _add_tone(mix, start, 0.3, _BEEP_HZ, _BEEP)
    return mix / max(1.0, float(np.abs(mix).max()))


def beat_grid(tempo: float, onsets: Array, times: Array) -> Array:
    """Beats at a steady tempo, placed where they meet the strongest onsets."""
    period = 60 / tempo
    grids = [np.arange(period * step / _PHASES, times[-1], period) for step in range(_PHASES)]
    return max(grids, key=lambda grid: np.interp(grid, times, onsets).sum())


def _add_tone(mix: Array, start: float, seconds: float, hertz: float, level: float) -> None:
    target = mix[max(round(start * SR), 0) : max(round((start + seconds) * SR), 0)]
    times = np.arange(len(target)) / SR
    fade = (np.minimum(times, seconds - times) / _FADE_SECONDS).clip(0, 1)
    target += level * fade * np.sin(2 * np.pi * hertz * times)
