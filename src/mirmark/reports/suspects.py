"""The tracks on which most methods agree with each other against the label."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from mirmark.core.types import Intervals, Task
from mirmark.pipeline.records.scores import Scored
from mirmark.reports.document import Block, Cell, Table
from mirmark.tasks.chords.parts import split_chord
from mirmark.tasks.tempo import score_tempo

MOST_SHOWN = 15
_FEWEST_VOTES = 2
_CHORD_STEP = 0.5  # seconds between the moments at which roots are compared
_CHORD_SHARE = 0.2  # of a track, below which a disagreement is ordinary
_BOUNDARY_WINDOW = 3.0
_FEWEST_BOUNDARIES = 2


class Dispute(NamedTuple):
    strength: float
    label: str
    consensus: str


def suspects(scored: Scored) -> Iterator[Block]:
    # An ensemble would vote a second time for its members, and the baseline hears nothing.
    voters = [method for method in scored.ranked("trained", "outside") if method != "majority"]
    disputes: dict[str, Dispute | None] = {}
    for index, trial in enumerate(scored.trials):
        if trial.track not in disputes:
            estimates = [scored.results[method].estimates[index] for method in voters]
            disputes[trial.track] = find_dispute(scored.task, trial.reference, estimates)
    found = [(track, dispute) for track, dispute in disputes.items() if dispute]
    found.sort(key=lambda pair: (-pair[1].strength, pair[0]))
    rows: list[list[Cell]] = [[track, d.label, d.consensus] for track, d in found[:MOST_SHOWN]]
    note = (
        f"Most of the {len(voters)} methods agree with each other here, against the label. Either "
        f"may be wrong: mirmark show lets you listen. The strongest {len(rows)} cases are shown."
    )
    if rows:
        header = ["Track", "The label says", "The methods say"]
        yield Table(f"Tracks to check ({len(found)})", header, rows, note, "check", folded=True)


def find_dispute(task: Task, reference: Any, estimates: Sequence[Any]) -> Dispute | None:
    needed = max(len(estimates) // 2 + 1, _FEWEST_VOTES)
    given = [estimate for estimate in estimates if estimate]
    if len(given) < needed:
        return None
    if task == "chords":
        return _other_roots(reference, given, needed)
    if task == "segments":
        return _other_boundaries(reference, given, needed)

    def same(a: Any, b: Any) -> bool:
        return bool(score_tempo(a, b)["acc1"] if task == "tempo" else a == b)

    wrong = [estimate for estimate in given if not same(reference, estimate)]
    support = {label: sum(same(label, other) for other in wrong) for label in dict.fromkeys(wrong)}
    label, votes = max(support.items(), key=lambda pair: pair[1], default=(reference, 0))
    if votes < needed:
        return None
    true, said = (f"{x:.1f} BPM" if task == "tempo" else str(x) for x in (reference, label))
    # Half or double the tempo is a matter of taste, so other disputes come first.
    octave = task == "tempo" and score_tempo(reference, label)["acc2"]
    return Dispute(votes - octave * len(given), true, f"{said} ({votes} of {len(estimates)})")


def _other_roots(reference: Intervals, given: list[Intervals], needed: int) -> Dispute | None:
    times = np.arange(_CHORD_STEP / 2, reference.end, _CHORD_STEP)
    roots = ([split_chord(label).root for label in each.at(times, "N")] for each in given)
    swaps: Counter[tuple[str, str]] = Counter()
    for label, *said in zip(reference.at(times, "X"), *roots, strict=True):
        true = split_chord(label).root
        if label != "X" and said.count(true) < needed:
            root, votes = Counter(said).most_common(1)[0]
            swaps[true, root] += votes >= needed
    share = swaps.total() / max(len(times), 1)
    if share < _CHORD_SHARE:
        return None
    true, root = swaps.most_common(1)[0][0]
    return Dispute(share, f"root {true}", f"root {root}; they differ for {share:.0%} of the track")


def _other_boundaries(reference: Intervals, given: list[Intervals], needed: int) -> Dispute | None:
    marked, unmarked = list(reference.times.ravel()), []
    starts = [each.times[1:, 0] for each in given]
    for time in np.unique(np.concatenate(starts)):
        if time < reference.end and min(abs(time - other) for other in marked) > _BOUNDARY_WINDOW:
            near = sum(bool((np.abs(own - time) <= _BOUNDARY_WINDOW).any()) for own in starts)
            if near >= needed:
                marked.append(time)
                unmarked.append(f"{time // 60:.0f}:{int(time % 60):02}")
    if len(unmarked) < _FEWEST_BOUNDARIES:
        return None
    where = ", ".join(unmarked[:4]) + (" and more" if len(unmarked) > 4 else "")
    return Dispute(len(unmarked), "no boundary", f"{len(unmarked)} boundaries, at {where}")
