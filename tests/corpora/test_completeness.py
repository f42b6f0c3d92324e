"""Copies as browsers leave them, copies with an unusable part, and copies that lack tracks."""

import gzip
import io
import shutil
import zipfile

import pytest
from loopback import tar_gz
from small_copies import ingest, meter2800, small_copy, tune, write

from mirmark.core.errors import UserError
from mirmark.corpora.completeness import check_copy, missing_text
from mirmark.corpora.registry import CORPORA

FILES = meter2800()
PARTS = ("FMA", "MAG", "OWN")
TABLES = {name: text for name, text in FILES.items() if name.endswith(".csv")}
GTZAN = {name: data for name, data in FILES.items() if name.startswith("../")}
PAGE = b"<!DOCTYPE html><html>Not found</html>"


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def clips(part):
    return {name: data for name, data in FILES.items() if name.startswith(part)}


def tar(files):
    return gzip.decompress(tar_gz(files))


def archives(name, pack):
    return {name.format(part): pack(clips(part)) for part in PARTS}


def under(folder, files):
    return {f"{folder}/{name}": data for name, data in files.items()}


RECORD = {
    **{name.replace(".csv", ".tab"): text.replace(",", "\t") for name, text in TABLES.items()},
    **archives("{}.tar.gz", tar_gz),
    "MANIFEST.TXT": "FMA.tar.gz (application/gzip) 1 bytes.",
}
UNPACKED = TABLES | clips(PARTS)
COPIES = {
    "tar": TABLES | archives("{}.tar", tar),
    "tar that is still packed": TABLES | archives("{}.tar", tar_gz),
    "tar.gz that is not": TABLES | archives("{}.tar.gz", tar),
    "second download": TABLES | archives("{} (1).tar.gz", tar_gz),
    "second download in Firefox": TABLES | archives("{}.tar(1).gz", tar_gz),
    "tar in a folder of its name": TABLES | archives("{0}/{0}.tar", tar),
    "tables in capitals": {name.upper(): text for name, text in TABLES.items()} | clips(PARTS),
    "zips": TABLES | archives("{}.zip", zipped),
    "record": {"dataverse_files.zip": zipped(RECORD)},
    "record by its DOI": {"doi-10.7910-dvn-0clxbq_1.0.zip": zipped(RECORD)},
    "record packed again": {"all.zip": zipped(under("dataverse_files", RECORD))},
    "record of loose clips": {"dataverse_files.zip": zipped(UNPACKED)},
    "record in a folder": under("dataverse_files", RECORD),
    "record in a folder, unpacked": under("dataverse_files", UNPACKED),
    "record, and its tables beside it": TABLES | {"dataverse_files.zip": zipped(RECORD)},
    "an archive of something else": UNPACKED | {"features.7z": b"7z", "notes.txt.gz": b""},
}


@pytest.mark.parametrize("copy", COPIES)
def test_meter2800_is_the_same_however_it_was_saved(copy, tmp_path):
    clean = ingest("meter2800", write(tmp_path / "meter2800", FILES))[2]
    tracks, _, card = ingest("meter2800", write(tmp_path / "saved", COPIES[copy]))
    assert (len(tracks), card["version"]) == (12, clean["version"])


@pytest.mark.parametrize(("name", "pack"), [("genres.tar", tar), ("archive.zip", zipped)])
def test_gtzan_beside_it_may_be_packed_too(name, pack, tmp_path):
    genres = {key.removeprefix("../gtzan/"): data for key, data in GTZAN.items()}
    write(tmp_path / "gtzan", {name: pack(genres)})
    assert len(ingest("meter2800", write(tmp_path / "meter2800", UNPACKED))[0]) == 12


def test_a_github_source_may_be_its_zip(tmp_path):
    root = small_copy("gtzan", tmp_path)
    shutil.rmtree(root / "gtzan_key")
    keys = {"gtzan_key-master/gtzan_key/genres/blues/blues.00000.lerch.txt": "0"}
    tracks = ingest("gtzan", write(root, {"gtzan_key-master.zip": zipped(keys)}))[0]
    assert tracks["blues.00000"].label("key") == "A major"


