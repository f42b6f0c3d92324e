"""The methods' estimates for a track itself, and not for its augmented or degraded copies."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from mirmark.core import layout
from mirmark.core.errors import UserError, unknown
from mirmark.core.types import Track
from mirmark.store.params import load_params, resolve_method
from mirmark.store.scores import Scored
from mirmark.tasks.base.task import Task
from mirmark.workspace.reader import Workspace

LABEL_LANE = ""  # in place of a method's name, where a label is shown among estimates


def original_trials(scored: Scored) -> dict[str, list[int]]:
    """Return the indices of each track's trials, by track id. There is one for each repeat."""
    corpus, found = scored.benchmark.corpus, defaultdict(list)
    for index, trial in enumerate(scored.trials):
        if trial.example == f"{corpus}/{trial.track}":
            found[trial.track].append(index)
    return dict(found)


def track_estimates(track: Track, methods: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Return estimates by method and task, from the first benchmark that tests the track."""
    workspace = Workspace()
    ours = [key for key, entry in load_params().benchmarks.items() if entry.corpus == track.corpus]
    benchmarks = [workspace.scored(key) for key in ours if (layout.SCORES / key).is_dir()]
    known = {method for scored in benchmarks for method in scored.tallied}
    found: dict[str, dict[str, Any]] = {resolve_method(method, known): {} for method in methods}
    for scored in benchmarks:
        for index in original_trials(scored).get(track.id, [])[:1]:
            for method in found.keys() & scored.tallied.keys():
                found[method].setdefault(scored.task.name, scored.tallied[method].estimates[index])
    if not known:
        raise UserError(f"no benchmark of {track.corpus} has been scored. Run `dvc repro`.")
    for method, own in found.items():
        if method not in known:
            raise unknown("method", method, known)
        if not own:
            raise UserError(
                f"{method} was not tested on {track.key}, so it has no estimate. "
                "`mirmark explore` lists the test tracks."
            )
    return found


def can_be_shown(task: Task, estimate: Any) -> bool:
    """Tell whether an estimate can be drawn and sounded. A million BPM, for one, cannot."""
    try:
        return task.timed or bool(task.check(estimate))
    except UserError:
        return False
