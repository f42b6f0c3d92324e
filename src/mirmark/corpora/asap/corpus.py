"""ASAP's performances, one of each piece, and their annotation files.

There is no tempo or meter, since both change within a piece. Beats that are marked as uncertain
count as beats.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from mirmark.core.errors import UserError
from mirmark.core.types import Track
from mirmark.corpora.base import Contents, Corpus, Size
from mirmark.corpora.fetching.files import missing
from mirmark.corpora.fetching.sources import github_archive
from mirmark.corpora.label_files import timed_lines
from mirmark.formats.text import quoted

# The first that ASAP's metadata.csv lists for each piece, as paths without their ending.
PERFORMANCES = Path(__file__).with_name("performances.txt").read_text("utf-8").split()
MIDI, ANNOTATIONS = ".mid", "_annotations.txt"

_LABEL = re.compile(r"(b|db|bR)(?:,(\d+/\d+)?(?:,-?\d*)?)?")
# The part of a performance's path that the movements of a work, or a prelude and its fugue, share.
_WORK = re.compile(
    r"bwv_\d+|\w+/\w+_Sonatas/\d+|Chopin/Sonata_\d|Schumann/(?:Kreisleriana|Toccata)"
)


class Beat(NamedTuple):
    time: float
    kind: str  # `db` for a downbeat, `bR` for a beat whose place is uncertain, and else `b`
    signature: str  # the time signature, where a new one starts


@dataclass(frozen=True)
class Asap(Corpus):
    name = "asap"
    summary = "222 classical piano pieces as people played them, with beats; rendered from MIDI."
    tasks = ("beats", "downbeats")
    homepage = "https://github.com/fosfrancesco/asap-dataset"
    licence = "CC BY-NC-SA 4.0"
    citation = (
        "Foscarin, McLeod, Rigaux, Jacquemard and Sakai, ASAP: a dataset of aligned scores and "
        "performances for piano transcription, ISMIR 2020"
    )
    rendered = True
    sources = (
        github_archive(
            "fosfrancesco/asap-dataset",
            "afc815c75c42e83a79c03feb6da8a35e77d4c6b8",
            *(name + ending for name in PERFORMANCES for ending in (MIDI, ANNOTATIONS)),
            digest="c46c84216321ca5d1646869edce49602",
        ),
    )
    sizes = (Size(len(PERFORMANCES)),)

    def read(self, root: Path, seed: int) -> Contents:
        present = [name for name in PERFORMANCES if (root / (name + MIDI)).is_file()]
        if not present:
            raise missing(root, f"{PERFORMANCES[0]}{MIDI} or its like")
        contents = Contents()
        for name in present:
            piece = name.rpartition("/")[0]
            with contents.reading(id_ := piece.replace("/", "-")), contents.file_of("its beats"):
                beats = read_annotations(path := root / (name + MIDI))
                downbeats = tuple(beat.time for beat in beats if beat.kind == "db")
                track = Track(
                    id_,
                    path.as_posix(),
                    title=re.sub("[_/]", " ", piece),
                    work=work[0] if (work := _WORK.search(piece)) else "",
                    collection=piece.partition("/")[0],
                    labels={"beats": tuple(b.time for b in beats), "downbeats": downbeats or None},
                )
                contents.tracks.append(track)
        return contents


def read_annotations(midi: Path) -> list[Beat]:
    """Read the file beside a performance: a time twice, and a label like `db,3/4,-2`."""
    path, beats = midi.with_name(midi.stem + ANNOTATIONS), []
    for number, (time, _), text in timed_lines(path, 2, "1.5 1.5 db,3/4"):
        if not (label := _LABEL.fullmatch(text)):
            raise UserError(f"{path}, line {number}: {quoted(text)} is not b, db or bR.")
        beats.append(Beat(time, label[1], label[2] or ""))
    if not beats:
        raise UserError(f"{path} holds no beats. Get it again.")
    return sorted(beats)
