"""The impedance under load, where each tank has its own gas and current.

The exact model solves both layers of each tank on meshes. The cheap one gives the active layer a
coarse mesh, and takes the closed form for the support, about the steady state halfway through it.
"""

from __future__ import annotations

import math

import numpy as np

from sofc_bayes._compiled import compiled, times
from sofc_bayes._types import Array
from sofc_bayes.physics.active_layer import active_mesh, active_response
from sofc_bayes.physics.mesh import LANES, graded_mesh, put
from sofc_bayes.physics.support_response import two_sided_response
from sofc_bayes.physics.support_static import MULTICOMPONENT, linearise, linearise_at, runge_kutta
from sofc_bayes.physics.whole_cell import channel
from sofc_bayes.physics.whole_cell.channel import ACTIVE, BY_HYDROGEN, BY_STEAM
from sofc_bayes.physics.whole_cell.steady import gas_of
from sofc_bayes.physics.whole_cell.tanks import Record, count_tanks, share_of

# Factors on the number of nodes that the anode alone would get. The errors on real cells
# are then a few parts in a thousand at most, and a few in a million.
_CHEAP_ACTIVE, _EXACT_ACTIVE, _EXACT_SUPPORT = 0.15, 0.6, 0.6


@compiled
def under_load(
    omega: Array, cells: Array, tanks: Array, series: Array, exact: bool, arcs: Array
) -> Array:
    """The impedance, (draws, 2, frequencies). ``tanks`` holds the steady states, and ``series``
    and ``arcs`` have a row for each of them too."""
    out = np.empty((len(cells), 2, len(omega)))
    scratch, log_omega = channel.new_channel(omega)
    double_layer, work = np.empty(len(omega)), np.empty((3, 3, 3))
    first = 0
    for n in range(len(cells)):
        cell, upstream = cells[n], 0.0
        phase = channel.double_layer_omega(log_omega, cell, double_layer)
        channel.start(scratch)
        for k in range(count_tanks(cell)):
            tank, share = tanks[first + k], share_of(cell, k)
            if math.isnan(tank.j):
                break
            if exact:
                _solved_support(scratch, omega, cell, tank)
            else:
                _halfway_support(scratch, cell, tank, work)
            _active_layer(scratch, double_layer, phase, cell, tank, exact)
            channel.set_series(scratch, series[first + k])
            channel.join(scratch, cell, share, cell.hydrogen - tank.converted)
            channel.flow_through(scratch, cell, share, tank.converted - upstream)
            channel.keep_arcs(scratch, arcs, first + k)
            upstream = tank.converted
        first += count_tanks(cell)
        channel.finish(scratch, cell, omega, out[n])
    return out


@compiled
def _halfway_support(scratch: Array, cell: Record, tank: Record, work: Array) -> None:
    friction, flux = cell.K / cell.p_c, tank.j / cell.J_star
    halfway = runge_kutta(gas_of(cell, tank.converted), 0.5, friction, flux)
    loss, M = work[0], work[1]
    linearise_at(halfway, friction, flux, M, work[2])
    for k in range(3):
        for j in range(3):  # 1 − exp(−M/2), to second order.
            square = M[k, 0] * M[0, j] + M[k, 1] * M[1, j] + M[k, 2] * M[2, j]
            loss[k, j] = M[k, j] / 2 - square / 8
    channel.uniform_support(scratch, cell, halfway, work)


@compiled
def _solved_support(scratch: Array, omega: Array, cell: Record, tank: Record) -> None:
    scaled = np.empty(len(omega))
    for i in range(len(omega)):
        scaled[i] = omega[i] * cell.time
    nodes = graded_mesh(math.sqrt(scaled.max() * (1 + cell.K)), _EXACT_SUPPORT, True)
    M, H = np.empty((len(nodes), 3, 3)), np.empty((len(nodes), 3, 3))
    gas, flux = gas_of(cell, tank.converted), tank.j / cell.J_star
    linearise(MULTICOMPONENT, nodes, gas, cell.K, flux, M, H)
    response = two_sided_response(scaled, nodes, M, H)
    for row in range(5):
        for column in range(3):
            unit = cell.p_c if column < 2 else 1 / cell.J_star
            for i in range(len(omega)):
                swing = times(unit, response[row, column, i])
                put(scratch[i // LANES], 3 * row + column, i % LANES, swing)


@compiled
def _active_layer(
    scratch: Array, double_layer: Array, phase: complex, cell: Record, tank: Record, exact: bool
) -> None:
    b_h, beta, R_ion = cell.b_h, cell.beta, cell.R_ion
    g = cell.exchange * tank.p_h**cell.order_h * tank.p_w**cell.order_w * R_ion / b_h
    j, refinement = tank.j * R_ion / b_h, _EXACT_ACTIVE if exact else _CHEAP_ACTIVE
    nodes = active_mesh(double_layer.max(), g, j, beta, refinement, exact)
    theta = active_response(double_layer, phase, nodes, g, j, beta)
    # The paper's rate has the factor p_h^m p_w^n here.
    m, n = cell.order_h - beta / (1 + beta), cell.order_w - 1 / (1 + beta)
    for i in range(len(double_layer)):
        rows, lane, net = scratch[i // LANES], i % LANES, theta[1, i] - theta[2, i]
        put(rows, ACTIVE, lane, times(R_ion, theta[0, i]))
        put(rows, BY_HYDROGEN, lane, times(b_h / tank.p_h, theta[1, i] + times(m, net)))
        put(rows, BY_STEAM, lane, times(b_h / tank.p_w, theta[2, i] - times(n, net)))
