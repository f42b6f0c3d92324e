"""Beats, downbeats and key through the commands, as a user meets them."""

import json
from pathlib import Path

import pytest
from own_tracks import recording, tracks, workspace  # noqa: F401
from scoring import score_files
from workspaces import run_all, select

from mirmark.commands.add.command import add_tracks
from mirmark.commands.export import export_corpus
from mirmark.commands.predict.command import analyse_files, as_json, write_drafts
from mirmark.commands.show import find_track, show_track
from mirmark.commands.submit import submit_predictions
from mirmark.core.errors import UserError
from mirmark.corpora.label_files import read_rows
from mirmark.labels.files import read_label
from mirmark.labels.writing import write_events
from mirmark.store.examples import read_examples
from mirmark.store.params import load_params
from mirmark.tasks.registry import find_task

pytestmark = pytest.mark.usefixtures("workspace")

TIMES = tuple(0.25 + n / 2 for n in range(16))
PLACED = "".join(f"{time}\t{n % 4 + 1}\n" for n, time in enumerate(TIMES))


def write(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text)
    return name


def scores(suite="trial"):
    (_, header), *rows = read_rows(Path("reports", suite, "scores.csv"))
    rows = [dict(zip(header, cells, strict=True)) for _, cells in rows]
    return {(r["task"], r["method"], r["metric"]): float(r["value"]) for r in rows}


def test_every_way_of_adding_beats_gives_the_downbeats_too():
    a, b, c, d = (recording(f"{name}.wav", seed, 8) for seed, name in enumerate("abcd"))
    add_tracks("mine", [a], {"beats": write("a.txt", PLACED), "key": "11A"})
    write("labels/b.bpm.txt", "120")
    add_tracks("mine", [b], {"beats": str(Path(write("labels/b.beats.txt", PLACED)).parent)})
    add_tracks("mine", [c], {}, Path(write("t.csv", "file,beats,key\nc.wav,a.txt,Gb:min\n")))
    rows = "".join(f"d\t{line}\n" for line in PLACED.splitlines())
    add_tracks("mine", [d], {"beats": write("long.tsv", f"track\ttime\tbeat\n{rows}")})
    for track in tracks("mine").values():
        assert (track.label("beats"), track.label("downbeats")) == (TIMES, TIMES[::4])
    assert [t.label("key") for t in tracks("mine").values()] == ["F# minor", None] * 2


def test_beats_that_do_not_fit_are_counted_or_refused():
    song, plain = recording("a.wav", 0, 7), write("a.txt", "\n".join(map(str, TIMES)))
    with pytest.raises(UserError, match="like beats"):
        add_tracks("mine", [song], {"beats": plain, "downbeats": plain})
    assert "dropped 2 of the beats" in "".join(add_tracks("mine", [song], {"beats": plain}))
    assert "downbeats" not in tracks("mine")["a"].labels


def test_a_submission_names_its_tracks_and_is_cut_at_their_ends():
    add_tracks("mine", [recording("a.wav", 0, 7)], {"beats": write("theirs/a.txt", PLACED)})
    select({"mine-beats": {"corpus": "mine", "task": "beats", "methods": {}}})
    with pytest.raises(UserError, match="of one track and does not name it"):
        submit_predictions("mine-beats", "theirs", Path("theirs/a.txt"))
    assert "dropped 2 of" in submit_predictions("mine-beats", "theirs", Path("theirs"))[0]


def test_exports_read_back():
    for kind in ("jams", "lab", "csv"):
        export_corpus("etudes", kind, Path(kind))
    tables = {"beats": "beats", "downbeats": "downbeats", "key": "tracks"}
    for task, table in tables.items():
        for other in (f"lab/{task}", f"csv/{table}.csv"):
            metrics, remarks = score_files(find_task(task), Path("jams"), Path(other))
            assert min(metrics.values()) == 1
            assert all("tracks.csv: passed over the columns" in remark for remark in remarks)


def test_a_benchmark_from_submission_to_drafts():
    common = {"corpus": "etudes", "crop": 9, "split": {"folds": 2}}
    moved = {"augment": [{"speed": 1.25, "pitch": 2, "shift": 0.5}]}
    benchmarks = {
        "etudes-beats": {"task": "beats", "methods": {"librosa": {}}, "robustness": ["librosa"]},
        "etudes-key": {"task": "key", "methods": {"krumhansl": {}}},
    }
    select(
        {key: common | moved | entry for key, entry in benchmarks.items()},
        {"etudes": {"tracks": 4}},
        degradations={"slow": {"speed": 0.8}},
    )
    # Right for the whole track, of which the benchmark keeps only the start.
    for track in tracks("etudes").values():
        write_events(Path("theirs", f"{track.id}.beats"), track.label("beats"))
    submit_predictions("etudes-beats", "theirs", Path("theirs"))
    run_all(load_params())
    found = scores()
    assert found["beats", "theirs", "f_measure"] == 1
    assert found["beats", "librosa", "f_measure"] > found["beats", "majority", "f_measure"]

    etudes = tracks("etudes")
    for example in read_examples("etudes-beats").values():
        first = etudes[example.track.id].label("beats")[0]
        wanted = {"original": first, "copy": first / 1.25 + 0.5, "degraded": first / 0.8}
        assert example.label[0] == pytest.approx(wanted[example.kind])
    for example in read_examples("etudes-key").values():
        is_same = example.label == etudes[example.track.id].label("key")
        assert is_same == (example.kind == "original")

    _, sound = show_track(find_track("etudes/etude-0001"), Path("shown"))
    [analysis] = analyse_files([sound], Path(), None, None)
    write_drafts(analysis, Path("drafts"), sound, [sound])
    said = json.loads(as_json(analysis))
    add_tracks("mine", [str(sound)], {"beats": "drafts"})
    assert tracks("mine")[sound.stem].label("beats") == pytest.approx(said["beats"], abs=1e-3)
    [draft] = Path("drafts").glob("*.key.*")
    assert read_label(draft, find_task("key")) == (said["key"], [])
