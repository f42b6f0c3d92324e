"""Each corpus's own rules, on made-up files and then on the real ones."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_copies import ingest, small_copy, write

from mirmark.core.errors import UserError
from mirmark.core.types import Note
from mirmark.corpora.billboard import is_test
from mirmark.corpora.label_files import read_beats
from mirmark.corpora.registry import CORPORA
from mirmark.corpora.smfsa import name_phrases
from mirmark.corpora.storage.tables import read_outside
from mirmark.formats.audio.midi_notes import read_notes
from mirmark.tasks.tempo import main_tempo


def read(name, root, seed=0, **options):
    return CORPORA[name](**options).read(root, seed)


def test_gtzan_folds_meters_and_has_two_versions(tmp_path):
    root = small_copy("gtzan", tmp_path)
    tracks, notes, card = ingest("gtzan", root)
    assert [
        (t.artist, t.title, t.label("genre"), t.label("tempo"), t.label("meter"), t.split)
        for t in tracks.values()
    ] == [
        ("Ann", "One", "blues", 120, 4, ""),
        ("Ann", "", "blues", 180, 3, ""),
        ("", "", "jazz", None, 3, ""),
    ]
    assert tracks["blues.00000"].label("beats") == (0.25, 0.75)
    assert [t.label("downbeats") for t in tracks.values()] == [None, (0, 1), None]
    assert [t.label("key") for t in tracks.values()] == ["C major", "F# minor", None]
    assert [t.label("written_meter") for t in tracks.values()] == ["12/8", None, "9/8"]
    assert [n.track for n in notes if n.kind == "repaired"] == ["blues.00000"]
    assert not card["verified"]

    tracks, _, second = ingest("gtzan", root, labels="meter2800")
    assert [(t.label("tempo"), t.label("meter")) for t in tracks.values()] == [
        (60, 4),
        (None, None),
        (63.5, None),
    ]
    assert second["version"] != card["version"]


def test_only_a_full_gtzan_gets_the_filtered_split(tmp_path):
    lists = {"train": "blues/blues.00000.wav\n", "valid": "", "test": "jazz/jazz.00000.wav\n"}
    root = write(small_copy("gtzan", tmp_path), {f"{k}_filtered.txt": v for k, v in lists.items()})
    full = read("gtzan", root)
    assert [track.split for track in full.tracks] == ["train", "", "test"]
    assert Note("blues.00001", "remark", "the fault-filtered split leaves it out") in full.notes

    write(root, {"valid_filtered.txt": "pop/pop.00000.wav\n"})
    assert {track.split for track in read("gtzan", root).tracks} == {""}


def test_billboard_sections_split_and_outside_systems(tmp_path):
    root = small_copy("billboard", tmp_path)
    write(root, {"McGill-Billboard/1027/full.lab": "0 9 C\n9 2 G\n"})
    tracks, notes, _ = ingest("billboard", root)
    assert [track.split for track in tracks.values()] == ["train", "test", "train"]
    sections = ((0, 0.073, "silence"), (0.073, 2, "A"), (2, 3, "B"), (3, 6, "A"))
    assert (
        tracks["0003"].label("segments").rows == tracks["1027"].label("segments").rows == sections
    )
    assert tracks["1027"].label("chords") is None
    assert any(note.track == "1027" and "full.lab, line 2" in note.text for note in notes)
    [answer] = read_outside("billboard")
    assert (answer.system, answer.track) == ("CM1", "1002")
    assert answer.prediction.label.rows == ((0, 6, "A:maj"),)


def test_smfsa_phrases_start_with_the_first_note(tmp_path):
    root = small_copy("smfsa", tmp_path)
    labelled, plain = read("smfsa", root).tracks
    rows = ((1, 3, "A, a"), (3, 5, "A, b, transition"), (5, 7, "B, c"), (7, 9, "B, codetta"))
    assert labelled.label("segments").rows == rows
    assert (labelled.label("form"), labelled.stated_duration) == ("Ternary", 30)
    assert plain.label("segments") is None
    assert plain.work == labelled.work != ""


def test_smfsa_parts_within_parts_fugues_and_reduced_labels(tmp_path):
    trio = ["A', a", "Trio, A, a", "Trio, b", "CODA"]
    assert name_phrases(trio, "MinTrio") == ["A', a", "Trio, A, a", "Trio, A, b", "CODA"]
    fugue = ["Exposition", "Episode1"]
    assert name_phrases(fugue, "Ritornello") == fugue
    assert name_phrases(fugue, "Sonata") == ["Exposition", "Exposition, Episode1"]
    sonata = {"Labels/Unary/FAURREQ3.txt": "Unary\n1\tExposition, pt1\n2\tst\n4\tEnd"}
    root = write(small_copy("smfsa", tmp_path), sonata)
    assert read("smfsa", root, labels="reduced").tracks[1].label("segments").labels == [
        "A, a",
        "A, b",
    ]


def test_rwc_prefers_a_recording(tmp_path):
    first, second = read("rwc", small_copy("rwc", tmp_path)).tracks
    assert (first.path[-4:], second.path[-4:]) == (".mid", ".wav")
    assert (first.artist, first.label("meter")) == ("Ann", 3)
    assert first.label("downbeats") == first.label("beats")[::3]
    assert first.label("tempo") == pytest.approx(135, abs=0.2)


@given(st.floats(40, 240), st.integers(1, 50))
def test_tempo_outlasts_rounded_times_and_a_pause(tempo, pause):
    beats = np.delete(np.arange(200) * 60 / tempo, range(pause, pause + 8)).round(2)
    assert main_tempo(tuple(beats)) == pytest.approx(tempo, rel=0.002)


@pytest.mark.parametrize("seed", range(3))
def test_symbtr_excerpts_hide_all_but_the_music(tmp_path, seed):
    contents = read("symbtr", small_copy("symbtr", tmp_path), seed)
    seven, three = contents.tracks
    assert [(t.label("meter"), t.artist) for t in contents.tracks] == [(7, "Dede Efendi"), (3, "")]
    for track, beats_a_note in ((seven, 2), (three, 1)):  # quarter notes, in 7/8 and in 3/4
        notes = sorted(read_notes(track.midi))
        starts = [note.start for note in notes]
        assert 90 <= track.label("tempo") <= 180
        assert np.diff(starts) == pytest.approx(beats_a_note * 60 / track.label("tempo"), abs=0.002)
        assert starts == pytest.approx(
            track.label("beats")[::beats_a_note][: len(starts)], abs=0.002
        )
        assert notes[-1].end == pytest.approx(29.5)
        assert b"\xff\x58" not in track.midi  # a time signature
    assert "devrihindi" not in seven.id + seven.title
    assert Counter(note.kind for note in contents.notes) == {"set aside": 1, "remark": 2}
    assert read("symbtr", tmp_path / "symbtr", seed + 1).tracks[0].label("tempo") != seven.label(
        "tempo"
    )


def test_predictions_are_the_mode_of_segments_with_mean_probabilities(tmp_path):
    contents = read("meter2800-predictions", small_copy("meter2800-predictions", tmp_path))
    assert [(t.label("meter"), t.split, t.collection) for t in contents.tracks] == [
        (3, "test", "2-classes"),
        (4, "test", "2-classes"),
    ]
    answers = [(each.system, each.prediction.label) for each in contents.outside]
    assert answers == [("svm", 4), ("svm", 3), ("mfccsm", None), ("mfccsm", 7)]
    assert contents.outside[0].prediction.probabilities == pytest.approx({4: 0.4, 3: 0.6})


def test_real_gtzan(real_data):
    tracks = read("gtzan", real_data / "corpora/gtzan").tracks
    assert (len(tracks), sum(track.label("meter") == 3 for track in tracks)) == (1000, 54)
    counts = [sum(task in t.labels for t in tracks) for task in ("beats", "downbeats", "key")]
    assert counts == [999, 993, 837]


def test_real_gtzan_split_and_second_labels(real_data):
    root = real_data / "corpora/gtzan"
    first, second = (read("gtzan", root, labels=which).tracks for which in ("rhythm", "meter2800"))
    assert Counter(t.split for t in first) == {"train": 443, "validation": 197, "test": 290, "": 70}
    pairs = [
        (a.label("tempo"), b.label("tempo"))
        for a, b in zip(first, second, strict=True)
        if a.label("tempo")
    ]
    assert (len(pairs), sum(abs(b - a) <= 0.04 * a for a, b in pairs)) == (999, 637)
    other = read("gtzan", root).annotators["meter2800"]
    assert other == {track.id: {"tempo": track.label("tempo")} for track in second}


def test_real_billboard_test_set_is_mirexs(real_data):
    index = (real_data / "corpora/billboard/billboard-2.0-index.csv").read_text().splitlines()
    entries = [int(row[0]) for line in index[1:] if (row := line.split(","))[4]]
    truth = (real_data / "published/mirex-2018/Billboard2012/Ground-Truth").glob("*.lab")
    assert len(entries) == 890
    assert set(filter(is_test, entries)) == {int(path.stem) for path in truth}


def test_real_billboard(real_data):
    contents = read("billboard", real_data / "corpora/billboard")
    assert sum(track.label("segments") is not None for track in contents.tracks) == 572
    assert len(contents.outside) == 5 * 188


def test_real_smfsa_and_rwc(real_data):
    pieces = read("smfsa", real_data / "corpora/smfsa").tracks
    assert (len(pieces), len({piece.label("form") for piece in pieces})) == (200, 12)
    assert sum(piece.label("segments") is not None for piece in pieces) == 13
    assert Counter(piece.work for piece in pieces)["Bach, Inventions"] == 15

    songs = read("rwc", real_data / "corpora/rwc").tracks
    rows = (real_data / "corpora/rwc/metadata.csv").read_text(encoding="utf-8").splitlines()
    stated = [float(row.split(";")[9]) for row in rows if row.startswith("P;")]
    ratios = np.array([song.label("tempo") for song in songs]) / stated
    assert np.sum(np.abs(np.log2(ratios) - np.log2(ratios).round()) < 0.03) >= 95


def test_real_symbtr(real_data):
    contents = read("symbtr", real_data / "corpora/symbtr")
    assert Counter(track.label("meter") for track in contents.tracks) == {
        3: 88,
        4: 292,
        5: 59,
        7: 65,
    }
    assert sum(note.kind == "set aside" for note in contents.notes) == 177


def test_only_a_beat_in_place_1_is_a_downbeat(tmp_path):
    write(tmp_path, {"lone": "22.160\t2\n", "rwc": "t;beat\r\n0.5;4\r\n1.0;1\r\n"})
    assert read_beats(tmp_path / "lone") == ((22.16,), ())
    assert read_beats(tmp_path / "rwc") == ((0.5, 1.0), (1.0,))


@pytest.mark.parametrize("line", ["<html>", "0.5,1", "0.5 db", "0.5 1 1"])
def test_a_beat_file_in_another_format_is_refused_with_its_line(tmp_path, line):
    with pytest.raises(UserError, match="line 2"):
        read_beats(write(tmp_path, {"a": f"0.1 4\n{line}\n"}) / "a")
