"""Rough draws of a posterior from its optima, which follow its curved ridges to their far ends.

The Gaussian that fits an optimum is straight, so most of its draws fall off a curved ridge. Here
each is moved back by least squares, under a penalty that keeps it near where it was drawn. A long
tail can also leave the optimum at an angle, where that Gaussian never reaches. So other points
hold one parameter far from its best value and fit the rest, as in a profile likelihood.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.sampling import least_squares
from sofc_bayes.sampling.mixture import Component, Mixture, feature_table
from sofc_bayes.sampling.problem import COSTLY, Problem
from sofc_bayes.sampling.search import Optima
from sofc_bayes.sampling.workers import Mapper, stream

#: The posterior counts as straight over this distance in the coordinates, most of them logarithms.
_STRAIGHT = 0.2
#: Points on the ridges of one mode, and their limits for a cheap and for a costly problem.
_POINTS_PER_DIMENSION, _POINTS = 7, ((16, 64), (16, 36))
_ITERATIONS = 5
#: A profile holds its parameter to this share of the prior's standard deviation, up to this many
#: of the posterior's own from the optimum, and within this many of the prior's from its centre.
_HELD_TO, _PROFILE_REACH, _PRIOR_REACH = 0.03, 8.0, 3.0
#: A profile's point is dropped if ln p is this far below its optimum's.
_LARGEST_FALL = 8.0
#: Modes get points in proportion to this power of their estimated mass, which is a poor guide.
_FLATTENING = 1 / 5
#: A profile gets a component if ln(posterior/mixture) somewhere on it is this far above the usual.
_BEYOND_REACH, _MOST_TAILS = 1.5, 4
_POINTS_PER_FEATURE = 12


class Ridges(NamedTuple):
    """Points on the posterior's ridges."""

    points: Array
    #: ln p, and its curvature (points, dimensions, dimensions).
    heights: Array
    precisions: Array
    #: The optimum that each set out from.
    origins: Array
    #: For the point of a profile, ±(1 + the coordinate that was held), by its side. Else 0.
    profiles: Array

    def select(self, rows: Array) -> Ridges:
        return Ridges(*(field[rows] for field in self))

    def scatter(self, count: int, rng: np.random.Generator) -> Array:
        return scatter(self.points, self.precisions, count, rng)

    def mixture(self, rng: np.random.Generator) -> Mixture:
        """A component for each mode, and one for each tail that those do not reach."""
        count = _POINTS_PER_FEATURE * len(feature_table(self.points.shape[1]))

        def fitted(groups: list[Array]) -> Mixture:
            draws = [self.select(rows).scatter(count, rng) for rows in groups]
            components = [Component.fit(own, np.ones(count), count) for own in draws]
            return Mixture.of(components, np.array([rows.sum() ** 2.0 for rows in groups]))

        origins = np.unique(self.origins)
        modes = [(self.origins == k) & (self.profiles == 0) for k in origins]
        log_ratios = self.heights - fitted(modes).log_density(self.points)
        usual = np.array([np.median(log_ratios[rows]) for rows in modes])
        excess = (log_ratios - usual[self.origins]) * (self.profiles != 0)
        tails: list[Array] = []
        while len(tails) < _MOST_TAILS and excess.max() > _BEYOND_REACH:
            k = excess.argmax()
            tails.append((self.origins == self.origins[k]) & (self.profiles == self.profiles[k]))
            excess[tails[-1]] = 0.0
        return fitted(modes + tails)


