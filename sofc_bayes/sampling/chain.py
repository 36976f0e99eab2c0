"""The kept part of a run: four independent ensembles under one frozen proposal."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.sampling.ensemble import Leg, run_leg
from sofc_bayes.sampling.problem import Problem
from sofc_bayes.sampling.proposal import Proposal
from sofc_bayes.sampling.warmup import ENSEMBLES
from sofc_bayes.sampling.workers import Mapper, stream

#: A walker that has not forgotten its start several times over proves nothing.
ESS_A_WALKER = 6
_BURN_IN = 0.2
#: In ln(target/proposal), above its median.
_FAR_TOO_THIN = 5.0


@dataclass(frozen=True)
class Chain:
    proposal: Proposal
    #: (ensembles, kept steps, walkers, dimensions)
    points: Array
    #: (ensembles, kept steps, walkers): ln of the target over the mixture.
    log_ratio: Array
    #: Accepted and proposed jumps, then local steps.
    counts: Array
    thin: int = 1
    #: How many legs were run. Each has its own random numbers, so a resumed run repeats nothing.
    legs: int = 0
    attempt: int = 0

    @classmethod
    def start(cls, proposal: Proposal, walkers: int, attempt: int) -> Chain:
        first = proposal.walkers[:, None, :walkers]
        return cls(proposal, first, np.zeros(first.shape[:3]), np.zeros(4), attempt=attempt)

    @property
    def walkers(self) -> int:
        return self.points.shape[2]

    @property
    def kept(self) -> int:
        return self.points.shape[1]

    @property
    def step_cost(self) -> float:
        """Evaluations from one kept step to the next."""
        return ENSEMBLES * self.walkers * self.thin * self.proposal.step_cost

    @property
    def evaluations(self) -> int:
        return round((self.kept - 1) * self.step_cost)

    @property
    def total_evaluations(self) -> int:
        return self.proposal.evaluations + self.evaluations

    @property
    def stored(self) -> int:
        return self._late(self.log_ratio).size

    def extended(self, target: Problem, kept: int, seed: int, mapper: Mapper) -> Chain:
        mixture, tuning, *_, blocks = self.proposal
        apart = (target.terms, blocks) if blocks else None

        def move(ensemble: int) -> Leg:
            rng = stream(seed, "leg", self.attempt, self.legs, ensemble)
            walkers = self.points[ensemble, -1]
            return run_leg(
                target.log_prob, mixture, tuning, walkers, kept, self.thin, rng, None, apart
            )

        points, log_ratio, counts = map(np.array, zip(*mapper(move, range(ENSEMBLES)), strict=True))
        return replace(
            self,
            points=np.concatenate([self.points, points], axis=1),
            log_ratio=np.concatenate([self.log_ratio, log_ratio], axis=1),
            counts=self.counts + counts.sum(axis=0),
            legs=self.legs + 1,
        )

    def thinned(self) -> Chain:
        """Every second step, ending at the last."""
        steps = slice((self.kept - 1) % 2, None, 2)
        points, log_ratio = self.points[:, steps], self.log_ratio[:, steps]
        return replace(self, points=points, log_ratio=log_ratio, thin=2 * self.thin)

    def draws(self) -> tuple[Array, Array]:
        """Points and log ratios past the burn-in, as (ensembles, draws, ...).

        One walker's steps follow one another, then the next walker's. ArviZ then sees the true
        autocorrelation, which would be hidden if the walkers of a step lay side by side.
        """
        points, log_ratio = (
            np.swapaxes(self._late(a), 1, 2) for a in (self.points, self.log_ratio)
        )
        return points.reshape(ENSEMBLES, -1, points.shape[-1]), log_ratio.reshape(ENSEMBLES, -1)

    def rough_ess(self) -> float:
        """The smallest ESS of any coordinate or its tails, from the scatter between walkers."""
        late = self._late(self.points)
        low, high = np.quantile(late[:, -1], [0.05, 0.95], axis=(0, 1))
        worst = 1 / late.shape[1]
        for series in (late.clip(low, high), late < low, late > high):
            between, total = series.mean(axis=1).var(axis=(0, 1)), series.var(axis=(0, 1, 2))
            worst = max(worst, (between / np.maximum(total, 1e-300)).max())
        return ENSEMBLES * self.walkers / worst

    def drifts(self) -> bool:
        """Whether the walkers are still moving one way, which R-hat cannot see if they all are."""
        # The log ratio rises while walkers trickle into a tail that warm-up missed.
        series = np.concatenate([self.points, self.log_ratio[..., None]], axis=-1)
        early, late = np.array_split(self._late(series), 2, axis=1)
        change = (late.mean(axis=1) - early.mean(axis=1)).reshape(-1, series.shape[-1])
        return bool(
            np.any(abs(change.mean(axis=0)) > 4.5 * change.std(axis=0) / len(change) ** 0.5)
        )

    def stranded(self) -> float:
        """The share of recent draws that lie where the proposals are far too thin.

        Walkers reach such places by local steps alone, so more mass may lie there than they show.
        """
        steps = slice(-max(1, self.kept // 4), None)
        recent, margin = self.log_ratio[:, steps].ravel(), _FAR_TOO_THIN
        if blocks := self.proposal.blocks:
            points = self.points[:, steps].reshape(len(recent), -1)
            other = recent + self.proposal.mixture.density(points)[0] - blocks.density(points)
            recent = np.minimum(recent, other)
            # The blocks' errors add up in the ratio, but each move meets only one of them.
            margin *= len(blocks.mixtures) ** 0.5
        return float(np.mean(recent > np.median(recent) + margin))

    def restart(self) -> Proposal:
        """The state from which warm-up goes on: its walkers stand where this chain has been."""
        wanted = self.proposal.walkers.shape[1]
        steps = np.linspace(self.kept - 1, self.kept // 2, -(-wanted // self.walkers)).astype(int)
        walkers = self.points[:, steps].reshape(ENSEMBLES, -1, self.points.shape[-1])[:, :wanted]
        return self.proposal._replace(walkers=walkers, evaluations=self.total_evaluations)

    def _late(self, array: Array) -> Array:
        return array[:, max(1, round(_BURN_IN * self.kept)) :]
