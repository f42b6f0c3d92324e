import contextlib
from itertools import pairwise

import jams
import mir_eval
import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from own_tracks import export_jams

from mirmark.core.errors import UserError
from mirmark.core.types import Intervals, Track
from mirmark.labels.files import read_label
from mirmark.labels.writing import write_lab, write_salami
from mirmark.tasks.registry import find_task

CHORDS = Intervals(((0.0, 0.073, "N"), (0.073, 2.5, "C:maj(9,11)"), (2.5, 64.0, "A:min")))
LAB = "0\t0.073\tN\n0.073\t2.5\tC:maj(9,11)\n2.5\t64\tA:min\n"
FORMS = {
    "spaces and CRLF": LAB.replace("\t", "  ").replace("\n", " \r\n\r\n"),
    "old Mac": LAB.replace("\n", "\r"),
    "header": "Start End Chord\n" + LAB,
    "header in a comment": "# Take 2\n# start_time\tend_time\tlabel\n" + LAB,
    "exponent": LAB.replace("0.073", "7.3e-2"),
    "clock": LAB.replace("64", "1:04.0"),
    "decimal commas": LAB.replace(".", ","),
    "commas": LAB.replace("\t", ","),
    "semicolons": "t_start;t_end;chord\n" + LAB.replace("\t", ";").replace(".", ","),
    "other order": 'chord,end (s),start (s)\nN,0.073,0\n"C:maj(9,11)",2.5,0.073\nAm,64,2.5\n',
    "more columns": "start;end;chord;sure\n" + LAB.replace("\t", ";").replace("\n", ";1\n"),
    "durations": "time duration label\n0 0.073 N\n0.073 2.427 C:maj(9,11)\n2.5 61.5 Am\n",
    "unsorted": "".join(reversed(LAB.splitlines(keepends=True))),
    "Audacity regions": LAB.replace("\n", "\n\\\t100.0\t900.0\n"),
    "Audacity points": "0\t0\tN\n0.073\t0.073\tC:maj(9,11)\n2.5\t2.5\tAm\n64\t64\tN\n",
    "Sonic Visualiser instants": '0.000,"N"\n0.073,"C:maj(9,11)"\n2.5,"Am"\n64.0,"N"\n',
    "Sonic Visualiser regions": '0,1,0.073,N\n0.073,2,2.427,"C:maj(9,11)"\n2.5,3,61.5,Am\n',
    "Sonic Visualiser header": "TIME,VALUE,DURATION,LABEL\n0,1,0.073,N\n"
    '0.073,2,2.427,"C:maj(9,11)"\n2.5,3,61.5,Am\n',
    "Sonic Visualiser layer": '<?xml version="1.0"?><sv><data><model sampleRate="1000"/><dataset>'
    '<point frame="0" label="N"/><point frame="73" label="C:maj(9,11)"/>'
    '<point frame="2500" label="Am"/><point frame="64000" label="N"/></dataset></data></sv>',
}
UNUSED = {
    "more columns": ["passed over the column 'sure'"],
    "Sonic Visualiser header": ["passed over the column 'VALUE'"],
    "Sonic Visualiser regions": ["passed over the column number 2"],
}


@pytest.fixture
def read(tmp_path):
    def read(text, task="chords", encoding="utf-8", **options):
        (tmp_path / "x.lab").write_bytes(text.encode(encoding))
        return read_label(tmp_path / "x.lab", find_task(task), **options)

    return read


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_like_the_clean_file(read, form):
    assert read(FORMS[form]) == (CHORDS, UNUSED.get(form, []))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(read, encoding):
    assert read("0 2 Thème varié\n", "segments", encoding)[0].labels == ["Thème varié"]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Start", "End", "Chord"), *CHORDS]:
        book.active.append(row)
    book.save(tmp_path / "x.xlsx")
    assert read_label(tmp_path / "x.xlsx", find_task("chords")) == (CHORDS, [])


@pytest.mark.parametrize(
    ("text", "rows", "repair"),
    [
        ("0 1.0000001 C\n1.0 2 G", [(0, 1, "C"), (1, 2, "G")], ""),
        ("0 1.02 C\n1.0 2 G", [(0, 1, "C"), (1, 2, "G")], "closed the overlap before 1 row"),
        ("0 5 C\n5.0 5.0 N\n5 9.1 G\n9.12 9.10 N", [(0, 5, "C"), (5, 9.1, "G")], "dropped 2 rows"),
        ("0 C\n1 F\n1 G\n2 N", [(0, 1, "C"), (1, 2, "G")], "dropped 1 row of no length (line 2)"),
        ("0 1 C\n0 1 G", [(0, 1, "G")], "dropped 1 row with the same times"),
        ("0 1 C\n2 3 G", [(0, 1, "C"), (1, 2, "N"), (2, 3, "G")], "filled the gap"),
        ("My song\n0 1 C", [(0, 1, "C")], "passed over the title 'My song'"),
        ("0 C\n1 G", [(0, 1, "C")], "dropped the last label, 'G'"),
        ("0 2 C\n2 2 G\n4 1 F", [(0, 2, "C"), (2, 4, "G"), (4, 5, "F")], ""),
        ("0 1 C:maj11", [(0, 1, "C:maj9(11)")], "read C:maj11 as C:maj9(11)"),
        ("0 1 C 0.93\n1 2 G 0.5", [(0, 1, "C"), (1, 2, "G")], "passed over the column number 4"),
        ("1 0 2 C\n2 2 4 G", [(0, 2, "C"), (2, 4, "G")], "passed over the column number 1"),
        ("", [], ""),
    ],
)
def test_repairs_are_counted(read, text, rows, repair):
    intervals, repairs = read(text)
    assert intervals == Intervals.of(rows)
    assert [line[: len(repair)] for line in repairs] == ([repair] if repair else [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 3 C\n1 4 G", "line 2: it starts at 1, but line 1 lasts until 3"),
        ("0 2 C\n2 3 G\n9 2 F", "line 3: it ends at 2, before its start"),
        ("0 1 C\n1 G\n2 3 F", "line 2: 'G' is not a time"),
        ("O.0 1.0 C\n1 2 G", "line 1: "),
        ("0 1 C\n#DIV/0! 2 G\n2 3 F", "line 2: '#DIV/0!' is not a time"),
        ("-3 1 C", "line 1: -3 to 1 is not a time"),
        ("0 1e999 C", "line 1: "),
        ("<html>\n<p>Not found</p>", "line 1: this is XML or HTML"),
        ('{"annotations": [', "line 1: not valid JSON"),
    ],
)
def test_faults_name_the_file_and_line(read, text, message):
    with pytest.raises(UserError, match=f"x.lab, {message}"):
        read(text)


