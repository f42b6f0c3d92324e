import contextlib
import itertools

import mir_eval
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mirmark.core.errors import UserError
from mirmark.tasks.chords.harte import is_interpreted, to_harte, transpose

SPELLINGS = {
    "Am": "A:min",
    "Fmaj7/C": "F:maj7/5",
    "B♭m7": "Bb:min7",
    "N.C.": "N",
    "x": "X",
    "C": "C",
    "C/3": "C/3",
    "D/F#": "D:maj/3",
    "Am/G": "A:min/b7",
    "F♯m7b5": "F#:hdim7",
    "Bm7(b5)": "B:hdim7",
    "CM7": "C:maj7",
    "CΔ7": "C:maj7",
    "Cm(maj7)": "C:minmaj7",
    "G7sus4": "G:sus4(b7)",
    "G7b9": "G:7(b9)",
    "G7(b9,#11)": "G:7(b9,#11)",
    "C7b5": "C:7(*5,b5)",
    "Cadd9": "C:maj(9)",
    "C6/9": "C:maj6(9)",
    "C°7": "C:dim7",
    "Caug7": "C:aug(b7)",
    "Csus7/G": "C:sus4(b7)/5",
    "Eh7": "E:hdim7",
    "C^9": "C:maj9",
    "G7b9sus": "G:sus4(b7,b9)",
    "C:m7": "C:min7",
    "c:MAJ": "C:maj",
    "bbm": "Bb:min",
    "G:maj(*1)/5": "G:maj(*1)/5",
    "D:(b3,5)/F": "D:(b3,5)/b3",
    "C:7(b5)/E": "C:7(b5)/3",
    "c:maj6/9": "C:maj6/9",
    "Cm(no3)": "C:min(*b3)",
    "C13b9": "C:13(*9,b9)",
    "Cm♮7": "C:minmaj7",
    "C(-9)": "C:maj(b9)",
}


@pytest.mark.parametrize(("written", "harte"), SPELLINGS.items())
def test_spellings(written, harte):
    assert to_harte(written) == harte


@pytest.mark.parametrize("label", ["H7", "", "a", "C:", "Chorus", "C:maj/14", "C8", "Bridge"])
def test_other_text_is_refused(label):
    with pytest.raises(UserError, match="not a chord"):
        to_harte(label)


@pytest.mark.parametrize("label", ["D(b3,5)", "Am(7)", "Csus4add7", "C7/9", "B b9"])
def test_a_spelling_with_two_meanings_is_refused(label):
    with pytest.raises(UserError, match="Write it like"):
        to_harte(label)


def notes_of(label, *, extended=True):
    """The root, the bass and all pitch classes, as mir_eval encodes them."""
    root, bitmap, bass = mir_eval.chord.encode(label, reduce_extended_chords=extended)
    return root, (root + bass) % 12, {(root + step) % 12 for step in np.flatnonzero(bitmap)}


NOTES = [letter + sign for letter in "CDEFGAB" for sign in ("", "b", "#")]
DEGREES = [sign + str(n) for n in range(1, 14) for sign in ("", "b", "#") if (sign, n) != ("b", 1)]
SHORTHANDS = sorted(set(mir_eval.chord.QUALITIES) - {"b9", "#9", "#11", "b13"})


@settings(max_examples=1500, derandomize=True)
@given(
    st.sampled_from(NOTES),
    st.sampled_from([*SHORTHANDS, *[""] * 8]),
    st.lists(st.sampled_from([*DEGREES, "*1", "*3", "*b3", "*5", "*9"]), max_size=4, unique=True),
    st.sampled_from(NOTES),
    st.sampled_from([str, str.lower]),
    st.sampled_from([{}, {",": ", "}, {"#": "♯"}, {"m": "M"}]),
)
def test_no_respelling_of_a_harte_label_changes_its_notes(root, kind, degrees, bass, case, signs):
    kind = kind + f"({','.join(degrees)})" * bool(degrees) or "maj"
    step = mir_eval.chord.pitch_class_to_semitone(bass) - mir_eval.chord.encode(root)[0]
    degree = next(d for d in DEGREES if mir_eval.chord.scale_degree_to_semitone(d) == step % 12)
    for written in (bass, degree):
        found = to_harte(f"{case(root)}:{kind}/{written}".translate(str.maketrans(signs)))
        for extended in (False, True):
            wanted = notes_of(f"{root}:{kind}/{degree}", extended=extended)
            assert notes_of(found, extended=extended) == wanted


# What a player plays on C.
PLAYED = {
    "": "C E G",
    "m": "C Eb G",
    "5": "C G",
    "+": "C E G#",
    "dim": "C Eb Gb",
    "sus": "C F G",
    "6/9": "C E G A D",
    "m6": "C Eb G A",
    "o7": "C Eb Gb A",
    "ø": "C Eb Gb Bb",
    "7b5": "C E Gb Bb",
    "7#5": "C E G# Bb",
    "7(+9)": "C E G Bb D#",
    "7-9": "C E G Bb Db",
    "m(maj7)": "C Eb G B",
    "Δ9": "C E G B D",
    "maj11": "C E G B D F",
    "maj7#5": "C E G# B",
    "m7(no3)": "C G Bb",
    "7omit5": "C E Bb",
    "dim(no5)": "C Eb",
    "m7b5no3": "C Gb Bb",
    "13b9": "C E G Bb Db F A",
    "13#11": "C E G Bb D F# A",
    "11b9": "C E G Bb Db F",
    "9sus": "C F G Bb D",
    "13sus(b9)": "C F G Bb Db A",
    "7(b9,#9)": "C E G Bb Db D#",
    "add9": "C E G D",
    "add#5": "C E G G#",
    "m(9)": "C Eb G D",
    "m11b5": "C Eb Gb Bb D F",
}


@pytest.mark.parametrize(("kind", "played"), PLAYED.items())
def test_no_respelling_of_a_lead_sheet_changes_its_notes(kind, played):
    semitone = mir_eval.chord.pitch_class_to_semitone
    for root, bass in itertools.product(NOTES, NOTES[::4]):
        notes = {(semitone(root) + semitone(note)) % 12 for note in played.split()}
        wanted = semitone(root), semitone(bass), notes | {semitone(bass)}
        assert notes_of(to_harte(f"{root}{kind}/{bass}")) == wanted


def test_a_label_that_mir_eval_cannot_encode_is_converted_and_told_of():
    assert (to_harte("C:aug7"), to_harte("C:maj11")) == ("C:aug(b7)", "C:maj9(11)")
    assert [is_interpreted(x) for x in ("C:aug7", "A7alt", "C:maj", "Am")] == [1, 1, 0, 0]


PIECES = [*"b#:/(),*GmM+-12345679", "maj", "min", "aug", "dim", "sus", "add", "11", "13"]


@settings(max_examples=400)
@given(st.sampled_from("ABCDEFG"), st.lists(st.sampled_from(PIECES), max_size=3), st.integers())
def test_whatever_is_accepted_is_encodable_and_transposes(root, pieces, semitones):
    with contextlib.suppress(UserError):
        label = to_harte(root + "".join(pieces))
        pitch, tones, bass = mir_eval.chord.encode(label)
        moved = mir_eval.chord.encode(transpose(label, semitones))
        assert to_harte(label) == label
        assert (moved[0], moved[2]) == ((pitch + semitones) % 12, bass)
        assert np.array_equal(moved[1], tones)


def test_no_chord_does_not_move():
    assert [transpose(label, 3) for label in ("N", "X", "Cb:min/b3")] == ["N", "X", "D:min/b3"]
