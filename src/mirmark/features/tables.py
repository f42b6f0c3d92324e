"""Parquet tables of features, with one row an example.

A set with named columns is stored as those columns. Any other is stored as the shape and the bytes
of its array, one row group to a row, so that training can read one example without the rest.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from mirmark.core.arrow import array_of, numbers_of, table_of
from mirmark.core.errors import UserError
from mirmark.core.files import replacing
from mirmark.core.store import open_table, stamped, write_table
from mirmark.core.types import Array

_KEYS = {"example": pa.string(), "error": pa.string()}
_FRAME_SCHEMA = pa.schema(_KEYS | {"shape": pa.list_(pa.int32()), "values": pa.large_binary()})


def write_features(
    path: Path, rows: Iterable[tuple[str, Array | str]], columns: tuple[str, ...], dtype: str
) -> None:
    """Store each example's values or, where a text is given, the reason why it has none."""
    if columns:
        _write_columns(path, list(rows), columns)
        return
    with (
        replacing(path) as temporary,
        pq.ParquetWriter(
            temporary,
            stamped(_FRAME_SCHEMA, dtype=dtype),
            compression="none",
            use_dictionary=False,
            write_statistics=False,
        ) as writer,
    ):
        for example, value in rows:
            row: dict[str, object] = {"example": example}
            if isinstance(value, str):
                row["error"] = value
            else:
                row |= {"shape": value.shape, "values": value.astype(dtype).tobytes()}
            writer.write_table(table_of([row], _FRAME_SCHEMA))


def _write_columns(
    path: Path, rows: list[tuple[str, Array | str]], columns: tuple[str, ...]
) -> None:
    errors = [value if isinstance(value, str) else None for _, value in rows]
    blank = np.zeros(len(columns))
    matrix = np.array([blank if isinstance(v, str) else v for _, v in rows], dtype=np.float32)
    worked = np.array([error is None for error in errors], bool)
    values = [numbers_of(column, worked) for column in matrix.T]
    keys = [array_of([example for example, _ in rows], pa.string()), array_of(errors, pa.string())]
    write_table(path, pa.table([*keys, *values], names=[*_KEYS, *columns]))


class FeatureTable:
    def __init__(self, source: Path | IO[bytes]) -> None:
        self._file, metadata = open_table(source)
        self._dtype = metadata.get("dtype")
        head = self._file.read(columns=list(_KEYS) if self._dtype else None)
        examples, errors = head["example"].to_pylist(), head["error"].to_pylist()
        self._rows = {example: row for row, example in enumerate(examples)}
        self.errors: dict[str, str] = {k: e for k, e in zip(examples, errors, strict=True) if e}
        self.columns: list[str] = head.column_names[len(_KEYS) :]  # none, for frames
        if not self._dtype:
            self._matrix = np.stack([c.to_numpy() for c in head.columns[len(_KEYS) :]], axis=1)

    def __contains__(self, example: str) -> bool:
        return example in self._rows

    def __getitem__(self, example: str) -> Array:
        if example in self.errors:
            raise UserError(self.errors[example])
        if not self._dtype:
            return np.array(self._matrix[self._rows[example]], dtype=np.float32)
        row = self._file.read_row_group(self._rows[example], ["shape", "values"], use_threads=False)
        values = np.frombuffer(row["values"][0].as_buffer(), self._dtype)
        return values.reshape(row["shape"][0].as_py()).astype(np.float32)
