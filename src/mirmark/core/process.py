"""How each of mirmark's processes starts, and how it ends after an error."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from mirmark.core.errors import UserError
from mirmark.core.machine import MachineError, stop_if_machine_failed
from mirmark.core.numba_cache import use_private_cache
from mirmark.core.planned_code import guard_planned_code
from mirmark.core.progress import heartbeat


def prepare_process() -> None:
    """Make waiting threads sleep, and give this process a numba cache of its own.

    Call it before any numerical library is loaded.
    """
    # A thread that spins while it waits for another takes the core that the other one needs.
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")
    use_private_cache()
    guard_planned_code()


@contextmanager
def reported() -> Iterator[None]:
    """Run a stage or a command. A user's or the machine's error ends it with no traceback."""
    prepare_process()
    try:
        try:
            with heartbeat():
                yield
        except (MemoryError, RuntimeError) as error:
            stop_if_machine_failed(error)
            raise
    except (UserError, MachineError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(130)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        sys.exit(f"error: {place}{error.strerror or error}")
