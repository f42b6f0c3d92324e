from pathlib import Path

import numpy as np
import pytest
import soxr
from platforms import symlink
from small_copies import CHART, encoded, ingest, played, write

from mirmark.core.clock import SR
from mirmark.core.types import Intervals, Track
from mirmark.corpora.isophonics.corpus import Isophonics
from mirmark.corpora.isophonics.offsets import MIN_FIT, find_offset
from mirmark.corpora.isophonics.rips import match_rips, without_number
from mirmark.corpora.storage.tables import read_outside
from mirmark.features.signal import Signal
from mirmark.labels.files import read_label
from mirmark.tasks.registry import find_task

CHORDS = Intervals.of(line.split() for line in CHART.splitlines())
WHITE, PEPPER = "10CD2_-_The_Beatles", "08_-_Sgt._Pepper's_Lonely_Hearts_Club_Band"
RIPS = {
    "01_-_Please_Please_Me/03_-_Anna_(Go_To_Him)": "Please Please Me/03 - Anna (Go to Him).flac",
    "02_-_With_the_Beatles/14_-_Money": "With The Beatles/14. Money (That's What I Want).mp3",
    "02_-_With_the_Beatles/07_-_Please_Mister_Postman": "With the Beatles/Please Mr. Postman.m4a",
    "05_-_Help!/01_-_Help!": "1965 Help/Help! - Remastered 2009.ogg",
    "05_-_Help!/13_-_Yesterday": "The Beatles - Help! - 13 - Yesterday.wav",
    "07_-_Revolver/06_-_Yellow_Submarine": "Revolver [Mono]/06 Yellow Submarine (Mono Mix).wav",
    f"{PEPPER}/01_-_Sgt._Pepper's_Lonely_Hearts_Club_Band": (
        "Sgt. Pepper’s Lonely Hearts Club Band/01 Sgt. Pepper’s Lonely Hearts Club Band.flac"
    ),
    f"{PEPPER}/12_-_Sgt._Pepper's_Lonely_Hearts_Club_Band_(Reprise)": (
        "Sgt Peppers Lonely Hearts Club Band/12 Sgt Peppers Lonely Hearts Club Band - Reprise.flac"
    ),
    f"{WHITE}/CD2_-_08_-_Revolution_1": "The White Album/Disc 2/2-08 Revolution 1.flac",
    f"{WHITE}/CD2_-_09_-_Honey_Pie": "The Beatles (Disc 2)/09 Honey Pie - The Beatles.flac",
    "Zwielicht/16_-_Zu_Leise_Fur_Mich": "Zwielicht/16 Zu leise fu\u0308r mich.mp3",
}
STRAYS = [
    "Yellow Submarine/01 Yellow Submarine.flac",
    "The Beatles/Past Masters/Revolution.flac",
    "The White Album/12 Revolution 9.flac",
    "The White Album/05 Wild Honey Pie.flac",
    "Help!/Track 02.wav",
]


def test_rips_are_matched_by_album_and_title():
    songs = [
        Track(key, artist="The Beatles", album=album, title=without_number(title))
        for key in RIPS
        for album, title in [key.split("/")]
    ]
    matches = match_rips([Path(name) for name in [*STRAYS, *RIPS.values()]], songs, Path())
    assert {key: str(match.path) for key, match in matches.items()} == RIPS
    assert all(match.same_album for match in matches.values())
    assert set(match_rips([Path(name) for name in STRAYS[1:]], songs, Path())) == set()


def test_every_real_title_finds_its_own_song(real_data):
    songs = Isophonics().read(real_data / "corpora/isophonics", 0).tracks
    rips = {
        song.id: Path(song.artist, without_number(song.album), f"07 - {song.title.lower()}.flac")
        for song in songs
    }
    matches = match_rips(list(rips.values()), songs, Path())
    assert len(rips) == 217
    assert {key: match.path for key, match in matches.items()} == rips


