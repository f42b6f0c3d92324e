import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
import soundfile
import soxr
from loopback import serving
from own_tracks import run, snapshot, tracks
from releases import contents, enter, essence
from sounds import tune

from mirmark.commands.datasets import open_dataset
from mirmark.commands.release.writing import sums_of
from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.corpora.completeness import missing_text
from mirmark.corpora.storage.tables import read_card
from mirmark.dataset.conflicts import check_settled
from mirmark.formats.audio.files import read_audio
from mirmark.formats.audio.midi import render_midi
from mirmark.pipeline.annotate import annotate_corpus
from mirmark.pipeline.fetch import fetch_corpus
from mirmark.pipeline.plan.stage import write_plan
from mirmark.store.params import load_params


def release(version, options=""):
    run(f"release mine {version} --out ../{version} --licence MIT {options}")
    return Path("..", version).resolve()


def rewrite(folder, name, old, new):
    """Change a release as a careless or hostile author might, with sums that fit."""
    (folder / name).write_text((folder / name).read_text().replace(old, new, 1))
    (folder / "SHA256SUMS").write_text(sums_of(folder))


def test_it_comes_as_an_archive_or_from_an_address(author):
    folder, expected = release("1.0"), essence("mine")
    archive = Path(shutil.make_archive(author / "packed", "zip", author, "1.0"))
    with enter(author / "reader"), serving() as site:
        site.files = {f"/d/{name}": data for name, data in contents(folder).items()}
        site.files |= dict.fromkeys(["/a.zip?download=1", "/file/7"], archive.read_bytes())
        places = [archive, *(site.address + end for end in ("/d/", "/a.zip?download=1", "/file/7"))]
        for number, place in enumerate(places):
            run(f"add c{number} --release {place}")
            assert essence(f"c{number}") == expected
        site.files["/d/CHANGES.md"] = b"other"
        with pytest.raises(UserError, match="checksum"):
            run(f"add bad --release {site.address}/d")


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("test/metadata.jsonl", '"file_name": "', '"file_name": "../../music/', "does not list"),
        ("test/metadata.jsonl", '"id": "', '"id": "\\u001b[2J', "line 1, field 'id'"),
        ("test/metadata.jsonl", '"beats": [', '"beats": ["x", ', "beats of"),
        ("test/metadata.jsonl", '"split": "test"', '"split": 3', "field 'split'"),
        ("test/metadata.jsonl", "{", "[", "no JSON object"),
        ("release.json", '"name": "mine"', '"name": "../x"', "field 'name'"),
        ("release.json", '"format": 1', '"format": 99', "newer mirmark"),
    ],
)
def test_a_faulty_release_adds_nothing(author, name, old, new, cause):
    rewrite(folder := release("1.0"), name, old, new)
    with pytest.raises(UserError, match=re.escape(cause)):
        run(f"add theirs --release {folder}")
    assert not Path("data/own/theirs").exists()


def test_the_sums_are_checked_and_names_stay_text(author):
    folder = release("1.0")
    odd = "../../$(touch x) <b>=1"
    name = json.loads((folder / "test/metadata.jsonl").read_text().split("\n")[0])["id"]
    rewrite(folder, "test/metadata.jsonl", f'"id": "{name}"', f'"id": "{odd}"')
    run(f"add theirs --release {folder}")
    assert odd in tracks("theirs")
    run("release theirs 2 --out ../deep/2")
    assert "test/touch_x_b_1.wav" in contents("../deep/2") and len(list(author.glob("deep/*"))) == 1

    audio = next(folder.glob("train/*.wav"))
    audio.write_bytes(audio.read_bytes()[:-2])
    with pytest.raises(UserError, match=r"does not match .* 1 file: 'train/"):
        run(f"add other --release {folder}")
    (folder / "SHA256SUMS").write_text(f"{'0' * 64}  ../music/tune0.flac\n")
    with pytest.raises(UserError, match="points outside"):
        run(f"add other --release {folder}")
    with pytest.raises(UserError, match="is not a release of"):
        run(f"add mine --release {release('1.1')}")


