import errno
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from own_tracks import recording, snapshot, tracks, workspace  # noqa: F401
from platforms import KILL, KILLED_STATUS
from workspaces import environment

from mirmark.commands.add.command import add_tracks
from mirmark.commands.datasets import open_dataset
from mirmark.core.errors import UserError
from mirmark.core.files import write_text
from mirmark.core.hashing import file_digest
from mirmark.dataset.planned import check_whole

pytestmark = pytest.mark.usefixtures("workspace")

# Adds in/new, and kills itself just before a file whose name ends in argv[1] is put in place.
KILLED_ADD = f"""
import os, sys
from mirmark.commands.add import command as adding
from mirmark.commands.add import imports
def replace(source, target, real=os.replace):
    if "data/own" in str(target).replace(os.sep, "/") and str(target).endswith(sys.argv[1]):
        os.kill(os.getpid(), {KILL:d})
    real(source, target)
os.replace, imports.run_each = replace, lambda job, items, _: [job(item) for item in items]
adding.add_tracks("mine", [sys.argv[2]], dict(tempo="100"))
"""


def start_add(path, dying_at="never"):
    return subprocess.Popen([sys.executable, "-c", KILLED_ADD, dying_at, path], env=environment())


def dvc_is_up_to_date():
    from dvc.repo import Repo

    with Repo() as repo:
        return not repo.status()


@pytest.fixture
def old(workspace):  # noqa: F811
    add_tracks("mine", [recording("in/old.wav", 0)], {"tempo": "90"})
    recording("in/new/a.wav", 1)
    recording("in/new/b.wav", 2)
    return tracks("mine")


@pytest.mark.parametrize("moment", [".wav", ".dvc", ".jsonl"])
def test_a_killed_add_changes_no_track_and_the_next_one_finishes(old, moment):
    assert start_add("in/new", moment).wait() == KILLED_STATUS
    assert tracks("mine") == old
    add_tracks("mine", ["in/new/a.wav"], {"tempo": "100"})
    assert sorted(tracks("mine")) == ["a", "old"]
    assert all(Path(track.path).exists() for track in tracks("mine").values())
    assert not list(Path("data/own").rglob("*.partial")) and dvc_is_up_to_date()


@pytest.mark.parametrize("full_at", ["audio", "dvc", "labels"])
def test_a_full_disk_leaves_everything_as_it_was(old, monkeypatch, full_at):
    def fill(path):
        Path(path).write_text("half")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = snapshot("data/own")
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space left"):
        if full_at == "audio":
            patch.setattr(shutil, "copyfile", lambda source, target: fill(target))
        elif full_at == "dvc":
            patch.setattr("mirmark.dataset.recordings._cache", lambda _: fill("elsewhere"))
        else:
            patch.setattr("os.fsync", lambda _: fill("elsewhere"))
        add_tracks("mine", ["in/new"], {"tempo": "100"})
    assert snapshot("data/own") == before
    add_tracks("mine", ["in/new"], {"tempo": "100"})
    assert len(tracks("mine")) == 3 and dvc_is_up_to_date()


def test_two_adds_at_once_both_count(old):
    adds = [start_add(f"in/new/{name}.wav") for name in "ab"]
    assert [add.wait() for add in adds] == [0, 0]
    assert sorted(track.batch for track in tracks("mine").values()) == [1, 2, 3]
    assert dvc_is_up_to_date()


def test_audio_that_dvc_forgot_in_format_1_is_put_back():
    name = f"{file_digest(Path(recording('in/a.wav', 0)))}.wav"
    line = {"id": "a", "batch": 1, "audio": name, "duration": 1.0, "tempo": 90}
    write_text(Path("data/own/mine/tracks.jsonl"), json.dumps(line))
    assert "put back 1 missing audio file" in add_tracks("mine", ["in/a.wav"], {})
    check_whole([open_dataset("mine")])
    assert tracks("mine")["a"].labels == {"tempo": 90} and dvc_is_up_to_date()


def test_a_clone_without_its_audio_can_add_and_dvc_forgets_nothing(old):
    Path(old["old"].path).unlink()
    before = snapshot("data/own")
    add_tracks("mine", ["in/new", "old"], {"tempo": "95"})
    assert snapshot("data/own").items() > before.items()
    with pytest.raises(UserError, match=r"lacks the audio of 1 track: old. Run `dvc pull`"):
        check_whole([open_dataset("mine")])
    add_tracks("mine", ["in/old.wav"], {})  # the same file, from elsewhere
    check_whole([open_dataset("mine")])
    assert tracks("mine")["old"].label("tempo") == 95 and dvc_is_up_to_date()
