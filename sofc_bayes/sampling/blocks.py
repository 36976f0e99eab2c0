"""A proposal for joint fits that treats each spectrum's own parameters apart.

Given the shared coordinates s, the spectra are independent. A proposal for all of them at once is
accepted only if it suits every one, which gets rarer with each spectrum. Here each spectrum's own
coordinates are f(s) + r, with f a polynomial, and s and each r have a small mixture of their own.
Going from the own coordinates to r has a Jacobian of 1.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from sofc_bayes._types import Array
from sofc_bayes.sampling.adaptation import fit_mixture
from sofc_bayes.sampling.mixture import Mixture

#: Points (n, dimensions) to the terms of their log density, (n, spectra + 1). The last term holds
#: what belongs to no single spectrum.
Terms = Callable[[Array], Array]

#: The owner of a coordinate that more than one term depends on.
SHARED = -1
#: The curved part of f is held constant beyond this many standard deviations.
_REACH = 3.5
#: The share of an own coordinate's variance, left by f, under which it is treated as shared.
_TIED = 0.25


def find_owners(terms: Terms, points: Array) -> Array:
    """For each coordinate, the one spectrum whose term it changes, or ``SHARED``.

    This is tried rather than read off the labels. The first spectrum's temperature, say, is its
    own, but reaches the others through the transport coefficients.
    """
    before, owners = terms(points), np.full(points.shape[1], SHARED)
    for j in range(points.shape[1]):
        moved = points.copy()
        moved[:, j] += 1e-3
        changed = np.flatnonzero((terms(moved) != before).any(axis=0))
        if len(changed) == 1 and changed[0] < before.shape[1] - 1:
            owners[j] = changed[0]
    return owners


class Trend(NamedTuple):
    """f: how the own coordinates follow the shared ones."""

    owners: Array
    #: Of the shared coordinates.
    centre: Array
    scale: Array
    #: (features, dimensions), and zero for the shared coordinates.
    coefficients: Array

    @classmethod
    def fit(cls, owners: Array, points: Array, independent: float) -> Trend:
        """Least squares on points that are worth this many ``independent`` ones."""
        shared = points[:, owners == SHARED]
        centre, scale = shared.mean(axis=0), shared.std(axis=0).clip(1e-12)
        features = _features((shared - centre) / scale)
        gram = features.T @ features / len(points)
        root = np.linalg.cholesky(gram + 1e-9 * np.eye(len(gram)))
        own = (points - points.mean(axis=0)) * (owners != SHARED)
        amounts = solve_triangular(root, features.T @ own / len(points), lower=True)
        # Most terms are truly zero. Those within their noise are dropped, the rest shrunk by it.
        noise = (own.var(axis=0) - (amounts**2).sum(axis=0)) / independent
        amounts *= (1 - 3 * noise / (amounts**2 + 1e-300)).clip(0, 1)
        return cls(owners, centre, scale, solve_triangular(root.T, amounts))

    def __call__(self, points: Array) -> Array:
        shared = points[:, self.owners == SHARED]
        return _features((shared - self.centre) / self.scale) @ self.coefficients

    def groups(self) -> dict[int, Array]:
        """The coordinates of each owner."""
        return {int(k): np.flatnonzero(self.owners == k) for k in np.unique(self.owners)}


def _features(u: Array) -> Array:
    near, (i, j) = u.clip(-_REACH, _REACH), np.triu_indices(u.shape[1])
    return np.column_stack([np.ones(len(u)), u, near[:, i] * near[:, j], near * near * near])


class Blocks(NamedTuple):
    trend: Trend
    #: By owner: the mixture of s, and that of each spectrum's r.
    mixtures: dict[int, Mixture]

    @classmethod
    def fit(cls, owners: Array, points: Array, rng: np.random.Generator) -> Blocks:
        """Fit points of a chain, which are worth a third as many independent ones."""
        trend = Trend.fit(owners, points, len(points) / 3)
        left = (points - trend(points)).var(axis=0) / points.var(axis=0).clip(1e-300)
        if left.min() < _TIED:
            # It is all but fixed by the shared coordinates, and holds them back unless it moves
            # with them. Its like in the other spectra then follow it.
            owners = np.where(np.arange(len(owners)) == left.argmin(), SHARED, owners)
            trend = Trend.fit(owners, points, len(points) / 3)
        rest, groups = points - trend(points), trend.groups().items()
        return cls(trend, {k: fit_mixture(rest[:, own], len(rest) / 3, rng) for k, own in groups})

    def density(self, points: Array) -> Array:
        """The normalised log density of all the blocks together."""
        rest, groups = points - self.trend(points), self.trend.groups().items()
        return np.sum([self.mixtures[k].density(rest[:, own])[0] for k, own in groups], axis=0)

    def to_arrays(self) -> dict[str, Array]:
        parts: list[tuple[object, Trend | Mixture]] = [
            ("trend", self.trend),
            *self.mixtures.items(),
        ]
        return {f"{k}.{name}": a for k, part in parts for name, a in part._asdict().items()}

    @classmethod
    def from_arrays(cls, arrays: dict[str, Array]) -> Blocks:
        trend = Trend(*(arrays[f"trend.{name}"] for name in Trend._fields))
        return cls(
            trend,
            {
                k: Mixture(*(arrays[f"{k}.{name}"] for name in Mixture._fields))
                for k in trend.groups()
            },
        )
