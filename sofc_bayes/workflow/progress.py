"""Progress and the time left, on standard error: in a terminal, a notebook or a redirected log."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

#: Seconds between two lines of one stage: where each overwrites the last, and in a log.
_REFRESH, _LOG_REFRESH = 0.2, 10.0
#: A stage's pace is not trusted before it has lasted this many seconds.
_SETTLING = 1.0


def in_notebook() -> bool:
    return "ipykernel" in sys.modules


@contextmanager
def progress_line() -> Iterator[Callable[[str, float | None], None]]:
    """A function that shows a stage's name and the share of it that is done, if that is known."""
    overwrites = sys.stderr.isatty() or in_notebook()
    current, shown, width = "", 0.0, 0
    first: tuple[float, float] | None = None

    def write(text: str) -> None:
        nonlocal width
        sys.stderr.write(f"\r{text:<{width}}" if overwrites else f"{text}\n")
        sys.stderr.flush()
        width = len(text)

    def show(stage: str, share: float | None) -> None:
        nonlocal current, shown, first
        now = time.perf_counter()
        is_new, current = stage != current, stage
        if is_new or share is None or first is None or share < first[1]:
            first = None if share is None else (now, share)
        if not is_new and now - shown < (_REFRESH if overwrites else _LOG_REFRESH):
            return
        text, shown = f"{stage}...", now
        if first and share:
            text += f" {share:.0%}"
            if share > first[1] and now - first[0] > _SETTLING:
                left = (now - first[0]) * (1 - share) / (share - first[1])
                text += f", about {_duration(left)} left in this stage"
        write(text)

    try:
        yield show
    finally:
        if overwrites and width:
            write("")
            write("")


def _duration(seconds: float) -> str:
    return f"{max(seconds, 1):.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"
