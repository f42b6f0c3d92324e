"""Rules for the mirdata datasets whose attribute names alone would mislead.

Those in CHECKED have been read from mirdata 1.0.0's sample files, about one shortened track each.
The other rules follow mirdata's source, and are tested on made-up files only. In that version, the
tempo loader of gtzan_genre raises on a recent NumPy, and simac opens only as its `test` version.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError

# The datasets whose labels the tests compare with mirdata's sample files.
CHECKED = frozenset(
    (
        *("ballroom", "beatles", "beatport_key", "brid", "candombe", "compmusic_carnatic_rhythm"),
        *("compmusic_hindustani_rhythm", "cuidado", "fma_keys", "giantsteps_key"),
        *("giantsteps_tempo", "gtzan_genre", "guitarset", "hainsworth", "queen", "rwc_classical"),
        *("rwc_jazz", "rwc_popular", "salami", "simac"),
    )
)
_BEAT_SLACK = 0.25  # beats by which a cycle's rounded tempo and length may miss its count


@dataclass(frozen=True)
class Source:
    """Where one label or detail of a track is found."""

    description: str  # completes "took the tempo from ..."
    get: Callable[[Any], Any]  # takes a mirdata track, and returns its raw value
    view: str = ""  # how to derive a label from beats: "firsts", "bar_length" or "rate"


@dataclass(frozen=True)
class Rules:
    """How to read one dataset. Anything not in `sources` is found by its attribute's name."""

    sources: Mapping[str, Source | None] = field(default_factory=dict)  # None: do not read it
    caveat: str = ""


def rules_for(dataset: Any) -> Rules:
    """Return the rules for a mirdata Dataset."""
    return _jazz_trio(dataset) if dataset.name == "jtd" else _RULES.get(dataset.name, Rules())


def _jazz_trio(dataset: Any) -> Rules:
    """Label each stem from its trio's recording, since a stem's `beats` are one player's onsets."""

    def trio_id(track: Any) -> str:
        return str(track.track_id.rpartition("_")[0])

    def of_trio(attribute: str, view: str = "") -> Source:
        return Source(
            f"the trio's `{attribute}`",
            lambda track: getattr(dataset.multitrack(trio_id(track)), attribute),
            view,
        )

    sources = {
        "beats": of_trio("beats"),
        "downbeats": of_trio("beats", "firsts"),
        "tempo": of_trio("tempo"),
        "meter": of_trio("time_signature"),
        "artist": of_trio("bandleader"),
        "album": of_trio("album"),
        "work": Source("the trio's id", trio_id),
    }
    return Rules(sources, "Each track is one player's stem, with the whole trio's labels.")


def _saraga_details(work: str, album: str) -> dict[str, Source | None]:
    """Return the sources of Saraga's details. Its two collections name work and album apart."""

    def first(key: str, name: str) -> Source:
        return Source(
            f"`metadata['{key}']`",
            lambda track: [each[name] for each in (track.metadata or {}).get(key) or ()],
        )

    return {
        "artist": first("album_artists", "name"),
        "title": Source("`metadata['title']`", lambda track: (track.metadata or {}).get("title")),
        "work": first(work, "title"),
        "album": first(album, "title"),
        "downbeats": Source("`sama`, the start of each cycle", lambda track: track.sama),
    }


def _carnatic_meter(track: Any) -> int | None:
    """Count a cycle's beats. `beats_per_cycle` may count subdivisions, so check it by the tempo."""
    if not (tempo := track.tempo):
        return None
    beats = tempo["sama_interval"] * tempo["tempo_bpm"] / 60
    for count in (tempo["beats_per_cycle"] / tempo["subdivisions"], tempo["beats_per_cycle"]):
        if count == int(count) and abs(count - beats) <= _BEAT_SLACK:
            return int(count)
    raise UserError(f"its cycle lasts {beats:.1f} beats, which `beats_per_cycle` does not confirm.")


def _irmas_recording(track: Any) -> str:
    """Return an excerpt's recording: `0189` for `0189__2`, and `Song` for `Song-8`."""
    if track.train:
        return str(track.track_id.rpartition("__")[0])
    return Path(track.audio_path).stem.rpartition("-")[0]


_SHOP_LABELS = Rules(
    caveat="Tempo and genre are from Beatport's listing; only the keys were annotated."
)
_RULES = {
    "beatport_key": _SHOP_LABELS,
    "giantsteps_key": _SHOP_LABELS,
    "compmusic_iamms": Rules(
        {"segments": None}, "Its `sections` mark melodic motifs, and are not taken as segments."
    ),
    "groove_midi": Rules(
        {
            "genre": Source("the first part of `style`", lambda t: t.style.partition("/")[0]),
            "meter": Source("`time_signature`", lambda t: t.time_signature.replace("-", "/")),
            # mirdata gives 6/8 two beats a bar and then counts them to six.
            "downbeats": Source("the bars of `midi`", lambda t: t.midi.get_downbeats()),
            "artist": Source("`drummer`", lambda t: t.drummer),
        },
        "Beats and downbeats are those of the metronome that the drummer played to.",
    ),
    "guitarset": Rules(
        {"work": Source("the track's id", lambda t: t.track_id.split("_")[1])},
        "Takes of one lead sheet stay in one split, so a player can be on both sides.",
    ),
    "irmas": Rules(
        {"work": Source("the excerpt's name", _irmas_recording)},
        "Only its training excerpts have a genre, so that benchmark has folds and not the "
        "official split. Excerpts of one recording stay together.",
    ),
    "openmic2018": Rules(
        {"split": Source("the last part of `split`", lambda t: t.split.rpartition("_")[2])},
        "Only clips with exactly one of FMA's genres get a genre.",
    ),
    "saraga_carnatic": Rules(
        {
            **_saraga_details("work", "concert"),
            "tempo": Source("`tempo['tempo_bpm']`", lambda t: t.tempo and t.tempo["tempo_bpm"]),
            "meter": Source("the length of the cycle in `tempo`", _carnatic_meter),
        }
    ),
    "saraga_hindustani": Rules(
        {**_saraga_details("works", "release"), "tempo": None},
        "Its `tempo` has a value for each section, and none is taken as the track's.",
    ),
}
