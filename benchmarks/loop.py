"""The daily loop, here and at an earlier commit: add one track to 16, and run `dvc repro`.

python benchmarks/loop.py DIR [--against 167cccc]
"""

import argparse
import re
import sys
from pathlib import Path
from statistics import median

from scale import clip
from timing import REPOSITORY, checkout, measure

from mirmark.formats.audio.files import write_wav

TRACKS, REPEATS, SECONDS = 16, 2, 30


def loop(source: Path, folder: Path, audio: Path) -> dict[str, float]:
    """The median seconds of each command. The runs are those that `add` enters for two tasks."""

    def run(*command: object) -> float:
        return measure(*command, cwd=folder, PYTHONPATH=str(source), MIRMARK_CACHE="").seconds

    folder.mkdir(parents=True)
    run("mirmark", "init", ".")
    params = (folder / "params.yaml").read_text()
    empty = "corpora: {}\nbenchmarks: {}\nruns: {}\nensembles: {}\n"
    (folder / "params.yaml").write_text(re.sub(r"(?s)\ncorpora:.*", f"\n{empty}", params))
    run("mirmark", "add", "mine", "--labels", audio / "labels.csv")
    run("dvc", "repro")
    adds, repros = [], []
    for number in range(TRACKS, TRACKS + REPEATS):
        labels = ("--tempo", 100, "--genre", "class0")
        adds.append(run("mirmark", "add", "mine", audio / f"{number}.wav", *labels))
        repros.append(run("dvc", "repro"))

    def fastest(*arguments: str) -> float:
        return median(run(sys.executable, *arguments) for _ in range(5))

    return {
        "`mirmark add`": median(adds),
        "`dvc repro`": median(repros),
        "Both": median(adds) + median(repros),
        "`train` of `majority`": fastest("stages/train.py", "mine-genre-majority"),
        "Python that imports only pyarrow": fastest("-c", "import pyarrow"),
    }


def main(folder: Path, against: str) -> None:
    rows = ["file,tempo,genre"]
    for number in range(TRACKS + REPEATS):
        write_wav(folder / f"audio/{number}.wav", clip(number, SECONDS))
        rows += [f"{number}.wav,{80 + 4 * number},class{number % 2}"] * (number < TRACKS)
    (folder / "audio/labels.csv").write_text("\n".join(rows))
    old = loop(checkout(against, folder / "earlier"), folder / "before", folder / "audio")
    new = loop(REPOSITORY / "src", folder / "now", folder / "audio")
    print(f"| work | at {against} | now | times as fast |\n| --- | ---: | ---: | ---: |")
    for work in new:
        print(f"| {work} | {old[work]:.2f} s | {new[work]:.2f} s | {old[work] / new[work]:.1f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=lambda text: Path(text).resolve())
    parser.add_argument("--against", default="167cccc")
    main(**vars(parser.parse_args()))
