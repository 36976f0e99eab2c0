"""The search for modes: damped least squares from many starts at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.errors import InputError
from sofc_bayes.sampling import least_squares
from sofc_bayes.sampling.problem import Problem
from sofc_bayes.sampling.workers import Mapper, stream

_STARTS_A_BATCH = 64
_MOST_STARTS = 2048
_MOST_OPTIMA = 24
_ITERATIONS = 80
#: An optimum whose mass is estimated at less than exp(−this) of the largest is dropped.
_WINDOW = 12.0


class Optima(NamedTuple):
    """Local maxima of the posterior, with the Gaussian that fits each, heaviest first."""

    points: Array
    precisions: Array
    log_masses: Array
    #: How many starts ended at each.
    hits: Array

    def within(self, window: float = _WINDOW) -> Optima:
        kept = self.log_masses > self.log_masses.max(initial=-np.inf) - window
        return Optima(*(field[kept] for field in self))


def find_optima(
    target: Problem, seed: int, mapper: Mapper, hints: Array | None = None, window: float = _WINDOW
) -> Optima:
    """Double the number of starts until the optima that matter were found several times.

    ``hints`` are a cheaper model's optima. With them, fewer random starts are made.
    """
    wanted = target.starts
    size, found, done = _STARTS_A_BATCH, [], 0
    if hints is not None:
        wanted, size = wanted // 4, size // 4
        found = mapper(lambda part: descend(target, part), np.array_split(hints, 2))
    while True:
        starts = [
            _starts(target, size, stream(seed, "start", i)) for i in range(done, wanted, size)
        ]
        found += mapper(lambda part: descend(target, part), starts)
        optima = _distinct(Optima(*map(np.concatenate, zip(*found, strict=True)))).within(window)
        hits = optima.within(4).hits
        if len(hits) and (hits.sum() >= 8 * min(len(hits), 4) or wanted * target.cost > 3000):
            return optima
        if wanted >= _MOST_STARTS:
            break
        done, wanted = wanted, 2 * wanted
    if not len(optima.points):
        raise InputError(
            "the model is impossible for nearly every draw of the priors. Check the current, the "
            "gas and the fuel flow, and that the priors allow lambda below 1."
        )
    return optima


def _starts(target: Problem, count: int, rng: np.random.Generator) -> Array:
    """Draws of the prior, half of them spread twice as wide, at which the model is possible.

    A parameter starts alike in every spectrum, so that each arc plays one role in all of them.
    """
    kept = np.empty((0, target.dimensions))
    for _ in range(30):
        z = rng.standard_normal((_STARTS_A_BATCH, target.kinds.max() + 1))[:, target.kinds]
        z[::2] *= 2
        z[:, target.is_noise] = 2.0
        with np.errstate(all="ignore"):
            points = target.from_normal(z)
        kept = np.vstack([kept, points[np.isfinite(target.log_prob(points))]])
        if len(kept) >= count:
            break
    return kept[:count]


def descend(target: Problem, starts: Array) -> Optima:
    """Levenberg-Marquardt from each start, in turn with Newton steps on the noise levels."""
    points, count = starts.copy(), len(starts)
    cell, noise = np.flatnonzero(~target.is_noise), np.flatnonzero(target.is_noise)
    precisions = np.zeros((count, target.dimensions, target.dimensions))
    height, damping, idle = np.full(count, -np.inf), np.full(count, 3.0), np.zeros(count)
    active = np.arange(count)
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS if count else 0):
            here = points[active]
            new_height, precisions[active[:, None], noise, noise] = _fit_noise(target, here, noise)
            gain, curvature = least_squares.step(target.residuals, here, cell, damping[active])
            precisions[np.ix_(active, cell, cell)] = curvature
            points[active] = here
            damping[active] *= np.where(gain > 0, 0.25, 6.0)
            still = (abs(new_height - height[active]) < 0.02) & (gain < 0.02)
            idle[active] = np.where(still, idle[active] + np.where(gain > 0, 1, 0.34), 0)
            height[active] = new_height
            active = active[(idle[active] < 2) & np.isfinite(new_height)]
            if not len(active):
                break
        height = target.log_prob(points) if count else height
        log_masses = height - np.linalg.slogdet(precisions)[1] / 2
    return Optima(points, precisions, log_masses, np.ones(count))


def _fit_noise(target: Problem, points: Array, indices: Array) -> tuple[Array, Array]:
    """Move the noise coordinates in place. Returns the earlier height, and their curvatures."""
    h = 0.05 * np.minimum(1, target.width[indices])
    steps = np.eye(points.shape[1])[indices] * h[:, None]
    probes = points[:, None] + np.vstack([np.zeros(points.shape[1]), steps, -steps])
    heights = target.log_prob(probes.reshape(-1, points.shape[1])).reshape(len(points), -1)
    middle, (up, down) = heights[:, :1], np.split(heights[:, 1:], 2, axis=1)
    curvature = np.fmax((2 * middle - up - down) / h**2, target.width[indices] ** -2.0)
    points[:, indices] += np.nan_to_num(np.clip((up - down) / (2 * h) / curvature, -0.7, 1))
    return middle[:, 0], curvature


def _distinct(ends: Optima) -> Optima:
    """Merge the ends that lie within two standard deviations of a heavier one."""
    masses = np.where(np.isfinite(ends.log_masses), ends.log_masses, -np.inf)
    order = np.argsort(-masses, kind="stable")
    left = order[np.isfinite(masses[order])]
    kept: list[int] = []
    hits = []
    while len(left) and len(kept) < _MOST_OPTIMA:
        offset = ends.points[left] - ends.points[left[0]]
        near = np.einsum("ni,ij,nj->n", offset, ends.precisions[left[0]], offset) < 4
        kept.append(left[0])
        hits.append(near.sum())
        left = left[~near]
    return Optima(ends.points[kept], ends.precisions[kept], masses[kept], np.array(hits, dtype=int))
