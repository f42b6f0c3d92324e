"""Scores under the `paper` and `clean` protocols, beside the figures in published/*.yaml.

An entry of those files has `benchmark`, `method`, `metric`, `value`, `source` (the paper and its
table), `data`, and `differs`, which is "" if our data and settings are theirs. `step: pulses=9`
sets it beside that point of a sweep. `best: true` and a short `cite` put it in docs/results.md. An
entry with only `benchmark` and `explanation` adds a paragraph.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from mirmark.formats.text import counted
from mirmark.reports.cells import percentage
from mirmark.reports.document import Block, Cell, Name, Paragraph, Percentage, Prose, Table
from mirmark.reports.provenance import settings_text
from mirmark.store.params import benchmark_name
from mirmark.store.scores import Scored

_FOLDER = Path(__file__).parent / "published"


@cache
def published_entries() -> list[dict[str, Any]]:
    files = sorted(_FOLDER.glob("*.yaml"))
    return [entry for path in files for entry in YAML(typ="safe").load(path.read_bytes()) or []]


def literature(family: Sequence[Scored]) -> Iterator[Block]:
    """Yield tables that compare one benchmark's protocols with each other and with publications.

    `family` holds that benchmark once for each protocol that it was run with.
    """
    protocols: dict[str, Scored] = {scored.benchmark.protocol: scored for scored in family}
    entries = [e for e in published_entries() if benchmark_name(e["benchmark"]) == family[0].name]
    if len(protocols) > 1:
        yield _side_by_side(protocols["paper"], protocols["clean"])
    if figures := [entry for entry in entries if "value" in entry]:
        yield from _published(figures, protocols)
    for entry in entries:
        if "explanation" in entry:
            yield Paragraph(entry["explanation"])


def _side_by_side(paper: Scored, clean: Scored) -> Table:
    # Publications report plain accuracy, where we rank by the balanced kind.
    metrics = ["accuracy", paper.metric] if paper.metric == "balanced_accuracy" else [paper.metric]
    methods = dict.fromkeys([*paper.ranked(), *clean.ranked(), *paper.ranked("probe")])
    rows: list[list[Cell]] = [
        [method, *(_ours(side, method, metric) for metric in metrics for side in (paper, clean))]
        for method in methods
    ]
    header = ["Method", *(f"{m}, {side}" for m in metrics for side in ("paper", "clean"))]
    sides = {"paper": paper, "clean": clean}
    note = " ".join(f"{name}: {_tested_on(side)}." for name, side in sides.items())
    title = "The paper's protocol beside the clean one"
    return Table(title, header, rows, note, "protocols", marked=header[1:])


def _tested_on(scored: Scored) -> str:
    classes = ", ".join(map(str, scored.benchmark.classes))
    tracks = counted(len(scored.tested), "track") + (
        f" of the classes {classes}" if classes else ""
    )
    return f"{tracks}, {scored.provenance.split.kind}"


def _published(entries: list[dict[str, Any]], protocols: dict[str, Scored]) -> Iterator[Block]:
    """Yield a table of published figures, then one of their sources, which many figures share."""
    sources: dict[tuple[str, ...], int] = {}
    rows: list[list[Cell]] = []
    chosen = " and ".join(sorted({side.benchmark.annotator for side in protocols.values()} - {""}))
    for entry in entries:
        method, metric = entry["method"], entry["metric"]
        differences = (entry.get("differs"), chosen and f"Our reference is the labels of {chosen}")
        differs = ". ".join(filter(None, differences))
        source = (entry["source"], Prose(entry.get("data", "")), Prose(differs))
        step = entry.get("step", "")
        rows.append(
            [
                Name(f"{method}, {step}" if step else method, ("differs",) if differs else ()),
                metric,
                Percentage(entry["value"]),
                *(_ours(side, method, metric, step) for side in protocols.values()),
                f"{entry['source']} [{sources.setdefault(source, len(sources) + 1)}]",
                _run_settings(method, protocols),
            ]
        )
    ours = [f"Here, {protocol}" for protocol in protocols]
    header = ["Method", "Metric", "Published", *ours, "Source", "Set in params.yaml"]
    note = "Published figures are their authors' results on their data, and never ours."
    yield Table(
        "Published figures", header, rows, note, "published", marked=ours, intervals=ours
    ).filled()
    rows = [[f"[{number}] {source}", *rest] for (source, *rest), number in sources.items()]
    header = ["Source", "Measured on", "What differs here"]
    title = "What the published figures were measured on"
    yield Table(title, header, rows, folded=len(rows) > 4).filled()


def _run_settings(method: str, protocols: dict[str, Scored]) -> str:
    texts = {
        protocol: settings_text(side.rows[method].run)
        for protocol, side in protocols.items()
        if method in side.tallied
    }
    if len(set(texts.values())) > 1:
        return "; ".join(f"{text} ({protocol})" for protocol, text in texts.items() if text)
    return next(iter(texts.values()), "")


def _ours(scored: Scored, method: str, metric: str, step: str = "") -> Cell:
    for score in scored.scores:
        found = score.method, score.metric, score.variant
        if found == (method, metric, step) and score.view != "choice":
            marks = scored.rows[method].marks if method in scored.tallied else ()
            return replace(percentage(score), marks=marks)
    return None
