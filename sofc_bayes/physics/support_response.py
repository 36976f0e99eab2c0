"""The support layer's response to a small alternating current.

The paper integrates from the chamber, and its solution overflows at high frequency. Here the
matrix Z in v¹ = −Z N¹ is carried instead, which stays bounded: the layer is a ladder, where an
interval adds resistance (Z → T Z + G) and a node adds storage (Z → Z (1 + iω w Z)⁻¹).
"""

from __future__ import annotations

import numpy as np

from sofc_bayes._compiled import compiled, inlined, reciprocal, times
from sofc_bayes._types import Array
from sofc_bayes.physics.mesh import LANES, ROMBERG, STRIDES, new_scratch, node_width

# Scratch rows: Re and Im of the nine elements of Z, then the frequencies.
_ROWS = 18
_OMEGA = _ROWS * LANES
Row = tuple[complex, complex, complex]


@compiled
def support_response(omega: Array, nodes: Array, M: Array, H: Array) -> Array:
    """Rows −p_h¹ and p_w¹ at the active layer for a unit flux; ``omega`` is the paper's ω̃/ψ²."""
    out = np.zeros((2, len(omega)), dtype=np.complex128)
    T, G, inverse = np.empty((3, 3)), np.empty((3, 3)), np.empty((3, 3))
    for level in range(3):
        stride, scratch = STRIDES[level], new_scratch(omega, _ROWS)
        for i in range(stride, len(nodes), stride):
            _trapezoid(M, H, i - stride, i, nodes[i] - nodes[i - stride], inverse, T, G)
            width = node_width(nodes, i, stride)
            for part in range(len(scratch)):
                _climb(scratch[part], T, G, width)
        for i in range(len(omega)):
            ends, lane = scratch[i // LANES], i % LANES
            for k in range(2):  # The fluxes at the active layer are (1, −1, 0).
                fall = _get(ends, 3 * k, lane) - _get(ends, 3 * k + 1, lane)
                out[k, i] += times((1 - 2 * k) * ROMBERG[level], fall)
    return out


@compiled
def _trapezoid(
    M: Array, H: Array, left: int, right: int, h: float, inverse: Array, T: Array, G: Array
) -> None:
    """T and G of v_right = T v_left − G N, by the trapezoidal rule."""
    for k in range(3):
        for j in range(3):
            T[k, j] = (k == j) + h / 2 * M[right, k, j]
    for k in range(3):
        for j in range(3):
            a, b, c, d = (j + 1) % 3, (j + 2) % 3, (k + 1) % 3, (k + 2) % 3
            inverse[k, j] = T[a, c] * T[b, d] - T[a, d] * T[b, c]
    scale = 1 / (T[0, 0] * inverse[0, 0] + T[0, 1] * inverse[1, 0] + T[0, 2] * inverse[2, 0])
    for k in range(3):
        for j in range(3):
            carried, added = 0.0, 0.0
            for m in range(3):
                carried += inverse[k, m] * ((m == j) - h / 2 * M[left, m, j])
                added += inverse[k, m] * (H[left, m, j] + H[right, m, j])
            T[k, j], G[k, j] = scale * carried, scale * h / 2 * added


@inlined
def _get(scratch: Array, element: int, lane: int) -> complex:
    return complex(scratch[2 * element * LANES + lane], scratch[(2 * element + 1) * LANES + lane])


@inlined
def _put(scratch: Array, element: int, lane: int, z: complex) -> None:
    scratch[2 * element * LANES + lane] = z.real
    scratch[(2 * element + 1) * LANES + lane] = z.imag


@inlined
def _dot(row: tuple[float, float, float], column: Row) -> complex:
    return times(row[0], column[0]) + times(row[1], column[1]) + times(row[2], column[2])


@inlined
def _turned(x: float, z: complex) -> complex:
    """i x z"""
    return complex(-x * z.imag, x * z.real)


@compiled
def _climb(scratch: Array, T: Array, G: Array, width: float) -> None:
    """One interval and one node of the ladder, at every frequency."""
    T0, T1 = (T[0, 0], T[0, 1], T[0, 2]), (T[1, 0], T[1, 1], T[1, 2])
    T2 = (T[2, 0], T[2, 1], T[2, 2])
    G0, G1 = (G[0, 0], G[0, 1], G[0, 2]), (G[1, 0], G[1, 1], G[1, 2])
    G2 = (G[2, 0], G[2, 1], G[2, 2])
    for lane in range(LANES):
        Z0 = _get(scratch, 0, lane), _get(scratch, 3, lane), _get(scratch, 6, lane)
        Z1 = _get(scratch, 1, lane), _get(scratch, 4, lane), _get(scratch, 7, lane)
        Z2 = _get(scratch, 2, lane), _get(scratch, 5, lane), _get(scratch, 8, lane)
        a, b, c = _dot(T0, Z0) + G0[0], _dot(T0, Z1) + G0[1], _dot(T0, Z2) + G0[2]
        d, e, f = _dot(T1, Z0) + G1[0], _dot(T1, Z1) + G1[1], _dot(T1, Z2) + G1[2]
        g, h, k = _dot(T2, Z0) + G2[0], _dot(T2, Z1) + G2[1], _dot(T2, Z2) + G2[2]
        # By Cayley-Hamilton, with s = iω w, m the sum of Z's principal minors and A its adjugate,
        # Z (1 + sZ)⁻¹ = (Z + s (m + s det Z − A)) / (1 + s tr Z + s² m + s³ det Z).
        A, B, C = e * k - f * h, c * h - b * k, b * f - c * e
        D, E, F = f * g - d * k, a * k - c * g, c * d - a * f
        P, Q, R = d * h - e * g, b * g - a * h, a * e - b * d
        s = width * scratch[_OMEGA + lane]
        diagonal = A + E + R + _turned(s, a * A + b * D + c * P)
        scale = reciprocal(1.0 + _turned(s, a + e + k + _turned(s, diagonal)))
        _put(scratch, 0, lane, scale * (a + _turned(s, diagonal - A)))
        _put(scratch, 1, lane, scale * (b - _turned(s, B)))
        _put(scratch, 2, lane, scale * (c - _turned(s, C)))
        _put(scratch, 3, lane, scale * (d - _turned(s, D)))
        _put(scratch, 4, lane, scale * (e + _turned(s, diagonal - E)))
        _put(scratch, 5, lane, scale * (f - _turned(s, F)))
        _put(scratch, 6, lane, scale * (g - _turned(s, P)))
        _put(scratch, 7, lane, scale * (h - _turned(s, Q)))
        _put(scratch, 8, lane, scale * (k + _turned(s, diagonal - R)))
