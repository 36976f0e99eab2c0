"""The whole cell's impedance and voltage, in all and by process.

``cell`` comes from ``complete(..., nernst=True)``. Its values are numbers or (draws,) arrays, and
its gas is the inlet's. R_hfr and the ``elements`` lie inside each tank; at most one of them has a
Tafel slope. A draw that holds a NaN, or is past the limiting current, gives NaN.

``exact=False`` is a cheap approximation, smooth in the parameters. It is exact at open circuit.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from sofc_bayes._compiled import records
from sofc_bayes._types import Array, Values
from sofc_bayes.physics.cell import (
    chemical_capacitance,
    count_draws,
    equilibrium_exchange_current,
    is_beyond_the_paper,
    transport_fields,
)
from sofc_bayes.physics.constants import BAR, DILUTE_ORDER, FARADAY, GAS_CONSTANT
from sofc_bayes.physics.elements import Element, FunctionElement
from sofc_bayes.physics.gases import standard_potential
from sofc_bayes.physics.kernels import to_complex
from sofc_bayes.physics.whole_cell import interpolation
from sofc_bayes.physics.whole_cell.channel import open_circuit, under_load
from sofc_bayes.physics.whole_cell.steady import solve
from sofc_bayes.physics.whole_cell.tanks import CELL_FIELDS, MOST_TANKS, TANK

_NO_ARCS = np.empty((2, 0, 0), dtype=complex)
_NO_STATES = np.empty((0, 0), TANK)
_AS_GIVEN = ("b_h", "beta", "order_h", "order_w", "n_dl", "tanks")


class _Tanks(NamedTuple):
    """Every tank of every draw, in one row."""

    #: (tanks, currents): the steady states. Past the limiting current their j is NaN.
    states: Array
    #: The index of each tank's draw.
    draw: Array
    #: (draws, currents): how far the voltage lies below that at equal fuel and product.
    loss: Array

    @classmethod
    def solve(cls, cells: Array, currents: Array, exact: bool) -> _Tanks:
        draw = np.repeat(np.arange(len(cells)), np.ceil(cells["tanks"]).astype(int))
        states = np.empty((len(draw), currents.shape[1]), TANK)
        return cls(states, draw, solve(cells, currents, cells["tanks"].argsort(), exact, states))

    def shares(self, cells: Array) -> Array:
        """(tanks, 1): each tank's share of the area."""
        count = cells["tanks"][self.draw]
        position = np.arange(len(count)) - np.searchsorted(self.draw, self.draw)
        return _column(np.minimum(1, count - position) / count)


def impedance(omega: Array, cell: Values, elements: Sequence[Element], exact: bool = True) -> Array:
    """Re Z and Im Z as (draws, 2, frequencies), in Ω m², with R_hfr and the cable."""
    cells, current = _records(cell, elements, count_draws(cell)), cell["current_density"]
    loaded = np.count_nonzero(current)
    if loaded:
        is_of_arcs = not any(isinstance(element, FunctionElement) for element in elements)
        if not exact and is_of_arcs and (sweep := interpolation.sparse_sweep(omega)):
            solved = _interpolated(omega, *sweep, cell, cells, elements)
        else:
            solved = _under_load(omega, cell, cells, elements, exact)
        if loaded == np.size(current):
            return solved
    out = _series(omega, cell, elements, len(cells))
    open_circuit(omega, cells, out, _NO_ARCS, is_beyond_the_paper(cell) or None)
    return np.where(np.reshape(current, (-1, 1, 1)) == 0, out, solved) if loaded else out


def _under_load(
    omega: Array, cell: Values, cells: Array, elements: Sequence[Element], exact: bool
) -> Array:
    tanks = _Tanks.solve(
        cells, np.full((len(cells), 1), _column(cell["current_density"]), float), exact
    )
    states, series = tanks.states[:, 0], _series_in_tanks(omega, cell, elements, tanks)
    optional = is_beyond_the_paper(cell) or None
    return under_load(omega, cells, states, series, exact, _NO_ARCS, optional)


def _interpolated(
    omega: Array,
    nodes: Array,
    weights: Array,
    cell: Values,
    cells: Array,
    elements: Sequence[Element],
) -> Array:
    """The cheap model under load, from its values at the few frequencies ``nodes``."""
    cable = _column(cells["inductance"])
    sparse = _under_load(nodes, cell, cells, elements, exact=False)
    sparse[:, 1] -= cable * nodes
    out = (sparse.reshape(len(cells), -1) @ weights).reshape(len(cells), 2, -1)
    out[:, 1] += cable * omega
    rows = np.flatnonzero(cells["tanks"] > interpolation.MOST_TANKS)
    if len(rows):
        out[rows] = _under_load(omega, _Rows(cell, rows), cells[rows], elements, exact=False)
    return out


