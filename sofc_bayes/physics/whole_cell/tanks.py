"""The fuel channel as a row of stirred tanks, and the records that the kernels take.

The kernels work in the paper's variables: pressures over p_*, current densities over J_*, and
molar fluxes over J_*/2F (see ``cell.Support``).
"""

from __future__ import annotations

import math

import numpy as np

from sofc_bayes._compiled import Record, inlined
from sofc_bayes._types import Array

#: Plug flow to within 0.1%. The cost grows with the number, so a draw with more is NaN.
MOST_TANKS = 1000

#: The record of a cell, in this order. ``model`` fills it in.
CELL_FIELDS = (
    *("p_c", "J_star", "time", "hydrogen", "steam", "nitrogen"),
    *("wall_w", "wall_n", "drag_hw", "drag_hn", "drag_wn", "stagnant", "stagnant_time"),
    *("b_h", "beta", "order_h", "order_w", "n_dl", "tanks"),
    *("R_ion", "C_s", "C_chem", "order_C_chem", "exchange", "flow", "holdup"),
    *("R_linear", "R_cat", "b_cat", "inductance"),
)

#: The steady state of a tank: its current density in A/m², the fall of the fuel's fraction from the
#: inlet, and the pressures at the support's surface and at the active layer.
TANK = np.dtype(
    [(name, float) for name in ("j", "converted", "surface_h", "surface_w", "p_h", "p_w")],
    align=True,
)


@inlined
def count_tanks(cell: Record) -> int:
    return math.ceil(cell.tanks)


@inlined
def share_of(cell: Record, tank: int) -> float:
    """A tank's share of the area: 1/N for each of the first ⌊N⌋, and the rest for the last."""
    return min(1.0, cell.tanks - tank) / cell.tanks


def ripples(tanks: Array) -> Array:
    """(2, n): about how a cell departs from a smooth function of its number of tanks.

    A tank that has only just been added changes more than one that is nearly whole.
    """
    rest = tanks % 1
    return np.array([rest * (1 - rest), rest * (1 - rest) ** 4]) / tanks**2
