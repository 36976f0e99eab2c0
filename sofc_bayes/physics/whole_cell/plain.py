"""The whole cell at open circuit, in plain NumPy and SI. ``channel`` holds the compiled form.

All tanks hold the inlet's gas, so they are alike. Vectors run over H₂, H₂O and N₂, and x, p, N,
j and V stand for small swings about the steady state.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.physics.analytical import tanh_ratio
from sofc_bayes.physics.cell import equilibrium_exchange_current, permeability
from sofc_bayes.physics.constants import DOUBLE_LAYER_OMEGA, FARADAY, GAS_CONSTANT
from sofc_bayes.physics.elements import Element
from sofc_bayes.physics.gases import KNUDSEN_RATIO, PAIR_RATIO

#: The fluxes at the active layer for a unit current density.
_REACTION = np.array([1.0, -1.0, 0.0]) / (2 * FARADAY)


def plain_impedance(omega: float, cell: Values, elements: Sequence[Element]) -> complex:
    """The impedance of one cell at one angular frequency, Ω m²."""
    RT, p = GAS_CONSTANT * cell["temperature"], cell["pressure"]
    y = np.array([cell["hydrogen"], cell["steam"], cell["nitrogen"]])
    transmission, resistance, admittance = _support(omega, cell, y)

    # The active layer: −V = Z_active j − nernst · p(L).
    l_a = cell["active_thickness"]
    R_ion, R_ct = (
        l_a / cell["sigma_i"],
        RT / (2 * FARADAY * l_a * equilibrium_exchange_current(cell)),
    )
    double_layer = DOUBLE_LAYER_OMEGA * (1j * omega / DOUBLE_LAYER_OMEGA) ** cell["n_dl"]
    relaxation = 1 + R_ct * cell["C_dl"] * l_a * double_layer
    Z_active = R_ct / (relaxation * tanh_ratio(R_ion / R_ct * relaxation))
    nernst = RT / (2 * FARADAY * p * relaxation) * np.array([1 / y[0], -1 / y[1], 0.0])

    # A tank: −V = Z_tank j − gain · x. For −V = 1, its support takes N(0) = drawn + uptake x.
    Z_tank = cell["R_hfr"] + Z_active + nernst @ resistance @ _REACTION
    Z_tank += sum(element.impedance(np.array([omega]), cell).item() for element in elements)
    gain = p * nernst @ transmission
    drawn = transmission @ _REACTION / Z_tank
    uptake = p * admittance + np.outer(drawn, gain)

    # The channel: p s S h/RT iω x = ṅ (x_upstream − x) − s S (N(0) − y ΣN(0)).
    mixing = np.eye(3) - np.outer(y, np.ones(3))
    storage = 1j * omega * p * cell["channel_height"] / RT * np.eye(3)
    flow, tanks = cell["fuel_flow"] / cell["area"], cell["tanks"]
    x, current = np.zeros(3), 0j
    for tank in range(math.ceil(tanks)):
        share = min(1, tanks - tank) / tanks
        balance = flow * np.eye(3) + share * (storage + mixing @ uptake)
        x = np.linalg.solve(balance, flow * x - share * mixing @ drawn)
        current += share * (1 + gain @ x) / Z_tank
    return complex(1 / current + 1j * omega * cell["L_cab"] * cell["area"])


def _support(omega: float, cell: Values, y: Array) -> tuple[Array, Array, Array]:
    """The matrices of  p(L) = transmission p(0) − resistance N(L)
    and  N(0) = transmission N(L) + admittance p(0)."""
    RT, L = GAS_CONSTANT * cell["temperature"], cell["support_thickness"]
    # The dusty gas law, as A ∂p/∂X = −RT B N.
    knudsen = KNUDSEN_RATIO / cell["D_K_h"]
    binary = PAIR_RATIO / (cell["lambda"] * cell["D_free"])
    viscous = cell["pressure"] * y * knudsen * permeability(cell) / cell["viscosity"]
    A = np.eye(3) + np.outer(viscous, np.ones(3))
    B = np.diag(knudsen + binary @ y) - y[:, None] * binary
    friction, modes = np.linalg.eig(np.linalg.solve(A, B))

    k_squared = 1j * omega * cell["porosity"] * L**2 * friction
    decay = np.exp(-np.sqrt(k_squared))
    sech = 2 * decay / (1 + decay**2)
    resistance = RT * L * friction * tanh_ratio(k_squared)
    admittance = 1j * omega * cell["porosity"] * L / RT * tanh_ratio(k_squared)
    inverse = np.linalg.inv(modes)
    return modes * sech @ inverse, modes * resistance @ inverse, modes * admittance @ inverse
