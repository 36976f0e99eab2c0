"""Warm-up: spread walkers over every mode, and fit the proposal to where they go.

At first the walkers only take local steps, on a flattened posterior, so that each optimum learns
its own shape and tails are approached from outside. Then they may jump between modes, and settle
in proportion to mass. No draw of the warm-up is kept.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from sofc_bayes._types import Array
from sofc_bayes.inference.ensemble import Leg, LogProb, Tuning, run_leg
from sofc_bayes.inference.mixture import Component, Mixture, pick, recipe
from sofc_bayes.inference.survey import Survey
from sofc_bayes.inference.target import Target
from sofc_bayes.inference.workers import Mapper, stream

ENSEMBLES = 4
_KEPT = 3  # Positions of each walker that a round hands to the fit.
_GOOD_ACCEPTANCE = 0.5
_MOST_COMPONENTS = 28
#: The share of the proposal that is spread evenly, so that no mode is ever forgotten.
_FLOOR = 0.04


class Proposal(NamedTuple):
    """What warm-up learnt."""

    mixture: Mixture
    tuning: Tuning
    #: (ensembles, walkers, dimensions)
    walkers: Array
    evaluations: int


def warmup_walkers(target: Target, survey: Survey) -> int:
    """Walkers in each ensemble: enough to fit a few components to every optimum."""
    wanted = 4 * len(recipe(target.dimensions)) * (survey.home.max() + 2) ** 0.75
    return int(np.clip(wanted, 256, 768 if target.is_slow else 1536))


class Warmup:
    def __init__(
        self,
        log_prob: LogProb,
        seed: int,
        mapper: Mapper,
        on_round: Callable[[], None] = lambda: None,
    ) -> None:
        self._log_prob, self._seed, self._mapper, self._on_round = log_prob, seed, mapper, on_round

    def spread(self, survey: Survey, walkers: int) -> Proposal:
        """Explore around each optimum, then weigh them by importance sampling."""
        rng, dimensions = stream(self._seed, "spread"), survey.points.shape[1]
        cloud, home = survey.cloud(2 * ENSEMBLES * walkers, rng)
        groups = [cloud[home == k] for k in np.unique(home)]
        mixture = Mixture.of(list(map(_fit, groups)), np.array(list(map(len, groups)), dtype=float))
        start, scouts = cloud[: ENSEMBLES * walkers], survey.points[survey.home == 0]
        lost = ~np.isfinite(self._heights(start))
        start[lost] = rng.choice(scouts, lost.sum())
        start = start.reshape(ENSEMBLES, walkers, dimensions)
        state = Proposal(mixture, Tuning(jumps=0.0, size=0.5), start, 0)
        flattest = 1 - min(0.5, 1.5 / math.sqrt(dimensions))
        powers = [flattest] * (2 + dimensions // 4) + [(1 + flattest) / 2, 1.0]
        for number, power in enumerate(powers):
            state, _ = self._round(state, ("spread", number), power=power, split=number > 0)
        trial = state.mixture.sample(4 * ENSEMBLES * walkers, rng)
        density, shares = state.mixture.density(trial)
        log_masses = logsumexp((self._heights(trial) - density)[:, None], b=shares, axis=0)
        weights = _with_floor(np.exp(log_masses - log_masses.max()), 0.2)
        return state._replace(
            mixture=state.mixture._replace(weights=weights),
            tuning=state.tuning._replace(jumps=0.5),
            evaluations=state.evaluations + len(trial),
        )

    def settle(self, state: Proposal, attempt: int, most_rounds: int) -> Proposal:
        """Refine the mixture until its jumps are often accepted, or it stops improving."""
        history: list[float] = []
        patience = 4 + 2 * attempt
        for number in range(most_rounds):
            poor = bool(history) and history[-1] < _GOOD_ACCEPTANCE
            state, acceptance = self._round(state, ("settle", attempt, number), split=poor)
            history.append(acceptance)
            good = len(history) > 1 + attempt and min(history[-2:]) > _GOOD_ACCEPTANCE
            stalled = number >= 2 * patience and acceptance < 1.1 * history[-1 - patience]
            if good or stalled:
                break
        return state

    def _heights(self, points: Array) -> Array:
        return np.concatenate(self._mapper(self._log_prob, np.array_split(points, ENSEMBLES)))

    def _round(
        self, state: Proposal, name: tuple, power: float = 1.0, split: bool = False
    ) -> tuple[Proposal, float]:
        """Move all ensembles, and refit. Also returns the share of jumps that were accepted."""
        dimensions = state.mixture.dimensions
        thin = 1 + round(dimensions / 12 / max(state.tuning.size, 0.3))

        def move(ensemble: int) -> Leg:
            rng = stream(self._seed, *name, ensemble)
            flattened = lambda points: power * self._log_prob(points)  # noqa: E731
            return run_leg(flattened, *state[:2], state.walkers[ensemble], _KEPT, thin, rng)

        legs = self._mapper(move, range(ENSEMBLES))
        jumped, jumps, stepped, steps = sum(leg.counts for leg in legs)
        acceptance = jumped / max(jumps, 1)
        size = state.tuning.size * math.exp(2 * (stepped / max(steps, 1) - 0.35))
        share = float(np.clip(3 * acceptance, 0.2, 0.85)) if state.tuning.jumps else 0.0
        points = np.concatenate([leg.points.reshape(-1, dimensions) for leg in legs])
        misfit = np.concatenate([leg.log_ratio.ravel() for leg in legs])
        rng = stream(self._seed, *name)
        self._on_round()
        return Proposal(
            _refit(state.mixture, points, misfit if split else None, rng),
            Tuning(share, float(np.clip(size, 0.02, 1.0))),
            np.array([leg.points[-1] for leg in legs]),
            state.evaluations + len(points) * thin,
        ), acceptance


def _with_floor(weights: Array, floor: float) -> Array:
    return (1 - floor) * weights / weights.sum() + floor / len(weights)


def _refit(
    mixture: Mixture, points: Array, misfit: Array | None, rng: np.random.Generator
) -> Mixture:
    """One step of stochastic EM. Given ln(target/mixture), it also halves the worst components."""
    owner = pick(mixture.density(points)[1], rng)
    members = [np.flatnonzero(owner == k) for k in range(len(mixture.weights))]
    enough = 3 * len(recipe(mixture.dimensions))
    halved: list[int] = []
    if misfit is not None:
        spread = np.array([misfit[m].std() if len(m) > 5 * enough else 0.0 for m in members])
        worst = np.argsort(-spread * [len(m) for m in members], kind="stable")
        room = min(1 + len(members) // 6, _MOST_COMPONENTS - len(members))
        halved = [k for k in worst[: max(room, 0)] if spread[k] > 0.6]
    components, counts = [], []
    for k, rows in enumerate(members):
        for group in _halves(points[rows]) if k in halved else [points[rows]]:
            # Walkers that stand still repeat their points, and too few distinct ones fit nothing.
            fits = len(np.unique(group[:, 0])) >= enough
            components.append(_fit(group) if fits else mixture.component(k))
            counts.append(len(group))
    return Mixture.of(components, _with_floor(np.array(counts, dtype=float), _FLOOR))


def _fit(points: Array) -> Component:
    return Component.fit(points, len(points) / _KEPT)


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
