import csv
import json
import os
import re
import shutil
import subprocess
from contextlib import chdir

import pytest
from markdown_it import MarkdownIt
from staged import right, stage

from mirmark.core.types import Intervals, Note, Track
from mirmark.reports import literature
from mirmark.reports.build import write_report
from mirmark.reports.document import Name, Percentage, Table, without_folders
from mirmark.reports.markup import to_latex, to_rows
from mirmark.reports.suspects import find_dispute
from mirmark.store.marks import all_marks
from mirmark.tasks.chords.parts import PART_METRICS
from mirmark.tasks.registry import TASKS, find_task

SCRIPT = "<script>document.title='ran'</script>"
NAMES = [SCRIPT, "=1+1", "a|b [c](d) *e* _f_ `g` h", r"\input{x} 5% & $#"]
CHORDS = Intervals.of([(0, 10, "C:maj"), (10, 30, "A:min7")])
PARTS = Intervals.of([(0, 10, SCRIPT), (10, 30, "B")])
BEATS = tuple(n / 2 for n in range(59))
WRONG = {
    "toy-tempo": 95.0,
    "toy-chords": Intervals.of([(0, 30, "F:maj")]),
    "toy-segments": Intervals.of([(0, 5, "A"), (5, 20, "B"), (20, 30, "A")]),
}


def build(folder):
    """Every task. Three methods agree against the labels of the oddly named tracks."""
    tracks = [
        Track(
            name,
            duration=30 + n / 100,
            labels={
                "tempo": 120.0 + n,
                "meter": 3 + n % 2,
                "genre": NAMES[n % 2],
                "form": "ab"[n % 2],
                "chords": CHORDS,
                "segments": PARTS,
                "beats": BEATS,
                "downbeats": BEATS[::4],
                "key": "C major",
                "written_meter": "4/4",
            },
        )
        for n, name in enumerate([*NAMES, *map(str, range(16))])
    ]

    def dissent(example):
        if example.track.id not in NAMES:
            return example.label
        if isinstance(example.label, Intervals):
            return WRONG["toy-chords" if example.label == CHORDS else "toy-segments"]
        if isinstance(example.label, tuple):
            return tuple(time + 0.25 for time in example.label)
        if example.label in ("C major", "4/4"):
            return {"C major": "F# minor", "4/4": "3/4"}[example.label]
        return {float: 95.0, int: 7, str: "@odd"}[type(example.label)]

    benchmarks = {f"toy-{task}": {"task": task} for task in TASKS}
    benchmarks["toy-form_paper"] = {"task": "form", "protocol": "paper", "leaks": ["no_groups"]}
    folder.mkdir(exist_ok=True)
    with chdir(folder):
        params = stage(
            tracks,
            benchmarks,
            {"top": right, "a": dissent, "b": dissent, "theirs": dissent},
            outside=["theirs"],
            notes=[Note(SCRIPT, "set aside", f"{folder}/x/{SCRIPT}.wav is empty")],
            problems=[{"track": f"toy/{SCRIPT}", "problem": "see `mirmark show`"}],
            ensembles={
                "toy-meter": {
                    "members": ["top", "a", "b"],
                    "methods": ["vote_majority"],
                    "ablation": True,
                }
            },
        )
        write_report(params)
    return folder / "reports/trial"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    entry = {"benchmark": "toy-form", "method": "a", "metric": "accuracy", "value": 0.84}
    entries = [entry | {"source": "Table 1", "data": "theirs", "differs": "no `<i>`"}]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(literature, "published_entries", lambda: entries)
        return build(tmp_path_factory.mktemp("report"))


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_scores_csv(report):
    scores = rows(report / "scores.csv")
    columns = "benchmark corpus task dataset_version protocol method metric value ci_low ci_high"
    assert list(scores[0]) == [*columns.split(), "n_tracks", "kind", "marks", "seed_sd"]
    assert all(
        0 <= float(r["ci_low"]) <= float(r["value"]) <= float(r["ci_high"]) <= 1 for r in scores
    )
    assert {r["protocol"] for r in scores if r["benchmark"] == "toy-form"} == {"clean", "paper"}
    tempo = {r["metric"]: r["value"] for r in scores if (r["task"], r["method"]) == ("tempo", "a")}
    assert tempo == dict.fromkeys(find_task("tempo").metrics, "0.8")
    assert json.loads((report / "metrics.json").read_text())["toy-tempo"]["a"]["acc1"] == 0.8


