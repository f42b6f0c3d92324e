"""The files of beats, downbeats and keys that users bring."""

import json
from itertools import cycle, islice

import mir_eval
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from own_tracks import export_jams

from mirmark.core.errors import UserError
from mirmark.core.recipe import Recipe
from mirmark.core.types import Track
from mirmark.labels.evaluation import check_label
from mirmark.labels.files import read_annotations, read_label, read_label_table
from mirmark.labels.options import ReadOptions
from mirmark.labels.reading import Reading
from mirmark.tasks.base.task import UnusableLabel
from mirmark.tasks.key import KEYS, parse_key
from mirmark.tasks.registry import find_task

BEATS, DOWNBEATS, KEY = map(find_task, ("beats", "downbeats", "key"))
TIMES = tuple(5.25 + n / 2 for n in range(12))

# A header, and a line for time t, place p in bar b, and row number n.
PLACED = [
    ("", "{t}\t{p}"),  # madmom
    ("", "{t:.6e} {p:.6e}"),  # numpy.savetxt
    ("t;beat", "{t};{p}"),  # RWC
    ("", "{t},{b}.{p}"),  # Sonic Visualiser's cyclical counter
    ("TIME,LABEL", '{t},"{b}.{p}"'),
    ("", "{t} {b}:{p}"),
    ("", "{t:.6f}\t{t:.6f}\t{p}"),  # Audacity
    ("", "{p},{t}"),
    ("", "{t}\t{p}\t{b}"),  # Harmonix
    ("", "{t} {b} {p}"),
    ("", "{t} beat {p}"),
    ("", "{c}\t{p}"),
    ("", "{c};{b}.{p}"),
    ("Beats of my song\n\nTime (s);Position", "{c};{p}"),
    ("Beat number,Beat time", "{p},{t}"),
    ("", "\t{t}   {p}"),
    ("bar,beat,time", "{b},{p},{t}"),
    (",time,beat", "{n},{t},{p}"),  # pandas
    ("time_ms,beat", "{ms},{p}"),
    ("time [ms]\tbeat", "{ms}\t{p}"),
    ("time,downbeat", "{t},{flag}"),
]
UNPLACED = [
    ("", "{t}"),
    ("beats", "{t} s"),
    ("The beats of my song", "{c}"),
    ("# by a tracker", "{t},"),
    ("", "{t:.6f}\t{t:.6f}\t"),
    ("", "{t},{n}"),  # Sonic Visualiser's simple counter
    ("", '{t},"New Point"'),
    ("", "{t}\t1"),
    ("time,confidence", "{t},0.{p}7"),
]


def listing(layout, times=TIMES, meter=4, first=2):
    header, line = layout
    rows = [header] * bool(header)
    for n, t in enumerate(times):
        bar, place = divmod(n + first, meter)
        cells = {"c": str(t).replace(".", ","), "ms": round(1000 * t), "flag": int(not place)}
        rows.append(line.format(t=t, p=place + 1, b=bar + 1, n=n + 1, **cells))
    return "\n".join(rows) + "\n"


def beside(task, path):
    """The labels of other tasks that `mirmark add` takes from a task's file."""
    (annotation,) = read_annotations(path, task, Reading(related=True))
    return {name: label for name, label in annotation.values.items() if name != task.name}


def jams(namespace, rows):
    data = [{"time": t, "duration": d, "value": v, "confidence": None} for t, d, v in rows]
    return json.dumps({"annotations": [{"namespace": namespace, "data": data}]})


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("labels")

    def file(text, name="song.txt", encoding="utf-8"):
        (folder / name).write_bytes(text.encode(encoding))
        return folder / name

    return file


pulses = st.lists(st.integers(200, 1200), min_size=22, max_size=60).map(
    lambda gaps: tuple((np.cumsum(gaps) / 1000).tolist())
)
encodings = st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])


