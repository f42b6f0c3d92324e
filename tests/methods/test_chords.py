import itertools

import numpy as np
import pytest
import torch
from chord_tones import play
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from mirmark.core.errors import UserError
from mirmark.core.types import Intervals
from mirmark.features.registry import make_feature_set
from mirmark.features.signal import Signal
from mirmark.methods.base import Clip
from mirmark.methods.chords import postprocess
from mirmark.methods.chords.chunks import Chunks, from_codes, to_codes
from mirmark.methods.chords.equivariant import EquivariantNetwork
from mirmark.methods.chords.part_networks import chroma_network, chunk_network, frame_network
from mirmark.methods.chords.repeats import find_repeats
from mirmark.methods.chords.viterbi import steadiest_path
from mirmark.methods.networks.muon import orthogonalized
from mirmark.methods.registry import find_method
from mirmark.methods.saving import load_method, save_method
from mirmark.tasks.chords.metrics import score_chords
from mirmark.tasks.chords.parts import NOTES

TRIADS = [f"{root}:{triad}" for root in NOTES for triad in ("maj", "min")]
QUICK = {"learning_rate": 0.005, "cosine": True, "pitch_shift": 1}
SETTINGS = {
    "template_hmm": {},
    "chroma_cnn": QUICK | {"epochs": 8},
    "cqt_cnn": QUICK | {"epochs": 4, "width": 0.25, "dropout": 0},
    "cqt_cnn_bilstm": QUICK
    | {"epochs": 8, "width": 0.125, "dropout": 0, "chunk": 8, "batch_size": 4},
    "key_invariant_net": {"epochs": 40, "width": 16, "depth": 1, "learning_rate": 0.02},
}


def clip_of(y):
    signal, names = Signal(y), ("bothchroma", "chroma", "cqt")
    features = {name: make_feature_set(name).compute(signal) for name in names}
    return Clip(lambda name: features[name].astype(np.float32), signal.duration)


def song(labels):
    y, chords = play(labels)
    return clip_of(y), chords


@pytest.fixture(scope="module")
def songs():
    rng = np.random.default_rng(0)
    return [song(rng.permutation([*TRIADS, "N"])) for _ in range(4)]


@pytest.fixture(scope="module", params=SETTINGS)
def fitted(request, songs):
    X, y = zip(*songs, strict=True)
    method = find_method(request.param, "chords")(task="chords", **SETTINGS[request.param])
    return method.fit(X[:2], y[:2], (X[2:3], y[2:3]))


def test_names_the_chords_of_another_song(fitted, songs):
    clip, chords = songs[3]
    assert score_chords(chords, fitted.analyse(clip).label)["majmin"][0] > 0.6  # chance is 0.04


def test_a_saved_model_answers_the_same(fitted, songs, tmp_path):
    save_method(fitted, tmp_path)
    assert load_method(tmp_path).analyse(songs[3][0]) == fitted.analyse(songs[3][0])


@pytest.mark.parametrize("samples", [300, 3000, 44100])
def test_silence_and_short_clips_are_answered_whole(fitted, samples):
    clip = clip_of(np.zeros(samples, np.float32))
    chords = fitted.analyse(clip).label
    assert (chords.rows[0][0], chords.end) == (0, clip.duration)
    if fitted.feature_sets == ("bothchroma",):
        assert chords.labels == ["N"]


@pytest.mark.parametrize("name", ["cqt_cnn_bilstm", "key_invariant_net"])
def test_training_repeats_and_copes_with_tiny_unlabelled_clips(name):
    clip, chords = song(["C:maj"])
    X, y = [clip, clip_of(np.zeros(100, np.float32))], [chords, Intervals.of([(0, 1, "X")])]
    settings = SETTINGS[name] | {"epochs": 1}
    a, b = (find_method(name, "chords")(task="chords", **settings).fit(X, y) for _ in range(2))
    assert a.history_ == b.history_
    assert np.isfinite(a.history_[0]["train_loss"])


def test_transfer_keeps_the_roots_core_as_it_was(songs):

    clip, chords = songs[0]
    states = []

    class Watched(find_method("cqt_cnn_bilstm", "chords")):
        def _train(self, train):
            def watched(*stage):
                history = train(*stage)
                states.append({k: v.clone() for k, v in self.network_.state_dict().items()})
                return history

            return super()._train(watched)

    for transfer, learners in ((True, {"heads"}), (False, {"heads", "cores"})):
        settings = SETTINGS["cqt_cnn_bilstm"] | {"epochs": 1, "frames_per_epoch": 32}
        Watched(task="chords", transfer=transfer, **settings).fit([clip], [chords])
        changed = [key for key, value in states[-1].items() if not value.equal(states[-2][key])]
        assert {key[:7] for key in changed} == {f"{n}.{p}" for n in learners for p in (1, 2, 3, 4)}


