"""Local worker processes, for many fits at once."""

from __future__ import annotations

import os
import signal
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from loky import ProcessPoolExecutor

from sofc_bayes.sampling.workers import available_cores


@contextmanager
def process_pool(workers: int | None = None) -> Iterator[Executor]:
    """Fresh interpreters that do not run the user's script again, so it needs no main guard."""
    pool = ProcessPoolExecutor(
        workers or available_cores(), initializer=_serve, initargs=(os.getpid(),)
    )
    try:
        with _ignoring_ctrl_c():  # Workers inherit this, so that it holds while they import.
            pool.submit(int)
        with warnings.catch_warnings():
            # loky renews a worker that has grown by 300 MB, as any does that loads the model.
            warnings.filterwarnings("ignore", "A worker (was restarted|stopped) while some jobs")
            yield pool
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _serve(coordinator: int) -> None:
    """Leave Ctrl-C to the coordinator, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == coordinator:
            time.sleep(0.5)
        os._exit(1)

    if os.name != "nt":  # There a parent's number outlives it, and may be a launcher's.
        threading.Thread(target=watch, daemon=True).start()
