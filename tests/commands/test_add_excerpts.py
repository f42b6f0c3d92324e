import json
from itertools import pairwise
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import soundfile
from clones import clones, places, version  # noqa: F401
from own_tracks import annotators, correct, recording, run, snapshot, tracks

from mirmark.commands.add.inheriting import part_of
from mirmark.commands.datasets import open_dataset
from mirmark.commands.groups import dataset_groups
from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.hashing import file_digest
from mirmark.core.statements import EXCERPT, LICENCE, URL
from mirmark.core.types import Intervals
from mirmark.dataset.contents import contents_of
from mirmark.formats.audio import files
from mirmark.formats.audio.excerpts import cut

BEATS = [0.25 + n / 2 for n in range(24)]


@pytest.fixture(autouse=True)
def music(clones):  # noqa: F811
    for seed, name in enumerate("ab"):
        recording(f"music/{name}.wav", seed, 12)
    write("grids/a.beats", *(f"{time}\t{n % 4 + 1}" for n, time in enumerate(BEATS)))


def write(path, *lines):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text("\n".join(lines) + "\n")


def add(*lines, options=""):
    write("music/table.csv", *lines)
    return run(f"add mine --labels music/table.csv {options}")


def label(track, task):
    return tracks("mine")[track].label(task)


def test_each_row_is_an_excerpt_that_can_be_cut_again_and_corrected():
    rows = ["file,start,end,genre", "a.wav,1,4,rock", "a.wav,0:04.5,0:08,jazz", "b.wav,9,,pop"]
    with mock.patch.object(files, "decode", wraps=files.decode) as decode:
        add(*rows)
        stored = snapshot("data/own")
        assert "nothing new" in add(*rows)
    assert decode.call_count == 2
    assert snapshot("data/own") == stored
    assert list(tracks("mine")) == ["a_001-004", "a_004.5-008", "b_009-012"]
    track, source = tracks("mine")["a_004.5-008"], Path("music/a.wav")
    assert open_dataset("mine").value(track.id, EXCERPT) == {
        "source": "a",
        "content": file_digest(source),
        "start": 4.5,
        "end": 8.0,
    }
    samples = soundfile.read(source)[0][round(4.5 * SR) : 8 * SR]
    assert np.array_equal(soundfile.read(track.path)[0], samples)
    cut(source, track.start, track.end, Path("again.wav"))
    assert file_digest(Path("again.wav")) == track.content
    assert len(list(Path("data").rglob("*.wav"))) == 3
    source.unlink()
    assert "corrected 1: a_004.5-008" in add(*rows[:2], "a.wav,4.5,8.0,blues")
    assert label(track.id, "genre") == "blues"
    assert not contents_of(open_dataset("mine")).notes


@pytest.mark.parametrize(
    "lines",
    [
        ("file,start,duration", "a.wav,2,3"),
        ("file,offset,duration", "a.wav,2,3"),
        ("File;Start time;End time", "a.wav;2,0;5 s"),
        ("file,start_ms,end_ms", "a.wav,2000,5000"),
        ("file,clip_start,clip_end,duration", "a.wav,00:00:02,0:05,12"),
    ],
)
def test_times_are_read_as_people_write_them(lines):
    add(*lines)
    assert list(tracks("mine")) == ["a_002-005"]


