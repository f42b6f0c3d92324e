"""Groups of related tracks, which a split must keep together."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import TypeAlias

from mirmark.core.types import Track

Pairs: TypeAlias = Sequence[tuple[str, str]]  # of track keys

_NO_NAME = {"", "unknown", "unknownartist", "various", "variousartists", "anonymous", "untitled"}
# Placeholders that catalogues and taggers write for an unknown artist, as `_plain` spells them.
_NO_ARTIST = re.compile(
    r"compilations?|(original)?soundtracks?|ost|va|na|nan|none|null|misc|miscellaneous"
    r"|anon|trad|traditional|noartist|artist|artistunknown|unknownartists"
    r"|(unknown|various)(artist|composer|performer|singer)s?"
    r"|variosartistas|artistesdivers|artistivari|verschiedeneinterpreten"
)
_GUEST = re.compile(
    r"[\s,(\[](?:(?:feat|ft)\.\s*|(?:feat|ft|featuring|f/|w/|duet with)[\s:]+)(?=\S)"
    r"|\s*[(\[]with\s|\s*;",  # tags join several artists with a semicolon
    re.IGNORECASE,
)


class Groups:
    """Disjoint sets of track keys. A set is named after the member that was entered first."""

    def __init__(self, keys: Iterable[str]) -> None:
        self._order = {key: index for index, key in enumerate(keys)}
        self._parent = {key: key for key in self._order}

    def of(self, key: str) -> str:
        while self._parent[key] != key:
            self._parent[key] = self._parent[self._parent[key]]
            key = self._parent[key]
        return key

    def join(self, a: str, b: str) -> None:
        first, second = sorted((self.of(a), self.of(b)), key=self._order.__getitem__)
        self._parent[second] = first


def is_placeholder(artist: str) -> bool:
    """Tell whether a name such as `Compilations` or `Various Artists` stands for no artist."""
    return not _artist(artist)


def lead_artist(artist: str) -> str:
    """Return X for "X feat. Y" and the like, or "" if the name has no guest in it.

    "X & Y" and "X, Y" are left whole, since many bands are named so.
    """
    lead = _GUEST.split(artist, maxsplit=1)[0].strip(" ,-")
    return "" if lead == artist.strip(" ,-") or is_placeholder(lead) else lead


def oldest_first(tracks: Iterable[Track]) -> list[Track]:
    return sorted(tracks, key=lambda track: (track.batch, track.key))


def same_recording(tracks: Sequence[Track], duplicates: Pairs = ()) -> list[tuple[str, str]]:
    """Return the pairs that share content or a source, artist and title, or are in `duplicates`."""
    keyed = {track.key: track for track in oldest_first(tracks)}
    titled = ((key, t) for key, t in keyed.items() if t.title)
    return [
        *((a, b) for a, b in duplicates if a in keyed and b in keyed),
        *_sharing((key, each) for key, t in keyed.items() for each in _recordings(t)),
        *_sharing((key, _song(t, name)) for key, t in titled for name in _credited(t)),
    ]


def related(tracks: Sequence[Track], duplicates: Pairs = ()) -> list[tuple[str, str]]:
    """Return the pairs that are one recording, by one artist, or parts of one work."""
    tracks = oldest_first(tracks)
    return [
        *same_recording(tracks, duplicates),
        *_sharing((t.key, _artist(name)) for t in tracks for name in _credited(t)),
        *_sharing((t.key, f"{t.corpus}/{t.work}") for t in tracks if t.work),
    ]


def connect(tracks: Sequence[Track], pairs: Pairs) -> dict[str, str]:
    """Map each track's key to the key of the oldest track that a chain of pairs links it to."""
    groups = Groups(track.key for track in oldest_first(tracks))
    for a, b in pairs:
        groups.join(a, b)
    return {track.key: groups.of(track.key) for track in tracks}


def group_details(track: Track | None) -> tuple[str, ...]:
    """Return the fields that decide a track's group."""
    return (*_recordings(track), *_credited(track), track.title, track.work) if track else ()


def group_tracks(tracks: Sequence[Track], duplicates: Pairs = ()) -> dict[str, str]:
    """Map each track's key to its group's name, which is the key of the oldest member."""
    return connect(tracks, related(tracks, duplicates))


def sides_by_group(free: Sequence[Track], tracks: Sequence[Track]) -> dict[str, str]:
    """Return, by id, the side of a fixed split that each of the `free` tracks has from its group.

    A group that the split has on several sides gives the first of train, test and validation.
    """
    groups = group_tracks(tracks) if free else {}
    taken = {(groups.get(track.key), track.split) for track in tracks}
    sides = ("validation", "test", "train")  # the last one that fits counts
    return {t.id: side for t in free for side in sides if (groups[t.key], side) in taken}


def _sharing(values: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    firsts: dict[str, str] = {}
    for key, value in values:
        if value and firsts.setdefault(value, key) != key:
            yield firsts[value], key


def _recordings(track: Track) -> tuple[str, ...]:
    """Return the hashes and the names of a track's audio, and of the recording it was cut from."""
    source = (track.source_content, f"{track.corpus}/{track.source}") if track.source else ()
    return track.content, track.key, *source


def _credited(track: Track) -> tuple[str, ...]:
    return (track.artist, track.lead_artist) if track.lead_artist else (track.artist,)


def _song(track: Track, artist: str) -> str:
    # A bare title such as "Allegro" says little, so it joins tracks within one corpus only.
    title = _plain(track.title)
    return title and f"{_artist(artist) or track.corpus}/{title}"


@cache
def _artist(name: str) -> str:
    plain = _plain(name)
    return "" if _NO_ARTIST.fullmatch(plain) else plain


@cache
def _plain(name: str) -> str:
    """Strip a name of case, accents, punctuation and article: `The Beatles` becomes `beatles`."""
    text = unicodedata.normalize("NFKD", name).casefold().replace("&", " and ").strip()
    text = re.sub(r"[\W_]", "", re.sub(r"^the\s|,\s*the$", "", text))
    return "" if text in _NO_NAME else text
