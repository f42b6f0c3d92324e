"""The marks that follow a method, benchmark or corpus wherever it is shown."""

from collections import Counter, defaultdict
from functools import cache
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from mirmark.formats.text import counted
from mirmark.methods.pretrained.catalogue import NAME as PRETRAINED
from mirmark.reports.document import Estimate, Name
from mirmark.reports.titles import missing_tracks
from mirmark.stats.leaderboard import TOO_FEW_GROUPS
from mirmark.stats.uncertainty import ALPHA
from mirmark.store.folds import OFFICIAL
from mirmark.store.scores import Score, Scored

NOT_RANKED = "not ranked"

MEANINGS = {
    "best": "The highest score on the ranking metric.",
    "tied": "A paired test over groups, corrected for all the comparisons in the table, cannot "
    "tell it from the best. That does not show that it is as good.",
    TOO_FEW_GROUPS: "With so few groups, no result at all could put it significantly behind the "
    "best.",
    "below probe": "A shortcut probe scores as much or more, so nothing shows that it learned "
    "the task.",
    "near probe": "Ahead of every shortcut probe, but a paired test cannot tell it from one.",
    "outside": "Another system, which was not trained here and may have seen these tracks.",
    "pre-trained": "Run here, but trained by its authors, on data that the table's notes name.",
    "saw this corpus": "Some or all test tracks come from a dataset that it was trained on, so its "
    "score may be too high.",
    "designed on test": "Its design was chosen with tracks that this table tests, so its score "
    "is optimistic. The table's notes say how.",
    "own answer": "Some test labels were taken from its estimates, so its score is too high.",
    "checked draft": "Some test labels began as its estimates, which a person then checked. People "
    "are slow to overrule a draft, so its score may be too high.",
    "people's labels": "An annotator's labels, scored against the reference. It shows how well "
    "two sets of labels agree, as a yardstick for the methods.",
    "model-labelled": "An annotator's labels that are a method's estimates, which nobody checked.",
    "partly model-labelled": "The same, for some of the annotator's labels.",
    "from drafts": "Some of the annotator's labels began as a method's estimates.",
    NOT_RANKED: "An annotator, and no method. The row is in no ranking and no test.",
    "labels of NAME": "That annotator's labels are the reference, and not the corpus's own.",
    "refit": "Fitted again with the validation tracks, which some other rows were not.",
    "not tuned": "It has a grid, but some or all folds had no validation tracks to choose by. "
    "There it has the grid's first point.",
    "more data": "Also trained on tracks of another corpus.",
    "fixed guess": "With no training labels to count, the baseline gives one usual answer, such "
    "as 120 BPM.",
    "more labels": "Also trained on the training tracks' labels for other tasks.",
    "rescored": "Scored from predictions that their authors stored.",
    "paper": "The protocol repeats what a publication did, flaws included.",
    "synthetic": "The music is generated. Scores on it say little about real recordings.",
    "rendered": "People's compositions, played from MIDI through one SoundFont.",
    "N of M tracks missing": "This copy lacks some of the corpus's tracks, so its scores cannot be "
    "compared with those on the whole corpus.",
    "unverified": "A local copy that does not match the upstream checksums, such as a subset.",
    "differs": "Our data or settings are not those of the published figure.",
}


def estimate(score: Score) -> Estimate:
    return Estimate(score.value, score.ci_low, score.ci_high)


def corpus_marks(card: dict[str, Any]) -> tuple[str, ...]:
    return tuple(mark for mark in ("synthetic", "rendered") if card[mark])


def benchmark_label(scored: Scored) -> Name:
    paper = ("paper",) if scored.about["benchmark"]["protocol"] == "paper" else ()
    chosen = (f"labels of {scored.reference}",) if scored.reference else ()
    marks = (missing_tracks(scored), *paper, *corpus_marks(scored.about["card"]), *chosen)
    return Name(scored.name, tuple(filter(None, marks)), scored.key)


def annotator_label(scored: Scored, name: str) -> Name:
    """Return an annotator's name, with marks that say who made the labels."""
    copied = model_labelled(scored, name).total()
    marks = {
        "people's labels": not copied and not scored.about["annotators"][name]["generated"],
        "model-labelled": copied == scored.score(name).n_tracks,
        "partly model-labelled": 0 < copied < scored.score(name).n_tracks,
        "from drafts": checked_drafts(scored, name),
        NOT_RANKED: True,
    }
    return Name(name, tuple(mark for mark, holds in marks.items() if holds))


def row_label(scored: Scored, name: str) -> Name:
    """Return the name of a method or an annotator, with its marks."""
    return (annotator_label if name in scored.annotators else method_label)(scored, name)


def marks_text(scored: Scored, name: str) -> str:
    """Return a row's marks, and the count of any missing tracks, as one cell of a file."""
    return ", ".join(filter(None, (*row_label(scored, name).marks, missing_tracks(scored))))


def coverage(scored: Scored, annotator: str) -> str:
    """Say how many of the test tracks an annotator labelled, or return "" if all."""
    own, tested = scored.score(annotator).n_tracks, scored.scores[0].n_tracks
    return f"{own} of {tested} tracks" if own < tested else ""