def arcs(
    omega: Array, cell: Values, elements: Sequence[Element], exact: bool = True
) -> dict[str, Array]:
    """The impedance by process: titles to complex (draws, frequencies), which sum to the whole.

    "gas conversion" is what the change of the channel's gas adds, and "stagnant layer" what that of
    the gas at the support's surface adds. The tanks are in parallel, so each other process counts
    by the share of the alternating current that its tank takes.
    """
    cells, loaded = _records(cell, elements, count_draws(cell)), np.any(cell["current_density"])
    draw, current, share = np.arange(len(cells)), np.zeros(len(cells)), np.ones((len(cells), 1))
    if loaded:
        currents = np.full((len(cells), 1), _column(cell["current_density"]), float)
        tanks = _Tanks.solve(cells, currents, exact)
        draw, current, share = tanks.draw, tanks.states["j"][:, 0], tanks.shares(cells)
    series = np.zeros((len(draw), 2, len(omega)))
    series[:, 0] = _column(_Rows(cell, draw)["R_hfr"])
    parts = {"series": to_complex(series)}
    for element in elements:
        alone = np.zeros_like(series)
        if len(draw):
            element.add_to(omega, _Rows(cell, draw), alone, current)
        parts[element.title], series = to_complex(alone), series + alone

    optional = is_beyond_the_paper(cell) or None

    def respond(cells: Array) -> tuple[Array, Array, Array]:
        """The impedance of each draw, and of each tank's active layer and layers of gas."""
        anode, whole = np.full((2, len(draw), len(omega)), np.nan, dtype=complex), series.copy()
        if loaded:
            whole = under_load(omega, cells, tanks.states[:, 0], series, exact, anode, optional)
        else:
            open_circuit(omega, cells, whole, anode, optional)
        return to_complex(whole), anode[0], anode[1]

    total, active, gas = respond(cells)
    parts = {"support": gas, "active layer": active, **parts}
    if np.any(cell.get("stagnant_thickness", 0.0)):
        fixed_surface = cells.copy()
        fixed_surface["stagnant_time"] = 0.0
        parts["support"] = respond(fixed_surface)[2]
        parts = {"stagnant layer": gas - parts["support"], **parts}
    with np.errstate(invalid="ignore"):
        admittance = share / sum(parts.values())
        parallel = np.where(np.isnan(total), np.nan, _summed(admittance, draw, len(cells)))
        parts = {
            title: _summed(admittance * part, draw, len(cells)) / parallel
            for title, part in parts.items()
        }
    parts["series"] += 1j * omega * _column(cells["inductance"])
    return {"gas conversion": total - sum(parts.values()), **parts}


def open_circuit_voltage(cell: Values) -> Array:
    """The Nernst voltage of the inlet's gas, V. It is infinite without fuel or without product."""
    return _equimolar_voltage(cell) + _thermal_voltage(cell) * _log_ratio(cell)


def voltage(
    cell: Values, elements: Sequence[Element], current_density: Array, exact: bool = True
) -> Array:
    """(draws, currents) in V, for current densities as (currents,) or (draws, currents)."""
    cells, currents = _curve(cell, elements, current_density)
    loss = solve(cells, currents, cells["tanks"].argsort(), exact, _NO_STATES)
    return _column(_equimolar_voltage(cell)) - loss


def losses(
    cell: Values, elements: Sequence[Element], current_density: Array, exact: bool = True
) -> dict[str, Array]:
    """The open-circuit voltage less :func:`voltage`, by process, as means over the area.

    The titles are those of :func:`arcs`.
    """
    cells, currents = _curve(cell, elements, current_density)
    tanks = _Tanks.solve(cells, currents, exact)
    states, of_tank = tanks.states, cells[tanks.draw, None]

    def mean(values: Array) -> Array:
        return _summed(tanks.shares(cells) * values, tanks.draw, len(cells))

    def nernst(fuel: Array, product: Array) -> Array:
        with np.errstate(invalid="ignore", divide="ignore"):
            return _column(_thermal_voltage(cell)) * mean(np.log(fuel / product))

    inlet = _column(_thermal_voltage(cell) * _log_ratio(cell))
    channel = nernst(
        of_tank["hydrogen"] - states["converted"], of_tank["steam"] + states["converted"]
    )
    surface = nernst(states["surface_h"], states["surface_w"])
    at_layer = nernst(states["p_h"], states["p_w"])
    series = {"series": _column(cell["R_hfr"]) * currents}
    for element in elements:
        series[element.title] = _column(element.sign * cell[element.resistance]) * currents
        if element.tafel_slope:
            R, b = of_tank["R_cat"], of_tank["b_cat"]
            series[element.title] = mean(b * np.arcsinh(R * states["j"] / b))
    parts = {"gas conversion": inlet - channel}
    if np.any(cell.get("stagnant_thickness", 0.0)):
        parts["stagnant layer"] = channel - surface
    parts["support"] = surface - at_layer
    parts["active layer"] = tanks.loss + at_layer - sum(series.values())
    failed = np.isnan(tanks.loss)
    return {title: np.where(failed, np.nan, part) for title, part in (parts | series).items()}


