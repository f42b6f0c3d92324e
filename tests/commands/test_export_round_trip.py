"""Labels, and the record of who made them, go out to files and come back as they were."""

import json
import shlex
import shutil
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import mir_eval
import pytest
from own_tracks import correct, recording, snapshot, stated, tracks, workspace  # noqa: F401
from scoring import score_files
from small_copies import ingest
from typer.testing import CliRunner

from mirmark.cli.main import app
from mirmark.commands.predict.command import Analysis, as_json, write_drafts
from mirmark.core.errors import UserError
from mirmark.core.types import Intervals, Prediction
from mirmark.labels.provenance import UNKNOWN, model_of
from mirmark.tasks.registry import find_task

pytestmark = pytest.mark.usefixtures("workspace")

TIMES = tuple(n * 3 / 7 for n in range(28))
LABELS = {
    "tempo": 980 / 7.1,
    "meter": 4,
    "written_meter": "4/4",
    "genre": "rock",
    "form": "binary",
    "key": "A minor",
    "beats": TIMES,
    "downbeats": TIMES[::4],
    "chords": Intervals.of((a, b, "A:min") for a, b in pairwise(TIMES[::3])),
    "segments": Intervals.of([(0, TIMES[10], "verse"), (TIMES[10], TIMES[27], "chorus")]),
}
TIMED = ["beats", "downbeats", "chords", "segments"]
HELD = {"jams": list(LABELS), "csv": list(LABELS), "lab": [*TIMED, "key"]}


def run(command):
    return CliRunner().invoke(app, shlex.split(command), catch_exceptions=False).stdout


def marks(corpus):
    return {track: entry.get("model_labelled", {}) for track, entry in stated(corpus).items()}


def options(kind, tasks=LABELS):
    """Return the options that add a whole export."""
    tasks = [task for task in HELD[kind] if task in tasks]
    if kind == "csv":
        return "--labels csv/tracks.csv " + " ".join(f"--{task} csv/{task}.csv" for task in TIMED)
    return " ".join(f"--{task} {kind}" + f"/{task}" * (kind == "lab") for task in tasks)


@pytest.fixture
def music():
    return [Path(recording(f"music/{name}.wav", n, 12)) for n, name in enumerate("ab")]


@pytest.fixture
def mine(music):
    run("add mine music")
    correct("mine", {"a": LABELS, "b": LABELS}, {})


@pytest.fixture
def analysis(music):
    models = {
        task: SimpleNamespace(task=find_task(task), name="old/net", reason="") for task in LABELS
    }
    return Analysis(music[0], {task: Prediction(x) for task, x in LABELS.items()}, models)


@pytest.mark.parametrize("kind", HELD)
@pytest.mark.parametrize("corpus", ["mine", "etudes"])
def test_adding_an_export_changes_nothing(mine, corpus, kind):
    before, stored = tracks(corpus), snapshot("data/own")
    params = Path("params.yaml").read_text()
    run(f"export {corpus} --format {kind} --out {kind}")
    tasks = {task for track in before.values() for task in track.labels}
    assert f"{corpus}: nothing new" in run(f"add {corpus} {options(kind, tasks)}")
    assert snapshot("data/own") == stored and tracks(corpus) == before
    assert corpus == "mine" or Path("params.yaml").read_text() == params


@pytest.mark.parametrize("task", TIMED)
def test_exports_score_one_against_each_other(mine, task):
    for kind in HELD:
        run(f"export mine --format {kind} --out {kind}")
    paths = [Path("jams"), Path("lab", task), Path("csv", f"{task}.csv")]
    for a, b in [*zip(paths, paths, strict=True), *pairwise([*paths, paths[0]])]:
        scores = score_files(find_task(task), a, b)[0]
        scores.pop("goto", None)  # mir_eval gives 0 for so few downbeats
        assert min(scores.values()) == pytest.approx(1)


