"""A user's code runs again when a file that it read changes, and a row never mixes two states."""

import re
import shutil
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest
from own_tracks import run, source, store_tracks
from platforms import needs_sh
from workspaces import run_to_features, select, shell, train

from mirmark.core import layout
from mirmark.core.clock import SR
from mirmark.core.code import SOURCE
from mirmark.core.errors import UserError
from mirmark.core.files import write_text
from mirmark.formats.audio.files import write_wav
from mirmark.pipeline.plan.stage import write_plan
from mirmark.store.params import load_params
from mirmark.store.predictions import read_predictions

HEAD = "import glob, importlib, os, subprocess, sys, time\nfrom pathlib import Path\n"
READ = "int(open('ckpt/best.txt').read())"
FUNCTION = {"function": "mine:tempo"}
TRAINED = """
class Model:
    features = "levels"

    def fit(self, X, y):
        self.tempo_ = {}

    def predict(self, X):
        return [self.tempo_] * len(X)
"""
UNTRAINED = """
import mirmark

class Model(mirmark.Method):
    def analyse(self, clip):
        return mirmark.Prediction({})
"""
NATIVE = """
import ctypes
c, text = ctypes.CDLL(None), ctypes.create_string_buffer(9)
c.read(c.open(os.path.join("ckpt", "net.onnx").encode(), 0), text, 9)
"""
CLASS = {"estimator": "mine:Model"}


def function(value, before=""):
    return f"{HEAD}{before}\ndef tempo(y, sr, **more):\n    return {value}\n"


def write_tones(numbers, corpus="mine"):
    for n in numbers:
        write_wav(source(f"{n}.wav"), 0.5 * np.sin((0.1 + n / 100) * np.arange(3 * SR)))
    store_tracks(corpus, {f"t{n}": {"audio": f"{n}.wav", "tempo": 100.0 + n} for n in numbers})


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("MIRMARK_WORKERS", "1")
    write_tones(range(4))


def choose(entry, split=None):
    split = split or {"folds": 2, "validation": 0}
    benchmark = {"corpus": "mine", "task": "tempo", "split": split, "methods": {"s": entry}}
    return select({"b": benchmark})


def tempi():
    """Run the stages up to `train`, and return the different tempi in the row."""
    run_to_features(params := load_params())
    return {each.prediction.label for each in train(params, "b-s")}


def is_stale(stage="train/b-s"):
    """Tell whether a new plan would make DVC run that stage."""
    before = (layout.PLAN / f"{stage}.json").read_bytes()
    write_plan(load_params())
    return (layout.PLAN / f"{stage}.json").read_bytes() != before


def command(*words):
    return {"command": [*words, "{audio}"]}


