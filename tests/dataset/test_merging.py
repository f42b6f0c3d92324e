"""Two people's work on one dataset, merged by git."""

import re
import shlex
from contextlib import chdir
from pathlib import Path

import pytest
from clones import clones, places, share, version  # noqa: F401
from own_tracks import annotators, correct, recording, run, stated, tracks

from mirmark.commands.datasets import open_dataset
from mirmark.core.errors import UserError
from mirmark.core.hashing import file_digest
from mirmark.dataset.conflicts import check_settled
from mirmark.store.params import load_params

pytestmark = pytest.mark.usefixtures("clones")
BEATS = tuple(n / 2 for n in range(16))


def add(numbers, options="", seconds=0.1):
    for genre in "ab":
        files = [recording(f"../{n}.wav", n, seconds) for n in numbers if "ab"[n % 2] == genre]
        if files:
            run(f"add mine {' '.join(files)} --genre {genre} {options}")


def conflict():
    """The message, and the commands in it."""
    with pytest.raises(UserError) as error:
        check_settled(open_dataset("mine"))
    return str(error.value), re.findall(r"mirmark (settle .*)", str(error.value))


def test_a_merge_moves_no_track_of_either_clone():
    add(range(12))
    share()
    add(range(20, 25))
    run("add mine 3 --genre a")
    add(range(25, 28))
    anns = places()
    with chdir("../bo"):
        run("remove mine 4")
        add(range(30, 38))
        run("add mine 5 --tempo 90 --annotator cy")
        bos = places()
    share()
    del anns["4"]
    assert places() == anns | bos and len(places()) == 27
    ours = version(), places(), annotators("mine")
    with chdir("../bo"):
        assert (version(), places(), annotators("mine")) == ours
        add([40])
        assert places().items() > ours[1].items()


def test_two_people_label_different_tasks_of_unlabelled_tracks():
    run(f"add mine {recording('../0.wav', 0)}")
    share()
    run("add mine 0 --tempo 90")
    with chdir("../bo"):
        run("add mine 0 --key Am")
        run("add mine 0 --meter 3")
    share()
    params = load_params()
    assert {each.task for each in params.benchmarks.values()} == {"tempo", "key", "meter"}
    assert all("pretrained" in params.runs_of(key) for key in params.benchmarks)


def test_the_benchmarks_that_each_clone_starts_are_merged():
    add(range(2), "--written_meter 4/4")
    share()
    params = Path("params.yaml")
    params.write_text(
        params.read_text().replace("task: written_meter\n", "task: written_meter\n    crop: 5\n")
    )
    run("add mine 0 --tempo 90")
    with chdir("../bo"):
        run("add mine 1 --key Am --meter 3")
    share()
    found = {key: (each.task, each.crop) for key, each in load_params().benchmarks.items()}
    assert found == {f"mine-{t}": (t, None) for t in ("tempo", "key", "meter")} | {
        "mine-written_meter": ("written_meter", 5)
    }
    assert all(map(load_params().runs_of, found))


@pytest.mark.parametrize(("choice", "tempo"), [(0, None), (1, None), ("add", 100)])
def test_a_conflict_names_both_values_and_its_commands_settle_it(choice, tempo):
    name = "-it's $(x)"
    run(f"add mine --tempo 80 -- {shlex.quote(recording(f'../{name}.wav', 0))}")
    share()
    for person, value in (("ann", 90), ("bo", 95)):
        with chdir(f"../{person}"):
            run(f"add mine --tempo {value} --key Am -- {shlex.quote(name)}")
    share()
    text, commands = conflict()
    values = [float(value) for value in re.findall(r"^  (\d+\.\d), committed by", text, re.M)]
    assert f"mine/{name}: tempo" in text and sorted(values) == [90, 95] and "key" not in text
    with pytest.raises(UserError, match="1 conflict"):
        run("export mine")
    run(f"add mine --tempo 100 -- {shlex.quote(name)}" if tempo else commands[choice])
    share()
    with chdir("../bo"):
        check_settled(open_dataset("mine"))
        assert tracks("mine")[name].label("tempo") == (tempo or values[choice])


