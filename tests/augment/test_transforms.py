import librosa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sounds import cents_off, loudness, tone

from mirmark.augment.transforms import transform_signal
from mirmark.augment.vocoder import change_speed_and_pitch
from mirmark.core.clock import CHROMA_HOP, SR, frame_times
from mirmark.core.errors import UserError
from mirmark.core.recipe import Recipe, transform_duration
from mirmark.core.types import Intervals
from mirmark.features.harmony.cqt import Chroma
from mirmark.features.signal import Signal
from mirmark.tasks.registry import find_task

CHANGES = [(1.1, 0), (0.8, 0), (1, 5), (1, -5), (1.25, -3), (0.75, 2), (2, 0.5), (0.5, -12)]
CHORDS = Intervals.of([(0, 2, "C:maj"), (2, 3.5, "A:min"), (3.5, 6, "Eb:maj")])
NOTES = [(0, 4, 7), (9, 0, 4), (3, 7, 10)]
RECIPES = st.builds(
    Recipe,
    crop=st.none() | st.floats(0.001, 2),
    speed=st.floats(0.25, 4),
    pitch=st.floats(-24, 24),
    shift=st.floats(-2, 2),
    noise=st.none() | st.floats(0, 60),
)


def apply(signal, recipe, seed=0):
    return transform_signal(signal, recipe, np.random.default_rng(seed))


@pytest.mark.parametrize(("speed", "pitch"), CHANGES)
def test_pitch_and_level_are_right(speed, pitch):
    y = apply(Signal(tone(330, 3) + tone(1234, 3)), Recipe(speed=speed, pitch=pitch)).y
    assert len(y) == round(3 * SR / speed)
    for hz in (330, 1234):
        assert abs(cents_off(y, hz * 2 ** (pitch / 12))) < 1
    assert loudness(y, 0.2, 1.3) == pytest.approx(0.5, rel=0.02)


@pytest.mark.parametrize(("speed", "pitch"), CHANGES)
def test_the_vocoder_gives_the_spectrogram_of_librosas(speed, pitch):
    y = np.concatenate([tone(hz, 1) + tone(2.5 * hz, 1) for hz in (220, 392, 311, 587)])
    stretched = librosa.effects.time_stretch(y, rate=speed)
    expected = librosa.effects.pitch_shift(stretched, sr=SR, n_steps=pitch)
    found = change_speed_and_pitch(y, speed, pitch)
    assert len(found) == len(expected)
    # librosa locks no phases and so loses level: only the shape of each frame can agree.
    ours, theirs = (
        librosa.util.normalize(np.abs(librosa.stft(each)), norm=2) for each in (found, expected)
    )
    assert (ours * theirs).sum(axis=0).mean() > 0.9


@pytest.mark.parametrize(("speed", "pitch"), CHANGES)
def test_timing_is_right_to_the_end(speed, pitch):
    y, burst, times = np.zeros(20 * SR, "f4"), tone(900, 0.06), np.array([0.7, 9.31, 19.0])
    for time in times:
        y[round((time - 0.03) * SR) :][: len(burst)] = burst * np.hanning(len(burst))
    power = apply(Signal(y), Recipe(speed=speed, pitch=pitch, shift=0.25)).y ** 2
    clock = np.arange(len(power)) / SR
    for time in times / speed + 0.25:
        near = np.abs(clock - time) < 0.2
        assert np.average(clock[near], weights=power[near]) == pytest.approx(time, abs=0.005)


def test_the_vocoder_gives_back_what_it_need_not_change():
    y = np.random.default_rng(0).normal(0, 0.1, 3 * SR + 7).astype("f4")
    np.testing.assert_allclose(change_speed_and_pitch(y, 1, 0), y, atol=1e-5)


def test_noise_has_its_level_and_follows_the_seed():
    clean = Signal(tone(440, 2))
    first, again, other = (apply(clean, Recipe(noise=20), seed).y for seed in (1, 1, 2))
    assert np.std(first - clean.y) == pytest.approx(np.std(clean.y) / 10, rel=0.02)
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert np.array_equal(clean.y, tone(440, 2))


@pytest.mark.parametrize("source", ["audio", "chroma"])
@pytest.mark.parametrize(
    "recipe", [Recipe(5, 1.2, 3, 0.8, 30), Recipe(None, 0.8, -4, -1.3), Recipe(pitch=1)], ids=str
)
def test_moved_chords_still_fit_their_sound(source, recipe):
    from mir_eval.chord import encode

    parts = [
        sum(tone(261.63 * 2 ** (step / 12), end - start) for step in steps)
        for (start, end, _), steps in zip(CHORDS, NOTES, strict=True)
    ]
    signal = Signal(np.concatenate(parts))
    if source == "chroma":
        signal = Signal(chroma=np.tile(Chroma().compute(signal), 2))
    moved, chords = apply(signal, recipe), find_task("chords").transform(CHORDS, recipe)
    assert chords.end == pytest.approx(moved.duration, abs=0.1)
    chroma = Chroma().compute(moved)
    times = frame_times(len(chroma), CHROMA_HOP)
    for start, end, label in chords:
        if label != "N":
            root, steps, _ = encode(label)
            inside = chroma[(times > start + 0.12) & (times < end - 0.12)]
            heard = np.sort(np.argsort(inside)[:, -3:])
            assert len(heard) > 3
            assert (heard == np.flatnonzero(np.roll(steps, root))).all()


def test_labels_of_each_task():
    recipe = Recipe(crop=5, speed=2, pitch=2, shift=1)
    assert find_task("tempo").transform(100.0, recipe) == 200
    assert find_task("meter").transform(3, recipe) == 3
    assert find_task("form").transform("rondo", recipe) == "rondo"
    chords = [(0, 1, "N"), (1, 2, "D:maj"), (2, 2.75, "B:min"), (2.75, 3.5, "F:maj")]
    assert find_task("chords").transform(CHORDS, recipe) == Intervals.of(chords)
    parts = Intervals.of([(0, 2, "Silence"), (2, 9, "A")])
    moved = Intervals.of([(0, 2, "Silence"), (2, 3.5, "A")])
    assert find_task("segments").transform(parts, recipe) == moved


@given(RECIPES, st.sampled_from([1, 300, SR]), st.sampled_from([0, 1]))
def test_any_recipe_gives_finite_sound_of_the_stated_length(recipe, length, level):
    y = apply(Signal(level * tone(440)[:length]), recipe).y
    assert y.dtype == np.float32
    assert np.isfinite(y).all()
    assert len(y) == pytest.approx(transform_duration(length / SR, recipe) * SR, abs=3)
    labels = find_task("chords").transform(Intervals.of([(0, length / SR, "C")]), recipe)
    assert labels.end == pytest.approx(len(y) / SR, abs=3 / SR)
    bare = Signal(chroma=np.full((1 + length // CHROMA_HOP, 24), level, "f4"))
    moved = apply(bare, recipe)
    assert (moved.chroma >= 0).all()
    assert moved.duration == pytest.approx(transform_duration(bare.duration, recipe), abs=0.1)


@pytest.mark.parametrize("bad", [{"speed": 0}, {"pitch": 60}, {"crop": -1}, {"shift": np.inf}])
def test_an_impossible_recipe_names_its_step(bad):
    with pytest.raises(UserError, match=next(iter(bad))):
        apply(Signal(tone(440)), Recipe(**bad))
