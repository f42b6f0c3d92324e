"""Descriptions of where a corpus's files come from. Nothing here touches the network."""

import re
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from mirmark.core.hashing import digest

_ARCHIVE_SUFFIX = ".tar.gz"
_AGAIN = r"(?: ?\(\d+\)|[- ]\d)?"  # what browsers add to the name of a second download
# Also the endings of archives that we cannot read, so that none is overlooked.
_ARCHIVES = "tar|tgz|zip|7z|rar"
_ENDING = rf"{_AGAIN}(?:\.(?:{_ARCHIVES}|gz|bz2|xz|zst){_AGAIN})*(?:\.(?:crdownload|part))?"


def is_archive_name(path: str) -> bool:
    return bool(re.search(rf"\.(?:{_ARCHIVES}){_ENDING}$", path, re.IGNORECASE))


@dataclass(frozen=True)
class Source:
    """One download: a file, or a .tar.gz archive of files."""

    name: str  # of the download
    url: str
    md5: str = ""  # of the download
    # Patterns for the files that it adds to the corpus's folder; by default just `name`.
    # Other members of an archive are left out.
    provides: tuple[str, ...] = ()
    moves: dict[str, str] = field(default_factory=dict)  # a member's prefix, and its new one
    digest: str = ""  # the `files_digest` of all the files that it provides
    wrapped: bool = False  # the archive has one top folder, whose name does not count
    dataverse: bool = False  # `url` lists a Dataverse record, which gives address and checksum
    optional: bool = False  # without it the corpus is smaller, but can be used
    beside: str = ""  # the files belong to this other folder, which may lie beside the corpus's
    # The download's checksum. An `md5` beside it is of an earlier edition, which a user may hold.
    sha256: str = ""

    @property
    def is_archive(self) -> bool:
        return self.name.endswith(_ARCHIVE_SUFFIX)

    @property
    def checksums(self) -> list[str]:
        """The known checksums, each like `md5:0a1b`. A download must match the first."""
        known = {"sha256": self.sha256, "md5": self.md5}
        return [f"{algorithm}:{value}" for algorithm, value in known.items() if value]

    def holds(self, path: str) -> bool:
        """Tell whether a path, relative to the corpus's folder, is one of this source's files."""
        patterns = (each.lower() for each in self.provides or [self.name])
        return any(fnmatchcase(path.lower(), p) for p in patterns) and not self.is_saved_as(path)

    def is_saved_as(self, path: str) -> bool:
        """Tell whether a file is this archive, under a name that a browser may have given it."""
        stem = self.name.removesuffix(_ARCHIVE_SUFFIX)
        # GitHub names an archive for its repository and its commit or branch.
        pattern = (
            rf"{re.escape(stem.rpartition('-')[0])}-[\w.]+" if self.wrapped else re.escape(stem)
        )
        pattern += rf"{_AGAIN}\.(?:{_ARCHIVES}|gz){_ENDING}"
        return self.is_archive and bool(re.fullmatch(pattern, path.split("/")[-1], re.IGNORECASE))

    def place_of(self, member: str) -> str | None:
        """Return the relative path for a member of the archive, or None if it is not wanted."""
        path = member.partition("/")[2] if self.wrapped else member
        for old, new in self.moves.items():
            if path.startswith(old):
                path = new + path.removeprefix(old)
                break
        return path if self.holds(path) else None


def github_file(repository: str, commit: str, path: str, md5: str, **more: Any) -> Source:
    url = f"https://raw.githubusercontent.com/{repository}/{commit}/{path}"
    return Source(path.rpartition("/")[2], url, md5, **more)


def github_archive(repository: str, commit: str, *provides: str, **more: Any) -> Source:
    """Describe a commit's archive. Its bytes can change, so only its files have a checksum."""
    name = f"{repository.partition('/')[2]}-{commit}{_ARCHIVE_SUFFIX}"
    url = f"https://github.com/{repository}/archive/{commit}{_ARCHIVE_SUFFIX}"
    return Source(name, url, provides=provides, wrapped=True, **more)


def files_digest(hashes: dict[str, str]) -> str:
    """Return one hash for a set of files, from each one's relative path and `file_digest`."""
    return digest(hashes)


def companion(root: Path, name: str) -> Path:
    """Return another folder that a corpus uses. It lies inside a download, or beside a copy."""
    return root / name if (root / name).is_dir() else root.parent / name


@dataclass
class Copy:
    """A corpus's files, by their path within `root`."""

    root: Path
    files: dict[str, Path]
    unverified: list[str] = field(default_factory=list)  # names of sources
    remarks: list[str] = field(default_factory=list)
