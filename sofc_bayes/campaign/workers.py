"""Run jobs on local processes or on a dask cluster.

A worker holds one job at a time. So its death is blamed on that job alone, and only a few jobs and
answers are in memory, however long the campaign.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Generator, Hashable, Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import ExitStack, closing, suppress
from typing import Any, TypeVar

from sofc_bayes.campaign.jobs import Answer, Job, perform
from sofc_bayes.errors import InputError
from sofc_bayes.workflow.processes import process_pool

Key = TypeVar("Key")

#: A worker may die through no fault of its job, as when its time on a cluster runs out.
_ATTEMPTS = 3
_DIED = {"error": "its worker died again and again, perhaps for want of memory. Try it with `fit`."}
_CONNECT_SECONDS, _POLL_SECONDS = 15, 0.05


class WorkerDied(Exception):
    pass


class Processes:
    """Each is a pool of one, started when there is a job for it."""

    def __init__(self, count: int) -> None:
        self.count, self.stack = count, ExitStack()
        self.pools: dict[Hashable, Executor] = {}

    def workers(self) -> Collection[Hashable]:
        return range(self.count)

    def submit(self, worker: Hashable, job: Job) -> Any:
        if worker in self.pools:
            with suppress(BrokenExecutor):
                return self.pools[worker].submit(perform, *job)
        self.pools[worker] = self.stack.enter_context(process_pool(1))
        return self.pools[worker].submit(perform, *job)

    def answer(self, worker: Hashable, future: Any) -> Answer | None:
        if future.done() and future.exception():
            raise WorkerDied
        return future.result() if future.done() else None

    def close(self) -> None:
        self.stack.close()


class Cluster:
    """The workers of a dask scheduler, given as an address or a cluster. They may come and go."""

    def __init__(self, scheduler: Any) -> None:
        self.dask, self.addresses = import_dask(), list[str]()
        try:
            self.client = self.dask.Client(
                scheduler, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"no dask scheduler answers at {scheduler} ({error}). Give the address that "
                "`dask scheduler` printed, such as tcp://127.0.0.1:8786."
            ) from None

    def workers(self) -> Collection[Hashable]:
        if self.client.status != "running":
            cause = "the scheduler has gone. Finished fits are kept: run the campaign again."
            raise InputError(cause)
        with suppress(OSError):
            self.addresses = list(self.client.nthreads())
        return self.addresses

    def submit(self, worker: Hashable, job: Job) -> Any:
        # Tied to its worker, or dask would move a job that killed it to one that has another job.
        return self.client.submit(perform, *job, pure=False, workers=[worker])

    def answer(self, worker: Hashable, future: Any) -> Answer | None:
        if worker not in self.addresses:
            future.cancel()
            raise WorkerDied
        try:
            return dict(future.result(timeout=_CONNECT_SECONDS)) if future.done() else None
        except (TimeoutError, self.dask.CancelledError):  # Its worker or scheduler has just gone.
            return None
        except self.dask.KilledWorker:
            raise WorkerDied from None
        except Exception as error:
            remedy = "Check that every worker has this version of sofc-bayes, and run again."
            return {"error": f"the cluster could not run it ({error!r}). {remedy}"}

    def close(self) -> None:
        self.client.close()


def import_dask() -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError(
            'a scheduler needs dask, which is not installed. Run: pip install "dask[distributed]"'
        ) from None
    return distributed


def run_jobs(
    jobs: Iterator[tuple[Key, Job]], scheduler: Any, processes: int, tell: Callable[[str], None]
) -> Generator[tuple[Key, Answer], None, None]:
    """Answers as they come: from the dask ``scheduler``, or without one from local processes."""
    if (first := next(jobs, None)) is None:
        return
    waiting = [(*first, 1)]
    running: dict[Hashable, tuple[Any, Key, Job, int]] = {}
    place: Processes | Cluster = Processes(processes) if scheduler is None else Cluster(scheduler)
    with closing(place):
        while waiting or running:
            if not (workers := place.workers()):
                tell("Waiting for a worker to join the scheduler")
            for worker in workers:
                if waiting and worker not in running:
                    key, job, attempt = waiting.pop()
                    running[worker] = place.submit(worker, job), key, job, attempt
                    if not waiting and (following := next(jobs, None)):
                        waiting.append((*following, 1))
            time.sleep(_POLL_SECONDS)
            for worker, (future, key, job, attempt) in list(running.items()):
                try:
                    if (answer := place.answer(worker, future)) is not None:
                        del running[worker]
                        yield key, answer
                except WorkerDied:
                    del running[worker]
                    if attempt < _ATTEMPTS:
                        waiting.append((key, job, attempt + 1))
                    else:
                        yield key, _DIED
