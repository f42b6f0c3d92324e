"""The measured part of a release's README: agreement, the audit's findings and the baselines."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from mirmark.commands.release.format import Manifest
from mirmark.core import layout
from mirmark.corpora.base import Contents
from mirmark.curation.audit import Findings
from mirmark.dataset.contents import makers
from mirmark.dataset.state import Dataset
from mirmark.formats.text import counted
from mirmark.reports.cells import benchmark_label
from mirmark.reports.document import (
    Block,
    Cell,
    Facts,
    Name,
    Paragraph,
    Percentage,
    Section,
    Table,
    marks_in,
    message,
)
from mirmark.reports.leaderboards import TIMES, TIMES_NOTE, introduction, leaderboard
from mirmark.reports.markup import markdown_section
from mirmark.reports.titles import titled, titled_section
from mirmark.store.marks import meanings
from mirmark.store.params import load_params
from mirmark.store.rows import makers_in
from mirmark.store.scores import Scored, read_scored
from mirmark.tasks.base.scoring import comparable
from mirmark.tasks.registry import find_task


def findings_text(
    manifest: Manifest, contents: Contents, audit: Findings, baselines: list[Scored], corpus: str
) -> str:
    tables = [block for scored in baselines for block in _baseline(scored)]
    sections = [
        Section(Name("Agreement between annotators"), [_agreement(manifest, contents)]),
        Section(Name("The audit"), list(_audit(audit, corpus))),
        Section(Name("Baselines"), tables or [Paragraph("None were scored on this version.")]),
    ]
    return "\n\n".join(map(markdown_section, sections))


def current_baselines(
    dataset: Dataset, manifest: Manifest, contents: Contents
) -> tuple[list[Scored], list[str]]:
    """Return the benchmarks that were scored on these very labels, and the others' keys."""
    params, current, stale = load_params(), [], []
    made = makers(dataset, {track.id: track.labels for track in contents.tracks})
    for key, benchmark in sorted(params.benchmarks.items()):
        if benchmark.corpus != dataset.corpus or benchmark.annotator:
            continue
        scored = read_scored(key) if (layout.SCORES / key / "scores.parquet").exists() else None
        task = benchmark.task
        now = manifest.task_versions.get(task, manifest.dataset_version), makers_in(made, task)
        if scored and (scored.card["version"], makers_in(scored.card, task)) == now:
            current.append(titled(replace(scored, annotators={}), params))
        else:
            stale.append(key)
    return current, stale


def _agreement(manifest: Manifest, contents: Contents) -> Block:
    labels = {"the reference": {t.id: t.labels for t in contents.tracks}} | contents.annotators
    rows: list[list[Cell]] = []
    for task in map(find_task, manifest.tasks):
        own = {
            name: {t: comparable(task, x[task.name]) for t, x in each.items() if task.name in x}
            for name, each in labels.items()
        }
        for a, b in combinations(own, 2):
            if shared := sorted(own[a].keys() & own[b].keys()):
                tallies = task.tally([own[a][t] for t in shared], [own[b][t] for t in shared])
                score = Percentage(float(task.aggregate(tallies.sum(axis=0))[0]))
                metric = task.metric_title(task.metrics[0])
                rows.append([task.name, b, a, len(shared), metric, score])
    if not rows:
        return Paragraph("No track was labelled twice, so the agreement is not known.")
    note = "Each set of labels is scored against the other as a method would be, in percent."
    return Table("", ["Task", "Labels of", "Against", "Tracks", "Metric", "Score"], rows, note)


def _audit(audit: Findings, corpus: str) -> Iterator[Block]:
    def short(name: str) -> str:
        return name.removeprefix(f"{corpus}/") if name != corpus else "all"

    pairs, problems = len(audit.duplicates), len(audit.problems)
    yield Paragraph(
        f"`mirmark audit` found {counted(pairs, 'pair')} of duplicates and "
        f"{counted(problems, 'problem')}. Duplicates are on one side of the split."
    )
    if audit.duplicates:
        twins: list[list[Cell]] = [[short(a), short(b), why] for a, b, why in audit.duplicates]
        yield Table("", ["Track", "Same recording as", "Reason"], twins)
    if audit.problems:
        rows: list[list[Cell]] = [[short(t), message(text, t)] for t, text in audit.problems]
        yield Table("", ["Track", "Problem"], rows)


def _baseline(scored: Scored) -> Iterator[Block]:
    name = benchmark_label(scored)
    table, *notes = titled_section(scored, Section(name, list(leaderboard(scored)))).blocks
    assert isinstance(table, Table)
    title = f"{name.shown} ({', '.join(name.marks)})" if name.marks else name.shown
    # Times differ from run to run.
    yield replace(table.without(TIMES), title=title, note=table.note.replace(TIMES_NOTE, ""))
    yield from introduction(scored)
    yield from (block for block in notes if isinstance(block, Paragraph))
    yield Facts("", meanings(marks_in(Section(name, [table]))))
