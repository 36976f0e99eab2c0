"""Noise plus a random sum of arcs, which stands for those that the model lacks."""

from __future__ import annotations

import math

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.inference.noise import Gaussian
from sofc_bayes.physics.kernels import to_complex, to_planes

_STEP = 0.25  # of ln τ


class Discrepancy(Gaussian):
    """Z = Z_model + δZ + noise, with δZ integrated out.

        δZ = discrepancy · W ∫ g(ln τ) / (1 + iωτ) d ln τ

    g is white Gaussian noise and W the width of the measured spectrum on the real axis. Being a
    sum of relaxations, δZ obeys the Kramers-Kronig relations. The noise on a point is
    ``noise`` |Z_data| ``inflation``: with weights that do not depend on the parameters, one
    basis makes the covariance diagonal for every draw.
    """

    def __init__(self, frequency: Array, impedance: Array, inflation: Array | float = 1.0) -> None:
        super().__init__(impedance)
        self.weight = self.weight / inflation
        self._constant = float(np.log(self.weight**2 / (2 * math.pi)).sum())
        omega = 2 * math.pi * frequency
        times = np.exp(np.arange(-math.log(omega.max()) - 1, -math.log(omega.min()) + 1, _STEP))
        low, high = np.quantile(impedance.real, [0.05, 0.95])
        arcs = (high - low) * math.sqrt(_STEP) / (1 + 1j * np.outer(times, omega))
        weighted = (to_planes(arcs) * self.weight).reshape(len(times), -1)
        _, singular, basis = np.linalg.svd(weighted, full_matrices=False)
        kept = singular > 1e-6 * singular[0]
        self._basis, self._power = np.ascontiguousarray(basis[kept]), singular[kept] ** 2

    def _excess(self, cell: Values) -> Array:
        """(draws, basis): the discrepancy's variance over the noise's, in each direction."""
        return np.reshape(cell["discrepancy"] / cell["noise"], (-1, 1)) ** 2 * self._power

    def _shrink(self, white: Array, share: Array) -> Array:
        return (white @ self._basis.T * share) @ self._basis

    def log_likelihood(self, model: Array, cell: Values) -> Array:
        white, excess = super().whiten(model - self.data, cell), self._excess(cell)
        along = white @ self._basis.T
        square = np.einsum("ij,ij->i", white, white)
        square -= np.einsum("ij,ij->i", along, along * (excess / (1 + excess)))
        volume = np.log1p(excess).sum(axis=1) + 2 * self.data.size * np.log(cell["noise"])
        return self._constant - (square + volume) / 2

    def whiten(self, difference: Array, cell: Values) -> Array:
        white = super().whiten(difference, cell)
        return white - self._shrink(white, 1 - 1 / np.sqrt(1 + self._excess(cell)))

    def inferred(self, model: Array, cell: Values) -> Array:
        """(draws, points), complex: the mean of δZ given the data and each draw."""
        excess = self._excess(cell)
        relative = ((self.data - model) * self.weight).reshape(len(model), -1)
        smooth = self._shrink(relative, excess / (1 + excess))
        return to_complex(smooth.reshape(model.shape)) / self.weight

    def pointwise(self, model: Array, cell: Values) -> Array:
        # Given the others, a point is Gaussian with its 2 × 2 block P of the precision matrix.
        excess = self._excess(cell)
        share, white = excess / (1 + excess), super().whiten(self.data - model, cell)
        re, im = np.split(white - self._shrink(white, share), 2, axis=1)
        real, imag = np.split(self._basis, 2, axis=1)
        a, b, c = 1 - share @ real**2, -share @ (real * imag), 1 - share @ imag**2
        determinant = a * c - b * b
        square = (c * re**2 - 2 * b * re * im + a * im**2) / determinant
        variance = (np.reshape(cell["noise"], (-1, 1)) / self.weight) ** 2
        return (np.log(determinant) - square) / 2 - np.log(2 * math.pi * variance)

    def standardised(self, model: Array, cell: Values, data: Array | None = None) -> Array:
        planes = self.data if data is None else to_planes(data)
        return to_complex(self.whiten(planes - model, cell).reshape(model.shape))

    def scatter(self, model: Array, cell: Values, rng: np.random.Generator) -> Array:
        white = rng.standard_normal((len(model), self.data.size))
        white += self._shrink(white, np.sqrt(1 + self._excess(cell)) - 1)
        error = to_complex(white.reshape(model.shape)) * np.reshape(cell["noise"], (-1, 1))
        return to_complex(model) + error / self.weight
