"""The two places where jobs can run. Each holds only a few jobs and answers at any time."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack
from typing import Any, TypeVar

from sofc_bayes.campaign.jobs import Answer, Job, perform
from sofc_bayes.errors import InputError
from sofc_bayes.workflow.processes import process_pool

Key = TypeVar("Key")

_ATTEMPTS = 3
_DIED = {"error": "its worker died again and again, perhaps for want of memory. Try it with `fit`."}
_CONNECT_SECONDS = 15


class _Process:
    """A pool of one, so that its death takes no other worker's job with it."""

    def __init__(self) -> None:
        self._stack = ExitStack()
        self._start()

    def _start(self) -> None:
        self._pool = self._stack.enter_context(process_pool(1))

    def submit(self, job: Job) -> Future[Answer]:
        try:
            return self._pool.submit(perform, *job)
        except BrokenExecutor:
            self.close()
            self._start()
            return self.submit(job)

    def close(self) -> None:
        self._stack.close()


def on_processes(jobs: Iterator[tuple[Key, Job]], workers: int) -> Iterator[tuple[Key, Answer]]:
    """Answers as they come. A process starts only when there is a job for it."""
    running: dict[Future[Answer], tuple[_Process, Key, Job, int]] = {}
    with ExitStack() as stack:
        while len(running) < workers and (waiting := next(jobs, None)):
            stack.callback((process := _Process()).close)
            running[process.submit(waiting[1])] = process, *waiting, 1
        waiting = next(jobs, None)
        while running:
            future = wait(running, return_when=FIRST_COMPLETED).done.pop()
            process, key, job, attempt = running.pop(future)
            died = future.exception() is not None
            if died and attempt < _ATTEMPTS:
                running[process.submit(job)] = process, key, job, attempt + 1
                continue
            if waiting:
                running[process.submit(waiting[1])] = process, *waiting, 1
            yield key, _DIED if died else future.result()
            waiting = next(jobs, None)


def import_dask() -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError(
            'a scheduler needs dask, which is not installed. Run: pip install "dask[distributed]"'
        ) from None
    return distributed


def on_cluster(
    jobs: Iterator[tuple[Key, Job]], scheduler: Any, tell: Callable[[str], None]
) -> Iterator[tuple[Key, Answer]]:
    """``scheduler`` is an address or a cluster object. Workers may come and go."""
    running: dict[Any, Key] = {}
    dask, waiting = import_dask(), next(jobs, None)
    if waiting is None:
        return
    with _connect(dask, scheduler) as client:
        while waiting or running:
            if client.status != "running":
                raise InputError(
                    "the scheduler has gone. Finished fits are kept: run the campaign again."
                )
            workers = _count_workers(client)
            if not workers:
                tell("Waiting for a worker to join the scheduler")
            while waiting and len(running) < 2 * max(workers, 1):
                running[client.submit(perform, *waiting[1], pure=False)] = waiting[0]
                waiting = next(jobs, None)
            deadline = time.monotonic() + 1
            while time.monotonic() < deadline and not any(f.done() for f in running):
                time.sleep(0.02)
            for future in [future for future in running if future.done()]:
                if client.status == "running" and (answer := _collect(dask, future)):
                    yield running.pop(future), answer
                    future.release()


def _connect(dask: Any, scheduler: Any) -> Any:
    try:
        return dask.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"no dask scheduler answers at {scheduler} ({error}). Give the address that "
            "`dask scheduler` printed, such as tcp://127.0.0.1:8786."
        ) from None


def _count_workers(client: Any) -> int:
    try:
        return len(client.nthreads())
    except OSError:
        return 0


def _collect(dask: Any, future: Any) -> Answer | None:
    """None if the answer was lost with its worker, in which case dask is working it out again."""
    try:
        return dict(future.result(timeout=60))
    except TimeoutError:
        return None
    except dask.KilledWorker:
        return _DIED
    except Exception as error:
        remedy = "Check that every worker has this version of sofc-bayes, and run again."
        return {"error": f"the cluster could not run it ({error!r}). {remedy}"}
