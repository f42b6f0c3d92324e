"""Python values as Arrow arrays, equal to those that `pyarrow.array` makes.

That function first imports pandas, to see whether it was given a Series. The import takes 0.3 s,
which is half of a short stage, and a corrected label runs eight such stages.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from mirmark.core.types import Array


def table_of(rows: Sequence[Mapping[str, Any]], schema: pa.Schema | None = None) -> pa.Table:
    """Return rows as a table. Without a schema, the first row names the columns."""
    if schema is None:
        names = rows[0] if rows else ()
        schema = pa.schema({name: _type_of([row.get(name) for row in rows]) for name in names})
    columns = [array_of([row.get(field.name) for row in rows], field.type) for field in schema]
    return pa.Table.from_arrays(columns, schema=schema)


def array_of(values: Sequence[Any], kind: pa.DataType) -> pa.Array:
    """Return values as an array of that type. None is null, and a struct is a dict or a tuple."""
    present = np.array([value is not None for value in values], bool)
    if pa.types.is_null(kind):
        return pa.nulls(len(values))
    if pa.types.is_boolean(kind):
        return _array(kind, present, _bits(np.array(values, bool)))
    if pa.types.is_primitive(kind):
        given = np.array([0 if value is None else value for value in values])
        numbers = given.astype("float32" if kind == pa.float32() else str(kind))
        if not np.array_equal(numbers, given, equal_nan=True):
            raise ValueError(f"some values are not of the type {kind}")
        return numbers_of(numbers, present)
    if pa.types.is_struct(kind):
        names = [field.name for field in kind]
        rows = [dict(zip(names, v, strict=True)) if isinstance(v, tuple) else v for v in values]
        fields = [array_of([(row or {}).get(f.name) for row in rows], f.type) for f in kind]
        return _array(kind, present, children=fields)
    parts = [value.encode() if isinstance(value, str) else value for value in values]
    parts = [b"" if part is None else part for part in parts]
    offsets = np.cumsum([0, *map(len, parts)]).astype("i8" if kind == pa.large_binary() else "i4")
    if pa.types.is_list(kind):
        items = array_of([item for part in parts for item in part], kind.value_type)
        return _array(kind, present, offsets, children=[items])
    return _array(kind, present, offsets, b"".join(parts))


def numbers_of(numbers: Array, present: Array) -> pa.Array:
    """Return a vector as an array, with null wherever `present` is false."""
    return _array(pa.from_numpy_dtype(numbers.dtype), present, np.ascontiguousarray(numbers))


def _type_of(values: Sequence[Any]) -> pa.DataType:
    match given := [value for value in values if value is not None]:
        case []:
            return pa.null()
        case [str(), *_]:
            return pa.string()
        case [bytes(), *_]:
            return pa.binary()
        case [dict(first), *_]:
            return pa.struct({key: _type_of([row.get(key) for row in given]) for key in first})
        case [list() | tuple() | np.ndarray(), *_]:
            return pa.list_(_type_of([item for items in given for item in items]))
    return pa.from_numpy_dtype(np.array(given).dtype)


def _array(
    kind: pa.DataType, present: Array, *data: Array | bytes, children: Sequence[pa.Array] = ()
) -> pa.Array:
    buffers = [pa.py_buffer(each) for each in (_bits(present), *data)]
    return pa.Array.from_buffers(kind, len(present), buffers, children=children or None)


def _bits(flags: Array) -> Array:
    return np.packbits(flags, bitorder="little")
