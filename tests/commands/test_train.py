"""`mirmark train`, and `predict --model` on its folder. Track n has the tempo 100 + n."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from own_tracks import run, snapshot, source, store_tracks
from workspaces import run_to_features, select, shell, train

import mirmark
from mirmark.commands import train as command
from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.files import write_text
from mirmark.core.statements import LICENCE, Statement
from mirmark.formats.audio.files import write_wav
from mirmark.store.folds import benchmark_folds
from mirmark.store.params import load_params

ALL = [100.0 + n for n in range(10)]
CODE = """
from dataclasses import dataclass
import mirmark

@dataclass(kw_only=True)
class Mean(mirmark.Method):
    feature_sets = ("levels",)
    decoding_settings = ("offset",)
    offset: float = 0.0
    weights: str = ""

    def fit(self, X, y, validation=None):
        self.seen_ = sorted(y)
        self.seconds_ = sorted({clip.duration for clip in X})
        return self

    def analyse(self, clip):
        return mirmark.Prediction(sum(self.seen_) / len(self.seen_) + self.offset)

class Stops(Mean):
    def fit(self, X, y, validation=None):
        self.held_ = sorted(validation[1]) if validation else []
        return super().fit(X, y)

class Tuned(Mean):
    starts_from = "pretrained"
    learns_from_drafts = False

class Joint(mirmark.Method):
    learns_from = ("tempo", "meter")
    feature_sets = ("levels",)

    def fit(self, X, y, validation=None):
        self.last_ = dict(X[-1].labels)
        return self

    def analyse_tasks(self, clip):
        return {task: mirmark.Prediction(label) for task, label in self.last_.items()}

class Unsaved(Mean):
    def fit(self, X, y, validation=None):
        self.function_ = lambda: 0
        return self

class Located(Mean):
    def fit(self, X, y, validation=None):
        self.file_ = __file__
        return self
