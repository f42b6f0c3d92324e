import json
import shutil
from pathlib import Path

import av
import jams
import numpy as np
import pytest
import soundfile
from own_tracks import correct, run, snapshot, tracks
from releases import READER, contents, enter, essence, needs_reader, rows_of, stranger
from sounds import tune
from workspaces import run_all, shell

from mirmark.commands.datasets import changing
from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.statements import Statement
from mirmark.core.types import Intervals
from mirmark.dataset.store import append
from mirmark.formats.audio.midi import render_midi
from mirmark.reports.cards import dataset_card
from mirmark.store.params import load_params
from mirmark.store.params_editing import editing_params

RELEASE = "release mine 1.0 --out ../out --licence CC-BY-4.0"
LOAD = """
import json, datasets, mlcroissant, pandas
found = {}
for name in ("out", "plain", "silent"):
    rows = [row for split in datasets.load_dataset(name).values() for row in split]
    for row in rows:
        if audio := row.pop("audio", None):
            row["seconds"] = len(audio["array"]) / audio["sampling_rate"]
    found[name] = {row["id"]: row for row in rows}
    records = mlcroissant.Dataset(f"{name}/croissant.json").records("test")
    found[f"{name} croissant"] = len(list(records))
found["pandas"] = list(pandas.read_json("out/test/metadata.jsonl", lines=True, dtype=False).id)
print(json.dumps(found))
"""


def side(name):
    return sorted(track.id for track in tracks("mine").values() if track.split == name)


def write_m4a(path, y):
    with av.open(str(path), "w") as file:
        stream = file.add_stream("aac", SR, layout="mono")
        frame = av.AudioFrame.from_ndarray(y[None], "fltp", "mono")
        frame.sample_rate = SR
        file.mux([*stream.encode(frame), *stream.encode()])


def add_awkward_tracks():
    """Formats that `datasets` cannot open, names that no file can have, and labels of few."""
    Path("../more/a.zip").mkdir(parents=True)
    write_m4a("../more/a.zip/Ünï $(x) [1].m4a", render_midi(tune(11, 6)))
    Path("../more/con.mid").write_bytes(tune(12, 6))
    soundfile.write("../more/007.aif", render_midi(tune(13, 6)), SR, format="AIFF")
    run("add mine ../more --title 2020-01-01")
    chords = Intervals.of([(0, 2, "C:maj"), (2, 5, "A:min")])
    correct(
        "mine", {"007": {"chords": chords, "tempo": 100.0, "meter": 3}}, {"007": {"tempo": "x"}}
    )


@needs_reader
def test_a_stranger_opens_it_with_the_usual_tools(author):
    run("release mine 0.9 --out ../plain --licence MIT")
    add_awkward_tracks()
    run(RELEASE + " --keep room")
    run("release mine 1.0 --out ../silent --no-audio --keep room")
    found = stranger(LOAD, author)

    assert found["out"].keys() == found["silent"].keys() == tracks("mine").keys()
    for name, track in tracks("mine").items():
        row = found["out"][name]
        assert row["seconds"] == pytest.approx(track.duration, abs=0.002)
        assert (row["split"], row["genre"]) == (track.split, track.label("genre"))
        assert tuple(row["beats"] or ()) == (track.label("beats") or ())
    assert found["out"]["007"]["chords"][1] == {"start": 2, "end": 5, "label": "A:min"}
    assert found["out"]["007"]["title"] == "2020-01-01"
    assert len(found["plain"]) == 10 and not list(author.glob("plain/*/*.parquet"))
    assert found["pandas"] == side("test") and found["out croissant"] == len(side("test"))
    assert not [name for name in contents("../silent") if name.endswith((".wav", ".m4a", ".aiff"))]
    for folder in ("out", "silent"):
        shell(READER / "mlcroissant", "validate", "--jsonld", author / folder / "croissant.json")
        if shutil.which("sha256sum"):
            checked = shell("sha256sum", "-c", "SHA256SUMS", cwd=author / folder).stdout
            assert checked.count(": OK") == len(contents(author / folder)) - 1


def test_adding_it_gives_the_same_dataset_and_the_same_release(author):
    add_awkward_tracks()
    name = side("test")[0]
    correct("mine", {name: {"genre": "b"}}, checks={name: {"genre": {"draft": "m", "changed": 1}}})
    correct("mine", {name: {"tempo": 99.0}}, {name: {"tempo": "librosa"}}, annotator="bo")
    run(RELEASE + " --keep room")
    expected = essence("mine")
    with enter(author / "reader"):
        assert "has the release's dataset version" in run("add theirs --release ../out")
        assert essence("theirs") == expected
        assert "nothing new" in run("add theirs --release ../out")
        run("release theirs 1.0 --out ../again --keep room")
    assert contents("../again") == contents("../out")


