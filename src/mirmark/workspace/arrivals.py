"""The audio files given to `mirmark add`, and the track that each one is or becomes."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mirmark.core.errors import UserError
from mirmark.core.hashing import file_digest
from mirmark.core.parallel import Crashed, run_each
from mirmark.core.types import Track
from mirmark.features.signal import read_signal
from mirmark.formats.audio import AUDIO_SUFFIXES, is_clutter
from mirmark.formats.limits import MAX_AUDIO_BYTES, check_size
from mirmark.formats.names import LABEL_SUFFIXES, parts_of
from mirmark.workspace.inputs import expand_paths, with_name

_CHROMA_FILE = "bothchroma.csv"


@dataclass(eq=False)
class Arrival:
    path: Path
    root: Path  # the folder that the user named, or else the file's own
    content: str = ""
    id: str = ""
    duration: float = 0.0
    problem: str = ""

    @property
    def name(self) -> str:
        return self.path.relative_to(self.root).as_posix()

    @property
    def stored_name(self) -> str:
        suffix = self.path.suffix.lower()
        return self.content + (suffix if suffix in {*AUDIO_SUFFIXES, ".csv"} else ".audio")


def find_arrivals(path: Path) -> list[Arrival]:
    """A file, or the audio files under a folder."""
    if path.is_dir():
        return [Arrival(file, path) for file in expand_paths([path])]
    if path.suffix.lower() in LABEL_SUFFIXES and not path.name.endswith(_CHROMA_FILE):
        raise UserError(f"{path} is not audio. Give labels after --labels, --chords or --segments.")
    return [] if is_clutter(path) else [Arrival(path, path.parent)]


def identify(arrivals: Sequence[Arrival], tracks: Sequence[Track], reserved: set[str]) -> None:
    """Give each file the id of the track that it already is, or else a free one."""
    for arrival in arrivals:
        check_size(arrival.path, MAX_AUDIO_BYTES)
    for arrival in arrivals:
        arrival.content = file_digest(arrival.path)
    options = {arrival: _possible_ids(arrival) for arrival in arrivals}
    unclaimed = {track.id: track for track in tracks}
    by_content = defaultdict(list)
    for track in tracks:
        by_content[track.content].append(track.id)

    def same_place(arrival: Arrival) -> list[str]:
        return [name for name in options[arrival] if name in by_content[arrival.content]]

    def same_stem(arrival: Arrival) -> list[str]:
        stem = options[arrival][0].rpartition("/")[2]
        return [name for name in by_content[arrival.content] if name.rpartition("/")[2] == stem]

    def unreadable(arrival: Arrival) -> list[str]:
        track = unclaimed.get(options[arrival][0])
        return [track.id] if track and track.batch and not track.duration else []

    for rule in (same_place, same_stem, unreadable):
        for arrival in arrivals:
            for name in rule(arrival):
                if not arrival.id and name in unclaimed:
                    track = unclaimed.pop(name)
                    arrival.id = name
                    arrival.duration = track.duration if track.content == arrival.content else 0.0

    new = [arrival for arrival in arrivals if not arrival.id]
    wishes = Counter(name for arrival in new for name in set(options[arrival]))
    taken = reserved | {track.id for track in tracks}
    for arrival in new:
        free = (name for name in options[arrival] if wishes[name] == 1 and name not in taken)
        arrival.id = next(free, options[arrival][-1])
        while arrival.id in taken:
            arrival.id += "+"
        taken.add(arrival.id)


def measure(arrivals: Sequence[Arrival]) -> None:
    """Decode the files whose length is not known, and note why if that fails."""
    waiting = [arrival for arrival in arrivals if not arrival.duration]
    results = run_each(_seconds, [arrival.path for arrival in waiting], "Reading audio")
    for arrival, result in zip(waiting, results, strict=True):
        if isinstance(result, float):
            arrival.duration = result
        else:
            reason = result.reason if isinstance(result, Crashed) else result
            arrival.problem = with_name(arrival.path, reason)


def _seconds(path: Path) -> float | str:
    try:
        return round(read_signal(path).duration, 3)
    except UserError as error:
        return str(error)


def _possible_ids(arrival: Arrival) -> list[str]:
    """The path without its suffix, and then longer names that tell namesakes apart."""
    name = arrival.name
    stem = name.rpartition(".")[0] if arrival.path.suffix.lower() in AUDIO_SUFFIXES else name
    above = arrival.root.resolve().parts[1:]
    longer = ["/".join((*above[-count:], stem)) for count in (1, 2)]
    names = [stem, *longer, name, f"{stem}-{arrival.content[:8]}"]
    printable = ("".join(c if c.isprintable() else " " for c in each) for each in names)
    return [joined for each in printable if (joined := "/".join(parts_of(each)))]
