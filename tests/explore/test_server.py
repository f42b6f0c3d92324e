import io
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from explorer import SITE, Tab
from matplotlib.image import imread
from own_tracks import correct, snapshot, stated

from mirmark import Workspace
from mirmark.commands.add.command import add_tracks
from mirmark.commands.datasets import open_dataset
from mirmark.commands.show import find_track, show_track
from mirmark.core.errors import UserError
from mirmark.core.files import write_json
from mirmark.corpora.storage.tables import read_card
from mirmark.dataset.history import histories
from mirmark.explore.changes import PENDING, version
from mirmark.explore.server import open_server
from mirmark.formats.audio.files import read_audio
from mirmark.pipeline.annotate import annotate_corpus
from mirmark.pipeline.plan.stage import write_plan
from mirmark.store.params import load_params

pytestmark = pytest.mark.usefixtures("explored")


def test_only_its_own_page_is_served():
    client, undo = Tab().client, {"json": {"id": "x"}, "base_url": SITE}
    assert client.get("/token/", base_url=SITE).status_code == 200
    assert client.post("/token/api/undo", headers={"Origin": SITE}, **undo).status_code == 409
    refused = [
        *(client.get(path, base_url=SITE) for path in ("/", "/tokén/", "/api/state", "/token2/")),
        client.get("/token/", base_url="http://example.org:8000"),
        client.get("/token/api/state", base_url=SITE, headers={"Origin": "http://example.org"}),
        client.post("/token/api/undo", **undo),
        client.post("/token/api/undo", headers={"Origin": "http://127.0.0.1:8001"}, **undo),
    ]
    assert [response.status_code for response in refused] == [403] * 8


def test_it_listens_on_loopback_and_names_a_port_that_is_taken():
    server, address = open_server()
    host, port = server.socket.getsockname()
    assert host == "127.0.0.1" and address.startswith(f"http://{host}:{port}/")
    with pytest.raises(UserError, match=f"port {port} cannot be used"):
        open_server(port)
    server.server_close()


def test_only_the_workspaces_tracks_are_served():
    tab = Tab()
    assert soundfile.info(io.BytesIO(tab.get("audio", key="mine/t00").data)).duration == 7
    for key in ("t00.wav", "mine/../../t00.wav", "../t00", str(Path("t00.wav").resolve())):
        assert "not among this workspace's tracks" in tab.get("audio", key=key).json["error"]
    assert tab.get("tracks", benchmark="../scores/mine-tempo").status_code == 400
    assert tab.client.get("/token/page/../server.py", base_url=SITE).status_code == 404


def test_orders_and_filters():
    tab = Tab()
    assert tab.ids()[0] == tab.ids(sort="best")[-1] == tab.ids(sort="doubt")[0] == "t03"
    assert tab.ids(method="poor")[:3] == ["t03", "t05", "t06"]
    assert tab.ids(sort="disagreement", method="good", other="poor")[:2] == ["t05", "t06"]
    assert tab.ids(column="genre", value="jazz", text="T1", sort="name") == ["t10", "t12", "t14"]
    folds = [tab.ids(split=name) for name in tab.get("overview").json["splits"]]
    assert len(folds) == 2 and sorted(folds[0] + folds[1]) == tab.ids(sort="name")
    assert tab.get("neighbours", track="t05", method="poor").json["next"] == "t06"


def test_a_range_is_listed_with_its_score():
    tab = Tab("genre")
    (slow, *_) = dict(tab.get("overview").json["columns"])["tempo"]
    found = tab.get("tracks", column="tempo", value=slow, sort="name", method="good").json
    assert slow == "under 110" and [row["id"] for row in found["rows"]] == [
        "t00",
        "t01",
        "t02",
        "t03",
    ]
    assert [(s["value"], s["n_tracks"]) for s in found["scores"]] == [(1, 4)]
    # Of the four from 110 BPM, one of the two in jazz is taken for rock.
    assert tab.get("tracks", column="tempo", value="110 to 130").json["scores"][0]["value"] == 0.75


