"""Line-ups of the concert hall, where strings and winds start softly and play with vibrato."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mirmark.corpora.arrangements.score import Score
from mirmark.formats.audio.midi_notes import Note

# General MIDI programs.
KEYBOARDS = (0, 0, 0, 0, 0, 1, 1, 6, 24, 46)
VIOLIN, VIOLA, CELLO, PIZZICATO, STRINGS, FIDDLE = 40, 41, 42, 45, 48, 110
HORN, OBOE, BASSOON, CLARINET, FLUTE = 60, 68, 70, 71, 73
BOWED = {VIOLIN: 55, FIDDLE: 55, VIOLA: 48, CELLO: 36}  # with the lowest key of each
SOLOISTS = BOWED | {FLUTE: 60, OBOE: 58, CLARINET: 50, BASSOON: 34}
# From the bass up.
QUARTET, STRING_BAND = (CELLO, VIOLA, VIOLIN), (STRINGS, STRINGS, STRINGS)
WINDS = ((BASSOON, CLARINET, OBOE), (BASSOON, HORN, FLUTE), (57, HORN, 56))
ORGAN, CHOIR = (19, 19, 19), (52, 52, 52)

_SOLO_ODDS = np.array([6, 2, 2, 2, 1, 1, 1, 0.5])
_RANGE = 33  # semitones that a soloist plays in
_TOGETHER = 0.05  # seconds within which notes are one chord
_QUICKEST = 0.075  # seconds from one note of a line to the next
_SOFTEST, _WIDEST = 0.1, 0.4  # the slowest attack in seconds, and the widest vibrato in semitones
_WET = (0.1, 0.8)


def piano(score: Score, rng: np.random.Generator) -> Score:
    """Keep the notes as they were played, with the pedal."""
    program = int(rng.choice(KEYBOARDS))
    notes = [n._replace(program=program, level=1.0) for n in _pitched(score)]
    return _in_hall(score, notes if program in (0, 1) else _unpedalled(notes), rng)


def soloist(score: Score, rng: np.random.Generator) -> Score:
    """Draw one line through all the parts, for one instrument with a double stop now and then."""
    program = int(rng.choice(list(SOLOISTS), p=_SOLO_ODDS / _SOLO_ODDS.sum()))
    chords = _chords(score, _QUICKEST)
    if not chords:
        return replace(score, notes=[])
    lowest, stops = SOLOISTS[program], rng.uniform(-0.3, 0.5) * (program in BOWED)
    shift = lowest + int(rng.integers(14, 25)) - int(np.median([c[-1].key for c in chords]))
    notes, held = [], None
    for chord, after in zip(chords, [*(c[-1].start for c in chords[1:]), np.inf], strict=True):
        # Where the top part only repeats itself or is held, the ear follows the one that moves.
        top = chord[0] if chord[-1].key == held and rng.random() < 0.5 else chord[-1]
        held = chord[-1].key
        both = len(chord) > 2 and rng.random() < stops
        for note in {top, chord[0]} if both else [top]:
            key = _folded(note.key + shift, lowest)
            notes.append(note._replace(key=key, end=min(note.end, after)))
    return _in_hall(score, _sustained(sorted(notes), program, score.tempo, rng), rng)


def chamber(score: Score, rng: np.random.Generator) -> Score:
    """Share the notes out among a string quartet, some winds, an organ or a choir."""
    groups = (QUARTET,) * 6 + (*WINDS, ORGAN, CHOIR)
    return _in_hall(score, _shared(score, groups[rng.integers(len(groups))], rng), rng)


def orchestra(score: Score, rng: np.random.Generator) -> Score:
    """Give the notes to the strings, and mostly double them with winds or single strings."""
    notes = _shared(
        score, (PIZZICATO, STRINGS, STRINGS) if rng.random() < 0.1 else STRING_BAND, rng
    )
    if rng.random() < 0.75:
        doubling = _shared(score, (*WINDS, QUARTET, QUARTET)[rng.integers(len(WINDS) + 2)], rng)
        level = rng.uniform(0.6, 1)
        notes += [note._replace(level=level * note.level) for note in doubling]
    return _in_hall(score, notes, rng)


def duo(score: Score, rng: np.random.Generator) -> Score:
    """Give the top line to a soloist, and the rest to a piano or a harpsichord."""
    program, keys = int(rng.choice([VIOLIN, VIOLIN, FLUTE, OBOE, CLARINET])), rng.choice([0, 0, 6])
    bass, middle, top = _voices(score)
    rest = [note._replace(program=int(keys), level=0.75) for note in (*bass, *middle)]
    return _in_hall(score, [*rest, *_sustained(top, program, score.tempo, rng)], rng)


def _pitched(score: Score) -> list[Note]:
    return sorted(n._replace(attack=0.0, vibrato=0.0) for n in score.notes if not n.drum)


def _unpedalled(notes: list[Note]) -> list[Note]:
    return [n._replace(end=n.end - n.pedalled * (n.end - n.start), pedalled=0.0) for n in notes]


def _chords(score: Score, seconds: float) -> list[list[Note]]:
    """Group the notes that start within `seconds` of the first, each group from its bass up."""
    chords: list[list[Note]] = []
    for note in _unpedalled(_pitched(score)):
        if not chords or (note.start - chords[-1][0].start) * 60 / score.tempo > seconds:
            chords.append([])
        chords[-1].append(note)
    return [sorted({n.key: n for n in chord}.values(), key=lambda n: n.key) for chord in chords]


def _voices(score: Score) -> tuple[list[Note], list[Note], list[Note]]:
    """Split the notes into the lowest that sound, the highest, and those between."""
    voices: tuple[list[Note], list[Note], list[Note]] = ([], [], [])
    sounding: list[Note] = []
    for chord in _chords(score, _TOGETHER):
        sounding = [note for note in sounding if note.end > chord[0].start + 0.15] + chord
        keys = [note.key for note in sounding]
        for note in chord:
            is_top = note.key == max(keys) and note.key >= SOLOISTS[VIOLIN]
            voices[2 if is_top else 0 if note.key == min(keys) else 1].append(note)
    return voices


def _shared(score: Score, programs: Sequence[int], rng: np.random.Generator) -> list[Note]:
    parts = zip(_voices(score), programs, strict=True)
    return [note for part, program in parts for note in _sustained(part, program, score.tempo, rng)]


def _sustained(
    line: list[Note], program: int, tempo: float, rng: np.random.Generator
) -> list[Note]:
    """Play a line as a bow or a breath does: more evenly than a piano, and often slurred."""
    if not line:
        return []
    attack, vibrato = _SOFTEST * rng.random() ** 1.5, rng.uniform(0, _WIDEST)
    legato, evenness, level = rng.uniform(0.2, 1.4), rng.uniform(0.2, 1), rng.lognormal(0, 0.1)
    starts, usual = np.array([n.start for n in line]), np.median([n.velocity for n in line])
    following = np.append(starts, np.inf)[np.searchsorted(starts, starts + _TOGETHER * tempo / 60)]
    notes = []
    for note, after in zip(line, following.tolist(), strict=True):
        gap = after - note.end
        end = note.end + min(legato, 1.1) * gap if 0 < gap < 0.75 else note.end
        velocity = round(80 * (note.velocity / usual) ** evenness)
        played = note._replace(end=end, program=program, velocity=velocity, level=level)
        notes.append(played._replace(attack=attack, vibrato=vibrato))
    return notes


def _folded(key: int, lowest: int) -> int:
    """Move a key by octaves into an instrument's range."""
    highest = lowest + _RANGE
    return min(max(key, lowest + (key - lowest) % 12), highest - (highest - key) % 12)


def _in_hall(score: Score, notes: list[Note], rng: np.random.Generator) -> Score:
    wet = rng.uniform(*_WET)
    return replace(score, notes=[note._replace(reverb=wet) for note in notes])


LINEUPS = (orchestra, soloist, chamber, piano, soloist, duo)
