"""Noise plus a random sum of arcs, which stands for those that the model lacks."""

from __future__ import annotations

import math

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.model.noise import Gaussian
from sofc_bayes.physics.kernels import to_complex, to_planes

_STEP = 0.25  # of ln τ


class Discrepancy(Gaussian):
    """Z = Z_model + δZ + noise, with δZ integrated out.

        δZ = discrepancy · W ∫ g(ln τ) / (1 + iωτ) d ln τ

    g is white Gaussian noise and W the width of the measured spectrum on the real axis. Being a
    sum of relaxations, δZ obeys the Kramers-Kronig relations. The noise on a point is
    ``noise`` · profile · |Z_data|: with weights that do not depend on the parameters, one
    basis makes the covariance diagonal for every draw.
    """

    def __init__(self, frequency: Array, impedance: Array, profile: Array | float = 1.0) -> None:
        super().__init__(impedance, profile)
        fastest, slowest = -np.log(2 * math.pi * np.array([frequency.max(), frequency.min()]))
        self._times = np.exp(np.arange(fastest - 1, slowest + 1, _STEP))
        self.width = float(np.ptp(np.quantile(impedance.real, [0.05, 0.95])))
        weighted = (to_planes(self._arcs(frequency)) * self.weight).reshape(len(self._times), -1)
        patterns, singular, basis = np.linalg.svd(weighted, full_matrices=False)
        kept = singular > 1e-6 * singular[0]
        self._basis, self._power = np.ascontiguousarray(basis[kept]), singular[kept] ** 2
        #: (basis, times): the g that gives each direction.
        self._patterns = patterns.T[kept]

    def _arcs(self, frequency: Array) -> Array:
        """(times, frequencies): the integrand's terms at g = 1."""
        omega = 2 * math.pi * frequency
        return self.width * math.sqrt(_STEP) / (1 + 1j * np.outer(self._times, omega))

    def deviation(self, z: Array, cell: Values) -> Array:
        return np.reshape(cell["noise"], (-1, 1)) / self.weight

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

    def missing_arcs(
        self, model: Array, cell: Values, frequency: Array, rng: np.random.Generator
    ) -> Array:
        """(draws, frequencies), complex: a draw of δZ given the data, for each draw of the rest."""
        excess = self._excess(cell)
        along = super().whiten(self.data - model, cell) @ self._basis.T
        g = along * np.sqrt(excess) / (1 + excess)
        g += rng.standard_normal(g.shape) / np.sqrt(1 + excess)
        return np.reshape(cell["discrepancy"], (-1, 1)) * g @ self._patterns @ self._arcs(frequency)

    def pointwise(self, model: Array, cell: Values) -> Array:
        # Given the others, a point is Gaussian with its 2 × 2 block P of the precision matrix.
        excess = self._excess(cell)
        share, white = excess / (1 + excess), super().whiten(self.data - model, cell)
        re, im = np.split(white - self._shrink(white, share), 2, axis=1)
        real, imag = np.split(self._basis, 2, axis=1)
        a, b, c = 1 - share @ real**2, -share @ (real * imag), 1 - share @ imag**2
        determinant = a * c - b * b
        square = (c * re**2 - 2 * b * re * im + a * im**2) / determinant
        variance = self.deviation(to_complex(model), cell) ** 2
        return (np.log(determinant) - square) / 2 - np.log(2 * math.pi * variance)

    def standardised(self, model: Array, cell: Values, data: Array | None = None) -> Array:
        planes = self.data if data is None else to_planes(data)
        return to_complex(self.whiten(planes - model, cell).reshape(model.shape))

    def scatter(self, model: Array, cell: Values, rng: np.random.Generator) -> Array:
        white = rng.standard_normal((len(model), self.data.size))
        white += self._shrink(white, np.sqrt(1 + self._excess(cell)) - 1)
        z = to_complex(model)
        return z + to_complex(white.reshape(model.shape)) * self.deviation(z, cell)
