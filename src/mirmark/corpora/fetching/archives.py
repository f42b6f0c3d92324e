"""Unpacking tar and ZIP archives within limits, and only into their own folder."""

import gzip
import lzma
import posixpath
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path, PureWindowsPath
from typing import TypeVar

from mirmark.core.errors import UserError
from mirmark.formats import limits
from mirmark.formats.audio.listing import is_clutter

MAX_MEMBERS = 1_000_000

_Member = TypeVar("_Member", tarfile.TarInfo, zipfile.ZipInfo)
# zipfile raises RuntimeError for a password, or for a compression that it lacks.
_DAMAGED = (
    *(tarfile.TarError, zipfile.BadZipFile, gzip.BadGzipFile, lzma.LZMAError, zlib.error),
    *(EOFError, RuntimeError),
)


def unpack(archive: Path, folder: Path, place_of: Callable[[str], str | None]) -> None:
    """Write each regular member to the path that `place_of` gives. Create no links or devices."""
    try:
        if tarfile.is_tarfile(archive):
            with tarfile.open(archive) as tar:
                tar.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
                tar.extractall(folder, _placed(archive, tar, place_of))
        else:
            with zipfile.ZipFile(archive) as zip_:
                zip_.extractall(folder, list(_placed(archive, zip_.infolist(), place_of)))
    except _DAMAGED:
        raise UserError(
            f"{archive.name} is damaged or incomplete, or is not a plain tar or ZIP archive"
        ) from None


def _placed(
    archive: Path, members: Iterable[_Member], place_of: Callable[[str], str | None]
) -> Iterator[_Member]:
    """Yield the wanted files, each renamed to its place. Stop at a member that breaks a limit."""
    total = 0
    for count, member in enumerate(members, 1):
        if isinstance(member, tarfile.TarInfo):
            name, size, is_file, field = member.name, member.size, member.isfile(), "name"
        else:
            name, size, field = member.filename, member.file_size, "filename"
            is_file = not member.is_dir()
        total += size
        if total > limits.MAX_UNPACKED_BYTES or count > MAX_MEMBERS:
            raise UserError(
                f"{archive.name} unpacks to more than the limit of "
                f"{limits.MAX_UNPACKED_BYTES / limits.GIB:g} GiB or {MAX_MEMBERS:,} files"
            )
        if _leaves_folder(name, getattr(member, "linkname", "")):
            raise UserError(f"{archive.name} is refused: {name!r} points outside its folder")
        name = posixpath.normpath(name)
        if is_file and not is_clutter(Path(name)) and (place := place_of(name)):
            setattr(member, field, place)
            yield member


def _leaves_folder(name: str, link: str) -> bool:
    target = posixpath.normpath(posixpath.join(posixpath.dirname(name), link))
    # Windows' rules are the stricter ones: they know both slashes, and drives.
    return any(path.anchor or ".." in path.parts for path in map(PureWindowsPath, (name, target)))
