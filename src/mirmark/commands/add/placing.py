"""Giving new tracks their side of the split that `mirmark split` fixed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from mirmark.commands.groups import dataset_groups
from mirmark.core.statements import Statement
from mirmark.curation.sides import place
from mirmark.dataset.state import Dataset, readable
from mirmark.dataset.store import preview
from mirmark.store.params import load_params


def side_statements(
    dataset: Dataset, statements: Sequence[Statement], files: Mapping[str, Path]
) -> list[Statement]:
    """Return a side for each track that would have none after `statements`, with their `files`.

    Append them in the same batch, so that no track is ever without one.
    """
    if not dataset.shares or not (
        free := set((after := preview(dataset, statements, files)).unplaced())
    ):
        return []
    # A duplicate can only be heard if its audio is here.
    dataset.recordings.check(each for each in after.audio_files() if each[1] not in files)
    tracks = [replace(t, split="") if t.id in free else t for t in readable(after.tracks.values())]
    sides = place(tracks, dataset_groups(after), dataset.shares, load_params().seed)
    return [Statement(track, "split", side) for track, side in sides.items()]
