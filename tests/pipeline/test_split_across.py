"""Training on one corpus and testing on others, and benchmarks in which nothing is trained."""

import csv
from pathlib import Path

import pytest
from own_tracks import recording, workspace  # noqa: F401
from workspaces import run_all, run_to_features, select, train

from mirmark import Workspace
from mirmark.commands.add.command import add_tracks
from mirmark.commands.check import check_splits
from mirmark.commands.use.suite import flatten
from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.files import write_text
from mirmark.core.store import read_metadata
from mirmark.core.types import Track
from mirmark.corpora.storage.history import History
from mirmark.pipeline.plan.check import check_params
from mirmark.pipeline.plan.idle import idle_settings
from mirmark.pipeline.split.across import split_across
from mirmark.reports.cells import row_label
from mirmark.store.examples import read_examples
from mirmark.store.folds import UNTRAINED, folds_path
from mirmark.store.params import load_params, parse_params

pytestmark = pytest.mark.usefixtures("workspace")

TEST = {"task": "genre", "split": {"kind": "test"}}
CODE = """
import mirmark

def note(what):
    with open("calls.txt", "a") as file:
        print(what, file=file)

class Learner(mirmark.Method):
    feature_sets = ("levels",)

    def fit(self, X, y, validation=None):
        note(f"fit {len(X)} {sum(clip.copy for clip in X)} {sum(clip.borrowed for clip in X)}")
        self.answer_ = min(y)
        return self

    def analyse(self, clip):
        return mirmark.Prediction(self.answer_)

class Careless(Learner):
    def fit(self, X, y, validation=None):
        self.answer = min(y)
        return self

    def analyse(self, clip):
        return mirmark.Prediction(self.answer)

class Fixed(mirmark.Method):
    feature_sets = ("levels",)

    def analyse(self, clip):
        note("analyse")
        return mirmark.Prediction(100.0)
"""


@pytest.fixture(autouse=True)
def one_worker(monkeypatch, workspace):  # noqa: F811
    monkeypatch.setenv("MIRMARK_WORKERS", "1")
    write_text(Path("src/across_methods.py"), CODE)


def own(name):
    return {"estimator": f"across_methods:{name}"}


def add(corpus, seeds, **labels):
    return add_tracks(corpus, [recording(f"in/{n}.wav", n, 3) for n in seeds], labels)


def calls():
    lines = Path("calls.txt").read_text().splitlines() if Path("calls.txt").exists() else []
    Path("calls.txt").unlink(missing_ok=True)
    return lines


def params_of(benchmarks):
    entries = {key: {"methods": {}} | entry for key, entry in benchmarks.items()}
    return parse_params({"suite": "x", **flatten({"benchmarks": entries})})


def corpus(name, numbers, **details):
    return [
        Track(
            str(n),
            corpus=name,
            content=f"audio {n}",
            labels={"genre": "ab"[n % 2]},
            **{field: value(n) for field, value in details.items()},
        )
        for n in numbers
    ]


def no_history(corpus):
    return History()


def test_all_test_corpora_share_training_tracks_that_none_of_them_holds():
    roles = ("train", "train", "validation", "test")
    tracks = {"big": corpus("big", range(20), split=lambda n: roles[n % 4])}
    tracks |= {"a": corpus("a", [0, 100]), "b": corpus("b", [2, 3, 101])}
    params = params_of({n: {"corpus": n, "train_on": ["big"], **TEST} for n in "ab"})
    a, b = (
        split_across(params, params.benchmarks[n], tracks.get, [], (), no_history)[0] for n in "ab"
    )
    for made, name in ((a, "a"), (b, "b")):
        [fold] = made.folds
        assert set(fold.train) == {f"big/{n}" for n in range(1, 20) if n % 4 < 2}
        assert set(fold.validation) == {f"big/{n}" for n in (6, 10, 14, 18)}
        assert set(fold.test) == {track.key for track in tracks[name]}
        assert "2 tracks kept out of training for occurring in a, b" in made.notes[0]


def test_validation_tracks_are_carved_by_groups_and_a_shared_artist_is_named():
    tracks = {"big": corpus("big", range(40), artist=lambda n: f"band {n // 2}")}
    tracks["a"] = corpus("a", [100, 102], artist=lambda n: f"band {n - 100}" if n == 100 else "")
    params = params_of({"a": {"corpus": "a", "train_on": ["big"], **TEST}})
    made, groups = split_across(params, params.benchmarks["a"], tracks.get, [], (), no_history)
    [fold] = made.folds
    assert len(fold.validation) == 6 and len(fold.train) == 34  # both classes, though `a` has one
    assert not {groups[key] for key in fold.train} & {groups[key] for key in fold.validation}
    assert "shares an artist or work with 1 test track" in made.notes[1]


