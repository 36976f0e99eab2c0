"""A small swing of the voltage, followed from tank to tank. ``plain`` holds the plain form.

Each tank first gets the response of its support and of its active layer, from a closed form here
or from the solvers in ``load``. :func:`join` makes them one balance of the tank's gas, and
:func:`flow_through` solves that for the gas that comes from upstream. All frequencies are worked
at once, as rows of scratch (see ``mesh.LANES``).
"""

from __future__ import annotations

import math

import numpy as np

from sofc_bayes._compiled import compiled, exp, inlined, reciprocal, times, turned
from sofc_bayes._types import Array
from sofc_bayes.physics.constants import DOUBLE_LAYER_OMEGA
from sofc_bayes.physics.diffusion_modes import find_modes
from sofc_bayes.physics.gases import Triple
from sofc_bayes.physics.kernels import tanh_fraction
from sofc_bayes.physics.mesh import LANES, add, get, new_scratch, put
from sofc_bayes.physics.whole_cell.tanks import Record, count_tanks, share_of

# Where the scratch keeps each complex number. x is the swing of the tank's gas, as (x_h, x_n);
# steam makes up the sum. Five swings are each three coefficients, of x_h, x_n and j: those of
# p_h and p_w at the active layer, and of the three fluxes into the support.
P_H, P_W, N_H, N_W, N_N = 0, 3, 6, 9, 12
# −V = (series + active) j − by_hydrogen p_h + by_steam p_w, and the support's part of −V/j.
SERIES, ACTIVE, BY_HYDROGEN, BY_STEAM, _SUPPORT = 15, 16, 17, 18, 19
# For −V = 1, the current and the total flux, as coefficients of x_h, x_n and 1. Then the balance:
# the inverse of its matrix, and what the tank would draw without a swing of its gas.
_CURRENT, _TOTAL, _INVERSE, _DRAWN = 20, 23, 26, 30
# What passes on downstream: x, the swing of the flow, and the current of all tanks so far.
_X, _FLOW, _ADMITTANCE = 32, 34, 35
_ROWS = 72
OMEGA = _ROWS * LANES


@compiled
def open_circuit(omega: Array, cells: Array, out: Array, arcs: Array) -> None:
    """Turn ``out`` (draws, 2, frequencies) from what is in series in a tank into the cell's
    impedance. ``arcs`` is for :func:`keep_arcs`."""
    scratch, log_omega = new_channel(omega)
    double_layer, work = np.zeros(len(scratch) * LANES), np.zeros((3, 3, 3))
    for n in range(len(cells)):
        cell = cells[n]
        p_h, p_w = cell.p_c * cell.hydrogen, cell.p_c * cell.steam
        phase = double_layer_omega(log_omega, cell, double_layer)
        uniform_support(scratch, cell, (p_h, p_w, cell.p_c * cell.nitrogen), work)
        _uniform_active_layer(scratch, cell, p_h, p_w, double_layer, phase)
        start(scratch)
        set_series(scratch, out[n])
        for tank in range(count_tanks(cell)):
            share = share_of(cell, tank)
            if tank == 0 or tank + 1 > cell.tanks:
                join(scratch, cell, share, cell.hydrogen)
            flow_through(scratch, cell, share, 0.0)
        finish(scratch, cell, omega, out[n])
        keep_arcs(scratch, arcs, n)


@compiled
def new_channel(omega: Array) -> tuple[Array, Array]:
    """The scratch, and ln(ω/ω₀) for the double layer."""
    log_omega = np.empty(len(omega))
    for i in range(len(omega)):
        log_omega[i] = math.log(omega[i] / DOUBLE_LAYER_OMEGA)
    return new_scratch(omega, _ROWS), log_omega


@compiled
def double_layer_omega(log_omega: Array, cell: Record, size: Array) -> complex:
    """R_ion C_s ω₀ (iω/ω₀)ⁿ: fill in its size at each frequency, and return its phase factor."""
    scale, exponent = cell.R_ion * cell.C_s * DOUBLE_LAYER_OMEGA, cell.n_dl
    for i in range(len(log_omega)):
        size[i] = scale * exp(exponent * log_omega[i])
    return complex(math.cos(exponent * math.pi / 2), math.sin(exponent * math.pi / 2))


