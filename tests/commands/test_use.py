import re
import shutil
import zipfile
from pathlib import Path

import pytest
from workspaces import select, shell

from mirmark.commands.init import init_workspace
from mirmark.commands.use.command import add_run, ensure_benchmarks, use_suite
from mirmark.commands.use.suite import flatten, suite_sections
from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.methods.registry import find_method
from mirmark.pipeline.plan.check import check_params
from mirmark.pipeline.plan.idle import idle_settings
from mirmark.store.params import SUITES, load_params, parse_params
from mirmark.store.params_editing import editing_params

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    layout.LOCAL.mkdir(parents=True)
    shutil.copy(ROOT / "params.yaml", tmp_path)
    use_suite("starter")


def edit(old, new):
    text = layout.PARAMS.read_text()
    assert old in text
    layout.PARAMS.write_text(text.replace(old, new, 1))


def test_the_committed_params_are_the_starter_suite(workspace):
    committed = load_params(ROOT / "params.yaml")
    use_suite("public")
    use_suite("starter")
    assert load_params() == committed


@pytest.mark.parametrize("between", [[], ["starter"]])
def test_ensembles_that_lacked_their_extra_come_once_it_is_there(workspace, monkeypatch, between):
    key = "meter2800-predictions-meter"
    with monkeypatch.context() as patch:
        patch.setattr("mirmark.pipeline.score.ensembles.find_spec", lambda name: None)
        assert "stack_xgb is left out" in use_suite("public", only=[key])[0]
    assert "stack_xgb" not in load_params().ensembles[key].methods
    for suite in between:
        use_suite(suite)
    assert "stack_xgb is added." in use_suite("public", only=[key])
    assert {"stack_xgb", "stack_catboost"} <= set(load_params().ensembles[key].methods)
    assert not use_suite("public", only=[key])


@pytest.mark.parametrize("suite", ["starter", "public", "papers"])
def test_every_suite_is_valid(workspace, suite):
    use_suite(suite)
    params = load_params()
    check_params(params)
    assert all("majority" in params.runs_of(key) for key in params.benchmarks)


def test_use_takes_local_copies_and_only_what_is_asked(workspace):
    Path("my data/gtzan").mkdir(parents=True)
    use_suite("public", Path("my data"), ["gtzan-genre"])
    params = load_params()
    assert set(params.benchmarks) == {"gtzan-genre", "gtzan-genre_paper"}
    assert {name: c.source for name, c in params.corpora.items()} == {
        "gtzan": str(Path("my data/gtzan").resolve())
    }


def test_switching_suites_loses_nothing_of_the_users(workspace):
    edit("  etudes-tempo-librosa:", "  # the one to beat\n  etudes-tempo-librosa:")
    edit("seed: 0", "seed: 7 # lucky")
    edit("tracks: 80", "tracks: 50")
    add_run("etudes-tempo", "theirs", outside="submitted predictions")
    assert ensure_benchmarks("mine", ["genre"]) == ["mine-genre"]
    before = load_params()

    use_suite("public", only=["gtzan-genre"])
    between = load_params()
    assert "mine-genre" in between.benchmarks and "mine" in between.corpora
    assert not between.runs_of("etudes-tempo")

    use_suite("starter")
    assert load_params() == before
    assert all(text in layout.PARAMS.read_text() for text in ("# the one to beat", "7 # lucky"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seed: 0", "sede: 0", r"line \d+: sede: unknown key 'sede'. Did you mean 'seed'"),
        ("method: librosa", "method: libroza", r"line \d+: .*'libroza'. Did you mean 'librosa'"),
        ("features: spectral", "feature: spectral", "Did you mean 'features'"),
        ("features: spectral", "features: spectrl", "Did you mean 'spectral'"),
        ("epochs: 20", "epochs: many", "epochs is 'many'"),
        ("tracks: 80", "traks: 96", "Did you mean 'tracks'"),
        ("task: tempo", "task: tempo\n    leaks: [no_groups]", "needs `protocol: paper`"),
        ("method: librosa", "method: 'a; rm'", "only letters, digits"),
        ("method: librosa", "method: x, estimator: 'nowhere:Model'", "Put it at src/nowhere.py"),
        ("seed: 0", "seed: [0", r"params.yaml, line \d+"),
    ],
)
def test_a_mistake_in_params_is_named(workspace, old, new, message):
    edit(old, new)
    with pytest.raises(UserError, match=message):
        check_params(load_params())


def test_a_failed_edit_changes_nothing(workspace):
    before = layout.PARAMS.read_bytes()
    with pytest.raises(UserError, match="Did you mean 'gtzan-tempo'"):
        use_suite("public", only=["gtzan-temp"])
    with pytest.raises(UserError), editing_params() as document:
        document["seed"] = -1
    assert layout.PARAMS.read_bytes() == before


def test_init_again_keeps_params_and_an_edited_stage(tmp_path, monkeypatch):
    init_workspace(tmp_path)
    monkeypatch.chdir(tmp_path)
    params = select({"etudes-tempo": {"corpus": "etudes", "task": "tempo", "methods": {}}})
    Path("stages/train.py").write_text("mine")
    [remark] = init_workspace(tmp_path)
    assert Path(remark.split()[-1]).read_text() == "mine"
    assert Path("stages/train.py").read_bytes() == (ROOT / "stages/train.py").read_bytes()
    assert load_params() == params


