"""Playing a score as people do: at a tempo that sways, and with no note quite on time."""

import io
from typing import Any

import mido
import numpy as np
import pretty_midi
from scipy.signal import lfilter

from mirmark.core.types import Array, Intervals
from mirmark.corpora.arrangements.score import Score
from mirmark.formats.audio.hall import reverb_message
from mirmark.formats.audio.midi_notes import (
    ATTACK_STEP,
    ATTACK_TIME,
    NEUTRAL,
    REVERB_SEND,
    VIBRATO_DEPTH,
    VIBRATO_STEP,
    Note,
)
from mirmark.tasks.tempo import main_tempo

SECONDS = 24.0

_MEMORY = 0.85  # how much of one beat's change of tempo the next one keeps
_MOST_LOOSE = 0.014  # seconds: the deviation of a note's start in the loosest playing
_TOUCH = 0.08  # the deviation of a note's velocity, as a share of it
_HEARD = 0.3  # of the way through its fading in, a note is heard to start
_REVERB_TIMES = (0.6, 2.6)  # seconds
_TICKS_A_BEAT = 500  # at pretty_midi's 120 beats a minute, a tick is then a millisecond


def perform(
    score: Score, rubato: float, swing: float, in_hall: bool, rng: np.random.Generator
) -> tuple[bytes, dict[str, Any]]:
    """Return a MIDI file of at most SECONDS, and its labels by task.

    `rubato` is the deviation of the tempo, as a share of it. `swing` is where in a beat its second
    eighth note falls: 1/2 is straight, and 2/3 a shuffle. Only `in_hall` do the notes keep their
    attack, vibrato and reverb.
    """
    beats = _beat_times(score, rubato, rng)
    end = min(SECONDS, beats[-1])
    places = np.arange(2 * len(score) + 1) / 2
    halves = np.interp(places + (swing - 0.5) * (places % 1 > 0), places[::2], beats)
    spans = np.interp([note[:2] for note in score.notes], places, halves)
    spans += rng.normal(0, rng.uniform(0, _MOST_LOOSE), (len(spans), 1))
    spans[:, 0] -= [_HEARD * note.attack * in_hall for note in score.notes]
    touch = rng.lognormal(0, _TOUCH, len(spans))

    parts: dict[tuple[bool, int, float], Any] = {}
    for note, (start, stop), gain in zip(score.notes, spans.clip(0, end), touch, strict=True):
        if start < end - 0.01:
            key = (note.drum, note.program, note.attack * in_hall)
            velocity = round(note.velocity * note.level * gain)
            if key not in parts:
                parts[key] = pretty_midi.Instrument(note.program, note.drum)
                parts[key].control_changes = _controls(note) if in_hall else []
            parts[key].notes.append(
                pretty_midi.Note(
                    min(max(velocity, 1), 127), note.key, start, max(stop, start + 0.01)
                )
            )
    midi = pretty_midi.PrettyMIDI(resolution=_TICKS_A_BEAT)
    midi.instruments = list(parts.values())
    midi.write(buffer := io.BytesIO())
    data = _with_hall(buffer.getvalue(), rng) if in_hall else buffer.getvalue()

    last = max(note.end for part in parts.values() for note in part.notes)
    heard = (beats[:-1] >= 0) & (beats[:-1] < last)
    times = beats[:-1].round(3)
    edges = np.interp(score.chords.times, places, halves).round(3)
    chords = Intervals.of((*e, name) for e, name in zip(edges, score.chords.labels, strict=True))
    return data, {
        "beats": tuple(times[heard].tolist()),
        "downbeats": tuple(times[heard & (score.places == 0)].tolist()) or None,
        "tempo": main_tempo(tuple(times[heard])),
        "meter": score.meter,
        "chords": _joined(chords.cut(0, last)) or None,
    }


def _beat_times(score: Score, rubato: float, rng: np.random.Generator) -> Array:
    """Return the start of each beat and the end of the last. The tempo drifts, and phrases slow."""
    drift = lfilter([np.sqrt(1 - _MEMORY**2)], [1, -_MEMORY], rng.standard_normal(len(score)))
    phrase = 4 * (score.meter or 4)
    slowing = (np.arange(len(score)) % phrase / (phrase - 1)) ** 8
    sway = 0.8 * drift + 0.3 * rng.standard_normal(len(score)) + rng.uniform(0, 3) * slowing
    periods = 60 / score.tempo * np.exp(rubato * sway)
    if score.periods is not None:
        periods *= score.periods / np.median(score.periods)
    return rng.uniform(0.05, 0.4) + np.concatenate([[0], periods.cumsum()])


def _controls(note: Note) -> list[Any]:
    values = {
        ATTACK_TIME: NEUTRAL + note.attack / ATTACK_STEP,
        VIBRATO_DEPTH: NEUTRAL + note.vibrato / VIBRATO_STEP,
        REVERB_SEND: 127 * note.reverb,
    }
    return [pretty_midi.ControlChange(number, round(x), 0) for number, x in values.items()]


def _with_hall(data: bytes, rng: np.random.Generator) -> bytes:
    midi = mido.MidiFile(file=io.BytesIO(data))
    message = reverb_message(rng.uniform(*_REVERB_TIMES))
    midi.tracks[0].insert(0, mido.Message("sysex", data=message))
    midi.save(file=(buffer := io.BytesIO()))
    return buffer.getvalue()


def _joined(chords: Intervals) -> Intervals:
    rows: list[tuple[float, float, str]] = []
    for start, end, name in chords:
        rows.append((rows.pop()[0] if rows and rows[-1][2] == name else start, end, name))
    return Intervals.of(rows)
