"""ASAP and its excerpts, on made-up files and then on the real ones."""

from collections import Counter

import numpy as np
import pytest
from small_copies import ingest, small_copy, write

from mirmark.core.errors import UserError
from mirmark.corpora.arrangements.asap import TESTED, AsapArranged
from mirmark.corpora.arrangements.concert import SOLOISTS
from mirmark.corpora.asap.corpus import Asap
from mirmark.formats.audio.hall import reverb_time
from mirmark.formats.audio.midi_notes import read_notes

FUGUE = "Bach/Fugue/bwv_846/Shi05M_annotations.txt"


def test_uncertain_beats_are_beats_and_an_upbeat_is_no_downbeat(tmp_path):
    fugue, prelude = Asap().read(small_copy("asap", tmp_path), 0).tracks
    assert fugue.labels["beats"] == tuple(n / 2 for n in range(7, 155))
    assert fugue.labels["downbeats"] == (*range(4, 46, 2), *np.arange(47.5, 77, 1.5))
    assert (fugue.id, fugue.collection) == ("Bach-Fugue-bwv_846", "Bach")
    assert fugue.work == prelude.work != ""


@pytest.mark.parametrize("text", ["", "<html>", "1\t1\tb\n2\t2\tbeat\n", "1\tdb\n"])
def test_a_piece_with_a_broken_annotation_file_is_set_aside(tmp_path, text):
    tracks, notes, _ = ingest("asap", write(small_copy("asap", tmp_path), {FUGUE: text}))
    assert list(tracks) == ["Bach-Prelude-bwv_846"]
    assert [n.kind for n in notes if "Shi05M_annotations.txt" in n.text] == ["set aside"]


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_excerpts_are_played_in_a_hall_with_a_note_on_every_beat(tmp_path):
    tracks = AsapArranged(concert_excerpts=18).read(small_copy("asap", tmp_path), 0).tracks
    assert {t.collection for t in tracks} == {"orchestra", "soloist", "chamber", "piano", "duo"}
    assert {t.labels["meter"] for t in tracks} == {3, 4}
    for track in tracks:
        notes = read_notes(track.midi)
        lags = [min((n.start - beat for n in notes), key=abs) for beat in track.labels["beats"]]
        assert np.abs(lags).max() < 0.08 and 0.55 < reverb_time(track.midi) < 2.7
        assert any(n.attack or n.vibrato for n in notes) == (track.collection != "piano")
        if track.collection == "soloist":
            (program,) = {n.program for n in notes}
            assert min(n.key for n in notes) >= SOLOISTS[program]


def test_an_excerpt_keeps_the_pianists_timing(tmp_path):
    times = 4 + np.cumsum([0.5, 0.5, 0.5, 0.505] * 30)
    lines = "".join(f"{t}\t{t}\t{'b' if n % 4 else 'db'}\n" for n, t in enumerate(times))
    root = write(small_copy("asap", tmp_path), {FUGUE: lines})
    track = AsapArranged(excerpts=1, concert_excerpts=0).read(root, 0).tracks[0]
    periods = np.diff(track.labels["beats"])
    assert periods[2::4].mean() / periods[0::4].mean() == pytest.approx(1.01, abs=0.003)


@pytest.mark.parametrize(("period", "kind"), [(0.5, "bR"), (2.0, "b"), (0.2, "b")])
def test_uncertain_very_slow_and_very_fast_beats_give_no_excerpt(tmp_path, period, kind):
    lines = "".join(f"{t}\t{t}\t{kind}\n" for t in np.arange(2, 80, period))
    tracks = AsapArranged().read(write(small_copy("asap", tmp_path), {FUGUE: lines}), 0).tracks
    assert {track.id.rpartition("-")[0] for track in tracks} == {"Bach-Prelude-bwv_846"}


def test_pieces_can_be_left_out(tmp_path):
    root = small_copy("asap", tmp_path)
    tracks, _, _ = ingest("asap-arranged", root, leave_out=["Bach-Fugue"], concert_excerpts=1)
    assert list(tracks) == ["Bach-Prelude-bwv_846-1"]
    with pytest.raises(UserError, match="at least 1"):
        AsapArranged(concert_excerpts=0)


def test_real_asap(real_data):
    contents = Asap().read(real_data / "corpora/asap", 0)
    assert (len(contents.tracks), contents.notes) == (222, [])
    composers = Counter(track.collection for track in contents.tracks)
    assert (composers["Bach"], composers["Beethoven"], composers["Chopin"]) == (59, 57, 34)
    ids = [track.id for track in contents.tracks]
    assert all(any(id_.startswith(start) for id_ in ids) for start in TESTED)