@pytest.mark.parametrize("layout", PLACED, ids=str)
@settings(max_examples=6)
@given(times=pulses, meter=st.integers(3, 7), first=st.integers(0, 2), encoding=encodings)
def test_places_give_the_downbeats(file, layout, times, meter, first, encoding):
    path = file(listing(layout, times, meter, first).replace("\n", "\r\n"), encoding=encoding)
    downbeats = pytest.approx(times[-first % meter :: meter])
    assert read_label(path, BEATS)[0] == pytest.approx(times)
    assert read_label(path, DOWNBEATS)[0] == downbeats
    assert beside(BEATS, path)["downbeats"] == downbeats


@pytest.mark.parametrize("layout", UNPLACED, ids=str)
def test_other_labels_are_not_places(file, layout):
    path = file(listing(layout))
    assert (read_label(path, BEATS)[0], beside(BEATS, path)) == (TIMES, {})
    bars = tuple(4 * time for time in TIMES)
    assert read_label(file(listing(layout, bars)), DOWNBEATS)[0] == bars


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(TIMES),
        json.dumps(TIMES, indent=1),
        np.array2string(np.array(TIMES), max_line_width=30),
        ", ".join(map(str, TIMES)),
        json.dumps(list(zip(TIMES, cycle([1, 2, 3])))),
        str(np.array(list(zip(TIMES, cycle([1, 2, 3]))))),
    ],
)
def test_lists_as_programs_print_them(file, text):
    assert read_label(file(text), BEATS) == (TIMES, [])


def test_a_workbook_and_a_sonic_visualiser_layer(file):
    book = openpyxl.Workbook()
    for row in [("Beat", "Time"), *zip(cycle([1, 2, 3]), TIMES)]:
        book.active.append(row)
    book.save(sheet := file("", "song.xlsx"))
    points = (
        f'<point frame="{t * 800:.0f}" label="{n // 3}.{n % 3 + 1}"/>' for n, t in enumerate(TIMES)
    )
    layer = file(f'<sv><data><model sampleRate="800"/>{"".join(points)}</data></sv>', "song.svl")
    for path in (sheet, layer):
        assert (read_label(path, BEATS)[0], read_label(path, DOWNBEATS)[0]) == (TIMES, TIMES[::3])


@given(pulses, st.randoms(use_true_random=False), st.integers(1, 5))
def test_disorder_and_repeats_are_repaired_and_counted(file, times, random, repeats):
    lines = listing(PLACED[0], times, first=0).splitlines(keepends=True)
    lines += lines[:repeats]
    random.shuffle(lines)
    found, repairs = read_label(path := file("".join(lines)), BEATS)
    assert found == times and f"dropped {repeats} repeated time" in "".join(repairs)
    assert read_label(path, DOWNBEATS)[0] == times[::4]


def test_beats_past_the_end_are_dropped_and_counted():
    kept, [note] = BEATS.within(TIMES, 10.0)
    assert kept == TIMES[:-2] and "dropped 2 " in note


@pytest.mark.parametrize("text", ["", "\n", "time,beat\n", "# none\n", "[]", jams("beat", [])])
@pytest.mark.parametrize("task", [BEATS, DOWNBEATS], ids=lambda task: task.name)
def test_no_beats_are_a_miss(file, task, text):
    estimate = read_label(file(text), task, estimate=True)[0]
    assert task.evaluate([TIMES], [estimate]) == dict.fromkeys(task.metrics, 0)


