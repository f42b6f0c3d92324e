"""`mirmark split`: fixing one split for all of a corpus's tasks, and printing its counts."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from mirmark.commands.add.placing import side_statements
from mirmark.commands.add.summary import describe_conflicts, describe_crossings, describe_moves
from mirmark.commands.datasets import changing
from mirmark.commands.groups import dataset_groups
from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.statements import CORPUS, RESPLIT, SHARES, SIDES, Statement
from mirmark.core.types import Track
from mirmark.curation.sides import ALL, place, side_shares, strata_of
from mirmark.dataset.state import Dataset, readable
from mirmark.dataset.store import append
from mirmark.formats.text import counted, listed, one_line, quoted
from mirmark.formats.values import parse_number
from mirmark.store.params import load_params

_DEFAULT_SHARES = {"test": 0.2, "validation": 0.1}
_LEAST_FILLED = 0.25  # of its share, which a side must reach
_NOTABLY_OFF = 0.1  # of the tracks


def split_corpus(
    corpus: str,
    test: str | None = None,
    validation: str | None = None,
    seed: int | None = None,
    *,
    again: bool = False,
) -> list[str]:
    """Fix a corpus's split, and return the lines to print. The shares are as they were typed.

    A corpus that has a split keeps it unless it is split `again`. Its tracks without a side, which
    a merge may have brought, are then placed.
    """
    typed = {"test": test, "validation": validation}
    given = {side: _share(side, text) for side, text in typed.items() if text is not None}
    with changing(corpus) as dataset:
        dataset.recordings.check(dataset.audio_files())
        before, was_fixed = dataset.tracks, dataset.has_fixed_split
        if again or not was_fixed:
            shares = _DEFAULT_SHARES | dataset.shares | given
            own_seed = load_params().seed if seed is None else seed
            statements = _new_split(dataset, shares, own_seed, again=again)
        elif given or seed is not None:
            raise UserError(
                f"{corpus} has a fixed split already, which `mirmark split {corpus}` shows. To "
                "replace it, add --again. Scores before and after that are not comparable."
            )
        else:
            statements = side_statements(dataset, [], {})
        stated = append(dataset, statements)
        return [
            *_counts(dataset),
            *(describe_moves(dataset, before) if was_fixed else ()),
            *describe_crossings(dataset),
            *_unaffected(corpus),
            *describe_conflicts(dataset),
            *[f"Run `dvc repro`, and commit {layout.OWN / corpus}."] * bool(stated),
        ]


def _share(side: str, text: str) -> float:
    number = parse_number(text.strip().removesuffix("%").strip())
    share = number / 100 if number and text.strip().endswith("%") else number
    if share is None or not 0 <= share < 1:
        raise UserError(f"--{side} {quoted(text)} is not a share. Write it as 0.2 or 20%.")
    return share


def _new_split(
    dataset: Dataset, shares: Mapping[str, float], seed: int, *, again: bool
) -> list[Statement]:
    """Return the statements of a split. Sides that a table gave stay, unless it is made `again`."""
    if not shares["test"]:
        raise UserError("--test is 0, which leaves nothing to score. Give a share such as 0.2.")
    if sum(shares.values()) > 1 - 1e-9:
        raise UserError(
            f"--test {shares['test']:g} and --validation {shares['validation']:g} leave no tracks "
            "to train on. Give shares that add up to less than 1."
        )
    tracks = readable(dataset.tracks.values())
    tracks = [replace(track, split="") for track in tracks] if again else tracks
    groups = dataset_groups(dataset)
    sides = {track.id: track.split for track in tracks} | place(tracks, groups, shares, seed)
    _check_filled(dataset.corpus, sides, groups, side_shares(shares))
    # A removed track is placed when it comes back.
    absent = sorted({*dataset.latest, *dataset.all_tracks} - {CORPUS, *sides}) if again else []
    return [
        Statement(CORPUS, SHARES, dict(shares)),
        Statement(CORPUS, RESPLIT, True),
        *(Statement(track, "split", side) for track, side in sorted(sides.items())),
        *(Statement(track, "split") for track in absent),
    ]


def _check_filled(
    corpus: str, sides: Mapping[str, str], groups: Mapping[str, str], shares: Mapping[str, float]
) -> None:
    """Raise an error if the groups are too few or too uneven to fill every side."""
    sizes, counts = Counter(groups[track] for track in sides), Counter(sides.values())
    short = [s for s, share in shares.items() if counts[s] <= _LEAST_FILLED * share * len(sides)]
    if not short:
        return
    found = f"its {counted(len(sides), 'track')} form {counted(len(sizes), 'group')}"
    for group, size in (pair for pair in sizes.most_common(1) if pair[1] > 1):
        found += f", and that of {group} has {size}"
    raise UserError(
        f"{corpus} cannot be split: {found}, which leaves too few for {' and '.join(short)}. "
        "Tracks that share an artist, a title, a work or a recording stay together. Add unrelated "
        f"tracks{', give --validation 0,' * ('validation' in shares)} or delete a detail that "
        f"joins too many, as with `mirmark remove {corpus} --field artist`."
    )


def _counts(dataset: Dataset) -> Iterator[str]:
    """Yield a table of the tracks, groups, labels and classes on each side, and any warnings."""
    tracks, groups = readable(dataset.tracks.values()), dataset_groups(dataset)
    on = {side: [t for t in tracks if t.side == side] for side in SIDES}
    counts = {side: Counter(s for t in own for s in strata_of(t)) for side, own in on.items()}
    strata = sorted({stratum for own in counts.values() for stratum in own} - {ALL})
    rows: list[tuple[str, Sequence[object]]] = [
        (dataset.corpus, SIDES),
        ("tracks", [len(own) for own in on.values()]),
        ("share", [f"{len(own) / max(len(tracks), 1):.0%}" for own in on.values()]),
        ("groups", [len({groups[track.id] for track in own}) for own in on.values()]),
        *(
            (f"  {one_line(name)}" if name else task, [c[task, name] for c in counts.values()])
            for task, name in strata
        ),
    ]
    width = max(len(title) for title, _ in rows)
    yield from (title.ljust(width) + "".join(f"{x:>12}" for x in cells) for title, cells in rows)
    for side in ("train", "test"):
        if absent := [" ".join(each).strip() for each in strata if not counts[side][each]]:
            yield f"warning: no {side} track has the label {listed(absent)}"
    yield from _uneven(dataset, on)


def _uneven(dataset: Dataset, on: Mapping[str, Sequence[Track]]) -> Iterator[str]:
    total = sum(map(len, on.values()))
    for side, share in side_shares(dataset.shares).items() if dataset.shares and total else ():
        if abs(len(on[side]) / total - share) > _NOTABLY_OFF:
            yield (
                f"warning: {side} has {len(on[side]) / total:.0%} of the tracks in place of "
                f"{share:.0%}, since groups stay whole and tracks keep their sides"
            )


def _unaffected(corpus: str) -> Iterator[str]:
    for key, benchmark in load_params().benchmarks.items():
        split = benchmark.split
        if benchmark.corpus == corpus and (split.kind != "auto" or split.test_albums):
            yield f"warning: {key} does not use this split. Delete its `split` in params.yaml."
