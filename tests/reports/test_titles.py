import csv
import html
import re
import shutil
from contextlib import chdir
from dataclasses import replace

import pytest
from explorer import OFFLINE
from markdown_it import MarkdownIt
from playwright.sync_api import sync_playwright
from staged import paper_table, right, stage

from mirmark.core.types import Track
from mirmark.reports.build import write_report
from mirmark.reports.charts import chart_style
from mirmark.reports.leaderboards import leaderboard
from mirmark.reports.markup import latex, to_latex, to_rows
from mirmark.reports.paper.figures import figures_of
from mirmark.reports.paper.selection import select
from mirmark.reports.plots import plots
from mirmark.reports.suspects import find_disputes, voters
from mirmark.reports.titles import titled
from mirmark.store.scores import Scored, read_scored

OURS, TWIN, CORPUS = "_Ours (50% & <b>$x$)", "Twin", "Toy <i>#1"
BEATS = tuple(n / 2 for n in range(24))


def late_on(*tracks):
    return lambda e: tuple(t + 0.25 for t in e.label) if e.track.id in tracks else e.label


@pytest.fixture(scope="module")
def staged(tmp_path_factory):
    tracks = [Track(str(n), labels={"beats": BEATS}) for n in range(10)]
    methods = {"top": right, "t1": late_on("1"), "t2": late_on(*"12"), "mine": late_on(*"1345")}
    with chdir(folder := tmp_path_factory.mktemp("titles")):
        params = stage(tracks, {"b": {"task": "beats"}}, methods, outside=["top"])
        titles = {"b-mine": OURS, "b-t1": TWIN, "b-t2": TWIN}
        runs = {
            k: r.model_copy(update={"title": titles.get(k, "")}) for k, r in params.runs.items()
        }
        benchmarks = {"b": params.benchmarks["b"].model_copy(update={"title": CORPUS})}
        params = params.model_copy(update={"runs": runs, "benchmarks": benchmarks})
        write_report(params)
        return folder / "reports/trial", titled(read_scored("b"), params)


def with_runs(scored, **runs):
    """Return the results as if some rows were systems with these entries."""
    for name, run in runs.items():
        row = scored.rows[name].model_copy(update={"kind": "system", "run": run})
        scored = replace(scored, rows=scored.rows | {name: row})
    return scored


def test_pages_show_titles_as_text(staged):
    folder, _ = staged
    markdown = MarkdownIt("gfm-like", {"linkify": False}).render((folder / "README.md").read_text())
    for page in ((folder / "index.html").read_text(), markdown):
        assert "<b>" not in page and "<i>#" not in page
        text = html.unescape(re.sub(r"<[^>]*>", "|", page))
        for shown in (OURS, CORPUS, "Twin (t1)", "Twin (t2)", "F-measure", "CMLt"):
            assert f"|{shown}" in text
        assert "f_measure" not in text and "|mine" not in text
    assert "Cemgil" in (folder / "index.html").read_text() and "Cemgil" not in markdown
    assert r"\_Ours (50\% \& " in (folder / "tables/b/leaderboard.tex").read_text()


def test_files_for_programs_keep_the_names(staged):
    folder, scored = staged
    for path in (*folder.rglob("*.csv"), *folder.rglob("*.json")):
        assert not re.search("Ours|Twin|Toy|F-measure|Cemgil", path.read_text()), path
    rows = csv.DictReader((folder / "scores.csv").read_text().splitlines())
    assert tuple(row["metric"] for row in rows if row["method"] == "mine") == scored.task.metrics


def test_a_papers_table_and_figure_show_titles(staged):
    (selection,) = select([staged[1]], [], ["cmlt"])
    table = paper_table([selection], intervals=False)
    assert r"Method & CMLt \\" in table and r"{Toy \textless{}i\textgreater{}\#1" in table
    assert re.search(r"Twin \(t1\).*90\.0.*\nTwin \(t2\).*80\.0.*\n\\_Ours \(50\\% .*60\.0", table)
    with chart_style():
        name, canvas = next(figures_of(selection, []))
    assert (name, canvas.axes[0].get_xlabel()) == ("scores-cmlt", "CMLt (%)")
    labels = [label.get_text() for label in canvas.axes[0].get_yticklabels()]
    assert labels == ["top†", "Twin (t1)", "Twin (t2)", OURS]
    assert tuple(select([staged[1]], [], ["all"])[0].metrics) == staged[1].task.metrics
    assert latex("\N{GREEK SMALL LETTER ALPHA} ≤ 1") == r"\ensuremath{\alpha} \ensuremath{\leq} 1"


def test_a_row_with_seeds_shows_their_spread(staged, monkeypatch):
    def seed_scores(self, method, metric=""):
        return [0.88, 0.9, 0.92] if method == "t1" else [self.score(method, metric).value]

    monkeypatch.setattr(Scored, "seed_scores", seed_scores)
    board = next(leaderboard(staged[1]))
    assert r"90.0 \ensuremath{\pm} 2.0" in to_latex(board) and "over 3 seeds" in board.note
    header, *rows = to_rows(board)
    assert [row[header.index("f_measure sd")] for row in rows] == [None, 0.02, None, None]
    table = paper_table(select([staged[1]], [], ["f_measure"]), intervals=False)
    assert re.search(r"90\.0\}?\{\\scriptsize\\ensuremath\{\\pm\}2\.0\}", table)
    assert re.search(r"\\caption.*\. A score with .*standard deviation over 3 seeds", table)


def test_timelines_follow_the_best_method_and_the_users_own(staged):
    gallery = next(plots(with_runs(staged[1], mine={"function": "my_code:beats"})))
    titles = [figure.caption.split(":")[0] for figure in gallery.figures]
    assert titles == [f"{kind} for {m}" for m in ("top", OURS) for kind in ("Typical", "Worst")]
    assert re.search(r": [1345], F-measure 0\.0$", gallery.figures[-1].caption)
    assert [lane for lane, _ in gallery.figures[0].data["lanes"]][:3] == ["label", "top", OURS]
    assert not with_runs(staged[1], mine={"function": "madmom_peer:bars"}).rows["mine"].is_own


@pytest.mark.parametrize(
    ("entry", "count"),
    [
        (lambda n: {"function": "my_code:beats", "tightness": n}, 2),
        (lambda n: {"estimator": "tcn", "epochs": n}, 2),
        (lambda n: {"command": ["track", f"--window={n}", "-k", f"0.{n}", "{audio}"]}, 2),
        (lambda n: {"command": ["python", f"track{n}.py", "{audio}"]}, 4),
        (lambda n: {"function": f"my_code:beats{n}"}, 4),
    ],
)
def test_the_settings_of_one_method_have_one_vote(staged, entry, count):
    scored = with_runs(staged[1], t1=entry(1), t2=entry(2), mine=entry(3))
    assert voters(scored) == ["top", "t1", "t2", "mine"][:count]
    assert list(find_disputes(scored)) == ["1"] * (count == 4)


def test_the_time_columns_show_in_a_window_of_1200_pixels(staged):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not on PATH")
    text = (staged[0] / "index.html").read_text().replace("<td></td>", "<td>under 1 ms</td>")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=OFFLINE.split()).new_page()
        page.set_viewport_size({"width": 1200, "height": 800})
        page.set_content(text)
        board = page.locator(".scroll", has_text="Per track")
        assert board.evaluate("box => box.scrollWidth - box.clientWidth") == 0
