import io
from contextlib import chdir
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from staged import right, stage, write_params
from typer.testing import CliRunner
from workspaces import quick_repro, select, shell

from mirmark import Workspace
from mirmark.cli.main import app
from mirmark.commands.init import init_workspace
from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.types import Intervals, Track
from mirmark.formats.audio.files import write_wav
from mirmark.reports.changes import TrackChanges, score_changes, track_changes
from mirmark.reports.comparison import compare, shortened
from mirmark.reports.markup import to_html, to_markdown
from mirmark.reports.terminal import print_document
from mirmark.store.scores import read_scored

TRACKS = [Track(f"t{n:02}", labels={"tempo": 100.0}) for n in range(20)]
MINE = {"mine-tempo": {"corpus": "mine", "task": "tempo", "methods": {"majority": {}}}}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def version(tracks, task="tempo", **methods):
    stage(tracks, {"toy": {"task": task}}, methods)
    return read_scored("toy")


def document(old, new):
    sides = (
        SimpleNamespace(rev=rev, benchmarks=lambda: ["toy"], scored={"toy": scored}.get)
        for rev, scored in (("v1", old), ("v2", new))
    )
    return compare(*sides, [])


@pytest.mark.parametrize("decimals", [3, 6])
@pytest.mark.parametrize(("task", "changed"), [("beats", 2), ("chords", 4), ("segments", 4)])
def test_rounding_is_no_change(task, changed, decimals):
    def tracks(*lists):
        def label(times):
            rows = ((a, b, "C:maj") for a, b in pairwise(times))
            return tuple(times) if task == "beats" else Intervals.of(rows)

        return [Track(f"t{n}", labels={task: label(x)}) for n, x in enumerate(lists)]

    exact = [n * 3 / 7 for n in range(40)]
    rounded = [round(time, decimals) for time in exact]
    moved = [time + 0.002 * (n in (20, 30)) for n, time in enumerate(rounded)]
    old = version(tracks(*[exact] * 6), task, fixed=lambda e: None)
    new = version(tracks(moved, *[rounded] * 5), task, fixed=lambda e: None)
    assert list(track_changes(old, new).relabelled) == ["t0"]
    assert list(track_changes(new, old).relabelled) == ["t0"]
    for pair in ((old, new), (new, old)):
        assert f", {changed} of them new" in to_markdown(document(*pair))


def test_a_change_is_split_into_tracks_labels_and_predictions():
    old = version(TRACKS, fixed=lambda e: 100.0)
    # Four labels change, one answer follows its label, and five tracks come that it gets wrong.
    tracks = [t.with_labels({"tempo": 50.0}) for t in TRACKS[:4]] + TRACKS[4:]
    tracks += [Track(f"new{n}", labels={"tempo": 70.0}) for n in range(5)]
    new = version(tracks, fixed=lambda e: 50.0 if e.track.id == "t00" else 100.0)
    change = score_changes(old, new)["fixed"]
    parts = (change.labels, change.predictions, change.tracks)
    assert parts == pytest.approx((-4 / 20, 1 / 20, 17 / 25 - 17 / 20))
    assert change.low < change.total == pytest.approx(17 / 25 - 1)
    assert change.total < change.high < 0


def test_other_audio_under_one_name_counts_as_another_track():
    old = version(TRACKS, m=right)
    tracks = [replace(TRACKS[0], content="other"), *TRACKS[1:-1]]
    new = version(tracks, m=lambda e: None if e.track.id == "t00" else 100.0)
    assert track_changes(old, new) == TrackChanges({}, {"t19": 100.0}, {}, ["t00"])
    change = score_changes(old, new)["m"]
    assert (change.tracks, change.predictions) == pytest.approx((-1 / 19, 0))


