"""Files in the formats of public tools and datasets, with made-up content."""

import json
from dataclasses import dataclass
from typing import Any

import pytest

from mirmark.core.errors import UserError
from mirmark.core.types import Intervals
from mirmark.labels.files import read_annotations
from mirmark.labels.reading import Reading
from mirmark.tasks.registry import find_task

END = 40.0
BEATS = tuple(round(0.41 + 0.52 * n, 2) for n in range(24))
PLACES = [(n + 3) % 4 + 1 for n in range(24)]  # from an upbeat
ROWS = list(zip(BEATS, PLACES, strict=True))
DOWNBEATS = tuple(time for time, place in ROWS if place == 1)
PULSE = {"beats": BEATS, "downbeats": DOWNBEATS}
PARTS = Intervals.of([(0, 8.4, "intro"), (8.4, 25.2, "verse"), (25.2, END, "chorus")])
CHORDS = Intervals.of([(0, 2.5, "N"), (2.5, 9.25, "A:min"), (9.25, END, "G:7")])
ABSENT = object()  # the file does not hold the label, so only a refusal is right


@dataclass
class Format:
    file: str
    text: str
    read: dict[str, Any]  # by task, the label that it must give; of many tracks, a list
    read_or_refused: dict[str, Any]
    encoding: str = "utf-8"


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)


def spans(times, length):
    return [{"start": time, "duration": length, "confidence": 0.7} for time in times]


ALL_IN_ONE = {
    "path": "/music/song.wav",
    "bpm": 115,
    "beats": BEATS,
    "downbeats": DOWNBEATS,
    "beat_positions": PLACES,
    "segments": [{"start": a, "end": b, "label": name} for a, b, name in PARTS],
}
ESSENTIA = {
    "lowlevel": {"average_loudness": 0.8},
    "metadata": {"audio_properties": {"length": END}},
    "rhythm": {"beats_count": 24, "beats_position": BEATS, "bpm": 115.4, "danceability": 1.1},
    "tonal": {
        "chords_key": "D",  # the most frequent chord
        "chords_scale": "major",
        "key_edma": {"key": "F#", "scale": "minor", "strength": 0.7},
        "key_temperley": {"key": "F#", "scale": "minor", "strength": 0.6},
    },
}
ESSENTIA_OF_ONE_KEY = ESSENTIA | {"tonal": {"key_key": "F#", "key_scale": "minor"}}
SPOTIFY = {
    "track": {"duration": END, "tempo": 115.4, "time_signature": 4, "key": 6, "mode": 0},
    "bars": spans(DOWNBEATS, 2.08),
    "beats": spans(BEATS, 0.52),
    "sections": [
        {"start": a, "duration": round(b - a, 2), "tempo": 99.5, "key": 2, "mode": 1}
        for a, b, _ in PARTS
    ],
}
ASAP = {
    "Bach/one.mid": {
        "performance_beats": BEATS,
        "performance_downbeats": DOWNBEATS,
        "midi_score_beats": [n / 2 for n in range(24)],
        "midi_score_downbeats": [n / 2 for n in range(1, 24, 4)],
    }
}
REGIONS = [
    {"value": {"start": a, "end": b, "labels": [name]}, "to_name": "audio", "type": "labels"}
    for a, b, name in PARTS
]
LABEL_STUDIO = [{"id": 1, "data": {"audio": "song.wav"}, "annotations": [{"result": REGIONS}]}]
TEXT_GRID = lines(
    'File type = "ooTextFile"\nObject class = "TextGrid"\n',
    "xmin = 0\nxmax = 40\ntiers? <exists>\nsize = 1\nitem []:\n    item [1]:",
    '        class = "IntervalTier"\n        name = "form"',
    "        xmin = 0\n        xmax = 40\n        intervals: size = 3",
    *(
        f"        intervals [{n}]:\n            xmin = {a}\n            xmax = {b}\n"
        f'            text = "{name}"'
        for n, (a, b, name) in enumerate(PARTS, 1)
    ),
)
ELAN = lines(
    '<?xml version="1.0" encoding="UTF-8"?>\n<ANNOTATION_DOCUMENT>\n<TIME_ORDER>',
    *(
        f'<TIME_SLOT TIME_SLOT_ID="ts{n}" TIME_VALUE="{time}"/>'
        for n, time in enumerate([0, 8400, 25_200, 40_000], 1)
    ),
    '</TIME_ORDER>\n<TIER TIER_ID="form">',
    *(
        f'<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="a{n}" TIME_SLOT_REF1="ts{n}" '
        f'TIME_SLOT_REF2="ts{n + 1}"><ANNOTATION_VALUE>{name}</ANNOTATION_VALUE>'
        "</ALIGNABLE_ANNOTATION></ANNOTATION>"
        for n, name in enumerate(PARTS.labels, 1)
    ),
    "</TIER>\n</ANNOTATION_DOCUMENT>",
)
CUE_SHEET = lines(
    'FILE "song.wav" WAVE',
    *(
        f'  TRACK {n:02} AUDIO\n    TITLE "{name}"\n    INDEX 01 {index}'  # 75 frames a second
        for n, name, index in [
            (1, "intro", "00:00:00"),
            (2, "verse", "00:08:30"),
            (3, "chorus", "00:25:15"),
        ]
    ),
)
RWC_PLACES = {1: 384, 2: 48, 3: 96, 4: 144}

