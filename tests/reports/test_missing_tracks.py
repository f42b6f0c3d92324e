"""The count of missing tracks goes wherever a benchmark's scores go."""

import csv
import runpy
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from staged import paper_table, right, stage

from mirmark.core.types import Track
from mirmark.reports.build import write_report
from mirmark.reports.charts import chart_style
from mirmark.reports.comparison import compare
from mirmark.reports.paper.figures import figures_of
from mirmark.reports.paper.selection import select
from mirmark.reports.terminal import print_document
from mirmark.store.scores import read_scored

COUNT = "30 of 50 tracks missing"
SIZE = {"whole": 50, "missing": 30, "task": "", "collection": "", "unit": "tracks"}


@pytest.fixture(scope="module")
def staged(tmp_path_factory):
    tracks = [Track(str(n), labels={"meter": 3 + n % 2}) for n in range(20)]
    methods = {"top": right, "four": lambda example: 4}
    with chdir(folder := tmp_path_factory.mktemp("missing")):
        write_report(stage(tracks, {"b": {"task": "meter"}}, methods, card={"sizes": [SIZE]}))
        return folder / "reports/trial", read_scored("b")


def test_pages_have_it_in_the_summary_and_in_the_heading(staged):
    readme = (staged[0] / "README.md").read_text()
    assert f"| b ({COUNT}, synthetic) |" in readme and f"## b ({COUNT}, synthetic)" in readme
    assert (staged[0] / "index.html").read_text().count(COUNT) >= 3  # and on the corpus's card


def test_every_file_of_a_table_has_it(staged):
    files = [path for path in (staged[0] / "tables").rglob("*") if path.is_file()]
    assert {path.suffix for path in files} == {".csv", ".tex", ".md"}
    assert [path for path in files if COUNT not in path.read_text()] == []
    rows = csv.DictReader((staged[0] / "scores.csv").read_text().splitlines())
    assert {row["marks"] for row in rows} == {COUNT}


def test_a_papers_table_caption_and_figures_have_it(staged):
    selections = select([staged[1]], [], [])
    tabular, caption = paper_table(selections, intervals=True).split(r"\caption")
    assert f"({COUNT})" in tabular and f"toy ({COUNT})" in caption
    with chart_style():
        notes = {name: each.get_supxlabel() for name, each in figures_of(selections[0], [])}
    assert notes["confusion-top"] == f"b ({COUNT})"
    assert notes["scores-accuracy"] == f"b ({COUNT})\nsynthetic music"


@pytest.mark.parametrize("incomplete", ["old", "new"])
def test_a_comparison_has_it_for_either_side(staged, incomplete, capsys):
    card = staged[1].card | {"sizes": []}
    whole = replace(staged[1], provenance=staged[1].provenance.model_copy(update={"card": card}))

    def side(rev):
        scored = staged[1] if rev == incomplete else whole
        return SimpleNamespace(rev=rev, benchmarks=lambda: ["b"], scored=lambda key: scored)

    print_document(compare(side("old"), side("new"), []))
    assert f"In {incomplete}: {COUNT}." in capsys.readouterr().out


def test_the_manuals_tables_have_it(staged):
    script = runpy.run_path(Path(__file__).parents[2] / "benchmarks/results_tables.py")
    assert script["benchmark_cell"](staged[0], "b") == f"b ({COUNT}, synthetic)"
