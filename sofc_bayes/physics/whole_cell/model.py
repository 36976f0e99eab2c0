"""The whole cell's impedance and voltage, in all and by process.

``cell`` comes from ``complete(..., nernst=True)``. Its values are numbers or (draws,) arrays, and
its gas is the inlet's. R_hfr and the ``elements`` lie inside each tank; at most one of them has a
Tafel slope. A draw that holds a NaN, or is past the limiting current, gives NaN.

``exact=False`` is a cheap approximation, smooth in the parameters. It is exact at open circuit.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.physics.constants import BAR, FARADAY, GAS_CONSTANT
from sofc_bayes.physics.elements import Element
from sofc_bayes.physics.gases import standard_potential
from sofc_bayes.physics.kernels import to_complex
from sofc_bayes.physics.whole_cell.channel import open_circuit
from sofc_bayes.physics.whole_cell.load import under_load
from sofc_bayes.physics.whole_cell.steady import polarisation, steady_states
from sofc_bayes.physics.whole_cell.tanks import count_draws, records

_NO_ARCS = np.empty((2, 0, 0), dtype=complex)


def impedance(omega: Array, cell: Values, elements: Sequence[Element], exact: bool = True) -> Array:
    """Re Z and Im Z as (draws, 2, frequencies), in Ω m², with R_hfr and the cable."""
    cells, current = _records(cell, elements, count_draws(cell)), cell["current_density"]
    loaded = np.count_nonzero(current)
    if loaded:
        tanks, _, local = _steady_tanks(cell, cells, exact)
        series = _series(omega, local, elements, len(tanks), tanks["j"])
        solved = under_load(omega, cells, tanks, series, exact, _NO_ARCS)
        if loaded == np.size(current):
            return solved
    out = _series(omega, cell, elements, len(cells), 0.0)
    open_circuit(omega, cells, out, _NO_ARCS)
    return np.where(np.reshape(current, (-1, 1, 1)) == 0, out, solved) if loaded else out


def arcs(
    omega: Array, cell: Values, elements: Sequence[Element], exact: bool = True
) -> dict[str, Array]:
    """The impedance by process: titles to complex (draws, frequencies), which sum to the whole.

    "gas conversion" is what the swing of the channel's gas adds. The rest is the tanks in
    parallel, so each process counts by the share of the alternating current that its tank takes.
    """
    cells, loaded = _records(cell, elements, count_draws(cell)), np.any(cell["current_density"])
    draw, local = np.arange(len(cells)), cell
    current, share = np.zeros(len(cells)), np.ones(len(cells))
    if loaded:
        tanks, draw, local = _steady_tanks(cell, cells, exact)
        current = tanks["j"]
        share = np.minimum(1, local["tanks"] - np.arange(len(draw)) + np.searchsorted(draw, draw))
    anode = np.full((2, len(draw), len(omega)), np.nan, dtype=complex)
    whole = _series(omega, local, elements, len(draw), current)
    parts = {"series": _column(local["R_hfr"])}
    for element in elements:
        alone = np.zeros_like(whole)
        element.add_to(omega, local, alone, current)
        parts[element.title] = to_complex(alone)
    if loaded:
        whole = under_load(omega, cells, tanks, whole, exact, anode)
    else:
        open_circuit(omega, cells, whole, anode)
    parts = {"support": anode[1], "active layer": anode[0], **parts}

    def summed(of_tanks: Array) -> Array:
        of_draws = np.zeros((len(cells), len(omega)), dtype=complex)
        np.add.at(of_draws, draw, of_tanks)
        return of_draws

    total = to_complex(whole)
    with np.errstate(invalid="ignore"):
        admittance = _column(share) / sum(parts.values())
        parallel = np.where(np.isnan(total), np.nan, summed(admittance))
        parts = {title: summed(admittance * part) / parallel for title, part in parts.items()}
    parts["series"] += 1j * omega * _column(cells["inductance"])
    return {"gas conversion": total - sum(parts.values()), **parts}


def open_circuit_voltage(cell: Values) -> Array:
    """The Nernst voltage of the inlet's gas, V. It is infinite if hydrogen or steam is absent."""
    return _equimolar_voltage(cell) + _thermal_voltage(cell) * _log_ratio(cell)


