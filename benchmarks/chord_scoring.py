"""Chord scoring of a folder, beside a loop over mir_eval. Both times include reading the files.

python benchmarks/chord_scoring.py REFERENCE_FOLDER ESTIMATE_FOLDER
"""

import sys
import time
import warnings
from pathlib import Path

import mir_eval
import numpy as np

from mirmark.formats.labels.intervals import read_intervals
from mirmark.tasks.chords.metrics import score_chords


def ours(reference: Path, estimate: Path) -> float:
    tracks = (read_intervals(path, "chords")[0] for path in (reference, estimate))
    return score_chords(*tracks)["majmin"][0]


def baseline(reference: Path, estimate: Path) -> float:
    annotations = []
    for path in (reference, estimate):
        rows = np.array(path.read_text().split()).reshape(-1, 3)  # its reader refuses blank lines
        times, labels = rows[:, :2].astype(float), rows[:, 2]
        times[:-1, 1] = times[1:, 0]  # mir_eval refuses the rounding overlaps of real files
        kept = times[:, 1] > times[:, 0]
        annotations += [times[kept], labels[kept].tolist()]
    return mir_eval.chord.evaluate(*annotations)["majmin"]


def timed(score, pairs):
    start = time.process_time()
    values = [score(*pair) for pair in pairs]
    return time.process_time() - start, np.array(values)


def main(references: Path, estimates: Path) -> None:
    pairs = [(p, estimates / p.relative_to(references)) for p in sorted(references.rglob("*.lab"))]
    warnings.simplefilter("ignore")
    (slow, theirs), (fast, own) = timed(baseline, pairs), timed(ours, pairs)
    print("| work | baseline | mirmark | times faster | largest difference in majmin |")
    print("| --- | --- | --- | --- | --- |")
    print(
        f"| Chord scoring of {len(pairs)} songs | {slow:.2f} s | {fast:.2f} s "
        f"| {slow / fast:.1f} | {np.abs(theirs - own).max():.1e} |"
    )


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
