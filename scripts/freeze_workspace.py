"""Make a small workspace with a release's own commands, and freeze it for tests/test_upgrade.py.

python scripts/freeze_workspace.py COMMIT

It writes tests/frozen/COMMIT.tar.xz, the workspace with its git repository and DVC's cache, and
COMMIT.json, the answers that the release gave in it. The music is synthetic.

Run it once for each release. If that release stores something new, add a step to the story first.
"""

import argparse
import hashlib
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterable
from contextlib import chdir
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import soundfile
from ruamel.yaml import YAML

REPOSITORY = Path(__file__).resolve().parents[1]
FROZEN = REPOSITORY / "tests/frozen"
# The first releases that had them.
BEATS_AND_KEY, ANNOTATORS, STATEMENTS = "1d5734c", "20b72f0", "660065d"
RATE = 4000
SONGS = Path("../songs")
ARTISTS = {0: "X", 1: "X feat. Y", 4: "Y", 5: "Z", 6: "Z", 7: "Various Artists", 16: "Z"}
LARGEST_FEATURES = 100_000  # bytes. Larger tables are left out, and a rerun computes them
NOT_KEPT = ("data/cache", "data/exports", ".dvc/tmp", ".dvc/cache/runs", ".git/hooks", ".git/logs")

OWN_CODE = {
    "model.py": """import numpy as np

class Centroid:
    features = "mfcc"

    def fit(self, X, y):
        means = np.array([frames.mean(axis=0) for frames in X])
        self.classes_ = np.unique(y)
        self.centres_ = np.array([means[y == c].mean(axis=0) for c in self.classes_])
        return self

    def predict(self, X):
        means = np.array([frames.mean(axis=0) for frames in X])
        return self.classes_[np.linalg.norm(means[:, None] - self.centres_, axis=2).argmin(axis=1)]
""",
    "listener.py": """import numpy as np

def listen(y, sr):
    short = len(y) < 5.1 * sr
    return {"beats": [] if short else np.arange(0, len(y) / sr, 0.5), "key": "F major"}
""",
    "program.py": "print('C major')\n",
}
COMMON_PARAMS = """
format: 1
suite: mine
corpora:
  etudes: {source: data/local, tracks: 12}
  mine: {source: data/local}
  fixed: {source: data/local}
benchmarks:
  etudes-tempo: {corpus: etudes, task: tempo, crop: 10, split: {folds: 3}}
  mine-genre: {corpus: mine, task: genre, split: {folds: 3}}
  fixed-genre: {corpus: fixed, task: genre}
runs:
  a: {benchmark: etudes-tempo, method: majority}
  b: {benchmark: mine-genre, method: majority}
  c: {benchmark: fixed-genre, method: majority}
"""
# What the last version adds to those. Each release gets the kinds of run that were new in it.
FIRST_PARAMS = """
resamples: 100
benchmarks:
  mine-chords: {corpus: mine, task: chords, split: {folds: 3}}
runs:
  d: {benchmark: etudes-tempo, method: librosa}
  e: {benchmark: mine-genre, method: centroid, estimator: "model:Centroid"}
  f: {benchmark: mine-genre, method: random_forest, features: spectral}
  g: {benchmark: mine-genre, method: cnn, epochs: 1, width: 0.05}
  h: {benchmark: mine-chords, method: majority}
"""
BEATS_AND_KEY_PARAMS = """
benchmarks:
  mine-beats: {corpus: mine, task: beats, split: {folds: 2}}
  mine-key: {corpus: mine, task: key, split: {folds: 2}}
runs:
  d: {benchmark: mine-beats, method: function, function: "listener:listen"}
  e: {benchmark: mine-key, method: function, function: "listener:listen"}
  f: {benchmark: mine-key, method: command, command: [python, src/program.py, "{audio}"]}
  g: {benchmark: mine-key, method: tonic_net, epochs: 1}
  h: {benchmark: mine-key, method: trees, estimator: "sklearn.ensemble:RandomForestClassifier",
      n_estimators: 3}
"""
STATEMENTS_PARAMS = """
corpora:
  cut: {source: data/local}
benchmarks:
  cut-genre: {corpus: cut, task: genre}
runs:
  g: {benchmark: cut-genre, method: centroid, estimator: "model:Centroid"}
"""
ANNOTATORS_PARAMS = """
benchmarks:
  second-genre: {corpus: mine, task: genre, annotator: second, split: {folds: 3}}
  mine-downbeats: {corpus: mine, task: downbeats, split: {folds: 2}}
  across-genre: {corpus: fixed, task: genre, split: {kind: test}, train_on: [mine]}
runs:
  d: {benchmark: second-genre, method: majority}
  e: {benchmark: mine-downbeats, method: majority}
  f: {benchmark: across-genre, method: centroid, estimator: "model:Centroid"}
"""


