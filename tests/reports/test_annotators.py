"""Annotators' rows, the choice of a reference, and the marks of checked drafts."""

from contextlib import chdir, nullcontext
from dataclasses import replace
from types import SimpleNamespace

import pytest
from own_tracks import source, store_tracks
from staged import paper_table, right, stage, write_params

from mirmark import Track, UserError, Workspace
from mirmark.commands.check import check_splits
from mirmark.core import layout
from mirmark.core.files import write_text
from mirmark.core.statements import Statement
from mirmark.reports.annotators import rankings, verdicts
from mirmark.reports.build import write_report
from mirmark.reports.cells import benchmark_label, row_label
from mirmark.reports.comparison import compare
from mirmark.reports.document import cell_text
from mirmark.reports.leaderboards import leaderboard
from mirmark.reports.markup import to_markdown
from mirmark.reports.paper.figures import figures_of
from mirmark.reports.paper.selection import select
from mirmark.reports.suspects import voters
from mirmark.store.examples import read_examples
from mirmark.store.params import parse_params
from mirmark.store.scores import read_scored

TRACKS = [Track(str(n), labels={"tempo": 100.0}) for n in range(40)]
TEMPO = {"b": {"task": "tempo"}}


def tempi(doubled, count=40):
    """Label the first `count` tracks, and the first `doubled` of them at twice the tempo."""
    return {str(n): {"tempo": 200.0 if n < doubled else 100.0} for n in range(count)}


def doubling(count):
    return lambda example: 200.0 if int(example.track.id) < count else 100.0


METHODS = {"slow": doubling(4), "fast": doubling(30)}
ANNOTATORS = {"ann": tempi(0), "bo": tempi(30), "cy": tempi(5, count=10)}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    checks = {"0": ("slow", 0.0), "1": ("slow", 0.5), "2": ("", 1.0)}
    checked = {"tempo": {t: {"draft": d, "changed": c} for t, (d, c) in checks.items()}}
    with chdir(folder := tmp_path_factory.mktemp("annotators")):
        params = stage(TRACKS, TEMPO, METHODS, annotators=ANNOTATORS, card={"checked": checked})
        write_params(params)
        write_report(params)
    return folder


@pytest.fixture(scope="module")
def scored(folder):
    return Workspace(folder).scored("b")


def test_an_annotator_has_a_row_and_no_rank(scored):
    table, *notes, _ = leaderboard(scored)
    assert table.header[:5] == ["Method", "acc1", "acc2", "Tracks", "Rank"]
    assert [(cell_text(r[0]), r[1].value, *r[3:5]) for r in table.rows] == [
        ("slow (best, below probe, checked draft)", 0.9, 40, 1),
        ("fast (below probe)", 0.25, 40, 2),
        ("ann (people's labels, not ranked)", 1.0, 40, None),
        ("bo (people's labels, not ranked)", 0.25, 40, None),
        ("cy (people's labels, not ranked)", 0.5, 10, None),
    ]
    assert "slow: 2 test tracks, 1 of them accepted unchanged. On average 25.0%" in notes[0].text
    assert notes[1].text == "cy: Labelled 10 of 40 tracks, and is scored on those alone."
    assert scored.ranked() == voters(scored) == ["slow", "fast"]


def test_annotators_change_no_fold_example_or_test_of_a_method(folder, scored):
    stage(TRACKS, TEMPO, METHODS)
    alone = read_scored("b")
    assert (
        all(alone.rows[m].p_best == scored.rows[m].p_best for m in METHODS)
        and alone.tallied.keys() == scored.tallied.keys()
    )
    assert not (layout.SCORES / "b/annotators.parquet").exists() and not alone.annotators
    for path in (*layout.SPLITS.iterdir(), *layout.EXAMPLES.glob("b/*.parquet")):
        assert path.read_bytes() == (folder / path).read_bytes()


def test_the_rows_and_marks_reach_every_file(folder):
    table = Workspace(folder).scores().query("metric == 'acc1'").set_index("method")
    columns = ["value", "n_tracks", "kind", "marks"]
    assert list(table.loc["cy", columns]) == [0.5, 10, "annotator", "people's labels, not ranked"]
    assert list(table.loc["slow", columns]) == [0.9, 40, "trained", "checked draft"]
    report = folder / "reports/trial"
    names = ("scores.csv", "README.md", "index.html", "tables/b/leaderboard.tex")
    for name in names:
        text = (report / name).read_text(encoding="utf-8")
        assert "not ranked" in text and "checked draft" in text
    assert "not ranked" in (report / "metrics/b/ann.json").read_text()
    assert "ann" not in (report / "plots/b.csv").read_text()


