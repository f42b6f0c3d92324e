"""Böck's published outputs, rescored by the stages on GTZAN's official test split."""

import pyarrow as pa
import pytest
from workspaces import select

from mirmark.commands.use.suite import read_suite
from mirmark.core import layout
from mirmark.core.store import write_table
from mirmark.pipeline.annotate import annotate_corpus
from mirmark.pipeline.augment import augment_benchmarks
from mirmark.pipeline.fetch import fetch_corpus
from mirmark.pipeline.split.stage import split_benchmarks
from mirmark.pipeline.train.stage import train_run
from mirmark.store.examples import read_examples
from mirmark.store.predictions import read_predictions

FIGURES = {
    ("beats", "bock_2019"): {"f_measure": 0.870},
    ("beats", "bock_2020"): {"f_measure": 0.900},
    ("downbeats", "bock_2020"): {"f_measure": 0.664},
    ("tempo", "bock_2019"): {"acc1": 0.734, "acc2": 0.945},
    ("tempo", "bock_2020"): {"acc1": 0.852, "acc2": 0.959},
}


def test_bocks_outputs_rescore_to_the_known_figures(real_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # No score here depends on the sound, and decoding 1,000 clips would take a minute.
    monkeypatch.setattr(
        "mirmark.pipeline.annotate.run_each", lambda _, jobs, __: [(31.0, [])] * len(jobs)
    )
    write_table(layout.AUDIT / "duplicates.parquet", pa.table({"a": [], "b": []}))
    public = read_suite("public")["benchmarks"]
    benchmarks = {f"gtzan-{task}": public[f"gtzan-{task}"] for task, _ in FIGURES}
    params = select(benchmarks, {"gtzan": {"source": str(real_data / "corpora/gtzan")}})
    fetch_corpus(params, "gtzan")
    annotate_corpus(params, "gtzan")
    split_benchmarks(params)
    augment_benchmarks(params)
    for (task, system), figures in FIGURES.items():
        train_run(params, f"gtzan-{task}-{system}")
        answers = read_predictions(layout.RUNS / f"gtzan-{task}" / f"{system}.parquet")
        tested = [answer for answer in answers if answer.role == "test"]
        examples = read_examples(f"gtzan-{task}")
        found = params.task_of(f"gtzan-{task}").evaluate(
            [examples[a.example].label for a in tested], [a.prediction.label for a in tested]
        )
        assert {name: found[name] for name in figures} == pytest.approx(figures, abs=0.0005)
