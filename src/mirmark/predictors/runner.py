"""The runner: get predictors' calls on tracks, from the cache or else from the workers.

The calls that it returns together all come from one state of a user's code. Two checks see to that.
Each call lists the files that it read, which must be unchanged. And since a change may not show in
any of them, a cached track is called again whenever calls of different ages meet.
"""

import math
import os
import uuid
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from statistics import mode
from typing import TypeAlias

from mirmark.core.errors import UserError
from mirmark.core.fingerprints import fingerprint
from mirmark.core.machine import MachineError
from mirmark.core.parallel import Crashed, run_each
from mirmark.core.reads import CHANGED, SCRATCH, Reads, joined
from mirmark.core.workers import worker_count
from mirmark.formats.text import counted
from mirmark.methods.call import Call
from mirmark.predictors.calls import Request
from mirmark.predictors.seeding import repeatable, seed_generators
from mirmark.store.restore import restore_audio
from mirmark.tasks.base.task import Task

Calls: TypeAlias = dict[str, Call]  # by the request's key
Job: TypeAlias = list[list[Request]]  # by source

_FIRST_TRACKS = 5  # if all these fail, the fault is the system's and not the tracks'
_MOST_ROUNDS = 4  # of calls, each after a change that came during the one before


def run(
    name: str, requests: Sequence[Request], task: Task, also: Iterable[Request] = ()
) -> list[Call]:
    """Return a call for each request of the run `name`.

    `also` holds other runs' requests. They go along with any source that has to be loaded anyway.
    """
    keys = [request.key for request in requests]
    wanted = dict(zip(keys, requests, strict=True))
    calls = _unchanged({key: call for key, r in wanted.items() if (call := r.stored())})[0]
    new = {request.source.key for key, request in wanted.items() if key not in calls}
    total = len({request.source.key for request in requests})
    print(f"{name}: running on {len(new)} of {total} tracks; the cache has the rest", flush=True)
    others = {r.key: r for r in (also if new else ()) if r.source.key in new and not r.stored()}
    state = uuid.uuid4().hex if any(r.predictor.is_own for r in requests) else ""
    cause, checks = "", _checks(wanted, calls)
    for _ in range(_MOST_ROUNDS):
        missing = {key: request for key, request in wanted.items() if key not in calls}
        if not checks and not missing:
            return [calls[key] for key in keys]
        if cause:
            print(f"{name}: {cause}, so its earlier predictions are made again", flush=True)
        again = {key: wanted[key] for key in checks}
        made = _make(name, others | missing | again, task, state, wanted, calls)
        outdated = {calls[key].state for key in checks if not made[key].agrees_with(calls[key])}
        calls = {key: call for key, call in calls.items() if call.state not in outdated}
        state = mode(call.state for call in calls.values()) if calls else state
        calls |= {key: made[key] for key in (*missing, *checks)}
        for key in [key for key in calls if calls[key].state != state]:  # now known to be the same
            calls[key] = replace(calls[key], state=state)
            wanted[key].store(calls[key])
        calls, changed = _unchanged(calls)
        cause = f"{changed[0]} changed" if changed else "a cached track now gets another prediction"
        others, checks = {}, []
    raise UserError(
        f"{name}: {cause}, again and again while it ran. Run `dvc repro` when that has stopped. "
        "If it writes a file itself, have it use a temporary folder."
    )


def _unchanged(calls: Calls) -> tuple[Calls, list[str]]:
    """Return the calls that read each file as it is now, and the files that have changed."""
    now, reads = cache(fingerprint), joined(call.reads for call in calls.values())
    scratch = {name for name, seen in reads.items() if seen == SCRATCH}

    def changed(reads: Reads) -> list[str]:
        return [
            n
            for n, seen in reads.items()
            if n not in scratch and (seen == CHANGED or seen != now(n))
        ]

    return {key: call for key, call in calls.items() if not changed(call.reads)}, changed(reads)


