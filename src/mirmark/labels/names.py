"""Finding the file or track that a name in a label table stands for."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import Generic, TypeVar

from mirmark.core.errors import UserError
from mirmark.core.types import Track
from mirmark.formats.audio.listing import MEDIA_SUFFIXES
from mirmark.formats.text import folded, plain, quoted
from mirmark.tasks.registry import TASKS

T = TypeVar("T", bound=Hashable)
Parts = tuple[str, ...]

_LABEL_SUFFIXES = frozenset(
    {".lab", ".txt", ".csv", ".tsv", ".xlsx", ".jams", ".svl", ".bpm", ".npy", ".npz"}
)
# The last three are in the names of the drafts that `mirmark predict` writes.
_ENDINGS = MEDIA_SUFFIXES | {".json", ".model-labelled", ".audacity", ".salami"}


def is_label_suffix(suffix: str) -> bool:
    """Tell whether a suffix is a label format, such as `.lab`, or a task, such as `.beats`."""
    suffix = suffix.lower()
    return suffix in _LABEL_SUFFIXES or (suffix[1:].isidentifier() and suffix[1:] in TASKS)


def parts_of(name: str) -> Parts:
    """Split a POSIX or Windows path into its parts, in one Unicode form."""
    parts = (plain(part) for part in name.replace("\\", "/").split("/"))
    return tuple(part for part in parts if part not in ("", "."))


def without_suffixes(parts: Parts) -> Parts:
    """Strip the known suffixes: `song.wav.lab` becomes `song`, but `blues.00001` stays whole."""
    stem, dot, suffix = parts[-1].rpartition(".") if parts else ("", "", "")
    ending = f"{dot}{suffix}".lower()
    if stem and (ending in _ENDINGS or is_label_suffix(ending)):
        return without_suffixes((*parts[:-1], plain(stem)))
    return parts


def _folded(parts: Parts) -> Parts:
    return without_suffixes(tuple(map(folded, parts)))


_SPELLINGS: tuple[Callable[[Parts], Parts], ...] = (tuple, without_suffixes, _folded)


class NameIndex(Generic[T]):
    """An index of names that allows other suffixes, other case, and more or fewer top folders."""

    def __init__(self) -> None:
        self._exact: dict[str, set[T]] = defaultdict(set)
        self._waiting: list[tuple[T, str, str]] = []  # indexed only once a name is not exact
        self._whole: dict[tuple[int, Parts], dict[T, str]] = defaultdict(dict)
        self._tails: dict[tuple[int, Parts], dict[T, str]] = defaultdict(dict)

    def add(self, thing: T, name: str, within: str = "") -> None:
        """Index `thing` by `name`. `within` is the folder that `name` is relative to, if known."""
        self._exact[name].add(thing)
        self._waiting.append((thing, name, within))

    def _index(self, thing: T, name: str, within: str) -> None:
        parts, folder = parts_of(name), parts_of(within)
        for level, spell in enumerate(_SPELLINGS):
            own = spell(parts)
            self._whole[level, own][thing] = name
            full = spell(folder + parts) if folder else own
            for first in range(len(full)):
                self._tails[level, full[first:]][thing] = "/".join(full[-3:])

    def find(self, name: str) -> T | None:
        """Return the closest match, or None. Raise an error if two are equally close."""
        if len(exact := self._exact.get(name, ())) == 1:
            return next(iter(exact))
        for entry in self._waiting:
            self._index(*entry)
        self._waiting.clear()
        spellings = list(enumerate(spell(parts_of(name)) for spell in _SPELLINGS))
        tries = [table.get(key) for key in spellings for table in (self._whole, self._tails)]
        for first in range(1, len(spellings[0][1])):
            tries += [self._whole.get((level, parts[first:])) for level, parts in spellings]
        found = next(filter(None, tries), {})
        if len(found) > 1:
            a, b, *_ = map(quoted, found.values())
            raise UserError(f"{quoted(name)} fits both {a} and {b}. Give its folder and suffix.")
        return next(iter(found), None)


def track_index(corpus: str, tracks: Iterable[Track]) -> NameIndex[str]:
    """Return an index that finds a track's id from its id, its key or its file's name."""
    index: NameIndex[str] = NameIndex()
    for track in tracks:
        index.add(track.id, track.id, corpus)
    return index
