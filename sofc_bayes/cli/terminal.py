"""The terminal: results go to standard output, progress and warnings to standard error."""

from __future__ import annotations

import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager


def paragraph(text: str, indent: str = "  ") -> str:
    """Wrapped for a terminal; left on one line for a pipe, where it may be searched."""
    if not sys.stdout.isatty():
        return text
    width = min(shutil.get_terminal_size().columns, 110)
    return textwrap.fill(text, width, subsequent_indent=indent, break_on_hyphens=False)


def tell(text: str) -> None:
    print(paragraph(text), file=sys.stderr, flush=True)


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], right: Sequence[int] = ()
) -> None:
    """Plain aligned columns, never cut or wrapped. Those numbered in ``right`` align right."""
    lines = [header, *rows]
    widths = [max(len(line[k]) for line in lines) for k in range(len(header))]
    lines.insert(1, ["─" * width for width in widths])
    for line in lines:
        cells = zip(line, widths, strict=True)
        print(
            "  ".join(
                c.rjust(w) if k in right else c.ljust(w) for k, (c, w) in enumerate(cells)
            ).rstrip()
        )


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float | None], None]]:
    """A bar on a terminal; in a log, one line for each stage."""
    if not sys.stderr.isatty():
        seen: set[str] = set()

        def log(stage: str, share: float | None) -> None:
            if stage not in seen:
                seen.add(stage)
                tell(f"{stage}...")

        yield log
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(
        *columns, TimeElapsedColumn(), console=Console(stderr=True), transient=True
    ) as bar:
        bar.add_task("Starting", total=None)

        def show(stage: str, share: float | None) -> None:
            task = bar.tasks[0]
            task.description, task.total = stage, None if share is None else 1.0
            task.completed = share or 0.0

        yield show
