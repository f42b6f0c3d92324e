import io
import struct

import numpy as np
import pretty_midi
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree
from sounds import cents_off, loudness, message, midi, note, tune

from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.types import Track
from mirmark.features.signal import measure_track
from mirmark.formats.audio.midi import PEAK, TAIL_SECONDS, render_midi
from mirmark.formats.audio.midi_notes import read_notes

ORGAN = message(0, "program_change", program=19)


def control(time, number, value):
    return message(time, "control_change", control=number, value=value)


@pytest.mark.parametrize("program", [0, 4, 6, 24, 33, 40, 56, 71, 73])
@pytest.mark.parametrize("key", [45, 57, 64, 81])
def test_instruments_are_in_tune(program, key):
    y = render_midi(midi(message(0, "program_change", program=program) + note(0, 1.5, key)))
    assert abs(cents_off(y[: round(1.5 * SR)], 440 * 2 ** ((key - 69) / 12))) < 15


def test_every_program_sounds():
    for program in range(128):
        y = render_midi(midi(message(0, "program_change", program=program) + note(0, 0.5, 60)))
        assert 1e-4 < np.abs(y).max() <= PEAK, program


@pytest.mark.parametrize(("channel", "key"), [(0, 60), (9, 38), (9, 36)])
def test_a_note_starts_on_the_files_clock(channel, key):
    slower = message(1, "set_tempo", tempo=1_000_000)  # from here on, ticks last twice as long
    y = render_midi(midi(slower, note(2, 2.25, key, channel=channel)))
    assert not y[: 3 * SR].any()
    assert np.argmax(np.abs(y) > 0.1 * np.abs(y).max()) / SR == pytest.approx(3, abs=0.01)
    assert len(y) == round((3.5 + TAIL_SECONDS) * SR)


def test_a_track_is_measured_without_being_rendered(tmp_path, monkeypatch):
    (path := tmp_path / "a.mid").write_bytes(data := midi(note(0.1, 1.234, 60)))
    expected = len(render_midi(data)) / SR, []
    monkeypatch.delattr("mirmark.formats.audio.midi._play")
    assert measure_track(Track("a", midi=data)) == expected
    assert measure_track(Track("a", path=str(path))) == expected


def test_smpte_time():
    data = bytearray(midi(note(1, 2)))
    data[12:14] = bytes([256 - 25, 80])  # 2,000 ticks a second
    assert read_notes(bytes(data))[0][:2] == (0.5, 1.0)


def test_an_unknown_meta_event_keeps_its_time_and_an_odd_key_signature_is_passed_over():
    events = bytes.fromhex("60 ff3100  00 ff590200ff  00 903c40  60 803c00  00 ff2f00")
    data = struct.pack(">4sIHHH4sI", b"MThd", 6, 0, 1, 96, b"MTrk", len(events)) + events
    assert read_notes(data)[0][:2] == pytest.approx((0.5, 1.0))


def test_pitch_bend_follows_its_range():
    wide = control(0, 101, 0) + control(0, 100, 0) + control(0, 6, 12)
    for setting, semitones in (([], 1), (wide, 6)):
        y = render_midi(midi(setting + message(0, "pitchwheel", pitch=4096) + note(0, 1)))
        assert abs(cents_off(y, 440 * 2 ** (semitones / 12))) < 10


@pytest.mark.parametrize(
    "softer",
    [note(0, 1, velocity=50), control(0, 7, 50) + note(0, 1), control(0, 11, 64) + note(0, 1)],
)
def test_half_the_velocity_volume_or_expression_is_12_db_down(softer):
    ratio = loudness(render_midi(midi(softer)), 0, 1) / loudness(
        render_midi(midi(note(0, 1))), 0, 1
    )
    assert ratio == pytest.approx(0.25, rel=0.03)


def test_a_held_note_loops_and_a_released_one_stops():
    y = render_midi(midi(ORGAN + note(0, 12) + note(15, 16)))
    assert loudness(y, 10, 12) == pytest.approx(loudness(y, 1, 3), rel=0.2)
    assert loudness(y, 14, 15) == 0


def test_the_sustain_pedal_holds_a_note():
    pedalled = midi(ORGAN + control(0, 64, 127) + note(0, 0.2) + control(3, 64, 0))
    assert np.array_equal(render_midi(pedalled), render_midi(midi(ORGAN + note(0, 3))))


