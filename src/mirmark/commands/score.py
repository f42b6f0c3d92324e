"""Scoring and ranking estimates with no workspace: `mirmark score` and `mirmark.leaderboard`."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mirmark.core.errors import UserError
from mirmark.formats.text import counted
from mirmark.labels.evaluation import aligned, checked_estimates, checked_references
from mirmark.labels.options import ReadOptions
from mirmark.labels.pairing import Reference, read_groups
from mirmark.reports.document import Document, Table
from mirmark.reports.systems import Leaderboard
from mirmark.stats.leaderboard import TOO_FEW_GROUPS
from mirmark.stats.uncertainty import Jackknife, sum_by_group
from mirmark.tasks.base.scoring import tally_tracks
from mirmark.tasks.base.task import Task, nothing_scored
from mirmark.tasks.registry import find_task

if TYPE_CHECKING:
    import pandas as pd


def leaderboard(
    task: str,
    references: Any,
    estimates: Mapping[str, Any],
    groups: Any = None,
    *,
    convention: str = "",
    metric: str | Sequence[str] = (),
    latex: bool = False,
) -> "pd.DataFrame | str":
    """Rank systems by a metric, with confidence intervals and ties with the best.

    Parameters
    ----------
    task : str
        A name from `mirmark list tasks`.
    references : list or dict
        The true label of each track, as for `evaluate`.
    estimates : dict
        Each system's estimates, as for `evaluate`, by the system's name.
    groups : list or dict, optional
        Each track's group, such as its artist. The statistics take groups, and not tracks, to be
        independent. By default each track is a group alone.
    convention : str, optional
        As for `evaluate`.
    metric : str or list of str, optional
        One or more metrics, or `"all"`. The first one ranks. By default, the task's first.
    latex : bool, optional
        Return the table as LaTeX, as `mirmark figures` would write it, in place of a DataFrame.

    Returns
    -------
    pandas.DataFrame
        One row for each system, from the best down. Scores are fractions.

        - `method`, `value`: the system and its score.
        - `ci_low`, `ci_high`: the score's 95% confidence interval.
        - `p`: the p-value of its difference from the best, after Holm's correction.
        - `tied`: whether `p` is above 0.05, as it is for the best itself.
        - `difference`, `difference_low`, `difference_high`: its score minus the best, with an
          interval that is not corrected.
        - `testable`: False if there are too few groups for any difference to be significant. No
          row is then tied.
        - With several metrics, each also has `NAME`, `NAME_ci_low`, `NAME_ci_high` and `NAME_tied`.

    Raises
    ------
    UserError
        As `evaluate` does, or if `estimates` names no system.

    Examples
    --------
    >>> tempi = list(range(80, 120))
    >>> systems = {"exact": tempi, "close": [None, *tempi[1:]], "double": [2 * t for t in tempi]}
    >>> mirmark.leaderboard("tempo", tempi, systems)[["method", "value", "tied"]]
       method  value   tied
    0   exact  1.000   True
    1   close  0.975   True
    2  double  0.000  False
    """
    import pandas as pd

    found = find_task(task, convention)
    if not hasattr(estimates, "items") or not len(estimates):
        raise UserError("estimates must be a dict from each method's name to its estimates.")
    names, true = checked_references(found, references)
    given = {
        method: checked_estimates(found, own, names, f"estimates[{method!r}]")
        for method, own in estimates.items()
    }
    metrics = found.chosen_metrics(
        ([metric] if isinstance(metric, str) else metric) or found.metrics[:1]
    )
    units = None if groups is None else aligned(groups, names, "groups")
    board, remarks = _ranked(found, true, given, units, metrics)
    for remark in remarks:
        warnings.warn(remark, stacklevel=2)
    return board.latex("the test tracks") if latex else pd.DataFrame(board.rows())


def score_file(reference: Reference, estimate: Path, options: ReadOptions) -> dict[str, float]:
    """Return the task's metrics for an estimate. Remarks are added to `reference.remarks`."""
    task = reference.task
    tallies = tally_tracks(task, reference.labels, reference.estimates(estimate, options))
    if unscored := task.unscored(tallies):
        reference.remarks.append(nothing_scored(unscored))
    return task.summarize(tallies)


def rank_files(
    reference: Reference,
    estimates: Sequence[Path],
    options: ReadOptions,
    groups: Path | None,
    metrics: Sequence[str],
) -> Leaderboard:
    """Rank some estimates by the first of `metrics`."""
    given = {
        method: reference.estimates(path, options, f"{method}: ")
        for method, path in zip(_method_names(estimates), estimates, strict=True)
    }
    units = read_groups(groups, reference.names) if groups else None
    board, remarks = _ranked(reference.task, reference.labels, given, units, metrics)
    reference.remarks += remarks
    return board


def _method_names(paths: Sequence[Path]) -> list[str]:
    """Name each estimate by its file's stem or folder's name, or by its path if any clash."""
    short = [path.resolve().name if path.is_dir() else path.stem for path in paths]
    names = short if len(set(short)) == len(paths) else [path.as_posix() for path in paths]
    if len(set(names)) < len(paths):
        raise UserError(f"{max(names, key=names.count)} is given twice.")
    return names


def scores_document(scores: Mapping[str, float]) -> Document:
    return Document.of([Table("", ["", ""], [[name, f"{x:.4f}"] for name, x in scores.items()])])


def _ranked(
    task: Task,
    references: Sequence[Any],
    estimates: Mapping[str, Sequence[Any]],
    groups: Sequence[Any] | None,
    metrics: Sequence[str],
) -> tuple[Leaderboard, list[str]]:
    """Return a leaderboard and its warnings. A track with no group is a group alone."""
    named = groups or [None] * len(references)
    units = [(n,) if _is_missing(group) else group for n, group in enumerate(named)]
    tallies = {method: tally_tracks(task, references, own) for method, own in estimates.items()}
    scores = {
        method: Jackknife.of(task, sum_by_group(own, units)) for method, own in tallies.items()
    }
    board, remarks = Leaderboard.of(task, scores, metrics), []
    if groups and (alone := sum(unit is not g for unit, g in zip(units, named, strict=True))):
        remarks.append(f"no group is given for {counted(alone, 'track')}, so each is a group alone")
    if not board.rows()[0]["testable"]:
        remarks.append(
            f"{TOO_FEW_GROUPS}: with {counted(len(set(units)), 'group')} and {len(scores)} "
            "methods, no difference could be significant"
        )
    if unscored := [m for m in task.unscored(next(iter(tallies.values()))) if m in metrics]:
        remarks.append(nothing_scored(unscored))
    return board, remarks


def _is_missing(group: Any) -> bool:
    """Tell whether a group is None, empty, NaN, NaT or pandas's NA."""
    try:
        return bool(group is None or group != group or group == "")
    except TypeError:  # NA is neither equal nor unequal to anything
        return True
