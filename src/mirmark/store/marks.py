"""The marks that follow a row, a benchmark or a corpus wherever it is shown, and who earns them."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML

from mirmark.methods.pretrained.catalogue import NAME as PRETRAINED
from mirmark.stats.leaderboard import TOO_FEW_GROUPS
from mirmark.stats.uncertainty import ALPHA
from mirmark.store.folds import OFFICIAL
from mirmark.store.rows import Design, Makers, Provenance, Row

NOT_RANKED = "not ranked"
_EXPOSED = "† may have seen the test tracks"


class Mark(NamedTuple):
    meaning: str  # in the report's key
    footnote: str = ""  # under a paper's table; by default the mark's name
    in_figures: str = ""  # under a paper's figure. A row's starts with the sign after its name


MARKS = {
    "best": Mark("The highest score on the ranking metric."),
    "tied": Mark(
        "A paired test over groups, corrected for all the comparisons in the table, cannot tell "
        "it from the best. That does not show that it is as good."
    ),
    TOO_FEW_GROUPS: Mark(
        "With so few groups, no result at all could put it significantly behind the best.",
        "There are too few groups to test the differences in this column",
    ),
    "below probe": Mark(
        "A shortcut probe scores as much or more, so nothing shows that it learned the task.",
        "Scores no more than a shortcut probe",
    ),
    "near probe": Mark(
        "Ahead of every shortcut probe, but a paired test cannot tell it from one.",
        "Not significantly ahead of a shortcut probe",
    ),
    "outside": Mark(
        "Another system, which was not trained here and may have seen these tracks.",
        in_figures=_EXPOSED,
    ),
    "pre-trained": Mark(
        "Run here, but trained by its authors, on data that the table's notes name.",
        "Trained by its authors",
    ),
    "saw this corpus": Mark(
        "Some or all test tracks come from a dataset that it was trained on, so its score may be "
        "too high.",
        "Its training data includes this corpus",
        _EXPOSED,
    ),
    "designed on test": Mark(
        "Its design was chosen with tracks that this table tests, so its score is optimistic. The "
        "table's notes say how.",
        "Its design was chosen with tracks that are tested here",
        _EXPOSED,
    ),
    "own answer": Mark(
        "Some test labels were taken from its estimates, so its score is too high.",
        "Some test labels were taken from its estimates",
        _EXPOSED,
    ),
    "checked draft": Mark(
        "Some test labels began as its estimates, which a person then checked. People are slow to "
        "overrule a draft, so its score may be too high.",
        "Some test labels began as its estimates, which a person checked",
        "‡ drafted some test labels",
    ),
    "people's labels": Mark(
        "An annotator's labels, scored against the reference. It shows how well two sets of "
        "labels agree, as a yardstick for the methods."
    ),
    "model-labelled": Mark(
        "An annotator's labels that are a method's estimates, which nobody checked."
    ),
    "partly model-labelled": Mark("The same, for some of the annotator's labels."),
    "from drafts": Mark(
        "Some of the annotator's labels began as a method's estimates.",
        "Some of these labels began as a method's estimates",
    ),
    NOT_RANKED: Mark(
        "An annotator, and no method. The row is in no ranking and no test.",
        "An annotator, scored against the reference and not ranked",
    ),
    "labels of NAME": Mark("That annotator's labels are the reference, and not the corpus's own."),
    "refit": Mark(
        "Fitted again with the validation tracks, which some other rows were not.",
        "Fitted again with the validation tracks",
    ),
    "not tuned": Mark(
        "It has a grid, but some or all folds had no validation tracks to choose by. There it has "
        "the grid's first point.",
        "Its setting was not chosen in every fold, for want of validation tracks",
    ),
    "more data": Mark(
        "Also trained on tracks of another corpus.", "Also trained on another corpus"
    ),
    "fixed guess": Mark(
        "With no training labels to count, the baseline gives one usual answer, such as 120 BPM."
    ),
    "more labels": Mark(
        "Also trained on the training tracks' labels for other tasks.",
        "Also trained on labels for other tasks",
    ),
    "rescored": Mark(
        "Scored from predictions that their authors stored.",
        "Combines predictions that their authors stored",
        _EXPOSED,
    ),
    "paper": Mark(
        "The protocol repeats what a publication did, flaws included.",
        "Under a publication's protocol, flaws included",
        "paper protocol",
    ),
    "synthetic": Mark(
        "The music is generated. Scores on it say little about real recordings.",
        "Synthetic music",
        "synthetic music",
    ),
    "rendered": Mark(
        "People's compositions, played from MIDI through one SoundFont.",
        "Rendered from MIDI",
        "from MIDI",
    ),
    "N of M tracks missing": Mark(
        "This copy lacks some of the corpus's tracks, so its scores cannot be compared with those "
        "on the whole corpus."
    ),
    "unverified": Mark(
        "A local copy that does not match the upstream checksums, such as a subset."
    ),
    "differs": Mark("Our data or settings are not those of the published figure."),
}


def find_mark(name: str) -> Mark:
    """Return a mark's entry. One that holds a name or a count, as `labels of ann`, has no texts."""
    return MARKS.get(name, Mark(""))


