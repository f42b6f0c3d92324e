"""Isophonics' beats and keys, whose folders lie beside that of the chords."""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeAlias

from mirmark.core.errors import UserError
from mirmark.core.types import Track
from mirmark.corpora.base import Contents
from mirmark.corpora.beat_lists import beat_table
from mirmark.corpora.fetching.files import list_files
from mirmark.corpora.prevailing import prevailing
from mirmark.formats.text import counted, folded, listed, plain, quoted, read_text
from mirmark.formats.values import parse_number
from mirmark.labels.roles.bars import find_downbeats
from mirmark.tasks.beats import Beats
from mirmark.tasks.chords.harte import NO_CHORD
from mirmark.tasks.key import Key

_Read: TypeAlias = tuple[dict[str, Any], list[str]]  # labels by task, and remarks

_UNLABELLED_SECONDS = 0.5  # more music than this without a key label counts as "no key"


def add_beats_and_keys(contents: Contents, root: Path) -> None:
    """Add the songs' beats and keys. An unusable file loses only its own label."""
    for folder, (suffix, read) in FOLDERS.items():
        files = {
            folded(key).removesuffix(suffix): path
            for key, path in list_files(root / folder).items()
            if path.match(f"*/*/*{suffix}")
        }
        for index, song in enumerate(contents.tracks):
            if path := files.pop(folded(song.id), None):
                try:
                    with contents.file_of(f"{folder}/"):
                        labels, remarks = read(path, song)
                except UserError as error:
                    labels, remarks = {}, [f"its file in {folder}/ is not used: {error}"]
                contents.tracks[index] = song.with_labels(labels)
                for text in remarks:
                    contents.remark(text, song.id)
        if files:
            names = listed([path.name for path in files.values()], 5)
            contents.remark(f"These files in {folder}/ match no song with chords: {names}.")


def _read_beats(path: Path, song: Track) -> _Read:
    """Read lines of a time and a place in the bar. Some places are just `New Point`."""
    table, beats = beat_table(path)
    remarks, places = list(table.remarks), [" ".join(cells[1:]).strip() for _, cells in table.rows]
    mended = [
        "1" if parse_number(place) is None and parse_number(following) == 2 else place
        for place, following in pairwise([*places, ""])
    ]
    if not (
        downbeats := find_downbeats(table.holding([], [(0, [x]) for x in mended]), beats, Beats())
    ):
        remarks.append("its beats have no places in the bar, so it has no downbeats")
    elif unplaced := sum(parse_number(place) is None for place in places):
        count = counted(unplaced, "beat")
        remarks.append(f"no place in the bar for {count}; one before a 2 is taken as a downbeat")
    return {"beats": beats, "downbeats": tuple(downbeats) if downbeats else None}, remarks


def _read_key(path: Path, song: Track) -> _Read:
    """Read lines such as `0.46 83.14 Key Bb`, `83.14 90 Key D:dorian` and `0 0.46 Silence`."""
    spans = []
    for number, line in enumerate(map(plain, read_text(path).split("\n")), 1):
        if not (words := line.split()):
            continue
        start, end = map(parse_number, [*words, ""][:2])
        kind = "".join(words[2:3]).lower()
        if start is None or end is None or not (kind == "silence" or (kind == "key" and words[3:])):
            raise UserError(f"{path}, line {number}: {quoted(line)} is not like `0 12.5 Key Bb`.")
        if kind == "key":
            spans.append((" ".join(words[3:]), max(end - start, 0.0)))
    if not spans:
        raise UserError(f"{path} names no key.")
    chords = [row for row in song.label("chords") if row[2] != NO_CHORD]
    unlabelled = (chords[-1][1] - chords[0][0] if chords else 0) - sum(span[1] for span in spans)
    if unlabelled > _UNLABELLED_SECONDS:
        spans.append(("no key", unlabelled))
    try:
        key, remarks = prevailing(Key(), spans)
    except UserError as error:  # the file is sound, but the song has no one key
        return {}, [f"its file in keylab/ is not used: {error}"]
    return {"key": key}, remarks


# Each folder's suffix and reader.
FOLDERS: dict[str, tuple[str, Callable[[Path, Track], _Read]]] = {
    "beat": (".txt", _read_beats),
    "keylab": (".lab", _read_key),
}
