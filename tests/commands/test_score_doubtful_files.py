"""Files with more than one reading get the right score or a question, and nothing goes unused."""

import json

import openpyxl
import pytest
from typer.testing import CliRunner

from mirmark.cli.main import app
from mirmark.core.errors import UserError

TEMPI = "file,tempo\na.wav,120\nb.wav,90\n"
GENRES = "file,genre\na.wav,rock\nb.wav,jazz\n"
PARTS = [(0, 12, "intro"), (12, 31, "verse"), (31, 50, "chorus"), (50, 64, "verse")]
CHORDS = "0 2 C\n2 4 G\n4 6 Am\n"
BEATS = [5.25 + n / 2 for n in range(12)]


def parts(line="{a} {b} {name}", header="", scale=1):
    rows = (
        line.format(n=n, a=a * scale, b=b * scale, d=(b - a) * scale, name=name)
        for n, (a, b, name) in enumerate(PARTS, 1)
    )
    return "\n".join(filter(None, [header, *rows])) + "\n"


def beats(line="{t}", header=""):
    rows = (line.format(n=n, t=t, off=t + 0.25, f=t * 100) for n, t in enumerate(BEATS, 1))
    return "\n".join(filter(None, [header, *rows])) + "\n"


def jams(*annotations):
    """Each is a namespace and rows of time, duration, value and confidence."""
    keys = ("time", "duration", "value", "confidence")
    listed = [
        {
            "annotation_metadata": {"curator": {"name": "", "email": ""}},
            "namespace": namespace,
            "data": [dict(zip(keys, row, strict=False)) for row in rows],
        }
        for namespace, rows in annotations
    ]
    return json.dumps({"annotations": listed}, indent=2)


LEVELS = jams(
    (
        "multi_segment",
        [(a, b - a, {"label": name, "level": 0}) for a, b, name in PARTS]
        + [(0, 64, {"label": "all", "level": 1})],
    )
)
OLD_ROWS = [
    {"start": {"value": a}, "end": {"value": b}, "label": {"value": name}} for a, b, name in PARTS
]
BARS = [(t, 0, {"position": 1, "num_beats": 4 if t else 1}, 1) for t in range(9)]


