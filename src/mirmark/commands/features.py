"""Feature tables for any audio, laid out for pandas, a spreadsheet or Weka."""

import sys
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from mirmark.commands.paths import with_name
from mirmark.core import layout
from mirmark.core.clock import frame_times
from mirmark.core.errors import UserError
from mirmark.core.files import replacing
from mirmark.core.parallel import Crashed, run_each
from mirmark.core.settings import settings_of
from mirmark.core.store import stamped
from mirmark.core.types import Array
from mirmark.features.base import FeatureSet, compute
from mirmark.features.registry import make_feature_set
from mirmark.features.signal import read_signal
from mirmark.formats.tables.spreadsheets import write_csv

_FILES_AT_ONCE = 256


def export_features(files: Sequence[Path], name: str, out: Path) -> list[str]:
    """Write a row for each file or frame, and return the reason for each file that is set aside."""
    suffix = out.suffix.lower()
    if suffix not in (".parquet", ".csv", ".arff"):
        raise UserError(f"--out {out}: the name must end in .parquet, .csv or .arff.")
    feature_set = make_feature_set(name, _workspace_settings(name))
    set_aside: list[str] = []
    tables = _tables(feature_set, files, set_aside)
    if (first := next(tables, None)) is None:
        raise UserError(f"no file could be read. {set_aside[0]}")
    if suffix == ".parquet":
        schema = stamped(first.schema, feature_set=name, settings=settings_of(feature_set))
        with replacing(out) as temporary, pq.ParquetWriter(temporary, schema) as writer:
            for table in chain([first], tables):
                writer.write_table(table)
    elif suffix == ".csv":
        rows = (row.values() for table in chain([first], tables) for row in table.to_pylist())
        write_csv(out, chain([first.column_names], rows))
    else:
        from mirmark.formats.tables.arff import write_arff  # loads pandas

        write_arff(out, pa.concat_tables([first, *tables]).to_pandas(), name)
    return set_aside


def _workspace_settings(name: str) -> dict[str, Any] | None:
    if not (layout.PARAMS.exists() and layout.OWN.exists()):
        return None
    from mirmark.store.params import load_params

    return load_params().features.get(name)


def _tables(
    feature_set: FeatureSet, files: Sequence[Path], set_aside: list[str]
) -> Iterator[pa.Table]:
    for start in range(0, len(files), _FILES_AT_ONCE):
        chunk, found = files[start : start + _FILES_AT_ONCE], {}
        results = run_each(partial(_values, feature_set), chunk, "Features")
        for file, result in zip(chunk, results, strict=True):
            if isinstance(result, Crashed | str):
                set_aside.append(with_name(file, result))
            else:
                values, notes = result
                found[file] = values.reshape(1 if feature_set.columns else len(values), -1)
                for note in notes:
                    print(f"note: {file}: {note}", file=sys.stderr)
        if found:
            yield _table(feature_set, found)


def _values(feature_set: FeatureSet, file: Path) -> tuple[Array, list[str]] | str:
    try:
        return compute(feature_set, signal := read_signal(file)), signal.notes
    except UserError as error:
        return str(error)


def _table(feature_set: FeatureSet, found: dict[Path, Array]) -> pa.Table:
    matrix = np.concatenate(list(found.values()), dtype=np.float32)
    names = feature_set.columns or [f"{feature_set.name}_{i}" for i in range(matrix.shape[1])]
    head: dict[str, object] = {"path": [str(file) for file, rows in found.items() for _ in rows]}
    if not feature_set.columns and (hop := getattr(feature_set, "hop_length", None)):
        head["time"] = np.concatenate([frame_times(len(rows), hop) for rows in found.values()])
    return pa.table(head | dict(zip(names, matrix.T, strict=True)))