def test_the_datasheet_and_the_card(author):
    Path("../about.md").write_text("Made for **a thesis**.\r\n\r\n<script>x</script>", "utf-16")
    Path("../cite.bib").write_text("@misc{tunes,\n  title={Tunes}}")
    run("describe mine --text ../about.md --citation ../cite.bib --title no --author 'A | B'")
    tested = side("test")
    correct("mine", {name: {"genre": "a"} for name in tested[:1]}, annotator="bo")
    correct("mine", {name: {"genre": "b"} for name in tested[1:]}, annotator="bo")
    correct("mine", {tested[0]: {"beats": (1.0, 1.01, 2.0)}}, {tested[0]: {"beats": "librosa"}})
    with editing_params() as document:
        document["runs"] = {"m": {"benchmark": "mine-beats", "method": "majority"}}
        document["benchmarks"] = {"mine-beats": document["benchmarks"]["mine-beats"]}
    run_all(load_params())
    assert "Made for **a thesis**." in [getattr(b, "text", "") for b in dataset_card("mine").blocks]
    assert "Marked as model-labelled: 1 track" in run(RELEASE)

    text = Path("../out/README.md").read_text("utf-8")
    assert "Made for **a thesis**.\n\n&lt;script>" in text and "By A \\| B." in text
    assert "pretty_name: 'no'" in text and "    @misc{tunes,\n" in text
    assert "| genre | bo | the reference | 2 |" in text and "| 50.0 |" in text
    assert "Model-labelled: 1 track, by librosa" in text and "| Tracks | 6 | 2 | 2 | 10 |" in text
    assert "| tune0 | player 0 | CC-BY-4.0 | 2 |" in text
    assert "| majority (best" in text and "- best: The highest" in text
    assert tested[0] in text.partition("## The audit")[2].partition("## Baselines")[0]
    assert [r["beats_model_labelled"] for r in rows_of("../out").values()].count("") == 9
    for data in contents("../out").values():
        assert str(author).encode() not in data and b"room 1" not in data

    row = rows_of("../out")[tested[0]]
    document = jams.load(f"../out/jams/{Path(row['file_name']).stem}.jams")
    assert (document.sandbox.split, document.sandbox.group) == ("test", row["group"])
    assert [each.time for each in document.search(namespace="beat")[0].data] == row["beats"]

    correct("mine", {tested[1]: {"beats": (1.0, 2.0)}})
    assert "no table for mine-beats" in run("release mine 1.1 --out ../next")
    assert "majority" not in Path("../next/README.md").read_text("utf-8")


def test_a_version_stands_for_one_content(author):
    run("release mine 1.0 --out ../look --licence MIT --preview")
    run("release mine 1.0 --out ../look --licence CC0-1.0 --preview")
    run(RELEASE)
    assert json.loads(Path("../look/release.json").read_text())["version"] == "1.0-preview"
    stored, first = snapshot("data/own"), contents("../out")
    run(RELEASE)
    run("release mine 1.0 --out ../again")
    assert contents("../again") == contents("../out") == first and snapshot("data/own") == stored

    for change in ("--licence MIT", "--keep room"):
        with pytest.raises(UserError, match="has been released"):
            run(f"release mine 1.0 --out ../other {change}")
    run(f"add mine {side('train')[0]} --tempo 80")
    with pytest.raises(UserError, match="has been released"):
        run("release mine 1.0 --out ../other")
    for folder in ("out", "music"):
        before = contents(author / folder)
        with pytest.raises(UserError, match="new folder"):
            run(f"release mine 1.1 --out ../{folder}")
        assert contents(author / folder) == before
    assert {path.name for path in author.iterdir()} == {"author", "music", "look", "out", "again"}


def test_changes_are_listed_since_the_last_release(author):
    run(RELEASE)
    assert "first release" in Path("../out/CHANGES.md").read_text()
    (a, b, c, *_), tested, moved = side("train"), side("test"), side("validation")
    run(f"add mine {a} --genre waltz")
    run(f"remove mine {c}")
    assert "test set" not in run("release mine 1.1 --out ../1.1")
    text = Path("../1.1/CHANGES.md").read_text()
    assert f"## Removed\n\n| Track | Split |\n| --- | --- |\n| {c} | train |" in text
    assert f"| {a} | train | genre |" in text and b not in text and "It is the same" in text

    run(f"add mine {tested[0]} --tempo 90")
    run(f"add mine {' '.join(moved)} --split test")
    run(f"add mine {c}")
    assert "1 track relabelled, 2 tracks moved" in run("release mine 1.2 --out ../1.2")
    text = Path("../1.2/CHANGES.md").read_text()
    assert "Warning: The test set has changed" in text and "waltz" not in text
    assert f"| {moved[0]} | validation | test |" in text and "## Added" in text


def test_what_is_unfit_is_refused_and_nothing_is_written(author):
    def refused(command, cause):
        stored = snapshot("data/own")
        with pytest.raises(UserError, match=cause):
            run(command)
        assert not Path("../out").exists() and snapshot("data/own") == stored

    refused("release mine 1.0 --out ../out", "no licence")
    refused("release mine ../1 --out ../out --licence MIT", "cannot name a version")
    refused(RELEASE + " --keep rooms", "Did you mean 'room'")
    refused("release etudes 1.0 --out ../out", "built-in")
    run("add other ../music/tune0.flac")
    refused("release other 1.0 --out ../out --licence MIT", "no split")

    tested = tracks("mine")[side("test")[0]]
    y = soundfile.read(tested.path)[0]
    soundfile.write("../twin.wav", y / 2 + np.random.default_rng(0).normal(0, 1e-4, len(y)), SR)
    run("add mine ../twin.wav --split train")
    refused(RELEASE, "twin.* in train")
    run("remove mine twin")

    with changing("mine") as dataset:
        append(dataset, rival := [Statement(tested.id, "genre", "c")], beside=rival)
    refused(RELEASE, "mirmark settle")
