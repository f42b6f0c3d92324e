"""The unsaved changes. They are kept on disk, so all tabs share them and none is lost."""

import json
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from typing import Any

from filelock import FileLock

from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.files import write_json
from mirmark.core.hashing import digest
from mirmark.core.statements import PARTNERS, REFERENCE
from mirmark.core.types import Track, label_from_json, label_to_json
from mirmark.dataset.state import Dataset, Held
from mirmark.tasks.registry import find_task, label_type_of

PENDING = layout.OWN.parent / "explore" / "changes.json"
_FORMAT = 2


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
    author: str = REFERENCE  # the `--annotator` of the explorer that made it
    edit: str = ""  # changes that share this are undone, saved and refused together
    history: str = ""  # of the page that made it, as in `Edit.history`

    @property
    def label(self) -> Any:
        return label_from_json(self.label_json, label_type_of(self.task))

    @property
    def held(self) -> Held:
        return Held(self.label, self.method, self.check)

    @property
    def place(self) -> tuple[str, str, str, str]:
        return self.corpus, self.track, self.task, self.annotator

    def summary(self) -> dict[str, str]:
        shown = ("id", "edit", "benchmark", "corpus", "track", "task", "text", "method")
        return {name: getattr(self, name) for name in (*shown, "annotator")}

    def is_stored(self, dataset: Dataset) -> bool:
        """Tell whether it was saved already, as when the explorer was killed just after a save."""
        if not self.task:
            return self.track not in dataset.tracks
        return dataset.held(self.track, self.task, self.annotator) == self.held

    def is_stale(self, dataset: Dataset) -> bool:
        """Tell whether something else has changed the saved label since this change began."""
        track = labelled(dataset, self.track, self.annotator)
        in_format_1 = _hash(track, [self.task])  # which left out the partner
        is_same = self.base in (version(track, self.task), in_format_1)
        return not is_same and not self.is_stored(dataset)


def labelled(dataset: Dataset, track: str, annotator: str) -> Track:
    return replace(dataset.tracks[track], labels=dataset.labels(track, annotator))


def version(track: Track, task: str) -> str:
    """Hash a track's audio and its label for a task, or all its labels if `task` is "".

    Beats and downbeats count as one label.
    """
    return _hash(track, sorted({task, PARTNERS.get(task, task)} if task else track.labels))


def _hash(track: Track, tasks: list[str]) -> str:
    return digest(track.content, [[name, label_to_json(track.label(name))] for name in tasks])


def by_edit(changes: Iterable[Change]) -> list[list[Change]]:
    edits = defaultdict(list)
    for change in changes:
        edits[change.edit].append(change)
    return list(edits.values())


@dataclass(frozen=True)
class Changes:
    """One person's unsaved changes. Those of others share the file, and are out of reach."""

    author: str = REFERENCE
    blind: bool = False

    def read(self) -> list[Change]:
        return self._seen(_read_all())

    @contextmanager
    def editing(self) -> Iterator[list[Change]]:
        """Lock and yield the changes. Write them back even if a save fails halfway.

        All that the block adds is one edit, with what is left of the edits that it builds on.
        """
        PENDING.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(PENDING.with_name(".lock")):
            stored = _read_all()
            before = self._seen(stored)
            changes = list(before)
            try:
                yield changes
            finally:
                if changes != before:
                    rows = map(asdict, self._merged(stored, before, changes))
                    write_json(PENDING, {"format": _FORMAT, "changes": list(rows)})

    def undo(self, name: str) -> list[Change]:
        """Drop the whole edit that a change is part of, and return it."""
        with self.editing() as changes:
            for edit in by_edit(changes):
                if any(change.id == name for change in edit):
                    changes[:] = [change for change in changes if change not in edit]
                    return edit
        raise Conflict("that change was saved or undone meanwhile.")

    def _seen(self, stored: list[Change]) -> list[Change]:
        own = [change for change in stored if change.author == self.author]
        if not self.blind:
            return own
        hidden = {each.edit for each in own if each.method or each.annotator != self.author}
        return [_without_past(change) for change in own if change.edit not in hidden]

    def _merged(
        self, stored: list[Change], before: list[Change], after: list[Change]
    ) -> list[Change]:
        """Return everyone's changes, once this person's have gone from `before` to `after`."""
        seen = {change.id: change for change in before}
        new = [change for change in after if change.id not in seen]
        if self.author and any(change.annotator != self.author for change in new):
            raise UserError(
                f"{self.author} can change only their own labels. "
                "To remove a track, start the explorer without --annotator."
            )
        places = {c.place for c in new} | {
            (c.corpus, c.track, PARTNERS[c.task], c.annotator) for c in new if c.task in PARTNERS
        }
        unseen = [change for change in stored if change.id not in seen]
        replaced = {c.edit for c in unseen if c.author == self.author and c.place in places}
        merged = [change for change in unseen if change.edit not in replaced]
        originals, edit = {change.id: change for change in stored}, uuid.uuid4().hex
        continued = {change.edit for change in before if change.place in places}
        for change in after:
            if change.place in places or change.edit in continued:
                merged.append(replace(change, author=self.author, edit=edit))
            else:
                merged.append(originals[change.id] if change == seen[change.id] else change)
        return merged


def _without_past(change: Change) -> Change:
    """Leave out what a change began from, which may be a label that Blind hides."""
    if not change.task:
        return replace(change, benchmark="")
    text = "none" if change.label is None else find_task(change.task).describe(change.label)
    began = [change.label_json, "", change.check]
    return replace(change, benchmark="", text=text, began=began)


def _read_all() -> list[Change]:
    if not PENDING.exists():
        return []
    try:
        document = json.loads(PENDING.read_bytes())
        if document["format"] > _FORMAT:
            raise UserError(f"{PENDING} was written by a newer mirmark. Upgrade mirmark.")
        changes = [Change(**row) for row in document["changes"]]
    except (KeyError, TypeError, ValueError):
        raise UserError(f"{PENDING} is damaged. Delete it to drop the unsaved changes.") from None
    return _from_format_1(changes) if document["format"] == 1 else changes


def _from_format_1(changes: list[Change]) -> list[Change]:
    """Keep each label's latest change, and take a person's changes of a track for one edit."""
    return [
        replace(c, author=c.annotator, edit=digest(c.corpus, c.track, c.annotator, bool(c.task)))
        for c in {change.place: change for change in changes}.values()
    ]
