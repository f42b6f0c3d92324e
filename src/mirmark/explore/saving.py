"""Saving the changes as `mirmark add` and `mirmark remove` would."""

import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from mirmark.core import layout
from mirmark.explore.changes import Change, Conflict, editing_changes, latest, version
from mirmark.workspace.add import correct_labels
from mirmark.workspace.remove import remove_tracks
from mirmark.workspace.shared import own_store


class Outcome(NamedTuple):
    saved: list[str]
    refused: list[str]


def save_changes() -> Outcome:
    """A change whose track was changed meanwhile is refused, and stays in the list."""
    outcome = Outcome([], [])
    with editing_changes() as changes, own_store.changing_own(), _pipeline_at_rest():
        for corpus in sorted({change.corpus for change in changes}):
            _save_corpus(corpus, changes, outcome)
    return outcome


def _save_corpus(corpus: str, changes: list[Change], outcome: Outcome) -> None:
    def done(saved: list[Change]) -> None:
        places = {change.place for change in saved}
        changes[:] = [change for change in changes if change.place not in places]

    tracks = {track.id: track for track in own_store.current_tracks(corpus)}
    corrections: list[Change] = []
    removals: list[Change] = []
    for change in latest(each for each in changes if each.corpus == corpus).values():
        track = tracks.get(change.track)
        if track is None and not change.task:
            done([change])
        elif track and version(track, change.task) == change.base:
            (corrections if change.task else removals).append(change)
        else:
            outcome.refused.append(
                f"{corpus}/{change.track} was {'changed' if track else 'removed'} meanwhile, so "
                f"this was not saved: {change.text}. Undo it, and look at the track again."
            )
    if corrections:
        labels: dict[str, dict[str, Any]] = defaultdict(dict)
        methods: dict[str, dict[str, str]] = defaultdict(dict)
        for change in corrections:
            labels[change.track][change.task] = change.label
            if change.method:
                methods[change.track][change.task] = change.method
        outcome.saved.extend(correct_labels(corpus, labels, methods))
        done(corrections)
    if removals:
        outcome.saved.extend(remove_tracks(corpus, [change.track for change in removals]))
        done(removals)


@contextmanager
def _pipeline_at_rest() -> Iterator[None]:
    """DVC hashes a stage's inputs after it has run, so it would take an edit for one that ran.

    DVC frees its main lock during a stage, and locks the stage's files in its place. Every stage
    has a file in the plan.
    """
    if not Path(".dvc").is_dir():
        yield
        return
    from dvc.lock import LockError
    from dvc.repo import Repo
    from dvc.rwlock import rwlock

    with Repo() as repo, ExitStack() as held:
        plan = os.path.join(repo.root_dir, layout.PLAN)
        hardlink = repo.config["core"].get("hardlink_lock", False)
        try:
            with repo.lock:
                held.enter_context(
                    rwlock(repo.tmp_dir, repo.fs, "mirmark explore", [], [plan], hardlink)
                )
        except LockError:
            raise Conflict("DVC is running. Your changes are kept: save when it ends.") from None
        yield
