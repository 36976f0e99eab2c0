"""Parallel work whose outcome does not depend on the number of workers.

The workers are threads: the kernels release the interpreter lock, and threads need no pickling,
no guard in the user's script and no start-up time, under any start method or in a notebook.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from threadpoolctl import threadpool_limits

#: Like the built-in ``map`` for one iterable, but returns a list.
Mapper: TypeAlias = Callable[[Callable[[Any], Any], Iterable[Any]], list[Any]]


def serial(function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    return [function(item) for item in items]


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@contextmanager
def parallel(workers: int | None = None) -> Iterator[Mapper]:
    """A mapper over ``workers`` threads. BLAS keeps to one, so that its sums never reorder."""
    workers = workers or min(4, available_cores())
    with threadpool_limits(1):
        if workers == 1:
            yield serial
            return
        pool = ThreadPoolExecutor(workers)
        try:
            yield lambda function, items: list(pool.map(function, items))
        finally:
            pool.shutdown(cancel_futures=True)


def stream(seed: int, purpose: str, *counters: int) -> np.random.Generator:
    """The random numbers of one piece of work, named by what it is and not by who does it."""
    key = (int.from_bytes(purpose.encode("ascii"), "big"), *map(int, counters))
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
