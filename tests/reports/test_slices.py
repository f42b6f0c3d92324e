"""A benchmark's scores for each value of a column."""

import numpy as np
import pytest
from staged import stage, write_params

from mirmark import Track, UserError, Workspace
from mirmark.reports.paper.files import write_paper
from mirmark.reports.paper.selection import Selection
from mirmark.reports.slices import slice_tables, sliced, slices_of

GENRES = ("rock", "jazz")
TRACKS = [Track(str(n), labels={"tempo": 60.0 + 3 * n, "genre": GENRES[n % 2]}) for n in range(40)]
LEVELS = {str(n): "50% & más" if n < 10 else "easy" for n in range(39)}


def rock_only(example):
    return example.label * (2 if int(example.track.id) % 2 else 1)


def slow_only(example):
    return example.label if example.label < 90 else 20.0


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    methods, people = {"rock": rock_only, "slow": slow_only}, {"bo": {"0": {"tempo": 60.0}}}
    card = {"columns": {"Level": LEVELS}}
    write_params(stage(TRACKS, {"b": {"task": "tempo"}}, methods, annotators=people, card=card))
    return Workspace()


def test_scores_by_a_label_a_number_and_a_kept_column(workspace):
    def values(by, method):
        rows = workspace.scores(by=by).query("metric == 'acc1' and method == @method")
        assert ((rows.ci_low <= rows.value) & (rows.value <= rows.ci_high)).all()
        return {row[by]: (row.value, row.n_tracks) for _, row in rows.iterrows()}

    assert values("genre", "rock") == {"jazz": (0, 20), "rock": (1, 20)}
    assert values("level", "slow") == {"50% & más": (1, 10), "easy": (0, 29), "(none)": (0, 1)}
    assert values("tempo", "slow") == {
        "under 89": (1, 10),
        "89 to 120": (0, 10),
        "120 to 150": (0, 10),
        "150 and over": (0, 10),
    }
    assert values("genre", "bo") == {"rock": (1, 1)}
    with pytest.raises(UserError, match="Did you mean 'genre'"):
        workspace.scores(by="genr")


def test_a_slice_that_an_annotator_lacks_is_left_empty(workspace, tmp_path):
    scored = workspace.scored("b")
    cuts = [sliced(scored, "genre"), sliced(scored, "Level")]
    table, *_ = slice_tables(cuts)
    assert table.header == ["Method", "jazz (20)", "rock (20)"]
    assert [[cell and cell.value for cell in row[1:]] for row in table.rows] == [
        [0, 1],
        [0.25, 0.25],
        [None, 1],
    ]
    selection = Selection(scored, ["rock", "slow"], ["acc1"], [], ["bo"], cuts)
    list(write_paper([selection], tmp_path, intervals=False))
    assert r"& -- & 100.0 \\" in (tmp_path / "b-by-genre.tex").read_text()
    assert r"50\% \& m" in (tmp_path / "b-by-Level.tex").read_text(encoding="utf-8")


@pytest.mark.parametrize("seed", range(50))
def test_every_track_is_in_one_slice_and_within_its_range(seed):
    rng = np.random.default_rng(seed)
    drawn = rng.normal(size=rng.integers(1, 60)) * 10.0 ** rng.integers(-2, 4)
    values = dict(enumerate(drawn.round(rng.integers(0, 4)).tolist()))
    slices = slices_of(values, [*values, "unknown"])
    assert slices.pop("(none)") == {"unknown"} and len(slices) <= 4
    assert sorted(track for tracks in slices.values() for track in tracks) == list(values)
    for name, tracks in slices.items():
        match name.split():
            case ["under", high]:
                low = "-inf"
            case [low, "and", "over"]:
                high = "inf"
            case [low, "to", high]:
                pass
            case _:
                low, high = "-inf", "inf"
        assert all(float(low) <= values[track] < float(high) for track in tracks)


def sizes_of(values):
    values = dict(enumerate(values))
    return {name: len(tracks) for name, tracks in slices_of(values, list(values)).items()}


def test_years_are_cut_evenly_at_whole_years():
    years = map(str, [*range(1990, 2002), *range(1990, 1997)])
    assert sizes_of(years) == {
        "under 1992": 4,
        "1992 to 1994": 4,
        "1994 to 1997": 6,
        "1997 and over": 5,
    }


@pytest.mark.parametrize("seed", range(100))
def test_ranges_are_even_and_truly_named_at_any_offset_and_scale(seed):
    rng = np.random.default_rng(seed)
    count, scale = int(rng.integers(12, 300)), 10.0 ** rng.integers(-6, 7)
    offset = rng.choice([0, 1990, -44100, 1.7e9]) * scale
    drawn = rng.choice([rng.normal, rng.lognormal, rng.uniform])(0, 3, count)
    values = np.sort(offset + scale * drawn)
    sizes = sizes_of(values.tolist())
    assert len(sizes) == 4 and max(sizes.values()) <= 1.6 * min(sizes.values())
    edges = [float(name.split()[0]) for name in list(sizes)[1:]]
    assert np.histogram(values, [-np.inf, *edges, np.inf])[0].tolist() == list(sizes.values())


@pytest.mark.parametrize(
    ("values", "sizes"),
    [
        ([0] * 60 + [*range(1, 43)], [60, 14, 14, 14]),
        ([*range(42)] + [100] * 60, [14, 14, 14, 60]),
        ([0] * 90 + [*range(1, 13)], [90, 12]),
        ([0.5, 0.5, 1.5, 1.5, 2.5, 2.5] * 3, [6, 6, 6]),
        ([1.0, np.nextafter(1.0, 2).item()], [1, 1]),
    ],
)
def test_equal_values_stay_together_and_the_rest_is_shared_evenly(values, sizes):
    assert list(sizes_of(values).values()) == pytest.approx(sizes, rel=0.2)


def test_numbers_are_named_in_full():
    assert sizes_of(["20240101", "20240102"]) == {"20240101": 1, "20240102": 1}
    assert sizes_of([1995.0, 1995.0]) == {"1995": 2}
    assert "2000000 and over" in sizes_of([1.5e6, 2.5e6])


def test_a_word_among_numbers_is_a_slice_beside_the_ranges():
    sizes = sizes_of([*map(str, range(1990, 2002)), "unknown", "Unknown", "unknown"])
    assert list(sizes.values()) == [3] * 5 and list(sizes)[-1] == "unknown"


def test_few_whole_numbers_and_spellings_stay_slices():
    assert list(slices_of({"a": "10", "b": "2", "c": "2"}, "abc")) == ["2", "10"]
    assert slices_of({"a": "Rock", "b": "rock", "c": "rock"}, "abc") == {"rock": set("abc")}