def test_one_command_settles_a_whole_table():
    add(range(12))
    share()
    for person, tempo in (("ann", 90), ("bo", 95)):
        with chdir(f"../{person}"):
            run(f"add mine {' '.join(map(str, range(12)))} --tempo {tempo}")
    share()
    text, commands = conflict()
    assert "12 conflicts" in text and "And 2 more" in text
    assert "settled 12 conflicts" in run(commands[0].partition(" --")[0])
    assert len({track.label("tempo") for track in tracks("mine").values()}) == 1


def test_a_label_that_a_person_checked_counts_before_the_same_from_a_model():
    add([0])
    share()
    check = {"draft": "net", "changed": 0}
    correct("mine", {"0": {"tempo": 90}}, {}, {"0": {"tempo": check}})
    with chdir("../bo"):
        run("add mine 0 --key C")
        correct("mine", {"0": {"tempo": 90}}, {"0": {"tempo": "net"}})
    share()
    check_settled(open_dataset("mine"))
    assert stated("mine")["0"]["checked"] == {"tempo": check}


@pytest.mark.parametrize("choice", [0, 1])
def test_one_clones_beats_never_meet_the_others_downbeats(choice):
    add([0], seconds=8)
    correct("mine", {"0": {"beats": BEATS, "downbeats": BEATS[::4]}})
    share()
    grids = [(BEATS[::2], BEATS[::4]), (BEATS, BEATS[1::4])]
    correct("mine", {"0": {"beats": grids[0][0]}}, {"0": {"beats": "net"}})
    with chdir("../bo"):
        correct("mine", {"0": {"downbeats": grids[1][1]}})
    share()
    text, commands = conflict()
    assert "1 conflict" in text and "mine/0: beats and downbeats" in text
    run(commands[choice])
    check_settled(open_dataset("mine"))
    said = stated("mine")["0"]
    assert (
        said.get("model_labelled")
        == [{"beats": "net"}, None][grids.index((said["beats"], said["downbeats"]))]
    )


def test_two_recordings_under_one_name_each_keep_their_own_labels():
    expected = {}
    for seed, (person, option) in enumerate([("ann", "--tempo 90"), ("bo", "--key Am")]):
        with chdir(f"../{person}"):
            run(f"add mine {recording(f'../{person}s/01.wav', seed)}")
            run(f"add mine 01 {option} --artist {person}")
            (track,) = tracks("mine").values()
            expected[file_digest(Path(track.path))] = (track.artist, track.labels)
    share()
    text, commands = conflict()
    assert "1 conflict" in text and "two recordings have this name" in text
    assert "are now 01-" in run(commands[0])
    check_settled(open_dataset("mine"))
    assert {t.content: (t.artist, t.labels) for t in tracks("mine").values()} == expected


def test_the_same_recording_added_in_both_clones_is_one_track():
    add([0, 2], "--tempo 90")
    with chdir("../bo"):
        add([0, 4], "--key C")
    share()
    check_settled(open_dataset("mine"))
    assert sorted(tracks("mine")) == ["0", "2", "4"]
    assert tracks("mine")["0"].labels == {"genre": "a", "tempo": 90, "key": "C major"}


def test_a_track_follows_its_artist_to_the_test_set_that_the_other_clone_gave():
    rows = [
        f"{recording(f'../{n}.wav', n, 0.1)},a,{side}" for n, side in enumerate(["train", "test"])
    ]
    Path("t.csv").write_text("\n".join(["file,genre,split", *rows]))
    run("add mine --labels t.csv")
    share()
    run("add mine 1 --artist Larks")
    with chdir("../bo"):
        add([2], "--artist 'The Larks'")
        assert tracks("mine")["2"].split == ""
    share()
    assert places(validation=0)["2"] == {0: "test"}
