"""The closed form and the series elements, compiled. ``analytical`` holds the plain form.

Spectra are "planes": real arrays of shape (draws, 2, frequencies), Re Z then Im Z. The loops
over frequency call no library function, so that they compile to vector instructions.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import Polynomial

from sofc_bayes._compiled import compiled, inlined, reciprocal, table, times
from sofc_bayes._types import Array, Values
from sofc_bayes.physics.analytical import Lumped
from sofc_bayes.physics.extras import EXTRAS


def to_complex(planes: Array) -> Array:
    return planes[..., 0, :] + 1j * planes[..., 1, :]


def to_planes(impedance: Array) -> Array:
    return np.stack([impedance.real, impedance.imag], axis=-2)


def closed_form(omega: Array, lumped: Lumped, warburg: bool = False) -> Array:
    """The anode's impedance, as planes."""
    terms = (number for term in lumped.terms for number in term)
    return _closed_form(omega, table(*lumped[:3], *terms), warburg)


def with_series(omega: Array, anode: Array, cell: Values, extras: tuple[str, ...]) -> Array:
    """The cell's impedance, as planes. ``anode`` may be overwritten.

    Besides the parameters, ``cell`` holds ``electrodes``, and ``gain``: a factor on the whole.
    """
    arcs = (number for extra in extras for number in EXTRAS[extra].numbers(cell))
    series = cell["electrodes"], cell["gain"], cell["R_hfr"], cell["L_cab"] * cell["area"]
    inputs = table(anode[:, 0, 0], *series, *arcs)[1:]
    if len(anode) < inputs.shape[1]:
        anode = np.repeat(anode, inputs.shape[1], axis=0)
    _add_series(omega, np.log(np.maximum(omega, 1e-300)), inputs, anode)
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
_TAYLOR = np.array([1 / math.factorial(k) for k in range(11, -1, -1)])


@inlined
def _tanh_ratio(square: complex) -> tuple[complex, complex]:
    """Numerator and denominator of tanh(k)/k, for k² in the first quadrant."""
    top, bottom = complex(_TOP[0]), complex(_BOTTOM[0])
    for power in range(1, 12):
        top = top * square + _TOP[power]
        bottom = bottom * square + _BOTTOM[power]
    size = math.sqrt(square.real**2 + square.imag**2)
    large = size > _LARGE
    # k = (k² + |k²|) / √(2 (Re k² + |k²|))
    norm = math.sqrt(2 * (square.real + size))
    top = complex(norm if large else top.real, 0.0 if large else top.imag)
    bottom = complex(
        square.real + size if large else bottom.real, square.imag if large else bottom.imag
    )
    return top, bottom


@inlined
def _exp(x: float) -> float:
    """eˣ to 1e-12 for |x| up to 60, and held constant beyond."""
    small = min(max(x, -60.0), 60.0) / 256
    value = _TAYLOR[0]
    for power in range(1, 12):
        value = value * small + _TAYLOR[power]
    for _ in range(8):
        value *= value
    return value


@compiled
def _closed_form(omega: Array, inputs: Array, warburg: bool) -> Array:
    size = len(omega)
    out = np.zeros((inputs.shape[1], 2, size))
    for n in range(inputs.shape[1]):
        real, imag = out[n, 0], out[n, 1]
        for row in range(3, len(inputs), 2):
            resistance, time = inputs[row, n], inputs[row + 1, n]
            for i in range(size):
                top, bottom = _tanh_ratio(complex(0.0, omega[i] * time))
                term = top * reciprocal(bottom)
                real[i] += resistance * term.real
                imag[i] += resistance * term.imag
        R_ct, ratio, time = inputs[1, n], inputs[0, n] / inputs[1, n], inputs[1, n] * inputs[2, n]
        for i in range(size):
            relaxation = complex(1.0, omega[i] * time)
            top, bottom = _tanh_ratio(times(ratio, relaxation))
            support = complex(real[i], imag[i]) * complex(1.0, 0.0 + warburg * relaxation.imag)
            z = (times(R_ct, bottom) + support * top) * reciprocal(top * relaxation)
            real[i], imag[i] = z.real, z.imag
    return out


@compiled
def _add_series(omega: Array, log_omega: Array, inputs: Array, out: Array) -> None:
    size = len(omega)
    for n in range(len(out)):
        real, imag = out[n, 0], out[n, 1]
        gain = inputs[1, n]
        factor, R_hfr, inductance = gain * inputs[0, n], gain * inputs[2, n], gain * inputs[3, n]
        for i in range(size):
            real[i] = factor * real[i] + R_hfr
            imag[i] = factor * imag[i] + inductance * omega[i]
        for row in range(4, len(inputs), 3):
            resistance, log_time = gain * inputs[row, n], math.log(inputs[row + 1, n])
            exponent = inputs[row + 2, n]
            turn = complex(math.cos(exponent * math.pi / 2), math.sin(exponent * math.pi / 2))
            for i in range(size):
                term = reciprocal(1.0 + times(_exp(exponent * (log_omega[i] + log_time)), turn))
                real[i] += resistance * term.real
                imag[i] += resistance * term.imag
