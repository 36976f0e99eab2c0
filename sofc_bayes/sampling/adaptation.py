"""Refitting the mixture to the walkers' points, by stochastic EM, and giving it more components.

``excess`` is how far ln(target/mixture) at each point is above its median. Where it is high the
mixture is too thin, and walkers stick.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.sampling.mixture import Component, Mixture, pick, recipe

_MOST_HALVES, _MOST_COMPONENTS = 24, 40
_MOST_FROM_SCRATCH = 8
_BIRTHS = 3


def halve(
    mixture: Mixture, boost: Array, points: Array, excess: Array, rng: np.random.Generator
) -> Mixture:
    """Refit with the boost undone, and cut the components that fit worst in two."""
    members = _members(mixture.density(points)[1], rng)
    # In many dimensions, a few well-fitted components do better than many noisy ones.
    ample = 3 * max(1, mixture.dimensions / 12) ** 1.5
    spread = np.array([excess[r].std() if _suffice(points[r], ample) else 0 for r in members])
    worst = np.argsort(-spread * [len(rows) for rows in members], kind="stable")
    room = max(0, min(1 + len(members) // 6, _MOST_HALVES - len(members)))
    halved = [k for k in worst[:room] if spread[k] > 0.6]
    groups = [
        (k, group)
        for k, rows in enumerate(members)
        for group in (_halves(points[rows]) if k in halved else [points[rows]])
    ]
    components = [_fit(group) if _suffice(group) else mixture.component(k) for k, group in groups]
    masses = [(len(group) + 0.002 * len(points)) / boost[k] for k, group in groups]
    return Mixture.of(components, np.array(masses))


def grow(
    mixture: Mixture,
    boost: Array,
    rounds: Sequence[tuple[Array, Array]],
    births: bool,
    rng: np.random.Generator,
) -> tuple[Mixture, list[int]]:
    """Refit with the boost undone. With ``births``, add components where walkers stick.

    ``rounds`` are the points and excesses of the last few rounds, the latest first. It alone sets
    the weights, but a component has too many coefficients for one round to settle its shape.
    To make room, those that the others stand in for best are dropped; their numbers are returned.
    """
    points, excess = map(np.concatenate, zip(*rounds, strict=True))
    shares, latest = mixture.density(points)[1], len(rounds[0][0])
    members = _members(shares, rng)
    fresh, shares = [rows[rows < latest] for rows in members], shares[:latest]
    # Too thin a tail costs more than too thick a one, so the points there count for more.
    weights = np.exp(0.3 * excess.clip(0, 4))
    masses = np.array([weights[rows].sum() + 0.5 for rows in fresh]) / boost
    fertile = np.array([_suffice(points[rows], 1 / 3) for rows in fresh])
    need = np.array([(excess[rows] - 2).clip(0, 4).sum() for rows in fresh])
    need *= masses**0.25 * fertile
    parents = [k for k in np.argsort(-need, kind="stable")[: _BIRTHS * births] if need[k] > 0]
    loss = (-np.log1p(-shares.clip(max=1 - 1e-5)) - shares).sum(axis=0) / boost
    surplus = max(0, len(members) + len(parents) - _MOST_COMPONENTS)
    dropped = [k for k in np.argsort(loss, kind="stable").tolist() if k not in parents][:surplus]
    kept = [k for k in range(len(members)) if k not in dropped]
    components = [
        Component.fit(points[members[k]], weights[members[k]])
        if _suffice(points[members[k]])
        else mixture.component(k)
        for k in kept
    ]
    components += [
        Component.fit(points[members[k]], np.exp(excess[members[k]].clip(-2, 4.5))) for k in parents
    ]
    return Mixture.of(components, np.append(masses[kept], 0.3 * masses[parents])), dropped


def fit_mixture(points: Array, independent: float, rng: np.random.Generator) -> Mixture:
    """From scratch, with as many components as this many ``independent`` points can shape."""
    wanted = np.clip(independent // (20 * len(recipe(points.shape[1]))), 1, _MOST_FROM_SCRATCH)
    # Too thin a tail costs more than too thick a one, so the points there count for more.
    density = Mixture.of([_fit(points)], np.ones(1)).density(points)[0]
    weights = np.exp(0.15 * (np.median(density) - density).clip(-5, 10))
    points = rng.choice(points, len(points), p=weights / weights.sum())
    groups = [points]
    for _ in range(_MOST_FROM_SCRATCH):
        groups.sort(key=len)
        cut = min(int(wanted) - len(groups), 2, len(groups))
        if cut > 0 and _suffice(groups[-cut], 4):
            groups[-cut:] = [half for group in groups[-cut:] for half in _halves(group)]
        mixture = Mixture.of([*map(_fit, groups)], np.array([len(group) for group in groups]))
        members = _members(mixture.density(points)[1], rng)
        groups = [points[rows] for rows in members if _suffice(points[rows])] or [points]
    return mixture


def _members(shares: Array, rng: np.random.Generator) -> list[Array]:
    owner = pick(shares, rng)
    return [np.flatnonzero(owner == k) for k in range(shares.shape[1])]


def _suffice(points: Array, times: float = 1) -> bool:
    """Whether there are points enough for a fit. A walker that stands still counts once."""
    return len(np.unique(points[:, 0])) >= 3 * times * len(recipe(points.shape[1]))


def _fit(points: Array) -> Component:
    return Component.fit(points, np.ones(len(points)))


def _halves(points: Array) -> list[Array]:
    """The cut across a principal axis after which two components fit best."""
    whole = _fit(points)
    along = whole.axes @ (points - whole.mean).T
    squares = along * along
    odd = abs((squares * along).mean(axis=1)) + abs((squares * squares).mean(axis=1) - 3) / 2

    def cut(axis: int) -> list[Array]:
        edge = np.clip(0.0, *np.quantile(along[axis], [0.25, 0.75]))
        return [points[along[axis] <= edge], points[along[axis] > edge]]

    def score(groups: list[Array]) -> float:
        if min(map(len, groups)) < len(points) / 8:
            return -math.inf
        return sum(len(g) * (_fit(g).log_jacobian + math.log(len(g))) for g in groups)

    best = max(map(cut, sorted({0, min(1, len(along) - 1), int(odd.argmax())})), key=score)
    return best if min(map(len, best)) else [points]
