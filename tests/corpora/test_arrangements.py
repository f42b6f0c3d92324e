"""An arranged excerpt's labels must fit its notes, whatever was done to the music."""

import numpy as np
import pytest
from small_copies import small_copy

from mirmark.corpora.arrangements.corpora import RwcArranged, SmfsaArranged
from mirmark.formats.audio.midi_notes import read_notes


@pytest.fixture(scope="module")
def excerpts(tmp_path_factory):
    root = small_copy("rwc-arranged", tmp_path_factory.mktemp("copies"))
    return RwcArranged(excerpts=50).read(root, 0).tracks


def test_every_beat_has_its_note_and_every_downbeat_its_bass(excerpts):
    for track in excerpts:
        notes = read_notes(track.midi)
        lags = [min((n.start - beat for n in notes), key=abs) for beat in track.labels["beats"]]
        assert np.abs(lags).max() < 0.06 and abs(np.mean(lags)) < 0.01
        bass = np.array([note.start for note in notes if note.key < 56 and note.key != 42])
        assert all(np.abs(bass - time).min() < 0.06 for time in track.labels["downbeats"])
        numbers = [track.labels["beats"].index(time) for time in track.labels["downbeats"]]
        assert set(np.diff(numbers)) == {track.labels["meter"]}
    assert {track.labels["meter"] for track in excerpts} == {3, 4, 5, 7}


def test_each_note_belongs_to_the_chord_at_its_middle(excerpts):
    tones = {"C:maj": {0, 4, 7}, "G:maj": {7, 11, 2}}
    for track in excerpts:
        notes = [n for n in read_notes(track.midi) if not n.drum and n.end - n.start > 0.15]
        assert ("chords" in track.labels) == bool(notes) == (track.collection != "drums_alone")
        for note in notes:
            (chord,) = track.labels["chords"].at(np.array([(note.start + note.end) / 2]), "N")
            assert note.key % 12 in tones[chord]


def test_a_file_whose_notes_miss_its_tempo_map_is_left_out(tmp_path):
    contents = SmfsaArranged().read(small_copy("smfsa-arranged", tmp_path), 0)
    assert [track.id for track in contents.tracks] == ["steady-1", "steady-2"]
    assert "1 piece without a passage with a clear beat" in contents.notes[0].text
