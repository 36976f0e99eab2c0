"""Rough draws of a posterior from its optima, which follow its curved ridges to their far ends.

The Gaussian that fits an optimum is straight, so most of its draws fall off a curved ridge. Here
each is moved back, until its residuals are those that it would have if the model were linear:
the randomise-then-optimise of Bardsley and others (2014), without its weights.

A long flat tail can also leave the optimum at an angle, where that Gaussian never reaches. So other
points hold one parameter far from its best value and fit the rest, as in a profile likelihood.
"""

from __future__ import annotations

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.sampling import least_squares
from sofc_bayes.sampling.adaptation import refitted
from sofc_bayes.sampling.mixture import Component, Mixture
from sofc_bayes.sampling.optima import Optima, local_precisions, principal_axes
from sofc_bayes.sampling.problem import Problem

#: With fewer dimensions a mixture is the better proposal, and profiles have to find the tails for
#: it. With more, an emulator's trajectories find them.
MANY_DIMENSIONS = 16
#: Modes get draws in proportion to this power of their estimated mass, which is a poor guide. In
#: many dimensions walkers are slow to leave a mode, and so must not start far above its share.
_FLATTENING, _FLATTENING_IF_MANY = 1 / 5, 1 / 2
#: The draws of a single mode: so many for each dimension, as far as this work pays for them.
_DRAWS_PER_DIMENSION, _DRAWS_WORK, _FEWEST_DRAWS = 40, 3000, 128
#: A draw is back on its ridge when it is this close, in standard deviations. It is dropped if it
#: is further than the second number after the last correction.
_CLOSE, _TOO_FAR, _CORRECTIONS = 0.4, 2.0, 5
#: A point has left its ridge if ln p is this far below where it should be.
_LARGEST_FALL = 8.0
#: Profiles go this many of the prior's standard deviations out.
_REACH = 2.5
#: A profile holds its parameter to this share of that standard deviation, in each of its strides.
_HELD_TO, _MOST_STRIDES = 0.01, 14
#: A profile has found a tail if ln(posterior/mixture) somewhere on it is this far above that at
#: the optimum.
_TAIL_EXCESS, _MOST_TAILS, _TAIL_DRAWS = 2.0, 6, 1000


class RoughDraws(NamedTuple):
    """Points in random order, the log posterior at each, and a mixture that is fitted to them."""

    points: Array
    log_probs: Array
    mixture: Mixture


class _Profile(NamedTuple):
    #: The number of the optimum that it set out from.
    origin: int
    points: Array
    log_probs: Array


@np.errstate(all="ignore")
def rough_draws(problem: Problem, optima: Optima, rng: np.random.Generator) -> RoughDraws:
    """They give minor modes and tails more than their share, and each its own component."""
    peaks = problem.log_prob(optima.points)
    is_many = problem.dimensions >= MANY_DIMENSIONS
    power = _FLATTENING_IF_MANY if is_many else _FLATTENING
    shares = np.exp(power * (optima.log_masses - optima.log_masses[0]))
    shares /= np.sqrt(shares.sum())  # Four like modes get twice the draws of one, in all.
    affordable = max(_DRAWS_WORK / problem.cost, _FEWEST_DRAWS)
    counts = np.ceil(min(_DRAWS_PER_DIMENSION * problem.dimensions, affordable) * shares)

    def on_ridge(points: Array, origin: int) -> tuple[Array, Array]:
        log_probs = problem.log_prob(points)
        kept = log_probs > peaks[origin] - problem.dimensions - _LARGEST_FALL
        return points[kept], log_probs[kept]

    groups, components = [], []
    for k, axes in enumerate(principal_axes(optima.precisions, np.inf)):
        centre = optima.points[k]
        draws = _ridge_draws(problem, centre, axes, int(counts[k]), rng)
        points, log_probs = on_ridge(np.vstack([centre, draws]), k)
        groups.append((points, log_probs))
        gaussian = Component.straight(centre, axes)
        components.append(refitted(gaussian, points, np.ones(len(points)), efficiency=1.0))

    profiles = [] if is_many else _profiles(problem, optima, peaks, shares, rng)
    for origin, draws in _tails(problem, optima, profiles, Mixture.of(components, shares), rng):
        points, log_probs = on_ridge(draws, origin)
        if len(points) > len(draws) / 4:
            components.append(Component.fit(points, np.ones(len(points)), len(points) / 4))
            count = math.ceil(counts[origin] / 5)
            groups.append((points[:count], log_probs[:count]))

    points, log_probs = map(np.concatenate, zip(*groups, strict=True))
    order = rng.permutation(len(points))
    # Squared, since the boost of the warm-up more than undoes that again.
    weights = np.array([len(group) ** 2.0 for group, _ in groups])
    return RoughDraws(points[order], log_probs[order], Mixture.of(components, weights))


