"""Turning the files and the labels that `mirmark add` has read into statements."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from mirmark.commands.add.imports import Import, Published
from mirmark.commands.add.labelling import Labelling
from mirmark.commands.add.tags import detail_statements, tagged_details
from mirmark.commands.datasets import matches_by_sound
from mirmark.core.statements import (
    ADDED,
    AUDIO,
    CORPUS,
    CREDITS,
    EXCERPT,
    KEPT,
    NOTES,
    ORIGIN,
    REMOVED,
    Statement,
)
from mirmark.core.types import Track, label_from_value
from mirmark.dataset.state import Dataset, in_conflict, is_label
from mirmark.labels.comparing import check_after_edit
from mirmark.labels.provenance import UNKNOWN, check_text
from mirmark.tasks.registry import find_task


def track_statements(
    dataset: Dataset, imports: Sequence[Import], named: Sequence[Track], *, keep_labels: bool
) -> Iterator[Statement]:
    """Yield the statements that add tracks, give them other audio, or put them back.

    A removed track that comes back with other audio loses its labels, unless it is to keep them.
    """
    twins = matches_by_sound() if any(each.id in dataset.tracks for each in imports) else {}
    for imported in imports:
        name, old = imported.id, dataset.all_tracks.get(imported.id)
        is_same = bool(old and old.content == imported.content)
        if is_same and not (keep_labels and in_conflict(dataset.heads(name, AUDIO))):
            continue
        audio = {"file": imported.stored_name, "duration": imported.duration}
        yield from () if old else [Statement(name, ADDED, True)]
        yield from [Statement(name, EXCERPT, imported.excerpt)] if imported.excerpt else ()
        yield Statement(name, AUDIO, audio, duplicates=twins.get(old.key, ()) if old else ())
        if not keep_labels and dataset.value(name, REMOVED):
            labels = (s for s in dataset.statements(name) if is_label(s.field))
            yield from (Statement(name, s.field, None, s.annotator) for s in labels)
    for name in (each.id for tracks in (imports, named) for each in tracks):
        if any(head.value for head in dataset.heads(name, REMOVED)):
            yield Statement(name, REMOVED, withdrawn=True)


def label_statements(dataset: Dataset, labelling: Labelling, annotator: str) -> Iterator[Statement]:
    """Yield a statement for each value read. Details are the track's, whoever labels it."""
    earlier = _checked_labels(dataset) if any(labelling.checks.values()) else {}
    for track, values in labelling.labels().items():
        for field, value in values.items():
            if field.startswith(KEPT):
                yield Statement(track, field, value or None)
            elif is_label(field):
                statement = Statement(track, field, value, annotator)
                yield _with_maker(dataset, labelling, statement, earlier.get(statement.subject, []))
            elif _is_new_detail(dataset, track, field, value):
                yield from detail_statements(track, {field: value})


def credit_statements(published: Published) -> Iterator[Statement]:
    """Yield the credits of a published dataset, and for each track that it came from there."""
    yield Statement(CORPUS, CREDITS + published.origin.name, asdict(published.origin))
    for imported in published.imports:
        yield Statement(imported.id, ORIGIN, published.origin.name)
        yield Statement(imported.id, NOTES, imported.notes or None)


def missing_details(
    dataset: Dataset, imports: Sequence[Import], statements: Sequence[Statement]
) -> dict[str, dict[str, str]]:
    """Return, by new track, the details in its file's tags that the user has not given.

    A track that is stored already gets none, since they could change its group.
    """
    given = {(statement.track, statement.field) for statement in statements}
    found = {}
    for each in imports:
        old = dataset.all_tracks.get(each.id) or dataset.sources.get(each.id)
        if each.duration and (not old or (old.batch and old.path and not old.duration)):
            tags = tagged_details(each.path).items()
            found[each.id] = {
                field: text
                for field, text in tags
                if (each.id, field) not in given and not getattr(old, field, "")
            }
    return found


def _is_new_detail(dataset: Dataset, track: str, field: str, value: Any) -> bool:
    # Under shares, a side that a track only has from its group must be stored too.
    held = dataset.as_stated(track) if dataset.shares else dataset.all_tracks.get(track)
    is_same = value == getattr(held, field, None)
    return not is_same or in_conflict(dataset.heads(track, field))


def _checked_labels(dataset: Dataset) -> dict[tuple[str, str, str], list[Statement]]:
    """Return, by subject and oldest first, every checked label that the corpus has ever held."""
    found = defaultdict(list)
    for batch in dataset.batches.values():
        for statement in batch.statements:
            if statement.checked and statement.value is not None:
                found[statement.subject].append(statement)
    return found


def _with_edits(
    check: dict[str, Any], statement: Statement, earlier: Sequence[Statement]
) -> dict[str, Any]:
    """Count the edits that were made in an exported file into its record of a check.

    The file still has the record that it was exported with. So the `earlier` label with the same
    record is the one that was exported, and what differs from that label was edited.
    """
    alike = [s for s in earlier if s.checked and check_text(s.checked) == check_text(check)]
    exported = [label_from_value(each.value) for each in alike]
    if not exported or statement.value in exported:
        return check
    task = find_task(statement.field)
    return check_after_edit(task, check["draft"], check["changed"], exported[-1], statement.value)


def _with_maker(
    dataset: Dataset, labelling: Labelling, statement: Statement, earlier: Sequence[Statement]
) -> Statement:
    """Give a label the maker that its source names. Failing that, an old label keeps its own."""
    track, task = statement.track, statement.field
    held = dataset.held(track, task, statement.annotator)
    method, check = labelling.models[track].get(task), labelling.checks[track].get(task)
    check = check and _with_edits(check, statement, earlier)
    if method == UNKNOWN:
        method = held.method or method
    if statement.value == held.label and method in (None, held.method):
        is_same = check in (None, held.check)
        method, check = (held.method, held.check) if is_same else (method, check)
    return statement._replace(model_labelled=method or "", checked=check)
