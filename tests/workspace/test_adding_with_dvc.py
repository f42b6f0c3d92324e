from pathlib import Path

from own_tracks import recording, snapshot
from workspaces import select, shell

from mirmark.corpora.store import read_tracks
from mirmark.pipeline.records import read_rounds
from mirmark.pipeline.split import rounds_path
from mirmark.workspace.init import init_workspace


def folds():
    rounds = read_rounds(rounds_path("mine-tempo"))
    return {key: round_.number for round_ in rounds for key in round_.test}


def test_tracks_are_added_corrected_and_removed(tmp_path, monkeypatch):
    for seed in range(10):
        recording(tmp_path / f"music/{seed}.wav", seed)
    late = recording(tmp_path / "late.wav", 10)
    init_workspace(tmp_path / "ws")
    monkeypatch.chdir(tmp_path / "ws")
    monkeypatch.setenv("MIRMARK_WORKERS", "1")
    select({})

    shell("mirmark", "add", "mine", tmp_path / "music", "--tempo", "90")
    shell("dvc", "repro", "split")
    before = folds()
    assert len(before) == 10

    shell("mirmark", "add", "mine", late, "3", "--tempo", "120")
    shell("dvc", "repro", "split")
    assert folds().items() > before.items()
    assert {track.id for track in read_tracks("mine") if track.tempo == 120} == {"3", "late"}

    shell("mirmark", "remove", "mine", "late")
    shell("dvc", "repro", "annotate@mine")
    assert [track.id for track in read_tracks("mine")] == list("0123456789")

    shell("git", "add", "data/own")
    in_git = shell("git", "ls-files", "data/own/mine").stdout.split()
    assert [Path(name).name for name in in_git] == [".gitignore", "audio.dvc", "tracks.jsonl"]
    assert sorted(snapshot("data/own/mine/audio").values()) == sorted(
        snapshot(tmp_path / "music").values()
    )
