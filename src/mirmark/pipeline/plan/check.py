"""Checking that the parts of params.yaml fit each other, before any work is done."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from mirmark.core import layout
from mirmark.core.errors import UserError, unknown
from mirmark.core.recipe import check_recipe
from mirmark.core.settings import configured
from mirmark.corpora.registry import CORPORA
from mirmark.features.registry import FEATURE_SETS, make_feature_set
from mirmark.methods.decoding import check_decoding_settings
from mirmark.methods.pretrained.catalogue import NAME as PRETRAINED
from mirmark.methods.pretrained.catalogue import SHIPPED_TASKS, shipped_model
from mirmark.methods.systems.entry import KINDS, System
from mirmark.methods.systems.versions import check_system
from mirmark.pipeline.plan.training_data import check_ensembles_learn, check_learner
from mirmark.pipeline.run_methods import method_of, points_of
from mirmark.store.params import PAPER_SUFFIX, Params, Run, params_error, resolve_method
from mirmark.tasks.registry import find_task

_ABOUT_TRAINING = {"copies", "borrow", "refit"}


def check_params(params: Params) -> None:
    for name, corpus in params.corpora.items():
        with _at("corpora", name):
            if name in CORPORA:
                configured(CORPORA[name], corpus.settings)
            elif not (layout.OWN / name).is_dir():
                raise unknown("corpus", name, CORPORA)
            elif corpus.settings:
                raise unknown("key", next(iter(corpus.settings)), ["source"])
            if not Path(corpus.source).is_dir():
                raise UserError(
                    f"its source {corpus.source} is not a folder. Say where the corpora are with "
                    "`mirmark use --from DIR`"
                )
    for name, settings in params.features.items():
        with _at("features", name):
            if "table" not in settings:
                make_feature_set(name, settings)
    for name, recipe in params.degradations.items():
        with _at("degradations", name):
            check_recipe(recipe)
    for key in params.benchmarks:
        with _at("benchmarks", key):
            params.task_of(key)
    for key, run in params.runs.items():
        with _at("runs", key):
            _check_place(params, run)
        _check_variants(params, key)
    for key in params.benchmarks:
        with _at("benchmarks", key):
            _check_benchmark(params, key)
    for key, run in params.runs.items():
        with _at("runs", key):
            for point in run.points.values():
                check_learner(params, point)
    for task, name in params.predict.items():
        with _at("predict", task):
            if name == PRETRAINED and find_task(task).name in SHIPPED_TASKS:
                continue
            runs = [
                r
                for r in params.runs.values()
                if params.benchmarks[r.benchmark].task == find_task(task).name
            ]
            known = [n for r in runs for n in (r.method, f"{r.benchmark}/{r.method}")]
            _require(f"{task} method", [resolve_method(name, known)], known)
    for key in params.ensembles:
        with _at("ensembles", key):
            _check_ensembles(params, key)


@contextmanager
def _at(*place: str) -> Iterator[None]:
    try:
        yield
    except UserError as error:
        raise params_error(place, error) from None


def _require(kind: str, names: Iterable[str], known: Iterable[str]) -> None:
    valid = set(known)
    for name in names:
        if name not in valid:
            raise unknown(kind, name, valid)


def _check_benchmark(params: Params, key: str) -> None:
    benchmark = params.benchmarks[key]
    _require("entry of `corpora`", [benchmark.corpus, *benchmark.train_on], params.corpora)
    if benchmark.corpus in benchmark.train_on:
        raise UserError("`train_on` lists the benchmark's own corpus. Name only others")
    if key.endswith(PAPER_SUFFIX) != (benchmark.protocol == "paper"):
        raise UserError(f"a key ends in {PAPER_SUFFIX} if, and only if, its protocol is `paper`")
    for recipe in benchmark.augment:
        check_recipe(recipe)
    if not params.runs_of(key):
        raise UserError("no entry of `runs` names this benchmark")
    _require("method under `robustness`", benchmark.robustness, params.runs_of(key))


def _check_place(params: Params, run: Run) -> None:
    _require("benchmark", [run.benchmark], params.benchmarks)
    if params.runs_of(run.benchmark)[run.method] is not run:
        raise UserError(f"{run.benchmark} has two runs called {run.method}. Rename one")


def _check_run(params: Params, run: Run) -> None:
    if run.label_minutes and not (run.trains and method_of(params, run).learns):
        raise UserError(f"`label_minutes` is about training, and {run.method} learns nothing here")
    if run.outside:
        _require("key", run.settings, Run.model_fields)
        return
    if not run.trains and (idle := sorted(run.model_fields_set & _ABOUT_TRAINING)):
        raise UserError(f"`{idle[0]}` is about training, and this system does not train")
    if run.pretrained:
        shipped_model(params.benchmarks[run.benchmark].task)
        if run.settings:
            raise UserError(f"the shipped models take no settings. Remove `{min(run.settings)}`")
        return
    if system := run.system:
        check_system(system)
        return
    check_decoding_settings(method_of(params, run))
    own = layout.OWN / params.benchmarks[run.benchmark].corpus
    for name in method_of(params, run).feature_sets:
        table = params.features.get(name, {}).get("table")
        if table is None:
            FEATURE_SETS[name]
        elif not Path(table).is_relative_to(own) or not Path(table).is_file():
            raise UserError(f"{table} must be a file in {own}, where DVC sees it change")


def _check_ensembles(params: Params, key: str) -> None:
    from mirmark.pipeline.score.ensembles import check_ensemble

    _require("benchmark", [key], params.benchmarks)
    ensembles = params.ensembles[key]
    families = [name for family in ensembles.families.values() for name in family]
    _require("member", [*ensembles.members, *families], params.runs_of(key))
    for name in ensembles.methods:
        check_ensemble(name, params.task_of(key))
    check_ensembles_learn(params, key)


def _check_variants(params: Params, key: str) -> None:
    """Check each point of a run. An error names the key of the grid that it is about."""
    run = params.runs[key]
    for place, cause in _variant_mistakes(run):
        raise params_error(("runs", key, *place), cause)
    try:
        for point in run.points.values():
            _check_run(params, point)
        points_of(params, run)
    except UserError as error:
        named = [word for word in re.findall(r"\w+", str(error)) if word in run.grid]
        raise params_error(("runs", key, *(("grid", named[0]) if named else ())), error) from None


def _variant_mistakes(run: Run) -> Iterator[tuple[tuple[str, ...], str]]:
    outside = run.model_extra or {}
    is_system = not run.estimator and outside.keys() & KINDS
    fixed = {*Run.model_fields, *KINDS, "sweeps", *(System.model_fields if is_system else ())}
    for name in run.grid:
        if name in outside:
            yield ("grid", name), f"`{name}` is also set outside the grid. Keep one of the two"
        if name in fixed - {"sr"}:
            yield ("grid", name), f"a grid cannot vary `{name}`. Make a run for each value"
    if run.grid and outside.get("sweeps") is True:
        yield ("grid",), "`sweeps` is a grid too. Keep one of the two, or make two runs"
    if run.outside or run.pretrained:
        what = "its answers are stored" if run.outside else "the shipped models are trained"
        if run.seeds > 1:
            yield ("seeds",), f"{what} already, so a seed can change nothing. Remove `seeds`"
        if run.grid:
            yield ("grid",), f"{what} already, so there is no setting to vary. Remove `grid`"
