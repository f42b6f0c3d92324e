import json
import shutil
from contextlib import chdir
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from staged import right, stage, write_params
from workspaces import shell

from mirmark import Intervals, Track, UserError, Workspace
from mirmark.core.hashing import file_digest
from mirmark.features.tables import write_features
from mirmark.formats.audio.files import write_wav
from mirmark.reports.data_files import write_data_files
from mirmark.store.inputs import table_path

TASKS = ("tempo", "meter", "key", "chords", "beats")
TONE = np.sin(np.arange(22050) / 10) / 2


def track(n):
    chords = Intervals.of([(0, 2, "C:maj"), (2, 4 + n, "A:min" if n % 4 else "X")])
    labels = {"tempo": 100.0 + n, "meter": 3 + (n > 3), "key": "C major", "chords": chords}
    beats = tuple(beat / 2 for beat in range(40))
    return Track(f"t{n:02}", artist=f"artist {n // 2}", labels=labels | {"beats": beats})


def flawed(example):
    """No answer for the first track, and that of the second for all others."""
    kind = type(example.label)
    same = [label for label in track(1).labels.values() if type(label) is kind]
    return None if example.track.id == "t00" else same[0]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("reader")):
        write_wav(sound := Path("data/own/toy/audio/a.wav"), TONE)
        heard = {"path": str(sound), "content": file_digest(sound), "batch": 1}
        tracks = [Track(**vars(track(0)) | heard), *map(track, range(1, 12))]
        benchmarks = {task: {"task": task} for task in TASKS}
        benchmarks["tempo"]["split"] = {"repeats": 2}
        benchmarks["meter_paper"] = {"task": "meter", "protocol": "paper"}
        benchmarks["meter_paper"] |= {"leaks": ["split_copies"], "augment": [{"pitch": 1}]}
        write_params(stage(tracks, benchmarks, {"right": right, "flawed": flawed}))
        rows = [("toy/t00", np.array([1.0, 2.0])), ("toy/t01", "too short")]
        write_features(table_path("tempo", "pair"), rows, ("low", "high"), "float32")
        write_features(table_path("tempo", "frames"), [("toy/t00", np.eye(3))], (), "float16")
    return folder


def test_labels_are_python_values(folder):
    here, workspace = Path.cwd(), Workspace(folder)
    row = workspace.tracks("toy").set_index("id").loc["t01"]
    assert (row.artist, row.tempo, row.meter, row.key) == ("artist 0", 101.0, 3, "C major")
    assert row.chords == [(0.0, 2.0, "C:maj"), (2.0, 5.0, "A:min")]
    assert row.beats[:2] == [0.0, 0.5]
    said = workspace.predictions("meter").query("method == 'flawed'").set_index("track")
    assert list(said) == ["method", "fold", "repeat", "group", "reference", "estimate"]
    assert json.dumps(said.estimate[["t00", "t05"]].tolist()) == "[null, 3]"
    assert workspace.predictions("chords").query("track == 't01'").estimate.iloc[0] == row.chords
    assert set(workspace.predictions("tempo").method) == {"right", "flawed"}
    assert "probe_length" in set(workspace.predictions("tempo", probes=True).method)
    assert Path.cwd() == here


@pytest.mark.parametrize("task", TASKS)
def test_the_means_are_the_tables(folder, task):
    workspace = Workspace(folder)
    rows = workspace.track_scores(task).query("method == 'flawed'")
    table = workspace.scores().query("benchmark == @task and protocol == 'clean'")
    table = table.query("method == 'flawed'").set_index("metric").value
    metrics = ["accuracy"] if task == "meter" else list(table.index)
    assert [name for name in rows if name in table] == metrics
    assert any(name.endswith("_weight") for name in rows) == (task == "chords")
    for metric in metrics:
        weights = rows.get(f"{metric}_weight", pd.Series(1, rows.index))
        mean = (rows[metric] * weights).sum() / weights.sum()
        assert mean == pytest.approx(table[metric], abs=1e-6)
    assert 0 < table[metrics[0]] < 1


def test_scores_are_the_rows_of_the_csv(folder, tmp_path):
    workspace = Workspace(folder)
    write_data_files(tmp_path, [workspace.scored(key) for key in workspace.benchmarks()])
    stored = pd.read_csv(tmp_path / "scores.csv", dtype={"dataset_version": str, "marks": str})
    pd.testing.assert_frame_equal(workspace.scores(), stored.fillna({"marks": ""}))


