"""Chord labels: Harte's syntax, and the lead-sheet spellings that people type in its place.

Every label that `to_harte` returns can be encoded by mir_eval.
"""

import re
from functools import lru_cache

from mirmark.core.errors import UserError
from mirmark.formats.text import plain, quoted

NO_CHORD = "N"
UNKNOWN_CHORD = "X"
NOTE_NAMES = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")

_NATURALS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
_DEGREE_NAMES = ("1", "b2", "2", "b3", "3", "4", "b5", "5", "#5", "6", "b7", "7")

_NOTE = r"[A-G](?:b+|#+)?"
_DEGREE = r"(?:b+|#+)?(?:1[0-3]|[2-9]|1)"
_DEGREES = rf"\(\*?{_DEGREE}(?:,\*?{_DEGREE})*\)"
# The degrees above the root that each of Harte's shorthands stands for.
_SHORTHANDS = {
    "1": "",
    "5": "5",
    "sus2": "2 5",
    "sus4": "4 5",
    "maj": "3 5",
    "min": "b3 5",
    "dim": "b3 b5",
    "aug": "3 #5",
    "maj6": "3 5 6",
    "min6": "b3 5 6",
    "dim7": "b3 b5 bb7",
    "hdim7": "b3 b5 b7",
    "7": "3 5 b7",
    "maj7": "3 5 7",
    "min7": "b3 5 b7",
    "minmaj7": "b3 5 7",
    "9": "3 5 b7 9",
    "maj9": "3 5 7 9",
    "min9": "b3 5 b7 9",
    "11": "3 5 b7 9 11",
    "min11": "b3 5 b7 9 11",
    "13": "3 5 b7 9 11 13",
    "maj13": "3 5 7 9 11 13",
    "min13": "b3 5 b7 9 11 13",
}
_SHORTHAND = "|".join(_SHORTHANDS)
_HARTE = re.compile(rf"{_NOTE}(?::(?:(?:{_SHORTHAND})(?:{_DEGREES})?|{_DEGREES}))?(?:/{_DEGREE})?")
# mir_eval parses aug7 and maj11, and cannot encode them.
_HARTE_KIND = re.compile(rf"(?P<shorthand>{_SHORTHAND}|aug7|maj11|)(?P<degrees>{_DEGREES})?")
_ROOT = re.compile(_NOTE)
_CHORD = re.compile(
    r"(?P<root>[A-Ga-g](?:b+|#+)?)(?P<colon>:?)(?P<kind>.*?)"
    rf"(?:/(?:(?P<note>{_NOTE})|(?P<bass>{_DEGREE})))?"
)
_ALTERATION = re.compile(rf"add(?P<add>{_DEGREE})|(?:no|omit|\*)(?P<omit>{_DEGREE})|{_DEGREE}")
# Spellings with two meanings. `B b9` may be on B or on B flat, `C7/9` may have the ninth on top or
# in the bass, and `D(b3,5)` may list all the notes or add some.
_UNCLEAR = re.compile(
    rf"[A-Ga-g] +[b#♭♯]\d|[^:/]*[79]/[b#♭♯]?(?:9|11|13)$|{_NOTE}\((?:.*,)? ?(?:1|b?3|5)[,)]"
)
_LOOSE = re.compile(rf"alt|^{_NOTE}[24](?:/|$)")
_SIGNS = str.maketrans("♭♯∆△º°Ø−–", "b#ΔΔooø--", "♮ ")
_SILENCE = {"n", "nc", "n.c.", "n.c", "n/c", "nochord", "no_chord", "silence"}