def corpus_marks(card: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(mark for mark in ("synthetic", "rendered") if card[mark])


def benchmark_marks(provenance: Provenance) -> tuple[str, ...]:
    benchmark = provenance.benchmark
    paper = ["paper"] * (benchmark.protocol == "paper")
    chosen = [f"labels of {benchmark.annotator}"] * bool(benchmark.annotator)
    return (*paper, *corpus_marks(provenance.card), *chosen)


def marked_method(
    row: Row, rows: Mapping[str, Row], provenance: Provenance, reference: Makers
) -> Row:
    """Return a method's row with its marks and its design. An ensemble has its members' marks."""
    parts = [row, *(rows[name] for name in row.members)]
    design = _design(row, provenance)
    if seen := [part.name for part in parts[1:] if _design(part, provenance)]:
        design = Design(saw=f"Its members include {', '.join(seen)}.")
    earned = {mark for part in parts for mark in part.training_marks}
    rivals = [r for r in rows.values() if r.kind in ("trained", "system", "outside")]
    all_refitted = all("refit" in r.training_marks for r in rivals if r.name != "majority")
    marks = {
        "not tuned": any("" in folds for p in parts if p.grid for folds in p.grid.chosen),
        "outside": row.kind == "outside",
        "pre-trained": any(part.trained_on for part in parts),
        "saw this corpus": any(part.saw_corpus for part in parts),
        "rescored": any(part.kind == "outside" for part in parts),
        "designed on test": design,
        "refit": "refit" in earned and not all_refitted,
        "more data": "more data" in earned,
        "fixed guess": "fixed guess" in row.training_marks,
        "more labels": "more labels" in earned,
    }
    found = maker_marks(row, rows, reference) + _holding(marks)
    return row.model_copy(update={"marks": found, "design": design})


def marked_annotator(row: Row, tracks: int) -> Row:
    """Return an annotator's row, with marks that say who made the labels of its `tracks` tracks."""
    copied = len(row.model_labelled)
    marks = {
        "people's labels": not copied and not row.generated,
        "model-labelled": copied == tracks,
        "partly model-labelled": 0 < copied < tracks,
        "from drafts": row.drafted(),
        NOT_RANKED: True,
    }
    return row.model_copy(update={"marks": _holding(marks)})


def maker_marks(row: Row, rows: Mapping[str, Row], labels: Makers) -> tuple[str, ...]:
    """Return the marks of a method that made or drafted some `labels`, or has such a member."""
    names = {row.name, *row.members}
    names |= {PRETRAINED for name in names if rows[name].run.get("estimator") == PRETRAINED}
    made, drafted = names & labels.copied().keys(), names & labels.drafted().keys()
    return _holding({"own answer": made, "checked draft": drafted})


def probe_marks(row: Row) -> tuple[str, ...]:
    if not all(test.ahead for test in row.probes.values()):
        return ("below probe",)
    return ("near probe",) if any(test.p > ALPHA for test in row.probes.values()) else ()


def _holding(marks: Mapping[str, object]) -> tuple[str, ...]:
    return tuple(mark for mark, holds in marks.items() if holds)


def _design(row: Row, provenance: Provenance) -> Design | None:
    """Return the entry of designs.yaml that applies to a row on this benchmark."""
    corpus, official = provenance.card["name"], provenance.split.kind == OFFICIAL
    made_of = row.run.get("estimator", row.name) if row.kind == "trained" else row.made_of
    for entry in _designs():
        if (
            made_of in entry["methods"]
            and entry.get("setting", "") in ("", *row.run, *row.run.get("grid", ()))
            and not {corpus, *provenance.datasets}.isdisjoint(entry["corpora"])
            and not (official and corpus in entry["corpora"] and entry.get("spares_official_test"))
        ):
            return Design.model_validate(entry)
    return None


@cache
def _designs() -> list[dict[str, Any]]:
    return list(YAML(typ="safe").load(Path(__file__).with_name("designs.yaml").read_bytes()))
