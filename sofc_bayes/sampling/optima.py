"""Local maxima of a posterior: climbing to them, and telling them apart."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.sampling import least_squares
from sofc_bayes.sampling.problem import Problem

#: An optimum whose mass is estimated at less than exp(−this) of the largest is dropped. The
#: estimate treats it as Gaussian, and is often off by several.
WINDOW = 12.0
_MOST_OPTIMA = 12
_MOST_ITERATIONS = 40
#: A descent has ended when an iteration gains less than this in ln p.
_SMALL_GAIN = 0.08
#: It is abandoned if this many iterations, at its recent pace, would not bring it into the window.
_PATIENCE = 15


class Optima(NamedTuple):
    """Local maxima of the posterior, with the Gaussian that fits each, heaviest first."""

    points: Array
    precisions: Array
    log_masses: Array
    #: How many starts ended at each.
    hits: Array

    @classmethod
    def none(cls, dimensions: int) -> Optima:
        empty = np.empty((0, dimensions, dimensions))
        return cls(empty[:, 0], empty, empty[:, 0, 0], empty[:, 0, 0])

    def select(self, rows: Array) -> Optima:
        return Optima(*(field[rows] for field in self))

    def within(self, window: float = WINDOW) -> Optima:
        return self.select(self.log_masses > self.log_masses.max(initial=-np.inf) - window)

    def holds(self, points: Array) -> Array:
        """(optima, points): whether each point is the same optimum as one of these."""
        return _are_near(self.points, self.precisions, points)


@np.errstate(all="ignore")
def descend(
    problem: Problem, starts: Array, window: float = WINDOW, tilts: Array | None = None
) -> Optima:
    """Levenberg-Marquardt from each start, in turn with Newton steps on the noise levels.

    ``tilts`` (starts, noise coordinates) are added to the slopes of ln p in those steps.
    """
    points, count = starts.copy(), len(starts)
    if not count:
        return Optima.none(problem.dimensions)
    fitted, noise = np.flatnonzero(~problem.is_noise), np.flatnonzero(problem.is_noise)
    precisions = np.zeros((count, problem.dimensions, problem.dimensions))
    damping = np.full(count, least_squares.FIRST_DAMPING)
    log_probs, pace = np.full(count, -np.inf), np.full(count, np.inf)
    active = np.arange(count)
    for _ in range(_MOST_ITERATIONS):
        here, damped = points[active], damping[active]
        tilt = 0.0 if tilts is None else tilts[active]
        before, precisions[active[:, None], noise, noise] = _fit_noise(problem, here, tilt)
        gain, precisions[np.ix_(active, fitted, fitted)] = least_squares.step(
            problem.residuals, here, fitted, damped
        )
        # A single step may fail, so the one before it counts too.
        risen = np.fmax(abs(before - log_probs[active]), gain)
        pace[active] = np.where(gain > 0, risen, np.fmax(risen, np.fmin(pace[active], 1e3) / 8))
        points[active], damping[active], log_probs[active] = here, damped, before
        is_hopeful = before + _PATIENCE * pace[active] > log_probs.max() - 2 * window
        # Of those that have reached the highest point's optimum, that one alone goes on.
        top = log_probs.argmax()
        has_arrived = _are_near(points[[top]], precisions[[top]], here)[0] & (active != top)
        active = active[is_hopeful & ~has_arrived & (pace[active] > _SMALL_GAIN)]
        if not len(active):
            break
    log_masses = problem.log_prob(points) - np.linalg.slogdet(precisions)[1] / 2
    return Optima(points, precisions, log_masses, np.ones(count))


@np.errstate(all="ignore")
def recentred(problem: Problem, optima: Optima) -> Optima:
    """At the noise levels where each mode has most mass, and not its highest point.

    More noise lowers a peak but widens it, so the mass lies at more noise than the peak.
    """
    kinds = problem.kinds[problem.is_noise]
    if not len(kinds):
        return optima
    # The noise levels of many spectra are probed together.
    is_of_kind = np.unique(kinds)[:, None] == np.where(problem.is_noise, problem.kinds, -1)
    h, (count, dimensions) = 0.1, optima.points.shape
    probes = optima.points[:, None] + h * np.vstack([np.zeros(dimensions), is_of_kind])
    fitted = np.flatnonzero(~problem.is_noise)
    normal = least_squares.linearise(problem.residuals, np.concatenate(probes), fitted)[2]
    log_volumes = -np.linalg.slogdet(normal)[1].reshape(count, -1) / 2
    slopes = (log_volumes[:, 1:] - log_volumes[:, :1]) / h / is_of_kind.sum(axis=1)
    moved = merge(
        [descend(problem, optima.points, np.inf, slopes @ is_of_kind[:, problem.is_noise])]
    )
    return moved.within() if len(moved.points) else optima


@np.errstate(all="ignore")
def local_precisions(problem: Problem, points: Array) -> Array:
    """(n, dimensions, dimensions): the precision of the Gaussian that fits ln p at each point."""
    fitted, noise = np.flatnonzero(~problem.is_noise), np.flatnonzero(problem.is_noise)
    precisions = np.zeros((len(points), problem.dimensions, problem.dimensions))
    precisions[:, noise, noise] = _fit_noise(problem, points.copy())[1]
    normal = least_squares.linearise(problem.residuals, points, fitted)[2]
    precisions[:, fitted[:, None], fitted] = normal
    return precisions


def principal_axes(precisions: Array, longest: float = 0.2) -> Array:
    """Those of some Gaussians as columns, widest first, and none longer than ``longest``.

    The default is about as far as a ridge stays straight in coordinates that are logarithms.
    """
    values, vectors = np.linalg.eigh(precisions)
    return vectors / np.sqrt(values.clip(1e-3) + longest**-2)[:, None]


def _fit_noise(problem: Problem, points: Array, tilt: Array | float = 0.0) -> tuple[Array, Array]:
    """Move the noise coordinates in place. Returns the earlier ln p, and their curvatures."""
    noise = np.flatnonzero(problem.is_noise)
    h = 0.05 * np.minimum(1, problem.width[noise])
    steps = np.eye(points.shape[1])[noise] * h[:, None]
    probes = points[:, None] + np.vstack([np.zeros(points.shape[1]), steps, -steps])
    log_probs = problem.log_prob(probes.reshape(-1, points.shape[1])).reshape(len(points), -1)
    middle, (up, down) = log_probs[:, :1], np.split(log_probs[:, 1:], 2, axis=1)
    curvature = np.fmax((2 * middle - up - down) / h**2, problem.width[noise] ** -2.0)
    curvature = np.where(np.isfinite(curvature), curvature, h**-2)
    # A noise level falls by at most a half in one step, lest it outrun the fit.
    points[:, noise] += np.nan_to_num(np.clip(((up - down) / (2 * h) + tilt) / curvature, -0.7, 1))
    return middle[:, 0], curvature


def _are_near(centres: Array, precisions: Array, points: Array) -> Array:
    """(centres, points): whether they are within a standard deviation in every coordinate.

    Along a curved ridge, their distance by the whole covariance would be far larger.
    """
    offset = points - centres[:, None]
    variances = np.linalg.pinv(precisions, hermitian=True).diagonal(axis1=1, axis2=2)
    return (offset**2 < variances[:, None]).all(axis=2)


def merge(groups: Iterable[Optima]) -> Optima:
    """The distinct optima among these, heaviest first.

    A narrow peak at the end of a flat ridge lies within the ridge's width. It is kept as well, if
    there is room.
    """
    ends = Optima(*map(np.concatenate, zip(*groups, strict=True)))
    left = np.flatnonzero(np.isfinite(ends.log_masses))
    left = left[np.argsort(-ends.log_masses[left], kind="stable")]
    kept, peaks, hits = list[int](), list[int](), np.zeros(len(ends.hits))
    while len(left) and len(kept) < _MOST_OPTIMA:
        is_same = ends.select(left[:1]).holds(ends.points[left])[0]
        same, left = left[is_same], left[~is_same]
        heights = ends.log_masses[same] + np.linalg.slogdet(ends.precisions[same])[1] / 2
        kept.append(same[0])
        hits[same[0]], highest = ends.hits[same].sum(), same[[heights.argmax()]]
        if not ends.select(highest).holds(ends.points[same[:1]]).all():
            peaks.append(highest[0])
    rows = np.array([*kept, *peaks][:_MOST_OPTIMA], dtype=int)
    return ends._replace(hits=hits).select(rows[np.argsort(-ends.log_masses[rows], kind="stable")])
