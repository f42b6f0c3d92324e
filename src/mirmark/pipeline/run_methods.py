"""Building the method that an entry of `runs` names."""

from typing import Any

from mirmark.core.hashing import derive_seed
from mirmark.methods.base import Method
from mirmark.methods.classic.majority import Majority
from mirmark.methods.own import make_method, method_class
from mirmark.store.params import Params, Run

_unfitted: dict[tuple[Any, ...], Method] = {}


def new_method(params: Params, run: Run, fold_number: int = 0) -> Method:
    """Build a method that is to be fitted in one fold."""
    task, seed = params.benchmarks[run.benchmark].task, derive_seed(params.seed, fold_number)
    return make_method(run.estimator or run.method, task, run.settings, seed)


def method_of(params: Params, run: Run) -> Method:
    """Return a run's method for reading its settings and needs. Never fit it: it is shared."""
    task = params.benchmarks[run.benchmark].task
    key = (method_class(run.estimator or run.method, task), task, repr(run.settings), params.seed)
    if key not in _unfitted:
        _unfitted[key] = new_method(params, run)
    return _unfitted[key]


def points_of(params: Params, run: Run) -> dict[str, Run]:
    """Return a plain run for each point. A sweep is a grid of one key, beside the run itself."""
    points = run.points
    if run.trains and not run.grid:
        for setting, values in method_of(params, run).swept(params.features).items():
            points |= run.varied({setting: values})
    return points


def without_decoding(params: Params, run: Run) -> Run:
    """Return a point of a run as it is fitted: without its settings that only decode."""
    method, plain = method_of(params, run), run.model_copy()
    for name in method.decoding_settings if method.learns else ():
        (plain.model_extra or {}).pop(name, None)
    return plain


def learners(params: Params, benchmark: str) -> list[str]:
    """Return the methods that cannot answer without training tracks. The baseline can."""
    runs = params.runs_of(benchmark).items()
    methods = {name: method_of(params, run) for name, run in runs if run.trains}
    return [name for name, m in methods.items() if m.learns and type(m) is not Majority]
