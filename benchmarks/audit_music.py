"""Labelled music for benchmarks/audit_labels.py, each collection in two halves."""

import csv
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mirmark.core.clock import SR
from mirmark.core.recipe import Recipe
from mirmark.core.types import Track
from mirmark.corpora.billboard import Billboard
from mirmark.corpora.gtzan import Gtzan
from mirmark.corpora.label_files import read_chords
from mirmark.features.signal import Signal, read_signal
from mirmark.tasks.registry import find_task

EXCERPT = 30.0  # seconds
PIANO_PIECES, BILLBOARD_SONGS = 60, 120


class Item(NamedTuple):
    track: Track  # its corpus is the collection's name, and its work the recording's
    half: str  # `tuning`, `report`, or neither
    start: float | None = None  # of an excerpt

    def signal(self):
        whole = _decoded(self.track.path)
        if self.start is None:
            return whole
        return Signal(whole.y[round(self.start * SR) :][: round(EXCERPT * SR)])


_decoded = lru_cache(maxsize=1)(lambda path: read_signal(Path(path)))


def all_music(root):
    other, corpora = root / "other-music", root / "corpora"
    for track in Gtzan().read(corpora / "gtzan", 0).tracks:
        half = {"test": "report", "": ""}.get(track.split, "tuning")
        yield Item(replace(track, corpus="gtzan", work=track.title or track.id), half)
    for name in ("ballroom", "mirex06", "mdb", "guitarset", "single-chords", "violin"):
        items = _halves([_beside(path) for path in sorted((other / name).glob("*.mp3"))])
        yield from items
    movements = {item.track.id: item for item in items}
    for row in _rows(other / "violin/excerpts.csv"):
        yield _excerpt(movements[Path(row["file"]).stem], float(row["start"]), "violin excerpts")
    for item in _halves(_piano(corpora / "asap")):
        yield from (_excerpt(item, start, "piano excerpts") for start in (0.0, 35.0))
    songs = [t for t in Billboard().read(corpora / "billboard", 0).tracks if t.split == "train"]
    songs = {t.title: replace(t, corpus="billboard", work=t.title) for t in songs}
    yield from _halves(list(songs.values())[:BILLBOARD_SONGS])


def _halves(tracks):
    works = sorted({track.work for track in tracks})
    return [Item(t, ("tuning", "report")[works.index(t.work) % 2]) for t in tracks]


def _beside(path):
    """Return a recording of other-music, with the labels in the files beside it."""
    labels = {}
    for file in (path.with_suffix(suffix) for suffix in (".beats", ".beats.gt")):
        if file.exists():
            rows = [[*line.split(), ""] for line in file.read_text().splitlines() if line]
            labels["beats"] = tuple(float(row[0]) for row in rows)
            firsts = (float(row[0]) for row in rows if row[1].rpartition(".")[2] == "1")
            labels["downbeats"] = tuple(firsts) or None
    if (file := path.with_suffix(".tempo.gt")).exists():
        labels["tempo"] = find_task("tempo").read_line(file.read_text().strip(), estimate=False)[0]
    if (file := path.with_suffix(".lab")).exists():
        labels["chords"] = read_chords(file)[0]
    # Excerpts of a song, mixes of it and players of a lead sheet are one work.
    work = path.stem.partition("(")[0].removesuffix("_MIX").removesuffix("_Drum")
    work = work[3:] if path.parent.name == "guitarset" else work
    return Track(path.stem, str(path), corpus=path.parent.name, work=work, labels=labels)


def _piano(root):
    """Return ASAP's performances of one to four minutes, evenly from its list."""
    tracks = []
    for row in _rows(root / "metadata.csv"):
        lines = (root / row["performance_annotations"]).read_text().splitlines()
        marks = [(float(line.split()[0]), line.split()[2]) for line in lines]
        labels = {
            "beats": tuple(time for time, _ in marks),
            "downbeats": tuple(time for time, kind in marks if kind.startswith("db")),
        }
        if 70 < marks[-1][0] < 240:
            path = str(root / row["midi_performance"])
            tracks.append(Track(row["folder"], path, work=row["folder"], labels=labels))
    return [tracks[i] for i in np.linspace(0, len(tracks) - 1, PIANO_PIECES).astype(int)]


def _excerpt(item, start, collection):
    track, cut = item.track, Recipe(crop=start + EXCERPT, shift=-start)
    labels = {name: find_task(name).transform(x, cut) for name, x in track.labels.items()}
    excerpt = replace(track, id=f"{track.id}@{start:g}", corpus=collection, labels=labels)
    return Item(excerpt, item.half, start)


def _rows(path):
    return csv.DictReader(path.read_text().splitlines())
