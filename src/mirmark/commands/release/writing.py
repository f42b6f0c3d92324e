"""Writing a release's folder. Audio is copied a file at a time, so memory stays small."""

import hashlib
import json
import shutil
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.json
import pyarrow.parquet

from mirmark.commands.export import write_track_jams
from mirmark.commands.release.copies import write_fingerprints
from mirmark.commands.release.croissant import croissant
from mirmark.commands.release.datasheet import datasheet
from mirmark.commands.release.format import (
    ANNOTATORS,
    FINGERPRINTS,
    MANIFEST,
    METADATA,
    SUMS,
    Details,
    Release,
    Row,
    held_in,
)
from mirmark.core.files import write_json, write_text
from mirmark.core.statements import REFERENCE
from mirmark.core.types import Track
from mirmark.corpora.base import Contents
from mirmark.formats.audio.excerpts import decoded
from mirmark.formats.audio.files import read_audio, write_wav
from mirmark.formats.audio.midi_notes import is_midi
from mirmark.formats.limits import MIB

_TYPED = "metadata.parquet"
_FIRST_BYTES = 10 * MIB  # of a split's metadata, from which `datasets` infers its types


def write_release(release: Release, contents: Contents, folder: Path) -> None:
    manifest, tracks = release.manifest, {track.id: track for track in contents.tracks}
    metadata = _write_metadata(release, folder)
    if release.annotations:
        _write_lines(folder / ANNOTATORS, release.annotations)
    _write_jams(release, tracks, folder / "jams")
    if manifest.audio:
        for row in release.rows:
            _write_audio(Path(str(tracks[row["id"]].path)), row, folder)
    else:
        write_fingerprints(contents.tracks, folder / FINGERPRINTS)
    write_text(folder / "README.md", datasheet(release, metadata))
    write_text(folder / "CHANGES.md", manifest.changes)
    write_json(folder / MANIFEST, manifest.model_dump())
    sums = {side: sha256(folder / side / METADATA) for side in release.splits()}
    write_json(folder / "croissant.json", croissant(release, sums))
    write_text(folder / SUMS, sums_of(folder))


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def sums_of(folder: Path) -> str:
    """Return the lines that `sha256sum` would print for a folder's files, but for its own."""
    names = sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())
    return "".join(f"{sha256(folder / name)}  {name}\n" for name in names if name != SUMS)


def _write_metadata(release: Release, folder: Path) -> str:
    """Write each split's rows, and return the name of the file that `datasets` is to read.

    It refuses JSON whose types differ between splits, as when a task has no label in one of them.
    Such a release also has its rows in Parquet, which states the types.
    """
    schema, splits = release.schema(), release.splits()
    paths = [_write_lines(folder / side / METADATA, rows) for side, rows in splits.items()]
    if all(_reads_as(path, schema) for path in paths):
        return METADATA
    for side, rows in splits.items():
        pyarrow.parquet.write_table(pa.Table.from_pylist(rows, schema), folder / side / _TYPED)
    return _TYPED


def _reads_as(path: Path, schema: pa.Schema) -> bool:
    whole = pyarrow.json.ReadOptions(block_size=_FIRST_BYTES)
    is_small = path.stat().st_size < _FIRST_BYTES
    return is_small and pyarrow.json.read_json(path, whole).schema == schema


def _write_lines(path: Path, rows: Iterable[Row]) -> Path:
    # ASCII, so that it reads the same whatever encoding a system assumes.
    write_text(path, "".join(f"{json.dumps(row)}\n" for row in rows))
    return path


def _write_jams(release: Release, tracks: Mapping[str, Track], folder: Path) -> None:
    manifest = release.manifest
    labels = {row["id"]: {REFERENCE: held_in(row, manifest.tasks)} for row in release.rows}
    for row in release.annotations:
        labels[row["id"]][row["annotator"]] = held_in(row, manifest.tasks)
    for row in release.rows:
        details = {k: row[k] for k in (*Details.model_fields, *manifest.kept.values()) if k in row}
        write_track_jams(
            folder / Path(row["file_name"]).with_suffix(".jams"),
            replace(tracks[row["id"]], corpus=manifest.name),
            labels[row["id"]],
            details=details | {"version": manifest.version},
        )


def _write_audio(source: Path, row: Row, folder: Path) -> None:
    target = folder / row["split"] / row["file_name"]
    if not row.get("original"):
        shutil.copyfile(source, target)
        return
    (folder / row["original"]).parent.mkdir(exist_ok=True)
    shutil.copyfile(source, folder / row["original"])
    with source.open("rb") as file:
        is_score = is_midi(file.read(256))
    if is_score:
        write_wav(target, read_audio(source))
    else:
        with decoded(source, folder) as audio:
            audio.write(0, audio.duration, target)
