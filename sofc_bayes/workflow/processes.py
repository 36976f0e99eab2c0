"""Local worker processes, for many fits at once."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from loky import ProcessPoolExecutor

from sofc_bayes.inference.workers import available_cores


@contextmanager
def process_pool(workers: int | None = None) -> Iterator[Executor]:
    """Fresh interpreters that do not run the user's script again, so it needs no main guard."""
    pool = ProcessPoolExecutor(workers or available_cores())
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)
