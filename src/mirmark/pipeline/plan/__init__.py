"""The plan stage: for each later stage, a file that changes just when its settings or code do.

DVC's `deps` cannot follow imports or look a method up by name. These files do that for it, and
work the same whether the package lies in the workspace or in site-packages.
"""

from typing import Any

from mirmark.core import layout
from mirmark.core.code import SOURCE, code_parts, code_version, source_of
from mirmark.core.files import write_json
from mirmark.core.hashing import digest, file_digest
from mirmark.corpora.registry import CORPORA
from mirmark.features.registry import FEATURE_SETS
from mirmark.methods.shared.own import Plain
from mirmark.pipeline.params import Params, Run
from mirmark.pipeline.plan.check import check_params
from mirmark.pipeline.plan.tidy import tidy_workspace
from mirmark.pipeline.records.inputs import example_kinds, probe_runs
from mirmark.pipeline.records.libraries import LIBRARIES
from mirmark.pipeline.train import method_of
from mirmark.tasks.registry import TASKS

PROBES = "_probes"

_DISPLAY = ("*.display", "*.sound", "matplotlib")
# What readers make of files reaches these stages as data, which DVC compares.
_READERS = ("mirmark.formats.*", "mirmark.annotations.*", "mirmark.corpora.*")
_NOT_USED = {"train": (*_DISPLAY, *_READERS), "score": (*_DISPLAY, *_READERS), "report": ()}
_NOT_USED_OF_TASK = (*_NOT_USED["train"], "*.metrics", "*.official", "mir_eval", "librosa")


def write_plan(params: Params) -> None:
    check_params(params)
    tidy_workspace(params)
    dump = params.model_dump(exclude={"parked"})

    tasks = [kind.__module__ for kind in TASKS.all().values()]
    libraries = {}

    def note(stage: str, key: str = "", *modules: str, **settings: Any) -> None:
        # A stage is rerun for the code that shapes what it writes, and not for how that is shown.
        without = _NOT_USED.get(stage, _DISPLAY)
        parts = code_parts(
            f"mirmark.pipeline.{stage}", *modules, without=without, exact=stage == "features"
        )
        libraries.update({name: value for name, value in parts.items() if not source_of(name)})
        path = (layout.PLAN / stage / key).with_suffix(".json")
        write_json(path, {"code": digest(parts), **settings})

    for name, corpus in params.corpora.items():
        module = [CORPORA[name].__module__] if name in CORPORA else []
        note("fetch", name, *module, corpus=dump["corpora"][name])
        note("annotate", name, *module, *tasks, settings=corpus.settings, seed=params.seed)
    note("audit", "", *tasks, corpora=sorted(params.corpora))
    common = {key: dump[key] for key in ("seed", "benchmarks")}
    note("split", "", *tasks, **common)
    note("augment", "", *tasks, **common, degradations=dump["degradations"])

    for key, run in params.runs.items():
        task = params.benchmarks[run.benchmark].task
        note(
            "train",
            key,
            *_modules(params, run),
            task=[task, code_version(TASKS[task].__module__, without=_NOT_USED_OF_TASK)],
            seed=params.seed,
            threads=params.threads,
        )
    for key in params.benchmarks:
        runs, probes = params.runs_of(key), probe_runs(params, key)
        needs = {method: _needs(params, [run]) for method, run in runs.items()}
        needs[PROBES] = _needs(params, probes)
        sets = {n: params.features.get(n, {}) for need in needs.values() for n in need["sets"]}
        modules = [FEATURE_SETS[n].__module__ for n in sets if "table" not in sets[n]]
        note("features", key, *modules, needs=needs, sets=sets, seed=params.seed)
        note(
            "score",
            key,
            TASKS[params.benchmarks[key].task].__module__,
            *(module for probe in probes for module in _modules(params, probe)),
            benchmark=dump["benchmarks"][key],
            ensembles=dump["ensembles"].get(key),
            runs={method: run.model_dump() for method, run in runs.items()},
            sets=sets,
            **{name: dump[name] for name in ("seed", "resamples", "degradations")},
        )

    assets = [
        p for p in sorted((SOURCE / "reports").rglob("*.*")) if p.suffix not in (".py", ".pyc")
    ]
    templates = digest([file_digest(path) for path in assets if path.is_file()])
    note("report", "", "mirmark.reports.build", *tasks, params=dump, templates=templates)
    write_json(LIBRARIES, libraries)


def _modules(params: Params, run: Run) -> list[str]:
    if run.outside:
        return []
    method = method_of(params, run)
    return [(method.kind if isinstance(method, Plain) else type(method)).__module__]


def _needs(params: Params, runs: list[Run]) -> dict[str, Any]:
    """What some runs read, which are alike but for their feature sets."""
    trained = [run for run in runs if not run.outside]
    sets = sorted({name for run in trained for name in method_of(params, run).feature_sets})
    kinds = example_kinds(params, runs[0], tuple(sets))
    return {"sets": sets, "kinds": kinds, "outside": "" if trained else runs[0].method}
