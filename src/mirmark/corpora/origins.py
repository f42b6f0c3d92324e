"""Which datasets a track came from, and whether a system's training data holds one of them.

A corpus's name is no evidence, since the user chooses it. A dataset is known here by its key: its
name in mirdata or among the built-in corpora, in lower case and without punctuation.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from mirmark.core.types import Track
from mirmark.corpora.registry import CORPORA

_RWC = ("rwcpopular", "rwcclassical", "rwcjazz", "rwcgenre")
_CARNATIC, _HINDUSTANI = "compmusiccarnaticrhythm", "compmusichindustanirhythm"

# By corpus or mirdata dataset, the other datasets that hold all of its tracks.
_PART_OF = {
    "rwc": ("rwcpopular",),
    "rwcarranged": ("rwcpopular",),
    "asaparranged": ("asap",),
    "smfsaarranged": ("smfsa",),
    "gtzangenre": ("gtzan",),
    "beatles": ("isophonics",),
    "queen": ("isophonics",),
    "meter2800predictions": ("meter2800",),
    "fmakeys": ("fma",),
    "openmic2018": ("fma",),
    "medleydbmelody": ("medleydb",),
    "medleydbpitch": ("medleydb",),
}
# Datasets that took tracks from others: how such a track's collection or artist starts, and where
# it came from. SALAMI gives an RWC disc's name as the artist.
_BORROWED: dict[str, dict[str, tuple[str, ...]]] = {
    "meter2800": {"gtzan": ("gtzan",), "fma": ("fma",), "mag": ("magnatagatune",)},
    "isophonics": {"thebeatles": ("beatles",), "queen": ("queen",)},
    "salami": {
        **{f"rwcmdb{part[3]}": (part,) for part in _RWC},
        "beatles": ("beatles", "isophonics"),
        "queen": ("queen", "isophonics"),
    },
}
# The names that papers use for datasets. Any other name stands for the dataset of that key.
_ALIASES: dict[str, tuple[str, ...]] = {
    "rwc": _RWC,
    **{part: (part,) for part in _RWC},
    **dict.fromkeys(("rwcpop", "rwcp"), ("rwcpopular",)),
    **dict.fromkeys(("giantstepsmtg", "mtgkey", "beatport"), ("beatportkey",)),
    "giantsteps": ("giantstepskey", "giantstepstempo"),
    "giantstepskey": ("giantstepskey",),
    "giantstepstempo": ("giantstepstempo",),
    "isophonics": ("isophonics",),
    **dict.fromkeys(("beatlesisophonics", "isophonicsbeatles"), ("beatles",)),
    **dict.fromkeys(("queenisophonics", "isophonicsqueen"), ("queen",)),
    **dict.fromkeys(("carnatic", "carnaticrhythm", "carnaticmusicrhythm"), (_CARNATIC,)),
    **dict.fromkeys(("hindustani", "hindustanirhythm", "hindustanimusicrhythm"), (_HINDUSTANI,)),
    "saraga": ("saragacarnatic", "saragahindustani"),
    "saragacarnatic": ("saragacarnatic",),
    "saragahindustani": ("saragahindustani",),
    "meter2800": ("meter2800", "gtzan"),  # which has most of GTZAN's clips
    "ismir2004tempo": ("ballroom",),
    "fmak": ("fmakeys",),
    "freemusicarchive": ("fma",),
    "openmic": ("openmic2018",),
    "jazztriodatabase": ("jtd",),
}
# These also describe music, as in `Chopin etudes`, so they name a dataset only on their own.
_COMMON_WORDS = {"etudes", "queen", "carnatic", "hindustani", "candombe"}
_REMARKS = re.compile(r"\(.*?\)|\s+v?\d[\d.]*\s*$")  # `mine (first half)`, `mine v2`


def seen_tracks(
    trained_on: Iterable[str], tracks: Sequence[Track], origins: Mapping[str, Collection[str]]
) -> set[str]:
    """Return the ids of the tracks that came from a dataset which `trained_on` names.

    `origins` is the entry of that name in the corpus's card: track ids by mirdata dataset.
    """
    sources = datasets_by_track(tracks, origins)
    present = set().union(*sources.values())
    named = {key for name in trained_on for key in _datasets_in(name, present)}
    return {id_ for id_, keys in sources.items() if keys & named}


def datasets_by_track(
    tracks: Sequence[Track], origins: Mapping[str, Collection[str]]
) -> dict[str, set[str]]:
    """Return, by track id, the keys of the datasets that hold the track."""
    added = {id_: name for name, ids in origins.items() for id_ in ids}
    return {track.id: _datasets_of(track, added.get(track.id, "")) for track in tracks}


def names_corpus(name: str, corpus: str) -> bool:
    """Tell whether a name, with or without a remark or version, is one of the user's corpora."""
    return corpus not in CORPORA and _key(corpus) in (_key(name), _key(_REMARKS.sub("", name)))


def _datasets_of(track: Track, origin: str) -> set[str]:
    is_built_in = track.corpus in CORPORA and not track.batch
    if not (key := _key(track.corpus if is_built_in else origin)):
        return set()
    found = {key, *_PART_OF.get(key, ())}
    for start, keys in _BORROWED.get(key, {}).items():
        if _key(track.collection or track.artist).startswith(start):
            found.update(keys)
    return found


def _datasets_in(name: str, present: set[str]) -> Iterator[str]:
    """Find the datasets in a name. The longest match wins, so `RWC Jazz` is not all of RWC."""
    words = re.findall(r"[^\W\d_]+|\d+", name.casefold())
    known = {*_ALIASES, *present} - (_COMMON_WORDS - {_key(_REMARKS.sub("", name))})
    while words:
        counts = range(len(words), 0, -1)
        count = next((n for n in counts if "".join(words[:n]) in known), 0)
        if key := "".join(words[:count]):
            yield from _ALIASES.get(key, (key,))
        del words[: count or 1]


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
