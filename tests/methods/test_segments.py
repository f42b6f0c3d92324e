from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.ensemble import HistGradientBoostingRegressor
from structured import clip_of, song

from mirmark.core.boosted_trees import predict_trees, trees_of
from mirmark.core.errors import UserError
from mirmark.core.types import Intervals
from mirmark.labels.evaluation import evaluate
from mirmark.methods.registry import find_method
from mirmark.methods.saving import load_method, save_method
from mirmark.methods.segments import novelty, repetition_net
from mirmark.methods.segments.lengths import best_starts
from mirmark.methods.segments.levels import parts_of
from mirmark.methods.segments.sections import letter, name_sections
from mirmark.tasks.segments.reduced_labels import join_tokens, reduce_label

PLANS = ("ABAC", "AABA", "ABCB", "ABBA", "ABAB", "ABCA")
SMALL = {"epochs": 25, "width": 12, "poolings": (4,), "learning_rate": 0.01}


def make(name, **settings):
    return find_method(name, "segments")(task="segments", **settings)


def songs(seeds):
    return zip(*(song(PLANS[s % len(PLANS)], s, 14 + s % 5 * 3) for s in seeds), strict=True)


@pytest.fixture(scope="module")
def trained():
    return make("repetition_net", **SMALL).fit(*songs(range(18)), tuple(songs([50])))


def test_letters_follow_first_appearance():
    kinds = np.array([5, 2, 5, 9, 2])
    assert name_sections(np.equal.outer(kinds, kinds) * 0.9, 0.5) == list("ABACB")
    assert [letter(n) for n in (0, 25, 26, 27)] == ["A", "Z", "AA", "AB"]


@given(st.integers(1, 8), st.integers(0, 99))
def test_best_starts_equals_a_search_of_every_division(size, seed):
    gains, prior = np.random.default_rng(seed).normal(size=(2, size))

    def worth(starts):
        return gains[list(starts[1:])].sum() + prior[np.diff([*starts, size]) - 1].sum()

    divisions = ((0, *c) for n in range(size) for c in combinations(range(1, size), n))
    assert tuple(best_starts(gains, prior)) == max(divisions, key=worth)


@pytest.mark.parametrize(
    ("label", "reduced"),
    [
        ("A', a''", "A, a"),
        ("Recapitulation, pt1", "A, a"),
        ("Development, retransition, part2", "B, transition, sec"),
        ("Variation8, var2, figural", "Variation, sec, figural"),
        ("MiddleEntry3", "A"),
        ("chorus", ""),
    ],
)
def test_labels_are_reduced_as_in_the_thesis(label, reduced):
    assert join_tokens(reduce_label(label)) == reduced


def test_parts_join_their_phrases_but_not_each_other():
    phrases = Intervals.of([(0, 1, "A, a"), (1, 2, "A, b"), (2, 3, "B, c")])
    assert parts_of(phrases) == Intervals.of([(0, 2, "A"), (2, 3, "B")])
    repeated = Intervals.of([(0, 1, "A"), (1, 2, "A")])
    assert parts_of(repeated) == repeated


@pytest.mark.parametrize("max_frames", [novelty.MAX_FRAMES, 400])
def test_novelty_finds_where_a_section_recurs(monkeypatch, max_frames):
    monkeypatch.setattr(novelty, "MAX_FRAMES", max_frames)
    clip, truth = song("ABACA", 0, chords=50)
    found = make("novelty", threshold=0.4).predict([clip])
    scores = evaluate("segments", [truth], found)
    assert scores["boundary_f_3"] == 1
    assert found[0].labels == truth.labels


def test_repetition_net_segments_new_songs(trained):
    X, y = songs(range(100, 112))
    scores = evaluate("segments", y, trained.predict(X))
    assert scores["boundary_f_3"] > 0.85
    assert scores["pairwise_f"] > 0.85


def test_repetition_net_hears_every_key_alike(trained):
    clip = song("ABAC", 7)[0]
    higher = np.roll(clip["bothchroma"].reshape(-1, 2, 12), 5, axis=2).reshape(-1, 24)
    assert trained.analyse(clip_of(0.1 * higher)) == trained.analyse(clip)


def test_a_saved_model_divides_its_parts_into_phrases(trained, tmp_path):
    clip = song("ABAC", 7, chords=26)[0]
    save_method(trained, tmp_path)
    loaded, parts = load_method(tmp_path), trained.analyse(clip).label
    assert loaded.analyse(clip).label == parts
    loaded.phrases = True
    phrases = loaded.analyse(clip).label
    assert parts_of(phrases) == parts
    assert phrases.labels[0] == "A, a"
    assert np.diff(phrases.times).min() > 2


