"""Choosing a benchmark's reference labels. The other annotators' labels become table rows."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from mirmark.core.errors import UserError, unknown
from mirmark.core.types import Track
from mirmark.corpora.storage.tables import read_annotator_labels, read_tracks
from mirmark.store.params import Benchmark, Params

Annotations = Mapping[str, Mapping[str, Mapping[str, Any]]]  # by annotator, track id and task
Labels = dict[str, Any]  # by track id


def own_labels_name(corpus: str) -> str:
    """Return the name of the row that a corpus's own labels get if they are not the reference."""
    return f"{corpus}_labels"


def with_reference(
    benchmark: Benchmark,
    tracks_of: Callable[[str], list[Track]] = read_tracks,
    annotations_of: Callable[[str], Annotations] = read_annotator_labels,
) -> Callable[[str], list[Track]]:
    """Wrap `tracks_of` so that the benchmark's corpus has the labels of its `annotator`."""
    if not benchmark.annotator:
        return tracks_of
    known = _by_annotator(annotations_of(benchmark.corpus), benchmark.task)
    if not known:
        raise UserError(
            f"there is no '{benchmark.annotator}', as no annotator of {benchmark.corpus} "
            f"has {benchmark.task} labels. Add them with `mirmark add --annotator`"
        )
    if benchmark.annotator not in known:
        raise unknown(f"{benchmark.task} annotator", benchmark.annotator, known)
    labels = known[benchmark.annotator]
    own = [t.with_labels({benchmark.task: labels.get(t.id)}) for t in tracks_of(benchmark.corpus)]
    return lambda corpus: own if corpus == benchmark.corpus else tracks_of(corpus)


def label_makers(
    benchmark: Benchmark, card: Mapping[str, Any], task: str
) -> dict[str, dict[str, Any]]:
    """Return `model_labelled` and `checked` by track id, for the labels that a benchmark reads."""
    kinds = ("model_labelled", "checked")
    if benchmark.annotator and (card["name"], task) == (benchmark.corpus, benchmark.task):
        return {kind: card["annotators"][benchmark.annotator][task][kind] for kind in kinds}
    return {kind: card.get(kind, {}).get(task, {}) for kind in kinds}


def other_labels(
    benchmark: Benchmark, tracks: Sequence[Track], annotations: Annotations
) -> dict[str, Labels]:
    """Return the labels that are not the reference, by row. `tracks` carry the corpus's own."""
    task, rows = benchmark.task, _by_annotator(annotations, benchmark.task)
    if benchmark.annotator:
        if (name := own_labels_name(benchmark.corpus)) in rows:
            raise UserError(f"'{name}' stands for the corpus's own labels. Rename that annotator")
        del rows[benchmark.annotator]
        if own := {track.id: track.labels[task] for track in tracks if task in track.labels}:
            rows[name] = own
    return rows


def check_row_names(params: Params, key: str, annotators: Collection[str]) -> None:
    """Raise an error if an annotator's row would have the name of a method's."""
    ensembles = params.ensembles[key].methods if key in params.ensembles else ()
    for name in (*params.runs_of(key), *ensembles, *params.task_of(key).probes):
        if name in annotators:
            raise UserError(
                f"'{name}' names both a method and an annotator, and each needs a row of its own. "
                "Rename the method in params.yaml, or add the annotator's labels under another "
                "name and drop these with `mirmark remove --annotator`"
            )


def _by_annotator(annotations: Annotations, task: str) -> dict[str, Labels]:
    found = {
        name: {track: own[task] for track, own in tracks.items() if own.get(task) is not None}
        for name, tracks in sorted(annotations.items())
    }
    return {name: labels for name, labels in found.items() if labels}
