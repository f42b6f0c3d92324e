"""SymbTr: Turkish makam scores in 3, 4, 5 and 7, as excerpts with no side clue to the meter.

Every excerpt has the same length and instrument, and a tempo drawn from the same range. The beat
is the time signature's lower number: an eighth note in 7/8, a quarter note in 7/4.

The usul, a piece's rhythmic cycle, would give the meter away, so it is not in the id. Five of the
scores in 4 are only barred so: their usul is zencir, a long cycle, or serbest, free rhythm. There
are no downbeats or keys, since the files mark no upbeats and a makam is no major or minor key.
"""

import io
import math
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np

from mirmark.core.errors import UserError
from mirmark.core.hashing import derive_rng, digest
from mirmark.core.types import Track
from mirmark.corpora.base import Contents, Corpus, Size
from mirmark.corpora.fetching.files import missing
from mirmark.corpora.fetching.sources import github_archive
from mirmark.formats.audio.listing import audio_files
from mirmark.formats.audio.midi import TAIL_SECONDS
from mirmark.formats.audio.midi_notes import DEFAULT_TEMPO, read_notes
from mirmark.formats.text import counted

METERS = (3, 4, 5, 7)
SECONDS = 30.0
SLOWEST, FASTEST = 90.0, 180.0

_TICKS_A_SECOND = 1000
_BEND_RANGE = 2  # semitones, General MIDI's default
_SIGNATURE = re.compile(rb"\xff\x58\x04(.)(.)", re.DOTALL)
_TEMPO = re.compile(rb"\xff\x51\x03...", re.DOTALL)
_DEFAULT_TEMPO = b"\xff\x51\x03" + DEFAULT_TEMPO.to_bytes(3, "big")  # two quarter notes a second
_TINY_BYTES = 1024
# Folk songs have their region where others have their composer. These single words are people.
_ONE_WORD_COMPOSERS = frozenset(
    {"bekirof", "corci", "corlulu", "farabi", "gulbenkyan", "hamparsum", "itri", "kantemiroglu"}
    | {"nikolaki", "vasilaki", "zaharya"}
)

Played = tuple[float, float, int, int, float]  # start, end, key, velocity and bend


@dataclass(frozen=True)
class Symbtr(Corpus):
    name = "symbtr"
    summary = "Turkish makam scores in 3, 4, 5 and 7: 30 s of each, rendered at a seeded tempo."
    tasks = ("meter", "tempo", "beats")
    homepage = "https://github.com/MTG/SymbTr"
    licence = "CC BY-NC-SA 4.0"
    citation = "Karaosmanoğlu, A Turkish makam music symbolic database for MIR: SymbTr, ISMIR 2012"
    rendered = True
    sources = (
        github_archive(
            "MTG/SymbTr",
            "246bbe362ef17cf9d200b5296e06473f29768be3",
            "midi/*.mid",
            digest="aaab1d4a7d5d4bbe74ed4db3998c13c4",
        ),
    )

    meters: tuple[int, ...] = METERS

    @property
    def sizes(self) -> tuple[Size, ...]:
        """Of its 2,200 scores, 504 are in METERS."""
        return (Size(504),) if set(self.meters) == set(METERS) else ()

    def read(self, root: Path, seed: int) -> Contents:
        scores = audio_files(root / "midi")
        if not scores:
            raise missing(root, "midi/<score>.mid")
        contents = Contents()
        left_out: Counter[str] = Counter()
        for path in scores:
            with contents.reading(_track_id(path)):
                data = path.read_bytes()
                if len(data) < _TINY_BYTES:
                    _read_score(data, 4)  # sets it aside if it has no notes, whatever its meter
                signatures = {(m[1][0], 2 ** m[2][0]) for m in _SIGNATURE.finditer(data)}
                if len(signatures) != 1:
                    left_out["whose time signature changes or is missing"] += 1
                    continue
                meter, unit = signatures.pop()
                if meter in self.meters:
                    contents.tracks.append(_track(path, _read_score(data, unit), meter, seed))
                else:
                    left_out["in another meter"] += 1
        for reason, count in sorted(left_out.items()):
            contents.remark(f"Left out: {counted(count, 'score')} {reason}.")
        return contents


