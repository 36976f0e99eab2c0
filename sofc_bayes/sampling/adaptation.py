"""Fitting the mixture to the walkers' points, by stochastic EM, and giving it more components.

A point's ``excess`` is how far ln(posterior/mixture) there is above its median. Where that is
high the mixture is too thin, and walkers stick.
"""

from __future__ import annotations

import math

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.sampling.mixture import Component, Mixture, feature_table, pick

#: Each adds to the cost of every step.
MOST_COMPONENTS = 32
#: Warm-up keeps points so close together that this many are worth one independent draw.
POINTS_PER_DRAW = 3
#: Too thin a tail costs more than too thick a one, so a point counts as exp(this × its excess).
_TAIL_EMPHASIS = 0.4
#: A component is cut in two only if its misfit is above this.
_POOR_FIT = 0.15
_MOST_CUTS = 3
#: The independent draws that it takes to shape a component, for each term of its polynomials.
_DRAWS_PER_FEATURE = 2
#: A component is worth keeping for this many independent draws times the square of the dimension.
_DRAWS_PER_COMPONENT = 0.3
#: This many for each dimension give it new axes.
_PLENTY = 15
#: The most components of a mixture that is fitted from scratch.
_MOST_FROM_SCRATCH = 4


def refit(
    mixture: Mixture,
    points: Array,
    heights: Array,
    boost: Array,
    worth: float,
    fewest: int,
    rng: np.random.Generator,
) -> Mixture:
    """One step of EM, which also cuts in two the components that fit worst.

    ``heights`` is ln p at the points, and ``boost`` the factor by which each component's share of
    them was raised. The new weights are free of it. A point is ``worth`` so many draws.
    Components are dropped for want of draws only while there are more than ``fewest``.
    """
    density, shares = mixture.density(points)
    excess = heights - density - np.median(heights - density)
    emphasis = np.exp(_TAIL_EMPHASIS * excess.clip(-4, 4))
    shares = shares * boost
    shares /= shares.sum(axis=1, keepdims=True)
    members = _members(shares, rng)
    misfit = np.array([_misfit(excess[r]) if _suffice(points[r], 2, worth) else 0 for r in members])
    worst = np.argsort(-misfit * [len(rows) for rows in members], kind="stable")
    to_cut = worst[misfit[worst] > _POOR_FIT][:_MOST_CUTS]
    # Components that overlap only divide the few draws among them, and are all fitted badly.
    supported = worth * len(points) / _DRAWS_PER_COMPONENT / points.shape[1] ** 2
    room = int(np.clip(supported, fewest, MOST_COMPONENTS))
    to_cut = to_cut[: max(0, room - fewest)]
    components, masses = [], []
    for k in _most_needed(shares[:: 1 + len(shares) // 2000], boost, room - len(to_cut)):
        rows, old = members[k], mixture.component(k)
        for group in [rows[half] for half in _halves(points[rows])] if k in to_cut else [rows]:
            components.append(corrected(old, points[group], emphasis[group], worth))
            masses.append((emphasis[group].sum() + 1) / boost[k])
    return Mixture.of(components, np.array(masses))


def fit_mixture(points: Array, rng: np.random.Generator) -> Mixture:
    """From scratch, with as many components as the points can shape."""
    groups = [points]
    for _ in range(_MOST_FROM_SCRATCH - 1):
        largest, *others = sorted(groups, key=len, reverse=True)
        if not _suffice(largest, 10):
            break
        groups = [*others, *(largest[half] for half in _halves(largest))]
        members = _members(_mixture_of(groups).density(points)[1], rng)
        groups = [points[rows] for rows in members if _suffice(points[rows])] or [points]
    return _mixture_of(groups)


def _misfit(excess: Array) -> float:
    """About half the variance of the excess, but more if it is high at a few points."""
    return float(np.log(np.exp((excess - np.median(excess)).clip(-4, 4)).mean()))


def corrected(old: Component, points: Array, weights: Array, worth: float) -> Component:
    """Fitted afresh if the points are plenty, and else changed only where they show it wrong.

    Each point is worth ``worth`` independent draws.
    """
    distinct = _distinct(points)
    if distinct < 2 * len(old.mean):
        return old
    independent = min(distinct, worth * weights.sum() ** 2 / (weights @ weights))
    if independent < _PLENTY * len(old.mean):
        return old.updated(points, weights, independent)
    return Component.fit(points, weights, independent)._replace(step_size=old.step_size)


def _most_needed(shares: Array, boost: Array, count: int) -> Array:
    """Up to ``count`` components, without those that the others stand in for best."""
    kept = np.arange(shares.shape[1])
    while len(kept) > count:
        own = shares[:, kept] / shares[:, kept].sum(axis=1, keepdims=True)
        loss = (-np.log1p(-own.clip(max=1 - 1e-5)) - own).sum(axis=0) / boost[kept]
        kept = np.delete(kept, np.argsort(loss, kind="stable")[: -((count - len(kept)) // 4)])
    return kept


def _members(shares: Array, rng: np.random.Generator) -> list[Array]:
    owner = pick(shares, rng)
    return [np.flatnonzero(owner == k) for k in range(shares.shape[1])]


def _distinct(points: Array) -> int:
    """A walker that stands still counts once."""
    return len(np.unique(points[:, 0]))


def _suffice(points: Array, components: float = 1, worth: float = 1 / POINTS_PER_DRAW) -> bool:
    """Whether there are points enough to shape this many components."""
    independent = min(_distinct(points), worth * len(points))
    return independent >= _DRAWS_PER_FEATURE * components * len(feature_table(points.shape[1]))


def _fit(points: Array) -> Component:
    return Component.fit(points, np.ones(len(points)), len(points) / POINTS_PER_DRAW)


def _mixture_of(groups: list[Array]) -> Mixture:
    return Mixture.of([*map(_fit, groups)], np.array([len(group) for group in groups]))


def _halves(points: Array) -> list[Array]:
    """Two masks: the cut across a principal axis after which two components fit best.

    The axes tried are the widest, and the one along which the points are least Gaussian.
    """
    whole = _fit(points)
    along = whole.axes @ (points - whole.mean).T
    squares = along * along
    odd = abs((squares * along).mean(axis=1)) + abs((squares * squares).mean(axis=1) - 3) / 2

    def cut(axis: int) -> list[Array]:
        below = along[axis] <= np.clip(0.0, *np.quantile(along[axis], [0.25, 0.75]))
        return [below, ~below]

    def score(halves: list[Array]) -> float:
        groups = [points[half] for half in halves]
        if min(map(len, groups)) < len(points) / 8:
            return -math.inf
        return sum(len(g) * (_fit(g).log_jacobian + math.log(len(g))) for g in groups)

    return max(map(cut, sorted({0, int(odd.argmax())})), key=score)
