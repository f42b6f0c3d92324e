"""The marks that follow a row, a benchmark or a corpus wherever it is shown, and who earns them."""

import re
from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML

from mirmark.methods.pretrained.catalogue import FINETUNED
from mirmark.methods.pretrained.catalogue import NAME as PRETRAINED
from mirmark.stats.uncertainty import ALPHA
from mirmark.store.folds import OFFICIAL
from mirmark.store.rows import Design, Makers, Provenance, Row

NOT_RANKED = "not ranked"


class Mark(NamedTuple):
    """An entry of marks.yaml, which explains the fields."""

    meaning: str = ""
    footnote: str = ""
    in_figures: str = ""


@cache
def all_marks() -> dict[str, Mark]:
    entries = YAML(typ="safe").load(Path(__file__).with_name("marks.yaml").read_bytes())
    return {name: Mark(**entry) for name, entry in entries.items()}


def find_mark(name: str) -> Mark:
    """Return a mark's entry. One that holds a name or a count, as `labels of ann`, has no texts."""
    return all_marks().get(name, Mark())


def meanings(marks: Collection[str]) -> dict[str, str]:
    """Explain some marks. An entry with capitals, as `labels of NAME`, stands for many."""
    patterns = {name: re.sub(r"\b[A-Z]+\b", ".+", name) for name in all_marks()}
    return {
        name: entry.meaning
        for name, entry in all_marks().items()
        if any(re.fullmatch(patterns[name], mark) for mark in marks)
    }


def corpus_marks(card: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(mark for mark in ("synthetic", "rendered") if card[mark])


def benchmark_marks(provenance: Provenance) -> tuple[str, ...]:
    benchmark = provenance.benchmark
    paper = ["paper"] * (benchmark.protocol == "paper")
    chosen = [f"labels of {benchmark.annotator}"] * bool(benchmark.annotator)
    return (*paper, *corpus_marks(provenance.card), *chosen)


def marked_method(
    row: Row, rows: Mapping[str, Row], provenance: Provenance, reference: Makers
) -> Row:
    """Return a method's row with its marks and its design. An ensemble has its members' marks."""
    parts = [row, *(rows[name] for name in row.members)]
    design = _design(row, provenance)
    if seen := [part.name for part in parts[1:] if _design(part, provenance)]:
        design = Design(saw=f"Its members include {', '.join(seen)}.")
    earned = {mark for part in parts for mark in part.training_marks}
    rivals = [r for r in rows.values() if r.kind in ("trained", "system", "outside")]
    all_refitted = all("refit" in r.training_marks for r in rivals if r.name != "majority")
    marks = {
        "not tuned": any("" in folds for p in parts if p.grid for folds in p.grid.chosen),
        "outside": any(part.kind == "outside" for part in parts),
        "pre-trained": any(part.trained_on for part in parts),
        "saw this corpus": any(part.saw_corpus for part in parts),
        "designed on test": design,
        "refit": "refit" in earned and not all_refitted,
        "more data": "more data" in earned,
        "fixed guess": "fixed guess" in row.training_marks,
        "more labels": "more labels" in earned,
    }
    found = maker_marks(row, rows, reference) + _holding(marks)
    return row.model_copy(update={"marks": found, "design": design})


def marked_annotator(row: Row, tracks: int) -> Row:
    """Return an annotator's row, with marks that say who made the labels of its `tracks` tracks."""
    copied = len(row.model_labelled)
    marks = {
        "people's labels": not copied and not row.generated,
        "model-labelled": copied == tracks,
        "partly model-labelled": 0 < copied < tracks,
        "from drafts": row.drafted(),
        NOT_RANKED: True,
    }
    return row.model_copy(update={"marks": _holding(marks)})


def maker_marks(row: Row, rows: Mapping[str, Row], labels: Makers) -> tuple[str, ...]:
    """Return the marks of a method that made or drafted some `labels`, or has such a member."""
    names = {row.name, *row.members}
    # The shipped model and what is fine-tuned from it give much the same answers.
    if any(rows[n].made_of or rows[n].run.get("estimator") == PRETRAINED for n in names):
        names |= {PRETRAINED, FINETUNED}
    made, drafted = names & labels.copied().keys(), names & labels.drafted().keys()
    return _holding({"own answer": made, "checked draft": drafted})


def probe_marks(row: Row) -> tuple[str, ...]:
    if not all(test.ahead for test in row.probes.values()):
        return ("below probe",)
    return ("near probe",) if any(test.p > ALPHA for test in row.probes.values()) else ()


def _holding(marks: Mapping[str, object]) -> tuple[str, ...]:
    return tuple(mark for mark, holds in marks.items() if holds)


def _design(row: Row, provenance: Provenance) -> Design | None:
    """Return the entry of designs.yaml that applies to a row on this benchmark."""
    corpus, official = provenance.card["name"], provenance.split.kind == OFFICIAL
    made_of = row.made_of or (row.run.get("estimator", row.name) if row.kind == "trained" else "")
    for entry in _designs():
        if (
            made_of in entry["methods"]
            and entry.get("setting", "") in ("", *row.run, *row.run.get("grid", ()))
            and not {corpus, *provenance.datasets}.isdisjoint(entry["corpora"])
            and not (official and corpus in entry["corpora"] and entry.get("spares_official_test"))
        ):
            return Design.model_validate(entry)
    return None


@cache
def _designs() -> list[dict[str, Any]]:
    return list(YAML(typ="safe").load(Path(__file__).with_name("designs.yaml").read_bytes()))
