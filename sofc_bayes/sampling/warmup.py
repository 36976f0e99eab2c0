"""Warm-up: spread walkers over every mode, and fit the proposal to where they go.

At first the walkers only take local steps, on a flattened posterior, so that each optimum learns
its own shape and tails are approached from outside. Then they may jump between modes. Light
components are given more than their share of walkers, so that minor modes and far tails are
learnt as well as the bulk. No draw of the warm-up is kept.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.sampling import adaptation
from sofc_bayes.sampling.blocks import Blocks, Terms
from sofc_bayes.sampling.ensemble import Leg, LogProb, Tuning, run_leg
from sofc_bayes.sampling.mixture import Component, Mixture, pick, recipe
from sofc_bayes.sampling.modes import label_modes
from sofc_bayes.sampling.problem import Problem
from sofc_bayes.sampling.proposal import JUMPS_IF_CLOSE, MOST_JUMPS, Proposal
from sofc_bayes.sampling.survey import Survey
from sofc_bayes.sampling.workers import Mapper, stream

ENSEMBLES = 4
#: The share of the final proposal that is spread evenly, so that no mode is ever forgotten.
_FLOOR = 0.04
_FEWEST_FLAT_ROUNDS, _MOST_FLAT_ROUNDS = 4, 6
_POOLED_ROUNDS = 4
_BLOCK_ROUNDS, _BLOCK_WALKERS, _BLOCK_POINTS = 6, 128, 12_000


class _Round(NamedTuple):
    """All ensembles' kept points, how far ln(target/mixture) at each is above its median, and
    the share of the jumps that were accepted."""

    points: Array
    excess: Array
    acceptance: float

    @property
    def stranded(self) -> float:
        """The share of the points at which the mixture is too thin."""
        return float(np.mean(self.excess > 3))


def warmup_walkers(target: Problem, survey: Survey) -> int:
    """Walkers in each ensemble: enough to fit a few components to every optimum."""
    wanted = 4 * len(recipe(target.dimensions)) * (survey.home.max() + 2) ** 0.75
    wanted *= max(1, target.dimensions / 14 / (survey.home.max() + 1)) ** 0.5
    return int(np.clip(wanted, 256, 768 if target.cost >= 30 else 1536))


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
        cloud, group = survey.cloud(3 * ENSEMBLES * walkers, rng)
        parts = [cloud[group == k] for k in np.unique(group) if np.sum(group == k) > dimensions]
        components = [Component.fit(part, np.ones(len(part))) for part in parts]
        mixture = Mixture.of(components, np.array([len(part) ** 2.0 for part in parts]))
        start = cloud[: ENSEMBLES * walkers]
        lost = ~np.isfinite(self._heights(start))
        start[lost] = rng.choice(survey.points, lost.sum())
        state = Proposal(mixture, Tuning(0.0, 0.5), start.reshape(ENSEMBLES, walkers, -1), 0)
        flattest = 1 - min(0.5, 1.5 / math.sqrt(dimensions))

        def explore(state: Proposal, number: int, power: float) -> tuple[Proposal, float]:
            state, boost = _boosted(state)
            state, seen = self._round(state, ("spread", number), kept=3, power=power, boost=boost)
            mixture = adaptation.halve(state.mixture, boost, *seen[:2], rng)
            return state._replace(mixture=mixture), seen.stranded

        for number in range(min(1 + dimensions // 4, _MOST_FLAT_ROUNDS)):
            state, stranded = explore(state, number, flattest)
            if number + 1 >= _FEWEST_FLAT_ROUNDS and stranded < 0.01:
                break
        state, _ = explore(state, number + 1, (1 + flattest) / 2)
        return self._weigh(_boosted(state)[0], rng)

    def _weigh(self, state: Proposal, rng: np.random.Generator) -> Proposal:
        """Draw the walkers afresh too. One left where no component reaches would stay for ever,
        however little mass lies there."""
        count = ENSEMBLES * state.walkers.shape[1]
        trial = state.mixture.sample(4 * count, rng)
        density, shares = state.mixture.density(trial)
        log_weights = self._heights(trial) - density
        if not np.isfinite(log_weights).any():
            return state
        weights = np.exp(log_weights - log_weights.max())
        tamed = np.minimum(weights, max(np.quantile(weights, 0.97), 1e-300))
        masses = _shares(weights @ shares, 0.01)
        tamed *= shares @ masses**-0.5
        return Proposal(
            state.mixture._replace(weights=masses),
            state.tuning,
            rng.choice(trial, count, p=tamed / tamed.sum()).reshape(state.walkers.shape),
            state.evaluations + len(trial),
        )

    def settle(
        self,
        state: Proposal,
        attempt: int,
        most_rounds: int,
        limit: float = math.inf,
        may_give_up: bool = False,
    ) -> Proposal:
        """Refine the mixture until it is close to the posterior, tails included, or until the
        rounds or the ``limit`` on all evaluations so far are used up. With ``may_give_up``, a
        mixture that is still poor after three rounds gets only one more."""
        rng, good, poor = stream(self._seed, "settle", attempt), 0, False
        state = state._replace(blocks=None)
        recent: deque[tuple[Array, Array]] = deque(maxlen=_POOLED_ROUNDS)
        for number in range(most_rounds):
            state, boost = _boosted(state._replace(tuning=state.tuning._replace(jumps=0.5)))
            last = number == most_rounds - 1 or state.evaluations > limit or (may_give_up and poor)
            kept = (6 if last else 3 if number < 2 else 4) * (1 + min(attempt, 2))
            name = "settle", attempt, number
            state, seen = self._round(state, name, kept, boost=boost, patient=number >= 2)
            close = seen.acceptance > 0.5 and seen.stranded < 0.004
            poor = number >= 2 and 3 * seen.acceptance < MOST_JUMPS
            good = good + 1 if close else 0
            recent.appendleft(seen[:2])
            births = not (close or last)
            mixture, dropped = adaptation.grow(state.mixture, boost, recent, births, rng)
            state = state._replace(mixture=mixture, walkers=_rehoused(state, dropped, rng))
            if last or good >= 2 + attempt:
                break
        state = state._replace(
            mixture=_with_floor(state.mixture, _FLOOR),
            tuning=state.tuning._replace(
                jumps=JUMPS_IF_CLOSE if good else np.clip(3 * seen.acceptance, 0.2, MOST_JUMPS)
            ),
        )
        return self._round(state, ("release", attempt), kept=2, patient=not good)[0]

    def divide(self, state: Proposal, terms: Terms, owners: Array, attempt: int) -> Proposal:
        """Add moves that take the spectra apart, and refit them to the points that they reach.

        The blocks mix within a mode; the mixture, now frozen, is still what jumps between modes.
        Fewer walkers take more steps here, since they seep into the tails only slowly.
        """
        rng, wanted = stream(self._seed, "divide", attempt), state.walkers.shape[1]
        recent = deque([state.walkers], maxlen=_POOLED_ROUNDS - 1)
        state = state._replace(walkers=state.walkers[:, :_BLOCK_WALKERS])
        for number in range(_BLOCK_ROUNDS // 2 if attempt else _BLOCK_ROUNDS):
            points = np.concatenate(recent, axis=1).reshape(-1, len(owners))
            # A few walkers in a far mode would spoil the trend for all the others.
            mode = label_modes(state.mixture, points)[1]
            usual = rng.permutation(points[np.bincount(mode)[mode] > 0.05 * np.sum(mode == 0)])
            state = state._replace(blocks=Blocks.fit(owners, usual[:_BLOCK_POINTS], rng))
            name, kept = ("divide", attempt, number), 24 if attempt else 12
            state, seen = self._round(state, name, kept, terms=terms)
            recent.append(seen.points.reshape(ENSEMBLES, -1, len(owners)))
        return state._replace(walkers=recent[-1][:, ::-1][:, :wanted])

    def _heights(self, points: Array) -> Array:
        return np.concatenate(self._mapper(self._log_prob, np.array_split(points, ENSEMBLES)))

    def _round(
        self,
        state: Proposal,
        name: tuple,
        kept: int,
        power: float = 1.0,
        boost: Array | None = None,
        patient: bool = False,
        terms: Terms | None = None,
    ) -> tuple[Proposal, _Round]:
        """Move all ensembles, on the posterior to a ``power``, and tune the local step."""
        dimensions = state.mixture.dimensions
        thin = 1 + 2 * patient + round(dimensions / 12 / max(state.tuning.size, 0.3))
        blocks = (terms, state.blocks) if terms and state.blocks else None
        thin = 4 if blocks else thin

        def flattened(points: Array) -> Array:
            return power * self._log_prob(points)

        def move(ensemble: int) -> Leg:
            rng = stream(self._seed, *name, ensemble)
            walkers = state.walkers[ensemble]
            return run_leg(flattened, *state[:2], walkers, kept, thin, rng, boost, blocks)

        legs = self._mapper(move, range(ENSEMBLES))
        self._on_round()
        jumped, jumps, stepped, steps = np.sum([leg.counts for leg in legs], axis=0)
        size = state.tuning.size * math.exp(2 * (stepped / max(steps, 1) - 0.35))
        points = np.concatenate([leg.points.reshape(-1, dimensions) for leg in legs])
        log_ratio = np.concatenate([leg.log_ratio.ravel() for leg in legs])
        return Proposal(
            state.mixture,
            Tuning(float(state.tuning.jumps), float(np.clip(size, 0.02, 1.2))),
            np.array([leg.points[-1] for leg in legs]),
            state.evaluations + round(len(points) * thin * state.step_cost),
            state.blocks,
        ), _Round(points, log_ratio - np.median(log_ratio), jumped / max(jumps, 1))


def _boosted(state: Proposal) -> tuple[Proposal, Array]:
    """With the square roots of the mixture's weights in their place, and the factors of that."""
    weights = state.mixture.weights
    boosted = _shares(np.sqrt(weights + 1e-4), 0.0)
    return state._replace(mixture=state.mixture._replace(weights=boosted)), boosted / weights


def _with_floor(mixture: Mixture, floor: float) -> Mixture:
    return mixture._replace(weights=_shares(mixture.weights, floor))


def _shares(weights: Array, floor: float) -> Array:
    return (1 - floor) * weights / weights.sum() + floor / len(weights)


def _rehoused(state: Proposal, dropped: list[int], rng: np.random.Generator) -> Array:
    """The walkers, with copies of others in place of those whose component is dropped."""
    if not dropped:
        return state.walkers
    walkers = state.walkers.reshape(-1, state.mixture.dimensions).copy()
    homeless = np.isin(pick(state.mixture.density(walkers)[1], rng), dropped)
    walkers[homeless] = rng.choice(walkers[~homeless], homeless.sum())
    return walkers.reshape(state.walkers.shape)
