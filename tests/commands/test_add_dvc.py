from pathlib import Path

from own_tracks import recording, run, snapshot
from workspaces import select, shell

from mirmark.commands.init import init_workspace
from mirmark.corpora.storage.tables import read_tracks
from mirmark.store.folds import folds_path, read_folds


def folds():
    folds = read_folds(folds_path("mine-tempo"))
    return {key: fold.number for fold in folds for key in fold.test}


def test_tracks_are_added_corrected_and_removed(tmp_path, monkeypatch):
    for seed in range(10):
        recording(tmp_path / f"music/{seed}.wav", seed)
    late, wrong = recording(tmp_path / "late.wav", 10), recording(tmp_path / "wrong.wav", 11)
    init_workspace(tmp_path / "ws")
    monkeypatch.chdir(tmp_path / "ws")
    select({})

    run("add mine ../music --tempo 90")
    run("add mine ../wrong.wav --tempo 60")
    shell("dvc", "repro", "split")
    before = folds()
    assert len(before) == 11

    run("add mine ../late.wav 3 --tempo 120")
    run("remove mine wrong")
    shell("dvc", "repro", "split")
    tempi = dict.fromkeys("0123456789", 90) | {"3": 120, "late": 120}
    assert {track.id: track.label("tempo") for track in read_tracks("mine")} == tempi
    del before["mine/wrong"]
    assert folds().items() > before.items()

    shell("git", "add", "data/own")
    in_git = shell("git", "ls-files", "data/own/mine").stdout.split()
    suffixes = [Path(name).suffix for name in in_git]
    assert suffixes == ["", *[".dvc"] * 3, *[".jsonl"] * 4]
    sources = {
        *snapshot(tmp_path / "music").values(),
        *(Path(p).read_bytes() for p in (late, wrong)),
    }
    assert {path.read_bytes() for path in Path("data/own").rglob("*.wav")} == sources