def test_a_later_version_follows_and_loses_no_change_of_the_reader(author):
    old, before = release("1.0"), essence("mine")
    a, b, c, d, *_ = sorted(tracks("mine"))
    run(f"add mine {a} {b} --genre polka")
    run(f"remove mine {d}")
    run(f"remove mine {c} --field beats")
    run("add mine ../music/tune4.flac --excerpt 7")
    new, after = release("1.1"), essence("mine")
    with enter(author / "reader"):
        for folder, expected in ((old, before), (new, after), (old, before)):
            run(f"add theirs --release {folder}")
            assert essence("theirs") == expected

        run(f"add theirs {b} {c} --genre waltz")
        said = run(f"add theirs --release {new}")
        assert f"Kept your own changes of 1 track: {c}" in said and "1 conflict" in said
        assert [tracks("theirs")[name].label("genre") for name in (a, c)] == ["polka", "waltz"]
        with pytest.raises(UserError, match=r"(?s)waltz.*polka") as error:
            check_settled(open_dataset("theirs"))
        run(re.findall(r"mirmark (settle .*)", str(error.value))[0])
        stored = snapshot("data/own")
        run(f"add theirs --release {new}")
        assert tracks("theirs")[b].label("genre") == "waltz" and snapshot("data/own") == stored

        run("release theirs 1.2 --out ../1.2")
        changes = Path("../1.2/CHANGES.md").read_text()
        assert "Since 1.1" in changes and changes.count("| waltz |") == 2 and a not in changes


def test_without_audio_the_same_files_give_the_same_dataset(author):
    folder, expected = release("1.0", "--no-audio"), essence("mine")
    for number, path in enumerate(sorted(Path("../music").glob("*.flac"))):
        path.rename(f"../music/{9 - number} renamed.flac")
    with enter(author / "reader"):
        with pytest.raises(UserError, match="--from AUDIO"):
            run(f"add theirs --release {folder}")
        run(f"add theirs --release {folder} --from ../music")
        assert essence("theirs") == expected


def test_other_copies_are_found_by_sound_and_cut_in_the_same_place(author):
    soundfile.write("../whole.wav", render_midi(tune(20, 12)) / 2, SR)
    run("add mine ../whole.wav")
    folder = release("1.0", "--no-audio")
    originals = {name: read_audio(Path(track.path)) for name, track in tracks("mine").items()}
    (copies := author / "copies").mkdir()
    leads = {"music/tune0.flac": 1.2345, "music/tune1.flac": -0.05, "whole.wav": 0.5}
    for number, (name, lead) in enumerate((leads | {"music/tune2.flac": 0}).items()):
        y = np.pad(read_audio(author / name), (max(round(lead * SR), 0), 0))
        y = soxr.resample(y[max(-round(lead * SR), 0) :] / 3, SR, 44100)
        soundfile.write(copies / f"{number}.mp3", np.c_[y, y], 44100)
    soundfile.write(copies / "tune3.flac", render_midi(tune(99, 16)), SR)  # the name alone fits

    with enter(author / "reader"):
        said = run(f"add theirs --release {folder} --from ../copies")
        assert "no audio for 4 of 11" in said and "Found by sound" in said
        assert {name[:5] for name in tracks("theirs")} == {"tune0", "tune1", "tune2", "whole"}
        for name, track in tracks("theirs").items():
            y, original = read_audio(Path(track.path)), originals[name]
            lag = scipy.signal.correlate(y, original).argmax() - len(original) + 1
            assert abs(lag) < 0.002 * SR and abs(len(y) - len(original)) < 0.002 * SR
        write_plan(params := load_params())
        fetch_corpus(params, "theirs")
        annotate_corpus(params, "theirs")
        assert missing_text(read_card("theirs"), "beats") == "4 of 11 tracks missing"
        run(f"add theirs --release {folder} --from ../music")
        assert len(tracks("theirs")) == 11
