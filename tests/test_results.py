import csv
import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
RESULTS = (ROOT / "docs/results.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["shipped_table", "public_table"])
def test_the_manuals_tables_are_those_of_the_committed_scores(name):
    table = runpy.run_path(str(ROOT / "benchmarks/results_tables.py"))[name]()
    assert table.count("\n") > 5 and table in RESULTS


@pytest.mark.parametrize(
    ("benchmark", "method"),
    [("gtzan-genre", "timbre_rhythm_harmony"), ("smfsa-segments", "repetition_net")],
)
def test_a_score_keeps_every_mark_of_its_leaderboard(benchmark, method):
    line = next(line for line in RESULTS.splitlines() if line.startswith(f"| {benchmark} "))
    cell = next(cell for cell in line.split("|") if f"`{method}`" in cell)
    leaderboard = ROOT / f"reports/public/tables/{benchmark}/leaderboard.csv"
    with leaderboard.open(encoding="utf-8") as f:
        row = next(row for row in csv.DictReader(f) if row["Method"] == method)
    marks = row["Method marks"].split(", ")
    assert len(marks) > 1 and all(mark in cell for mark in marks)


def test_our_best_key_score_is_the_highest_of_its_leaderboard():
    with (ROOT / "reports/public/tables/gtzan-key/leaderboard.csv").open(encoding="utf-8") as f:
        best = next(row for row in csv.DictReader(f) if row["Method"].startswith("tonic_net"))
    assert f"| gtzan-key | weighted_score | `{best['Method']}` " in RESULTS


def test_the_model_cards_scores_are_those_of_the_suite_that_trains_the_models():
    card = (ROOT / "docs/pretrained.md").read_text(encoding="utf-8")
    quoted = re.findall(r"\| ([\d.]+ \[[\d.]+, [\d.]+\]) \|", card)
    report = (ROOT / "reports/pretrained/README.md").read_text(encoding="utf-8")
    assert len(quoted) >= 10 and not [score for score in quoted if score not in report]


def test_the_readmes_headlines_are_on_the_page_of_results():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    quoted = re.findall(r"\d+\.\d\b", readme.partition("## Results")[2].partition("## Limits")[0])
    assert len(quoted) >= 6 and not [score for score in quoted if score not in RESULTS]


def test_the_papers_scores_are_those_of_their_report():
    with (ROOT / "reports/papers/scores.csv").open(encoding="utf-8") as f:
        rows = list(csv.DictReader(f))
    table = re.findall(r"(?m)^\| `.*", RESULTS.partition("## The papers")[2])
    assert len(table) > 5
    for line in table:
        _, benchmark, method, _, _, paper, clean, _ = (c.strip(" `") for c in line.split("|"))
        for protocol, text in (("paper", paper), ("clean", clean)):
            found = {
                f"{100 * float(row['value']):.1f}"
                for row in rows
                if (row["method"], row["protocol"]) == (method, protocol)
                and benchmark.startswith(row["benchmark"])
            }
            assert set(re.findall(r"[\d.]+", text)) <= found, line
