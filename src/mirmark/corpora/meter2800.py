"""Meter2800: 30 s clips in 3, 4, 5 and 7 from four collections, with an official split."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePath, PurePosixPath

from mirmark.core.errors import UserError
from mirmark.core.types import Track
from mirmark.corpora import gtzan
from mirmark.corpora.base import Contents, Corpus, Size
from mirmark.corpora.fetching.files import list_files, missing
from mirmark.corpora.fetching.sources import Source, companion
from mirmark.corpora.label_files import Record, read_records
from mirmark.formats.audio.listing import AUDIO_SUFFIXES, audio_files
from mirmark.tasks.meter import parse_meter

DOI = "doi:10.7910/DVN/0CLXBQ"
GTZAN = "GTZAN"
PUBLISHED_SPLITS = {"train": 1680, "validation": 420, "test": 700}
PUBLISHED_CLASSES = {3: 1200, 4: 1200, 5: 200, 7: 200}

_RECORD = f"https://dataverse.harvard.edu/api/datasets/:persistentId/?persistentId={DOI}"
_ARCHIVED = ("FMA", "MAG", "OWN")
_TABLES = {
    "train": "data_train_4_classes",
    "validation": "data_val_4_classes",
    "test": "data_test_4_classes",
}
_TABLE_SUFFIXES = (".csv", ".tab", ".tsv")


@dataclass(frozen=True)
class Meter2800(Corpus):
    name = "meter2800"
    summary = "Clips in 3, 4, 5 and 7 from FMA, MagnaTagATune, GTZAN and the authors' collection."
    tasks = ("meter",)
    conventions = {"meter": "folded"}
    homepage = f"https://doi.org/{DOI.removeprefix('doi:')}"
    licence = "As stated on its Dataverse record; the clips keep the terms of their collections"
    citation = (
        "Abimbola, Kostrzewa and Kasprowski, METER2800: a novel dataset for music time signature "
        "detection, Data in Brief, 2023"
    )
    sources = (
        *(
            Source(f"{table}.csv", _RECORD, provides=(f"{table}.*", f"*/{table}.*"), dataverse=True)
            for table in _TABLES.values()
        ),
        # Each goes into a folder of its own name, whether or not it has one inside.
        *(
            Source(
                f"{name}.tar.gz",
                _RECORD,
                provides=(f"{name}/*", f"*/{name}/*"),
                moves={f"{name}/": f"{name}/", "": f"{name}/"},
                dataverse=True,
            )
            for name in _ARCHIVED
        ),
        replace(gtzan.AUDIO, beside="gtzan", optional=True),
        replace(gtzan.INDEX, beside="gtzan"),
    )
    sizes = (Size(sum(PUBLISHED_SPLITS.values())),)

    def read(self, root: Path, seed: int) -> Contents:
        contents = Contents()
        listed = read_tables(root, contents)
        borrowed = gtzan.read_clips(companion(root, "gtzan"), Contents())
        own: dict[str, list[Path]] = defaultdict(list)
        for path in audio_files(root):
            if path.relative_to(root).parts[0] != "gtzan":
                own[path.stem.lower()].append(path)
        stems = Counter(_stem(track) for track in listed)
        absent = 0
        for track in listed:
            stem = _stem(track)
            clip = borrowed.get(stem) if track.collection == GTZAN else None
            if found := _find(own[stem], root, track.collection, unique=stems[stem] == 1):
                track = replace(track, path=found.as_posix())
            if clip:
                track = replace(
                    track, path=track.path or clip.path, artist=clip.artist, title=clip.title
                )
            if track.path:
                contents.tracks.append(track)
            else:
                absent += track.collection == GTZAN
                contents.set_aside(track.id, f"its audio is not among the {track.collection} clips")
        _check_folders(root, listed, contents.tracks)
        if absent:
            contents.remark(
                f"The audio of {absent} GTZAN clips is missing, so the corpus is used without them "
                "and scores cannot be compared with published ones. Put GTZAN in a folder gtzan "
                "beside this corpus's, and run `dvc repro --force fetch@meter2800`."
            )
        _compare_counts(listed, contents)
        return contents


def read_tables(root: Path, notes: Contents) -> list[Track]:
    """Return a track for each clip that the three tables list, with no audio path yet."""
    rows: dict[str, list[Track]] = defaultdict(list)
    for split, path, record in _records(root):
        file = PurePosixPath(record.cells["filename"].strip("'\"").replace("\\", "/"))
        stem = file.stem if file.suffix.lower() in AUDIO_SUFFIXES else file.name
        collection = GTZAN if gtzan.CLIP.fullmatch(stem.lower()) else file.parent.name.upper()
        if not (collection and stem):
            notes.remark(f"{path}, line {record.line}: passed over, as it names no /FOLDER/clip.")
            continue
        with notes.reading(key := f"{collection}/{stem}"):
            try:
                if record.fault:
                    raise UserError(record.fault)
                meter = _meter(record.cells)
            except UserError as error:
                raise UserError(f"{path}, line {record.line}: {error}") from None
            rows[key].append(
                Track(key, collection=collection, split=split, labels={"meter": meter})
            )
    splits = {track.split for alike in rows.values() for track in alike}
    if empty := [table for split, table in _TABLES.items() if split not in splits]:
        raise UserError(f"{root}: no row of {empty[0]} has a clip and its meter. Get it again.")
    tracks = []
    for key, alike in rows.items():
        if len({track.label("meter") for track in alike}) > 1:
            notes.set_aside(key, "it is listed more than once, with different meters.")
            continue
        tracks.append(alike[-1])  # the test table comes last, and keeps the clip
        if len(alike) > 1:
            notes.repaired(key, [f"listed {len(alike)} times, and kept in {alike[-1].split}"])
    return tracks


def _records(root: Path) -> Iterator[tuple[str, Path, Record]]:
    # Dataverse's ZIP unpacks into a folder of its own. Of two tables, the one higher up counts.
    deepest_first = sorted(list_files(root).values(), key=lambda path: -len(path.parts))
    files = {path.name.lower(): path for path in deepest_first}
    for split, table in _TABLES.items():
        paths = (files.get(f"{table}{suffix}") for suffix in _TABLE_SUFFIXES)
        if (path := next(filter(None, paths), None)) is None:
            raise missing(root, f"{table}.csv or {table}.tab")
        records = read_records(path, "filename")
        if not records or records[0].cells.keys().isdisjoint(("label", "meter")):
            raise UserError(f"{path}: it has no rows with a `label` or `meter`. Get it again.")
        yield from ((split, path, record) for record in records)


def _meter(cells: dict[str, str]) -> int:
    """Return the class from `label` and `meter`, which must agree. `alt_meter` is not used."""
    texts = (cells.get(column, "").strip("'\".") for column in ("label", "meter"))
    meters = {4 if (meter := parse_meter(text)) == 2 else meter for text in texts if text}
    if len(meters) != 1:
        raise UserError("its `label` and `meter` disagree, or are empty. Correct them.")
    if not meters <= PUBLISHED_CLASSES.keys():
        raise UserError(f"{min(meters)} is not one of the classes 3, 4, 5 and 7. Correct it.")
    return meters.pop()


def _stem(track: Track) -> str:
    return track.id.partition("/")[2].lower()


def _find(paths: list[Path], root: Path, collection: str, *, unique: bool) -> Path | None:
    """Pick a clip's file from the paths with its stem, preferring its collection's folder.

    Stems repeat across collections, so a file outside their folders counts only if `unique`.
    """
    loose = None
    for path in paths:
        folders = _folders(path.relative_to(root))
        if collection in folders:
            return path
        if unique and not folders & {*_ARCHIVED, GTZAN}:
            loose = loose or path
    return loose


def _folders(path: PurePath) -> set[str]:
    """Return the names of a file's folders. Those unpacked as `FMA 2` or `FMA.tar` count as FMA."""
    return {re.split(r"[ .(]", part.upper())[0] for part in path.parts[:-1]}


def _check_folders(root: Path, listed: list[Track], found: list[Track]) -> None:
    """Stop if a collection's folder has files, but none of the clips that the tables list."""
    there = {name for key in list_files(root) for name in _folders(PurePosixPath(key))}
    without = {t.collection for t in listed} - {t.collection for t in found}
    if unusable := sorted(without & there & {*_ARCHIVED}):
        raise UserError(
            f"{root}: its folder {unusable[0]} has none of the clips that the tables list. "
            f"Put {unusable[0]}.tar.gz in its place, or remove it to go on without them."
        )


def _compare_counts(listed: list[Track], notes: Contents) -> None:
    splits, classes = Counter(t.split for t in listed), Counter(t.label("meter") for t in listed)
    for title, counts, published in (
        ("train/validation/test", [splits[s] for s in PUBLISHED_SPLITS], PUBLISHED_SPLITS),
        ("3/4/5/7", [classes[c] for c in PUBLISHED_CLASSES], PUBLISHED_CLASSES),
    ):
        ours, theirs = "/".join(map(str, counts)), "/".join(map(str, published.values()))
        if ours != theirs:
            notes.remark(f"The tables list {ours} clips in {title}, where {theirs} are published.")