@compiled
def _uniform_active_layer(
    scratch: Array, cell: Record, p_h: float, p_w: float, double_layer: Array, phase: complex
) -> None:
    thermal, R_ion = cell.b_h / (1 + cell.beta), cell.R_ion
    ratio = R_ion * cell.exchange * p_h**cell.order_h * p_w**cell.order_w / thermal
    for part in range(len(scratch)):
        rows, size = scratch[part], double_layer[part * LANES :]
        for lane in range(LANES):
            phi_squared = ratio + times(size[lane], phase)
            top, bottom = tanh_fraction(phi_squared)
            put(rows, ACTIVE, lane, times(R_ion, bottom * reciprocal(top * phi_squared)))
            nernst = times(thermal * ratio, reciprocal(phi_squared))
            put(rows, BY_HYDROGEN, lane, times(1 / p_h, nernst))
            put(rows, BY_STEAM, lane, times(1 / p_w, nernst))


@compiled
def uniform_support(scratch: Array, cell: Record, p: Triple, work: Array) -> None:
    """The response of a support that has the steady pressures ``p`` throughout.

    ``work[0]`` is zero at open circuit. Under load it holds what a swing of the pressures loses
    to the steady fluxes on its way through half of the support.
    """
    loss, matrix, vectors = work[0], work[1], work[2]
    total = p[0] + p[1] + p[2]
    gas = p[0] / total, p[1] / total, p[2] / total
    root = find_modes(total, cell.K * total / cell.p_c, gas, matrix, vectors)
    for part in range(len(scratch)):
        scratch[part, : 2 * SERIES * LANES].fill(0.0)
    for m in range(3 if cell.nitrogen > 0 else 2):
        shape = root[0] * vectors[0, m], root[1] * vectors[1, m], root[2] * vectors[2, m]
        # How much of this mode a swing of each species holds.
        h, w = vectors[0, m] / root[0], vectors[1, m] / root[1]
        n = vectors[2, m] / root[2] if cell.nitrogen > 0 else 0.0
        by_h = h - h * loss[0, 0] - w * loss[1, 0] - n * loss[2, 0]
        by_w = w - h * loss[0, 1] - w * loss[1, 1] - n * loss[2, 1]
        by_n = n - h * loss[0, 2] - w * loss[1, 2] - n * loss[2, 2]
        drive = cell.p_c * (by_h - by_w), cell.p_c * (by_n - by_w), (h - w) / cell.J_star
        p_h, p_w = shape[0], shape[1]
        for k in range(3):
            p_h, p_w = p_h - loss[0, k] * shape[k], p_w - loss[1, k] * shape[k]
        for part in range(len(scratch)):
            _add_mode(scratch[part], cell.time, matrix[m, m], drive, (p_h, p_w), shape)


@inlined
def _add_three(
    rows: Array, at: int, lane: int, size: float, drive: Triple, by_x: complex, by_j: complex
) -> None:
    add(rows, at, lane, times(size * drive[0], by_x))
    add(rows, at + 1, lane, times(size * drive[1], by_x))
    add(rows, at + 2, lane, times(size * drive[2], by_j))


@compiled
def _add_mode(
    rows: Array, time: float, xi: float, drive: Triple, inner: tuple[float, float], outer: Triple
) -> None:
    """One mode, k² = iω ξ ``time``, with its shape at the active layer and at the channel."""
    for lane in range(LANES):
        s = rows[OMEGA + lane] * time
        # tanh(k)/k and sech k both follow from tanh(k/2).
        top, bottom = tanh_fraction(complex(0.0, s * xi / 4))
        tanh_squared, unit = turned(s * xi / 4, top * top), bottom * bottom
        scale = reciprocal(unit + tanh_squared)
        ratio, sech = top * bottom * scale, (unit - tanh_squared) * scale
        resistance, admittance = times(-xi, ratio), turned(s, ratio)
        _add_three(rows, P_H, lane, inner[0], drive, sech, resistance)
        _add_three(rows, P_W, lane, inner[1], drive, sech, resistance)
        _add_three(rows, N_H, lane, outer[0], drive, admittance, sech)
        _add_three(rows, N_W, lane, outer[1], drive, admittance, sech)
        _add_three(rows, N_N, lane, outer[2], drive, admittance, sech)


@compiled
def start(scratch: Array) -> None:
    """At the inlet nothing swings."""
    for part in range(len(scratch)):
        scratch[part, 2 * _X * LANES : OMEGA].fill(0.0)


