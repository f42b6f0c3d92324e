"""Time and memory of the pipeline on a large synthetic corpus, which is added as a user's is.

python benchmarks/scale.py DIR --clips 2800 --seconds 30 [--deep] [--against 167cccc]
"""

import argparse
from contextlib import chdir
from pathlib import Path

import numpy as np
from timing import REPOSITORY, Cost, checkout, measure

from mirmark.commands.use.suite import flatten
from mirmark.core.clock import SR
from mirmark.core.parallel import run_each
from mirmark.core.types import Array
from mirmark.formats.audio.files import write_wav
from mirmark.store.params_editing import editing_params

CLASSES = 4
CLASSIC = {"random_forest": {"features": "spectral"}}
DEEP = {"cnn": {"epochs": 2}}


def clip(number: int, seconds: float) -> Array:
    """Random notes over a little noise. The class sets how bright they are."""
    rng = np.random.default_rng(number)
    time = np.arange(round(SR * rng.uniform(0.15, 0.4)), dtype=np.float32) / SR
    pitches = rng.integers(48, 84, (int(seconds * SR / len(time)) + 1, 1))
    phase = (2 * np.pi * 440 * 2 ** ((pitches - 69) / 12)).astype(np.float32) * time
    notes = np.sin(phase + (number % CLASSES) / 2 * np.sin(phase)) * np.exp(-8 * time)
    y = notes.ravel()[: int(seconds * SR)]
    return 0.5 * y + 0.002 * rng.standard_normal(len(y), dtype=np.float32)


def run_all(source: Path, folder: Path, workspace: Path, deep: bool) -> dict[str, Cost]:
    def run(*command: object) -> Cost:
        return measure(*command, cwd=workspace, MIRMARK_CACHE="", PYTHONPATH=str(source))

    workspace.mkdir()
    run("mirmark", "init", ".")
    costs = {"`mirmark add`": run("mirmark", "add", "large", folder / "audio")}
    methods = CLASSIC | (DEEP if deep else {})
    benchmark = {"corpus": "large", "task": "genre", "split": {"kind": "holdout"}}
    with chdir(workspace), editing_params() as document:
        document.update(flatten({"benchmarks": {"large-genre": benchmark | {"methods": methods}}}))
    run("dvc", "repro", "plan")
    runs = (f"train@large-genre-{method}" for method in methods)
    for stage in ("annotate", "audit", "augment", "features", *runs, "report"):
        costs[f"Up to `{stage}`"] = run("dvc", "repro", stage)
    costs["Add one"] = run("mirmark", "add", "large", folder / "extra.wav", "--genre", "class0")
    costs["Then up to `features`"] = run("dvc", "repro", "features")
    if (source / "mirmark/commands/release").exists():
        run("mirmark", "split", "large", "--test", 0.2)
        release = ("mirmark", "release", "large", "1.0", "--out", "release", "--licence", "CC0-1.0")
        costs["`mirmark release`"] = run(*release)
        costs["`add --release`"] = run("mirmark", "add", "theirs", "--release", "release")
    return costs


def main(folder: Path, clips: int, seconds: float, deep: bool, against: str) -> None:
    def write(number: int) -> None:
        name = f"audio/class{number % CLASSES}/{number}.wav" if number < clips else "extra.wav"
        write_wav(folder / name, clip(number, seconds))

    run_each(write, range(clips + 1), "Writing clips")
    sources = {"now": REPOSITORY / "src"}
    if against:
        sources[against] = checkout(against, folder / "earlier")
    for name, source in sources.items():
        print(f"| {clips} clips of {seconds:g} s, {name} | time | a track | memory |")
        for step, cost in run_all(source, folder, folder / name, deep).items():
            each = f"{1000 * cost.seconds / clips:.1f} ms"
            print(
                f"| {step} | {cost.seconds:.1f} s | {each} | {cost.gigabytes:.2f} GB |", flush=True
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=lambda text: Path(text).resolve())
    parser.add_argument("--clips", type=int, default=2800)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--deep", action="store_true")
    parser.add_argument("--against", default="", help="Also run this earlier commit.")
    main(**vars(parser.parse_args()))
