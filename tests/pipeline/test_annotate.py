"""The annotate stage, its checks, its stored form and the dataset version."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from own_tracks import store_tracks
from platforms import symlink
from small_copies import ingest, small_copy, tune, write

from mirmark.core import layout
from mirmark.core.hashing import file_digest
from mirmark.core.parallel import Crashed
from mirmark.core.store import read_rows
from mirmark.core.types import Intervals, Note, Prediction, Track
from mirmark.corpora.base import Contents, OutsidePrediction
from mirmark.corpora.storage.tables import (
    read_card,
    read_notes,
    read_outside,
    read_tracks,
    write_corpus,
)
from mirmark.curation.validation import validated
from mirmark.curation.versions import dataset_version, task_versions

CHORDS = Intervals.of([(0, 1.5, "C:maj"), (1.5, 2, "N")])
FULL = Track(
    **dict.fromkeys(("id", "path", "artist", "title", "work", "album", "collection"), "é"),
    midi=b"\0",
    split="test",
    batch=2,
    stated_duration=3.0,
    corpus="c",
    content="abc",
    duration=2.0,
    labels={
        "tempo": 99.5,
        "meter": 7,
        "genre": "rock",
        "form": "rondo",
        "chords": CHORDS,
        "segments": CHORDS,
        "beats": (0.5, 1.0),
    },
)


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    (folder := tmp_path / "workspace").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("MIRMARK_WORKERS", "1")


@pytest.fixture
def decoded(monkeypatch):
    """The ids of the tracks that get decoded. One called pop.00009 kills its process."""
    ids = []

    def run_here(function, jobs, _):
        ids.extend(job[0].id for job in jobs)
        return [Crashed() if job[0].id == "pop.00009" else function(job) for job in jobs]

    monkeypatch.setattr("mirmark.pipeline.annotate.run_each", run_here)
    return ids


def test_corrupt_files_are_set_aside_and_counted(tmp_path, capsys):
    broken = [b"", b"<!DOCTYPE html><p>Gone", tune(0)[:30], b"no audio at all" * 50]
    root = small_copy("gtzan", tmp_path)
    write(root, {f"genres/pop/pop.0000{n}.wav": data for n, data in enumerate(broken)})
    symlink(root / "genres/pop/pop.00004.wav", tmp_path / "unplugged")
    tracks, notes, _ = ingest("gtzan", root)
    aside = [note for note in notes if note.kind == "set aside"]
    assert len(tracks) == 3
    assert [note.text.partition(":")[0] for note in aside] == [
        f"genres/pop/pop.0000{n}.wav" for n in range(5)
    ]
    assert "3 tracks, 5 set aside" in capsys.readouterr().out


def test_a_crash_or_an_odd_name_costs_one_track(tmp_path, decoded):
    odd = os.fsdecode(b"caf\xe9/pop.00008.wav")
    root = write(small_copy("gtzan", tmp_path), {"pop.00009.wav": tune(9), odd: tune(8)})
    tracks, notes, _ = ingest("gtzan", root)
    assert len(tracks) == 3
    assert Note("pop.00009", "set aside", Crashed().reason) in notes
    assert any(note.track == "pop.00008" and "not UTF-8" in note.text for note in notes)


def test_only_new_or_changed_audio_is_decoded(decoded):
    root = small_copy("gtzan", Path("copies"))
    write(root, {"pop.00000.wav": tune(7, 4.0)})
    first = ingest("gtzan", root.absolute())[2]["version"]
    decoded.clear()
    assert ingest("gtzan", root.absolute())[2]["version"] == first
    write(root, {"pop.00000.wav": tune(8, 4.0), "pop.00001.wav": tune(9, 2.0)})
    tracks, _, card = ingest("gtzan", root.absolute())
    assert decoded == ["pop.00000", "pop.00001"]
    assert card["version"] != first
    assert (root / "pop.00001.wav").samefile(tracks["pop.00001"].path)
    assert tracks["pop.00001"].duration == 2
    manifest = {"path": "pop.00000.wav", "content": file_digest(root / "pop.00000.wav")}
    assert manifest in read_rows(layout.FETCHED / "gtzan.parquet")

    shutil.rmtree(layout.cache_folder())
    assert ingest("gtzan", root)[0] == tracks


def test_a_corpus_of_ones_own_needs_no_download(decoded):
    write(Path("sources"), {"a.wav": tune(0)})
    store_tracks("mine", {"a": {"audio": "a.wav", "meter": 3}})
    tracks, notes, card = ingest("mine", layout.LOCAL)
    assert (tracks["a"].label("meter"), tracks["a"].duration, notes) == (3, 1.0, [])
    assert read_rows(layout.FETCHED / "mine.parquet") == []
    assert not card["synthetic"]


@pytest.mark.parametrize("tracks", [[], [FULL, Track("bare")]])
def test_what_is_stored_reads_back(tracks, tmp_path):
    answers = [Prediction(3, 0.75, {3: 0.75, 4: 0.25}), Prediction(CHORDS), Prediction(None)]
    outside = [OutsidePrediction("s", "meter", t.id, a, "b") for t in tracks for a in answers]
    notes = [Note(track.id, "remark", "text") for track in tracks]
    write_corpus(Contents(tracks, notes, outside), {"name": "c"}, tmp_path)
    found = [read("c", tmp_path) for read in (read_tracks, read_notes, read_outside, read_card)]
    assert found == [tracks, notes, outside, {"name": "c"}]


def test_validation_notes_all_that_it_changes():
    result = validated(
        Contents(
            [
                Track("b", labels={"genre": "Rock", "tempo": float("nan"), "meter": 3}),
                Track(
                    "a",
                    batch=1,
                    labels={"genre": "rock ", "chords": Intervals.of([(0, 1, "H7")])},
                ),
                Track("c", labels={"chords": Intervals.of([(0, 1.01, "Am"), (1, 2, "G")])}),
                *(Track("twice"), Track("twice"), Track("d", split="dev")),
            ]
        )
    )
    a, b, c = result.tracks
    assert (a.label("genre"), a.label("chords"), b.label("tempo"), b.label("meter")) == (
        "Rock",
        None,
        None,
        3,
    )
    assert c.label("chords").rows == ((0, 1, "A:min"), (1, 2, "G"))
    assert {note.track: note.kind for note in result.notes} == {
        "a": "remark",
        "b": "remark",
        "c": "repaired",
        "d": "set aside",
        "twice": "set aside",
    }


def test_the_version_follows_ids_audio_and_labels_only():
    other = Track("other")
    version = dataset_version([FULL, other])
    assert dataset_version([other, replace(FULL, path="elsewhere", batch=5)]) == version
    details = {"id": "x", "content": "x", "split": "train", "artist": "x"}
    labels = {"tempo": 99.6, "meter": 5, "genre": "x", "form": None, "segments": None}
    labels["chords"] = CHORDS.cut(0, 1.9)
    changed = [replace(FULL, **{key: value}) for key, value in details.items()]
    changed += [FULL.with_labels({task: label}) for task, label in labels.items()]
    versions = {dataset_version([track, other]) for track in changed}
    assert len(versions | {version, dataset_version([FULL])}) == len(changed) + 2


def test_a_later_task_has_its_own_version_and_moves_no_other():
    a, b = (FULL.with_labels({"key": key}) for key in ("C major", "A minor"))
    assert dataset_version([a]) == dataset_version([b]) == dataset_version([FULL])
    assert task_versions([a])["key"] != task_versions([b])["key"]
    assert task_versions([a])["key"] != task_versions([replace(a, content="x")])["key"]