@pytest.mark.parametrize(
    ("task", "text", "message"),
    [
        (BEATS, "0.5\n1.0\nsoon\n", "line 3: 'soon' is not a time"),
        (BEATS, "0.5\t1\n\t2\n1.5\t3\n", "line 2: '' is not a time"),
        (BEATS, "time,beat\n,1\n1.5,2\n", "line 2: '' is not a time"),
        (BEATS, "#DIV/0!;1\n1.5;2\n", "line 1: '#DIV/0!' is not a time"),
        (BEATS, "NaN\n1.5\n", "line 1: 'NaN' is not a time"),
        (BEATS, "0.5\n-3\n", "line 2: -3 is not a time"),
        (BEATS, listing(("", "{ms}")), "500 apart, so they are not in seconds"),
        (BEATS, "21\n43\n64\n86\n107\n", "not in seconds"),  # librosa's frames
        (BEATS, "".join(f"{t} {2 * t}\n" for t in TIMES), "could each hold the times"),
        (BEATS, "".join(f"{n / 100} 0.{n % 9}\n" for n in range(900)), "too close for beats"),
        (BEATS, "".join(f"{int(t) // 2}\n" for t in TIMES), "8 of its 12 times repeat"),
        (
            BEATS,
            "".join(f"{t + d}\n" for d in (0, 0.25) for t in TIMES),
            "line 13: the times start",
        ),
        (
            DOWNBEATS,
            "".join(f"{3 * t} {'ab'[n % 4 > 0]}\n" for n, t in enumerate(TIMES)),
            "could mark",
        ),
        (DOWNBEATS, listing(("", "{t}")), "0.50 s apart, like beats"),
        (DOWNBEATS, "".join(f"{t} {n % 4}\n" for n, t in enumerate(TIMES)), "start at 0"),
        (DOWNBEATS, jams("beat", [(t, 0, None) for t in TIMES]), "no places in the bar"),
        (KEY, "a\n", "line 1: the key 'a' is unclear"),
        (KEY, "7\n", "line 1: the key '7' is unclear"),
        (KEY, "D dorian\n", "not a major or minor key"),
        (KEY, "A minor 0.6 C major 0.4\n", "not a major or minor key"),
        (KEY, "A 0.87 minor\n", "not a major or minor key"),
        (KEY, "A 0.87 dorian\n", "not a major or minor key"),
        (KEY, "F # dorian\n", "not a major or minor key"),
        (KEY, "C major\nG major\n", "a single key"),
        (KEY, jams("key_mode", [(0, 9, "C"), (9, 9, "G"), (18, 5, "D")]), "C major, G major, D"),
        (KEY, jams("key_mode", [(0, 0, "C"), (9, 0, "G")]), "none for more than half"),
        (KEY, jams("key_mode", [(0, 9, "D:dorian"), (9, 1, "C")]), "'D:dorian' is not a major"),
    ],
)
def test_a_doubtful_file_is_named_with_the_cause(file, task, text, message):
    with pytest.raises(UserError, match=f"song.txt.*{message}"):
        read_label(file(text), task)


def test_beats_without_places_are_not_taken_for_downbeats_in_silence(file):
    slow = listing(("", "{t}"), [1.5 * time for time in TIMES])
    with pytest.raises(UnusableLabel, match="no places"):
        read_label(file(slow, "song.beats"), DOWNBEATS)
    with pytest.raises(UserError, match=r"like beats.*--column downbeats=1"):
        read_annotations(file(slow), DOWNBEATS, Reading(estimates=True))
    assert len(read_label(file(slow, "song.downbeats"), DOWNBEATS)[0]) == len(TIMES)


def test_a_reference_that_is_too_short_to_score_says_so(file):
    assert "first 5 s" in read_label(file("1.5\n2.0\n2.5\n"), BEATS)[1][0]


def test_madmoms_array_is_taken_from_python():
    rows = np.column_stack([TIMES, list(islice(cycle([2, 3, 1]), len(TIMES)))])
    assert (check_label(rows, BEATS)[0], check_label(rows, DOWNBEATS)[0]) == (TIMES, TIMES[2::3])


