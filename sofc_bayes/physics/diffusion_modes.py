"""Transport through a uniform support layer, as a sum of tanh(k)/k terms."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sofc_bayes._compiled import compiled, table
from sofc_bayes._types import Array, Values
from sofc_bayes.physics.cell import Support
from sofc_bayes.physics.gases import KNUDSEN_RATIO, PAIR_RATIO, Triple


class DiffusionMode(NamedTuple):
    """One term. At the active layer a slow current J changes ln p_h by −``hydrogen`` J and
    ln p_w by ``steam`` J; at frequency ω both are multiplied by tanh(k)/k, k² = iω ``time``."""

    hydrogen: Array
    steam: Array
    time: Array


def diffusion_modes(cell: Values, transport: str) -> list[DiffusionMode]:
    """One term for the paper's models, and one for each gas present under ``multicomponent``."""
    p_c, K, J_star, time = Support.of(cell)
    y, y_w = cell["hydrogen"], cell["steam"]
    if transport == "multicomponent":
        terms = _multicomponent(table(p_c, K, y, y_w, cell["nitrogen"]))
        terms = terms[: 3 if np.any(cell["nitrogen"]) else 2]
    elif transport == "isobaric":
        terms = [(K, K, K)]
    else:
        viscous = 1 + p_c * (3 - 2 * y)
        xi = (((3 - 2 * y) * K + 3) * p_c + K + 1) / viscous
        terms = [(xi, xi + 2 / viscous, xi)]
    scale = 1 / (p_c * J_star)
    return [DiffusionMode(scale * h / y, scale * w / y_w, time * xi) for h, w, xi in terms]


@compiled
def _multicomponent(inputs: Array) -> Array:
    """(term, [fall of p_h, rise of p_w, ξ], draw) for rows (p_c, K, three mole fractions)."""
    out = np.empty((3, 3, inputs.shape[1]))
    matrix, vectors = np.empty((3, 3)), np.empty((3, 3))
    for n in range(inputs.shape[1]):
        gas = inputs[2, n], inputs[3, n], inputs[4, n]
        root = find_modes(inputs[0, n], inputs[1, n], gas, matrix, vectors)
        for m in range(3):
            xi = matrix[m, m]
            drive = xi * (vectors[0, m] / root[0] - vectors[1, m] / root[1])
            out[m, 0, n] = drive * root[0] * vectors[0, m]
            out[m, 1, n] = -drive * root[1] * vectors[1, m]
            out[m, 2, n] = xi
    return out


@compiled
def find_modes(p_c: float, K: float, gas: Triple, matrix: Array, vectors: Array) -> Triple:
    """Write A⁻¹B of A ∂p/∂X = −B N as S ``vectors`` ``matrix`` ``vectors``ᵀ S⁻¹, and return S.

    S = diag(√y) for the mole fractions y of ``gas``, and the diagonal of ``matrix`` gets each ξ.
    A⁻¹B is not symmetric. But S⁻¹BS is, and has an explicit rank-one relation to S⁻¹A⁻¹BS
    (Sherman-Morrison), which is symmetric too.
    """
    root = math.sqrt(gas[0]), math.sqrt(gas[1]), math.sqrt(gas[2])
    viscous = 1.0
    for k in range(3):
        viscous += p_c * KNUDSEN_RATIO[k] * gas[k]
    for k in range(3):
        friction = KNUDSEN_RATIO[k]
        for j in range(3):
            drag = K * PAIR_RATIO[k, j] + p_c / viscous * KNUDSEN_RATIO[k] * KNUDSEN_RATIO[j]
            matrix[k, j] = -drag * root[k] * root[j]
            friction += K * PAIR_RATIO[k, j] * gas[j]
        matrix[k, k] += friction
    _diagonalise(matrix, vectors)
    return root


@compiled
def _diagonalise(matrix: Array, vectors: Array) -> None:
    """Jacobi's method, in place. LAPACK's call overhead would be ten times the work at 3 × 3."""
    for k in range(3):
        for j in range(3):
            vectors[k, j] = 1.0 if k == j else 0.0
    for _ in range(12):
        done = True
        for p, q, r in ((0, 1, 2), (0, 2, 1), (1, 2, 0)):
            off = matrix[p, q]
            if not off * off > 1e-22 * matrix[p, p] * matrix[q, q]:
                continue
            done = False
            gap = (matrix[q, q] - matrix[p, p]) / 2
            tangent = off / (gap + math.copysign(math.sqrt(gap * gap + off * off), gap))
            cosine = 1 / math.sqrt(1 + tangent * tangent)
            sine = tangent * cosine
            matrix[p, p] -= tangent * off
            matrix[q, q] += tangent * off
            matrix[p, q] = matrix[q, p] = 0.0
            a, b = matrix[r, p], matrix[r, q]
            matrix[r, p] = matrix[p, r] = cosine * a - sine * b
            matrix[r, q] = matrix[q, r] = sine * a + cosine * b
            for k in range(3):
                a, b = vectors[k, p], vectors[k, q]
                vectors[k, p], vectors[k, q] = cosine * a - sine * b, sine * a + cosine * b
        if done:
            break
