"""Tempo: one number of beats a minute for the whole track."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.recipe import Recipe
from mirmark.core.types import Array, Track
from mirmark.formats.text import quoted
from mirmark.formats.values import parse_number
from mirmark.tasks import pulse
from mirmark.tasks.base import display
from mirmark.tasks.base.display import Figure, Gallery, Outcomes
from mirmark.tasks.base.evidence import Evidence
from mirmark.tasks.base.labels import Checked
from mirmark.tasks.base.sound import clicks
from mirmark.tasks.base.values import ValueTask

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MIN_TEMPO, MAX_TEMPO = 10.0, 600.0
OCTAVE_FACTORS = (1.0, 2.0, 3.0, 1 / 2, 1 / 3)
TOLERANCE = 0.04
_P_SCORE_TOLERANCE = 0.08
STRICT_TOLERANCE = 0.02

_STEADY = 0.1  # an interval within this share of the median one belongs to the main tempo
_PHASES = 32  # tried for a beat grid
_BINS = range(40, 221, 20)


class Tempo(ValueTask):
    name = "tempo"
    fixed_guess = 120.0
    metrics = ("acc1", "acc2", "acc1_2pct", "acc2_2pct", "p_score")
    help = "Beats a minute."
    tolerance = TOLERANCE
    headings = ("bpm", "tempobpm", "beatsperminute")
    mirdata_attributes = ("tempo_v2", "tempo", "beats:rate")
    jams_namespaces = ("tempo",)
    jams_namespace = "tempo"
    lane_height = 0.3
    shortest_seconds = 1.0  # a loop of one bar
    superseded_by = "beats"
    listens = True

    def parse(self, text: str) -> float:
        return parse_tempo(text)

    def parse_estimate(self, text: str) -> float | None:
        if (number := parse_number(text)) is not None and number >= 0:
            return number or None  # an absurd estimate is wrong, not unreadable
        return parse_tempo(text)

    def read_line(self, text: str, *, estimate: bool) -> Checked:
        stronger = _stronger_tempo(text)
        label = super().read_line(stronger or text, estimate=estimate)[0]
        return label, ["took the stronger of two tempi"] * bool(stronger and label)

    def is_blank(self, text: str) -> bool:
        """Count 0 and -1 as blank too, since datasets write them for no steady tempo."""
        return super().is_blank(text) or parse_number(text) in (0, -1)

    def problems(
        self, label: float, others: Mapping[str, Any], evidence: Evidence
    ) -> Iterator[str]:
        if not others.get("beats"):  # which are the better witness
            yield from pulse.tempo_misfit(label, TOLERANCE, evidence)

    def observations(self, label: float, duration: float) -> Iterable[tuple[float, float, Any]]:
        return [(0.0, duration, label)]

    def describe(self, label: float) -> str:
        return f"{round(label, 2):g} BPM"

    def transform(self, label: float, recipe: Recipe) -> float:
        return float(label) * recipe.speed

    def ticks(self, label: float, y: Array) -> Sequence[float]:
        return list(map(float, beat_grid(label, y)))

    def draw(self, axes: "Axes", label: float, y: Array) -> None:
        axes.vlines(self.ticks(label, y), 0, 1, linewidth=0.8)

    def sonify(self, label: float, y: Array) -> Array:
        return clicks(self.ticks(label, y), len(y))

    def score(self, reference: float, estimate: float) -> dict[str, float]:
        errors = [abs(estimate - reference * f) / (reference * f) for f in OCTAVE_FACTORS]
        return {
            "acc1": float(errors[0] <= TOLERANCE),
            "acc2": float(min(errors) <= TOLERANCE),
            "acc1_2pct": float(errors[0] <= STRICT_TOLERANCE),
            "acc2_2pct": float(min(errors) <= STRICT_TOLERANCE),
            # Equals mir_eval's for single tempi. Importing it would take half of a score stage.
            "p_score": float(errors[0] <= _P_SCORE_TOLERANCE),
        }

    def votes(self, label: float) -> Iterable[tuple[Any, float]]:
        return [(float(round(label)), 1)]

    def is_near_miss(self, reference: float, estimate: float) -> bool:
        return any(self.agree(reference * factor, estimate) for factor in OCTAVE_FACTORS)

    def plots(self, outcomes: Outcomes) -> Iterator[Gallery]:
        figures = [self._scatter(m, outcomes.references, x) for m, x in outcomes.estimates.items()]
        note = "The dashed lines are double and half. Tempi off the scale are drawn at its edge."
        yield Gallery("Estimated against true tempo", figures, note)

    def distribution(self, tracks: Sequence[Track]) -> Iterator[Figure]:
        def column(tempo: float) -> str:
            return str(max((edge for edge in _BINS if edge <= tempo), default=_BINS[0]))

        cells = Counter(
            (str(track.label("meter") or "none"), column(track.label(self.name)))
            for track in tracks
            if self.name in track.labels
        )
        meters = sorted({meter for meter, _ in cells}, key=lambda text: (len(text), text))
        caption = "Tempo by meter: tracks from each BPM to the next"
        yield display.matrix(caption, cells, meters, list(map(str, _BINS)))

    def _scatter(self, method: str, references: list[float], estimates: list[Any]) -> Figure:
        pairs = [
            (true, estimated)
            for true, estimated in zip(references, estimates, strict=True)
            if estimated
        ]
        data = {
            "hits": [pair for pair in pairs if self.agree(*pair)],
            "misses": [pair for pair in pairs if not self.agree(*pair)],
            "limits": (30, 300),
            "ticks": (30, 45, 60, 90, 120, 180, 240),
            "ratios": {"×2": 2.0, "×½": 0.5},
            "unit": "BPM",
            "near": f"within {TOLERANCE:.0%}",
        }
        return Figure("scatter", method, data)


def parse_tempo(value: object) -> float:
    """Read beats a minute from `120`, `120,5` or `120 BPM`."""
    text = str(value)
    tempo = parse_number(re.sub(r"(?i)^\s*[♩q]\s*=|bpm\s*$", "", text))
    if tempo is None or not MIN_TEMPO <= tempo <= MAX_TEMPO:
        raise UserError(
            f"{quoted(text)} is not a tempo. "
            f"Give beats a minute, from {MIN_TEMPO:.0f} to {MAX_TEMPO:.0f}."
        )
    return tempo


def main_tempo(beats: tuple[float, ...]) -> float | None:
    """Return the tempo in beats a minute, from the mean of the intervals near the median.

    The median alone would keep the rounding of the times.
    """
    intervals = np.diff(np.unique(beats))
    if not len(intervals):
        return None
    return round(float(60 / intervals[_is_steady(intervals)].mean()), 2)


def steady_share(beats: tuple[float, ...]) -> float:
    """Return the share of the intervals that belong to the main tempo. It needs two beats."""
    return float(_is_steady(np.diff(np.unique(beats))).mean())


def _is_steady(intervals: Array) -> Array:
    median = np.sort(intervals)[len(intervals) // 2]
    return np.asarray(np.abs(intervals / median - 1) <= _STEADY)


def beat_grid(tempo: float, y: Array) -> Array:
    """Return beat times at a steady tempo, in the phase that meets the strongest onsets."""
    if not y.any():
        return np.zeros(0)
    import librosa

    onsets = librosa.onset.onset_strength(y=y, sr=SR)
    times, period = librosa.times_like(onsets, sr=SR), 60 / tempo
    grids = [np.arange(period * step / _PHASES, times[-1], period) for step in range(_PHASES)]
    return max(grids, key=lambda grid: np.interp(grid, times, onsets).sum())


def _stronger_tempo(line: str) -> str | None:
    """Pick the stronger tempo of MIREX's `slow fast weight`. The weight is the slow tempo's."""
    cells = (
        re.split(r"[\s;]+|,\s*(?=\d+\.)", line) if len(line.split(",")) != 3 else line.split(",")
    )
    weight = parse_number(cells[-1])
    if len(cells) != 3 or weight is None or not 0 <= weight <= 1:
        return None
    return cells[0] if weight >= 0.5 else cells[1]
