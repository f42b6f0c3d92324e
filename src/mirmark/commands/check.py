"""`mirmark check`: find conflicts, missing labels and impossible splits before `dvc repro` does."""

from functools import cache

from mirmark import migrations
from mirmark.commands.datasets import is_read, open_dataset
from mirmark.core.errors import UserError
from mirmark.core.statements import REFERENCE
from mirmark.core.store import read_rows
from mirmark.core.types import Track
from mirmark.corpora.registry import CORPORA
from mirmark.corpora.storage.history import History
from mirmark.corpora.storage.tables import tracks_path
from mirmark.dataset.history import histories
from mirmark.dataset.planned import check_whole
from mirmark.dataset.state import readable
from mirmark.pipeline.plan.training_data import needing_training
from mirmark.pipeline.split.across import split_across
from mirmark.pipeline.split.folds import make_folds
from mirmark.reports.slices import columns_of, find_column
from mirmark.store.findings import DUPLICATES
from mirmark.store.params import Params, params_error
from mirmark.store.plan import read_plan
from mirmark.store.references import check_row_names, other_labels, with_reference


class _NotReadError(Exception):
    """A built-in corpus's tracks are not known until `dvc repro` has read it."""


def check_splits(params: Params) -> None:
    """Check the datasets, and split each benchmark whose tracks are known, as the stages would."""
    datasets = {name: open_dataset(name, must_exist=False) for name in params.corpora}
    check_whole(datasets.values())
    rows = read_rows(DUPLICATES) if DUPLICATES.exists() else []
    duplicates = [(row["a"], row["b"]) for row in rows]

    @cache
    def tracks_of(corpus: str) -> list[Track]:
        planned = read_plan(f"annotate/{corpus}").get("settings")
        stale = tracks_path(corpus).exists() and planned != params.corpora[corpus].settings
        if not is_read(corpus) or (corpus in CORPORA and stale):
            raise _NotReadError
        return readable(datasets[corpus].tracks.values())

    histories_of = cache(lambda corpus: histories(datasets[corpus]))

    def history_of(corpus: str, annotator: str = REFERENCE) -> History:
        return histories_of(corpus)[annotator]

    annotations_of = cache(lambda corpus: datasets[corpus].annotators())
    for key, benchmark in params.benchmarks.items():
        try:
            own, annotations = tracks_of(benchmark.corpus), annotations_of(benchmark.corpus)
        except _NotReadError:
            continue
        try:
            columns = columns_of(own, datasets[benchmark.corpus].columns())
            for column in benchmark.by:
                find_column(columns, column, benchmark.corpus)
        except UserError as error:
            raise params_error(("benchmarks", key, "by"), error) from None
        unread = migrations.lacks_annotators(tracks_path(benchmark.corpus))
        if benchmark.annotator and benchmark.corpus in CORPORA and unread:
            continue
        try:
            labelled = with_reference(benchmark, tracks_of, annotations_of)
        except UserError as error:
            raise params_error(("benchmarks", key, "annotator"), error) from None
        try:
            check_row_names(params, key, other_labels(benchmark, own, annotations))
        except UserError as error:
            raise params_error(("benchmarks", key), error) from None
        try:
            if benchmark.only_tests:
                split_across(params, benchmark, labelled, duplicates, (), history_of)
            else:
                tracks = labelled(benchmark.corpus)
                history = history_of(benchmark.corpus, benchmark.annotator or REFERENCE)
                learners = needing_training(params, key)
                make_folds(tracks, benchmark, duplicates, params.seed, history, learners)
        except _NotReadError:
            continue
        except UserError as error:
            raise params_error(("benchmarks", key), f"it cannot be split: {error}") from None
