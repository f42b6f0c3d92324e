"""Run the benchmarks whose audio is not public on stand-ins, to see that no stage fails.

    python benchmarks/stand_ins.py DIR [BENCHMARK]...

The audio is synthetic, and laid out as Meter2800 and as rips of the Beatles' albums are. Every
network keeps its full width and trains for one epoch. The scores mean nothing.
"""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mirmark.commands.init import init_workspace
from mirmark.commands.use.command import use_suite
from mirmark.commands.use.suite import read_suite
from mirmark.core import layout
from mirmark.core.types import Intervals
from mirmark.corpora import published
from mirmark.pipeline.run_methods import method_of
from mirmark.store.params import Params, load_params
from mirmark.store.params_editing import editing_params
from mirmark.store.predictions import read_predictions

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from small_copies import encoded, meter2800, played, write
from workspaces import run_all

CORPORA = ("meter2800", "isophonics")
SHORT = {"epochs": 1, "part_epochs": 1, "trials": 3, "generations": 2}
CLIP_SECONDS, SONG_SECONDS = 14, 10  # the 13 beats of `comb_bsm`, and over one chunk of a song
CHORDS = ("N", "C:maj", "A:min7", "F:maj/3", "G:7", "D:min", "E:sus4", "B:dim", "Bb:maj(9)")
ALBUMS = {
    "01_-_Please_Please_Me": "01_-_I_Saw_Her_Standing_There",
    "02_-_With_the_Beatles": "01_-_It_Won't_Be_Long",
    "05_-_Help!": "01_-_Help!",
    "06_-_Rubber_Soul": "01_-_Drive_My_Car",
    "07_-_Revolver": "01_-_Taxman",
    "11_-_Abbey_Road": "01_-_Come_Together",
}


def beatles() -> dict[str, bytes | str]:
    """Labels named as Isophonics names them, and audio named as a ripper does, with a lead-in."""
    rng = np.random.default_rng(0)
    files: dict[str, bytes | str] = {}
    for album, song in ALBUMS.items():
        times = np.linspace(0, SONG_SECONDS, len(CHORDS) + 1)
        chords = Intervals.of(zip(times[:-1], times[1:], rng.permutation(CHORDS), strict=True))
        rows = "".join(f"{start:.3f} {end:.3f} {label}\n" for start, end, label in chords)
        files[f"chordlab/The Beatles/{album}/{song}.lab"] = rows
        for system in published.MIREX_SYSTEMS:
            files[f"../mirex-2018/{published.ISOPHONICS}/{system}/Beatles/{album}/{song}.lab"] = (
                rows
            )
        rip = f"{album.partition('_-_')[2]}/{song}.flac".replace("_", " ")
        files[f"rips/{rip}"] = encoded(played(chords, lead_in=0.5), "FLAC")
    return files


def shorten(params: Params) -> None:
    with editing_params() as document:
        document["threads"] = 1
        for key, run in params.runs.items():
            if not run.outside:
                method = method_of(params, run)
                document["runs"][key].update({k: v for k, v in SHORT.items() if hasattr(method, k)})


def failures(params: Params) -> Iterator[str]:
    """A method that raises an error on a track does not stop its stage, so the answers are read."""
    for key, run in params.runs.items():
        answers = read_predictions(layout.RUNS / run.benchmark / f"{run.method}.parquet")
        yield from (f"{key}: {error}" for error in {a.prediction.error for a in answers} if error)


def main(folder: Path, only: list[str]) -> None:
    copies = folder / "copies"
    write(copies / "meter2800", meter2800(folds=2, seconds=CLIP_SECONDS))
    write(copies / "isophonics", beatles())
    init_workspace(folder / "workspace")
    os.chdir(folder / "workspace")
    benchmarks = read_suite("papers")["benchmarks"]
    only = only or [key for key, entry in benchmarks.items() if entry["corpus"] in CORPORA]
    use_suite("papers", copies, only)
    shorten(load_params())
    run_all(params := load_params())
    if failed := list(failures(params)):
        sys.exit("\n".join(failed))
    print(f"All {len(params.runs)} runs on {len(params.benchmarks)} benchmarks went through.")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
