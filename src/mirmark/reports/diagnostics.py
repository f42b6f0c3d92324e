"""Diagnostic tables: whether a method learned the task, and which parts earn its score."""

from collections.abc import Iterator
from itertools import pairwise

from mirmark.reports.curves import Curve, curves
from mirmark.reports.document import Block, Cell, Estimate, Name, Table
from mirmark.reports.marks import estimate, method_label, probe_flag
from mirmark.reports.provenance import active_steps
from mirmark.store.folds import UNTRAINED
from mirmark.store.scores import Scored, View
from mirmark.tasks.base.display import Gallery

_PROBE_INPUTS = {
    "probe_length": "the clip's length",
    "probe_collection": "the source collection",
    "probe_timbre": "average timbre",
}


_MOST_FOLDS_NAMED = 10
_VIEWS: tuple[View, View] = ("test", "unrelated")


def probes(scored: Scored) -> Iterator[Block]:
    metrics = scored.task.metrics[:2]
    rows: list[list[Cell]] = [
        [probe, *(estimate(scored.score(probe, m)) for m in metrics), _PROBE_INPUTS.get(probe, "")]
        for probe in scored.ranked("probe")
    ]
    flagged = sum(bool(probe_flag(scored, method)) for method in scored.ranked())
    note = (
        f"What can be scored without solving the task. Of {len(scored.ranked())} methods, the "
        f"leaderboard flags {flagged} for not clearly beating every probe."
    )
    if "probe_collection" not in scored.methods:
        note += " The tracks come from one collection, so there is no probe of that."
    if rows:
        yield Table(
            "Shortcut probes", ["Probe", *metrics, "Sees only"], rows, note, "probes", bars=1
        )


def unrelated(scored: Scored) -> Iterator[Block]:
    if not scored.variants("unrelated"):
        return
    metrics, best = scored.task.leading_metrics, scored.ranked()[0]
    tested, kept = (scored.score(best, view=view).n_tracks for view in _VIEWS)
    views: dict[View, str] = {"test": f"all {tested}", "unrelated": f"other {kept}"}
    rows: list[list[Cell]] = [
        [
            method_label(scored, name),
            *(estimate(scored.score(name, m, v)) for m in metrics for v in views),
        ]
        for name in scored.ranked()
    ]
    header = ["Method", *(f"{metric}, {title}" for metric in metrics for title in views.values())]
    note = (
        f"{tested - kept} of the {tested} test tracks share an artist or work with a "
        "training or validation track."
    )
    yield Table("Without the artists that were trained on", header, rows, note, "unrelated")


def robustness(scored: Scored) -> Iterator[Block]:
    if not (variants := scored.variants("robustness")):
        return
    conditions = next(iter(variants.values()))
    rows: list[list[Cell]] = [
        [
            method_label(scored, method),
            estimate(scored.score(method)),
            *(estimate(scored.score(method, view="robustness", variant=c)) for c in conditions),
        ]
        for method in scored.ranked()
        if method in variants
    ]
    recipes = (f"{name} is {_recipe(scored, name)}" for name in conditions)
    note = (
        f"{scored.metric} on degraded test audio, whose labels move with it: {'; '.join(recipes)}."
    )
    yield Table("Robustness", ["Method", "Unchanged", *conditions], rows, note, "robustness")


def ablation(scored: Scored) -> Iterator[Block]:
    """Yield the ablation table. A stored title "MEMBERS: ENSEMBLE" gives a row and a column."""
    if not (titles := scored.variants("ablation")):
        return
    metric = "accuracy" if "accuracy" in scored.task.metrics else scored.metric
    ensembles = [name for name, facts in scored.methods.items() if facts["kind"] == "ensemble"]
    cells = {"all members": {name: scored.score(name, metric) for name in ensembles}}
    for title in titles:
        members, _, ensemble = title.rpartition(": ")
        cells.setdefault(members, {})[ensemble] = scored.score(title, metric, "ablation")
    rows: list[list[Cell]] = [
        [members, *(estimate(own[name]) if name in own else None for name in ensembles)]
        for members, own in cells.items()
    ]
    note = f"{metric}. Members leave in the order of their validation scores, the weakest first."
    yield Table("Ensemble ablation", ["Members", *ensembles], rows, note, "ablation", folded=True)


