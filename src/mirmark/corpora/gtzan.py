"""GTZAN: 30 s clips in ten genres, with beats, keys, and two sets of tempo and meter labels.

999 clips have beats, 993 downbeats and 837 a key. Lerch gives none where the key is unknown or
changes, and none for the classical clips. The archive's jazz.00054.wav is broken, and is set aside.
The two sets of tempi are within 4% of each other for 637 of 999 clips.
"""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, TypeVar

from mirmark.core.errors import UserError
from mirmark.core.types import Track
from mirmark.corpora import published
from mirmark.corpora.base import Contents, Corpus, Size
from mirmark.corpora.fetching.files import missing
from mirmark.corpora.fetching.sources import Source, github_archive, github_file
from mirmark.corpora.label_files import BeatList, read_beats, read_records, read_rows
from mirmark.formats.audio.listing import AUDIO_SUFFIXES, audio_files
from mirmark.formats.text import read_text
from mirmark.tasks.key import MODES, key_name
from mirmark.tasks.meter import fold_meter, parse_meter
from mirmark.tasks.tempo import parse_tempo
from mirmark.tasks.written_meter import parse_signature

CLIP = re.compile(r"[a-z]+\.\d{5}")
FULL_SHARE = 0.99  # of the official split; many copies lack the broken jazz.00054

_Value = TypeVar("_Value")
_RHYTHM, _KEYS = "gtzan_tempo_beat", "gtzan_key"
_METER2800_TABLE = "genres_tempos.csv"
_FIRST_TONIC = 9  # Lerch counts from A
_SPLITS = {
    "train": ("train_filtered.txt", "d55795dd4bc006e94d1c1b092bfe9da3"),
    "validation": ("valid_filtered.txt", "bf8b8540ab13630c984d6331b3102191"),
    "test": ("test_filtered.txt", "6dbab6aabd0c49a20bc3b6df10986454"),
}
_BIND = ("seungheondoh/gtzan-bind", "ba33dc7309afa49ef6b5176300531a9bbde2ad1f")
_SPLIT_REPOSITORY = ("coreyker/dnn-mgr", "bdad579ea6cb37b665ea6019fe1026a6ce20cbc7")
METER2800_CODE = (
    "pianistprogrammer/TimeSignatureEstimator",
    "a3d7354ebaafe5e830480776551444a3561f71e1",
)

AUDIO = Source(
    "genres.tar.gz",
    "https://huggingface.co/datasets/marsyas/gtzan/resolve/"
    "d2146561ecc7df707d9e6b8318885fe6a39668a2/data/genres.tar.gz",
    sha256="b28cc067ff6199bd826f5d1a6931458586d64acae7f44b2e882b7a97af057531",
    md5="5b3d6dddb579ab49814ab86dba69e7c7",  # of the archive that Marsyas used to serve
    provides=tuple(f"*[a-z].000[0-9][0-9]{suffix}" for suffix in sorted(AUDIO_SUFFIXES)),
)
INDEX = github_file(
    *_BIND,
    "dataset/metadata/sturm2013faults/GTZANindex.txt",
    "ef9a5bd2ce3bdc58cbd19032c045953a",
    optional=True,
)


