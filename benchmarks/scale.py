"""Time and memory of the pipeline on a large synthetic corpus, which is added as a user's is.

python benchmarks/scale.py DIR --clips 2800 --seconds 30 --deep
"""

import argparse
from contextlib import chdir
from pathlib import Path

import numpy as np
from timing import Cost, measure

from mirmark.core.clock import SR
from mirmark.core.types import Array
from mirmark.formats.audio.files import write_wav
from mirmark.workspace.shared.editing import editing_params
from mirmark.workspace.use.suite import flatten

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


def show(step: str, cost: Cost) -> None:
    print(f"| {step} | {cost.seconds:.0f} s | {cost.gigabytes:.2f} GB |", flush=True)


def main(folder: Path, clips: int, seconds: float, deep: bool) -> None:
    for number in range(clips):
        write_wav(folder / f"audio/class{number % CLASSES}/{number}.wav", clip(number, seconds))
    write_wav(folder / "extra.wav", clip(clips, seconds))
    workspace = folder / "workspace"
    measure("mirmark", "init", workspace)

    def run(*command: object) -> Cost:
        return measure(*command, cwd=workspace, MIRMARK_CACHE="")

    print(f"| {clips} clips of {seconds:g} s | time | memory |\n| --- | --- | --- |")
    show("`mirmark add`", run("mirmark", "add", "large", folder / "audio"))
    methods = CLASSIC | (DEEP if deep else {})
    benchmark = {"corpus": "large", "task": "genre", "split": {"kind": "holdout"}}
    with chdir(workspace), editing_params() as document:
        document.update(flatten({"benchmarks": {"large-genre": benchmark | {"methods": methods}}}))
    for stage in ("annotate", "audit", "features", *(f"train@large-genre-{m}" for m in methods)):
        show(f"up to `{stage}`", run("dvc", "repro", stage))
    show("up to `report`", run("dvc", "repro"))
    show("add one", run("mirmark", "add", "large", folder / "extra.wav", "--genre", "class0"))
    again = run("dvc", "repro", "features")
    show("then up to `features`", again)
    print(*(line for line in again.output.splitlines() if "computed features" in line))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=lambda text: Path(text).resolve())
    parser.add_argument("--clips", type=int, default=2800)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--deep", action="store_true")
    main(**vars(parser.parse_args()))
