"""`mirmark add --keep`, and the scores for each value of a column."""

from pathlib import Path

import pytest
from own_tracks import recording, snapshot, tracks, workspace  # noqa: F401
from typer.testing import CliRunner

from mirmark.cli.main import app
from mirmark.commands.datasets import open_dataset
from mirmark.core.errors import UserError
from mirmark.dataset.history import histories
from mirmark.store.params import load_params

pytestmark = pytest.mark.usefixtures("workspace")


def mirmark(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False).stdout


def add(table, options=""):
    Path("t.csv").write_text(table)
    return mirmark(f"add mine --labels t.csv {options}")


@pytest.fixture
def kept():
    rows = [f"{recording(f'{n}.wav', n)},{90 + n},{['rock', 'jazz'][n % 2]},{n}" for n in range(8)]
    said = add("\n".join(["file,tempo,Genre,difficulty", *rows]), "--keep genre --keep difficulty")
    assert "kept Genre, difficulty" in said and "passed over" not in said


def columns():
    return open_dataset("mine").columns()


def test_a_kept_genre_is_no_label_and_starts_no_benchmark_then_or_later(kept):
    assert columns()["Genre"]["1"] == "jazz" and columns()["difficulty"]["7"] == "7"
    history = histories(open_dataset("mine"))
    add("file,genre,Difficulty\n1.wav,folk,\n")
    assert columns()["Genre"]["1"] == "folk" and "1" not in columns()["difficulty"]
    assert {task for track in tracks("mine").values() for task in track.labels} == {"tempo"}
    assert [key for key in load_params().benchmarks if "mine" in key] == ["mine-tempo"]
    assert histories(open_dataset("mine")) == history


def test_kept_columns_survive_an_export(kept):
    before = snapshot("data/own/mine")
    mirmark("export mine --out out")
    assert "nothing new" in mirmark("add mine --labels out/tracks.csv")
    assert snapshot("data/own/mine") == before
    mirmark(f"add copy {' '.join(f'{n}.wav' for n in range(8))} --labels out/tracks.csv")
    assert open_dataset("copy").columns() == columns()


def test_mistakes_are_named(kept):
    with pytest.raises(UserError, match=r"--keep dificulty.*Did you mean 'difficulty'"):
        add("file,difficulty\n1.wav,3\n", "--keep dificulty")
    with pytest.raises(UserError, match="line 3: disagrees"):
        add("file,difficulty\n1.wav,3\n1.wav,4\n")
    with pytest.raises(UserError, match="Give the table with --labels"):
        mirmark("add mine 1.wav --keep difficulty")
