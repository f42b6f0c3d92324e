"""A corpus's dataset card: where it is from, what it holds, and what the audit found."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from mirmark.core import layout
from mirmark.core.store import read_rows
from mirmark.core.types import CLASS_TASKS, TASKS, Track
from mirmark.corpora.storage.tables import read_card, read_notes, read_tracks
from mirmark.reports.document import (
    Block,
    Cell,
    Facts,
    Figure,
    Gallery,
    Name,
    Paragraph,
    Section,
    counted,
    listing,
    without_folders,
)
from mirmark.reports.marks import corpus_marks
from mirmark.reports.plots import matrix
from mirmark.tasks.chords.parts import split_chord

_MOST_BARS = 14
_TEMPO_STEP, _SLOWEST, _FASTEST = 20, 40, 220


def dataset_card(name: str, source: str) -> Section:
    card, tracks, notes = read_card(name), read_tracks(name), read_notes(name)
    # `verified` is None, or absent, for a corpus that has no upstream checksums.
    marks = (*corpus_marks(card), *(["unverified"] if card.get("verified") is False else []))
    labelled = {task: sum(t.label(task) is not None for t in tracks) for task in TASKS}
    hours = sum(track.duration for track in tracks) / 3600
    pairs = {
        "Source": card["homepage"],
        "Licence": card["licence"],
        "Citation": card["citation"],
        "Version": card["version"],
        "Size": counted(len(tracks), "track") + (f", {hours:.1f} hours" if hours else ""),
        "Labels": ", ".join(f"{task} {count}" for task, count in labelled.items() if count),
    }
    blocks: list[Block] = [Paragraph(card["summary"])]
    blocks += [Paragraph(without_folders(n.text, source)) for n in notes if not n.track]
    blocks.append(Facts("", {key: text for key, text in pairs.items() if text}))
    blocks.append(Gallery("What it holds", list(_distributions(tracks))))
    for kind, title in (("set aside", "Set aside"), ("repaired", "Repairs"), ("remark", "Remarks")):
        rows: list[list[Cell]] = [
            [note.track, without_folders(note.text, source)]
            for note in notes
            if note.kind == kind and note.track
        ]
        rest = f"All are in {layout.CORPORA / name}/notes.parquet."
        blocks += listing(title, ["Track", "Why"], rows, rest)
    blocks += _audit(name, source)
    return Section(Name(f"Corpus {name}", marks, f"corpus.{name}"), blocks)


def _audit(name: str, source: str) -> Iterator[Block]:
    def is_ours(key: str) -> bool:
        return key.partition("/")[0] == name

    def short(key: str) -> str:
        return key.removeprefix(f"{name}/")

    duplicates: list[list[Cell]] = [
        [short(row["a"]), short(row["b"]), row["reason"]]
        for row in read_rows(layout.AUDIT / "duplicates.parquet")
        if is_ours(row["a"]) or is_ours(row["b"])
    ]
    found = [row for row in read_rows(layout.AUDIT / "problems.parquet") if is_ours(row["track"])]
    problems: list[list[Cell]] = [
        [short(row["track"]), without_folders(row["problem"], source)]
        for row in sorted(found, key=lambda row: row["track"] != name)
    ]
    totals = (
        f"{counted(len(duplicates), 'pair')} of duplicates and {counted(len(problems), 'problem')}"
    )
    yield Paragraph(f"The audit found {totals}.")
    rest = f"To list them all, run: mirmark audit {name}"
    yield from listing("Duplicates", ["Track", "Same recording as", "Reason"], duplicates, rest)
    yield from listing("Problems", ["Track", "Problem"], problems, rest)


def _distributions(tracks: Sequence[Track]) -> Iterator[Figure]:
    for task in CLASS_TASKS:
        if counts := Counter(str(t.label(task)) for t in tracks if t.label(task) is not None):
            yield _bars(f"Tracks by {task}", counts, "{:.0f}")
    timed = [(track.tempo, track.meter) for track in tracks if track.tempo]
    if timed:
        cells = Counter((str(meter or "none"), _tempo_bin(tempo)) for tempo, meter in timed)
        bins = [_tempo_bin(tempo) for tempo in range(_SLOWEST, _FASTEST + 1, _TEMPO_STEP)]
        meters = sorted({meter for meter, _ in cells}, key=lambda text: (len(text), text))
        yield matrix("Tempo by meter: tracks from each BPM to the next", cells, meters, bins)

    chords, sections = _seconds(tracks, "chords"), _seconds(tracks, "segments")
    qualities: dict[str, float] = defaultdict(float)
    roots: dict[str, float] = defaultdict(float)
    for label, seconds in chords.items():
        root, _, quality = label.partition("/")[0].partition(":")
        qualities[label if label in ("N", "X") else quality or "maj"] += seconds
        roots[split_chord(label).root if label != "X" else root] += seconds
    shares = {"Chord qualities": qualities, "Chord roots": roots, "Segment labels": sections}
    for title, times in shares.items():
        if total := sum(times.values()):
            yield _bars(f"{title}, by time", {k: n / total for k, n in times.items()}, "{:.1%}")


def _seconds(tracks: Sequence[Track], task: str) -> dict[str, float]:
    seconds: dict[str, float] = defaultdict(float)
    for track in tracks:
        for start, end, label in getattr(track, task) or ():
            seconds[label] += end - start
    return seconds


def _tempo_bin(tempo: float) -> str:
    return str(min(max(int(tempo // _TEMPO_STEP) * _TEMPO_STEP, _SLOWEST), _FASTEST))


def _bars(caption: str, amounts: Mapping[str, float], style: str) -> Figure:
    ordered = sorted(amounts.items(), key=lambda pair: (-pair[1], pair[0]))
    if len(ordered) > _MOST_BARS:
        rest = ordered[_MOST_BARS - 1 :]
        ordered[_MOST_BARS - 1 :] = [(f"{len(rest)} others", sum(amount for _, amount in rest))]
    most = max(amount for _, amount in ordered)
    bars = [(name, round(100 * amount / most), style.format(amount)) for name, amount in ordered]
    return Figure("bars", caption, {"bars": bars})
