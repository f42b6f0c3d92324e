"""Reading NumPy's .npy and .npz files as plain lists."""

import io
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from mirmark.core.errors import UserError
from mirmark.core.types import Array
from mirmark.formats.limits import MAX_LABEL_BYTES, MIB, check_size

SUFFIXES = (".npy", ".npz")


def read_arrays(path: Path) -> Any:
    """Return a file's one unnamed array, or else a dict of its arrays. No pickle is opened."""
    check_size(path, MAX_LABEL_BYTES)
    try:
        stored = np.load(io.BytesIO(path.read_bytes()), allow_pickle=False)
        if isinstance(stored, np.ndarray):
            return _plain(stored)
        if sum(member.file_size for member in stored.zip.filelist) > MAX_LABEL_BYTES:
            raise UserError(f"{path}: it unpacks to over {MAX_LABEL_BYTES // MIB} MiB. Split it.")
        arrays = {name: _plain(stored[name]) for name in stored.files}
    except (ValueError, EOFError, AttributeError, MemoryError, zipfile.BadZipFile, zlib.error):
        raise UserError(
            f"{path}: this is no NumPy file of plain numbers or texts. Save it again without "
            "objects, or as JSON."
        ) from None
    return arrays["arr_0"] if list(arrays) == ["arr_0"] else arrays


def _plain(array: Array) -> Any:
    if array.dtype.kind not in "fiuUS" or 0 in array.shape[1:]:
        raise ValueError(array.dtype)
    # By way of text, so that a float32 0.1 is read as 0.1.
    return (
        array.astype(str)
        .astype({"f": float, "i": int, "u": int}.get(array.dtype.kind, str))
        .tolist()
    )
