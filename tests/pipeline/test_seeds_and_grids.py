"""`seeds` and `grid` through the stages. A track is a tone at four times its tempo."""

import json
from dataclasses import replace
from pathlib import Path
from statistics import mean, stdev

import numpy as np
import pandas as pd
import pytest
from own_tracks import source, store_tracks
from platforms import needs_sh
from workspaces import run_all, run_to_features, select, train

import mirmark
from mirmark.core import layout
from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.files import write_text
from mirmark.formats.audio.files import write_wav
from mirmark.pipeline.plan.check import check_params
from mirmark.pipeline.plan.stage import write_plan
from mirmark.pipeline.score import stage as score
from mirmark.reports import build
from mirmark.reports.cells import row_label
from mirmark.reports.changes import score_changes
from mirmark.store.examples import read_examples
from mirmark.store.folds import benchmark_folds
from mirmark.store.params import load_params
from mirmark.store.scores import read_scored

TRACKS = 12
FUNCTION = """
import random
import numpy as np

def tempo(y, sr, divisor=4, wobble=0):
    with open("calls", "a") as file:
        print(divisor, file=file)
    return np.abs(np.fft.rfft(y)).argmax() * sr / len(y) / divisor + wobble * random.random()
"""
CLASSES = """
import random
from dataclasses import dataclass
import mirmark

@dataclass(kw_only=True)
class Dice(mirmark.Method):
    feature_sets = ("levels",)
    always: str | float = ""

    def fit(self, X, y, validation=None):
        with open("calls", "a") as file:
            print("fit", file=file)
        self.classes_ = sorted({*y, "stray" + str(self.seed % 3)}, key=str)
        return self

    def analyse(self, clip):
        return mirmark.Prediction(self.always or random.choice(self.classes_))
"""
DICE, TEMPO = {"estimator": "dice:Dice"}, {"function": "tones:tempo"}


