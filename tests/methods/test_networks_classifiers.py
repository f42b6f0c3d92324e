import re
import tracemalloc

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from mirmark.core.errors import UserError
from mirmark.methods.base import Clip
from mirmark.methods.excerpts import cut_segments
from mirmark.methods.networks import architectures
from mirmark.methods.own import make_method
from mirmark.methods.saving import load_method, save_method

CLASSIC = ["svm", "knn", "naive_bayes", "random_forest"]
DEEP = ["cnn", "crnn", "resnet18", "resnet18_lstm"]
SPECTROGRAM = [f"{name}_spectrogram" for name in DEEP]
SMALL = {"width": 0.125, "batch_size": 16, "frames": 64, "learning_rate": 0.005}


def clip_of(values, seed=0):
    return Clip(load=lambda name: np.array(values, np.float32), duration=6.0, seed=seed)


def corpus(count, seed, shape=(260, 13)):
    """Noise, with the first bins raised in 3 and the last in 4."""
    rng, labels = np.random.default_rng(seed), [3, 4] * (count // 2)
    tilt = np.linspace(2, -2, shape[-1])
    rows = [rng.normal(size=shape) + (tilt if label == 3 else -tilt) for label in labels]
    return [clip_of(row, index) for index, row in enumerate(rows)], labels


def method(name, **settings):
    defaults = {} if name in CLASSIC else SMALL | {"epochs": 1}
    return make_method(name, "meter", defaults | settings, 0)


def test_thirty_seconds_are_ten_segments_that_cover_them():
    segments = cut_segments(np.arange(1300)[:, None], 130, 10)
    np.testing.assert_array_equal(segments.ravel(), np.arange(1300))


@given(st.integers(1, 5000), st.integers(1, 12))
def test_segments_start_at_the_start_and_never_run_past_a_long_clip(frames, count):
    segments = cut_segments(np.arange(frames)[:, None], 130, count)[..., 0]
    assert 1 <= len(segments) <= count
    assert segments[0, 0] == 0
    assert frames < 130 or (np.diff(segments, axis=1) == 1).all()


@pytest.mark.parametrize("name", CLASSIC + DEEP + SPECTROGRAM)
def test_it_learns_and_answers_the_same_once_saved(name, tmp_path):
    settings = {} if name in CLASSIC else {"epochs": 10}
    fitted = method(name, **settings).fit(*corpus(16, 0), corpus(4, 1))
    clips, labels = corpus(6, 2)
    assert fitted.predict(clips) == labels
    save_method(fitted, tmp_path)
    assert load_method(tmp_path).analyse_all(clips) == fitted.analyse_all(clips)


@pytest.mark.parametrize("name", CLASSIC)
def test_a_table_is_scaled_so_that_a_huge_idle_column_does_not_decide(name):
    rng = np.random.default_rng(0)
    labels = [3, 4] * 20
    clips = [clip_of([k + rng.normal(0, 0.05), rng.normal(0, 1e6)]) for k in labels]
    fitted = method(name, features="spectral").fit(clips[:30], labels[:30])
    assert fitted.predict(clips[30:]) == labels[30:]


@pytest.mark.parametrize("name", [*CLASSIC, "cnn", "resnet18_lstm"])
@pytest.mark.parametrize("labels", [[5], [5, 5], [3, 4]])
def test_tiny_silent_training_sets_give_finite_answers(name, labels):
    silence = clip_of(np.zeros((1, 13)))
    fitted = method(name).fit([silence] * len(labels), labels, ([silence], [7]))
    for prediction in fitted.analyse_all([silence, corpus(2, 0)[0][0]]):
        assert prediction.label in labels
        assert sum(prediction.probabilities.values()) == pytest.approx(1)


def test_every_clip_gives_a_segment_however_low_the_cap():
    assert method("knn", max_segments=4).fit(*corpus(10, 0)).model_.n_samples_fit_ == 10
    assert method("knn").fit(*corpus(10, 0)).model_.n_samples_fit_ == 20


def test_an_epoch_holds_each_segment_once_and_not_the_corpus():
    count, size = 800, (1300, 13)
    clips = [Clip(lambda _, i=i: np.full(size, i, np.float32), 30.0) for i in range(count)]
    network = make_method("cnn", "meter", {}, 0)
    network.mean_, network.spread_ = 0.0, 1.0
    seen = np.zeros(count, int)
    tracemalloc.start()
    examples = list(zip(clips, range(count), strict=True))
    for segments, targets in network._batches(examples, np.random.default_rng(0)):
        assert (segments[:, 0, 0] == targets).all()
        np.add.at(seen, targets, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (seen == 10).all()
    assert peak < count * 4 * np.prod(size) / 4


def test_one_seed_gives_one_network():
    first, second = (method("crnn").fit(*corpus(4, 0)) for _ in range(2))
    assert first.analyse_all(corpus(2, 1)[0]) == second.analyse_all(corpus(2, 1)[0])


def test_the_networks_have_their_published_sizes():
    def size(network):
        return sum(weight.numel() for weight in network.parameters())

    assert size(architectures.cnn((130, 13), 4, (4, 6), 1.0)) == 35_196  # Table 8.5
    # Algorithm 3 by Keras's count, which gives an LSTM one bias where torch gives two.
    assert size(architectures.Crnn((130, 13), 4, (4, 6), 1.0, 32)) - 2 * 4 * 64 == 97_608
    # torchvision's resnet18 has 11,689,512, of which 513,000 are in its last layer.
    assert size(architectures.ResNet18(4, 1.0, recurrent=False).trunk) == 11_176_512


@pytest.mark.parametrize("name", DEEP + SPECTROGRAM)
def test_the_docs_give_each_networks_size(name):
    built = make_method(name, "meter", {"row_size": 32} if name == "crnn" else {}, 0)
    built.classes_, built.mean_ = [3, 4, 5, 7], np.zeros(13 if name in DEEP else 128)
    with torch.device("meta"):
        size = sum(weight.numel() for weight in built.build_network("network_").parameters())
    assert re.search(rf" {name} +{size:,} ", architectures.__doc__)


def test_mistakes_are_named():
    with pytest.raises(UserError, match="epochs is 0"):
        method("cnn", epochs=0)
    with pytest.raises(UserError, match="one row a track"):
        method("cnn", features="spectral").fit(*corpus(2, 0, shape=(5,)))
    with pytest.raises(UserError, match="row_size is 7"):
        method("crnn", row_size=7).fit(*corpus(2, 0))
    with pytest.raises(UserError, match="no training track"):
        method("svm").fit([], [])


@pytest.mark.parametrize("name", CLASSIC)
def test_a_clip_with_one_segment_in_3_and_one_in_4_is_in_4_as_in_the_thesis(name):
    (three, four), _ = corpus(2, 2)
    halves = clip_of(np.concatenate([three["mfcc"][:130], four["mfcc"][:130]]))
    assert method(name).fit(*corpus(16, 0)).predict([halves]) == [4]