def test_labels_and_outputs_move_and_the_rest_is_listed(tmp_path):
    titles = ("01_-_Help!", "04_-_I_Need_You", "05_-_Another_Girl", "13_-_Yesterday")
    files = {f"chordlab/The Beatles/05_-_Help!/{title}.lab": CHART for title in titles} | {
        "../mirex-2018/Isophonics2009/FK2/Beatles/05_-_Help!/01_-_Help!.lab": "1 6 G\n",
        "Help/01 Help.flac": encoded(played(CHORDS, 2.0), "FLAC"),
        "Help/04 I Need You.wav": b"",
        "Help/99 Interview.wav": encoded(played(CHORDS)),
        "Live/Yesterday.wav": encoded(0 * played(CHORDS)),
    }
    tracks, notes, _ = ingest("isophonics", write(tmp_path / "isophonics", files))
    [track] = tracks.values()
    assert (track.album, track.title) == ("05_-_Help!", "Help!")
    assert track.label("chords").times == pytest.approx(CHORDS.times + 2, abs=0.05)
    assert read_outside("isophonics")[0].prediction.label.rows[0][0] == pytest.approx(3, abs=0.05)
    reasons = [note.text for note in notes if note.kind == "set aside"]
    for cause, reason in zip(("is empty", "no audio", "does not follow"), reasons, strict=True):
        assert cause in reason
    assert any(note.text.startswith("Help/99 Interview.wav matches no song") for note in notes)


def test_another_edit_shows_as_drift():
    twice = Intervals.of([*CHORDS, *((a + 6, b + 6, f"{c[0]}b{c[1:]}") for a, b, c in CHORDS)])
    edited = Intervals.of([*twice.cut(0, 6), *twice.cut(6, 12).moved(offset=1.0)])
    assert find_offset(Signal(played(edited)), twice).drift == pytest.approx(1.0, abs=0.1)


