"""The unsaved changes. They are kept on disk, so all tabs share them and none is lost."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any

from filelock import FileLock

from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.files import write_json
from mirmark.core.hashing import digest
from mirmark.core.statements import PARTNERS
from mirmark.core.types import Track, label_from_json, label_to_json
from mirmark.tasks.registry import label_type_of

PENDING = layout.OWN.parent / "explore" / "changes.json"
_FORMAT = 1


class Conflict(UserError):
    """Something else changed the track first."""


@dataclass(frozen=True)
class Change:
    id: str
    benchmark: str
    corpus: str
    track: str
    task: str  # "" removes the track
    text: str  # a description for the user
    base: str  # the saved label's `version` when the track was first changed
    label_json: str = "null"
    method: str = ""  # whose estimate the label is, if nobody has checked it
    check: dict[str, Any] | None = None  # of a checked label: its draft and the share changed
    annotator: str = ""  # whose label it is; "" for the reference
    began: list[Any] | None = None  # the `label_json`, `method` and `check` that it began from
    accepted: bool = False  # an accepted change is saved as soon as possible

    @property
    def label(self) -> Any:
        return label_from_json(self.label_json, label_type_of(self.task))

    @property
    def place(self) -> tuple[str, str, str, str]:
        return self.corpus, self.track, self.task, self.annotator

    def summary(self) -> dict[str, str]:
        shown = ("id", "benchmark", "corpus", "track", "task", "text", "method", "annotator")
        return {name: getattr(self, name) for name in shown}


def version(track: Track, task: str) -> str:
    """Hash a track's audio and its label for a task, or all its labels if `task` is "".

    Beats and downbeats count as one label.
    """
    names = sorted({task, PARTNERS.get(task, task)} if task else track.labels)
    return digest(track.content, [[name, label_to_json(track.label(name))] for name in names])


def latest(changes: Iterable[Change]) -> dict[tuple[str, str, str, str], Change]:
    """Return the latest change for each corpus, track, task and annotator."""
    return {change.place: change for change in changes}


def read_changes() -> list[Change]:
    if not PENDING.exists():
        return []
    try:
        document = json.loads(PENDING.read_bytes())
        if document["format"] > _FORMAT:
            raise UserError(f"{PENDING} was written by a newer mirmark. Upgrade mirmark.")
        return [Change(**row) for row in document["changes"]]
    except (KeyError, TypeError, ValueError):
        raise UserError(f"{PENDING} is damaged. Delete it to drop the unsaved changes.") from None


@contextmanager
def editing_changes() -> Iterator[list[Change]]:
    """Lock and yield the unsaved changes. Write them back even if a save fails halfway."""
    PENDING.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(PENDING.with_name(".lock")):
        before = read_changes()
        changes = list(before)
        try:
            yield changes
        finally:
            if changes != before:
                write_json(PENDING, {"format": _FORMAT, "changes": list(map(asdict, changes))})


def undo(name: str) -> Change:
    with editing_changes() as changes:
        change = next((each for each in changes if each.id == name), None)
        if change is None:
            raise Conflict("that change was saved or undone meanwhile.")
        if latest(changes)[change.place] != change:
            raise UserError(f"a later change of {change.track} builds on it. Undo that first.")
        changes.remove(change)
        return change