@compiled
def set_series(scratch: Array, series: Array) -> None:
    for i in range(series.shape[1]):
        put(scratch[i // LANES], SERIES, i % LANES, complex(series[0, i], series[1, i]))


@inlined
def _voltage(rows: Array, k: int, lane: int) -> complex:
    """The coefficient of x_h, x_n or j in the voltage, through the gas at the active layer."""
    hydrogen = get(rows, BY_HYDROGEN, lane) * get(rows, P_H + k, lane)
    return hydrogen - get(rows, BY_STEAM, lane) * get(rows, P_W + k, lane)


@inlined
def _flux(rows: Array, at: int, lane: int) -> tuple[complex, complex, complex]:
    """A flux into the support for −V = 1, as coefficients of x_h, x_n and 1."""
    by_j = get(rows, at + 2, lane)
    return (
        get(rows, at, lane) + by_j * get(rows, _CURRENT, lane),
        get(rows, at + 1, lane) + by_j * get(rows, _CURRENT + 1, lane),
        by_j * get(rows, _CURRENT + 2, lane),
    )


@compiled
def join(scratch: Array, cell: Record, share: float, y_h: float) -> None:
    """Set up the balance of a tank with this share of the area, and this steady hydrogen."""
    y_n, flow, holdup = cell.nitrogen, cell.flow / share, cell.holdup
    for part in range(len(scratch)):
        rows = scratch[part]
        for lane in range(LANES):
            support = -_voltage(rows, 2, lane)
            current = reciprocal(get(rows, SERIES, lane) + get(rows, ACTIVE, lane) + support)
            put(rows, _SUPPORT, lane, support)
            put(rows, _CURRENT, lane, current * _voltage(rows, 0, lane))
            put(rows, _CURRENT + 1, lane, current * _voltage(rows, 1, lane))
            put(rows, _CURRENT + 2, lane, current)
            h, w, n = _flux(rows, N_H, lane), _flux(rows, N_W, lane), _flux(rows, N_N, lane)
            total = h[0] + w[0] + n[0], h[1] + w[1] + n[1], h[2] + w[2] + n[2]
            own = complex(flow, holdup * rows[OMEGA + lane])
            a, b = own + h[0] - times(y_h, total[0]), h[1] - times(y_h, total[1])
            c, d = n[0] - times(y_n, total[0]), own + n[1] - times(y_n, total[1])
            scale = reciprocal(a * d - b * c)
            put(rows, _INVERSE, lane, scale * d)
            put(rows, _INVERSE + 1, lane, -scale * b)
            put(rows, _INVERSE + 2, lane, -scale * c)
            put(rows, _INVERSE + 3, lane, scale * a)
            put(rows, _DRAWN, lane, h[2] - times(y_h, total[2]))
            put(rows, _DRAWN + 1, lane, n[2] - times(y_n, total[2]))
            put(rows, _TOTAL, lane, total[0])
            put(rows, _TOTAL + 1, lane, total[1])
            put(rows, _TOTAL + 2, lane, total[2])


@inlined
def _apply(rows: Array, at: int, lane: int, h: complex, n: complex) -> complex:
    return get(rows, at, lane) * h + get(rows, at + 1, lane) * n


@compiled
def flow_through(scratch: Array, cell: Record, share: float, converted: float) -> None:
    """Pass the gas through the tank, whose steady current lowers hydrogen by ``converted``."""
    flow = cell.flow / share
    for part in range(len(scratch)):
        rows = scratch[part]
        for lane in range(LANES):
            h = times(flow, get(rows, _X, lane)) - get(rows, _DRAWN, lane)
            h += times(converted / share, get(rows, _FLOW, lane))
            n = times(flow, get(rows, _X + 1, lane)) - get(rows, _DRAWN + 1, lane)
            h, n = _apply(rows, _INVERSE, lane, h, n), _apply(rows, _INVERSE + 2, lane, h, n)
            put(rows, _X, lane, h)
            put(rows, _X + 1, lane, n)
            total = _apply(rows, _TOTAL, lane, h, n) + get(rows, _TOTAL + 2, lane)
            current = _apply(rows, _CURRENT, lane, h, n) + get(rows, _CURRENT + 2, lane)
            add(rows, _FLOW, lane, times(-share, total))
            add(rows, _ADMITTANCE, lane, times(share, current))


@compiled
def finish(scratch: Array, cell: Record, omega: Array, out: Array) -> None:
    """The impedance of all tanks and the cable. With no tanks it is NaN."""
    for i in range(len(omega)):
        z = reciprocal(get(scratch[i // LANES], _ADMITTANCE, i % LANES))
        out[0, i], out[1, i] = z.real, z.imag + omega[i] * cell.inductance


@compiled
def keep_arcs(scratch: Array, arcs: Array, row: int) -> None:
    """Store the tank's active layer and support in ``arcs`` (2, rows, frequencies), which has no
    frequencies if they are not wanted."""
    for i in range(arcs.shape[2]):
        arcs[0, row, i] = get(scratch[i // LANES], ACTIVE, i % LANES)
        arcs[1, row, i] = get(scratch[i // LANES], _SUPPORT, i % LANES)
