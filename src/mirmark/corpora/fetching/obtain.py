"""Getting a corpus's files together, from a local copy and from downloads.

Each source that the local copy lacks is unpacked once into data/downloads/.sources. Then
data/downloads/<name> is rebuilt from links to all the files, so that no stored path depends on
where they lie.
"""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PurePosixPath

from filelock import FileLock

from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.files import PARTIAL_SUFFIX
from mirmark.core.hashing import digest
from mirmark.corpora.base import Corpus
from mirmark.corpora.fetching.archives import unpack
from mirmark.corpora.fetching.download import download, passes_checksum
from mirmark.corpora.fetching.files import content_hash, list_files
from mirmark.corpora.fetching.sources import Copy, Source, companion, files_digest, is_archive_name
from mirmark.formats.audio.listing import visible_files

_SOURCES = layout.DOWNLOADS / ".sources"
_VERIFIED = "verified"  # an empty file beside a source's `files` folder


def obtain(corpus: Corpus, local: Path, *, online: bool) -> Copy:
    """Collect a corpus's files from the folder `local` and, if `online`, download the rest."""
    copy = Copy(layout.DOWNLOADS / corpus.name, list_files(local))
    companions = sorted({source.beside for source in corpus.sources} - {""})
    for name in companions:
        copy.files |= {f"{name}/{key}": f for key, f in list_files(companion(local, name)).items()}
    _open_bundles(corpus.sources, copy.files)
    own = dict(copy.files)
    for source in corpus.sources:
        prefix = f"{source.beside}/" if source.beside else ""
        present, archive = _find(source, own)
        if present:
            verified = _matches(source, present)
        elif (archive or online) and (folder := _get(source, archive, corpus, copy, local)):
            copy.files |= {prefix + key: f for key, f in list_files(folder / "files").items()}
            verified = (folder / _VERIFIED).exists()
        else:
            continue
        if not verified:
            copy.unverified.append(source.name)
    if not local.resolve().is_relative_to(copy.root.resolve()):  # or it would replace the copy
        _link_all(copy, companions, local)
    return copy


def _find(source: Source, files: dict[str, Path]) -> tuple[dict[str, Path], Path | None]:
    """Return those of a copy's files that are a source's, and its archive if the copy has it."""
    prefix = f"{source.beside}/" if source.beside else ""
    within = {key.removeprefix(prefix): f for key, f in files.items() if key.startswith(prefix)}
    archive = min(filter(source.is_saved_as, files), key=len, default=None)
    return {k: f for k, f in within.items() if source.holds(k)}, files[archive] if archive else None


def _open_bundles(sources: Sequence[Source], files: dict[str, Path]) -> None:
    """Add to `files` the sources that lie in a bundle, such as Dataverse's ZIP of a record."""
    for bundle in [key for key in files if is_archive_name(key)]:
        lacking = [source for source in sources if not any(_find(source, files))]
        # Where the copy has all that it needs, an archive of unknown name is the user's own affair.
        sought = any(not s.optional or bundle.startswith(f"{s.beside}/") for s in lacking)
        if sought and not any(source.is_saved_as(bundle) for source in sources):
            for key, path in list_files(_unbundled(files[bundle], lacking)).items():
                files.setdefault(str(PurePosixPath(bundle).parent / key), path)


def _unbundled(bundle: Path, sources: Sequence[Source]) -> Path:
    """Return a folder with those of a bundle's members that are the sources' files or archives."""

    def place_of(member: str) -> str | None:
        return member if any(s.holds(member) or s.is_saved_as(member) for s in sources) else None

    key = digest(content_hash(bundle), [(source.name, source.provides) for source in sources])
    with _locked(f"bundle-{key[:8]}") as folder:
        if not folder.is_dir():
            with _building(folder) as work, _advising(bundle):
                unpack(bundle, work, place_of)
    return folder