@pytest.mark.parametrize("namespace", ["beat", "beat_position"])
def test_jams_beats_give_downbeats(file, namespace):
    places = [n % 4 + 1 for n in range(len(TIMES))]
    values = map(float, places) if namespace == "beat" else ({"position": p} for p in places)
    path = file(jams(namespace, [(t, 0, v) for t, v in zip(TIMES, values, strict=True)]))
    assert read_label(path, BEATS) == (TIMES, [])
    assert read_label(path, DOWNBEATS)[0] == beside(BEATS, path)["downbeats"] == TIMES[::4]


def test_an_export_keeps_beats_and_downbeats_apart(tmp_path):
    path = tmp_path / "x.jams"
    export_jams(path, Track("x", labels={"beats": TIMES, "downbeats": TIMES[::3]}))
    assert beside(BEATS, path) == {"downbeats": TIMES[::3]}
    for present, absent in ((DOWNBEATS, BEATS), (BEATS, DOWNBEATS)):
        export_jams(path, Track("x", labels={present.name: TIMES}))
        assert beside(present, path) == {}
        with pytest.raises(UnusableLabel):
            read_label(path, absent)


@pytest.mark.parametrize(
    "text",
    [
        *("F# minor", "F#m", "f# min", "G♭:min", "Gb\tminor", "11A", "11a", "F♯ Minor", "F#,minor"),
        *("4m", "11A (F#m)", "F# / Gb minor", "G- minor", "F# minor 0.87", "# tagged\nF#m"),
        *("F# minor 0.87 #ok", "F#m (0.87) # or A major", "F#m # by ear", "F # minor 87% // ok"),
        *("F#,minor,0.87,ok, I think", "F# minor\t0.87\tby ear", "11A;0,87;not sure"),
        *('"F sharp minor"', "0.0\t0.4\tSilence\n0.4\t80.1\tKey\tF#:minor"),
        jams("key_mode", [(0, 9, "F#:minor"), (9, 2, "N"), (11, 9, "Gb:minor")]),
    ],
)
def test_spellings_of_one_key(file, text):
    assert read_label(file(text + "\n"), KEY)[0] == "F# minor"


def test_camelots_wheel_goes_up_in_fifths_with_relative_keys_side_by_side():
    assert (parse_key("8B"), parse_key("1A")) == ("C major", KEYS[12 + 8])
    for hour in range(1, 13):
        major, minor, after = map(parse_key, (f"{hour}B", f"{hour}A", f"{hour % 12 + 1}B"))
        assert [mir_eval.key.weighted_score(major, key) for key in (after, minor)] == [0.5, 0.3]


@given(st.sampled_from(KEYS), st.integers(-12, 12))
def test_a_key_is_transposed_as_mir_eval_counts(key, semitones):
    tonic, mode = mir_eval.key.split_key_string(key)
    moved = KEY.transform(key, Recipe(pitch=semitones, speed=1.2))
    assert mir_eval.key.split_key_string(moved) == ((tonic + semitones) % 12, mode)


def test_of_several_keys_the_one_that_lasts_is_taken_with_a_remark(file):
    rows = [(0, 10, "C"), (10, 20, "A:minor"), (30, 10, "D:dorian"), (40, 10, "A:minor")]
    key, [remark] = read_label(file(jams("key_mode", rows)), KEY)
    assert key == "A minor" and "60%" in remark


def test_a_table_may_give_the_mode_in_a_column_of_its_own(file):
    reading = Reading()
    table = "file,Key,Scale\na,C,minor\nb,bb,major\nc,F#m,minor\nd,,\ne,8A,minor\n"
    annotations = read_label_table(file(table, "keys.csv"), reading)
    keys = [annotation.values["key"] for annotation in annotations]
    assert keys == ["C minor", "Bb major", "F# minor", None, "A minor"]
    assert not reading.faults and not reading.remarks


