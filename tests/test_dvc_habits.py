"""Experiments, colleagues' clones and common slips, with the real dvc and git."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import chdir
from pathlib import Path

import pytest
from loopback import md5, serving, tar_gz
from platforms import SCRIPTS, needs_signals, signal_job, start_job, symlink
from sounds import tone
from workspaces import environment, quick_repro, select, shell

from mirmark.commands.init import init_workspace
from mirmark.formats.audio.files import write_wav
from mirmark.store.params_editing import editing_params

CORPUS = """
import mirmark
from mirmark.corpora.fetching.sources import Source

class Tones(mirmark.Corpus):
    name = "tones"
    sources = (Source("tones.tar.gz", "https://tones.invalid/tones.tar.gz", "{md5}", ("*.wav",)),)

    def read(self, root, seed):
        files = sorted(root.glob("*/*.wav"))
        tracks = [mirmark.Track(f.stem, str(f), labels=dict(genre=f.parent.name)) for f in files]
        return mirmark.Contents(tracks)
"""
BY_PITCH = """
import numpy as np

def genre(y, sr, limit=500):
    return "high" if np.abs(np.fft.rfft(y)).argmax() * sr / len(y) > limit else "low"
"""
SYSTEM = {"benchmark": "tones-genre", "method": "pitch", "function": "by_pitch:genre"}


@pytest.fixture
def tones(tmp_path):
    for hertz in range(225, 800, 50):
        kind = "high" if hertz > 500 else "low"
        write_wav(tmp_path / f"corpora/tones/{kind}/{hertz}.wav", tone(hertz, 1 + hertz / 1000))
    return tmp_path / "corpora/tones"


def make(folder, checksum="", **options):
    init_workspace(folder, empty=True)
    (folder / "src/tones.py").write_text(CORPUS.format(md5=checksum))
    (folder / "src/by_pitch.py").write_text(BY_PITCH)
    benchmark = {"corpus": "tones", "task": "genre", "split": {"folds": 2}, "methods": {}}
    with chdir(folder):
        select({"tones-genre": benchmark}, {"tones": options}, suite="mine")
    return folder


def add_system(folder):
    with chdir(folder), editing_params() as document:
        document["runs"]["pitch"] = dict(SYSTEM)


def repro(folder):
    output = shell("dvc", "repro", cwd=folder).stdout
    return set(re.findall(r"Running stage '(.*)'", output))


def scores(folder):
    return (folder / "reports/mine/scores.csv").read_text()


def share(folder, tmp_path):
    """A colleague's clone on Windows' line endings, before `dvc pull`."""
    shell("dvc", "remote", "add", "--default", "shelf", tmp_path / "remote", cwd=folder)
    shell("git", "add", "--all", cwd=folder)
    shell("git", "commit", "--message", "Results", cwd=folder)
    shell("git", "clone", "--config", "core.autocrlf=true", folder, tmp_path / "clone")
    return tmp_path / "clone"


@pytest.mark.slow
def test_experiments_in_their_own_folder_give_the_workspaces_scores(tones, tmp_path):
    folder = make(tmp_path / "ws")
    shutil.move(tones, folder / "data/local")
    add_system(folder)
    quick_repro(folder)
    shell("mirmark", "add", "tones", "225", "--genre", "high", cwd=folder)  # and not committed
    change = ("--set-param", "++runs.pitch.limit=600")
    shell(
        "dvc", "exp", "run", "--temp", "--name", "apart", *change, cwd=folder, MIRMARK_WORKERS="2"
    )
    shell("dvc", "exp", "run", "--queue", "--name", "queued", *change, cwd=folder)
    shell("dvc", "exp", "run", "--run-all", cwd=folder)
    shell("dvc", "exp", "run", *change, cwd=folder)
    assert ",pitch,accuracy,0.75," in scores(folder)  # 225, 525 and 575 Hz are missed
    commits = dict(
        line.split()[::-1] for line in shell("git", "show-ref", cwd=folder).stdout.splitlines()
    )
    for name in ("apart", "queued"):
        (commit,) = (commit for ref, commit in commits.items() if ref.endswith(f"/{name}"))
        shown = shell("git", "show", f"{commit}:reports/mine/scores.csv", cwd=folder).stdout
        assert shown == scores(folder)
    shell("dvc", "plots", "show", cwd=folder)
    assert "dvc_plots" not in shell("git", "status", "--short", cwd=folder).stdout


@pytest.mark.slow
def test_a_clone_with_its_corpora_elsewhere_computes_nothing_again(tones, tmp_path):
    folder = make(tmp_path / "ws")
    shell("mirmark", "use", "--from", tones.parent, cwd=folder)
    quick_repro(folder)
    clone = share(folder, tmp_path)
    early = shell("mirmark", "compare", "HEAD", "HEAD", cwd=clone, check=False)
    assert early.returncode and len(early.stdout.splitlines()) == 1 and "dvc pull" in early.stdout
    shell("dvc", "push", cwd=folder)
    shell("dvc", "pull", cwd=clone)
    assert json.loads(shell("dvc", "status", "--json", cwd=clone).stdout) == {
        "plan": ["always changed"]
    }

    shutil.move(tones.parent, tmp_path / "elsewhere")
    shell("mirmark", "use", "--from", "../../elsewhere", cwd=clone / "src")
    assert repro(clone) == {"plan", "fetch@tones"}  # which compare the copy with the listed files
    add_system(clone)
    repro(clone)
    assert ",pitch,accuracy,1" in scores(clone)


@pytest.mark.slow
def test_a_clone_downloads_the_audio_again_and_an_experiment_does_not(tones, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    archive = tar_gz({f"{f.parent.name}/{f.name}": f.read_bytes() for f in tones.glob("*/*")})
    with serving() as site:
        site.files["/tones.tar.gz"] = archive
        folder = make(tmp_path / "ws", md5(archive), mirror=site.address)
        quick_repro(folder)
        clone = share(folder, tmp_path)
        shell("dvc", "push", cwd=folder)
        shell("dvc", "pull", cwd=clone)
        add_system(clone)
        assert "fetch@tones" not in repro(clone)
        add_system(folder)
        shell("dvc", "exp", "run", "--temp", cwd=folder)
        assert len(site.asked) == 2
    assert ",pitch,accuracy,1" in scores(clone)


@pytest.fixture(scope="module")
def starter(tmp_path_factory):
    shell("mirmark", "init", folder := tmp_path_factory.mktemp("slips"))
    return folder


@pytest.fixture
def workspace(starter, tmp_path):
    return Path(shutil.copytree(starter, tmp_path / "ws"))


def test_init_commits_all_that_it_makes(workspace):
    assert shell("git", "status", "--short", cwd=workspace).stdout == ""


def test_commands_work_from_any_folder_inside(workspace):
    write_wav(workspace / "music/new/a.wav", tone(440))
    (workspace / "music/new/a.lab").write_text("0 1 A\n")
    (workspace / "music/new/notes.doc").touch()
    said = shell("mirmark", "add", "mine", ".", "--chords", "a.lab", cwd=workspace / "music/new")
    assert "added 1: a" in said.stdout and "passed over (1): music/new/notes.doc" in said.stdout
    shell("mirmark", "export", "mine", "--format", "lab", "--out", "out", cwd=workspace / "music")
    assert (workspace / "music/out/chords/a.lab").read_text().split()[-1] == "A"


@pytest.mark.parametrize(
    ("right", "wrong", "by_dvc"),
    [
        (b"\nruns:", b"\nrnus:", True),
        (b"\ncorpora:", b"\ncorpra:", True),
        (b"method: svm", b"metod: svm", False),
        (b"{source:", b"{sorce:", False),
        (b"\nsuite:", b"\nsuit:", False),
    ],
)
def test_a_misspelt_key_gets_its_line_in_params(workspace, right, wrong, by_dvc):
    path = workspace / "params.yaml"
    path.write_bytes(path.read_bytes().replace(right, wrong))
    said = shell(
        *(("dvc", "repro") if by_dvc else ("mirmark", "check")), cwd=workspace, check=False
    )
    meant = re.search(r"\w+", right.decode())[0]
    assert re.search(rf"params.yaml, line \d+: .*Did you mean '{meant}'", said.stdout)


def test_params_in_another_encoding_get_the_line_and_the_cure(workspace):
    path = workspace / "params.yaml"
    path.write_bytes(b"#\n# caf\xe9\n" + path.read_bytes())
    said = shell("python", "stages/plan.py", cwd=workspace, check=False).stdout
    assert said == "error: params.yaml, line 2: not UTF-8. Save it as UTF-8.\n"


def test_an_environment_that_is_not_active_is_named(workspace, tmp_path):
    (tools := tmp_path / "bin").mkdir()
    symlink(tools / Path(git := shutil.which("git")).name, git)
    dvc = (sys.executable, "-m", "dvc", "repro")
    said = shell(*dvc, cwd=workspace, check=False, PATH=str(tools)).stdout
    assert "\nActivate the environment" in said

    shell(sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare")
    path = f"{tmp_path / 'bare' / SCRIPTS}{os.pathsep}{tools}"
    said = shell(*dvc, cwd=workspace, check=False, PATH=path, PYTHONPATH="").stdout
    assert "has no mirmark. Activate" in said and "Traceback" not in said


@needs_signals
@pytest.mark.parametrize("delay", [0.0, 2.0])
def test_ctrl_c_gives_no_traceback(workspace, delay):
    """At once it meets the stage's imports, and later its workers."""
    with chdir(workspace):  # the whole starter suite takes seconds to plan
        select(
            {"b": {"corpus": "etudes", "task": "tempo", "methods": {}}}, {"etudes": {"tracks": 999}}
        )
    process = start_job(
        ["dvc", "repro"],
        cwd=workspace,
        env=environment(MIRMARK_WORKERS="2"),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    next(line for line in process.stdout if "stages/annotate.py" in line)
    time.sleep(0.4 + delay)
    signal_job(process, signal.SIGINT)
    assert "Traceback" not in process.communicate()[0] and process.returncode
