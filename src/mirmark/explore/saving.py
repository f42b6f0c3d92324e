"""Saving the changes as `mirmark add` and `mirmark remove` would."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from mirmark.commands.add.command import correct_labels
from mirmark.commands.datasets import changing
from mirmark.commands.remove import remove_tracks
from mirmark.core.statements import PARTNERS, Statement
from mirmark.dataset.state import Dataset, in_conflict
from mirmark.explore.changes import Change, editing_changes, latest, version


class Outcome(NamedTuple):
    saved: list[str]
    refused: list[str]


def save_changes(*, only_accepted: bool = False) -> Outcome:
    """Save the changes. One whose track was changed meanwhile is refused, and stays unsaved."""
    outcome = Outcome([], [])
    with editing_changes() as changes:
        wanted = [each for each in latest(changes).values() if each.accepted or not only_accepted]
        for corpus in sorted({each.corpus for each in wanted}):
            for saved in _save(corpus, [each for each in wanted if each.corpus == corpus], outcome):
                places = {change.place for change in saved}
                changes[:] = [change for change in changes if change.place not in places]
    return outcome


def _save(corpus: str, changes: list[Change], outcome: Outcome) -> Iterator[list[Change]]:
    """Save the changes of a corpus, and yield each lot once it is written."""
    edits = defaultdict(list)  # a person's changes of one track are saved or refused together
    for change in changes:
        edits[change.track, change.annotator, bool(change.task)].append(change)
    corrections: list[Change] = []
    removals: list[Change] = []
    with changing(corpus) as dataset:
        for (track, _, is_label), edit in edits.items():
            if track not in dataset.tracks and not is_label:
                yield edit
            elif reason := next(filter(None, (_why_not(dataset, each) for each in edit)), ""):
                texts = "; ".join(each.text for each in edit)
                outcome.refused.append(
                    f"{corpus}/{track} {reason}, so this was not saved: "
                    f"{texts}. Undo it, and look at the track again."
                )
            else:
                (corrections if is_label else removals).extend(edit)
        if corrections:
            statements = [
                Statement(
                    each.track, each.task, each.label, each.annotator, each.method, each.check
                )
                for each in corrections
            ]
            outcome.saved.extend(correct_labels(dataset, statements))
            yield corrections
        if removals:
            outcome.saved.extend(remove_tracks(corpus, [change.track for change in removals]))
            yield removals


def _why_not(dataset: Dataset, change: Change) -> str:
    """Say why a change cannot be saved, or return "" if it can."""
    if (track := dataset.tracks.get(change.track)) is None:
        return "was removed meanwhile"
    fields = (change.task, PARTNERS.get(change.task, change.task))
    if any(in_conflict(dataset.heads(track.id, field, change.annotator)) for field in fields):
        return "has a conflict between two clones, which `mirmark check` shows"
    labelled = replace(track, labels=dataset.labels(track.id, change.annotator))
    return "" if version(labelled, change.task) == change.base else "was changed meanwhile"
