"""mirdata's loaders, on made-up copies and on its sample files. Downloads come from loopback."""

import json
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from loopback import md5, serving, tar_gz
from own_tracks import snapshot, tracks, workspace  # noqa: F401
from small_copies import ingest, tune, write
from typer.testing import CliRunner

from mirmark.cli.main import app
from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.corpora.storage.own import read_entries, read_origins
from mirmark.tasks.registry import find_task
from mirmark.workspace.add import add_tracks
from mirmark.workspace.add.from_mirdata import read_dataset
from mirmark.workspace.add.from_mirdata.labels import choose_attribute, read_label
from mirmark.workspace.add.from_mirdata.loader import Request
from mirmark.workspace.remove import remove_tracks

mirdata = pytest.importorskip("mirdata")
annotations = pytest.importorskip("mirdata.annotations")
ballroom = pytest.importorskip("mirdata.datasets.ballroom")

pytestmark = pytest.mark.usefixtures("workspace")

INDEX = "ballroom_full_index_1.0.json"
WALTZ = "".join(f"{0.1 * n:.1f} {n % 3 + 1}\n" for n in range(10))


def ballroom_files():
    """Two dances in mirdata's layout, and their index."""
    files, index = {}, {}
    for seed, (name, genre) in enumerate({"007": "Waltz", "a.b": "Tango"}.items()):
        own = {
            "audio": (f"B_1.0/audio/{genre}/{name}.wav", tune(seed)),
            "beats": (f"B_1.0/annotations/beats/{name}.beats", WALTZ.replace(" ", "\t").encode()),
            "tempo": (f"B_1.0/annotations/tempo/{name}.bpm", b"%d\n" % (84 + seed)),
        }
        files |= dict(own.values())
        index[name] = {key: [path, md5(data)] for key, (path, data) in own.items()}
    return files, json.dumps({"version": "1.0", "tracks": index}).encode()


@pytest.fixture
def site(monkeypatch, tmp_path):
    """A server that mirdata takes for ballroom's home. It starts with nothing to serve."""
    files, listing = ballroom_files()
    with serving() as site:
        site.offer = {"/index": listing, "/all": tar_gz(files)}
        index = mirdata.core.Index(INDEX, f"{site.address}/index", md5(listing))
        index.indexes_dir = index.remote.destination_dir = str(tmp_path / "site-packages")
        remote = mirdata.download_utils.RemoteFileMetadata(
            "all.tar.gz", f"{site.address}/all", md5(site.offer["/all"])
        )
        monkeypatch.setitem(ballroom.INDEXES, "1.0", index)
        monkeypatch.setattr(ballroom, "REMOTES", {"all": remote})
        yield site


@pytest.fixture
def copy(tmp_path, site):
    files, index = ballroom_files()
    return write(tmp_path / "datasets/ballroom", files | {INDEX: index})


def add(folder=None, name="ballroom", **more):
    return "\n".join(add_tracks("mine", [], {}, mirdata=Request(name, folder, **more)))


def test_a_copy_gives_labels_and_credits_and_adding_it_again_changes_nothing(copy, site):
    done = CliRunner().invoke(app, ["add", "mine", "--mirdata", "ballroom", "--from", str(copy)])
    assert "added 2: 007, a.b" in done.output and "unverified" not in done.output
    found, notes, card = ingest("mine", layout.LOCAL)
    assert found["007"].labels == {
        "tempo": 84,
        "meter": 3,
        "genre": "waltz",
        "downbeats": (0, 0.3, 0.6, 0.9),
        "beats": tuple(n / 10 for n in range(10)),
    }
    assert "Share Alike" in card["licence"] and "Gouyon" in card["citation"]
    assert any("meter (2) from the length of the bars" in note.text for note in notes)

    before = snapshot(layout.OWN)
    assert "nothing new" in add(copy.parent)  # the folder above, as `mirmark use` takes it
    assert snapshot(layout.OWN) == before and not site.asked

    remove_tracks("mine", ["007"])
    assert list(read_origins("mine")) == ["ballroom"]
    remove_tracks("mine", ["a.b"])
    assert not read_origins("mine")


