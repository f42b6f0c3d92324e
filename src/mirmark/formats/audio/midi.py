"""MIDI to audio. Each distinct sample and pitch is resampled once, and notes are sums of those.

It plays tempo changes, programs, drum kits, loops, the volume envelope, velocity and the sustain
pedal. Volume, expression and pitch bend are fixed for each note at its midpoint, so SymbTr's
microtones sound, but glides and swells do not. It leaves out filters, pitch envelopes, the
modulation wheel, chorus, pan, bank changes and MIDI ports.

Against midirenderer 0.1.3 on the same SoundFont, the mel spectrogram and the onsets correlate at
0.91 or more. So does the chroma, but for RWC's (0.77), whose drums differ most.
"""

from collections import defaultdict
from functools import cache, lru_cache

import numpy as np
import soxr

from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.types import Array
from mirmark.formats.audio.hall import reverb_time, reverberated
from mirmark.formats.audio.midi_notes import Note, read_notes
from mirmark.formats.audio.soundfont import DRUM_BANK, Zone, zones_for
from mirmark.formats.limits import check_length

TAIL_SECONDS = 0.5  # after the last note ends
MASTER_GAIN = 0.3
PEAK = 0.95  # a louder piece is turned down as a whole, never clipped

_LONGEST_VOICE = 1 << 20  # samples: 48 s, after which a held note is let go
_SHORTEST_VOICE = 1 << 14
_RELEASE_DB = -60  # a released note is dropped once it has fallen this far
_SHORTEST_RELEASE = 0.02  # seconds; a quicker one clicks
_BEND_STEP = 5  # cents
_VIBRATO_HZ = (5.0, 7.0)
_VIBRATO_ONSET = 0.2  # seconds in which it reaches its depth; a shorter note has none
_TREMOLO = 0.6  # the swing in level that goes with a semitone of vibrato


def render_midi(data: bytes) -> Array:
    """Return mono float32 audio at SR. Time zero is the file's tick zero."""
    notes = read_notes(data)
    y = np.zeros(_length(notes), np.float32)
    by_sound: dict[tuple[int, int, int, int], list[Note]] = defaultdict(list)
    for note in notes:
        bend = _BEND_STEP * round(note.bend * 100 / _BEND_STEP)
        by_sound[DRUM_BANK * note.drum, note.program, note.key, bend].append(note)
    for (bank, program, key, bend), alike in by_sound.items():
        for zone in zones_for(bank, program, key):
            _play(y, zone, key, bend, alike)
    if seconds := reverb_time(data):
        y = reverberated(y, seconds, float(np.mean([note.reverb for note in notes])), len(data))
    fade = round(TAIL_SECONDS * SR / 2)
    y[-fade:] *= np.linspace(1, 0, fade, dtype=np.float32)
    if (peak := max(y.max(), -y.min())) > PEAK:
        y *= PEAK / peak
    return y


def midi_duration(data: bytes) -> float:
    """Return the seconds of audio that `render_midi` gives, without rendering it."""
    return _length(read_notes(data)) / SR


def _length(notes: list[Note]) -> int:
    if not notes:
        raise UserError("the MIDI file holds no notes. Export it again, or leave it out.")
    seconds = max(note.end for note in notes) + TAIL_SECONDS
    check_length(seconds)
    return round(seconds * SR)


def _play(y: Array, zone: Zone, key: int, bend: int, notes: list[Note]) -> None:
    release = _release(zone.release)
    needed = round(max(note.end - note.start for note in notes) * SR) + len(release)
    # Lengths are powers of two so that pieces can share voices.
    length = min(max(1 << needed.bit_length(), _SHORTEST_VOICE), _LONGEST_VOICE)
    voice = _voice(zone, key, bend, length)
    for note in notes:
        start = round(note.start * SR)
        held = min(round((note.end - note.start) * SR), length - len(release))
        target = y[start : start + min(held + len(release), len(voice))]
        sound = voice[: len(target)] * (note.velocity / 127 * note.level) ** 2
        if note.vibrato and min(held, len(sound)) > _VIBRATO_ONSET * SR:
            sound = _with_vibrato(sound, note)
        if note.attack:
            head = sound[: round(note.attack * SR)]
            head *= np.arange(len(head), dtype=np.float32) / (note.attack * SR)
        tail = sound[held:]
        tail *= release[: len(tail)]
        target += sound


def _with_vibrato(sound: Array, note: Note) -> Array:
    """Swing a note's pitch and level, at a rate and phase of its own."""
    rng = np.random.default_rng([note.key, round(note.start * SR)])
    samples = np.arange(len(sound), dtype=np.float32)
    angle = 2 * np.pi * rng.uniform(*_VIBRATO_HZ) / SR  # a sample
    swing = np.sin(samples * angle + rng.uniform(0, 2 * np.pi))
    swing *= note.vibrato * np.minimum(samples / (_VIBRATO_ONSET * SR), 1)
    swung = np.interp(samples + swing * (np.log(2) / 12 / angle), samples, sound)
    return np.asarray(swung * (1 + _TREMOLO * swing), np.float32)


@cache
def _release(seconds: float) -> Array:
    length = round(min(max(seconds * _RELEASE_DB / -100, _SHORTEST_RELEASE) * SR, 8 * SR))
    return _amplitude(np.linspace(0, _RELEASE_DB, length, dtype=np.float32))


@lru_cache(maxsize=512)
def _voice(zone: Zone, key: int, bend: int, length: int) -> Array:
    """Return at most `length` samples of a key that is struck at full velocity and held."""
    cents = (key - zone.root_key) * zone.cents_per_key + zone.cents + bend
    rate = zone.rate * 2 ** (cents / 1200)
    wanted = int(length * rate / SR) + 1
    source = zone.samples[:wanted].astype(np.float32)
    if zone.loop and wanted > len(source):
        loop = source[zone.loop[0] :]
        source = np.concatenate([source, np.tile(loop, (wanted - len(source)) // len(loop) + 1)])
    voice: Array = soxr.resample(source, rate, SR, "MQ")[:length]
    times = np.arange(len(voice), dtype=np.float32) / SR
    decay = zone.decay * 2 ** ((60 - key) * zone.decay_timecents_per_key / 1200)
    falling = np.clip((times - zone.attack - zone.hold) * (-100 / decay), zone.sustain_db, 0)
    voice *= np.minimum(times / zone.attack, 1) * _amplitude(falling)
    voice *= MASTER_GAIN * zone.gain / 32768
    return voice


def _amplitude(decibels: Array) -> Array:
    amplitude: Array = np.exp(decibels * np.float32(np.log(10) / 20))
    return amplitude
