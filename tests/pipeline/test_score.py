from dataclasses import replace

import numpy as np
import pytest
from staged import right, stage

from mirmark.core.types import Intervals, Prediction, Track
from mirmark.corpora.storage.tables import read_tracks
from mirmark.features.registry import make_feature_set
from mirmark.methods.base import Clip
from mirmark.methods.classic.probes import TimbreProbe
from mirmark.pipeline.score.stage import score_benchmark
from mirmark.store.marks import probe_marks
from mirmark.store.params import Benchmark
from mirmark.store.scores import read_scored

TEMPO = {"toy-tempo": {"task": "tempo"}}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tempi(count=40):
    return [Track(str(n), labels={"tempo": 60.0 + 3 * n}) for n in range(count)]


def test_absent_failed_and_empty_answers_are_counted_misses():
    odd = {
        "0": ...,
        "1": None,
        "2": Prediction(None, error="boom"),
        "3": Prediction(None, error="boom"),
    }
    stage(tempi(), TEMPO, {"patchy": lambda e: odd.get(e.track.id, e.label)})
    scored = read_scored("toy-tempo")
    assert (scored.score("patchy").value, scored.score("patchy").n_tracks) == (0.9, 40)
    assert (scored.rows["patchy"].misses, scored.rows["patchy"].commonest_miss) == (4, "boom")


def test_repeats_neither_add_tracks_nor_narrow_the_interval():
    scores = []
    for repeats in (1, 3):
        benchmarks = {"toy-tempo": {"task": "tempo", "split": {"repeats": repeats}}}
        stage(tempi(), benchmarks, {"half": lambda e: e.label if e.label < 120 else None})
        scores.append(read_scored("toy-tempo").score("half"))
    assert scores[0] == scores[1]
    assert scores[0].ci_low < scores[0].value == 0.5


def test_ties_with_the_best():
    methods = {
        "top": right,
        "close": lambda e: None if e.track.id == "0" else e.label,
        "far": lambda e: 500.0,
    }
    stage(tempi(), TEMPO, methods)
    scored = read_scored("toy-tempo")
    assert [scored.standing(method) for method in methods] == [("best",), ("tied",), ()]
    assert [probe_marks(scored.rows[method]) for method in methods] == [(), (), ("below probe",)]


def test_length_gives_the_form_away_only_when_copies_are_split():
    forms = np.random.default_rng(0).choice(list("abcde"), 60).tolist()
    tracks = [
        Track(str(n), duration=100.0 + n, labels={"form": form}) for n, form in enumerate(forms)
    ]
    clean = {"task": "form", "augment": [{"pitch": n} for n in range(1, 6)]}
    paper = clean | {"protocol": "paper", "leaks": ["split_copies", "stated_length"]}
    stage(tracks, {"toy-form": clean, "toy-form_paper": paper}, {"majority": lambda e: "a"})
    honest, leaky = read_scored("toy-form"), read_scored("toy-form_paper")
    assert honest.score("probe_length").value < 0.4 < 0.9 < leaky.score("probe_length").value
    assert (len(leaky.trials), leaky.score("majority").n_tracks) == (360, 60)


def test_a_collection_that_gives_the_class_away_flags_even_a_perfect_method():
    tracks = [
        Track(str(n), collection="xy"[n % 2], labels={"genre": "ab"[n % 2]}) for n in range(20)
    ]
    stage(tracks, {"toy-genre": {"task": "genre"}}, {"top": right})
    scored = read_scored("toy-genre")
    assert [scored.score(f"probe_{name}").value for name in ("collection", "length")] == [1, 0.5]
    assert probe_marks(scored.rows["top"]) == ("below probe",)


@pytest.mark.parametrize(("column", "finds"), [("mfcc_2_mean", True), ("mfcc_2_max", False)])
def test_the_timbre_probe_sees_mean_mfccs_only(column, finds):
    telling = np.array(make_feature_set("spectral").columns) == column
    assert telling.sum() == 1
    y = [3, 4] * 10
    clips = [Clip({"spectral": telling * float(meter)}.__getitem__, 30) for meter in y]
    assert (TimbreProbe(task="meter").fit(clips, y).predict(clips) == y) == finds


def test_degraded_audio_is_scored_apart_and_against_moved_labels():
    benchmarks = {"toy-tempo": {"task": "tempo", "robustness": ["deaf"]}}
    degradations = {"noise": {"noise": 10}, "stretch": {"speed": 1.1}}
    methods = {"deaf": lambda e: 60.0 + 3 * int(e.track.id)}
    stage(tempi(), benchmarks, methods, degradations=degradations)
    scored = read_scored("toy-tempo")
    values = [scored.score("deaf", view="robustness", variant=name).value for name in degradations]
    assert (scored.score("deaf").value, values) == (1, [1, 0])


def test_steps_and_parts_of_chords():
    def song(last):
        return Intervals.of([(0, 15, "C:maj"), (15, 30, last)])

    steps = {"raw": song("D:maj"), "smoothed": song("A:maj")}
    tracks = [Track(str(n), labels={"chords": song("A:min")}) for n in range(10)]
    methods = {"net": lambda e: Prediction(steps["smoothed"], steps=steps)}
    stage(tracks, {"toy-chords": {"task": "chords"}}, methods)
    scored = read_scored("toy-chords")
    assert [scored.score("net", "root", "steps", step).value for step in steps] == [0.5, 1]
    assert [scored.score("net", f"parts_{n}", "parts").value for n in (2, 3)] == [1, 0.5]


def test_only_listed_runs_count_and_only_trained_ones_can_be_a_default():
    params = stage(
        tempi(), TEMPO, dict.fromkeys(("ours", "stale", "theirs"), right), outside=["theirs"]
    )
    del params.runs["toy-tempo-stale"]
    score_benchmark(params, "toy-tempo")
    assert read_scored("toy-tempo").ranked() == ["ours", "theirs"]


def test_a_convention_folds_labels_and_estimates_and_leaves_the_stored_ones():
    tracks = [Track(str(n), labels={"meter": (3, 4, 6, 2)[n % 4]}) for n in range(20)]
    benchmarks = {"toy-meter": {"task": "meter", "convention": "folded", "classes": [3, 4]}}
    stage(
        tracks, benchmarks, {"m": lambda e: Prediction({3: 9, 4: 12}[e.label], 1, {9: 0.5, 3: 0.5})}
    )
    scored = read_scored("toy-meter")
    assert (scored.score("m").value, scored.score("m").n_tracks) == (1, 20)
    assert {track.label("meter") for track in read_tracks("toy")} == {2, 3, 4, 6}
    assert Benchmark(corpus="gtzan", task="meter").make_task().conform(6) == 4
    assert Benchmark(corpus="gtzan", task="meter", convention="written").make_task().conform(6) == 6


def test_a_fixed_split_is_also_scored_without_the_artists_that_were_trained_on():
    tracks = [
        replace(
            track, split="test" if n < 10 else "train", artist="both" if 6 <= n < 12 else str(n)
        )
        for n, track in enumerate(tempi())
    ]
    stage(tracks, TEMPO, {"m": lambda e: e.label if e.group == "toy/10" else None})
    scored = read_scored("toy-tempo")
    every, others = scored.score("m"), scored.score("m", view="unrelated")
    assert (every.value, every.n_tracks, others.value, others.n_tracks) == (0.4, 10, 0, 6)