class Release:
    """A commit's code, unpacked into a folder."""

    def __init__(self, commit: str, folder: Path) -> None:
        self.commit = commit
        archive = subprocess.check_output(["git", "archive", commit], cwd=REPOSITORY)
        with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
            tar.extractall(folder, filter="data")
        who = {"NAME": "mirmark tests", "EMAIL": "tests@example.org"}
        self._variables = {
            **os.environ,
            **{f"GIT_{role}_{k}": v for role in ("AUTHOR", "COMMITTER") for k, v in who.items()},
            "GIT_CONFIG_PARAMETERS": "'core.compression=0'",  # so that xz finds the repeats
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": str(folder / "src"),
            "DVC_NO_ANALYTICS": "1",
        }

    def has(self, commit: str) -> bool:
        command = ["git", "merge-base", "--is-ancestor", commit, self.commit]
        return subprocess.run(command, cwd=REPOSITORY).returncode == 0

    def run(self, *command: str | Path) -> str:
        print("$", *command, flush=True)
        done = subprocess.run(command, env=self._variables, text=True, capture_output=True)
        if done.returncode:
            sys.exit(done.stdout + done.stderr)
        return done.stdout

    def mirmark(self, *words: str | Path) -> str:
        return self.run("mirmark", *words)

    def add(self, corpus: str, rows: list[dict[str, Any]], *options: str) -> None:
        self.mirmark("add", corpus, "--labels", write_table(rows), *options)

    def commit_all(self, message: str) -> None:
        self.run("git", "add", "--all")
        self.run("git", "commit", "--message", message)

    def run_and_commit(self, tag: str, *params: str) -> None:
        yaml = YAML()
        document = yaml.load(COMMON_PARAMS)
        for text in params:
            for key, value in yaml.load(text).items():
                document[key] = {**document[key], **value} if key in document else value
        yaml.dump(document, Path("params.yaml"))
        self.run("dvc", "repro")
        self.commit_all(f"Results of {tag}")
        self.run("git", "tag", tag)


