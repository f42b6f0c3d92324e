"""Isophonics: labels of the Beatles, Queen and Zweieck, fitted to the user's own rips."""

from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import Any

from mirmark.core import layout
from mirmark.core.cache import Cache
from mirmark.core.code import code_version
from mirmark.core.errors import UserError
from mirmark.core.hashing import digest
from mirmark.core.parallel import run_each
from mirmark.core.types import Intervals, Track
from mirmark.corpora import published
from mirmark.corpora.base import Contents, Corpus, Size
from mirmark.corpora.fetching.files import content_hash, list_files, missing
from mirmark.corpora.fetching.sources import Source
from mirmark.corpora.isophonics.beats_and_keys import FOLDERS, add_beats_and_keys
from mirmark.corpora.isophonics.offsets import MIN_FIT, Offset, find_offset
from mirmark.corpora.isophonics.rips import Match, match_rips, without_number
from mirmark.corpora.label_files import read_chords
from mirmark.features.signal import read_signal
from mirmark.formats.audio.listing import audio_files
from mirmark.formats.text import plain

SMALLEST_SHIFT = 0.1  # seconds; the estimate is no finer than this
LARGEST_DRIFT = 0.25

_LABELS = "chordlab"
_SITE = "http://isophonics.net/files/annotations"


def _annotations(artist: str, md5: str) -> Source:
    name = f"{artist} Annotations.tar.gz"
    url = f"{_SITE}/{name.replace(' ', '%20')}"
    folders = {_LABELS: ".lab"} | {folder: suffix for folder, (suffix, _) in FOLDERS.items()}
    provides = tuple(f"{folder}/{artist}/*{suffix}" for folder, suffix in folders.items())
    return Source(name, url, md5, provides=provides)


@dataclass(frozen=True)
class Isophonics(Corpus):
    name = "isophonics"
    summary = "Chords, beats and keys of the Beatles, Queen and Zweieck. You bring the audio."
    tasks = ("chords", "beats", "downbeats", "key")
    homepage = "http://isophonics.net/content/reference-annotations"
    licence = "Labels published for research; the recordings are commercial"
    citation = (
        "Harte, Towards automatic extraction of harmony information from music signals, "
        "doctoral thesis, Queen Mary University of London, 2010. "
        "Mauch and others, OMRAS2 metadata project 2009, ISMIR 2009"
    )
    sources = (
        _annotations("The Beatles", "62425c552d37c6bb655a78e4603828cc"),
        replace(_annotations("Queen", "fe11217d32bc222ae418425441974046"), optional=True),
        published.MIREX_OUTPUTS,
    )
    sizes = (Size(217),)  # 180 by the Beatles, 19 by Queen and 18 by Zweieck

    def read(self, root: Path, seed: int) -> Contents:
        contents = _read_labels(root)
        add_beats_and_keys(contents, root)
        files = {song.id: f"{song.id.removeprefix('The ')}.lab" for song in contents.tracks}
        published.add_mirex_outputs(contents, root, published.ISOPHONICS, files)
        rips = audio_files(root)
        matches = match_rips(rips, contents.tracks, root)
        for path in sorted(set(rips) - {match.path for match in matches.values()}):
            contents.remark(f"{path} matches no song, or a song that has a better match.")
        if matches:
            _fit_to_rips(contents, matches)
        else:
            contents.remark(
                "No audio matches the labels, so only other systems' outputs can be scored. "
                f"Put your rips in the local copy, or in {layout.LOCAL / self.name}/."
            )
        return contents


def _read_labels(root: Path) -> Contents:
    charts = {k: f for k, f in list_files(root / _LABELS).items() if f.match("*/*/*.lab")}
    if not charts:
        raise missing(root, f"{_LABELS}/<artist>/<album>/<song>.lab")
    contents = Contents()
    for key, path in charts.items():
        song = plain(key.removesuffix(".lab"))
        with contents.reading(song), contents.file_of(f"{_LABELS}/{song.rpartition('/')[0]}/"):
            chords, repairs = read_chords(path)
            contents.repaired(song, [f"chords: {text}" for text in repairs])
            artist, album = path.parts[-3:-1]
            title = without_number(path.stem)
            contents.tracks.append(
                Track(song, artist=artist, title=title, album=album, labels={"chords": chords})
            )
    return contents


