"""Kinks of a posterior along single coordinates, which a smooth network could not learn."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sofc_bayes._compiled import compiled
from sofc_bayes._types import Array

#: The points of each table.
_POINTS = 4001


class Kinks(NamedTuple):
    """Tables of functions, each of one coordinate, that have the same kinks as the residuals."""

    #: For each function: its coordinate, the first and the last value of that, and its table.
    axes: Array
    ends: Array
    tables: Array

    @classmethod
    def of(cls, functions: Sequence[tuple[int, Array, Callable[[Array], Array]]] = ()) -> Kinks:
        """From each coordinate, its range, and what gives (functions, n) for n values of it."""
        rows = [
            (axis, ends, table)
            for axis, ends, function in functions
            for table in function(np.linspace(ends[0], ends[1], _POINTS))
        ]
        return cls(
            np.array([axis for axis, _, _ in rows], int),
            np.array([ends for _, ends, _ in rows]).reshape(-1, 2),
            np.array([table for _, _, table in rows]).reshape(-1, _POINTS),
        )


@compiled
def with_kinks(kinks: Kinks, columns: Array) -> tuple[Array, Array]:
    """Points as (dimensions, n), with a row more for each function; and the functions' slopes."""
    dimensions, count = columns.shape
    longer = np.empty((dimensions + len(kinks.axes), count), columns.dtype)
    slopes = np.zeros((len(kinks.axes), count), columns.dtype)
    for i in range(dimensions):
        for n in range(count):
            longer[i, n] = columns[i, n]
    for f in range(len(kinks.axes)):
        table, step = kinks.tables[f], (kinks.ends[f, 1] - kinks.ends[f, 0]) / (_POINTS - 1)
        for n in range(count):
            place = (columns[kinks.axes[f], n] - kinks.ends[f, 0]) / step
            if 0 < place < _POINTS - 1:
                below = int(place)
                rise = table[below + 1] - table[below]
                longer[dimensions + f, n] = table[below] + (place - below) * rise
                slopes[f, n] = rise / step
            else:
                longer[dimensions + f, n] = table[-1 if place > 0 else 0]
    return longer, slopes