def test_the_last_start_can_be_given_an_end(read):
    assert read("0 C\n1 G", end=3.0) == (Intervals.of([(0, 1, "C"), (1, 3, "G")]), [])


def test_numbers_can_be_segment_labels(read):
    expected = Intervals.of([(0, 10, "1"), (10, 20, "2")])
    assert read("0 10 1\n10 20 2", "segments")[0] == expected
    assert read("0.0\t1\n10.0\t2\n20.0\tEnd", "segments")[0] == expected


def test_salami_parts_carry_on_and_survive_writing(read, tmp_path):
    text = "0.0\tSilence\n1.0\tA, a, Intro, (piano\n2.0\tpiano), b\n3.0\tc, B'\n4.0\tEnd"
    segments = read(text, "segments")[0]
    assert segments.labels == ["Silence", "A, a", "A, b", "B', c"]
    write_salami(tmp_path / "y.txt", segments)
    assert read_label(tmp_path / "y.txt", find_task("segments")) == (segments, [])


def test_what_we_write_is_read_by_mir_eval_and_jams(tmp_path):
    write_lab(tmp_path / "x.lab", CHORDS)
    times, labels = mir_eval.io.load_labeled_intervals(str(tmp_path / "x.lab"))
    assert np.array_equal(times, CHORDS.times) and labels == CHORDS.labels

    path, parts = tmp_path / "x.jams", Intervals.of([(0, 64, "A, a")])
    track = Track(
        "x",
        labels={
            "tempo": 99.5,
            "meter": 7,
            "genre": "jazz",
            "form": "bar",
            "chords": CHORDS,
            "segments": parts,
        },
    )
    export_jams(path, track)
    document = jams.load(str(path), validate=True)
    assert document.annotations["chord", 0].to_interval_values()[1] == CHORDS.labels
    assert read_label(path, find_task("segments")) == (parts, [])
    values = [read_label(path, find_task(task))[0] for task in ("tempo", "meter", "genre", "form")]
    assert values == [99.5, 7, "jazz", "bar"]


TIMES = st.floats(0, 3).map(lambda time: round(time, 1))


@given(st.lists(st.tuples(TIMES, TIMES, st.sampled_from(["C", "Am"])), max_size=4))
def test_tidied_chords_are_gapless_and_need_no_second_repair(rows):
    with contextlib.suppress(UserError):
        chords = find_task("chords").check(rows)[0]
        assert all(start < end for start, end, _ in chords)
        assert all(a[1] == b[0] for a, b in pairwise(chords))
        assert find_task("chords").check(chords) == (chords, [])


WORDS = ["1", "2.5", "start", "end", "label", "C", *' \t\n\n,;"{#:-']


@given(st.binary(max_size=30) | st.lists(st.sampled_from(WORDS)).map("".join).map(str.encode))
def test_any_bytes_give_intervals_or_a_message(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "any.lab"
    path.write_bytes(data)
    try:
        assert all(start < end for start, end, _ in read_label(path, find_task("segments"))[0])
    except UserError as error:
        assert "any.lab" in str(error)


def test_real_jams_files_read_as_the_jams_package_reads_them(real_data):
    paths = sorted(real_data.glob("samples/jams/*.jams"))
    assert paths
    for path in paths:
        annotation = jams.load(str(path), validate=False).annotations["segment_open", 0]
        times, labels = annotation.to_interval_values()
        segments = read_label(path, find_task("segments"))[0]
        assert segments.labels == labels
        assert segments.times == pytest.approx(times, abs=0.01)


def test_real_salami_parts_match_the_published_parse(real_data):
    folder = real_data / "samples/salami/988"
    levels, repairs = read_label(folder / "textfile1.txt", find_task("segments"))
    parts = read_label(folder / "parsed/textfile1_uppercase.txt", find_task("segments"))[0]
    ours = levels.at(parts.times.mean(axis=1), "")
    assert [label.partition(",")[0] for label in ours] == parts.labels
    assert repairs[0].startswith("dropped")
