"""What `mirmark list` shows. Each entry is a heading and its lines."""

import inspect
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from mirmark.core import layout
from mirmark.core.registry import classes
from mirmark.core.types import CLASS_TASKS
from mirmark.corpora.base import built_in_corpora
from mirmark.features.base import FeatureSet
from mirmark.methods.base import built_in_methods
from mirmark.pipeline.params import read_document
from mirmark.pipeline.score.ensembles import ENSEMBLES
from mirmark.workspace.use.suite import Sections, suite_names, suite_sections

Entries = Iterator[tuple[str, ...]]


def corpora() -> Entries:
    known = built_in_corpora()
    for name, corpus in known.items():
        yield (
            f"{name} ({', '.join(corpus.tasks)})",
            corpus.summary,
            f"Licence: {corpus.licence}",
            f"Cite: {corpus.citation}",
            corpus.homepage,
        )
    for folder in sorted(layout.OWN.glob("*/")):
        if folder.name not in known:
            yield folder.name, f"Your own corpus, in {folder}."


def methods() -> Entries:
    for method in sorted(built_in_methods(), key=lambda method: (method.tasks, method.name)):
        cite = method.citation and f"Cite: {method.citation}"
        yield f"{method.name} ({', '.join(method.tasks)})", *_about(method), cite
    for name, summary in ENSEMBLES.items():
        yield f"{name} (ensemble for {', '.join(CLASS_TASKS)})", summary


def features() -> Entries:
    for feature_set in classes("features", FeatureSet):
        yield feature_set.name, *_about(feature_set)


def benchmarks() -> Entries:
    selections = {f"suite {name}": suite_sections(name) for name in suite_names()}
    if layout.PARAMS.exists():
        selections["selected here"] = read_document()
    known = built_in_corpora()
    for where, sections in selections.items():
        for key, benchmark in sections["benchmarks"].items():
            corpus = known.get(benchmark["corpus"])
            licence = f"Licence: {corpus.licence}" if corpus else ""
            yield f"{key} ({where})", f"Methods: {', '.join(_methods(sections, key))}", licence


def _methods(sections: Sections, key: str) -> list[str]:
    runs = [run["method"] for run in sections["runs"].values() if run["benchmark"] == key]
    return runs + list(sections.get("ensembles", {}).get(key, {}).get("methods", []))


def _about(kind: Any) -> tuple[str, str]:
    settings = [f.name for f in fields(kind) if f.init and f.name not in ("task", "seed")]
    summary = (inspect.getdoc(kind) or "").partition("\n\n")[0].replace("\n", " ")
    return summary, f"Settings: {', '.join(settings)}" if settings else ""
