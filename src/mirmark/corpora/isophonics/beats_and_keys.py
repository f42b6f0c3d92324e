"""Isophonics' beats and keys, whose folders lie beside that of the chords.

The layout follows a description and mirdata's shortened samples, and has not been tried on the
whole archives.
"""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeAlias

from mirmark.core.errors import UserError
from mirmark.core.types import Track
from mirmark.corpora.base import Contents
from mirmark.corpora.fetching.files import list_files
from mirmark.corpora.label_files import timed_lines
from mirmark.corpora.prevailing import prevailing
from mirmark.formats.text import counted, folded, listed, one_line, quoted
from mirmark.formats.values import parse_number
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
    lines = list(timed_lines(path, 1, "0.5 1"))
    beats = tuple(time for _, (time,), _ in lines)
    places = [parse_number(text.split()[-1]) if text else None for _, _, text in lines]
    downbeats = tuple(
        time
        for time, (place, following) in zip(beats, pairwise([*places, None]), strict=True)
        if place == 1 or (place, following) == (None, 2)
    )
    remarks = []
    if not downbeats:
        remarks.append("its beats have no places in the bar, so it has no downbeats")
    elif unplaced := places.count(None):
        count = counted(unplaced, "beat")
        remarks.append(f"no place in the bar for {count}; one before a 2 is taken as a downbeat")
    return {"beats": beats, "downbeats": downbeats or None}, remarks


def _read_key(path: Path, song: Track) -> _Read:
    """Read lines such as `0.46 83.14 Key Bb`, `83.14 90 Key D:dorian` and `0 0.46 Silence`."""
    spans = []
    for number, (start, end), text in timed_lines(path, 2, "0 12.5 Key Bb"):
        kind, _, key = one_line(text).partition(" ")
        if kind.lower() == "key" and key:
            spans.append((key, max(end - start, 0.0)))
        elif kind.lower() != "silence":
            raise UserError(f"{path}, line {number}: {quoted(text)} is not like `Key Bb`.")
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
