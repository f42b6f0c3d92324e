"""The one reader of a workspace's results: for notebooks, and for the commands that show them."""

import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from mirmark.core import layout
from mirmark.core.clock import SR
from mirmark.core.errors import UserError, unknown
from mirmark.core.files import file_state
from mirmark.core.hashing import file_digest
from mirmark.core.store import open_table, read_rows, read_table
from mirmark.core.types import Array, Track
from mirmark.corpora.storage.tables import track_from_row, tracks_path
from mirmark.dataset.recordings import Recordings
from mirmark.features.signal import Signal, read_signal, track_signal
from mirmark.features.tables import FeatureTable
from mirmark.reports.data_files import COLUMNS, score_rows
from mirmark.reports.slices import sliced
from mirmark.store.examples import examples_path
from mirmark.store.folds import example_folds_path, folds_path, groups_path
from mirmark.store.inputs import table_path
from mirmark.store.params import load_params
from mirmark.store.restore import restore_audio
from mirmark.store.scores import Scored, read_scored
from mirmark.workspace import frames
from mirmark.workspace.revision import Revision

_WORKING_DIRECTORY = threading.RLock()  # which a process's threads share
_LEAKS_OF_COPIES = {"split_copies", "test_copies"}


class Workspace:
    """A workspace's tracks, splits, features, predictions and scores, as pandas DataFrames.

    It reads the files that the last `dvc repro` or `dvc pull` left. While a call runs, the
    process's working directory is the workspace. The examples read the workspace that
    `mirmark init demo` makes, after `dvc repro` in it.

    Parameters
    ----------
    path : str or path, optional
        The workspace's folder, or any folder inside it.
    rev : str, optional
        A git tag, branch or commit that holds a `dvc.lock`. Its results are read from DVC's cache,
        and nothing is checked out.

    Raises
    ------
    UserError
        If `path` is in no workspace, or `rev` holds no results. The methods raise it for an unknown
        name, and for results that are missing.

    Examples
    --------
    >>> workspace = mirmark.Workspace("demo")
    >>> rows = workspace.predictions("etudes-tempo").merge(workspace.track_scores("etudes-tempo"))
    >>> misses = rows.query("method == 'majority' and acc1 == 0")
    >>> bool((misses.estimate != misses.reference).all())
    True
    """

    def __init__(self, path: str | os.PathLike[str] = ".", rev: str | None = None) -> None:
        folder = Path(path).expanduser().resolve()
        self.path, self.rev = (folder.is_dir() and layout.find_root(folder)) or folder, rev
        if not (self.path / layout.PARAMS).is_file():
            raise UserError(
                f"there is no {layout.PARAMS} in {self.path}. Go to a workspace, or make one with "
                "`mirmark init DIR`."
            )
        self._revision = None if rev is None else Revision(self.path, rev)
        self._scored: dict[str, tuple[object, Scored]] = {}

    def __repr__(self) -> str:
        return f"Workspace({str(self.path)!r}, rev={self.rev!r})"

    def benchmarks(self) -> list[str]:
        """Return the names of the benchmarks, in alphabetical order.

        Examples
        --------
        >>> "etudes-tempo" in mirmark.Workspace("demo").benchmarks()
        True
        """
        return sorted(self._section("benchmarks"))

    def tracks(self, corpus: str) -> pd.DataFrame:
        """Return a corpus's tracks, with the labels as the corpus gives them.

        Parameters
        ----------
        corpus : str
            A name under `corpora` in params.yaml.

        Returns
        -------
        pandas.DataFrame
            One row for each track: `id`, `artist`, `title`, `work`, `album`, `collection`, `split`,
            `duration` in seconds, `batch`, `content` and `path`, as in `Track`, and `source`,
            `start` and `end` if there are excerpts. A column follows for each task that has labels,
            and for each column that `mirmark add` kept.

        Examples
        --------
        >>> tracks = mirmark.Workspace("demo").tracks("etudes")
        >>> tracks[["id", "tempo", "meter"]].head(2)
                   id  tempo  meter
        0  etude-0001  122.7      5
        1  etude-0002  111.4      4
        """
        with self._inside():
            file, metadata = open_table(self._tracks_file(corpus))
            tracks = [track_from_row(row) for row in file.read().to_pylist()]
        return frames.tracks_frame(tracks, self.path, metadata["card"].get("columns", {}))

    def audio(self, track: str) -> tuple[Array, int]:
        """Return a track's whole audio, decoded as it is for the methods.

        Parameters
        ----------
        track : str
            The track, as `corpus/id`.

        Returns
        -------
        y : numpy.ndarray
            Mono samples, shape (samples,).
        sr : int
            Their rate, which is always 22,050 Hz.

        Examples
        --------
        >>> y, sr = mirmark.Workspace("demo").audio("etudes/etude-0001")
        >>> y.ndim, sr
        (1, 22050)
        """
        corpus, _, name = track.partition("/")
        if not name:
            raise UserError(f"'{track}' does not name a track. Write it as corpus/id.")
        with self._inside():
            table = open_table(self._tracks_file(corpus))[0].read()
            if name not in (ids := table["id"].to_pylist()):
                raise unknown("track", track, (f"{corpus}/{each}" for each in ids))
            signal = self._signal(track_from_row(table.slice(ids.index(name), 1).to_pylist()[0]))
        if signal.chroma is not None:
            raise UserError(f"{track} has chroma only, and no audio.")
        return signal.y, SR

    def splits(self, benchmark: str) -> pd.DataFrame:
        """Return the role of each track in each fold of a benchmark.

        Parameters
        ----------
        benchmark : str
            A name from `benchmarks`.

        Returns
        -------
        pandas.DataFrame
            One row for each fold and track: `track`, `corpus`, `fold`, `repeat`, `role` (train,
            validation or test) and `group`.

        Examples
        --------
        >>> splits = mirmark.Workspace("demo").splits("etudes-tempo")
        >>> tested = splits.query("role == 'test'")
        >>> tested.fold.nunique(), tested.track.is_unique
        (3, True)
        """
        leaks = self._benchmark(benchmark).get("leaks") or ()
        with self._inside():
            if _LEAKS_OF_COPIES.intersection(leaks):  # then the copies decide where a track is
                roles = read_table(self._locate(example_folds_path(benchmark)))
                places = {
                    row["id"]: ("{corpus}/{id}".format(**row["track"]), row["group"])
                    for row in self._examples(benchmark)
                    if row["kind"] != "degraded"
                }
            else:
                roles = read_table(self._locate(folds_path(benchmark)))
                groups = read_rows(self._locate(groups_path(benchmark)))
                places = {row["track"]: (row["track"], row["group"]) for row in groups}
        return frames.splits_frame(roles, places)

    def features(self, benchmark: str, name: str) -> pd.DataFrame:
        """Return a feature set's values for a benchmark's tracks, without augmented copies.

        Parameters
        ----------
        benchmark : str
            A name from `benchmarks`.
        name : str
            A feature set that one of the benchmark's methods reads.

        Returns
        -------
        pandas.DataFrame
            One row for each track: `track`, and a column for each feature. A set of frames has one
            column, called `name`, of arrays with time first. If any track failed, a column `error`
            says why.

        Examples
        --------
        >>> features = mirmark.Workspace("demo").features("etudes-tempo", "periodicity")
        >>> list(features.columns)
        ['track', 'periodicity']
        """
        self._benchmark(benchmark)
        with self._inside():
            if name not in (known := self._feature_sets(benchmark)):
                raise unknown(f"feature set of {benchmark}", name, known)
            table = FeatureTable(self._locate(table_path(benchmark, name)))
            examples = self._examples(benchmark)
        tracks = {
            row["id"]: row["track"]["id"]
            for row in examples
            if row["kind"] == "original" and row["id"] in table
        }
        values = [None if example in table.errors else table[example] for example in tracks]
        if table.columns:
            blank = np.full(len(table.columns), np.nan, np.float32)
            frame = pd.DataFrame([blank if v is None else v for v in values], columns=table.columns)
        else:
            frame = pd.Series(values, dtype=object).to_frame(name)
        frame.insert(0, "track", list(tracks.values()))
        errors = [table.errors.get(example) for example in tracks]
        return frame.assign(error=errors) if any(errors) else frame

    def predictions(self, benchmark: str, *, probes: bool = False) -> pd.DataFrame:
        """Return each method's estimate for each test track, beside the reference.

        Parameters
        ----------
        benchmark : str
            A name from `benchmarks`.
        probes : bool, optional
            Whether to include the shortcut baselines.

        Returns
        -------
        pandas.DataFrame
            One row for each method, test track and repeat. `reference` and `estimate` are labels as
            for `evaluate`, after any crop or convention. A protocol that tests augmented copies
            adds a column `copy`.

        Examples
        --------
        >>> list(mirmark.Workspace("demo").predictions("etudes-tempo").columns)
        ['method', 'track', 'fold', 'repeat', 'group', 'reference', 'estimate']
        """
        scored = self.scored(benchmark)
        return frames.predictions_frame(scored, _methods(scored, probes))

    def track_scores(self, benchmark: str, *, probes: bool = False) -> pd.DataFrame:
        """Return each method's scores on each test track.

        Parameters
        ----------
        benchmark : str
            A name from `benchmarks`.
        probes : bool, optional
            Whether to include the shortcut baselines.

        Returns
        -------
        pandas.DataFrame
            The rows of `predictions`, with a column of fractions for each metric that is a mean
            over tracks. Where that mean is weighted, `<metric>_weight` holds the weights. A track
            with nothing to score has the weight 0 and the value NaN.

        Examples
        --------
        >>> rows = mirmark.Workspace("demo").track_scores("etudes-tempo")
        >>> means = rows.groupby("method")[["acc1", "acc2"]].mean()
        >>> bool((means.acc1 <= means.acc2).all())
        True
        """
        scored = self.scored(benchmark)
        return frames.track_scores_frame(scored, _methods(scored, probes))

    def scores(self, by: str | None = None) -> pd.DataFrame:
        """Return the scores of all benchmarks, on all their test tracks or on slices of them.

        Parameters
        ----------
        by : str, optional
            A kept column, another task's label or a detail such as `duration`. The result then has
            a column of that name, and rows for each slice. Benchmarks whose corpus has no such
            column are left out.

        Returns
        -------
        pandas.DataFrame
            The rows and columns of the report's scores.csv: one row for each benchmark, method and
            metric. Scores are fractions.

        Examples
        --------
        >>> workspace = mirmark.Workspace("demo")
        >>> scores = workspace.scores().query("benchmark == 'etudes-tempo' and metric == 'acc1'")
        >>> baseline = scores.set_index("method").loc["majority"]
        >>> bool(baseline.ci_low <= baseline.value <= baseline.ci_high)
        True
        >>> "genre" in workspace.scores(by="genre").columns
        True
        """
        benchmarks = [self.scored(key) for key in self.benchmarks()]
        frame = pd.DataFrame(score_rows(benchmarks), columns=COLUMNS).astype({"seed_sd": float})
        if by is None:
            return frame
        cuts, faults = [], []
        with self._inside():
            for scored in benchmarks:
                stored = read_rows(self._tracks_file(scored.card["name"]))
                try:
                    cuts.append(sliced(scored, by, list(map(track_from_row, stored))))
                except UserError as error:
                    faults.append(error)
        if faults and not cuts:
            raise faults[0]
        return frames.sliced_scores_frame(frame, by, cuts)

    def scored(self, benchmark: str) -> Scored:
        """Return the record behind the tables, for mirmark's own commands. Its shape may change."""
        self._benchmark(benchmark)
        with self._inside():
            files = () if self._revision else sorted((layout.SCORES / benchmark).glob("*.parquet"))
            state = list(map(file_state, files))
            if benchmark not in self._scored or self._scored[benchmark][0] != state:
                scored = read_scored(benchmark, self._locate)
                _ = scored.task  # found now, while the workspace's src/ is in reach
                self._scored[benchmark] = state, scored
            return self._scored[benchmark][1]

    @contextmanager
    def _inside(self) -> Iterator[None]:
        """Enter the workspace, since stored paths and the user's own tasks are relative to it."""
        with _WORKING_DIRECTORY, chdir(self.path):
            yield

    def _locate(self, path: Path) -> Path | IO[bytes]:
        return self._revision.open(path) if self._revision else path

    def _section(self, name: str) -> dict[str, Any]:
        if self._revision:
            return dict(self._revision.params.get(name) or {})
        with self._inside():
            return dict(load_params().model_dump(include={name})[name])

    def _benchmark(self, name: str) -> dict[str, Any]:
        if name not in (benchmarks := self._section("benchmarks")):
            raise unknown("benchmark", name, benchmarks)
        return dict(benchmarks[name])

    def _tracks_file(self, corpus: str) -> Path | IO[bytes]:
        if corpus not in (corpora := self._section("corpora")):
            raise unknown("corpus", corpus, corpora)
        return self._locate(tracks_path(corpus))

    def _examples(self, benchmark: str) -> list[dict[str, Any]]:
        file, _ = open_table(self._locate(examples_path(benchmark)))
        return list(file.read(["id", "kind", "group", "track.corpus", "track.id"]).to_pylist())

    def _feature_sets(self, benchmark: str) -> list[str]:
        folder = layout.FEATURES / benchmark
        if not self._revision and not folder.is_dir():
            raise UserError(f"{folder} is missing. Run `dvc repro` or `dvc pull`.")
        names = self._revision.names_in(folder) if self._revision else os.listdir(folder)
        return [name.removesuffix(".parquet") for name in names if name.endswith(".parquet")]

    def _signal(self, track: Track) -> Signal:
        if track.path is None:
            return track_signal(track)
        if not (path := Path(track.path)).is_file():
            restore_audio([track])
        is_own = path.is_relative_to(layout.OWN)
        # An upgrade moves the user's audio, while stored results keep its old path.
        file = Path(Recordings(track.corpus).path(path.name)) if is_own else path
        if file.is_file() and file_digest(file) == track.content:
            return read_signal(file)
        if self._revision and is_own:  # a track that has since been removed or replaced
            with tempfile.TemporaryDirectory() as folder:
                (copy := Path(folder, path.name)).write_bytes(self._revision.open(path).read())
                return read_signal(copy)
        fix = "Run `dvc pull`" if is_own else "Restore the corpus, or run `dvc repro`"
        raise UserError(f"{track.key}: {file} is missing, or is not the file that was read. {fix}.")


def _methods(scored: Scored, probes: bool) -> list[str]:
    return scored.ranked_with_probes() if probes else scored.ranked()
