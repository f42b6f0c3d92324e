"""Workspaces with invented tracks and answers, so that a test knows every score beforehand."""

from dataclasses import replace

import pyarrow as pa

from mirmark.core import layout
from mirmark.core.hashing import digest
from mirmark.core.store import write_table
from mirmark.core.types import Prediction
from mirmark.corpora.base import Contents
from mirmark.corpora.storage.tables import write_corpus
from mirmark.pipeline.augment import augment_benchmarks
from mirmark.pipeline.score.stage import score_benchmark
from mirmark.pipeline.split.stage import split_benchmarks
from mirmark.reports.paper.bibliography import Bibliography
from mirmark.reports.paper.latex import to_floats
from mirmark.reports.paper.table import results_tables
from mirmark.store.examples import read_examples
from mirmark.store.folds import benchmark_folds
from mirmark.store.params import parse_params
from mirmark.store.predictions import FoldPrediction, write_predictions

HISTORY = [{"epoch": n, "train_loss": 1 / n, "validation_loss": 0.2 + 1 / n} for n in (1, 2, 3)]


def stage(
    tracks,
    benchmarks,
    methods,
    *,
    notes=(),
    problems=(),
    outside=(),
    annotators=None,
    card=None,
    **top,
):
    """Score `benchmarks` of the corpus `toy`, in the working directory, and return the params.

    Each method is a function from an example to a label or Prediction, or to ... to store none.
    `annotators` holds labels by name, track and task, and `card` adds to the corpus's card.
    """
    tracks = [
        replace(t, corpus="toy", content=t.content or digest(t.id), duration=t.duration or 30.0)
        for t in tracks
    ]
    annotators = annotators or {}
    counted = {
        name: {
            task: {"tracks": len(own), "version": digest(repr(own))[:8]}
            | {"model_labelled": {}, "checked": {}}
            for task in next(iter(own.values()))
        }
        for name, own in annotators.items()
    }
    card = {"annotators": counted} | (card or {})
    card |= dict.fromkeys(("summary", "homepage", "licence", "citation"), "Invented.")
    card |= {"name": "toy", "version": digest(repr(tracks))[:8], "verified": True}
    write_corpus(
        Contents(tracks, list(notes), annotators=annotators),
        card | {"synthetic": True, "rendered": False},
    )
    write_table(layout.AUDIT / "duplicates.parquet", pa.table({"a": [], "b": [], "reason": []}))
    write_table(layout.AUDIT / "problems.parquet", pa.Table.from_pylist(list(problems)))
    whose = {method: "Another lab's" if method in outside else "" for method in methods}
    runs = {
        f"{key}-{method}": {"benchmark": key, "method": method, "outside": whose[method]}
        for key in benchmarks
        for method in methods
    }
    params = parse_params(
        {"suite": "trial", "corpora": {"toy": {"source": "data/local"}}}
        | {"benchmarks": {key: {"corpus": "toy"} | own for key, own in benchmarks.items()}}
        | {"runs": runs, **top}
    )
    split_benchmarks(params)
    augment_benchmarks(params)
    for key in benchmarks:
        for method, answer in methods.items():
            facts = {"outside": whose[method], "settings": {}, "citation": "", "history": HISTORY}
            write_predictions(
                layout.RUNS / key / f"{method}.parquet", _answers(key, answer), **facts
            )
        score_benchmark(params, key)
    return params


def write_params(params):
    """With this, the working directory is a workspace that `Workspace` and the commands open."""
    layout.PARAMS.write_text(params.model_dump_json(exclude_defaults=True))


def paper_table(selections, intervals):
    """The text of table.tex."""
    return to_floats(results_tables(selections, intervals), Bibliography())


def _answers(key, answer):
    examples = read_examples(key)
    for fold in benchmark_folds(key):
        for role in ("validation", "test"):
            for id_ in getattr(fold, role):
                if (said := answer(examples[id_])) is not ...:
                    prediction = said if isinstance(said, Prediction) else Prediction(said)
                    yield FoldPrediction(fold.number, role, id_, prediction)


def right(example):
    return example.label
