"""Rough draws of a posterior from its optima, which follow its curved ridges to their far ends.

The Gaussian that fits an optimum is straight, so most of its draws fall off a curved ridge. Here
each is moved back, until its residuals are those that it would have if the model were linear:
the randomise-then-optimise of Bardsley and others (2014), without its weights.

A long tail can also leave the optimum at an angle, where that Gaussian never reaches. So other
points hold one parameter far from its best value and fit the rest, as in a profile likelihood.
"""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.sampling import least_squares
from sofc_bayes.sampling.adaptation import corrected
from sofc_bayes.sampling.mixture import Component, Mixture
from sofc_bayes.sampling.problem import COSTLY, Problem
from sofc_bayes.sampling.search import Optima, curvature, recentred
from sofc_bayes.sampling.workers import Mapper, stream

#: The posterior counts as straight over this distance in the coordinates, most of them logarithms.
_STRAIGHT = 0.2
#: The draws of the heaviest mode, for each dimension and at most.
_DRAWS_PER_DIMENSION, _MOST_DRAWS = 40, 1000
#: A draw is back on its ridge when it is this close, in standard deviations. It is dropped if it
#: is further than the second number after the last correction.
_CLOSE, _TOO_FAR, _CORRECTIONS = 0.4, 2.0, 5
#: The most profiles of the heaviest mode, for a cheap and for a costly problem.
_MOST_PROFILES = 12, 8
#: A profile's stride starts at the posterior's standard deviation and grows by this factor, up to
#: this share of the prior's.
_STRIDE_GROWTH, _LONGEST_STRIDE, _MOST_STRIDES = 1.6, 0.5, 14
#: It holds its parameter to this share of the prior's standard deviation, and goes this many out.
_HELD_TO, _PRIOR_REACH = 0.01, 2.5
#: A profile's point is dropped if ln p is this far below its optimum's.
_LARGEST_FALL = 8.0
#: Modes get points in proportion to this power of their estimated mass, which is a poor guide.
_FLATTENING = 1 / 5
#: A profile gets a component if ln(posterior/mixture) somewhere on it is this far above that at
#: the optimum. Such a tail gets this many draws, as a share of its mode's.
_BEYOND_REACH, _MOST_TAILS, _TAIL_SHARE = 2.0, 6, 0.15
#: Two tails span a sheet if this share of the points that go along both are still on the ridge.
#: So many of the tails that lie furthest beyond reach are tried in pairs.
_SHEET, _PAIRED_TAILS = 0.3, 3


class Sketch(NamedTuple):
    """Rough draws in random order, ln p at each, and a mixture that is fitted to them."""

    points: Array
    heights: Array
    mixture: Mixture


class _Profiles(NamedTuple):
    points: Array
    heights: Array
    #: The optimum that each set out from, and ±(1 + the coordinate that was held), by its side.
    origins: Array
    sides: Array


def rough_draws(
    problem: Problem, optima: Optima, seed: int, mapper: Mapper, count: int = 1000
) -> Array:
    """(count, dimensions): draws that give minor modes and tails more than their share."""
    rng = stream(seed, "rough draws")
    found = sketch(mapper.limits.watch(problem), optima, rng)
    more = found.mixture.sample(max(0, count - len(found.points)), rng)
    return np.vstack([found.points[:count], more])


