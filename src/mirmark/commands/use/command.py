"""Selecting a suite in params.yaml, and entering the user's corpora and submissions there."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ruamel.yaml.comments import CommentedMap

from mirmark import migrations
from mirmark.commands.use.defaults import default_benchmark
from mirmark.commands.use.suite import Sections, corpora_of, flatten, suite_sections
from mirmark.core import git, layout
from mirmark.core.errors import UserError, unknown
from mirmark.core.types import Track
from mirmark.corpora.registry import CORPORA
from mirmark.pipeline.plan.tidy import tidy_workspace
from mirmark.pipeline.score.ensembles import EXTRA_LIBRARIES, check_ensemble
from mirmark.store.downloads import folder_name
from mirmark.store.params import SUITES, load_params
from mirmark.store.params_editing import SECTIONS, editing_params, put
from mirmark.tasks.registry import find_task


def use_suite(name: str, source: Path | None = None, only: Sequence[str] = ()) -> list[str]:
    """Select a suite, and return the lines to print.

    The user's own benchmarks stay. Entries of the old suite that the user has changed are kept
    under `parked`, and come back when that suite is selected again.
    """
    wanted = suite_sections(name, only)
    remarks = _drop_unavailable(wanted)
    available = dict(wanted["ensembles"])
    with editing_params() as document:
        sources = {corpus: entry.get("source") for corpus, entry in document["corpora"].items()}
        by_folder = {folder_name(corpus): place for corpus, place in sources.items()}
        parked = document.get("parked") or CommentedMap()
        _leave_suite(document, parked, wanted if document["suite"] == name else None)
        document["suite"] = name
        migrations.match_small_names(_unpark(wanted, parked.get(name, {})))
        _enter(document, wanted)
        _store_parked(document, parked)
        for corpus, entry in document["corpora"].items():
            known = sources.get(corpus) or by_folder.get(folder_name(corpus))
            entry["source"] = (source is None and known) or entry["source"]
        remarks += _set_sources(document, source) if source else []
        remarks += _restore_left_out(document["ensembles"], available)
    tidy_workspace(load_params())
    git.add_new(layout.OWN)
    return remarks


def use_copies(source: Path) -> list[str]:
    """Point the selected corpora at the copies in a folder, and change nothing else."""
    with editing_params() as document:
        remarks = _set_sources(document, source)
        folders = dict.fromkeys(map(folder_name, document["corpora"]))
        if not any((source / folder).is_dir() for folder in folders):
            names = ", ".join(folders) or "none is selected"
            raise UserError(f"--from {source}: it has no folder named for a corpus: {names}.")
    return remarks


def _set_sources(document: CommentedMap, source: Path) -> list[str]:
    if not source.is_dir():
        raise UserError(f"--from {source}: there is no such folder.")
    remarks = []
    for corpus in filter(CORPORA.__contains__, document["corpora"]):
        entry, folder = document["corpora"][corpus], source / folder_name(corpus)
        if folder.is_dir():
            entry["source"] = _source_path(folder)
        elif not CORPORA[corpus].synthetic:
            remarks.append(f"{folder} is not there: it comes from {entry['source']}")
    return remarks


def ensure_benchmarks(
    corpus: str, tasks: Iterable[str], *, tracks: Sequence[Track] = ()
) -> list[str]:
    """Add a default benchmark for each task that a corpus has none for. Return the new keys.

    The rows depend on `tracks`. A built-in corpus that the selected suite does not use is left for
    `mirmark use` to bring in.
    """
    with editing_params(spaced=True) as document:
        if corpus not in document["corpora"]:
            if corpus in CORPORA:
                return []
            put(document["corpora"], corpus, {"source": layout.LOCAL.as_posix()})
        present = {b["task"] for b in document["benchmarks"].values() if b["corpus"] == corpus}
        new = {
            f"{corpus}-{task}": entry
            for task in tasks
            if task not in present and (entry := default_benchmark(corpus, find_task(task), tracks))
        }
        _enter(document, flatten({"benchmarks": new}))
    return list(new)


def drop_benchmarks(corpus: str, tasks: Iterable[str], keep: Sequence[str] = ()) -> list[str]:
    """Take a corpus's benchmarks for these tasks out of params.yaml, and return their keys."""
    pairs = {(corpus, task) for task in tasks}
    with editing_params() as document:
        keys = [k for k, b in document["benchmarks"].items() if (b["corpus"], b["task"]) in pairs]
        keys = [key for key in keys if key not in keep]
        for section, key in _entries_of(document, set(keys)):
            del document[section][key]
    return keys