# Each spelling's Harte shorthand and added degrees.
_KINDS = {
    spelling: harte
    for harte, spellings in {
        "maj": ",maj,major,M,ma",
        "min": "m,min,minor,mi,-",
        "dim": "dim,o,mb5",
        "aug": "aug,+",
        "5": "5",
        "sus2": "sus2,2",
        "sus4": "sus4,sus,4",
        "maj6": "6,maj6,M6",
        "min6": "m6,min6,mi6,-6",
        "7": "7,dom7",
        "maj7": "maj7,M7,ma7,Δ,Δ7,^,^7,7M",
        "min7": "m7,min7,mi7,-7",
        "dim7": "dim7,o7",
        "hdim7": "hdim7,hdim,h,h7,ø,ø7,m7b5,min7b5,mi7b5,-7b5",
        "minmaj7": "minmaj7,mmaj7,mM7,minM7,-Δ7,-Δ,mΔ7,-^7,-^,m^7",
        "9": "9",
        "maj9": "maj9,M9,ma9,Δ9,^9",
        "min9": "m9,min9,mi9,-9",
        "11": "11",
        "min11": "m11,min11,mi11,-11",
        "13": "13",
        "maj13": "maj13,M13,Δ13,^13",
        "min13": "m13,min13,mi13,-13",
        "maj9 11": "maj11,M11,Δ11,^11",
        "aug b7": "aug7,+7,7+,7#5,7+5,7aug",
        "aug 7": "augmaj7,maj7#5,M7#5",
        "sus4 b7": "7sus4,7sus,sus7,sus47",
        "sus2 b7": "7sus2",
        "sus4 b7 9": "9sus4,9sus,sus9",
        "sus4 b7 9 13": "13sus4,13sus,sus13",
        "maj6 9": "69",
        "min6 9": "m69,min69,-69",
        "hdim7 9": "h9,ø9,hdim9",
        "minmaj7 9": "minmaj9,mmaj9,mM9,-^9,-Δ9",
        "dim 7": "dimmaj7,o^7,oM7,oΔ7",
        "dim7 9": "dim9,o9",
        "aug b7 9": "aug9,+9,9+",
        "sus4 7": "maj7sus4,maj7sus,M7sus4",
        "7 b9 #9 #11 b13": "7alt,alt",
    }.items()
    for spelling in spellings.split(",")
}
_LONGEST_FIRST = sorted(_KINDS, key=len, reverse=True)


@lru_cache(maxsize=2**14)
def to_harte(label: str) -> str:
    """Convert a chord to Harte's syntax. A label that is in it already comes back unchanged."""
    text = re.sub("(?<![A-G])♮7", "maj7", plain(label)).translate(_SIGNS)
    if text.lower() in _SILENCE:
        return NO_CHORD
    if text.upper() == UNKNOWN_CHORD:
        return UNKNOWN_CHORD
    if _UNCLEAR.match(plain(label)):
        harte = None
    else:
        harte = text if _HARTE.fullmatch(text) else _respelled(text)
    if harte is None or not _HARTE.fullmatch(harte):
        raise UserError(f"{quoted(label)} is not a chord. Write it like C:min7/b3, Cm7/Eb or N.")
    return harte


def is_interpreted(label: str) -> bool:
    """Tell whether a label is ambiguous, or is Harte's syntax that mir_eval cannot encode."""
    text = plain(label).translate(_SIGNS)
    return (":" in text and not _HARTE.fullmatch(text)) or bool(_LOOSE.search(text))


def pitch_class(note: str) -> int:
    """Return a note's semitones above C, from 0 to 11."""
    return (_NATURALS[note[0]] + note.count("#") - note.count("b")) % 12


@lru_cache(maxsize=2**14)
def written_notes(label: str) -> tuple[int, ...]:
    """Return a Harte label's pitch classes. Unlike `parse_chord`, it does not load mir_eval."""
    if not (root := _ROOT.match(label)):
        return ()
    kind, _, bass = label[root.end() + label.count(":") :].partition("/")
    shorthand, _, listed = kind.removesuffix(")").partition("(")
    degrees = {"1", *_SHORTHANDS[shorthand or ("1" if listed else "maj")].split()}
    degrees |= {degree for degree in listed.split(",") if degree and degree[0] != "*"}
    degrees = degrees - set(re.findall(rf"\*({_DEGREE})", listed)) | {bass or "1"}
    notes = ("CDEFGAB"[(int(d.lstrip("b#")) - 1) % 7] + d.rstrip("0123456789") for d in degrees)
    return tuple(sorted({(pitch_class(root[0]) + pitch_class(note)) % 12 for note in notes}))


