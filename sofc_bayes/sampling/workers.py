"""Parallel work whose outcome does not depend on the number of workers, and the limits on it.

The workers are threads: the kernels release the interpreter lock, and threads need no pickling,
no guard in the user's script and no start-up time, under any start method or in a notebook.
"""

from __future__ import annotations

import math
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from sofc_bayes._types import Array
from sofc_bayes.sampling.problem import Problem

_Item = TypeVar("_Item")
#: Those that the work of this thread is held to.
_limits: ContextVar[Limits | None] = ContextVar("limits", default=None)


class LimitReached(Exception):
    """The work has used up its evaluations or its time."""

    def __init__(self, ending: str) -> None:
        super().__init__(ending)
        #: "budget" or "time".
        self.ending = ending


class Limits:
    """Counts evaluations of the likelihood, and refuses those that are too many or too late."""

    def __init__(self, evaluations: float = math.inf, deadline: float = math.inf) -> None:
        #: The deadline is a reading of ``time.perf_counter``.
        self.evaluations, self.deadline, self.spent = evaluations, deadline, 0
        self._lock = threading.Lock()

    @property
    def left(self) -> float:
        return self.evaluations - self.spent

    def spend(self, count: int) -> None:
        if time.perf_counter() > self.deadline:
            raise LimitReached("time")
        with self._lock:
            if count > self.left:
                raise LimitReached("budget")
            self.spent += count

    def cancel(self) -> None:
        """Make every thread stop at its next evaluation."""
        self.deadline = -math.inf

    def watch(self, problem: Problem) -> Any:
        """The same problem, with every evaluation counted here."""
        return _Watched(problem, self)


def in_time(items: Iterable[_Item]) -> Iterator[_Item]:
    """The items of a long loop, which ends in ``LimitReached`` if a mapper's deadline passes."""
    for item in items:
        if limits := _limits.get():
            limits.spend(0)
        yield item


@contextmanager
def _held_to(limits: Limits) -> Iterator[None]:
    token = _limits.set(limits)
    try:
        yield
    finally:
        _limits.reset(token)


class _Watched:
    def __init__(self, problem: Problem, limits: Limits) -> None:
        self._problem, self._limits = problem, limits

    def __getattr__(self, name: str) -> Any:
        attribute = getattr(self._problem, name)
        if name not in ("log_prob", "residuals", "evaluate"):
            return attribute

        def counted(points: Array) -> Array:
            self._limits.spend(math.prod(points.shape[:-1]))
            return attribute(points)

        return counted

    def simpler(self) -> list[Any]:
        return [_Watched(problem, self._limits) for problem in self._problem.simpler()]


class Mapper:
    """Like the built-in ``map`` for one iterable, but returns a list, and keeps the deadline."""

    def __init__(self, apply: Callable[..., Iterable[Any]] = map) -> None:
        self.apply = apply
        self.limits = Limits()

    def __call__(self, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        limits = self.limits

        def held(item: Any) -> Any:
            limits.spend(0)
            with _held_to(limits):
                return function(item)

        return list(self.apply(held, items))

    @contextmanager
    def within(self, limits: Limits) -> Iterator[None]:
        """Hold the work of a block to these limits."""
        before, self.limits = self.limits, limits
        try:
            with _held_to(limits):
                yield
        except KeyboardInterrupt:
            limits.cancel()
            raise
        finally:
            self.limits = before


serial = Mapper()


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@contextmanager
def parallel(workers: int | None = None) -> Iterator[Mapper]:
    """A mapper over ``workers`` threads. BLAS keeps to one, so that its sums never reorder."""
    workers = workers or min(4, available_cores())
    with threadpool_limits(1):
        if workers == 1:
            yield Mapper()
            return
        pool = ThreadPoolExecutor(workers)
        try:
            yield Mapper(pool.map)
        finally:
            pool.shutdown(cancel_futures=True)


def stream(seed: int, purpose: str, *counters: int) -> np.random.Generator:
    """The random numbers of one piece of work, named by what it is and not by who does it."""
    key = (int.from_bytes(purpose.encode("ascii"), "big"), *map(int, counters))
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
