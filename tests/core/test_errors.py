import shlex
import tomllib
from pathlib import Path

from mirmark.core import errors

CLONE = Path(__file__).resolve().parents[2]


def test_an_extra_is_installed_from_the_clone_and_never_by_name(monkeypatch, tmp_path):
    def command():
        said = str(errors.missing_extra("MIRMARK_SCHEDULER", "Dask", "cluster"))
        return shlex.split(said.removeprefix("MIRMARK_SCHEDULER needs Dask. Install it: "))

    assert command() == ["pip", "install", "--editable", f"{CLONE}[cluster]"]
    monkeypatch.setattr(errors, "__file__", tmp_path / "lib/site-packages/mirmark/core/errors.py")
    assert command() == ["pip", "install", "path/to/clone[cluster]"]


def test_the_manual_lists_every_extra():
    project = tomllib.loads((CLONE / "pyproject.toml").read_text("utf-8"))["project"]
    page = (CLONE / "docs/installing.md").read_text("utf-8")
    assert all(f"\n| `{extra}` |" in page for extra in project["optional-dependencies"])
