"""How a measured spectrum scatters about the model: one class for each noise model.

Model spectra come as planes, (draws, 2, frequencies). Densities are per (Ω m²)² a point.
"""

from __future__ import annotations

import math

import numpy as np

from sofc_bayes._compiled import compiled, table
from sofc_bayes._types import Array, Values
from sofc_bayes.physics.kernels import to_complex, to_planes

#: Degrees of freedom of ``likelihood: student_t``.
STUDENT_DOF = 4.0


def _per_draw(value: Array | float) -> Array:
    return np.reshape(value, (-1, 1))


class Gaussian:
    """Circular complex Gaussian noise, independent between frequencies.

    p(Z) = exp(−|Z − Z_model|² / 2s²) / (2π s²),    s = noise · profile · |Z_model|

    ``profile`` is a fixed factor for each point, 1 unless the noise is uneven.
    """

    dof = math.inf

    def __init__(self, impedance: Array, profile: Array | float = 1.0) -> None:
        self.impedance, self.profile = impedance, np.full(len(impedance), profile)
        self.data = to_planes(impedance)
        self.weight = 1 / (self.profile * abs(impedance))
        self._constant = float(np.log(self.weight**2 / (2 * math.pi)).sum())

    def log_likelihood(self, model: Array, cell: Values) -> Array:
        noise = table(model[:, 0, 0], cell["noise"])[1]
        squares = self.weight**2, self.profile**2
        return self._constant + _log_kernel(self.data, *squares, model, noise, self.dof)

    def deviation(self, z: Array, cell: Values) -> Array:
        """(draws, points): s, for complex model spectra."""
        return _per_draw(cell["noise"]) * self.profile * abs(z)

    def pointwise(self, model: Array, cell: Values) -> Array:
        """(draws, points): the log density of each point, given all the others."""
        variance = self.deviation(to_complex(model), cell) ** 2
        square = abs(self.impedance - to_complex(model)) ** 2 / variance
        return -self._penalty(square) / 2 - np.log(2 * math.pi * variance)

    def whiten(self, difference: Array, cell: Values) -> Array:
        """(draws, 2 × points): a difference of spectra in units of the noise on the data."""
        flat = (difference * self.weight).reshape(len(difference), -1)
        return flat / _per_draw(cell["noise"])

    def residuals(self, model: Array, cell: Values) -> Array:
        """Numbers whose squares sum to about −2 ln L, for least squares at a fixed noise level."""
        return self.whiten(model - self.data, cell)

    def standardised(self, model: Array, cell: Values, data: Array | None = None) -> Array:
        """(draws, points), complex: Re and Im are independent standard normal if all is well."""
        z = to_complex(model)
        data = self.impedance if data is None else data
        error = (data - z) / self.deviation(z, cell)
        return error * self._to_gaussian(abs(error) ** 2)

    def scatter(self, model: Array, cell: Values, rng: np.random.Generator) -> Array:
        """(draws, points), complex: what might be measured."""
        z = to_complex(model)
        return z + self.errors(z, cell, rng)

    def errors(self, z: Array, cell: Values, rng: np.random.Generator) -> Array:
        """(draws, points), complex: the noise alone, on complex spectra."""
        error = to_complex(rng.standard_normal((len(z), *self.data.shape[-2:])))
        if math.isfinite(self.dof):
            error /= np.sqrt(rng.chisquare(self.dof, z.shape) / self.dof)
        return self.deviation(z, cell) * error

    def _penalty(self, square: Array) -> Array:
        return square

    def _to_gaussian(self, square: Array) -> Array | float:
        return 1.0


class StudentT(Gaussian):
    """The same with heavy tails, so that a wild point has little pull.

    p(Z) = (1 + |Z − Z_model|² / νs²)^(−(ν + 2)/2) / (2π s²),    ν = 4
    """

    dof = STUDENT_DOF

    def residuals(self, model: Array, cell: Values) -> Array:
        plain = super().residuals(model, cell).reshape(model.shape)
        square = (plain**2).sum(axis=1, keepdims=True) + 1e-300
        return (plain * np.sqrt(self._penalty(square) / square)).reshape(len(model), -1)

    def _penalty(self, square: Array) -> Array:
        return (self.dof + 2) * np.log1p(square / self.dof)

    def _to_gaussian(self, square: Array) -> Array:
        return np.sqrt(self.dof * np.log1p(square / self.dof) / np.maximum(square, 1e-300))


@compiled
def _log_kernel(
    data: Array, weight: Array, spread: Array, model: Array, noise: Array, dof: float
) -> Array:
    """ln L less its constant. One logarithm of a product stands for a sum of logarithms."""
    points = len(weight)
    out = np.zeros(len(model))
    for n in range(len(model)):
        real, imag, precision = model[n, 0], model[n, 1], 1 / noise[n] ** 2
        tail = precision / dof
        squares, sizes, tails = 0.0, 1.0, 1.0
        for i in range(points):
            size = (real[i] ** 2 + imag[i] ** 2) * spread[i]
            square = ((real[i] - data[0, i]) ** 2 + (imag[i] - data[1, i]) ** 2) / size
            squares += square
            sizes *= size * weight[i]
            tails *= 1 + tail * square
        log_sizes, log_tails = math.log(sizes), math.log(tails)
        if not (abs(log_sizes) < 600 and log_tails < 600):  # The product left the floats' range.
            log_sizes, log_tails = 0.0, 0.0
            for i in range(points):
                size = (real[i] ** 2 + imag[i] ** 2) * spread[i]
                log_sizes += math.log(size * weight[i])
                if tail > 0:
                    square = ((real[i] - data[0, i]) ** 2 + (imag[i] - data[1, i]) ** 2) / size
                    log_tails += math.log1p(tail * square)
        penalty = (dof + 2) * log_tails if math.isfinite(dof) else precision * squares
        out[n] = points * math.log(precision) - log_sizes - penalty / 2
    return out
