import csv
import datetime
import unicodedata

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mirmark.core.errors import UserError
from mirmark.formats.tables.spreadsheets import csv_rows, trimmed, write_csv
from mirmark.formats.text import read_text
from mirmark.labels.files import read_label_table
from mirmark.labels.names import NameIndex
from mirmark.labels.reading import Reading
from mirmark.tasks.meter import parse_meter
from mirmark.tasks.tempo import parse_tempo

CLEAN = "file,tempo,meter\n007,120.5,3\nCafé.wav,98,4\n"
ROWS = [("007", {"tempo": 120.5, "meter": 3}), ("Café.wav", {"tempo": 98.0, "meter": 4})]
FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "cp1252")},
    "tabs": CLEAN.replace(",", "\t").encode(),
    "decomposed": unicodedata.normalize("NFD", CLEAN).encode(),
    "semicolons": "Path;BPM;Metre\r\n007;120,5;three\r\nCafé.wav;98;C\r\n".encode(),
    "title": "Songs, 2024\n\n,,\nFile Name, Tempo (BPM), TIME SIGNATURE\n"
    '="007", 120.5 bpm, 3/4\n,,\nCafé.wav , "98,0", 4/4\n'.encode(),
    "declared": ("sep=|\n" + CLEAN.replace(",", "|")).encode(),
}


def rows_of(path):
    reading = Reading()
    annotations = read_label_table(path, reading)
    reading.check()
    return [(annotation.name, annotation.values) for annotation in annotations]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_like_the_clean_table(tmp_path, form):
    (tmp_path / "t.csv").write_bytes(FORMS[form])
    assert rows_of(tmp_path / "t.csv") == ROWS


def test_a_workbook_with_notes_first_and_a_meter_turned_into_a_date(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Some notes"])
    sheet = book.create_sheet()
    for row in (["Labels"], [], ["file", "bpm", "meter"], [7, 120.5, 3], ["Café.wav", 98, "4/4"]):
        sheet.append(row)
    sheet["A4"].number_format = "000"
    book.save(tmp_path / "t.xlsx")
    assert rows_of(tmp_path / "t.xlsx") == ROWS
    sheet.append(["x.wav", 90, datetime.date(2024, 3, 4)])
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(UserError, match="line 6: the meter '2024-03-04' is a date"):
        rows_of(tmp_path / "t.xlsx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a.wav,120\n", "line 1: no header"),
        ("file,tempo\na.wav,120,5\n", "line 2: more cells"),
        ('file,genre\na.wav,"rock\nb.wav,jazz\n', "line 2: a quoted cell does not end"),
        ("file,bpm,BPM\na.wav,100,120\n", "line 1: the columns number 2 and number 3 could each"),
        ("file,colour\na.wav,red\n", "no column of labels"),
        ("file,tempo\na.wav,fast\nb.wav,90\n,90\n", "(?s)line 2: 'fast'.*line 4: it names no file"),
    ],
)
def test_faults_name_their_lines(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(UserError, match=message):
        rows_of(tmp_path / "t.csv")


@pytest.mark.parametrize("word", ["Mylène", "¾", "Björk", "déjà vu…", "„Gruß“", "«\xa0Été", "Café"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_one_accent_is_enough_to_read_a_file_by(tmp_path, word, encoding):
    for text in (word, f"0 2.5 {word}\n", 30_000 * "a.wav,rock\n" + f"{word}\n"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        assert read_text(tmp_path / "t.csv") == text


@pytest.mark.parametrize(
    "data",
    ["Осень".encode("cp1251"), "月亮".encode("gbk"), "Björk ".encode() + "Zoë ".encode("cp1252")],
)
def test_text_that_would_be_garbled_is_refused(tmp_path, data):
    (tmp_path / "t.csv").write_bytes(b"file\n" + data)
    with pytest.raises(UserError, match="line 2: unclear encoding"):
        read_text(tmp_path / "t.csv")


def test_meters():
    written = ["3", 3.0, "3/4", "Three", "C", "¾", "7/8", "2+3/8", "C|", "6|8"]
    assert [parse_meter(value) for value in written] == [3, 3, 3, 3, 4, 3, 7, 5, 2, 6]


@pytest.mark.parametrize("text", ["04-Mar", "Mar-04", "3/4/2024", "03. Apr", "45355", "3月4日"])
def test_a_date_is_called_a_date(text):
    with pytest.raises(UserError, match="is a date"):
        parse_meter(text)


@pytest.mark.parametrize("text", ["0", "-90", "nan", "inf", "1e9", "1,200.5", "90-100", ""])
def test_impossible_values(text):
    for parse in (parse_tempo, parse_meter):
        with pytest.raises(UserError):
            parse(text)


@given(st.lists(st.text("=+-@'\"<,;1a", min_size=1), min_size=1))
def test_text_stays_text_in_a_spreadsheet_and_reads_back(tmp_path_factory, names):
    path = tmp_path_factory.getbasetemp() / "round.csv"
    write_csv(path, [["name", "value"], *([name, -1.5] for name in names)])
    for cell, value in list(csv.reader(path.read_text().splitlines()))[1:]:
        assert cell[0] not in "=+-@" or cell[1:].isdigit()
        assert value == "-1.5"
    assert [cells[0] for _, cells in trimmed(csv_rows(read_text(path), ","))[1:]] == names


def test_names_find_their_files():
    index = NameIndex()
    for name in ("rock/01.wav", "jazz/01.wav", "It's Café.MP3", "1.wav", "b.wav", "b.mp3"):
        index.add(name, name, "/home/music")
    found = {
        "rock/01": "rock/01.wav",
        "C:\\Music\\jazz\\01.wav": "jazz/01.wav",
        "music/1.wav": "1.wav",
        unicodedata.normalize("NFD", "it’s café.wav"): "It's Café.MP3",
        "b.mp3": "b.mp3",
        "pop/01.wav": None,
        "001": None,
    }
    assert {name: index.find(name) for name in found} == found
    for name in ("01.wav", "b"):
        with pytest.raises(UserError, match="fits both"):
            index.find(name)
