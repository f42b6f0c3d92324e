"""Restoring files that neither git nor DVC holds, in a fresh clone or an experiment's folder."""

import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

from mirmark.core import git, layout
from mirmark.core.errors import UserError
from mirmark.core.layout import OWN_CODE
from mirmark.core.store import read_rows
from mirmark.core.types import Track
from mirmark.formats.text import listed
from mirmark.store.downloads import gather, manifest_path, stamp, stamp_path
from mirmark.store.params import Params, load_params


def restore_audio(tracks: Iterable[Track]) -> None:
    """Make sure that the tracks' files are in data/downloads, downloading them if necessary."""
    linked = {t.corpus for t in tracks if t.path and t.path.startswith(layout.DOWNLOADS.as_posix())}
    if linked:
        params = load_params()
        for name in sorted(linked & params.corpora.keys()):
            restore_corpus(params, name)


def restore_corpus(params: Params, name: str) -> None:
    """Make data/downloads/<name> hold just the files that the fetch stage listed."""
    wanted, root = read_rows(manifest_path(name)), layout.DOWNLOADS / name
    made = stamp_path(name).read_text() if stamp_path(name).exists() else ""
    if not wanted or (
        made == stamp(params, name, wanted) and all((root / r["path"]).exists() for r in wanted)
    ):
        return
    old, new = (
        {(r["path"], r["content"]) for r in rows} for rows in (wanted, gather(params, name)[1])
    )
    if differing := sorted({path for path, _ in old ^ new}):
        raise UserError(
            f"this copy of {name} is not the one that the results were made from. It differs in "
            f"{listed(differing, 3)}. Name the right one with `mirmark use --from DIR`, or go on "
            f"with this one: `dvc repro --force fetch@{name}`."
        )


def copy_untracked() -> None:
    """Copy the user's code and labels that git does not track into a DVC experiment's folder."""
    if (home := layout.home()) != Path():
        for name in git.untracked(OWN_CODE, layout.OWN, cwd=home):
            if not Path(name).exists():
                print(f"note: git does not track {name}, so it is copied in", file=sys.stderr)
                Path(name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(home / name, name)


def link_sources(params: Params) -> None:
    """Link each corpus source that lies within the workspace into a DVC experiment's folder."""
    for source in (Path(corpus.source) for corpus in params.corpora.values()):
        if not source.exists() and ".." not in source.parts and (layout.home() / source).is_dir():
            source.parent.mkdir(parents=True, exist_ok=True)
            source.symlink_to(layout.home() / source, target_is_directory=True)


def link_files(names: Iterable[str]) -> None:
    """Link files that git does not track, such as weights, into a DVC experiment's folder."""
    if (home := layout.home()) != Path():
        for path in map(Path, names):
            if not path.exists() and ".." not in path.parts and (home / path).is_file():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.symlink_to(home / path)