def test_model_1_on_the_root_alone(songs, tmp_path):
    X, y = zip(*songs, strict=True)
    kind = find_method("chroma_cnn", "chords")
    save_method(kind(task="chords", root_only=True, epochs=8, **QUICK).fit(X[:3], y[:3]), tmp_path)
    method = load_method(tmp_path)
    assert method.network_.heads[0][-1].out_features == 13  # section 9.1
    scores = score_chords(y[3], method.analyse(X[3]).label)
    assert scores["root"][0] > 0.6 > scores["majmin"][0]  # half of the chords are minor


def test_sizes_are_those_of_the_thesis():
    def size(*modules):
        return sum(weight.numel() for module in modules for weight in module.parameters())

    assert size(chroma_network(1552)) == 220944  # Table 9.1
    second = frame_network(192, 1, 0, True)
    assert size(second.cores[0], second.heads[0]) == 296477  # Table 9.3
    third = chunk_network(192, 1, 0, True)
    # Keras counts the batch statistics too, and gives an LSTM one bias where torch gives two.
    assert size(third.cores[0], third.heads[1]) + 2 * (32 + 64 + 128) - 8 * 128 == 2427757


@pytest.mark.parametrize(("feature_set", "bins_per_note"), [("chroma", 1), ("cqt", 2)])
def test_labels_move_with_the_pitch_shift(feature_set, bins_per_note):
    clip, chords = song(["C:1"] * 4)
    chunks = Chunks([clip], [chords], feature_set, 1, 99, None, pitch_shift=5)
    frames, codes = next(chunks.batches(np.random.default_rng(0)))
    loudest = np.round(frames[:, 0].argmax(1) / bins_per_note) % 12
    assert len(set(loudest)) > 8
    assert np.mean(loudest == codes[:, 0, 0] - 1) > 0.9


def test_steps_follow_the_switches(songs):
    clip, chords = songs[0]
    method = find_method("chroma_cnn", "chords")(task="chords", epochs=1).fit([clip], [chords])
    answer = method.analyse(clip)
    assert list(answer.steps) == ["raw", "smoothed", "root rule", "bass rule", "triad rule"]
    assert answer.label == answer.steps["triad rule"]
    method.smoothing, method.bass_rule = 1, False
    assert list(method.analyse(clip).steps) == ["raw", "root rule", "triad rule"]


def test_smoothing_as_in_figure_10_3():
    codes = np.array(
        [to_codes(label) for label in ["D/b7"] * 2 + ["E/b6", "D/b7", "D/4"] + ["D/b7"] * 2]
    )
    assert {from_codes(tuple(row)) for row in postprocess.smoothed(codes, 5)} == {"D:maj/b7"}
    no_majority = np.arange(5)[:, None]
    np.testing.assert_array_equal(postprocess.smoothed(no_majority, 5), no_majority)


def test_filter_rules():
    codes = np.array(
        [[0, 3, 1, 2, 1], [1, 0, 2, 0, 0], [1, 5, 0, 0, 0], [1, 1, 0, 0, 0], [8, 8, 1, 6, 0]]
    )
    assert [from_codes(tuple(row)) for row in codes] == ["X", "X", "X", "X", "G:7"]
    codes = postprocess.triad_rule(postprocess.bass_rule(postprocess.root_rule(codes)))
    assert [from_codes(tuple(row)) for row in codes] == ["N", "C:min", "C:min/3", "C:maj", "G:7"]


def test_a_transposed_input_gives_the_transposed_output():
    torch.manual_seed(0)
    network, x = EquivariantNetwork(4, 8, 2).eval(), torch.rand(1, 6, 12, 4)
    plain, moved = network(x), network(x.roll(5, 2))
    torch.testing.assert_close(moved.triad[..., :-1], plain.triad[..., :-1].roll(5 * 6, 2))
    torch.testing.assert_close(moved.bass, plain.bass.roll(5, 2))
    torch.testing.assert_close(moved.change, plain.change)
    assert not torch.allclose(moved.bass, plain.bass)


@given(arrays(int, (5, 3), elements=st.integers(0, 5)), arrays(int, 5, elements=st.integers(0, 4)))
def test_the_decoder_finds_the_best_of_all_paths(scores, costs):
    def total(path):
        return scores[range(5), path].sum() - costs[1:] @ (np.diff(path) != 0)

    best = max(map(total, itertools.product(range(3), repeat=5)))
    assert total(steadiest_path(scores, costs)) == best


def test_hearing_repeats_together_lessens_noise():
    rng = np.random.default_rng(0)
    clean = np.tile(rng.random((20, 24)).repeat(8, 0), (5, 1))
    noisy = clean + rng.normal(0, 0.2, clean.shape)
    assert np.std(find_repeats(noisy).mean(noisy) - clean) < 0.14


def test_orthogonalizing_evens_out_the_singular_values():
    torch.manual_seed(0)
    values = torch.linalg.svdvals(orthogonalized(torch.randn(48, 16) * torch.logspace(0, 1.5, 16)))
    assert 0.6 < values.min() < values.max() < 1.3


@pytest.mark.parametrize("name", ["cqt_cnn", "key_invariant_net"])
def test_a_bad_setting_is_named(name):
    with pytest.raises(UserError, match="width is 0"):
        find_method(name, "chords")(task="chords", width=0)
