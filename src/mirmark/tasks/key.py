"""Key: a tonic and a mode for the whole track, such as "F# minor". Scored by mir_eval."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.recipe import Recipe
from mirmark.core.types import Array, Intervals
from mirmark.formats.text import quoted
from mirmark.formats.values import narrow, parse_number
from mirmark.tasks.base.sound import chord_tones
from mirmark.tasks.base.values import ValueTask
from mirmark.tasks.chords.harte import NOTE_NAMES, pitch_class

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MODES = ("major", "minor")
KEYS = tuple(f"{tonic} {mode}" for mode in MODES for tonic in NOTE_NAMES)

_NAMED = re.compile(r"([A-Ga-g])[\s_-]*(?i:(#|b|sharp|flat))?[\s:_-]*([A-Za-z]*)\.?")
_MODE_NAMES = {
    **dict.fromkeys(("major", "maj", "ionian"), "major"),
    **dict.fromkeys(("minor", "min", "mi", "m", "aeolian"), "minor"),
}
_ACCIDENTALS = {"": 0, "#": 1, "sharp": 1, "b": -1, "flat": -1}
_CAMELOT = re.compile(r"(?i)(0?[1-9]|1[0-2]) ?([AB])")  # 8B is C major, and 8A is A minor
_SCALES = {"major": (0, 2, 4, 5, 7, 9, 11), "minor": (0, 2, 3, 5, 7, 8, 10)}
_TRIAD_SECONDS, _TRIAD_EVERY = 2.0, 8.0


class Key(ValueTask):
    name = "key"
    metrics = ("weighted_score", "accuracy")
    label_type = str
    help = "F# minor, F#m, Gb:min or Camelot's 11A."
    headings = ("tonality", "musicalkey", "keymode", "initialkey", "camelot")
    jams_namespaces = ("key_mode",)
    jams_namespace = "key_mode"
    superseded_by = "chords"

    def parse(self, text: str) -> str:
        return parse_key(text)

    def parse_estimate(self, text: str) -> str | None:
        return None if text.strip().upper() in ("N", "X") else parse_key(text)

    def observations(self, label: str, duration: float) -> Iterable[tuple[float, float, Any]]:
        return [(0.0, duration, label.replace(" ", ":"))]

    def transform(self, label: str, recipe: Recipe) -> str:
        tonic, mode = label.split()
        return key_name(pitch_class(tonic) + round(recipe.pitch), mode)

    def draw_on_chroma(self, axes: "Axes", label: str) -> None:
        """The scale's notes are named in bold, and the tonic in red."""
        tonic, mode = label.split()
        for step in _SCALES[mode]:
            name = axes.get_yticklabels()[(pitch_class(tonic) + step) % 12]
            name.set(fontweight="bold", color="black" if step else "tab:red")

    def sonify(self, label: str, y: Array) -> Array:
        """The tonic triad, now and then."""
        tonic, mode = label.split()
        starts = np.arange(0, len(y) / SR, _TRIAD_EVERY)
        triads = Intervals.of((t, t + _TRIAD_SECONDS, f"{tonic}:{mode[:3]}") for t in starts)
        return chord_tones(triads, len(y))

    def score(self, reference: str, estimate: str) -> dict[str, float]:
        from mir_eval.key import weighted_score

        weighted = float(weighted_score(reference, estimate))
        return {"weighted_score": weighted, "accuracy": float(weighted == 1)}


def key_name(tonic: int, mode: str) -> str:
    """The one spelling of a key whose tonic is so many semitones above C."""
    return f"{NOTE_NAMES[tonic % 12]} {mode}"


def parse_key(text: str) -> str:
    """From `F# minor`, `F#m`, `f# min`, `G♭:min` or `11A`. A capital letter alone is major."""
    written = narrow(text).translate(str.maketrans("♭♯", "b#"))
    if camelot := _CAMELOT.fullmatch(written):
        minor = camelot[2].upper() == "A"
        return key_name(7 * (int(camelot[1]) - 8) + 9 * minor, MODES[minor])
    named = _NAMED.fullmatch(written)
    if parse_number(written) is not None or (named and not named[3] and named[1].islower()):
        raise UserError(
            f"the key {quoted(text)} is unclear, since conventions differ. Write it like A minor."
        )
    mode = named and ("major" if named[3] in ("", "M") else _MODE_NAMES.get(named[3].lower()))
    if not named or not mode:
        raise UserError(f"{quoted(text)} is not a major or minor key. Write it like F# minor.")
    return key_name(pitch_class(named[1].upper()) + _ACCIDENTALS[(named[2] or "").lower()], mode)
