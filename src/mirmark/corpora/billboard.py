"""McGill Billboard: chords and sections of chart songs, with chroma in place of audio.

The files state a tonic but no mode, and time each line but not its bars, so there is no key and
there are no downbeats. Entry 0974 has no chords, because its full.lab runs backwards. Entry 0758,
listed as "Come Monday", has the chroma and the chords of test song 1151.
"""

import re
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from mirmark.core.errors import UserError
from mirmark.core.types import Intervals, Track
from mirmark.corpora import published
from mirmark.corpora.base import Contents, Corpus, Size
from mirmark.corpora.fetching.files import missing
from mirmark.corpora.fetching.sources import Source
from mirmark.corpora.label_files import read_chords, read_records, timed_lines
from mirmark.tasks.base.task import Checked
from mirmark.tasks.segments.task import Segments

# MIREX's Billboard 2012 is every entry from 1000 up, but for these 19.
FIRST_TEST_ID = 1000
NOT_IN_TEST = frozenset(
    {1027, 1031, 1064, 1085, 1093, 1104, 1109, 1132, 1135, 1138}
    | {1140, 1173, 1181, 1225, 1226, 1228, 1229, 1269, 1279}
)
SILENCE = "silence"

_FOLDER, _INDEX = "McGill-Billboard", "billboard-2.0-index.csv"
_CHROMA, _CHORDS, _SECTIONS = "bothchroma.csv", "full.lab", "salami_chords.txt"
_SECTION = re.compile(rf"([A-Z]|{SILENCE}|end)'*\s*(?:,|$)")


def _dropbox(name: str, key: str, md5: str, file: str = "") -> Source:
    provides = (f"{_FOLDER}/*/{file}",) if file else ()
    return Source(name, f"https://www.dropbox.com/s/{key}/{name}?dl=1", md5, provides)


@dataclass(frozen=True)
class Billboard(Corpus):
    name = "billboard"
    summary = "Chords and sections of chart songs, with chroma from the recordings and no audio."
    tasks = ("chords", "segments")
    homepage = "https://ddmal.music.mcgill.ca/research/billboard"
    licence = "CC0"
    has_audio = False
    citation = (
        "Burgoyne, Wild and Fujinaga, An expert ground truth set for audio chord recognition "
        "and music analysis, ISMIR 2011"
    )
    sources = (
        _dropbox(_INDEX, "o0olz0uwl9z9stb", "c47d304c212725998839cf9bb1a417aa"),
        _dropbox(
            "billboard-2.0-salami_chords.tar.gz",
            "2lvny9ves8kns4o",
            "6954a6fad962a111e69c9c80cb87d3a5",
            _SECTIONS,
        ),
        _dropbox(
            "billboard-2.0.1-lab.tar.gz",
            "t390alzrkx0c9yt",
            "a7b1fa6a7e454bf73ced7c29207aa597",
            _CHORDS,
        ),
        _dropbox(
            "billboard-2.0-chordino.tar.gz",
            "e9dm23vbawg9dsw",
            "530218e8d7077bbd4b08b45f447f5e8f",
            _CHROMA,
        ),
        published.MIREX_OUTPUTS,
    )
    sizes = (Size(890), Size(890, "chords"), Size(890, "segments"))

    def read(self, root: Path, seed: int) -> Contents:
        entries = sorted((root / _FOLDER).glob("[0-9][0-9][0-9][0-9]"))
        if not entries or not (root / _INDEX).exists():
            raise missing(root, _INDEX if entries else f"{_FOLDER}/0003/{_CHROMA} or its like")
        records = read_records(root / _INDEX, "id", "artist", "title")
        index = {record.cells["id"].zfill(4): record.cells for record in records}
        contents = Contents()
        for entry in entries:
            about = index.get(entry.name, {})
            track = Track(
                entry.name,
                (entry / _CHROMA).as_posix(),
                artist=about.get("artist", ""),
                title=about.get("title", ""),
                split="test" if is_test(int(entry.name)) else "train",
                labels={
                    "chords": _label(entry / _CHORDS, "chords", read_chords, contents),
                    "segments": _label(entry / _SECTIONS, "segments", read_sections, contents),
                },
            )
            contents.tracks.append(track)
        tested = {t.id: f"{t.id}.lab" for t in contents.tracks if t.split == "test"}
        published.add_mirex_outputs(contents, root, published.BILLBOARD, tested)
        return contents


def is_test(number: int) -> bool:
    return number >= FIRST_TEST_ID and number not in NOT_IN_TEST


def read_sections(path: Path) -> tuple[Intervals, list[str]]:
    """Read section letters, without primes, and silence. A line with no letter starts no section.

    After a silence, such a line resumes the last letter.
    """
    marks: list[tuple[float, str]] = []
    letter = ""
    for _, (time,), text in timed_lines(path, 1, "7.3 A, verse"):
        if section := _SECTION.match(text):
            marks.append((time, section[1]))
            letter = section[1] if section[1].isupper() else letter
        elif letter and marks[-1][1] == SILENCE:
            marks.append((time, letter))
    if not marks or marks[-1][1] != "end":
        raise UserError(f"{path}: it has no `end` line. Get a whole copy.")
    rows = [(start, end, label) for (start, label), (end, _) in pairwise(marks)]
    return Segments().check(rows, source=path)


def _label(
    path: Path, task: str, read: Callable[[Path], Checked], notes: Contents
) -> Intervals | None:
    """Read one label file. If it is unreadable, note that and return None, to keep the entry."""
    try:
        with notes.file_of(f"{_FOLDER}/*/{path.name}") if path.exists() else nullcontext():
            intervals, repairs = read(path)
    except UserError as error:
        notes.remark(f"its {task} are not used: {str(error).splitlines()[0]}", path.parent.name)
        return None
    notes.repaired(path.parent.name, [f"{task}: {text}" for text in repairs])
    return intervals
