"""Independent replicates of one problem, and the rules for when they go on, pool or stop.

Work is counted in evaluations, not seconds, so that a seed always gives the same draws.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.errors import InputError
from sofc_bayes.sampling import convergence
from sofc_bayes.sampling.emulator import OVERHEAD
from sofc_bayes.sampling.ensemble import Proposal, Walk
from sofc_bayes.sampling.mixture import Mixture
from sofc_bayes.sampling.problem import COSTLY, Problem
from sofc_bayes.sampling.replicate import PIECE, SAMPLING, SEARCHING, WARMING_UP, Replicate, pooled
from sofc_bayes.sampling.ridges import scatter
from sofc_bayes.sampling.search import IMPOSSIBLE, Optima, Search, prior_points
from sofc_bayes.sampling.workers import LimitReached, Mapper, stream

REPLICATES = 4
#: A chain is not judged before it has this many kept steps.
FIRST_STEPS = 15
#: The share of a chain's steps that are dropped at its start.
_BURN_IN = 0.2
#: A chain is thinned when it holds this many draws for each effective one wanted, or this many.
_DRAWS_PER_ESS, MOST_DRAWS = 8, 400_000
#: Chains that are thinned by the first factor have nearly independent draws, and are checked in
#: full at this share of the goal. By the last, a few trapped walkers have stalled them.
_LONG, _SHARE_IF_LONG, _STALLED = 8, 0.8, 32
#: A chain is too slow if it would need this many times all the work so far.
_TOO_SLOW = 2.0
#: Replicates pool at most this often, and only in the first half of the budget.
_MOST_POOLINGS = 3
#: Pooling discards the chains. Costly ones that are this far along are not given up for sticking
#: alone: they must still reach their effective size, agree and not drift.
_TOO_FAR = 0.25

#: The usual budget of one spectrum, in units of ``Problem.cost``.
_BUDGET = 3e7
#: A problem gets one such budget for so many dimensions, up to the second number.
_PER_BUDGET, _MOST_BUDGETS = 4, 7
_SHORT_ESS = 100
#: The points that stand in for each replicate's draws, if a run is stopped before it has any.
_GUESSES = 64


def usual_budget(problem: Problem, ess: int) -> float:
    """Evaluations that take a few minutes, and longer for more terms, dimensions or draws."""
    size = max(
        (len(problem.depends) - 1) ** 0.7, min(problem.dimensions / _PER_BUDGET, _MOST_BUDGETS)
    )
    return _BUDGET * size * float(np.clip(ess / 8000, 1, 3)) / problem.cost


def short_run(
    problem: Problem, seed: int, mapper: Mapper, optima: Optima | None = None
) -> tuple[Array, Mixture]:
    """A thousand or so unchecked draws of one replicate after a short warm-up, and its mixture."""
    watched, rng = mapper.limits.watch(problem), stream(seed, "short run")
    state = (
        Replicate(Search(optima, is_done=True)) if optima else Replicate.start(problem.dimensions)
    )
    while state.stage != SAMPLING:
        state = state.prepared(watched, _SHORT_ESS, rng)
    state = state.extended(watched, FIRST_STEPS, rng)
    assert state.path and state.proposal
    return np.concatenate(state.path.points), state.proposal.mixture


@dataclass
class Replicates:
    """The replicates of a run. All that they know is in ``states``, which changes in place."""

    problem: Problem
    states: list[Replicate]
    seed: int
    #: The effective sample size that is wanted of them together.
    ess: int
    mapper: Mapper
    #: Called after each piece of work with the stage, and the share of it that is done.
    report: Callable[[str, float | None], None] = lambda stage, share: None
    #: Whether the budget stands for time, so that an emulator's own work is taken from it too.
    charges_overhead: bool = False

    def __post_init__(self) -> None:
        self.states += [Replicate.start(self.problem.dimensions)] * (REPLICATES - len(self.states))

    @property
    def proposals(self) -> list[Proposal]:
        return [state.proposal for state in self.states if state.proposal]

    @property
    def paths(self) -> list[Walk]:
        return [state.path for state in self.states if state.path]

    @property
    def has_chains(self) -> bool:
        return all(s.stage == SAMPLING and s.path and len(s.path.points) > 4 for s in self.states)

    @property
    def evaluations(self) -> int:
        return sum(state.evaluations for state in self.states)

    def draws(self) -> tuple[Array, Array]:
        """Past the burn-in: points (replicates, steps, walkers, dimensions), and ln p there."""
        length = min(len(path.points) for path in self.paths)
        steps = slice(length - 2 * int(min(1 - _BURN_IN, 1 - 1 / length) * length / 2), length)
        points, heights = zip(
            *((p.points[steps], p.heights[steps]) for p in self.paths), strict=True
        )
        return np.array(points), np.array(heights)

    def thinned_draws(self, per_ess: float) -> tuple[Array, Array, int]:
        """The same, thinned to at least this many for each effective draw; and by what factor."""
        points, heights = self.draws()
        steps = points.shape[1]
        thin = max(1, int(heights.size / per_ess / convergence.rough_ess(points)))
        kept = np.arange(steps - 1, -1, -thin)[: max(2, steps // thin // 2 * 2)][::-1]
        return points[:, kept], heights[:, kept], thin

    def starting_points(self, problem: Problem) -> Array:
        """(replicates, points, dimensions): the best guess of each, before there are chains."""
        found = []
        for k, state in enumerate(self.states):
            rng, optima = stream(self.seed, "starting points", k), state.search.optima
            if state.path:
                points = state.path.points[-1]
            elif len(optima.points):
                points = scatter(optima.points, optima.precisions, _GUESSES, rng)
            else:
                points = prior_points(problem, _GUESSES, rng)
            found.append(points[np.isfinite(problem.log_prob(points))])
        if not (possible := [points for points in found if len(points)]):
            raise InputError(IMPOSSIBLE)
        rows = np.arange(_GUESSES)
        return np.array(
            [possible[k % len(possible)].take(rows, 0, mode="wrap") for k in range(REPLICATES)]
        )

    def change_problem(self, problem: Problem, afresh: bool) -> None:
        """Go on with a like problem: from the start, or with more warm-up from where we are."""
        states = [] if afresh else pooled(self.states, problem)
        for k, old in enumerate(self.states):
            new = Replicate.start(problem.dimensions)
            if states and (path := states[k].path):
                heights = problem.log_prob(path.points[-1])
                rows = np.resize(np.flatnonzero(np.isfinite(heights)), len(heights))
                new = states[k]._replace(path=Walk.at(path.points[-1, rows], heights[rows]))
            self.states[k] = new._replace(pieces=old.pieces, evaluations=old.evaluations)

    def sample(self, goal: float) -> float:
        """Go on until the chains look sound, and worth ``goal`` independent draws. Returns their
        rough worth. ``LimitReached`` is raised if the mapper's limits come first."""
        while True:
            self._prepare()
            kept, walkers = (
                len(self.paths[0].points) - 1,
                REPLICATES * self.paths[0].points.shape[1],
            )
            if kept < FIRST_STEPS:
                self.report(SAMPLING, 0.0)
                self._extend(FIRST_STEPS - kept)
                continue
            points, heights = self.draws()
            reached = convergence.rough_ess(points)
            share = _SHARE_IF_LONG if self.paths[0].thin >= _LONG else 1.0
            wanted = max(share * goal, convergence.ESS_PER_WALKER * walkers)
            # Each walker is worth one draw from the start, and adds to that as it moves.
            done = max(reached - walkers, 0.1 * walkers) / (wanted - walkers)
            self.report(SAMPLING, min(1.0, done))
            if self._need_help(points, heights, done) and self.pool():
                continue
            if reached >= wanted and not convergence.drifts(points):
                return reached
            if kept > 4 * FIRST_STEPS and heights.size > min(_DRAWS_PER_ESS * wanted, MOST_DRAWS):
                if heights.size < 1.5 * reached:
                    raise LimitReached("budget")  # There is no room for more effective draws.
                self.states[:] = [state.thinned(2) for state in self.states]
                kept //= 2
            self._extend(math.ceil(kept * np.clip(1.05 / done - 1, 0.15, 1)))

    def pool(self) -> bool:
        """Share what the replicates have found, if it is not too late for that to pay."""
        limits = self.mapper.limits
        if self.states[0].poolings >= _MOST_POOLINGS or limits.spent > limits.left:
            return False
        self.states[:] = pooled(self.states, self.problem)
        return True

    def _need_help(self, points: Array, heights: Array, done: float) -> bool:
        """Whether the chains are too slow, or disagree, or stick where their proposals are thin."""
        spent = (len(self.paths[0].points) - 1) * self._step_cost()
        if self.paths[0].thin >= _STALLED and done < 1:
            return True
        if spent > self.evaluations / 4 and spent * (1 / done - 1) > _TOO_SLOW * self.evaluations:
            return True
        alone = np.median([convergence.rough_ess(own[None]) for own in points]) / points.shape[2]
        if alone < convergence.ESS_PER_WALKER / 2 and spent < self.evaluations / 2:
            return False  # They still remember where they began.
        if convergence.disagree(points).any():
            return True
        if self.problem.cost > COSTLY and done > _TOO_FAR:
            return False
        stuck = [
            convergence.stuck(proposal.excess(np.vstack(own[-8:]), height[-8:].ravel()))
            for proposal, own, height in zip(self.proposals, points, heights, strict=True)
        ]
        return bool(np.mean(stuck) > convergence.FEW_STUCK)

    def _step_cost(self) -> float:
        """The evaluations from one kept step of all chains to the next."""
        pairs = zip(self.proposals, self.paths, strict=True)
        return sum(p.step_cost * path.thin * path.points.shape[1] for p, path in pairs)

    def _slowdown(self, state: Replicate) -> float:
        return 1 + OVERHEAD / self.problem.cost * bool(state.emulator)

    def _prepare(self) -> None:
        """Search and warm up, until every replicate is ready to sample."""
        ess = self.ess / REPLICATES
        for stage in (SEARCHING, WARMING_UP):
            while behind := [k for k, state in enumerate(self.states) if state.stage == stage]:
                self.report(stage, 1 - sum(1 - self.states[k].share for k in behind) / REPLICATES)
                self._advance(behind, lambda state, problem, rng: state.prepared(problem, ess, rng))

    def _extend(self, kept: int) -> None:
        """Lengthen all chains alike, by no more than can be lost in an interruption."""
        cost = self._step_cost()
        work = self.problem.cost * max(map(self._slowdown, self.states))
        most = min(REPLICATES * PIECE / work, self.mapper.limits.left) / cost
        kept, before = max(1, int(min(kept, most))), list(self.states)
        try:
            self._advance(
                list(range(REPLICATES)),
                lambda state, problem, rng: state.extended(problem, kept, rng),
            )
        except BaseException:
            self.states[:] = before
            raise

    def _advance(
        self,
        numbers: list[int],
        work: Callable[[Replicate, Problem, np.random.Generator], Replicate],
    ) -> None:
        """One piece of work for each of these replicates, on equal shares of the budget."""
        limits, states = self.mapper.limits, self.states
        parts = {k: limits.part(limits.left / len(numbers)) for k in numbers}

        def advance(k: int) -> tuple[Replicate, LimitReached | None]:
            rng = stream(self.seed, "replicate", k, states[k].pieces)
            try:
                state = work(states[k], parts[k].watch(self.problem), rng)
            except LimitReached as stop:
                return states[k], stop
            spent = state.evaluations + parts[k].spent
            return state._replace(pieces=state.pieces + 1, evaluations=spent), None

        outcomes = list(self.mapper.apply(advance, numbers))
        for k, part in parts.items():
            charged = self._slowdown(states[k]) if self.charges_overhead else 1
            limits.spent += round(charged * part.spent)
        for k, (state, _) in zip(numbers, outcomes, strict=True):
            states[k] = state
        if stop := next((stop for _, stop in outcomes if stop), None):
            raise stop
