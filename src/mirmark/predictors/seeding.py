"""Making a method's results the same in every run, however many cores there are."""

import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from threadpoolctl import threadpool_limits


@contextmanager
def repeatable(seed: int, threads: int) -> Iterator[None]:
    """Seed the global generators, and fix the number of threads."""
    seed_generators(seed)
    if torch := sys.modules.get("torch"):
        torch.set_num_threads(threads)
    # BLAS has a pool of its own, whose threads spin and take the cores from torch's.
    with threadpool_limits({"openmp": threads, "blas": 1}):
        yield


def seed_generators(seed: int) -> None:
    """Seed the global generators, since a user's method may draw from them."""
    random.seed(seed)
    np.random.seed(seed)
    if torch := sys.modules.get("torch"):
        torch.manual_seed(seed)
