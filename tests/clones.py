"""Two clones of a bare workspace and their remote. Git is real, and a folder stands in for DVC."""

import hashlib
import shutil
from contextlib import chdir, contextmanager
from pathlib import Path
from unittest import mock

import pytest
from ruamel.yaml import YAML
from workspaces import shell

from mirmark.commands.add import cutting, imports
from mirmark.commands.datasets import open_dataset
from mirmark.curation.versions import dataset_version
from mirmark.dataset.history import histories
from mirmark.pipeline.split.folds import make_folds
from mirmark.store.params import Benchmark

ATTRIBUTES = Path(__file__).parents[1] / ".gitattributes"
PARAMS = "suite: trial\ncorpora: {mine: {source: data/local}}\nbenchmarks: {}\nruns: {}\n"


def git(*arguments, **options):
    return shell("git", *arguments, **options).stdout.strip()


def commit():
    git("add", "--all")
    git("commit", "--quiet", "--allow-empty", "--message", "Work")
    return git("rev-parse", "HEAD")


def pull():
    git("pull", "--quiet", "--no-rebase", "--no-edit", "origin", "main")


def push():
    git("push", "--quiet", "origin", "HEAD:main")


def cache(files):
    """What DVC's cache does with new files."""
    Path(".dvc/cache").mkdir(parents=True, exist_ok=True)
    sums = [hashlib.md5(file.read_bytes()).hexdigest() for file in files]
    for file, md5 in zip(files, sums, strict=True):
        shutil.copyfile(file, Path(".dvc/cache", md5))
    return sums


def recorded():
    """The MD5 sum of each file that the .dvc files list, by path."""
    return {
        record.parent / out["path"]: out["md5"]
        for record in Path("data/own").rglob("*.dvc")
        for out in YAML(typ="safe").load(record)["outs"]
    }


def dvc_push():
    for md5 in recorded().values():
        if Path(".dvc/cache", md5).exists():
            shutil.copyfile(Path(".dvc/cache", md5), Path("../shelf", md5))


def dvc_pull():
    """It deletes the audio that no record lists, as DVC does, and gets the rest."""
    wanted = recorded()
    for path in set(Path("data/own").rglob("*.wav")) - wanted.keys():
        path.unlink()
    for path, md5 in wanted.items():
        own = Path(".dvc/cache", md5)
        path.parent.mkdir(exist_ok=True)
        shutil.copyfile(own if own.exists() else Path("../shelf", md5), path)


@contextmanager
def two_clones(folder):
    """Make the clones `ann` and `bo` in a folder, and work in Ann's."""
    (folder / "shelf").mkdir()
    (folder / "ann/data/local").mkdir(parents=True)
    git("init", "--quiet", "--bare", "--initial-branch", "main", folder / "remote")
    in_turn = [
        mock.patch.object(module, "run_each", lambda job, items, _: list(map(job, items)))
        for module in (imports, cutting)
    ]
    cached = mock.patch("mirmark.dataset.recordings._cache", cache)
    with chdir(folder / "ann"), in_turn[0], in_turn[1], cached:
        Path("params.yaml").write_text(PARAMS)
        Path(".gitignore").write_text("/.dvc\n/data/*\n!/data/own\n")
        shutil.copyfile(ATTRIBUTES, ".gitattributes")
        git("init", "--quiet", "--initial-branch", "main")
        git("remote", "add", "origin", "../remote")
        commit()
        push()
        git("clone", "--quiet", "../remote", "../bo")
        Path("../bo/data/local").mkdir(parents=True)
        yield


@pytest.fixture
def clones(tmp_path):
    with two_clones(tmp_path):
        yield


def share():
    """Commit the work of both clones, and give each the other's."""
    for name in ("ann", "bo", "ann"):
        with chdir(f"../{name}"):
            commit()
            pull()
            dvc_push()
            push()
            dvc_pull()


def version():
    return dataset_version(open_dataset("mine").tracks.values())


def places(task="genre", annotator="", **split):
    """By track, its role in each fold of a benchmark."""
    dataset, found = open_dataset("mine"), {}
    benchmark = Benchmark(corpus="mine", task=task, split={"folds": 3} | split)
    tracks, history = dataset.labelled_by(annotator), histories(dataset)[annotator]
    for fold in make_folds(tracks, benchmark, [], 0, history).folds:
        for role in ("train", "validation", "test"):
            for key in getattr(fold, role):
                found.setdefault(key.removeprefix("mine/"), {})[fold.number] = role
    return found
