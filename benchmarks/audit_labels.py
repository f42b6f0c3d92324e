"""How many planted faults the audit finds: python benchmarks/audit_labels.py DIR [tuning]

DIR holds corpora/ and other-music/, as for the tests on real data. Thresholds are chosen on the
half named `tuning`, and the table is of the other. A fault counts as found only if the planted
label gets a problem of the right kind that the untouched track lacks.
"""

import re
import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from audit_music import all_music

from mirmark.core import layout
from mirmark.core.cache import Cache
from mirmark.core.hashing import derive_rng, digest, file_digest
from mirmark.core.recipe import Recipe
from mirmark.curation.problems import label_problems, stubs
from mirmark.features.base import compute
from mirmark.features.evidence import ChromaAndLevel, RegisterFlux
from mirmark.pipeline.audit import evidence_of
from mirmark.pipeline.features.extract import feature_version
from mirmark.tasks.base.evidence import CHROMA_RATE
from mirmark.tasks.registry import find_task

SETS = (RegisterFlux(), ChromaAndLevel())
VERSIONS = list(map(feature_version, SETS))
COLUMNS = {
    "ballroom": "dance, pop, drums",
    "mirex06": "dance, pop, drums",
    "mdb": "dance, pop, drums",
}
UNFIT = "misfit|shifted"


def listen(item):
    cache, content = Cache(layout.cache_folder()), file_digest(Path(item.track.path))
    keys = [digest("audit benchmark", version, content, item.start) for version in VERSIONS]
    if any(cache.get(key) is None for key in keys):
        signal = item.signal()
        for key, feature_set in zip(keys, SETS, strict=True):
            cache.put_array(key, compute(feature_set, signal))
    evidence = evidence_of(*map(cache.get_array, keys))
    track = replace(item.track, content=content, duration=len(evidence.level) / CHROMA_RATE)
    return track, evidence


def moved(track, tasks, recipe):
    return {t: find_task(t).transform(track.label(t), recipe) for t in tasks if track.label(t)}


def faults(track, other, rng):
    """Yield each fault's name, the labels with it, a pattern for its report, and its shift."""
    labels, sign, grid = track.labels, rng.choice([-1, 1]), ("beats", "downbeats")
    part = Recipe(crop=rng.uniform(0.2, 0.7) * track.duration)
    if len(beats := np.array(labels.get("beats", ()))) > 1:
        yield "beats stop early", moved(track, grid, part), "length", None
        start, end = track.duration * (rng.uniform(0, 0.5) + np.array([0, 0.4]))
        holed = beats[(beats < start) | (beats > end)]
        yield "beats have a hole", {"beats": tuple(holed)}, "length", None
        double = np.sort([*beats, rng.choice(beats) + rng.uniform(0.005, 0.09)])
        yield "a beat twice", {"beats": tuple(double)}, "too close", None
        if other:
            yield "another track's beats", {"beats": other.label("beats")}, UNFIT, None
        # A shift that puts most beats on other beats is no fault to any metric.
        shifts = sign * rng.uniform(0.1, 1.0, 50)
        if shift := next((s for s in shifts if share_on(beats + s, beats) < 0.5), None):
            yield "beats shifted", moved(track, grid, Recipe(shift=shift)), UNFIT, shift
        between = tuple((beats[1:] + beats[:-1]) / 2)
        yield "beats on the off-beats", {"beats": between}, UNFIT, None
        tapped = tuple(np.sort(np.abs(beats + rng.normal(0, 0.025, len(beats)))))
        yield "(no fault: beats with 25 ms of jitter)", {"beats": tapped}, UNFIT, None
    if tempo := labels.get("tempo"):
        wrong = {"tempo": tempo * rng.uniform(1.1, 1.4) ** sign}
        yield "tempo against beats", labels | wrong, "contradiction", None
        yield "tempo against the sound", wrong, UNFIT, None
    if len(downbeats := labels.get("downbeats", ())) > 1:
        count = round(np.median(np.diff(np.searchsorted(beats, downbeats))))
        wrong = {"meter": 4 if count in (3, 9) else 3 if count != 6 else 5, "written_meter": None}
        yield "meter against bars", labels | wrong, "contradiction", None
        late = Recipe(shift=rng.uniform(0.3, 0.7) * np.median(np.diff(beats)))
        yield (
            "downbeats off the beats",
            labels | moved(track, grid[1:], late),
            "contradiction",
            None,
        )
    if (chords := labels.get("chords")) and other:
        yield "another track's chords", {"chords": other.label("chords")}, UNFIT, None
    if chords and len(chords) > 1:
        yield "chords stop early", moved(track, ["chords"], part), "length", None
        shift = sign * rng.uniform(0.4, 2.0)
        yield "chords shifted", moved(track, ["chords"], Recipe(shift=shift)), UNFIT, shift
        higher = Recipe(pitch=int(rng.integers(1, 12)))
        yield "chords transposed", moved(track, ["chords"], higher), UNFIT, None
    if labels.get("segments"):
        yield "segments stop early", moved(track, ["segments"], part), "length", None


