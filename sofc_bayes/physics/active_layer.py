"""The active layer with an overpotential that varies through its depth.

With θ = (η − η_eq)/b_h, g = i_0 l_a²/(σ_i b_h) and j = J l_a/(σ_i b_h):

    θ″ = g (e^θ − e^(−βθ)),   θ′(0) = 0,   θ′(1) = j
    θ¹″ = (iω R_ion C_s + g e^θ + gβ e^(−βθ)) θ¹ + g e^θ p_h¹/p_h − g e^(−βθ) p_w¹/p_w

Both are solved as a ladder: θ′ = Y θ + S is carried from the support to the electrolyte.
"""

from __future__ import annotations

import math

import numpy as np

from sofc_bayes._compiled import compiled, inlined, reciprocal, times
from sofc_bayes._types import Array
from sofc_bayes.physics.kinetics import overpotential
from sofc_bayes.physics.mesh import LANES, ROMBERG, STRIDES, graded_mesh, new_scratch, node_width

# Scratch rows: Re and Im of Y, of hydrogen's S and of steam's S, then the frequencies.
_ROWS = 6
_OMEGA = _ROWS * LANES


@compiled
def active_mesh(
    omega: float, g: float, j: float, beta: float, refinement: float, adaptive: bool
) -> Array:
    """A mesh for this layer up to the frequency ``omega``. See ``graded_mesh``."""
    decay = math.sqrt(omega + g * (1 + beta) + (j * max(1.0, beta)) ** 2)
    # When one branch of the rate law is far steeper, it dies out abruptly inside the layer.
    asymmetry = max(beta, 1 / beta)
    if adaptive and asymmetry > 8:
        refinement *= math.sqrt(min(asymmetry, 200.0) / 8)
    return graded_mesh(decay, refinement, adaptive)


@compiled
def steady_overpotential(nodes: Array, g: float, j: float, beta: float) -> float:
    """θ(1), at the electrolyte."""
    theta, rates = np.empty(len(nodes)), np.empty((2, len(nodes)))
    value = 0.0
    for level in range(3):
        _solve_static(nodes, STRIDES[level], g, j, beta, theta, rates)
        value += ROMBERG[level] * theta[-1]
    return value


@compiled
def active_response(
    omega: Array, phase: complex, nodes: Array, g: float, j: float, beta: float
) -> Array:
    """Rows θ¹(1) for a unit θ¹′(1), for a unit −p_h¹/p_h and for a unit p_w¹/p_w.

    ``omega`` times ``phase`` is iω R_ion C_s, or what a depressed double layer has in its place.
    """
    out = np.zeros((3, len(omega)), dtype=np.complex128)
    theta, rates = np.empty(len(nodes)), np.empty((2, len(nodes)))
    for level in range(3):
        stride = STRIDES[level]
        _solve_static(nodes, stride, g, j, beta, theta, rates)
        scratch = new_scratch(omega, _ROWS)
        for i in range(0, len(nodes), stride):
            step, width = nodes[i] - nodes[max(i - stride, 0)], node_width(nodes, i, stride)
            for part in range(len(scratch)):
                _climb(scratch[part], step, width, rates[0, i], rates[1, i], beta, phase)
        for i in range(len(omega)):
            ends, lane = scratch[i // LANES], i % LANES
            scale = ROMBERG[level] * reciprocal(complex(ends[lane], ends[LANES + lane]))
            out[0, i] += scale
            for k in range(1, 3):
                at = 2 * k * LANES + lane
                out[k, i] += scale * complex(ends[at], ends[at + LANES])
    return out


@compiled
def _solve_static(
    nodes: Array, stride: int, g: float, j: float, beta: float, theta: Array, rates: Array
) -> None:
    """Newton's method on ``theta``, in place, from its values on the next coarser mesh.

    ``rates`` gets the rows g e^θ and g e^(−βθ).
    """
    if stride == STRIDES[0]:
        theta.fill(overpotential(j / g, beta))
    else:
        for i in range(stride, len(nodes), 2 * stride):
            theta[i] = (theta[i - stride] + theta[i + stride]) / 2
    Y, S = np.empty(len(nodes)), np.empty(len(nodes))
    for _ in range(200):
        y, s = 0.0, 0.0  # The current after a node is y δθ + s, where δθ is its correction.
        for i in range(0, len(nodes), stride):
            if i > 0:
                h = nodes[i] - nodes[i - stride]
                s = (s + y * (theta[i] - theta[i - stride])) / (1 + h * y)
                y = y / (1 + h * y)
            rates[0, i], rates[1, i] = g * math.exp(theta[i]), g * math.exp(-beta * theta[i])
            width = node_width(nodes, i, stride)
            y += width * (rates[0, i] + beta * rates[1, i])
            s += width * (rates[0, i] - rates[1, i])
            Y[i], S[i] = y, s
        change, target, largest = (j - s) / y, 0.0, 0.0
        for i in range(len(nodes) - 1, -1, -stride):
            if i + stride < len(nodes):
                h = nodes[i + stride] - nodes[i]
                change = (target - theta[i] - h * S[i]) / (1 + h * Y[i])
            target = theta[i] + change
            # A long step up either exponential is shortened to its logarithm.
            slope = 1.0 if change > 0 else -beta
            theta[i] += math.log1p(slope * change) / slope if slope * change > 0.5 else change
            rates[0, i] *= 1 + change
            rates[1, i] *= 1 - beta * change
            largest = max(largest, abs(change))
        if not largest * max(1.0, beta) > 1e-5:
            return
    rates.fill(np.nan)


@inlined
def _climb(
    scratch: Array,
    step: float,
    width: float,
    forward: float,
    backward: float,
    beta: float,
    phase: complex,
) -> None:
    """One interval and one node of the ladder, at every frequency."""
    for lane in range(LANES):
        Y = complex(scratch[lane], scratch[LANES + lane])
        scale = reciprocal(complex(1 + step * Y.real, step * Y.imag))
        Y *= scale
        hydrogen = scale * complex(scratch[2 * LANES + lane], scratch[3 * LANES + lane])
        steam = scale * complex(scratch[4 * LANES + lane], scratch[5 * LANES + lane])
        charging = times(scratch[_OMEGA + lane], phase)
        scratch[lane] = Y.real + width * (charging.real + forward + beta * backward)
        scratch[LANES + lane] = Y.imag + width * charging.imag
        scratch[2 * LANES + lane] = hydrogen.real + width * forward
        scratch[3 * LANES + lane] = hydrogen.imag
        scratch[4 * LANES + lane] = steam.real + width * backward
        scratch[5 * LANES + lane] = steam.imag
