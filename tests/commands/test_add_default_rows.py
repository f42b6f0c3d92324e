"""The rows that `mirmark add` enters, and what a corrected label then costs."""

import re

import pytest
from own_tracks import recording, workspace  # noqa: F401
from workspaces import quick_repro, shell

from mirmark.commands.add.command import add_tracks
from mirmark.commands.init import init_workspace
from mirmark.commands.remove import remove_tracks
from mirmark.store.params import load_params


def add(seeds, **labels):
    return "\n".join(add_tracks("mine", [recording(f"in/{n}.wav", n, 4) for n in seeds], labels))


def rows(task):
    return set(load_params().runs_of(f"mine-{task}"))


@pytest.mark.usefixtures("workspace")
@pytest.mark.parametrize(
    ("task", "label", "expected"),
    [
        ("tempo", "90", {"librosa", "comb_filter", "pretrained"}),
        ("key", "A minor", {"krumhansl", "pretrained"}),
        ("meter", "3", {"pretrained"}),
        ("genre", "Jazz", {"pretrained"}),
    ],
)
def test_one_track_gets_the_rows_that_need_no_training(task, label, expected):
    add([0], **{task: label})
    assert rows(task) == {"majority", *expected}


@pytest.mark.usefixtures("workspace")
def test_own_classes_wait_for_enough_tracks_and_get_a_trained_method():
    assert "mine-genre has to wait" in add(range(5), genre="jig")
    add(range(5, 10), genre="reel")
    assert rows("genre") == {"majority", "timbre_rhythm_harmony"}
    assert "mine-genre is taken out" in "".join(remove_tracks("mine", ["0"]))


@pytest.mark.usefixtures("workspace")
def test_a_corpus_that_outgrows_the_shipped_classes_gets_a_trained_method():
    add([0], meter="4")
    assert "no shipped model knows the meter 9" in add([1], meter="9")
    assert "New in params.yaml: mine-meter-svm" in add(range(2, 10), meter="9")
    assert rows("meter") == {"majority", "pretrained", "svm"}


@pytest.mark.usefixtures("workspace")
def test_a_corpus_of_test_tracks_trains_nothing_and_stays_while_it_has_a_track():
    assert "name a corpus under its `train_on`" in add([0, 1], genre="jig", split="test")
    assert load_params().benchmarks["mine-genre"].only_tests and rows("genre") == {"majority"}
    remove_tracks("mine", ["0"])
    assert rows("genre")
    remove_tracks("mine", ["1"])
    assert not rows("genre")


@pytest.mark.slow
def test_a_corrected_label_loads_neither_torch_nor_numba(tmp_path, monkeypatch):
    init_workspace(tmp_path, empty=True)
    monkeypatch.chdir(tmp_path)
    add(range(5), tempo="90", genre="jig")
    add(range(5, 10), tempo="130", genre="reel")
    quick_repro()

    def stages_after(*correction):
        traced = {"PYTHONPROFILEIMPORTTIME": "1"}
        commands = (("mirmark", "add", "mine", *correction), ("dvc", "repro"))
        output = "".join(shell(*command, **traced).stdout for command in commands)
        assert re.search(r"\| +pyarrow$", output, re.MULTILINE)
        assert not re.search(r"\| +(torch|numba)(\.\S+)?$", output, re.MULTILINE)
        stages = re.findall(r"Running stage '(.*)'", output)
        return {stage for stage in stages if stage.startswith(("features", "train"))}

    assert stages_after("0", "--tempo", "95") == {
        "features@mine-tempo",
        "train@mine-tempo-majority",
    }
    assert "train@mine-genre-timbre_rhythm_harmony" in stages_after("0", "--genre", "reel")
