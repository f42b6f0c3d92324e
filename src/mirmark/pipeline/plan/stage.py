"""The plan stage: write a file for each later stage, which changes with its settings or code.

DVC's `deps` cannot follow imports or look a method up by name. These files do that for it, and
work the same whether the package lies in the workspace or in site-packages.
"""

import sys
from pathlib import Path
from typing import Any

from mirmark.core import layout
from mirmark.core.code import SOURCE, code_parts, code_version, is_own, modules_of, source_of
from mirmark.core.code_exclusions import DISPLAY, UNUSED_IN_TRAINING, UNUSED_OF_TASK
from mirmark.core.files import write_json
from mirmark.core.hashing import digest, file_digest
from mirmark.core.planned_code import write_planned_code
from mirmark.corpora.registry import CORPORA
from mirmark.dataset.planned import check_always_planned, check_whole, listed_batches, listing
from mirmark.dataset.state import Dataset
from mirmark.features.registry import FEATURE_SETS
from mirmark.methods.own import installed_modules
from mirmark.methods.pretrained.analysis import reads_chroma
from mirmark.methods.pretrained.catalogue import NAME as PRETRAINED
from mirmark.methods.pretrained.catalogue import shipped_model
from mirmark.methods.pretrained.versions import model_version
from mirmark.methods.systems.versions import system_version
from mirmark.pipeline.plan.check import check_params
from mirmark.pipeline.plan.idle import idle_settings
from mirmark.pipeline.plan.tidy import tidy_workspace
from mirmark.pipeline.plan.training_data import needing_training
from mirmark.pipeline.run_methods import method_of, points_of
from mirmark.store.inputs import asked_roles, example_kinds, probe_runs
from mirmark.store.params import Params, Run
from mirmark.store.restore import copy_untracked, link_sources
from mirmark.store.states import features_record, has_state, planned_state, run_record
from mirmark.tasks.registry import TASKS

PROBES = "_probes"

_NO_NEEDS = {"learns": True, "sets": (), "tasks": (), "kinds": (), "audio": False, "outside": ""}
_UNUSED = {"train": UNUSED_IN_TRAINING, "score": UNUSED_IN_TRAINING, "report": ()}


def write_plan(params: Params) -> None:
    copy_untracked()
    link_sources(params)
    check_params(params)
    check_always_planned()
    own = {name: listing(name) for name in params.corpora}
    check_whole([Dataset(name, listed_batches(name, own[name])) for name in own])
    for remark in idle_settings(params):
        print(f"note: {remark}", file=sys.stderr)
    tidy_workspace(params)
    _write_stage_order(params)
    dump = params.model_dump(exclude={"parked", "predict"})
    for key in params.benchmarks:
        dump["benchmarks"][key]["convention"] = params.task_of(key).convention
        dump["benchmarks"][key]["train_on_crop"] = params.benchmarks[key].training_crop

    tasks = modules_of(*TASKS.all().values())
    libraries, hashed = {}, set[str]()

    def note(
        stage: str, key: str = "", *modules: str, record: Path | None = None, **settings: Any
    ) -> None:
        # An edit of drawing code reruns only the report.
        without = _UNUSED.get(stage, DISPLAY)
        # A stage is a module, or else a package that starts at its `stage`.
        module = f"mirmark.pipeline.{stage}"
        module += ".stage" if source_of(f"{module}.stage") else ""
        parts = code_parts(module, *modules, without=without, exact=stage == "features")
        libraries.update({name: value for name, value in parts.items() if not source_of(name)})
        hashed.update(parts)
        path = (layout.PLAN / stage / key).with_suffix(".json")
        plan = {"code": digest(parts), **settings}
        write_json(path, plan | {"state": planned_state(record, plan)} if record else plan)

    for name, corpus in params.corpora.items():
        module = modules_of(CORPORA[name]) if name in CORPORA else []
        note("fetch", name, *module, corpus=dump["corpora"][name])
        del dump["corpora"][name]["source"]  # where the files lie changes no result
        inputs = {"settings": corpus.settings, "seed": params.seed, "own": own[name]}
        note("annotate", name, *module, *tasks, record=None, **inputs)
    note("audit", "", *tasks, corpora=sorted(params.corpora))
    needs = {
        key: {
            method: _needs(params, [*points_of(params, run).values()])
            for method, run in params.runs_of(key).items()
        }
        for key in params.benchmarks
    }
    learned = {key: {t for need in needs[key].values() for t in need["tasks"]} for key in needs}
    common = {key: dump[key] for key in ("seed", "benchmarks")}
    common["other_tasks"] = {key: sorted(tasks) for key, tasks in learned.items() if tasks}
    learners = {key: needing_training(params, key) for key in params.benchmarks}
    note("split", "", *tasks, **common, learners=learners)
    note("augment", "", *tasks, **common, degradations=dump["degradations"])

    for key, run in params.runs.items():
        task = params.benchmarks[run.benchmark].task
        note(
            "train",
            key,
            *_modules(params, run),
            record=run_record(run) if has_state(run) else None,
            task=[task, code_version(*modules_of(TASKS[task]), without=UNUSED_OF_TASK)],
            seed=params.seed,
            threads=params.threads,
            system=_pretrained_version(task) if _is_shipped(params, run) else _system_version(run),
            run=run.model_dump(),
            points=list(run.points),  # in order, which decides ties
        )
    for key in params.benchmarks:
        runs, probes = params.runs_of(key), probe_runs(params, key)
        if probes:
            needs[key][PROBES] = _needs(params, probes)
        else:  # the score stage still depends on this file
            needs[key][PROBES] = _NO_NEEDS
        sets = {n: params.features.get(n, {}) for need in needs[key].values() for n in need["sets"]}
        modules = modules_of(*(FEATURE_SETS[n] for n in sets if "table" not in sets[n]))
        installed = [module for module in modules if not is_own(module)]
        record = features_record(key) if installed != modules else None
        note(
            "features",
            key,
            *installed,
            record=record,
            needs=needs[key],
            sets=sets,
            seed=params.seed,
        )
        note(
            "score",
            key,
            *modules_of(TASKS[params.benchmarks[key].task]),
            *(module for probe in probes for module in _modules(params, probe)),
            benchmark=dump["benchmarks"][key],
            ensembles=dump["ensembles"].get(key),
            runs={method: run.model_dump() for method, run in runs.items()},
            sets=sets,
            **{name: dump[name] for name in ("seed", "degradations")},
        )

    assets = [
        p for p in sorted((SOURCE / "reports").rglob("*.*")) if p.suffix not in (".py", ".pyc")
    ]
    assets += sorted(SOURCE.glob("store/*.yaml"))  # the marks, which no stored score holds
    templates = digest([file_digest(path) for path in assets if path.is_file()])
    dump["shown"] = {key: [each.title, each.by] for key, each in params.benchmarks.items()}
    dump["titles"] = {key: run.title for key, run in params.runs.items()}
    note("report", "", "mirmark.reports.build", *tasks, params=dump, templates=templates)
    write_json(layout.PLAN / "libraries.json", libraries)
    write_planned_code(hashed)


