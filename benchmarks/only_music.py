"""Whether the shipped models say only what is there. Run it again whenever their weights change.

python benchmarks/only_music.py CHECK DATA

DATA is the folder of real data that CONTRIBUTING.md describes. CHECK is one of:

refused      How many of GTZAN's clips, and of the other music, are taken for no music.
fit          The coefficients for methods/rhythm/confidence.py. It needs DATA/corpora/asap.
calibration  How often the beats and tempi of the other music are right, by their confidence.
"""

import csv
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr
from scipy.signal import fftconvolve
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from mirmark.core.clock import SR
from mirmark.core.types import Array, Label, Prediction
from mirmark.corpora.gtzan import Gtzan
from mirmark.explore.drafts import SEMITONE
from mirmark.features.pauses import sounding, spliced
from mirmark.features.signal import Signal
from mirmark.formats.audio.files import read_audio
from mirmark.formats.audio.midi import midi_duration, render_midi
from mirmark.labels.comparing import agreement
from mirmark.methods.pretrained.catalogue import shipped_model
from mirmark.methods.pretrained.screening import screen
from mirmark.methods.rhythm.confidence import RIGHT_BEATS
from mirmark.predictors.audio import Audio
from mirmark.predictors.pretrained import shipped_predictor
from mirmark.tasks.beat_metrics import f_measure
from mirmark.tasks.registry import find_task
from mirmark.tasks.tempo import TOLERANCE, main_tempo

RHYTHM = shipped_predictor(shipped_model("beats"), cached=False)
TASKS = ("beats", "tempo")
EDGES = (0.4, 0.6, 0.8, 0.9)  # between the bins of confidence


class Sample(NamedTuple):
    y: Array
    beats: Array
    work: str = ""  # which its other excerpts and mixes share


def excerpt(y: Array, beats: Array, start: float, end: float, work: str = "") -> Sample:
    within = beats[(beats >= start) & (beats < end)]
    return Sample(y[round(start * SR) : round(end * SR)], within - start, work)


def is_right(beats: Array, found: Label | None) -> tuple[bool, bool]:
    """Judge estimated beats, and their tempo."""
    if not isinstance(found, tuple):
        return False, False
    ratio = (main_tempo(found) or 0) / (main_tempo(tuple(beats)) or 1)
    return f_measure(beats, np.array(found)) >= RIGHT_BEATS, abs(ratio - 1) <= TOLERANCE


def refused(data: Path) -> None:
    for folder in (data / "corpora/gtzan/genres", *sorted((data / "other-music").iterdir())):
        sounds = {}
        for file in sorted(folder.rglob("*.mp3")):
            signal = Signal(read_audio(file))
            sounds[file.name] = screen(spliced(signal.y, sounding(signal, shortest_edge=0)))
        lost = [f"{name} ({sound})" for name, sound in sounds.items() if sound]
        print(f"{folder.name}: {len(lost)} of {len(sounds)}", *lost, sep="; ")


def harder_music(data: Path) -> Iterator[Sample]:
    """Yield GTZAN's validation clips, altered since the model has heard them, and piano pieces."""
    rng = np.random.default_rng(0)
    for track in Gtzan().read(data / "corpora/gtzan", 0).tracks:
        if track.split != "validation" or not track.label("beats"):
            continue
        whole = read_audio(Path(str(track.path)))
        for seconds in (rng.uniform(3, 12), rng.uniform(10, 25)):
            speed = 2 ** rng.uniform(-0.4, 0.4)
            beats = np.array(track.label("beats")) / speed
            y, beats, _ = excerpt(soxr.resample(whole, SR * speed, SR), beats, 2, 2 + seconds)
            room = rng.normal(size=SR) * 10 ** (-3 * np.arange(SR) / SR / rng.uniform(0.3, 2))
            echo = fftconvolve(y, room / np.linalg.norm(room))[: len(y)]
            yield Sample((y + rng.uniform(0, 0.8) * echo).astype(np.float32), beats)
    for labels in sorted((data / "corpora/asap").rglob("*_annotations.txt"))[::3]:
        midi = labels.with_name(labels.name.replace("_annotations.txt", ".mid")).read_bytes()
        if 60 < midi_duration(midi) < 300:
            yield excerpt(render_midi(midi), np.loadtxt(labels, usecols=0), 30, 50)


