"""What a fresh process loads to compute features. Loading takes longer than most of the work."""

import subprocess
import sys

import numpy as np
import pytest
import soundfile

from mirmark.core.clock import SR
from mirmark.features.registry import FEATURE_SETS

CALL_LIBROSA = {
    *("form_table", "beat_mfcc", "comb_sweeps"),
    *("asm_diagonals", "bsm_diagonals", "comb_diagonals"),
}
SHIPPED_METHODS = (
    *("rhythm.tcn", "tempo.periodicity", "meter.periodicity", "key.tonic_net"),
    *("chords.key_invariant_net", "segments.repetition_net", "genre.timbre_rhythm_harmony"),
)


def loaded_by(code):
    command = [sys.executable, "-c", f"import sys\n{code}\nprint(*sys.modules)"]
    return set(subprocess.check_output(command, text=True).split())


@pytest.fixture
def clip(tmp_path):
    soundfile.write(path := tmp_path / "a.mp3", np.sin(np.arange(4 * SR) / 10) / 2, 2 * SR)
    return str(path)


def test_listing_the_sets_loads_no_numba():
    code = "from mirmark.features.registry import FEATURE_SETS; FEATURE_SETS.all()"
    assert "numba" not in loaded_by(code)


def test_decoding_and_features_load_neither_librosa_nor_numba(clip):
    code = f"""
from pathlib import Path
from mirmark.features.registry import FEATURE_SETS
from mirmark.features.signal import read_signal
signal = read_signal(Path({clip!r}))
for name in {sorted(set(FEATURE_SETS) - CALL_LIBROSA)}:
    FEATURE_SETS[name]().compute(signal)
"""
    assert not loaded_by(code) & {"librosa", "numba"}


def test_the_shipped_methods_load_no_slow_library_that_only_training_needs():
    code = "\n".join(f"import mirmark.methods.{module}" for module in SHIPPED_METHODS)
    assert not loaded_by(code) & {"librosa", "numba", "sklearn", "mir_eval", "scipy.signal"}


def run_features(clip, out):
    arguments = ["features", clip, "--out", str(out)]
    return loaded_by(f"from mirmark.cli.main import app; app({arguments}, standalone_mode=False)")


@pytest.mark.parametrize("suffix", [".parquet", ".csv"])
def test_the_features_command_loads_neither_librosa_nor_the_pipeline(
    clip, suffix, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    assert not run_features(clip, f"table{suffix}") & {"mirmark.pipeline", "librosa"}


def test_the_features_command_writes_arff(clip, tmp_path):
    run_features(clip, out := tmp_path / "table.arff")
    assert "@ATTRIBUTE rms_max NUMERIC" in out.read_text()