# Each has an entry, its files, and the file that holds the tempo, with {} in its place.
CASES = {
    "opened in a call": (FUNCTION, {"src/mine.py": function(READ)}, "ckpt/best.txt", "{}"),
    "opened on import": (
        FUNCTION,
        {"src/mine.py": function("T", f"T = {READ}")},
        "ckpt/best.txt",
        "{}",
    ),
    "imported by a name that is worked out": (
        FUNCTION,
        {
            "src/mine.py": function(
                "importlib.import_module('hel' + 'per').T", "sys.path.append('lib')"
            )
        },
        "lib/helper.py",
        "T = {}",
    ),
    "read by a child": (
        FUNCTION,
        {"src/mine.py": function("int(subprocess.check_output(['cat', 'ckpt/' + 'best.txt']))")},
        "ckpt/best.txt",
        "{}",
    ),
    "read by a compiled library": (
        FUNCTION,
        {"src/mine.py": function("int(text.value)", NATIVE)},
        "ckpt/net.onnx",
        "{}\0",
    ),
    "a helper of a script outside src": (
        command("python", "tools/run.py"),
        {"tools/run.py": "import helper; print(helper.T)"},
        "tools/helper.py",
        "T = {}",
    ),
    "a helper of a Python that reports nothing": (
        command("python", "-E", "-B", "tools/run.py"),
        {"tools/run.py": "import helper; print(helper.T)"},
        "tools/helper.py",
        "T = {}",
    ),
    "a package behind a shell script": (
        command("sh", "run.sh"),
        {"run.sh": "cd src; python -m tools", "src/tools/__main__.py": "from . import util"},
        "src/tools/util.py",
        "print({})",
    ),
    "named by a shell script": (
        command("sh", "tools/run.sh"),
        {"tools/run.sh": 'echo ran >> run.log; cat "$(dirname $0)/../ckpt/best.txt"'},
        "ckpt/best.txt",
        "{}",
    ),
    "named by the entry, outside": (command("sh", "-c", "cat $0", "../t"), {}, "../t", "{}"),
    "in a folder of the entry": (command("sh", "-c", "cat $0/*/*", "ckpt"), {}, "ckpt/a/b", "{}"),
    "opened in a fit": (CLASS, {"src/mine.py": TRAINED.format(READ)}, "ckpt/best.txt", "{}"),
    "opened as a class is imported": (
        CLASS,
        {"src/mine.py": f"T = {READ}\n" + TRAINED.format("T")},
        "ckpt/best.txt",
        "{}",
    ),
    "opened by a class that learns nothing": (
        CLASS,
        {"src/mine.py": UNTRAINED.format(READ)},
        "ckpt/best.txt",
        "{}",
    ),
}

ON_POSIX = {
    *("read by a child", "read by a compiled library", "in a folder of the entry"),
    *("a package behind a shell script", "named by a shell script", "named by the entry, outside"),
}


@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=[needs_sh] * (case in ON_POSIX)) for case in CASES]
)
def test_it_runs_again_when_what_it_read_changes_and_only_then(case):
    entry, files, path, text = CASES[case]
    for name, content in (files | {path: text.format(100)}).items():
        write_text(Path(name), content)
    choose(entry)
    assert tempi() == {100}
    for name in ("notes.txt", "src/unrelated.py", "tools/unrelated.py", "lib/unrelated.py"):
        write_text(Path(name), "x = 1")
    assert not is_stale()
    Path(path).write_text(text.format(120))
    assert is_stale()
    assert tempi() == {120}
    assert not is_stale()


@pytest.mark.parametrize(
    "value", ["100 + 20 * os.path.exists('ckpt/new')", "80 + 20 * len(glob.glob('ckpt/*'))"]
)
def test_a_new_file_that_it_looks_for_counts(value):
    write_text(Path("src/mine.py"), function(value))
    write_text(Path("ckpt/old"), "")
    choose(FUNCTION)
    assert tempi() == {100}
    write_text(Path("ckpt/new"), "")
    assert is_stale() and tempi() == {120}


@pytest.mark.parametrize(("entry", "code"), [(FUNCTION, function("{}")), (CLASS, HEAD + TRAINED)])
@pytest.mark.parametrize(
    "writes",
    [
        "Path('own.tmp').write_text(str(time.time()))",
        pytest.param("os.system('date +%N > own.tmp')", marks=needs_sh),
    ],
)
def test_a_file_that_it_writes_itself_does_not_count(entry, code, writes):
    write_text(Path("src/mine.py"), code.format(f"[{writes}, open('own.tmp').read(), 100][2]"))
    choose(entry)
    assert tempi() == {100}
    Path("own.tmp").unlink()
    assert not is_stale()


@pytest.mark.parametrize(("entry", "code"), [(FUNCTION, function("{}")), (CLASS, UNTRAINED)])
def test_a_change_that_no_file_shows_is_found_when_a_track_is_added(entry, code):
    write_text(Path("src/mine.py"), code.format("int(open('../outside').read())"))
    write_text(Path("../outside"), "100")
    choose(entry)
    assert tempi() == {100}
    write_text(Path("../outside"), "120")
    assert not is_stale()
    write_tones([4])
    assert tempi() == {120}


