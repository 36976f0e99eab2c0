"""Gaussian errors that points have in common, integrated out.

    data = model + noise · (white noise + Oᵀo) + Fᵀf + discrepancy · Dᵀd

o, f and d are standard normal. O holds the errors that are one measurement's own. F and D hold
those that the measurements share: F those of a known size, and D those whose size is inferred.
None depends on the cell, so one basis serves every draw, and the cost grows only in proportion to
the number of measurements. That basis makes the covariance diagonal for any discrepancy at the
reference fit's noise. At another noise, the small terms off its diagonal are dropped.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.sampling.workers import in_time

#: A direction is dropped if its error is under this share of the noise. A lone measurement has
#: few, and keeps those down to the second.
_UNSEEN, _UNSEEN_ALONE = 0.05, 1e-4


class Block(NamedTuple):
    """One measurement. Errors are (terms, data), for one standard deviation of each term."""

    data: Array
    #: The noise at each point, for a noise parameter of 1.
    sd: Array
    #: For each point, the one whose noise it partly repeats, and the correlation of the two.
    previous: Array
    correlation: Array
    own: Array
    known: Array
    inferred: Array


class Latents(NamedTuple):
    """The o of each block, f and d, each (draws, terms), times the size that scales it."""

    own: list[Array]
    known: Array
    inferred: Array


class Whitening:
    """Makes one measurement's noise and own errors independent, with a variance of noise²."""

    def __init__(self, block: Block, noise: float) -> None:
        self._previous = block.previous
        self._gain = 1 / np.sqrt(1 - block.correlation**2)
        self._repeated, self._sd = block.correlation * self._gain, block.sd
        self._is_correlated = bool(block.correlation.any())
        _, singular, axes = np.linalg.svd(self._filter(block.own) / noise, full_matrices=False)
        seen = singular > _UNSEEN
        self._axes = np.ascontiguousarray(axes[seen])
        self._shrunk = self._axes * (1 - (1 + singular[seen, None] ** 2) ** -0.5)
        self.log_determinant = float(
            np.log(self._gain / block.sd).sum() - np.log1p(singular[seen] ** 2).sum() / 2
        )

    def _filter(self, vectors: Array) -> Array:
        scaled = vectors / self._sd
        if not self._is_correlated:
            return scaled
        return scaled * self._gain - scaled[:, self._previous] * self._repeated

    def __call__(self, vectors: Array) -> Array:
        """(n, data) to (n, data)."""
        white = self._filter(vectors)
        return white - (white @ self._axes.T) @ self._shrunk