@pytest.mark.parametrize("decimals", [3, 6])
def test_the_beats_that_were_not_moved_keep_their_values(mine, decimals):
    Path("b.txt").write_text("".join(f"{time:.{decimals}f}\n" for time in TIMES))
    assert "nothing new" in run("add mine a --beats b.txt")
    moved = [{5: 2.15, 9: 3.859}.get(n, time) for n, time in enumerate(TIMES)]
    Path("b.txt").write_text("".join(f"{time:.{decimals}f}\n" for time in moved))
    assert "corrected 1: a" in run("add mine a --beats b.txt")
    assert tracks("mine")["a"].labels["beats"] == tuple(moved)


def test_a_deleted_correction_can_be_made_again_before_the_next_run():
    original = tracks("etudes")["etude-0001"].label("tempo")
    run("add etudes etude-0001 --tempo 33")
    ingest("etudes", "data/local", tracks=2)
    run("remove etudes etude-0001 --corrections")
    assert tracks("etudes")["etude-0001"].label("tempo") == original and not stated("etudes")
    run("add etudes etude-0001 --tempo 33")
    assert stated("etudes") == {"etude-0001": {"tempo": 33}}


@pytest.mark.parametrize(
    "command",
    [
        "add mine a --beats x --beats y",
        "add mine a --tempo=90 --tempo 91",
        "add mine --labels x --labels y",
        "add mine a --artist x --artist y",
        "export mine --format lab --format csv",
        "predict x.wav --method x --method y",
        "score beats x y --time-unit s --time-unit ms",
    ],
)
def test_an_option_of_one_value_cannot_be_repeated(command):
    with pytest.raises(UserError, match=f"^{command.split()[-2]} is given 2 times"):
        run(command)


@pytest.mark.parametrize("kind", HELD)
def test_an_export_keeps_the_method(mine, kind):
    made = dict.fromkeys(HELD[kind], "net")
    run(f"export mine --format {kind} --out {kind}")
    correct("mine", {"a": LABELS, "b": LABELS}, {"a": made, "b": {"beats": "other"}})
    run(f"export mine --format {kind} --out {kind}")
    stored = snapshot("data/own")
    assert "nothing new" in run(f"add mine {options(kind)}")
    assert snapshot("data/own") == stored
    assert "model-labelled by net: the key of 1 track" in run(f"add copy music {options(kind)}")
    assert marks("copy") == {"a": made, "b": {"beats": "other"}}


def test_marked_exports_open_in_other_programs(mine):
    correct("mine", {"a": LABELS}, {"a": dict.fromkeys(LABELS, "net")})
    for kind in ("lab", "jams"):
        run(f"export mine --format {kind} --out {kind}")
    assert tuple(mir_eval.io.load_events("lab/beats/a.model-labelled.txt")) == TIMES
    assert mir_eval.io.load_key("lab/key/a.model-labelled.txt") == "A minor"
    chords = Path("lab/chords/a.model-labelled.lab")
    rows = [line.split("\t") for line in chords.read_text().splitlines()]  # as Audacity reads it
    assert Intervals.of(rows) == LABELS["chords"]
    annotations = pytest.importorskip("jams").load("jams/a.jams").annotations
    assert {each.annotation_metadata.annotation_tools for each in annotations} == {"net"}


@pytest.mark.parametrize("task", HELD["lab"])
def test_every_draft_is_stored_as_model_labelled(music, analysis, task):
    drafts = write_drafts(analysis, Path("drafts"), music[0], music)
    own = [draft for draft in drafts if f".{task}." in draft.name]
    for number, path in enumerate([*own, "drafts"]):
        run(f"add c{number} {music[0]} --{task} {path}")
        assert marks(f"c{number}") == {"a": {task: "net"}}, path


def test_drafts_beside_the_audio_are_stored_as_model_labelled(music, analysis):
    write_drafts(analysis, Path("music"), music[0], music)
    run("add mine music " + " ".join(f"--{task} music" for task in HELD["lab"]))
    assert marks("mine") == {"a": dict.fromkeys(HELD["lab"], "net"), "b": {}}