def test_a_bad_attribute_or_a_missing_file_costs_nothing_else(copy):
    (copy / "B_1.0/annotations/tempo/007.bpm").write_text("fast\n")
    (copy / "B_1.0/annotations/beats/007.beats").unlink()
    (waltz := copy / "B_1.0/audio/Waltz/007.wav").rename(waltz.with_suffix(".flac"))
    (copy / "B_1.0/audio/Tango/a.b.wav").unlink()
    said = add(copy)
    assert {name: track.labels for name, track in tracks("mine").items()} == {
        "007": {"genre": "waltz"}
    }
    for text in ("no audio for 1 track, left out: a.b", "unverified", "took a .flac file"):
        assert text in said
    notes = "\n".join(read_entries("mine")["007"]["notes"])
    assert "tempo: left out: mirdata raised ValueError" in notes
    assert "beats: left out: B_1.0/annotations/beats/007.beats is missing" in notes


def fail(*_):
    raise RuntimeError("out of order")


def test_what_cannot_be_added_gets_a_message_and_changes_nothing(copy, monkeypatch):
    def refused(message, folder=copy, **more):
        with pytest.raises(UserError, match=message):
            add(folder, **more)
        assert not (layout.OWN / "mine").exists()

    refused("Did you mean 'ballroom'", name="balroom")
    refused("no such folder", copy / "nowhere")
    refused("Invalid version 9", version="9")
    refused(f"holds no {INDEX}", indexes=copy.parent)
    with pytest.raises(UserError, match="disagrees with ballroom 007 about the tempo"):
        add_tracks("mine", [], {"tempo": "100"}, mirdata=Request("ballroom", copy))
    with monkeypatch.context() as patch:
        for name in ("beats", "tempo"):
            patch.setattr(ballroom.Track, name, property(fail))
        patch.setattr(ballroom.Track, "genre", property(fail, lambda *_: None), raising=False)
        refused("(?s)no label of ballroom.*RuntimeError: out of order")
        patch.setattr(ballroom.Track, "__init__", fail)
        refused("cannot load any track of ballroom. For 007: .*out of order")
    shutil.rmtree(copy / "B_1.0/audio")
    refused("holds no audio of ballroom. mirdata looks for files such as .*007.wav")
    monkeypatch.setitem(sys.modules, "mirdata", None)
    refused(r"pip install 'mirmark\[mirdata\]'")


def test_a_missing_index_is_downloaded_or_explained(copy, site):
    (copy / INDEX).unlink()
    for site.files in ({}, {"/index": b"<html>Please sign in</html>"}):
        with pytest.raises(UserError, match=f"(?s)needs {INDEX}.*Get it from {site.address}/index"):
            add(copy)
    site.files, before = site.offer, snapshot(copy)
    assert "added 2" in add(copy)
    assert snapshot(copy) == before and {path for path, _ in site.asked} == {"/index"}


def test_without_a_copy_mirdata_downloads_one(site):
    with pytest.raises(UserError, match=r"could not be downloaded: .*404.*--from"):
        add()
    site.files = site.offer
    add()
    assert [track.label("tempo") for track in tracks("mine").values()] == [84, 85]
    assert (layout.DOWNLOADS / "mirdata/ballroom/B_1.0").is_dir()


def test_the_test_index_serves_where_mirdata_was_pointed_at_it(copy, site, monkeypatch):
    sample = ballroom.INDEXES["sample"]
    write(Path("elsewhere"), {sample.filename: (copy / INDEX).read_bytes()})
    (copy / INDEX).unlink()
    monkeypatch.setattr(sample, "indexes_dir", "elsewhere")
    assert "test index" in add(copy) and not site.asked


def label(task, **attributes):
    task, track = find_task(task), SimpleNamespace(**attributes)
    return read_label(task, track, choose_attribute(track, task.mirdata_attributes or [task.name]))


def spans(*edges):
    return np.array([edges[:-1], edges[1:]], dtype=float).T


def keys(edges, names):
    return annotations.KeyData(spans(*edges), "s", names, "key_mode")


