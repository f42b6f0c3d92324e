import csv
from collections import Counter
from pathlib import Path

import pytest
from loopback import tar_gz
from small_copies import ingest, meter2800, small_copy, write
from workspaces import select, shell

from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.corpora import gtzan
from mirmark.corpora.base import Contents
from mirmark.corpora.meter2800 import DOI, read_tables


def as_published(files):
    """The record's files. One archive has no folder inside, since the real layout is not known."""
    record = {name: text.encode() for name, text in files.items() if name.endswith(".csv")}
    for collection, drop in (("FMA", ""), ("MAG", ""), ("OWN", "OWN/")):
        members = {k.removeprefix(drop): v for k, v in files.items() if k.startswith(collection)}
        record[f"{collection}.tar.gz"] = tar_gz(members)
    return record


def publish(site, files):
    site.publish(DOI, as_published(files))
    clips = {k.replace("../gtzan", "genres"): v for k, v in files.items() if k.startswith("..")}
    # No made-up archive passes GTZAN's checksum, so it is supplied by hand.
    write(layout.LOCAL / "gtzan", {gtzan.AUDIO.name: tar_gz(clips)})


def test_a_download_a_copy_and_its_archives_give_one_version(site, tmp_path):
    files = meter2800()
    root = write(tmp_path / "meter2800", files)
    tracks, notes, card = ingest("meter2800", root)
    assert Counter(t.split for t in tracks.values()) == {"train": 4, "validation": 4, "test": 4}
    assert len({track.content for track in tracks.values()}) == 12
    assert Path(tracks["MAG/00002"].path).samefile(root / "MAG/00002.mp3")
    assert (tracks["MAG/00002"].label("meter"), tracks["GTZAN/rock.00001"].collection) == (
        4,
        "GTZAN",
    )
    assert any("4/4/4 clips" in note.text and "1680/420/700" in note.text for note in notes)

    packed = write(tmp_path / "packed", as_published(files))
    assert ingest("meter2800", packed)[2]["version"] == card["version"]

    publish(site, files)
    downloaded, _, other = ingest("meter2800", layout.LOCAL, mirror=site.address)
    assert other["version"] == card["version"]
    assert downloaded["OWN/00001"].path == "data/downloads/meter2800/OWN/00001.mp3"


def test_without_gtzan_it_runs_on_the_rest_and_says_so(site):
    site.publish(DOI, as_published(meter2800()))
    tracks, notes, card = ingest("meter2800", layout.LOCAL, mirror=site.address)
    assert {track.collection for track in tracks.values()} == {"FMA", "MAG", "OWN"}
    assert sum(note.kind == "set aside" for note in notes) == 3
    assert any("3 GTZAN clips is missing" in note.text for note in notes)
    assert card["verified"]


def test_a_record_that_fails_its_checksum_or_is_no_record(site):
    site.publish(DOI, as_published(meter2800()))
    site.files["/api/access/datafile/7001?format=original"] += b"\n"
    with pytest.raises(UserError, match="is refused"):
        ingest("meter2800", layout.LOCAL, mirror=site.address)
    site.files = dict.fromkeys(site.files, b'{"status": "ERROR"}')
    with pytest.raises(UserError, match="did not answer with a list of files"):
        ingest("meter2800", layout.LOCAL, mirror=site.address)


def test_faulty_rows_are_set_aside_one_by_one(tmp_path):
    root = small_copy("meter2800", tmp_path)
    (root / "data_test_4_classes.csv").unlink()
    rows = ["/FMA/00001.wav three 3", "/MAG/00001.wav five 5", "/OWN/7.wav four 3", "/OWN/8 six 6"]
    text = "\n".join(["filename label meter", *rows, '"/OWN/9.wav" "four" 2', "Total"]).replace(
        " ", "\t"
    )
    notes = Contents()
    tracks = read_tables(write(root, {"data_test_4_classes.tab": text}), notes)
    assert {t.id: t.label("meter") for t in tracks if t.split == "test"} == {
        "FMA/00001": 3,
        "OWN/9": 4,
    }
    aside = {note.track: note.text for note in notes.notes if note.kind == "set aside"}
    assert aside.keys() == {"MAG/00001", "OWN/7", "OWN/8"}
    assert "data_test_4_classes.tab, line 4" in aside["OWN/7"]
    assert any("line 7: passed over" in note.text for note in notes.notes)


def test_from_download_to_report_through_dvc(site):
    files = meter2800(folds=3, seconds=4.0)
    files["FMA/00001.mp3"] = b"<html>Not found</html>"
    shell("mirmark", "init", ".")
    publish(site, files)
    benchmark = {"corpus": "meter2800", "task": "meter", "methods": {"majority": {}}}
    select(
        {"meter2800-meter": benchmark},
        {"meter2800": {"mirror": site.address}},
        suite="papers",
    )
    site.faults = [(503, {}), None, "cut"]
    shell("dvc", "repro")

    with open("reports/papers/scores.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["metric"] == "accuracy"]
    [majority] = [row for row in rows if row["method"] == "majority"]
    assert (int(majority["n_tracks"]), float(majority["value"])) == (12, 0.25)
    assert "HTML page" in Path("reports/papers/index.html").read_text()
