"""Scoring files against files, with no workspace."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError
from mirmark.tasks.base.scoring import tally_tracks
from mirmark.tasks.base.task import Task, nothing_scored
from mirmark.workspace.score.files import read_groups, read_pairs
from mirmark.workspace.score.leaderboard import ranked_rows


def score_files(task: Task, reference: Path, estimate: Path) -> tuple[dict[str, float], list[str]]:
    """The task's metrics, and what the user should be told about the files."""
    pairs, remarks = read_pairs(task, reference, estimate)
    references, estimates = zip(*pairs.values(), strict=True)
    tallies = tally_tracks(task, references, estimates)
    if unscored := task.unscored(tallies):
        remarks.append(nothing_scored(unscored))
    return task.summarize(tallies), remarks


def rank_files(
    task: Task, reference: Path, estimates: Sequence[Path], groups: Path | None
) -> tuple[list[dict[str, Any]], list[str]]:
    """The rows of a leaderboard, and what the user should be told."""
    given, remarks = {}, []
    for method, path in zip(_method_names(estimates), estimates, strict=True):
        pairs, own = read_pairs(task, reference, path)
        given[method] = [estimate for _, estimate in pairs.values()]
        remarks += [
            text if str(reference) in text or str(path) in text else f"{method}: {text}"
            for text in own
        ]
    references = [true for true, _ in pairs.values()]
    rows, more = ranked_rows(
        task, references, given, read_groups(groups, list(pairs)) if groups else None
    )
    return rows, [*dict.fromkeys(remarks), *more]


def _method_names(paths: Sequence[Path]) -> list[str]:
    """The files' stems or the folders' names, or the paths if those are not all different."""
    short = [path.resolve().name if path.is_dir() else path.stem for path in paths]
    names = short if len(set(short)) == len(paths) else [path.as_posix() for path in paths]
    if len(set(names)) < len(paths):
        raise UserError(f"{max(names, key=names.count)} is given twice.")
    return names
