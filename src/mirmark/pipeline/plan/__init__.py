"""The plan stage: for each later stage, a file that changes just when its settings or code do.

DVC's `deps` cannot follow imports or look a method up by name. These files do that for it, and
work the same whether the package lies in the workspace or in site-packages.
"""

from typing import Any

from mirmark.core import layout
from mirmark.core.code import code_version
from mirmark.core.files import write_json
from mirmark.core.hashing import digest, file_digest
from mirmark.core.registry import SOURCE
from mirmark.corpora.base import find_corpus, is_built_in
from mirmark.features.base import find_feature_set
from mirmark.methods.shared.own import Plain
from mirmark.pipeline.params import Params, Run
from mirmark.pipeline.plan.check import check_params
from mirmark.pipeline.plan.tidy import tidy_workspace
from mirmark.pipeline.records.inputs import example_kinds, probe_runs
from mirmark.pipeline.train import method_of

PROBES = "_probes"


def write_plan(params: Params) -> None:
    check_params(params)
    tidy_workspace(params)
    dump = params.model_dump(exclude={"parked"})

    def note(stage: str, key: str = "", *modules: str, **settings: Any) -> None:
        code = code_version(f"mirmark.pipeline.{stage}", *modules, exact=stage == "features")
        write_json((layout.PLAN / stage / key).with_suffix(".json"), {"code": code, **settings})

    for name, corpus in params.corpora.items():
        module = [find_corpus(name).__module__] if is_built_in(name) else []
        note("fetch", name, *module, corpus=dump["corpora"][name])
        note("annotate", name, *module, settings=corpus.settings, seed=params.seed)
    note("audit", corpora=sorted(params.corpora))
    common = {key: dump[key] for key in ("seed", "benchmarks")}
    note("split", **common)
    note("augment", **common, degradations=dump["degradations"])

    for key, run in params.runs.items():
        task = params.benchmarks[run.benchmark].task
        note(
            "train",
            key,
            *_modules(params, run),
            task=task,
            seed=params.seed,
            threads=params.threads,
        )
    for key in params.benchmarks:
        runs, probes = params.runs_of(key), probe_runs(params, key)
        needs = {method: _needs(params, [run]) for method, run in runs.items()}
        needs[PROBES] = _needs(params, probes)
        sets = {n: params.features.get(n, {}) for need in needs.values() for n in need["sets"]}
        modules = [find_feature_set(n).__module__ for n in sets if "table" not in sets[n]]
        note("features", key, *modules, needs=needs, sets=sets, seed=params.seed)
        note(
            "score",
            key,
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
    note("report", "", "mirmark.reports.build", params=dump, templates=templates)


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
