"""A dataset as the annotate stage stores it: tracks, notes on the user's changes, and credits."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from mirmark.core.statements import (
    ADDED,
    AUDIO,
    CORPUS,
    CREDITS,
    DETAILS,
    NOTES,
    ORIGIN,
    REFERENCE,
    REMOVED,
)
from mirmark.core.types import Note
from mirmark.corpora.base import Contents
from mirmark.dataset.releases import published_name, taken_tracks
from mirmark.dataset.state import Dataset, is_label


@dataclass(frozen=True)
class Origin:
    """The credits of a published dataset that tracks were taken from."""

    name: str
    summary: str = ""
    homepage: str = ""
    licence: str = ""
    citation: str = ""
    remarks: list[str] = field(default_factory=list)


def contents_of(dataset: Dataset) -> Contents:
    """Return the present tracks and their annotators' labels, with notes on what the user did."""
    gone = {
        name
        for name in dataset.latest
        if dataset.value(name, REMOVED) or dataset.value(name, ADDED)
    }
    notes = [note for note in dataset.built_in.notes if note.track not in gone]
    for origin in origins_of(dataset):
        notes += [Note("", "remark", f"{origin.name}: {text}") for text in origin.remarks]
    built_in = {track.id for track in dataset.built_in.tracks}
    for track in sorted(dataset.latest.keys() - {CORPUS, *dataset.sources}):
        notes += [Note(track, "remark", x) for x in _remarks(dataset, track, track in built_in)]
    advice = f"it has no side yet. `mirmark split {dataset.corpus}` gives it one"
    notes += [Note(track, "remark", advice) for track in dataset.unplaced()]
    tracks, outside = list(dataset.tracks.values()), list(dataset.built_in.outside)
    return Contents(tracks, notes, outside, _tracks_by_origin(dataset), dataset.annotators())


def origins_of(dataset: Dataset) -> list[Origin]:
    """Return the published datasets that the corpus has tracks from."""
    used = _tracks_by_origin(dataset)
    credits = (s.value for s in dataset.statements(CORPUS) if s.field.startswith(CREDITS))
    return [Origin(**each) for each in credits if each["name"] in used]


def makers(
    dataset: Dataset, labels: Mapping[str, Mapping[str, Any]], annotator: str = REFERENCE
) -> dict[str, dict[str, dict[str, Any]]]:
    """Return the records of the model-labelled and the checked `labels`, by task and track."""
    found: dict[str, dict[str, dict[str, Any]]] = {"model_labelled": {}, "checked": {}}
    for track, own in labels.items():
        for statement in dataset.statements(track, annotator):
            for kind, records in found.items() if statement.field in own else ():
                if record := getattr(statement, kind):
                    records.setdefault(statement.field, {})[track] = record
    return found


def _tracks_by_origin(dataset: Dataset) -> dict[str, list[str]]:
    found, taken = defaultdict(list), taken_tracks(dataset)
    for track in dataset.tracks:
        if origin := dataset.value(track, ORIGIN) or (track in taken and published_name(dataset)):
            found[origin].append(track)
    return dict(found)


def _remarks(dataset: Dataset, track: str, is_built_in: bool) -> Iterator[str]:
    if dataset.value(track, REMOVED):
        yield from ["taken out with `mirmark remove`"] * is_built_in
        return
    said = dataset.statements(track, REFERENCE)
    yield from dataset.value(track, NOTES) or ()
    yield from (
        f"model-labelled: {s.field} from {s.model_labelled}" for s in said if s.model_labelled
    )
    if dataset.value(track, ADDED):
        yield from ["your track replaces the built-in one"] * is_built_in
    elif is_built_in:
        if fields := [s.field for s in said if s.field in (AUDIO, *DETAILS) or is_label(s.field)]:
            yield f"corrected by you: {', '.join(fields)}"
    elif said:
        yield "your correction names no track of the corpus"
    else:
        names = sorted({statement.annotator for statement in dataset.statements(track)})
        yield from (f"the labels by {name} name no track of the corpus" for name in names)
