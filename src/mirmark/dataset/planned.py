"""The state of data/own/<corpus> that one `dvc repro` works on.

DVC hashes a stage's inputs after the stage has run, so it would take a correction that came
meanwhile as done. Hence the plan stage lists the files in every run, and the annotate stage reads
the statements of that list only. Later ones wait for the next run.
"""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from mirmark import migrations
from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.corpora.fetching.files import content_hash
from mirmark.dataset.batches import (
    Batch,
    batch_path,
    read_batches,
    statements_folder,
    stored_names,
)
from mirmark.dataset.conflicts import check_settled
from mirmark.dataset.recordings import Recordings
from mirmark.dataset.state import Dataset


def check_whole(datasets: Collection[Dataset]) -> None:
    """Raise an error if a dataset has a conflict, or lists audio that is not here."""
    for dataset in datasets:
        check_settled(dataset)
    for dataset in datasets:
        dataset.recordings.check(dataset.audio_files())


def check_always_planned() -> None:
    """Raise an error unless DVC runs `plan` every time. Else its list could be out of date."""
    if (path := Path("dvc.yaml")).exists() and b"always_changed: true" not in path.read_bytes():
        raise UserError("dvc.yaml is not that of this mirmark. Run `mirmark init .` to update it.")


def listing(corpus: str) -> dict[str, Any]:
    """Return the names of the corpus's batches, and the hashes of its other files but audio."""
    return {"batches": stored_names(corpus), "files": _other_files(corpus)}


def listed_batches(corpus: str, planned: dict[str, Any]) -> list[Batch]:
    """Return the batches of a `listing`. Raise an error if anything in it has gone or changed."""
    is_there = all(batch_path(corpus, name).exists() for name in planned["batches"])
    if not is_there or _other_files(corpus) != planned["files"]:
        raise UserError(f"{layout.OWN / corpus} has changed since `plan`. Run `dvc repro` again.")
    return read_batches(corpus, planned["batches"])


def tables_of(corpus: str, planned: dict[str, Any]) -> dict[str, str]:
    """Return the hashes of the files that the user put beside the labels, such as features."""
    folder = layout.OWN / corpus
    ours = {path.relative_to(folder).as_posix() for path in migrations.format_1_files(corpus)}
    files = planned["files"].items()
    return {n: x for n, x in files if n not in ours and not n.startswith("submissions/")}


def _other_files(corpus: str) -> dict[str, str]:
    folder, audio = layout.OWN / corpus, migrations.format_1_audio(corpus)
    apart = {statements_folder(corpus), Recordings(corpus).folder, audio, audio.with_suffix(".dvc")}
    tops = set(folder.glob("[!.]*")) - apart
    files = sorted(path for top in tops for path in (top, *top.rglob("[!.]*")) if path.is_file())
    return {path.relative_to(folder).as_posix(): content_hash(path) for path in files}