def song(seed, seconds=90):
    """Random triads of one to three seconds each."""
    rng = np.random.default_rng(seed)
    edges = np.cumsum([0, *rng.uniform(1, 3, seconds // 2)]).round(2)
    names = [f"{rng.choice(list('CDEFGAB'))}:{rng.choice(['maj', 'min'])}" for _ in edges[1:]]
    return Intervals.of(zip(edges, edges[1:], names, strict=False))


def ripped(chords, late, scale):
    """As from a tape that ran slow by `scale`, which lowers the pitch too."""
    y = soxr.resample(played(chords), SR, SR * scale)
    return np.pad(y, (round(late * SR), 0)) if late >= 0 else y[round(-late * SR) :]


@pytest.mark.parametrize(("late", "scale"), [(0.56, 1.003), (-1.2, 0.985), (3.0, 1.0)])
def test_offset_and_speed_are_found(late, scale):
    chords = song(0)
    found = find_offset(Signal(ripped(chords, late, scale)), chords)
    ends = np.array([0, chords.end])
    assert ends * found.scale + found.seconds == pytest.approx(ends * scale + late, abs=0.05)
    assert (found.scale == 1) == (scale == 1) and abs(found.drift) < 0.05


def test_a_splice_is_not_taken_for_a_speed():
    chords = song(0)
    spliced = Intervals.of([*chords.cut(0, 40), *chords.cut(40, 999).moved(offset=0.8)])
    found = find_offset(Signal(played(spliced)), chords)
    assert (found.scale, found.drift) == (1, pytest.approx(0.8, abs=0.1))


def test_no_speed_makes_another_song_fit():
    found = find_offset(Signal(played(song(1, 180))), song(2, 180))
    assert found.scale == 1 and found.fit < MIN_FIT


def test_every_label_and_output_follows_a_slow_rip(tmp_path):
    chords, name = song(3, 60), "Beatles/05_-_Help!/01_-_Help!"
    chart = "".join(f"{a} {b} {label}\n" for a, b, label in chords)
    files = {
        f"chordlab/The {name}.lab": chart,
        f"beat/The {name}.txt": "0.2  4\n10  New Point\n20  2\n30  3\n40  4\n50  1\n",
        f"keylab/The {name}.lab": f"0\t0.1\tSilence\n0.1\t{chords.end}\tKey\tF#:minor\n",
        f"../mirex-2018/Isophonics2009/FK2/{name}.lab": "10 50 G\n",
        "Help/01 Help.wav": encoded(ripped(chords, -0.5, 1.01)),
    }
    tracks, notes, _ = ingest("isophonics", write(tmp_path / "isophonics", files))
    [labels] = (track.labels for track in tracks.values())
    assert labels["chords"].times[1:] == pytest.approx(chords.times[1:] * 1.01 - 0.5, abs=0.05)
    assert labels["beats"] == pytest.approx([9.6, 19.7, 29.8, 39.9, 50], abs=0.05)
    assert labels["downbeats"] == pytest.approx([9.6, 50], abs=0.05)
    assert labels["key"] == "F# minor"
    [output] = read_outside("isophonics")
    assert output.prediction.label.times[0] == pytest.approx([9.6, 50], abs=0.05)
    assert any(note.text.startswith("labels: stretched by +") for note in notes)


@pytest.mark.parametrize(
    ("keys", "key", "note"),
    [
        ("0 5.7 Key Bb\n5.7 6 Key C", "Bb major", "holds for 95%"),
        ("0 4 Key Bb\n4 6 Key C", None, "holds for 67%"),
        ("0 4 Key Bb", None, "holds for 67%"),
        ("0 6 Key D:mixolydian", None, "not a major or minor key"),
        ("0 six Key D", None, "line 1"),
    ],
)
def test_a_key_must_cover_nearly_the_whole_song(tmp_path, keys, key, note):
    write(tmp_path, {"chordlab/Queen/Hits/Song.lab": CHART, "keylab/Queen/Hits/Song.lab": keys})
    contents = Isophonics().read(tmp_path, 0)
    assert contents.tracks[0].label("key") == key and contents.tracks[0].label("chords")
    assert any(note in each.text for each in contents.notes)


def test_beats_and_keys_in_mirdatas_samples(real_data):
    [track] = Isophonics().read(real_data / "samples/mirdata/beatles/annotations", 0).tracks
    assert (track.label("key"), track.label("downbeats")) == ("E major", (14.965,))
    assert len(track.label("beats")) == 7


def test_audio_from_real_labels_renamed_and_shifted(real_data, tmp_path):
    rips = {
        "The Beatles/01_-_Please_Please_Me/03_-_Anna_(Go_To_Him)": (
            "Please Please Me/03 - Anna (Go to Him).flac",
            0.35,
        ),
        "The Beatles/10CD1_-_The_Beatles/CD1_-_11_-_Black_Bird": (
            "White Album/Blackbird.wav",
            -1.2,
        ),
        "The Beatles/11_-_Abbey_Road/17_-_Her_Majesty": ("Abbey Road/17 Her Majesty.wav", 14.0),
        "Queen/Greatest Hits I/08 Save Me": ("Queen - Greatest Hits - 08 - Save Me.wav", 0.0),
    }
    root, labels = tmp_path / "isophonics", real_data / "corpora/isophonics/chordlab"
    written = {song: read_label(labels / f"{song}.lab", find_task("chords"))[0] for song in rips}
    for song, (name, shift) in rips.items():
        audio = encoded(played(written[song], shift), Path(name).suffix[1:])
        write(root, {f"audio/{name}": audio})
    symlink(root / "chordlab", labels)
    tracks, notes, _ = ingest("isophonics", root)
    shifts = {song: track.label("chords").end - written[song].end for song, track in tracks.items()}
    assert shifts == pytest.approx({song: shift for song, (_, shift) in rips.items()}, abs=0.05)
    assert sum(note.kind == "set aside" for note in notes) == 217 - len(rips)
