"""How a chord model trained on Billboard's chroma does on audio, through our own front end.

python benchmarks/chord_transfer.py MODEL_FOLDER RWC_FOLDER [JAMS AUDIO]...

MODEL_FOLDER is, for one, data/models/billboard-chords/key_invariant_net. Each JAMS and AUDIO pair
is a further recording with its chords, such as one of GuitarSet's.
"""

import sys
from pathlib import Path

from mirmark.core.types import Track
from mirmark.corpora.rwc import Rwc
from mirmark.features.harmony.bothchroma import BothChroma
from mirmark.features.signal import track_signal
from mirmark.labels.evaluation import evaluate
from mirmark.labels.files import read_label
from mirmark.methods.base import Clip, Method
from mirmark.methods.chords.template_hmm import TemplateHmm
from mirmark.methods.saving import load_method
from mirmark.tasks.registry import find_task

SHOWN = ("root", "majmin", "sevenths", "seg")


def clip_of(track: Track) -> Clip:
    signal = track_signal(track)
    return Clip({"bothchroma": BothChroma().compute(signal)}.__getitem__, signal.duration)


def report(title: str, tracks: list[Track], methods: list[Method]) -> None:
    clips = [clip_of(track) for track in tracks]
    for method in methods:
        scores = evaluate(
            "chords", [track.label("chords") for track in tracks], method.predict(clips)
        )
        print(f"| {title} | {method.name} |", *(f"{scores[metric]:.3f} |" for metric in SHOWN))


def main(model: str, rwc: str, *others: str) -> None:
    methods = [load_method(Path(model)), TemplateHmm(task="chords")]
    print("| audio | method |", *(f"{metric} |" for metric in SHOWN))
    print("| --- " * (2 + len(SHOWN)) + "|")
    songs = Rwc().read(Path(rwc), 0).tracks
    report(f"rwc, {len(songs)} songs", songs, methods)
    for labels, audio in zip(others[::2], others[1::2], strict=True):
        chords = read_label(Path(labels), find_task("chords"))[0]
        report(Path(audio).stem, [Track(audio, audio, labels={"chords": chords})], methods)


if __name__ == "__main__":
    if len(sys.argv) < 3 or len(sys.argv) % 2 == 0:
        sys.exit(__doc__)
    main(*sys.argv[1:])
