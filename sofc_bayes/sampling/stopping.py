"""The rules for a chain: whether to stop, to go on and how far, or to go back to warm-up.

Work is counted in closed-form spectra, not seconds, so that a seed always gives the same draws.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sofc_bayes.sampling.chain import ESS_A_WALKER, Chain
from sofc_bayes.sampling.problem import Problem
from sofc_bayes.sampling.warmup import ENSEMBLES

#: A chain is not judged before it has this many steps.
FIRST_STEPS = 20
MOST_DRAWS = 400_000
_BUDGET = 3e7
_LEG = 4e5
_STRANDED = 0.02


class Budget(NamedTuple):
    """Evaluations of the likelihood."""

    #: Spent before this run was resumed.
    earlier: float
    allowed: float
    #: What a chain may spend in any case. A late warm-up overruns, and is wasted without its chain.
    reserved: float = 0.0

    @classmethod
    def usual(cls, earlier: float, target: Problem, ess: int) -> Budget:
        """A few minutes' worth."""
        work = _BUDGET * (len(target.depends) - 1) ** 0.7 * float(np.clip(ess / 8000, 1, 3))
        return cls(earlier, work / target.cost, work / target.cost / 2)

    def left(self, chain: Chain) -> float:
        return max(self.at() - chain.total_evaluations, self.reserved - chain.evaluations)

    def at(self, share: float = 1.0) -> float:
        """The count of all evaluations when this share of the allowance is gone."""
        return self.earlier + share * self.allowed


class Standing(NamedTuple):
    """Where a chain stands."""

    #: Its rough effective sample size, and the one at which its draws are checked in full.
    reached: float
    goal: float
    #: Its walkers neither drift nor stick, and each has forgotten its start several times.
    settled: bool
    #: It has no budget, or no room, to go on.
    exhausted: bool
    #: It is better traded for more warm-up, while there is budget for both.
    stuck: bool

    @classmethod
    def of(cls, chain: Chain, ess: int, margin: float, budget: Budget) -> Standing:
        least = ESS_A_WALKER * ENSEMBLES * chain.walkers
        goal = max(margin * ess, least)
        if chain.kept <= FIRST_STEPS:
            return cls(0.0, goal, settled=False, exhausted=False, stuck=False)
        reached, stranded = chain.rough_ess(), chain.stranded()
        full = chain.stored > MOST_DRAWS and reached > 0.6 * chain.stored
        slow = reached < least / 3 and chain.evaluations > 0.7 * chain.proposal.evaluations
        return cls(
            reached,
            goal,
            settled=reached >= least and stranded < 2 * _STRANDED and not chain.drifts(),
            exhausted=budget.left(chain) <= 0 or full,
            stuck=(stranded > _STRANDED or slow) and chain.total_evaluations < budget.at(0.5),
        )

    @property
    def ready(self) -> bool:
        """Whether it is time for the full check."""
        return self.exhausted or (self.settled and self.reached >= self.goal)

    def next_steps(self, chain: Chain, cost: float, budget: Budget) -> int:
        """The length of the next leg: towards the goal, but short enough to be saved often."""
        wanted = chain.kept * np.clip(1.05 * self.goal / max(self.reached, 1) - 1, 0.2, 0.7)
        allowed = min(_LEG / cost, budget.left(chain))
        steps = min(wanted, allowed / chain.step_cost)
        return max(math.ceil(steps), 1, FIRST_STEPS + 1 - chain.kept)