class CorrelatedErrors:
    """Of a group of measurements, whose data follow one another in each vector.

    Args:
        blocks: The measurements.
        names: The parameters that give the size of the noise and of the discrepancy.
        noise: About what the first is.
        discrepancy: About the most that the second is.
    """

    dof = math.inf

    def __init__(
        self, blocks: Sequence[Block], names: tuple[str, str], noise: float, discrepancy: float
    ) -> None:
        self.data = np.concatenate([block.data for block in blocks])
        self._blocks, self._names, self._noise = blocks, names, noise
        self._whitenings = [Whitening(block, noise) for block in in_time(blocks)]
        ends = np.cumsum([0, *(len(block.data) for block in blocks)])
        self._slices = [slice(*pair) for pair in pairwise(ends)]
        known = self._whiten_own(np.hstack([block.known for block in blocks]))
        inferred = self._whiten_own(np.hstack([block.inferred for block in blocks]))
        least = _UNSEEN if len(blocks) > 1 else _UNSEEN_ALONE
        self._basis = _basis(np.vstack([known, discrepancy * inferred]) / noise, least)
        self._known, self._inferred = known @ self._basis, inferred @ self._basis

        # Whiten against the noise and the known errors, then turn onto the discrepancy's axes.
        power, axes = np.linalg.eigh(self._known.T @ self._known / noise**2)
        root = axes * (1 + power) ** -0.5 @ axes.T
        shapes = self._inferred @ root
        # The small term breaks ties: where the discrepancy has no variance, the axes are those of
        # the known errors.
        self._axes = np.linalg.eigh(shapes.T @ shapes + 1e-6 * root @ root)[1]
        self._turn = root @ self._axes
        self._power = ((shapes @ self._axes) ** 2).sum(axis=0)
        #: Along each axis, the share of the variance that is noise. The rest keeps its size.
        self._noise_share = (self._turn**2).sum(axis=0)
        self._constant = (
            sum(whitening.log_determinant for whitening in self._whitenings)
            - float(np.log1p(power).sum() + len(self.data) * math.log(2 * math.pi)) / 2
        )

    def _whiten_own(self, vectors: Array) -> Array:
        pairs = zip(self._whitenings, self._slices, strict=True)
        return np.hstack([whitening(vectors[:, part]) for whitening, part in pairs])

    def _sizes(self, cell: Values) -> tuple[Array, Array]:
        """(draws, 1): the noise and the discrepancy."""
        noise, discrepancy = cell[self._names[0]], cell.get(self._names[1], 0.0)
        return np.reshape(noise, (-1, 1)), np.reshape(discrepancy, (-1, 1))

    def _variances(self, cell: Values) -> Array:
        """(draws, axes)"""
        noise, discrepancy = self._sizes(cell)
        known = (1 - self._noise_share) * self._noise**2
        return self._noise_share * noise**2 + known + self._power * discrepancy**2

    def log_likelihood(self, model: Array, cell: Values) -> Array:
        noise, variances = self._sizes(cell)[0][:, 0], self._variances(cell)
        white = self._whiten_own(model - self.data)
        along = white @ self._basis
        turned = along @ self._turn
        square = (_dot(white, white) - _dot(along, along)) / noise**2
        square = square + (turned**2 / variances).sum(axis=1)
        outside = len(self.data) - len(self._turn)
        volume = np.log(variances).sum(axis=1) + 2 * outside * np.log(noise)
        return self._constant - (square + volume) / 2

    def whiten(self, difference: Array, cell: Values) -> Array:
        """A difference of predictions, in units of all the errors together."""
        noise, white = self._sizes(cell)[0], self._whiten_own(difference)
        along = white @ self._basis
        shrunk = (along @ self._turn / np.sqrt(self._variances(cell))) @ self._axes.T
        return white / noise + (shrunk - along / noise) @ self._basis.T

    def residuals(self, model: Array, cell: Values) -> Array:
        """Numbers whose squares sum to −2 ln L, but for what depends on the errors' sizes alone."""
        return self.whiten(model - self.data, cell)

    def standardised(self, model: Array, cell: Values) -> Array:
        """Residuals that are independent and standard normal if all is well."""
        return self.whiten(self.data - model, cell)

    def _solve(self, white: Array, cell: Values) -> Array:
        """The inverse of the covariance times vectors, both after ``_whiten_own``."""
        along, precision = white @ self._basis, self._sizes(cell)[0] ** -2.0
        within = (along @ self._turn / self._variances(cell)) @ self._turn.T
        return white * precision + (within - along * precision) @ self._basis.T

    @cached_property
    def _matrices(self) -> list[Array]:
        """Of each block's whitening."""
        return [w(np.eye(len(b.data))) for w, b in zip(self._whitenings, self._blocks, strict=True)]

    def pointwise(self, model: Array, cell: Values) -> list[Array]:
        """For each spectrum, (draws, points): the log density of each point, given all others.

        It is Gaussian, with its own 2 × 2 block of the precision matrix.
        """
        pulls = self._solve(self._whiten_own(self.data - model), cell)
        precision, shares = self._sizes(cell)[0] ** -2.0, 1 / self._variances(cell)
        densities = []
        for matrix, part in zip(self._matrices, self._slices, strict=True):
            real, imag = np.arange(len(matrix) // 2 * 2).reshape(2, -1)
            along = matrix @ self._basis[part]
            turned, pull = along @ self._turn, pulls[:, part] @ matrix.T
            a, b, c = (
                precision * (_dot(matrix[i], matrix[j]) - _dot(along[i], along[j]))
                + shares @ (turned[i] * turned[j]).T
                for i, j in ((real, real), (real, imag), (imag, imag))
            )
            re, im, determinant = pull[:, real], pull[:, imag], a * c - b * b
            square = (c * re**2 - 2 * b * re * im + a * im**2) / determinant
            densities.append((np.log(determinant) - square) / 2 - math.log(2 * math.pi))
        return densities

    def latents(self, model: Array, cell: Values, rng: np.random.Generator | None) -> Latents:
        """A draw of the errors for each prediction, given the data; without ``rng``, their mean.

        It is a draw of their prior, moved by what the data say against it (Matheron's rule).
        """
        (noise, discrepancy), count = self._sizes(cell), len(model)
        draw = rng.standard_normal if rng else np.zeros
        known = draw((count, len(self._known)))
        inferred = discrepancy * draw((count, len(self._inferred)))
        shared = (known @ self._known + inferred @ self._inferred) @ self._basis.T
        # After whitening, the noise and a block's own errors are one standard normal vector.
        white = self._whiten_own(self.data - model)
        pull = self._solve(white - shared - noise * draw(white.shape), cell) @ self._basis
        known = known + pull @ self._known.T
        inferred = inferred + discrepancy**2 * pull @ self._inferred.T
        left = white - (known @ self._known + inferred @ self._inferred) @ self._basis.T
        own = []
        for block, whitening, part in zip(
            self._blocks, self._whitenings, self._slices, strict=True
        ):
            slopes = whitening(block.own) / self._noise
            spread, axes = np.linalg.eigh(np.eye(len(slopes)) - slopes @ slopes.T)
            scatter = draw((count, len(slopes))) * np.sqrt(spread.clip(0)) @ axes.T
            own.append((left[:, part] @ slopes.T + noise * scatter) / self._noise)
        return Latents(own, known, inferred)


def _basis(rows: Array, least: float) -> Array:
    """(data, axes): orthonormal columns that span the rows, down to a length of ``least``."""
    if len(rows) >= rows.shape[1]:
        power, axes = np.linalg.eigh(rows.T @ rows)
        return np.ascontiguousarray(axes[:, power > least**2])
    power, axes = np.linalg.eigh(rows @ rows.T)
    return np.ascontiguousarray(np.linalg.qr(rows.T @ axes[:, power > least**2])[0])


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("ij,ij->i", a, b)
