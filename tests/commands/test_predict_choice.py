"""Which model answers in a workspace: the named one, the shipped one, or the workspace's best."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from own_tracks import source, store_tracks
from rhythm_patterns import pattern
from typer.testing import CliRunner
from workspaces import run_to_features, select

import mirmark
from mirmark.cli.main import app
from mirmark.commands.predict.choice import choose_models
from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.files import write_text
from mirmark.explore.drafts import drafting_models
from mirmark.formats.audio.files import write_wav
from mirmark.pipeline.score.stage import score_benchmark
from mirmark.pipeline.train.stage import train_run
from mirmark.store.params import load_params
from mirmark.store.params_editing import editing_params
from mirmark.tasks.registry import find_task

TRACKS = 8
CODE = """
import numpy as np

def right(y, sr):
    high = np.abs(np.fft.rfft(y)).argmax() * sr / len(y) > 1000
    own = "high" if high else "low"
    return {"tempo": 100, "meter": 3 + high, "genre": own, "form": own, "key": "C major"}

def wrong(y, sr):
    return {"genre": "low", "form": "low"}

def seconds(y, sr):
    return {"tempo": 100 + len(y) / sr}
"""
RIGHT, WRONG, SECONDS = ({"function": f"choices:{f}"} for f in ("right", "wrong", "seconds"))


def benchmark(task, methods, **more):
    return {"corpus": "mine", "task": task, "split": {"kind": "test"}, "methods": methods} | more


BENCHMARKS = {
    "tempo": benchmark("tempo", {"hundred": RIGHT, "seconds": SECONDS}, crop=3),
    "meter": benchmark("meter", {"perfect": RIGHT}),
    "genre": benchmark("genre", {"a_wrong": WRONG, "right": RIGHT, "majority": {}}),
    "some": benchmark("form", {"a_wrong": WRONG}, classes=["low", "high"]),
    "form": benchmark("form", {"a_wrong": WRONG, "right": RIGHT}),
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A scored workspace in which every function but `wrong` and `seconds` is always right."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("choice"))
        patch.setenv("MIRMARK_WORKERS", "1")
        write_text(Path("src/choices.py"), CODE)
        entries = {}
        for n in range(TRACKS):
            hertz, own = 300 + 30 * n + 1500 * (n % 2), ("low", "high")[n % 2]
            write_wav(source(f"{n}.wav"), np.sin(2 * np.pi * hertz * np.arange(11 * SR) / SR) / 2)
            labels = {"tempo": 100, "meter": 3 + n % 2, "genre": own, "form": own if n else "odd"}
            entries[str(n)] = {"audio": f"{n}.wav", **labels}
        store_tracks("mine", entries)
        run_to_features(params := select(BENCHMARKS))
        for key in params.runs:
            train_run(params, key)
        for key in params.benchmarks:
            score_benchmark(params, key)
    yield folder
    sys.modules.pop("choices", None)


@pytest.fixture(autouse=True)
def workspace(finished, monkeypatch):
    monkeypatch.chdir(finished)
    name({})


def name(models):
    with editing_params() as document:
        document["predict"] = models


def chosen(tasks=None, method=None):
    return {model.task.name: model.name for model in choose_models(Path(), tasks, method)}


def drafting(task):
    return [model.name for model in drafting_models(load_params(), find_task(task))]


def test_the_shipped_model_answers_however_well_a_workspaces_model_scores():
    assert chosen()["meter"] == chosen()["tempo"] == drafting("meter")[0] == "pretrained"
    assert mirmark.predict(pattern(120, 4, 10), SR, "tempo")["tempo"] == pytest.approx(120, abs=2)


def test_the_named_model_answers():
    assert chosen(["meter"], "perfect") == chosen(None, "meter/perfect")
    assert chosen(None, "perfect") == {"meter": "meter/perfect"}
    name({"meter": "perfect", "genre": "pretrained", "form": "form/a_wrong"})
    expected = {"meter": "meter/perfect", "genre": "pretrained", "form": "form/a_wrong"}
    assert chosen(list(expected)) == {task: drafting(task)[0] for task in expected} == expected
    assert chosen(["meter"], "pretrained") == {"meter": "pretrained"}


def test_a_named_model_that_is_not_there_is_not_replaced_silently():
    name({"meter": "svm"})
    with pytest.raises(UserError, match=r"line \d+: predict.meter: svm has no meter model here"):
        chosen()
    assert chosen(["key"]) == {"key": "pretrained"} and drafting("meter")[0] == "pretrained"
    with pytest.raises(UserError, match="Did you mean 'perfect'"):
        chosen(["meter"], "perfet")
    with pytest.raises(UserError, match="perfect has no key model here"):
        chosen(["meter", "key"], "perfect")


def test_the_best_answers_form_and_own_classes():
    expected = {"genre": "genre/right", "form": "form/right"}
    assert chosen(list(expected)) == {task: drafting(task)[0] for task in expected} == expected
    assert chosen(["form"], "a_wrong") == {"form": "form/a_wrong"}  # of all the classes
    assert mirmark.predict(source("1.wav"), tasks=list(expected)) == dict.fromkeys(expected, "high")


def test_a_built_in_corpus_has_no_classes_of_the_users(monkeypatch):
    from mirmark.corpora.registry import CORPORA

    monkeypatch.setitem(CORPORA.built_in, "mine", CORPORA.built_in["etudes"])
    assert chosen(["genre"]) == {"genre": "pretrained"}


def test_the_shipped_model_answers_own_classes_if_its_row_is_the_best():
    with editing_params() as document:  # so the best row now stands for the shipped model
        document["runs"]["genre-right"] = {"benchmark": "genre", "method": "right"}
        document["runs"]["genre-right"]["estimator"] = "pretrained"
    try:
        assert chosen(["genre"]) == {"genre": "pretrained"}
    finally:
        select(BENCHMARKS)


def test_a_crop_is_never_applied_without_a_word():
    command = ["predict", str(source("1.wav")), "--method", "seconds"]
    text, record = (CliRunner().invoke(app, command + more) for more in ([], ["--json"]))
    assert "first 3 s" in text.stdout and "`crop: 3`" in text.stderr
    assert "first 3 s" in record.stderr
    assert json.loads(record.stdout)["cropped_to"] == {"tempo": 3}
    y = pattern(120, 4, 10)
    with pytest.warns(UserWarning, match="^the tempo comes from the first 3 s only"):
        assert mirmark.predict(y, SR, method="seconds") == {"tempo": 103}
    assert {model.crop for model in drafting_models(load_params(), find_task("tempo"))} == {None}
