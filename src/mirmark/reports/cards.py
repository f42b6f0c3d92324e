"""A corpus's dataset card: where it is from, what it holds, and what the audit found."""

from collections import Counter
from collections.abc import Iterator

from mirmark.core import layout
from mirmark.core.store import read_rows
from mirmark.corpora.storage.tables import read_card, read_notes, read_tracks
from mirmark.formats.text import counted
from mirmark.pipeline.records.findings import DUPLICATES, PROBLEMS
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
from mirmark.reports.marks import corpus_marks
from mirmark.tasks.base.display import Gallery
from mirmark.tasks.registry import TASKS, find_task


def dataset_card(name: str) -> Section:
    card, tracks, notes = read_card(name), read_tracks(name), read_notes(name)
    # `verified` is None, or absent, for a corpus that has no upstream checksums.
    marks = (*corpus_marks(card), *(["unverified"] if card.get("verified") is False else []))
    labelled = {task: sum(task in t.labels for t in tracks) for task in TASKS}
    tasks = [find_task(task) for task, count in labelled.items() if count]
    hours = sum(track.duration for track in tracks) / 3600
    pairs = {
        "Source": card["homepage"],
        "Licence": card["licence"],
        "Citation": card["citation"],
        "Version": "; ".join(
            [card["version"], *(f"{t} {v}" for t, v in card.get("versions", {}).items())]
        ),
        "Size": counted(len(tracks), "track") + (f", {hours:.1f} hours" if hours else ""),
        "Labels": ", ".join(f"{task} {count}" for task, count in labelled.items() if count),
        "Model-labelled": "; ".join(
            f"{task} of {counted(count, 'track')}, by {method}"
            for task, sources in card.get("model_labelled", {}).items()
            for method, count in Counter(sources.values()).items()
        ),
    }
    blocks: list[Block] = [Paragraph(card["summary"])]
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
