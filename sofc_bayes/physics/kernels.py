"""The anode's closed form, compiled. ``analytical`` holds the plain form.

Spectra are split into Re Z and Im Z, as real arrays of shape (draws, 2, frequencies). The loops
over frequency call no library function, so that they compile to vector instructions.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Polynomial

from sofc_bayes._compiled import compiled, inlined, reciprocal, table, times
from sofc_bayes._types import Array, Values
from sofc_bayes.physics.analytical import Lumped
from sofc_bayes.physics.elements import Element


def to_complex(parts: Array) -> Array:
    """The inverse of :func:`split`."""
    return parts[..., 0, :] + 1j * parts[..., 1, :]


def split(impedance: Array) -> Array:
    """Complex (..., frequencies) as Re and Im, (..., 2, frequencies)."""
    return np.stack([impedance.real, impedance.imag], axis=-2)


def closed_form(omega: Array, lumped: Lumped, warburg: bool = False) -> Array:
    """The anode's impedance, as Re and Im."""
    terms = (number for term in lumped.terms for number in term)
    return _closed_form(omega, table(*lumped[:3], *terms), warburg)


def with_series(omega: Array, anode: Array, cell: Values, elements: Sequence[Element]) -> Array:
    """The anode, ``cell["electrodes"]`` times, with all that lies in series. It is overwritten."""
    series = cell["electrodes"], cell["R_hfr"], cell["L_cab"] * cell["area"]
    inputs = table(*series, anode[:, 0, 0], max(cell.values(), key=np.size))
    if len(anode) < inputs.shape[1]:
        anode = np.repeat(anode, inputs.shape[1], axis=0)
    _add_series(omega, inputs, anode)
    for element in elements:
        element.add_to(omega, cell, anode)
    return anode


def _lambert(depth: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """tanh(k)/k = 1/(1 + k²/(3 + k²/(5 + ...))) as two polynomials in k², highest power first."""
    top, bottom = Polynomial([1.0]), Polynomial([2.0 * depth - 1])
    for level in range(depth - 1, 0, -1):
        top, bottom = bottom, (2 * level - 1) * bottom + Polynomial([0.0, 1.0]) * top
    return tuple(top.coef[::-1] / top.coef[0]), tuple(bottom.coef[::-1] / bottom.coef[0])


# Up to |k| = 16 the fraction is good to 1e-10; beyond it tanh k is 1 to within 3e-10.
_TOP, _BOTTOM = map(np.array, _lambert(23))
_LARGE = 16.0**2


@inlined
def _polynomial(coefficients: Array, z: complex) -> complex:
    """Twelve real coefficients at a complex z, in half the work of Horner's rule: this takes the
    remainder after division by the real quadratic that has z as a root."""
    linear, constant = 2 * z.real, z.real**2 + z.imag**2
    slope, rest = coefficients[0], coefficients[1]
    for power in range(2, 12):
        slope, rest = rest + linear * slope, coefficients[power] - constant * slope
    return rest + times(slope, z)


@inlined
def tanh_fraction(square: complex) -> tuple[complex, complex]:
    """Numerator and denominator of tanh(k)/k, for k² in the first quadrant."""
    top, bottom = _polynomial(_TOP, square), _polynomial(_BOTTOM, square)
    size = math.sqrt(square.real**2 + square.imag**2)
    large = size > _LARGE
    # k = (k² + |k²|) / √(2 (Re k² + |k²|))
    norm = math.sqrt(2 * (square.real + size))
    top = complex(norm if large else top.real, 0.0 if large else top.imag)
    bottom = complex(
        square.real + size if large else bottom.real, square.imag if large else bottom.imag
    )
    return top, bottom


@compiled
def _closed_form(omega: Array, inputs: Array, warburg: bool) -> Array:
    size = len(omega)
    out = np.zeros((inputs.shape[1], 2, size))
    for n in range(inputs.shape[1]):
        real, imag = out[n, 0], out[n, 1]
        for row in range(3, len(inputs), 2):
            resistance, time = inputs[row, n], inputs[row + 1, n]
            for i in range(size):
                top, bottom = tanh_fraction(complex(0.0, omega[i] * time))
                term = top * reciprocal(bottom)
                real[i] += resistance * term.real
                imag[i] += resistance * term.imag
        R_ct, ratio, time = inputs[1, n], inputs[0, n] / inputs[1, n], inputs[1, n] * inputs[2, n]
        for i in range(size):
            relaxation = complex(1.0, omega[i] * time)
            top, bottom = tanh_fraction(times(ratio, relaxation))
            support = complex(real[i], imag[i]) * complex(1.0, 0.0 + warburg * relaxation.imag)
            z = (times(R_ct, bottom) + support * top) * reciprocal(top * relaxation)
            real[i], imag[i] = z.real, z.imag
    return out


@compiled
def _add_series(omega: Array, inputs: Array, out: Array) -> None:
    for n in range(len(out)):
        real, imag = out[n, 0], out[n, 1]
        electrodes, R_hfr, inductance = inputs[0, n], inputs[1, n], inputs[2, n]
        for i in range(len(omega)):
            real[i] = electrodes * real[i] + R_hfr
            imag[i] = electrodes * imag[i] + inductance * omega[i]
