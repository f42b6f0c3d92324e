"""Assigning groups of tracks to parts: stratified, seeded, and stable as tracks change."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from mirmark.core.hashing import derive_seed
from mirmark.core.types import Array, Track
from mirmark.curation.groups import Groups, Pairs, group_tracks, oldest_first
from mirmark.tasks.base.task import Task

FEWEST_GROUPS = 10  # two for each of five folds


@dataclass(frozen=True)
class Assignment:
    parts: dict[str, int]  # by track key
    moved: list[str]  # tracks that changed part because a later track joined two groups


def assign(
    tracks: Sequence[Track],
    task: Task,
    pairs: Pairs,
    shares: Sequence[float],
    seed: int,
    ended: Mapping[str, int] | None = None,
    unseen: Mapping[int, Collection[int]] | None = None,
) -> Assignment:
    """Give each track a part, so that paired tracks share one and classes follow `shares`.

    Tracks are assigned batch by batch in the order in which they were added, and a batch sees only
    those before it. So a new track moves no other, unless it joins groups from two parts.
    `ended` gives the batch from which a track no longer counts, so that later ones take its place.
    `unseen` gives, by batch, the earlier batches that it must not see, as they were made in another
    clone. So a merge leaves the tracks of both clones where they were.
    """
    tracks = oldest_first(tracks)
    batch_of = {track.key: track.batch for track in tracks}
    links = defaultdict(list)
    for a, b in pairs:
        if a in batch_of and b in batch_of:
            links[max(batch_of[a], batch_of[b])].append((a, b))
    strata: dict[object, int] = {}
    column = {t.key: strata.setdefault(_stratum(t, task), len(strata)) for t in tracks}

    groups = Groups(batch_of)
    counts = np.zeros((len(shares), len(strata)))
    changes: dict[int, Array] = defaultdict(lambda: np.zeros_like(counts))  # by batch, of counts
    assigned: dict[str, int] = {}
    leaving = sorted(
        ((n, key) for key, n in (ended or {}).items() if key in batch_of), reverse=True
    )
    for batch, members in groupby(tracks, lambda track: track.batch):
        while leaving and leaving[-1][0] <= batch:
            when, key = leaving.pop()
            counts[assigned[key], column[key]] -= 1
            changes[when][assigned[key], column[key]] -= 1
        hidden = sum(changes[n] for n in (unseen or {}).get(batch, ()) if n in changes)
        for a, b in links[batch]:
            groups.join(a, b)
        sizes: dict[str, Array] = defaultdict(lambda: np.zeros(len(strata)))
        keys = [track.key for track in members]
        for key in keys:
            sizes[groups.of(key)][column[key]] += 1
        totals = (counts - hidden).sum(axis=0) + sum(sizes.values())
        # Large groups go first, while there is still room to make up for them.
        for group in sorted(sizes, key=lambda g: (-sizes[g].sum(), derive_seed(seed, g))):
            if group not in assigned:
                turn = derive_seed(seed, group, "tie")
                seen = counts - hidden
                assigned[group] = _best_part(seen, sizes[group], totals, np.array(shares), turn)
            counts[assigned[group]] += sizes[group]
            changes[batch][assigned[group]] += sizes[group]
        assigned.update({key: assigned[groups.of(key)] for key in keys})

    parts = {key: assigned[groups.of(key)] for key in assigned}
    return Assignment(parts, sorted(key for key in parts if parts[key] != assigned[key]))


def shortfall(tracks: Sequence[Track], task: Task) -> str:
    """Return why the tracks are too few for a benchmark of this task, or "" if they suffice."""
    labelled = [track for track in tracks if task.name in track.labels]
    groups = len(set(group_tracks(labelled).values()))
    if groups < FEWEST_GROUPS:
        return (
            f"it needs at least {FEWEST_GROUPS} unrelated tracks with a {task.name} label and has "
            f"{groups}: add {FEWEST_GROUPS - groups} more"
        )
    if task.is_classification and len(set(task.labels_of(labelled))) < 2:
        return f"all its tracks have the same {task.name}: add at least 1 track of another"
    return ""


def _stratum(track: Track, task: Task) -> object:
    return track.label(task.name) if task.is_classification else None


def _best_part(counts: Array, size: Array, totals: Array, shares: Array, turn: int) -> int:
    """Return the part where a group adds least to the chi-square distance from `shares`."""
    by_class = (size * (2 * counts + size) / np.maximum(totals, 1)).sum(axis=1)
    overall = size.sum() * (2 * counts.sum(axis=1) + size.sum()) / totals.sum()
    cost = np.round((by_class + overall) / shares, 9)
    best = np.flatnonzero(cost == cost.min())
    return int(best[turn % len(best)])


def imbalance(tracks: Sequence[Track], task: Task, parts: Mapping[str, int], count: int) -> float:
    """Return the share of the tracks that would have to move to spread each class evenly."""
    cells = Counter((_stratum(track, task), parts[track.key]) for track in tracks)
    sizes = Counter(_stratum(track, task) for track in tracks)
    excess = sum(max(n - sizes[stratum] / count, 0) for (stratum, _), n in cells.items())
    return excess / len(tracks)