def test_a_disputed_segmentation_is_described_and_not_called_empty(report):
    row = rows(report / "tables/toy-segments/check.csv")[0]
    assert row["The label says"] == "2 segments"
    assert row["The methods say"] == "2 boundaries that the label lacks, at 0:05, 0:20"


def test_another_folder_gives_the_same_bytes(report, tmp_path):
    again = build(tmp_path)
    for name in ("scores.csv", "metrics.json", "README.md", "tracks/toy-chords.csv.gz"):
        assert (again / name).read_bytes() == (report / name).read_bytes()
    pages = [(folder / "index.html").read_text(encoding="utf-8") for folder in (report, again)]
    first, second = (re.findall("<svg role.*?</svg>", page) for page in pages)
    assert first and first == second
    for path in report.rglob("*.*"):
        assert str(report.parents[1]) not in path.read_text(encoding="utf-8", errors="ignore")


def test_the_page_links_its_files_and_explains_just_the_marks_of_each_section(report):
    page = (report / "index.html").read_text(encoding="utf-8")
    files = re.findall(r'href="([^#"]+)"', page)
    assert "tracks/toy-form.csv.gz" in files and all((report / file).is_file() for file in files)
    for section in page.split("<section")[1:]:
        used = set(re.findall(r'class="mark \S+">([^<]+)', section)) & all_marks().keys()
        assert used == set(re.findall(r"<dt>([^<]+)", section)) & all_marks().keys()


def test_marks_published_figures_and_ablation(report):
    readme = (report / "README.md").read_text(encoding="utf-8")
    assert "## toy-form (paper, synthetic)" in readme
    assert re.search(r"theirs \([^)]*outside\)", readme)
    (row,) = rows(report / "tables/toy-form/published.csv")
    cells = [row[name] for name in ("Method marks", "Published", "Here, clean", "Here, paper")]
    assert cells == ["differs", "0.84", "0.8", "0.8"]
    ablation = rows(report / "tables/toy-meter/ablation.csv")
    assert (len(ablation), ablation[0]["vote_majority"]) == (2, "0.8")


@pytest.mark.parametrize("task", list(TASKS))
def test_the_tracks_to_check_are_the_disputed_ones_and_stay_text(report, task):
    folder = report / "tables" / f"toy-{task}"
    assert {r["Track"] for r in rows(folder / "check.csv")} == {*NAMES, "'=1+1"} - {"=1+1"}
    markdown = (
        MarkdownIt().enable("table").parse((folder / "README.md").read_text(encoding="utf-8"))
    )
    spans = [child for token in markdown for child in token.children or ()]
    assert {span.type for span in spans} <= {"text", "softbreak", "code_inline"}
    assert set(NAMES) <= {span.content for span in spans if span.type == "text"}
    assert r"\textbackslash{}input\{x\} 5\% \& \$\#" in (folder / "check.tex").read_text()


def test_no_csv_cell_is_a_formula(report):
    cells = [c for path in report.rglob("*.csv") for row in rows(path) for c in row.values()]
    assert "'@odd (3 of 4)" in cells
    assert not [cell for cell in cells if re.match(r"[=+@]|-[^\d]", cell)]


