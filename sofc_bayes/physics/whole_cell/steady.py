"""The steady state under load: how the tanks share the current at one voltage.

With p_h and p_w at its active layer, a tank's voltage lies below that at p_h = p_w by

    loss = −RT/2F ln(p_h/p_w) + b_h θ(1) + R j + b_cat asinh(R_cat j/b_cat)

Newton's method makes the losses equal. It treats p_h and p_w as unknowns of their own, kept
positive, and so may pass through currents that a tank could not carry.
"""

from __future__ import annotations

import math

import numpy as np

from sofc_bayes._compiled import compiled, inlined
from sofc_bayes._types import Array
from sofc_bayes.physics.active_layer import active_mesh, steady_overpotential
from sofc_bayes.physics.gases import Triple
from sofc_bayes.physics.kinetics import layer_overpotential
from sofc_bayes.physics.support_static import runge_kutta
from sofc_bayes.physics.whole_cell.tanks import MOST_TANKS, Record, count_tanks, share_of

#: A tank's current density in A/m², the pressures at its active layer, and the fall of the
#: hydrogen fraction from the inlet. The other fields belong to Newton's method.
TANK = np.dtype(
    [
        (name, float)
        for name in (
            *("j", "p_h", "p_w", "converted"),
            *("h", "h_by_j", "h_by_converted", "w", "w_by_j", "w_by_converted"),
            *("loss", "loss_by_j", "loss_by_h", "loss_by_w", "step", "step_by_loss"),
        )
    ],
    align=True,
)

# As a literal, False would have numba compile Newton's method a second time.
_CHEAP = np.False_
# The last step of Newton's method, relative. What remains is its square in the cheap model, and a
# few percent of it in the exact one, which borrows the cheap model's slopes.
_CHEAP_TOLERANCE, _EXACT_TOLERANCE = 1e-3, 1e-5
_MOST_STEPS = 100
# If it fails from the first guess, the current is raised through these shares of itself.
_RAMP = np.array([1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 1.0])
# A pressure falls at most tenfold in a step. Past the limiting current it falls without end.
_LARGEST_FALL, _EXHAUSTED = 0.1, 1e-40
# Below this share of the total, a pressure is lost in the rounding of the support's equations.
_STARVED = 1e-8
# The share of the total pressure at which to start a gas that the first guess uses up.
_NEARLY_EXHAUSTED = 1e-3
# The exact model's Runge-Kutta steps through the support, and its mesh for the active layer.
_EXACT_STEPS, _REFINEMENT = 8, 0.5
# The relative step of the support's finite differences.
_NUDGE = 1e-7


@compiled
def steady_states(cells: Array, currents: Array, exact: bool) -> Array:
    """Every tank of every draw, in one row. Past the limiting current their j is NaN."""
    count = 0
    for n in range(len(cells)):
        count += count_tanks(cells[n])
    tanks, first = np.empty(count, TANK), 0
    for n in range(len(cells)):
        own = tanks[first : first + count_tanks(cells[n])]
        first += len(own)
        _solve(cells[n], currents[n], own, np.nan, exact)
    return tanks


@compiled
def polarisation(cells: Array, currents: Array, exact: bool, out: Array) -> None:
    """Fill ``out[0]`` (draws, currents) with the loss. If there are more rows, they get the means
    over the area of ln(p_h/p_w) in the channel and at the active layer, and the cathode's loss."""
    store = np.empty(MOST_TANKS, TANK)
    for n in range(len(cells)):
        cell, solved = cells[n], np.nan
        tanks = store[: count_tanks(cell)]
        for i in range(currents.shape[1]):
            out[0, n, i] = _solve(cell, currents[n, i], tanks, solved, exact)
            solved = np.nan if math.isnan(out[0, n, i]) else currents[n, i]
            for k in range(len(tanks) if len(out) > 1 else 0):
                tank, share = tanks[k], share_of(cell, k)
                gas = gas_of(cell, tank.converted)
                out[1, n, i] += share * math.log(gas[0] / gas[1])
                out[2, n, i] += share * math.log(tank.p_h / tank.p_w)
                out[3, n, i] += share * cell.b_cat * math.asinh(cell.R_cat * tank.j / cell.b_cat)


