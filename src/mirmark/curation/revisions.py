"""The past and present states of a corpus's tracks, which a split replays to stay stable."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from mirmark.core.types import Track
from mirmark.corpora.storage.history import History

_MARK = "\0"  # between an id and the number of a later state; no id holds it


@dataclass(frozen=True)
class Revisions:
    """States of tracks, each as a track whose batch is the one in which the state began.

    A track's first state keeps the track's key, so a corpus with no edits splits as its tracks do.
    """

    states: list[Track]
    links: list[tuple[str, str]]  # between the states of one track
    duplicates: list[tuple[str, str]]  # matches by sound, which the audit no longer sees
    ended: dict[str, int]  # by key, the batch in which a past state ended
    current: dict[str, str]  # by key of a present state, its track's key
    unseen: dict[int, set[int]]  # by batch, the earlier ones that were made in another clone

    def present(self, keys: Iterable[str]) -> list[str]:
        return sorted(self.current[key] for key in keys if key in self.current)


def revisions(
    tracks: Sequence[Track], history: History, prepare: Callable[[Track], Track | None]
) -> Revisions:
    """Return every state of the tracks, from their present state and the history of edits.

    `prepare` returns a state as the benchmark sees it, or None if the benchmark leaves it out.
    """
    timelines: dict[str, list[tuple[Track | None, int | None]]] = defaultdict(list)
    for change in history.changes:
        timelines[change.track].append((change.was, change.batch))
    for track in tracks:
        timelines[track.id].append((track, None))
    duplicates = [(c.was.key, key) for c in history.changes if c.was for key in c.duplicates]
    found = Revisions([], [], duplicates, {}, {}, history.unseen)
    for timeline in timelines.values():
        since, first = 0, None
        for state, until in timeline:
            if state and (seen := prepare(state)):
                since = max(since, state.batch)
                name = state.id if first is None else f"{state.id}{_MARK}{until}"
                seen = replace(seen, id=name, batch=since if since > history.start else 0)
                found.states.append(seen)
                found.links.extend([(first, seen.key)] if first else [])
                first = first or seen.key
                if until is None:
                    found.current[seen.key] = first
                else:
                    found.ended[seen.key] = until
            since = until or 0
    return found
