import os

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from mirmark.cli.main import app
from mirmark.core.cache import Cache
from mirmark.core.clock import SR
from mirmark.formats.audio.files import write_wav


def test_features_of_any_audio(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_wav(tmp_path / "in/a.wav", 0.5 * np.sin(2 * np.pi * 440 * np.arange(SR * 2) / SR))
    (tmp_path / "in/empty.wav").touch()

    result = CliRunner().invoke(app, ["features", "in", "--set", "spectral", "--out", "s.parquet"])
    assert "1 file, 1 set aside" in result.output and "empty.wav" in result.output
    [row] = pd.read_parquet("s.parquet").to_dict("records")
    assert row["path"] == "in/a.wav"
    assert row["rms_max"] == pytest.approx(0.5 / np.sqrt(2), rel=0.01)

    CliRunner().invoke(app, ["features", "in", "--out", "s.csv"])
    assert pd.read_csv("s.csv").to_dict("records") == [pytest.approx(row)]

    CliRunner().invoke(app, ["features", "in/a.wav", "--set", "chroma", "--out", "c.parquet"])
    frames = pd.read_parquet("c.parquet")
    assert frames.time[1] == pytest.approx(2048 / SR)
    assert frames.iloc[5, 2:].astype(float).idxmax() == "chroma_9"


def test_prune_keeps_what_was_used_lately(tmp_path, monkeypatch):
    cache = Cache(tmp_path)
    for key in ("aaold", "bbused"):
        cache.put(key, b"value")
        os.utime(tmp_path / key[:2] / key[2:], (0, 0))
    cache.get("bbused")
    monkeypatch.setenv("MIRMARK_CACHE", str(tmp_path))
    assert "Deleted 1 file," in CliRunner().invoke(app, ["prune", "--days", "1"]).output
    assert (cache.get("aaold"), cache.get("bbused")) == (None, b"value")