@pytest.mark.parametrize(
    ("fma", "message"),
    [
        ({"FMA.tar": tar(clips("FMA"))[:3000]}, "FMA.tar is damaged"),
        ({"FMA.tar.gz": PAGE}, "FMA.tar.gz is damaged"),
        ({"FMA.tar.gz": b""}, "FMA.tar.gz is damaged"),
        ({"FMA.tar.gz.crdownload": tar_gz(clips("FMA"))[:3000]}, "crdownload is damaged"),
        ({"FMA.7z": b"7z\xbc\xaf"}, "FMA.7z is damaged"),
        ({"dataverse_files.zip": zipped(RECORD)[:3000]}, "dataverse_files.zip is damaged"),
        ({"dataverse_files.zip": zipped({"FMA.tar.gz": PAGE})}, "FMA.tar.gz is damaged"),
        ({"FMA.zip": zipped({"../out.mp3": b"x"})}, "points outside its folder"),
        ({"FMA.tar": tar({"README": b"x"})}, "FMA has none of the clips"),
        (dict.fromkeys(clips("FMA"), PAGE), "none of the 3 files of FMA"),
    ],
)
def test_a_part_of_meter2800_that_is_there_but_unusable_stops(fma, message, tmp_path):
    root = write(tmp_path / "meter2800", TABLES | GTZAN | clips(("MAG", "OWN")) | fma)
    with pytest.raises(UserError, match=message):
        ingest("meter2800", root)


def test_a_zip_is_held_to_the_limit_before_anything_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr("mirmark.formats.limits.MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(UserError, match="more than the limit"):
        ingest("meter2800", write(tmp_path / "meter2800", COPIES["record"]))


@pytest.mark.parametrize(
    ("name", "files", "message"),
    [
        ("gtzan", "gtzan_key/**/*.txt", "none of the 3 files of gtzan_key"),
        ("gtzan", "GTZANindex.txt", "GTZANindex.txt names no clip"),
        ("gtzan", "genres_tempos.csv", "genres_tempos.csv"),
        ("billboard", "*/*/bothchroma.csv", "none of its tracks"),
        ("billboard", "*/*/full.lab", r"none of the 3 files of McGill-Billboard/\*/full.lab"),
        ("rwc", "*/chords/*/*.csv", "none of its tracks"),
        ("smfsa", "Data/**/*.[mM]*", "none of its tracks"),
        ("symbtr", "midi/*", "none of its tracks"),
        ("isophonics", "chordlab/**/*.lab", "none of its tracks"),
        ("meter2800", "data_val*", "data_val_4_classes"),
        ("meter2800-predictions", "*/*/SVM*", "SVM_mfcc_2_cls_test"),
    ],
)
def test_an_unusable_part_of_any_corpus_stops(name, files, message, tmp_path):
    root = small_copy(name, tmp_path)
    for path in root.glob(files):
        path.write_bytes(b"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n")
    with pytest.raises(UserError, match=message):
        ingest(name, root)


def test_a_genre_of_unreadable_clips_stops(tmp_path):
    pop = {f"genres/pop/pop.{number:05}.wav": PAGE for number in range(10)}
    with pytest.raises(UserError, match=r"none of the 10 files of pop/ .* genres/pop/pop\.00000"):
        ingest("gtzan", write(small_copy("gtzan", tmp_path), pop))


def test_absent_and_broken_tracks_are_counted_for_the_tasks_that_they_have(tmp_path):
    root = small_copy("gtzan", tmp_path)
    write(root, {"genres/blues/blues.00002.wav": PAGE, "genres/pop/pop.00000.wav": tune(9)})
    card = ingest("gtzan", root)[2]
    assert missing_text(card) == missing_text(card, "genre") == "996 of 1000 tracks missing"
    assert missing_text(card, "key") == "835 of 837 tracks missing"


def test_an_arranged_corpus_counts_its_pieces(tmp_path):
    card = ingest("rwc-arranged", small_copy("rwc-arranged", tmp_path), excerpts=1)[2]
    assert missing_text(card, "beats") == "99 of 100 pieces missing"


def real_card(real_data, name, keep=lambda track: True, **options):
    corpus = CORPORA[name](**options)
    read = corpus.read(real_data / "corpora" / name, 0)
    read.tracks = list(filter(keep, read.tracks))
    return check_copy(corpus, read, read), read.tracks


@pytest.mark.parametrize(
    ("name", "options"),
    [("gtzan", {"labels": "meter2800"})]
    + [(n, {}) for n in ("gtzan", "isophonics", "meter2800-predictions", "rwc", "smfsa", "symbtr")],
)
def test_a_whole_real_copy_has_just_the_stated_sizes(real_data, name, options):
    card, tracks = real_card(real_data, name, **options)
    for size in card["sizes"]:
        chosen = [t for t in tracks if size["collection"] in ("", t.collection)]
        assert sum(not size["task"] or size["task"] in t.labels for t in chosen) == size["whole"]
        assert not size["missing"]


def test_a_benchmark_counts_only_its_own_collection(real_data):
    card, _ = real_card(real_data, "meter2800-predictions", lambda t: t.collection == "4-classes")
    assert missing_text(card, "meter", ["4-classes"]) == ""
    assert missing_text(card, "meter", ["2-classes"]) == "960 of 960 tracks missing"
