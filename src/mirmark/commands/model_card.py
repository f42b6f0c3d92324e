"""What a trained model learned from and under which terms, as JSON and as its README."""

import shlex
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mirmark import __version__
from mirmark.commands.predict.folder import needs_naming
from mirmark.core.statements import LICENCE
from mirmark.corpora.storage.tables import read_card
from mirmark.dataset.batches import read_batches
from mirmark.dataset.state import Dataset
from mirmark.formats.text import counted
from mirmark.methods.base import Method
from mirmark.methods.pretrained import catalogue
from mirmark.pipeline.train.whole import WholeFit
from mirmark.reports.document import Block, Cell, Document, Facts, Name, Paragraph, Section, Table
from mirmark.reports.markup import to_markdown
from mirmark.reports.provenance import active_steps, settings_text
from mirmark.store.examples import Example
from mirmark.store.params import Benchmark, Params, Run
from mirmark.store.references import label_makers

Card = dict[str, Any]

_UNSTATED = "none stated"
_LEFT_OUT = {
    "test": "the benchmark's test split",
    "no features": "their features could not be computed",
    "unchecked": "their labels are drafts that nobody checked",
}


def card_of(params: Params, run: Run, point: str, fit: WholeFit, stored: Card) -> Card:
    """Describe a fit. `point` is the one that the run's grid chose, and `stored` its model.json."""
    benchmark, examples = params.benchmarks[run.benchmark], [*fit.train, *fit.validation]
    names = sorted({e.track.corpus for e in examples}, key=lambda n: (n != benchmark.corpus, n))
    copies = sum(example.kind == "copy" for example in examples)
    return {
        **{name: stored[name] for name in ("format", "estimator", "tasks", "settings", "crop")},
        "mirmark": __version__,
        "benchmark": run.benchmark,
        "method": run.method,
        "citation": fit.method.citation or "",
        "grid": {"values": run.grid, "chosen": point} if run.grid else None,
        "seed": params.seed,
        "copies": copies,
        "augment": [active_steps(recipe) for recipe in benchmark.augment if copies],
        "corpora": [_corpus(benchmark, name, fit) for name in names],
        "left_out": {reason: count for reason, count in fit.left_out.items() if count},
        "started_from": _start(fit.method),
    }


def _corpus(benchmark: Benchmark, name: str, fit: WholeFit) -> Card:
    card, dataset = read_card(name), Dataset(name, read_batches(name))
    train, validation = (
        {e.track.id: e for e in part if e.track.corpus == name and e.kind != "copy"}
        for part in (fit.train, fit.validation)
    )
    examples = [*train.values(), *validation.values()]
    tasks = sorted({benchmark.task, *(task for example in examples for task in example.labels)})
    labels = {task: _labels(benchmark, card, task, examples) for task in tasks}
    licences = Counter(filter(None, (dataset.value(e.track.id, LICENCE) for e in examples)))
    return {
        **{key: card[key] for key in ("name", "version", "synthetic", "rendered")},
        **{key: card[key] for key in ("licence", "homepage", "citation")},
        "track_licences": dict(licences.most_common()),
        "tracks": len(train),
        "validation_tracks": len(validation),
        "minutes": round(sum(example.duration for example in examples) / 60, 2),
        "labels": {task: own for task, own in labels.items() if own["tracks"]},
    }


def _labels(benchmark: Benchmark, card: Card, task: str, examples: Sequence[Example]) -> Card:
    is_main = task == benchmark.task
    ids = [e.track.id for e in examples if task in e.labels or (is_main and e.label is not None)]
    made = label_makers(benchmark, card, task)
    drafts = (made["checked"][id_]["draft"] for id_ in ids if id_ in made["checked"])
    annotator = benchmark.annotator if is_main and card["name"] == benchmark.corpus else ""
    version = card.get("versions", {}).get(task, card["version"])
    return {
        "tracks": len(ids),
        "version": card["annotators"][annotator][task]["version"] if annotator else version,
        "annotator": annotator,
        "model_labelled": Counter(filter(None, map(made["model_labelled"].get, ids))),
        "checked_drafts": Counter(filter(None, drafts)),
    }


def _start(method: Method) -> Card | None:
    if method.starts_from != catalogue.NAME:
        return {"name": method.starts_from} if method.starts_from else None
    data = list(catalogue.TRAINED_ON)
    name = f"mirmark's shipped {catalogue.shipped_model(method.task).name} model"
    return {"name": name, "licence": catalogue.LICENCE.partition(";")[0], "trained_on": data}


def summary_of(card: Card, out: Path) -> list[str]:
    """Return the lines that `mirmark train` prints."""
    lines = [f"{card['method']} {_learned(card)}.", *_remarks(card)]
    return [*lines, f"Wrote {out}. Its README.md has its terms. To use it:", _command(card, out)]