def share_on(times, beats):
    return np.mean(np.abs(times[:, None] - beats).min(axis=1) <= 0.07)


def undoes(texts, shift, track):
    """Tell whether a reported shift takes the planted one back, or puts the beats on beats."""
    named = re.findall(r"([\d.]+) s (earlier|later)", " ".join(texts))
    left = [shift + float(size) * (1 if way == "later" else -1) for size, way in named]
    if beats := track.label("beats"):
        return any(share_on(np.add(beats, each), np.array(beats)) > 0.7 for each in left)
    return any(abs(each) <= 0.3 for each in left)


def measure(items):
    """Return the outcomes by row and column, and the problems of the untouched tracks."""
    outcomes, flagged, lengths = defaultdict(lambda: defaultdict(list)), [], defaultdict(dict)
    for item in items:
        track, evidence = listen(item)
        column, rng = COLUMNS.get(track.corpus, track.corpus), derive_rng(track.key)
        untouched = list(label_problems(track, evidence))
        flagged += [f"{track.key}: {text}" for text in untouched]
        outcomes["untouched, and flagged"][column].append(bool(untouched))
        lengths[track.corpus][track.key] = track.duration
        others = (items[i].track for i in rng.permutation(len(items)))
        other = next((each for each in others if can_be_mistaken(each, track)), None)
        for name, labels, kind, shift in faults(track, other, rng):
            found = label_problems(replace(track, labels=labels), evidence)
            texts = [text for text in found if re.match(kind, text) and text not in untouched]
            outcomes[name][column].append(bool(texts))
            if texts and shift:
                outcomes[f"{name}: with the right shift"][column].append(
                    undoes(texts, shift, track)
                )
    for corpus, durations in lengths.items():
        flagged += [f"{name}: {text}" for name, text in stubs(durations)]
        if corpus in ("gtzan", "ballroom", "mirex06") or corpus.endswith("excerpts"):
            for name, seconds in durations.items():
                cut = durations | {name: seconds * derive_rng(name).uniform(0.05, 0.7)}
                outcomes["a stub"][COLUMNS.get(corpus, corpus)].append(name in dict(stubs(cut)))
    return outcomes, flagged


def can_be_mistaken(other, track):
    """Tell whether another work of the same collection has labels that are wrong for a track."""
    if other.corpus != track.corpus or other.work == track.work:
        return False
    if chords := track.label("chords"):
        return bool(other.label("chords")) and other.label("chords").labels != chords.labels
    if (beats := track.label("beats")) and other.label("beats"):
        theirs = np.array(other.label("beats"))
        return share_on(theirs[theirs <= track.duration], np.array(beats)) < 0.5
    return not beats


def print_table(outcomes):
    counts = outcomes["untouched, and flagged"]
    columns = [f"{name} ({len(own)})" for name, own in counts.items()]
    print(f"\n| | {' | '.join(columns)} |\n|{' --- |' * (len(columns) + 1)}")
    for name, row in outcomes.items():
        cells = (f"{np.mean(row[column]):.1%}" if row[column] else "" for column in counts)
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    half = sys.argv[2] if len(sys.argv) == 3 else "report"
    outcomes, flagged = measure([x for x in all_music(Path(sys.argv[1])) if x.half == half])
    print(*flagged, sep="\n")
    print_table(outcomes)
