"""The suite that trains the shipped models, and the script that copies them."""

import runpy
from dataclasses import replace
from pathlib import Path

import pytest
from workspaces import select

from mirmark.commands.use.command import use_suite
from mirmark.commands.use.suite import suite_sections
from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.files import write_json
from mirmark.core.store import write_rows
from mirmark.core.types import Track
from mirmark.corpora.gtzan import Gtzan
from mirmark.methods.pretrained.catalogue import MODELS
from mirmark.pipeline import augment
from mirmark.pipeline.split import stage as split
from mirmark.store.downloads import local_copy
from mirmark.store.examples import Example, read_examples, write_examples
from mirmark.store.findings import DUPLICATES
from mirmark.store.folds import Fold, benchmark_folds
from mirmark.store.params import load_params, parse_params

SCRIPT = Path(__file__).parents[2] / "scripts/ship_models.py"
RHYTHM = ("beats", "downbeats", "tempo", "meter")


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_suite_fits_each_shipped_model_once_and_nothing_else():
    params = parse_params({"suite": "pretrained", **suite_sections("pretrained")})
    trained = {run.method for run in params.runs.values() if run.trains}
    assert trained == {"majority", *(model.method for model in MODELS)}
    assert not any(run.refit for run in params.runs.values())


def test_an_arranged_corpus_finds_the_files_that_it_is_made_from(tmp_path):
    select({"b": {"corpus": "rwc-arranged", "task": "beats", "methods": {}}})
    assert local_copy(load_params(), "rwc-arranged") == layout.LOCAL / "rwc"
    (tmp_path / "copies/rwc").mkdir(parents=True)
    use_suite("pretrained", tmp_path / "copies")
    assert local_copy(load_params(), "rwc-arranged") == Path("copies/rwc")


def test_the_four_rhythm_tasks_give_tcn_the_same_tracks(real_data, monkeypatch):
    beats = tuple(n / 2 for n in range(20))
    lent = {
        "beats": {"beats": beats},
        "five": {"beats": beats, "downbeats": beats[::5], "meter": 5, "tempo": 120.0},
        "seven": {"meter": 7},
        "useless": {"key": "C major"},
    }
    tracks = {
        "gtzan": Gtzan().read(real_data / "corpora/gtzan", 0).tracks,
        "symbtr": [Track(name, labels=labels) for name, labels in lent.items()],
    }
    tracks = {c: [replace(t, corpus=c, duration=30.0) for t in own] for c, own in tracks.items()}
    for stage in (split, augment):
        monkeypatch.setattr(stage, "read_tracks", tracks.__getitem__)
    monkeypatch.setattr(split, "read_history", lambda *_: split.History())
    monkeypatch.setattr(augment, "read_card", lambda corpus: {})
    monkeypatch.setattr(augment, "_sources", lambda corpus: {})
    entry = {"corpus": "gtzan", "split": {"merge_validation": True}, "train_on": ["symbtr"]}
    params = select({t: entry | {"task": t, "methods": {"tcn": {"borrow": True}}} for t in RHYTHM})
    write_json(layout.PLAN / "split.json", {"other_tasks": dict.fromkeys(RHYTHM, RHYTHM)})
    write_rows(DUPLICATES, [{"a": "x/1", "b": "x/2"}])
    split.split_benchmarks(params)
    augment.augment_benchmarks(params)

    given = []
    for task in RHYTHM:
        (fold,), examples, numbers = benchmark_folds(task), read_examples(task), {}
        assert not fold.validation
        trained = [examples[id_] for id_ in sorted(fold.train)]
        given.append({e.id: (e.labels, numbers.setdefault(e.group, len(numbers))) for e in trained})
    assert all(each == given[0] for each in given)
    roles = {track.key: track.split for track in tracks["gtzan"]}
    assert {roles.get(id_, "lent") for id_ in given[0]} == {"train", "validation", "lent"}
    assert {i for i in given[0] if i not in roles} == {f"symbtr/{n}" for n in list(lent)[:3]}
    assert read_examples("meter")["symbtr/seven"].label is None  # no class of GTZAN's


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"split": "test"}, "a test track"),
        ({"split": ""}, "complete copy of gtzan"),
        ({"batch": 1}, "not of the training data"),
    ],
)
def test_a_model_that_learned_from_other_data_is_not_shipped(change, message):
    check = runpy.run_path(str(SCRIPT))["training_recordings"]
    params = select({"b": {"corpus": "gtzan", "task": "key", "methods": {"tonic_net": {}}}})
    track = Track("a", corpus="gtzan", split="train")
    example = Example(track.key, track, "original", "C major", "g", 30.0)
    write_examples("b", [example], [Fold(0, 0, [track.key], [], [])])
    check.__globals__["read_tracks"] = lambda corpus: [track]
    assert check(params, params.runs["b-tonic_net"]) == [track]
    track = replace(track, **change)
    with pytest.raises(UserError, match=message):
        check(params, params.runs["b-tonic_net"])
