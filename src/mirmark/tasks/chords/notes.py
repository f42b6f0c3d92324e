"""Harte labels as notes, read as mir_eval reads them but without its slow import."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from mirmark.core.errors import UserError

NO_CHORD = "N"
UNKNOWN_CHORD = "X"

_LABEL = re.compile(r"([A-G])([b#]*)(?::([a-z0-9]*)(?:\((.+)\))?)?(?:/(.+))?")
_DEGREE = re.compile(r"([b#]*)(1[0-3]|[1-9])")
_MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)
_SHORTHANDS = {
    "": "",
    "1": "",
    "5": "5",
    "maj": "3 5",
    "min": "b3 5",
    "dim": "b3 b5",
    "aug": "3 #5",
    "sus2": "2 5",
    "sus4": "4 5",
    "maj6": "3 5 6",
    "min6": "b3 5 6",
    "7": "3 5 b7",
    "maj7": "3 5 7",
    "min7": "b3 5 b7",
    "minmaj7": "b3 5 7",
    "dim7": "b3 b5 bb7",
    "hdim7": "b3 b5 b7",
    "9": "3 5 b7 9",
    "maj9": "3 5 7 9",
    "min9": "b3 5 b7 9",
    "11": "3 5 b7 9 11",
    "min11": "b3 5 b7 9 11",
    "13": "3 5 b7 9 11 13",
    "maj13": "3 5 7 9 11 13",
    "min13": "b3 5 b7 9 11 13",
}


@dataclass(frozen=True)
class Chord:
    """Intervals are semitones above the root, not folded: a ninth is 14."""

    root: int  # pitch class, from C
    bass: int  # folded into the octave
    written: tuple[int, ...]  # the root, the shorthand's intervals and those added in brackets
    omitted: tuple[int, ...]

    @property
    def intervals(self) -> frozenset[int]:
        return frozenset(self.written) - frozenset(self.omitted)

    def tones(self, *, extended: bool = False) -> frozenset[int]:
        """The notes within an octave, bass included. `extended` folds the higher ones in."""

        def folded(intervals: Iterable[int]) -> list[int]:
            return [interval % 12 for interval in intervals if extended or interval < 12]

        written, omitted = folded(self.written), folded(self.omitted)
        return frozenset({self.bass, *(i for i in written if written.count(i) > omitted.count(i))})


@cache
def parse_chord(label: str) -> Chord | None:
    """The chord that a Harte label names, or None for `N` and `X`."""
    if label in (NO_CHORD, UNKNOWN_CHORD):
        return None
    match = _LABEL.fullmatch(label)
    if not match or (match[3] or "") not in _SHORTHANDS:
        raise _not_a_chord(label)
    letter, accidentals, shorthand, brackets, bass = match.groups()
    listed = sorted(set(brackets.split(","))) if brackets else []
    degrees = ["1", *_SHORTHANDS["maj" if shorthand is None else shorthand].split(), *listed]
    return Chord(
        root=(_MAJOR_SCALE["CDEFGAB".index(letter)] + _alteration(accidentals)) % 12,
        bass=_semitones(bass or "1", label) % 12,
        written=tuple(_semitones(d, label) for d in degrees if not d.startswith("*")),
        omitted=tuple(_semitones(d[1:], label) for d in degrees if d.startswith("*")),
    )


def _semitones(degree: str, label: str) -> int:
    if not (match := _DEGREE.fullmatch(degree)):
        raise _not_a_chord(label)
    octave, step = divmod(int(match[2]) - 1, 7)
    return 12 * octave + _MAJOR_SCALE[step] + _alteration(match[1])


def _alteration(accidentals: str) -> int:
    return accidentals.count("#") - accidentals.count("b")


def _not_a_chord(label: str) -> UserError:
    return UserError(f"'{label}' is not a chord in Harte syntax. Write it like C:min7/b3.")
