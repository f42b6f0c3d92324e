import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from sounds import tone, tune
from typer.testing import CliRunner

from mirmark.augment.transforms import transform_signal
from mirmark.cli.main import app
from mirmark.core import layout
from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.hashing import digest
from mirmark.core.recipe import Recipe
from mirmark.core.store import read_rows
from mirmark.core.types import Intervals, Note, Track
from mirmark.corpora.base import Contents
from mirmark.corpora.etudes.corpus import Etudes
from mirmark.corpora.storage.tables import write_corpus
from mirmark.curation.audit import audit_tracks
from mirmark.curation.duplicates import THRESHOLD, Match, Memory, find_matches
from mirmark.curation.problems import class_problems, conflicts, length_problems
from mirmark.features.fingerprint import Fingerprint
from mirmark.features.signal import Signal, read_signal, track_signal
from mirmark.formats.audio.files import write_wav
from mirmark.formats.audio.midi import render_midi
from mirmark.pipeline.audit import audit_corpora
from mirmark.store.params import Params
from mirmark.tasks.registry import find_task

CHORDS = Intervals.of([(0, 8, "C:maj"), (8, 14, "F#:min7/b3"), (14, 20, "Bb")])


@cache
def sound(seed):
    return render_midi(tune(seed))


def altered(seed, recipe):
    return transform_signal(Signal(sound(seed)), recipe, np.random.default_rng(0))


def matches(signals):
    return find_matches([Fingerprint().compute(signal) for signal in signals])


def run_audit(*arguments):
    result = CliRunner().invoke(app, ["audit", *arguments], catch_exceptions=False)
    return json.loads(result.stdout) if "--json" in arguments else result.stdout


@pytest.mark.parametrize(
    "recipe",
    [
        Recipe(shift=-6.2),
        Recipe(crop=9),
        Recipe(noise=5),
        Recipe(speed=1.1),
        Recipe(speed=0.9, pitch=-1),
        Recipe(speed=1.04, pitch=1, shift=3, noise=15),
    ],
    ids=str,
)
def test_an_altered_copy_is_found_with_how_it_differs(recipe):
    found = matches([Signal(sound(0)), Signal(sound(1)), Signal(sound(2)), altered(0, recipe)])
    assert list(found) == [(0, 3)]
    assert found[0, 3].speed == pytest.approx(recipe.speed, abs=0.01)
    assert found[0, 3].offset == pytest.approx(recipe.shift, abs=0.15)
    assert found[0, 3].semitones == recipe.pitch


def test_different_etudes_are_not_joined(tmp_path):
    assert not matches(map(track_signal, Etudes(tracks=16).read(tmp_path, 0).tracks))


def test_silence_steady_tones_noise_and_tiny_clips_match_nothing():
    noises = np.random.default_rng(0).standard_normal((2, 10 * SR), np.float32)
    clips = [np.zeros(10 * SR), np.zeros(11 * SR), tone(440, 10), tone(440, 12), tone(440, 0.001)]
    assert not matches(map(Signal, [*clips, *noises, np.zeros(0)]))
    assert not matches([])


def test_billboards_repeated_songs_are_found_from_their_chroma(real_data):
    import pandas as pd

    root = real_data / "corpora/billboard"
    files = {int(path.parent.name): path for path in root.rglob("bothchroma.csv")}
    index = pd.read_csv(root / "billboard-2.0-index.csv", index_col="id").loc[sorted(files)]
    song = index.artist + "/" + index.title
    leaked = song[(song.index < 1000) & song.isin(song[song.index >= 1000])]
    assert len(leaked) == 36
    # With other songs by the same artists, which must stay apart.
    ids = index.index[index.artist.isin(index.artist[leaked.index])]
    pairs = [(ids[a], ids[b]) for a, b in matches(read_signal(files[i]) for i in ids)]
    assert {min(pair) for pair in pairs if min(pair) < 1000 <= max(pair)} == set(leaked.index)
    assert all(song[a] == song[b] for a, b in pairs)


def test_labels_that_move_with_the_sound_do_not_conflict():
    recipe = Recipe(speed=1.1, pitch=1, shift=5)
    a = Track("a", duration=20, labels={"tempo": 100, "meter": 3, "chords": CHORDS})
    b = Track(
        "b",
        corpus="c",
        labels={"tempo": 110, "chords": find_task("chords").transform(CHORDS, recipe)},
    )
    match = Match(speed=1.1, offset=5, semitones=1)
    assert not list(conflicts(a, b, match))
    assert list(
        conflicts(a, b.with_labels({"tempo": 55, "meter": 4}), replace(match, semitones=0))
    ) == [
        "conflict: its duplicate c/b has other chord roots for 100% of the time",
        "conflict: its duplicate c/b has the meter 4, not 3",
        "conflict: its duplicate c/b has the tempo 55 BPM, not 110 BPM",
    ]