def test_a_new_seed_does_not_join_the_cached_seed_of_another_state():
    write_text(Path("src/mine.py"), function("int(open('../outside').read())"))
    for seeds, tempo in ((1, 100), (2, 120)):
        write_text(Path("../outside"), str(tempo))
        choose(FUNCTION | {"seeds": seeds})
        assert tempi() == {tempo}


def test_two_states_that_are_both_cached_are_not_joined():
    write_text(Path("src/mine.py"), function("int(open('../outside').read())"))
    write_tones([7, 8], "other")
    write_tones([0, 7], "both")
    for corpus, tempo in (("mine", 100), ("other", 120), ("both", 120)):
        write_text(Path("../outside"), str(tempo))
        entry = {"corpus": corpus, "task": "tempo", "split": {"kind": "test"}}
        select({"b": entry | {"methods": {"s": FUNCTION}}})
        assert tempi() == {tempo}


@needs_sh
def test_a_program_that_never_repeats_itself_is_run_whole_and_ends():
    choose(command("sh", "-c", "echo 100.$$"))
    first = tempi()
    write_tones([4])
    assert len(later := tempi()) == 5 and not first & later


def test_forget_drops_what_a_run_has_cached():
    write_text(Path("src/mine.py"), function("int(open('../outside').read())"))
    write_text(Path("../outside"), "100")
    choose(FUNCTION)
    assert tempi() == {100}
    write_text(Path("../outside"), "120")
    assert tempi() == {100}
    run("forget b-s")
    assert is_stale() and tempi() == {120} and not is_stale()
    with pytest.raises(UserError, match="Did you mean 'b-s'"):
        run("forget b-z")
    with pytest.raises(UserError, match="nothing to forget"):
        run("forget b-majority")


@pytest.mark.parametrize(("entry", "code"), [(FUNCTION, function("{}")), (CLASS, TRAINED)])
def test_code_that_is_edited_after_the_plan_and_put_back_leaves_nothing(entry, code):
    write_text(Path("src/mine.py"), code.format(100))
    params = choose(entry)
    assert tempi() == {100}
    write_tones([4])
    run_to_features(params)
    write_text(Path("src/mine.py"), code.format(120))
    assert {each.prediction.label for each in train(params, "b-s")} == {120}
    write_text(Path("src/mine.py"), code.format(100))
    assert is_stale() and tempi() == {100}


def edit_once(after):
    """Return code that has another process change the checkpoint, as a user would, in one call."""
    script = f"echo >> ../count; [ $(wc -l < ../count) = {after} ] && echo 120 > ckpt/best.txt"
    write_text(Path("../edit"), script)
    write_text(Path("ckpt/best.txt"), "100")
    return f"[{READ}, os.system('sh ../edit')][0]"


@pytest.mark.parametrize("after", [1, 3])
def test_a_file_that_changes_between_two_tracks_gives_a_row_of_its_last_state(after):
    write_text(Path("src/mine.py"), function(edit_once(after)))
    choose(FUNCTION)
    assert tempi() == {120} and not is_stale()


def test_a_file_that_changes_between_two_folds_stops_the_run():
    write_text(Path("src/mine.py"), HEAD + TRAINED.format(edit_once(1)))
    choose(CLASS)
    with pytest.raises(UserError, match=r"ckpt/best\.txt changed while s was trained"):
        tempi()
    assert tempi() == {120}


def test_a_fit_that_test_corpora_share_follows_its_files():
    write_tones([7, 8, 9], "other")
    write_text(Path("src/mine.py"), TRAINED.format(READ))
    entry = {"corpus": "mine", "task": "tempo", "split": {"kind": "test"}, "train_on": ["other"]}
    select({"b": entry | {"methods": {"s": CLASS}}})
    for tempo in (100, 120):
        write_text(Path("ckpt/best.txt"), str(tempo))
        assert tempi() == {tempo}
    shutil.rmtree(layout.MODELS)
    Path("src/mine.py").touch()  # so that it is imported again, and the cache answers
    assert tempi() == {120}
    write_text(Path("ckpt/best.txt"), "90")
    assert is_stale()


