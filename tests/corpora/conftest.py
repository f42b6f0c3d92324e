from types import SimpleNamespace

import pytest
from loopback import serving


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    (folder := tmp_path / "workspace").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("MIRMARK_WORKERS", "1")
    return folder


@pytest.fixture
def waits(monkeypatch):
    """The pauses between attempts, which are noted and not taken."""
    noted = []
    monkeypatch.setattr("pooch.core.time", SimpleNamespace(sleep=noted.append))
    return noted


@pytest.fixture
def site(waits, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving() as served:
        yield served