def test_a_paper_shows_annotators_apart_from_the_methods(scored):
    (selection,) = select([scored], [], ["acc1"])
    latex = paper_table([selection], intervals=True)
    _, methods, people = latex.split(r"\midrule")
    assert r"\textbf{90.0}" in methods and "& 100.0 " in people and r"\textbf{100" not in people
    assert "Scored on 10 of 40 tracks" in people and "which a person checked" in people
    _, figure = next(figures_of(selection, []))
    names = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert names[0] == "slow‡" and names[-1] == "cy, 10 of 40 tracks\n(people's labels)"
    assert select([scored], ["fast", "bo"], [])[0].annotators == ["bo"]


def test_the_report_says_whether_the_ranking_holds(scored):
    table, *_ = rankings(scored)
    assert table.header[-2:] == ["Reference on the tracks of cy", "cy (10 tracks)"]
    assert [[cell.value for cell in row[1:]] for row in table.rows] == [
        [0.9, 0.9, 0.35, 0.6, 0.9],
        [0.25, 0.25, 1.0, 0.0, 0.5],
    ]
    ann, bo, _ = (paragraph.text for paragraph in verdicts(scored))
    assert ann.endswith("on 40 shared tracks, slow stays the best, and the order stays the same.")
    assert "fast is the best in place of slow" in bo and "fast passes slow (p < 0.001)" in bo


@pytest.mark.parametrize(
    ("labels", "said"),
    [
        (tempi(18), "fast is the best in place of slow. The order changes in 1 pair"),
        (tempi(18), "no new lead is significant"),
        (tempi(17), "slow stays the best, and the order stays the same"),  # a tie
        ({"9": {"tempo": 200.0}}, "too few groups to test"),
    ],
)
def test_a_small_change_of_order_is_not_called_significant(labels, said):
    stage(TRACKS, TEMPO, METHODS, annotators={"ann": labels})
    (verdict,) = verdicts(read_scored("b"))
    assert said in verdict.text and not verdict.warning


def test_model_labelled_rows_are_not_called_peoples():
    made = {"ann": dict.fromkeys(tempi(0), "fast"), "bo": {"0": "slow"}, "cy": {}}
    checked = {"cy": {"0": {"draft": "fast", "changed": 0.1}}}
    facts = {
        name: {"tempo": {"model_labelled": sources, "checked": checked.get(name, {})}}
        for name, sources in made.items()
    }
    stage(TRACKS, TEMPO, METHODS, annotators=ANNOTATORS, card={"annotators": facts})
    scored = read_scored("b")
    assert [row_label(scored, name).marks[:-1] for name in made] == [
        ("model-labelled",),
        ("partly model-labelled",),
        ("people's labels", "from drafts"),
    ]
    fast = next(rankings(scored)).rows[1]
    assert [cell.marks for cell in fast] == [(), (), ("own answer",), (), (), ("checked draft",)]


def test_a_benchmark_can_take_an_annotators_labels_as_its_reference():
    benchmarks = TEMPO | {name: {"task": "tempo", "annotator": name} for name in ANNOTATORS}
    card = {"model_labelled": {"tempo": {"0": "slow"}}}
    stage(TRACKS, benchmarks, METHODS, annotators=ANNOTATORS, card=card)
    own, ann, bo, cy = map(read_scored, benchmarks)
    assert bo.ranked() == ["fast", "slow"] and list(bo.annotators) == ["ann", "cy", "toy_labels"]
    assert (bo.score("fast").value, bo.score("toy_labels").value) == (1, 0.25)
    assert read_examples("bo")["toy/0"].label == 200  # which is what methods learn from
    assert cy.score("slow").n_tracks == len(cy.tracks) == 10
    assert len({each.card["version"] for each in (own, ann, bo, cy)}) == 4
    assert "labels of bo" in benchmark_label(bo).marks
    assert row_label(own, "slow").marks == ("own answer",) and not row_label(bo, "slow").marks
    assert row_label(bo, "toy_labels").marks == ("partly model-labelled", "not ranked")


@pytest.mark.parametrize("kind", ["auto", "test"])
def test_the_corpus_needs_no_labels_of_its_own(kind):
    benchmark = {"task": "tempo", "annotator": "bo", "split": {"kind": kind}}
    bare = [Track(track.id) for track in TRACKS]
    stage(bare, {"b": benchmark}, METHODS, annotators={"bo": tempi(30)})
    scored = read_scored("b")
    assert scored.score("fast").value == 1 and not scored.annotators


