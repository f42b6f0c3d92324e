import shutil

import pytest
from releases import add_music, enter, write_music


@pytest.fixture(scope="package")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    write_music(folder / "music")
    with enter(folder / "author"):
        add_music("../music")
    return folder


@pytest.fixture
def author(first, tmp_path, monkeypatch):
    """A workspace with ten excerpts of five tunes, split. The tunes are in ../music."""
    shutil.copytree(first, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path / "author")
    return tmp_path
