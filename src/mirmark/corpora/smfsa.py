"""SMFSA: classical pieces as MIDI, each with its form, and a few with parts and phrases.

The time of a label file's `End` row is kept as `stated_duration`. In 37 of the 200 files it is over
10 s from the end of the rendered audio. WORKS is model-labelled, from the file names and the texts
in the MIDI files.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from mirmark.core.errors import UserError
from mirmark.core.types import Intervals, Track
from mirmark.corpora.base import Contents, Corpus, Size
from mirmark.corpora.fetching.files import missing
from mirmark.corpora.fetching.sources import github_archive
from mirmark.formats.audio.listing import audio_files
from mirmark.formats.audio.midi_notes import read_notes
from mirmark.formats.text import read_text
from mirmark.formats.values import parse_number
from mirmark.tasks.segments.reduced_labels import join_tokens, reduce_label
from mirmark.tasks.segments.task import Segments

Marks = list[tuple[float, str]]

# Movements of one work and numbers of one set, by how their file names begin.
WORKS = {
    "Bach, Inventions": "2PART_",
    "Bach, Jesu, meine Freude": "01-Jesu|bach_motet_227_",
    "Bach, Violin Concerto BWV 1042": "bwv1042",
    "Bach, Well-Tempered Clavier I": "WT1_",
    "Bach, Well-Tempered Clavier II": "WT2_",
    "Beethoven, Piano Sonatas Op. 2": "beethovenop2no",
    "Beethoven, Piano Sonata No. 8": "PATHIQ_",
    "Beethoven, Piano Sonata No. 12": "beethovenop26ps12|sonate_12_",
    "Beethoven, String Quartet No. 15": "beethoven_string_quartet_132|quartet_15_",
    "Beethoven, String Quartet No. 16": "quartet_16_",
    "Beethoven, Symphony No. 9": "symphony_9_",
    "Berlioz, Symphonie fantastique": "berlioz_symphonie_fantastique",
    "Brahms, Ein deutsches Requiem": "ein_deutsch_requeim",
    "Brahms, Klavierstücke Op. 119": "klavierstucke_119_",
    "Brahms, Cello Sonata No. 1": "jbrvc1",
    "Chopin, Preludes Op. 28": r"chpn-p\d",
    "Chopin, Waltzes Op. 34": "WLZ_34|chopin34no",
    "Fauré, Requiem": "FAURREQ",
    "Haydn, Piano Trio Hob. XV:25": "Haydn_Gypsy|hobxv25",
    "Haydn, Symphony No. 101": "hasy101|symphony_101_",
    "Mendelssohn, Symphony No. 4": "ital-|men90_",
    "Mozart, Die Zauberflöte": "mozart_die_zauber_floete",
    "Mozart, Piano Sonata K. 310": "Sonata_No_8_1st_Movement_K_310|piano_sonata_310_",
    "Schubert, Winterreise": "winterreis",
    "Sonata 50": "sonata_50_",
}

_MIDIS, _LABELS = "Data/MIDIs", "Labels"
_LETTER = re.compile(r"[A-Z]'*")
_PART = re.compile(
    r"[A-Z]'*|Exposition|Development|Recapitulation|CODA|Theme|Variation\d*|Trio|Bridge"
)
_PHRASE = re.compile(r"[a-z]'*")
_SPELLINGS = {"Codetta": "codetta"}
_FUGUE = "Ritornello"  # its episodes and entries are parts, where elsewhere they are phrases


@dataclass(frozen=True)
class Smfsa(Corpus):
    name = "smfsa"
    summary = "Classical pieces as MIDI in 12 forms; 13 of them have parts and phrases."
    tasks = ("form", "segments")
    homepage = "https://github.com/danielathome19/Form-NN"
    licence = "For research; the MIDI files may not be republished"
    citation = (
        "Szelogowski, Deep learning for musical form: recognition and analysis, "
        "master's thesis, University of Wisconsin-Whitewater, 2022"
    )
    rendered = True
    sources = (
        github_archive(
            "danielathome19/Form-NN",
            "133576bfec7a4992f1d4af52ab451d44f09f1a47",
            f"{_MIDIS}/*/*.mid",
            f"{_LABELS}/*/*.txt",
            digest="60aaf19194e94f37a58c1817a30abd26",
        ),
    )
    sizes = (Size(200), Size(13, "segments"))

    labels: Literal["full", "reduced"] = "full"  # reduced is the thesis's smaller set of names

    def read(self, root: Path, seed: int) -> Contents:
        pieces = audio_files(root / _MIDIS)
        if not pieces:
            raise missing(root, f"{_MIDIS}/<form>/<piece>.mid")
        contents = Contents()
        for path in pieces:
            with contents.reading(path.stem), contents.file_of(f"the form {path.parent.name}"):
                form, file = path.parent.name, f"{path.stem}.txt"
                marks = _read_marks(root / _LABELS / form / file)
                track = Track(
                    path.stem,
                    path.as_posix(),
                    work=next((w for w, start in WORKS.items() if re.match(start, path.stem)), ""),
                    stated_duration=next((time for time, label in marks if label == "End"), None),
                    labels={
                        "form": form,
                        "segments": _segments(path, marks, contents, self.labels == "reduced"),
                    },
                )
                contents.tracks.append(track)
        return contents


def name_phrases(labels: list[str], form: str) -> list[str]:
    """Name each row by its part and then its phrase. The files name a part only at its start."""
    names: list[str] = []
    part: list[str] = []
    for label in labels:
        tokens = [_SPELLINGS.get(token, token) for token in re.split(r"\s*,\s*", label)]
        if form == _FUGUE or _PART.fullmatch(tokens[0]):
            # "Trio, A" is a part within a part, and lasts while the rows say just "Trio".
            size = 2 if tokens[1:] and _LETTER.fullmatch(tokens[1]) else 1
            part = part if tokens[:size] == part[:size] else tokens[:size]
            tokens = tokens[size:]
        tokens.sort(key=lambda token: (not _PHRASE.fullmatch(token), token.lower()))
        names.append(", ".join([*part, *tokens]))
    return names


def _read_marks(path: Path) -> Marks:
    """Return a label file's (time, label) rows. Its first line holds the form, and is skipped."""
    marks: Marks = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        cells = line.strip().split(maxsplit=1)
        if len(cells) == 2 and (time := parse_number(cells[0])) is not None:
            marks.append((time, cells[1]))
        elif cells and number > 1:
            raise UserError(f"{path}, line {number}: give a time in seconds, and a label.")
    return marks


def _segments(midi: Path, marks: Marks, contents: Contents, reduced: bool) -> Intervals | None:
    """Return a piece's segments, shifted so that the first starts with the first note.

    The labels were timed on audio with a silent lead-in. The last segment is made to end with
    the last note.
    """
    phrases = [(time, label) for time, label in marks if label not in ("Silence", "End")]
    if not phrases or not (notes := read_notes(midi.read_bytes())):
        return None
    shift = min(note.start for note in notes) - phrases[0][0]
    end = round(max(note.end for note in notes), 3)
    starts = [round(time + shift, 3) for time, _ in phrases]
    ends = [min(time, end) for time in [*starts[1:], end]]
    names = name_phrases([label for _, label in phrases], midi.parent.name)
    if reduced:
        names = [join_tokens(reduce_label(name)) or name for name in names]
    segments, repairs = Segments().check(zip(starts, ends, names, strict=True))
    moved = f"segments: moved by {shift:+.2f} s, so that the first starts with the first note"
    contents.repaired(midi.stem, [moved, *repairs])
    return segments
