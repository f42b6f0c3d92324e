"""`mirmark audit`: find duplicates and faults in corpora and in folders of audio."""

import sys
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mirmark.commands.datasets import open_dataset
from mirmark.commands.paths import expand_paths, not_audio
from mirmark.core.errors import UserError, unknown
from mirmark.core.hashing import file_digest
from mirmark.core.parallel import run_each
from mirmark.core.types import Array, Track
from mirmark.corpora.base import Contents
from mirmark.corpora.registry import CORPORA
from mirmark.corpora.storage.tables import annotated_corpora, read_notes, read_tracks
from mirmark.curation.audit import Findings, audit_tracks
from mirmark.curation.groups import Groups
from mirmark.curation.problems import level_problems
from mirmark.curation.validation import validated
from mirmark.dataset.batches import own_corpora
from mirmark.dataset.state import Dataset, readable
from mirmark.features.base import compute
from mirmark.features.fingerprint import Fingerprint, Levels
from mirmark.features.signal import read_signal
from mirmark.formats.audio.listing import audio_files
from mirmark.pipeline.audit import examine, remembered_matches


def audit_sources(sources: Sequence[str]) -> Findings:
    """Audit corpora and folders together. Tracks are named `corpus/id`, and files by path."""
    annotated, own = annotated_corpora(), own_corpora()
    known = sorted({*annotated, *(name for name in own if name not in CORPORA)})
    corpora = [name for name in dict.fromkeys(sources) if name in known]
    files = _files([source for source in sources if source not in known], known)
    tracks: dict[str, Track] = {}
    for name in corpora:
        present = _present(open_dataset(name)) if name in own else read_tracks(name)
        tracks |= {track.key: track for track in present}
    prints, problems = examine(tracks.values())
    for name in set(corpora) & set(annotated):
        problems += [
            (f"{name}/{note.track}" if note.track else name, f"set aside: {note.text}")
            for note in read_notes(name)
            if note.kind == "set aside"
        ]
    for path, result in zip(files, run_each(_examine_file, files, "Listening"), strict=True):
        if isinstance(result, tuple):
            track, fingerprint, texts = result
            tracks[track.id], prints[track.content] = track, fingerprint
            problems += [(track.id, text) for text in texts]
        else:
            problems.append((str(path), f"unreadable: {result}"))
    return audit_tracks(tracks, prints, problems)


def audit_dataset(dataset: Dataset) -> Findings:
    """Audit a corpus's present tracks, which may be ahead of the last `dvc repro`."""
    tracks = {track.key: track for track in _present(dataset)}
    with remembered_matches("corpus", dataset.corpus) as memory:
        return audit_tracks(tracks, *examine(tracks.values()), memory)


def as_document(findings: Findings) -> dict[str, Any]:
    """Return the findings for `--json`, with duplicate pairs that share a track in one list."""
    names = sorted({name for a, b, _ in findings.duplicates for name in (a, b)})
    groups, members = Groups(names), defaultdict(list)
    for a, b, _ in findings.duplicates:
        groups.join(a, b)
    for name in names:
        members[groups.of(name)].append(name)
    problems = [{"track": track, "problem": text} for track, text in findings.problems]
    return {"duplicates": list(members.values()), "problems": problems}


def as_text(findings: Findings) -> str:
    return "\n".join(
        [
            f"Duplicate pairs: {len(findings.duplicates)}",
            *(f"  {a} = {b}: {reason}" for a, b, reason in findings.duplicates),
            f"Problems: {len(findings.problems)}",
            *(f"  {track}: {text}" for track, text in findings.problems),
        ]
    )


def _present(dataset: Dataset) -> list[Track]:
    """Return the tracks as the annotate stage would store them now."""
    return validated(Contents(readable(dataset.tracks.values()))).tracks


def _files(sources: list[str], corpora: list[str]) -> list[Path]:
    files = []
    for path in map(Path, sources):
        if not path.exists() and len(path.parts) == 1:
            if path.name in CORPORA:
                raise UserError(
                    f"the corpus {path} has not been read here. Run `dvc repro annotate@{path}` "
                    "in a workspace that uses it, or give a folder."
                )
            raise unknown("corpus or folder", path.name, [*corpora, *_folders_here()])
        chroma, others = sorted(path.rglob("bothchroma.csv")), list[Path]()
        files += chroma + audio_files(path) if chroma else expand_paths([path], others)
        for remark in not_audio(others):
            print(f"note: {remark}", file=sys.stderr)
    # A folder that is named twice does not duplicate itself.
    return sorted({path.parent.resolve() / path.name: path for path in reversed(files)}.values())


def _folders_here() -> list[str]:
    return [path.name for path in Path().iterdir() if path.is_dir()]


def _examine_file(path: Path) -> tuple[Track, Array, list[str]] | str:
    """Return a file as a track, its fingerprint and its problems, or why it cannot be read."""
    try:
        signal = read_signal(path)
        track = Track(str(path), content=file_digest(path), duration=signal.duration)
        return track, compute(Fingerprint(), signal), [*level_problems(compute(Levels(), signal))]
    except (UserError, OSError) as error:
        return str(error).removeprefix(f"{path}: ")
