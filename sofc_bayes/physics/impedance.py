"""The anode's impedance for any model, with its arguments checked."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.errors import InputError, suggest
from sofc_bayes.parameters import MICROSTRUCTURE, PARAMETERS
from sofc_bayes.physics import analytical, numerical
from sofc_bayes.physics.cell import TRANSPORTS, complete
from sofc_bayes.physics.elements import EXTRAS

ANODES = ("auto", "analytical", "numerical")
_NEEDED = (
    *("temperature", "pressure", "current_density", "support_thickness", "active_thickness"),
    *("sigma_i", "C_dl", "i_star", "beta"),
)
_MAY_BE_ZERO = ("nitrogen", "current_density")
_OPTIONAL = ("porosity", "p_h_ref", "p_w_ref", "viscosity", "D_free", "hydrogen", "steam", "b_h")


def anode_impedance(
    frequency: Any,
    parameters: Values,
    anode: str = "analytical",
    *,
    transport: str = "dusty_gas",
    nernst: bool = False,
    extras: Sequence[str] = (),
) -> Array:
    """The impedance of one anode in Ω m², without R_hfr and the cables.

    ``frequency`` is in Hz. ``parameters`` maps names to SI numbers, or to arrays of one length n;
    the result then has shape (n, frequencies). The options are as in a study file, and
    ``extras`` adds those arcs. Here ``auto`` means the closed form at open circuit and the
    numerical model under load, which gives NaN beyond the limiting current.
    """
    for option, choice, choices in (("anode", anode, ANODES), ("transport", transport, TRANSPORTS)):
        if choice not in choices:
            raise InputError(f'{option} is "{choice}". {suggest(choice, choices)}')
    frequency = _numbers("frequency", frequency)
    if frequency.size == 0 or not np.all(np.isfinite(frequency) & (frequency >= 0)):
        raise InputError("frequency must hold one or more finite values in Hz, none negative.")
    values, shape = as_batch(parameters)
    cell = _checked_cell(values, transport, nernst)
    if 0 in shape:
        return np.empty(shape + frequency.shape, dtype=complex)
    if anode == "auto":
        anode = "numerical" if np.any(cell["current_density"]) else "analytical"
    active, support = anode_arcs(2 * np.pi * frequency.ravel(), cell, anode, transport)
    total = active + support + _extra_arcs(2 * np.pi * frequency.ravel(), cell, extras)
    rows = np.broadcast_to(total, (int(np.prod(shape)), frequency.size))
    return rows.reshape(shape + frequency.shape).copy()


def _extra_arcs(omega: Array, cell: Values, extras: Sequence[str]) -> Array | float:
    chosen = tuple(dict.fromkeys([extras] if isinstance(extras, str) else extras))
    for extra in chosen:
        if extra not in EXTRAS:
            raise InputError(f'"{extra}" is not an extra. {suggest(extra, EXTRAS)}')
        if missing := [name for name in EXTRAS[extra].parameters if name not in cell]:
            raise InputError(f"{extra} needs the parameters {', '.join(missing)}.")
    return sum(EXTRAS[extra].impedance(omega, cell) for extra in chosen)


def anode_arcs(omega: Array, cell: Values, anode: str, transport: str) -> tuple[Array, Array]:
    """The active layer's and the support's impedance for a completed cell."""
    if anode == "numerical":
        active, support = numerical.numerical_arcs(omega, cell, transport)
        return active, support
    return analytical.anode_arcs(omega, analytical.lump(cell, transport), transport == "warburg")


def as_batch(parameters: Values) -> tuple[dict[str, Any], tuple[int, ...]]:
    """Numbers and flat arrays of one length, and the shape that the user's arrays had."""
    if not hasattr(parameters, "items"):
        raise InputError("the parameters need their names, as in dict(zip(study.priors, x)).")
    arrays = {name: _numbers(name, value) for name, value in parameters.items()}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        sizes = ", ".join(f"{name} {a.shape}" for name, a in arrays.items() if a.ndim)
        raise InputError(f"the arrays of parameters must have one length: {sizes}.") from None
    flat = {
        name: np.broadcast_to(array, shape).ravel() if array.ndim else array[()]
        for name, array in arrays.items()
    }
    return flat, shape


def _numbers(name: str, value: Any) -> Array:
    """Real numbers as an array. NumPy alone would drop a unit or an imaginary part."""
    try:
        if not hasattr(value, "magnitude") and not np.iscomplexobj(value):
            return np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} is {value!r}. Give a plain number or an array, in SI.")


def _checked_cell(values: dict[str, Any], transport: str, nernst: bool) -> dict[str, Any]:
    for name in values:
        if name not in PARAMETERS:
            raise InputError(f'"{name}" is not a parameter. {suggest(name, PARAMETERS)}')
    if "current_density" not in values and {"current", "area"} <= values.keys():
        if not np.all(values["area"] > 0):
            raise InputError("area must be positive.")
        values["current_density"] = values["current"] / values["area"]
    missing = [name for name in (*_NEEDED, *([] if nernst else ["b_h"])) if name not in values]
    if not {"hydrogen", "steam"} & values.keys():
        missing.append("hydrogen or steam")
    if sum(name in values for name in MICROSTRUCTURE) < 2:
        missing.append("two of lambda, D_K_h and pore_diameter")
    if missing:
        raise InputError(f"the parameters lack {'; '.join(missing)}.")
    for name in {*_NEEDED, *_OPTIONAL, *_MAY_BE_ZERO, *MICROSTRUCTURE} & values.keys():
        row, value = PARAMETERS[name], values[name]
        above = value >= row.lower if name in _MAY_BE_ZERO else value > row.lower
        if not np.all(above & (value <= row.upper) & np.isfinite(value)):
            raise InputError(f"{name} must be finite, and between {row.lower:g} and {row.upper:g}.")
    cell = complete(values, nernst)
    total = cell["hydrogen"] + cell["steam"] + cell["nitrogen"]
    if np.any(abs(total - 1) > 1e-6) or np.any(np.minimum(cell["hydrogen"], cell["steam"]) <= 0):
        raise InputError("the gas must hold some hydrogen and some steam, and sum to 1.")
    if np.any(cell["nitrogen"]) and transport != "multicomponent":
        raise InputError('nitrogen needs transport="multicomponent".')
    if "pore_diameter" in values and np.any(
        abs(cell["pore_diameter"] / values["pore_diameter"] - 1) > 1e-3
    ):
        raise InputError("lambda, D_K_h and pore_diameter disagree. Give only two of them.")
    return cell