@inlined
def gas_of(cell: Record, converted: float) -> Triple:
    """The pressures in a tank."""
    p_c = cell.p_c
    return p_c * (cell.hydrogen - converted), p_c * (cell.steam + converted), p_c * cell.nitrogen


@compiled
def _solve(cell: Record, current: float, tanks: Array, solved: float, exact: bool) -> float:
    """The loss at a current density. ``solved`` is the one whose state ``tanks`` holds, or NaN."""
    loss = np.nan
    if len(tanks) and _utilisation(cell, current) < 1:
        if not math.isnan(solved):
            loss = _follow(cell, current, tanks, solved)
        if math.isnan(loss):
            loss = _start_afresh(cell, current, tanks)
        if math.isnan(loss):
            loss = _start_afresh(cell, _RAMP[0] * current, tanks)
            for i in range(1, len(_RAMP)):
                if not math.isnan(loss):
                    loss = _follow(cell, _RAMP[i] * current, tanks, _RAMP[i - 1] * current)
        if exact:
            if math.isnan(loss):  # The two models' limiting currents differ a little.
                _guess(cell, current, tanks)
            loss = _newton(cell, current, tanks, exact)
    for k in range(len(tanks) if math.isnan(loss) else 0):
        tanks[k].j = np.nan
    return loss


@inlined
def _utilisation(cell: Record, current: float) -> float:
    if current == 0:
        return 0.0
    return abs(current) / (cell.J_star * cell.flow * (cell.hydrogen if current > 0 else cell.steam))


@compiled
def _guess(cell: Record, current: float, tanks: Array) -> None:
    """Currents that fall along the channel as the reactant does, so that no tank uses it up."""
    fall, j, total = (1 - _utilisation(cell, current)) ** (1 / cell.tanks), 1.0, 0.0
    for k in range(len(tanks)):
        tanks[k].j = j
        total += share_of(cell, k) * j
        j *= fall
    for k in range(len(tanks)):
        tanks[k].j *= current / total


@inlined
def _start_afresh(cell: Record, current: float, tanks: Array) -> float:
    _guess(cell, current, tanks)
    return _newton(cell, current, tanks, _CHEAP)


@compiled
def _follow(cell: Record, current: float, tanks: Array, solved: float) -> float:
    """Start along the tangent to the state at the current ``solved``."""
    conductance = 0.0
    for k in range(len(tanks)):
        conductance += share_of(cell, k) * tanks[k].step_by_loss
    for k in range(len(tanks)):
        tanks[k].j += (current - solved) * tanks[k].step_by_loss / conductance
    return _newton(cell, current, tanks, _CHEAP)


