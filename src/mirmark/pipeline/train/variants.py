"""Running a method once for each of its `seeds`, at each point of its grid or its sweeps."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from statistics import median

from mirmark.pipeline.run_methods import points_of
from mirmark.pipeline.train.fitting import answer_points, fit_folds
from mirmark.store.inputs import point_folder
from mirmark.store.params import Params, Run
from mirmark.store.predictions import Answer, Outcome


def fit_variants(params: Params, run: Run) -> Outcome:
    """Fit every variant in every fold. Only the first training's models are saved."""
    points, folders = points_of(params, run), {p: point_folder(run, p) for p in run.points}

    @cache
    def untrained(training: int) -> dict[str, Outcome]:
        return answer_points(params.reseeded(training), points, {} if training else folders)

    def fit(point: str, variant: Run, training: int) -> Outcome:
        if point in untrained(training):
            outcomes = [untrained(training)[point]]
        else:
            if point or run.seeds > 1:
                print(f"Training {variant_name(run, point, training)}", flush=True)
            folder = None if training else folders.get(point)
            outcomes = fit_folds(params.reseeded(training), variant, folder)
        return Outcome(
            [answer for outcome in outcomes for answer in outcome.answers],
            sum(outcome.fit_seconds for outcome in outcomes),
            sum(outcome.predict_seconds for outcome in outcomes),
            # The median leaves out the first fold, in which libraries are loaded.
            median(o.predict_seconds / max(len(o.answers), 1) for o in outcomes),
            outcomes[0].history,
            training_marks={mark for outcome in outcomes for mark in outcome.training_marks},
        )

    return answer_variants(run, points, fit)


def variant_name(run: Run, point: str, training: int) -> str:
    """Return a name for messages, such as `tcn (width=8, seed 2 of 3)`."""
    seed = f"seed {training + 1} of {run.seeds}" if run.seeds > 1 else ""
    which = ", ".join(filter(None, (point, seed)))
    return f"{run.method} ({which})" if which else run.method


def answer_variants(
    run: Run, points: Mapping[str, Run], answer: Callable[[str, Run, int], Outcome]
) -> Outcome:
    """Call `answer(point, run, training)` for each point and seed, and join the outcomes.

    The times are those of the first training: fitting counts all of a grid, and answering counts
    its median point.
    """
    answers: list[Answer] = []
    first: dict[str, Outcome] = {}
    for training in range(run.seeds):
        for point, variant in points.items():
            outcome = answer(point, variant, training)
            answers += [replace(a, training=training, point=point) for a in outcome.answers]
            first.setdefault(point, outcome)
    own = [first[point] for point in run.points]
    per_track = [o.seconds_per_track for o in own if o.seconds_per_track is not None]
    return Outcome(
        answers,
        sum(outcome.fit_seconds for outcome in own),
        median(outcome.predict_seconds for outcome in own),
        median(per_track) if per_track else None,
        own[0].history,
        {point: first[point].history for point in run.points if point},
        {mark for outcome in own for mark in outcome.training_marks},
    )