def _checks(wanted: Mapping[str, Request], calls: Calls) -> list[str]:
    """Choose the cached calls to repeat: one for each state, unless there is only one in all.

    A point of a grid may depend on things of its own, so each that has several states is checked.
    """
    states = defaultdict(set)
    for key, request in wanted.items():
        if request.predictor.is_own:
            states[request.predictor].add(calls[key].state if key in calls else None)
    if len(set().union(*states.values())) < 2:
        return []
    chosen: dict[tuple[str, object], str] = {}
    for key in sorted(calls, key=lambda key: (bool(calls[key].error), wanted[key].source.duration)):
        predictor = wanted[key].predictor
        chosen.setdefault((calls[key].state, len(states[predictor]) > 1 and predictor), key)
    return list(chosen.values())


def _make(
    name: str,
    requests: Mapping[str, Request],
    task: Task,
    state: str,
    wanted: Mapping[str, Request],
    known: Calls,
) -> Calls:
    """Make calls. A system that has not worked yet first gets a few tracks, as a trial."""
    restore_audio(r.source.track for r in requests.values() if r.source.track)
    by_predictor = defaultdict(list)
    for key, request in wanted.items():
        by_predictor[request.predictor].append(key)
    made: Calls = {}

    def error(key: str) -> str:
        call, (predictor, source) = made.get(key) or known[key], wanted[key]
        return predictor.prediction(call, task, source.duration).error

    for predictor, keys in by_predictor.items():
        if new := [key for key in keys if key in requests]:
            predictor.install()
        if new and predictor.is_system and all(error(key) for key in keys if key in known):
            first = new[: max(_FIRST_TRACKS, worker_count())]
            made |= _on_workers(name, {key: requests[key] for key in first}, state)
            if all(map(error, tried := [key for key in keys if key in made or key in known])):
                details = (made.get(tried[0]) or known[tried[0]]).details
                raise UserError(
                    f"{predictor.name} failed on all of its first {counted(len(tried), 'track')}. "
                    f"On {wanted[tried[0]].source.name}: {error(tried[0])}\n{details}".strip()
                )
    made |= _on_workers(name, {key: r for key, r in requests.items() if key not in made}, state)
    # A failure is kept only now, so that a system that could not start at all is tried again.
    for key in (key for key in made if made[key].error):
        requests[key].store(made[key])
    return made


def _on_workers(name: str, requests: Mapping[str, Request], state: str) -> Calls:
    if not requests:
        return {}
    by_source = defaultdict(list)
    for request in requests.values():
        by_source[request.source.key].append(request)
    # Long tracks go first, so that no core is left alone with one at the end.
    tracks = sorted(by_source.values(), key=lambda own: -own[0].source.duration)
    kind = tracks[0][0].predictor
    count = math.ceil(len(tracks) / kind.tracks_per_job)
    if kind.tracks_per_job > 1 and not os.environ.get("MIRMARK_SCHEDULER"):
        count = min(count, worker_count())
    jobs = [tracks[number::count] for number in range(count)]
    results = run_each(partial(_work, state), jobs, f"Running {name}", lasting=kind.is_system)
    calls: Calls = {}
    for job, result in zip(jobs, results, strict=True):
        if isinstance(result, Crashed):
            result.stop_if_killed(where := f"{name} on {job[0][0].source.name}")
            if kind.is_system:  # which has a process of its own, so this is not its fault
                raise MachineError(f"{where}: our worker's process died")
            if kind.tracks_per_job > 1:
                raise UserError(f"{name} crashed its process. It may have run out of memory.")
            result = {request.key: Call(error=result.reason) for request in job[0]}
        calls |= result
    return calls


def _work(state: str, job: Job) -> Calls:
    for predictor in dict.fromkeys(request.predictor for track in job for request in track):
        predictor.load()  # its libraries must be imported before their threads are limited
    calls = {}
    with repeatable(0, threads=1):  # a cluster's worker may have let torch take every core
        for track in job:
            loaded = track[0].source.load()
            for request in track:
                predictor, source = request
                seed_generators(source.seed)  # so that the order of the tracks has no effect
                try:
                    (call,) = predictor.call([loaded])
                except MachineError as error:
                    raise MachineError(
                        f"{predictor.name} on {source.name}: {error.args[0]}"
                    ) from None
                calls[request.key] = call = replace(call, state=state)
                if not call.error:
                    request.store(call)
    return calls