def method_label(scored: Scored, method: str, *marks: str) -> Name:
    """Return a method's name with its marks. An ensemble has those of its members."""
    facts = scored.methods[method]
    rows = [scored.methods[name] for name in (method, *facts.get("members", ()))]
    earned = {mark for row in rows for mark in row.get("training_marks", ())}
    own = {
        "not tuned": any("" in each for r in rows for each in r.get("grid", {}).get("chosen", ())),
        "outside": facts["kind"] == "outside",
        "pre-trained": any(row.get("trained_on") for row in rows),
        "saw this corpus": facts.get("saw_corpus"),
        "rescored": facts["kind"] == "outside" or facts.get("rescored"),
        "designed on test": design_note(scored, method),
        "refit": "refit" in earned and not _all_refitted(scored),
        "more data": "more data" in earned,
        "fixed guess": "fixed guess" in facts.get("training_marks", ()),
        "more labels": "more labels" in earned,
    }
    marks += maker_marks(scored, method)
    return Name(method, (*marks, *(mark for mark, holds in own.items() if holds)))


def exposure_note(scored: Scored, method: str) -> str:
    """Say how many test tracks come from a method's training data, or why that is not known."""
    facts, corpus = scored.methods[method], scored.about["card"]["name"]
    if seen := facts.get("seen_tracks"):
        tested = len({trial.track for trial in scored.trials})
        return f"That data is the source of {seen} of the {counted(tested, 'test track')}."
    if facts.get("held_out_tracks"):
        return (
            "It learned from other tracks of the same dataset, and from none that is tested here."
        )
    if namesake := facts.get("namesake"):
        return (
            f"Nothing but its name links this corpus to {namesake}. If it is that dataset, add "
            f"`{corpus.lower()}` to the entry's `trained_on`."
        )
    return ""


def left_out_notes(scored: Scored) -> list[str]:
    """Say which of a benchmark's methods are missing from its table, and why."""
    return [f"{name} is left out: {why}" for name, why in scored.about.get("left_out", {}).items()]


def maker_marks(scored: Scored, method: str, annotator: str = "") -> tuple[str, ...]:
    """Return the marks of a method that made or drafted some of the test labels.

    The labels are the reference, or the annotator's if one is named. An ensemble inherits the marks
    of its members.
    """
    rows = [method, *scored.methods[method].get("members", ())]
    names = {
        *rows,
        *(PRETRAINED for row in rows if _run(scored, row).get("estimator") == PRETRAINED),
    }
    own = ("own answer",) * (not names.isdisjoint(model_labelled(scored, annotator)))
    return own + ("checked draft",) * (not names.isdisjoint(checked_drafts(scored, annotator)))


def model_labelled(scored: Scored, annotator: str = "") -> Counter[str]:
    """Count, by method, the test tracks whose label was taken from its estimate."""
    return Counter(map(_row_name, _test_label_records(scored, "model_labelled", annotator)))


def checked_drafts(scored: Scored, annotator: str = "") -> dict[str, list[float]]:
    """Return, by drafting method, the share of each test label that its checker changed."""
    changed = defaultdict(list)
    for check in _test_label_records(scored, "checked", annotator):
        if check["draft"]:
            changed[_row_name(check["draft"])].append(check["changed"])
    return dict(changed)


def _row_name(model: str) -> str:
    """Return the row of a model, which may be named as BENCHMARK/METHOD."""
    return model.rpartition("/")[2]


def _test_label_records(scored: Scored, fact: str, annotator: str) -> list[Any]:
    if annotator:
        return list(scored.about["annotators"][annotator][fact].values())
    known = scored.about["card"].get(fact, {}).get(scored.about["benchmark"]["task"])
    tested = {trial.track for trial in scored.trials} if known else ()
    return [known[track] for track in sorted(tested) if track in known]


def design_note(scored: Scored, method: str) -> str:
    """Say how a method, or an ensemble's members, was designed on the test tracks, or return ""."""
    if members := scored.methods[method].get("members"):
        seen = [member for member in members if design_note(scored, member)]
        return f"Its members include {', '.join(seen)}." if seen else ""
    return str(design_entry(scored, method).get("saw", ""))


def design_entry(scored: Scored, method: str) -> dict[str, Any]:
    """Return the entry of designs.yaml that applies to a method on this benchmark, or {}."""
    run, corpus = _run(scored, method), scored.about["card"]["name"]
    official = scored.about["split"]["kind"] == OFFICIAL
    facts = scored.methods[method]
    made_of = run.get("estimator", method) if facts["kind"] == "trained" else facts.get("made_of")
    for entry in _designs():
        if (
            made_of in entry["methods"]
            and entry.get("setting", "") in ("", *run, *run.get("grid", ()))
            and not {corpus, *scored.about.get("datasets", ())}.isdisjoint(entry["corpora"])
            and not (official and corpus in entry["corpora"] and entry.get("spares_official_test"))
        ):
            return entry
    return {}


@cache
def _designs() -> list[dict[str, Any]]:
    return list(YAML(typ="safe").load(Path(__file__).with_name("designs.yaml").read_bytes()))


def _run(scored: Scored, method: str) -> dict[str, Any]:
    return dict(scored.methods[method].get("run", {}))


def _all_refitted(scored: Scored) -> bool:
    rivals = set(scored.ranked("trained", "system", "outside")) - {"majority"}
    return all("refit" in scored.methods[name].get("training_marks", ()) for name in rivals)


def standing(scored: Scored, method: str) -> tuple[str, ...]:
    if scored.rank(method) == 1:
        return ("best",)
    if not scored.testable:
        return (TOO_FEW_GROUPS,)
    return ("tied",) if scored.methods[method]["p_best"] > ALPHA else ()


def probe_flag(scored: Scored, method: str) -> tuple[str, ...]:
    tests = scored.methods[method]["probes"].values()
    if not all(test["ahead"] for test in tests):
        return ("below probe",)
    return ("near probe",) if any(test["p"] > ALPHA for test in tests) else ()