def test_init_refuses_another_projects_pipeline(tmp_path):
    (tmp_path / "dvc.yaml").write_text("stages: {}")
    with pytest.raises(UserError, match="another project"):
        init_workspace(tmp_path)


def test_a_wheel_makes_the_same_workspace(tmp_path):
    shell("python", "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    shutil.copy(ROOT / "LICENSE", tmp_path / "site/mirmark/commands/template/.dvcignore")
    shell("mirmark", "init", "ws", cwd=tmp_path, PYTHONPATH=str(tmp_path / "site"))
    # The marked file shows that the wheel's template was read, and not the checkout's.
    assert (tmp_path / "ws/.dvcignore").read_bytes() == (ROOT / "LICENSE").read_bytes()
    for path in (ROOT / "dvc.yaml", ROOT / ".dvc/config", *ROOT.glob("stages/*.py")):
        assert (tmp_path / "ws" / path.relative_to(ROOT)).read_bytes() == path.read_bytes()


def test_the_starter_names_its_cut_down_methods_as_small(workspace):
    assert load_params().runs["etudes-beats-tcn"].method == "tcn_small"
    edit("ensembles: {}", "ensembles: {}\npredict: {beats: tcn}")
    check_params(load_params())


def use_full_names():
    """Make params.yaml as the starter was before its methods were named as small."""
    text = re.sub(r"_small(, estimator: \w+)?", "", layout.PARAMS.read_text())
    layout.PARAMS.write_text(text)


def test_the_starters_older_entries_stay(workspace):
    use_full_names()
    before = layout.PARAMS.read_bytes()
    use_suite("starter")
    assert layout.PARAMS.read_bytes() == before


@pytest.mark.parametrize("section", ["benchmarks", "runs"])
def test_an_older_entry_that_was_parked_alone_fits_in(workspace, section):
    use_full_names()
    use_suite("public", only=["gtzan-genre"])
    with editing_params() as document:  # earlier releases parked only what the user had changed
        document["parked"]["starter"] = {section: document["parked"]["starter"][section]}
    use_suite("starter")
    check_params(params := load_params())
    assert ("periodicity" in params.runs_of("etudes-tempo")) == (section == "runs")
    assert any(benchmark.robustness for benchmark in params.benchmarks.values())


@pytest.mark.parametrize("change", [("crop: 20", "crop: 15"), ("networks: 1}", "networks: 2}")])
def test_a_changed_older_entry_comes_back_among_the_names_that_it_needs(workspace, change):
    use_full_names()
    edit(*change)
    before = load_params()
    use_suite("public", only=["gtzan-genre"])
    use_suite("starter")
    after = load_params()
    assert after.benchmarks["etudes-tempo"] == before.benchmarks["etudes-tempo"]
    assert after.runs_of("etudes-tempo") == before.runs_of("etudes-tempo")


@pytest.mark.parametrize("suite", sorted(set(SUITES) - {"pretrained"}))  # which compares nothing
def test_no_method_of_ours_has_data_that_the_others_lack(suite):
    params = parse_params({"suite": suite, **suite_sections(suite)})
    for key, benchmark in params.benchmarks.items():
        runs = [
            run
            for run in params.runs_of(key).values()
            if not run.outside and run.method != "majority"
        ]
        kinds = {
            run.method: find_method(run.estimator or run.method, benchmark.task) for run in runs
        }
        for run in (run for run in runs if not kinds[run.method].citation):
            plain = any(
                kinds[r.method] is kinds[run.method] and not (r.refit or r.borrow) for r in runs
            )
            # A network needs its validation tracks to choose its epoch.
            shared = all(
                r.refit or "epochs" in vars(kinds[r.method](task=benchmark.task)) for r in runs
            )
            assert plain or (shared and not run.borrow), f"{key}: {run.method}"


@pytest.mark.parametrize(
    ("benchmark", "run", "name"),
    [
        ({"train_on": ["rwc"]}, {}, "train_on"),
        ({}, {"borrow": True}, "borrow"),
        ({"augment": [{"pitch": 1}]}, {"copies": False}, "augment"),
        ({"robustness": ["majority"]}, {}, "robustness"),
    ],
)
def test_a_setting_without_effect_is_named(benchmark, run, name):
    entry = {"corpus": "etudes", "task": "genre", "methods": {"majority": run}} | benchmark
    (note,) = idle_settings(parse_params({"suite": "x", **flatten({"benchmarks": {"b": entry}})}))
    assert f".{name}: this has no effect" in note


def test_public_runs_smfsa_at_the_papers_settings():
    names = ["smfsa-form", "smfsa-segments"]
    public = suite_sections("public", names)
    assert public == suite_sections("papers", names)
    assert public["runs"]["smfsa-form-cnn1d"] == {"benchmark": "smfsa-form", "method": "cnn1d"}
    assert "billboard-segments" in suite_sections("public")["benchmarks"]