@pytest.fixture
def score(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def score(task, reference, estimate, options=""):
        """The first metric and the notes. A side is a file's text, or a folder's by name."""
        for side, files in (("true", reference), ("found", estimate)):
            for name, text in ({"": files} if isinstance(files, str) else files or {}).items():
                (tmp_path / side / name).parent.mkdir(parents=True, exist_ok=True)
                (tmp_path / side / name).write_text(text)
        words = ["score", task, "true", "found", "--json", *options.split()]
        done = CliRunner().invoke(app, words, catch_exceptions=False)
        return next(iter(json.loads(done.stdout).values())), done.stderr

    return score


@pytest.mark.parametrize(
    ("task", "reference", "estimate", "value", "note"),
    [
        # The truth beside the estimate
        ("tempo", TEMPI, "file,tempo,estimate\na,120,77\nb,90,90", 0.5, "column 'tempo'"),
        ("tempo", TEMPI, "file,true_bpm,bpm\na,120,77\nb,90,90", 0.5, "column 'true_bpm'"),
        ("tempo", TEMPI, "file,BPM,Tempo (predicted)\na,120,77\nb,90,90", 0.5, "column 'BPM'"),
        ("tempo", TEMPI, "file,tempo,y_pred\na,120,\nb,90,", 0, "a miss (2)"),
        ("genre", "file,pred,label\na,pop,rock\nb,jazz,jazz", GENRES, 1, "column 'pred'"),
        ("key", "id,key\nx,Am", "id,key,mode,pred_key,pred_mode\nx,C,major,A,minor", 1, "'mode'"),
        ("chords", CHORDS, "start end chord estimate\n0 3 C G\n3 6 G G", 1 / 3, "column 'chord'"),
        ("beats", beats(), beats("{t},{off}", "reference,estimate"), 0, "column 'reference'"),
        # Two columns that say the same, or of which one fits
        ("meter", "id,meter\nx,4", "id,meter,time signature\nx,4,4|4", 1, "'time signature'"),
        ("tempo", TEMPI, "file,label,tempo\na,rock,120\nb,jazz,90", 1, "column 'label'"),
        ("tempo", TEMPI, "file,tempo,duration\na,120,30\nb,90,31", 1, "column 'duration'"),
        # What names a track
        ("tempo", TEMPI, "id,name,tempo\n1,b,90\n2,a,120", 1, "column 'id'"),
        ("tempo", TEMPI, "#,BPM,Location\n1,90,/music/b.wav\n2,120,/music/a.wav", 1, "'#'"),
        ("tempo", TEMPI, ",bpm\na.wav,120\nb.wav,90\nMean,105", 1, "the row 'Mean'"),
        ("tempo", TEMPI, "path,filename,bpm\nx/,a.wav,120\nx/,b.wav,90", 1, "column 'path'"),
        ("segments", parts(), parts("{n},{a},{b},{name}", "id,start,end,label"), 1, "'id'"),
        ("segments", parts(), parts("S{n},{a},{b},{name}", "ID,start,end,name"), 1, "'ID'"),
        ("segments", parts(), parts("M{n},{name},{a},,", "#,Name,Start,End,Length"), 1, "'#'"),
        ("beats", beats(), beats("{n},{t}", "id,time"), 1, "column 'id'"),
        ("beats", {"a.txt": beats()}, beats("a,{t}", "song,time") + "b,6\nb,7", 1, "scored (1): b"),
        ("chords", {"a.lab": CHORDS}, '"a.wav",0,"C"\n,2,"G"\n,4,"Am"\n"b.wav",0,"F"', 1, "b.wav"),
        ("chords", CHORDS, "file,start,end,label\na,0,6,C\nTotal,0,6,", 1 / 3, "row 'Total'"),
        # Units
        ("segments", parts(), parts("{a},{b},{name}", "start_ms,end_ms,part", 1000), 1, "0.001 s"),
        ("segments", parts(), parts("{a} {d} {name}", "onset [ms] length x", 1000), 1, "0.001 s"),
        ("segments", parts(), parts("{a};{name}", "timeMs;label", 1000), 1, "0.001 s"),
        ("chords", CHORDS, CHORDS + "6 300 F", 1, "ends at 300 s, and its reference at 6 s"),
        # Boundaries alone
        ("segments", parts(), "12\n31\n50\n", 1, "no labels"),
        ("segments", parts(), "[0, 12, 31, 50, 64]", 1, "no labels"),
        ("segments", parts(), parts("{a} {b}"), 1, "no labels"),
        ("segments", {"a.lab": parts()}, {"a.txt": parts("{a}\t{a}\t")}, 1, "no labels"),
        ("segments", parts(), "0,12,31,50,64", 1, "no labels"),
        ("downbeats", "5\n6\n7\n8", "5.0\n5.95\n6.95\n7.95", 1, "in seconds"),
        ("beats", beats(), beats("{n} {t}"), 1, "the times in column 2"),
        # One reference that cannot be used
        ("key", "id,key\na,Am\nb,D dorian", "id,key\na,Am\nb,Dm", 1, "left out: true, line 3"),
        ("key", {"a.key": "Am", "b.key": "C / G"}, "id,key\na,Am\nb,C", 1, "names 2 keys"),
        # JAMS
        ("tempo", jams(("tempo", [(0, 4, 80, 1), (4, 200, 128, 1)])), "128", 1, "98% of the time"),
        ("tempo", jams(("tempo", [(0, 9, 64, 0.2), (0, 9, 128, 0.8)])), "128", 1, "most confident"),
        ("meter", jams(("beat_position", BARS)), "4", 1, "of the values 1, 4"),
        ("genre", jams(("tag_open", [(0, 9, "trance")])), "Trance", 1, "namespace tag_open"),
        ("segments", LEVELS, parts(), 1, "passed over 2 (multi_segment level 1)"),
        ("segments", json.dumps({"segment": [{"data": OLD_ROWS}]}), parts(), 1, "JAMS"),
        ("segments", "0 5 A\n5 9 B", jams(("segment_open", [(0, 5, 0), (5, 4, 1)])), 1, "JAMS"),
        # Folders
        ("tempo", {"a.bpm": "120", "b.bpm": "0.0"}, TEMPI, 1, "no reference label, so not"),
        ("tempo", {"a.mirex": "120\t60\t0.9"}, {"a.bpm": "120"}, 1, "the stronger"),
        ("tempo", {"a.bpm": "120", "b.tmp": "90"}, TEMPI, 1, "passed over b.tmp"),
    ],
)
def test_the_one_reading_that_fits_is_taken_and_named(
    score, task, reference, estimate, value, note
):
    found, notes = score(task, reference, estimate)
    assert found == pytest.approx(value)
    assert note in notes and "read true: " in notes and "read found: " in notes


@pytest.mark.parametrize(
    ("task", "reference", "estimate", "option", "value"),
    [
        ("tempo", TEMPI, "file,tempo,bpm\na,120,77\nb,90,90", "--column bpm", 0.5),
        ("tempo", TEMPI, "file,tempo,tempo_v2\na,120,77\nb,90,90", "--column 3", 0.5),
        ("tempo", TEMPI, "file,tempo,madmom\na,120,77\nb,90,133", "--column madmom", 0),
        ("tempo", TEMPI, "file,madmom\na,120\nb,133", "--column madmom", 0.5),
        ("tempo", TEMPI, "id,title,tempo\n1,b,90\n2,a,120", "--column file=title", 1),
        ("genre", GENRES, "file,genre,mine\na,rock,jazz\nb,jazz,jazz", "--column mine", 0.5),
        ("genre", "file,genre,style\na,pop,rock", GENRES, "--reference-column style", 1),
        ("chords", CHORDS, "start,end,chord,x\n0,2,C,C\n2,4,G,F\n4,6,Am,F", "--column x", 1 / 3),
        ("tempo", TEMPI, "file,mine,tempo\nc,a,120\nd,b,90", "--column file=mine", 1),
        ("chords", "0 1 C", "0 1 C\n5 1 G\n9 2 F\n20 1 C", "--column duration=2", 1),
        ("chords", "0 1 C", "0 1 C\n1 2 G\n3 4 F\n7 8 C", "--column duration=2", 1),
        ("segments", parts(), parts(scale=1000), "--time-unit ms", 1),
        ("segments", parts(), parts(scale=10), "--time-unit 0.1", 1),
        ("segments", parts(scale=100), parts(), "--reference-time-unit 10ms", 1),
        ("segments", parts(), parts("{a},{name}", "start (frames),x", 2), "--time-unit 1/2", 1),
        ("beats", beats(), beats("{f}"), "--time-unit 10ms", 1),
        ("beats", beats(), beats("{n}00.5 {t}"), "--column time=2", 1),
        ("downbeats", "5.25\n7.25\n9.25", beats("a,{t}", "file,time"), "--column downbeats=2", 0.4),
        ("downbeats", "6\n10.4\n14.8", "6\n7.1\n8.2\n9.3", "--column downbeats=1", 2 / 7),
        ("key", "id,key\nx,A", "id,key,flag\nx,A,0", "--column none=flag", 1),
        ("beats", {"a.txt": beats()}, beats("a,{t},1", "x,time,y") + "b,1,1", "--column file=x", 1),
        ("form", jams(("tag_open", [(0, 9, "rondo")])), "rondo", "--reference-annotation 1", 1),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(score, task, reference, estimate, option, value):
    with pytest.raises(UserError, match=option.split()[0]):
        score(task, reference, estimate)
    assert score(task, reference, estimate, option)[0] == pytest.approx(value)


@pytest.mark.parametrize(
    ("task", "reference", "estimate"),
    [
        ("segments", parts(), jams(("segment_open", [(1e3 * a, 1e3, x) for a, _, x in PARTS]))),
        ("segments", parts(), jams(("segment_open", [(50 * a, 50, x) for a, _, x in PARTS]))),
        ("downbeats", "5\n7\n9", "".join(f"{t} {'ab'[n % 4 > 0]}\n" for n, t in enumerate(BEATS))),
        ("tempo", TEMPI, "file,note\na,fast\nb,slow"),
        ("tempo", TEMPI, "file,tempo\nc,120\nd,90"),
        ("tempo", TEMPI, {"c.bpm": "120"}),
        ("tempo", "120", jams(("key_mode", [(0, 9, "C:major")]))),
    ],
)
def test_no_option_is_named_where_none_would_help(score, task, reference, estimate):
    with pytest.raises(UserError) as caught:
        score(task, reference, estimate)
    assert "--" not in str(caught.value).splitlines()[0]


def test_milliseconds_with_grouped_thousands_are_refused(score):
    with pytest.raises(UserError, match="no separator between the thousands"):
        score("segments", parts(), parts('"{a},000";"{b},000";{name}', "start_ms;end_ms;label"))


def test_a_misspelt_option_is_not_ignored(score):
    for option, message in {
        "--column tmpo": "Did you mean 'tempo'",
        "--column fil=file": "unknown role",
        "--time-unit frames": "give s, ms",
    }.items():
        with pytest.raises(UserError, match=message):
            score("tempo", TEMPI, TEMPI, option)


def test_other_sheets_are_named_and_can_be_chosen(score, tmp_path):
    book = openpyxl.Workbook()
    for sheet, tempo in ((book.active, 120), (book.create_sheet("mine"), 77)):
        sheet.append(["file", "tempo"])
        sheet.append(["a.wav", tempo])
    book.save(tmp_path / "found")
    assert "passed over 'mine'. --sheet" in score("tempo", TEMPI, None)[1]
    assert [score("tempo", TEMPI, None, option)[0] for option in ("", "--sheet mine")] == [0.5, 0]


def test_hundreds_of_like_errors_are_a_few_and_a_count(score):
    table = "file,meter\n" + "".join(f"{n}.wav,x{n}\n" for n in range(300)) + ",4\n"
    with pytest.raises(UserError) as caught:
        score("meter", table, table)
    *like, count, other, hint = str(caught.value).splitlines()
    assert (len(like), count) == (5, "... and 295 more like these.")
    assert "line 302: it names no file" in other
    assert hint.endswith("mirmark inspect true --task meter")
