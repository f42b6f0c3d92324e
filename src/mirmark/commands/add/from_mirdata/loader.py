"""Opening a mirdata dataset: its loader, its index and, if need be, its download."""

import logging
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

from mirmark.core import layout
from mirmark.core.errors import UserError, missing_extra, unknown
from mirmark.formats.text import one_line

_PATIENCE_SECONDS = 60
_LONGEST_CAUSE = 300


@dataclass(frozen=True)
class Request:
    name: str
    folder: Path | None = None  # the user's copy; without one, mirdata downloads it
    version: str | None = None
    indexes: Path | None = None  # a folder that holds the version's index


def open_dataset(request: Request) -> Any:
    """Return mirdata's Dataset with its index read, downloading the data or index if needed."""
    for option, folder in (("--from", request.folder), ("--mirdata-index", request.indexes)):
        if folder is not None and not folder.is_dir():
            raise UserError(f"{option} {folder}: there is no such folder.")
    dataset = _choose_version(request)
    if request.indexes and not Path(dataset.index_path).is_file():
        raise UserError(f"--mirdata-index {request.indexes} holds no {_index_name(dataset)}.")
    if request.folder is None:
        _download(dataset)
    elif not Path(dataset.index_path).is_file():
        _download_index(dataset, request.folder)
    try:
        dataset.track_ids  # noqa: B018
    except Exception as error:
        raise UserError(f"{dataset.index_path} lists no tracks: {cause(error)}") from None
    return dataset


def cause(error: Exception) -> str:
    """Describe a loader's exception in one line."""
    if isinstance(error, FileNotFoundError) and error.filename:
        return f"{error.filename} is missing."
    text = one_line(error)[:_LONGEST_CAUSE].removesuffix(".")
    return f"mirdata raised {type(error).__name__}: {text}."


@contextmanager
def logged() -> Iterator[list[logging.LogRecord]]:
    """Collect mirdata's warnings, and keep its import from configuring the root logger."""
    root, handler = logging.getLogger(), BufferingHandler(capacity=10**6)
    handler.setLevel(logging.WARNING)
    handlers, root.handlers = root.handlers, [handler]
    try:
        yield handler.buffer
    finally:
        root.handlers = handlers


def _choose_version(request: Request) -> Any:
    """Open the requested version, or else the default, or "test" if only its index is found."""
    try:
        import mirdata
    except ImportError:
        raise missing_extra("--mirdata", "mirdata", "mirdata") from None
    name = request.name
    if name not in mirdata.list_datasets():
        raise unknown("mirdata dataset", name, mirdata.list_datasets())
    home = os.path.abspath(request.folder or layout.DOWNLOADS / "mirdata" / name)

    def initialize(version: str) -> Any:
        return mirdata.initialize(name, data_home=home, version=version)

    if not request.version:
        for version in ("default", "test"):
            with suppress(Exception):  # what is wrong with the default is said below
                if _find_index(dataset := initialize(version), request):
                    return dataset
    try:
        dataset = initialize(request.version or "default")
    except ImportError as error:
        raise UserError(f"{name}: {cause(error)} Try: pip install 'mirdata[{name}]'.") from None
    except Exception as error:
        raise UserError(f"mirdata cannot open {name}: {cause(error)}") from None
    _find_index(dataset, request)
    return dataset


def _find_index(dataset: Any, request: Request) -> bool:
    """Point the dataset at its index file, and tell whether that exists.

    Without --mirdata-index, it is sought in mirdata's own folder, then in and beside the copy.
    """
    folders = [Path(dataset.index_path).parent]
    if request.indexes:
        folders = [request.indexes]
    elif copy := request.folder:
        folders += [copy, copy / request.name, copy / "indexes", copy.resolve().parent / "indexes"]
    paths = [folder / _index_name(dataset) for folder in folders]
    dataset.index_path = str(next(filter(Path.is_file, paths), paths[0]))
    return Path(dataset.index_path).is_file()


def _index_name(dataset: Any) -> str:
    return Path(dataset.index_path).name


def _download(dataset: Any) -> None:
    print(f"Downloading {dataset.name} to {dataset.data_home}")
    try:
        with _downloading(dataset):
            dataset.download()
    except Exception as error:
        raise UserError(
            f"{dataset.name} could not be downloaded: {cause(error)} Try again, after deleting "
            f"any damaged file from {dataset.data_home}, or give your own copy with --from."
        ) from None


def _download_index(dataset: Any, folder: Path) -> None:
    """Download only the index. With `dataset.download`, some loaders would rewrite the copy."""
    from mirdata.download_utils import downloader

    index = dataset._index_data
    lack = f"mirdata needs {_index_name(dataset)}, its list of the dataset's files"
    advice = f"Put it in {folder}, or name its folder with --mirdata-index."
    if not index.remote:
        raise UserError(f"{lack}, which it does not offer for download. {advice}")
    try:
        with _downloading(dataset):
            downloader(str(folder), index=index, partial_download=["index"])
    except Exception as error:
        raise UserError(
            f"{lack}, and could not download it: {cause(error)}\n"
            f"Get it from {index.remote.url} when you are online. {advice}"
        ) from None


@contextmanager
def _downloading(dataset: Any) -> Iterator[None]:
    """Set a network timeout, and delete a newly made index if the download fails.

    mirdata would wait for ever, and would take a damaged index for a good one the next time.
    """
    index, timeout = Path(dataset.index_path), socket.getdefaulttimeout()
    had_index = index.exists()
    socket.setdefaulttimeout(_PATIENCE_SECONDS)
    try:
        yield
    except BaseException:
        if not had_index:
            index.unlink(missing_ok=True)
        raise
    finally:
        socket.setdefaulttimeout(timeout)
