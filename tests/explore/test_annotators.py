"""A second annotator is kept apart from the first, and a blind one learns of no other label."""

import shutil
from contextlib import chdir
from pathlib import Path

import pytest
from explorer import SITE, Tab, opened
from own_tracks import correct, snapshot, stated
from playwright.sync_api import expect

from mirmark.commands.datasets import changing
from mirmark.core.statements import KEPT, NOTES, Statement
from mirmark.core.store import write_rows
from mirmark.core.types import Intervals, Prediction, Track
from mirmark.corpora.base import Contents
from mirmark.dataset.batches import new_batch
from mirmark.dataset.state import Dataset
from mirmark.dataset.store import append
from mirmark.explore.blind import BlindDataset
from mirmark.explore.changes import PENDING, Changes
from mirmark.store.findings import PROBLEMS

pytestmark = pytest.mark.usefixtures("explored")

OTHER = {
    "tempo": 177.0,
    "genre": "polka",
    "key": "F minor",
    "chords": Intervals.of([(0, 9, "Eb:min")]),
    "beats": (0.3, 1.3, 5.3, 6.3),
    "downbeats": (0.3, 5.3),
}
TASKS = ("tempo", "genre", "key", "chords", "beats", "downbeats")
QUERIES = (
    {},
    {"blind": "", "annotator": "third", "model": "pretrained", "sort": "uncertain"},
    {"benchmark": "mine-tempo", "method": "good"},
    {"text": "polka", "lane": "good"},
    {"column": "genre", "value": "polka", "lane": "person:"},
    {"column": "guess", "value": "177", "lane": "person:third"},
    {"state": "disagreement", "lane": "draft:pretrained"},
    {"state": "checked", "track": "t03", "key": "mine/t03"},
)


def routes(tab, method):
    rules = tab.client.application.url_map.iter_rules()
    return sorted(rule.rule for rule in rules if method in rule.methods and not rule.arguments)


def post_to_every_route(tab, ids=()):
    """Send each route what any of them takes, about the track t01."""
    seen = tab.get("track", track="t01").json["version"]
    edit = {"scope": tab.scope, "track": "t01", "seen": seen}
    bodies = [
        *({"id": name} for name in ids),
        edit | {"remove": True},
        edit | {"origins": {"tempo": {"method": "good"}}, "accept": True},
        edit | {"scope": {"benchmark": "mine-tempo"}, "restore": True},
        edit | {"labels": {"tempo": "66"}, "origins": {"tempo": {}}, "accept": True},
        {"corpus": "mine", "track": "t09"},
        {},
    ]
    for body in bodies:
        for route in routes(tab, "POST"):
            yield route, tab.client.post(route, base_url=SITE, json=body, headers={"Origin": SITE})


def all_replies(annotator):
    """Every reply that a blind explorer gives, to fair requests and to prying ones."""
    tab, replies = Tab(dataset=True, annotator=annotator, always_blind=True), {}
    rules = list(tab.client.application.url_map.iter_rules())
    assert [rule.endpoint for rule in rules if rule.arguments] == ["static"]
    assert all(rule.methods <= {"GET", "HEAD", "OPTIONS", "POST"} for rule in rules)
    usual = {"corpus": "mine", "track": "t01", "key": "mine/t01", "lane": "", "kind": "spectrogram"}
    for route in routes(tab, "GET"):
        is_heavy = route.endswith(("picture", "onsets", "audio"))
        for task in TASKS[:1] if is_heavy else TASKS:
            for n, query in enumerate(QUERIES):
                asked = usual | {"task": task, "text": "C" * route.endswith("name")} | query
                reply = tab.client.get(route, base_url=SITE, query_string=asked)
                replies[route, task, n] = reply.status_code, reply.data
    for n, (route, reply) in enumerate(post_to_every_route(tab)):
        replies[route, n] = reply.status_code, reply.data
    return replies


@pytest.mark.parametrize("annotator", ["second", ""])
def test_no_reply_to_a_blind_annotator_depends_on_another_label(annotator, tmp_path, monkeypatch):
    """Two workspaces that differ in all that Blind hides give the same bytes on every route."""
    correct("mine", {"t01": {"tempo": 64.0, "beats": (1.0, 6.0)}}, annotator="second")
    by_model = {"t03": dict.fromkeys(OTHER, "good")}
    correct("mine", {"t03": {"tempo": 50.0, "genre": "x"}}, by_model, annotator=annotator)
    other = shutil.copytree(Path.cwd(), tmp_path / "other", symlinks=True)
    with chdir(other):
        for name in ("third", "" if annotator else "second"):
            correct("mine", dict.fromkeys(("t01", "t02", "t04"), OTHER), annotator=name)
            Tab(annotator=name).edit("t05", tempo="33")
        Tab(annotator=annotator).edit("t06", origins={"tempo": "poor"})
        with changing("mine") as dataset:
            facts = {KEPT + "guess": "177", NOTES: ["tempo 177"]}
            append(dataset, [Statement("t01", field, value) for field, value in facts.items()])
        write_rows(PROBLEMS, [{"track": "mine/t01", "problem": "its duplicate has 177 BPM"}])
        shutil.rmtree("data/scores/mine-genre")
        correct("mine", {"t03": {"tempo": 51.0, "genre": "y"}}, by_model, annotator=annotator)
    drafted = []
    monkeypatch.setattr(
        "mirmark.explore.drafts.analyse", lambda *x: drafted.append(x) or (Prediction(None), {})
    )
    monkeypatch.setattr("mirmark.explore.routes.digest", lambda folder: "")
    here = all_replies(annotator)
    with chdir(other):
        there = all_replies(annotator)
    assert {key: (here[key], there[key]) for key in here if here[key] != there[key]} == {}
    assert not drafted and not any(b'"pretrained"' in data for _, data in here.values())
    assert not any(status >= 500 for status, _ in here.values())
    # A route that needs other arguments must be given them above. Confusion is of results alone.
    answered = {key[0] for key, (status, _) in here.items() if status == 200}
    unanswered = {key[0].rpartition("/")[2] for key in here if key[0] not in answered}
    assert unanswered == {"confusion", "learn", "undo", "put-back"}


