"""The dataset version: a short hash of a corpus's track ids, audio and annotations."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from mirmark.core.hashing import digest
from mirmark.core.types import Track, label_to_json

VERSION_LENGTH = 8
# A corpus's version covers these labels, as it has since format 1. Any other task has a version of
# its own on top of that, so that a new task leaves the versions in published tables as they are.
_FORMAT_1_TASKS = ("tempo", "meter", "genre", "form", "chords", "segments")


def dataset_version(tracks: Iterable[Track]) -> str:
    """Hash the tracks. The result depends on neither their order nor their files' paths."""
    return digest(sorted(map(_track_version, tracks)))[:VERSION_LENGTH]


def task_versions(tracks: Sequence[Track]) -> dict[str, str]:
    """Return a version for each task whose labels `dataset_version` leaves out."""
    base = dataset_version(tracks)
    labels: dict[str, dict[str, str]] = defaultdict(dict)
    for track in tracks:
        for task in track.labels.keys() - _FORMAT_1_TASKS:
            labels[task][track.id] = label_to_json(track.labels[task])
    return {task: digest(base, labels[task])[:VERSION_LENGTH] for task in sorted(labels)}


def _track_version(track: Track) -> str:
    labels = [label_to_json(track.label(task)) for task in _FORMAT_1_TASKS]
    # These decide the splits, so a change in them changes the scores too.
    about = [track.artist, track.title, track.work, track.album, track.collection, track.split]
    about += filter(None, [track.lead_artist, track.source, track.source_content])
    return digest([track.id, track.content, labels, about, track.stated_duration])