def readme_of(card: Card) -> str:
    start = card["started_from"] or {}
    facts = {
        "Answers": ", ".join(card["tasks"]),
        "Method": card["estimator"],
        "After": card["citation"],
        "Settings": settings_text(card["settings"]),
        "Crop": card["crop"] and f"it was tested on the first {card['crop']:g} s of each track",
        "Started from": "; ".join(filter(None, (start.get("name"), _start_data(start)))),
        "Made with": f"mirmark {card['mirmark']}, with the seed {card['seed']}",
    }
    use: list[Block] = [
        Facts("", {k: x for k, x in facts.items() if x}, _command(card, Path("DIR")))
    ]
    if needs_naming(card["estimator"]):
        use.append(Paragraph("The method's code is not in this folder. Get it from its author."))
    rows: list[list[Cell]] = [
        [corpus["name"], task, own["version"], own["tracks"], _makers(corpus, own)]
        for corpus in card["corpora"]
        for task, own in corpus["labels"].items()
    ]
    header = ["Corpus", "Labels", "Dataset version", "Tracks", "Made by"]
    data: list[Block] = [Paragraph(" ".join([f"It {_learned(card)}.", *_remarks(card)]))]
    data += [Table("", header, rows)] * bool(rows)
    sections = {"Use": use, "What it learned from": data, "Terms": _terms(card)}
    lead = f"A mirmark model from the benchmark {card['benchmark']}. Opening it runs no code."
    parts = [Section(Name(title), blocks) for title, blocks in sections.items() if blocks]
    return to_markdown(Document(card["method"], lead, parts))


def _learned(card: Card) -> str:
    def source(corpus: Card) -> str:
        kind = "synthetic, " if corpus["synthetic"] else "rendered MIDI, " * corpus["rendered"]
        tracks = counted(corpus["tracks"] + corpus["validation_tracks"], "track")
        return f"{tracks} of {corpus['name']} ({kind}{corpus['minutes']:g} minutes)"

    sources = " and ".join(map(source, card["corpora"]))
    return f"learned from {sources}" if sources else "learns nothing, so the model is its settings"


def _remarks(card: Card) -> list[str]:
    lines = []
    if held := sum(corpus["validation_tracks"] for corpus in card["corpora"]):
        lines.append(f"It validated on {held} of them, as its method needs.")
    if card["copies"]:
        recipes = "; ".join(map(settings_text, card["augment"]))
        lines.append(f"It also trained on {card['copies']} augmented copies ({recipes}).")
    lines += [
        f"Left out: {counted(n, 'track')}, {_LEFT_OUT[why]}." for why, n in card["left_out"].items()
    ]
    labels = [own for corpus in card["corpora"] for own in corpus["labels"].values()]
    if drafts := sum(sum(own["model_labelled"].values()) for own in labels):
        lines.append(f"Of its labels, a model made {drafts} that nobody has checked.")
    if (grid := card["grid"]) and grid["chosen"]:
        lines.append(f"The folds' validation tracks chose {grid['chosen']}.")
    elif grid:
        lines.append("It has its grid's first point, as there are no validation tracks to choose.")
    return lines


def _makers(corpus: Card, labels: Card) -> str:
    copied, checked = labels["model_labelled"], labels["checked_drafts"]
    source = "generated with the music" if corpus["synthetic"] else "the corpus's own labels"
    counts = {
        labels["annotator"] or source: labels["tracks"]
        - sum([*copied.values(), *checked.values()]),
        **{f"drafted by {name} and checked": count for name, count in checked.items()},
        **{f"model-labelled by {name}, not checked": count for name, count in copied.items()},
    }
    return "; ".join(f"{maker}: {count}" for maker, count in counts.items() if count)


def _start_data(start: Card) -> str:
    return f"it learned from {', '.join(start['trained_on'])}" if "trained_on" in start else ""


def _terms(card: Card) -> list[Block]:
    rows: list[list[Cell]] = []
    for corpus in card["corpora"]:
        credit = " ".join(filter(None, (corpus["citation"], corpus["homepage"])))
        rows.append([corpus["name"], corpus["licence"] or _UNSTATED, credit])
        for licence, count in corpus["track_licences"].items():
            rows.append([f"{counted(count, 'recording')} of {corpus['name']}", licence, ""])
    note = "Keep to all of these when you use this model or pass it on."
    if (start := card["started_from"]) and "licence" in start:
        rows.append([start["name"], start["licence"], "mirmark, and the datasets above"])
        note += f" As it is made from the shipped weights, it is under {start['licence']} too."
    elif start:
        rows.append(["The weights that it started from", start["name"], ""])
    if any(row[1] == _UNSTATED for row in rows):
        note += " Where no licence is stated, ask the corpus's owner."
    return [Table("", ["Source", "Licence", "Credit"], rows, note).filled()] if rows else []


def _command(card: Card, folder: Path) -> str:
    named = ["--estimator", card["estimator"]] if needs_naming(card["estimator"]) else []
    return shlex.join(["mirmark", "predict", "song.mp3", "--model", folder.as_posix(), *named])