def test_corrected_chords_are_scored_again():
    major, minor = (Intervals.of([(0, 9, "C:maj"), (9, 18, last)]) for last in ("A:maj", "A:min"))
    tracks = [Track(str(n), labels={"chords": major}) for n in range(10)]
    old = version(tracks, "chords", m=lambda e: minor)
    new = version(
        [tracks[0].with_labels({"chords": minor}), *tracks[1:]], "chords", m=lambda e: minor
    )
    assert score_changes(old, new)["m"].labels == pytest.approx(0.05)
    assert "| 0 | 2 intervals | 2 intervals, 1 of them new |" in to_markdown(document(old, new))
    assert "No track, label or prediction changed" in to_markdown(document(new, new))


def test_ranks_and_odd_names_in_every_output(monkeypatch):
    odd = ["<script>", "[/bold]\x1b[2J"]
    old = version(TRACKS, fast=right, slow=lambda e: 50.0, dropped=lambda e: 1.0)
    tracks = [
        Track(name, labels={"tempo": 50.0}) for name in (*odd, *(track.id for track in TRACKS))
    ]
    changed = document(old, version(tracks, fast=lambda e: 100.0, slow=right, fresh=lambda e: 1.0))
    ranks = {row[0].text: row[-1] for row in changed.sections[0].blocks[1].rows}
    assert ranks == {"slow": "2 to 1", "fast": "1 to 2", "fresh": "new at 2", "dropped": "gone"}
    assert "And 15 more" in to_markdown(shortened(changed, 5))
    for text in (to_html(changed), to_markdown(changed)):
        assert "&lt;script&gt;" in text and "<script" not in text
    monkeypatch.setattr("sys.stdout", screen := io.StringIO())
    print_document(changed)
    assert "[/bold] [2J" in screen.getvalue()


def workspace(name, tracks, **benchmark):
    Path(name).mkdir()
    with chdir(name):
        write_params(stage(tracks, {"toy": {"task": "tempo", **benchmark}}, {"m": right}))
    return Workspace(name)


def moves(old, new, most=100):
    """Return the printed lists of tracks that changed sides, by the first word of their kind."""
    blocks = shortened(compare(old, new, []), most).sections[0].blocks
    tables = (b for b in blocks if getattr(b, "title", "").startswith("Tracks that"))
    return {b.title.split()[2]: {row[0]: tuple(row[1:]) for row in b.rows} for b in tables}


def fixed(**others):
    usual = ["test"] * 6 + ["validation"] * 4 + ["train"] * 10
    return [replace(t, split=others.get(t.id, side)) for t, side in zip(TRACKS, usual, strict=True)]


def test_every_move_in_a_fixed_split_is_listed():
    old = workspace("old", fixed())
    tracks = fixed(t00="train", t01="", t06="test", t07="train", t10="validation", t11="")
    tracks = [track for track in tracks if track.id not in ("t02", "t12")]
    tracks += [replace(TRACKS[0], id=f"new-{side}", split=side) for side in ("train", "test")]
    new = workspace("new", tracks)
    assert moves(old, new) == {
        "left": {"t00": ("test", "train"), "t01": ("test", "not used"), "t02": ("test", "absent")},
        "entered": {"t06": ("validation", "test"), "new-test": ("absent", "test")},
        "moved": {
            "t07": ("validation", "train"),
            "t10": ("train", "validation"),
            "t11": ("train", "not used"),
        },
    }
    assert [len(rows) for rows in moves(old, new, most=1).values()] == [3, 2, 1]
    summary = "3 left the test set, 2 entered the test set, 3 moved within the split"
    assert summary in to_markdown(compare(old, new, []))


def test_a_move_to_validation_is_a_change_though_no_prediction_differs():
    old, new = workspace("old", fixed()), workspace("new", fixed(t10="validation"))
    assert moves(old, new) == {"moved": {"t10": ("train", "validation")}}
    assert "No track" not in to_markdown(compare(old, new, []))
    assert "No track" in to_markdown(compare(new, new, []))


