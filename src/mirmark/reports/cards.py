"""A corpus's dataset card: its source, its contents and the audit's findings."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from statistics import mean
from typing import Any

from mirmark.core import layout
from mirmark.core.store import read_rows
from mirmark.corpora.completeness import missing_text
from mirmark.corpora.storage.tables import read_card, read_notes, read_tracks
from mirmark.formats.text import counted
from mirmark.reports.document import (
    Block,
    Cell,
    Facts,
    Name,
    Paragraph,
    Section,
    listing,
    message,
    without_folders,
)
from mirmark.store.findings import DUPLICATES, PROBLEMS
from mirmark.store.marks import corpus_marks
from mirmark.tasks.base.display import Gallery
from mirmark.tasks.registry import TASKS, find_task


def dataset_card(name: str) -> Section:
    card, tracks, notes = read_card(name), read_tracks(name), read_notes(name)
    # `verified` is None, or absent, for a corpus that has no upstream checksums.
    marks = (*corpus_marks(card), *(["unverified"] if card.get("verified") is False else []))
    marks += tuple(filter(None, [missing_text(card)]))
    labelled = {task: sum(task in t.labels for t in tracks) for task in TASKS}
    tasks = [find_task(task) for task, count in labelled.items() if count]
    hours = sum(track.duration for track in tracks) / 3600
    pairs = {
        **{key.capitalize(): card.get(key) for key in ("title", "authors", "release")},
        "Source": card["homepage"],
        "Licence": card["licence"],
        "Citation": card["citation"],
        "Version": "; ".join(
            [card["version"], *(f"{t} {v}" for t, v in card.get("versions", {}).items())]
        ),
        "Size": counted(len(tracks), "track") + (f", {hours:.1f} hours" if hours else ""),
        "Labels": ", ".join(f"{task} {count}" for task, count in labelled.items() if count),
        "Model-labelled": "; ".join(
            f"{task} of {text}"
            for task, sources in card.get("model_labelled", {}).items()
            for text in _by_method(sources)
        ),
        "Checked": "; ".join(
            f"{task} of {text}"
            for task, checks in card.get("checked", {}).items()
            for text in _by_draft(checks)
        ),
    }
    for annotator, by_task in card.get("annotators", {}).items():
        pairs[f"Annotator {annotator}"] = "; ".join(map(_annotated, by_task, by_task.values()))
    blocks: list[Block] = [Paragraph(text) for text in card["summary"].split("\n\n")]
    blocks += [Paragraph(without_folders(n.text)) for n in notes if not n.track]
    blocks.append(Facts("", {key: text for key, text in pairs.items() if text}))
    blocks.append(
        Gallery("What it holds", [f for task in tasks for f in task.distribution(tracks)])
    )
    for kind, title in (("set aside", "Set aside"), ("repaired", "Repairs"), ("remark", "Remarks")):
        rows: list[list[Cell]] = [
            [note.track, message(note.text, note.track)]
            for note in notes
            if note.kind == kind and note.track
        ]
        rest = f"All are in {layout.CORPORA / name}/notes.parquet."
        blocks += listing(title, ["Track", "Why"], rows, rest)
    blocks += _audit(name)
    return Section(Name(f"Corpus {name}", marks, f"corpus.{name}"), blocks)


def made_by(methods: Mapping[str, str], checks: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """Describe one task's model-labelled and checked labels, which are given by track."""
    parts = [f"Model-labelled: {text}" for text in _by_method(methods)]
    return parts + [f"Checked: {text}" for text in _by_draft(checks)]


def _by_method(sources: Mapping[str, str]) -> list[str]:
    """Count one task's model-labelled tracks for each method."""
    counts = Counter(sources.values())
    return [f"{counted(count, 'track')}, by {method}" for method, count in counts.items()]


def _by_draft(checks: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """Count one task's checked tracks for each method whose draft they began from."""
    shares = defaultdict(list)
    for check in checks.values():
        shares[check["draft"]].append(check["changed"])
    return [
        f"{counted(len(changed), 'track')}, from drafts by {method} ({changed.count(0)} accepted "
        f"unchanged, {mean(changed):.0%} changed on average)"
        if method
        else f"{counted(len(changed), 'track')}, from no model's draft"
        for method, changed in sorted(shares.items())
    ]


def _annotated(task: str, about: Mapping[str, Any]) -> str:
    """Describe an annotator's labels of one task: how many, and how many came from a method."""
    drafted = {track: check for track, check in about["checked"].items() if check["draft"]}
    parts = made_by(about["model_labelled"], drafted)
    return ". ".join([f"{task} of {counted(about['tracks'], 'track')}", *parts])


def _audit(name: str) -> Iterator[Block]:
    def is_ours(key: str) -> bool:
        return key.partition("/")[0] == name

    def short(key: str) -> str:
        return key.removeprefix(f"{name}/")

    duplicates: list[list[Cell]] = [
        [short(row["a"]), short(row["b"]), row["reason"]]
        for row in read_rows(DUPLICATES)
        if is_ours(row["a"]) or is_ours(row["b"])
    ]
    found = [row for row in read_rows(PROBLEMS) if is_ours(row["track"])]
    problems: list[list[Cell]] = [
        [short(row["track"]), message(row["problem"], row["track"])]
        for row in sorted(found, key=lambda row: row["track"] != name)
    ]
    totals = (
        f"{counted(len(duplicates), 'pair')} of duplicates and {counted(len(problems), 'problem')}"
    )
    yield Paragraph(f"The audit found {totals}.")
    rest = f"To list them all, run `mirmark audit {name}`."
    yield from listing("Duplicates", ["Track", "Same recording as", "Reason"], duplicates, rest)
    yield from listing("Problems", ["Track", "Problem"], problems, rest)
