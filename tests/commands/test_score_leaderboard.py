import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scoring import score_files
from typer.testing import CliRunner

import mirmark
from mirmark.cli.main import app
from mirmark.core.errors import UserError
from mirmark.formats.tables.spreadsheets import write_csv
from mirmark.tasks.registry import find_task

TRUE = [60.0 + n for n in range(40)]
GIVEN = {"close": [*TRUE[:38], None, 500], "top": TRUE, "far": [*TRUE[:10], *[300] * 30]}


def test_a_leaderboard_from_python():
    table = mirmark.leaderboard("tempo", TRUE, GIVEN)
    assert list(table.columns[:6]) == ["method", "value", "ci_low", "ci_high", "p", "tied"]
    assert table[["method", "value", "tied"]].values.tolist() == [
        ["top", 1, True],
        ["close", 0.95, True],
        ["far", 0.25, False],
    ]
    assert table.difference_low[2] < table.difference[2] == -0.75 < table.difference_high[2] < 0
    grouped = mirmark.leaderboard("tempo", TRUE, GIVEN, groups=np.arange(40) // 10)
    assert grouped.ci_high[2] - grouped.ci_low[2] > 2 * (table.ci_high[2] - table.ci_low[2])
    with pytest.raises(UserError, match="groups has 2 items"):
        mirmark.leaderboard("tempo", TRUE, GIVEN, groups=[1, 2])


def test_the_command_gives_the_same(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, tempi in {"true": TRUE, **GIVEN}.items():
        write_csv(
            Path(f"{name}.csv"),
            [("file", "tempo"), *((f"{n}.wav", x) for n, x in enumerate(tempi))],
        )
    write_csv(
        Path("artists.csv"), [("file", "artist"), *((n, f"band {n // 4}") for n in range(40))]
    )
    command = [
        "score",
        "tempo",
        "true.csv",
        "close.csv",
        "top.csv",
        "far.csv",
        "--groups",
        "artists.csv",
    ]
    rows = json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)
    wanted = mirmark.leaderboard("tempo", TRUE, GIVEN, [n // 4 for n in range(40)])
    pd.testing.assert_frame_equal(pd.DataFrame(rows), wanted)
    lines = CliRunner().invoke(app, command).stdout.splitlines()
    assert [(line.split()[0], line.split()[-1]) for line in lines[1:3]] == [
        ("top", "best"),
        ("close", "tied"),
    ]


@pytest.mark.parametrize("dtype", [object, "string", "Int64", "category", float])
def test_a_track_with_a_missing_group_is_a_group_alone(dtype):
    groups = pd.Series([n // 2 for n in range(37)] + [None] * 3, dtype="Int64").astype(dtype)
    with pytest.warns(UserWarning, match="no group is given for 3 tracks"):
        table = mirmark.leaderboard("tempo", TRUE, GIVEN, groups)
    alone = [n // 2 for n in range(37)] + [100, 101, 102]
    pd.testing.assert_frame_equal(table, mirmark.leaderboard("tempo", TRUE, GIVEN, alone))


def test_nothing_is_tied_where_nothing_could_be_significant():
    groups, true = np.repeat(range(7), [10, 3, 2, 2, 1, 1, 1]), TRUE[:20]
    given = {"top": true} | {f"wrong{n}": [None] * 20 for n in range(6)}
    with pytest.warns(UserWarning, match="too few groups to test: with 7 groups and 7 methods"):
        table = mirmark.leaderboard("tempo", true, given, groups)
    assert not table.tied.any() and not table.testable.any()
    two = mirmark.leaderboard("tempo", true, {"top": true, "wrong": [None] * 20}, groups)
    assert two.testable.all() and two.p[1] < 0.05


@pytest.mark.parametrize(("count", "ending"), [(2, "too few groups to test"), (40, "p < 0.001")])
def test_the_command_prints_no_false_tie_and_no_p_of_zero(tmp_path, monkeypatch, count, ending):
    monkeypatch.chdir(tmp_path)
    for name, tempo in {"true": 100, "right": 100, "wrong": 130}.items():
        write_csv(Path(f"{name}.csv"), [("file", "tempo"), *((n, tempo) for n in range(count))])
    result = CliRunner().invoke(app, ["score", "tempo", "true.csv", "right.csv", "wrong.csv"])
    assert result.stdout.splitlines()[-1].endswith(ending)


def test_a_metric_that_scored_no_time_gets_a_note(tmp_path):
    (path := tmp_path / "a.lab").write_text("0 1 C:dim\n")
    metrics, (note,) = score_files(find_task("chords"), path, path)
    assert (metrics["majmin"], metrics["root"]) == (0, 1)
    assert note.startswith("majmin, majmin_inv,") and "scored no time" in note