def fit(data: Path) -> None:
    rows, right = [], []
    for y, beats, _ in harder_music(data):
        clip = Audio(lambda y=y: Signal(y)).clip(RHYTHM.feature_sets)
        if (pulse := RHYTHM.method.pulse(clip)) and pulse.evidence:
            rows.append(pulse.evidence)
            right.append(is_right(beats, tuple(np.concatenate([t for t, _ in pulse.grids]))))
    mean, scale = np.mean(rows, axis=0), np.std(rows, axis=0)
    for task, outcomes in zip(TASKS, np.transpose(right), strict=True):
        model = LogisticRegression(C=0.02).fit((rows - mean) / scale, outcomes)
        weights = model.coef_[0] / scale
        values = np.append(weights, model.intercept_ - weights @ mean).round(2).tolist()
        print(f"OF_{task.upper()} = {tuple(values)}  # {outcomes.sum()} of {len(rows)} right")


def other_music(data: Path, name: str) -> Iterator[Sample]:
    folder = data / "other-music" / name
    if name != "violin":
        for file in sorted(folder.glob("*.mp3")):
            labels = file.with_suffix(".beats" if name == "mdb" else ".beats.gt")
            work = file.stem.partition("(")[0].removesuffix("_MIX").removesuffix("_Drum")
            yield Sample(read_audio(file), np.loadtxt(labels, usecols=0), work)
        return
    for row in csv.DictReader((folder / "excerpts.csv").read_text().splitlines()):
        file, times = folder / row["file"], (float(row["start"]), float(row["end"]))
        yield excerpt(read_audio(file), np.loadtxt(file.with_suffix(".beats")), *times, file.stem)


def answers(y: Array) -> list[Prediction]:
    (call,) = RHYTHM.call([Audio(lambda: Signal(y))])
    return [Prediction.from_row(call.value[task], tuple) for task in TASKS]


def calibration(data: Path) -> None:
    """The second pass is the explorer's certainty for a model that has no confidence."""
    confidences, again, right = [], [], []
    for name in ("ballroom", "mirex06", "mdb", "violin"):
        for y, beats, _ in other_music(data, name):
            found, faster = answers(y), answers(soxr.resample(y, SR * SEMITONE.speed, SR))
            confidences.append([prediction.confidence or 0.0 for prediction in found])
            pairs = zip(map(find_task, TASKS), found, faster, strict=True)
            moved = [(t, a.label and t.transform(a.label, SEMITONE), b.label) for t, a, b in pairs]
            again.append([agreement(*each) for each in moved])
            right.append(is_right(beats, found[0].label))
    for task, sure, second, hit in zip(
        TASKS, *map(np.transpose, (confidences, again, right)), strict=True
    ):
        areas = (roc_auc_score(hit, each) for each in (sure, second, sure + second))
        print(
            "\n{}: area under the ROC curve {:.2f}; second pass {:.2f}; both {:.2f}\n".format(
                task, *areas
            )
        )
        print("| clips | mean confidence | right |\n| ---: | ---: | ---: |")
        bins = np.digitize(sure, EDGES)
        for own in (bins == number for number in np.unique(bins)):
            print(f"| {own.sum()} | {sure[own].mean():.2f} | {hit[own].mean():.2f} |")


if __name__ == "__main__":
    checks = {check.__name__: check for check in (refused, fit, calibration)}
    if len(sys.argv) != 3 or sys.argv[1] not in checks:
        sys.exit(__doc__)
    checks[sys.argv[1]](Path(sys.argv[2]))
