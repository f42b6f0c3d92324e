import unicodedata
from pathlib import Path

import pytest
from own_tracks import recording, snapshot, stated, tracks, workspace  # noqa: F401

from mirmark.commands.add.command import add_tracks
from mirmark.commands.remove import remove_tracks
from mirmark.core.errors import UserError
from mirmark.core.files import write_text
from mirmark.store.params import load_params

pytestmark = pytest.mark.usefixtures("workspace")


def add(corpus, *paths, table=None, folders=None, **options):
    if table:
        Path("in/labels.csv").write_text(table)
        table = Path("in/labels.csv")
    return "\n".join(add_tracks(corpus, paths, options, table, folders))


def test_a_table_finds_awkward_names_and_is_harmless_to_repeat():
    names = ["a/x", "b/x", unicodedata.normalize("NFD", "Café"), "=1+1", "<script>", "it's $(x)"]
    for seed, name in enumerate(names):
        recording(f"in/{name}.wav", seed)
    Path("in/._x.wav").write_text("clutter")
    Path("in/x.lab").write_text("0 1 Am\n")
    table = (
        "file,genre,chords\na/x.wav,Rock,x.lab\nb\\x.wav,rock ,\nCafé,Jazz,\n=1+1.wav,Rock,\n"
        "<script>.WAV,=cmd,\n"
    )
    said = add("mine", "in", table=table)
    genres = {"a/x": "Rock", "b/x": "Rock", "Café": "Jazz", "=1+1": "Rock", "<script>": "=cmd"}
    assert {t.id: t.label("genre") for t in tracks("mine").values()} == genres | {"it's $(x)": None}
    assert tracks("mine")["a/x"].label("chords").labels == ["A:min"]
    assert "no labels yet (1): it's $(x)" in said and "has 5: add 5 more" in said

    before = snapshot("data/own"), snapshot("in")
    assert "nothing new" in add("mine", "in", table=table)
    assert "nothing new" in add("mine", table=table)
    assert (snapshot("data/own"), snapshot("in")) == before


def test_every_bad_row_is_reported_and_nothing_is_added():
    recording("in/a.wav", 0)
    recording("in/b.wav", 1)
    table = "file,tempo,meter\na.wav,90,4\nb.wav,fast,4-Mar\nc.wav,90,4\na,91,4\n"
    params = Path("params.yaml").read_text()
    with pytest.raises(UserError) as error:
        add("mine", "in", table=table)
    for part in ("3: 'fast'", "3: the meter '4-Mar' is a date", "4: 'c.wav'", "5: disagrees"):
        assert f"labels.csv, line {part}" in str(error.value)
    assert not Path("data/own/mine").exists() and Path("params.yaml").read_text() == params


def test_a_folder_per_class_gets_its_benchmark_and_loses_it_with_its_last_track():
    for seed in range(10):
        recording(f"in/{('three', '4')[seed % 2]}/{seed}.wav", seed)
    Path("in/4/broken.mp3").write_text("<html>")
    assert "set aside: in/4/broken.mp3" in add("mine", "in")
    assert [tracks("mine")[name].label("meter") for name in ("three/0", "4/1")] == [3, 4]
    assert "majority" in load_params().runs_of("mine-meter")

    remove_tracks("mine", ["0"])
    assert "mine-meter" in load_params().benchmarks  # nothing in it is trained
    assert "mine-meter is taken out" in "".join(remove_tracks("mine", list(tracks("mine"))))
    assert "mine" not in load_params().corpora and not tracks("mine")


def test_namesakes_stay_apart_and_a_correction_keeps_its_batch():
    add("mine", recording("in/a/song.wav", 0), tempo="90")
    assert "is named b/song" in add("mine", recording("in/b/song.wav", 1), tempo="100")
    add("mine", "in/a/song.wav", tempo="91")
    add("mine", "b/song", meter="3/4")
    found = [(t.id, t.batch, t.label("tempo"), t.label("meter")) for t in tracks("mine").values()]
    assert sorted(found) == [("b/song", 2, 100, 3), ("song", 1, 91, None)]


def test_a_built_in_track_is_corrected_removed_and_restored():
    original = tracks("etudes")["etude-0001"]
    add("etudes", "etude-0001", genre="ROCK")
    remove_tracks("etudes", ["etudes/etude-0001"])
    assert len(tracks("etudes")) == 15
    add("etudes", "etude-0001")
    restored = tracks("etudes")["etude-0001"]
    assert (restored.label("genre"), restored.batch, restored.label("tempo")) == (
        "rock",
        0,
        original.label("tempo"),
    )
    with pytest.raises(UserError, match="Did you mean 'etude-00"):
        remove_tracks("etudes", ["etude-0002", "etude-002"])
    assert len(tracks("etudes")) == 16


def test_a_track_that_joins_two_groups_is_reported():
    add("mine", recording("in/a.wav", 0), artist="The Band")
    assert "joins" not in add("mine", recording("in/b.wav", 1), work="Suite")
    said = add("mine", recording("in/c.wav", 2), artist="band", work="Suite")
    assert "c joins the groups of mine/a, mine/b" in said


def test_a_folder_of_labs_is_paired_with_a_folder_of_audio():
    for seed, name in enumerate("ab"):
        recording(f"in/{name}.wav", seed)
        Path(f"in/{name}.lab").write_text(f"0 {1 + 9 * seed} {name.upper()}\n")
    assert "last 10.0 s and the audio 1.0 s" in add("mine", "in", chords="in")
    assert [track.label("chords").labels for track in tracks("mine").values()] == [["A"], ["B"]]
    with pytest.raises(UserError, match="about one track, and you named 2"):
        add("mine", "in", chords="in/a.lab")


@pytest.mark.parametrize(
    ("corpus", "path", "message"),
    [
        ("../x", "in/a.wav", "cannot name a corpus"),
        ("mine", "in/a.wav", "the file is empty"),
        ("mine", "in/b.wav", "no file, folder or track"),
    ],
)
def test_refusals(corpus, path, message):
    Path("in").mkdir()
    Path("in/a.wav").touch()
    with pytest.raises(UserError, match=message):
        add(corpus, path, tempo="90")
    assert not Path("data/own/mine").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"format": 2}', "newer mirmark"),
        ("<<<<<<< HEAD", "not a track's line"),
        ('{"id": "a", "tempi": 90}', "Did you mean 'tempo'"),
        ('{"id": "a", "chords": [[0, 1, "H"]]}', "not a chord"),
    ],
)
def test_edits_by_hand_in_format_1_are_checked(line, message):
    write_text(Path("data/own/mine/tracks.jsonl"), f'{{"format": 1}}\n{line}\n')
    with pytest.raises(UserError, match=f"tracks.jsonl, line 2: .*{message}"):
        stated("mine")
