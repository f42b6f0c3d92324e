"""Saving the changes as `mirmark add` and `mirmark remove` would."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from mirmark.commands.add.benchmarks import enter_benchmarks
from mirmark.commands.add.command import correct_labels
from mirmark.commands.datasets import changing
from mirmark.commands.remove import remove_tracks
from mirmark.core.errors import UserError
from mirmark.core.statements import PARTNERS, REMOVED, Statement
from mirmark.dataset.state import Dataset, in_conflict, readable
from mirmark.dataset.store import append
from mirmark.explore.changes import Change, Conflict, by_edit, labelled, version
from mirmark.explore.scope import Session
from mirmark.formats.text import listed
from mirmark.store.params import load_params
from mirmark.tasks.registry import find_task

_MOST_REMOVED = 50  # tracks that are offered to be put back


class Outcome(NamedTuple):
    saved: list[str]
    refused: list[str]


def save_changes(session: Session, *, only_accepted: bool = False) -> Outcome:
    """Save a person's edits. One whose track was changed meanwhile is refused, and stays."""
    load_params()  # a typo there must not stop a save halfway
    outcome = Outcome([], [])
    with session.changes.editing() as changes:
        wanted = [
            edit for edit in by_edit(changes) if not only_accepted or any(c.accepted for c in edit)
        ]
        for corpus in sorted({edit[0].corpus for edit in wanted}):
            edits = [edit for edit in wanted if edit[0].corpus == corpus]
            for saved, lines in _save(corpus, edits, outcome.refused):
                changes[:] = [change for change in changes if change not in saved]
                # What `add` prints tells of other labels too.
                plain = f"{corpus}: saved {listed(sorted({change.track for change in saved}))}"
                outcome.saved.extend([plain] if session.blind else lines)
        changes[:] = [
            replace(change, accepted=False) if any(change in edit for edit in wanted) else change
            for change in changes
        ]
    return outcome


def removed_tracks(session: Session) -> list[dict[str, Any]]:
    """Return the removed tracks that this person may put back, each corpus's latest first."""
    found = []
    for dataset in () if session.annotator else session.results.changed_datasets():
        said = (dataset.said(name, REMOVED) for name in dataset.all_tracks)
        removals = sorted((s for s in said if s and s.value), key=lambda s: -dataset.order[s.batch])
        found += [{"corpus": dataset.corpus, "track": s.track} for s in removals[:_MOST_REMOVED]]
    return found


def put_back(session: Session, corpus: str, track: str) -> Outcome:
    """Withdraw a saved removal, as `mirmark add CORPUS TRACK` does."""
    if session.annotator:
        raise UserError("to put a track back, start the explorer without --annotator.")
    load_params()
    with changing(corpus) as dataset:
        if track in dataset.tracks or track not in dataset.all_tracks:
            raise Conflict(f"{corpus}/{track} is not among the removed tracks.")
        before = readable(dataset.tracks.values())
        append(dataset, [Statement(track, REMOVED, withdrawn=True)])
        back = dataset.tracks[track]
        tasks = list(back.labels) if back.batch else []  # a built-in label asks for no benchmark
        lines = enter_benchmarks(corpus, before, readable(dataset.tracks.values()), tasks)
    return Outcome([f"{back.key} is back.", *([] if session.blind else lines)], [])


def _save(
    corpus: str, edits: list[list[Change]], refused: list[str]
) -> Iterator[tuple[list[Change], list[str]]]:
    """Save the edits of a corpus. Yield each lot once it is written, with the lines to show."""
    corrections: list[Change] = []
    removals: list[Change] = []
    with changing(corpus) as dataset:
        for edit in edits:
            first = edit[0]
            if not first.task and first.is_stored(dataset):
                yield edit, [f"{corpus}/{first.track} was removed already."]
            elif reason := _why_not(dataset, edit):
                texts = "; ".join(each.text for each in edit)
                refused.append(
                    f"{corpus}/{first.track} {reason}, so this was not saved: "
                    f"{texts}. Undo it, and look at the track again."
                )
            else:
                (corrections if first.task else removals).extend(edit)
        if corrections:
            statements = [
                Statement(
                    each.track, each.task, each.label, each.annotator, each.method, each.check
                )
                for each in corrections
            ]
            yield corrections, correct_labels(dataset, statements)
        if removals:
            yield removals, remove_tracks(corpus, [change.track for change in removals])


def _why_not(dataset: Dataset, edit: list[Change]) -> str:
    """Say why an edit cannot be saved, or return "" if it can."""
    track, annotator, changes = edit[0].track, edit[0].annotator, {c.task: c for c in edit}
    if track not in dataset.tracks:
        return "was removed meanwhile"
    fields = {*changes, *(PARTNERS[task] for task in changes if task in PARTNERS)}
    if any(in_conflict(dataset.heads(track, field, annotator)) for field in fields):
        return "has a conflict between two clones, which `mirmark check` shows"
    if any(change.is_stale(dataset) for change in edit):
        return "was changed meanwhile"
    # In format 1 of the changes, the base of downbeats says nothing of their beats.
    saved, downbeats = labelled(dataset, track, annotator), changes.get("downbeats")
    if downbeats and "beats" not in changes and downbeats.base != version(saved, "downbeats"):
        beats = {"beats": saved.label("beats")}
        if any(find_task("downbeats").contradictions(downbeats.label or (), beats)):
            return "has other beats now"
    return ""