@np.errstate(all="ignore")
def sketch(problem: Problem, optima: Optima, rng: np.random.Generator) -> Sketch:
    """It has a component for each mode, one for each tail that those do not reach, and one for
    each sheet between two tails."""
    optima, d = recentred(problem, optima), problem.dimensions
    shares = np.exp(_FLATTENING * (optima.log_masses - optima.log_masses[0]))
    shares /= np.sqrt(shares.sum())
    counts = np.ceil(min(_DRAWS_PER_DIMENSION * d, _MOST_DRAWS) * shares).astype(int)
    spans, peaks = local_spans(optima.precisions, np.inf), problem.log_prob(optima.points)
    groups, components = [], []
    for centre, own, peak, count in zip(optima.points, spans, peaks, counts, strict=True):
        points = np.vstack([centre, _bent_draws(problem, centre, own, count, rng)])
        groups.append(_usable(problem, points, peak))
        points = groups[-1][0]
        components.append(
            corrected(Component.straight(centre, own), points, np.ones(len(points)), 1)
        )

    profiles = _profiles(problem, optima, peaks, shares, rng)
    modes = Mixture.of(components, shares)
    usual = (peaks - modes.log_density(optima.points))[profiles.origins]
    excess = profiles.heights - modes.log_density(profiles.points) - usual
    tails: list[tuple[int, Array, Array]] = []
    for _ in range(_MOST_TAILS):
        if excess.max(initial=0) < _BEYOND_REACH:
            break
        origin, side = profiles.origins[excess.argmax()], profiles.sides[excess.argmax()]
        rows = (profiles.origins == origin) & (profiles.sides == side)
        excess[rows] = 0.0
        points = scatter(
            profiles.points[rows], curvature(problem, profiles.points[rows]), _MOST_DRAWS, rng
        )
        components.append(Component.fit(points, np.ones(len(points)), len(points) / 4))
        # Profiles of other parameters may have followed the same tail.
        reach = Mixture.of(components[-1:], shares[[origin]]).log_density(profiles.points)
        excess = np.minimum(excess, profiles.heights - reach - usual)
        tails.append((origin, profiles.points[rows] - optima.points[origin], points))
        points = np.vstack([profiles.points[rows], points[: int(_TAIL_SHARE * counts[origin])]])
        groups.append(_usable(problem, points, peaks[origin]))

    # Two tails may span a whole sheet, which walkers would be slow to fill from its edges.
    for (origin, steps, _), (other, _, points) in combinations(tails[:_PAIRED_TAILS], 2):
        if origin == other:
            points, heights = _usable(
                problem, points + rng.choice(steps, len(points)), peaks[origin]
            )
            if len(points) > _SHEET * _MOST_DRAWS:
                components.append(Component.fit(points, np.ones(len(points)), len(points) / 4))
                count = int(_TAIL_SHARE * counts[origin])
                groups.append((points[:count], heights[:count]))

    points, heights = map(np.concatenate, zip(*groups, strict=True))
    order = rng.permutation(len(points))
    # Warm-up boosts the light components, to about their share of the draws.
    weights = np.array([len(own) ** 2.0 for own, _ in groups])
    return Sketch(points[order], heights[order], Mixture.of(components, weights))


def local_spans(precisions: Array, straight: float = _STRAIGHT) -> Array:
    """The Gaussians' principal axes, widest first, each cut short where its ridge would bend."""
    values, vectors = np.linalg.eigh(precisions)
    return vectors / np.sqrt(values.clip(1e-3) + straight**-2)[:, None]


