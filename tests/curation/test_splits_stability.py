"""No change of one track moves another."""

from collections import defaultdict

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from own_tracks import recording, workspace  # noqa: F401
from workspaces import select

from mirmark.commands.add.command import add_tracks
from mirmark.commands.remove import remove_tracks
from mirmark.commands.upkeep import resplit_corpus
from mirmark.core import layout
from mirmark.core.store import write_table
from mirmark.core.types import Track
from mirmark.corpora.storage.history import Change, History, outline
from mirmark.pipeline.annotate import annotate_corpus
from mirmark.pipeline.fetch import fetch_corpus
from mirmark.pipeline.plan.stage import write_plan
from mirmark.pipeline.split.folds import make_folds
from mirmark.pipeline.split.stage import split_benchmarks
from mirmark.store.folds import folds_path, read_folds
from mirmark.store.params import Benchmark

SPLITS = [{"folds": 3}, {"kind": "holdout"}, {"test_albums": ["0"]}, {"folds": 2, "repeats": 2}]


def track(n, genre=None, **fields):
    details = {"artist": f"band {n}" if n % 4 else f"band {n + 1}", "album": str(n // 6)}
    return Track(
        f"{n:02}",
        corpus="c",
        content=str(n),
        labels={"genre": genre or "abc"[n % 3]},
        **details | fields,
    )


def places(folds):
    found = defaultdict(list)
    for fold in folds:
        for role in ("train", "validation", "test"):
            for key in getattr(fold, role):
                found[key].append((fold.number, role))
    return found


edits = st.tuples(st.sampled_from(["remove", "a", "b", "other", "add"]), st.integers(0, 35))


@given(st.sampled_from(SPLITS), st.lists(edits, min_size=1, max_size=5))
def test_no_removal_correction_or_addition_moves_another_track(split, changes):
    benchmark = Benchmark(corpus="c", task="genre", split=split, classes=["a", "b", "c"])
    tracks = {n: track(n, "other" if n == 20 else None) for n in range(36)}
    duplicates, history = [("c/07", "c/14"), ("c/14", "c/27")], History()
    before = places(make_folds(list(tracks.values()), benchmark, duplicates, 0).folds)
    for batch, (change, n) in enumerate(changes, 1):
        if change == "add" or n not in tracks:
            tracks[40 + batch] = track(42 + 4 * batch, batch=batch)
        elif change == "remove":
            key = (gone := tracks.pop(n)).key
            twins = tuple(k for pair in duplicates if key in pair for k in pair if k != key)
            history.changes.append(Change(batch, gone.id, outline(gone), twins))
            duplicates = [pair for pair in duplicates if key not in pair]
        else:
            history.changes.append(Change(batch, tracks[n].id, outline(tracks[n])))
            tracks[n] = tracks[n].with_labels({"genre": change})
        after = places(make_folds(list(tracks.values()), benchmark, duplicates, 0, history).folds)
        assert all(before[key] == after[key] for key in before.keys() & after.keys())
        wanted = {t.key for t in tracks.values() if t.label("genre") != "other"}
        assert set(after) <= wanted and len(wanted - set(after)) <= 2 * ("test_albums" in split)
        before = after


def test_test_albums_hold_for_every_kind_and_for_later_tracks():
    tracks = [*map(track, range(12)), track(30, album="late", batch=1)]
    for kind in ("auto", "holdout", "folds"):
        benchmark = Benchmark(
            corpus="c", task="genre", split={"kind": kind, "test_albums": ["late"]}
        )
        made = make_folds(tracks, benchmark, [], 0)
        assert [fold.test for fold in made.folds] == [["c/30"]]
        assert any("`split.kind` has no effect" in note for note in made.notes) == (kind == "folds")


@pytest.mark.usefixtures("workspace")
@pytest.mark.parametrize("corpus", ["mine", "etudes"])
def test_the_commands_keep_the_folds_until_a_new_split_is_asked_for(corpus, monkeypatch, capsys):
    monkeypatch.setattr("mirmark.pipeline.annotate._decode", lambda job: (1.0, []))
    monkeypatch.setattr(
        "mirmark.pipeline.annotate.run_each", lambda job, items, _: list(map(job, items))
    )
    if corpus == "mine":
        for n in range(36):
            recording(f"in/{'ab'[n % 2]}/{n}.wav", n, 0.1)
        add_tracks("mine", ["in"], {}, folders="genre")
    entry = {"corpus": corpus, "task": "genre", "split": {"folds": 3}, "methods": {}}
    params = select({"b": entry}, {"etudes": {"tracks": 36}})
    write_table(layout.AUDIT / "duplicates.parquet", pa.table({"a": [], "b": []}))

    def split():
        write_plan(params)
        fetch_corpus(params, corpus)
        annotate_corpus(params, corpus)
        split_benchmarks(params)
        return read_folds(folds_path("b"))

    first = split()
    gone, relabelled, *more = (key.partition("/")[2] for key in first[0].test)
    remove_tracks(corpus, [gone])
    add_tracks(corpus, [relabelled], {"genre": "new"})
    assert places(split()) == {k: v for k, v in places(first).items() if k != f"{corpus}/{gone}"}
    assert "uneven" not in capsys.readouterr().out

    remove_tracks(corpus, more[:-1])
    assert len(split()[0].test) == 2 and f"`mirmark resplit {corpus}`" in capsys.readouterr().out
    resplit_corpus(corpus)
    assert sorted(len(fold.test) for fold in split())[0] >= 8
    assert "uneven" not in capsys.readouterr().out
