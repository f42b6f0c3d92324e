"""mirdata's loaders, on made-up copies and on its sample files. Downloads come from loopback."""

import io
import json
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from loopback import md5, serving, tar_gz
from own_tracks import snapshot, stated, tracks, workspace  # noqa: F401
from small_copies import ingest, tune, write
from typer.testing import CliRunner

from mirmark.cli.main import app
from mirmark.commands.add.command import add_tracks
from mirmark.commands.add.from_mirdata.conversion import read_dataset
from mirmark.commands.add.from_mirdata.datasets import CHECKED
from mirmark.commands.add.from_mirdata.labels import find_source, read_label
from mirmark.commands.add.from_mirdata.loader import Request
from mirmark.commands.datasets import open_dataset
from mirmark.commands.remove import remove_tracks
from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.dataset.contents import origins_of
from mirmark.tasks.registry import find_task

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
    assert "unchecked" not in done.output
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
    assert [origin.name for origin in origins_of(open_dataset("mine"))] == ["ballroom"]
    remove_tracks("mine", ["a.b"])
    assert not origins_of(open_dataset("mine"))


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
    notes = "\n".join(stated("mine")["007"]["notes"])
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
    refused(r"needs mirdata. Install it: pip install --editable '.+\[mirdata\]'")


def test_a_missing_index_is_downloaded_or_explained(copy, site):
    (copy / INDEX).unlink()
    for site.files in ({}, {"/index": b"<html>Please sign in</html>"}):
        with pytest.raises(UserError, match=f"(?s)needs {INDEX}.*Get it from {site.address}/index"):
            add(copy)
    site.files, before = site.offer, snapshot(copy)
    assert "added 2" in add(copy)
    assert snapshot(copy) == before and set(site.asked) == {"/index"}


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
    return read_label(task, find_source(track, task.mirdata_attributes or [task.name]), track)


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


@pytest.mark.parametrize("artist", ["Compilations", ["Various Artists"]])
def test_a_placeholder_is_no_artist(copy, monkeypatch, artist):
    monkeypatch.setattr(ballroom.Track, "artist", artist, raising=False)
    assert "names no artist." in add(copy)
    assert not tracks("mine")["007"].artist


def made_up(name, entries, others=None, multitracks=None):
    """Write a copy and return its request. A track's files are {key: (path, bytes) or None}."""
    files = dict(others or {})

    def listed(own):
        files.update(each for each in own.values() if isinstance(each, tuple))
        return {
            key: [each[0], md5(each[1])] if isinstance(each, tuple) else each or [None, None]
            for key, each in own.items()
        }

    parts = {"tracks": entries, "multitracks": multitracks or {}}
    index = {part: {k: listed(v) for k, v in own.items()} for part, own in parts.items() if own}
    files[Path(mirdata.initialize(name).index_path).name] = json.dumps(index).encode()
    return Request(name, write(Path("copies") / name, files))


def values(request):
    return {each.ids[0]: each.values for each in read_dataset(request).imports}


def test_a_jazz_trios_stems_get_its_beats_and_stay_together():
    rows = "".join(f"{n},{n / 2},{n / 2 + 0.03},,{n / 2 - 0.02},{n % 3 + 1}\n" for n in range(1, 7))
    about = {"bandleader": "Ann", "album_name": "Live", "tempo": 120, "time_signature": 3}
    shared = {
        "beats": ("t/beats.csv", f",beats,piano,bass,drums,metre\n{rows}".encode()),
        "metadata": ("t/metadata.json", json.dumps(about).encode()),
    }
    stems = {
        f"t-1_{name}": {"audio": (f"t/{name}.wav", tune(n)), "onsets": None, "midi": None, **shared}
        for n, name in enumerate(("piano", "bass", "drums"))
    }
    mix = dict.fromkeys(("audio", "audio-lchan", "audio-rchan"))
    found = values(
        made_up("jtd", stems, multitracks={"t-1": {"tracks": [*stems], **mix, **shared}})
    )
    expected = {"beats": (0.5, 1, 1.5, 2, 2.5, 3), "downbeats": (1.5, 3), "tempo": 120, "meter": 3}
    expected |= {"artist": "Ann", "album": "Live", "work": "t-1"}
    assert found == dict.fromkeys(stems, expected)


def test_motifs_are_not_segments():
    absent = ["sections-finetuned", "nyas", "pitch", "pitch-finetuned", "tonic", "tonic-finetuned"]
    track = {"audio": ("a.wav", tune(0)), "sections": ("a.anot", b"1\t2\t1001\n")}
    with pytest.raises(UserError, match=r"(?s)no label.*melodic motifs"):
        values(made_up("compmusic_iamms", {"a": track | dict.fromkeys(absent)}))