def test_real_files(real_data):
    samples = real_data / "samples"
    key, [remark] = read_label(samples / "jams/01 I Feel The Earth Move.jams", KEY)
    assert key == "C minor" and "took C minor" in remark
    guitar = samples / "guitarset/00_BN1-129-Eb_comp.jams"
    assert read_label(next(samples.rglob("03_BN3-119-G_solo.jams")), KEY) == ("G major", [])
    assert [len(read_label(guitar, task)[0]) for task in (BEATS, DOWNBEATS)] == [48, 12]
    from mirdata.datasets.rwc_classical import load_beats

    paths = list(samples.rglob("RM-*.BEAT.TXT"))
    assert len(paths) == 3
    for path in paths:
        beats = load_beats(str(path))
        assert read_label(path, DOWNBEATS)[0] == pytest.approx(beats.times[beats.positions == 1])
    assert read_label(guitar, find_task("written_meter"))[0] == "4/4"


@pytest.mark.parametrize("marks", [(384, 48, 96, 144), (384, 96), (384, 24, 48, 72, 96, 120)])
@pytest.mark.parametrize("length", [0, 50])
def test_aist_beats_count_hundredths_and_mark_downbeats_with_384(file, marks, length):
    rows = zip(TIMES, [-1, *islice(cycle(marks), len(TIMES) - 1)], strict=True)
    path = file("".join(f"{100 * t:.0f}\t{100 * t + length:.0f}\t{mark}\n" for t, mark in rows))
    assert read_label(path, BEATS)[0] == TIMES
    assert (
        read_label(path, DOWNBEATS)[0] == beside(BEATS, path)["downbeats"] == TIMES[1 :: len(marks)]
    )


def test_jams_beat_positions_give_the_written_meter(file):
    bars = [{"position": 1, "measure": n, "num_beats": 6, "beat_units": 8.0} for n in range(6)]
    bars[0]["num_beats"] = 2
    path = file(jams("beat_position", [(2 * n, 0, bar) for n, bar in enumerate(bars)]))
    assert read_label(path, find_task("written_meter"))[0] == "6/8"


def labels_in(path, task, *columns):
    (annotation,) = read_annotations(path, task, Reading(ReadOptions.parse(columns), related=True))
    return annotation.values


@pytest.mark.parametrize("first", [0.0, 0.13, 2.25])
@pytest.mark.parametrize("name", ["song.csv", "song.xlsx"])
def test_the_header_that_pandas_gives_one_column_is_no_beat(file, first, name):
    times = tuple(first + n / 2 for n in range(12))
    frame, path = pd.DataFrame(times), file("", name)
    (frame.to_csv if name.endswith("csv") else frame.to_excel)(path, index=False)
    assert read_label(path, BEATS)[0] == times


def test_the_header_that_pandas_gives_two_columns_is_no_beat(file):
    path = file(pd.DataFrame(zip(TIMES, cycle([2, 3, 1]))).to_csv(index=False))
    assert labels_in(path, BEATS) == {"beats": TIMES, "downbeats": TIMES[2::3]}


def test_the_header_that_pandas_gives_one_value_is_no_label(file):
    assert read_label(file(pd.Series([98.5]).to_csv(index=False)), find_task("tempo"))[0] == 98.5


@pytest.mark.parametrize("line", ["{t}", "{t:.3f}", "{t:g}", "{t:g},{p}", "{t:g} {p}"])
def test_a_first_beat_at_0_is_kept(file, line):
    times = tuple(n / 2 for n in range(12))
    assert read_label(file(listing(("", line), times, first=0)), BEATS)[0] == times


def test_a_0_that_could_be_a_header_or_a_beat_is_asked_about(file):
    times = tuple(n / 2 for n in range(1, 12))
    path = file(pd.DataFrame(times).to_csv(index=False))
    with pytest.raises(UserError, match=r"line 1: .*header, give --column time=0.*time=1"):
        labels_in(path, BEATS)
    assert labels_in(path, BEATS, "time=0") == {"beats": times}
    assert labels_in(path, BEATS, "time=1") == {"beats": (0, *times)}
