"""Key: a tonic and a mode for the whole track, such as "F# minor". Scored by mir_eval."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.recipe import Recipe
from mirmark.core.types import Array, Intervals, Track
from mirmark.formats.text import quoted
from mirmark.formats.values import parse_number, plain_characters
from mirmark.tasks.base import display
from mirmark.tasks.base.display import Figure, Gallery, Outcomes
from mirmark.tasks.base.sound import chord_tones
from mirmark.tasks.base.task import OtherLabel
from mirmark.tasks.base.values import ValueTask
from mirmark.tasks.chords.harte import NOTE_NAMES, pitch_class, written_notes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MODES = ("major", "minor")
KEYS = tuple(f"{tonic} {mode}" for mode in MODES for tonic in NOTE_NAMES)

_NAMED = re.compile(r"([A-Ga-g])[\s_-]*(?i:(#|b|sharp|flat))?[\s:,;_-]*([A-Za-z]*)\.?")
_MODE_NAMES = {
    **dict.fromkeys(("major", "maj", "ionian"), "major"),
    **dict.fromkeys(("minor", "min", "mi", "m", "aeolian"), "minor"),
}
_ACCIDENTALS = {"": 0, "#": 1, "sharp": 1, "b": -1, "flat": -1}
_CAMELOT = re.compile(r"(?i)(0?[1-9]|1[0-2]) ?([AB])")  # 8B is C major, and 8A is A minor
_SCALES = {"major": (0, 2, 4, 5, 7, 9, 11), "minor": (0, 2, 3, 5, 7, 8, 10)}
_TRIAD_SECONDS, _TRIAD_EVERY = 2.0, 8.0
_OPEN_KEY = re.compile(r"(?i)(0?[1-9]|1[0-2]) ?([dm])")  # 1d is C major, and 1m is A minor
_OTHER_MODE = re.compile(
    r"(?i)dorian|phrygian|lydian|locrian|other|modal|pentatonic|harmonic|blues"
)
_BETWEEN = re.compile(
    r"\s*(?:[/|()\[\]=&>]|->|\s(?:-|or|and|to)\s|(?<=\d[ABabdm])[\s-]|[,;](?=\s*[A-G]))\s*"
)
_NO_KEY = ("", "n", "x", "silence", "no key", "nokey", "atonal", "unknown")
_FIFTHS = [7 * step % 12 for step in range(12)]
_FIFTH_CREDIT = 0.5
_FEWEST_CHORDS = 4
_ON_TONIC, _IN_KEY = 0.05, 0.5  # shares of the chords' time. A right key has one or the other
_RELATIVE = 9  # semitones from a major key up to its minor


class Key(ValueTask):
    name = "key"
    fixed_guess = "C major"
    metrics = ("weighted_score", "accuracy", "mirex_score")
    label_type = str
    help = "F# minor, F#m, Gb:min, Camelot's 11A or Open Key's 4m."
    headings = ("tonality", "musicalkey", "keymode", "keyandmode", "initialkey", "camelot")
    other_names = ("tonic", "root", "keykey", "keytonic", "globalkey")
    second_headings = ("mode", "scale", "keyscale")
    mirdata_attributes = ("key_mode", "key+mode", "key")
    jams_namespaces = ("key_mode",)
    jams_namespace = "key_mode"
    suffixes = ("txt",)
    superseded_by = "chords"

    def parse(self, text: str) -> str:
        return parse_key(text)

    def parse_estimate(self, text: str) -> str | None:
        return None if text.strip().lower() in _NO_KEY else parse_key(text)

    def is_partial(self, text: str) -> bool:
        return all((named := _NAMED.fullmatch(x)) and not named[3] for x in _spellings(text))

    def joined(self, first: str, second: str) -> str:
        """Add the mode in the second cell, unless the first cell names one."""
        return f"{first} {second}" if self.is_partial(first) else first

    def is_blank(self, text: str) -> bool:
        return super().is_blank(text) or text.lower() in _NO_KEY

    def contradictions(
        self, label: str, others: Mapping[str, Any], *, any_level: bool = False
    ) -> Iterator[str]:
        tonic, mode = pitch_class(label.split()[0]), label.split()[1]
        scale = {(tonic + step) % 12 for step in (*_SCALES[mode], 11)}  # with the leading note
        chords = [(b - a, x) for a, b, x in others.get("chords") or () if written_notes(x)]
        if len(chords) >= _FEWEST_CHORDS:
            seconds, names = zip(*chords, strict=True)
            roots = [pitch_class(re.split("[:/]", name)[0]) for name in names]
            at_home = np.average(np.equal(roots, tonic), weights=seconds)
            inside = np.average([scale >= set(written_notes(x)) for x in names], weights=seconds)
            if at_home < _ON_TONIC and inside < _IN_KEY:
                yield f"the key is {label}, and the chords leave it {1 - inside:.0%} of the time"

    def observations(self, label: str, duration: float) -> Iterable[tuple[float, float, Any]]:
        return [(0.0, duration, label.replace(" ", ":"))]

    def transform(self, label: str, recipe: Recipe) -> str:
        tonic, mode = label.split()
        return key_name(pitch_class(tonic) + round(recipe.pitch), mode)

    def draw_on_chroma(self, axes: "Axes", label: str) -> None:
        """Set the names of the scale's notes in bold, and the tonic's in red."""
        tonic, mode = label.split()
        for step in _SCALES[mode]:
            name = axes.get_yticklabels()[(pitch_class(tonic) + step) % 12]
            name.set(fontweight="bold", color="black" if step else "tab:red")

    def sonify(self, label: str, y: Array) -> Array:
        """Play the tonic triad at regular intervals."""
        tonic, mode = label.split()
        starts = np.arange(0, len(y) / SR, _TRIAD_EVERY)
        triads = Intervals.of((t, t + _TRIAD_SECONDS, f"{tonic}:{mode[:3]}") for t in starts)
        return chord_tones(triads, len(y))

    def score(self, reference: str, estimate: str) -> dict[str, float]:
        from mir_eval.key import weighted_score

        # mir_eval's releases differ on the fifth below, so that case is scored here.
        below = parse_key(estimate) == self.transform(reference, Recipe(pitch=-7))
        weighted = 0.0 if below else float(weighted_score(reference, estimate))
        return {
            "weighted_score": weighted,
            "accuracy": float(weighted == 1),
            "mirex_score": _FIFTH_CREDIT if below else weighted,
        }

    def is_near_miss(self, reference: str, estimate: str) -> bool:
        return self.score(reference, estimate)["weighted_score"] > 0

    def plots(self, outcomes: Outcomes) -> Iterator[Gallery]:
        pairs = ((key_name(t, "major"), key_name(t + _RELATIVE, "minor")) for t in _FIFTHS)
        names = {key: _short(key) for pair in pairs for key in pair}
        remark = " Keys go up in fifths, each major key beside its relative minor (m)."
        yield from display.confusions(outcomes, names, remark)

    def distribution(self, tracks: Sequence[Track]) -> Iterator[Figure]:
        cells = Counter((mode, tonic) for tonic, mode in map(str.split, self.labels_of(tracks)))
        yield display.matrix("Tracks by key", cells, MODES, [NOTE_NAMES[t] for t in _FIFTHS])


def key_name(tonic: int, mode: str) -> str:
    """Return the standard spelling of a key. `tonic` is in semitones above C."""
    return f"{NOTE_NAMES[tonic % 12]} {mode}"


def parse_key(text: str) -> str:
    """Read `F# minor`, `F#m`, `G♭:min`, `11A`, `4m`, or several spellings: `F# / Gb minor`."""
    *others, last = _spellings(text)
    mode = named[3] if (named := _NAMED.fullmatch(last)) else ""
    bare = [(named := _NAMED.fullmatch(each)) and not named[3] and named[2] for each in others]
    others = [
        f"{x} {mode}".strip() if shares else x for x, shares in zip(others, bare, strict=True)
    ]
    if _OTHER_MODE.search(text) and re.match("[A-Ga-g]", last if not others else others[0]):
        raise OtherLabel(f"{quoted(text)} is not a major or minor key. Write it like F# minor.")
    keys = {_one_key(each, text) for each in (*others, last)}
    if len(keys) > 1:
        raise OtherLabel(f"{quoted(text)} names {len(keys)} keys. Give the track's one key.")
    return keys.pop()


def _spellings(text: str) -> list[str]:
    """Split a text at the signs between keys. Isophonics writes `Key` before each."""
    written = re.sub(r"(?i)^key[\s:]+", "", _plain_signs(text))
    return [each for each in _BETWEEN.split(written) if each] or [""]


def _one_key(written: str, text: str) -> str:
    """Read one spelling of a key. A capital letter alone is major. Errors quote all of `text`."""
    if wheel := _OPEN_KEY.fullmatch(written):
        written = f"{(int(wheel[1]) + 6) % 12 + 1}{'A' if wheel[2].lower() == 'm' else 'B'}"
    if camelot := _CAMELOT.fullmatch(written):
        minor = camelot[2].upper() == "A"
        return key_name(7 * (int(camelot[1]) - 8) + _RELATIVE * minor, MODES[minor])
    named = _NAMED.fullmatch(re.sub(r"^([A-Ga-g])-(?=\s|$)", r"\1b", written))  # music21's flat
    # A small letter, or a dash as in `F#-`, means minor only to some.
    is_unclear = named and not named[3] and (named[1].islower() or named[0].endswith("-"))
    if is_unclear or parse_number(written) is not None:
        raise UserError(
            f"the key {quoted(text)} is unclear, since conventions differ. Write it like A minor."
        )
    mode = named and ("major" if named[3] in ("", "M") else _MODE_NAMES.get(named[3].lower()))
    if not named or not mode:
        raise UserError(f"{quoted(text)} is not a major or minor key. Write it like F# minor.")
    return key_name(pitch_class(named[1].upper()) + _ACCIDENTALS[(named[2] or "").lower()], mode)


def _plain_signs(text: str) -> str:
    return plain_characters(text).strip("\"' \t,;").translate(str.maketrans("♭♯", "b#"))


def _short(key: str) -> str:
    return key.removesuffix(" major").replace(" minor", "m")