FORMATS = {
    "all-in-one": Format(
        "song.json", json.dumps(ALL_IN_ONE, indent=2), PULSE | {"tempo": 115, "segments": PARTS}, {}
    ),
    "Essentia": Format(
        "song.json",
        json.dumps(ESSENTIA, indent=4),
        {"beats": BEATS, "tempo": 115.4, "key": "F# minor"},
        {"downbeats": ABSENT, "chords": ABSENT},
    ),
    "Essentia with one key": Format(
        "song.json", json.dumps(ESSENTIA_OF_ONE_KEY), {"key": "F# minor"}, {}
    ),
    "Essentia's YAML": Format(
        "song.yaml",
        lines(
            f"rhythm:\n    beats_count: 24\n    bpm: 115.4\n    beats_position: {list(BEATS)}\n",
            'tonal:\n    key_key: "F#"\n    key_scale: "minor"',
        ),
        {},
        {"beats": BEATS, "tempo": 115.4, "key": "F# minor", "downbeats": ABSENT},
    ),
    "beat_this": Format("song.beats", lines(*(f"{t}\t{p}" for t, p in ROWS)), PULSE, {}),
    "ASAP's labels": Format(
        "song_annotations.txt",
        lines(
            f"{BEATS[0]}\t{BEATS[0]}\tb,,-2",
            f"{BEATS[1]}\t{BEATS[1]}\tdb,4/4",
            f"{BEATS[2]}\t{BEATS[2]}\tbR",
            *(f"{t}\t{t}\t{'db' if p == 1 else 'b'}" for t, p in ROWS[3:]),
        ),
        PULSE,
        {},
    ),
    "ASAP's JSON": Format("asap_annotations.json", json.dumps(ASAP), {}, PULSE),
    "Harmonix's segments": Format(
        "song.txt",
        lines(*(f"{a} {name}" for a, _, name in PARTS), f"{END} end"),
        {"segments": PARTS},
        {},
    ),
    "Harmonix's metadata": Format(
        "metadata.csv",
        lines(
            "File,Title,Artist,Release,Duration,BPM,Ratio Bars in 4,Time Signature,Genre",
            "0001_one,One,A Band,First,142.5,113,100.0,4|4,Pop",
            "0002_two,Two,A Singer,Second,187.1,84,0.0,3|4,Country",
        ),
        {"tempo": [113, 84], "meter": [4, 3], "genre": ["Pop", "Country"]},
        {"key": ABSENT},
    ),
    "Schubert Winterreise": Format(
        "song.csv",
        lines(
            "start;end;shorthand;extended;majmin;majmin_inv",
            '0;2.5;"N";"N";"N";"N"',
            '2.5;9.25;"A:min";"A:(b3,5)";"A:min";"A:min"',
            '9.25;40;"G:7";"G:(3,5,b7)";"G:maj";"G:maj"',
        ),
        {},
        {"chords": CHORDS},
    ),
    "Chordino in the Vamp host": Format(
        "song.txt",
        lines(" 0.000000000: N", " 2.500000000: Am", " 9.250000000: G7", " 40.000000000: N"),
        {},
        {"chords": CHORDS},
    ),
    "Jazz Trio Database": Format(
        "beats.csv",
        lines(
            ",beats,piano,bass,drums,metre_auto",
            *(
                f"{n},{t},{f'{t + 0.02:.2f}' * (n % 3 > 0)},{t - 0.01:.2f},{t + 0.01:.2f},{p}.0"
                for n, (t, p) in enumerate(ROWS)
            ),
        ),
        {},
        PULSE,
    ),
    "RWC's beats, in hundredths of a second": Format(
        "RM-P001.BEAT.TXT",
        lines(*(f"{100 * t:.0f}\t{100 * t:.0f}\t{RWC_PLACES[p]}" for t, p in ROWS)),
        PULSE,
        {},
    ),
    "Hainsworth's tempo": Format("song.bpm", "115.40\tnan\t1.00\n", {"tempo": 115.4}, {}),
    "FMA Keys": Format(
        "keys.csv",
        lines(
            "track_id,spotify_uri,key_and_mode",
            "12,spotify:track:aaaa,F# minor",
            "345,spotify:track:bbbb,D Major",
        ),
        {"key": ["F# minor", "D major"]},
        {},
    ),
    "Rekordbox's text": Format(
        "playlist.txt",
        lines(
            "#\tArtwork\tTrack Title\tArtist\tAlbum\tGenre\tBPM\tRating\tTime\tKey\tDate Added",
            "1\t\tOne (Edit)\tAl, Bo\tFirst\tHouse\t125.00\t     \t05:55\t11A\t2021-12-24",
            "2\t\tTwo\tA Band\t\tTechno\t131.50\t     \t04:21\tD\t2022-01-03",
        ),
        {"tempo": [125, 131.5], "key": ["F# minor", "D major"], "genre": ["House", "Techno"]},
        {},
        "utf-16",
    ),
    "Spotify's audio analysis": Format(
        "song.json",
        json.dumps(SPOTIFY),
        {},
        PULSE | {"tempo": 115.4, "meter": 4, "key": "F# minor"},
    ),
    "Label Studio": Format("export.json", json.dumps(LABEL_STUDIO), {"segments": PARTS}, {}),
    "Praat": Format("song.TextGrid", TEXT_GRID, {}, {"segments": PARTS}),
    "ELAN": Format("song.eaf", ELAN, {}, {"segments": PARTS}),
    "CUE sheet": Format("song.cue", CUE_SHEET, {}, {"segments": PARTS}),
}


@pytest.mark.parametrize("estimates", [False, True], ids=["reference", "estimate"])
@pytest.mark.parametrize(
    ("name", "task"),
    [(name, task) for name, each in FORMATS.items() for task in each.read | each.read_or_refused],
)
def test_a_real_format_gives_its_label_or_a_fair_refusal(tmp_path, name, task, estimates):
    known = FORMATS[name]
    (path := tmp_path / known.file).write_bytes(known.text.encode(known.encoding))
    reading = Reading(estimates=estimates, end_of=lambda name: END)
    try:
        annotations = read_annotations(path, find_task(task), reading)
        reading.check()
    except UserError as error:
        if task in known.read:
            raise
        assert known.file in str(error)
    else:
        label = (known.read | known.read_or_refused)[task]
        wanted = label if isinstance(label, list) else [label]
        assert [annotation.values[task] for annotation in annotations] == wanted
