"""Reading a mirdata track's audio path and its details, such as the artist and the split."""

import glob
from pathlib import Path
from typing import Any

from mirmark.commands.add.from_mirdata.datasets import Source
from mirmark.curation.groups import is_placeholder
from mirmark.formats.audio.listing import AUDIO_SUFFIXES
from mirmark.labels.values import parse_cell
from mirmark.tasks.base.task import Checked

# Attributes of a track, the best first.
AUDIO = ("audio_path", "audio_mic_path", "audio_mix_path", "audio_path_mono", "audio_dyn_path")
DETAILS = {
    "artist": (
        *("artist", "artists", "artist_id", "singer", "singer_id"),
        *("composer", "canonical_composer"),
    ),
    "title": ("title", "canonical_title"),
    "work": ("work", "song_id"),
    "album": ("album", "release"),
    "split": ("split", "subset", "train"),
}


def read_detail(key: str, source: Source, track: Any) -> Checked:
    """Return a track's detail or None, and a note on each choice that was made."""
    value = source.get(track)
    if isinstance(value, bool):
        value = "train" if value else "test"
    values = [each for each in (value if isinstance(value, list) else [value]) if each is not None]
    if not values or values[0] != values[0]:  # NaN, from an empty cell
        return None, []
    if key == "artist":
        if not (named := [each for each in values if not is_placeholder(str(each))]):
            return None, [f"left out: {values[0]} names no artist."] if values[0] else []
        values = named
    notes = [f"took the first of {len(values)}"] * (len(values) > 1)
    return parse_cell(key, str(values[0])), notes


def find_audio(listed: str | None) -> Path | None:
    """Return the audio file that the index lists, or the same one in another format, or None."""
    if listed is None:
        return None
    path = Path(listed)
    others = sorted(path.parent.glob(f"{glob.escape(path.stem)}.*")) if not path.exists() else []
    same = [each for each in others if each.stem == path.stem]
    files = [path, *(each for each in same if each.suffix.lower() in AUDIO_SUFFIXES)]
    return next(filter(Path.is_file, files), None)
