from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mirmark.core.errors import UserError
from mirmark.core.types import Track
from mirmark.curation.groups import group_tracks
from mirmark.curation.splits import shortfall
from mirmark.pipeline.split.folds import make_folds
from mirmark.pipeline.split.stage import lend
from mirmark.store.params import Benchmark
from mirmark.tasks.registry import find_task

GENRE = Benchmark(corpus="c", task="genre")


def track(number, genre="rock", **fields):
    return Track(**{"id": f"{number:03}", "corpus": "c", "labels": {"genre": genre}} | fields)


def roles(made):
    return {
        (fold.number, key): role
        for fold in made.folds
        for role in ("train", "validation", "test")
        for key in getattr(fold, role)
    }


@st.composite
def corpora(draw):
    rows = st.tuples(st.sampled_from(["", "", *"abcdefgh"]), st.sampled_from("xyz"))
    some = [
        track(n, artist=a, genre=g) for n, (a, g) in enumerate(draw(st.lists(rows, max_size=50)))
    ]
    return some + [track(100 + n) for n in range(5)]


@given(corpora(), st.integers(0, 9), st.sampled_from(["folds", "leave_one_out"]))
def test_no_group_crosses_a_split_and_each_track_is_tested_once(tracks, seed, kind):
    benchmark = Benchmark(corpus="c", task="genre", split={"kind": kind})
    made = make_folds(tracks, benchmark, [], seed)
    role = roles(made)
    for fold in made.folds:
        assert len(fold.train) + len(fold.validation) + len(fold.test) == len(tracks)
        assert fold.train and fold.test
        for artist in {t.artist for t in tracks} - {""}:
            assert len({role[fold.number, t.key] for t in tracks if t.artist == artist}) == 1
    assert sorted(k for r in made.folds for k in r.test) == sorted(t.key for t in tracks)


@given(corpora(), st.lists(st.sampled_from(["", *"abcdefghij"]), min_size=1, max_size=4))
def test_added_tracks_move_no_other(tracks, artists):
    before = roles(make_folds(tracks, GENRE, [], 0))
    for batch, artist in enumerate(artists, 1):
        tracks = [track(0, id=f"!{batch}", artist=artist, batch=batch, genre="new"), *tracks]
        after = roles(make_folds(tracks, GENRE, [], 0))
        assert before.items() <= after.items()
        before = after


def test_a_track_that_joins_two_groups_is_reported():
    tracks = [track(n) for n in range(10)]
    first, second = (r.test[0] for r in make_folds(tracks, GENRE, [], 0).folds[:2])
    pairs = [(first, "c/099"), ("c/099", second)]
    made = make_folds([*tracks, track(99, batch=1)], GENRE, pairs, 0)
    assert any({first, second, "c/099"} <= set(r.test) for r in made.folds)
    assert made.notes == [f"a change joins two groups, which moved {max(first, second)}"]


def test_folds_are_stratified_and_follow_the_seed():
    tracks = [track(n, genre="rare" if n < 10 else "common") for n in range(100)]
    folds = make_folds(tracks, GENRE, [], 0).folds
    for fold in folds:
        assert Counter(key < "c/010" for key in fold.test) == {True: 2, False: 18}
        assert 14 <= len(fold.validation) <= 16
    assert folds == make_folds(tracks[::-1], GENRE, [], 0).folds
    assert folds != make_folds(tracks, GENRE, [], 1).folds


def test_groups_come_from_artist_title_work_content_and_sound():
    tracks = [
        track(0, artist="The Béatles"),
        track(1, artist="beatles", content="same"),
        track(2, content="same", work="mass"),
        track(3, work="mass", title="Kyrie"),
        track(4, title="kyrie "),
        track(5),
        track(6, artist="Unknown"),
        track(7, artist="unknown"),
    ]
    groups = group_tracks(tracks, [("c/004", "c/005")])
    assert list(groups.values()) == ["c/000"] * 6 + ["c/006", "c/007"]


def test_under_clean_a_duplicate_of_an_official_test_track_leaves_training():
    tracks = [track(n, split="test" if n < 3 else "train") for n in range(20)]
    pairs = [("c/000", "c/010")]
    made = make_folds(tracks, GENRE, pairs, 0)
    assert made.folds[0].test == ["c/000", "c/001", "c/002"]
    assert (0, "c/010") not in roles(made) and len(roles(made)) == 19
    assert made.notes == ["left out: 1 train track with a held-out duplicate"]
    paper = Benchmark(corpus="c", task="genre", protocol="paper", leaks=["no_groups"])
    assert (0, "c/010") in roles(make_folds(tracks, paper, pairs, 0))


def test_a_borrowed_duplicate_trains_only_where_its_twin_does():
    tracks = [track(n) for n in range(20)]
    lent = [replace(track(n), corpus="other") for n in range(2)]
    folds = lend(make_folds(tracks, GENRE, [], 0).folds, tracks, lent, [("c/003", "other/000")])
    assert all(("other/000" in r.train) == ("c/003" in r.train) for r in folds)
    assert all("other/001" in r.train for r in folds)


def test_a_small_corpus_says_how_many_tracks_it_needs():
    assert "add 7 more" in shortfall([track(n) for n in range(3)], find_task("genre"))
    assert shortfall([track(n, genre=str(n % 2)) for n in range(10)], find_task("genre")) == ""
    with pytest.raises(UserError, match="add 7 more"):
        make_folds([track(n) for n in range(3)], GENRE, [], 0)
