"""Annotators' labels and the record of a check, from `add` through the card to `export`."""

import json
from pathlib import Path

import pytest
from own_tracks import annotators, correct, recording, run, snapshot, stated, tracks, workspace  # noqa: F401
from small_copies import ingest, small_copy

from mirmark.commands.add.from_mirdata.conversion import read_dataset
from mirmark.commands.add.from_mirdata.loader import Request
from mirmark.core.errors import UserError
from mirmark.core.types import Intervals
from mirmark.corpora.storage.tables import read_annotator_labels
from mirmark.dataset.batches import read_batches
from mirmark.labels.files import read_label
from mirmark.reports import cards
from mirmark.reports.document import Facts
from mirmark.store.params import load_params
from mirmark.store.params_editing import editing_params
from mirmark.tasks.registry import find_task

pytestmark = pytest.mark.usefixtures("workspace")

TIMES = tuple(n / 2 for n in range(16))
LABELS = {
    "tempo": 120.0,
    "meter": 4,
    "written_meter": "4/4",
    "key": "A minor",
    "beats": TIMES,
    "downbeats": TIMES[::4],
    "chords": Intervals.of([(0, 4, "A:min"), (4, 8, "E:maj")]),
}
OTHER = LABELS | {"tempo": 60.0, "key": "C major", "beats": TIMES[::2], "downbeats": TIMES[::8]}
TIMED = ["beats", "downbeats", "chords"]


def check(changed, draft="net"):
    return {"draft": draft, "changed": changed}


def annotation(namespace, rows, annotator=None, **metadata):
    return {
        "namespace": namespace,
        "annotation_metadata": {"annotator": annotator or {}, **metadata},
        "data": [{"time": a, "duration": b - a, "value": value} for a, b, value in rows],
    }


def write_jams(*annotations):
    Path("a.jams").write_text(json.dumps({"annotations": annotations}))


def parts(cut):
    return [(0, cut, "A"), (cut, 8, "B")]


@pytest.fixture
def music():
    for seed, name in enumerate("ab"):
        recording(f"music/{name}.wav", seed, 8)


@pytest.fixture
def mine(music):
    run("add mine music")


@pytest.mark.parametrize(
    ("options", "labels"),
    [
        ("music/a.wav --tempo 90", {"tempo": 90}),
        ("a --beats a.txt", {"beats": TIMES, "downbeats": TIMES[::4]}),
        ("--labels t.csv", {"tempo": 91, "key": "D major"}),
        ("music/a.wav --folders genre", {"genre": "music"}),
    ],
)
def test_an_annotator_leaves_the_reference_alone(music, options, labels):
    run("add mine music --tempo 120")
    Path("a.txt").write_text("".join(f"{t} {n % 4 + 1}\n" for n, t in enumerate(TIMES)))
    Path("t.csv").write_text("file,tempo,key\na,91,D major\n")
    before, params = tracks("mine"), Path("params.yaml").read_text()
    assert "labels by bo of 1 track: a" in run(f"add mine {options} --annotator bo")
    assert annotators("mine") == {"bo": {"a": labels}}
    assert "nothing new" in run(f"add mine {options} --annotator bo")
    assert "deleted the labels by bo of 1 track: a" in run("remove mine --annotator bo")
    assert not annotators("mine") and tracks("mine") == before
    assert Path("params.yaml").read_text() == params


def test_an_annotator_can_bring_new_audio(music):
    said = run("add mine music --tempo 90 --artist Cy --annotator bo")
    assert [(t.artist, t.labels) for t in tracks("mine").values()] == [("Cy", {})] * 2
    assert stated("mine", "bo")["a"] == {"tempo": 90}
    assert "no reference for the tempo by bo" in said and "no labels yet" not in said


@pytest.mark.parametrize("name", ["../x", "a b", "", "x" * 65])
def test_a_bad_name_is_refused(mine, name):
    with pytest.raises(UserError, match="cannot name an annotator"):
        run(f"add mine a --tempo 90 --annotator '{name}'")
    assert not tracks("mine")["a"].labels


def test_a_removed_track_takes_its_annotators_labels_along(music):
    run("add mine music --tempo 90 --annotator bo")
    with editing_params() as document:
        document["benchmarks"]["by-bo"] = {"corpus": "mine", "task": "tempo", "annotator": "bo"}
        document["runs"]["by-bo-librosa"] = {"benchmark": "by-bo", "method": "librosa"}
    run("remove mine a")
    assert annotators("mine") == {"bo": {"b": {"tempo": 90}}}
    assert "by-bo" in load_params().benchmarks
    assert "by-bo is taken out" in run("remove mine b") and not annotators("mine")
    run("add mine music/a.wav")
    assert annotators("mine") == {"bo": {"a": {"tempo": 90}}}


def test_a_built_in_track_comes_back_with_its_annotators_labels():
    run("add etudes etude-0001 --tempo 33 --annotator bo")
    run("remove etudes etude-0001")
    ingest("etudes", "data/local", tracks=2)
    assert read_annotator_labels("etudes") == {}
    run("add etudes etude-0001")
    ingest("etudes", "data/local", tracks=2)
    assert read_annotator_labels("etudes") == {"bo": {"etude-0001": {"tempo": 33}}}