def _fit_to_rips(contents: Contents, matches: dict[str, Match]) -> None:
    """Keep the songs that have audio, and align their labels and systems' outputs to it."""
    for song in contents.tracks:
        if song.id not in matches:
            contents.set_aside(song.id, "no audio file matches it. Name one after album and title.")
    songs = [song for song in contents.tracks if song.id in matches]
    cache = Cache(layout.cache_folder())
    version = code_version("mirmark.corpora.isophonics.offsets")
    jobs = [
        (matches[song.id].path, song.label("chords") or Intervals(), cache, version)
        for song in songs
    ]
    contents.tracks, moves = [], {}
    for song, job, found in zip(songs, jobs, run_each(_offset, jobs, "Aligning"), strict=True):
        with contents.reading(song.id):
            with contents.file_of(f"{job[0].parent.name}/"):
                if not isinstance(found, Offset):
                    raise UserError(str(found))
            move = moves[song.id] = _offset_to_apply(song.id, matches[song.id], found, contents)
            labels = {task: _moved(label, move) for task, label in song.labels.items()}
            contents.tracks.append(replace(song, path=job[0].as_posix(), labels=labels))
    outputs, contents.outside = contents.outside, []
    for output in (each for each in outputs if each.track in moves):
        label = _moved(output.prediction.label, moves[output.track])
        contents.outside.append(replace(output, prediction=replace(output.prediction, label=label)))
    if any("beats" in song.labels for song in contents.tracks):
        contents.remark(
            "Beats are moved as the chords are, to within about 0.1 s, and a beat is scored to "
            "0.07 s. Unless your rips are of the annotated CDs, check them with `mirmark show`."
        )


def _offset_to_apply(song: str, match: Match, offset: Offset, notes: Contents) -> Offset:
    """Return the offset to apply: the estimate, or zero if that is unreliable or too small."""
    unmoved = replace(offset, seconds=0.0, scale=1.0)
    if offset.fit < MIN_FIT:
        problem = f"{match.path} does not follow the chords (correlation {offset.fit:.2f})"
        if not match.same_album:
            raise UserError(f"{problem}, and is not filed under the song's album.")
        notes.remark(f"{problem}, so its offset is unknown. Check it with `mirmark show`.", song)
        return unmoved
    if not match.same_album:
        notes.remark(f"{match.path} matches by title and sound, but not by album.", song)
    if abs(offset.drift) > LARGEST_DRIFT:
        text = f"its halves fit {abs(offset.drift):.2f} s apart: this may be another edit."
        notes.remark(text, song)
    if offset.scale == 1 and abs(offset.seconds) < SMALLEST_SHIFT:
        return unmoved
    stretched = f"stretched by {offset.scale - 1:+.2%} and " if offset.scale != 1 else ""
    notes.repaired(song, [f"labels: {stretched}moved by {offset.seconds:+.2f} s to fit the audio"])
    return offset


def _moved(label: Any, move: Offset) -> Any:
    """Shift and stretch a label to fit the rip, cutting off any part before the rip's start."""
    if isinstance(label, Intervals):
        return label.moved(scale=move.scale, offset=move.seconds)
    if isinstance(label, tuple):
        return tuple(time for t in label if (time := t * move.scale + move.seconds) >= 0)
    return label


def _offset(job: tuple[Path, Intervals, Cache, str]) -> Offset | str:
    """Return a rip's offset, or the reason why the file cannot be read."""
    path, chords, cache, version = job
    try:
        key = digest("offset", version, content_hash(path), chords.rows)
        if (found := cache.get_json(key)) is None:
            cache.put_json(key, found := astuple(find_offset(read_signal(path), chords)))
    except UserError as error:
        return str(error)
    return Offset(*found)
