"""The high-current model: gas and overpotential both vary through the anode's depth."""

from __future__ import annotations

import math

import numpy as np

from sofc_bayes._compiled import compiled, table
from sofc_bayes._types import Array, Values
from sofc_bayes.physics.active_layer import active_mesh, active_response
from sofc_bayes.physics.cell import Support, equilibrium_exchange_current
from sofc_bayes.physics.mesh import graded_mesh
from sofc_bayes.physics.support_response import support_response
from sofc_bayes.physics.support_static import MODEL_OF, linearise

#: Part of every surrogate's cache key. Raise it with any change to the impedance of any model.
MODEL_VERSION = 2


def numerical_arcs(omega: Array, cell: Values, transport: str) -> Array:
    """(2, draws, frequencies): the active layer's and the support's impedance.

    A draw beyond the limiting current is NaN throughout.
    """
    l_a = cell["active_thickness"]
    R_ion = l_a / cell["sigma_i"]
    active = R_ion, cell["C_dl"] * l_a, cell["b_h"], cell["beta"]
    inputs = table(*_support_inputs(cell), *active, l_a * equilibrium_exchange_current(cell))
    # Chains repeat their draws, and a derivative in R_hfr leaves the anode as it was.
    _, first, copies = np.unique(_rows(inputs), return_index=True, return_inverse=True)
    distinct = np.ascontiguousarray(inputs[:, first])
    return _arcs(omega, distinct, MODEL_OF[transport], transport == "warburg")[:, copies]


def _rows(inputs: Array) -> Array:
    """Each draw's inputs as one item of bytes, which sorts far faster than a row of numbers."""
    return np.ascontiguousarray(inputs.T).view(f"V{8 * len(inputs)}").ravel()


def interface_pressures(cell: Values, transport: str) -> Array:
    """Rows p_h and p_w at the active layer, over the chamber's pressure; NaN past the limit."""
    return _interface(table(*_support_inputs(cell)), MODEL_OF[transport])


def _support_inputs(cell: Values) -> tuple[Array, ...]:
    gas = cell["hydrogen"], cell["steam"], cell["nitrogen"]
    return (*Support.of(cell), *gas, cell["current_density"])


@compiled
def _interface(inputs: Array, model: int) -> Array:
    out = np.empty((2, inputs.shape[1]))
    nodes, M, H = np.array([0.0, 1.0]), np.empty((2, 3, 3)), np.empty((2, 3, 3))
    for n in range(inputs.shape[1]):
        p_c, K, J_star, _, y_h, y_w, y_n, J = inputs[:, n]
        p_h, p_w = linearise(model, nodes, (y_h * p_c, y_w * p_c, y_n * p_c), K, J / J_star, M, H)
        out[0, n], out[1, n] = p_h / p_c, p_w / p_c
    return out


@compiled
def _arcs(omega: Array, inputs: Array, model: int, warburg: bool) -> Array:
    size = len(omega)
    out = np.full((2, inputs.shape[1], size), complex(np.nan, np.nan))
    scaled = np.zeros(size + warburg)  # The Warburg element needs the active layer at ω = 0.
    for n in range(inputs.shape[1]):
        p_c, K, J_star, time, y_h, y_w, y_n, J, R_ion, C_s, b_h, beta, exchange = inputs[:, n]
        decay = math.sqrt(omega.max() * time * (1 + K))
        if not math.isfinite(decay):
            continue
        nodes = graded_mesh(decay, 1.0, True)
        M, H = np.empty((len(nodes), 3, 3)), np.empty((len(nodes), 3, 3))
        p_h, p_w = linearise(model, nodes, (y_h * p_c, y_w * p_c, y_n * p_c), K, J / J_star, M, H)
        if math.isnan(p_h):
            continue
        for i in range(size):
            scaled[i] = omega[i] * time
        gas = support_response(scaled[:size], nodes, M, H)

        exchange *= ((p_h / (y_h * p_c)) ** beta * p_w / (y_w * p_c)) ** (1 / (1 + beta))
        for i in range(size):
            scaled[i] = omega[i] * R_ion * C_s
        g, j = exchange * R_ion / b_h, J * R_ion / b_h
        nodes = active_mesh(scaled.max(), g, j, beta, 1.0, True)
        theta = active_response(scaled, 1j, nodes, g, j, beta)
        per_hydrogen, per_steam = b_h / (J_star * p_h), b_h / (J_star * p_w)
        for i in range(size):
            at = size if warburg else i
            out[0, n, i] = R_ion * theta[0, i]
            out[1, n, i] = per_hydrogen * theta[1, at] * gas[0, i]
            out[1, n, i] += per_steam * theta[2, at] * gas[1, i]
    return out
