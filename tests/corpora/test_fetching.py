"""Downloads, against a server on loopback that fails in the ways that real ones do."""

import errno
import hashlib
import random
from dataclasses import replace
from pathlib import Path

import pytest
from loopback import md5, serving, tar_gz
from small_copies import ingest, tune, write

from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.hashing import file_digest
from mirmark.corpora import gtzan
from mirmark.corpora.base import Corpus
from mirmark.corpora.fetching.archives import unpack
from mirmark.corpora.fetching.files import list_files
from mirmark.corpora.fetching.obtain import obtain
from mirmark.corpora.fetching.sources import Source, files_digest, github_archive
from mirmark.corpora.registry import CORPORA

SONG = random.Random(0).randbytes(300_000)
ARCHIVE = tar_gz({"./songs/a.bin": SONG, "songs/._a.bin": b"clutter", "README": b"unwanted"})
SONGS = Source("songs.tar.gz", "https://songs.invalid/songs.tar.gz", md5(ARCHIVE), ("songs/*",))
LABELS = Source("labels.csv", "https://labels.invalid/labels.csv?dl=1", md5(b"a,1"))
LOCAL = layout.LOCAL / "trial"


def get(site, *sources, local=LOCAL, online=True):
    kind = type("Trial", (Corpus,), {"name": "trial", "sources": sources})
    return obtain(kind(mirror=site.address), local, online=online)


def contents(copy):
    return {name: path.read_bytes() for name, path in list_files(copy.root).items()}


def left_behind():
    return [path for path in layout.DOWNLOADS.rglob("*") if path.is_file() and path.stat().st_size]


@pytest.fixture(autouse=True)
def published(site):
    site.mirror(SONGS.url, ARCHIVE)
    site.mirror(LABELS.url, b"a,1")


def test_sources_are_verified_and_fetched_once(site):
    for _ in range(2):
        copy = get(site, SONGS, LABELS)
        assert contents(copy) == {"labels.csv": b"a,1", "songs/a.bin": SONG}
        assert (copy.root, copy.unverified) == (layout.DOWNLOADS / "trial", [])
    assert len(site.asked) == 2


def test_a_busy_server_a_cut_and_an_error_page_are_tried_again(site, waits):
    site.faults = [(503, {}), "page", (429, {}), "cut"]
    assert contents(get(site, SONGS)) == {"songs/a.bin": SONG}
    assert waits == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("faults", "cause"),
    [
        (5 * ["cut"], "was cut off"),
        (5 * ["page"], "fails its checksum"),
        (5 * [(503, {})], "answered 503"),
        ([(404, {})], "answered 404"),
    ],
)
def test_a_failure_says_what_to_do_and_the_next_run_goes_on(site, faults, cause):
    get(site, LABELS)
    site.faults = list(faults)
    with pytest.raises(UserError, match=cause) as error:
        get(site, LABELS, SONGS)
    assert "put it in data/local/trial/" in str(error.value)
    assert {path.name for path in left_behind()} == {"labels.csv"}
    assert contents(get(site, LABELS, SONGS)) == {"labels.csv": b"a,1", "songs/a.bin": SONG}
    assert len(site.asked) == len(faults) + 2


def test_a_server_that_is_gone(waits):
    with serving() as gone:
        pass
    with pytest.raises(UserError, match="cannot be reached"):
        get(gone, SONGS)
    assert waits == [1, 2, 3, 4]


def test_a_wrong_checksum_is_refused(site):
    site.mirror(SONGS.url, tar_gz({"songs/a.bin": b"other"}))
    with pytest.raises(UserError, match=f"md5:{SONGS.md5}, and is refused"):
        get(site, SONGS)
    assert not left_behind()


def test_a_download_past_the_limit_is_refused_at_once(site, monkeypatch):
    monkeypatch.setattr("mirmark.formats.limits.MAX_UNPACKED_BYTES", len(ARCHIVE) - 1)
    with pytest.raises(UserError, match="larger than the limit"):
        get(site, SONGS)
    assert len(site.asked) == 1 and not left_behind()


def test_a_redirect_is_followed_to_an_archive_that_the_server_calls_gzip_encoded(site):
    site.faults = [(302, {"Location": "/moved"}), (200, {"Content-Encoding": "gzip"}, ARCHIVE)]
    assert contents(get(site, SONGS)) == {"songs/a.bin": SONG}
    assert site.asked == ["/songs.tar.gz", "/moved"]


