"""The public functions of the physics: an anode's impedance, and a cell's impedance and voltage."""

from __future__ import annotations

from typing import Any

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.errors import InputError, suggest
from sofc_bayes.physics import analytical, numerical, whole_cell
from sofc_bayes.physics.arguments import (
    Extras,
    angular_frequency,
    as_batch,
    checked_anode,
    checked_cell,
    chosen_elements,
)
from sofc_bayes.physics.cell import TRANSPORTS
from sofc_bayes.physics.kernels import to_complex

ANODES = ("auto", "analytical", "numerical")


def anode_impedance(
    frequency: Any,
    parameters: Values,
    anode: str = "analytical",
    *,
    transport: str = "dusty_gas",
    nernst: bool = False,
    extras: Extras = (),
) -> Array:
    """The impedance of one anode in Ω m², without R_hfr and the cables.

    ``frequency`` is in Hz. ``parameters`` maps names to SI numbers, or to arrays of one length n;
    the result then has shape (n, frequencies). The options are as in a study file, and
    ``extras`` adds those arcs. Here ``auto`` means the closed form at open circuit and the
    numerical model under load, which gives NaN beyond the limiting current.

    With ``fuel_flow`` and ``area``, the gas that you give is the inlet's. The anode then sees the
    gas midway between inlet and outlet, as in a fit.

        z = sb.anode_impedance([1, 10, 100], parameters, "numerical", transport="multicomponent")
    """
    for option, choice, choices in (("anode", anode, ANODES), ("transport", transport, TRANSPORTS)):
        if choice not in choices:
            raise InputError(f'{option} is "{choice}". {suggest(choice, choices)}')
    omega, elements = angular_frequency(frequency), chosen_elements(extras)
    values, shape = as_batch(parameters)
    cell = checked_anode(values, elements, transport, nernst)
    if 0 in shape:
        return np.empty(shape + omega.shape, dtype=complex)
    if anode == "auto":
        anode = "numerical" if np.any(cell["current_density"]) else "analytical"
    with np.errstate(invalid="ignore"):
        active, support = anode_arcs(omega.ravel(), cell, anode, transport)
    total = active + support + sum(element.impedance(omega.ravel(), cell) for element in elements)
    rows = np.broadcast_to(total, (int(np.prod(shape)), omega.size))
    return rows.reshape(shape + omega.shape).copy()


def cell_impedance(frequency: Any, parameters: Values, extras: Extras = ("cathode",)) -> Array:
    """The complex impedance of a whole cell in Ω m², or NaN beyond the limiting current.

    ``frequency`` is in Hz. ``parameters`` maps names to SI numbers, or to arrays of one length n;
    the result then has shape (n, frequencies). It needs the anode's parameters, with the inlet's
    gas and without ``b_h``; ``area``, ``fuel_flow``, ``tanks`` and ``channel_height``; and those
    of the ``extras``, with the cathode's ``b_cat`` under load. Unless they are given, ``R_hfr``
    and ``L_cab`` are zero, ``oxygen`` is air's, and ``n_dl`` and the reaction orders are the
    paper's. ``extras`` may also hold arcs such as ``{"name": "interface", "element": "arc"}``.

        z = sb.cell_impedance(np.logspace(-2, 5, 71), parameters, extras=["gerischer"])
    """
    omega, elements = angular_frequency(frequency), chosen_elements(extras)
    values, shape = as_batch(parameters)
    cell = checked_cell(values, elements)
    if 0 in shape:
        return np.empty(shape + omega.shape, dtype=complex)
    parts = whole_cell.impedance(omega.ravel(), cell, elements)
    return to_complex(parts).reshape(shape + omega.shape)


def cell_voltage(parameters: Values, extras: Extras = ("cathode",)) -> Array:
    """The steady voltage of a whole cell in V, or NaN beyond the limiting current.

    The arguments are those of :func:`cell_impedance`, but capacitances, time constants, their
    exponents and ``channel_height`` may be left out. The result has the shape of the parameters,
    so an array of current densities gives a polarisation curve:

        volts = sb.cell_voltage({**parameters, "current_density": np.linspace(0, 1e4, 21)})
    """
    elements = chosen_elements(extras)
    values, shape = as_batch(parameters)
    unused = ["C_dl", "channel_height", *(name for e in elements for name in e.parameters[1:])]
    cell = checked_cell(dict.fromkeys(unused, 1.0) | values, elements)
    if 0 in shape:
        return np.empty(shape)
    volts = whole_cell.voltage(cell, elements, np.reshape(cell["current_density"], (-1, 1)))
    return volts.reshape(shape)[()]


def anode_arcs(omega: Array, cell: Values, anode: str, transport: str) -> tuple[Array, Array]:
    """The active layer's and the support's impedance for a completed cell."""
    if anode == "numerical":
        active, support = numerical.numerical_arcs(omega, cell, transport)
        return active, support
    return analytical.anode_arcs(omega, analytical.lump(cell, transport), transport == "warburg")
