import csv
import re

import mir_eval
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mirmark.core.errors import UserError
from mirmark.core.types import Intervals
from mirmark.labels.files import read_label
from mirmark.tasks.chords.metrics import CHORD_METRICS, OFFICIAL_METRICS, score_chords
from mirmark.tasks.registry import find_task

MIR_EVAL_METRICS = [metric for metric in CHORD_METRICS if metric not in OFFICIAL_METRICS]
OFFICIAL_NAMES = ("Root", "MajMin", "MajMinBass", "Sevenths", "SeventhsBass")

chords = st.just("N") | st.builds(
    "{}:{}{}{}".format,
    st.sampled_from(["C", "B#", "Eb", "A"]),
    st.sampled_from(["maj", "min", *filter(None, mir_eval.chord.QUALITIES)]),
    st.sampled_from(["", "", "", "(9)", "(*3)", "(b7,#9)", "(*5,b6)", "(2,*9)", "(*1)", "(3,*3)"]),
    st.sampled_from(["", "", "/3", "/b3", "/5", "/b7", "/9"]),
)


@st.composite
def charts(draw, labels):
    rows = draw(st.lists(st.tuples(st.integers(1, 9), labels), min_size=1, max_size=8))
    ends = np.cumsum([length for length, _ in rows]) / 4
    return Intervals.of(zip([0, *ends], ends, (label for _, label in rows), strict=False))


def one(label):
    return Intervals.of([(0, 1, label)])


def assert_equal_to_mir_eval(reference, estimate):
    wanted = mir_eval.chord.evaluate(
        reference.times, reference.labels, estimate.times, estimate.labels
    )
    scores = score_chords(reference, estimate)
    for metric in MIR_EVAL_METRICS:
        assert scores[metric][0] == pytest.approx(wanted[metric], abs=1e-9), metric


@pytest.mark.filterwarnings("ignore:No reference chords")
@settings(max_examples=150)
@given(charts(chords | st.just("X")), charts(chords))
def test_equal_to_mir_eval(reference, estimate):
    assert_equal_to_mir_eval(reference, estimate.cut(0, reference.end))


def test_equal_to_mir_eval_on_real_songs(real_data):
    folder = real_data / "published/mirex-2018/Isophonics2009"
    for path in sorted((folder / "Ground-Truth").rglob("*.lab"))[::12]:
        reference = read_label(path, find_task("chords"))[0]
        output = folder / "SG1" / path.relative_to(folder / "Ground-Truth")
        assert_equal_to_mir_eval(reference, read_label(output, find_task("chords"))[0])


@pytest.mark.parametrize("songs", ["Billboard2012", "Isophonics2009"])
def test_official_scores_of_mirex_2018(real_data, songs):
    folder = real_data / "published/mirex-2018" / songs

    def rows(path):
        return list(csv.reader(path.read_text().splitlines()))

    def read(system):
        paths = (folder / system).rglob("*.lab")
        return {
            p.relative_to(folder / system).as_posix(): read_label(p, find_task("chords"))[0]
            for p in paths
        }

    references, differing = read("Ground-Truth"), set()
    systems = rows(folder / "official.csv")[1:]
    assert len(systems) == 5
    for system, *totals in systems:
        scores = {song: score_chords(references[song], e) for song, e in read(system).items()}
        for metric, name, total in zip(OFFICIAL_METRICS, OFFICIAL_NAMES, totals, strict=False):
            values, weights = np.array([score[metric] for score in scores.values()]).T
            assert 100 * np.average(values, weights=weights) == pytest.approx(
                float(total), abs=0.03
            )
            for song, value, *_ in rows(folder / f"per-track/ResultsMirex{name}/{system}.csv")[2:]:
                if abs(100 * scores[f"{song}.lab"][metric][0] - float(value)) > 0.01:
                    differing.add(song.rpartition("_-_")[2])
    assert differing <= {"Drive_My_Car", "Glass_Onion"}  # see tasks/chords/metrics.py


@pytest.mark.parametrize(
    ("true", "estimated", "verdicts"),
    [
        ("G:7(#9)", "G:7", [1, 1, 1, 1, 1]),
        ("G:7(#9)", "G:maj", [1, 1, 1, 0, 0]),
        ("D:aug", "D:maj", [1, None, None, None, None]),
        ("F:maj", "F:sus4(9)", [1, 0, 0, 0, 0]),
        ("C:maj/2", "C:maj", [1, 1, 1, 1, 1]),
        ("C:maj/3", "C:maj", [1, 1, 0, 1, 0]),
        ("C:maj/b7", "C:7", [1, 1, 1, 1, 0]),
        ("C:maj6", "C:maj", [1, 1, 1, None, None]),
        ("A:min(*5)", "A:min", [1, 1, 1, 1, 1]),
        ("X", "N", [None] * 5),
    ],
)
def test_official_vocabularies(true, estimated, verdicts):
    scores = score_chords(one(true), one(estimated))
    assert [scores[m][0] if scores[m][1] else None for m in OFFICIAL_METRICS] == verdicts


def test_a_gap_is_no_chord():
    estimate = Intervals.of([(0, 1, "C"), (3, 4, "C")])
    assert score_chords(Intervals.of([(0, 4, "C")]), estimate)["majmin"] == (0.5, 4)
    reference = Intervals.of([(0, 1, "C"), (1, 3, "N"), (3, 4, "C")])
    assert {value for value, _ in score_chords(reference, estimate).values()} == {1}


def test_an_estimate_is_padded_or_cut():
    reference = Intervals.of([(0, 1, "C"), (1, 2, "N")])
    short = score_chords(reference, one("C"))
    assert (short["root"], short["official_root"]) == ((1, 2), (0.5, 2))
    assert score_chords(reference, Intervals.of([(0, 9, "C")]))["root"] == (0.5, 2)


def test_an_empty_estimate_misses_even_silence():
    assert score_chords(one("N"), Intervals()) == dict.fromkeys(CHORD_METRICS, (0, 1))


def test_an_empty_reference_weighs_nothing():
    assert score_chords(Intervals(), one("C")) == dict.fromkeys(CHORD_METRICS, (0, 0))


@pytest.mark.parametrize("label", ["Am", "H:maj", "C:maj(14)", "C:aug7", "C/E", ""])
def test_a_bad_label_is_named(label):
    with pytest.raises(UserError, match=re.escape(f"'{label}' is not a chord")):
        score_chords(one("C"), one(label))
