import os
import subprocess
import tempfile
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """A folder with corpora/, published/ and samples/: MIRMARK_TEST_DATA, or ../shared unpacked."""
    if folder := os.environ.get("MIRMARK_TEST_DATA"):
        return Path(folder)
    if not (SHARED / "unpack").exists():
        pytest.skip("the real corpora are not here: set MIRMARK_TEST_DATA")
    folder = Path(tempfile.gettempdir()) / "mirmark-test-data"
    with FileLock(f"{folder}.lock"):
        subprocess.run(["bash", SHARED / "unpack", folder], check=True)
    return folder


@pytest.fixture(autouse=True)
def own_environment(monkeypatch):
    """No test uses the developer's cache or cluster."""
    for name in ("MIRMARK_CACHE", "MIRMARK_SCHEDULER"):
        monkeypatch.delenv(name, raising=False)
