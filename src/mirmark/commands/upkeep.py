"""The small commands that keep a dataset in order: `settle`, `resplit` and `regroup`."""

from pathlib import Path

from mirmark.commands.add.summary import describe_change, describe_conflicts
from mirmark.commands.add.tags import describe_tags, detail_statements, tagged_details
from mirmark.commands.datasets import changing, corpus_names
from mirmark.core import layout
from mirmark.core.errors import UserError, unknown
from mirmark.core.statements import AUDIO, CORPUS, RESPLIT, Statement
from mirmark.dataset.conflicts import find_conflicts, settling
from mirmark.dataset.store import append
from mirmark.formats.text import counted, listed


def settle_conflicts(
    corpus: str,
    batch: str,
    track: str | None = None,
    field: str | None = None,
    annotator: str | None = None,
) -> list[str]:
    """Settle conflicts as one batch has it: all that it is in, or those that the rest names."""
    if field is not None:  # then no annotator stands for the reference, and not for all
        annotator = annotator or ""
    with changing(corpus, must_exist=False) as dataset:
        if batch not in dataset.batches:
            raise UserError(f"{corpus} has no batch '{batch}'. `mirmark check` shows the command.")
        conflicts = [
            conflict
            for conflict in find_conflicts(dataset)
            if any(rival.batch == batch for rival in conflict.rivals)
            and all(
                a in (None, b) for a, b in zip((track, annotator, field), conflict, strict=False)
            )
        ]
        if not conflicts:
            raise UserError(f"{batch} is in no such conflict. `mirmark check` shows those left.")
        known = set(dataset.latest)
        append(dataset, [each for one in conflicts for each in settling(dataset, one, batch)])
        lines = [f"{corpus}: settled {counted(len(conflicts), 'conflict')}."]
        if renamed := sorted(dataset.latest.keys() - known):
            lines.append(f"The other recordings, with their labels, are now {listed(renamed)}.")
        return [*lines, *(describe_conflicts(dataset) or [_then_run(corpus)])]


def resplit_corpus(corpus: str) -> list[str]:
    """Have a corpus split anew, as if all its tracks had come at once."""
    with changing(corpus, must_exist=False) as dataset:
        if corpus not in corpus_names():
            raise unknown("corpus", corpus, corpus_names())
        if dataset.shares:
            raise UserError(
                f"{corpus} has a fixed split in place of folds. To replace it, run "
                f"`mirmark split {corpus} --again`."
            )
        append(dataset, [Statement(CORPUS, RESPLIT, True)])
    return [
        f"The next `dvc repro` splits {corpus} anew, which moves tracks and so scores. "
        f"Commit {layout.OWN / corpus}."
    ]


def regroup_corpus(corpus: str) -> list[str]:
    """Fill in the added tracks' missing details from their tags, and group "X feat. Y" with X."""
    with changing(corpus) as dataset:
        dataset.recordings.check(dataset.audio_files())
        statements: list[Statement] = []
        before, tagged = dataset.tracks, {}
        for name, track in before.items():
            if audio := dataset.value(name, AUDIO):
                tags = tagged_details(Path(dataset.recordings.path(audio["file"])))
                tagged[name] = {k: text for k, text in tags.items() if not getattr(track, k)}
                statements += detail_statements(name, tagged[name])
            if track.artist and dataset.said(name, "artist"):
                statements += detail_statements(name, {"artist": track.artist})
        stated = append(dataset, statements)
        lines = [*describe_change(dataset, before, stated), *describe_tags(corpus, tagged)]
        return [*lines, *[_then_run(corpus)] * bool(stated)]


def _then_run(corpus: str) -> str:
    return f"Run `dvc repro`, and commit {layout.OWN / corpus}."