def test_a_cell_of_the_confusion_matrix_names_its_tracks():
    tab = Tab("genre")
    matrix = tab.get("confusion", method="good").json
    assert (matrix["rows"], matrix["counts"]) == (["<b>rock</b>", "jazz"], [[8, 0], [1, 7]])
    assert tab.ids(method="good", reference="jazz", estimate="<b>rock</b>") == ["t04"]


def test_a_lane_is_drawn_and_sounded_at_its_times():
    tab = Tab("beats")
    assert tab.get("ticks", track="t05", lane="poor").json["ticks"][:2] == [0.25, 0.75]
    y, sr = soundfile.read(io.BytesIO(tab.get("sound", track="t05", lane="poor").data))
    assert np.flatnonzero(y)[0] / sr == pytest.approx(0.25, abs=0.001)
    picture = tab.get("picture", key="mine/t05", kind="spectrogram")
    start, end = map(float, picture.headers["X-Seconds"].split())
    assert start < 0 and end == pytest.approx(7, abs=0.03)


def test_an_estimate_as_the_label_is_model_labelled_until_a_person_sets_it(rerun):
    tab, before = Tab(), Workspace().splits("mine-tempo")
    tab.edit("t03", origins={"tempo": "good"})
    assert tab.post("save").json["saved"][0] == "mine: corrected 1: t03"
    entry = stated("mine")["t03"]
    assert (entry["tempo"], entry["model_labelled"]) == (140, {"tempo": "good"})
    rerun("mine-tempo")
    report = Path("reports/trial/index.html").read_text()
    assert "good is scored against its own answer" in report
    assert "tempo of 1 track, by good" in report
    assert Workspace().splits("mine-tempo").equals(before)

    add_tracks("mine", ["t03"], {"genre": "jazz"})
    assert "model_labelled" in stated("mine")["t03"]
    version = read_card("mine")["version"]
    add_tracks("mine", ["t03"], {"tempo": "140", "genre": "<b>rock</b>"})
    assert "model_labelled" not in stated("mine")["t03"]
    write_plan(load_params())
    annotate_corpus(load_params(), "mine")
    assert read_card("mine")["version"] == version and "model_labelled" not in read_card("mine")


def test_intervals_are_parsed_and_a_sliver_is_refused():
    tab = Tab("chords")

    def edit(start, end, name):
        return tab.edit("t00", chords=[[0, start, "C:maj"], [start, end, name], [end, 7, "Am"]])

    assert edit(2.5, 4, "Em").status_code == 200
    assert "under 20 ms" in edit(2.5, 2.5002, "D").json["error"]
    for fault in ((2.5, 4, "H#?"), (5, 3, "D"), ("soon", 4, "D")):
        assert edit(*fault).status_code == 400
    tab.post("save")
    rows = [(0, 2.5, "C:maj"), (2.5, 4, "E:min"), (4, 7, "A:min")]
    assert list(stated("mine")["t00"]["chords"]) == rows


def test_an_estimates_score_and_misses_follow_the_edit():
    tab = Tab("chords")
    reply = tab.edit("t04", chords=[[0, 3.5, "C:7"], [3.5, 7, "G"]]).json
    assert reply["verdicts"]["good"] == {"score": 0.5, "wrong": [[3.5, 7]]}
    reply = Tab("beats").edit("t00", beats=[0.5 * n for n in range(13)] + [6.7]).json
    assert reply["verdicts"]["good"] == {"score": 0.75, "extra": [6.5], "missed": [6.7]}


def test_a_change_outlives_the_explorer_until_it_is_undone():
    tab, before = Tab(), snapshot("data/own")
    assert "is not a tempo" in tab.edit("t00", tempo="fast").json["error"]
    for text in ("100", "110 BPM"):
        tab.edit("t00", tempo=text)
    (change,) = Tab().changes()
    assert change["text"] == "90 BPM → 110 BPM"
    statuses = [tab.post("undo", id=change["id"]).status_code for _ in range(2)]
    assert statuses == [200, 409] and not tab.changes()
    tab.post("save")
    assert snapshot("data/own") == before