def scatter(points: Array, precisions: Array, count: int, rng: np.random.Generator) -> Array:
    """``count`` draws in all around these points, across their ridges but little along them."""
    noise = rng.standard_normal((len(points), -(-count // len(points)), points.shape[1]))
    draws = points[:, None] + noise @ local_spans(precisions).transpose(0, 2, 1)
    return rng.permutation(np.concatenate(draws))[:count]


def rough_draws(
    problem: Problem, optima: Optima, seed: int, mapper: Mapper, count: int = 1000
) -> Array:
    """(count, dimensions): somewhat over-dispersed draws. A few may be impossible."""
    rng = stream(seed, "rough draws")
    return follow_ridges(mapper.limits.watch(problem), optima, rng).scatter(count, rng)


def local_spans(precisions: Array, straight: float = _STRAIGHT) -> Array:
    """Square roots of the covariances, each cut short where its ridge would bend away."""
    values, vectors = np.linalg.eigh(precisions)
    return vectors / np.sqrt(values.clip(0) + straight**-2)[:, None]


@np.errstate(all="ignore")
def follow_ridges(problem: Problem, optima: Optima, rng: np.random.Generator) -> Ridges:
    d, cell = problem.dimensions, np.flatnonzero(~problem.is_noise)
    shares = np.exp(_FLATTENING * (optima.log_masses - optima.log_masses[0]))
    wanted = np.clip(_POINTS_PER_DIMENSION * d, *_POINTS[problem.cost > COSTLY])
    wanted = wanted * shares / np.sqrt(shares.sum())
    origins = np.repeat(np.arange(len(shares)), np.ceil(wanted).astype(int))
    count, points = len(origins), optima.points[origins]
    spans = local_spans(optima.precisions, np.inf)
    aims = points + (spans[origins] @ rng.standard_normal((count, d, 1)))[..., 0]

    # The priors' residuals z are the parameters themselves, in the priors' standard deviations.
    probes = optima.points[:, None] + 1e-3 * spans.transpose(0, 2, 1)
    z = problem.residuals(np.concatenate([optima.points[:, None], probes], axis=1))[..., -d:]
    z_best, z_spread = z[origins, 0], np.linalg.norm(z[:, 1:] - z[:, :1], axis=1)[origins] / 1e-3
    # Every second point is of a profile, more often of a parameter that the data leave loose.
    is_profile = (np.arange(count) % 2 == 1) & (len(cell) > 0)
    chance = np.nan_to_num(np.minimum(z_spread, 0.3)) * ~problem.is_noise
    held = (chance / rng.exponential(size=chance.shape)).argmax(axis=1)
    low = np.maximum(z_best - _PROFILE_REACH * z_spread, np.minimum(z_best, 0) - _PRIOR_REACH)
    high = np.minimum(z_best + _PROFILE_REACH * z_spread, np.maximum(z_best, 0) + _PRIOR_REACH)
    z_aims = low + (high - low) * rng.random((count, d))
    z_weights = (np.eye(d)[held] * is_profile[:, None] / _HELD_TO)[:, None]
    weights = (~is_profile / _STRAIGHT)[:, None, None]

    def penalised(x: Array) -> Array:
        plain = problem.residuals(x)
        strays = weights * (x - aims[:, None]) + z_weights * (plain[..., -d:] - z_aims[:, None])
        return np.concatenate([plain, strays], axis=-1)

    noisy = np.ix_(~is_profile, problem.is_noise)
    points[noisy] = aims[noisy]
    precisions, damping = optima.precisions[origins], np.full(count, least_squares.FIRST_DAMPING)
    for _ in range(_ITERATIONS):
        least_squares.step(penalised, points, cell, damping)
    normal = least_squares.linearise(problem.residuals, points, cell)[2]
    precisions[:, cell[:, None], cell] = normal
    peaks, heights = np.split(problem.log_prob(np.vstack([optima.points, points])), [len(shares)])
    profiles = is_profile * (1 + held) * np.sign(z_aims - z_best)[np.arange(count), held]
    kept = peaks[origins] - heights < _LARGEST_FALL + d * ~is_profile
    found = Ridges(points, heights, precisions, origins, profiles).select(kept)
    at_optima = optima.points, peaks, optima.precisions, np.arange(len(peaks)), np.zeros(len(peaks))
    return Ridges(*map(np.concatenate, zip(at_optima, found, strict=True)))