def _read_score(data: bytes, unit: int) -> list[Played]:
    """Return the notes in order, timed in beats. A whole note has `unit` beats."""
    notes = read_notes(_TEMPO.sub(lambda _: _DEFAULT_TEMPO, data))
    if not notes:
        raise UserError("the MIDI file holds no notes.")
    beats = unit / 2  # in a second
    return sorted((n.start * beats, n.end * beats, n.key, n.velocity, n.bend) for n in notes)


def _fields(path: Path) -> list[str]:
    """Split a file's name into makam, form, usul, title and composer."""
    return [*path.stem.split("--"), "", "", "", ""][:5]


def _track_id(path: Path) -> str:
    """Return a track's id. The usul reveals the meter but tells scores apart, so it is hashed."""
    makam, form, _, title, _ = _fields(path)
    return "-".join(filter(None, (makam, form, title, digest(path.stem)[:6])))


def _track(path: Path, score: list[Played], meter: int, seed: int) -> Track:
    makam, form, _, title, composer = _fields(path)
    is_person = composer in _ONE_WORD_COMPOSERS or ("_" in composer and "anadolu" not in composer)
    rng = derive_rng(seed, "symbtr", track_id := _track_id(path))
    tempo = round(SLOWEST * (FASTEST / SLOWEST) ** rng.random(), 2)
    beat, seconds = 60 / tempo, SECONDS - TAIL_SECONDS
    # A score that is too short is played again, after a whole number of bars.
    length = max(1, math.ceil(max(note[1] for note in score) / meter - 1e-3)) * meter
    latest = max(length - seconds / beat, meter)
    first = float(rng.choice([n[0] for n in score if n[0] <= latest] or [score[0][0]]))
    played: list[Played] = []
    for turn in range(math.ceil((first + seconds / beat) / length)):
        for start, end, key, velocity, bend in score:
            start, end = ((time + turn * length - first) * beat for time in (start, end))
            if 0 <= start < seconds - 0.01:
                played.append((start, min(end, seconds), key, velocity, bend))
    played[-1] = (played[-1][0], seconds, *played[-1][2:])  # so that all have one length
    return Track(
        track_id,
        midi=_to_midi(played),
        artist=composer.replace("_", " ").title() if is_person else "",
        title=f"{title.replace('_', ' ')} ({makam} {form})" if title.strip("0123456789") else "",
        labels={
            "tempo": tempo,
            "meter": meter,
            "beats": tuple(np.arange(-first % 1 * beat, seconds, beat).round(4).tolist()),
        },
    )


def _to_midi(played: list[Played]) -> bytes:
    """Return a MIDI file of notes only, with no time signature and no meaningful tempo."""
    events = []
    for start, end, key, velocity, bend in played:
        wheel = min(max(round(bend / _BEND_RANGE * 8192), -8192), 8191)
        on, off = round(start * _TICKS_A_SECOND), round(end * _TICKS_A_SECOND)
        events += [
            (on, 1, "pitchwheel", {"pitch": wheel}),
            (on, 2, "note_on", {"note": key, "velocity": velocity}),
            (max(off, on + 1), 0, "note_off", {"note": key}),
        ]
    track, now = mido.MidiTrack(), 0
    for tick, _, kind, values in sorted(events, key=lambda event: event[:2]):
        track.append(mido.Message(kind, skip_checks=True, time=tick - now, **values))
        now = tick
    buffer = io.BytesIO()
    mido.MidiFile(tracks=[track], ticks_per_beat=_TICKS_A_SECOND // 2).save(file=buffer)
    return buffer.getvalue()