def test_changes_that_the_last_release_left_unsaved_are_saved():
    change = {"id": "1", "benchmark": "mine-tempo", "corpus": "mine", "track": "t00"}
    change |= {"task": "tempo", "text": "", "base": version(find_track("t00"), "tempo")}
    changes = [change | {"label_json": text, "method": ""} for text in ("100.0", "110.0")]
    write_json(PENDING, {"format": 1, "changes": changes})
    assert not Tab().post("save").json["refused"]
    assert stated("mine")["t00"]["tempo"] == 110


def test_a_removal_and_a_class_are_saved_with_their_history():
    tab = Tab("genre")
    tab.edit("t07", remove=True)
    tab.edit("t09", genre="JAZZ")
    assert tab.edit("t07", genre="jazz").status_code == 409
    assert not tab.post("save").json["refused"]
    entries = stated("mine")
    assert "t07" not in entries and "t07" not in tab.ids() and entries["t09"]["genre"] == "jazz"
    assert [change.track for change in histories(open_dataset("mine"))[""].changes[-2:]] == [
        "t09",
        "t07",
    ]
    assert "not yet rescored" in tab.get("track", track="t09").json["marks"]


def test_a_track_that_was_changed_meanwhile_keeps_both_changes():
    one, two = Tab(), Tab()
    seen = two.get("track", track="t00").json["version"]
    one.edit("t00", tempo="100")
    assert two.edit("t00", seen, tempo="120").status_code == 409
    two.edit("t01", tempo="60")
    two.edit("t05", remove=True)
    add_tracks("mine", ["t00", "t05"], {"tempo": "80"})
    add_tracks("mine", ["t01"], {"genre": "jazz"})
    assert len(one.post("save").json["refused"]) == 2
    entries = stated("mine")
    assert [entries[name]["tempo"] for name in ("t00", "t01", "t05")] == [80, 60, 80]
    assert entries["t01"]["genre"] == "jazz"
    assert [change["track"] for change in one.changes()] == ["t00", "t05"]


def test_beats_and_downbeats_are_refused_together():
    correct("mine", {"t00": {"downbeats": stated("mine")["t00"]["beats"][::4]}})
    tab, old = Tab("beats"), stated("mine")["t00"]
    shifted = {task: [time + 0.2 for time in old[task][:-1]] for task in ("beats", "downbeats")}
    assert tab.edit("t00", **shifted).status_code == 200
    correct("mine", {"t00": {"beats": (*old["beats"], 6.99)}})
    assert len(tab.post("save").json["refused"]) == 1
    assert stated("mine")["t00"]["downbeats"] == old["downbeats"] and len(tab.changes()) == 2


def test_while_a_stage_runs_the_page_works_and_saves():
    tab, lock = Tab(), Path(".dvc/tmp/rwlock")
    order = tab.ids()
    stage = {"pid": os.getpid(), "cmd": "dvc repro"}
    lock.write_text(json.dumps({"read": {str(Path("data/plan/audit.json").resolve()): [stage]}}))
    for output in ("scores", "corpora", "audit", "splits"):
        shutil.rmtree(f"data/{output}")
    assert tab.ids() == order and tab.edit("t03", tempo="140").status_code == 200
    tab.post("save")
    assert stated("mine")["t03"]["tempo"] == 140 and not tab.changes()


def test_show_draws_and_sounds_an_estimate():
    picture, label, estimate = show_track(find_track("t05"), Path("shown"), ["poor"])
    assert imread(picture).std() > 0.1 and estimate.name == "mine-t05.poor.wav"
    frequencies = np.exp(2j * np.pi * 1800 * np.arange(220) / 22050)

    def click(path, time):
        return abs(read_audio(path)[round(time * 22050) :][:220] @ frequencies)

    assert click(estimate, 0.25) > 3 * click(label, 0.25)
    assert click(label, 0.5) > 3 * click(estimate, 0.5)
    with pytest.raises(UserError, match="Did you mean 'poor'"):
        show_track(find_track("t05"), Path("shown"), ["pool"])
