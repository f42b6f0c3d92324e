import subprocess
import sys

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mirmark.core.arrow import array_of, numbers_of, table_of

REAL = st.floats(allow_nan=False)
SPAN = pa.struct({"start": pa.float64(), "label": pa.string()})
COLUMNS = {
    "text": (pa.string(), st.text()),
    "bytes": (pa.binary(), st.binary()),
    "large": (pa.large_binary(), st.binary()),
    "flag": (pa.bool_(), st.booleans()),
    "count": (pa.int32(), st.integers(-(2**31), 2**31 - 1)),
    "real": (pa.float64(), REAL),
    "nothing": (pa.null(), st.none()),
    "times": (pa.list_(pa.float64()), st.lists(REAL, min_size=1, max_size=3).map(np.array)),
    "names": (pa.list_(pa.string()), st.lists(st.none() | st.text(), max_size=3)),
    "span": (SPAN, st.fixed_dictionaries({"start": REAL, "label": st.none() | st.text()})),
    "spans": (pa.list_(SPAN), st.lists(st.tuples(REAL, st.text()), max_size=3)),
}


def rows_of(*left_out):
    cells = {k: st.none() | cell for k, (_, cell) in COLUMNS.items() if k not in left_out}
    return st.lists(st.fixed_dictionaries(cells), max_size=9)


@given(rows_of())
def test_a_table_is_the_one_that_pyarrow_makes(rows):
    schema = pa.schema({name: kind for name, (kind, _) in COLUMNS.items()})
    table = table_of(rows, schema)
    table.validate(full=True)
    assert table == pa.Table.from_pylist(rows, schema)


@given(rows_of("spans"))
def test_types_are_inferred_as_pyarrow_infers_them(rows):
    assert table_of(rows) == pa.Table.from_pylist(rows)


def test_nan_is_a_number_and_not_null():
    first, second = array_of([np.nan, None], pa.float64()).to_pylist()
    assert np.isnan(first) and second is None


def test_a_column_of_a_matrix_keeps_its_values():
    column = np.arange(6, dtype=np.float32).reshape(3, 2)[:, 1]
    assert numbers_of(column, np.array([True, False, True])) == pa.array([1, None, 5], pa.float32())


@pytest.mark.parametrize(
    ("value", "kind"),
    [(1.5, pa.int32()), (2**31, pa.int32()), ("1", pa.float64()), (1, pa.string())],
)
def test_a_value_of_another_type_is_refused(value, kind):
    with pytest.raises((TypeError, ValueError)):
        array_of([value], kind)


def test_writing_a_table_does_not_load_pandas(tmp_path):
    code = """
import sys, pathlib, numpy
from mirmark.core.store import write_rows
from mirmark.features.tables import write_features

write_rows(pathlib.Path("rows"), [{"name": "a", "count": 1, "times": [0.5]}])
for columns in ((), ("x",)):
    write_features(pathlib.Path("features"), [("a", numpy.ones(1))], columns, "float32")
assert "pandas" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