@lru_cache(maxsize=2**16)
def transpose(label: str, semitones: int) -> str:
    """Move a Harte label by some semitones. N and X stay as they are."""
    root = _ROOT.match(label)
    if root is None or semitones % 12 == 0:
        return label
    return NOTE_NAMES[(pitch_class(root[0]) + semitones) % 12] + label[root.end() :]


def _respelled(text: str) -> str | None:
    parts = _CHORD.fullmatch(re.sub("(?i)(?<!:maj)(?<!:min)6/9", "69", text))
    if parts is None or text.endswith(":"):
        return None
    root = parts["root"].capitalize()
    kind = re.sub("(?i)maj|min|dim|aug|sus|add", lambda word: word[0].lower(), parts["kind"])
    if parts["colon"] and kind and (harte := _HARTE_KIND.fullmatch(kind)):
        # Harte's brackets mean just what they list, unlike a lead sheet's.
        name = harte["shorthand"]
        shorthand, *degrees = _KINDS[name].split() if name in ("aug7", "maj11") else [name]
        degrees += harte["degrees"][1:-1].split(",") if harte["degrees"] else []
    elif found := _lead_sheet_kind(kind):
        shorthand, *degrees = found
    else:
        return None
    if parts["root"][0].islower() and not shorthand.startswith("min") and not parts["colon"]:
        return None  # to many, a small letter means minor
    bass = parts["bass"]
    if parts["note"]:
        bass = _DEGREE_NAMES[(pitch_class(parts["note"]) - pitch_class(root)) % 12]
    added = f"({','.join(degrees)})" if degrees else ""
    return f"{root}:{shorthand}{added}{f'/{bass}' if bass not in (None, '1') else ''}"


def _lead_sheet_kind(kind: str) -> list[str] | None:
    """Return the Harte shorthand and degrees for a kind such as `m7` or `13(b9)`, or None."""
    kind = re.sub(r"\((?=\d)", "add", kind)  # C(9) adds a ninth, and C9 a seventh too
    kind = re.sub(r"(?<=[\d(,])[-+](?=[59]|1[13])", lambda sign: "b#"[sign[0] == "+"], kind)
    kind = re.sub(r"[()]", "", kind)
    kind = re.sub(r"^(7|9|13)((?:[b#]\d+)+)sus4?$", r"\1sus\2", kind)  # iReal Pro's 7b9sus
    for spelling in filter(kind.startswith, _LONGEST_FIRST):
        shorthand, *degrees = _KINDS[spelling].split()
        if (altered := _altered(shorthand, degrees, kind[len(spelling) :])) is not None:
            return [shorthand, *altered]
    return None


def _altered(shorthand: str, degrees: list[str], ending: str) -> list[str] | None:
    """Apply an ending such as `b9#11`, `add9` or `no3` to a chord's added degrees.

    Return None if the ending is other text.
    """
    own = ["1", *_SHORTHANDS[shorthand].split()]
    notes = [*own, *degrees]
    if ending[:1].isdigit():
        return None
    while ending:
        found = _ALTERATION.match(ending := ending.removeprefix(","))
        if found is None or "7" in (found[0], found["add"]):  # an added 7 is minor or major
            return None
        if omitted := found["omit"]:  # `no3` takes out whichever third the chord has
            notes = [note for note in notes if omitted not in (note, note.lstrip("b#"))]
        else:  # an altered note takes the place of the natural one
            replaced = "" if found["add"] else found[0].lstrip("b#")
            notes = [*(note for note in notes if note != replaced), found["add"] or found[0]]
        ending = ending[found.end() :]
    gone = [f"*{note}" for note in own if note not in notes]
    return [*gone, *dict.fromkeys(note for note in notes if note not in own)]
