"""Reading the notes of a Standard MIDI File, with their times in seconds.

Only events that affect the sound are decoded, so odd key signatures and texts do no harm.
mido is not used: it refuses those signatures, and drops the time before an unknown meta event.
"""

import struct
from collections.abc import Iterator
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from mirmark.core.errors import UserError
from mirmark.core.types import Array

NOTE_ON, CONTROL, PROGRAM, BEND = 0x90, 0xB0, 0xC0, 0xE0
SYSTEM, META = 0xF0, 0xFF
END_OF_TRACK, SET_TEMPO = 0x2F, 0x51
DATA_ENTRY, VOLUME, EXPRESSION, PEDAL = 6, 7, 11, 64
ATTACK_TIME, VIBRATO_DEPTH, REVERB_SEND = 73, 77, 91
NRPN_LOW, NRPN_HIGH, RPN_LOW, RPN_HIGH = 98, 99, 100, 101
SOUND_OFF, RESET, NOTES_OFF = 120, 121, 123
DRUM_CHANNEL = 9
DEFAULT_TEMPO = 500_000  # microseconds a quarter note
# General MIDI 2's sound controllers add to the instrument's own attack and vibrato above 64.
NEUTRAL, ATTACK_STEP, VIBRATO_STEP = 64, 0.004, 0.01  # seconds and semitones for each step

_DAMAGED = "the MIDI file is truncated or damaged. Get a whole copy."

Event = tuple[int, int, int, int]  # tick, status and two data values


class Note(NamedTuple):
    start: float
    end: float  # when the key and the sustain pedal have both been let go
    drum: bool
    program: int
    key: int
    velocity: int
    level: float  # volume times expression, from 0 to 1, halfway through the note
    bend: float  # semitones, halfway through the note
    attack: float = 0.0  # seconds over which it fades in
    vibrato: float = 0.0  # semitones to each side
    reverb: float = 0.0  # the share of it that is sent to the hall, if the file has one
    pedalled: float = 0.0  # the share of its length for which only the pedal holds it


def is_midi(head: bytes) -> bool:
    return head.startswith(b"MThd") or (head.startswith(b"RIFF") and head[8:12] == b"RMID")


def read_notes(data: bytes) -> list[Note]:
    if not is_midi(data):
        raise UserError("it is not a MIDI file.")
    try:
        division, tracks = _chunks(data)
        events = sorted((e for track in tracks for e in _events(track)), key=itemgetter(0))
    except (IndexError, ValueError, struct.error):
        raise UserError(_DAMAGED) from None
    channels = [_Channel(drum=number == DRUM_CHANNEL) for number in range(16)]
    last_note = 0.0
    for time, status, first, second in _in_seconds(events, division):
        channels[status & 15].handle(time, status & 0xF0, first, second)
        if status < NOTE_ON + 16:
            last_note = time
    return [note for channel in channels for note in channel.notes(last_note)]


def _chunks(data: bytes) -> tuple[int, list[bytes]]:
    position = data.index(b"MThd")
    size, _, count, division = struct.unpack_from(">IHHh", data, position + 4)
    position += 8 + size
    tracks: list[bytes] = []
    while len(tracks) < count:
        kind, size = struct.unpack_from(">4sI", data, position)
        position += 8 + size
        if position > len(data):
            raise UserError(_DAMAGED)
        if kind == b"MTrk":
            tracks.append(data[position - size : position])
    if division == 0 or (division < 0 and not division & 0xFF):
        raise UserError(_DAMAGED)
    return division, tracks


def _number(track: bytes, position: int) -> tuple[int, int]:
    """Return the variable-length number at `position`, and the position after it."""
    value = 0
    for index in range(position, position + 4):
        value = value << 7 | track[index] & 0x7F
        if track[index] < 0x80:
            return value, index + 1
    raise UserError(_DAMAGED)


def _events(track: bytes) -> Iterator[Event]:
    position = tick = status = 0
    while position < len(track):
        delta, position = _number(track, position)
        tick += delta
        byte = track[position]
        if byte == META:
            kind = track[position + 1]
            if kind == END_OF_TRACK:
                return
            size, position = _number(track, position + 2)
            if kind == SET_TEMPO:
                yield tick, META, int.from_bytes(track[position : position + size]), 0
            position += size
        elif byte >= SYSTEM:
            size, position = _number(track, position + 1)
            position += size
        else:
            if byte & 0x80:  # otherwise the last status runs on
                status, position = byte, position + 1
            elif not status:
                raise UserError(_DAMAGED)
            size = 1 if PROGRAM <= status < BEND else 2
            yield tick, status, track[position] & 0x7F, track[position + size - 1] & 0x7F
            position += size


