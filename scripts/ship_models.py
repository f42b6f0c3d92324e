"""Copy the models of a workspace that has run the suite `pretrained` into the package.

python scripts/ship_models.py WORKSPACE [--only MODEL] [--to FOLDER]

It also writes the sketches by which reports recognise the recordings that the models learned from.
Nothing is replaced unless all the models pass the checks. With `--only`, the other models and the
sketches stay, so that model must have learned from the same recordings as the one it replaces.
"""

import argparse
import shutil
from contextlib import chdir
from pathlib import Path

from mirmark.core import layout
from mirmark.core.cache import Cache
from mirmark.core.errors import UserError
from mirmark.core.files import write_bytes
from mirmark.core.process import reported
from mirmark.core.types import Track
from mirmark.corpora.origins import seen_tracks
from mirmark.corpora.storage.tables import read_tracks
from mirmark.methods.pretrained.catalogue import MODELS, RECORDED, RENDERED, WEIGHTS, ShippedModel
from mirmark.methods.pretrained.sketches import SKETCH_FILE, Sketches
from mirmark.methods.saving import MODEL_FILE
from mirmark.pipeline.train.heard import fingerprint_keys
from mirmark.store.examples import read_examples
from mirmark.store.folds import benchmark_folds
from mirmark.store.inputs import TIMING_FILE, model_folder
from mirmark.store.params import Params, Run, load_params

MOST_BYTES = 10_000_000


def ship_models(workspace: Path, target: Path, only: str | None = None) -> int:
    """Replace the models and sketches in `target`, and return their size in bytes."""
    models = [model for model in MODELS if only in (None, model.name)]
    files: dict[Path, bytes] = {}
    recordings: dict[str, Track] = {}
    learners: dict[str, set[str]] = {}  # by corpus
    with chdir(workspace):
        params = load_params()
        for model in models:
            run = trained_run(params, model)
            learned = training_recordings(params, run)
            recordings |= {track.key: track for track in learned}
            for track in learned:
                learners.setdefault(track.corpus, set()).add(model.name)
            files |= {Path(model.name, name): data for name, data in model_files(run).items()}
            print(f"{model.name}: {run.benchmark}/{run.method}, from {len(learned)} recordings")
        if not only:
            sketches = sketches_of(list(recordings.values()), learners)
            files[Path(SKETCH_FILE.name)] = sketches.to_bytes()
    if only:
        kept = (path.relative_to(target) for path in target.rglob("*") if path.is_file())
        files |= {path: (target / path).read_bytes() for path in kept if path.parts[0] != only}
    if (size := sum(map(len, files.values()))) > MOST_BYTES:
        raise UserError(f"the files take {size:,} bytes, and the limit is {MOST_BYTES:,}.")
    for model in models:
        shutil.rmtree(target / model.name, ignore_errors=True)
    for path, data in files.items():
        write_bytes(target / path, data)
    return size


def trained_run(params: Params, model: ShippedModel) -> Run:
    """Return the first run in params.yaml that trains a model's method for one of its tasks."""
    for run in params.runs.values():
        if run.method == model.method and params.benchmarks[run.benchmark].task in model.tasks:
            if not (model_folder(run) / MODEL_FILE).exists():
                raise UserError(f"{run.benchmark}/{run.method} is not trained. Run `dvc repro`.")
            return run
    raise UserError(f"no run here trains {model.method}. Run `mirmark use pretrained`.")


def model_files(run: Run) -> dict[str, bytes]:
    paths = [path for path in model_folder(run).iterdir() if path.name != TIMING_FILE]
    files = {path.name: path.read_bytes() for path in paths}
    if b'"skops"' in files[MODEL_FILE]:
        raise UserError(
            f"{run.method} holds scikit-learn objects, which open only under a like version. "
            "Store plain arrays."
        )
    return files


def training_recordings(params: Params, run: Run) -> list[Track]:
    """Return the recordings that a run learned from, once all its data is known to be declared."""
    benchmark = params.benchmarks[run.benchmark]
    fold, examples = benchmark_folds(run.benchmark)[0], read_examples(run.benchmark)
    keys = {examples[id_].track.key for id_ in (*fold.train, *fold.validation)}
    borrows, recordings = run.borrow or benchmark.only_tests, []
    for corpus in (benchmark.corpus, *(benchmark.train_on if borrows else ())):
        tracks = [track for track in read_tracks(corpus) if track.key in keys]
        recorded, rendered = (seen_tracks(names, tracks, {}) for names in (RECORDED, RENDERED))
        for track in tracks:
            if track.id not in recorded and track.id not in rendered:
                raise UserError(
                    f"{run.method} learned from {track.key}, which is not of the training data "
                    "that methods/pretrained/catalogue.py names."
                )
            if track.id in recorded and track.split == "test":
                raise UserError(f"{run.method} learned from {track.key}, which is a test track.")
            if track.id in recorded and not track.split:
                raise UserError(
                    f"{run.method} learned from {track.key}, which is in no official training "
                    f"split. Train on a complete copy of {corpus}."
                )
        recordings += [track for track in tracks if track.id in recorded]
    return recordings


def sketches_of(tracks: list[Track], learners: dict[str, set[str]]) -> Sketches:
    cache, fingerprints = Cache(layout.cache_folder()), {}
    for name, key in fingerprint_keys(tracks, cache).items():
        if (fingerprint := cache.get_array(key)) is None:
            raise UserError(f"{name} has no fingerprint. See the audit's report.")
        fingerprints[name] = fingerprint
    return Sketches.of(fingerprints, {track.key: learners[track.corpus] for track in tracks})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("workspace", type=Path)
    parser.add_argument("--to", type=Path, default=WEIGHTS, help="by default, the package's folder")
    parser.add_argument("--only", choices=[model.name for model in MODELS])
    arguments = parser.parse_args()
    with reported():
        size = ship_models(arguments.workspace, arguments.to.resolve(), arguments.only)
        print(f"Wrote {size / 1e6:.1f} MB to {arguments.to}.")