def test_a_full_disk_leaves_nothing(site, monkeypatch):
    def fill(source, target, *_):
        target.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr("tarfile.copyfileobj", fill)
        get(site, SONGS)
    assert not left_behind()
    assert contents(get(site, SONGS)) == {"songs/a.bin": SONG}


def test_an_optional_source_is_remarked_on(site):
    dead = Source("more.csv", "https://songs.invalid/dead", optional=True)
    copy = get(site, SONGS, dead)
    assert contents(copy) == {"songs/a.bin": SONG}
    assert "used without it" in copy.remarks[0]


def test_a_download_is_held_to_its_sha256_and_a_copy_may_be_the_earlier_edition(site, tmp_path):
    newer = tar_gz({"songs/a.bin": SONG})
    source = replace(SONGS, sha256=hashlib.sha256(newer).hexdigest())
    with pytest.raises(UserError, match=f"sha256:{source.sha256}, and is refused"):
        get(site, source)
    site.mirror(source.url, newer)
    assert get(site, source).unverified == []
    for name, archive in {"old": ARCHIVE, "new": newer, "other": tar_gz({"songs/b": b"b"})}.items():
        local = write(tmp_path / name, {source.name: archive})
        assert bool(get(site, source, local=local).unverified) == (name == "other")


def test_gtzans_archive_with_its_clutter_and_its_broken_clip_keeps_the_split(site, monkeypatch):
    clips = {"blues/blues.00000.wav": tune(0), "jazz/jazz.00054.wav": b"\xcb\x15\x1e\x16" * 99}
    clips |= {
        "jazz/jazz.00000.wav": tune(1),
        "jazz/._jazz.00000.wav": b"\0\5\26\7",
        "bextract.mf": b"",
    }
    archive = tar_gz({f"genres/{name}": data for name, data in clips.items()})
    audio = replace(gtzan.AUDIO, sha256=hashlib.sha256(archive).hexdigest())
    site.mirror(audio.url, archive)
    monkeypatch.setattr(gtzan.Gtzan, "sources", (audio,))
    lists = {"train": "blues.00000.wav\njazz.00054.wav", "valid": "", "test": "jazz.00000.wav"}
    local = {f"{split}_filtered.txt": names for split, names in lists.items()}
    # A key file is named like its clip, and must not pass for the audio.
    write(layout.LOCAL / "gtzan", local | {"gtzan_key/genres/jazz/jazz.00000.lerch.txt": "0"})
    tracks, notes, card = ingest("gtzan", layout.LOCAL, mirror=site.address)
    assert {t.id: t.split for t in tracks.values()} == {
        "blues.00000": "train",
        "jazz.00000": "test",
    }
    assert [note.track for note in notes if note.kind == "set aside"] == ["jazz.00054"]
    assert card["verified"]


def test_github_archives_are_verified_by_their_files(site, tmp_path):
    known = files_digest({"a.txt": file_digest(write(tmp_path, {"a": b"one"}) / "a")})
    source = github_archive("some/body", 40 * "a", "*.txt", digest=known)
    site.mirror(source.url, tar_gz({"body-aaa/a.txt": b"two"}))
    with pytest.raises(UserError, match="fail their checksum"):
        get(site, source)
    site.mirror(source.url, tar_gz({"body-aaa/new.md": b"", "body-aaa/a.txt": b"one"}))
    assert get(site, source).unverified == []


def test_a_complete_local_copy_is_read_in_place_and_reported(site):
    write(LOCAL, {"songs/a.bin": b"re-encoded", "labels.csv": b"a,1"})
    copy = get(site, SONGS, LABELS)
    assert (copy.unverified, site.asked) == (["songs.tar.gz"], [])
    assert (copy.root / "labels.csv").samefile(LOCAL / "labels.csv")
    write(LOCAL, {"labels.csv": b"a,2"})
    assert get(site, LABELS).unverified == ["labels.csv"]


