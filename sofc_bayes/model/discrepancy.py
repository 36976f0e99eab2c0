"""Errors that many points have in common, integrated out: a discrepancy, and wrong conditions.

    data = model + size · Bᵀu + noise · (Cᵀe + white noise) / weight

u and e are standard normal. B holds the shapes that the model may lack, and C how each prediction
follows the errors of its conditions. None of B, C and the weights depends on the parameters, so
one basis makes the covariance diagonal for every draw, and no error has to be sampled.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from sofc_bayes._types import Array, Values

#: Shapes weaker than this share of the strongest are dropped.
_WEAKEST = 1e-6
#: A series, whose cost grows with the square of their number, also drops those that stay under this
#: share of the noise.
_UNSEEN = 0.05


class Block(NamedTuple):
    """One measurement."""

    data: Array
    #: 1 over each point's noise, at a noise parameter of 1.
    weight: Array
    #: (terms, data): the discrepancy's shapes.
    shapes: Array
    #: (conditions, data): the change for an error of one standard deviation, over the noise
    #: parameter's expected value.
    slopes: Array


class CorrelatedErrors:
    """Of a group of measurements, whose data follow one another in each vector.

    ``correlation`` is that of the discrepancy between them, and ``common`` marks the conditions
    whose error is the same in all. ``names`` are the parameters for the noise and the discrepancy,
    and ``ratio`` is about how many times the first the second is.
    """

    dof = math.inf

    def __init__(
        self,
        blocks: Sequence[Block],
        correlation: Array,
        common: Array,
        names: tuple[str, str],
        ratio: float,
    ) -> None:
        self.data = np.concatenate([block.data for block in blocks])
        self._weight = np.concatenate([block.weight for block in blocks])
        self._names = names
        self._constant = float(np.log(self._weight / math.sqrt(2 * math.pi)).sum())
        self._bases = [_basis(block, _UNSEEN / ratio * (len(blocks) > 1)) for block in blocks]
        self._ends = np.cumsum([len(block.data) for block in blocks])[:-1]
        pairs = list(zip(blocks, self._bases, strict=True))
        #: From independent standard normal numbers to each block's u, and to each block's e.
        self._root = np.linalg.cholesky(correlation)
        self._spread = np.where(common[:, None, None], len(blocks) ** -0.5, np.eye(len(blocks)))
        # B and C within the bases: (u or e, basis).
        self._B = np.hstack(
            [
                np.kron(self._root[k, :, None], b.shapes * b.weight @ q.T)
                for k, (b, q) in enumerate(pairs)
            ]
        )
        self._C = np.hstack(
            [
                (self._spread[:, k].T[:, :, None] * (b.slopes * b.weight @ q.T)).reshape(-1, len(q))
                for k, (b, q) in enumerate(pairs)
            ]
        )
        # Whiten against the errors of the conditions, then turn onto the discrepancy's axes.
        _, singular, axes = np.linalg.svd(self._C, full_matrices=False)
        whitening = np.eye(axes.shape[1]) - axes.T * (1 - (1 + singular**2) ** -0.5) @ axes
        shapes = self._B @ whitening
        power, self._axes = np.linalg.eigh(shapes.T @ shapes)
        self._power, self._turn = power.clip(0), whitening @ self._axes
        self._constant -= float(np.log1p(singular**2).sum()) / 2

    def _levels(self, cell: Values) -> tuple[Array, Array]:
        """(draws, 1): the noise, and the discrepancy over it."""
        noise = np.reshape(cell[self._names[0]], (-1, 1))
        return noise, np.reshape(cell.get(self._names[1], 0.0), (-1, 1)) / noise

    def _project(self, white: Array) -> Array:
        parts = zip(np.split(white, self._ends, axis=1), self._bases, strict=True)
        return np.hstack([part @ basis.T for part, basis in parts])

    def _expand(self, along: Array) -> Array:
        ends = np.cumsum([len(basis) for basis in self._bases])[:-1]
        parts = zip(np.split(along, ends, axis=1), self._bases, strict=True)
        return np.hstack([part @ basis for part, basis in parts])

    def log_likelihood(self, model: Array, cell: Values) -> Array:
        (noise, ratio), white = self._levels(cell), (model - self.data) * self._weight
        along, variance = self._project(white), 1 + ratio**2 * self._power
        turned = along @ self._turn
        square = _dot(white, white) - _dot(along, along) + _dot(turned, turned / variance)
        volume = np.log(variance).sum(axis=1) + 2 * len(self.data) * np.log(noise[:, 0])
        return self._constant - (square / noise[:, 0] ** 2 + volume) / 2

    def whiten(self, difference: Array, cell: Values) -> Array:
        """A difference of predictions, in units of all the errors together."""
        noise, ratio = self._levels(cell)
        white = difference * self._weight / noise
        along = self._project(white)
        shrunk = (along @ self._turn / np.sqrt(1 + ratio**2 * self._power)) @ self._axes.T
        return white + self._expand(shrunk - along)

    def residuals(self, model: Array, cell: Values) -> Array:
        """Numbers whose squares sum to −2 ln L, but for what depends on the errors' sizes alone."""
        return self.whiten(model - self.data, cell)

    def standardised(self, model: Array, cell: Values) -> Array:
        """Residuals that are independent and standard normal if all is well."""
        return self.whiten(self.data - model, cell)

    def _solve(self, along: Array, ratio: Array) -> Array:
        """The inverse of the covariance within the bases, over the noise's, times ``along``."""
        return (along @ self._turn / (1 + ratio**2 * self._power)) @ self._turn.T

    @cached_property
    def _dense(self) -> tuple[Array, Array]:
        bases = block_diag(*self._bases)
        return bases, self._turn.T @ bases

    def pointwise(self, model: Array, cell: Values, real: Array, imag: Array) -> Array:
        """(draws, points): the log density of each complex point, given all the others.

        ``real`` and ``imag`` are the places of its parts. It is Gaussian, with its own 2 × 2 block
        of the precision matrix.
        """
        (noise, ratio), (bases, turned) = self._levels(cell), self._dense
        white = (self.data - model) * self._weight / noise
        along, share = self._project(white), 1 / (1 + ratio**2 * self._power)
        pull = white + self._expand(self._solve(along, ratio) - along)
        a, b, c = (
            (i is j) - _dot(bases.T[i], bases.T[j]) + share @ (turned[:, i] * turned[:, j])
            for i, j in ((real, real), (real, imag), (imag, imag))
        )
        re, im, determinant = pull[:, real], pull[:, imag], a * c - b * b
        square = (c * re**2 - 2 * b * re * im + a * im**2) / determinant
        variance = (noise / self._weight[real]) ** 2
        return (np.log(determinant) - square) / 2 - np.log(2 * math.pi * variance)

    def weights(
        self, model: Array, cell: Values, rng: np.random.Generator | None, given_data: bool = True
    ) -> tuple[Array, Array]:
        """The weights of each block's shapes and of its slopes, each (blocks, draws, terms).

        They are a draw for each prediction, or the mean without ``rng``. A draw given the data is
        one of the prior, moved by what the data say against it (Matheron's rule).
        """
        (noise, ratio), count, blocks = self._levels(cell), len(model), len(self._bases)
        draw = rng.standard_normal if rng else np.zeros
        u, e, white = (draw((count, size)) for size in (len(self._B), *self._C.shape))
        if given_data:
            along = self._project((self.data - model) * self._weight / noise)
            pull = self._solve(along - ratio * (u @ self._B) - e @ self._C - white, ratio)
            u, e = u + ratio * (pull @ self._B.T), e + pull @ self._C.T
        u, e = (x.reshape(count, blocks, -1) for x in (u, e))
        shapes = np.einsum("kl,nlt->knt", self._root, u) * (noise * ratio)
        return shapes, np.einsum("ckl,nlc->knc", self._spread, e) * noise


def _basis(block: Block, least: float) -> Array:
    """Orthonormal rows that span the block's weighted slopes, and its shapes above ``least``."""
    rows = []
    for part, floor in ((block.shapes, least), (block.slopes, 0.0)):
        _, singular, axes = np.linalg.svd(part * block.weight, full_matrices=False)
        rows.append(axes[singular > max(floor, _WEAKEST * singular.max(initial=0))])
    spanning = np.vstack(rows) if any(map(len, rows)) else np.eye(1, len(block.data))
    return np.ascontiguousarray(np.linalg.qr(spanning.T)[0].T)


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("ij,ij->i", a, b)