def add_run(benchmark: str, method: str, **entry: Any) -> None:
    with editing_params() as document:
        if benchmark not in document["benchmarks"]:
            raise unknown("benchmark", benchmark, document["benchmarks"])
        key = f"{benchmark}-{method}"
        if key in document["runs"] and not document["runs"][key].get("outside"):
            raise UserError(
                f"{benchmark} already trains a method called {method}. Pick another name."
            )
        put(document["runs"], key, {"benchmark": benchmark, "method": method, **entry})


def _entries_of(document: Any, benchmarks: set[str]) -> list[tuple[str, str]]:
    """Return the section and key of every entry that belongs to these benchmarks."""
    return [
        (section, key)
        for section in ("benchmarks", "runs", "ensembles")
        for key, entry in document.get(section, {}).items()
        if (entry.get("benchmark") if section == "runs" else key) in benchmarks
    ]


def _leave_suite(document: CommentedMap, parked: CommentedMap, staying: Sections | None) -> None:
    """Remove the current suite's entries that are not `staying`, and park the changed ones."""
    name = document["suite"]
    if name not in SUITES:
        return  # the user named this selection, so all of it is theirs
    defaults = suite_sections(name)
    _drop_unavailable(defaults)
    leaving = set(defaults["benchmarks"]) - set(staying["benchmarks"] if staying else ())
    entries = _entries_of(document, leaving)
    used = {c for k, b in document["benchmarks"].items() if k not in leaving for c in corpora_of(b)}
    entries += [("corpora", c) for c in document["corpora"] if c in CORPORA and c not in used]
    for section, key in entries:
        entry = document[section].pop(key)
        if _without_source(entry) != _without_source(defaults[section].get(key, {})):
            put(
                parked.setdefault(name, CommentedMap()).setdefault(section, CommentedMap()),
                key,
                entry,
            )


def _unpark(wanted: Sections, parked: Any) -> Sections:
    """Move the parked entries of the wanted benchmarks and corpora into `wanted`."""
    entries = _entries_of(parked, set(wanted["benchmarks"]))
    entries += [("corpora", c) for c in parked.get("corpora", {}) if c in wanted["corpora"]]
    for section, key in entries:
        wanted[section][key] = parked[section].pop(key)
    return wanted


def _enter(document: CommentedMap, sections: Sections) -> None:
    for section in SECTIONS:
        for key, entry in sections[section].items():
            if key not in document[section]:
                put(
                    document[section],
                    key,
                    entry,
                    one_line=section not in ("benchmarks", "ensembles"),
                )


def _store_parked(document: CommentedMap, parked: CommentedMap) -> None:
    """Store `parked` in the document, without its empty sections."""
    for suite in list(parked):
        parked[suite] = {section: kept for section, kept in parked[suite].items() if kept}
        if not parked[suite]:
            del parked[suite]
    if parked:
        document["parked"] = parked
    else:
        document.pop("parked", None)


def _drop_unavailable(sections: Sections) -> list[str]:
    """Remove the ensemble methods that cannot run here, and return a remark on each."""
    remarks = {}
    for ensembles in sections["ensembles"].values():
        for method in ensembles["methods"]:
            try:
                check_ensemble(method)
            except UserError as error:
                remarks[method] = f"{method} is left out: {error}"
        ensembles["methods"] = [method for method in ensembles["methods"] if method not in remarks]
    return list(remarks.values())


def _restore_left_out(entries: CommentedMap, available: dict[str, Any]) -> list[str]:
    """Complete the entries that were written before an extra was installed, and say so."""
    remarks: dict[str, str] = {}
    for key, whole in available.items():
        without = [method for method in whole["methods"] if method not in EXTRA_LIBRARIES]
        if entries.get(key) == whole | {"methods": without}:
            entries[key]["methods"] = list(whole["methods"])
            remarks |= {m: f"{m} is added." for m in whole["methods"] if m not in without}
    return list(remarks.values())


def _without_source(entry: Any) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if key != "source"}


def _source_path(folder: Path) -> str:
    """Return a folder's path for params.yaml: relative only if git or DVC brings it to a clone."""
    absolute, here = folder.resolve(), Path.cwd()
    if not absolute.is_relative_to(here):
        return absolute.as_posix()
    inside = absolute.relative_to(here)
    in_dvc = any(Path(f"{path}.dvc").is_file() for path in (inside, *inside.parents[:-1]))
    return (inside if in_dvc or git.run("ls-files", "--", inside) else absolute).as_posix()
