"""What tests need of the operating system, in a form that also works or skips on Windows."""

import os
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

# On Windows, SIGTERM ends a process as abruptly, and the signal's number is its exit status.
KILL = getattr(signal, "SIGKILL", signal.SIGTERM)
KILLED_STATUS = -KILL if os.name == "posix" else KILL
SCRIPTS = "bin" if os.name == "posix" else "Scripts"  # a virtual environment's folder of programs

needs_sh = pytest.mark.skipif(os.name != "posix", reason="it needs a POSIX shell or its tools")
needs_signals = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX signals")


def start_job(command, **options):
    """Start a command as a terminal does, for `signal_job`. The test `needs_signals`."""
    return subprocess.Popen(
        command,
        start_new_session=True,
        # A shell's background job ignores Ctrl-C, and its children would inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **options,
    )


def signal_job(process, number):
    os.killpg(process.pid, number)


def kill_with_children(process):
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(process.pid)
        for each in [parent, *parent.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                each.kill()
    process.wait()


def symlink(link, target):
    """Make a symbolic link, or skip the test where Windows does not let this user make one."""
    try:
        Path(link).symlink_to(target, target_is_directory=Path(target).is_dir())
    except OSError:
        if os.name == "posix":
            raise
        pytest.skip("symbolic links need Developer Mode")
