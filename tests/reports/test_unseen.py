from itertools import combinations

import numpy as np
import pytest
from staged import right, stage

from mirmark.core.types import Track
from mirmark.reports.diagnostics import extremes, unseen_in_design
from mirmark.store import marks
from mirmark.store.scores import read_scored


def test_the_extremes_are_those_of_all_subsets():
    values = np.random.default_rng(0).random(9)
    means = [np.mean(subset) for subset in combinations(values, 6)]
    assert extremes(values, 6) == pytest.approx((min(means), max(means)))


def test_known_tracks_are_left_out_and_the_others_bound_the_score(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tracks = [
        Track(f"{split}{n}", split=split, labels={"tempo": 120.0})
        for split in ("train", "test")
        for n in range(10)
    ]
    wrong = {"test7", "test8", "test9"}
    methods = {"ours": lambda e: 77.0 if e.track.id in wrong else e.label, "theirs": right}
    stage(tracks, {"toy-tempo": {"task": "tempo"}}, methods)
    scored = read_scored("toy-tempo")
    assert not list(unseen_in_design(scored))

    seen = {"toy": {"count": 4, "known": ["test0", "test1"]}}
    entry = {"methods": ["ours"], "corpora": ["toy"], "saw": "Four.", "official_test": seen}
    monkeypatch.setattr(marks, "_designs", lambda: [entry])
    (table,) = unseen_in_design(read_scored("toy-tempo"))
    assert table.header[1:4] == ["All 10", "Without the 2 known", "Other 6, at least"]
    scores = {row[0].text: [cell.value for cell in row[1:]] for row in table.rows}
    assert scores == {"theirs": [1] * 4, "ours": pytest.approx([7 / 10, 5 / 8, 3 / 6, 5 / 6])}


def test_the_known_gtzan_clips_are_in_the_official_test_split(real_data):
    listed = (real_data / "corpora/gtzan/test_filtered.txt").read_text()
    known = marks._designs()[0]["official_test"]["gtzan"]["known"]
    assert len(set(known)) == 21 and all(f"/{clip}." in listed for clip in known)