@pytest.mark.parametrize("count", [1, 50, 2000])
def test_stored_trees_predict_as_scikit_learn_does(count):
    rows = np.random.default_rng(0).normal(size=(count + 200, 6)).round(1).astype(np.float32)
    targets = np.exp(rows[:count, 0]) + rows[:count, 1] * rows[:count, 2]
    regressor = HistGradientBoostingRegressor(max_leaf_nodes=15).fit(rows[:count], targets)
    np.testing.assert_array_equal(predict_trees(trees_of(regressor), rows), regressor.predict(rows))


def test_an_older_model_that_holds_a_regressor_gives_the_same_answer(monkeypatch, tmp_path):
    monkeypatch.setattr(repetition_net, "trees_of", lambda regressor: regressor)
    older = make("repetition_net", **SMALL | {"epochs": 2}).fit(*songs(range(6)))
    save_method(older, tmp_path)
    monkeypatch.setattr(repetition_net, "predict_trees", lambda trees, rows: trees.predict(rows))
    before = older.finer_labels(clip := song("ABAC", 7, chords=26)[0])
    monkeypatch.undo()
    assert load_method(tmp_path).finer_labels(clip) == before


def test_repetition_net_learns_two_levels_and_silence():
    def two_levels(seed):
        clip, sections = song("ABCDAB", seed, chords=10 + seed % 3)
        names = ["A, a", "A, b", "B, c", "B, d", "A, a", "A, b"]
        longer = clip_of(np.pad(clip["bothchroma"], ((0, 60), (0, 0))))
        rows = [(*times, name) for times, name in zip(sections.times, names, strict=True)]
        return longer, Intervals.of([*rows, (sections.end, longer.duration, "silence")])

    method = make("repetition_net", **SMALL).fit(*zip(*map(two_levels, range(12)), strict=True))
    clip, truth = two_levels(40)
    assert method.analyse(clip).label.labels == truth.labels


def test_a_long_piece_gets_longer_frames():
    analysis = repetition_net.Analysis.of(np.ones((27 * 60 * 11, 24), np.float32))
    assert len(analysis.song) <= repetition_net.MAX_FRAMES
    assert analysis.times[-1] == pytest.approx(27 * 60 * 11 * 2048 / 22050, abs=1)


@pytest.mark.parametrize("frames", [1, 2, 5, 13, 40, 200])
def test_short_clips_are_covered_and_silence_has_no_answer(trained, frames):
    chroma = song("AB", 0)[0]["bothchroma"][:frames]
    for method in (trained, make("novelty")):
        found = method.analyse(clip_of(chroma)).label
        assert (found.rows[0][0], found.end) == (0, clip_of(chroma).duration)
        assert all(a[1] == b[0] for a, b in pairwise(found))
        assert method.analyse(clip_of(0 * chroma)).label is None


def with_spectra(letters, seed):
    """A song whose parts each have a mel band of their own."""
    clip, sections = song(letters, seed)
    bands = np.repeat(["ABC".index(name) for name in letters], 50)
    mel = np.eye(3)[bands] + np.random.default_rng(seed).normal(0, 0.1, (len(bands), 3))
    names = {"A": "Exposition, pt1", "B": "B', b", "C": "CODA"}
    labelled = Intervals.of((start, end, names[name]) for start, end, name in sections)
    return clip_of(clip["bothchroma"], mel=mel.astype(np.float32)), labelled


@pytest.mark.parametrize(
    ("name", "settings"),
    [("decision_tree", {}), ("lstm_tree", {"epochs": 25, "learning_rate": 0.02})],
)
def test_trees_give_reduced_labels_to_new_sections(name, settings, tmp_path):
    X, y = zip(*(with_spectra(plan, seed) for seed, plan in enumerate(PLANS)), strict=True)
    save_method(make(name, **settings).fit(X, y), tmp_path)
    method, (clip, truth) = load_method(tmp_path), with_spectra("ABAC", 9)
    assert method.label_sections(clip, truth).labels == ["A, a", "B, b", "A, a", "CODA"]
    boundaries = make("novelty").analyse(clip).label.times
    assert np.array_equal(method.analyse(clip).label.times, boundaries)


def test_treegrad_gives_each_section_its_part(tmp_path):
    X, y = zip(*(with_spectra(plan, seed) for seed, plan in enumerate(PLANS)), strict=True)
    save_method(make("treegrad", trees=5, shrinkage=0.5).fit(X, y), tmp_path)
    labels = load_method(tmp_path).label_sections(*with_spectra("ABAC", 9)).labels
    assert labels == ["A", "B", "A", "CODA"]


def test_labels_outside_the_reduced_set_get_a_message():
    clip, _ = with_spectra("AB", 0)
    with pytest.raises(UserError, match="repetition_net"):
        make("lstm_tree").fit([clip], [Intervals.of([(0, 9, "verse")])])