"""
TRAP = """
open("ran", "w")
import mirmark
class Mean(mirmark.FeatureSet): pass
class Mood(mirmark.Task): pass
"""


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    """A workspace whose stages run in this process."""

    def update(stage):
        run_to_features(params := load_params())
        if stage != "split":
            train(params, stage.removeprefix("train@"))

    write_text(tmp_path / "study/src/mine.py", CODE)
    write_text(tmp_path / "study/stages/plan.py", "")
    monkeypatch.chdir(tmp_path / "study")
    monkeypatch.setattr(command, "update_stage", update)
    add_tones("mine", range(10))
    shutil.copy(source("1.wav"), tmp_path / "song.wav")


def add_tones(corpus, numbers, split=lambda n: {}):
    entries = {}
    for n in numbers:
        hertz = (300, 3000)[n % 2] + 20 * n
        write_wav(source(f"{n}.wav"), 0.5 * np.sin(2 * np.pi * hertz * np.arange(6 * SR) / SR))
        labels = {"tempo": 100.0 + n, "genre": ("low", "high")[n % 2], "meter": 3}
        entries[f"secret{n}"] = {"audio": f"{n}.wav", **labels, **split(n)}
    store_tracks(corpus, entries)


def choose(estimator="mine:Mean", benchmark=None, top=None, **settings):
    entry = {"corpus": "mine", "task": "tempo", "split": {"folds": 2, "validation": 0.2}}
    methods = {"m": ({"estimator": estimator} if estimator else {}) | settings}
    return select({"b": entry | {"methods": methods} | (benchmark or {})}, **top or {})


def trained(*arguments, **settings):
    """Train a run into ../model. Return what it stored, its card and what was printed."""
    choose(*arguments, **settings)
    shutil.rmtree("../model", ignore_errors=True)
    printed = run("train b-m --out ../model")
    stored, card = (json.loads(Path(f"../model/{n}.json").read_bytes()) for n in ("model", "card"))
    return (
        {k: x.get("list") for k, x in stored["state"].items() if isinstance(x, dict)},
        card,
        printed,
    )


def test_it_learns_from_every_track_with_its_copy_and_crop_and_from_borrowed_ones():
    add_tones("other", [20, 21])
    more = {"augment": [{"noise": 20}], "crop": 4, "train_on": ["other"], "train_on_crop": 5}
    state, card, printed = trained(benchmark=more, borrow=True, seeds=2)
    assert state == {"seen_": [*sorted(ALL * 2), 120, 121], "seconds_": [4, 5]}
    assert [(c["name"], c["tracks"]) for c in card["corpora"]] == [("mine", 10), ("other", 2)]
    assert (card["copies"], card["crop"], card["left_out"]) == (10, 4, {})
    assert "learned from 10 tracks of mine (0.67 minutes) and 2 tracks of other" in printed
    with pytest.warns(UserWarning, match="first 4 s"):
        answer = mirmark.predict("../song.wav", model="../model")
    assert answer == {"tempo": pytest.approx(np.mean(state["seen_"]))}


def test_a_fixed_test_split_is_never_seen():
    sides = ["test", "test", "validation", "train", "train", "train"]
    add_tones("fixed", range(20, 26), lambda n: {"split": sides[n - 20]})
    state, card, _ = trained(benchmark={"corpus": "fixed", "split": {}})
    assert (state["seen_"], card["left_out"]) == ([122, 123, 124, 125], {"test": 2})

    state, card, _ = trained(benchmark={"split": {"kind": "test"}, "train_on": ["fixed"]})
    assert (state["seen_"], card["left_out"]) == ([122, 123, 124, 125], {"test": 10})


def test_a_method_that_reads_validation_tracks_keeps_them_unless_it_is_refitted():
    state, card, _ = trained("mine:Stops", {"augment": [{"noise": 20}]})
    held = [100.0 + int(id_[-1]) for id_ in benchmark_folds("b")[0].validation]
    assert state["held_"] == held != []
    assert state["seen_"] == sorted(2 * [tempo for tempo in ALL if tempo not in held])
    assert card["corpora"][0]["validation_tracks"] == len(held)
    state, _, _ = trained("mine:Stops", refit=True)
    assert (state["seen_"], state["held_"]) == (ALL, [])


def test_a_grid_gives_the_point_that_validation_chose():
    _, card, printed = trained(grid={"offset": [40, 1, -40]})
    assert card["grid"]["chosen"] == "offset=1"
    assert "chose offset=1" in printed
    assert mirmark.predict("../song.wav", model="../model") == {"tempo": 105.5}


def test_the_card_has_the_makers_and_the_terms_and_nothing_private(tmp_path):
    check = {"draft": "pretrained", "changed": 0.5}
    store_tracks(
        "mine",
        {},
        Statement("secret0", "tempo", 100.0, model_labelled="librosa"),
        Statement("secret1", "tempo", 101.0, checked=check),
        Statement("secret2", LICENCE, "CC-BY-4.0 | <b>"),
    )
    _, card, printed = trained()
    labels = card["corpora"][0]["labels"]["tempo"]
    assert (labels["model_labelled"], labels["checked_drafts"]) == (
        {"librosa": 1},
        {"pretrained": 1},
    )
    assert "a model made 1 that nobody has checked" in printed
    assert "NC-SA" not in Path("../model/README.md").read_text()

    state, card, _ = trained("mine:Tuned")
    assert (state["seen_"], card["left_out"]) == (ALL[1:], {"unchecked": 1})
    assert card["started_from"]["licence"].startswith("CC BY-NC-SA 4.0")
    readme = Path("../model/README.md").read_text()
    assert card["corpora"][0]["labels"]["tempo"]["version"] in readme
    for text in ("drafted by pretrained and checked: 1", "NC-SA 4.0", r"CC-BY-4.0 \| &lt;b&gt;"):
        assert text in readme
    for data in snapshot("../model").values():
        assert tmp_path.name.encode() not in data
        assert b"secret" not in data


@pytest.mark.parametrize("estimator", ["knn", "sklearn.neighbors:KNeighborsClassifier"])
def test_a_known_method_answers_anywhere_and_imports_nothing_there(estimator, monkeypatch):
    trained(estimator, {"task": "genre"})
    monkeypatch.chdir("..")
    shutil.rmtree("study")
    write_text(Path("src/trap.py"), TRAP)
    found = json.loads(run("predict song.wav --model model --json --out drafts"))
    assert (found["genre"], found["model_labelled"]) == ("high", {"genre": "m"})
    samples = np.sin(2 * np.pi * 300 * np.arange(4 * SR) / SR) / 2
    assert mirmark.predict(samples, SR, model=Path("model")) == {"genre": "low"}
    with pytest.raises(UserError, match="does not answer key, only genre"):
        mirmark.predict("song.wav", tasks="key", model="model")
    assert not Path("ran").exists()


def test_a_method_that_learns_nothing_keeps_its_settings():
    _, card, printed = trained("comb_filter", min_bpm=70)
    assert (card["corpora"], card["settings"]["min_bpm"]) == ([], 70)
    assert "learns nothing" in printed
    assert "learns nothing" in run("predict ../song.wav --model ../model")


def test_one_model_answers_all_its_tasks():
    _, card, _ = trained("mine:Joint")
    assert list(card["corpora"][0]["labels"]) == ["meter", "tempo"]
    assert mirmark.predict("../song.wav", model="../model") == {"tempo": 109, "meter": 3}
    assert mirmark.predict("../song.wav", tasks="meter", model="../model") == {"meter": 3}


def test_a_class_is_imported_only_where_the_user_names_it(monkeypatch):
    trained()
    monkeypatch.chdir("..")
    assert (
        json.loads(run("predict song.wav --model model --workspace study --json"))["tempo"] == 104.5
    )
    # The folder brings a workspace of its own, and the user goes into it.
    shutil.copytree("study", "model", dirs_exist_ok=True)
    write_text(Path("model/src/mine.py"), TRAP)
    monkeypatch.chdir("model")
    with pytest.raises(UserError, match="give `--estimator mine:Mean`"):
        run("predict ../song.wav --model .")
    assert not Path("ran").exists()

    monkeypatch.chdir("..")
    write_text(Path("src/renamed.py"), CODE)
    assert mirmark.predict("song.wav", model="model", estimator="renamed:Mean") == {"tempo": 104.5}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"estimator": "trap:Mean"}, "needs the class trap:Mean"),
        ({"features": {"peak": {}}}, "needs the feature set 'peak'"),
        ({"task": "mood"}, "needs the task 'mood'"),
        ({"tasks": 3}, "is damaged"),
        ({"state": None}, "cannot be read"),
        ({"format": 99, "tasks": 3}, "newer mirmark"),
    ],
)
def test_an_edited_folder_is_refused_with_its_cause(change, cause, monkeypatch):
    trained("majority")
    monkeypatch.chdir("..")
    write_text(Path("src/trap.py"), TRAP)
    path = Path("model/model.json")
    path.write_text(json.dumps(json.loads(path.read_bytes()) | change))
    with pytest.raises(UserError, match=cause):
        mirmark.predict("song.wav", model="model")
    assert not Path("ran").exists()


@pytest.mark.parametrize("name", ["model.json", "card.json", "arrays.npz"])
def test_a_file_that_is_cut_off_or_missing_is_named(name):
    trained("majority")
    path = Path("../model", name)
    for damage in (lambda: path.write_bytes(path.read_bytes()[:9]), path.unlink):
        damage()
        with pytest.raises(UserError, match="model"):
            mirmark.predict("../song.wav", model="../model")


@pytest.mark.parametrize(
    ("estimator", "settings", "cause"),
    [
        ("pretrained", {}, "the shipped models come with mirmark"),
        ("", {"command": [sys.executable, "{audio}"]}, "holds no code"),
        ("mine:Mean", {"weights": str(Path.home() / "a/b.pt")}, "holds no path"),
        ("mine:Located", {}, "holds no path"),
        ("mine:Unsaved", {}, "cannot be saved"),
    ],
)
def test_a_run_that_no_folder_can_hold_is_refused_and_leaves_nothing(estimator, settings, cause):
    choose(estimator, **settings)
    with pytest.raises(UserError, match=cause):
        run("train m --out ../model")
    assert not list(Path("..").glob("model*"))


def test_an_ensemble_and_a_misspelt_run_are_named():
    votes = {"b": {"members": ["m", "m"], "methods": ["vote_majority"]}}
    choose(top={"ensembles": votes})
    for name, cause in (("b-vote_majority", "is an ensemble"), ("b-n", "Did you mean 'b-m'")):
        with pytest.raises(UserError, match=cause):
            run(f"train {name} --out ../model")


def test_no_file_of_the_users_is_lost(monkeypatch):
    choose()
    write_text(Path("kept/README.md"), "mine")
    for out in ("kept", "kept/README.md", ".", "data/models/b/x"):
        with pytest.raises(UserError, match="Name a"):
            run(f"train b-m --out {out}")
    Path("empty").mkdir()
    run("train b/m --out empty")
    assert Path("empty/card.json").exists()

    # Another command writes there during the fit.
    monkeypatch.setattr(command, "_check_place", lambda *_: None)
    with pytest.raises(UserError, match="The model is in"):
        run("train b-m --out kept")
    assert snapshot("kept") == {Path("kept/README.md"): b"mine"}
    assert len(list(Path().glob("kept-*/card.json"))) == 1


@pytest.mark.slow
def test_it_runs_the_stages_that_are_missing_or_stale(tmp_path):
    shell("mirmark", "init", folder := tmp_path / "real", "--empty")
    rows = "".join(f"{n}.wav,{100 + n}\n" for n in range(10))
    write_text(tmp_path / "labels.csv", f"file,tempo\n{rows}")
    audio = source("").absolute()
    shell("mirmark", "add", "mine", audio, "--labels", tmp_path / "labels.csv", cwd=folder)
    said = shell("mirmark", "train", "majority", "--out", "../one", cwd=folder).stdout
    assert "learned from 10 tracks" in said
    shell("mirmark", "remove", "mine", "3", cwd=folder)
    said = shell("mirmark", "train", "majority", "--out", "../two", cwd=folder).stdout
    assert "learned from 9 tracks" in said
