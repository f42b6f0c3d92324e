"""One split for all of a corpus's tasks: a side for each group, so that labels keep the shares.

It minimises the chi-square distance from the shares, summed over three kinds of counts: all tracks,
each task's labelled tracks, and each class of each task.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from mirmark.core.hashing import derive_rng, derive_seed
from mirmark.core.statements import SIDES
from mirmark.core.types import Array, Track
from mirmark.tasks.registry import find_task

Stratum = tuple[str, str]  # a task and a class. "" stands for any
ALL: Stratum = ("", "")

_MOST_COMPARED = 300  # groups of a side among which an exchange is sought
_LEAST_GAIN = 1e-9
_LINKED = ("train", "test", "validation")  # a track that links two sides takes the first


def strata_of(track: Track) -> list[Stratum]:
    """Return all that a track counts towards."""
    tasks = [find_task(name) for name in track.labels]
    classes = [task.name for task in tasks if task.label_type in (int, str)]
    return [ALL, *((t.name, "") for t in tasks), *((n, str(track.labels[n])) for n in classes)]


def side_shares(shares: Mapping[str, float]) -> dict[str, float]:
    """Return the share of each side that has one, from those of test and validation."""
    every = {"train": 1 - shares["test"] - shares["validation"], **shares}
    return {side: every[side] for side in SIDES if every[side] > 0}


def place(
    tracks: Sequence[Track], groups: Mapping[str, str], shares: Mapping[str, float], seed: int
) -> dict[str, str]:
    """Return a side for each track that has none, by id. The other tracks stay where they are.

    `groups` names each track's group. A track joins its group's side, if the group has one.
    """
    wanted = side_shares(shares)
    sides = list(wanted)
    taken = {(groups[track.id], track.split) for track in tracks}
    given = {group: side for side in reversed(_LINKED) for group, own in taken if own == side}
    free = sorted({group for group, _ in taken} - given.keys(), key=lambda g: derive_seed(seed, g))
    strata = sorted({stratum for track in tracks for stratum in strata_of(track)})
    row, column = ({name: i for i, name in enumerate(names)} for names in (free, strata))
    sizes, counts = np.zeros((len(free), len(strata))), np.zeros((len(sides), len(strata)))
    for track in tracks:
        columns, group = [column[each] for each in strata_of(track)], groups[track.id]
        if group in row:
            sizes[row[group], columns] += 1
        elif (side := track.split or given[group]) in sides:
            counts[sides.index(side), columns] += 1
    if free:
        is_class = np.array([bool(name) for _, name in strata])
        # Together the totals weigh as much as the classes, or many rare classes would shift them.
        weights = np.where(is_class, 1, max(1, is_class.sum() / (~is_class).sum()))
        found = _balanced(sizes, counts, np.array(list(wanted.values())), weights, seed)
        given |= {group: sides[side] for group, side in zip(free, found, strict=True)}
    return {track.id: given[groups[track.id]] for track in tracks if not track.split}


def _balanced(sizes: Array, counts: Array, shares: Array, weights: Array, seed: int) -> Array:
    """Return the side of each row of `sizes`. Sides begin with `counts`. Column 0 is all tracks.

    Groups are placed largest first. Then one is moved, or two are exchanged, while that helps.
    """
    scale = np.sqrt(weights / np.maximum(sizes.sum(axis=0) + counts.sum(axis=0), 1))
    sizes, counts = sizes * scale, counts * scale
    found = np.zeros(len(sizes), int)
    for done, group in enumerate(np.argsort(-sizes[:, 0], kind="stable")):
        costs = np.round((2 * counts + sizes[group]) @ sizes[group] / shares, 9)
        is_empty = counts[:, 0] == 0
        is_last_chance = is_empty.sum() >= len(sizes) - done
        found[group] = np.where(is_empty | ~is_last_chance, costs, np.inf).argmin()
        counts[found[group]] += sizes[group]
    rng, is_better = derive_rng(seed, "exchanges"), True
    while is_better:
        is_better = False
        for a, b in combinations(range(len(shares)), 2):
            ours, theirs = (
                rng.permutation(np.flatnonzero(found == side))[:_MOST_COMPARED] for side in (a, b)
            )
            gain, i, j = _best_exchange(sizes[ours], sizes[theirs], counts[[a, b]], shares[[a, b]])
            if gain > _LEAST_GAIN:
                moved = sizes[ours[i : i + 1]].sum(axis=0) - sizes[theirs[j : j + 1]].sum(axis=0)
                counts[[a, b]] += [-moved, moved]
                found[ours[i : i + 1]], found[theirs[j : j + 1]], is_better = b, a, True
    return found


def _best_exchange(
    ours: Array, theirs: Array, counts: Array, shares: Array
) -> tuple[float, int, int]:
    """Return the gain and the rows of the best exchange between two sides that empties neither.

    A row past the last stands for no group, so that a single group can move too.
    """
    ours, theirs = (np.vstack([rows, np.zeros(counts.shape[1])]) for rows in (ours, theirs))
    slope = 2 * (counts[0] / shares[0] - counts[1] / shares[1])
    squares = (ours**2).sum(axis=1)[:, None] + (theirs**2).sum(axis=1) - 2 * ours @ theirs.T
    gains = np.round((ours @ slope)[:, None] - theirs @ slope - squares * (1 / shares).sum(), 9)
    moved = ours[:, :1] - theirs[:, 0]
    gains[(moved > counts[0, 0] - 1e-9) | (-moved > counts[1, 0] - 1e-9)] = 0
    i, j = np.unravel_index(gains.argmax(), gains.shape)
    return float(gains[i, j]), int(i), int(j)