def test_splits_show_groups_and_leaks(folder):
    workspace = Workspace(folder)
    splits, columns = workspace.splits("tempo"), ["track", "fold", "repeat", "group"]
    assert splits.groupby(["fold", "group"]).role.nunique().max() == 1
    tested = workspace.predictions("tempo").query("method == 'right'")[columns]
    assert sorted(splits.query("role == 'test'")[columns].values.tolist()) == sorted(
        tested.values.tolist()
    )
    assert len(tested) == 24
    assert workspace.splits("meter_paper").groupby(["fold", "track"]).role.nunique().max() == 2
    assert workspace.predictions("meter_paper")["copy"].nunique() == 2


def test_features_and_audio(folder):
    workspace = Workspace(folder)
    pair = workspace.features("tempo", "pair").set_index("track")
    assert pair.loc["t00", ["low", "high"]].tolist() == [1, 2]
    assert np.isnan(pair.low["t01"]) and pair.error["t01"] == "too short"
    assert (workspace.features("tempo", "frames").frames[0] == np.eye(3)).all()
    y, sr = workspace.audio("toy/t00")
    assert sr == 22050 and y == pytest.approx(TONE, abs=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda w: w.predictions("temp"), "Did you mean 'tempo'"),
        (lambda w: w.tracks("toys"), "Did you mean 'toy'"),
        (lambda w: w.features("tempo", "pairs"), "Did you mean 'pair'"),
        (lambda w: w.features("key", "pair"), "Run `dvc repro` or `dvc pull`"),
        (lambda w: w.audio("t00"), "corpus/id"),
        (lambda w: w.audio("toy/t01"), "no audio"),
        (lambda w: Workspace(w.path / "data"), "there is no params.yaml in"),
    ],
)
def test_mistakes(folder, call, message):
    with pytest.raises(UserError, match=message):
        call(Workspace(folder))


def test_the_example_notebook(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    notebook = Path(__file__).parents[2] / "examples/error_analysis.ipynb"
    names = {}
    for cell in json.loads(notebook.read_bytes())["cells"]:
        if cell["cell_type"] == "code":
            assert not cell["outputs"]
            exec("".join(cell["source"]), names)
        if cell["metadata"].get("tags") == ["parameters"]:
            names |= {"WORKSPACE": folder, "BENCHMARK": "tempo"}
    # 101 BPM is within 4% of the labels 101 to 105, of 100 to 111.
    shares = names["kinds"].loc["flawed", ["right", "other", "no answer"]]
    assert shares.tolist() == pytest.approx([5 / 12, 6 / 12, 1 / 12])
    assert (names["hardest"], len(names["y"])) == ("t00", len(TONE))
    assert Path("tempo-errors.pdf").read_bytes().startswith(b"%PDF")


OWN_TASK = """
import mirmark

class Level(mirmark.ValueTask):
    name = "level"
    metrics = ("near",)

    def score(self, reference, estimate):
        return {"near": float(abs(estimate - reference) <= 1)}
"""


def test_an_own_task_and_a_rerun_are_read_from_another_folder(tmp_path):
    (tmp_path / "src").mkdir()
    (tmp_path / "src/own_level.py").write_text(OWN_TASK)
    tracks, workspace = [Track(str(n), labels={"level": float(n)}) for n in range(10)], None
    for answer, expected in ((0.0, 0.2), (5.0, 0.3)):
        with chdir(tmp_path):
            write_params(stage(tracks, {"b": {"task": "level"}}, {"m": lambda e, a=answer: a}))
        workspace = workspace or Workspace(tmp_path)
        assert workspace.track_scores("b").near.mean() == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::DeprecationWarning:dvc")
def test_a_revision_and_a_fresh_clone(folder, tmp_path):
    root = shutil.copytree(folder, tmp_path / "ws", symlinks=True)
    outs = [f"data/{name}" for name in ("corpora", "splits", "examples", "features", "scores")]
    stages = {"all": {"cmd": "true", "outs": [*outs, "data/own/toy/audio"]}}
    (root / "dvc.yaml").write_text(json.dumps({"stages": stages}))
    steps = "git init && dvc init && dvc commit -f && git add -A && git commit -m v1 && git tag v1"
    for step in f"{steps} && git clone . ../clone".split("&&"):
        shell(*step.split(), cwd=root)
    shutil.rmtree(root / "data")

    old, now = Workspace(root, "v1"), Workspace(folder)
    calls = [
        lambda w: w.tracks("toy").drop(columns="path"),
        lambda w: w.splits("tempo"),
        lambda w: w.features("tempo", "pair"),
        lambda w: w.predictions("chords"),
        lambda w: pd.DataFrame(w.audio("toy/t00")[0]),
    ]
    for call in calls:
        pd.testing.assert_frame_equal(call(old), call(now))
        for rev in ("v1", None):
            with pytest.raises(UserError, match="`dvc pull") as raised:
                call(Workspace(tmp_path / "clone", rev))
            assert raised.value.__cause__ is None
