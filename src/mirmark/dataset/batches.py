"""The files that hold statements: data/own/<corpus>/statements/<number>-<hash>.jsonl.

One command's statements are a batch, and each batch is a new file that is never changed. So git
merges two clones' work by keeping the files of both. Sorted by name, the batches are in the same
order in every clone, and each comes after all those that its maker had.
"""

import fnmatch
import json
import os
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from mirmark import migrations
from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.files import replacing
from mirmark.core.hashing import digest
from mirmark.core.statements import Statement

FORMAT = 2
_PATTERN = "[0-9]*-*.jsonl"


class Batch(NamedTuple):
    name: str
    after: tuple[str, ...]  # the latest batches that its maker had: two, after a merge
    statements: list[Statement]
    data: bytes = b""  # the file's content, as long as it has not been written

    @property
    def number(self) -> int:
        """One more than the highest number that its maker had. Two clones may use the same."""
        return int(self.name.partition("-")[0])


def statements_folder(corpus: str) -> Path:
    return layout.OWN / corpus / "statements"


def batch_path(corpus: str, name: str) -> Path:
    return statements_folder(corpus) / f"{name}.jsonl"


def stored_names(corpus: str) -> list[str]:
    files = os.listdir(folder) if (folder := statements_folder(corpus)).is_dir() else []
    return sorted(name.removesuffix(".jsonl") for name in fnmatch.filter(files, _PATTERN))


def own_corpora() -> list[str]:
    """Return the corpora that the user has made or changed."""
    names = (folder.name for folder in layout.OWN.glob("*/"))
    return sorted(name for name in names if stored_names(name) or migrations.format_1_files(name))


def read_batches(corpus: str, names: Collection[str] | None = None) -> list[Batch]:
    """Return a corpus's batches in order, or only those of the files with these names.

    Files of an earlier format are converted in memory, and give batches that are not written yet.
    """
    names = stored_names(corpus) if names is None else names
    found = {name: _read(batch_path(corpus, name)) for name in names}
    stated = (statement for batch in found.values() for statement in batch.statements)
    found = {b.name: b for b in _chained(migrations.format_1_statements(corpus, stated))} | found
    return sorted(found.values(), key=lambda batch: (batch.number, batch.name))


def new_batch(number: int, after: Iterable[str], statements: Iterable[Statement]) -> Batch:
    """Return a batch that is named for its content, so that no other can have its name."""
    defaults = Statement._field_defaults
    rows = [
        {k: v for k, v in statement._asdict().items() if k not in defaults or v != defaults[k]}
        for statement in statements
    ]
    lines = ({"format": FORMAT, "after": sorted(after)}, *rows)
    data = "".join(json.dumps(row, ensure_ascii=False, default=list) + "\n" for row in lines)
    encoded = data.encode()
    return _parse(f"{number:06d}-{_checksum(encoded)}", encoded)._replace(data=encoded)


def write_batch(corpus: str, batch: Batch) -> None:
    with replacing(batch_path(corpus, batch.name)) as temporary, temporary.open("wb") as file:
        file.write(batch.data)
        file.flush()
        os.fsync(file.fileno())  # a power cut must not leave an empty file under this name


def _chained(numbered: Iterable[tuple[int, Sequence[Statement]]]) -> list[Batch]:
    """Return batches that follow each other, as if one person had made them in turn."""
    batches: list[Batch] = []
    latest: dict[tuple[str, str, str], tuple[str, ...]] = {}
    for number, statements in numbered:
        linked = (s._replace(replaces=latest.get(s.subject, ())) for s in statements)
        batches.append(new_batch(number, (batch.name for batch in batches[-1:]), linked))
        latest |= {statement.subject: (batches[-1].name,) for statement in statements}
    return batches


def _read(path: Path) -> Batch:
    data = path.read_bytes().replace(b"\r\n", b"\n")  # as git may check it out on Windows
    if path.stem.partition("-")[2] != _checksum(data):
        raise UserError(
            f"{path} is not as mirmark wrote it. If it was edited, put it back with "
            f"`git checkout -- {path}`, and make the change with `mirmark add` or `mirmark "
            "remove`. If it is a stray copy, delete it."
        )
    if json.loads(data.partition(b"\n")[0])["format"] > FORMAT:
        raise UserError(f"{path} was written by a newer mirmark. Upgrade mirmark to read it.")
    return _parse(path.stem, data)


def _parse(name: str, data: bytes) -> Batch:
    header, *rows = json.loads(b"[%s]" % data.rstrip().replace(b"\n", b","))
    return Batch(name, tuple(header["after"]), [Statement(**row, batch=name) for row in rows])


def _checksum(data: bytes) -> str:
    return digest(data)[:12]
