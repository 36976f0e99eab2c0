"""The support layer under a steady current, and its equations linearised about that state.

In the paper's variables, with v = (p_h, p_w, p_n) and N the fluxes, every transport model reads

    ∂v¹/∂X = −M v¹ − H N¹

The paper's models know only the hydrogen flux, so their H has one column.
"""

from __future__ import annotations

import math

import numpy as np

from sofc_bayes._compiled import compiled, inlined
from sofc_bayes._types import Array
from sofc_bayes.physics.gases import KNUDSEN_RATIO, PAIR_RATIO, Triple

PAPER, ISOBARIC, MULTICOMPONENT = 0, 1, 2
MODEL_OF = {
    "dusty_gas": PAPER,
    "warburg": PAPER,
    "isobaric": ISOBARIC,
    "multicomponent": MULTICOMPONENT,
}
_LONGEST_STEP = 1 / 48


@compiled
def linearise(
    model: int, nodes: Array, chamber: Triple, K: float, J: float, M: Array, H: Array
) -> tuple[float, float]:
    """Fill M and H, each (nodes, 3, 3), and return p_h and p_w at the active layer.

    Both are NaN beyond the limiting current.
    """
    p_c = chamber[0] + chamber[1] + chamber[2]
    state = chamber
    M.fill(0.0)
    H.fill(0.0)
    for i, X in enumerate(nodes):
        if model == PAPER:
            state = _paper(X, chamber[0], p_c, K, J, M[i], H[i])
        elif model == ISOBARIC:
            state = (chamber[0] - K * J * X, chamber[1] + K * J * X, 0.0)
            H[i, 0, 0], H[i, 1, 0] = K, -K
        else:
            state = _advance(state, X - nodes[max(i - 1, 0)], K / p_c, J)
            linearise_at(state, K / p_c, J, M[i], H[i])
        if i > 0 and not (state[0] > 0 and state[1] > 0):
            return np.nan, np.nan
    return state[0], state[1]


@inlined
def _paper(X: float, p_hc: float, p_c: float, K: float, J: float, M: Array, H: Array) -> Triple:
    """The paper's approximate static profiles, and its linearised dusty-gas equations."""
    W = 2 * J / (1 + 3 * p_c - 2 * p_hc)
    p = p_c + W * X
    p_h = p_hc - 0.75 * W**2 * X**2 - ((3 * p_c + 1) / 2 * W + K * J) * X
    # The summed equation: ∂p¹/∂X = (2N¹ − W (p_h¹ + 3 p_w¹)) / viscous.
    viscous = 1 + 3 * p - 2 * p_h
    by_h, by_w, by_flux = W / viscous, 3 * W / viscous, -2 / viscous
    # Hydrogen's equation: ∂p_h¹/∂X = −(1 + K) N¹ − W p_h¹ − p_h ∂p¹/∂X.
    M[0, 0], M[0, 1], H[0, 0] = W - p_h * by_h, -p_h * by_w, 1 + K - p_h * by_flux
    M[1, 0], M[1, 1], H[1, 0] = by_h - M[0, 0], by_w - M[0, 1], by_flux - H[0, 0]
    return p_h, p - p_h, 0.0


@inlined
def _without_viscous_flow(p: Triple, force: Triple) -> Triple:
    """A⁻¹ force, where A = 1 + (p_k D_K,h/D_K,k) 1ᵀ."""
    a, b, c = KNUDSEN_RATIO[0] * p[0], KNUDSEN_RATIO[1] * p[1], KNUDSEN_RATIO[2] * p[2]
    total = (force[0] + force[1] + force[2]) / (1 + a + b + c)
    return force[0] - a * total, force[1] - b * total, force[2] - c * total


@inlined
def _drag(p: Triple, N: Triple, k: int) -> float:
    """Σ_j (p_j N_k − p_k N_j) D_m/D_kj"""
    return (
        PAIR_RATIO[k, 0] * (p[0] * N[k] - p[k] * N[0])
        + PAIR_RATIO[k, 1] * (p[1] * N[k] - p[k] * N[1])
        + PAIR_RATIO[k, 2] * (p[2] * N[k] - p[k] * N[2])
    )


@compiled
def _fall(p: Triple, N: Triple, friction: float) -> Triple:
    """−∂p/∂X = A⁻¹ B N. ``friction`` is K/p_c."""
    force = (
        friction * _drag(p, N, 0) + KNUDSEN_RATIO[0] * N[0],
        friction * _drag(p, N, 1) + KNUDSEN_RATIO[1] * N[1],
        friction * _drag(p, N, 2) + KNUDSEN_RATIO[2] * N[2],
    )
    return _without_viscous_flow(p, force)


@inlined
def _minus(p: Triple, step: float, fall: Triple) -> Triple:
    return p[0] - step * fall[0], p[1] - step * fall[1], p[2] - step * fall[2]


@compiled
def runge_kutta(p: Triple, h: float, friction: float, J: float) -> Triple:
    """The static pressures a step h further in, by the classical method."""
    flux = (J, -J, 0.0)
    a = _fall(p, flux, friction)
    b = _fall(_minus(p, h / 2, a), flux, friction)
    c = _fall(_minus(p, h / 2, b), flux, friction)
    d = _fall(_minus(p, h, c), flux, friction)
    return _minus(_minus(_minus(_minus(p, h / 6, a), h / 3, b), h / 3, c), h / 6, d)


@compiled
def _advance(p: Triple, length: float, friction: float, J: float) -> Triple:
    """The static pressures one interval further in, or where a gas first runs out."""
    steps = math.ceil(length / _LONGEST_STEP)
    for _ in range(steps):
        p = runge_kutta(p, length / steps, friction, J)
        if not (p[0] > 0 and p[1] > 0):
            break
    return p


@compiled
def linearise_at(p: Triple, friction: float, J: float, M: Array, H: Array) -> None:
    """The multicomponent M and H where the static pressures are ``p``."""
    flux = (J, -J, 0.0)
    fall = _fall(p, flux, friction)
    gradient = -(fall[0] + fall[1] + fall[2])
    for j in range(3):
        unit = (1.0 * (j == 0), 1.0 * (j == 1), 1.0 * (j == 2))
        viscous = KNUDSEN_RATIO[j] * gradient
        force = (
            friction * _drag(unit, flux, 0) + viscous * unit[0],
            friction * _drag(unit, flux, 1) + viscous * unit[1],
            friction * _drag(unit, flux, 2) + viscous * unit[2],
        )
        M[0, j], M[1, j], M[2, j] = _without_viscous_flow(p, force)
        H[0, j], H[1, j], H[2, j] = _fall(p, unit, friction)
