"""What one person's changes keep, delete and move."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
from clones import clones, places, version  # noqa: F401
from hypothesis import given
from hypothesis import strategies as st
from own_tracks import correct, recording, run, snapshot, stated, tracks

from mirmark.commands.datasets import open_dataset
from mirmark.core.errors import UserError
from mirmark.core.hashing import file_digest
from mirmark.core.statements import Statement
from mirmark.curation.groups import group_tracks, lead_artist
from mirmark.dataset import batches
from mirmark.dataset.planned import check_whole

pytestmark = pytest.mark.usefixtures("clones")
BEATS = tuple(n / 2 for n in range(16))


@pytest.fixture
def fixed(clones):  # noqa: F811
    """Six tracks by three bands, of which the last is tested."""
    rows = [
        f"{recording(f'in/{n}.wav', n)},{'ab'[n % 2]},Band {n // 2},{('train', 'test')[n > 3]},{n}"
        for n in range(6)
    ]
    Path("t.csv").write_text("\n".join(["file,genre,artist,split,level", *rows]))
    run("add mine in --labels t.csv --keep level")


def tagged(path, seed, **tags):
    Path(path).parent.mkdir(exist_ok=True)
    with soundfile.SoundFile(path, "w", 22050, 1) as file:
        for name, text in tags.items():
            setattr(file, name, text)
        file.write(np.random.default_rng(seed).uniform(-0.3, 0.3, 11025))
    return path


def groups():
    return len(set(group_tracks(list(tracks("mine").values())).values()))


def test_new_audio_keeps_the_labels_details_columns_and_folds(fixed):
    run("add mine 5 --tempo 90 --annotator bo")
    old, before = tracks("mine")["5"], (places(), open_dataset("mine").columns())
    assert "replaced the audio of 1: 5" in run(f"add mine 5 --audio {recording('new.wav', 9, 2)}")
    new = tracks("mine")["5"]
    assert (new.content, new.duration) == (file_digest(Path("new.wav")), 2)
    assert (new.labels, new.artist, new.split) == (old.labels, "Band 2", "test")
    assert (places(), open_dataset("mine").columns()) == before and stated("mine", "bo")["5"]
    assert Path(old.path).exists() and "nothing new" in run("add mine 5 --audio new.wav")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("5 --audio page.mp3", "page.mp3"),
        ("5 --audio gone.wav", "no such file"),
        ("55 --audio in/1.wav", "unknown track '55'"),
        ("4 5 --audio in/1.wav", "one track's recording"),
    ],
)
def test_a_bad_replacement_changes_nothing(fixed, command, message):
    Path("page.mp3").write_text("<html>")
    before = snapshot("data/own")
    with pytest.raises(UserError, match=message):
        run(f"add mine {command}")
    assert snapshot("data/own") == before


@pytest.mark.parametrize(("seed", "labels"), [(5, {"genre": "b"}), (9, {})])
def test_a_removed_track_comes_back_on_its_side_and_other_audio_without_labels(fixed, seed, labels):
    run("remove mine 5")
    said = run(f"add mine {recording('again/5.wav', seed)} --tempo 90")
    track = tracks("mine")["5"]
    assert (track.artist, track.split, track.labels) == ("Band 2", "test", labels | {"tempo": 90})
    assert open_dataset("mine").columns()["level"]["5"] == "5" and "1 went to test: 5" in said


def test_a_new_track_joins_its_groups_side_and_stays_there(fixed):
    said = run(f"add mine {recording('6.wav', 6)} --genre a --artist 'Band 2 ft. Mo'")
    assert "1 went to test, with their group: 6" in said
    assert "1 went to train: 7" in run(f"add mine {recording('7.wav', 7)} --genre a")
    assert "1 moved from train to test" in run("add mine 7 --artist 'band 2'")
    assert "went to test" in run(f"add mine {recording('copy.wav', 4)} --genre a")
    run("remove mine 4 5")
    assert [name for name, roles in places().items() if roles == {0: "test"}] == ["6", "7", "copy"]


def test_no_change_of_an_annotators_labels_moves_another_track():
    files = [recording(f"in/{n}.wav", n, 0.1) for n in range(24)]
    run("add mine in --genre rock")
    for n in range(2):
        run(f"add mine {' '.join(files[n:18:2])} --genre {'ab'[n]} --annotator bo")
    reference, before = places(), places(annotator="bo")
    for change in (
        "add mine 0 --genre b --annotator bo",
        "add mine 20 21 --genre a --annotator bo",
        "remove mine 3 --annotator bo",
        "add mine 4 5 6 --genre jazz",
        "remove mine 7",
    ):
        run(change)
        after = places(annotator="bo")
        assert all(after[name] == before[name] for name in after.keys() & before.keys())
        before = after
    assert len(before) == 18 and places().items() < reference.items()


@pytest.mark.parametrize("annotator", ["", "bo"])
def test_downbeats_stay_with_their_maker_only_while_they_lie_on_the_beats(annotator):
    run(f"add mine {recording('a.wav', 0, 9)}")
    grid, option = {"beats": BEATS, "downbeats": BEATS[::4]}, "--annotator bo" * bool(annotator)
    correct("mine", {"a": grid}, {"a": {"downbeats": "net"}}, annotator=annotator)
    np.savetxt("beats.txt", BEATS[::2])
    run(f"add mine a --beats beats.txt {option}")
    said = stated("mine", annotator)["a"]
    assert (said["downbeats"], said["model_labelled"]) == (BEATS[::4], {"downbeats": "net"})
    np.savetxt("beats.txt", np.add(BEATS, 0.2))
    assert "deleted the downbeats of a" in run(f"add mine a --beats beats.txt {option}")
    assert open_dataset("mine").labels("a", annotator).keys() == {"beats"}


def test_one_label_detail_or_column_is_deleted(fixed):
    run("add mine 0 1 --tempo 90")
    assert "deleted the tempo, artist of 1 track: 0" in run(
        "remove mine 0 --field tempo --field artist"
    )
    assert (tracks("mine")["0"].labels, tracks("mine")["0"].artist) == ({"genre": "a"}, "")
    assert tracks("mine")["1"].label("tempo") == 90
    assert "of 6 tracks" in run("remove mine --field level") and not open_dataset("mine").columns()
    assert "mine-tempo is taken out" in run("remove mine --field tempo")
    assert "nothing to delete" in run("remove mine --field tempo")
    with pytest.raises(UserError, match="Did you mean 'tempo'"):
        run("remove mine 0 --field tempi")
    with pytest.raises(UserError, match="name the tracks"):
        run("remove mine")


@pytest.mark.parametrize("suffix", ["mp3", "flac", "ogg", "wav", "aiff"])
def test_tags_give_the_details_that_the_user_does_not(suffix):
    path = tagged(f"in/a.{suffix}", 0, artist="The Larks", title="Dawn", album="Hedges")
    said = run(f"add mine {path} --title Dusk")
    track = tracks("mine")["a"]
    assert (track.artist, track.title) == ("The Larks", "Dusk")
    assert track.album == "Hedges" * (suffix != "aiff")  # which has no such tag
    assert "took from the files' tags the artist of 1 track" in said


def test_an_old_tag_in_latin_1_keeps_its_accents():
    fields = b"".join(text.encode("latin-1").ljust(30, b"\0") for text in ("Café", "Zoë"))
    with Path(tagged("in/a.mp3", 0)).open("ab") as file:
        file.write(b"TAG" + fields + bytes(65))
    run("add mine in")
    assert (tracks("mine")["a"].title, tracks("mine")["a"].artist) == ("Café", "Zoë")


def test_placeholders_in_tags_group_nothing():
    for n in range(4):
        artist, title = (
            ("Various Artists", "Unknown Artist")[n % 2],
            ("Track 01", "Untitled")[n // 2],
        )
        tagged(
            f"in/{n}.flac", n, artist=artist, title=title, album="Unknown Album (3/4/2009 9:15 PM)"
        )
    assert "tags" not in run("add mine in") and groups() == 4


def test_stored_tracks_keep_their_groups_until_the_user_asks():
    for n, artist in enumerate(["Zoë", "Zoe feat. Mo", "Mo"]):
        tagged(f"in/{n}.flac", n, artist=artist)
    run("add mine in --no-tags")
    before = version()
    assert "nothing new" in run("add mine in") and (version(), groups()) == (before, 3)
    assert "joins the groups of mine/0, mine/1" in run("regroup mine") and groups() == 2
    assert "nothing new" in run("regroup mine")


@pytest.mark.parametrize(
    "guest",
    [
        " feat. Y",
        " Feat Y",
        " ft.Y",
        " featuring Y & Z",
        " (feat. Y)",
        " [Ft. Y]",
        ", feat. Y",
        ";Y",
    ],
)
def test_a_guest_leaves_the_lead_artist(guest):
    assert lead_artist(f"Daft Punk{guest}") == "Daft Punk"


@pytest.mark.parametrize(
    "name", ["Little Feat", "Daft Punk", "Simon & Garfunkel", "John F. Kennedy", "Various feat. Y"]
)
def test_other_names_have_no_lead_artist(name):
    assert not lead_artist(name)


def test_an_edited_file_of_statements_or_audio_is_named(fixed):
    (path,) = Path("data/own/mine/statements").glob("*.jsonl")
    text = path.read_bytes()
    path.write_bytes(text.replace(b"\n", b"\r\n"))
    Path(tracks("mine")["0"].path).write_bytes(Path("in/1.wav").read_bytes())
    with pytest.raises(UserError, match="no longer the recording that was added as mine/0"):
        check_whole([open_dataset("mine")])
    path.write_bytes(text.replace(b"Band 1", b"Band 7"))
    with pytest.raises(UserError, match=f"git checkout -- {path}"):
        open_dataset("mine")


_TEXT = st.text('a "\\\n\r\0é\u2028,[', max_size=4)


@given(st.lists(st.tuples(_TEXT, _TEXT, _TEXT | st.floats(0, 1e3), _TEXT), max_size=5))
def test_any_text_is_read_back_as_it_was_stated(statements):
    batch = batches.new_batch(1, [], [Statement(*each) for each in statements])
    batches.write_batch("mine", batch)
    (read,) = batches.read_batches("mine", [batch.name])
    assert [statement[:4] for statement in read.statements] == statements
