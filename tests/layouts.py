"""A known label of any task, written in a layout drawn at random.

`draw` makes columns that hold the label, adds some that do not, and puts them in a container.
A careful person reads every file as the label, or calls it ambiguous.
"""

import csv
import io
import json
import random
import re
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Any
from xml.sax.saxutils import quoteattr

import numpy as np
import openpyxl
import pandas as pd

from mirmark.core.types import Intervals
from mirmark.tasks.key import KEYS
from mirmark.tasks.registry import find_task

NAMES = ["rock", "Thème varié", "A, a", "hip-hop", "it's", "2 step", "R&B", "7"]
PARTS = ["intro", "verse", "chorus", "verse 2", "A", "B", "A'", "bridge"]
CHORDS = {
    "C:maj": "C:maj",
    "F#:min7/b3": "F#:min7/b3",
    "N": "N.C.",
    "Bb:maj(9,11)": "Bb:maj(9,11)",
    "A:7": "A7",
    "E": "E",
    "A:min": "Am",
    "F:maj7/5": "Fmaj7/C",
}
TRACKS = ["x.wav", "007.mp3", "my song.flac", "été.wav", "b_side.ogg", "take2.wav"]
COMMENTS = ["checked", "not sure", "ok", "by ear", "listen again"]
SHARPS = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"]
FLATS = ["C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B"]
HEADINGS = {
    "tempo": ["tempo", "bpm"],
    "meter": ["meter", "metre", "time signature"],
    "key": ["key", "tonality", "initial key"],
    "genre": ["genre", "style"],
    "chords": ["label", "chord"],
    "segments": ["label", "section", "segment"],
}
# Headings that say little or nothing.
VAGUE = {
    "start": ["x", "from", "pos"],
    "end": ["y", "until"],
    "label": ["result", "output", "text"],
    "place": ["mark", "kind", "count"],
    "mode": ["quality", "type"],
}
COMMENTED = ("key", "tempo", "beats", "downbeats")  # a comment above these is no cause to refuse
# Columns that need no header, by their roles.
BARE = {
    ("label",),
    ("start",),
    ("start", "end", "label"),
    ("start", "label"),
    ("start", "place"),
    ("place", "start"),
    ("start", "start again"),
    ("start", "start again", "place"),
}


@dataclass
class Column:
    role: str
    heading: str
    cells: list[Any]  # None is an empty cell


@dataclass
class Layout:
    """A file, and what must come of reading it."""

    task: str
    estimate: bool
    labels: dict[str, Any] = field(default_factory=dict)  # by track
    columns: list[Column] = field(default_factory=list)
    header: bool = True
    data: bytes = b""
    text: str = ""  # the file as a person would see it
    suffix: str = ".txt"
    value: Any = None  # what was printed or saved, if the file came of a Python value
    traits: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # why a refusal would be fair
    lacks_label: bool = False  # then only a refusal is right

    @property
    def plain(self):
        return not self.doubts and not self.lacks_label

    @property
    def roles(self):
        return tuple(column.role for column in self.columns)

    @property
    def rows(self):
        return [list(row) for row in zip(*(c.cells for c in self.columns), strict=True)]

    @property
    def headings(self):
        return [column.heading for column in self.columns]

    def doubt(self, reason, holds=True):
        if holds:
            self.doubts.append(reason)

    def end_of(self, name):
        """The length of a track, which closes a last label."""
        label = self.labels.get(name, next(iter(self.labels.values())))
        return label.end if isinstance(label, Intervals) else None


def draw(task, seed):
    """The layout that a seed stands for."""
    rng = random.Random(f"{task} {seed}")
    layout = Layout(task, estimate=rng.random() < 0.6)
    if rng.random() < 0.15:
        rng.choice(WHOLE_FILES[kind_of(task)] + WHOLE_FILES.get(task, []))(rng, layout)
    else:
        layout.header = rng.random() < 0.6
        tracks = rng.sample(TRACKS, rng.choice([1, 1, 1, 3]))
        COLUMNS[kind_of(task)](rng, layout, tracks)
        add_extras(rng, layout)
        arrange(rng, layout)
        containers = [each for each, fits in CONTAINERS if fits(layout)]
        container = rng.choice(containers)
        layout.traits.append(container.__name__)
        container(rng, layout)
    layout.data = layout.data or layout.text.encode()
    return layout


def kind_of(task):
    task = find_task(task)
    return "intervals" if task.label_type is Intervals else "events" if task.timed else "value"


# Labels. Times are whole milliseconds, so that every unit writes them exactly.


def draw_value(rng, task):
    return {
        "tempo": rng.choice([rng.randint(300, 3000) / 10, float(rng.randint(40, 220))]),
        "meter": rng.randint(2, 12),
        "written_meter": rng.choice(["3/4", "4/4", "12/8", "2/2"]),
        "genre": rng.choice(NAMES),
        "form": rng.choice(NAMES),
        "key": rng.choice(KEYS),
    }[task]


