"""The terminal: results go to standard output, progress and warnings to standard error."""

from __future__ import annotations

import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence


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
