"""The audio files given to `mirmark add`, and the track that each one is or becomes."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mirmark.commands.paths import expand_paths, with_name
from mirmark.core.errors import UserError, unknown
from mirmark.core.hashing import file_digest
from mirmark.core.parallel import run_each
from mirmark.dataset.contents import Origin
from mirmark.dataset.state import Dataset
from mirmark.features.signal import read_signal
from mirmark.formats.audio.listing import AUDIO_SUFFIXES, is_clutter
from mirmark.formats.limits import MAX_AUDIO_BYTES, check_size
from mirmark.labels.names import is_label_suffix, parts_of, track_index

_CHROMA_FILE = "bothchroma.csv"


@dataclass(eq=False)
class Import:
    path: Path
    root: Path  # the folder that the user named, or else the file's own
    content: str = ""
    id: str = ""
    duration: float = 0.0
    problem: str = ""
    remarks: list[str] = field(default_factory=list)  # on how it was decoded
    # A file of a dataset comes with ids to choose from, its labels and details, and notes on them.
    ids: tuple[str, ...] = ()
    values: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    annotators: dict[str, dict[str, Any]] = field(default_factory=dict)  # others' labels, by name
    excerpt: dict[str, Any] = field(default_factory=dict)  # where it was cut, as EXCERPT says it

    @property
    def name(self) -> str:
        return self.path.relative_to(self.root).as_posix()

    @property
    def stored_name(self) -> str:
        suffix = self.path.suffix.lower()
        return self.content + (suffix if suffix in {*AUDIO_SUFFIXES, ".csv"} else ".audio")


@dataclass(frozen=True)
class Published:
    """The labelled audio files of a published dataset, with its credits."""

    origin: Origin
    imports: list[Import]
    remarks: list[str]


def find_imports(path: Path, others: list[Path]) -> list[Import]:
    """Return an import for a file or for each audio file in a folder. The rest go to `others`."""
    if path.is_dir():
        return [Import(file, path) for file in expand_paths([path], others)]
    if is_label_suffix(path.suffix) and not path.name.endswith(_CHROMA_FILE):
        raise UserError(f"{path} is not audio. Give labels after an option, such as --labels.")
    return [] if is_clutter(path) else [Import(path, path.parent)]


def replacement(dataset: Dataset, name: str, path: Path) -> Import:
    """Return the import that gives the track with this name other audio."""
    tracks = dataset.all_tracks
    if (track := track_index(dataset.corpus, tracks.values()).find(name)) is None:
        raise UserError(f"{dataset.corpus}: {unknown('track', name, tracks)}")
    if not path.is_file():
        raise UserError(f"--audio {path}: there is no such file.")
    check_size(path, MAX_AUDIO_BYTES)
    return Import(path, path.parent, file_digest(path), track)


def identify(imports: Sequence[Import], dataset: Dataset) -> None:
    """Give each file the id of the track that it is, or was until a removal, or else a free one."""
    if not imports:
        return
    for imported in imports:
        check_size(imported.path, MAX_AUDIO_BYTES)
    for imported in imports:
        imported.content = file_digest(imported.path)
    tracks = [t for t in dataset.all_tracks.values() if t.batch or t.id in dataset.tracks]
    tracks += dataset.sources.values()
    cut = {track.source for track in tracks}
    options = {imported: _possible_ids(imported) for imported in imports}
    unclaimed = {track.id: track for track in tracks}
    by_content = defaultdict(list)
    for track in tracks:
        by_content[track.content].append(track.id)

    def same_place(imported: Import) -> list[str]:
        return [name for name in options[imported] if name in by_content[imported.content]]

    def same_stem(imported: Import) -> list[str]:
        stem = options[imported][0].rpartition("/")[2]
        return [name for name in by_content[imported.content] if name.rpartition("/")[2] == stem]

    def unreadable(imported: Import) -> list[str]:
        track = unclaimed.get(options[imported][0])
        return [track.id] if track and track.batch and not track.duration else []

    def removed(imported: Import) -> list[str]:
        return [
            name for name in options[imported] if name not in dataset.tracks and name not in cut
        ]

    for rule in (same_place, same_stem, unreadable, removed):
        for imported in imports:
            for name in rule(imported):
                if not imported.id and name in unclaimed:
                    track = unclaimed.pop(name)
                    imported.id = name
                    imported.duration = track.duration if track.content == imported.content else 0.0

    new = [imported for imported in imports if not imported.id]
    wishes = Counter(name for imported in new for name in set(options[imported]))
    taken = {*dataset.all_tracks, *dataset.sources}
    for imported in new:
        free = (name for name in options[imported] if wishes[name] == 1 and name not in taken)
        imported.id = next(free, options[imported][-1])
        while imported.id in taken:
            imported.id += "+"
        taken.add(imported.id)


def measure(imports: Sequence[Import]) -> None:
    """Decode the files of unknown length, and set each one's `duration` or else its `problem`."""
    waiting = [imported for imported in imports if not imported.duration]
    results = run_each(_seconds, [imported.path for imported in waiting], "Reading audio")
    for imported, result in zip(waiting, results, strict=True):
        if isinstance(result, tuple):
            imported.duration, imported.remarks = result
        else:
            imported.problem = with_name(imported.path, result)


def _seconds(path: Path) -> tuple[float, list[str]] | str:
    try:
        signal = read_signal(path)
    except UserError as error:
        return str(error)
    return round(signal.duration, 3), signal.notes


def _possible_ids(imported: Import) -> list[str]:
    """Return a file's candidate ids: its path without the suffix, then longer ones for clashes."""
    name = imported.name
    stem = name.rpartition(".")[0] if imported.path.suffix.lower() in AUDIO_SUFFIXES else name
    above = imported.root.resolve().parts[1:]
    longer = ["/".join((*above[-count:], stem)) for count in (1, 2)]
    names = list(imported.ids) or [stem, *longer, name]
    names.append(f"{names[0]}-{imported.content[:8]}")
    printable = ("".join(c if c.isprintable() else " " for c in each) for each in names)
    return [joined for each in printable if (joined := "/".join(parts_of(each)))]
