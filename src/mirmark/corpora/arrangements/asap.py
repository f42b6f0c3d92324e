"""Excerpts of ASAP, which keep the pianists' timing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mirmark.core.types import Track
from mirmark.corpora.arrangements import concert
from mirmark.corpora.arrangements.corpora import Arranged
from mirmark.corpora.arrangements.score import Score
from mirmark.corpora.asap.corpus import Asap, Beat, read_annotations
from mirmark.formats.audio.midi_notes import read_notes

# Pieces of SMFSA, and of GTZAN's test clips (the Pathétique), on which models are tested.
TESTED = (
    *(f"Bach-Fugue-bwv_{number}" for number in (873, 874, 875, 883)),
    *(f"Bach-Prelude-bwv_{number}" for number in (854, 866, 868, 889)),
    *(f"Beethoven-Piano_Sonatas-{number}-" for number in (5, 8, 12, 21)),
    *("Brahms-Six_Pieces_op_118-2", "Chopin-Ballades-1", "Mozart-Fantasie_475"),
    *("Mozart-Piano_Sonatas-8-", "Mozart-Piano_Sonatas-11-"),
)

_TEMPI = (48.0, 215.0)  # a written beat outside these is not the one that people tap
_BREAK = 1.8  # a beat so many times as long or as short as the last is a pause, or a new tempo
_LEAST_BEATS = 24
_LONGEST = 96  # beats of a passage, so that each has a tempo of its own


@dataclass(frozen=True)
class AsapArranged(Arranged):
    name = "asap-arranged"
    summary = "Excerpts of ASAP for training, played in a hall by a piano, strings or winds."
    tasks = ("tempo", "meter", "beats", "downbeats")
    homepage, licence, citation, sources = Asap.homepage, Asap.licence, Asap.citation, Asap.sources
    made_from, pieces = Asap.name, Asap().sizes[0].whole
    lineups = (concert.piano,)
    rubato = 0.0  # it has its own

    excerpts: int = 0
    concert_excerpts: int = 6
    leave_out: tuple[str, ...] = TESTED

    def scores(self, root: Path, seed: int) -> Iterator[tuple[Track, list[Score]]]:
        for piece in Asap().read(root, seed).tracks:
            yield piece, list(_passages(Path(str(piece.path))))


def _passages(path: Path) -> Iterator[Score]:
    notes = read_notes(path.read_bytes())
    for run in _steady_runs(read_annotations(path)):
        for part in np.array_split(np.arange(len(run)), -(-len(run) // _LONGEST)):
            beats = np.array([run[index].time for index in part])
            if len(beats) < _LEAST_BEATS:
                continue
            downbeats = np.array([beat.time for beat in run if beat.kind == "db"])
            score = replace(Score.from_seconds(notes, beats, downbeats), periods=np.diff(beats))
            if _TEMPI[0] <= score.tempo <= _TEMPI[1]:
                # Listeners often hear two bars of 2 as one of 4, so those bars are forgotten.
                yield score if score.meter in (3, 4) else score.without_bars()


def _steady_runs(beats: list[Beat]) -> Iterator[list[Beat]]:
    """Split the beats at each uncertain one, new time signature, pause and sudden new tempo."""
    run: list[Beat] = []
    for beat in beats:
        change = 1.0
        if len(run) > 1:
            change = (beat.time - run[-1].time) / (run[-1].time - run[-2].time)
        is_repeat = bool(run) and beat.time == run[-1].time
        if beat.kind == "bR" or beat.signature or is_repeat or not 1 / _BREAK < change < _BREAK:
            yield from filter(None, [run])
            run = []
        if beat.kind != "bR":
            run.append(beat)
    yield from filter(None, [run])