@pytest.mark.parametrize("split", [{}, {"repeats": 2}, {"kind": "holdout", "repeats": 2}])
def test_two_joined_groups_move_the_tracks_whose_folds_differ(split):
    joined = [replace(t, artist="X" * (t.id in ("t03", "t04", "t05"))) for t in TRACKS]
    old, new = workspace("old", TRACKS, split=split), workspace("new", joined, split=split)
    rows = [side.splits("toy") for side in (old, new)]
    rows = [r if "kind" in split else r.query("role == 'test'") for r in rows]
    before, after = (set(zip(r.track, r.fold, r.role, strict=True)) for r in rows)
    listed = {track for tracks in moves(old, new).values() for track in tracks}
    assert listed == {track for track, *_ in before ^ after} != set()


@pytest.mark.parametrize(
    ("before", "after"),
    [({}, {}), ({"kind": "leave_one_out"},) * 2, ({}, {"repeats": 2}), ({"kind": "test"}, {})],
)
def test_an_added_track_or_repeat_moves_nothing_where_all_tracks_are_tested(before, after):
    old = workspace("old", TRACKS, split=before)
    new = workspace("new", [replace(TRACKS[0], id="a", batch=1), *TRACKS], split=after)
    assert moves(old, new) == moves(new, old) == {}


def test_a_class_that_is_no_longer_chosen_leaves_the_test_set():
    tracks = [Track(f"t{n:02}", labels={"meter": (3, 4, 5)[n % 3]}) for n in range(21)]
    old = workspace("old", tracks, task="meter")
    new = workspace("new", tracks, task="meter", classes=[3, 4])
    left = moves(old, new)["left"]
    assert list(left) == [track.id for track in tracks[2::3]]
    assert {(was[:9], now) for was, now in left.values()} == {("test fold", "not used")}


def mirmark(*words):
    result = CliRunner().invoke(app, list(words), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def snapshot():
    files = (p for p in Path().rglob("*") if p.is_file() and p.parts[:2] != (".dvc", "tmp"))
    return {path: path.read_bytes() for path in files}


@pytest.mark.filterwarnings("ignore::DeprecationWarning:dvc")
def test_tag_add_relabel_rerun_and_compare_with_real_dvc(tmp_path):
    for n in range(12):
        folder = "first" if n < 10 else "second"
        write_wav(tmp_path / folder / f"t{n}.wav", np.random.default_rng(n).normal(0, 0.1, SR))
    init_workspace(Path("ws"))
    with chdir("ws"):
        mirmark("add", "mine", "../first", "--tempo", "100")
        select(MINE)
        quick_repro()
        for words in (["add", "-A"], ["commit", "-m", "First"], ["tag", "v1"]):
            shell("git", *words)
        mirmark("add", "mine", "../second", "--tempo", "100")
        mirmark("add", "mine", "t3", "--tempo", "60")
        select(MINE)
        shell("dvc", "repro")

        before = snapshot()
        old, new = (Workspace(rev=rev).scored("mine-tempo") for rev in ("v1", None))
        added = {"t10": 100.0, "t11": 100.0}
        assert track_changes(old, new) == TrackChanges(added, {}, {"t3": (100.0, 60.0)}, [])
        change = score_changes(old, new)["majority"]
        parts = (change.tracks, change.labels, change.predictions)
        assert parts == pytest.approx((11 / 12 - 0.9, -0.1, 0))
        printed = mirmark("compare", "v1", "--markdown", "--html", str(tmp_path / "page.html"))
        assert "2 added, 0 removed, 1 relabelled" in printed
        assert "2 added, 0 removed, 1 relabelled" in (tmp_path / "page.html").read_text("utf-8")
        assert snapshot() == before

        assert "0.9167" in shell("dvc", "metrics", "diff", "v1").stdout
        shell("dvc", "plots", "diff", "v1", "--out", tmp_path / "plots")
        assert "0.9167" in (tmp_path / "plots/index.html").read_text("utf-8")
        with pytest.raises(UserError, match="'v9' is not a git revision"):
            Workspace(rev="v9")
        Path(".dvc/cache").rename(tmp_path / "cache")
        with pytest.raises(UserError, match="v1: data/scores/mine-tempo is not in DVC's cache"):
            mirmark("compare", "v1")
