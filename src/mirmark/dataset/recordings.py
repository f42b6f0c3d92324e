"""The audio that the user added, and the records that tell DVC of it.

Each file is named for its content. The files of one `mirmark add` lie in recordings/<name>/, and
recordings/<name>.dvc lists them one by one. That record is written once. DVC would rewrite the
record of a whole folder when a file is absent, but it never drops a file that is listed by itself.
"""

import hashlib
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path

from mirmark import migrations
from mirmark.core import git, layout
from mirmark.core.errors import UserError
from mirmark.core.files import replacing, write_text
from mirmark.core.hashing import digest, file_digest
from mirmark.corpora.fetching.files import content_hash
from mirmark.formats.text import counted, listed

FOLDER = "recordings"
_LISTED = re.compile(r"^[- ]+path: (\w+/([\w.]+))\s*$", re.MULTILINE)


class Recordings:
    def __init__(self, corpus: str) -> None:
        self.corpus, self.folder = corpus, layout.OWN / corpus / FOLDER

    @cached_property
    def recorded(self) -> dict[str, str]:
        """By file name, the path of each file that a record lists, whether it is here or not."""
        records = sorted(self.folder.glob("*.dvc"), reverse=True)
        listings = (_LISTED.findall(record.read_text("utf-8")) for record in records)
        folder = self.folder.as_posix()
        return {name: f"{folder}/{path}" for listing in listings for path, name in listing}

    def path(self, name: str) -> str:
        return self.recorded.get(name) or (migrations.format_1_audio(self.corpus) / name).as_posix()

    def check(self, files: Iterable[tuple[str, str]]) -> None:
        """Raise an error unless the files, given as (track, name) pairs, are here and whole."""
        paths = {track: Path(self.path(name)) for track, name in files}
        if absent := [track for track, path in paths.items() if not _is_here(path)]:
            raise UserError(
                f"{self.corpus} lacks the audio of {counted(len(absent), 'track')}: "
                f"{listed(absent, 5)}. {self._how_to_get(paths[absent[0]])}"
            )
        for track, path in paths.items():
            if migrations.is_named_by_content(path.name) and content_hash(path) != path.stem:
                raise UserError(
                    f"{path} is no longer the recording that was added as {self.corpus}/{track}. "
                    "Move it out of that folder, and run `dvc pull`, or `dvc checkout` if there is "
                    "no remote. To use other audio for the track, see `mirmark add --audio`."
                )

    @contextmanager
    def adding(self, sources: Mapping[str, Path]) -> Iterator[None]:
        """Copy files in, by the names to give them. Take the new ones out if the block fails."""
        new = {name: source for name, source in sources.items() if name not in self.recorded}
        place = self.folder / digest(sorted(new))[:12]
        record, ignore = place.with_suffix(".dvc"), self.folder / ".gitignore"
        is_first = not self.folder.exists()
        try:
            listed_files = {Path(self.path(n)): x for n, x in sources.items() if n not in new}
            if unpulled := [path for path in listed_files if not path.exists()]:
                for path in unpulled:
                    _copy(listed_files[path], path)
                _cache(unpulled)
            if new:
                write_text(ignore, "/*/\n")
                for name, source in new.items():
                    _copy(source, place / name)
                _record(record, [place / name for name in sorted(new)])
                del self.recorded
            yield
        except (UserError, OSError):
            if new:
                record.unlink(missing_ok=True)
                shutil.rmtree(self.folder if is_first else place, ignore_errors=True)
                with suppress(OSError):
                    self.folder.parent.rmdir()
            raise

    def _how_to_get(self, path: Path) -> str:
        old = migrations.format_1_audio(self.corpus).with_suffix(".dvc")
        if path.name not in self.recorded and not old.exists():
            return (
                f"No .dvc file in {self.folder} lists it. Whoever added it must commit that file "
                "and run `dvc push`. Then run `git pull` and `dvc pull`."
            )
        if path.name not in self.recorded and git.run("diff", "--name-only", "--", old):
            return (
                f"Undo DVC's change of its record with `git checkout -- {old}`, and run `dvc pull`."
            )
        return (
            "Run `dvc pull`, with --allow-missing if some results have never been made. "
            "If there is no remote, run `dvc checkout`."
        )


def _is_here(path: Path) -> bool:
    """Tell whether a file is here. A DVC experiment's folder borrows it from the workspace."""
    if not path.exists() and (original := layout.home() / path).exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.symlink_to(original)
    return path.exists()


def _copy(source: Path, target: Path) -> None:
    with replacing(target) as temporary:
        shutil.copyfile(source, temporary)
        if file_digest(temporary) != target.stem:
            raise UserError(f"{source} changed while it was being added, so nothing was added.")


def _cache(files: list[Path]) -> list[str]:
    """Put files in DVC's cache, and return their MD5 sums.

    Unlike `dvc add`, this needs none of DVC's locks, so it works while `dvc repro` runs.
    """
    from dvc.exceptions import DvcException
    from dvc.repo import Repo

    sums = [_md5(file) for file in files]
    try:
        with Repo() as repo:
            repo.cache.local.add(list(map(os.path.abspath, files)), repo.fs, sums)
    except DvcException as error:
        raise UserError(f"DVC could not take the audio, so nothing was added: {error}") from None
    return sums


def _record(record: Path, files: list[Path]) -> None:
    outs = (
        f"- md5: '{md5}'\n  size: {file.stat().st_size}\n  hash: md5\n"
        f"  path: {file.parent.name}/{file.name}\n"
        for file, md5 in zip(files, _cache(files), strict=True)
    )
    write_text(record, "".join(["outs:\n", *outs]))


def _md5(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "md5").hexdigest()