@compiled
def _newton(cell: Record, current: float, tanks: Array, exact: bool) -> float:
    conversion = 1 / (cell.J_star * cell.flow)
    for iteration in range(_MOST_STEPS):
        # Downstream, each tank's step in j as a straight line in the common loss.
        converted, lacking, drawn, drawn_by_loss = 0.0, current, 0.0, 0.0
        for k in range(len(tanks)):
            tank, share = tanks[k], share_of(cell, k)
            converted += conversion * share * tank.j
            lacking -= share * tank.j
            tank.converted = converted
            _cross_support(cell, tank, _EXACT_STEPS if exact else 1)
            if iteration == 0:
                tank.p_h = tank.h if tank.h > 0 else _NEARLY_EXHAUSTED * cell.p_c
                tank.p_w = tank.w if tank.w > 0 else _NEARLY_EXHAUSTED * cell.p_c
            _find_loss(cell, tank, exact)
            by_h, by_w = tank.loss_by_h, tank.loss_by_w
            loss = tank.loss + by_h * (tank.h - tank.p_h) + by_w * (tank.w - tank.p_w)
            by_drawn = conversion * (by_h * tank.h_by_converted + by_w * tank.w_by_converted)
            slope = tank.loss_by_j + by_h * tank.h_by_j + by_w * tank.w_by_j + share * by_drawn
            tank.step = -(loss + by_drawn * drawn) / slope
            tank.step_by_loss = (1 - by_drawn * drawn_by_loss) / slope
            drawn += share * tank.step
            drawn_by_loss += share * tank.step_by_loss
        loss = (lacking - drawn) / drawn_by_loss

        moved, largest = 0.0, 0.0
        for k in range(len(tanks)):
            tank = tanks[k]
            step = tank.step + loss * tank.step_by_loss
            moved += conversion * share_of(cell, k) * step
            h = tank.h + step * tank.h_by_j + moved * tank.h_by_converted - tank.p_h
            w = tank.w + step * tank.w_by_j + moved * tank.w_by_converted - tank.p_w
            # A starved tank carries its limiting current, and the voltage sets its pressure.
            through_gas = loss - tank.loss - step * tank.loss_by_j
            if current > 0 and tank.p_h < _STARVED * cell.p_c:
                h = (through_gas - tank.loss_by_w * w) / tank.loss_by_h
            elif current < 0 and tank.p_w < _STARVED * cell.p_c:
                w = (through_gas - tank.loss_by_h * h) / tank.loss_by_w
            h, w = h / tank.p_h, w / tank.p_w
            tank.j += step
            tank.converted += moved
            tank.p_h *= max(1 + h, _LARGEST_FALL)
            tank.p_w *= max(1 + w, _LARGEST_FALL)
            if not (tank.p_h > _EXHAUSTED * cell.p_c and tank.p_w > _EXHAUSTED * cell.p_c):
                return np.nan
            largest = max(largest, abs(h), abs(w), abs(step) * tank.loss_by_j / cell.b_h)
        if largest < (_EXACT_TOLERANCE if exact else _CHEAP_TOLERANCE):
            return loss
    return np.nan


@compiled
def _cross_support(cell: Record, tank: Record, steps: int) -> None:
    """The p_h and p_w that the tank's current and gas imply, as h and w, and their slopes."""
    friction, flux, h = cell.K / cell.p_c, tank.j / cell.J_star, 1 / steps
    more_flux = _NUDGE * cell.p_c / (1 + cell.K)
    p = harder = gas_of(cell, tank.converted)
    leaner = gas_of(cell, tank.converted + _NUDGE)
    for _ in range(steps):
        p = runge_kutta(p, h, friction, flux)
        harder = runge_kutta(harder, h, friction, flux + more_flux)
        leaner = runge_kutta(leaner, h, friction, flux)
    per_current = 1 / (more_flux * cell.J_star)
    tank.h, tank.w = p[0], p[1]
    tank.h_by_j, tank.w_by_j = (harder[0] - p[0]) * per_current, (harder[1] - p[1]) * per_current
    tank.h_by_converted = (leaner[0] - p[0]) / _NUDGE
    tank.w_by_converted = (leaner[1] - p[1]) / _NUDGE


@compiled
def _find_loss(cell: Record, tank: Record, exact: bool) -> None:
    """The tank's loss, and its slopes in j, p_h and p_w."""
    b_h, beta = cell.b_h, cell.beta
    log_h, log_w, thermal = math.log(tank.p_h), math.log(tank.p_w), b_h / (1 + beta)
    g = cell.exchange * math.exp(cell.order_h * log_h + cell.order_w * log_w) * cell.R_ion / b_h
    j = tank.j * cell.R_ion / b_h
    theta, by_j, by_g = layer_overpotential(g, j, beta)
    if exact:
        theta = steady_overpotential(active_mesh(0.0, g, j, beta, _REFINEMENT, exact), g, j, beta)
    cathode = cell.R_cat * tank.j / cell.b_cat
    tank.loss = b_h * theta + thermal * (log_w - log_h)
    tank.loss += cell.R_linear * tank.j + cell.b_cat * math.asinh(cathode)
    tank.loss_by_j = cell.R_ion * by_j + cell.R_linear + cell.R_cat / math.sqrt(1 + cathode**2)
    tank.loss_by_h = (b_h * by_g * cell.order_h - thermal) / tank.p_h
    tank.loss_by_w = (b_h * by_g * cell.order_w + thermal) / tank.p_w
