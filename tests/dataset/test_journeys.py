"""Two colleagues, with the real git and DVC."""

import os
import re
import shlex
from contextlib import chdir
from pathlib import Path

import pytest
from clones import commit, git, pull, push, recorded
from own_tracks import recording, run
from workspaces import select, shell

from mirmark.commands.init import init_workspace
from mirmark.corpora.storage.tables import read_card, read_tracks
from mirmark.store.folds import folds_path, read_folds

# In the annotate stage, once it has read the labels, this corrects one as a second shell would.
MEANWHILE = """
import atexit, os, subprocess
if os.environ.pop("DVC_STAGE", "") == "annotate@mine":
    atexit.register(subprocess.run, ["mirmark", "add", "mine", "0", "--tempo", "55"], check=True)
"""


def add(numbers):
    run(f"add mine {' '.join(recording(f'../{n}.wav', n) for n in numbers)} --tempo 90")


def repro(stage="annotate", **options):
    return shell("dvc", "repro", stage, **options)


def publish():
    shell("dvc", "push")
    commit()
    push()


@pytest.mark.slow
def test_two_clones_merge_and_no_order_of_commands_loses_audio_or_a_correction(tmp_path):
    git("init", "--quiet", "--bare", "--initial-branch", "main", tmp_path / "remote")
    init_workspace(tmp_path / "ann", empty=True)
    with chdir(tmp_path / "ann"):
        git("remote", "add", "origin", "../remote")
        shell("dvc", "remote", "add", "--default", "shelf", tmp_path / "shelf")
        select({"b": {"corpus": "mine", "task": "tempo", "methods": {"majority": {}}}})
        add(range(8))
        publish()
        git("tag", "eight")
        git("clone", "--quiet", "../remote", "../bo")
        add(range(10, 14))
        run("add mine 1 --tempo 100")
        run("remove mine 7")
        publish()
    with chdir(tmp_path / "bo"):
        add(range(20, 24))  # before any `dvc pull`
        run("add mine 1 --tempo 110")
        commit()
        pull()
        stopped = repro(check=False)
        assert stopped.returncode and all(x in stopped.stdout for x in ("mine/1", "100", "110"))
        shell(*shlex.split(re.search(r"110.*\n +(mirmark settle .*)", stopped.stdout)[1]))

        records = recorded()
        stopped = repro(check=False)
        assert stopped.returncode and "Run `dvc pull`" in stopped.stdout
        shell("dvc", "pull", "--allow-missing")
        Path(next(Path("data/own").rglob("*.wav"))).unlink()
        shell("dvc", "commit", "--force", "--recursive", "data/own", check=False)
        shell("dvc", "pull", "--allow-missing")
        assert recorded() == records
        assert len(list(Path("data/own").rglob("*.wav"))) == 16
        repro("split")
        results = read_card("mine")["version"], read_folds(folds_path("b"))
        assert len(read_tracks("mine")) == 15
        publish()
    with chdir(tmp_path / "ann"):
        pull()
        shell("dvc", "pull", "--allow-missing")
        shell("dvc", "repro", "--force", "split")
        assert (read_card("mine")["version"], read_folds(folds_path("b"))) == results

        git("checkout", "--quiet", "--force", "eight")
        (tmp_path / "hook").mkdir()
        (tmp_path / "hook/sitecustomize.py").write_text(MEANWHILE)
        paths = [str(tmp_path / "hook"), *filter(None, [os.environ.get("PYTHONPATH")])]
        repro(PYTHONPATH=os.pathsep.join(paths))
        assert [track.label("tempo") for track in read_tracks("mine")] == [90] * 8
        repro()
        assert read_tracks("mine")[0].label("tempo") == 55

        Path("dvc.yaml").write_text(Path("dvc.yaml").read_text().replace("always_changed", "#"))
        assert "mirmark init ." in shell("python", "stages/plan.py", check=False).stdout