@dataclass(frozen=True)
class Gtzan(Corpus):
    name = "gtzan"
    summary = "Clips of commercial recordings in ten genres, with tempo, meter, beats and key."
    tasks = ("tempo", "meter", "genre", "beats", "downbeats", "key", "written_meter")
    conventions = {"meter": "folded"}
    homepage = "https://github.com/TempoBeatDownbeat/gtzan_tempo_beat"
    licence = "Commercial recordings, for research only"
    citation = (
        "Tzanetakis and Cook, Musical genre classification of audio signals, 2002. "
        "Tempo and beats: Marchand and Peeters, Swing ratio estimation, 2015. "
        "Keys: Lerch, github.com/alexanderlerch/gtzan_key. "
        "Artists and titles: Sturm, An analysis of the GTZAN music genre dataset, 2012. "
        "Split: Kereliuk, Sturm and Larsen, Deep learning and music adversaries, 2015. "
        "Second labels (`meter2800`): Abimbola, Kostrzewa and Kasprowski"
    )
    sources = (
        AUDIO,
        INDEX,
        github_archive(
            f"TempoBeatDownbeat/{_RHYTHM}",
            "fd9cafdebb6426fee41c3718791be61306323dd7",
            f"{_RHYTHM}/tempo/*.bpm",
            f"{_RHYTHM}/beats/*.beats",
            moves={"": f"{_RHYTHM}/"},
            digest="0788d3cfd936be635f9d70e551449791",
            optional=True,
        ),
        github_file(
            *_BIND,
            "dataset/rhythm/marchand2015swing/stats.csv",
            "cb2fc93be88ee03d88557d15c2b24f87",
            optional=True,
        ),
        github_file(
            *METER2800_CODE, _METER2800_TABLE, "bed411d2698160013f157512e1e34ffa", optional=True
        ),
        *(
            github_file(*_SPLIT_REPOSITORY, f"gtzan/{file}", md5, optional=True)
            for file, md5 in _SPLITS.values()
        ),
        github_archive(
            f"alexanderlerch/{_KEYS}",
            "9ef1591f81ee2f7821c7ce41e774ea7ac7f94cbe",
            f"{_KEYS}/genres/*.lerch.txt",
            digest="ca714406294df2af1f4bb2691f0e2efc",
            optional=True,
        ),
        *published.BOCK_OUTPUTS,
    )

    labels: Literal["rhythm", "meter2800"] = "rhythm"  # whose tempo and meter

    @property
    def sizes(self) -> tuple[Size, ...]:
        labelled = {"beats": 999, "downbeats": 993, "key": 837} | {
            "rhythm": {"tempo": 999, "meter": 994, "written_meter": 979},
            "meter2800": {"tempo": 1000, "meter": 991},
        }[self.labels]
        return (Size(1000), *(Size(count, task) for task, count in labelled.items()))

    def read(self, root: Path, seed: int) -> Contents:
        contents = Contents()
        clips = read_clips(root, contents)
        if not clips:
            raise missing(root, "clips named like blues.00000.wav")
        written = _written_meters(root) if self.labels == "rhythm" else {}
        second = _meter2800_labels(root) if self.labels == "meter2800" else {}
        for track in clips.values():
            with contents.reading(track.id):
                pulse = _beats(root, track.id)
                if self.labels == "rhythm":
                    # Use the written signature, or the beats' commonest bar if there is none.
                    tempo, meter = _tempo_text(root, track.id), written.get(track.id) or pulse.bar
                else:
                    tempo, meter = second.get(track.id, ("", ""))
                labels = {
                    "tempo": parse_tempo(tempo) if tempo else None,
                    "meter": fold_meter(parse_meter(meter)) if meter else None,
                    "written_meter": parse_signature(str(meter)) if "/" in str(meter) else None,
                    "genre": _genre(track.id),
                    "key": _key(root, track.id, contents),
                    **pulse.labels,
                }
                contents.tracks.append(track.with_labels(labels))
                if absent := [task for task in ("tempo", "meter") if labels[task] is None]:
                    text = f"the `{self.labels}` labels give it no {' or '.join(absent)}"
                    contents.remark(text, track.id)
        self._add_other_tempi(root, contents)
        _apply_split(root, contents)
        published.add_bock_outputs(
            contents, root, {track.id: _stem(track.id) for track in contents.tracks}
        )
        return contents

    def _add_other_tempi(self, root: Path, contents: Contents) -> None:
        """Store the tempi that are not the reference, as an annotator named after their set."""
        name = "meter2800" if self.labels == "rhythm" else "rhythm"
        second = _meter2800_labels(root) if (root / _METER2800_TABLE).exists() else {}
        for clip in (track.id for track in contents.tracks):
            try:
                text = _tempo_text(root, clip) if name == "rhythm" else second.get(clip, ("",))[0]
                if tempo := parse_tempo(text) if text else None:
                    contents.annotators.setdefault(name, {})[clip] = {"tempo": tempo}
            except UserError as error:
                contents.remark(f"annotator {name}: its tempo label is not used: {error}", clip)


