import json
from pathlib import Path
from types import SimpleNamespace

import pytest
from own_tracks import source, store_tracks
from workspaces import run_to_features, select, train

from mirmark.commands.predict.command import Analysis, analyse_files, as_json, write_drafts
from mirmark.core.files import write_bytes
from mirmark.core.types import Intervals, Prediction
from mirmark.corpora.etudes.corpus import compose
from mirmark.labels.files import read_label
from mirmark.tasks.registry import find_task


def test_drafts_are_marked_read_back_and_keep_namesakes_apart(tmp_path):
    chords = Intervals.of([(0, 1.5, "C:maj"), (1.5, 3, "A:min7")])
    files = [tmp_path / "a/song.mp3", tmp_path / "b/song.mp3"]
    model = SimpleNamespace(task=find_task("chords"), name="b/m", reason="")
    analyses = [Analysis(file, {"chords": Prediction(chords)}, {"chords": model}) for file in files]
    drafts = [d for a in analyses for d in write_drafts(a, tmp_path / "out", a.path, files)]
    assert len(set(drafts)) == 6 and all("model-labelled" in draft.name for draft in drafts)
    for draft in drafts:
        if draft.suffix != ".json":
            assert read_label(draft, find_task("chords"))[0] == chords
    assert json.loads(as_json(analyses[0]))["chords"] == [[0, 1.5, "C:maj"], [1.5, 3, "A:min7"]]


@pytest.mark.parametrize(
    ("change", "text"),
    [
        ({}, None),
        ({"tempo": 60.0}, "the beats come at 120 BPM, and the tempo is 60 BPM"),
        ({"meter": 3}, "the bars have 4 beats, and the meter is 3"),
        ({"downbeats": (0.25, 2.25, 4.25)}, "3 of the 3 downbeats are not on a beat"),
        ({"downbeats": (0.0, 1.0, 2.0)}, None),  # duple time counts as 4
    ],
)
def test_answers_that_do_not_fit_each_other_are_named(change, text):
    beats = tuple(n / 2 for n in range(20))
    labels = {"tempo": 121.0, "meter": 4, "beats": beats, "downbeats": beats[::4]} | change
    models = {task: SimpleNamespace(task=find_task(task), name="b/m", reason="") for task in labels}
    analysis = Analysis(Path("a"), {task: Prediction(x) for task, x in labels.items()}, models)
    assert json.loads(as_json(analysis)).get("disagreements") == (text and [text])


def test_for_every_task_predict_gives_the_answer_that_the_benchmark_scored(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    methods = {
        "tempo": ("librosa", {}),
        "meter": ("naive_bayes", {"features": "spectral"}),
        "genre": ("mugrat", {}),  # which draws an excerpt at random
        "form": ("knn", {"features": "spectral"}),
        "chords": ("template_hmm", {}),
        "segments": ("repetition_net", {"epochs": 2, "poolings": [4], "width": 8}),
        "beats": ("librosa", {}),
        "downbeats": ("majority", {}),
        "key": ("krumhansl", {}),
    }
    entries = {}
    for piece in map(compose, range(8), [0] * 8):
        write_bytes(source(name := f"{piece.id}.mid"), piece.midi)
        entries[piece.id] = {"audio": name, **piece.labels}
    store_tracks("mine", entries)
    common = {"corpus": "mine", "split": {"kind": "holdout", "folds": 4}}
    params = select(
        {
            task: common
            | {"task": task, "methods": dict([method])}
            | ({} if find_task(task).timed else {"crop": 12})
            for task, method in methods.items()
        }
    )
    run_to_features(params)
    for task, (method, _) in methods.items():
        tested = [answer for answer in train(params, f"{task}-{method}") if answer.role == "test"]
        files = [source(f"{answer.example[5:]}.mid") for answer in tested]
        found = list(analyse_files(files, Path(), [task], method))
        for answer, analysis in zip(tested, found, strict=True):
            assert analysis.predictions[task].label == answer.prediction.label is not None, task
            assert analysis.predictions[task].confidence == pytest.approx(
                answer.prediction.confidence
            )
            assert ("phrases" in json.loads(as_json(analysis))) == (task == "segments")
