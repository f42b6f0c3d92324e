"""Tiny recordings and a bare workspace, for the tests of the user's own corpora."""

import shlex
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from typer.testing import CliRunner
from workspaces import select, shell

from mirmark.cli.main import app
from mirmark.commands.add import imports
from mirmark.commands.add.command import correct_labels
from mirmark.commands.datasets import changing, open_dataset
from mirmark.commands.export import write_track_jams
from mirmark.core.clock import SR
from mirmark.core.hashing import file_digest
from mirmark.core.statements import ADDED, AUDIO, NOTES, Statement
from mirmark.core.types import label_from_value
from mirmark.dataset.batches import read_batches
from mirmark.dataset.state import Dataset, Held
from mirmark.dataset.store import append
from mirmark.formats.audio.files import write_wav


def recording(path, seed, seconds=1.0):
    path = Path(path)
    write_wav(path, np.random.default_rng(seed).uniform(-0.3, 0.3, int(seconds * SR)))
    return str(path)


def snapshot(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """Sixteen etudes with a genre benchmark, in a real git and DVC repository."""
    from dvc.repo import Repo

    monkeypatch.chdir(tmp_path)
    shell("git", "init", "--quiet")
    Repo.init().close()
    benchmark = {"corpus": "etudes", "task": "genre", "methods": {"majority": {}}}
    select({"etudes-genre": benchmark}, {"etudes": {"tracks": 16}})
    monkeypatch.setattr(imports, "run_each", lambda job, items, _: [job(item) for item in items])
    return tmp_path


def run(command):
    """Run a line of the mirmark command in this process, and return what it prints."""
    done = CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)
    assert not done.exit_code, done.output
    return done.stdout


def tracks(corpus):
    return open_dataset(corpus).tracks


def annotators(corpus):
    return open_dataset(corpus).annotators()


def stated(corpus, annotator=""):
    """By present track, the user's labels, with `model_labelled` and `checked` by task."""
    dataset, found = open_dataset(corpus), {}
    for track in dataset.tracks:
        entry = {}
        for each in dataset.statements(track, annotator):
            entry[each.field] = each.value if each.field == NOTES else label_from_value(each.value)
            for kind in ("model_labelled", "checked"):
                if getattr(each, kind):
                    entry.setdefault(kind, {})[each.field] = getattr(each, kind)
        found |= {track: entry} if entry else {}
    return found


def correct(corpus, labels, methods=None, checks=None, annotator=""):
    """Store labels as the explorer does. Each argument has its values by track and task."""
    methods, checks = methods or {}, checks or {}
    statements = [
        Statement(track, task, label, annotator)._replace(
            model_labelled=methods.get(track, {}).get(task, ""),
            checked=checks.get(track, {}).get(task),
        )
        for track, own in labels.items()
        for task, label in own.items()
    ]
    with changing(corpus) as dataset:
        return correct_labels(dataset, statements)


def source(name):
    """The place of a file that a test writes and then stores."""
    return Path("sources", name)


def store_tracks(corpus, entries, *more):
    """Add tracks without decoding or DVC. An entry has labels, and a `source` as its `audio`."""
    statements, files = list(more), {}
    for track, entry in entries.items():
        values = {ADDED: True} | entry
        path = source(values[AUDIO])
        files[name := file_digest(path) + path.suffix] = path
        values[AUDIO] = {"file": name, "duration": values.pop("duration", None)}
        statements += [Statement(track, field, value) for field, value in values.items()]
    with mock.patch("mirmark.dataset.recordings._cache", lambda files: ["0"] * len(files)):
        append(Dataset(corpus, read_batches(corpus)), statements, files)


def export_jams(path, track):
    write_track_jams(path, track, {"": {task: Held(x) for task, x in track.labels.items()}})
