"""Scouts that find how far the ridge through each optimum reaches.

A long thin tail leaves the optimum at an angle, and walkers that start at the optimum never find
it. A scout is tied by a spring to a random point about one prior width away, and least squares
then drags it as far along the ridge as the data allow.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.sampling import least_squares
from sofc_bayes.sampling.problem import Problem
from sofc_bayes.sampling.search import Optima
from sofc_bayes.sampling.workers import Mapper, stream

_BATCH = 64
#: The springs' stiffness, against the prior's 1. Most start far stiffer, to pull their scouts out
#: of the peak and onto any shelf beside it, and are then eased.
_STIFFNESS = 4.0
_STIFF_STEPS, _EASED_STEPS = 7, 4
#: In the peak's standard deviations.
_FAR = 4.5
_MOST_BRANCHES = 10


class Survey(NamedTuple):
    """Points on the posterior's ridges."""

    points: Array
    #: The curvature at each: (scouts, dimensions, dimensions).
    precisions: Array
    #: The optimum that each set out from; 0 is the heaviest.
    home: Array
    #: Scouts of one optimum that went down the same tail share a number.
    group: Array
    #: The share of walkers that each should get.
    weights: Array

    def cloud(
        self, count: int, rng: np.random.Generator, width: float = 1.0
    ) -> tuple[Array, Array]:
        """Points scattered across the ridges, though little along them, and their groups."""
        which = rng.choice(len(self.points), count, p=self.weights)
        damped = self.precisions + 50 * np.eye(self.points.shape[1])
        values, vectors = np.linalg.eigh(damped)
        cloud, noise = self.points[which], width * rng.standard_normal((count, damped.shape[1]))
        for scout, spans in enumerate(vectors / np.sqrt(np.maximum(values, 50))[:, None]):
            cloud[which == scout] += noise[which == scout] @ spans.T
        return cloud, self.group[which]


def survey_ridges(target: Problem, optima: Optima, seed: int, mapper: Mapper) -> Survey:
    # Flattened, because a peak's height and curvature are a poor guide to its mass.
    shares = np.exp((optima.log_masses - optima.log_masses[0]) / 8)
    counts = np.ceil(128 * shares / math.sqrt(shares.sum())).astype(int)
    home = np.repeat(np.arange(len(shares)), counts)
    reach = stream(seed, "scouts").standard_normal((len(home), target.dimensions))
    reach[1::2] *= 1.6
    reach[np.cumsum(counts) - counts] = 0.0  # One scout stays at each optimum.
    batches = np.array_split(np.arange(len(home)), -(-len(home) // _BATCH))
    ends = mapper(lambda rows: _drag(target, optima, home[rows], reach[rows]), batches)
    points, precisions = map(np.concatenate, zip(*ends, strict=True))
    fall = target.log_prob(optima.points)[home] - target.log_prob(points)
    kept = (fall < 7 + target.dimensions / 3) | (~reach.any(axis=1) & np.isfinite(fall))
    points, precisions, home = points[kept], precisions[kept], home[kept]
    branch = np.zeros_like(home)
    for k in np.unique(home):
        most = 1 + int(_MOST_BRANCHES * shares[k] / shares.sum())
        branch[home == k] = _branches(points[home == k], optima.precisions[k], most)
    group = np.unique(home * (1 + _MOST_BRANCHES) + branch, return_inverse=True)[1]
    weights = np.bincount(group)[group] ** -0.6
    weights *= (shares / np.bincount(home, weights, len(shares)).clip(1e-9))[home]
    return Survey(points, precisions, home, group, weights / weights.sum())


def _branches(points: Array, precision: Array, most: int) -> Array:
    """Number the scouts of one optimum, which is the first of them: 0 near it, and from 1 in each
    tail that reaches far beyond the Gaussian that fits its peak."""
    scaled = points / np.sqrt(np.linalg.inv(precision).diagonal())
    distances = [abs(scaled - scaled[0]).max(axis=1)]
    while len(distances) < most and (nearest := np.min(distances, axis=0)).max() > _FAR:
        distances.append(abs(scaled - scaled[nearest.argmax()]).max(axis=1))
    return np.argmin(distances, axis=0)


def _drag(target: Problem, optima: Optima, home: Array, reach: Array) -> tuple[Array, Array]:
    points, precisions = optima.points[home], optima.precisions[home]
    cell, count = np.flatnonzero(~target.is_noise), len(home)
    anchors = target.residuals(points)[:, -target.dimensions :] + reach

    stiffness = _STIFFNESS * np.resize([1.0, 15.0, 15.0, 150.0, 150.0], count)

    def tied(points: Array) -> Array:
        residuals = target.residuals(points)
        stretch = residuals[..., -target.dimensions :] - anchors.reshape(
            count, *[1] * (points.ndim - 2), -1
        )
        return np.concatenate([residuals, (np.sqrt(stiffness) * stretch.T).T], axis=-1)

    damping = np.full(count, 3.0)
    with np.errstate(all="ignore"):
        for number in range(_STIFF_STEPS + _EASED_STEPS):
            if number == _STIFF_STEPS:
                stiffness[:] = _STIFFNESS
            gain, precisions[np.ix_(np.arange(count), cell, cell)] = least_squares.step(
                tied, points, cell, damping
            )
            damping *= np.where(gain > 0, 0.4, 6.0)
    return points, precisions
