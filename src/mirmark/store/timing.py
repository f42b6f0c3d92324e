"""How long runs took. Times differ from run to run, so they are kept apart from the scores."""

import json
from pathlib import Path

from mirmark.core import layout
from mirmark.store.inputs import FEATURE_TIMING_FILE, TIMING_FILE
from mirmark.store.scores import Scored


def read_times(scored: Scored, method: str) -> dict[str, float]:
    """Return whichever of `fit_seconds`, `predict_seconds` and `seconds_per_track` are known."""
    row, name = scored.rows[method], "seconds_per_track"
    if row.kind == "ensemble":
        members = [read_times(scored, member) for member in row.members]
        return {name: sum(m[name] for m in members)} if all(name in m for m in members) else {}
    if row.kind not in ("trained", "system"):
        return {}
    times = _read(layout.MODELS / scored.key / method / TIMING_FILE)
    if row.kind == "system":
        times.pop("fit_seconds", None)
    if name in times:
        times[name] += _read(layout.FEATURES / scored.key / FEATURE_TIMING_FILE).get(method, 0.0)
    return times


def _read(path: Path) -> dict[str, float]:
    stored = json.loads(path.read_bytes()) if path.exists() else {}
    return {name: value for name, value in stored.items() if value is not None}