def scatter(centres: Array, precisions: Array, count: int, rng: np.random.Generator) -> Array:
    """``count`` draws in all around these points, across their ridges but little along them."""
    noise = rng.standard_normal((len(centres), -(-count // len(centres)), centres.shape[1]))
    draws = centres[:, None] + noise @ principal_axes(precisions).transpose(0, 2, 1)
    return rng.permutation(np.concatenate(draws))[:count]


def _ridge_draws(
    problem: Problem, centre: Array, axes: Array, count: int, rng: np.random.Generator
) -> Array:
    """Draws of the Gaussian at an optimum, each moved onto the ridge by Broyden's method.

    That needs one evaluation for each correction, where Newton's needs one for each dimension.
    """
    fitted = np.flatnonzero(~problem.is_noise)
    points = centre + rng.standard_normal((count, len(centre))) @ axes.T
    residuals, slopes, normal = (
        each[0] for each in least_squares.linearise(problem.residuals, centre[None], fitted)
    )
    # Steps and misses are both counted in standard deviations, where the slopes are near 1.
    to_steps = np.linalg.inv(np.linalg.cholesky(normal))
    to_misses = (to_steps @ slopes).T
    aims = (points - centre)[:, fitted] @ (slopes @ to_misses) + residuals @ to_misses
    distances, active = np.full(count, np.inf), np.arange(count)
    steps: list[Array] = []
    for _ in range(_CORRECTIONS):
        if not len(active):
            break
        step = aims[active] - problem.residuals(points[active]) @ to_misses
        distances[active] = np.linalg.norm(step, axis=1)
        # The inverse of Broyden's matrix, applied through the earlier steps (Kelley 1995).
        for earlier, later in zip(steps, [*steps[1:], None], strict=False):
            along = ((step * earlier).sum(axis=1) / (earlier**2).sum(axis=1))[:, None]
            step = step / np.maximum(1 - along, 0.2) if later is None else step + along * later
        points[active[:, None], fitted] += step @ to_steps
        goes_on = (distances[active] > _CLOSE) & np.isfinite(step).all(axis=1)
        active, steps = active[goes_on], [each[goes_on] for each in (*steps, step)]
    return points[distances < _TOO_FAR]


def _tails(
    problem: Problem,
    optima: Optima,
    profiles: list[_Profile],
    modes: Mixture,
    rng: np.random.Generator,
) -> list[tuple[int, Array]]:
    """Draws around each profile that goes beyond the reach of the modes, and its origin."""
    usual = problem.log_prob(optima.points) - modes.log_density(optima.points)
    reach = [modes.log_density(profile.points) for profile in profiles]
    tails: list[tuple[_Profile, Array]] = []
    while profiles and len(tails) < _MOST_TAILS:
        excess = [
            max(p.log_probs - q) - usual[p.origin] for p, q in zip(profiles, reach, strict=True)
        ]
        if max(excess) < _TAIL_EXCESS:
            break
        furthest = int(np.argmax(excess))
        tail = profiles[furthest]
        reach[furthest] = reach[furthest] + np.inf  # It is never chosen again.
        draws = scatter(tail.points, local_precisions(problem, tail.points), _TAIL_DRAWS, rng)
        tails.append((tail, draws))
        # Profiles of other parameters may have followed the same tail.
        covered = Mixture.of(
            [Component.fit(draws, np.ones(len(draws)), len(draws) / 4)], np.ones(1)
        )
        reach = [
            np.fmax(q, covered.log_density(p.points)) for p, q in zip(profiles, reach, strict=True)
        ]
    # Two tails may span a whole plane, which walkers would be slow to fill from its edges.
    planes = [
        (first.origin, draws + rng.choice(first.points, len(draws)) - optima.points[first.origin])
        for (first, _), (second, draws) in combinations(tails[:3], 2)
        if first.origin == second.origin
    ]
    return [(tail.origin, draws) for tail, draws in tails] + planes


def _profiles(
    problem: Problem, optima: Optima, peaks: Array, shares: Array, rng: np.random.Generator
) -> list[_Profile]:
    """Push parameters away from the optima, in growing strides, for as long as ln p stays high."""
    dimensions, fitted = problem.dimensions, np.flatnonzero(~problem.is_noise)
    # The priors' residuals z are the parameters themselves, in the priors' standard deviations.
    h, axes = 1e-3, principal_axes(optima.precisions, np.inf).transpose(0, 2, 1)
    probes = optima.points[:, None] + h * np.pad(axes, ((0, 0), (1, 0), (0, 0)))
    z = problem.residuals(probes)[..., -dimensions:]
    spreads = np.nan_to_num(np.linalg.norm(z[:, 1:] - z[:, :1], axis=1) / h)
    # A parameter that the data fix well, or hardly at all, is less likely to have a hidden tail.
    chances = np.minimum(spreads, 0.3) * np.maximum(1 - spreads, 0.1) * shares[:, None]
    chances = np.repeat(chances[:, fitted, None], 2, axis=2)
    count = round(2 * len(fitted) * shares.sum())
    # A single mode gets all its profiles. Among several they are chosen by these chances.
    chosen = np.argsort(-chances / rng.exponential(size=chances.shape), axis=None)[:count]
    origins, which, is_up = np.unravel_index(chosen, chances.shape)
    held, signs = fitted[which], 2 * is_up - 1

    points, aims, strides = optima.points[origins], z[origins, 0, held], spreads[origins, held]
    # An aim that outran the steps of least squares would pull the point off its ridge.
    longest = np.minimum(0.5, least_squares.LONGEST_STEP / problem.width[held])
    limits = _REACH + np.maximum(signs * aims, 0)
    damping, falls = np.full(len(held), least_squares.FIRST_DAMPING), np.zeros(len(held), int)
    active = np.arange(len(held))
    reached: dict[int, list[tuple[Array, float]]] = {}

    def holding(trials: Array) -> Array:
        """The residuals, and one more that holds each profile's parameter at its aim."""
        residuals = problem.residuals(trials)
        misses = (
            residuals[np.arange(len(trials)), :, held[active] - dimensions] - aims[active, None]
        )
        return np.concatenate([residuals, misses[..., None] / _HELD_TO], axis=-1)

    for _ in range(_MOST_STRIDES):
        if not len(active):
            break
        # A point that has fallen off its ridge gets one more step to climb back.
        strides = np.where(falls, strides, np.minimum(1.6 * strides, longest))
        aims += signs * strides * (falls == 0)
        here, damped = points[active], np.minimum(damping[active], least_squares.FIRST_DAMPING)
        least_squares.step(holding, here, fitted, damped)
        points[active], damping[active], log_probs = here, damped, problem.log_prob(here)
        is_high = log_probs > peaks[origins[active]] - _LARGEST_FALL
        falls[active] = np.where(is_high, 0, falls[active] + 1)
        for k in np.flatnonzero(is_high):
            reached.setdefault(active[k], []).append((here[k], log_probs[k]))
        active = active[(falls[active] < 2) & ((signs * aims)[active] < limits[active])]
    return [
        _Profile(origins[k], *map(np.array, zip(*steps, strict=True)))
        for k, steps in reached.items()
    ]