def test_conversions_and_choices_are_noted():
    beats = annotations.BeatData(np.array([500.0, 1000]), "ms", np.array([2, 1]), "bar_index")
    assert label("downbeats", beats=beats) == ((1.0,), ["converted the times from ms to seconds"])

    chords = annotations.ChordData(spans(0, 1, 2), "s", ["Am7", "C:maj"], "open")
    found, notes = label("chords", chords=chords)
    assert (found.labels, notes) == (["A:min7", "C:maj"], ["wrote Am7 as A:min7"])

    parts = annotations.SectionData(spans(0, 5), "s", ["A"], "open")
    both = annotations.MultiAnnotator(["x", "y"], [None, parts], annotations.SectionData)
    found, [note] = label("segments", sections=both)
    assert found.rows == ((0, 5, "A"),) and "annotator 2" in note

    rivals = np.array([[0.0, 9], [0, 9]]), "s", np.array([70.0, 140]), "bpm"
    tempi = annotations.TempoData(*rivals, np.array([0.3, 0.7]), "likelihood")
    assert label("tempo", tempo=100, tempo_v2=tempi) == (140, ["took the strongest of 2 tempi"])

    assert label("key", key="F#", mode="minor") == ("F# minor", [])
    found, [note] = label("key", key=keys([0, 50, 100, 145, 150], ["N", "Gb", "F#:major", "A"]))
    assert found == "F# major" and "95%" in note


@pytest.mark.parametrize(
    ("task", "value", "message"),
    [
        ("key", keys([0, 6, 10], ["C", "D"]), "C major holds for 60%"),
        ("key", keys([0, 10], ["D:dorian"]), "not a major or minor key"),
        ("key", ["C major", "A minor"], "several"),
        ("beats", annotations.BeatData(np.array([96.0]), "ticks", None, "bar_index"), "in ticks"),
    ],
)
def test_a_label_that_does_not_fit_the_task_is_not_forced(task, value, message):
    with pytest.raises(UserError, match=message):
        label(task, **{task: value})


@pytest.mark.parametrize(("attribute", "value"), [("split", "valid"), ("train", False)])
def test_official_splits_and_artists_are_kept(copy, monkeypatch, attribute, value):
    monkeypatch.setattr(ballroom.Track, attribute, value, raising=False)
    monkeypatch.setattr(ballroom.Track, "artists", ["Ann", "Bo"], raising=False)
    assert "artist: took the first of 2" in add(copy)
    track = tracks("mine")["007"]
    assert (track.split, track.artist) == ("validation" if value else "test", "Ann")


# The samples are cut short, so some lack a whole bar. The values are those in their label files.
SAMPLES = {
    "ballroom": ("beats downbeats", {"tempo": 84, "genre": "waltz"}),
    "beatles": ("chords segments beats downbeats", {"key": "E major"}),
    "beatport_key": ("tempo genre", {"key": "D minor", "artist": "Lindstrom"}),
    "brid": ("beats downbeats", {"tempo": 79.988654}),
    "candombe": ("tempo beats downbeats", {"meter": 4}),
    "compmusic_carnatic_rhythm": ("beats downbeats", {"meter": 8, "artist": "Amritha Murali"}),
    "compmusic_hindustani_rhythm": ("", {"meter": 16, "beats": (0.694, 3.233, 6.02)}),
    "cuidado": ("beats", {"tempo": 191.27}),
    "fma_keys": ("", {"key": "F# major"}),
    "giantsteps_key": ("tempo", {"key": "D major", "genre": "Breaks"}),
    "giantsteps_tempo": ("", {"tempo": 139, "genre": "trance"}),
    "gtzan_genre": ("beats downbeats", {"meter": 4, "genre": "country"}),
    "guitarset": ("genre chords beats", {"tempo": 119, "key": "G major", "work": "BN3-119-G"}),
    "hainsworth": ("beats", {"tempo": 100.16}),
    "queen": ("chords segments", {}),
    "rwc_classical": ("segments beats downbeats", {"meter": 2}),
    "rwc_jazz": ("tempo segments beats downbeats", {"meter": 2, "artist": "Makoto Nakamura"}),
    "rwc_popular": ("chords segments beats downbeats", {"tempo": 135, "meter": 4}),
    "salami": ("genre segments", {"artist": "The_Smashing_Pumpkins"}),
    "simac": ("beats", {"tempo": 74.34}),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_mirdatas_samples(real_data, name):
    folder = real_data / "samples/mirdata"
    dataset = read_dataset(Request(name, folder / name, "test", folder / "indexes"))
    others, known = SAMPLES[name]
    last = dataset.imports[-1]
    if name == "gtzan_genre" and "tempo" not in last.values:  # its loader fails on a recent NumPy
        assert any(note.startswith("tempo: left out: mirdata raised") for note in last.notes)
    elif name == "gtzan_genre":
        known = known | {"tempo": 85.53}
    details = {"artist", "title", "album", "work"}
    assert last.values.keys() - details == {*others.split(), *known} - details
    assert {key: last.values[key] for key in known} == known
    assert dataset.origin.licence and "@" in dataset.origin.citation
