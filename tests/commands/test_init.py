from pathlib import Path

import pytest
from own_tracks import recording
from workspaces import run_all, select, shell

from mirmark.commands.add.command import add_tracks
from mirmark.commands.init import init_workspace, report_name
from mirmark.commands.use import suite
from mirmark.commands.use.command import use_suite
from mirmark.store.params import SUITES, load_params


@pytest.mark.parametrize(
    ("folder", "name"),
    [
        ("thesis", "thesis"),
        ("Études (2nd try)", "Etudes-2nd-try"),
        (".hidden; rm", "hidden-rm"),
        ("音楽", "workspace"),
        ("Public", "my-Public"),
    ],
)
def test_the_report_is_named_for_the_folder(folder, name):
    assert report_name(folder) == name


def test_every_built_in_suite_has_its_files():
    assert all(suite.read_suite(name)["benchmarks"] for name in SUITES)


def test_an_empty_workspace_runs_and_takes_tracks(tmp_path, monkeypatch):
    init_workspace(tmp_path / "2024", empty=True)  # a name that YAML would read as a number
    monkeypatch.chdir(tmp_path / "2024")
    init_workspace(Path())
    params = load_params()
    assert (params.suite, params.corpora, params.benchmarks, params.runs) == ("2024", {}, {}, {})
    assert "There is no benchmark yet" in shell("dvc", "repro").stdout
    assert "Benchmarks of 2024" in Path("reports/2024/README.md").read_text()

    add_tracks("mine", [recording(tmp_path / f"{n}.wav", n) for n in range(10)], {"tempo": "90"})
    assert list(load_params().benchmarks) == ["mine-tempo"]
    use_suite("starter", only=["etudes-form"])
    assert "stays as it is" in init_workspace(Path(), empty=True)[0]
    assert list(load_params().benchmarks) == ["mine-tempo", "etudes-form"]


def test_an_upgrade_keeps_an_edited_stage_that_git_does_not_have(tmp_path, monkeypatch):
    init_workspace(tmp_path, empty=True)
    monkeypatch.chdir(tmp_path)
    Path("stages/plan.py").write_text("# committed")
    shell("git", "commit", "--all", "--message", "Edit")
    Path("stages/split.py").write_text("# not committed")
    assert "Replaced stages/plan.py" in init_workspace(Path())[-1]
    assert [path.read_text() for path in Path().rglob("*.old")] == ["# not committed"]


def test_the_report_of_an_own_selection_names_no_suite_to_use(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    benchmark = {"corpus": "etudes", "task": "tempo", "methods": {}}
    run_all(select({"etudes-tempo": benchmark}, {"etudes": {"tracks": 10}}))
    page = Path("reports/trial/index.html").read_text()
    assert "dvc repro" in page and "mirmark use" not in page
