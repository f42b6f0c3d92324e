"""Other systems' published outputs, which are rescored here.

They are those of five systems in MIREX 2018's chord estimation task, and those that Böck and
colleagues published for GTZAN with their ISMIR 2019 and 2020 papers.
"""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from mirmark.core.errors import UserError
from mirmark.core.types import Prediction
from mirmark.corpora.base import Contents, OutsidePrediction
from mirmark.corpora.fetching.sources import Source, companion, github_archive
from mirmark.corpora.label_files import read_beats, read_chords
from mirmark.formats.text import read_label_text
from mirmark.tasks.beats import Beats
from mirmark.tasks.downbeats import Downbeats
from mirmark.tasks.tempo import Tempo

_READERS: dict[str, Callable[[Path], Any]] = {
    "tempo": lambda path: Tempo().read_line(read_label_text(path).strip(), estimate=True)[0],
    "beats": lambda path: Beats().check(read_beats(path).beats)[0],
    "downbeats": lambda path: Downbeats().check(read_beats(path).downbeats)[0],
    "chords": lambda path: read_chords(path)[0],
}


MIREX_SYSTEMS = ("CM1", "FK2", "JLCX1", "JLCX2", "SG1")
BILLBOARD, ISOPHONICS = "Billboard2012", "Isophonics2009"

MIREX_OUTPUTS = github_archive(
    "ismir-mirex/ace-output",
    "be7f0e929d3452697f07a227cf1b533426eb2022",
    *(f"{songs}/{system}/*.lab" for songs in (BILLBOARD, ISOPHONICS) for system in MIREX_SYSTEMS),
    moves={"2018/": ""},
    digest="7968abb2aa6497553959b6225191a6fa",
    optional=True,
    beside="mirex-2018",
)


def add_mirex_outputs(contents: Contents, root: Path, songs: str, files: Mapping[str, str]) -> None:
    """Add the systems' outputs. `files` gives each track's file within a system's folder."""
    folder = companion(root, MIREX_OUTPUTS.beside) / songs
    if not folder.is_dir():
        contents.remark(
            f"There is no {MIREX_OUTPUTS.beside} folder, so its systems cannot be rescored."
        )
        return
    for system in MIREX_SYSTEMS:
        for track, file in files.items():
            _add_output(contents, system, "chords", track, folder / system / file)


class _BockRelease(NamedTuple):
    year: int
    commit: str
    digest: str
    folder: str
    suffixes: dict[str, str]  # by task

    @property
    def source(self) -> Source:
        return github_archive(
            f"superbock/ISMIR{self.year}",
            self.commit,
            *(f"{self.folder}/gtzan_*.{suffix}" for suffix in self.suffixes.values()),
            digest=self.digest,
            optional=True,
            beside=f"bock-{self.year}",
        )


_BOCK_RELEASES = (
    _BockRelease(
        2019,
        "8a40d5dc1a6d43ff3de65de9cd5d1435973a8da2",
        "f65c7eaa83d5474d1b5b4dc949846681",
        "gtzan/detections/multi_task",
        {"tempo": "bpm.txt", "beats": "beats.txt"},
    ),
    _BockRelease(
        2020,
        "2c3a93e7cdddb9b0bb4394652ffe6afc5fce9511",
        "8df8d9944796942fd67ad98bb179ce54",
        "gtzan/detections",
        {"tempo": "bpm.txt", "beats": "beats.txt", "downbeats": "downbeats.txt"},
    ),
)


BOCK_OUTPUTS = tuple(release.source for release in _BOCK_RELEASES)


def add_bock_outputs(contents: Contents, root: Path, stems: Mapping[str, str]) -> None:
    """Add the systems' outputs. `stems` gives the name that each track's files start with."""
    for release in _BOCK_RELEASES:
        name, system = release.source.beside, f"bock_{release.year}"
        folder = companion(root, name) / release.folder
        if not folder.is_dir():
            contents.remark(f"There is no {name} folder, so {system} cannot be rescored.")
            continue
        for task, suffix in release.suffixes.items():
            for track, stem in stems.items():
                _add_output(contents, system, task, track, folder / f"{stem}.{suffix}")


def _add_output(contents: Contents, system: str, task: str, track: str, path: Path) -> None:
    """Add a system's prediction from a file, if it exists. An unreadable one scores as a miss."""
    if not path.exists():
        return
    try:
        with contents.file_of(f"{system}'s {task}"):
            prediction = Prediction(_READERS[task](path))
    except UserError as error:
        prediction = Prediction(None, error="its output cannot be read")
        contents.remark(f"{system}'s output scores as a miss: {error}", track)
    contents.outside.append(OutsidePrediction(system, task, track, prediction))
