"""A dataset's groups as they are now, with no `dvc repro`, and those that cross its split."""

from collections import defaultdict
from collections.abc import Iterable

from mirmark.core.statements import SIDES
from mirmark.core.types import Track
from mirmark.curation.duplicates import THRESHOLD, find_matches
from mirmark.curation.groups import Pairs, group_tracks
from mirmark.dataset.state import Dataset, readable
from mirmark.formats.text import listed
from mirmark.pipeline.audit import fingerprints, remembered_matches
from mirmark.store.restore import restore_audio


def sound_duplicates(dataset: Dataset) -> list[tuple[str, str]]:
    """Return the ids of the pairs of tracks in which the audit would hear one recording."""
    tracks = sorted(readable(dataset.tracks.values()), key=lambda track: track.id)
    restore_audio(tracks)
    prints = fingerprints(tracks)
    firsts = {track.content: track.id for track in reversed(tracks) if track.content in prints}
    contents = sorted(firsts, key=firsts.__getitem__)
    with remembered_matches("corpus", dataset.corpus) as memory:
        matches = find_matches([prints[each] for each in contents], THRESHOLD, memory, contents)
    return sorted((firsts[contents[a]], firsts[contents[b]]) for a, b in matches)


def dataset_groups(dataset: Dataset, duplicates: Pairs | None = None) -> dict[str, str]:
    """Map each present track's id to the first id of its group, in alphabetical order.

    `duplicates` are pairs of ids. Without them, the tracks are compared by sound.
    """
    pairs = sound_duplicates(dataset) if duplicates is None else duplicates
    keys = [(f"{dataset.corpus}/{a}", f"{dataset.corpus}/{b}") for a, b in pairs]
    tracks = sorted(dataset.tracks.values(), key=lambda track: track.id)
    groups, names = group_tracks(tracks, keys), dict[str, str]()
    return {track.id: names.setdefault(groups[track.key], track.id) for track in tracks}


def crossings(dataset: Dataset, duplicates: Pairs | None = None) -> list[str]:
    """Return a line for each group, with its duplicates, that lies on several sides."""
    members: dict[str, list[Track]] = defaultdict(list)
    for name, group in dataset_groups(dataset, duplicates).items():
        members[group].append(dataset.tracks[name])
    found = (_by_side(readable(tracks)) for tracks in members.values())
    return [
        "one group lies on several sides: "
        + "; ".join(f"{listed(names, 3)} in {side}" for side, names in sides.items())
        for sides in found
        if len(sides) > 1
    ]


def _by_side(tracks: Iterable[Track]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {side: [] for side in SIDES}
    for track in (track for track in tracks if track.split):
        found[track.split].append(track.id)
    return {side: names for side, names in found.items() if names}
