"""The few pairs of tracks that are worth comparing.

Every fingerprint is cut into overlapping snippets, which are filed under the nearest of many fixed
random directions. A few snippets of each track are then looked up at several speeds and pitches,
each among the snippets of its own few cells.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mirmark.core.hashing import derive_rng
from mirmark.core.types import Array
from mirmark.features.fingerprint import moving_mean

SPEEDS = (0.93, 1.0, 1.075)
SEMITONES = (-1, 0, 1)
CANDIDATES = 5  # other tracks kept for each track

_STEP = 6  # frames between the points of a snippet
_OFFSETS = _STEP * (np.arange(8) - 3.5)  # 4.5 s in all
_REACH = int(_OFFSETS[-1] * max(SPEEDS)) + 1
_FILED_EVERY = 3  # frames
_ANCHORS = 10  # snippets looked up for each track
_CELLS = 2048
_PROBES = 4
_TRACKS_A_PROBE = 3
_LEAST_SIMILARITY = 0.55
_ROWS = 4096  # snippets multiplied at once


@dataclass(frozen=True)
class Hit:
    """A frame of one track that, raised by `semitones`, sounds like a frame of another."""

    frame: int
    other_frame: int
    semitones: int
    similarity: float


@dataclass(frozen=True)
class _Snippets:
    vectors: Array
    places: Array  # track, frame and semitones of each


def shortlist(prints: Sequence[Array]) -> Iterator[tuple[int, int, list[Hit]]]:
    """A track's index, the index of a track that may be the same, and the hits, best first."""
    filed, asked = _cut(prints)
    hits: dict[int, dict[int, dict[int, Hit]]] = defaultdict(lambda: defaultdict(dict))
    for queries, answers, similarities in _search(filed, asked):
        places = asked.places[queries].tolist(), filed.places[answers].tolist()
        for (track, frame, semitones), (other, other_frame, _), similarity in zip(
            *places, similarities.tolist(), strict=True
        ):
            by_frame = hits[track][other]
            if frame not in by_frame or similarity > by_frame[frame].similarity:
                by_frame[frame] = Hit(frame, other_frame, semitones, similarity)
    for track, by_other in sorted(hits.items()):
        for other in sorted(by_other, key=lambda o: -_support(by_other[o]))[:CANDIDATES]:
            yield track, other, sorted(by_other[other].values(), key=lambda hit: -hit.similarity)


def _support(hits: dict[int, Hit]) -> float:
    return sum((hit.similarity - _LEAST_SIMILARITY) ** 2 for hit in hits.values())


def _cut(prints: Sequence[Array]) -> tuple[_Snippets, _Snippets]:
    """The snippets to file, and those to look up."""
    filed, asked = [], []
    for track, frames in enumerate(prints):
        smooth = moving_mean(frames[:, :12].astype(np.float32) + frames[:, 12:], _STEP)
        centres = np.arange(_REACH, len(frames) - _REACH, _FILED_EVERY)
        centres = centres[smooth[centres].any(axis=1)]
        count = min(_ANCHORS, -(-len(centres) // 3))
        anchors = centres[((np.arange(count) + 0.5) * len(centres) / max(count, 1)).astype(int)]
        filed.append(_snippets(smooth, track, centres, (1.0,), (0,)))
        asked.append(_snippets(smooth, track, anchors, SPEEDS, SEMITONES))
    return _joined(filed), _joined(asked)


def _snippets(
    smooth: Array, track: int, centres: Array, speeds: Sequence[float], shifts: Sequence[int]
) -> _Snippets:
    rows = centres[:, None, None] + np.rint(np.outer(speeds, _OFFSETS) + 0.01).astype(int)
    points = smooth[rows].reshape(-1, len(_OFFSETS), 12)
    points /= np.sqrt(np.square(points).sum(axis=(1, 2), keepdims=True)) + 1e-6
    vectors = np.concatenate([np.roll(points, shift, axis=2) for shift in shifts])
    places = np.full((len(shifts), len(points), 3), track, np.int32)
    places[..., 1], places[..., 2] = np.repeat(centres, len(speeds)), np.array(shifts)[:, None]
    return _Snippets(vectors.reshape(-1, 12 * len(_OFFSETS)), places.reshape(-1, 3))


def _joined(parts: list[_Snippets]) -> _Snippets:
    return _Snippets(
        np.concatenate([part.vectors for part in parts]),
        np.concatenate([part.places for part in parts]),
    )


def _cells(vectors: Array, probes: int) -> list[Array]:
    """For each cell, the vectors that have it among their `probes` nearest."""
    # Fixed cells, not trained ones, so that a new track does not move the others' snippets.
    directions = derive_rng("cells").standard_normal((vectors.shape[1], _CELLS), np.float32)
    directions /= np.linalg.norm(directions, axis=0)
    nearest = np.empty((len(vectors), probes), int)
    for first in range(0, len(vectors), 256):
        products = vectors[first : first + 256] @ directions
        for probe in range(probes):
            best = nearest[first : first + 256, probe] = products.argmax(axis=1)
            products[np.arange(len(best)), best] = -np.inf
    order = np.argsort(nearest, axis=None, kind="stable")
    return np.split(order // probes, np.searchsorted(nearest.ravel()[order], range(1, _CELLS)))


def _search(filed: _Snippets, asked: _Snippets) -> Iterator[tuple[Array, Array, Array]]:
    """Looked-up snippets, their nearest filed snippets in other tracks, and the cosines."""
    for members, askers in zip(
        _cells(filed.vectors, 1), _cells(asked.vectors, _PROBES), strict=True
    ):
        owners, vectors = filed.places[members, 0], filed.vectors[members]
        for first in range(0, len(askers) if len(members) else 0, _ROWS):
            queries = askers[first : first + _ROWS]
            similarities = asked.vectors[queries] @ vectors.T
            spent = asked.places[queries, 0]
            for _ in range(_TRACKS_A_PROBE):
                np.putmask(similarities, spent[:, None] == owners, -1)
                best = similarities.argmax(axis=1)
                values = similarities[np.arange(len(best)), best]
                good = values > _LEAST_SIMILARITY
                queries, best, similarities = queries[good], best[good], similarities[good]
                yield queries, members[best], values[good]
                spent = owners[best]
