"""Write the first two tables of docs/results.md from the committed reports.

python benchmarks/results_tables.py
"""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from mirmark.methods.pretrained.catalogue import FINETUNED
from mirmark.methods.pretrained.catalogue import NAME as PRETRAINED
from mirmark.methods.registry import built_in_methods
from mirmark.reports.literature import published_entries
from mirmark.tasks.registry import find_task

ROOT = Path(__file__).resolve().parents[1]
OTHER_MUSIC = ROOT / "reports/other-music"
PUBLIC = ROOT / "reports/public"
# On meter the ranking depends on the metric, so one row would mislead.
MORE_METRICS = {"gtzan-meter": ("accuracy", "f1_macro")}
# These marks are about the ranking metric, so the rows of other metrics do not have them.
OF_THE_RANKING = ("best", "tied", "below probe", "near probe")

Row = dict[str, str]


def shipped_table() -> str:
    lines = [["recordings", "clips", "shipped", "fine-tuned", "strongest other", "time for a clip"]]
    for benchmark, _, scores in rankings(OTHER_MUSIC):
        ours = {row["method"]: row for row in scores if row["method"] in (PRETRAINED, FINETUNED)}
        other = next(row for row in scores if row["method"] not in ours and not is_baseline(row))
        shipped, tuned = ours[PRETRAINED], ours.get(FINETUNED)
        cells = [cell(OTHER_MUSIC, row, scores) if row else "" for row in (shipped, tuned, other)]
        times = (standing(OTHER_MUSIC, row)["Per track"] for row in (shipped, other))
        name = benchmark_cell(OTHER_MUSIC, benchmark)
        lines.append([name, shipped["n_tracks"], *cells, " against ".join(times)])
    return markdown(lines)


def public_table() -> str:
    header = ["benchmark", "metric", "our best", "strongest other", "best published"]
    return markdown([header, *public_rows(PUBLIC)])


def public_rows(report: Path) -> Iterator[list[str]]:
    best: dict[str, str] = {}
    for benchmark, metric, scores in rankings(report):
        ours = [row for row in scores if is_ours(row)]
        if not ours:
            continue
        published = "" if benchmark in best else best_published(benchmark, metric)
        method = best.setdefault(benchmark, ours[0]["method"])
        own = next(row for row in ours if row["method"] == method)
        other = next(row for row in scores if row not in ours and not is_baseline(row))
        cells = [cell(report, row, scores) for row in (own, other)]
        yield [benchmark_cell(report, benchmark), metric, *cells, published]


def benchmark_cell(report: Path, benchmark: str) -> str:
    """Return a benchmark's name with its marks, such as the count of missing tracks."""
    summary = read(report / "tables/summary/summary.csv")
    row = next(row for row in summary if row["Benchmark"] == benchmark)
    return marked(benchmark, row.get("Benchmark marks", ""))


def rankings(report: Path) -> Iterator[tuple[str, str, list[Row]]]:
    """Yield each clean benchmark with a metric to show, and its scores from best to worst."""
    found = defaultdict(list)
    for row in read(report / "scores.csv"):
        shown = ranks(row) or row["metric"] in MORE_METRICS.get(row["benchmark"], ())
        if shown and row["protocol"] == "clean" and row.get("kind") != "annotator":
            found[row["benchmark"], row["metric"]].append(row)
    for (benchmark, metric), scores in found.items():
        yield benchmark, metric, sorted(scores, key=lambda row: -float(row["value"]))


def ranks(row: Row) -> bool:
    return row["metric"] == find_task(row["task"]).metrics[0]


def is_baseline(row: Row) -> bool:
    return row["method"] == "majority" or row["method"].startswith("probe_")


def is_ours(row: Row) -> bool:
    """A method of our own design has no citation. A variant's name starts with its method's."""
    own = (kind for kind in built_in_methods() if kind.solves(row["task"]) and not kind.citation)
    return not is_baseline(row) and any(f"{row['method']}_".startswith(f"{k.name}_") for k in own)


def standing(report: Path, row: Row) -> Row:
    leaderboard = read(report / f"tables/{row['benchmark']}/leaderboard.csv")
    return next(line for line in leaderboard if line["Method"] == row["method"])


def cell(report: Path, row: Row, scores: list[Row]) -> str:
    """Return a method's score with its interval and all the marks of its leaderboard."""
    value, low, high = (percent(row[name]) for name in ("value", "ci_low", "ci_high"))
    spread = f" ± {percent(row['seed_sd'])}" if row.get("seed_sd") else ""
    marks = standing(report, row)["Method marks"].split(", ")
    text = ", ".join(mark for mark in marks if ranks(row) or mark not in OF_THE_RANKING)
    if "below probe" in text:
        probe = next(each for each in scores if each["method"].startswith("probe_"))
        text = text.replace("below probe", f"below probe at {percent(probe['value'])}")
    return marked(f"`{row['method']}` **{value}**{spread} [{low}, {high}]", text)


def best_published(benchmark: str, metric: str) -> str:
    for entry in published_entries():
        if entry["benchmark"] == benchmark and entry.get("best"):
            other = f" {entry['metric']}" * (entry["metric"] != metric)
            return f"**{percent(entry['value'])}**{other} on {entry['data']} ({entry['cite']})"
    return ""


def percent(fraction: str | float) -> str:
    return f"{100 * float(fraction):.1f}"


def marked(text: str, marks: str) -> str:
    return f"{text} ({marks})" if marks else text


def markdown(lines: list[list[str]]) -> str:
    header, *rows = lines
    return "".join(f"| {' | '.join(line)} |\n" for line in (header, ["---"] * len(header), *rows))


def read(path: Path) -> list[Row]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


if __name__ == "__main__":
    page = ROOT / "docs/results.md"
    text = page.read_text(encoding="utf-8")
    text = re.sub(r"\| recordings \|.*\n(\|.*\n)+", shipped_table(), text, count=1)
    text = re.sub(r"\| benchmark \|.*\n(\|.*\n)+", public_table(), text, count=1)
    page.write_text(text, encoding="utf-8")
