import re
import shutil
from contextlib import chdir
from pathlib import Path

import pytest
from matplotlib.image import imread
from ruamel.yaml import YAML
from staged import right, stage, write_params
from typer.testing import CliRunner
from workspaces import shell

from mirmark import Track, UserError, Workspace
from mirmark.cli.main import app
from mirmark.commands.use.peers import entries as peers
from mirmark.core import layout
from mirmark.core.files import write_json
from mirmark.corpora.registry import CORPORA
from mirmark.methods.registry import built_in_methods
from mirmark.reports.charts import chart_style
from mirmark.reports.paper.bibliography import Bibliography
from mirmark.reports.paper.figures import figures_of
from mirmark.reports.paper.selection import select

GENRES = ["R&B $5 $_x", "rock"]


def wrong_on(count):
    """Wrong on the first tracks, and on all in noise. Its wrong tempi are double."""

    def answer(example):
        if int(example.track.id) >= count and not example.condition:
            return example.label
        return "jazz" if example.label in GENRES else 2 * example.label

    return answer


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    tracks = [Track(str(n), labels={"tempo": 60.0 + n, "genre": GENRES[n % 2]}) for n in range(40)]
    benchmarks = {"t": {"task": "tempo", "robustness": ["close_by"]}, "g": {"task": "genre"}}
    methods = {"top": right, "close_by": wrong_on(1), "poor": wrong_on(20), "theirs": wrong_on(30)}
    with chdir(folder := tmp_path_factory.mktemp("paper")):
        noise = {"noise": {"noise": 10}}
        write_params(stage(tracks, benchmarks, methods, outside=["theirs"], degradations=noise))
        write_json(layout.MODELS / "t/top/timing.json", {"seconds_per_track": 0.5})
        write_json(layout.FEATURES / "t/_seconds.json", {"top": 0.25})
        result = CliRunner().invoke(app, ["figures"], catch_exceptions=False)
    assert "t: no time was measured for close_by, poor, theirs" in result.output
    return folder


def test_the_figures_are_one_column_wide_in_three_formats(folder):
    names = {"g-scores-balanced_accuracy", "g-confusion-top", "t-scores-acc1", "t-confusion-top"}
    for suffix in ("pdf", "svg", "png"):
        found = {path.stem for path in folder.glob(f"figures/*.{suffix}")}
        curves = {name for name in found if "-learning-" in name}
        assert found - curves == names | {"t-robustness", "t-time"} and "g-learning-top" in curves
    assert {imread(path).shape[1] for path in folder.glob("figures/*.png")} == {3.25 * 300}
    assert b"/Type3" not in (folder / "figures/t-time.pdf").read_bytes()


def test_the_figures_show_the_scores(folder):
    def dots(canvas):
        return [each.lines[0].get_xydata()[0].tolist() for each in canvas.axes[0].containers]

    (selection,) = select([Workspace(folder).scored("t")], [], ["acc1"])
    with chdir(folder), chart_style():
        drawn = dict(figures_of(selection, []))
    assert dots(drawn["scores-acc1"]) == [[100, 0], [97.5, 1], [50, 2], [25, 3]]
    assert drawn["scores-acc1"].axes[0].get_yticklabels()[3].get_text() == "theirs†"
    assert dots(drawn["robustness"]) == [[97.5, 0], [0, 1]]
    assert dots(drawn["time"]) == [[0.75, 100]]


def test_the_best_and_its_ties(folder):
    scored = Workspace(folder).scored("t")
    (everyone,) = select([scored], [], [])
    assert everyone.standing("acc1") == {m: "".join(scored.standing(m)) for m in scored.ranked()}
    assert set(everyone.standing("acc2").values()) == {"best"}
    (two,) = select([scored], ["theirs", "poor"], [])
    assert two.standing("acc1") == {"poor": "best", "theirs": ""}
    table = (folder / "figures/table.tex").read_text()
    assert re.search(r"top & \\textbf\{100.0\}.*\nclose\\_by & \\underline\{97.5\}", table)
    assert re.search(r"poor\S* & \S*50.0 ", table)
    assert "Not run here: Another lab's." in table


def test_mistaken_choices(folder):
    both = [Workspace(folder).scored(key) for key in "gt"]
    with pytest.raises(UserError, match="Did you mean 'poor'"):
        select(both, ["por"], [])
    with pytest.raises(UserError, match="g has none of the chosen metrics"):
        select(both, [], ["acc1"])


def built_in_citations():
    entries = YAML(typ="safe").load(Path(peers.__file__).with_name("peers.yaml").read_bytes())
    found = [task["citation"] for peer in entries.values() for task in peer["tasks"].values()]
    corpora = [corpus for corpus in CORPORA.all().values() if not corpus.synthetic]
    return [*found, *(each.citation for each in (*corpora, *built_in_methods()) if each.citation)]


def test_every_built_in_citation_has_a_real_entry():
    bibliography = Bibliography()
    for citation in built_in_citations():
        assert "unknown" not in bibliography.cite("unknown", [citation]), citation
    assert "journal = {IEEE Transactions on Speech" in bibliography.entries["tzanetakis2002"]


def test_given_bibtex_and_free_text():
    bibliography, given = Bibliography(), "@article{a:1, title={{A} b}, year=2020}"
    assert bibliography.cite("c", [f"[x] {given} [y] Me & you, 50%."]) == r"~\cite{a:1,c}"
    assert bibliography.entries["a:1"] == given
    assert r"note = {Me \& you, 50\%}" in bibliography.entries["c"]
    assert bibliography.cite("c", ["Another"]) != r"~\cite{c}" and len(bibliography.entries) == 3
    assert bibliography.cite("ours", [""]) == ""


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on PATH")
def test_latex_compiles_the_table_the_figures_and_every_reference(folder, tmp_path):
    shutil.copytree(folder / "figures", tmp_path, dirs_exist_ok=True)
    bibliography = Bibliography()
    cites = bibliography.cite("toy", ["Invented.", "Ö_{ & $ #1 @ \\x ~", *built_in_citations()])
    (tmp_path / "references.bib").write_text(bibliography.text(), encoding="utf-8")
    with (tmp_path / "table.tex").open("a") as table:
        table.write(cites.replace(r"~\cite", r"\nocite"))
    latex = ("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "preview")
    steps = (latex, ("bibtex", "preview"), latex, latex)
    printed = [shell(*step, cwd=tmp_path).stdout for step in steps]
    assert "Warning" not in printed[1]
    assert not re.search("undefined|Overfull", printed[3])
