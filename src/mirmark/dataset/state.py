"""A corpus as its statements leave it: the tracks, each annotator's labels, and who made them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any, NamedTuple

from mirmark.core.statements import (
    ADDED,
    AUDIO,
    CORPUS,
    DETAILS,
    EXCERPT,
    KEPT,
    LEAD_ARTIST,
    LICENCE,
    NOTES,
    ORIGIN,
    REFERENCE,
    REMOVED,
    SHARES,
    SOURCE_DURATION,
    URL,
    Statement,
)
from mirmark.core.types import Track, label_from_value
from mirmark.corpora.base import Contents
from mirmark.curation.groups import sides_by_group
from mirmark.dataset.batches import Batch
from mirmark.dataset.recordings import Recordings

_TRACK_FIELDS = frozenset((*DETAILS, LEAD_ARTIST))
_OTHER_FIELDS = frozenset(
    (ADDED, REMOVED, AUDIO, ORIGIN, NOTES, LICENCE, URL, EXCERPT, SOURCE_DURATION)
)


class Held(NamedTuple):
    """A label, and who made it."""

    label: Any = None
    method: str = ""  # if it is a method's estimate that nobody has checked
    check: dict[str, Any] | None = None  # if a person has accepted or corrected it in the explorer


class Dataset:
    """The user's statements about a corpus, on top of its `built_in` tracks if it has any."""

    def __init__(
        self, corpus: str, batches: Iterable[Batch] = (), built_in: Contents | None = None
    ) -> None:
        self.corpus, self.built_in = corpus, built_in or Contents()
        self.recordings = Recordings(corpus)
        self.batches: dict[str, Batch] = {}
        self.order: dict[str, int] = {}  # by batch, its place in the one order of all clones
        # By track, then by annotator and field, the statements that none replaces. Two clones
        # that changed the same thing leave two.
        self.latest: dict[str, dict[tuple[str, str], list[Statement]]] = {}
        self._originals = {track.id: track for track in self.built_in.tracks}
        self._stated: dict[str, Track | None] = {}
        for batch in batches:
            self.apply(batch)

    def apply(self, batch: Batch) -> None:
        """Take in the next batch. This writes nothing: `store.append` does."""
        last = next(reversed(self.order.values()), 0)
        self.order[batch.name] = batch.number and max(batch.number, last + 1)
        self.batches[batch.name] = batch
        for statement in batch.statements:
            fields = self.latest.setdefault(statement.track, {})
            key = statement.annotator, statement.field
            heads = fields.get(key)
            rivals = [s for s in heads if s.batch not in statement.replaces] if heads else ()
            fields[key] = [*rivals, statement]
        self.refresh(statement.track for statement in batch.statements)

    def refresh(self, tracks: Iterable[str]) -> None:
        """Have these tracks, and the lists of all tracks, worked out anew."""
        for track in tracks:
            self._stated.pop(track, None)
        for name in ("all_tracks", "tracks", "sources"):
            vars(self).pop(name, None)

    def last_batches(self) -> set[str]:
        """Return the batches that no other follows: two, after a merge."""
        return self.batches.keys() - {name for b in self.batches.values() for name in b.after}

    def heads(self, track: str, field: str, annotator: str = REFERENCE) -> list[Statement]:
        """Return the latest statements on a subject: at most one, but for two clones' work."""
        return self.latest.get(track, {}).get((annotator, field), [])

    def said(self, track: str, field: str, annotator: str = REFERENCE) -> Statement | None:
        """Return the statement that holds, or None if the user has said nothing."""
        heads = self.heads(track, field, annotator)
        return None if not heads or (chosen := _chosen(heads)).withdrawn else chosen

    def value(self, track: str, field: str) -> Any:
        statement = self.said(track, field)
        return statement.value if statement else None

    def statements(self, track: str, annotator: str | None = None) -> list[Statement]:
        """Return the statements that hold for a track, or only those of one annotator."""
        fields = self.latest.get(track, {}).items()
        own = [heads for (name, _), heads in fields if annotator in (None, name)]
        chosen = [heads[0] if len(heads) == 1 else _chosen(heads) for heads in own]
        return [statement for statement in chosen if not statement.withdrawn]

    def held(self, track: str, task: str, annotator: str = REFERENCE) -> Held:
        """Return an annotator's label for a track, with its maker."""
        if not (statement := self.said(track, task, annotator)):
            return Held(self.original(track, task, annotator))
        if statement.value is None:
            return Held()
        return Held(label_from_value(statement.value), statement.model_labelled, statement.checked)

    def labels(self, track: str, annotator: str = REFERENCE) -> dict[str, Any]:
        """Return an annotator's labels for a track, by task."""
        said = {each.field: each.value for each in self.statements(track, annotator)}
        labels = {**self._built_in_labels(track, annotator), **_labels_in(said)}
        return {task: label for task, label in labels.items() if label is not None}

    def original(self, track: str, field: str, annotator: str = REFERENCE) -> Any:
        """Return a built-in track's own label or detail, whatever the user has said, or None."""
        if field in _TRACK_FIELDS and not self.value(track, ADDED):
            return getattr(self._originals.get(track), field, None) or None
        return self._built_in_labels(track, annotator).get(field)

    def as_stated(self, name: str) -> Track | None:
        """Return a track, removed or not, with no side but one that it was given."""
        if name not in self._stated:
            self._stated[name] = self._track(name)
        return self._stated[name]

    @cached_property
    def all_tracks(self) -> dict[str, Track]:
        """The tracks by id, with the removed ones.

        In a corpus with a fixed split, an added track that was given no side has its group's.
        """
        names = dict.fromkeys([*self._originals, *sorted(self.latest.keys() - {CORPUS})])
        tracks = {name: track for name in names if (track := self.as_stated(name))}
        if self.shares or _begins_with_test(tracks.values()):
            free = [t for t in tracks.values() if t.batch and not self.said(t.id, "split")]
            for name, side in sides_by_group(free, list(tracks.values())).items():
                tracks[name] = replace(tracks[name], split=side)
        return tracks

    @cached_property
    def tracks(self) -> dict[str, Track]:
        """The present tracks by id, with the reference labels."""
        return {name: t for name, t in self.all_tracks.items() if not self.value(name, REMOVED)}

    @cached_property
    def sources(self) -> dict[str, Track]:
        """By name, the recordings that excerpts were cut from and that have never been tracks.

        Statements may be about them too. Their audio is not stored.
        """
        cut = {t.source: t.source_content for t in self.all_tracks.values() if t.source}
        return {
            name: Track(name, content=content, duration=self.value(name, SOURCE_DURATION) or 0.0)
            for name, content in cut.items()
            if name not in self.all_tracks
        }

    @property
    def shares(self) -> dict[str, float]:
        """The shares of test and validation, if `mirmark split` has fixed the split."""
        return self.value(CORPUS, SHARES) or {}

    @property
    def has_fixed_split(self) -> bool:
        """Whether the tracks have sides: from `mirmark split`, or since the corpus began."""
        return bool(self.shares) or _begins_with_test(self.all_tracks.values())

    def unplaced(self) -> list[str]:
        """Return the tracks that have yet to get a side by the shares, as a merge may leave."""
        tracks = readable(self.tracks.values()) if self.shares else ()
        return [track.id for track in tracks if not getattr(self.as_stated(track.id), "split", "")]

    def labelled_by(self, annotator: str) -> list[Track]:
        """Return the present tracks with an annotator's labels."""
        if annotator == REFERENCE:
            return list(self.tracks.values())
        return [replace(t, labels=self.labels(t.id, annotator)) for t in self.tracks.values()]

    def annotator_names(self) -> list[str]:
        """Return everyone but the reference who has ever labelled a track."""
        names = {name for fields in self.latest.values() for name, _ in fields}
        return sorted({*names, *self.built_in.annotators} - {REFERENCE})

    def annotators(self) -> dict[str, dict[str, dict[str, Any]]]:
        """Return the present tracks' labels beside the reference, by annotator, track and task."""
        found = {
            name: {track: labels for track in self.tracks if (labels := self.labels(track, name))}
            for name in self.annotator_names()
        }
        return {name: labelled for name, labelled in found.items() if labelled}

    def columns(self) -> dict[str, dict[str, str]]:
        """Return the kept columns, each with its cells by track id."""
        found: dict[str, dict[str, str]] = defaultdict(dict)
        for track, fields in sorted(self.latest.items()):
            for field in (field for _, field in fields if field.startswith(KEPT)):
                is_absent = self.value(track, REMOVED) or track in self.sources
                if (cell := self.value(track, field)) and not is_absent:
                    found[field.removeprefix(KEPT)][track] = cell
        return dict(sorted(found.items()))

    def audio_files(self) -> Iterator[tuple[str, str]]:
        """Yield the id and the file name of each present track whose audio the user added."""
        for track in sorted(self.latest):
            if (audio := self.value(track, AUDIO)) and not self.value(track, REMOVED):
                yield track, audio["file"]

    def _built_in_labels(self, track: str, annotator: str) -> Any:
        if annotator != REFERENCE:
            return self.built_in.annotators.get(annotator, {}).get(track, {})
        is_built_in = track in self._originals and not self.value(track, ADDED)
        return self._originals[track].labels if is_built_in else {}

    def _track(self, name: str) -> Track | None:
        if name not in self.latest:
            return self._originals.get(name)
        said = {statement.field: statement.value for statement in self.statements(name, REFERENCE)}
        fields: dict[str, Any] = {f: said[f] or "" for f in _TRACK_FIELDS & said.keys()}
        if said.get(ADDED):
            fields |= {"id": name, "batch": self.order[self.heads(name, ADDED)[0].batch]}
        elif name in self._originals:
            fields = vars(self._originals[name]) | fields
        else:
            return None
        if audio := said.get(AUDIO):
            fields |= {"path": self.recordings.path(audio["file"]), "midi": None}
            fields |= {"content": content_of(audio), "duration": audio["duration"] or 0.0}
        if excerpt := said.get(EXCERPT):
            fields |= {key: excerpt[key] for key in ("source", "start", "end")}
            fields |= {"source_content": excerpt["content"]}
        labels = {**fields.get("labels", {}), **_labels_in(said)}
        return Track(**fields | {"corpus": self.corpus, "labels": labels})