def test_the_page_holds_no_script_and_fetches_nothing(report):
    page = (report / "index.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert not re.search(r"<script|<link|<img|src=|url\(|@import|href=\"\w*[:/]/", page)
    assert set(re.findall(r'href="#([^"]+)"', page)) == set(re.findall(r' id="([^"]+)"', page))


def test_backticks_are_code_in_our_words_only(report):
    page = (report / "index.html").read_text(encoding="utf-8")
    assert "see <code>mirmark show</code>" in page and "no <code>&lt;i&gt;</code>" in page
    assert "`g` h" in page and "<code>g</code>" not in page
    assert "no `<i>`" in (report / "tables/toy-form/README.md").read_text(encoding="utf-8")


# The report runs no script, so a second page measures it from inside a frame.
MEASURE = """<iframe src="report.html" width="%d" height="800" onload="
const page = this.contentDocument;
page.querySelectorAll('details').forEach(d => d.open = true);
const drawn = [...page.querySelectorAll('figure')].filter(f => f.offsetHeight > 40);
document.body.textContent = JSON.stringify({
  title: page.title,
  overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  legible: [...page.querySelectorAll('figure > svg')].every(s => s.clientWidth > 300),
  figures: [...new Set(drawn.map(f => f.className))].sort(),
  asText: page.body.innerText.includes('<script>document.title')})"></iframe>"""


@pytest.mark.parametrize("width", [375, 1366])
def test_the_page_in_a_browser(report, tmp_path, width):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not on PATH")
    shutil.copy(report / "index.html", tmp_path / "report.html")
    (tmp_path / "measure.html").write_text(MEASURE % width)
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    )
    root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [chromium, *flags.split(), *root, f"--user-data-dir={tmp_path / 'profile'}"]
    address = (tmp_path / "measure.html").as_uri()
    dom = subprocess.run([*command, address], capture_output=True, text=True, timeout=180).stdout
    assert json.loads(re.search(r"<body>(\{.*\})", dom)[1]) == {
        "title": "Benchmarks of trial",
        "overflow": 0,
        "legible": True,
        "figures": ["bars", "curves", "matrix", "scatter", "timeline"],
        "asText": True,
    }


def test_a_table_as_latex_and_csv():
    table = Table("", ["Method", "acc1"], [[Name("a_b", ("best",)), Percentage(0.5, 0.25, 0.75)]])
    assert to_latex(table).splitlines() == [
        *(r"\begin{tabular}{lr}", r"\toprule", r"Method & acc1 \\", r"\midrule"),
        *(r"a\_b (best) & 50.0 {[}25.0, 75.0{]} \\", r"\bottomrule", r"\end{tabular}"),
    ]
    assert to_rows(table)[1] == ["a_b", "best", 0.5, 0.25, 0.75]


def test_methods_that_disagree_with_each_other_dispute_nothing():
    assert find_dispute(find_task("tempo"), 100.0, [60.0, 80.0, 140.0]) is None
    assert (
        find_dispute(find_task("tempo"), 100.0, [60.0, 61.0, 140.0]).consensus == "60 BPM (2 of 3)"
    )
    assert find_dispute(find_task("genre"), "pop", ["rock", "rock", "pop", None]) is None


def test_only_absolute_folders_leave_a_message(tmp_path, monkeypatch):
    (folder := tmp_path / "my music").mkdir()
    monkeypatch.chdir(folder)
    text = f"{folder}/gtzan/a.wav and /tmp/x/b.wav, not C/3, 3/4, c/d/e or https://x.org/y/z"
    expected = "gtzan/a.wav and b.wav, not C/3, 3/4, c/d/e or https://x.org/y/z"
    assert without_folders(text) == expected


def test_the_published_figures_are_well_formed():
    metrics = {*PART_METRICS, *(name for task in TASKS.all().values() for name in task.metrics)}
    figures = [entry for entry in literature.published_entries() if "explanation" not in entry]
    assert figures
    for entry in figures:
        keys = {"benchmark", "method", "metric", "value", "source", "data", "differs"}
        assert set(entry) - {"step", "best", "cite"} == keys
        assert entry["metric"] in metrics and 0 <= entry["value"] <= 1, entry
        assert re.search(r"([Tt]able|Figure|section)s? \w", entry["source"]), entry
    best = [entry["benchmark"] for entry in figures if entry.get("best") and entry["cite"]]
    assert len(best) == len(set(best))