def test_each_person_in_a_jams_file_is_an_annotator(mine):
    ann, zoe = {"name": "Ann"}, {"name": "Zoë Li"}
    write_jams(
        annotation("segment_salami_upper", parts(2), ann),
        annotation("segment_salami_lower", parts(3), ann),
        annotation("segment_salami_lower", parts(4), zoe),
        annotation("segment_salami_upper", parts(5), zoe),
        annotation("segment_salami_upper", parts(6), {"id": 17}),
    )
    Path("t.csv").write_text("file,segments\nb,a.jams\n")
    said = run("add mine a --segments a.jams --labels t.csv")
    assert "passed over 2 (segment_salami_lower)." in said
    assert tracks("mine")["a"].labels == {"segments": Intervals.of(parts(2))}
    assert annotators("mine") == {
        name: {track: {"segments": Intervals.of(parts(cut))} for track in "ab"}
        for name, cut in (("Zoe_Li", 5), ("annotator3", 6))
    }


def test_unsigned_annotations_are_annotators_only_if_they_are_alike(mine):
    first, second = ([(0, 8, chord)] for chord in ("C:maj", "G:maj"))
    write_jams(annotation("chord", first), annotation("chord", second, data_source="as played"))
    run("add mine a --chords a.jams")
    assert not annotators("mine")
    write_jams(annotation("chord", first), annotation("chord", second))
    run("add mine a --chords a.jams")
    assert annotators("mine") == {"annotator2": {"a": {"chords": Intervals.of(second)}}}


def test_an_annotator_in_the_file_gets_their_own_beats_and_downbeats(mine):
    def beats(bar):
        return [(time, time, n % bar + 1) for n, time in enumerate(TIMES)]

    write_jams(annotation("beat", beats(4), "ann"), annotation("beat", beats(3), {"name": "bo"}))
    run("add mine a --beats a.jams --annotator bo")
    assert annotators("mine") == {"bo": {"a": {"beats": TIMES, "downbeats": TIMES[::3]}}}
    assert not tracks("mine")["a"].labels


@pytest.mark.parametrize(
    "rows", [[(0, 8, "what")], [(n, n + 500, "C:maj") for n in range(0, 8000, 500)]]
)
def test_a_fault_of_another_annotator_stops_nothing(mine, rows):
    write_jams(annotation("chord", [(0, 8, "C:maj")], "ann"), annotation("chord", rows, "bo"))
    assert "left out" in run("add mine a --chords a.jams")
    assert tracks("mine")["a"].labels["chords"].labels == ["C:maj"] and not annotators("mine")


def test_salami_gives_its_second_annotator(real_data):
    mirdata = pytest.importorskip("mirdata.datasets.salami")
    folder = real_data / "samples/mirdata"
    (found,) = read_dataset(
        Request("salami", folder / "salami", "test", folder / "indexes")
    ).imports
    assert list(found.annotators) == ["annotator2"]
    for number, labels in enumerate([found.values, found.annotators["annotator2"]], 1):
        path = next(folder.rglob(f"2/parsed/textfile{number}_uppercase.txt"))
        assert labels["segments"].labels == mirdata.load_sections(str(path)).labels


@pytest.mark.parametrize(
    ("labels", "name", "tempi"),
    [
        ("rhythm", "meter2800", {"blues.00000": 60, "jazz.00000": 63.5}),
        ("meter2800", "rhythm", {"blues.00000": 120, "blues.00001": 180}),
    ],
)
def test_gtzans_other_tempi_are_an_annotator(tmp_path, labels, name, tempi):
    root = small_copy("gtzan", tmp_path / "copy")
    ingest("gtzan", root, labels=labels)
    expected = {name: {clip: {"tempo": tempo} for clip, tempo in tempi.items()}}
    assert read_annotator_labels("gtzan") == expected
    run("export gtzan --format jams --out jams")
    assert "nothing new" in run("add gtzan --tempo jams") and not read_batches("gtzan")
    run("add gtzan blues.00000 --tempo 99 --annotator bo")
    ingest("gtzan", root, labels=labels)
    run("remove gtzan --annotator bo")
    assert annotators("gtzan") == expected


def test_a_label_is_model_labelled_or_checked_until_it_is_replaced(mine):
    def records():
        entry = stated("mine")["a"]
        return entry.get("model_labelled"), entry.get("checked")

    correct("mine", {"a": {"tempo": 90}}, {"a": {"tempo": "net"}})
    assert "mine-tempo" in load_params().benchmarks
    correct("mine", {"a": {"tempo": 90}}, {}, {"a": {"tempo": check(0)}})
    run("add mine a --tempo 90 --key C")
    assert records() == (None, {"tempo": check(0)})
    run("add mine a --tempo 91")
    assert records() == (None, None)