def tune(number: int) -> np.ndarray:
    """Return random notes, low or high. They are few, and repeat exactly, so they pack well."""
    times = np.arange(RATE // 4) / RATE
    steps = np.random.default_rng(number).integers(12, size=20 + number % 5) + 12 * (number % 2)
    notes = np.sin(2 * np.pi * 220 * 2 ** (steps[:, None] / 12) * times) * np.exp(-6 * times)
    return 0.8 * notes.ravel()


def song(number: int, **more: Any) -> dict[str, Any]:
    """Write a tune, and return its row for a table of labels."""
    # Tunes 8 and 9 are tagged with one artist.
    path = SONGS / f"t{number:02}.{'flac' if number in (8, 9) else 'wav'}"
    with soundfile.SoundFile(
        path, "w", RATE, 1, "PCM_U8" if path.suffix == ".wav" else "PCM_S8"
    ) as f:
        if path.suffix == ".flac":
            f.artist = "W"
        f.write(tune(number))
    return {"file": path.name, "genre": ("low", "high")[number % 2]} | more


def labelled_song(release: Release, number: int) -> dict[str, Any]:
    change = 1 + number / 8
    (SONGS / f"{number}.lab").write_text(f"0 {change} C\n{change} 5 A:min\n")
    row = song(number, tempo=80 + 2.5 * number, artist=ARTISTS.get(number), chords=f"{number}.lab")
    if release.has(BEATS_AND_KEY):
        (SONGS / f"{number}.beats").write_text("".join(f"{n / 2} {n % 3 + 1}\n" for n in range(10)))
        row |= {"key": ("C major", "F major")[number % 2], "beats": f"{number}.beats"}
    return row | ({"difficulty": number % 3} if release.has(ANNOTATORS) else {})


def write_table(rows: list[dict[str, Any]]) -> Path:
    pd.DataFrame(rows, dtype=object).to_csv(SONGS / "table.csv", index=False)
    return SONGS / "table.csv"


def genres(numbers: Iterable[int]) -> list[dict[str, Any]]:
    """Return labels that often disagree with the reference."""
    return [{"file": f"t{n:02}", "genre": "high" if n % 3 else "low"} for n in numbers]


def first_version(release: Release) -> None:
    rows = [labelled_song(release, number) for number in range(14)]
    soundfile.write(SONGS / "copy.wav", tune(2)[: 5 * RATE], RATE, "PCM_U8")  # t02, cut short
    (SONGS / "broken.wav").write_text("This is no audio.")
    rows += [{"file": name, "genre": "low"} for name in ("copy.wav", "broken.wav")]
    release.add("mine", rows, *(("--keep", "difficulty") if release.has(ANNOTATORS) else ()))
    sides = ["test"] * 4 + ["validation"] * 2 + ["train"] * 6
    release.add("fixed", [song(n, split=s, artist=f"A{n}") for n, s in enumerate(sides, 30)])
    release.mirmark("add", "etudes", "etude-0002", "--tempo", "99")
    if release.has(ANNOTATORS):
        release.add("mine", genres(range(13)), "--annotator", "second")
    release.run_and_commit("v1")


def change_tracks(release: Release) -> None:
    release.add("mine", [labelled_song(release, number) for number in (14, 15)])
    release.mirmark("add", "mine", "t03", "--genre", "low")
    if release.has(BEATS_AND_KEY):
        release.mirmark("resplit", "mine")
    release.mirmark("remove", "mine", "t02", "t10")
    release.add("mine", [labelled_song(release, number) for number in (16, 17, 18)])
    release.mirmark("add", "mine", "t04", "--genre", "high", "--tempo", "61.5")
    release.mirmark("add", "mine", "t11", "--tempo", "140")
    release.mirmark("add", "mine", "t12", "--artist", "Y")
    release.add("mine", [labelled_song(release, 10)])

    release.add("fixed", [song(42, artist="A30"), song(43, split="test")])
    release.mirmark("remove", "fixed", "t31")
    release.add("fixed", [song(31)])  # without its split, which format 1 then forgot

    release.mirmark("remove", "etudes", "etude-0003", "etude-0007")
    release.add("etudes", [song(50, tempo=120)])
    release.mirmark("add", "etudes", "etude-0007")
    release.mirmark("add", "etudes", "etude-0004", "--genre", "high", "--artist", "X")


def change_annotators_and_makers(release: Release) -> None:
    release.add("mine", genres(range(14, 19)), "--annotator", "second")
    release.mirmark("add", "mine", "t05", "--genre", "low", "--annotator", "second")
    release.mirmark("add", "etudes", "etude-0001", "--tempo", "61", "--annotator", "second")
    made = [
        {"file": "t00", "tempo": 117.5, "tempo_model_labelled": "librosa"},
        {"file": "t01", "tempo": 96, "tempo_checked_source": "changed 0.25 from librosa"},
    ]
    release.add("mine", made)
    release.add("mine", made, "--annotator", "third")
    draft = SONGS / "t06.model-labelled.txt"  # so the beats and the downbeats have other makers
    draft.write_text("# model-labelled by pretrained\n0.5\n2.0\n3.5\n")
    release.mirmark("add", "mine", "t06", "--downbeats", draft)
    release.add("etudes", [{"file": "etude-0005", "difficulty": "hard"}], "--keep", "difficulty")
    release.mirmark("remove", "mine", "t15")


def edit_by_hand(release: Release) -> None:
    """Edit tracks.jsonl as the manual of format 1 allowed."""
    for corpus in ("mine", "etudes"):
        if not (path := Path("data/own", corpus, "tracks.jsonl")).exists():
            continue
        head, *rows = map(json.loads, path.read_text().splitlines())
        lines = {row["id"]: row for row in rows}
        if corpus == "etudes":
            rows.append({"id": "etude-0009", "tempo": None})
        else:
            del lines["t13"]["genre"]
            lines["t07"]["tempo"] = None
        if corpus == "mine" and release.has(BEATS_AND_KEY):  # as `add --mirdata` writes them
            rows.insert(
                0, {"dataset": {"name": "tunes", "licence": "CC0", "remarks": ["Synthetic"]}}
            )
            lines["t14"] |= {"origin": "tunes", "notes": ["its tempo is the strongest of two"]}
        path.write_text("".join(f"{json.dumps(row)}\n" for row in (head, *rows)))


def cut_split_and_release(release: Release) -> None:
    parts = ({"start": 0, "end": 3}, {"start": 1.5, "end": 4.5})
    release.add(
        "cut", [song(n, licence="CC0-1.0", **part) for n in range(70, 78) for part in parts]
    )
    release.mirmark("split", "cut", "--test", "0.25", "--validation", "0.25")
    release.mirmark("describe", "cut", "--title", "Cut tunes")
    release.mirmark("release", "cut", "1.0", "--out", "../cut-1.0", "--licence", "CC0-1.0")
    release.add("cut", [song(78, start=1, end=4)])
    release.mirmark("remove", "mine", "t13", "--field", "genre")


def merge_and_settle(release: Release) -> None:
    """Correct a tempo on each of two branches and t07 on both, merge, and settle t07."""
    release.commit_all("Before the branch")
    for switch, track, tempo in ((("-c", "other"), "t08", "70"), (("-",), "t09", "75")):
        release.run("git", "switch", *switch)
        release.add("mine", [{"file": name, "tempo": tempo} for name in (track, "t07")])
        release.commit_all(f"Correct {track}")
    release.run("git", "merge", "--no-edit", "other")
    release.mirmark("add", "mine", "t07", "--tempo", "72")


def last_version(release: Release) -> None:
    change_tracks(release)
    params = [BEATS_AND_KEY_PARAMS if release.has(BEATS_AND_KEY) else FIRST_PARAMS]
    if release.has(ANNOTATORS):
        change_annotators_and_makers(release)
        params = [ANNOTATORS_PARAMS]
    if release.has(STATEMENTS):
        cut_split_and_release(release)
        merge_and_settle(release)
        params.append(STATEMENTS_PARAMS)
    edit_by_hand(release)
    for name, code in OWN_CODE.items():
        Path("src", name).write_text(code)
    YAML().dump(YAML().load(COMMON_PARAMS), Path("params.yaml"))
    release.mirmark("submit", "mine-genre", "theirs", write_table(genres(range(3, 13))))
    submitted = YAML(typ="safe").load(Path("params.yaml"))["runs"]
    theirs = {key: run for key, run in submitted.items() if run["method"] == "theirs"}
    release.run_and_commit("v2", *params, json.dumps({"runs": theirs}))


def results() -> dict[str, Any]:
    """Return what the last run stored, read from its files."""
    folds, groups = {}, {}
    for key in YAML(typ="safe").load(Path("params.yaml"))["benchmarks"]:
        parts = pd.read_parquet(f"data/splits/{key}.parquet").groupby(["round", "role"]).example
        folds[key] = {f"{fold} {role}": " ".join(sorted(names)) for (fold, role), names in parts}
        members = pd.read_parquet(f"data/splits/{key}.groups.parquet").groupby("group").track
        groups[key] = sorted(" ".join(sorted(names)) for _, names in members if len(names) > 1)
    scores = pd.read_csv("reports/mine/scores.csv", dtype={"dataset_version": str})
    return {
        "versions": dict(zip(scores.benchmark, scores.dataset_version, strict=True)),
        "folds": folds,
        "groups": groups,
        "scores": {
            f"{row.benchmark} {row.method} {row.metric} on {row.n_tracks}": row.value
            for row in scores.itertuples()
        },
    }


def exports(release: Release) -> dict[str, list[str]]:
    for corpus in YAML(typ="safe").load(Path("params.yaml"))["corpora"]:
        release.mirmark("export", corpus, "--format", "csv")
    folder = Path("data/exports")
    # The times of the etudes are long, and come from mirmark's code and not from the workspace.
    paths = [p for p in folder.rglob("*.csv") if p.stem == "tracks" or "etudes" not in p.parts]
    return {
        path.relative_to(folder).as_posix(): path.read_text("utf-8-sig").splitlines()
        for path in sorted(paths)
    }


def predictions(release: Release) -> dict[str, Any]:
    """Return each run's answer for a tune that no model has heard."""
    song(60)
    Path("new.wav").write_bytes((SONGS / "t60.wav").read_bytes())
    found = {}
    for run in YAML(typ="safe").load(Path("params.yaml"))["runs"].values():
        if not run.get("outside"):
            method = f"{run['benchmark']}/{run['method']}"
            printed = release.mirmark("predict", "new.wav", "--json", "--method", method)
            answer = json.loads(printed.splitlines()[-1])
            found[method] = {task: answer[task] for task in answer["methods"]}
    return found


def pack(path: Path) -> None:
    left_out = set(NOT_KEPT)
    for table in Path("data/features").rglob("*.parquet"):
        if table.stat().st_size > LARGEST_FEATURES:
            md5 = hashlib.md5(table.read_bytes()).hexdigest()
            left_out |= {table.as_posix(), f".dvc/cache/files/md5/{md5[:2]}/{md5[2:]}"}

    def kept(member: tarfile.TarInfo) -> tarfile.TarInfo | None:
        if member.name.removeprefix("./") in left_out or member.name.endswith("__pycache__"):
            return None
        return member.replace(uid=0, gid=0, uname="", gname="", deep=False)

    with tarfile.open(path, "w:xz", preset=9) as tar:
        tar.add(".", filter=kept)


def freeze(commit: str, folder: Path) -> None:
    release = Release(commit, folder / "release")
    release.mirmark("init", folder / "workspace")
    with chdir(folder / "workspace"):
        SONGS.mkdir()
        first_version(release)
        answers = {"v1": results()}
        last_version(release)
        answers |= {"v2": results(), "exports": exports(release)}
        answers["predictions"] = predictions(release)
        FROZEN.mkdir(exist_ok=True)
        pack(FROZEN / f"{commit}.tar.xz")
    (FROZEN / f"{commit}.json").write_text(json.dumps(answers, indent=1) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("commit", help="The release's commit or tag.")
    with tempfile.TemporaryDirectory() as temporary:
        freeze(parser.parse_args().commit, Path(temporary))
