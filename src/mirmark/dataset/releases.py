"""The releases that a corpus has made or taken, and what it held at each."""

from mirmark.core.errors import UserError
from mirmark.core.statements import (
    ADDED,
    CORPUS,
    PARTNERS,
    REFERENCE,
    RELEASE,
    REMOVED,
    TAKEN,
    Statement,
)
from mirmark.dataset.batches import Batch
from mirmark.dataset.state import Dataset
from mirmark.formats.text import quoted


def published_name(dataset: Dataset) -> str:
    """Return the name that its releases go by. A corpus that took a release keeps that one's."""
    return str((dataset.value(CORPUS, TAKEN) or {"name": dataset.corpus})["name"])


def last_release(dataset: Dataset) -> tuple[str, Dataset] | None:
    """Return the version that was last made or taken, and the dataset as that version has it."""
    said = (s for s in dataset.statements(CORPUS) if s.field == TAKEN or _is_made(s))
    if not (last := max(said, key=lambda s: dataset.order[s.batch], default=None)):
        return None
    if last.field == TAKEN:
        return last.value["version"], as_taken(dataset)
    wanted = set(last.value["after"])
    for batch in reversed(dataset.batches.values()):
        wanted.update(batch.after if batch.name in wanted else ())
    batches = (batch for batch in dataset.batches.values() if batch.name in wanted)
    return last.field.removeprefix(RELEASE), Dataset(dataset.corpus, batches)


def as_taken(dataset: Dataset) -> Dataset:
    """Return the dataset with only what `add --release` stated, and none of the user's changes."""
    return Dataset(dataset.corpus, filter(_takes, dataset.batches.values()))


def taken_tracks(dataset: Dataset) -> set[str]:
    """Return the ids of the tracks that came from a release."""
    batches = filter(_takes, dataset.batches.values()) if dataset.value(CORPUS, TAKEN) else ()
    return {s.track for batch in batches for s in batch.statements if s.field == ADDED}


def merged_with(
    ours: Dataset, theirs: Dataset
) -> tuple[list[Statement], list[Statement], list[str]]:
    """Compare the user's dataset and a new release with the release that was taken last.

    Return the statements to append, those of them that contradict a change by the user, and the
    tracks in which the user's changes stay.
    """
    base = as_taken(ours)
    statements, rivals, kept = [], [], []
    for track in sorted({*base.latest, *theirs.latest, *ours.tracks}):
        if track not in theirs.latest:
            gone = track in base.tracks
            statements += [Statement(track, REMOVED, True)] * gone
            kept += [track] * (not gone and track in ours.tracks)
            continue
        if track in ours.all_tracks and track not in base.all_tracks:
            raise UserError(
                f"{quoted(track)} is a track of yours, and the release now has one of that name. "
                "Add the release under a new name."
            )
        known = (each.latest.get(track, {}) for each in (base, theirs, ours))
        for annotator, field in sorted(set().union(*known)):
            if field.startswith(RELEASE) and not theirs.said(track, field):
                continue
            pair = [field, *filter(None, [PARTNERS.get(field)])]
            was, mine, new = (
                [_said(d, track, f, annotator) for f in pair] for d in (base, ours, theirs)
            )
            if mine != new and was == new:
                kept += [track] * bool(track)
            elif mine != new:
                statements.append(new[0])
                rivals += new[:1] * (mine != was)
    return statements, rivals, sorted(set(kept))


def _said(dataset: Dataset, track: str, field: str, annotator: str = REFERENCE) -> Statement:
    """Return what a dataset says on a subject, without the record of where it says so."""
    if not (said := dataset.said(track, field, annotator)) or said.value is None:
        return Statement(track, field, annotator=annotator, withdrawn=True)
    return said._replace(duplicates=(), replaces=(), batch="")


def _is_made(statement: Statement) -> bool:
    return statement.field.startswith(RELEASE) and "after" in statement.value


def _takes(batch: Batch) -> bool:
    return any((s.track, s.field) == (CORPUS, TAKEN) for s in batch.statements)
