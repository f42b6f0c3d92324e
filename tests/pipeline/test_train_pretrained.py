"""The shipped models as a row of a benchmark."""

import json
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from metronomes import groove
from own_tracks import correct, source, store_tracks
from rhythm_patterns import pattern
from workspaces import run_all, run_to_features, select, shell, train

import mirmark
from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.files import write_text
from mirmark.core.types import Track
from mirmark.formats.audio.files import read_audio, write_wav
from mirmark.methods.pretrained import catalogue
from mirmark.methods.pretrained.versions import model_version
from mirmark.pipeline.plan.check import check_params
from mirmark.pipeline.score.rows import run_row
from mirmark.store.folds import OFFICIAL
from mirmark.store.marks import marked_method
from mirmark.store.params import Benchmark, Run
from mirmark.store.rows import Makers
from mirmark.store.scores import read_scored

TEMPI = (90, 105, 120)
DRAFTED, TWO_FOLDS = {"draft": "pretrained", "changed": 1.0}, {"folds": 2, "validation": 0}
NO_NETWORKS = """
import sys
from mirmark.store.params import load_params
from mirmark.pipeline.plan.stage import write_plan
from mirmark.pipeline.train.stage import train_run
write_plan(load_params())
train_run(load_params(), "tempo-pretrained")
assert not {"torch", "numba"} & set(sys.modules)
"""


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_tracks(sounds, tempi=TEMPI):
    entries = {}
    for number, (y, tempo) in enumerate(zip(sounds, tempi, strict=True)):
        write_wav(source(f"{number}.wav"), y)
        labels = {"tempo": float(tempo), "meter": 4, "key": "C major"}
        entries[f"t{number}"] = {"audio": f"{number}.wav", **labels}
    store_tracks("mine", entries)


def benchmark(task, entry=None, **more):
    methods = {"pretrained": entry or {}}
    return {"corpus": "mine", "task": task, "split": {"kind": "test"}, "methods": methods} | more


def test_a_track_is_analysed_once_for_all_benchmarks_and_never_again(capsys):
    sounds = [pattern(tempo, 4, 6, seed=tempo) for tempo in TEMPI]
    write_tracks(sounds)
    benchmarks = {task: benchmark(task) for task in ("tempo", "meter", "key")}
    benchmarks["key"]["robustness"] = ["pretrained"]
    benchmarks["short"] = benchmark("key", crop=4)
    params = select(benchmarks, degradations={"noisy": {"noise": 20}})
    run_all(params)
    printed = [line for line in capsys.readouterr().out.splitlines() if "running on" in line]
    assert [line.split("on ")[1][:6] for line in printed] == [
        "3 of 3",
        "0 of 3",
        "3 of 6",
        "3 of 3",
    ]
    assert read_scored("tempo").rows["pretrained"].marks == ("pre-trained",)
    assert "pretrained: trained on GTZAN" in Path("reports/trial/index.html").read_text()
    said = mirmark.predict(source("0.wav"), tasks="tempo")
    assert train(params, "tempo-pretrained")[0].prediction.label == said["tempo"]

    write_tracks(sounds, (91, *TEMPI[1:]))
    run_to_features(params)
    assert "running on 0 of 3" in shell(sys.executable, "-c", NO_NETWORKS).stdout