def test_a_groove_has_a_genre_a_drummer_and_its_own_bars():
    pretty_midi = pytest.importorskip("pretty_midi")
    midi, drums = pretty_midi.PrettyMIDI(initial_tempo=120), pretty_midi.Instrument(0, True)
    midi.time_signature_changes.append(pretty_midi.TimeSignature(6, 8, 0))
    drums.notes.append(pretty_midi.Note(90, 36, 0, 4))
    midi.instruments.append(drums)
    midi.write(file := io.BytesIO())
    info = "drummer,id,style,bpm,time_signature,duration,split\nd1,a,funk/groove1,120,6-8,4,test\n"
    track = {"audio": ("a.wav", tune(0)), "midi": ("a.mid", file.getvalue())}
    request = made_up("groove_midi", {"a": track}, {"info.csv": info.encode()})
    found = values(request)["a"]
    assert (found["genre"], found["artist"], found["split"]) == ("funk", "d1", "test")
    assert (found["meter"], found["downbeats"]) == (6, (0, 1.5, 3))

    said = add(request.folder, request.name)
    assert "groove_midi is unchecked" in said and "genre (1) from the first part of `style`" in said
    assert any("unchecked" in note.text for note in ingest("mine", layout.LOCAL)[1])


def test_excerpts_of_one_irmas_recording_are_one_work():
    paths = {f"0189__{n}": f"Train/cla/[cla][pop_roc]0189__{n}.wav" for n in (1, 2)}
    paths["1"] = "Test/02 - A Song-8.wav"
    entries = {k: {"audio": (path, tune(0)), "annotation": None} for k, path in paths.items()}
    request = made_up("irmas", entries)
    assert [each["work"] for each in values(request).values()] == ["0189", "0189", "02 - A Song"]
    assert any("not the official split" in text for text in read_dataset(request).remarks)


def test_openmic_keeps_its_split():
    about = "artist_name,track_genres,sample_key,start_time\n"
    about += "".join(f"Ann,[{{'genre_title': 'Folk'}}],{key},0\n" for key in "ab")
    others = {
        "openmic-2018-metadata.csv": about.encode(),
        "openmic-2018-aggregated-labels.csv": b"sample_key,instrument,relevance\na,bass,1\n",
        "partitions/split01_train.csv": b"a\n",
        "partitions/split01_test.csv": b"b\n",
    }
    entries = {key: {"audio": (f"{key}.wav", tune(0)), "vggish": None} for key in "ab"}
    found = values(made_up("openmic2018", entries, others))
    assert [(v["split"], v["genre"]) for v in found.values()] == [
        ("train", "Folk"),
        ("test", "Folk"),
    ]


def saraga(name, tempo, about):
    stems = ["ghatam", "mridangam-left", "mridangam-right", "violin", "vocal-s", "vocal"]
    absent = [*(f"audio-{stem}" for stem in stems), "ctonic", "pitch", "pitch-vocal", "phrases"]
    about = about | {"title": "Song", "album_artists": [{"name": "Ann"}]}
    track = dict.fromkeys([*absent, "sections"]) | {
        **dict.fromkeys(("audio", "audio-mix"), ("a.wav", tune(0))),
        "tempo": ("a.tempo-manual.txt", tempo),
        "sama": ("a.sama-manual.txt", b"0.5\n6.5\n"),
        "metadata": ("a.json", json.dumps(about).encode()),
    }
    return values(made_up(name, {"a": track}))["a"]


@pytest.mark.parametrize(
    ("tempo", "rhythm"),
    [
        (b"320,80,6.0,32,4", {"tempo": 80, "meter": 8}),
        (b"320,80,6.0,8,4", {"tempo": 80, "meter": 8}),
        (b"320,80,6.0,20,4", {"tempo": 80}),
        (b"NaN,NaN,NaN,NaN,NaN", {}),
    ],
)
def test_saraga_carnatic_keeps_its_rhythm_and_its_artist(tempo, rhythm):
    found = saraga("saraga_carnatic", tempo, {"work": [{"title": "Kriti"}], "concert": []})
    details = {"artist": "Ann", "title": "Song", "work": "Kriti"}
    assert found == {"downbeats": (0.5, 6.5), **rhythm, **details}


def test_saraga_hindustani_has_cycles_and_no_one_tempo():
    found = saraga("saraga_hindustani", b"13,4.5,54,12,0,60", {"release": [{"title": "Live"}]})
    assert found == {"downbeats": (0.5, 6.5), "artist": "Ann", "title": "Song", "album": "Live"}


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


def test_only_datasets_with_samples_count_as_checked():
    assert SAMPLES.keys() == CHECKED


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