def test_a_draft_in_a_cell_is_stored_as_model_labelled(music, analysis):
    write_drafts(analysis, Path("drafts"), music[0], music)
    Path("t.csv").write_text("file,chords\na,drafts/a.wav.chords.model-labelled.lab\n")
    run("add mine music --labels t.csv")
    assert marks("mine")["a"] == {"chords": "net"}


@pytest.mark.parametrize("path", ["p.jsonl", "drafts/a.wav.model-labelled.json"])
def test_json_is_stored_as_model_labelled(music, analysis, path):
    Path("p.jsonl").write_text(as_json(analysis) + "\n")
    write_drafts(analysis, Path("drafts"), music[0], music)
    assert json.loads(as_json(analysis))["model_labelled"] == dict.fromkeys(LABELS, "net")
    run(f"add mine music --beats {path} --tempo {path}")
    assert marks("mine")["a"] == dict.fromkeys(("beats", "downbeats", "tempo"), "net")


def test_the_record_follows_a_label_until_a_person_replaces_it(music):
    draft, lines = Path("a.model-labelled.txt"), [f"{n / 2} {n % 4 + 1}\n" for n in range(20)]
    both = {"a": {"beats": "net", "downbeats": "net"}}
    draft.write_text("".join(["# model-labelled by net\n", *lines]))
    run(f"add mine {music[0]} --beats {draft}")
    assert marks("mine") == both
    Path("plain.txt").write_text("".join(lines))
    assert "nothing new" in run("add mine a --beats plain.txt") and marks("mine") == both
    draft.write_text("".join(lines[:-4]))
    assert model_of(draft, "beats") == UNKNOWN
    assert "corrected 1" in run(f"add mine a --beats {draft}") and marks("mine") == both
    run("add mine a --beats plain.txt")
    assert marks("mine") == {"a": {}}


@pytest.mark.parametrize(
    ("endings", "table"),
    [
        ({"beats": "txt", "chords": "lab", "segments": "parts", "key": "key"}, "tempi.csv"),
        (
            {"beats": "beats", "downbeats": "downbeats.txt", "segments": "lab", "key": "txt"},
            "t.csv",
        ),
    ],
)
def test_the_options_that_are_named_take_the_files_beside_the_audio(mine, endings, table):
    run("export mine --format lab --out lab")
    for task, ending in endings.items():
        for file in Path("lab", task).iterdir():
            shutil.copy(file, f"music/{file.stem}.{ending}")
    Path("music", table).write_text("file\ttempo\na.wav\t90\nb.wav\t91\n")
    Path("music/notes.txt").write_text("Recorded in May.\n")
    said = run("add new music")
    named = [line.partition("add again with ")[2] for line in said.splitlines()]
    expected = {f"--{task} music" for task in endings} | {f"--labels music/{table}"}
    assert set(filter(None, named)) == expected and "(1): music/notes.txt" in said
    assert "add again" not in run(f"add new music {' '.join(named)}")
    assert tracks("new")["a"].labels == {task: LABELS[task] for task in endings} | {"tempo": 90}


def test_a_misnamed_or_broken_file_beside_the_audio_is_an_error(music):
    for name in ("a", "c"):
        Path(f"music/{name}.chords.lab").write_text("0 6 C:maj\n6 12 G:maj\n")
    Path("music/b.chords.lab").write_text("0 6 C:maj\n6 12 what\n")
    with pytest.raises(UserError, match=r"(?s)b\.chords\.lab, line 2.*c\.chords\.lab.* is none of"):
        run("add mine music --chords music")


def test_a_genre_may_be_named_like_the_folder_of_its_audio(music):
    Path("music/a.txt").write_text("A take.\n")
    run("add mine music --genre music")
    assert tracks("mine")["a"].labels == {"genre": "music"}