def voltage(
    cell: Values, elements: Sequence[Element], current_density: Array, exact: bool = True
) -> Array:
    """(draws, currents) in V, for current densities as (currents,) or (draws, currents).

    Each current starts from the solution at the one before, so a curve is quickest in order.
    """
    return _column(_equimolar_voltage(cell)) - _curve(cell, elements, current_density, exact, 1)[0]


def losses(
    cell: Values, elements: Sequence[Element], current_density: Array, exact: bool = True
) -> dict[str, Array]:
    """The open-circuit voltage less :func:`voltage`, by process, as means over the area.

    The titles are those of :func:`arcs`.
    """
    loss, in_channel, at_layer, cathode = _curve(cell, elements, current_density, exact, 4)
    thermal, current = _column(_thermal_voltage(cell)), current_density + 0 * loss
    series = {"series": _column(cell["R_hfr"]) * current}
    for element in elements:
        linear = _column(element.sign * cell[element.resistance]) * current
        series[element.title] = cathode if element.tafel_slope else linear
    parts = {
        "gas conversion": thermal * (_column(_log_ratio(cell)) - in_channel),
        "support": thermal * (in_channel - at_layer),
        "active layer": loss + thermal * at_layer - sum(series.values()),
        **series,
    }
    return {title: np.where(np.isnan(loss), np.nan, part) for title, part in parts.items()}


def _records(cell: Values, elements: Sequence[Element], draws: int) -> Array:
    linear, R_cat, b_cat = cell["R_hfr"], 0.0, 1.0
    for element in elements:
        if element.tafel_slope:
            R_cat, b_cat = cell[element.resistance], cell[element.tafel_slope]
        else:
            linear = linear + element.sign * cell[element.resistance]
    inductance = cell.get("L_cab", 0.0) * cell["area"]
    return records(cell, draws, R_linear=linear, R_cat=R_cat, b_cat=b_cat, inductance=inductance)


def _steady_tanks(cell: Values, cells: Array, exact: bool) -> tuple[Array, Array, Values]:
    """The steady state of every tank, its draw's index, and ``cell`` with a value for each."""
    tanks = steady_states(cells, np.full(len(cells), cell["current_density"], float), exact)
    draw = np.repeat(np.arange(len(cells)), np.ceil(cells["tanks"]).astype(int))
    local = {name: v[draw] if getattr(v, "size", 1) > 1 else v for name, v in cell.items()}
    return tanks, draw, local


def _series(
    omega: Array, cell: Values, elements: Sequence[Element], rows: int, current_density: Any
) -> Array:
    """What lies in series with the anode inside a tank, (rows, 2, frequencies)."""
    out = np.zeros((rows, 2, len(omega)))
    if rows:
        out[:, 0] = _column(cell["R_hfr"])
        for element in elements:
            element.add_to(omega, cell, out, current_density)
    return out


def _curve(
    cell: Values, elements: Sequence[Element], current_density: Array, exact: bool, rows: int
) -> Array:
    given = np.atleast_2d(current_density)
    currents = np.empty((max(count_draws(cell), len(given)), given.shape[1]))
    currents[:] = given
    out = np.zeros((rows, *currents.shape))
    polarisation(_records(cell, elements, len(currents)), currents, exact, out)
    return out


def _thermal_voltage(cell: Values) -> Array:
    return GAS_CONSTANT / (2 * FARADAY) * cell["temperature"]


def _equimolar_voltage(cell: Values) -> Array:
    """The Nernst voltage with as much steam as hydrogen."""
    oxygen = np.log(cell["oxygen"] * cell["pressure"] / BAR)
    return standard_potential(cell["temperature"]) + _thermal_voltage(cell) * oxygen / 2


def _log_ratio(cell: Values) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(cell["hydrogen"]) - np.log(cell["steam"])


def _column(value: Any) -> Array:
    return np.reshape(value, (-1, 1))