def _in_seconds(events: list[Event], division: int) -> Iterator[tuple[float, int, int, int]]:
    if division > 0:
        tick_seconds = DEFAULT_TEMPO / 1e6 / division
    else:  # SMPTE frames, of which 29 stands for 29.97
        frames = -(division >> 8)
        tick_seconds = 1 / ((29.97 if frames == 29 else frames) * (division & 0xFF))
    origin_tick, origin = 0, 0.0
    for tick, status, first, second in events:
        time = origin + (tick - origin_tick) * tick_seconds
        if status != META:
            yield time, status, first, second
        elif division > 0 and first:
            origin_tick, origin, tick_seconds = tick, time, first / 1e6 / division


class _Channel:
    """The state of one MIDI channel, which turns its messages into notes."""

    def __init__(self, *, drum: bool) -> None:
        self.drum = drum
        self.program = self.wheel = 0
        self.bend_range = 2
        self.controls = {VOLUME: 100, EXPRESSION: 127, PEDAL: 0, RPN_LOW: 127, RPN_HIGH: 127}
        self.controls |= {ATTACK_TIME: NEUTRAL, VIBRATO_DEPTH: NEUTRAL, REVERB_SEND: 40}
        self.held: dict[int, list[tuple[float, int, int, int]]] = {}  # oldest first, by key
        self.pedalled: dict[int, tuple[float, int, int, int, float]] = {}  # and when it was let go
        self.played: list[tuple[float, int, int, int, float, float]] = []
        self.states: list[tuple[float, ...]] = []  # the time, and a Note's level to reverb
        self._note_state(0.0)

    def handle(self, time: float, kind: int, first: int, second: int) -> None:
        if kind == NOTE_ON and second:
            self._damp(time, first)
            self.held.setdefault(first, []).append((time, self.program, first, second))
        elif kind <= NOTE_ON:
            self._lift(time, first)
        elif kind == PROGRAM:
            self.program = first
        elif kind == BEND:
            self.wheel = (second << 7 | first) - 8192
            self._note_state(time)
        elif kind == CONTROL:
            self._control(time, first, second)
            self._note_state(time)

    def notes(self, end: float) -> list[Note]:
        """Return the channel's notes. Any note that still sounds is stopped at `end`."""
        self._control(end, NOTES_OFF, 0)
        self._control(end, PEDAL, 0)
        if not self.played:
            return []
        states: Array = np.array(self.states)
        middles = [(note[0] + note[-1]) / 2 for note in self.played]
        found = states[np.searchsorted(states[:, 0], middles, side="right") - 1, 1:].tolist()
        notes = []
        for (start, *sound, lifted, stop), state in zip(self.played, found, strict=True):
            pedalled = (stop - lifted) / (stop - start) if stop > lifted else 0.0
            notes.append(Note._make((start, stop, self.drum, *sound, *state, pedalled)))
        return notes

    def _control(self, time: float, number: int, value: int) -> None:
        self.controls[number] = value
        if number in (NRPN_LOW, NRPN_HIGH):
            self.controls |= {RPN_LOW: 127, RPN_HIGH: 127}
        elif number == DATA_ENTRY and self.controls[RPN_LOW] == self.controls[RPN_HIGH] == 0:
            self.bend_range = min(value, 24)
        elif number == RESET:
            self.controls |= {EXPRESSION: 127, PEDAL: 0}
            self.wheel = 0
        elif number in (SOUND_OFF, NOTES_OFF):
            for key, notes in self.held.items():
                while notes:
                    self._lift(time, key)
        if self.controls[PEDAL] < 64:
            for key in list(self.pedalled):
                self._damp(time, key)

    def _lift(self, time: float, key: int) -> None:
        if notes := self.held.get(key):
            self._damp(time, key)
            self.pedalled[key] = (*notes.pop(0), time)
            if self.controls[PEDAL] < 64:
                self._damp(time, key)

    def _damp(self, time: float, key: int) -> None:
        if note := self.pedalled.pop(key, None):
            self.played.append((*note, time))

    def _note_state(self, time: float) -> None:
        level = self.controls[VOLUME] * self.controls[EXPRESSION] / 127**2
        attack = ATTACK_STEP * max(self.controls[ATTACK_TIME] - NEUTRAL, 0)
        vibrato = VIBRATO_STEP * max(self.controls[VIBRATO_DEPTH] - NEUTRAL, 0)
        bend, reverb = self.wheel / 8192 * self.bend_range, self.controls[REVERB_SEND] / 127
        self.states.append((time, level, bend, attack, vibrato, reverb))