def scatter(points: Array, precisions: Array, count: int, rng: np.random.Generator) -> Array:
    """``count`` draws in all around these points, across their ridges but little along them."""
    noise = rng.standard_normal((len(points), -(-count // len(points)), points.shape[1]))
    draws = points[:, None] + noise @ local_spans(precisions).transpose(0, 2, 1)
    return rng.permutation(np.concatenate(draws))[:count]


def _usable(problem: Problem, points: Array, peak: float) -> tuple[Array, Array]:
    """The points that have not fallen off their ridge, and ln p there."""
    heights = problem.log_prob(points)
    kept = heights > peak - problem.dimensions - _LARGEST_FALL
    return points[kept], heights[kept]


def _bent_draws(
    problem: Problem, centre: Array, spans: Array, count: int, rng: np.random.Generator
) -> Array:
    """Draws of the Gaussian at an optimum, each moved onto the ridge by Broyden's method.

    That needs one evaluation for each correction, where Newton's needs one for each dimension.
    """
    cell = np.flatnonzero(~problem.is_noise)
    points = centre + rng.standard_normal((count, len(centre))) @ spans.T
    here, slopes, normal = (
        a[0] for a in least_squares.linearise(problem.residuals, centre[None], cell)
    )
    # Steps and residuals are both counted in standard deviations, where the slopes are near 1.
    to_steps = np.linalg.inv(np.linalg.cholesky(normal))
    to_misses = (to_steps @ slopes).T
    aims = (points - centre)[:, cell] @ slopes @ to_misses + here @ to_misses
    distances, moving = np.full(count, np.inf), np.arange(count)
    steps: list[Array] = []
    for _ in range(_CORRECTIONS):
        step = aims[moving] - problem.residuals(points[moving]) @ to_misses
        distances[moving] = np.linalg.norm(step, axis=1)
        # The inverse of Broyden's matrix, applied through the earlier steps (Kelley 1995).
        for earlier, later in zip(steps, [*steps[1:], None], strict=False):
            along = (step * earlier).sum(axis=1, keepdims=True) / (earlier**2).sum(
                axis=1, keepdims=True
            )
            step = step / np.maximum(1 - along, 0.2) if later is None else step + along * later
        points[moving[:, None], cell] += step @ to_steps
        goes_on = (distances[moving] > _CLOSE) & np.isfinite(step).all(axis=1)
        moving, steps = moving[goes_on], [each[goes_on] for each in (*steps, step)]
        if not len(moving):
            break
    return points[distances < _TOO_FAR]


def _profiles(
    problem: Problem, optima: Optima, peaks: Array, shares: Array, rng: np.random.Generator
) -> _Profiles:
    """Push parameters away from the optima, in growing strides, for as long as ln p stays high."""
    d, cell = problem.dimensions, np.flatnonzero(~problem.is_noise)
    # The priors' residuals z are the parameters themselves, in the priors' standard deviations.
    h, axes = 1e-3, local_spans(optima.precisions, np.inf).transpose(0, 2, 1)
    probes = optima.points[:, None] + h * np.pad(axes, ((0, 0), (1, 0), (0, 0)))
    z = problem.residuals(probes)[..., -d:]
    spreads = np.nan_to_num(np.linalg.norm(z[:, 1:] - z[:, :1], axis=1) / h)
    # A parameter that the data fix well, or hardly at all, is less likely to have a hidden tail.
    chances = np.minimum(spreads, 0.3) * np.maximum(1 - spreads, 0.1) * shares[:, None]
    chances = np.repeat(chances[:, cell, None], 2, axis=2)
    wanted = min(2 * len(cell), _MOST_PROFILES[problem.cost > COSTLY]) * shares.sum()
    chosen = np.argsort(-chances / rng.exponential(size=chances.shape), axis=None)[: round(wanted)]
    origins, which, is_up = np.unravel_index(chosen, chances.shape)
    held, signs = cell[which], 2 * is_up - 1
    points, aims, strides = optima.points[origins], z[origins, 0, held], spreads[origins, held]
    limits = _PRIOR_REACH + np.maximum(signs * aims, 0)
    damping, falls = np.full(len(held), least_squares.FIRST_DAMPING), np.zeros(len(held), int)
    rows = np.arange(len(held))
    found = [_Profiles(points[:0], aims[:0], origins[:0], held[:0])]

    def penalised(x: Array) -> Array:
        plain = problem.residuals(x)
        strays = (plain[np.arange(len(x)), :, held[rows] - d] - aims[rows, None]) / _HELD_TO
        return np.concatenate([plain, strays[..., None]], axis=-1)

    for _ in range(_MOST_STRIDES if len(rows) else 0):
        # A point that has fallen off its ridge gets one more step to climb back.
        strides = np.where(falls, strides, np.minimum(_STRIDE_GROWTH * strides, _LONGEST_STRIDE))
        aims += signs * strides * (falls == 0)
        here, damped = points[rows], np.minimum(damping[rows], least_squares.FIRST_DAMPING)
        least_squares.step(penalised, here, cell, damped)
        points[rows], damping[rows], heights = here, damped, problem.log_prob(here)
        is_high = heights > peaks[origins[rows]] - _LARGEST_FALL
        falls[rows] = np.where(is_high, 0, falls[rows] + 1)
        reached = here, heights, origins[rows], ((1 + held) * signs)[rows]
        found.append(_Profiles(*(field[is_high] for field in reached)))
        rows = rows[(falls[rows] < 2) & ((signs * aims)[rows] < limits[rows])]
        if not len(rows):
            break
    return _Profiles(*map(np.concatenate, zip(*found, strict=True)))