def test_finetuned_has_the_shipped_models_marks_and_starts_its_curve_at_that_model():
    tempi = (90, 105, 120, 135)
    # They are too short to be taken for copies of each other.
    write_tracks([groove(tempo, tempo // 13) for tempo in tempi], [tempo / 2 for tempo in tempi])
    methods = {"pretrained": {}, "finetuned": {"label_minutes": [0.05]}}
    params = select({"tempo": benchmark("tempo", methods=methods, split=TWO_FOLDS)})
    correct("mine", {"t0": {"tempo": 44.0}}, checks={"t0": {"tempo": DRAFTED}})
    run_all(params)
    scored = read_scored("tempo")
    assert {"pre-trained", "checked draft"} <= {*scored.rows["finetuned"].marks}
    assert [scored.score(method).value for method in methods] == [0, 1]
    assert scored.rows["finetuned"].subsets[0].minutes == 0
    page = Path("reports/trial/index.html").read_text("utf-8")
    assert "finetuned: starts from the shipped model, which was trained on GTZAN" in page


def test_a_training_clip_is_marked_under_any_name(real_data):
    gtzan = real_data / "corpora/gtzan"
    names = [(gtzan / f"{part}_filtered.txt").read_text().split()[0] for part in ("train", "test")]
    clips = [read_audio(next(gtzan.rglob(f"{Path(name).stem}.mp3"))) for name in names]
    write_tracks([*(y[100_000:350_000] for y in clips), pattern(100, 4, 6)])
    run_all(select({"key": benchmark("key")}))
    assert "saw this corpus" in read_scored("key").rows["pretrained"].marks
    page = (layout.REPORTS / "trial/index.html").read_text(encoding="utf-8")
    assert "1 of the 3 test tracks" in page


def test_it_can_be_a_member_of_an_ensemble_and_have_another_name():
    write_tracks([pattern(tempo, 4, 6, seed=tempo) for tempo in TEMPI])
    entry = benchmark(
        "meter", ensembles={"members": ["ours", "majority"], "methods": ["vote_soft"]}
    )
    run_all(select({"b": entry | {"methods": {"ours": {"estimator": "pretrained"}}}}))
    assert set(read_scored("b").ranked()) == {"ours", "majority", "vote_soft"}


@pytest.mark.parametrize(("task", "marked"), [("beats", True), ("genre", True), ("key", False)])
def test_on_gtzans_test_split_it_has_the_design_marks_of_its_parts(task, marked, monkeypatch):
    track = Track("a", corpus="gtzan", split="test")
    module = sys.modules[run_row.__module__]
    monkeypatch.setattr(module, "read_tracks", lambda corpus: [track])
    monkeypatch.setattr(module, "read_card", lambda corpus: {})
    run = Run(benchmark="b", method="pretrained")
    row = run_row(run, Benchmark(corpus="gtzan", task=task), {"heard": []}, {"a"})
    made = SimpleNamespace(
        card={"name": "gtzan"}, split=SimpleNamespace(kind=OFFICIAL), datasets=[]
    )
    expected = ("pre-trained", *["designed on test"] * marked)
    assert marked_method(row, {"pretrained": row}, made, Makers()).marks == expected
    assert (row.seen_tracks, row.held_out_tracks) == (0, 1)


def test_chroma_serves_chords_and_is_refused_for_tempo():
    rows = (f",{n * 0.04644}," + ",".join(map(str, np.eye(12)[3].tolist() * 2)) for n in range(200))
    write_text(source("bothchroma.csv"), "song" + "\n".join(rows))
    entry = {"audio": "bothchroma.csv", "tempo": 100.0}
    store_tracks("mine", {"a": entry | {"chords": [[0, 9, "C:maj"]]}})
    run_to_features(params := select({"chords": benchmark("chords")}))
    assert train(params, "chords-pretrained")[0].prediction.label
    with pytest.raises(UserError, match="pretrained needs audio"):
        run_to_features(select({"tempo": benchmark("tempo")}))


@pytest.mark.parametrize(
    ("task", "entry", "message"),
    [
        ("form", {}, "`pretrained` has no form model. It answers tempo, meter"),
        ("tempo", {"width": 3}, "take no settings. Remove `width`"),
        ("tempo", {"refit": True}, "`refit` is about training"),
    ],
)
def test_a_row_that_cannot_run_is_refused(task, entry, message):
    with pytest.raises(UserError, match=message):
        check_params(select({"b": benchmark(task, entry, corpus="etudes")}))


@pytest.mark.parametrize(
    "entry",
    [{"function": "a:b"}, {"command": ["a", "{audio}"]}, {"estimator": "svm"}, {"outside": "mine"}],
)
def test_a_users_run_of_that_name_stays_theirs(entry):
    assert not Run(benchmark="b", method="pretrained", **entry).pretrained


def test_the_version_follows_the_weights(tmp_path, monkeypatch):
    model, version = catalogue.shipped_model("key"), model_version.__wrapped__
    before = version(model)
    monkeypatch.setattr(catalogue, "WEIGHTS", shutil.copytree(catalogue.WEIGHTS, tmp_path / "w"))
    assert version(model) == before
    next(model.folder.glob("*.safetensors")).write_bytes(b"other")
    assert version(model) != before


def test_the_shipped_files_are_small_and_hold_no_scikit_learn_objects():
    assert sum(path.stat().st_size for path in catalogue.WEIGHTS.rglob("*.*")) < 10_000_000
    for model in catalogue.MODELS:
        text = (model.folder / "model.json").read_text()
        assert json.loads(text)["name"] == model.method and "skops" not in text
    assert len(catalogue.shipped_classes("genre")) == 10


def test_the_shipped_meter_model_knows_the_classes_of_meter2800():
    assert catalogue.shipped_classes("meter") == [3, 4, 5, 7]


def test_tcn_decodes_a_clip_once_for_all_its_benchmarks(monkeypatch):
    from mirmark.methods.rhythm.tcn import Tcn

    decoded = []

    def analyse_tasks(self, clip):
        decoded.append(clip.seed)
        labels = {"tempo": 99.0, "meter": 3, "beats": (1.0, 2.0), "downbeats": None}
        return {task: mirmark.Prediction(label) for task, label in labels.items()}

    monkeypatch.setattr(Tcn, "fit", lambda self, X, y, validation: self)
    monkeypatch.setattr(Tcn, "analyse_tasks", analyse_tasks)
    write_tracks([pattern(tempo, 4, 6, seed=tempo) for tempo in TEMPI])
    write_wav(source("other.wav"), pattern(140, 4, 6, seed=1))
    store_tracks("other", {"o": {"audio": "other.wav", "tempo": 140.0, "meter": 4}})
    more = {"train_on": ["other"], "methods": {"tcn": {}}}
    run_to_features(params := select({t: benchmark(t, **more) for t in ("tempo", "meter")}))
    for task, label in (("tempo", 99), ("meter", 3)):
        assert [each.prediction.label for each in train(params, f"{task}-tcn")] == [label] * 3
    assert len(decoded) == len(set(decoded)) == 3