@pytest.mark.parametrize(
    ("labels", "count"),
    [
        ({"duration": 21, "labels": {"chords": CHORDS, "beats": (1.0, 2.0)}}, 0),
        ({"duration": 15, "labels": {"chords": CHORDS}}, 1),
        ({"duration": 15, "labels": {"beats": (1.0, 29.5)}}, 1),
        ({"duration": 300, "stated_duration": 309}, 0),
        ({"duration": 300, "stated_duration": 311}, 1),
    ],
)
def test_labels_that_miss_the_end_of_the_audio(labels, count):
    assert len(list(length_problems(Track("a", **labels)))) == count


@pytest.mark.parametrize(("start", "pairs"), [(30.0, 0), (10.0, 1)])
def test_a_repeat_within_a_recording_is_no_duplicate_but_an_overlap_is(start, pairs):
    cut = {"corpus": "mine", "source": "sonata", "source_content": "whole"}
    tracks = {
        name: Track(name, content=name, start=at, end=at + 30, **cut)
        for name, at in (("a", 0.0), ("b", start))
    }
    prints = dict.fromkeys(tracks, Fingerprint().compute(Signal(sound(0))))
    assert len(audit_tracks(tracks, prints).duplicates) == pairs


def test_small_classes():
    (text,) = class_problems([Track(str(i), labels={"meter": 4 if i < 5 else 7}) for i in range(9)])
    assert "the meter 7 has 4 of the 5 tracks" in text


def test_the_command_on_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    clips = {"a": sound(0), "sub/a": sound(0), "b": sound(1), "quiet": np.zeros(SR)}
    for name, y in (clips | {"loud": 9 * tone(440)}).items():
        write_wav(tmp_path / f"music/{name}.wav", y)
    soundfile.write("music/c.mp3", altered(0, Recipe(speed=1.05, shift=-2)).y / 4, SR)
    (tmp_path / "music/page.mp3").write_text("<html>")
    found = run_audit("music", str(tmp_path / "music/sub"), "--json")
    assert found["duplicates"] == [["music/a.wav", "music/c.mp3", "music/sub/a.wav"]]
    assert [(row["track"], row["problem"].split(":")[0]) for row in found["problems"]] == [
        ("music/loud.wav", "clipping"),
        ("music/page.mp3", "unreadable"),
        ("music/quiet.wav", "silence"),
    ]
    assert [path.name for path in tmp_path.iterdir()] == ["music"]
    with pytest.raises(UserError, match="Did you mean 'music'"):
        run_audit("musik")
    with pytest.raises(UserError, match="dvc repro annotate@gtzan"):
        run_audit("gtzan")


def test_the_stage_and_the_command_across_corpora(tmp_path, monkeypatch):
    def track(corpus, name, data, **labels):
        return Track(
            name, midi=data, corpus=corpus, content=digest(data), duration=20, labels=labels
        )

    monkeypatch.chdir(tmp_path)
    first = [track("x", "a", tune(0), genre="jazz"), track("x", "b", tune(1))]
    labels_only = [Track(name, corpus="y", labels={"chords": CHORDS}) for name in "cd"]
    second = [track("y", "a", tune(0, 15), genre="pop"), track("y", "b", tune(1)), *labels_only]
    write_corpus(Contents(first, [Note("z", "set aside", "empty")]), {"name": "x"})
    write_corpus(Contents(second), {"name": "y"})
    corpora = {name: {"source": ""} for name in "xy"}
    audit_corpora(Params(suite="s", corpora=corpora, benchmarks={}, runs={}))
    pairs = read_rows(layout.AUDIT / "duplicates.parquet")
    assert [(row["a"], row["b"], row["reason"][:9]) for row in pairs] == [
        ("x/a", "y/a", "same soun"),
        ("x/b", "y/b", "identical"),
    ]
    problems = read_rows(layout.AUDIT / "problems.parquet")
    kinds = [(row["track"], row["problem"].split(":")[0]) for row in problems]
    assert kinds == [("x", "small class"), ("x/a", "conflict"), ("y", "small class")]
    assert run_audit("x", "y", "--json")["duplicates"] == [["x/a", "y/a"], ["x/b", "y/b"]]
    assert "x/z: set aside: empty" in run_audit("x")


@given(st.lists(st.sets(st.integers(0, 9), min_size=1), min_size=2, max_size=4))
@settings(max_examples=15)
def test_a_search_that_remembers_the_last_finds_what_a_new_one_finds(selections):
    memory = Memory()
    for selection in map(sorted, selections):
        prints, new = [fingerprints()[number] for number in selection], Memory()
        contents = list(map(str, selection))
        memory = Memory.from_bytes(memory.to_bytes())
        found = find_matches(prints, THRESHOLD, memory, contents)
        assert found == find_matches(prints, THRESHOLD, new, contents)
        assert np.array_equal(memory.index.hits, new.index.hits)
        same_tune = [selection[a] % 2 == selection[b] % 2 for a, b in found]
        assert all(same_tune) and (found or len({n % 2 for n in selection}) == len(selection))


@cache
def fingerprints():
    """Two tunes in turn, with more copies of each than a snippet keeps hits."""
    recipes = [Recipe(), Recipe(noise=20), Recipe(shift=1.0), Recipe(noise=30), Recipe(noise=25)]
    return [Fingerprint().compute(altered(n % 2, recipes[n // 2])) for n in range(10)]