def read_clips(root: Path, notes: Contents) -> dict[str, Track]:
    """Return the clips anywhere under `root`, by id, with artist and title and no labels."""
    names = _read_index(root / INDEX.name)
    clips: dict[str, Track] = {}
    for path in audio_files(root):
        clip = path.stem.lower()
        if not CLIP.fullmatch(clip):
            notes.remark(f"{path} is passed over: it is not named like blues.00000.wav")
        elif clip in clips:
            notes.remark(f"{path} is passed over: {clips[clip].path} is the same clip", clip)
        else:
            artist, title = names.get(clip, ("", ""))
            clips[clip] = Track(clip, path.as_posix(), artist=artist, title=title)
    if clips and not names:
        notes.remark(f"Without {INDEX.name}, GTZAN's clips cannot be grouped by artist.")
    return clips


def _read_index(path: Path) -> dict[str, tuple[str, str]]:
    lines = read_text(path).split("\n") if path.exists() else []
    rows = ([cell.strip() for cell in f"{line}::::::".split(":::")] for line in lines)
    names = {Path(row[0]).stem: (row[1], row[2]) for row in rows if CLIP.match(row[0])}
    return _naming_clips(path, names) if path.exists() else {}


def _naming_clips(path: Path, by_clip: dict[str, _Value]) -> dict[str, _Value]:
    """Return what a file says of the clips. Stop if it names none, as an error page does."""
    if not any(map(CLIP.fullmatch, by_clip)):
        raise UserError(f"{path} names no clip like blues.00000. Get it again, or remove it.")
    return by_clip


def _written_meters(root: Path) -> dict[str, str]:
    if not (path := root / "stats.csv").exists():
        return {}
    records = read_records(path, "filename", "meter")
    meters = {Path(row.cells["filename"]).stem: row.cells["meter"] for row in records}
    return _naming_clips(path, meters)


def _meter2800_labels(root: Path) -> dict[str, tuple[str, str]]:
    if not (path := root / _METER2800_TABLE).exists():
        raise missing(root, f"{path.name}, which `labels: meter2800` needs")
    rows = ([*cells, "", ""] for _, cells in read_rows(path))
    return _naming_clips(path, {Path(row[0]).stem: (row[1], row[2]) for row in rows})


def _genre(clip: str) -> str:
    return clip.partition(".")[0]


def _stem(clip: str) -> str:
    return f"gtzan_{clip.replace('.', '_')}"


def _tempo_text(root: Path, clip: str) -> str:
    path = root / _RHYTHM / "tempo" / f"{_stem(clip)}.bpm"
    return read_text(path).strip() if path.exists() else ""


def _beats(root: Path, clip: str) -> BeatList:
    path = root / _RHYTHM / "beats" / f"{_stem(clip)}.beats"
    return read_beats(path) if path.exists() else BeatList((), ())


def _key(root: Path, clip: str, notes: Contents) -> str | None:
    """Read a clip's key. Codes 0 to 11 are major, 12 to 23 minor, and -1 unknown or changing."""
    path = root / _KEYS / "genres" / _genre(clip) / f"{clip}.lerch.txt"
    if not path.exists():
        return None
    code = path.read_text("utf-8-sig", errors="replace").strip()
    try:
        with notes.file_of(_KEYS):
            if code != "-1" and not (code.isdecimal() and int(code) < 24):
                raise UserError(f"{path} does not hold a number from -1 to 23")
    except UserError as error:
        notes.remark(f"its key is not used: {error}", clip)
        return None
    return None if code == "-1" else key_name(_FIRST_TONIC + int(code), MODES[int(code) // 12])


def _apply_split(root: Path, contents: Contents) -> None:
    paths = {split: root / file for split, (file, _) in _SPLITS.items()}
    if not all(path.exists() for path in paths.values()):
        contents.remark("The lists of the fault-filtered split are missing, so folds are used.")
        return
    splits: dict[str, str] = {}
    for split, path in paths.items():
        if listed := {Path(name).stem: split for name in read_text(path).split()}:
            splits |= _naming_clips(path, listed)
    present = sum(track.id in splits for track in contents.tracks)
    if present < FULL_SHARE * len(splits):
        contents.remark(
            f"This copy has {present} of the {len(splits)} clips of the fault-filtered split, "
            "so folds grouped by artist are used in its place."
        )
        return
    contents.tracks = [replace(track, split=splits.get(track.id, "")) for track in contents.tracks]
    for track in contents.tracks:
        if not track.split:
            contents.remark("the fault-filtered split leaves it out", track.id)
