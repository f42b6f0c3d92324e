"""The fetch stage: find or download a corpus's files, and list them with their hashes."""

import os
import sys
from pathlib import Path

import pyarrow as pa

from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.settings import configured
from mirmark.core.store import write_table
from mirmark.corpora.fetching.files import content_hash, printable
from mirmark.corpora.fetching.obtain import Copy, obtain
from mirmark.corpora.registry import CORPORA
from mirmark.pipeline.params import Params

MANIFEST = pa.schema([("path", pa.string()), ("content", pa.string())])


def fetch_corpus(params: Params, name: str) -> None:
    """Write data/fetched/<name>.parquet. The raw files stay where they are."""
    entry = params.corpora[name]
    source = _portable(Path(entry.source))
    online = source == layout.LOCAL
    local = source / name if online else source
    copy = Copy(local, {})
    if name in CORPORA and not (corpus := configured(CORPORA[name], entry.settings)).synthetic:
        if not (online and corpus.sources) and not local.is_dir():
            raise UserError(
                f"{local} is not a folder. Set corpora.{name}.source in {layout.PARAMS} to a "
                f"copy of {name}{f', or to {layout.LOCAL} to download it' * bool(corpus.sources)}."
            )
        copy = obtain(corpus, local, online=online)
    if copy.unverified:
        copy.remarks.append(
            "This copy is unverified: these sources do not match an upstream checksum, or have "
            f"none to be checked against: {', '.join(copy.unverified)}."
        )
    for remark in copy.remarks:
        print(f"{name}: {remark}", file=sys.stderr)
    rows = [{"path": printable(key), "content": content_hash(f)} for key, f in copy.files.items()]
    write_table(
        layout.FETCHED / f"{name}.parquet",
        pa.Table.from_pylist(rows, MANIFEST),
        root=copy.root.as_posix(),
        verified=not copy.unverified,
        remarks=copy.remarks,
    )


def _portable(path: Path) -> Path:
    """Relative if it is inside the workspace, so that the workspace can be moved or cloned."""
    path = Path(os.path.abspath(path.expanduser()))
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
