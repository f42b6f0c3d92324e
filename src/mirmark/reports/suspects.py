"""The tracks on which most methods agree with each other against the label."""

from collections.abc import Iterator, Sequence
from typing import Any

from mirmark.reports.document import Block, Cell, Table
from mirmark.store.scores import Scored
from mirmark.tasks.base.display import Dispute
from mirmark.tasks.base.task import Task

MOST_SHOWN = 15
_FEWEST_VOTES = 2


def voters(scored: Scored) -> list[str]:
    """Return the methods that vote. Of several settings of one method, only the best does.

    Ensembles are left out, since they would repeat their members' votes. So is the majority
    baseline, which ignores the audio.
    """
    best: dict[str, str] = {}
    for name in scored.ranked("trained", "system", "outside"):
        best.setdefault(scored.rows[name].code, name)
    return [name for code, name in best.items() if code != "majority"]


def find_disputes(scored: Scored) -> dict[str, Dispute]:
    methods = voters(scored)
    disputes: dict[str, Dispute | None] = {}
    for index, trial in enumerate(scored.trials):
        if trial.track not in disputes:
            estimates = [scored.tallied[method].estimates[index] for method in methods]
            disputes[trial.track] = find_dispute(scored.task, trial.reference, estimates)
    return {track: dispute for track, dispute in disputes.items() if dispute}


def suspects(scored: Scored) -> Iterator[Block]:
    found = sorted(find_disputes(scored).items(), key=lambda pair: (-pair[1].strength, pair[0]))
    rows: list[list[Cell]] = [[track, d.label, d.consensus] for track, d in found[:MOST_SHOWN]]
    note = (
        f"Most of the {len(voters(scored))} methods agree with each other here, against the label. "
        "Of several settings of one method, only the best votes. "
        "The label or the methods may be wrong: mirmark explore lets you listen."
    ) + f" The {len(rows)} strongest cases are shown." * (len(found) > len(rows))
    if rows:
        header = ["Track", "The label says", "The methods say"]
        yield Table(f"Tracks to check ({len(found)})", header, rows, note, "check", folded=True)


def find_dispute(task: Task, reference: Any, estimates: Sequence[Any]) -> Dispute | None:
    needed = max(len(estimates) // 2 + 1, _FEWEST_VOTES)
    if sum(estimate is not None for estimate in estimates) < needed:
        return None
    return task.dispute(reference, estimates, needed)
