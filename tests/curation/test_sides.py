from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from mirmark.core.types import Track
from mirmark.curation.sides import place, side_shares, strata_of

SHARES = {"test": 0.2, "validation": 0.1}


def corpus(seed, count, largest=3):
    """Tracks with uneven classes, a task that few have, and groups of up to `largest`."""
    rng, tracks, groups = np.random.default_rng(seed), [], {}
    while len(tracks) < count:
        group, genre = f"g{len(tracks)}", str(rng.choice(list("abcd"), p=[0.5, 0.25, 0.15, 0.1]))
        for _ in range(rng.integers(1, largest + 1)):
            labels = {"genre": genre, "meter": int(rng.choice([3, 4, 4, 4, 7]))}
            labels |= {"tempo": rng.uniform(60, 180)} if rng.random() < 0.15 else {}
            tracks.append(Track(f"t{len(tracks)}", labels=labels))
            groups[tracks[-1].id] = group
    return tracks, groups


def worst_miss(tracks, sides):
    """The most tracks by which any class or task misses its share of any side."""
    totals = Counter(stratum for track in tracks for stratum in strata_of(track))
    cells = Counter((stratum, sides[t.id]) for t in tracks for stratum in strata_of(t))
    shares = side_shares(SHARES).items()
    return max(abs(cells[k, side] - share * n) for k, n in totals.items() for side, share in shares)


@pytest.mark.parametrize("seed", range(15))
def test_groups_stay_whole_and_every_class_and_task_gets_the_shares(seed):
    tracks, groups = corpus(seed, 40 + 30 * seed)
    sides = place(tracks, groups, SHARES, seed)
    assert len({(groups[name], side) for name, side in sides.items()}) == len({*groups.values()})
    assert worst_miss(tracks, sides) < 2
    assert place(tracks[::-1], groups, SHARES, seed) == sides
    assert place(tracks, groups, SHARES, seed + 1) != sides


@pytest.mark.parametrize("seed", range(5))
def test_tracks_that_come_one_by_one_keep_the_shares_and_join_their_groups(seed):
    tracks, groups = corpus(seed, 150, largest=2)
    sides = place(tracks[:20], groups, SHARES, 0)
    for count in range(21, len(tracks) + 1):
        known = [replace(track, split=sides.get(track.id, "")) for track in tracks[:count]]
        new = place(known, groups, SHARES, 0)
        assert list(new) == [known[-1].id]
        sides |= new
    assert len({(groups[name], side) for name, side in sides.items()}) == len({*groups.values()})
    assert worst_miss(tracks, sides) < 4


def test_many_rare_classes_do_not_shift_the_totals():
    tracks = [Track(str(n), labels={"genre": f"g{max(n, 39)}"}) for n in range(100)]
    sides = Counter(place(tracks, {t.id: t.id for t in tracks}, SHARES, 0).values())
    assert abs(sides["test"] - 20) <= 2
    assert abs(sides["validation"] - 10) <= 2


@pytest.mark.parametrize("sizes", [(1, 1, 1), (12, 9, 3), (10, 10, 10)])
def test_three_groups_fill_three_sides(sizes):
    groups = {f"{group}-{n}": str(group) for group, size in enumerate(sizes) for n in range(size)}
    sides = Counter(place(list(map(Track, groups)), groups, SHARES, 0).values())
    assert (sides["train"], sides["test"], sides["validation"]) == sizes
