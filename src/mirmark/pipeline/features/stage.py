"""The features stage: write a benchmark's feature tables, and a hash of each run's inputs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mirmark.core import layout
from mirmark.core.cache import Cache
from mirmark.core.errors import UserError
from mirmark.core.files import write_json
from mirmark.core.hashing import digest
from mirmark.core.reads import CHANGED, joined
from mirmark.core.types import Array, label_to_json
from mirmark.features.own_table import read_own_table
from mirmark.features.registry import make_feature_set
from mirmark.features.tables import write_features
from mirmark.formats.text import counted
from mirmark.pipeline.features.extract import Wanted, extract, reads_of, wanted
from mirmark.pipeline.features.timing import seconds_per_track
from mirmark.store.examples import Example, read_examples
from mirmark.store.folds import benchmark_folds
from mirmark.store.inputs import FEATURE_TIMING_FILE, asked_roles, outside_predictions, table_path
from mirmark.store.params import Params
from mirmark.store.plan import check_libraries, read_plan
from mirmark.store.states import features_record, record_state

Rows = Iterator[tuple[str, Array | str]]


def write_feature_tables(params: Params, benchmark: str) -> None:
    check_libraries()
    # The plan lists each method's inputs, so no method has to be imported here.
    needs = (plan := read_plan(f"features/{benchmark}"))["needs"]
    examples = _with_audio(params, benchmark, needs)
    users: dict[str, list[Example]] = {}
    for name in sorted({name for need in needs.values() for name in need["sets"]}):
        kinds = {kind for need in needs.values() if name in need["sets"] for kind in need["kinds"]}
        if chosen := [example for example in examples if example.kind in kinds]:
            users[name] = chosen

    own = {name: path for name in users if (path := params.features.get(name, {}).get("table"))}
    items = {
        name: wanted(make_feature_set(name, params.features.get(name, {})), chosen, params.seed)
        for name, chosen in users.items()
        if name not in own
    }
    cache = Cache(layout.cache_folder())
    computed, errors = extract((i for group in items.values() for i in group), cache, params.seed)
    total = len({example.track.key for chosen in users.values() for example in chosen})
    print(f"{benchmark}: computed features for {computed} of {counted(total, 'track')}")

    reads = joined(reads_of(item, cache) for group in items.values() for item in group)
    if changed := [name for name in reads if name and reads[name] == CHANGED]:
        raise UserError(
            f"{changed[0]} changed while features were computed. Run `dvc repro` again."
        )
    record_state(features_record(benchmark), plan, reads)

    digests: dict[str, dict[str, str]] = {name: {} for name in users}
    for name, chosen in users.items():
        if name in own:
            columns, rows = _own_rows(Path(own[name]), chosen)
            dtype = "float32"
        else:
            feature_set = items[name][0].feature_set
            columns, dtype = feature_set.columns, feature_set.dtype
            rows = _cached_rows(items[name], cache, errors)
            if all(item.key in errors for item in items[name]):
                raise UserError(f"every track of {benchmark} has {errors[items[name][0].key]}.")
        write_features(
            table_path(benchmark, name), _hashing_rows(rows, digests[name]), columns, dtype
        )
    for reason in sorted(set(errors.values())):
        count = list(errors.values()).count(reason)
        print(f"{benchmark}: {counted(count, 'example')} with {reason}")
    _write_inputs(params, benchmark, needs, digests)
    seconds = seconds_per_track(items, errors, cache)
    times = {
        method: sum(seconds.get(name, 0.0) for name in need["sets"])
        for method, need in needs.items()
    }
    write_json(layout.FEATURES / benchmark / FEATURE_TIMING_FILE, times)


def _with_audio(params: Params, benchmark: str, needs: dict[str, Any]) -> list[Example]:
    """Return the examples that have audio. Raise an error if a run needs one that has none."""
    examples = list(read_examples(benchmark).values())
    for method in params.runs_of(benchmark):
        need = needs[method]
        tracks = [example.track for example in examples if example.kind in need["kinds"]]
        chroma = sum(track.is_chroma for track in tracks)
        if chroma and need["audio"] and not need["chroma"]:
            raise UserError(
                f"{benchmark}: {method} needs audio, and has only chroma for "
                f"{counted(chroma, 'track')}."
            )
        if (need["sets"] or need["audio"]) and (silent := [t for t in tracks if not t.content]):
            raise UserError(
                f"{benchmark}: {method} needs audio, and has only labels for "
                f"{counted(len(silent), 'track')}. "
                f"Put your audio in the copy of {silent[0].corpus}, or select other benchmarks "
                "with `mirmark use SUITE --only BENCHMARK`."
            )
    return [example for example in examples if example.track.content]


def _cached_rows(items: list[Wanted], cache: Cache, errors: dict[str, str]) -> Rows:
    for item in items:
        value = errors.get(item.key) or cache.get_array(item.key)
        if value is None:
            raise UserError(
                f"the features of {item.example.id} are not in {cache.folder}. "
                "All workers must share that folder, and nothing may prune it during a run."
            )
        yield item.example.id, value


def _own_rows(path: Path, examples: list[Example]) -> tuple[tuple[str, ...], Rows]:
    columns, rows = read_own_table(path, [example.track.id for example in examples])
    if absent := [example.track.id for example in examples if example.track.id not in rows]:
        lacking = counted(len(absent), "track")
        print(f"{path} has no row for {lacking}, such as {absent[0]}. Each is a miss")
    return columns, ((e.id, rows.get(e.track.id, f"no row in {path}")) for e in examples)


def _hashing_rows(rows: Rows, digests: dict[str, str]) -> Rows:
    for example, value in rows:
        digests[example] = digest(value if isinstance(value, str) else value.tobytes())
        yield example, value


def _write_inputs(
    params: Params, benchmark: str, needs: dict[str, Any], digests: dict[str, dict[str, str]]
) -> None:
    """Write a file for each run that hashes exactly its inputs. DVC reruns it on a change."""
    examples, folds = read_examples(benchmark), benchmark_folds(benchmark)
    described = {e.id: digest(e.duration, e.track.collection) for e in examples.values()}
    # No method sees a test label, so a correction of one reruns none.
    taught = {id_ for fold in folds for id_ in (*fold.train, *fold.validation)}
    labelled = {
        e.id: digest(label_to_json(e.label) if e.id in taught else None, e.group)
        for e in examples.values()
    }
    for method, need in needs.items():
        used = {id_ for id_, example in examples.items() if example.kind in need["kinds"]}
        roles = [
            [
                [id_ for id_ in ids if id_ in used]
                for ids in (fold.train, fold.validation, fold.test)
            ]
            for fold in folds
        ]
        inputs = {"examples": digest({id_: described[id_] for id_ in used}, roles)}
        if need["learns"]:
            inputs["training"] = digest({id_: labelled[id_] for id_ in used})
        for name in need["sets"]:
            inputs[f"features {name}"] = digest({i: digests.get(name, {}).get(i) for i in used})
        if need["tasks"]:
            labels = {
                i: [label_to_json(examples[i].labels.get(t)) for t in need["tasks"]]
                for i in used & taught
            }
            inputs["labels"] = digest(labels)
        if need.get("checked"):
            inputs["drafts"] = digest({i: examples[i].drafts for i in used & taught})
        if need["audio"]:
            heard = {i: [examples[i].track.content, vars(examples[i].recipe)] for i in used}
            inputs["audio"] = digest(heard, asked_roles(params, benchmark, method))
        if need["outside"]:
            stored = outside_predictions(params, benchmark, need["outside"])
            inputs["predictions"] = digest({key: p.to_row() for key, p in stored.items()})
        write_json(layout.FEATURES / benchmark / f"{method}.json", inputs)
