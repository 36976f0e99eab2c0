"""The fuel channel as a row of stirred tanks, and the numbers that the kernels take of a cell.

The kernels work in the paper's variables: pressures over p_*, current densities over J_*, and
molar fluxes over J_*/2F (see ``cell.Support``).
"""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from sofc_bayes._compiled import inlined
from sofc_bayes._types import Array, Values
from sofc_bayes.physics.cell import Support, equilibrium_exchange_current
from sofc_bayes.physics.constants import FARADAY, GAS_CONSTANT

#: Plug flow to within 0.1%. The cost grows with the number, so a draw with more is NaN.
MOST_TANKS = 1000

#: One element of the array from :func:`records`. Kernels read its fields as attributes.
Record = Any

_AS_GIVEN = ("hydrogen", "steam", "nitrogen", "b_h", "beta", "order_h", "order_w", "n_dl", "tanks")


def records(cell: Values, draws: int, **more: Any) -> Array:
    """A record for each draw. One that holds a NaN, or is impossible, gets no tanks."""
    support, l_a = Support.of(cell), cell["active_thickness"]
    per_mole = 2 * FARADAY / support.J_star
    concentration = cell["pressure"] / (GAS_CONSTANT * cell["temperature"])
    unit_pressure = 1 / support.p_c
    fields = {
        **support._asdict(),
        **{name: cell[name] for name in _AS_GIVEN},
        "R_ion": l_a / cell["sigma_i"],
        "C_s": l_a * cell["C_dl"],
        # In A/m², where both gases are at p_*.
        "exchange": l_a * equilibrium_exchange_current(cell, unit_pressure, unit_pressure),
        # The inlet flow and the gas that the channel holds, each over the cell's area.
        "flow": per_mole * cell["fuel_flow"] / cell["area"],
        "holdup": per_mole * concentration * cell["channel_height"],
        **more,
    }
    numbers = np.empty((draws, len(fields)))
    for column, value in zip(numbers.T, fields.values(), strict=True):
        column[:] = value
    cells = numbers.view(_record_type(tuple(fields)))[:, 0]
    tanks = cells["tanks"]
    tanks[~(np.isfinite(numbers.sum(axis=1)) & (tanks >= 1) & (tanks <= MOST_TANKS))] = 0
    return cells


@functools.cache
def _record_type(names: tuple[str, ...]) -> np.dtype[Any]:
    return np.dtype([(name, float) for name in names], align=True)


def count_draws(cell: Values) -> int:
    """The length of the cell's arrays, or 1 if it has only numbers."""
    return max([getattr(value, "size", 1) for value in cell.values()])


@inlined
def count_tanks(cell: Record) -> int:
    return math.ceil(cell.tanks)


@inlined
def share_of(cell: Record, tank: int) -> float:
    """A tank's share of the area: 1/N for each of the first ⌊N⌋, and the rest for the last."""
    return min(1.0, cell.tanks - tank) / cell.tanks