@pytest.fixture(autouse=True)
def tones(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MIRMARK_WORKERS", "1")
    monkeypatch.setattr(build, "to_html", lambda document: "")  # its figures are slow
    write_text(Path("src/tones.py"), FUNCTION)
    write_text(Path("src/dice.py"), CLASSES)
    write_tones("mine", range(TRACKS))


def write_tones(corpus, numbers):
    entries = {}
    for n in numbers:
        hertz, path = 400 + 20 * n, source(f"{n}.wav")
        write_wav(path, 0.5 * np.sin(2 * np.pi * hertz * np.arange(4 * SR) / SR))
        labels = {"tempo": hertz / 4, "genre": "high" if n % 2 else "low"}
        entries[str(n)] = {"audio": path.name, **labels}
    store_tracks(corpus, entries)


def benchmark(task="tempo", split=None, **methods):
    return {"corpus": "mine", "task": task, "split": split or {"folds": 3}, "methods": methods}


def calls():
    """Return what was called since this was last asked."""
    lines = Path("calls").read_text().split() if Path("calls").exists() else []
    Path("calls").unlink(missing_ok=True)
    return lines


def table(key, name):
    return pd.read_csv(f"reports/trial/tables/{key}/{name}.csv").set_index("Setting")


def test_a_row_is_the_mean_of_trainings_of_which_the_first_is_the_plain_run():
    entry = benchmark("genre", {"folds": 3, "repeats": 2}, one=DICE, three=DICE | {"seeds": 3})
    votes = {"b": {"members": ["three", "one"], "methods": ["vote_majority"]}}
    noisy = {"noisy": {"noise": 20}}
    run_all(select({"b": entry | {"robustness": ["three"]}}, ensembles=votes, degradations=noisy))
    scored = read_scored("b")
    seeds, references = scored.tallied["three"].seeds, [t.reference for t in scored.trials]
    assert seeds[0].estimates == scored.tallied["one"].estimates != seeds[1].estimates
    models = [(layout.MODELS / "b" / m / "model.json").read_text() for m in ("one", "three")]
    assert models[0] == models[1]

    values = [scored.task.evaluate(references, each.estimates)["f1_macro"] for each in seeds]
    row = scored.score("three", "f1_macro")
    assert scored.seed_scores("three", "f1_macro") == pytest.approx(values)
    assert (row.value, row.seed_sd) == pytest.approx((mean(values), stdev(values)))
    assert row in scored.on(scored.tested).scores
    hits = scored.task.per_track(scored.tallied["three"].tallies)["accuracy"][0]
    assert hits.mean() == pytest.approx(scored.score("three", "accuracy").value)
    assert [len(scored.seed_scores(m)) for m in ("one", "three", "vote_majority")] == [1, 3, 3]
    assert scored.score("three", view="robustness", variant="noisy").seed_sd > 0
    assert scored.score("one").seed_sd is None
    written = pd.read_csv("reports/trial/scores.csv").set_index(["method", "metric"]).seed_sd
    assert written["three", "f1_macro"] == pytest.approx(stdev(values), abs=1e-4)

    # Only the later seeds differ, and `compare` must see it.
    old = (seeds[0], seeds[1], seeds[1])
    first = replace(scored.tallied["three"], seeds=old, tallies=sum(s.tallies for s in old) / 3)
    change = score_changes(replace(scored, tallied={"three": first}), scored)["three"]
    each = scored.seed_scores("three")
    assert change.predictions == pytest.approx((each[2] - each[1]) / 3, abs=1e-4) != 0


def test_each_seed_is_trained_once_for_all_test_corpora():
    write_tones("big", range(20, 28))
    write_tones("other", range(30, 32))
    entry = benchmark("genre", {"kind": "test"}, d=DICE | {"seeds": 2}) | {"train_on": ["big"]}
    run_to_features(params := select({"a": entry, "b": entry | {"corpus": "other"}}))
    assert {a.training for key in params.runs for a in train(params, key)} == {0, 1}
    assert calls() == ["fit"] * 2


@needs_sh
def test_a_function_and_a_command_get_other_seeds_and_the_values_of_a_grid():
    script = "echo $(({base} + {seed} % 50)).{seed} # {audio}"
    command = {"command": ["sh", "-c", script], "seeds": 2, "grid": {"base": [100, 110]}}
    wobbly = TEMPO | {"wobble": 1}
    methods = {"plain": wobbly, "f": wobbly | {"seeds": 2}, "c": command}
    run_to_features(params := select({"b": benchmark(split={"kind": "test"}, **methods)}))

    def labels(key):
        return [answer.prediction.label for answer in train(params, key)]

    plain, twice = labels("b-plain"), labels("b-f")
    assert (
        twice[:TRACKS] == plain and len(set(twice)) == len(calls()) - 1 == 2 * TRACKS
    )  # and a check
    first, later = np.reshape(labels("b-c"), (2, 2, TRACKS))
    assert first[1] - first[0] == pytest.approx(10) and (first != later).all()


def test_a_functions_value_is_chosen_and_a_new_one_costs_only_itself():
    def run(*divisors):
        run_all(select({"b": benchmark(s=TEMPO | {"grid": {"divisor": list(divisors)}})}))
        return read_scored("b")

    assert run(2, 3).score("s").value == 0 and len(calls()) == 2 * TRACKS
    scored = run(2, 4, 3)
    assert scored.score("s").value == 1 and not row_label(scored, "s").marks
    assert sorted(calls()) == ["2"] + ["4"] * TRACKS  # one is asked again, as a check
    curve = table("b", "grid-s")
    assert list(curve["acc1"]) == list(curve["acc1, validation"]) == [0, 1, 0]
    assert curve["Chosen in"].dropna().to_dict() == {"divisor=4": "folds 0, 1, 2"}
    assert mirmark.predict(source("0.wav"), method="s")["tempo"] == 100


def test_a_folds_test_labels_have_no_say_in_its_choice(monkeypatch):
    run_all(params := select({"b": benchmark(s=TEMPO | {"grid": {"divisor": [3, 2, 4]}})}))
    examples = read_examples("b")
    for fold in benchmark_folds("b"):
        doubled = {i: replace(examples[i], label=2 * examples[i].label) for i in fold.test}
        monkeypatch.setattr(score, "read_examples", lambda key, own=doubled: examples | own)
        score.score_benchmark(params, "b")
        scored = read_scored("b")
        assert scored.rows["s"].grid.chosen[0][fold.number] == "divisor=4"
        own = {trial.track for trial in scored.trials if trial.fold == fold.number}
        assert scored.on(own).score("s").value == 0


def test_only_validation_tracks_let_a_value_be_chosen():
    write_tones("big", range(20, 28))
    alone = benchmark(split={"kind": "test"}, s=TEMPO | {"grid": {"divisor": [2, 4]}})
    tiny = alone | {"split": {"folds": 2, "validation": 0.01}}  # which leaves none
    run_all(select({"alone": alone, "lent": alone | {"train_on": ["big"]}, "tiny": tiny}))
    assert not any(fold.validation for fold in benchmark_folds("tiny"))
    found = [read_scored(key) for key in ("alone", "lent", "tiny")]
    assert [scored.score("s").value for scored in found] == [0, 1, 1]
    assert [row_label(scored, "s").marks for scored in found] == [("not tuned",), (), ()]
    assert list(table("alone", "grid-s")["acc1"]) == [0, 1]
    assert "Nothing was chosen" in Path("reports/trial/tables/alone/README.md").read_text()


def test_predict_opens_the_model_of_the_chosen_point():
    run_all(select({"b": benchmark("genre", d=DICE | {"grid": {"always": ["odd", "low"]}})}))
    assert read_scored("b").score("d").value == 0.5
    assert mirmark.predict(source("1.wav"), method="d")["genre"] == "low"


def test_a_sweep_is_the_curve_of_a_grid_and_leaves_the_row_alone(monkeypatch):
    monkeypatch.setattr("mirmark.methods.tempo.comb_filter.SWEPT_PULSES", (2, 3))
    monkeypatch.setattr("mirmark.methods.tempo.comb_filter.SWEPT_EXCERPTS", (2,))
    comb = {"estimator": "comb_filter"}
    grid = comb | {"grid": {"pulses": [2, 3], "excerpt": [25, 2]}}
    run_all(params := select({"b": benchmark(plain=comb, swept=comb | {"sweeps": True}, g=grid)}))
    scored = read_scored("b")
    assert scored.tallied["swept"].estimates == scored.tallied["plain"].estimates
    assert scored.variants("grid")["swept"] == ["pulses=2", "pulses=3", "excerpt=2"]
    assert len(scored.variants("grid")["g"]) == 4
    swept, tried = (
        [a.prediction for a in train(params, key) if a.point == point]
        for key, point in (("b-swept", "pulses=3"), ("b-g", "pulses=3, excerpt=25"))
    )
    assert swept == tried != []
    assert list(table("b", "sweep-swept-pulses").index) == ["pulses=2", "pulses=3"]


def test_a_runs_settings_rerun_it_and_titles_rerun_only_the_report():
    def plans(by=(), **entry):
        write_plan(select({"b": benchmark("genre", d=DICE | entry) | {"by": list(by)}}))
        return {
            p.parent.name + p.stem: json.loads(p.read_text()) for p in layout.PLAN.rglob("*.json")
        }

    run_to_features(params := select({"b": benchmark("genre", d=DICE)}))
    train(params, "b-d")
    first = plans()

    def changed(**entry):
        return {name for name, plan in plans(**entry).items() if plan != first[name]}

    assert changed(title="Ours", by=["tempo"]) == {"planreport"}
    for entry in ({"always": "a"}, {"seeds": 2}, {"grid": {"always": ["a", "b"]}}):
        assert changed(**entry) == {"planreport", "trainb-d", "scoreb"}


@pytest.mark.parametrize(
    ("entry", "line", "message"),
    [
        (TEMPO | {"grid": {"divisor": 4}}, "divisor", "give a list"),
        (TEMPO | {"grid": {"divisor": []}}, "divisor", "give a list"),
        (TEMPO | {"grid": {"divisor": [4, 4.0]}}, "divisor", "4 is listed twice"),
        (TEMPO | {"grid": [2, 4]}, "grid", "give each setting"),
        (TEMPO | {"grid": {}}, "grid", "give each setting"),
        (TEMPO | {"grid": {"wobble": [0], "divsor": [2]}}, "divsor", "Did you mean 'divisor'"),
        (TEMPO | {"divisor": 2, "grid": {"divisor": [4]}}, "divisor", "also set outside"),
        ({"estimator": "comb_filter", "grid": {"pulses": [2, 0]}}, "pulses", "pulses is 0"),
        ({"command": ["python", "{audio}"], "grid": {"size": [1]}}, "size", 'write "{size}"'),
        (DICE | {"grid": {"refit": [True]}}, "refit", "cannot vary"),
        ({"estimator": "pretrained", "seeds": 2}, "seeds", "a seed can change nothing"),
        ({"outside": "theirs", "seeds": 2}, "seeds", "a seed can change nothing"),
        (TEMPO | {"seeds": 0}, "seeds", "greater than or equal to 1"),
    ],
)
def test_a_mistake_gets_its_line(entry, line, message):
    layout.LOCAL.mkdir(parents=True)
    document = {"suite": "x", "corpora": {"mine": {"source": "data/local"}}}
    document["benchmarks"] = {"b": {"corpus": "mine", "task": "tempo"}}
    document["runs"] = {"r": {"benchmark": "b", "method": "s", **entry}}
    layout.PARAMS.write_text(text := json.dumps(document, indent=1))
    number = max(n for n, own in enumerate(text.splitlines(), 1) if f'"{line}":' in own)
    with pytest.raises(UserError, match=f"line {number}: runs.r.") as caught:
        check_params(load_params())
    assert message in str(caught.value)


def test_seeds_train_side_by_side(monkeypatch):
    monkeypatch.setenv("MIRMARK_WORKERS", "2")
    code = """
import pathlib, time, mirmark

class Meets(mirmark.Method):
    feature_sets = ("levels",)

    def fit(self, X, y, validation=None):
        pathlib.Path(f"../{pathlib.Path.cwd().name}-met-{self.seed}").touch()
        for _ in range(1200):
            if len(list(pathlib.Path("..").glob(f"{pathlib.Path.cwd().name}-met-*"))) == 2:
                return self
            time.sleep(0.1)
        raise RuntimeError("the other seed never started")

    def analyse(self, clip):
        return mirmark.Prediction(120)
"""
    write_text(Path("src/meets.py"), code)
    entry = benchmark(split={"kind": "holdout"}, m={"estimator": "meets:Meets", "seeds": 2})
    run_to_features(params := select({"b": entry}, threads=2))
    assert {each.training for each in train(params, "b-m")} == {0, 1}