@pytest.mark.parametrize(
    ("row", "error"),
    [
        ("b.wav,5,3", "it ends at 3 s, which is not after its start"),
        ("b.wav,5,17", "its end at 17 s is past the audio: b lasts 12.00 s"),
        ("b.wav,13,", "its start at 13 s is past the audio"),
        ("b.wav,soon,3", "the start 'soon' is not a time"),
        ("b.wav,-1,3", "the start '-1' is not a time"),
        ("b.wav,1,1.01", "too short"),
        ("c.wav,1,2", "none of the audio files"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_added(row, error):
    with pytest.raises(UserError, match=f"line 3: .*{error}"):
        add("file,start,end", "a.wav,1,2", row)
    assert not snapshot("data/own")
    assert not list(Path("data").rglob("*.wav"))


def test_tables_that_ask_for_no_cut_give_whole_tracks():
    add("file,start,end,tempo", "a.wav,,,90", "b.wav,0,12,91")
    assert "none was cut again" in add("file,start,end,tempo", "a.wav,30,42,92", "b.wav,5,17,93")
    add("file,duration,tempo", "a.wav,5,94")
    add("file,start,end,section,tempo", "b.wav,0,4,verse,95", "b.wav,4,12,chorus,95")
    assert {t.id: t.label("tempo") for t in tracks("mine").values()} == {"a": 94, "b": 95}
    for column, option in {"chord": "--chords", "label": "--chords or --segments"}.items():
        with pytest.raises(UserError, match=f"look like intervals. Give it with {option}"):
            add(f"file,start,end,{column}", "a.wav,0,4,C", "a.wav,4,12,G")


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2), (2, 1, 0)])
def test_excerpts_inherit_from_their_recording_in_any_order(order):
    write("a.lab", "0 3 C", "3 12 G")
    tables = [
        ("file,start,end,tempo", "a.wav,2,6,100"),
        (
            "file,beats,chords,tempo,artist,License,source",
            "a.wav,../grids/a.beats,../a.lab,120,Ann,CC0-1.0,https://example.org/a",
        ),
        ("file,start,end", "a.wav,6.25,8.25"),
    ]
    for number in order:
        add(*tables[number])
    run("add mine --beats grids --annotator bo")
    assert ("a" in tracks("mine")) == (order[0] == 1)
    assert tracks("mine")["a_002-006"].labels == {
        "tempo": 100,
        "beats": (0.25, 0.75, 1.25, 1.75, 2.25, 2.75, 3.25, 3.75),
        "downbeats": (0.25, 2.25),
        "chords": Intervals.of([(0, 1, "C"), (1, 4, "G")]),
    }
    last, dataset = tracks("mine")["a_006.25-008.25"], open_dataset("mine")
    assert (last.label("tempo"), last.artist) == (120, "Ann")
    assert last.label("beats") == pytest.approx((0, 0.5, 1, 1.5), abs=0.501 / SR)
    assert annotators("mine")["bo"][last.id]["beats"] == last.label("beats")
    assert dataset.value(last.id, LICENCE) == "CC0-1.0"
    assert dataset.value(last.id, URL) == "https://example.org/a"
    assert all("nothing new" in add(*table) for table in tables)


def test_a_corrected_recording_corrects_its_excerpts_but_not_their_own_labels():
    add("file,start,end,beats", "a.wav,0,4,../grids/a.beats", "a.wav,4,8,../grids/a.beats")
    correct("mine", {"a_000-004": {"beats": (1.0, 2.0)}})
    write("grids/a.beats", *(str(time + 0.125) for time in BEATS))
    assert "kept the excerpts' own beats" in run("add mine a --beats grids/a.beats")
    assert label("a_000-004", "beats") == (1.0, 2.0)
    assert label("a_004-008", "beats")[:2] == (0.375, 0.875)
    assert label("a_004-008", "downbeats") is None


def test_a_rows_labels_that_count_from_the_excerpts_start_are_refused():
    write("own.beats", "0.5", "1.0", "1.5", "2.5", "3.5")
    with pytest.raises(UserError, match="seem to count from the excerpt's start"):
        add("file,start,end,beats", "a.wav,3,7,../own.beats")


def test_a_recording_and_all_its_excerpts_are_one_group():
    recording("music/c.wav", 2, 12)
    add("file,start,end,genre", "a.wav,0,2,x", "b.wav,0,2,x", "c.wav,0,2,y")
    Path("music/copy.wav").write_bytes(Path("music/a.wav").read_bytes())
    add("file,start,end,genre", "a.wav,4,6,y", "copy.wav,8,10,y")
    run("add mine music/a.wav")
    run("add mine a --genre x")
    groups = dataset_groups(open_dataset("mine"), [])
    ours = ["a", "a_000-002", "a_004-006", "copy_008-010"]
    assert [name for name, group in groups.items() if group == "a"] == ours
    assert all(places()[name] == places()["a"] for name in ours)
    run("split mine")
    add("file,start,end", "b.wav,6,8")
    assert tracks("mine")["b_006-008"].split == tracks("mine")["b_000-002"].split


