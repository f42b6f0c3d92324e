"""The steps of `mirmark release`: refuse what is unfit, write the folder, and record it."""

import re
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from mirmark.commands.audit import audit_dataset
from mirmark.commands.datasets import changing, open_dataset
from mirmark.commands.describe import check_own
from mirmark.commands.groups import crossings, dataset_groups
from mirmark.commands.release.changes import changes_since_last
from mirmark.commands.release.findings import current_baselines, findings_text
from mirmark.commands.release.format import MANIFEST, SUMS, VERSION_PATTERN, Manifest
from mirmark.commands.release.gathering import gather, track_licences
from mirmark.commands.release.writing import sums_of, write_release
from mirmark.core import layout
from mirmark.core.errors import UserError, unknown
from mirmark.core.files import PARTIAL_SUFFIX
from mirmark.core.statements import CORPUS, RELEASE, TAKEN, Statement
from mirmark.corpora.base import Contents
from mirmark.dataset.about import About, about_of
from mirmark.dataset.conflicts import check_settled
from mirmark.dataset.state import Dataset, readable
from mirmark.dataset.store import append
from mirmark.formats.text import counted, listed, one_line, quoted
from mirmark.labels.provenance import KEY
from mirmark.pipeline.annotate import usable_contents

_PREVIEW = re.compile(r'^ "version": ".*-preview"$', re.MULTILINE)


def release_corpus(
    corpus: str,
    version: str,
    out: Path,
    licence: str = "",
    keep: Sequence[str] = (),
    *,
    audio: bool = True,
    preview: bool = False,
) -> list[str]:
    """Write a release, all of it or nothing, and return the lines to print.

    `keep` names the kept columns to publish. A `preview` does not use up its version.
    """
    check_own(corpus)
    version += "-preview" * preview
    if not re.fullmatch(VERSION_PATTERN, version):
        raise UserError(f"{quoted(version)} cannot name a version. Give one such as 1.0.")
    dataset = open_dataset(corpus)
    given = About(licence=one_line(licence))
    about = replace(stored := about_of(dataset), licence=given.licence or stored.licence)
    _check_fit(dataset, about, keep)
    _check_free(out, version)
    contents, audit = usable_contents(dataset), audit_dataset(dataset)
    twins = [(a.partition("/")[2], b.partition("/")[2]) for a, b, _ in audit.duplicates]
    if crossed := crossings(dataset, twins):
        advice = f"Remove the tracks of one side, or split anew: `mirmark split {corpus} --again`."
        raise UserError("\n".join([f"{corpus} cannot be released:", *crossed[:10], advice]))

    release = gather(dataset, contents, dataset_groups(dataset, twins), about, keep, version)
    manifest, lines = release.manifest, []
    manifest.audio = audio
    if earlier := _earlier(dataset, manifest):
        manifest.changes, manifest.findings = earlier["changes"], earlier["findings"]
        lines.append(f"{version} was released before. It has the baselines that it had then.")
    else:
        baselines, stale = current_baselines(dataset, manifest, contents)
        manifest.changes, warning = changes_since_last(dataset, version)
        manifest.findings = findings_text(manifest, contents, audit, baselines, corpus)
        lines += filter(None, [warning])
        if stale:
            then = "again" if preview else "a new version"
            lines.append(
                f"It has no table for {listed(stale)}, which `dvc repro` has not scored on these "
                f"labels. To have one, run that and release {then}."
            )

    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(PARTIAL_SUFFIX, ".", out.parent) as scratch:
        write_release(release, contents, folder := Path(scratch, "release"))
        with changing(corpus) as now:  # another command may have released it meanwhile
            is_there = _holds_the_same(out, folder)
            if not preview and not _earlier(now, manifest):
                record = manifest.model_dump(include={"content", "changes", "findings"})
                record["after"] = sorted(dataset.last_batches())
                append(now, [Statement(CORPUS, RELEASE + version, record), *given.statements()])
            if not is_there:
                shutil.rmtree(out, ignore_errors=True)
                folder.rename(out)
    sizes = ", ".join(f"{len(rows)} {side}" for side, rows in release.splits().items())
    drafts = sum(any(row[f"{task}_{KEY}"] for task in manifest.tasks) for row in release.rows)
    return [
        f"{out} holds {manifest.name} {version}: {counted(len(release.rows), 'track')} ({sizes}).",
        *[f"Marked as model-labelled: {counted(drafts, 'track')}."] * bool(drafts),
        *_left_out(dataset, contents, about, keep),
        *lines,
        *[f"Commit {layout.OWN / corpus}, which records the release."] * (not preview),
    ]


