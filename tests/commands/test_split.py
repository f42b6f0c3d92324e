from collections import Counter
from contextlib import chdir
from pathlib import Path

import pytest
from clones import clones, places, share  # noqa: F401
from own_tracks import recording, run, snapshot, tracks
from sounds import tune

from mirmark.commands.datasets import open_dataset
from mirmark.commands.groups import crossings, dataset_groups
from mirmark.core.errors import UserError
from mirmark.formats.audio.files import write_wav
from mirmark.formats.audio.midi import render_midi

pytestmark = pytest.mark.usefixtures("clones")


def add(numbers, columns="genre,tempo", cells=lambda n: f"{'ab'[n % 2]},{90 + n}"):
    rows = [f"{recording(f't{n}.wav', n, 0.3)},{cells(n)}" for n in numbers]
    Path(table := f"labels{min(numbers)}.csv").write_text("\n".join([f"file,{columns}", *rows]))
    return run(f"add mine --labels {table}")


def sides():
    return {name: track.split for name, track in tracks("mine").items()}


def roles(task):
    return {name: folds[0] for name, folds in places(task).items()}


def test_every_benchmark_uses_the_one_split_and_later_tracks_move_no_other():
    add([0])  # so that the corpus need not begin with a test track
    add(range(1, 20))
    printed = run("split mine --test 20% --validation 0.1")
    assert ["tracks", "14", "2", "4"] in [line.split() for line in printed.splitlines()]
    assert ["a", "7", "1", "2"] in [line.split() for line in printed.splitlines()]
    assert roles("genre") == roles("tempo") == (first := sides())
    for number in range(20, 30):
        assert "in the fixed split, 1 went to" in add([number])
    assert first.items() <= sides().items()
    assert Counter(sides().values()) == {"train": 21, "validation": 3, "test": 6}
    assert all(open_dataset("mine").value(name, "split") for name in sides())
    assert roles("genre") == sides()


def test_a_task_that_is_labelled_later_uses_the_split_too():
    add(range(10))
    run("split mine")
    for name in sorted(sides(), key=lambda name: sides()[name] == "test"):
        run(f"add mine {name} --meter 3")
    assert roles("meter") == sides()


def test_splitting_again_needs_the_option_and_names_the_moves():
    add(range(10))
    run("split mine")
    stored, first = snapshot("data/own"), sides()
    for command in ("split mine --test 0.3", "split mine --seed 1", "resplit mine"):
        with pytest.raises(UserError, match="--again"):
            run(command)
    assert "groups" in run("split mine")
    assert snapshot("data/own") == stored
    run("remove mine t0")
    assert "moved from train to test" in run("split mine --again --test 0.5")
    run("add mine t0")
    assert Counter(sides().values()) == {"train": 4, "validation": 1, "test": 5}
    assert roles("genre") == sides() != first
    run("remove mine --field split")
    assert all(len(folds) == 3 for folds in places().values())


def test_a_split_column_is_a_split_and_sides_given_later_are_kept():
    add(range(8))
    assert "`mirmark split mine` keeps" in add(
        [8, 9], "genre,tempo,split", lambda n: f"{'ab'[n % 2]},99,test"
    )
    run("split mine")
    assert [name for name, side in sides().items() if side == "test"] == ["t8", "t9"]
    run("add theirs t0.wav --split test")
    with pytest.raises(UserError, match="has a fixed split already"):
        run("split theirs --test 0.2")


def test_duplicates_by_sound_share_a_side_without_a_run():
    for seed in range(4):
        write_wav(Path(f"songs/s{seed}.wav"), y := render_midi(tune(seed, 10)))
        write_wav(Path(f"copies/c{seed}.wav"), 0.5 * y[3000:])
    run("add mine songs copies/c0.wav")
    run("split mine --test 0.5 --validation 0")
    run("add mine copies")
    assert all(sides()[f"s{seed}"] == sides()[f"c{seed}"] for seed in range(4))
    assert dataset_groups(open_dataset("mine"))["s2"] == "c2"


def test_a_track_that_links_two_sides_is_announced_and_moves_no_other():
    add(range(10), "artist,work", lambda n: f"artist {n},work {n}")
    run("split mine")
    first, of = sides(), {side: name[1:] for name, side in sides().items()}
    printed = add([10], "artist,work", lambda n: f"artist {of['train']},work {of['test']}")
    assert "WARNING: one group lies on several sides" in printed
    assert sides() == first | {"t10": "train"}
    assert f"t{of['test']} in test" in crossings(open_dataset("mine"))[0]
    assert "WARNING" not in run(f"add mine t{of['test']} --split train")
    assert not crossings(open_dataset("mine"))


def test_two_clones_keep_their_sides_through_a_merge():
    add(range(10))
    share()
    run("split mine")
    with chdir("../bo"):
        add([10])  # before the split has come
    share()
    assert open_dataset("mine").unplaced() == ["t10"]
    run("split mine")
    share()
    add(range(11, 16))
    expected = sides()
    with chdir("../bo"):
        add(range(16, 21))
        expected |= sides()
    share()
    assert roles("genre") == sides() == expected


@pytest.mark.parametrize(
    ("options", "artists", "error"),
    [
        ("--test 20", 9, "not a share. Write it as 0.2 or 20%"),
        ("--test nan", 9, "not a share"),
        ("--test 0", 9, "nothing to score"),
        ("--test 0.7 --validation 0.3", 9, "no tracks to train on"),
        ("", 2, "its 6 tracks form 2 groups.*too few for validation"),
        ("--validation 0", 1, "that of t0 has 6.*too few for test"),
    ],
)
def test_what_cannot_be_split_is_refused(options, artists, error):
    add(range(6), "artist", lambda n: f"artist {n % artists}")
    stored = snapshot("data/own")
    with pytest.raises(UserError, match=error):
        run(f"split mine {options}")
    assert snapshot("data/own") == stored