def _labels_in(values: dict[str, Any]) -> dict[str, Any]:
    return {field: label_from_value(value) for field, value in values.items() if is_label(field)}


@cache
def is_label(field: str) -> bool:
    return not (field in _TRACK_FIELDS or field in _OTHER_FIELDS or field.startswith(KEPT))


def content_of(audio: dict[str, Any]) -> str:
    """Return the hash in the name of the file that a value of AUDIO names."""
    return str(audio["file"]).rsplit(".", 1)[0]


def readable(tracks: Iterable[Track]) -> list[Track]:
    """Return the tracks, except for added ones whose audio could not be decoded."""
    return [track for track in tracks if track.duration or not track.batch]


def _begins_with_test(tracks: Iterable[Track]) -> bool:
    """Tell whether some of the tracks that a corpus began with are test tracks."""
    return not min(((t.batch, t.split != "test") for t in tracks), default=(0, True))[1]


def in_conflict(heads: Sequence[Statement]) -> bool:
    """Tell whether two clones' statements on one subject disagree."""

    def meaning(statement: Statement) -> object:
        if statement.field == AUDIO and statement.value:
            return content_of(statement.value)
        return statement.value, statement.withdrawn

    return any(meaning(head) != meaning(heads[0]) for head in heads[1:])


def _chosen(heads: Sequence[Statement]) -> Statement:
    """Choose among two clones' statements. If they agree, a person's counts before a model's."""
    if len(heads) == 1 or in_conflict(heads):
        return heads[-1]
    return max(heads, key=lambda head: (not head.model_labelled, bool(head.checked)))