def test_another_recording_of_the_same_name_is_another_source():
    add("file,start,end", "a.wav,1,2")
    recording("music/a.wav", 9, 12)
    add("file,start,end", "a.wav,1,2")
    assert [track.source for track in tracks("mine").values()] == ["a", "music/a"]


def test_one_excerpt_of_each_recording_avoids_silence_and_takes_tags():
    y = np.zeros(20 * SR)
    y[13 * SR : 18 * SR] = np.random.default_rng(0).uniform(-0.3, 0.3, 5 * SR)
    with soundfile.SoundFile("music/late.flac", "w", SR, 1) as file:
        file.artist = "Ann"
        file.write(y)
    recording("music/short.wav", 3, 2)
    Path("music/broken.wav").write_text("no")
    printed = run("add mine music --excerpt 4 --genre rock")
    assert "so taken whole: short" in printed
    assert "left out: music/broken.wav" in printed
    assert list(tracks("mine")) == ["a_004-008", "b_004-008", "late_013-017", "short"]
    assert {track.label("genre") for track in tracks("mine").values()} == {"rock"}
    assert tracks("mine")["late_013-017"].artist == "Ann"
    assert "nothing new" in run("add mine music --excerpt 4 --genre rock")
    for text in ("0", "-3", "long"):
        with pytest.raises(UserError, match="is not a length"):
            run(f"add mine music --excerpt {text}")


def test_an_export_names_the_source_and_is_not_cut_again():
    add("file,start,end,tempo,licence", "a.wav,0,4,90,CC0", "b.wav,2,6,91,CC0", "b.wav,,,92,")
    for kind in ("csv", "jams"):
        run(f"export mine --format {kind} --out out")
    assert "CC0,b,2.0,6.0" in Path("out/tracks.csv").read_text()
    sandbox = json.loads(Path("out/b_002-006.jams").read_text())["sandbox"]
    assert sandbox == {"excerpt": {"source": "b", "start": 2, "end": 6}}
    assert "nothing new" in run("add mine --labels out/tracks.csv")
    assert "nothing new" in add("id,start,end", "b_002-006,2,6")


def test_a_licence_is_no_part_of_the_version_and_a_path_is_no_address():
    add("file,tempo", "a.wav,90", "b.wav,91")
    before = version()
    rows = ("file,licence,source", "a.wav,CC0,/home/ann/a.wav", "b.wav,CC-BY-4.0,www.example.org")
    add(*rows, options="--keep licence")
    dataset = open_dataset("mine")
    assert [dataset.value(name, URL) for name in "ab"] == [None, "www.example.org"]
    assert dataset.value("a", LICENCE) == dataset.columns()["licence"]["a"] == "CC0"
    assert version() == before


@pytest.mark.parametrize("seed", range(20))
def test_adjacent_parts_of_a_label_add_up_to_the_whole(seed):
    rng = np.random.default_rng(seed)
    times = tuple(np.unique(rng.uniform(0, 60, 80).round(3)).tolist())
    edges = [0, *sorted(rng.choice(times, 3, replace=False)), 60.5]
    spans = [(round(a * SR) / SR, round(b * SR) / SR) for a, b in pairwise(edges)]
    joined = [time + a for a, b in spans for time in part_of(times, a, b)]
    assert joined == pytest.approx(times, abs=0.501 / SR)
    chords = Intervals.of(zip(times, times[1:], map(str, times), strict=False))
    rows = [(x + a, y + a, name) for a, b in spans for x, y, name in part_of(chords, a, b)]
    assert [row[2] for row in rows] == chords.labels
    assert Intervals.of(rows).times == pytest.approx(chords.times, abs=0.501 / SR)