def _records(cell: Values, elements: Sequence[Element], draws: int) -> Array:
    """A record for each draw. One that holds a NaN, or is impossible, gets no tanks."""
    linear, R_cat, b_cat = cell["R_hfr"], 0.0, 1.0
    for element in elements:
        if element.tafel_slope:
            R_cat, b_cat = cell[element.resistance], cell[element.tafel_slope]
        else:
            linear = linear + element.sign * cell[element.resistance]
    fields, l_a = transport_fields(cell), cell["active_thickness"]
    per_mole, unit_pressure = 2 * FARADAY / fields["J_star"], 1 / fields["p_c"]
    concentration = cell["pressure"] / (GAS_CONSTANT * cell["temperature"])
    fields |= {name: cell[name] for name in _AS_GIVEN} | {
        "R_ion": l_a / cell["sigma_i"],
        "C_s": l_a * cell["C_dl"],
        "C_chem": l_a * chemical_capacitance(cell, 1.0) if "C_chem" in cell else 0.0,
        "order_C_chem": cell.get("order_C_chem", DILUTE_ORDER),
        # In A/m², where both gases are at p_*.
        "exchange": l_a * equilibrium_exchange_current(cell, unit_pressure, unit_pressure),
        # The inlet flow and the gas that the channel holds, each over the cell's area.
        "flow": per_mole * (cell["fuel_flow"] / cell["area"]),
        "holdup": per_mole * concentration * cell["channel_height"],
        "R_linear": linear,
        "R_cat": R_cat,
        "b_cat": b_cat,
        "inductance": cell.get("L_cab", 0.0) * cell["area"],
    }
    cells = records({name: fields[name] for name in CELL_FIELDS}, draws)
    tanks, total = cells["tanks"], cells.view(float).reshape(draws, -1).sum(axis=1)
    tanks[~(np.isfinite(total) & (tanks >= 1) & (tanks <= MOST_TANKS))] = 0
    return cells


def _curve(
    cell: Values, elements: Sequence[Element], current_density: Array
) -> tuple[Array, Array]:
    """The records, and the current densities as (draws, currents)."""
    given = np.atleast_2d(current_density)
    currents = np.empty((max(count_draws(cell), len(given)), given.shape[1]))
    currents[:] = given
    return _records(cell, elements, len(currents)), currents


def _series(omega: Array, cell: Values, elements: Sequence[Element], draws: int) -> Array:
    """R_hfr and these elements without a current, as (draws, 2, frequencies)."""
    out = np.zeros((draws, 2, len(omega)))
    out[:, 0] = _column(cell["R_hfr"])
    for element in elements:
        element.add_to(omega, cell, out)
    return out


def _series_in_tanks(
    omega: Array, cell: Values, elements: Sequence[Element], tanks: _Tanks
) -> Array:
    """The same for each tank, at its current. Only an electrode differs from tank to tank."""
    linear = [element for element in elements if not element.tafel_slope]
    out = _series(omega, cell, linear, len(tanks.loss))[tanks.draw]
    for element in elements:
        if element.tafel_slope and len(out):
            element.add_to(omega, _Rows(cell, tanks.draw), out, tanks.states["j"][:, 0])
    return out


class _Rows(Mapping[str, Any]):
    """A cell at these of its draws, such as that of each tank. Only what is read is copied."""

    def __init__(self, cell: Values, draw: Array) -> None:
        self._cell, self._draw = cell, draw

    def __getitem__(self, name: str) -> Any:
        value = self._cell[name]
        return value[self._draw] if getattr(value, "size", 1) > 1 else value

    def __iter__(self) -> Iterator[str]:
        return iter(self._cell)

    def __len__(self) -> int:
        return len(self._cell)


def _summed(of_tanks: Array, draw: Array, draws: int) -> Array:
    of_draws = np.zeros((draws, of_tanks.shape[1]), of_tanks.dtype)
    with_tanks, first_tank = np.unique(draw, return_index=True)
    of_draws[with_tanks] = np.add.reduceat(of_tanks, first_tank)
    return of_draws


def _thermal_voltage(cell: Values) -> Array:
    return GAS_CONSTANT / (2 * FARADAY) * cell["temperature"]


def _equimolar_voltage(cell: Values) -> Array:
    """The Nernst voltage with as much product as fuel."""
    standard = standard_potential(cell["temperature"], cell.get("mixture", 0))
    return standard + _thermal_voltage(cell) * np.log(cell["oxygen"] * cell["pressure"] / BAR) / 2


def _log_ratio(cell: Values) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(cell["hydrogen"]) - np.log(cell["steam"])


def _column(value: Any) -> Array:
    return np.asarray(value).reshape(-1, 1)