def test_files_supplied_by_hand_are_joined_with_downloads(site):
    mine = {"songs.tar.gz": ARCHIVE, "songs.txt": b"mine"}
    write(LOCAL, mine)
    copy = get(site, SONGS, LABELS)
    assert contents(copy) == mine | {"labels.csv": b"a,1", "songs/a.bin": SONG}
    assert (copy.unverified, len(site.asked)) == ([], 1)
    assert list(list_files(LOCAL)) == list(mine)

    (LOCAL / "songs.txt").unlink()
    assert "songs.txt" not in contents(get(site, SONGS, LABELS))


def test_a_named_copy_never_downloads(site, tmp_path):
    local = write(tmp_path / "copy", {"songs.tar.gz": ARCHIVE})
    assert "labels.csv" not in contents(get(site, SONGS, LABELS, local=local, online=False))
    assert not site.asked


@pytest.mark.parametrize(
    "member",
    [{"../out": b"x"}, {"songs/../../out": b"x"}, {"..\\out": b"x"}, {"songs/link": "../../out"}],
)
def test_a_member_that_points_outside_is_refused(member, tmp_path):
    archive = write(tmp_path, {"a.tar.gz": tar_gz(member)}) / "a.tar.gz"
    with pytest.raises(UserError, match="points outside its folder"):
        unpack(archive, Path("into"), lambda name: name)
    assert not list(Path().iterdir())


def test_absolute_damaged_and_oversized_archives_are_refused(tmp_path, monkeypatch):
    absolute = tar_gz({str(tmp_path / "out"): b"x"})
    write(tmp_path, {"absolute": absolute, "cut": ARCHIVE[:9000], "large": ARCHIVE})
    with pytest.raises(UserError, match="points outside"):
        unpack(tmp_path / "absolute", Path("a"), str)
    with pytest.raises(UserError, match="is damaged"):
        unpack(tmp_path / "cut", Path("b"), str)
    monkeypatch.setattr("mirmark.formats.limits.MAX_UNPACKED_BYTES", len(SONG) - 1)
    with pytest.raises(UserError, match="more than the limit"):
        unpack(tmp_path / "large", Path("c"), str)
    assert not Path("c").exists()


@pytest.mark.parametrize(
    ("name", "index", "upstream"),
    [
        ("gtzan", 2, lambda path: path.removeprefix("gtzan_tempo_beat/")),
        ("gtzan", -3, str),
        ("gtzan", -2, str),
        ("gtzan", -1, str),
        ("smfsa", 0, str),
        ("rwc", 0, str),
        ("symbtr", 0, str),
        ("asap", 0, str),
        ("billboard", -1, "2018/{}".format),
        ("meter2800-predictions", 0, lambda p: f"Models/Mfcc/{p.replace('classes', 'CLASSES')}"),
    ],
)
def test_the_real_files_match_their_digest(real_data, site, name, index, upstream):
    source = CORPORA[name].sources[index]
    folder = real_data / "corpora" / (source.beside or name)
    files = {k: path for k, path in list_files(folder).items() if path.suffix != ".mp3"}
    site.mirror(
        source.url, tar_gz({f"top/{upstream(k)}": p.read_bytes() for k, p in files.items()})
    )
    copy = get(site, source)
    assert (copy.unverified, copy.remarks) == ([], [])


RECORD = "https://dataverse.invalid/api/datasets/:persistentId/?persistentId=doi:1"
LISTED = Source("a.txt", RECORD, dataverse=True)


@pytest.mark.parametrize("algorithm", ["MD5", "SHA-1", "SHA-256", "SHA-512"])
def test_each_of_dataverses_checksums_is_verified(site, algorithm):
    site.publish("doi:1", {"a.txt": b"right"}, algorithm)
    site.files["/api/access/datafile/7001"] = b"wrong"
    with pytest.raises(UserError, match=f"(?i){algorithm.replace('-', '')}:.* is refused"):
        get(site, LISTED)
    site.files["/api/access/datafile/7001"] = b"right"
    assert get(site, LISTED).unverified == []


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ((400, {}, b'{"status":"ERROR","message":"Sign guestbook 3."}'), "400: 'Sign guestbook 3"),
        (
            (202, {"x-amzn-waf-action": "challenge"}, b""),
            "202: its firewall asks for a 'challenge'",
        ),
    ],
)
def test_dataverses_own_reason_is_shown(site, fault, message):
    site.publish("doi:1", {"a.txt": b"right"})
    site.faults = [None, fault]
    with pytest.raises(UserError, match=f"(?s){message}.*put it in data/local/trial"):
        get(site, LISTED)
