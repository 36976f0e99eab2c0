"""The search for modes: damped least squares from many random starts at once.

The starts are made on the simplest form of the problem. The distinct optima that they reach are
then carried through the other forms, to the problem itself.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.errors import InputError
from sofc_bayes.sampling import least_squares
from sofc_bayes.sampling.problem import Problem
from sofc_bayes.sampling.workers import Mapper, stream

#: An optimum whose mass is estimated at less than exp(−this) of the largest is dropped. The
#: estimate treats it as Gaussian, and is often off by several.
WINDOW = 12.0
#: The same for a simpler problem, which may rank the optima differently.
_SIMPLER_WINDOW = 60.0
_MOST_OPTIMA = 12
#: One search makes this share of ``Problem.starts``, since a run makes several searches.
_SHARE_OF_STARTS = 0.25
#: It makes up to this many times more, until the best optima were reached so many times.
_MOST_EXTENSION, _WANTED_HITS = 4, 3
_STARTS_AT_ONCE = 16
_MOST_ITERATIONS = 40
#: A descent has ended when an iteration gains less than this in ln p.
_SMALL_GAIN = 0.08
#: It is abandoned if this many iterations, at its recent pace, would not bring it into the window.
_PATIENCE = 15
#: Two descents found the same optimum if they ended within this many standard deviations in every
#: coordinate. Along a curved ridge, their distance by the whole covariance would be far larger.
_SAME_OPTIMUM = 1.0
#: The share of starts that are mirror images, and their scatter in the priors' standard deviations.
_MIRRORED, _MIRROR_SCATTER = 0.5, 0.7
#: The problem itself may have optima that the simpler ones lack, where a free discrepancy lets the
#: parameters stay near the priors' centre. So many starts are made there, with this scatter.
_CENTRAL_STARTS, _CENTRAL_SCATTER = 4, 0.5
_MOST_REDRAWS = 30
#: The noise starts this many standard deviations high, so that no misfit looks hopeless at first.
_HIGH_NOISE = 2.0
IMPOSSIBLE = (
    "the model is impossible for nearly every draw of the priors. Check the current, the gas and "
    "the fuel flow, and that the priors allow lambda below 1."
)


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


class Search(NamedTuple):
    """A search under way."""

    optima: Optima
    starts: int = 0
    #: The optima are those of this entry of the simpler problems, followed by the problem itself.
    level: int = 0
    is_done: bool = False

    def share(self, problem: Problem) -> float:
        """About how much of the work is done, if one more batch follows the last of the starts."""
        usual = max(self.starts, problem.starts * _SHARE_OF_STARTS)
        return self.starts / (usual + _batch(problem))

    def advanced(self, problem: Problem, rng: np.random.Generator) -> Search:
        """After one more batch of starts, or with the optima carried one level further."""
        levels = [*problem.simpler(), problem]
        usual = problem.starts * _SHARE_OF_STARTS

        def wants_starts(search: Search) -> bool:
            if search.level or search.starts >= usual * _MOST_EXTENSION:
                return False
            return (
                search.starts < usual or search.optima.within(WINDOW / 3).hits.sum() < _WANTED_HITS
            )

        level = self.level + (not wants_starts(self))
        window = WINDOW if levels[level] is problem else _SIMPLER_WINDOW
        if level:
            starts, hits = self.optima.points, self.optima.hits
            if levels[level] is problem:
                z = _CENTRAL_SCATTER * rng.standard_normal((_CENTRAL_STARTS, problem.dimensions))
                z[0], z[:, problem.is_noise] = 0.0, _HIGH_NOISE
                starts = np.vstack([starts, _possible(problem, lambda: z)])
                hits = np.pad(hits, (0, len(starts) - len(hits)))
            ends = descend(levels[level], starts, window)._replace(hits=hits)
            search = self._replace(optima=merge([ends]), level=level)
        else:
            ends = descend(levels[0], _starts(levels[0], self.optima, _batch(problem), rng), window)
            search = Search(merge([self.optima, ends]), self.starts + _batch(problem))
        if wants_starts(search):
            return search
        search = search._replace(optima=search.optima.within(window))
        if len(search.optima.points):
            return search._replace(is_done=levels[level] is problem)
        if level and search.starts < usual * _MOST_EXTENSION:  # No optimum was possible here.
            return Search(search.optima, search.starts)
        raise InputError(IMPOSSIBLE)


def find_optima(problem: Problem, seed: int, mapper: Mapper, hints: Array | None = None) -> Optima:
    """The optima of one search; or those near ``hints``, which are points, if any is possible."""
    watched, rng = mapper.limits.watch(problem), stream(seed, "search")
    found = Optima.none(problem.dimensions) if hints is None else merge([descend(watched, hints)])
    search = Search(found.within(), is_done=len(found.points) > 0)
    while not search.is_done:
        search = search.advanced(watched, rng)
    return search.optima


def prior_points(problem: Problem, count: int, rng: np.random.Generator) -> Array:
    """Up to ``count`` draws of the prior at which the model is possible."""
    return _possible(problem, lambda: rng.standard_normal((count, problem.dimensions)))


def _possible(problem: Problem, draw: Callable[[], Array]) -> Array:
    """The points of one call of ``draw``, which gives z, with others for the impossible ones."""
    kept = np.empty((0, problem.dimensions))
    for _ in range(_MOST_REDRAWS):
        with np.errstate(all="ignore"):
            points = problem.from_normal(draw())
        kept = np.vstack([kept, points[np.isfinite(problem.log_prob(points))]])
        if len(kept) >= len(points):
            break
    return kept[: len(points)]


def _batch(problem: Problem) -> int:
    return min(_STARTS_AT_ONCE, round(problem.starts * _SHARE_OF_STARTS))


def _starts(problem: Problem, found: Optima, count: int, rng: np.random.Generator) -> Array:
    """Draws of the prior, half of them twice as far out, and mirror images of the optima so far.

    The optimum that attracts most starts is often not the best, which then tends to lie on the
    other side of the priors' centre. A parameter starts alike in every term, so that it plays one
    role in all of them.
    """
    mirrored = len(found.points) and int(_MIRRORED * count)
    if mirrored:
        chosen = rng.choice(found.points, mirrored, p=found.hits / found.hits.sum())
        images = -problem.residuals(chosen)[:, -problem.dimensions :]

    def draw() -> Array:
        z = rng.standard_normal((count, problem.kinds.max() + 1))[:, problem.kinds]
        z[mirrored::2] *= 2
        if mirrored:
            z[:mirrored] = images + _MIRROR_SCATTER * z[:mirrored]
        z[:, problem.is_noise] = _HIGH_NOISE
        return z

    return _possible(problem, draw)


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
    cell, noise = np.flatnonzero(~problem.is_noise), np.flatnonzero(problem.is_noise)
    precisions = np.zeros((count, problem.dimensions, problem.dimensions))
    damping = np.full(count, least_squares.FIRST_DAMPING)
    height, pace = np.full(count, -np.inf), np.full(count, np.inf)
    active = np.arange(count)
    for _ in range(_MOST_ITERATIONS):
        here, damped = points[active], damping[active]
        tilt = 0.0 if tilts is None else tilts[active]
        before, precisions[active[:, None], noise, noise] = _fit_noise(problem, here, tilt)
        gain, precisions[np.ix_(active, cell, cell)] = least_squares.step(
            problem.residuals, here, cell, damped
        )
        # A single step may fail, so the one before it counts too.
        risen = np.fmax(abs(before - height[active]), gain)
        pace[active] = np.where(gain > 0, risen, np.fmax(risen, np.fmin(pace[active], 1e3) / 8))
        points[active], damping[active], height[active] = here, damped, before
        hopeful = before + _PATIENCE * pace[active] > height.max() - 2 * window
        # Of those that have reached the highest point's optimum, that one alone goes on.
        top = height.argmax()
        arrived = _are_near(points[[top]], precisions[[top]], here)[0] & (active != top)
        active = active[hopeful & ~arrived & (pace[active] > _SMALL_GAIN)]
        if not len(active):
            break
    log_masses = problem.log_prob(points) - np.linalg.slogdet(precisions)[1] / 2
    return Optima(points, precisions, log_masses, np.ones(count))


def recentred(problem: Problem, optima: Optima) -> Optima:
    """With the noise levels at which each mode has most mass, and not its highest point.

    More noise lowers a peak but widens it, so the mass lies at more noise than the peak.
    """
    kinds = problem.kinds[problem.is_noise]
    if not len(kinds):
        return optima
    is_of_kind = np.unique(kinds)[:, None] == np.where(problem.is_noise, problem.kinds, -1)
    h, (count, d), cell = 0.1, optima.points.shape, np.flatnonzero(~problem.is_noise)
    probes = optima.points[:, None] + h * np.vstack([np.zeros(d), is_of_kind])
    with np.errstate(all="ignore"):
        normal = least_squares.linearise(problem.residuals, probes.reshape(-1, d), cell)[2]
    log_volumes = -np.linalg.slogdet(normal)[1].reshape(count, -1) / 2
    slopes = (log_volumes[:, 1:] - log_volumes[:, :1]) / h / is_of_kind.sum(axis=1)
    ends = descend(problem, optima.points, np.inf, slopes @ is_of_kind[:, problem.is_noise])
    moved = merge([ends._replace(hits=optima.hits)])
    return moved if len(moved.points) else optima


def curvature(problem: Problem, points: Array) -> Array:
    """(n, dimensions, dimensions): the precision of the Gaussian that fits ln p at each point."""
    cell, noise = np.flatnonzero(~problem.is_noise), np.flatnonzero(problem.is_noise)
    precisions = np.zeros((len(points), problem.dimensions, problem.dimensions))
    with np.errstate(all="ignore"):
        precisions[:, noise, noise] = _fit_noise(problem, points.copy())[1]
        normal = least_squares.linearise(problem.residuals, points, cell)[2]
    precisions[:, cell[:, None], cell] = normal
    return precisions


def _fit_noise(problem: Problem, points: Array, tilt: Array | float = 0.0) -> tuple[Array, Array]:
    """Move the noise coordinates in place. Returns the earlier ln p, and their curvatures."""
    noise = np.flatnonzero(problem.is_noise)
    h = 0.05 * np.minimum(1, problem.width[noise])
    steps = np.eye(points.shape[1])[noise] * h[:, None]
    probes = points[:, None] + np.vstack([np.zeros(points.shape[1]), steps, -steps])
    heights = problem.log_prob(probes.reshape(-1, points.shape[1])).reshape(len(points), -1)
    middle, (up, down) = heights[:, :1], np.split(heights[:, 1:], 2, axis=1)
    bend = np.fmax((2 * middle - up - down) / h**2, problem.width[noise] ** -2.0)
    bend = np.where(np.isfinite(bend), bend, h**-2)
    # A noise level falls by at most a half in one step, lest it outrun the fit.
    points[:, noise] += np.nan_to_num(np.clip(((up - down) / (2 * h) + tilt) / bend, -0.7, 1))
    return middle[:, 0], bend


def _are_near(centres: Array, precisions: Array, points: Array) -> Array:
    offset = points - centres[:, None]
    variances = np.linalg.pinv(precisions, hermitian=True).diagonal(axis1=1, axis2=2)
    return (offset**2 < _SAME_OPTIMUM**2 * variances[:, None]).all(axis=2)


def merge(found: Iterable[Optima]) -> Optima:
    """The distinct optima among these, heaviest first."""
    ends = Optima(*map(np.concatenate, zip(*found, strict=True)))
    left = np.flatnonzero(np.isfinite(ends.log_masses))
    left = left[np.argsort(-ends.log_masses[left], kind="stable")]
    kept: list[int] = []
    hits = []
    while len(left) and len(kept) < _MOST_OPTIMA:
        same = ends.select(left[:1]).holds(ends.points[left])[0]
        kept.append(left[0])
        hits.append(ends.hits[left[same]].sum())
        left = left[~same]
    return ends.select(np.array(kept, dtype=int))._replace(hits=np.array(hits, dtype=float))