def test_a_built_in_corpus_is_blind_too():
    track = Track("a", labels={"tempo": 90.0})
    people = {"second": {"a": {"key": "A minor"}}, "third": {"a": {"tempo": 45.0}}}
    batch = new_batch(1, (), [Statement("a", "tempo", 180.0, model_labelled="good")])
    whole = Dataset("x", [batch], Contents([track], annotators=people))
    second = BlindDataset(whole, "second")
    assert second.tracks["a"].labels == {"key": "A minor"} and second.labels("a") == {}
    assert second.annotator_names() == ["second"]
    assert BlindDataset(whole, "").tracks["a"].labels == {}


@pytest.mark.parametrize("blind", [False, True])
def test_no_route_takes_from_an_annotator_what_is_not_theirs(blind):
    first = Tab()
    first.edit("t09", remove=True)
    first.post("save")
    first.edit("t01", tempo="100", accept=True)
    first.edit("t05", remove=True)
    Tab(annotator="third").edit("t01", tempo="50")
    waiting = [*Changes().read(), *Changes("third").read()]
    reference, params = stated("mine"), Path("params.yaml").read_bytes()

    second = Tab(dataset=True, annotator="second", always_blind=blind)
    assert second.changes() == [] and second.get("removed").json["tracks"] == []
    assert "only their own labels" in second.edit("t02", remove=True).json["error"]
    replies = list(post_to_every_route(second, [change.id for change in waiting]))
    assert max(reply.status_code for _, reply in replies) < 500
    assert [*Changes().read(), *Changes("third").read()] == waiting and len(waiting) == 3
    assert (stated("mine"), Path("params.yaml").read_bytes()) == (reference, params)
    assert stated("mine", "second")["t01"]["tempo"] == 66 and not stated("mine", "third")

    second.edit("t02", tempo="70")
    assert not first.post("save").json["refused"]
    assert "t02" not in stated("mine", "second") and len(second.changes()) == 1


def test_a_blind_label_replaces_a_models_that_it_cannot_see():
    correct("mine", {"t03": {"tempo": 50.0}}, {"t03": {"tempo": "good"}})
    Tab().edit("t03", origins={"tempo": "poor"})
    blind = Tab(dataset=True, blind="1")
    assert blind.changes() == [] and blind.edit("t03", tempo="99").status_code == 200
    assert not Tab().post("save").json["refused"] and not Tab().changes()
    entry = stated("mine")["t03"]
    assert (entry["tempo"], entry["checked"]) == (99, {"tempo": {"draft": "", "changed": 0}})


def test_the_page_stays_blind_and_a_removal_asks_first_and_is_put_back():
    Tab().edit("t01", tempo="100")
    before, pending = snapshot("data/own"), PENDING.read_bytes()
    with opened("#corpus=mine&task=tempo&track=t01", annotator="second", blind=True) as page:
        expect(page.locator("#blind")).to_be_checked()
        expect(page.locator("#blind")).to_be_disabled()
        expect(page.locator("body")).not_to_contain_text("100")
        expect(page.locator("#benchmark option")).to_have_text(["mine"])
        expect(page.get_by_role("button", name="Remove track")).to_have_count(0)
        for key in "xs":
            page.keyboard.press(key)
        expect(page.get_by_role("status")).to_contain_text("nothing to save")
    assert (snapshot("data/own"), PENDING.read_bytes()) == (before, pending)

    with opened("#corpus=mine&task=tempo&blind=1&view=changes") as page:
        page.get_by_role("link", name="mine/t01").click()
        expect(page.locator("#blind")).to_be_checked()
        answers = iter(("dismiss", "accept"))
        page.on("dialog", lambda dialog: getattr(dialog, next(answers))())
        for _ in range(2):
            page.keyboard.press("x")
        page.get_by_role("link", name="Changes (2)").click()
        page.get_by_role("button", name="Save 2 changes").click()
        back = page.get_by_role("button", name="Put back")
        expect(back).to_be_visible()
        assert "t01" not in stated("mine") and next(answers, None) is None
        back.click()
        expect(page.get_by_role("status")).to_contain_text("mine/t01 is back")
    assert stated("mine")["t01"]["tempo"] == 100 and stated("mine")["t01"]["genre"] == "<b>rock</b>"
