"""Diagnostic tables: whether a method learned the task, and which parts earn its score."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from mirmark.core.types import Array
from mirmark.formats.text import counted
from mirmark.reports.cells import percentage, row_label, with_spread
from mirmark.reports.document import Block, Cell, Name, Percentage, Table
from mirmark.reports.provenance import active_steps
from mirmark.store.folds import OFFICIAL
from mirmark.store.marks import probe_marks
from mirmark.store.scores import Scored, View

_PROBE_INPUTS = {
    "probe_length": "the clip's length",
    "probe_collection": "the source collection",
    "probe_timbre": "average timbre",
}


_VIEWS: tuple[View, View] = ("test", "unrelated")


def probes(scored: Scored) -> Iterator[Block]:
    metrics = scored.task.metrics[:2]
    rows: list[list[Cell]] = [
        [
            probe,
            *(percentage(scored.score(probe, m)) for m in metrics),
            _PROBE_INPUTS.get(probe, ""),
        ]
        for probe in scored.ranked("probe")
    ]
    flagged = sum(bool(probe_marks(scored.rows[method])) for method in scored.ranked())
    note = (
        f"What can be scored without solving the task. The leaderboard flags {flagged} of "
        f"{counted(len(scored.ranked()), 'method')} for not clearly beating them all."
    )
    if "probe_collection" not in scored.tallied:
        note += " The tracks come from one collection, so none of them sees that."
    if rows:
        yield Table(
            "Shortcut baselines", ["Baseline", *metrics, "Sees only"], rows, note, "probes", bars=1
        )


def unrelated(scored: Scored) -> Iterator[Block]:
    if not scored.variants("unrelated"):
        return
    metrics, best = scored.task.leading_metrics, scored.ranked()[0]
    tested, kept = (scored.score(best, view=view).n_tracks for view in _VIEWS)
    views: dict[View, str] = {"test": f"all {tested}", "unrelated": f"other {kept}"}
    rows: list[list[Cell]] = [
        [
            row_label(scored, name),
            *(percentage(scored.score(name, m, v)) for m in metrics for v in views),
        ]
        for name in scored.ranked()
    ]
    header = ["Method", *(f"{metric}, {title}" for metric in metrics for title in views.values())]
    note = (
        f"The training and validation tracks share an artist or work with {tested - kept} of the "
        f"{tested} test tracks."
    )
    yield Table("Without the artists that were trained on", header, rows, note, "unrelated")


def robustness(scored: Scored) -> Iterator[Block]:
    if not (variants := scored.variants("robustness")):
        return
    conditions = next(iter(variants.values()))
    rows: list[list[Cell]] = [
        [
            row_label(scored, method),
            percentage(scored.score(method)),
            *(percentage(scored.score(method, view="robustness", variant=c)) for c in conditions),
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
    ensembles = [name for name, row in scored.rows.items() if row.kind == "ensemble"]
    cells = {"all members": {name: scored.score(name, metric) for name in ensembles}}
    for title in titles:
        members, _, ensemble = title.rpartition(": ")
        cells.setdefault(members, {})[ensemble] = scored.score(title, metric, "ablation")
    rows: list[list[Cell]] = [
        [members, *(percentage(own[name]) if name in own else None for name in ensembles)]
        for members, own in cells.items()
    ]
    note = f"{metric}. Members leave in the order of their validation scores, the weakest first."
    yield Table("Ensemble ablation", ["Members", *ensembles], rows, note, "ablation", folded=True)


def steps(scored: Scored) -> Iterator[Block]:
    metrics = [scored.metric, *scored.task.step_metrics]
    rows: list[list[Cell]] = []
    for method, names in scored.variants("steps").items():
        for before, step in pairwise([*names[:1], *names]):
            row: list[Cell] = [Name(f"{method}, {step}", scored.rows[method].marks)]
            for metric in metrics:
                old, new = (scored.score(method, metric, "steps", s).value for s in (before, step))
                row += [
                    Percentage(new),
                    None if step == before else Percentage(new - old, signed=True),
                ]
            rows.append(row)
    header = ["Method and step", *(title for m in metrics for title in (m, f"{m} gain"))]
    if rows:
        note = "The score after each step, and its gain in points over the step before."
        yield Table("Post-processing", header, rows, note, "steps")


def parts(scored: Scored) -> Iterator[Block]:
    if not scored.variants("parts"):
        return
    columns = scored.task.part_metrics
    rows: list[list[Cell]] = [
        [
            row_label(scored, method),
            *(
                Percentage(scored.score(method, metric, "parts").value)
                for metric in columns.values()
            ),
        ]
        for method in scored.ranked()
    ]
    yield Table(
        scored.task.parts_title, ["Method", *columns], rows, scored.task.parts_note, "parts"
    )


def _recipe(scored: Scored, condition: str) -> str:
    recipe = scored.provenance.degradations[condition]
    phrases = {
        "crop": "the first {:g} s",
        "speed": "{:g} times the speed",
        "pitch": "a shift of {:+g} semitones",
        "shift": "a delay of {:g} s",
        "noise": "white noise {:g} dB below the music",
    }
    return ", ".join(phrases[step].format(value) for step, value in active_steps(recipe).items())


def unseen_in_design(scored: Scored) -> Iterator[Block]:
    """Yield a table of every method's score without those tracks, if some row is marked for them.

    Not all their ids are known, so the score on the rest is given as its two extremes.
    """
    corpus, tested = scored.card["name"], scored.tested
    designs = filter(None, (scored.rows[name].design for name in scored.ranked()))
    seen = next((d.official_test[corpus] for d in designs if corpus in d.official_test), None)
    if not seen or scored.provenance.split.kind != OFFICIAL:
        return
    kept, unknown = tested - set(seen["known"]), seen["count"] - len(seen["known"])
    if len(kept) <= unknown:
        return
    part, rest = scored.on(kept), len(kept) - unknown
    rows: list[list[Cell]] = []
    for name in scored.ranked():
        metric, (values, _) = next(iter(scored.task.per_track(part.tallied[name].tallies).items()))
        scores = (with_spread(each, name, metric) for each in (scored, part))
        rows.append([row_label(scored, name), *scores, *map(Percentage, extremes(values, rest))])
    header = ["Method", f"All {len(tested)}", f"Without the {len(tested) - len(kept)} known"]
    header += [f"Other {rest}, at least", f"Other {rest}, at most"]
    note = (
        f"{scored.task.metric_title(metric)}. The designs of the marked rows saw {seen['count']} "
        f"test tracks, and the ids of {unknown} of them are lost. So the last two columns also "
        f"leave out each method's {unknown} best tracks, or its {unknown} worst. Its score on the "
        "unseen tracks lies between the two."
    )
    yield Table("Without the tracks that were seen in design", header, rows, note, "unseen")


def extremes(values: Array, count: int) -> tuple[float, float]:
    """Return the lowest and the highest mean that any `count` of the values can have."""
    ordered = np.sort(values[~np.isnan(values)])
    return float(ordered[:count].mean()), float(ordered[-count:].mean())
