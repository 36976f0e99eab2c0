"""A proposal for joint fits that treats the coordinates of each term of the likelihood apart.

Given the shared coordinates s, the terms are independent. A proposal for all of them at once is
accepted only if it suits every one, which gets rarer with each term. Here each term's own
coordinates are f(s) + r, with f a polynomial, and s and each r have a small mixture of their own.
Going from the own coordinates to r has a Jacobian of 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from sofc_bayes._types import Array
from sofc_bayes.sampling.adaptation import POINTS_PER_DRAW, fit_mixture
from sofc_bayes.sampling.mixture import Mixture, shrunk

#: The owner of a coordinate that more than one term depends on.
SHARED = -1
#: The curved part of f is held constant beyond this many standard deviations.
_REACH = 3.5
#: The share of an own coordinate's variance, left by f, under which it is treated as shared.
_TIED = 0.25


def owners_of(depends: Array) -> Array:
    """For each coordinate, the one term of the likelihood that depends on it, or ``SHARED``."""
    is_own = (depends.sum(axis=0) == 1) & ~depends[-1]
    return np.where(is_own, depends.argmax(axis=0), SHARED)


def is_divisible(owners: Array) -> bool:
    """Whether several terms have coordinates of their own, and these are half of all or more."""
    own = owners[owners != SHARED]
    return len(np.unique(own)) > 1 and len(own) >= len(owners) / 2


class Trend(NamedTuple):
    """f: how the own coordinates follow the shared ones."""

    owners: Array
    #: Of the shared coordinates.
    centre: Array
    scale: Array
    #: (features, dimensions), and zero for the shared coordinates.
    coefficients: Array

    @classmethod
    def fit(cls, owners: Array, points: Array) -> Trend:
        shared = points[:, owners == SHARED]
        centre, scale = shared.mean(axis=0), shared.std(axis=0).clip(1e-12)
        features = _features((shared - centre) / scale)
        gram = features.T @ features / len(points)
        root = np.linalg.cholesky(gram + 1e-9 * np.eye(len(gram)))
        own = (points - points.mean(axis=0)) * (owners != SHARED)
        amounts = solve_triangular(root, features.T @ own / len(points), lower=True)
        noise = (own.var(axis=0) - (amounts**2).sum(axis=0)) * POINTS_PER_DRAW / len(points)
        amounts = shrunk(amounts, noise.clip(1e-300))
        return cls(owners, centre, scale, solve_triangular(root.T, amounts))

    def __call__(self, points: Array) -> Array:
        shared = points[:, self.owners == SHARED]
        return _features((shared - self.centre) / self.scale) @ self.coefficients


def _features(u: Array) -> Array:
    near, (i, j) = u.clip(-_REACH, _REACH), np.triu_indices(u.shape[1])
    return np.column_stack([np.ones(len(u)), u, near[:, i] * near[:, j], near * near * near])


class Blocks(NamedTuple):
    trend: Trend
    #: In the order of the owners: the mixture of s, and that of each term's r.
    mixtures: list[Mixture]

    @classmethod
    def fit(cls, owners: Array, points: Array, rng: np.random.Generator) -> Blocks:
        trend = Trend.fit(owners, points)
        left = (points - trend(points)).var(axis=0) / points.var(axis=0).clip(1e-300)
        if left.min() < _TIED:
            # It is all but fixed by the shared coordinates, and holds them back unless it moves
            # with them. Its like in the other terms then follow it.
            owners = np.where(np.arange(len(owners)) == left.argmin(), SHARED, owners)
            trend = Trend.fit(owners, points)
        rest = points - trend(points)
        return cls(trend, [fit_mixture(rest[:, owners == k], rng) for k in np.unique(owners)])

    def groups(self) -> dict[int, tuple[Array, Mixture]]:
        """Each owner's coordinates and mixture."""
        owners = self.trend.owners
        pairs = zip(np.unique(owners).tolist(), self.mixtures, strict=True)
        return {k: (np.flatnonzero(owners == k), mixture) for k, mixture in pairs}

    def log_density(self, points: Array) -> Array:
        """The normalised log density of all the blocks together."""
        rest, groups = points - self.trend(points), self.groups().values()
        return np.sum([mixture.log_density(rest[:, own]) for own, mixture in groups], axis=0)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        rest = np.empty((count, len(self.trend.owners)))
        for own, mixture in self.groups().values():
            rest[:, own] = mixture.sample(count, rng)
        return rest + self.trend(rest)
