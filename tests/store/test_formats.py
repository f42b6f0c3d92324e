import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from mirmark.core.errors import UserError
from mirmark.core.types import Intervals, Prediction
from mirmark.store.params import load_params
from mirmark.store.predictions import FoldPrediction, read_predictions

# Format 1, written out by hand. Later releases must go on reading these as they are.
PARAMS = """
format: 1
suite: mine
seed: 3
degradations: {noise: {noise: 10}}
corpora: {etudes: {source: data/local, tracks: 16}}
benchmarks:
  etudes-meter: {corpus: etudes, task: meter, split: {folds: 3}, augment: [{speed: 1.1}]}
runs:
  etudes-meter-svm: {benchmark: etudes-meter, method: svm, balanced: true, refit: true}
"""
ANSWERS = {
    "round": [0, 1],
    "role": ["test", "validation"],
    "example": ["c/a", "c/b"],
    "label": ["3", '[[0.0, 1.5, "C:maj"]]'],
    "confidence": [0.75, None],
    "probabilities": ["[[3, 0.75], [4, 0.25]]", "null"],
    "steps": ["null", '[["raw", "[]"]]'],
    "error": ["", ""],
}


def write_predictions(path, version):
    table = pa.table(ANSWERS, metadata={"mirmark": json.dumps({"format": version})})
    pq.write_table(table, path)
    return path


def test_params_of_format_1_open(tmp_path):
    (tmp_path / "params.yaml").write_text(PARAMS)
    params = load_params(tmp_path / "params.yaml")
    assert params.benchmarks["etudes-meter"].augment[0].speed == 1.1
    assert params.runs["etudes-meter-svm"].settings == {"balanced": True}


def test_predictions_of_format_1_open(tmp_path):
    chords = Prediction(Intervals.of([(0, 1.5, "C:maj")]), steps={"raw": Intervals()})
    assert read_predictions(write_predictions(tmp_path / "a.parquet", 1)) == [
        FoldPrediction(0, "test", "c/a", Prediction(3, 0.75, {3: 0.75, 4: 0.25})),
        FoldPrediction(1, "validation", "c/b", chords),
    ]


def test_a_newer_or_damaged_table_is_refused_with_the_fix(tmp_path):
    path = write_predictions(tmp_path / "a.parquet", 99)
    with pytest.raises(UserError, match="Upgrade mirmark"):
        read_predictions(path)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(UserError, match="is damaged"):
        read_predictions(path)
