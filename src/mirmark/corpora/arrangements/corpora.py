"""The arranged corpora. Each reads the files of its source corpus."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

import numpy as np
import pretty_midi

from mirmark.core.errors import UserError
from mirmark.core.hashing import derive_rng
from mirmark.core.machine import stop_if_machine_failed
from mirmark.core.types import Array, Track
from mirmark.corpora.arrangements import concert, lineups
from mirmark.corpora.arrangements.performance import SECONDS, perform
from mirmark.corpora.arrangements.score import Score
from mirmark.corpora.base import Contents, Corpus, Size
from mirmark.corpora.rwc import MIDI_FOLDER, Rwc
from mirmark.corpora.smfsa import Smfsa
from mirmark.formats.audio.midi_notes import read_notes
from mirmark.formats.text import counted

Lineup = Callable[[Score, np.random.Generator], Score]

_TRIES = 12  # places in a piece at which an excerpt is sought
_LEAST_PLAYED = 0.6  # share of the beats that have a note; below it, the beat is a guess
_TEMPI = (56.0, 184.0)
_STRETCH = 0.2  # octaves of tempo, each way
_NEAR_BEAT = 0.08  # seconds


@dataclass(frozen=True)
class Arranged(Corpus):
    """Excerpts of each piece, each played by the next of `lineups`."""

    rendered = True
    pieces: ClassVar[int]  # in a whole copy
    lineups: ClassVar[tuple[Lineup, ...]]
    rubato: ClassVar[float]  # the most, in an excerpt without drums
    swung: ClassVar[float] = 0.0  # share of the excerpts
    other_meters: ClassVar[Mapping[int, float]] = {}  # shares of the excerpts in 4 that get them

    excerpts: int = 4  # of each piece
    concert_excerpts: int = 0  # further ones, which `concert.LINEUPS` play in a hall
    leave_out: tuple[str, ...] = ()  # pieces, by how their ids start

    def __post_init__(self) -> None:
        if self.concert_excerpts < 0:
            raise UserError(f"{self.name}: `concert_excerpts` is negative. Ask for 0 or more.")
        if self.excerpts < (0 if self.concert_excerpts else 1):
            raise UserError(f"{self.name}: `excerpts` is {self.excerpts}. Ask for at least 1.")

    def scores(self, root: Path, seed: int) -> Iterator[tuple[Track, list[Score]]]:
        """Yield each piece with its passages whose beats are known."""
        raise NotImplementedError

    def read(self, root: Path, seed: int) -> Contents:
        contents, left_out, pieces = Contents(), 0, 0
        for piece, passages in self.scores(root, seed):
            pieces += 1
            if piece.id.startswith(tuple(self.leave_out)):
                contents.remark(f"{piece.id} is left out, as `leave_out` asks.")
                continue
            numbers = range(self.excerpts + self.concert_excerpts)
            made = [self._excerpt(piece, passages, number, seed) for number in numbers]
            contents.tracks += filter(None, made)
            left_out += not any(made)
        if left_out:
            contents.remark(
                f"Left out: {counted(left_out, 'piece')} without a passage with a clear beat."
            )
        # How many excerpts a piece gives is not known without it, so pieces are counted.
        contents.missing[Size(self.pieces, unit="pieces")] = max(self.pieces - pieces, 0)
        return contents

    def _excerpt(self, piece: Track, passages: list[Score], number: int, seed: int) -> Track | None:
        rng = derive_rng(seed, self.name, piece.id, number)
        in_hall = number >= self.excerpts
        choices: tuple[Lineup, ...] = concert.LINEUPS if in_hall else self.lineups
        lineup = choices[(number - in_hall * self.excerpts) % len(choices)]
        lengths = np.array([len(passage) for passage in passages], dtype=float)
        for _ in range(_TRIES if passages else 0):
            score = self._cut(passages[rng.choice(len(passages), p=lengths / lengths.sum())], rng)
            if not score or (score := lineup(score, rng)).played_share < _LEAST_PLAYED:
                continue
            drums = [note.drum for note in score.notes]
            rubato = self.rubato * rng.random() * (0.25 if any(drums) else 1)
            swing = rng.uniform(0.6, 0.7) if rng.random() < self.swung else 0.5
            midi, labels = perform(score, rubato, swing, in_hall, rng)
            return Track(
                f"{piece.id}-{number + 1}",
                midi=midi,
                artist=piece.artist,
                work=piece.work or piece.id,
                collection=lineup.__name__,
                labels=labels | ({"chords": None} if all(drums) else {}),
            )
        return None

    def _cut(self, passage: Score, rng: np.random.Generator) -> Score | None:
        """Cut out enough whole bars for an excerpt, at a new tempo and perhaps in a new meter."""
        tempo = float(np.clip(passage.tempo * 2 ** rng.uniform(-_STRETCH, _STRETCH), *_TEMPI))
        count = math.ceil(1.4 * SECONDS * tempo / 60)
        firsts = np.flatnonzero(passage.places[: max(len(passage) - count, 1)] <= 0)
        if not len(firsts) or len(passage) < count / 2:
            return None
        score = replace(passage.bars_from(int(rng.choice(firsts)), count), tempo=tempo)
        shares = [*self.other_meters.values(), 1 - sum(self.other_meters.values())]
        meter = int(rng.choice([*self.other_meters, 4], p=shares))
        return score.in_meter(meter, rng) if score.meter == 4 and meter != 4 else score


@dataclass(frozen=True)
class RwcArranged(Arranged):
    name = "rwc-arranged"
    summary = "Excerpts of RWC for training, rendered with other line-ups, tempi and meters."
    tasks = Rwc.tasks
    homepage, licence, citation, sources = Rwc.homepage, Rwc.licence, Rwc.citation, Rwc.sources
    made_from, pieces = Rwc.name, Rwc().sizes[0].whole
    lineups = (lineups.without_drums, lineups.solo, lineups.drums_alone, lineups.solo, lineups.band)
    rubato = 0.06
    swung = 0.2
    other_meters = {3: 0.2, 5: 0.08, 7: 0.08}

    excerpts: int = 5

    def scores(self, root: Path, seed: int) -> Iterator[tuple[Track, list[Score]]]:
        for song in Rwc().read(root, seed).tracks:
            if not (path := root / MIDI_FOLDER / f"{song.id}.mid").is_file():
                continue
            notes, beats = read_notes(path.read_bytes()), np.unique(song.labels["beats"])
            # The files were aligned to the recordings, and many lead their labels by some 30 ms.
            lead = _lead(np.array([note.start for note in notes]), beats)
            notes = [n._replace(start=n.start + lead, end=n.end + lead) for n in notes]
            downbeats = np.array(song.labels.get("downbeats", ()))
            yield song, [Score.from_seconds(notes, beats, downbeats, song.labels["chords"])]


@dataclass(frozen=True)
class SmfsaArranged(Arranged):
    name = "smfsa-arranged"
    summary = "Excerpts of SMFSA's classical MIDI files for training, with rubato and their beats."
    tasks = ("tempo", "meter", "beats", "downbeats")
    homepage, licence, citation = Smfsa.homepage, Smfsa.licence, Smfsa.citation
    sources = Smfsa.sources
    made_from, pieces = Smfsa.name, Smfsa().sizes[0].whole
    lineups = (lineups.keyboard, lineups.without_drums)
    rubato = 0.1

    excerpts: int = 2

    def scores(self, root: Path, seed: int) -> Iterator[tuple[Track, list[Score]]]:
        for piece in Smfsa().read(root, seed).tracks:
            yield piece, list(_notated_passages(Path(str(piece.path))))


def _lead(onsets: Array, beats: Array) -> float:
    """Return the median time, in seconds, by which the notes on a beat come before it."""
    nearest = beats[np.searchsorted((beats[1:] + beats[:-1]) / 2, onsets)]
    leads = (nearest - onsets)[np.abs(nearest - onsets) < _NEAR_BEAT]
    return float(np.median(leads)) if len(leads) else 0.0


def _notated_passages(path: Path) -> Iterator[Score]:
    """Yield the stretches under one time signature, with the beats of the file's tempo map.

    A file that was played in by hand has a tempo map too, but a meaningless one. Few of its notes
    fall on the map's beats, so no excerpt is taken from it.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            midi = pretty_midi.PrettyMIDI(str(path))
    except Exception as error:  # mido refuses odd key signatures, with several kinds of exception
        stop_if_machine_failed(error)
        return
    notes, signatures = read_notes(path.read_bytes()), midi.time_signature_changes
    beats, downbeats = midi.get_beats(), midi.get_downbeats()
    for signature, end in zip(
        signatures, [*(s.time for s in signatures[1:]), np.inf], strict=False
    ):
        inside = beats[(beats >= signature.time) & (beats <= end)]
        if len(inside) < 16:
            continue
        score = Score.from_seconds(notes, inside, downbeats)
        if score.meter in (2, 3, 4) and _TEMPI[0] <= score.tempo <= _TEMPI[1]:
            yield _with_checked_bars(score)


def _with_checked_bars(score: Score) -> Score:
    """Forget the bars unless long notes favour their first beat, since an upbeat can shift them.

    Bars of 2 are forgotten too: listeners often hear two of them as one bar of 4.
    """
    starts, ends = np.reshape([note[:2] for note in score.notes], (-1, 2)).T
    on_beat = (np.abs(starts - starts.round()) < 0.1) & (starts.round() < len(score))
    places = score.places[starts[on_beat].round().astype(int)].clip(0)
    held = np.bincount(places, (ends - starts)[on_beat], minlength=1)
    if score.meter != 2 and held.argmax() == 0:
        return score
    return score.without_bars()
