"""The dataset version: a short hash of a corpus's track ids, audio and annotations."""

from collections.abc import Iterable

from mirmark.core.hashing import digest
from mirmark.core.types import TASKS, Track, label_to_json

VERSION_LENGTH = 8


def dataset_version(tracks: Iterable[Track]) -> str:
    """The same wherever the files lie, and in whatever order the tracks come."""
    return digest(sorted(map(_track_version, tracks)))[:VERSION_LENGTH]


def _track_version(track: Track) -> str:
    labels = [label_to_json(track.label(task)) for task in TASKS]
    # These decide the splits, so a change in them changes the scores too.
    about = [track.artist, track.title, track.work, track.album, track.collection, track.split]
    return digest([track.id, track.content, labels, about, track.stated_duration])
