import faulthandler
import os
import signal
import sys
from functools import partial

import loky
import pytest
from platforms import KILL, needs_signals
from threadpoolctl import threadpool_info, threadpool_limits

from mirmark.core.errors import UserError
from mirmark.core.parallel import Crashed, run_each


@pytest.fixture(params=["forked", "lasting"])
def run_jobs(request, monkeypatch, two_workers):
    if request.param == "forked" and sys.platform != "linux":
        pytest.skip("workers are forked on Linux only")
    monkeypatch.setattr("mirmark.core.parallel.can_fork", lambda: True)
    return partial(run_each, title="", lasting=request.param == "lasting")


def test_a_crash_costs_only_the_job_that_crashed(run_jobs):
    def decode(number):
        if number == 3:
            os.kill(os.getpid(), KILL)
        return number * 2

    assert run_jobs(decode, range(8)) == [0, 2, 4, Crashed(), 8, 10, 12, 14]


@needs_signals
@pytest.mark.parametrize(("number", "killed"), [(KILL, True), (signal.SIGABRT, False)])
def test_a_kill_from_outside_is_told_from_a_crash(run_jobs, number, killed):
    def die(_):
        faulthandler.disable()
        os.kill(os.getpid(), number)

    assert run_jobs(die, [0])[0].killed == killed


def test_workers_use_one_thread_each(monkeypatch, run_jobs):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    loky.get_reusable_executor().shutdown()  # so that new workers start under that setting

    def threads(_):
        import numpy  # noqa: F401

        return {pool["num_threads"] for pool in threadpool_info()}

    with threadpool_limits(2):
        assert run_jobs(threads, [0]) == [{1}]


def test_an_error_in_a_job_is_raised(run_jobs):
    def fail(_):
        raise UserError("no")

    with pytest.raises(UserError, match="no"):
        run_jobs(fail, [0])