def test_dvc_follows_a_checkpoint_and_a_clone_runs_nothing(tmp_path):
    def repro():
        return set(re.findall(r"Running stage '(.*)'", shell("dvc", "repro", "train@b-s").stdout))

    def stored():
        return {each.prediction.label for each in read_predictions(layout.RUNS / "b/s.parquet")}

    shell("mirmark", "init", tmp_path / "real", "--empty")
    with chdir(tmp_path / "real"):
        entry = {"corpus": "etudes", "task": "tempo", "split": {"kind": "test"}}
        select({"b": entry | {"methods": {"s": FUNCTION}}}, {"etudes": {"tracks": 2}})
        write_text(Path("src/mine.py"), function(READ))
        for tempo, ran in ((100, "train@b-s"), (120, "train@b-s"), (100, "plan")):
            write_text(Path("ckpt/best.txt"), str(tempo))
            stages = repro()
            assert ran in stages and stored() == {tempo}
        assert stages == {"plan"}  # DVC has restored the first run
        shell("dvc", "remote", "add", "--default", "shelf", tmp_path / "remote")
        shell("dvc", "push", "--with-deps", "train@b-s")
        shell("git", "add", "--all")
        shell("git", "commit", "--message", "Results")
        shell("git", "clone", ".", tmp_path / "clone")
        shell("git", "rm", "--cached", "ckpt/best.txt")
        shell("git", "commit", "--message", "Keep the weights out of git")
        assert "running on" not in shell("dvc", "exp", "run", "--temp", "train@b-s").stdout
    with chdir(tmp_path / "clone"):
        shell("dvc", "pull", "--with-deps", "train@b-s")
        assert repro() == {"plan"}
        assert not shell("git", "status", "--short").stdout
        shutil.rmtree("ckpt")  # as if it had never been shared
        assert not is_stale()
        write_text(Path("ckpt/best.txt"), "90")
        assert is_stale()


@pytest.mark.parametrize(("value", "before"), [(READ, ""), ("T", f"T = {READ}")])
def test_a_feature_set_is_computed_again_when_what_it_read_changes(value, before):
    code = f"""
import mirmark
{before}

class Weights(mirmark.FeatureSet):
    name = "weights"
    columns = ("tempo",)

    def compute(self, signal):
        return [{value}]
"""
    write_text(Path("src/weights.py"), code)
    write_text(Path("src/mine.py"), TRAINED.format("float(X.max())").replace("levels", "weights"))
    choose(CLASS)
    for tempo in (100, 120):
        write_text(Path("ckpt/best.txt"), str(tempo))
        assert tempo == 100 or is_stale("features/b")
        assert tempi() == {tempo}
        write_text(Path("src/unrelated.py"), f"x = {tempo}")
        assert not is_stale("features/b")


def test_a_stage_does_not_run_a_task_that_was_edited_after_the_plan():
    code = "import mirmark\nclass Mood(mirmark.ClassificationTask):\n    name = 'mood'\n"
    write_text(Path("src/moods.py"), code)
    run_to_features(
        select({"b": {"corpus": "mine", "task": "tempo", "methods": {}, "split": {"kind": "test"}}})
    )
    stage = ("python", SOURCE.parents[1] / "stages/annotate.py", "mine")
    write_text(Path("src/moods.py"), code + "# a remark\n")
    shell(*stage, DVC_STAGE="annotate@mine")
    write_text(Path("src/moods.py"), code + "    metrics = ('accuracy',)\n")
    stopped = shell(*stage, check=False, DVC_STAGE="annotate@mine")
    assert stopped.returncode and "Traceback" not in stopped.stdout
    assert "error: src/moods.py has changed since `plan`" in stopped.stdout
