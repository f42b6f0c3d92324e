"""Parquet tables that carry a format version and JSON metadata."""

import json
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from mirmark.core.arrow import table_of
from mirmark.core.errors import UserError
from mirmark.core.files import replacing

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
_KEY = b"mirmark"


def stamped(schema: pa.Schema, **metadata: Any) -> pa.Schema:
    stamp = json.dumps({"format": FORMAT_VERSION, **metadata}, sort_keys=True)
    return schema.with_metadata({_KEY: stamp})


def write_rows(
    path: Path, rows: list[dict[str, Any]], schema: pa.Schema | None = None, **metadata: Any
) -> None:
    write_table(path, table_of(rows, schema), **metadata)


def write_table(path: Path, table: pa.Table, **metadata: Any) -> None:
    table = table.replace_schema_metadata(stamped(table.schema, **metadata).metadata)
    with replacing(path) as temporary:
        pq.write_table(table, temporary, compression="zstd")


def open_table(source: Path | IO[bytes]) -> tuple[pq.ParquetFile, dict[str, Any]]:
    """Return a Parquet file and its metadata. Refuse a missing, damaged or too new file."""
    try:
        file = pq.ParquetFile(source)
    except FileNotFoundError:
        raise UserError(f"{source} is missing. Run `dvc repro` or `dvc pull`.") from None
    except pa.ArrowInvalid:
        raise UserError(f"{source} is damaged. Run `dvc checkout --force`.") from None
    metadata = json.loads((file.schema_arrow.metadata or {}).get(_KEY, "{}"))
    if metadata.get("format", FORMAT_VERSION) > FORMAT_VERSION:
        raise UserError(f"{source} was written by a newer mirmark. Upgrade mirmark to read it.")
    return file, metadata


def read_table(source: Path | IO[bytes]) -> "pd.DataFrame":
    frame: pd.DataFrame = open_table(source)[0].read().to_pandas()
    return frame


def read_rows(source: Path | IO[bytes]) -> list[dict[str, Any]]:
    """Return the rows as plain Python values, with None for an empty cell."""
    rows: list[dict[str, Any]] = open_table(source)[0].read().to_pylist()
    return rows


def read_metadata(source: Path | IO[bytes]) -> dict[str, Any]:
    return open_table(source)[1]