def _modules(params: Params, run: Run) -> list[str]:
    if not run.trains:
        return []
    return installed_modules(method_of(params, run), run.estimator)


def _needs(params: Params, runs: list[Run]) -> dict[str, Any]:
    """Return the inputs that a run's points need. They differ only in their feature sets."""
    methods = [method_of(params, run) for run in runs if run.trains]
    task = params.benchmarks[runs[0].benchmark].task
    sets = sorted({name for method in methods for name in method.feature_sets})
    tasks = sorted({task for method in methods for task in method.learns_from})
    learns = any(method.learns for method in methods)
    read = [(m.feature_sets, m.learns_from) for m in methods] or [((), ())]
    kinds = [example_kinds(params, runs[0], *each, learns=learns) for each in read]
    return {
        "learns": learns,
        "sets": sets,
        "tasks": tasks,
        "checked": not all(method.learns_from_drafts for method in methods),
        "kinds": sorted({kind for each in kinds for kind in each}),
        "audio": bool(runs[0].system) or runs[0].pretrained,
        "chroma": runs[0].pretrained and reads_chroma(shipped_model(task)),  # may stand for audio
        "roles": not runs[0].trains and asked_roles(params, runs[0].benchmark, runs[0].method),
        "outside": runs[0].method if runs[0].outside else "",
    }


def _is_shipped(params: Params, run: Run) -> bool:
    """Tell whether a run is a shipped model, or starts from one."""
    return run.pretrained or (run.trains and method_of(params, run).starts_from == PRETRAINED)


def _pretrained_version(task: str) -> list[str]:
    from mirmark.pipeline.train.heard import sketches_version  # which loads SciPy

    modules = ("mirmark.pipeline.train.listening", "mirmark.pipeline.train.heard")
    calling = code_version(*modules, without=DISPLAY)
    return [model_version(shipped_model(task)), sketches_version(), calling]


def _system_version(run: Run) -> list[str] | None:
    """Hash a system, and the label readers too, since they parse its cached answers."""
    if run.system is None:
        return None
    readers = code_version("mirmark.pipeline.train.listening", without=DISPLAY)
    return [*(system_version(p.system) for p in run.points.values() if p.system), readers]


def _write_stage_order(params: Params) -> None:
    """List the stages in DVC's order, so that each can say how far `dvc repro` has come."""
    stages = [
        "plan",
        *(f"{stage}@{name}" for stage in ("fetch", "annotate") for name in params.corpora),
        *("audit", "split", "augment"),
        *(f"features@{key}" for key in params.benchmarks),
        *(f"train@{key}" for key in params.runs),
        *(f"score@{key}" for key in params.benchmarks),
        "report",
    ]
    write_json(layout.PLAN / "stages.json", stages)