def test_a_note_that_is_never_released_ends_with_the_piece():
    notes = read_notes(midi(note(0, 1, 60)[:1] + note(1, 2, 64) + control(900, 7, 0)))
    assert sorted((each.key, each.end) for each in notes) == [(60, 2.0), (64, 2.0)]


def test_a_loud_piece_is_turned_down():
    y = render_midi(midi([e for key in range(30, 100) for e in note(0, 1, key, 127)] * 4))
    assert np.abs(y).max() == pytest.approx(PEAK)


def test_rendering_does_not_depend_on_what_was_rendered_before():
    first = render_midi(tune(1, 3))
    render_midi(midi([event for key in range(40, 80) for event in note(0, 5, key)]))
    assert np.array_equal(render_midi(tune(1, 3)), first)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (midi(control(1, 7, 100)), "no notes"),
        (tune(0)[:-40], "truncated"),
        (midi(note(0, 1), note(1, 2))[:35], "truncated"),
        (midi(note(7200, 7201)), "limit of 2 hours"),
        (b"<html>", "not a MIDI file"),
    ],
    ids=range(5),
)
def test_bad_files_say_why(data, reason):
    with pytest.raises(UserError, match=reason):
        render_midi(data)


@given(st.lists(st.tuples(st.integers(4, 99), st.integers(0, 255)), max_size=4))
def test_damage_gives_notes_or_a_message(changes):
    data = bytearray(tune(0, 3))
    for position, byte in changes:
        data[position] = byte
    try:
        notes = read_notes(bytes(data))
    except UserError:
        assert changes
    else:
        assert all(0 <= each.start <= each.end for each in notes)


@pytest.mark.filterwarnings("ignore:Tempo, Key or Time")
@pytest.mark.parametrize("corpus", ["smfsa", "rwc", "symbtr"])
def test_real_files_have_the_onsets_that_pretty_midi_finds(real_data, corpus):
    files = sorted((real_data / "corpora" / corpus).rglob("*.[mM][iI][dD]"))
    data = files[1].read_bytes()
    parts = pretty_midi.PrettyMIDI(io.BytesIO(data)).instruments
    expected = [(each.start, each.pitch) for part in parts for each in part.notes]
    found = KDTree([(each.start, each.key) for each in read_notes(data)])
    assert found.query(expected)[0].max() < 1e-6


def test_a_note_knows_how_long_only_the_pedal_held_it():
    pedal = control(0, 64, 127) + control(4, 64, 0)
    notes = read_notes(midi(pedal + note(0, 1, 60) + note(3, 5, 62)))
    assert [(n.end, n.pedalled) for n in notes] == [(4, 0.75), (5, 0)]


def test_attack_time_fades_a_note_in():
    hard, soft = (render_midi(midi(ORGAN + control(0, 73, v) + note(0, 1))) for v in (64, 114))
    assert loudness(soft, 0.09, 0.11) / loudness(hard, 0.09, 0.11) == pytest.approx(0.5, abs=0.05)
    assert np.array_equal(soft[SR // 4 :], hard[SR // 4 :])


def test_vibrato_depth_swings_the_pitch_around_the_note():
    clarinet = message(0, "program_change", program=71)
    y = render_midi(midi(clarinet + control(0, 77, 64 + 50) + note(0, 2)))
    cents = [cents_off(y[start : start + 700], 440) for start in range(SR // 2, 3 * SR // 2, 200)]
    assert (min(cents), np.mean(cents), max(cents)) == pytest.approx((-50, 0, 50), abs=15)


def test_only_a_file_that_sets_a_reverb_time_has_a_hall():
    click = control(0, 91, 100) + note(0, 0.05, 37, channel=9) + note(3, 3.1, 37, channel=9)
    # General MIDI 2's message, whose value 68 stands for exp(0.7), or 2 s.
    two_seconds = message(0, "sysex", data=[0x7F, 0x7F, 4, 5, 1, 1, 1, 1, 1, 1, 68])
    dry, wet = render_midi(midi(click)), render_midi(midi(two_seconds + click))
    assert len(dry) == len(wet) and loudness(dry, 0.8, 1) < 0.01 * loudness(wet, 0.8, 1)
    fall = 20 * np.log10(loudness(wet, 0.8, 1) / loudness(wet, 1.3, 1.5))
    assert fall == pytest.approx(15, abs=3)
