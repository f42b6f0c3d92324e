"""A small corpus that is ready to release, and a stranger with no mirmark to read it."""

import json
import sys
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest
import soundfile
from own_tracks import run
from sounds import tune
from workspaces import select, shell

from mirmark.commands.datasets import open_dataset
from mirmark.commands.groups import dataset_groups
from mirmark.core.clock import SR
from mirmark.curation.versions import dataset_version, task_versions
from mirmark.formats.audio.midi import render_midi
from mirmark.pipeline.annotate import usable_contents

READER = Path(sys.prefix, "reader/bin")
needs_reader = pytest.mark.skipif(not READER.exists(), reason="`make test` installs .venv/reader")


def enter(folder):
    """Make an empty workspace, and return a context in which it is the working directory."""
    from dvc.repo import Repo

    if not folder.exists():
        folder.mkdir()
        with chdir(folder):
            shell("git", "init", "--quiet")
            Repo.init().close()
            select({})
    return chdir(folder)


def write_music(folder, count=5, seconds=16):
    """Write tunes with a beat every 0.6 s, and a table that cuts two excerpts from each."""
    folder.mkdir()
    rows = ["file,start,end,artist,genre,room"]
    for n in range(count):
        soundfile.write(folder / f"tune{n}.flac", render_midi(tune(n, seconds)) / 2, SR)
        np.savetxt(folder / f"tune{n}.beats", np.arange(0, seconds, 0.6), "%.3f")
        for start in (0, seconds // 2):
            details = f"player {n},{'ab'[n % 2]},room {n}"
            rows.append(f"tune{n}.flac,{start},{start + seconds // 2},{details}")
    (folder / "excerpts.csv").write_text("\n".join(rows))


def add_music(folder):
    run(f"add mine --labels {folder}/excerpts.csv --beats {folder} --keep room")
    run("split mine --test 0.2 --validation 0.2")


def rows_of(folder):
    lines = (x for p in Path(folder).glob("*/metadata.jsonl") for x in p.read_text().splitlines())
    return {row["id"]: row for row in map(json.loads, lines)}


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def essence(corpus):
    """All that must be the same for the author and for whoever adds the release."""
    dataset = open_dataset(corpus)
    usable = usable_contents(dataset)
    return {
        "versions": (dataset_version(usable.tracks), task_versions(usable.tracks)),
        "split": {track.id: track.split for track in usable.tracks},
        "groups": dataset_groups(dataset),
        "annotators": usable.annotators,
        "makers": {
            (track, who, task): dataset.held(track, task, who)[1:]
            for track in dataset.tracks
            for who in ("", *usable.annotators)
            for task in dataset.labels(track, who)
        },
    }


def stranger(script, cwd):
    """Run Python where mirmark is not installed, and return the JSON that it prints last."""
    variables = {"HF_HOME": str(Path(cwd, "hf")), "HF_HUB_OFFLINE": "1", "PYTHONPATH": ""}
    return json.loads(
        shell(READER / "python", "-c", script, cwd=cwd, **variables).stdout.splitlines()[-1]
    )
