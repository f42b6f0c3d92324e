import pytest
from typer.testing import CliRunner

from mirmark.cli.main import app
from mirmark.commands.inspect import inspect_file
from mirmark.core.errors import UserError
from mirmark.labels.options import ReadOptions
from mirmark.reports.document import to_text
from mirmark.tasks.registry import find_task

BEATS = "".join(f"{n},{5 + n / 2},{n % 3 + 1},0.9\n" for n in range(9))


def test_it_shows_each_role_and_the_first_labels(tmp_path):
    (path := tmp_path / "x.csv").write_text(BEATS)
    done = CliRunner().invoke(app, ["inspect", str(path), "--task", "downbeats"])
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    roles = ["row number", "start", "place in the bar", "confidence"]
    assert [line.partition(" '")[0] for line in lines[2:6]] == [
        f"{n} - {role}" for n, role in enumerate(roles, 1)
    ]
    assert lines[7:11] == ["3 downbeats", "5.000", "6.500", "8.000"]


def test_a_refused_file_shows_its_columns_first(tmp_path):
    (path := tmp_path / "x.csv").write_text("file,tempo,bpm\na,90,120\n")
    parts = []
    with pytest.raises(UserError, match="--column tempo or --column bpm"):
        parts.extend(inspect_file(path, find_task("tempo"), ReadOptions(), estimate=False))
    assert [line.split()[1:3] for line in to_text(*parts).splitlines()[2:]] == [
        ["'file'", "track"],
        ["'tempo'", "none"],
        ["'bpm'", "none"],
    ]