def draw_intervals(rng, task):
    step = rng.choice([1, 1, 1, 1000])
    gaps = [step * rng.randint(300 // step + 1, 40_000 // step) for _ in range(rng.randint(3, 12))]
    edges = [edge / 1000 for edge in accumulate(gaps, initial=0)]
    pool = list(CHORDS) if task == "chords" else rng.choice([NAMES, PARTS, PARTS])
    names = [rng.choice(pool)]
    while len(names) < len(gaps):
        last = len(names) == len(gaps) - 1  # a last N may only say where the music ends
        names.append(rng.choice([n for n in pool if n != names[-1] and not (last and n == "N")]))
    return Intervals.of((a, b, name) for (a, b), name in zip(pairwise(edges), names, strict=True))


def draw_beats(rng, meter, *, pickup=True, periods=(300, 800)):
    """Times, places in the bar and bar numbers."""
    period, first = rng.randint(*periods), rng.randrange(meter) * pickup
    counts = range(first, first + rng.randint(3 * meter + 2, 8 * meter))
    gaps = [period + rng.randint(-12, 12) for _ in counts[1:]]
    times = [time / 1000 for time in accumulate(gaps, initial=rng.randint(20, 2500))]
    return times, [n % meter + 1 for n in counts], [n // meter + 1 for n in counts]


def firsts(times, places):
    return [time for time, place in zip(times, places, strict=True) if place == 1]


def key_parts(key):
    """The pitch class of the tonic, and the mode."""
    return KEYS.index(key) % 12, key.split()[1]


def spell_key(key, way):
    pitch, mode = key_parts(key)
    sharp, flat, minor = SHARPS[pitch], FLATS[pitch], mode == "minor"
    camelot = (7 * (pitch + 3 * minor) + 7) % 12 + 1
    both = "/".join(dict.fromkeys(note + "m" * minor for note in (sharp, flat)))
    spellings = [
        f"{sharp} {mode}",
        sharp + "m" * minor,
        flat + "m" * minor,
        f"{sharp.lower() if minor else sharp} {mode[:3]}",
        f"{flat[0]}{'♭' * (len(flat) - 1)}:{mode[:3]}",
        f"{flat} {mode.title()}",
        f"{flat}:{mode}",
        f"{camelot}{'BA'[minor]}",
        f"{(camelot - 8) % 12 + 1}{'dm'[minor]}",
        f"{camelot}{'BA'[minor]} ({sharp}{'m' * minor})",
        f"{sharp} / {flat} {mode}" if sharp != flat else key,
        f"{camelot}{'BA'[minor]} ({both.replace('#', '♯').replace('b', '♭')})",
        f"{flat[0]}{'-' * (len(flat) - 1)} {mode}",  # music21 writes a flat as a hyphen
        f"{sharp}-{mode}",
    ]
    return spellings[way % len(spellings)]


def spell(task, label, way):
    if task == "key":
        return spell_key(label, way)
    if task == "tempo":
        return [label, label, int(label) if label % 1 == 0 else label, f"{label:g} BPM"][way % 4]
    if task == "meter":
        word = {3: "three", 4: "C"}.get(label, label)
        return [label, label, f"{label}/{4 if label < 6 else 8}", word][way % 4]
    return label


# Columns that hold the label.


def fill(rng, layout, rows_by_track, headings):
    """Make columns of rows that are dicts by role. `headings` has the roles to keep, in order."""
    rows = [row | {"track": name} for name, rows in rows_by_track.items() for row in rows]
    if len(rows_by_track) > 1 or rng.random() < 0.2:
        headings = {"track": rng.choice(["file", "filename", "path", "track"])} | headings
    layout.columns = [Column(r, h, [row.get(r) for row in rows]) for r, h in headings.items()]


def value_columns(rng, layout, tracks):
    task, way = layout.task, rng.randrange(1000)
    heading = rng.choice(HEADINGS.get(task, [task]))
    headings = {"label": heading}
    layout.labels = {name: draw_value(rng, task) for name in tracks}
    rows = {name: {"label": spell(task, label, way)} for name, label in layout.labels.items()}
    if task == "key" and rng.random() < 0.35:
        layout.traits.append("tonic and mode")
        notes, length = rng.choice([SHARPS, FLATS]), rng.choice([3, 5])
        for name, label in layout.labels.items():
            pitch, mode = key_parts(label)
            rows[name] = {"label": notes[pitch], "mode": mode[:length]}
        prefix = rng.choice(["", "", "key_", "tonal.key_edma."])
        tonic = "key" if prefix else rng.choice(["key", "tonic"])
        headings = {"label": prefix + tonic, "mode": prefix + rng.choice(["mode", "scale"])}
    elif layout.header and rng.random() < 0.3:
        for row in rows.values():
            row["other"] = spell(task, draw_value(rng, task), way)
        ours, other = rng.choice(
            [(f"predicted_{task}", task), ("label", f"true {task}"), ("label", task)]
            if layout.estimate
            else [(f"true_{task}", f"predicted_{task}"), ("reference", "estimate")]
        )
        headings = {"other": other, "label": ours}
        layout.doubt("two columns could be the label", (ours, other) == ("label", task))
    elif layout.estimate and rng.random() < 0.2:
        headings = {"label": rng.choice(["label", "prediction"])}
    if len(tracks) > 1 and layout.header and rng.random() < 0.3:
        layout.traits.append("a track with no label")
        rows[tracks[1]], layout.labels[tracks[1]] = {}, None
        if task == "key" and not layout.estimate and "mode" not in headings:
            rows[tracks[1]]["label"] = rng.choice(
                ["X", "Eb other", "D dorian", "A minor / C major"]
            )
    hyphens = (re.match(r"[A-G]-", str(row.get("label"))) for row in rows.values())
    layout.doubt("a hyphen after a note", task == "key" and any(hyphens))
    fill(rng, layout, {name: [row] for name, row in rows.items()}, headings)


def clock(seconds):
    minutes, rest = divmod(round(1000 * seconds), 60_000)
    return f"{minutes}:{rest / 1000:06.3f}".removesuffix(".000")


def subtitle_clock(seconds):
    minutes, rest = divmod(round(1000 * seconds), 60_000)
    return f"00:{minutes:02}:{rest // 1000:02},{rest % 1000:03}"


def interval_columns(rng, layout, tracks):
    task = layout.task
    layout.labels = {name: draw_intervals(rng, task) for name in tracks}
    start, end = rng.choice(
        [
            ("start", "end"),
            ("start_time", "end_time"),
            ("onset", "offset"),
            ("start (s)", "end (s)"),
        ]
    )
    shapes = [("start", "end")] * 5 + [("start", "duration"), ("start", "end", "duration")]
    shapes += [("range",)] * 2 + [("start",)] * 2 + [("start", "number", "duration")]
    shape, write = rng.choice(shapes), rng.choice([float] * 5 + [clock])
    if layout.header and "range" not in shape and "duration" not in shape and rng.random() < 0.2:
        start, end, write = "start_ms", "end_ms", lambda time: round(1000 * time)
    dash = rng.choice(["-", " - ", " – ", " --> ", " to "])
    if shape == ("range",):
        write = subtitle_clock if dash == " --> " else write
        layout.doubt("a range")
    popular = task == "chords" and rng.random() < 0.3
    rows = {
        name: [
            {"start": write(a), "end": write(b), "duration": round(b - a, 3), "number": n}
            | {"range": f"{write(a)}{dash}{write(b)}", "other": "G:min"}
            | {"label": CHORDS[text] if popular else text}
            for n, (a, b, text) in enumerate(label, 1)
        ]
        for name, label in layout.labels.items()
    }
    if shape == ("start",) and (len(tracks) > 1 or rng.random() < 0.5):
        for name, label in layout.labels.items():
            closing = "N" if task == "chords" else "End"
            rows[name].append({"start": write(label.end), "label": closing, "other": closing})
    known = {"start": start, "end": end, "duration": "duration", "range": "time", "number": "id"}
    headings = {role: known[role] for role in shape} | {"label": rng.choice(HEADINGS[task])}
    if layout.header and layout.estimate and rng.random() < 0.1:
        headings |= {"other": "label", "label": "estimate"}
    fill(rng, layout, rows, headings)


# Ways to mark a downbeat: the cell for a place and a bar, and the headings that go with it.
MARKS = {
    "1 2 3 4": (lambda place, bar: place, ["beat", "position", "beat_in_bar", "label", "metre"]),
    "1.0 2.0 3.0": (lambda place, bar: float(place), ["beat", "position"]),
    "bar.beat": (lambda place, bar: f"{bar}.{place}", ["beat", "position", "label"]),
    "db": (lambda place, bar: "db" if place == 1 else "b", ["label", "type"]),
    "db alone": (lambda place, bar: "db" if place == 1 else None, ["label"]),
    "db and more": (
        lambda place, bar: "b" if place > 1 else "db,3/4,-2" if bar <= 2 else "db",
        ["label"],
    ),
    "words": (lambda place, bar: "downbeat" if place == 1 else "beat", ["label", "type"]),
    "True": (lambda place, bar: place == 1, ["downbeat", "is_downbeat"]),
    "1 0 0 0": (lambda place, bar: int(place == 1), ["downbeat", "is_downbeat"]),
    "1 alone": (lambda place, bar: 1 if place == 1 else None, ["downbeat", "position"]),
    "1 2 2 2": (lambda place, bar: min(place, 2), ["beat", "position"]),
    "1 3 1 3": (lambda place, bar: 2 * place - 1, ["beat", "position"]),
    "bar:beat": (lambda place, bar: f"{bar}:{place}", ["position"]),
    "x alone": (lambda place, bar: "x" if place == 1 else None, ["downbeat"]),
}
UNUSUAL_MARKS = {"db and more", "words", "bar:beat", "x alone"}
OTHER_MARKS = ["none", "none", "bars alone", "bars alone", "bar numbers", "a column of downbeats"]


def event_columns(rng, layout, tracks):
    task, way = layout.task, rng.choice([*MARKS, *["1 2 3 4"] * 4, *OTHER_MARKS])
    if way == "bars alone" and task == "beats":
        way = "none"
    layout.traits.append(f"marks: {way}")
    meter = 2 if way == "1 3 1 3" else rng.choice([3, 4, 4])
    heading, scale = rng.choice(["time", "time", "t", "time (s)", "seconds"]), float
    headings = {"start": heading}
    if way in MARKS:
        headings["place"] = rng.choice(MARKS[way][1])
        layout.doubt("places called a metre", headings["place"] == "metre" and layout.header)
        layout.doubt(way, way in UNUSUAL_MARKS or (way == "1 0 0 0" and not layout.header))
        if rng.random() < 0.15 and "bar" not in way:
            headings = {"start": heading, "bar": rng.choice(["bar", "measure"])} | headings
    elif way == "bar numbers":
        headings["bar"] = "bar"
        layout.doubt(way, task == "downbeats")
    elif way == "a column of downbeats":
        headings = {"start": "beats", "downbeat": "downbeats"}
        layout.doubt(way)
    elif layout.header and layout.estimate and rng.random() < 0.2:
        headings = {"other": "reference", "start": "estimate"}
    if headings["start"] == heading and layout.header and rng.random() < 0.15:
        headings["start"], scale = "time (ms)", lambda time: round(1000 * time)
    elif not layout.header and way != "a column of downbeats" and rng.random() < 0.2:
        headings = {"start": heading, "start again": "end"} | headings  # Audacity's points
    elif layout.header and "place" in headings and rng.random() < 0.15:
        headings = {"start": heading, "onset": "piano"} | headings
        layout.doubt("a second column of times")
    layout.lacks_label = task == "downbeats" and way == "none"
    # Slow beats with no marks could be fast bars.
    periods = (300, 800) if way == "none" or rng.random() < 0.7 else (800, 1400)
    rows, packed = {}, rng.random() < 0.5
    for name in tracks:
        times, places, bars = draw_beats(rng, meter, pickup=way != "bar numbers", periods=periods)
        if way == "bars alone":
            times = draw_beats(rng, 4, periods=(1500, 4000))[0]
            places = bars = [1] * len(times)
        elif rng.random() < 0.08:
            layout.traits.append("a beat before 0")
            times = [round(time - times[0] - 0.19, 3) for time in times]
            few = len(times) < 20 or (task == "downbeats" and places[0] == 1)
            layout.doubt("a repair to a short label", few)
        down = firsts(times, places)
        layout.labels[name] = tuple(t for t in (down if task == "downbeats" else times) if t > 0)
        rows[name] = [
            {"start": scale(time), "start again": time, "other": round(time + 0.125, 3), "bar": bar}
            | {"onset": round(time + 0.02, 3) if rng.random() < 0.7 else None}
            | {"place": MARKS[way][0](place, bar) if way in MARKS else None}
            | {"downbeat": [*down, *[None] * n][n] if packed else time if place == 1 else None}
            for n, (time, place, bar) in enumerate(zip(times, places, bars, strict=True))
        ]
    fill(rng, layout, rows, headings)


COLUMNS = {"value": value_columns, "intervals": interval_columns, "events": event_columns}


def add_extras(rng, layout):
    count = len(layout.columns[0].cells)
    for role in rng.sample(["number", "confidence", "comment"], rng.choice([0, 0, 0, 1, 1, 2])):
        if role in layout.roles:
            continue
        if role == "number":
            # Under no header, one number beside a value could be the value.
            if layout.header or count > 1:
                first, heading = rng.randrange(2), rng.choice(["index", "id", "#", "row"])
                layout.columns.insert(0, Column(role, heading, [*range(first, first + count)]))
            continue
        if role == "confidence":
            cells = [rng.randint(5, 99) / 100 for _ in range(count)]
            if layout.task == "key" and rng.random() < 0.4:
                cells = [rng.randrange(3) for _ in range(count)]
                layout.doubt("a number that could be the mode", not layout.header and cells[0] < 2)
            heading = rng.choice(["confidence", "probability", "strength"])
        elif layout.header or layout.task not in ("genre", "form", "segments"):
            cells = [rng.choice(COMMENTS) for _ in range(count)]
            heading = rng.choice(["comment", "notes"])
        else:
            continue  # it could be part of a free label
        if rng.random() < 0.4:
            cells[1:] = [cell if rng.random() < 0.5 else None for cell in cells[1:]]
        layout.columns.append(Column(role, heading, cells))


def arrange(rng, layout):
    """Order the columns and spell their headings."""
    if layout.header:
        if rng.random() < 0.4:
            rng.shuffle(layout.columns)
        column = rng.choice(layout.columns)
        # A vague heading must not hide a unit or a side, or leave a comment to pass for the label.
        telling = "ms" in column.heading or {"other", "comment", "downbeat", "onset"} & set(
            layout.roles
        )
        if rng.random() < 0.12 and column.role in VAGUE and not telling:
            column.heading = rng.choice(VAGUE[column.role])
            layout.doubt("a vague heading")
        case = rng.choice([str, str, str, str.capitalize, str.upper])
        for column in layout.columns:
            column.heading = case(column.heading)
        untitled = kind_of(layout.task) == "value" and "track" not in layout.roles
        layout.doubt("an id and no file", untitled and "number" in layout.roles)
        return
    movable = [c for c in layout.columns if c.role in ("place", "track")]
    movable += [c for c in layout.columns if c.role == "label" and "start" in layout.roles]
    if movable and rng.random() < 0.25:
        column = rng.choice(movable)
        layout.columns.remove(column)
        layout.columns.insert(len(layout.columns) * (column.role == "track"), column)
    of_key = layout.task == "key" and layout.roles in {("label", "mode"), ("label", "confidence")}
    layout.doubt("no header", layout.roles not in BARE and not of_key)
    if layout.roles[0] == "place":
        layout.doubt("marks before the time", {type(c) for c in layout.columns[0].cells} != {int})


# Containers.


def encode(rng, layout, lines):
    ending = rng.choice(["\n", "\n", "\r\n", "\r"])
    layout.text = ending.join(lines) + ending * rng.choice([0, 1, 1, 2])
    encoding = rng.choice(["utf-8"] * 4 + ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    if {"♭", "♯"} & set(layout.text) and encoding == "cp1252":
        encoding = "utf-8"
    layout.traits.append(encoding)
    layout.data = ("\ufeff" * (encoding == "utf-16-be") + layout.text).encode(encoding)


def decorate(rng, layout, lines):
    """Add a title, comments or a blank line."""
    choice = rng.random()
    if choice < 0.12:
        layout.doubt("a comment", layout.task not in COMMENTED and not layout.header)
        return [rng.choice(["# made with tracker 2.1", "# labels, second pass"]), *lines]
    if choice < 0.2 and (layout.header or kind_of(layout.task) != "value"):
        layout.doubt("a title", not layout.header or len(layout.columns) == 1)
        return [
            rng.choice(["My annotations", "Results of May 2024"]),
            *[""] * (choice < 0.16),
            *lines,
        ]
    if choice < 0.28 and len(lines) > 2:
        line, at = rng.choice(["", "", "# 2 more to check"]), rng.randint(2, len(lines))
        layout.doubt("a comment among the rows", line)
        return [*lines[:at], line, *lines[at:]]
    return lines


def texts(rng, layout, decimal):
    form = rng.choice(["{}", "{}", "{}", "{:.3f}", "{:.6f}", "{:.8e}"])

    def text(cell, role):
        if isinstance(cell, float):
            return (str(cell) if role == "place" else form.format(cell)).replace(".", decimal)
        return "" if cell is None else str(cell)

    rows = [list(map(text, row, layout.roles)) for row in layout.rows]
    return [layout.headings] * layout.header + rows


def delimited(rng, layout):
    separator = rng.choice(",,;\t\t|")
    decimal = rng.choice(".," if separator == ";" else "....,")
    quoting = csv.QUOTE_ALL if rng.random() < 0.1 else csv.QUOTE_MINIMAL
    out = io.StringIO()
    csv.writer(out, delimiter=separator, quoting=quoting).writerows(texts(rng, layout, decimal))
    lines = out.getvalue().splitlines()
    if separator == "\t" and rng.random() < 0.3:
        lines = [line.rstrip("\t") for line in lines]
    elif separator == "\t" and rng.random() < 0.15:
        lines = [f"{line}\t" for line in lines]
    layout.doubt("bars and no header", separator == "|" and not layout.header)
    layout.doubt("a quoted value", layout.roles == ("label",) and '"' in lines[-1])
    layout.suffix = rng.choice([".txt", ".csv"])
    encode(rng, layout, decorate(rng, layout, lines))


def spaced(rng, layout):
    rows = texts(rng, layout, rng.choice(".....,"))
    gap = rng.choice([" ", " ", "   "])
    inner = [cell for row in rows for cell in row[:-1]]
    last = [row[-1] for row in rows if layout.header or layout.roles[-1] != "label"]
    layout.doubt("spaces within cells", any(" " in cell for cell in inner + last))
    layout.doubt("cells that do not show", not all(inner))
    layout.suffix = rng.choice([".txt", ".lab"])
    encode(rng, layout, decorate(rng, layout, [gap.join(row).rstrip() for row in rows]))


def can_be_spaced(layout):
    """With only spaces between cells, a free label swallows whatever follows it."""
    if layout.task not in ("genre", "form", "segments"):
        return True
    alone = layout.task == "segments" or len(layout.columns) == 1
    return alone and layout.roles[-1] == "label" and "other" not in layout.roles


def workbook(rng, layout):
    book, out = openpyxl.Workbook(), io.BytesIO()
    title = [["My annotations"], []] * (layout.header and rng.random() < 0.2)
    rows = title + [layout.headings] * layout.header + layout.rows
    for row in rows:
        book.active.append(row)
    book.save(out)
    layout.doubt("a sheet with no header", not layout.header)
    layout.doubt("a title", title and len(layout.columns) == 1)
    layout.data, layout.text, layout.suffix = out.getvalue(), "\n".join(map(str, rows)), ".xlsx"


def dump(rng, layout, value):
    """Save a value as JSON, or print it."""
    layout.value = value
    if rng.random() < 0.65:
        layout.suffix, ascii_only = rng.choice([".json", ".json", ".txt"]), rng.random() < 0.5
        layout.text = json.dumps(value, indent=rng.choice([None, 2]), ensure_ascii=ascii_only)
    else:
        layout.text = f"{value!r}\n"


def records(rng, layout):
    rows = [dict(zip(layout.headings, row, strict=True)) for row in layout.rows]
    if rng.random() < 0.3:
        rows = [{key: cell for key, cell in row.items() if cell is not None} for row in rows]
    choice = rng.random()
    if choice < 0.15:
        layout.doubt("JSON lines")
        layout.text, layout.suffix = "".join(f"{json.dumps(row)}\n" for row in rows), ".jsonl"
    elif choice < 0.35:
        layout.doubt("records within an object")
        dump(rng, layout, {"version": "1.2", rng.choice([layout.task, "data"]): rows})
    else:
        dump(rng, layout, rows[0] if len(rows) == 1 and choice < 0.8 else rows)


def object_of_columns(rng, layout):
    dump(rng, layout, {column.heading: column.cells for column in layout.columns})


def object_of_tracks(rng, layout):
    at, found = layout.roles.index("track"), {}
    for row in layout.rows:
        rest = [
            (h, c) for n, (h, c) in enumerate(zip(layout.headings, row, strict=True)) if n != at
        ]
        cells = [cell for _, cell in rest]
        item = dict(rest) if layout.header else cells if len(cells) > 1 else cells[0]
        found.setdefault(row[at], []).append(item)
    if kind_of(layout.task) == "value":
        found = {name: items[0] for name, items in found.items()}
    layout.doubt("an object of tracks")
    dump(rng, layout, found)


def lists(rng, layout):
    if len(layout.columns) > 1:
        row_type = rng.choice([list, tuple])
        rows = [row_type(row) for row in layout.rows]
        layout.doubt("a value among others", len(rows) == 1)
        dump(rng, layout, rows[0] if len(rows) == 1 else rows)
    else:
        cells = layout.columns[0].cells
        dump(rng, layout, cells[0] if len(cells) == 1 and rng.random() < 0.6 else cells)


def data_frame(rng, layout):
    frame = pd.DataFrame(layout.rows, columns=layout.headings if layout.header else None)
    way = rng.choice(["csv", "csv", "csv", "records", "columns", "split", "index", "print"])
    layout.traits.append(way)
    if layout.header:
        layout.value = frame
    else:
        layout.doubt("numbers for headings", way != "csv")
    if way == "csv":
        # Numbered headings over a column of numbers would pass for its first row.
        index = rng.random() < 0.6 or not layout.header
        layout.text, layout.suffix = frame.to_csv(index=index), ".csv"
    elif way == "print":
        rows = 6 if rng.random() < 0.2 and len(frame) > 8 else None
        layout.text = frame.to_string(max_rows=rows, show_dimensions=bool(rows))
        layout.doubt("a printed table")
        if rows:
            layout.lacks_label, layout.value = True, None
    else:
        layout.text, layout.suffix = frame.to_json(orient=way), ".json"
        layout.doubt(f"to_json by {way}", way != "records")


def tensor(array):
    """An array as PyTorch prints it."""
    form = {"float_kind": "{:.4f}".format}
    return f"tensor({np.array2string(array, separator=', ', prefix='tensor(', formatter=form)})"


def array(rng, layout):
    values = np.array(layout.rows, dtype=float)
    if values.shape[1] == 1 and rng.random() < 0.85:
        values = values[:, 0]
    way = rng.choice(["repr", "str", "savetxt", "tensor", "float32", "scalars", "shortened"])
    layout.traits.append(way)
    layout.value = values
    if way == "savetxt":
        out = io.StringIO()
        header = " ".join(layout.headings) * (rng.random() < 0.3)
        np.savetxt(out, values, delimiter=rng.choice(" ,\t"), header=header)
        layout.text = out.getvalue()
        layout.doubt("a header in a comment", header)
    elif way == "tensor":
        layout.text = tensor(values)[:-1] + rng.choice([")", ", device='cuda:0')"])
    elif way == "float32":
        layout.text = repr(values.astype(np.float32))
    elif way == "scalars" and values.ndim == 1:
        layout.text = repr(list(values))
    elif way == "shortened" and len(values) > 8:
        layout.text = np.array2string(values, threshold=6)
        layout.lacks_label, layout.value = True, None
    else:
        layout.text = repr(values) if way == "repr" else str(values)


def is_numeric(layout):
    cells = (cell for column in layout.columns for cell in column.cells)
    return not layout.header and all(type(cell) in (int, float) for cell in cells)


def tuple_of_arrays(rng, layout):
    columns = [column.cells for column in layout.columns]
    if layout.roles == ("start", "downbeat"):
        columns[1] = [time for time in columns[1] if time is not None]
    elif layout.roles == ("start", "end", "label"):  # as mir_eval holds them
        columns = [list(zip(*columns[:2], strict=True)), columns[2]]
    layout.doubt("more than two arrays", len(columns) > 2)
    words = [any(c is None or isinstance(c, str) for c in cells) for cells in columns]
    layout.value = tuple(c if w else np.array(c) for c, w in zip(columns, words, strict=True))
    layout.text = repr(layout.value) if rng.random() < 0.7 else json.dumps(columns)


def in_one_track(layout):
    return not layout.header and "track" not in layout.roles and len(layout.rows) > 1


CONTAINERS = [
    *[(delimited, lambda layout: True)] * 6,
    *[(spaced, can_be_spaced)] * 3,
    (workbook, lambda layout: True),
    *[(records, lambda layout: layout.header)] * 2,
    (object_of_columns, lambda layout: layout.header),
    (object_of_tracks, lambda layout: "track" in layout.roles),
    *[(lists, lambda layout: not layout.header)] * 2,
    *[(data_frame, lambda layout: layout.header)] * 2,
    (data_frame, lambda layout: not layout.header and len(layout.rows) > 1),
    *[(array, is_numeric)] * 6,
    *[(tuple_of_arrays, lambda layout: in_one_track(layout) and len(layout.columns) > 1)] * 2,
]


# Files whose structure is their own.


def known_label(rng, layout):
    """Draw one track's label. Return rows of start, end and value; a beat's is its place."""
    task, kind = layout.task, kind_of(layout.task)
    if kind == "events":
        times, places, _ = draw_beats(rng, rng.choice([3, 4]))
        layout.labels = {"": tuple(times if task == "beats" else firsts(times, places))}
        if rng.random() < 0.25:
            places, layout.lacks_label = [None] * len(times), task == "downbeats"
        return list(zip(times, times, places, strict=True))
    label = draw_value(rng, task) if kind == "value" else draw_intervals(rng, task)
    layout.labels = {"": label}
    return list(find_task(task).observations(label, 30.0))


def jams(rng, layout):
    rows = known_label(rng, layout)
    annotation = {"namespace": find_task(layout.task).jams_namespace}
    if kind_of(layout.task) == "events":
        annotation["namespace"] = "beat"
    elif annotation["namespace"] == "tag_open":
        annotation["sandbox"] = {"task": layout.task}
    data = [
        {"time": a, "duration": round(b - a, 3), "value": value, "confidence": 1.0}
        for a, b, value in rows
    ]
    if rng.random() < 0.2:  # the dense form
        data = {key: [row[key] for row in data] for key in data[0]}
    other = {"namespace": "note_midi", "data": [{"time": 1, "duration": 2, "value": 60}]}
    annotations = [other] * rng.randrange(2) + [annotation | {"data": data}]
    whole = {"file_metadata": {"title": "x"}, "annotations": annotations, "sandbox": {}}
    layout.text, layout.suffix = json.dumps(whole, indent=rng.choice([None, 2])), ".jams"


def layer(rng, layout):
    rate, points = rng.choice([1000, 48_000]), []
    regions = kind_of(layout.task) == "intervals" and rng.random() < 0.5
    for a, b, value in known_label(rng, layout):
        length = f' value="0" duration="{round(rate * (b - a))}"' * regions
        text = quoteattr("New Point" if value is None else str(value))
        points.append(f'<point frame="{round(rate * a)}"{length} label={text}/>')
    layout.suffix = ".svl"
    layout.text = "\n".join(
        [
            '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE sonic-visualiser>\n<sv><data>',
            f'<model id="1" sampleRate="{rate}" type="sparse" dataset="0"/><dataset id="0">',
            *points,
            "</dataset></data></sv>",
        ]
    )


def analysis(rng, layout):
    """One object with the answers to several tasks."""
    times, places, _ = draw_beats(rng, 4)
    labels = {task: draw_value(rng, task) for task in ("tempo", "meter", "key", "genre")}
    labels |= {task: draw_intervals(rng, task) for task in ("chords", "segments")}
    labels |= {"beats": tuple(times), "downbeats": tuple(firsts(times, places))}
    if layout.task not in labels:
        labels[layout.task] = draw_value(rng, layout.task)
    layout.labels = {"": labels[layout.task]}
    whole = {
        task: [dict(zip(("start", "end", "label"), row, strict=True)) for row in label]
        if isinstance(label, Intervals)
        else label
        for task, label in labels.items()
        if task == layout.task or (task != "meter" and rng.random() < 0.7)
    }
    if rng.random() < 0.3:
        whole = {"path": "x.wav"} | whole
    if "tempo" in whole and rng.random() < 0.5:
        whole["bpm"] = whole.pop("tempo")
    if "key" in whole and rng.random() < 0.5:
        whole["key"], whole[rng.choice(["scale", "mode"])] = whole["key"].split()
    if layout.task == "downbeats" and rng.random() < 0.4:
        del whole["downbeats"]
        whole["beats"] = times
        if rng.random() < 0.5:
            whole["beat_positions"] = places
        else:
            layout.lacks_label = True
    if rng.random() < 0.2:
        whole = {"metadata": {"version": "2.1", "length": 30.0}, "result": whole}
        layout.doubt("an object within an object")
    dump(rng, layout, whole)


def sentence(rng, layout):
    """A value after its name, as a script prints it."""
    label = draw_value(rng, layout.task)
    layout.labels = {"": label}
    name = re.sub("_", " ", rng.choice([layout.task, layout.task.title()]))
    layout.text = (
        f"{name}{rng.choice([': ', ' = '])}{spell(layout.task, label, rng.randrange(99))}\n"
    )
    layout.doubt("a name before the value")


def points_and_regions(rng, layout):
    """Audacity's labels, of which only some were dragged into regions."""
    rows = known_label(rng, layout)
    regions, end = rng.sample(range(len(rows)), rng.randint(1, 2)), rows[-1][1]
    lines = [f"{a:f}\t{b if n in regions else a:f}\t{x}" for n, (a, b, x) in enumerate(rows)]
    closing = "N" if layout.task == "chords" else "End"
    layout.doubt("points among regions")
    encode(rng, layout, [*lines, f"{end:f}\t{end:f}\t{closing}"])


def markers(rng, layout):
    """A workstation's list: an id, a name before the times, and columns that may stay empty."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(["#", "Name", "Start", "End", "Length"])
    for n, (a, b, name) in enumerate(known_label(rng, layout), 1):
        ends = [clock(b), clock(b - a)] if b > a else ["", ""]
        writer.writerow([f"{'R' if b > a else 'M'}{n}", name, clock(a), *ends])
    layout.suffix = ".csv"
    encode(rng, layout, out.getvalue().splitlines())


def instants(rng, layout):
    """Beats numbered as bar.beat, which look like a second column of times."""
    times, places, bars = draw_beats(rng, rng.choice([3, 4]))
    layout.labels = {"": tuple(times if layout.task == "beats" else firsts(times, places))}
    rows = zip(times, bars, places, strict=True)
    encode(rng, layout, ["TIME,LABEL", *(f"{time:.9f},{bar}.{place}" for time, bar, place in rows)])


def changing_key(rng, layout):
    """Keys that follow each other. The label holds longest, whenever the last one ends."""
    label, *others = rng.sample(KEYS, 3)
    layout.labels = {"": label}
    keys = [others[0], label, others[1], label]
    gaps = [rng.randint(*span) for span in [(900, 4000), (9000, 90_000), (900, 3000), (900, 9000)]]
    edges = [edge / 1000 for edge in accumulate(gaps, initial=0)]
    form = rng.choice(["{a},{n},{key}", '{a},{n},"{key}"', "{a}\t{key}", "{a}\t{b}\tKey\t{key}"])
    layout.doubt("a last key with no end", "{b}" not in form)
    rows = zip(pairwise(edges), keys, strict=True)
    lines = [form.format(a=a, b=b, n=KEYS.index(key) + 1, key=key) for (a, b), key in rows]
    encode(rng, layout, lines)


def two_tempi(rng, layout):
    """MIREX's two tempi, and the weight of the first."""
    slow, weight = rng.randint(400, 1100) / 10, rng.choice([0.1, 0.3, 0.6, 0.8])
    values = [slow, 2 * slow, weight]
    if rng.random() < 0.3:
        values[:2] = values[1::-1]
    layout.labels = {"": values[weight < 0.5]}
    if rng.random() < 0.3:
        dump(rng, layout, values)
    else:
        line = rng.choice(" \t").join(map(str, values))
        encode(rng, layout, ["# made with tracker 2.1"] * rng.randrange(2) + [line])


WHOLE_FILES = {
    "value": [jams, analysis, sentence],
    "intervals": [jams, layer, analysis, markers, points_and_regions],
    "events": [jams, layer, analysis, markers, instants],
    "key": [changing_key] * 2,
    "tempo": [two_tempi] * 2,
}
