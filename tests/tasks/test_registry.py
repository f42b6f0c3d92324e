"""What every task must do. A new task needs only a line in LABELS."""

import ast
import json

import jams
import numpy as np
import pytest
from matplotlib.figure import Figure
from own_tracks import export_jams

from mirmark.core.clock import SR
from mirmark.core.code import SOURCE
from mirmark.core.errors import UserError
from mirmark.core.recipe import Recipe
from mirmark.core.types import Intervals, Track, label_from_json, label_to_json
from mirmark.corpora.base import Contents
from mirmark.corpora.storage.tables import read_tracks, write_corpus
from mirmark.labels.evaluation import evaluate
from mirmark.labels.files import read_label
from mirmark.labels.writing import writers_of
from mirmark.methods.base import Clip
from mirmark.methods.classic.majority import Majority
from mirmark.tasks.registry import TASKS, find_task

SECONDS = 20.0
BEATS = tuple(0.25 + n / 2 for n in range(39))
# A label, and another that is plainly not the same.
LABELS = {
    "tempo": (120.0, 77.0),
    "meter": (3, 4),
    "genre": ("pop", "jazz"),
    "form": ("rondo", "sonata"),
    "chords": (
        Intervals.of([(0, 8, "C:maj"), (8, 20, "A:min7")]),
        Intervals.of([(0, 20, "F#:maj")]),
    ),
    "segments": (
        Intervals.of([(0, 5, "A"), (5, 15, "B"), (15, 20, "A")]),
        Intervals.of([(0, 10, "C"), (10, 20, "D")]),
    ),
    "beats": (BEATS, tuple(time + 0.2 for time in BEATS)),
    "downbeats": (BEATS[::4], BEATS[1::4]),
    "key": ("F# minor", "C major"),
    "written_meter": ("12/8", "4/4"),
}


@pytest.fixture(params=list(TASKS))
def task(request):
    return find_task(request.param)


@pytest.fixture
def label(task):
    return LABELS[task.name][0]


def test_it_is_registered_under_its_name(task, label):
    assert type(task) is TASKS[task.name]
    assert type(label) is task.label_type
    assert task.describe(label) and task.help


def test_a_label_survives_checks_and_storage(task, label, tmp_path):
    assert task.check(label) == (label, [])
    assert task.check(json.loads(label_to_json(label))) == (label, [])
    assert label_from_json(label_to_json(label)) == label
    tracks = [Track("a", labels={task.name: label}), Track("b")]
    write_corpus(Contents(tracks), {"name": "c"}, tmp_path)
    assert read_tracks("c", tmp_path) == tracks


@pytest.mark.parametrize("junk", [object(), {"a": 1}, [[1, 2, 3, 4]] * 9])
def test_junk_is_refused(task, junk):
    with pytest.raises(UserError):
        task.check(junk)


def test_what_it_writes_reads_back(task, label, tmp_path):
    export_jams(tmp_path / "x.jams", Track("x", duration=SECONDS, labels={task.name: label}))
    jams.load(str(tmp_path / "x.jams"), validate=True)
    for suffix, write in writers_of(task).items():
        write(tmp_path / f"x.{suffix}", label)
    if not task.timed:
        (tmp_path / "x.txt").write_text(f"{label}\n")
    for path in tmp_path.iterdir():
        assert read_label(path, task) == (label, []), path.name


def test_a_transform_can_be_undone(task, label):
    assert task.transform(label, Recipe()) == label
    moved = task.transform(label, Recipe(speed=2, pitch=5))
    assert task.check(moved) == (moved, [])
    assert task.transform(moved, Recipe(speed=0.5, pitch=-5)) == label
    if task.timed:
        assert task.end(moved, 0) == pytest.approx(task.end(label, 0) / 2)
        assert task.end(task.transform(label, Recipe(crop=7, shift=1)), 0) <= 8


def test_right_scores_one_wrong_less_and_a_miss_zero(task):
    label, other = LABELS[task.name]
    first = task.metrics[0]
    assert evaluate(task.name, [label], [label]) == pytest.approx(dict.fromkeys(task.metrics, 1))
    assert evaluate(task.name, [label], [other])[first] < 0.5
    assert evaluate(task.name, [label], [None]) == dict.fromkeys(task.metrics, 0)
    tallies = task.tally([label, label, other], [label, None, other])
    assert 0.5 < task.summarize(tallies)[first] < 1
    assert task.leave_one_out(tallies)[1] == pytest.approx(1)
    assert task.weights(tallies).shape == (3, len(task.metrics))


def test_the_baseline_gives_a_sound_label(task, label):
    (answer,) = Majority(task=task.name).fit([], [label]).predict([Clip(None, SECONDS)])
    assert task.check(answer) == (answer, [])
    if task.timed:
        assert SECONDS - 2.1 < task.end(answer, 0) <= SECONDS
    else:
        assert answer == label


def test_what_has_a_lane_is_drawn_and_heard(task, label):
    y = np.random.default_rng(0).normal(0, 0.1, round(SECONDS * SR)).astype(np.float32)
    axes = Figure().subplots()
    task.draw(axes, label, y)
    sound = task.sonify(label, y)
    assert bool(axes.collections) == bool(task.lane_height)
    assert len(sound) == len(y) and np.abs(sound).max() <= 1
    assert sound.any() or not task.lane_height


def test_only_its_own_module_asks_for_a_task_by_name():
    """Corpora and methods name the tasks that they serve, but nothing compares a name."""
    names = set(TASKS)
    for path in SOURCE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Compare) and "task" in ast.unparse(node.left):
                constants = {n.value for n in ast.walk(node) if isinstance(n, ast.Constant)}
                assert not constants & names, f"{path}, line {node.lineno}"
