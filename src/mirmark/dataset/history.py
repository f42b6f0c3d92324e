"""Reading the earlier states of the tracks off the statements, for a split that stays stable."""

from dataclasses import replace

from mirmark.core.statements import AUDIO, CORPUS, REFERENCE, REMOVED, RESPLIT
from mirmark.core.types import Track
from mirmark.corpora.storage.history import Change, History, outline
from mirmark.dataset.state import Dataset

States = dict[
    str, Track
]  # by annotator, a track's outline with their labels; empty if it is absent


def histories(dataset: Dataset) -> dict[str, History]:
    """Return a history for each annotator, in which the tracks have that annotator's labels."""
    names, parents = [REFERENCE, *dataset.annotator_names()], _parents(dataset)
    is_fixed = bool(dataset.shares)
    found = {name: History(0, [], parents, is_fixed) for name in names}
    past = Dataset(dataset.corpus, (), dataset.built_in)
    past.recordings = dataset.recordings
    states: dict[str, States] = {}
    for batch in dataset.batches.values():
        touched = sorted({statement.track for statement in batch.statements} - {CORPUS})
        before = {t: states[t] if t in states else _states(past, t, names) for t in touched}
        past.apply(batch)
        states |= {track: _states(past, track, names) for track in touched}
        number = dataset.order[batch.name]
        if any(s.track == CORPUS and s.field == RESPLIT for s in batch.statements):
            found = {name: History(number, [], parents, is_fixed) for name in names}
            continue
        lost = {s.track: tuple(s.duplicates) for s in batch.statements if s.duplicates}
        for track in touched if number else ():
            was, now = before[track], states[track]
            if not was and (not now or now[REFERENCE].batch == number):
                continue  # a new track's own batch says when it came
            for name in names:
                if any(was.get(each) != now.get(each) for each in {REFERENCE, name}):
                    state = was and _with_side(was[name], dataset)
                    found[name].changes.append(
                        Change(number, track, state or None, lost.get(track, ()))
                    )
    return found


def _states(dataset: Dataset, name: str, annotators: list[str]) -> States:
    track, audio = dataset.as_stated(name), dataset.value(name, AUDIO)
    if not track or dataset.value(name, REMOVED) or (audio and audio["duration"] == 0):
        return {}
    return {
        each: outline(replace(track, labels=dataset.labels(name, each)) if each else track)
        for each in annotators
    }


def _with_side(state: Track, dataset: Dataset) -> Track:
    """Give a past state the side that the track has from its group, if it had none of its own."""
    is_free = not state.split and not dataset.said(state.id, "split")
    track = dataset.all_tracks.get(state.id)
    return replace(state, split=track.split) if track and is_free and state.batch else state


def _parents(dataset: Dataset) -> dict[int, list[int]]:
    """Return the batches that each came straight after, from the first fork to the last."""
    found: dict[int, list[int]] = {}
    order, previous = dataset.order, 0
    for name, batch in dataset.batches.items():
        # If a batch's file was deleted, its followers count as having seen all before them.
        parents = [order.get(parent, previous) for parent in batch.after] or [0]
        if order[name] and (found or max(parents) != previous):
            found[order[name]] = parents
        previous = order[name]
    return found