@contextmanager
def _advising(archive: Path) -> Iterator[None]:
    """Add to an error in a user's archive where the archive lies, and what to do."""
    try:
        yield
    except UserError as error:
        is_inner = archive.is_relative_to(layout.home() / _SOURCES)
        place = "In an archive of the local copy" if is_inner else archive.parent
        raise UserError(
            f"{place}: {error}. Download it again, or put its files there in its place."
        ) from None


@contextmanager
def _locked(name: str) -> Iterator[Path]:
    """Yield the path of a folder among the unpacked sources, which no other process touches."""
    folder = layout.home() / _SOURCES / name
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(folder.with_name(".lock")):
        yield folder


def _matches(source: Source, files: dict[str, Path]) -> bool:
    if source.digest:
        return files_digest({key: content_hash(f) for key, f in files.items()}) == source.digest
    return not source.is_archive and [passes_checksum(source, f) for f in files.values()] == [True]


def _get(
    source: Source, archive: Path | None, corpus: Corpus, copy: Copy, local: Path
) -> Path | None:
    """Return the unpacked source's folder, or None if an optional source cannot be fetched."""
    if archive:
        with _advising(archive):
            return _unpacked(source, archive, corpus.mirror)
    try:
        return _unpacked(source, None, corpus.mirror)
    except UserError as error:
        problem = f"{source.name} could not be fetched: {error}."
    place = local.parent / source.beside if source.beside else local
    advice = f"Get it elsewhere, put it in {place}/, and run `dvc repro` again."
    if not source.optional:
        raise UserError(f"{corpus.name}: {problem}\n{advice}")
    copy.remarks.append(f"{problem} The corpus is used without it. {advice}")
    return None


def _unpacked(source: Source, archive: Path | None, mirror: str) -> Path:
    origin = content_hash(archive) if archive else source.url
    key = digest(origin, source.sha256 or source.md5, source.digest, source.provides, source.moves)
    with _locked(f"{source.name}-{key[:8]}") as folder:
        if folder.is_dir():
            return folder
        with _building(folder) as work:
            (files := work / "files").mkdir()
            path = archive or (work if source.is_archive else files) / source.name
            if archive:
                verified = passes_checksum(source, archive)
            else:
                verified = download(source, path, mirror)
            if source.is_archive:
                unpack(path, files, source.place_of)
                (work / source.name).unlink(missing_ok=True)
            if not (found := list_files(files)):
                raise UserError(f"{path.name} holds none of the corpus's files")
            if source.digest and not (verified := _matches(source, found)) and not archive:
                raise UserError(f"the files in {source.url} fail their checksum, and are refused")
            if verified:
                (work / _VERIFIED).touch()
    return folder


def _link_all(copy: Copy, companions: list[str], local: Path) -> None:
    with _building(copy.root) as work:
        for name in companions:  # even if empty, so that `companion` does not look further
            (work / name).mkdir()
        # A broken link stays one, so that its track is set aside and not overlooked.
        broken = {
            f.relative_to(local).as_posix(): f for f in visible_files(local) if not f.exists()
        }
        for key, path in (broken | copy.files).items():
            (work / key).parent.mkdir(parents=True, exist_ok=True)
            _link(path, work / key, hard=path.is_relative_to(layout.home() / _SOURCES))


def _link(path: Path, link: Path, *, hard: bool) -> None:
    """Link to a file, or else copy it: Windows and some file systems may refuse links."""
    target = path if path.is_absolute() else os.path.relpath(path.resolve(), link.parent.resolve())
    for make in [partial(os.symlink, target)] * (not hard) + [partial(os.link, path)]:
        with suppress(OSError):
            return make(link)
    shutil.copyfile(path, link)
    return None


@contextmanager
def _building(folder: Path) -> Iterator[Path]:
    """Yield an empty folder, which replaces `folder` if the block raises no error."""
    work = folder.with_name(f".{folder.name}{PARTIAL_SUFFIX}")
    shutil.rmtree(work, ignore_errors=True)  # left by a run that was killed
    work.mkdir(parents=True)
    try:
        yield work
        shutil.rmtree(folder, ignore_errors=True)
        work.rename(folder)
    finally:
        shutil.rmtree(work, ignore_errors=True)