def test_one_fit_serves_every_test_corpus():
    add("big", range(4), genre="ambient")
    add("big", range(4, 9), genre="polka")
    add("one", [20, 0], genre="Ambient")
    add("two", [21], genre="polka")
    methods = {"learner": own("Learner"), "careless": own("Careless")}
    entry = TEST | {"train_on": ["big"], "crop": 2, "augment": [{"noise": 20}], "methods": methods}
    entry["ensembles"] = {"members": list(methods), "methods": ["vote_weighted"]}
    run_all(params := select({name: {"corpus": name, **entry} for name in ("one", "two")}))
    assert not list(idle_settings(params))
    assert calls() == ["fit 14 7 0"]
    lengths = {(e.track.corpus, e.duration) for e in read_examples("one").values()}
    assert lengths == {("big", 3), ("one", 2)}
    for method in (*methods, "vote_weighted"):
        assert Workspace().scored("one").tallied[method].estimates == ["Ambient"] * 2
        assert Workspace().scored("two").tallied[method].estimates == ["ambient"]

    table = Path("reports/trial/tables/summary/genre-by-corpus.csv").read_text()
    rows = list(csv.DictReader(table.splitlines()))
    [row] = [row for row in rows if row["Method"] == "learner"]
    assert (float(row["one"]), float(row["two"])) == (1, 0) and "best" in row["one marks"]

    before = (layout.FEATURES / "two/learner.json").read_bytes()
    add("two", [21], genre="ambient")
    run_to_features(params)
    assert (layout.FEATURES / "two/learner.json").read_bytes() == before


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"methods": {"svm": {}}}, "svm learns, and b has only test tracks"),
        ({"methods": {"svm": {}}, "train_on": ["billboard"]}, "svm needs audio"),
        (
            {
                "methods": {"same": {"estimator": "majority"}},
                "ensembles": {"members": ["majority", "same"], "methods": ["stack_rf"]},
            },
            "stack_rf learns",
        ),
        ({"methods": {}, "split": {"kind": "test", "test_albums": ["x"]}}, "tests every track"),
    ],
)
def test_what_cannot_learn_is_an_error(entry, message):
    with pytest.raises(UserError, match=message):
        check_params(select({"b": {"corpus": "etudes", **TEST, **entry}}))


@pytest.mark.parametrize(
    ("split", "entry", "message"),
    [
        ("test", {}, "all its tracks are test tracks. To train svm"),
        ("", {}, "add 8 more. To train svm"),
        ("", TEST | {"train_on": ["other"]}, "no training track with a genre label"),
        ("", TEST | {"train_on": ["other"], "classes": ["jig"]}, "no track of mine has a genre"),
    ],
)
def test_check_finds_what_the_split_stage_would(split, entry, message):
    add("mine", [1, 2], genre="polka", **({"split": split} if split else {}))
    add("other", [3], tempo="100")
    params = select({"b": {"corpus": "mine", "task": "genre", "methods": {"svm": {}}} | entry})
    with pytest.raises(UserError, match=rf"line \d+: benchmarks.b: .*{message}"):
        check_splits(params)


def test_a_method_that_learns_nothing_is_asked_once_a_track_as_the_corpus_grows():
    def repro():
        run_to_features(load_params())
        train(load_params(), "b-fixed")
        return (layout.FEATURES / "b/fixed.json").read_bytes()

    add("mine", [0], tempo="100")
    run_all(select({"b": {"corpus": "mine", "task": "tempo", "methods": {"fixed": own("Fixed")}}}))
    scored = Workspace().scored("b")
    assert calls() == ["analyse"] and scored.provenance.split.kind == UNTRAINED
    assert scored.tallied["majority"].estimates == [120] and not scored.ranked("probe")
    assert "fixed guess" in row_label(scored, "majority").marks

    add("mine", range(1, 6), tempo="100")
    before = repro()
    # It is a user's class, so one cached track is asked again, to see that it has not changed.
    assert len(calls()) == 5 + 1 and read_metadata(folds_path("b"))["kind"] == "5 grouped folds"
    add("mine", [1], tempo="90")
    assert repro() == before and not calls()
    add("mine", [6], tempo="90")
    assert repro() != before and calls() == ["analyse"] * 2
