"""Reading someone else's release: getting it, checking its sums, and checking its rows.

Nothing in it is trusted. Its names are text, and only files that SHA256SUMS lists are opened.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any
from urllib.parse import quote, urlsplit

from pydantic import ValidationError

from mirmark.commands.release.format import (
    ANNOTATORS,
    FORMAT,
    MANIFEST,
    METADATA,
    SUMS,
    Details,
    Manifest,
    Release,
    Row,
)
from mirmark.commands.release.writing import sha256
from mirmark.core.errors import UserError
from mirmark.core.statements import SIDES
from mirmark.corpora.fetching.archives import unpack
from mirmark.corpora.fetching.download import download
from mirmark.corpora.fetching.sources import Source
from mirmark.formats import limits
from mirmark.formats.text import counted, listed, quoted, read_text

_SUM_LINE = re.compile(r"([0-9a-fA-F]{64}) [ *](?:\./)?(.+)")
_ARCHIVE = re.compile(r"\.(zip|tar|tgz)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Folder:
    """A release's files, once they have passed their sums."""

    files: dict[str, Path]  # by the name in SHA256SUMS

    def path(self, name: str) -> Path:
        if name not in self.files:
            raise UserError(f"the release's {SUMS} does not list {quoted(name)}.")
        return self.files[name]


def open_release(place: str, scratch: Path) -> Folder:
    """Open a folder, an archive, or the address of either. `scratch` takes what is fetched."""
    path = Path(place)
    if re.match(r"https?://", place, re.IGNORECASE):
        path = _fetch(place, scratch / "download")
    elif not path.exists():
        raise UserError(f"--release {place}: there is no such folder or archive.")
    if path.name == SUMS:
        path = path.parent
    elif path.is_file():
        unpack(path, path := scratch / "unpacked", lambda name: name)
    tops = [path] if (path / SUMS).is_file() else [p.parent for p in path.glob(f"*/{SUMS}")]
    if len(tops) != 1:
        cause = "holds several releases" if tops else f"is no release: it has no {SUMS}"
        raise UserError(f"{place} {cause}.")
    sums = _read_sums(tops[0] / SUMS)
    files = {name: tops[0] / name for name in sums}
    if lacking := [name for name, file in files.items() if not file.is_file()]:
        raise UserError(f"{place} lacks {_some(lacking)}. Get the whole release.")
    if changed := [name for name, file in files.items() if sha256(file) != sums[name]]:
        raise UserError(f"{place} does not match its {SUMS} in {_some(changed)}. Get it again.")
    return Folder(files)


def read_release(folder: Folder) -> tuple[Release, list[Details]]:
    """Return a release, and each of its rows' details."""
    text = read_text(folder.path(MANIFEST))
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        if json.loads(text)["format"] > FORMAT:
            raise UserError("the release was written by a newer mirmark. Upgrade mirmark.")
    names = [name for side in SIDES if (name := f"{side}/{METADATA}") in folder.files]
    where = MANIFEST
    try:
        manifest, rows, details = Manifest.model_validate_json(text), [], []
        for where, row in (each for name in names for each in _rows(folder, name)):  # noqa: B007
            rows.append(row)
            details.append(Details.model_validate(row))
    except ValidationError as error:
        first = error.errors()[0]
        field = quoted(".".join(map(str, first["loc"])))
        raise UserError(f"the release's {where}, field {field}: {first['msg']}.") from None
    if not rows or len({each.id for each in details}) < len(rows):
        raise UserError("the release has no tracks, or two with one id.")
    others = [row for _, row in _rows(folder, ANNOTATORS)] if ANNOTATORS in folder.files else []
    return Release(manifest, rows, others), details


def _rows(folder: Folder, name: str) -> Iterator[tuple[str, Row]]:
    for number, line in enumerate(read_text(folder.path(name)).split("\n"), 1):
        row: Any = None
        with suppress(ValueError, RecursionError):
            row = json.loads(line)
        if isinstance(row, dict):
            yield f"{name}, line {number}", row
        elif line.strip():
            raise UserError(f"the release's {name}, line {number}: this is no JSON object.")


def _read_sums(path: Path) -> dict[str, str]:
    sums = {}
    for number, line in enumerate(read_text(path).strip().split("\n"), 1):
        if not (found := _SUM_LINE.fullmatch(line)):
            raise UserError(f"the release's {SUMS}, line {number}: this is no sum and file name.")
        place = PureWindowsPath(found[2])  # whose rules know both slashes, and drives
        if place.anchor or ".." in place.parts:
            raise UserError(f"the release is refused: {quoted(found[2])} points outside it.")
        sums[found[2]] = found[1].lower()
    return sums


def _fetch(url: str, place: Path) -> Path:
    """Download the release whose files lie under an address, or else the archive at it."""
    base, sums = url.removesuffix(SUMS).rstrip("/"), {}
    if not _ARCHIVE.search(urlsplit(url).path):
        with suppress(UserError):  # repositories also serve archives under bare numbers
            download(Source(SUMS, f"{base}/{SUMS}"), place / SUMS)
            sums = _read_sums(place / SUMS)
    if not sums:
        download(Source("release", url), place / "release")
        return place / "release"
    size = 0
    for name, total in sums.items():
        download(Source(name, f"{base}/{quote(name)}", sha256=total), place / name)
        if (size := size + (place / name).stat().st_size) > limits.MAX_UNPACKED_BYTES:
            raise UserError(
                f"{url} is larger than the limit for a download. Get it by other means."
            )
    return place


def _some(names: list[str]) -> str:
    return f"{counted(len(names), 'file')}: {listed(list(map(quoted, names)), 3)}"
