"""Numbers as spreadsheets write them, in any country."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import numpy as np

from sofc_bayes._types import Array

_NUMBER = re.compile(
    r"[-+−–]?(?:\d{1,400}(?:[.,]\d*)?|[.,]\d+|\d{1,3}(?:[.,'’ \u00a0\u202f]\d{3})+(?:[.,]\d+)?)"
    r"(?:[eEdD][-+−–]?\d{1,3})?",
    re.ASCII,
)
#: "1,234" and "1.234" may each be a thousand or a little over one.
_GROUPED = re.compile(r"[-+−–]?[1-9]\d{0,2}(?:[.,]\d{3})+")
_PLAIN = {"−": "-", "–": "-", "d": "e", "D": "e"} | dict.fromkeys("'’ \u00a0\u202f", "")
_TO_PYTHON = {
    ".": str.maketrans(_PLAIN | {",": ""}),
    ",": str.maketrans(_PLAIN | {".": "", ",": "."}),
}


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that leaves no doubt of it."""
    for cell in cells:
        if is_number(cell) and (mark := _own_mark(cell)):
            return mark
    return None


def to_floats(cells: Sequence[str], mark: str | None = None) -> Array:
    """A column of cells as numbers, NaN where a cell is none.

    `mark` is the decimal mark of the table, and serves where the column does not show its own.
    """
    mark = decimal_mark(cells) or mark
    return np.fromiter((to_float(cell, mark) for cell in cells), float, len(cells))


def to_float(cell: str, mark: str | None = None) -> float:
    if not is_number(cell):
        return np.nan
    mark = _own_mark(cell) or mark or ("," if "," in cell else ".")
    try:
        return float(cell.translate(_TO_PYTHON[mark]))
    except ValueError:
        return np.nan


def _own_mark(cell: str) -> str | None:
    point, comma = cell.rfind("."), cell.rfind(",")
    if point == comma or (min(point, comma) < 0 and _GROUPED.fullmatch(cell)):
        return None
    return "." if point > comma else ","