@pytest.mark.parametrize(
    ("benchmark", "own", "theirs"),
    [
        ({"task": "beats", "crop": 10}, (6.0, 7.0, 8.0), (6.0, 7.0, 8.0, 15.0, 16.0)),
        ({"task": "meter", "convention": "folded"}, 4, 2),
        ({"task": "genre"}, "Rock", "rock"),
        (
            {"task": "tempo", "protocol": "paper", "leaks": ["split_copies"]}
            | {"augment": [{"speed": 1.5}]},
            100.0,
            100.0,
        ),
    ],
)
def test_an_annotators_labels_are_changed_as_the_reference_is(benchmark, own, theirs):
    tracks = [Track(str(n), labels={benchmark["task"]: own}) for n in range(10)]
    labels = {track.id: {benchmark["task"]: theirs} for track in tracks}
    stage(tracks, {"b": benchmark}, {"m": right}, annotators={"ann": labels})
    scored = read_scored("b")
    assert scored.score("ann").value == scored.score("m", "", "annotator", "ann").value == 1
    assert scored.annotators["ann"].trials == scored.trials


def test_an_annotator_of_no_test_track_is_named_and_left_out():
    tracks = [replace(t, split="train" if int(t.id) < 20 else "test") for t in TRACKS]
    stage(tracks, TEMPO, METHODS, annotators={"cy": ANNOTATORS["cy"]})
    scored = read_scored("b")
    assert not scored.annotators and list(scored.provenance.left_out) == ["cy"]


@pytest.mark.parametrize(
    ("benchmark", "name", "message"),
    [
        ({"annotator": "anne"}, "ann", "b.annotator: unknown tempo annotator 'anne'. Did you"),
        ({"annotator": "ann", "task": "key"}, "ann", "no annotator of toy has key labels"),
        ({}, "slow", "'slow' names both a method and an annotator"),
    ],
)
def test_wrong_names_are_refused(benchmark, name, message):
    with pytest.raises(UserError, match=message):
        stage(TRACKS, {"b": {"task": "tempo"} | benchmark}, METHODS, annotators={name: tempi(0)})


def test_compare_shows_what_changed_for_each_annotator(scored):
    def changes(new):
        sides = (
            SimpleNamespace(rev="v", benchmarks=lambda: ["b"], scored={"b": side}.get)
            for side in (scored, new)
        )
        return to_markdown(compare(*sides, []))

    assert "No track, label or prediction changed" in changes(scored)
    stage(TRACKS, TEMPO, METHODS, annotators={"ann": tempi(4), "cy": tempi(5, count=20)})
    rows = {line[2:4]: line for line in changes(read_scored("b")).splitlines()}
    assert "| 100.0 | 90.0 | -10.0 [" in rows["an"] and "| 0.0 | 0.0 | -10.0 |" in rows["an"]
    assert "tracks: 10 to 20" in rows["cy"] and "| +25.0 | 0.0 | 0.0 |" in rows["cy"]
    assert rows["bo"].endswith("| gone |")
    stage(TRACKS, {"b": {"task": "tempo", "annotator": "bo"}}, METHODS, annotators=ANNOTATORS)
    assert "from the labels of the corpus to those of bo" in changes(read_scored("b"))


@pytest.mark.parametrize(
    ("chosen", "method", "message"),
    [
        ("ann", "majority", ""),
        ("anne", "majority", "annotator: unknown tempo annotator 'anne'"),
        ("ann", "bo", "'bo' names both a method and an annotator"),
    ],
)
def test_check_knows_the_annotators_before_any_stage_has_run(chosen, method, message):
    for name in "abcdef":
        write_text(source(f"{name}.wav"), name)
    theirs = [Statement(name, "tempo", 90, who) for name in "abcdef" for who in ("ann", "bo")]
    store_tracks("mine", {n: {"audio": f"{n}.wav", "duration": 30} for n in "abcdef"}, *theirs)
    params = parse_params(
        {"suite": "trial", "corpora": {"mine": {"source": "."}}}
        | {"benchmarks": {"b": {"corpus": "mine", "task": "tempo", "annotator": chosen}}}
        | {"runs": {"r": {"benchmark": "b", "method": method, "estimator": "majority"}}}
    )
    with pytest.raises(UserError, match=message) if message else nullcontext():
        check_splits(params)


def test_a_drafts_mark_follows_its_method_into_an_ensemble():
    tracks = [Track(str(n), labels={"genre": "ab"[n % 2]}) for n in range(20)]
    card = {"checked": {"genre": {"0": {"draft": "b/one", "changed": 0.0}}}}
    ensembles = {"b": {"members": ["one", "two"], "methods": ["vote_bma"]}}
    stage(
        tracks,
        {"b": {"task": "genre"}},
        {"one": right, "two": right},
        card=card,
        ensembles=ensembles,
    )
    scored = read_scored("b")
    assert {m for m in scored.ranked() if row_label(scored, m).marks} == {"one", "vote_bma"}