def _check_fit(dataset: Dataset, about: About, keep: Sequence[str]) -> None:
    corpus, tracks = dataset.corpus, readable(dataset.tracks.values())
    check_settled(dataset)
    if not tracks:
        raise UserError(f"{corpus} has no tracks to release.")
    if not any(track.split == "test" for track in tracks):
        raise UserError(f"{corpus} has no split. Fix one with `mirmark split {corpus}`.")
    if unplaced := [track.id for track in tracks if not track.split]:
        raise UserError(
            f"these tracks have no side of the split: {listed(unplaced, 5)}. "
            f"Give them one with `mirmark split {corpus}`."
        )
    licences = track_licences(dataset, about)
    if bare := [track.id for track in tracks if not licences[track.id]]:
        which = corpus if len(bare) == len(tracks) else listed(bare, 5)
        raise UserError(f"there is no licence for {which}. Give one, as in --licence CC-BY-4.0.")
    if chroma := [track.id for track in tracks if track.is_chroma]:
        raise UserError(f"a release is of recordings, and these are chroma: {listed(chroma, 5)}.")
    if (taken := dataset.value(CORPUS, TAKEN)) and taken["missing"]:
        raise UserError(f"{corpus} lacks tracks of its release. Add that again with all its audio.")
    for name in keep:
        if name not in (columns := dataset.columns()):
            raise unknown("kept column", name, columns)
    dataset.recordings.check(dataset.audio_files())


def _check_free(out: Path, version: str) -> None:
    """Refuse at once a folder that cannot be this very release."""
    if out.exists() and not (out / SUMS).is_file() and (out.is_file() or any(out.iterdir())):
        raise UserError(f"{out} is not empty. Give --out a new folder for {version}.")


def _holds_the_same(out: Path, new: Path) -> bool:
    """Tell whether `out` holds this release. Raise an error unless it may be written over."""
    if not out.exists() or not any(out.iterdir()):
        return False
    if (sums := sums_of(out)) == (new / SUMS).read_text("utf-8") and (out / SUMS).exists():
        return True
    if sums == (out / SUMS).read_text("utf-8") and _PREVIEW.search(
        (out / MANIFEST).read_text("utf-8")
    ):
        return False
    raise UserError(
        f"{out} holds other files, which are left as they are. Give --out a new folder."
    )


def _earlier(dataset: Dataset, manifest: Manifest) -> dict[str, str] | None:
    """Return the record of this version, if it has been released, and with this very content."""
    record = dataset.value(CORPUS, RELEASE + manifest.version)
    if record and record["content"] != manifest.content:
        raise UserError(
            f"{manifest.version} has been released with other tracks, labels, columns or text. "
            "Give a new version."
        )
    return dict(record) if record else None


def _left_out(dataset: Dataset, contents: Contents, about: About, keep: Sequence[str]) -> list[str]:
    unusable = sorted(dataset.tracks.keys() - {track.id for track in contents.tracks})
    private = [name for name in dataset.columns() if name not in keep]
    lines = {
        f"Left out, since their audio cannot be read: {listed(unusable)}.": unusable,
        f"Kept columns that are left out: {listed(private)}. --keep publishes one.": private,
        "Its README has no description. `mirmark describe` stores one.": not about.text,
    }
    return [line for line, applies in lines.items() if applies]
