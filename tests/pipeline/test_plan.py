"""What an edit or an upgrade reruns: the stages whose files of the plan change."""

import os
import shutil
from importlib.metadata import version
from pathlib import Path

import pytest
from workspaces import run_to_features, select, shell

from mirmark.core import layout
from mirmark.core.code import SOURCE
from mirmark.core.files import write_text

BENCHMARKS = {
    "g": {"corpus": "etudes", "task": "genre", "methods": {"cnn": {}, "svm": {}}},
    "c": {"corpus": "etudes", "task": "chords", "methods": {"key_invariant_net": {}}},
    "t": {"corpus": "etudes", "task": "tempo", "methods": {"librosa": {}}},
}
PLAN = """
from mirmark.pipeline.plan.stage import write_plan
from mirmark.store.params import load_params
write_plan(load_params())
"""


@pytest.fixture
def replan(tmp_path, monkeypatch):
    """Plans with a copy of the package in src/, and returns the files that changed."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(SOURCE, "src/mirmark")
    select(BENCHMARKS)
    before = {}

    def run():
        shell("python", "-c", PLAN, PYTHONPATH="src")
        now = {
            p.with_suffix("").as_posix()[10:]: p.read_bytes() for p in layout.PLAN.rglob("*.json")
        }
        changed = {name for name in now if now[name] != before.get(name)}
        before.update(now)
        return changed

    run()
    return run


def edit(*modules):
    for module in modules:
        with Path("src/mirmark", module).open("a") as file:
            file.write("\nEDITED = True\n")


def install(name):
    Path(f"src/{name}-99.dist-info").mkdir()
    Path(f"src/{name}-99.dist-info/METADATA").write_text(f"Name: {name}\nVersion: 99\n")


def trained(changed):
    return {name.removeprefix("train/") for name in changed if name.startswith("train/")}


def test_readers_and_pictures_retrain_nothing_and_a_methods_own_code_does(replan):
    edit("formats/tables/spreadsheets.py", "labels/cells/text.py", "formats/text.py")
    edit("labels/annotations.py", "tasks/chords/display.py", "tasks/chords/metrics.py")
    changed = replan()
    assert {"annotate/etudes", "score/c", "report"} <= changed and not trained(changed)
    edit("methods/networks/training.py")
    assert trained(replan()) == {"g-cnn", "c-key_invariant_net"}


def test_an_upgrade_reruns_what_uses_the_library(replan):
    install("torch")
    assert trained(replan()) == {"g-cnn", "c-key_invariant_net"}
    install("librosa")
    changed = replan()
    assert "train/t-librosa" in changed and not {"features/g", "train/g-majority"} & changed
    install("soxr")
    assert "features/g" in replan()
    install("rich")
    assert replan() == set()


def test_init_tells_dvc_of_an_upgrade_and_stages_refuse_to_mix_versions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shell("mirmark", "init", ".")
    select({"t": BENCHMARKS["t"]})
    shell("dvc", "repro", "plan")
    install("librosa")
    shutil.move("src/librosa-99.dist-info", "site/librosa-99.dist-info")
    upgraded = {"PYTHONPATH": os.pathsep.join(["site", os.environ.get("PYTHONPATH", "")])}

    stopped = shell("python", "stages/train.py", "t-librosa", check=False, **upgraded).stdout
    assert f"librosa is now 99, and the results here were made with {version('librosa')}" in stopped
    assert "changed deps" not in shell("dvc", "status", "plan").stdout
    shell("mirmark", "init", ".", **upgraded)
    assert "changed deps" in shell("dvc", "status", "plan").stdout


def test_the_examples_change_with_a_users_table_so_that_features_reruns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MIRMARK_WORKERS", "1")
    benchmark = {"corpus": "etudes", "task": "tempo", "split": {"kind": "test"}, "methods": {}}
    params = select({"t": benchmark}, {"etudes": {"tracks": 1}})

    def sources(table):
        write_text(layout.OWN / "etudes/mine.csv", table)
        run_to_features(params)
        return (layout.EXAMPLES / "t/sources.json").read_bytes()

    assert sources("id,x\n") == sources("id,x\n") != sources("id,y\n")


def test_a_released_stage_script_stops_with_the_upgrade_step():
    released = (
        "from mirmark.core.errors import reported; from mirmark.pipeline.plan import write_plan"
    )
    stopped = shell("python", "-c", released, check=False)
    assert stopped.returncode == 1
    assert stopped.stdout.count("\n") == 1 and "Run `mirmark init .`" in stopped.stdout
