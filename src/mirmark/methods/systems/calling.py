"""Giving a system one track. It runs in a process that can crash or be killed without harm."""

import atexit
import json
import os
import queue
import signal
import subprocess
import tempfile
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from mirmark.core import numba_cache
from mirmark.core.hashing import derive_seed
from mirmark.core.layout import OWN_CODE
from mirmark.core.machine import KILLED, MachineError, blames_machine, was_killed
from mirmark.core.reads import Recorder, changed_files, words_of
from mirmark.core.types import Array
from mirmark.formats.limits import MAX_TEXT_BYTES
from mirmark.formats.text import one_line
from mirmark.methods.call import Call
from mirmark.methods.systems import child
from mirmark.methods.systems.entry import AUDIO, OUTPUT, SEED, System, filled
from mirmark.methods.systems.environments import variables

_LOG_BYTES = 4000
_LEAST_START_SECONDS = 120.0  # for a function's imports, which do not count against its timeout
_LONGEST_REASON = 300
_LAST_LINES = 6


def call_system(system: System, version: str, python: str, y: Array, training: int = 0) -> Call:
    """Call a system on `y`, which is mono at its rate. `training` counts the run's seeds."""
    seed = derive_seed(y.tobytes(), training) if training else derive_seed(y.tobytes())
    with tempfile.TemporaryDirectory() as name:
        # The file's name and folder say nothing of the track.
        folder = Path(name)
        if system.function:
            y.astype(np.float32).tofile(folder / "samples")
            request = {
                "samples": str(folder / "samples"),
                "sr": system.sr,
                "seed": seed,
            }
            arguments = system.model_dump(mode="json", include=set(system.arguments))
            return Call(**_ask(system, version, python, request | {"arguments": arguments}))
        soundfile.write(folder / "audio.wav", np.clip(y, -1, 1), system.sr, "PCM_16")
        (folder / "out").mkdir()
        places = {AUDIO: str(folder / "audio.wav"), OUTPUT: str(folder / "out/answer")}
        words = filled(system.command, places | {SEED: str(seed)})
        reply = _ask(system, version, python, {"command": words, "stdout": str(folder / "stdout")})
        return _program_call(system, folder, reply)


@atexit.register
def stop_systems() -> None:
    while _running:
        _running.popitem()[1].stop()


class _Child:
    """A running child.py. It stays for the next track, so that a model is loaded once."""

    def __init__(self, system: System, python: str, recorder: Recorder) -> None:
        self._log = tempfile.TemporaryFile("a+b")  # noqa: SIM115
        self._replies: queue.Queue[bytes] = queue.Queue()
        self._held = ExitStack()
        compiled = {numba_cache.VARIABLE: self._held.enter_context(numba_cache.private_cache())}
        self.recorder = recorder
        environment = variables(python, system) | compiled
        self.process = subprocess.Popen(
            [python, child.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=environment | recorder.variables(environment),
            start_new_session=True,  # so that its subprocesses are killed with it
        )
        threading.Thread(target=self._read_replies, daemon=True).start()

    def ask(self, request: dict[str, Any], timeout: float) -> dict[str, Any]:
        assert self.process.stdin
        self._log.truncate(0)
        with suppress(BrokenPipeError):
            self.process.stdin.write(json.dumps(request).encode() + b"\n")
            self.process.stdin.flush()
        deadline, line = time.monotonic() + timeout, b""
        # A process that the system forked may keep the pipe open after a crash.
        while not line and self.process.poll() is None and time.monotonic() < deadline:
            with suppress(queue.Empty):
                line = self._replies.get(timeout=0.1)
        self._log.seek(max(self._log.seek(0, os.SEEK_END) - _LOG_BYTES, 0))
        details = self._log.read().decode(errors="replace").strip()
        if line:
            reply: dict[str, Any] = json.loads(line)
            return {"details": details} | reply
        status = self.process.poll()
        self.stop()
        why = (
            f"no answer within {timeout:g} s" if status is None else f"it {_describe_exit(status)}"
        )
        return {"error": why, "details": details, "status": status}

    def stop(self) -> None:
        if self._log.closed:
            return
        if hasattr(os, "killpg"):
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        else:
            subprocess.run(
                ["taskkill", "/F", "/T", "/PID", str(self.process.pid)], capture_output=True
            )
        self.process.wait()
        with suppress(OSError):
            assert self.process.stdin
            self.process.stdin.close()
        self._log.close()
        self._held.close()

    def _read_replies(self) -> None:
        assert self.process.stdout
        with self.process.stdout as lines:
            for line in lines:
                self._replies.put(line)


_running: dict[tuple[str, str], _Child] = {}  # by workspace and version of the system


def _ask(system: System, version: str, python: str, request: dict[str, Any]) -> dict[str, Any]:
    key = (os.getcwd(), version)
    load = {"function": system.function, "folder": str(OWN_CODE.absolute())}
    reply: dict[str, Any] = {}
    if key in _running and changed_files(_running[key].recorder.reads):
        _running.pop(key).stop()  # it may hold what it read before the change
    is_new = key not in _running
    recorder = (
        Recorder(libraries=not system.has_own_environment) if is_new else _running[key].recorder
    )
    recorder.named.update(words_of([system.command, system.arguments]))
    with recorder.recording():
        if is_new:
            _running[key] = _Child(system, python, recorder)
            if system.function:
                reply = _running[key].ask(load, max(system.timeout, _LEAST_START_SECONDS))
        if "error" in reply:
            _running[key].stop()
        else:
            reply = _running[key].ask(load | request, system.timeout)
    process, reply["reads"] = _running[key].process, recorder.reads
    if process.returncode is not None:
        del _running[key]
        if process.returncode == child.IDLE_STATUS and not is_new:
            return _ask(system, version, python, request)  # it had exited while idle
    _stop_if_machine_failed(reply)
    if "error" in reply:
        reply.pop("status", None)
        return reply | {"error": _reason(reply["error"])}
    return reply if system.command else reply | {"details": "", "cold": is_new}


def _stop_if_machine_failed(reply: dict[str, Any]) -> None:
    if was_killed(reply.get("status")):
        raise MachineError(KILLED)
    # Only the last lines count, since a library may warn of low memory and then do without.
    last_lines = reply["details"].splitlines()[-_LAST_LINES:] if reply.get("status") else []
    for line in (*reply.get("causes", ()), *last_lines):
        if blames_machine(line):
            raise MachineError(_reason(line))
    reply.pop("causes", None)


def _program_call(system: System, folder: Path, reply: dict[str, Any]) -> Call:
    status, details = reply.pop("status", 0), reply["details"].replace(str(folder), "")
    written = sorted(path for path in (folder / "out").rglob("*") if path.is_file())
    if not any(OUTPUT in word for word in system.command):
        written = [folder / "stdout"]
    if "error" in reply:
        error = reply["error"]
    elif status:
        error = _reason(": ".join([f"it {_describe_exit(status)}", *details.splitlines()[-1:]]))
    elif len(written) != 1:
        error = f"it wrote {len(written) or 'no'} files at {OUTPUT}, where one is expected"
    elif written[0].stat().st_size > MAX_TEXT_BYTES:
        error = "its answer is too large for a label"
    else:
        output = written[0].read_bytes().decode("latin-1")
        return Call(output=output, seconds=reply["seconds"], reads=reply["reads"])
    return Call(error=error, details=reply["details"], reads=reply["reads"])


def _describe_exit(status: int) -> str:
    return f"crashed ({signal.strsignal(-status)})" if status < 0 else f"ended with status {status}"


def _reason(text: str) -> str:
    return one_line(text)[:_LONGEST_REASON]