def test_a_broken_record_is_named(mine):
    Path("t.csv").write_text("file,tempo,tempo_checked_source\netude-0001,90,yes\n")
    with pytest.raises(UserError, match=r"line 2: 'yes' is no record of a check"):
        run("add etudes --labels t.csv")


@pytest.mark.parametrize("kind", ["jams", "csv", "lab"])
def test_an_export_keeps_annotators_and_checks(mine, kind):
    tasks = [*TIMED, "key"] if kind == "lab" else list(LABELS)
    first, second = ({task: labels[task] for task in tasks} for labels in (LABELS, OTHER))
    checks = {task: check(n / 7, "net" * (n % 2)) for n, task in enumerate(tasks)}
    correct("mine", {"a": first}, {"a": {"beats": "net"}}, {"a": checks})
    made = {"a": {"downbeats": "other"}, "b": {"beats": "other"}}
    correct("mine", {"a": second, "b": second}, made, {"b": checks}, "bo")
    run(f"export mine --format {kind} --out out")

    def add(corpus):
        places = [("out", ""), ("out/annotators/bo", "--annotator bo")]
        for folder, who in places[: 1 if kind == "jams" else 2]:
            options = [f"--{task} {folder}" + f"/{task}" * (kind == "lab") for task in tasks]
            if kind == "csv":
                options = [f"--{task} {folder}/{task}.csv" for task in TIMED]
                options.append(f"--labels {folder}/tracks.csv")
            yield run(f"add {corpus} music {' '.join(options)} {who}")

    stored = snapshot("data/own")
    assert all("nothing new" in said for said in add("mine")) and snapshot("data/own") == stored
    list(add("copy"))
    assert stated("copy") == stated("mine")
    assert stated("copy", "bo") == stated("mine", "bo")
    entry = stated("copy", "bo")["b"]
    assert entry["checked"]["key"] == checks["key"] and entry["model_labelled"] == made["b"]


@pytest.mark.parametrize(
    ("kind", "file", "source"),
    [
        ("jams", "a.jams", "out"),
        ("csv", "beats.csv", "out/beats.csv"),
        ("lab", "beats/a.txt", "out/beats"),
    ],
)
def test_edits_in_an_export_count_as_changed(mine, kind, file, source):
    correct("mine", {"a": {"beats": TIMES}}, {}, {"a": {"beats": check(0.25)}})
    run(f"export mine --format {kind} --out out")
    path = Path("out", file)
    for old, new, moved in [("2.5", "2.6", 1), ("4.5", "4.6", 2)]:
        path.write_text(path.read_text().replace(old, new))
        run(f"add mine --beats {source}")
        assert stated("mine")["a"]["checked"] == {"beats": check(0.25 + moved / len(TIMES))}
        assert "nothing new" in run(f"add mine --beats {source}")


def test_exported_jams_names_the_annotator_and_keeps_the_reference_first(mine):
    correct("mine", {"a": {"tempo": 120.0}}, {})
    correct("mine", {"a": {"tempo": 60.0}, "b": {"tempo": 61.0}}, {}, None, "bo")
    run("export mine --format jams --out out")
    found = pytest.importorskip("jams").load("out/a.jams").annotations
    names = [getattr(each.annotation_metadata.annotator, "name", "") for each in found]
    assert names == ["", "bo"] and read_label(Path("out/a.jams"), find_task("tempo"))[0] == 120
    with pytest.raises(UserError, match="no annotation of tempo, only tempo by bo"):
        read_label(Path("out/b.jams"), find_task("tempo"))


def test_the_card_counts_checks_and_annotators(mine, monkeypatch):
    checks = {"a": {"beats": check(0), "key": check(1, "")}, "b": {"beats": check(0.5)}}
    correct("mine", {"a": LABELS, "b": LABELS}, {"b": {"key": "net"}}, checks)
    before = ingest("mine", "data/local")[2]
    labels = {"a": {"beats": TIMES[::2]}, "b": {"beats": (*TIMES, 8.5), "tempo": 60.0}}
    correct("mine", labels, {"b": {"tempo": "net"}}, {"b": checks["b"]}, "bo")
    card = ingest("mine", "data/local")[2]
    assert {key: value for key, value in card.items() if key != "annotators"} == before
    assert read_annotator_labels("mine")["bo"]["b"] == {"beats": TIMES, "tempo": 60}
    monkeypatch.setattr(cards, "_audit", lambda name: [])
    (facts,) = (block for block in cards.dataset_card("mine").blocks if isinstance(block, Facts))
    assert list(facts.pairs.items())[-3:] == [
        ("Model-labelled", "key of 1 track, by net"),
        (
            "Checked",
            "beats of 2 tracks, from drafts by net (1 accepted unchanged, 25% changed on average); "
            "key of 1 track, from no model's draft",
        ),
        (
            "Annotator bo",
            "beats of 2 tracks. Checked: 1 track, from drafts by net (0 accepted unchanged, 50% "
            "changed on average); tempo of 1 track. Model-labelled: 1 track, by net",
        ),
    ]
    Path("data/corpora/mine/annotators.parquet").unlink()  # as earlier releases stored it
    assert read_annotator_labels("mine") == {}