def steps(scored: Scored) -> Iterator[Block]:
    metrics = [scored.metric, *scored.task.step_metrics]
    rows: list[list[Cell]] = []
    for method, names in scored.variants("steps").items():
        for before, step in pairwise([*names[:1], *names]):
            row: list[Cell] = [Name(f"{method}, {step}", method_label(scored, method).marks)]
            for metric in metrics:
                old, new = (scored.score(method, metric, "steps", s).value for s in (before, step))
                row += [Estimate(new), None if step == before else Estimate(new - old, signed=True)]
            rows.append(row)
    header = ["Method and step", *(title for m in metrics for title in (m, f"{m} gain"))]
    if rows:
        note = "The score after each step, and its gain in points over the step before."
        yield Table("Post-processing", header, rows, note, "steps")


def sweeps(scored: Scored) -> Iterator[Block]:
    """Yield a table and a figure for each grid, and for each setting of the built-in sweeps."""
    figures = []
    for curve in curves(scored):
        yield _curve_table(curve)
        figures.append(curve.figure())
    if figures:
        yield Gallery("Scores by setting", figures, "Test scores have their 95% intervals.")


def _curve_table(curve: Curve) -> Table:
    scored, method, metrics = curve.scored, curve.method, curve.metrics
    rows: list[list[Cell]] = [
        [
            point,
            *(estimate(scored.score(method, metric, "grid", point)) for metric in metrics),
            Estimate(scored.score(method, "", "choice", point).value) if curve.validated else None,
            _choosers(curve, point),
        ]
        for point in curve.points
    ]
    header = ["Setting", *metrics, f"{scored.metric}, validation", "Chosen in"]
    title = f"{method} by {', '.join(curve.settings)}"
    return Table(title, header, rows, _curve_note(curve), curve.name, bars=1).filled()


def _choosers(curve: Curve, point: str) -> str:
    """Name the folds that chose a point, numbered from 0 as in `Workspace.splits`."""
    by_seed = curve.scored.methods[curve.method].get("grid", {}).get("chosen", ())
    numbers = sorted({trial.fold for trial in curve.scored.trials})
    texts = []
    for seed, folds in enumerate(by_seed, 1):
        if own := [str(n) for n, chosen in zip(numbers, folds, strict=True) if chosen == point]:
            text = f"fold{'s' * (len(own) > 1)} {', '.join(own)}"
            text = text if len(own) <= _MOST_FOLDS_NAMED else f"{len(own)} folds"
            texts.append(f"seed {seed}: {text}" if len(by_seed) > 1 else text)
    return "; ".join(texts)


def _curve_note(curve: Curve) -> str:
    chosen, first = curve.chosen, curve.points[0]
    if not chosen:
        return "One setting changes, on the test tracks. No setting was chosen by this table."
    if set(chosen) == {""}:
        return (
            f"Nothing was chosen, as there are no validation tracks. The row has the first point, "
            f"{first}. These are test scores, so the best of them is too high to report. To have a "
            f"point chosen, {_to_validate(curve.scored)}."
        )
    gaps = f" Folds with no validation tracks have {first}." if chosen[""] else ""
    grid = curve.scored.methods[curve.method]["grid"]
    used = grid["predict"] + (", which validated best with seed 1" if grid["chosen"][1:] else "")
    return (
        f"Each fold chose without its test tracks, and the row is scored with those choices.{gaps} "
        f"Report the row, and not the best test score here. `mirmark predict` uses {used}."
    )


def _to_validate(scored: Scored) -> str:
    """Say how a benchmark could get validation tracks."""
    split = scored.about["benchmark"]["split"]
    if split["merge_validation"] or not split["validation"]:
        return "set `split.validation` above 0, and leave `split.merge_validation` off"
    if scored.about["split"]["kind"] != UNTRAINED:
        return "add tracks, or raise `split.validation`"
    ways = "name another corpus under `train_on` with `split: {kind: test}`"
    if (groups := len({trial.group for trial in scored.trials})) > 1:
        return f"set `split: {{kind: folds, folds: {min(groups, 5)}}}`, or {ways}"
    return f"add tracks by other artists, or {ways}"


def parts(scored: Scored) -> Iterator[Block]:
    if not scored.variants("parts"):
        return
    columns = scored.task.part_metrics
    rows: list[list[Cell]] = [
        [
            method_label(scored, method),
            *(Estimate(scored.score(method, metric, "parts").value) for metric in columns.values()),
        ]
        for method in scored.ranked()
    ]
    yield Table(
        scored.task.parts_title, ["Method", *columns], rows, scored.task.parts_note, "parts"
    )


def _recipe(scored: Scored, condition: str) -> str:
    recipe = scored.about["degradations"][condition]
    phrases = {
        "crop": "the first {:g} s",
        "speed": "{:g} times the speed",
        "pitch": "a shift of {:+g} semitones",
        "shift": "a delay of {:g} s",
        "noise": "white noise {:g} dB below the music",
    }
    return ", ".join(phrases[step].format(value) for step, value in active_steps(recipe).items())
