"""What `finetuned` gains over `pretrained`: python benchmarks/learning.py CHECK DATA

DATA is the folder of real data that CONTRIBUTING.md describes. CHECK is one of:

folds   Beat F in two folds on the other music. The violin's folds are its odd and even movements.
loop    The beats that need an edit as the violin's excerpts are corrected one by one.
meters  The right meters on SymbTr in 4, 9 and 10, after learning from 25 tracks.
"""

import sys
import time
from functools import cache
from pathlib import Path

import numpy as np
from mir_eval.util import match_events
from only_music import other_music

from mirmark.core.types import Array
from mirmark.corpora.symbtr import Symbtr
from mirmark.features.base import compute
from mirmark.features.signal import Signal
from mirmark.formats.audio.midi import render_midi
from mirmark.methods.base import Clip
from mirmark.methods.pretrained.analysis import feature_sets
from mirmark.methods.pretrained.catalogue import shipped_model
from mirmark.methods.rhythm.finetuned import Finetuned
from mirmark.predictors.seeding import repeatable
from mirmark.tasks.registry import find_task

SETS = feature_sets(shipped_model("beats"))
LEARNS_AFTER = (3, 6, 12)  # checked tracks
WINDOW = 0.07  # seconds within which a beat needs no edit


def clip_of(y: Array, labels: dict) -> Clip:
    signal = Signal(y)
    load = cache(lambda name: compute(SETS[name], signal).astype(np.float32))
    return Clip(load, signal.duration, labels=labels)


def tuned(clips: list[Clip]) -> Finetuned:
    """With no clips, this is the shipped model."""
    with repeatable(0, 1):
        return Finetuned(task="beats").fit(clips, [None] * len(clips))


def beat_f(method: Finetuned, clip: Clip) -> float:
    found = method.analyse(clip).label
    return find_task("beats").ranking_score(clip.labels["beats"], found) if found else 0.0


def folds(data: Path) -> None:
    print("| set | pretrained | finetuned | seconds for a fit |\n| --- | ---: | ---: | ---: |")
    for name in ("violin", "ballroom", "mirex06", "mdb"):
        samples = list(other_music(data, name))
        clips = [clip_of(each.y, {"beats": tuple(each.beats)}) for each in samples]
        works = sorted({each.work for each in samples})
        sides = [works.index(each.work) % 2 for each in samples]
        shipped, methods = tuned([]), []
        before = [beat_f(shipped, clip) for clip in clips]
        start = time.process_time()
        for fold in (0, 1):
            methods.append(tuned([c for c, side in zip(clips, sides, strict=True) if side != fold]))
        seconds = (time.process_time() - start) / 2
        after = [beat_f(methods[side], clip) for clip, side in zip(clips, sides, strict=True)]
        print(
            f"| {name} | {np.mean(before):.3f} | {np.mean(after):.3f} | {seconds:.0f} |", flush=True
        )


def edits(method: Finetuned, clip: Clip) -> int:
    """Count the draft's beats that must be deleted, and those that must be added."""
    right, found = np.array(clip.labels["beats"]), np.array(method.analyse(clip).label or ())
    return len(right) + len(found) - 2 * len(match_events(right, found, WINDOW))


def loop(data: Path) -> None:
    clips = [clip_of(each.y, {"beats": tuple(each.beats)}) for each in other_music(data, "violin")]
    shuffled = [clips[index] for index in np.random.default_rng(0).permutation(len(clips))]
    shipped, total = tuned([]), sum(len(clip.labels["beats"]) for clip in clips)
    print(f"{total} beats. Without learning: {sum(edits(shipped, c) for c in clips)} edits")
    for name, order in (("by name", clips), ("at random", shuffled)):
        method, count = shipped, 0
        for checked, clip in enumerate(order):
            method = tuned(order[:checked]) if checked in LEARNS_AFTER else method
            count += edits(method, clip)
        print(f"With learning, taking the tracks {name}: {count} edits", flush=True)


def meters(data: Path) -> None:
    tracks = Symbtr(meters=(4, 9, 10)).read(data / "corpora/symbtr", 0).tracks
    order = np.random.default_rng(1).permutation(len(tracks))
    train = [tracks[index] for index in order[:25]]
    artists = {track.artist for track in train} - {""}
    test = [tracks[index] for index in order[25:] if tracks[index].artist not in artists][:100]
    train, test = ([clip_of(render_midi(t.midi), t.labels) for t in own] for own in (train, test))
    for name, method in (("pretrained", tuned([])), ("finetuned", tuned(train))):
        found = [(c.labels["meter"], method.analyse_tasks(c)["meter"].label) for c in test]
        own = {
            meter: [said == meter for true, said in found if true == meter] for meter in (4, 9, 10)
        }
        print(name, *(f"{sum(hits)} of {len(hits)} in {m}" for m, hits in own.items()), sep="; ")


if __name__ == "__main__":
    checks = {check.__name__: check for check in (folds, loop, meters)}
    if len(sys.argv) != 3 or sys.argv[1] not in checks:
        sys.exit(__doc__)
    checks[sys.argv[1]](Path(sys.argv[2]))
