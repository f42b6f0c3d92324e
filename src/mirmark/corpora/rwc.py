"""RWC Popular: chords and beats, heard from the recordings or else from aligned MIDI."""

import re
from dataclasses import dataclass
from pathlib import Path

from mirmark.core.errors import UserError
from mirmark.core.types import Track
from mirmark.corpora.base import Contents, Corpus, Size
from mirmark.corpora.fetching.files import missing
from mirmark.corpora.fetching.sources import github_archive
from mirmark.corpora.label_files import read_beats, read_chords, read_records
from mirmark.formats.audio.listing import audio_files
from mirmark.formats.text import counted
from mirmark.tasks.meter import fold_meter
from mirmark.tasks.tempo import main_tempo

_LABELS, _METADATA = "01_annotations_preprocessed", "metadata.csv"
_CHORDS, _BEATS = f"{_LABELS}/chords/RWC-P", f"{_LABELS}/beats/RWC-P"
MIDI_FOLDER = f"{_LABELS}/MIDI_aligned/RWC-P"
_PIECE = re.compile(r"(?:RWC|RM)[-_]P(\d{3})", re.IGNORECASE)  # the new names, and AIST's


@dataclass(frozen=True)
class Rwc(Corpus):
    name = "rwc"
    summary = "The 100 songs of RWC Popular, with chords and beats; rendered from aligned MIDI."
    tasks = ("chords", "tempo", "meter", "beats", "downbeats")
    conventions = {"meter": "folded"}
    homepage = "https://github.com/rwc-music/rwc-annotations"
    licence = "CC BY-NC 4.0"
    citation = (
        "Goto, Hashiguchi, Nishimura and Oka, RWC Music Database: popular, classical and jazz "
        "music databases, ISMIR 2002. Goto, AIST annotation for the RWC Music Database, "
        "ISMIR 2006. Labels as published by the RWC 2.0 project (Müller, Balke and others)"
    )
    rendered = True
    sources = (
        github_archive(
            "rwc-music/rwc-annotations",
            "c2ea54214503c280db901f1e2c110c44ceefd623",
            f"{_CHORDS}/*.csv",
            f"{_BEATS}/*.csv",
            f"{MIDI_FOLDER}/*.mid",
            _METADATA,
            digest="418a3a6604d3bc543b492fb3165e0260",
        ),
    )
    sizes = (Size(100),)

    def read(self, root: Path, seed: int) -> Contents:
        charts = sorted((root / _CHORDS).glob("RWC_P*.csv"))
        if not charts:
            raise missing(root, f"{_CHORDS}/RWC_P001.csv or its like")
        about = _read_metadata(root / _METADATA)
        midis: dict[str, Path] = {}
        recordings: dict[str, Path] = {}
        for path in audio_files(root):
            if piece := _PIECE.fullmatch(path.stem):
                is_midi = path.suffix.lower() in (".mid", ".midi")
                if not is_midi or path.parent == root / MIDI_FOLDER:  # other MIDI is not aligned
                    (midis if is_midi else recordings)[f"RWC_P{piece[1]}"] = path
        contents = Contents()
        for chart in charts:
            with contents.reading(song := chart.stem):
                if (sound := recordings.get(song) or midis.get(song)) is None:
                    raise UserError("it has neither a recording nor an aligned MIDI file.")
                chords, repairs = read_chords(chart)
                contents.repaired(song, [f"chords: {text}" for text in repairs])
                pulse = read_beats(root / _BEATS / chart.name)
                track = Track(
                    song,
                    sound.as_posix(),
                    artist=about.get(song, {}).get("artist", ""),
                    title=about.get(song, {}).get("title", ""),
                    collection="recording" if song in recordings else "midi",
                    labels={
                        "tempo": main_tempo(pulse.beats),
                        "meter": pulse.bar and fold_meter(pulse.bar),
                        "chords": chords,
                        **pulse.labels,
                    },
                )
                contents.tracks.append(track)
        real = sum(track.collection == "recording" for track in contents.tracks)
        rendered = len(contents.tracks) - real
        contents.remark(f"{counted(real, 'recording')}; {rendered} rendered from MIDI.")
        return contents


def _read_metadata(path: Path) -> dict[str, dict[str, str]]:
    rows = (record.cells for record in read_records(path, "collid", "pieceno", "artist", "title"))
    return {f"RWC_{row['collid']}{row['pieceno'].zfill(3)}": row for row in rows}
