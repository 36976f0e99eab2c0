"""A run of the sampler: the search for modes, the warm-up, and the chains.

Four replicates set out from the modes. Each has its own starting points, mixture and walkers, so
their agreement tests the warm-up as well as the chains.

The run advances in short pieces, each with its own random numbers, so that it can be saved between
any two and resumed to the same draws.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.errors import InputError
from sofc_bayes.sampling import convergence
from sofc_bayes.sampling.emulator import TRAINING_WORK
from sofc_bayes.sampling.mixture import Mixture
from sofc_bayes.sampling.moves import Ensemble
from sofc_bayes.sampling.optima import Optima
from sofc_bayes.sampling.problem import Problem
from sofc_bayes.sampling.search import IMPOSSIBLE, Search, prior_points
from sofc_bayes.sampling.starting import scatter
from sofc_bayes.sampling.state import (
    MIXTURE_WORK,
    SAMPLING,
    SEARCHING,
    WARMING_UP,
    Replicate,
    State,
)
from sofc_bayes.sampling.warmup import USUAL_ESS, Warmup
from sofc_bayes.sampling.workers import LimitReached, Mapper, stream

REPLICATES = 4
#: The work of one piece of the chains: about two seconds.
_PIECE = 4e5
#: About how many rounds a long warm-up takes, for showing its progress.
_USUAL_ROUNDS = 7
#: A chain is not judged before it has this many kept steps.
_FIRST_STEPS = 16
#: Chains are thinned when they hold this many draws for each effective one wanted, or this many.
_DRAWS_PER_ESS, _MOST_DRAWS = 16, 400_000
#: Chains have failed once they have cost this many times what the warm-up allowed for.
_OVERDUE = 6.0
#: Under an emulator, the proposals learn again whenever the chains have grown by this factor.
_TRAINING_GROWTH = 1.6


def usual_budget(problem: Problem, ess: int) -> float:
    """Evaluations that take a few minutes, and longer for more dimensions, draws or data."""
    work = 3e7 * np.clip(problem.dimensions / 8, 1, 3) * np.clip(ess / 8000, 1, 3)
    return max(float(work) / (problem.cost + MIXTURE_WORK), 3e5)


def short_run(
    problem: Problem, seed: int, mapper: Mapper, optima: Optima | None = None
) -> tuple[Array, Mixture]:
    """A thousand or so unchecked draws of one replicate after a short warm-up, and its mixture."""
    state = State(Search(optima, is_done=True)) if optima else State.start(problem.dimensions)
    run = Replicates(problem, state, seed, 0, mapper, count=1)
    run.prepare()
    run.extend(_FIRST_STEPS)
    mixture, chain = run.state.replicates[0]
    return np.concatenate(chain.points), mixture


@dataclass
class Replicates:
    problem: Problem
    state: State
    seed: int
    #: The effective sample size that is wanted of them together.
    ess: int
    mapper: Mapper
    #: Called before each piece of work with the stage, and the share of it that is done.
    report: Callable[[str, float | None], None] = lambda stage, share: None
    count: int = REPLICATES

    @property
    def has_draws(self) -> bool:
        return self.state.stage == SAMPLING and self.state.steps > 4

    def sample(self, goal: float) -> float:
        """Go on until the chains agree, and have an effective size of ``goal`` by a rough estimate.

        Returns that estimate. ``LimitReached`` is raised if the mapper's limits come first.
        """
        while True:
            self.prepare()
            steps, walkers = self.state.steps, self.state.walkers
            if steps < _FIRST_STEPS:
                self.report(SAMPLING, 0.0)
                self.extend(_FIRST_STEPS - steps)
                continue
            points, log_probs = self.state.draws()
            reached = convergence.rough_ess(points)
            wanted = max(goal, convergence.ESS_PER_WALKER * walkers)
            # Each walker counts as one draw from the start, and adds to that as it moves.
            done = max(reached - walkers, 1) / (wanted - walkers)
            self.report(SAMPLING, min(1.0, done))
            if done >= 1 and not (convergence.drifts(points) or convergence.disagree(points).any()):
                return reached
            if self.pool_if_overdue():
                continue
            is_full = log_probs.size > min(_DRAWS_PER_ESS * wanted, _MOST_DRAWS)
            if is_full and steps > 4 * _FIRST_STEPS:
                if log_probs.size < 1.5 * reached:
                    raise LimitReached("budget")  # There is no room for more effective draws.
                thinned = [Replicate(m, chain.thinned()) for m, chain in self.state.replicates]
                self.state = self.state._replace(replicates=thinned)
            self.extend(math.ceil(self.state.steps * np.clip(1.05 / done - 1, 0.15, 1)))

    def prepare(self) -> None:
        """Search and warm up, unless that is done."""
        while not self.state.search.is_done:
            self.report(SEARCHING, self.state.search.share)
            self._advance(self._searched)
        while (state := self.state).stage != SAMPLING:
            self.report(WARMING_UP, state.rounds / max(state.rounds + 1, _USUAL_ROUNDS))
            if not state.replicates:
                self._advance(lambda: self._warmup.started(self.state, self.count))
            elif state.steps < state.round_length:
                self.extend(state.round_length - state.steps)
            else:
                self._advance(lambda: self._warmup.adapted(self.state))

    def extend(self, steps: int) -> None:
        """Lengthen all chains by up to so many kept steps, as one piece of work."""
        most = max(_PIECE / self.state.step_work(self.problem), 4)
        if self.state.stage == SAMPLING:  # The last of a budget still gives draws.
            most = min(most, self.mapper.limits.left / (self.state.walkers * self.state.thin))
        self._advance(lambda: self._extended(max(int(min(steps, most)), 1)))

    def pool_if_overdue(self) -> bool:
        """Go back to the warm-up, with what all the replicates have learnt, if more draws fail.

        That discards the chains, so it is not done unless there is budget left to replace them.
        Under an emulator the replicates learn from each other as they go, and never need it.
        """
        state, limits = self.state, self.mapper.limits
        if state.emulator:
            return False
        allowed = _OVERDUE * state.warmup_work * max(1, self.ess / USUAL_ESS)
        if state.chain_work(self.problem) < allowed or limits.spent > limits.left:
            return False
        self._advance(lambda: self._warmup.pooled(state))
        return True

    def restart(self, problem: Problem) -> None:
        """Begin again with another problem. The work so far stays counted."""
        self.problem, old = problem, self.state
        self.state = State.start(problem.dimensions)._replace(
            pieces=old.pieces, evaluations=old.evaluations
        )

    def guesses(self, count: int) -> Array:
        """``count`` possible points that stand in for draws, before there are any."""
        problem, optima, rng = self.problem, self.state.search.optima, stream(self.seed, "guesses")
        if self.state.replicates:
            points = np.vstack([chain.points[-1] for _, chain in self.state.replicates])
        elif len(optima.points):
            points = scatter(optima.points, optima.precisions, count, rng)
        else:
            points = prior_points(problem, count, rng)
        if not len(points := points[np.isfinite(problem.log_prob(points))]):
            raise InputError(IMPOSSIBLE)
        return points.take(np.arange(count), axis=0, mode="wrap")

    @property
    def _watched(self) -> Problem:
        return self.mapper.limits.watch(self.problem)

    @property
    def _warmup(self) -> Warmup:
        return Warmup(self._watched, self.ess, self.mapper, self._stream)

    def _stream(self, purpose: str, replicate: int) -> np.random.Generator:
        return stream(self.seed, purpose, replicate, self.state.pieces)

    def _advance(self, work: Callable[[], State]) -> None:
        """Do one piece of work: whole, or if it is stopped not at all."""
        before = self.mapper.limits.spent
        state = work()
        evaluations = state.evaluations + self.mapper.limits.spent - before
        self.state = state._replace(pieces=state.pieces + 1, evaluations=evaluations)

    def _searched(self) -> State:
        search = self.state.search.advanced(self._watched, self.mapper, self._stream("search", 0))
        return self.state._replace(search=search)

    def _extended(self, steps: int) -> State:
        """With longer chains. A warm-up also tunes the local steps.

        A walker sticks where the emulator is too low, until that has learnt the place, and seldom
        changes mode until the mixture fits well. So both learn beside the chains too, ever more
        rarely. Each of their proposals leaves the posterior as it is, and so the draws are kept.
        """
        state, is_warmup = self.state, self.state.stage == WARMING_UP
        # A mode whose mass lies far from its optimum must be explored before walkers may leave it.
        may_jump = state.rounds > 0
        work = state.chain_work(self.problem)
        is_due = work >= max(TRAINING_WORK, _TRAINING_GROWTH * state.trained_at)
        is_learning = is_due and not is_warmup and state.emulator is not None

        def extend(k: int) -> tuple[Replicate, list[Array]]:
            mixture, chain = state.replicates[k]
            mixture = self._warmup.refitted(state, k) if is_learning else mixture
            rng = self._stream("moves", k)
            ensemble = Ensemble(self._watched, mixture, state.hamiltonian, rng, is_warmup, may_jump)
            chain = ensemble.extended(chain, steps)
            return Replicate(ensemble.tuned() if is_warmup else mixture, chain), ensemble.examples

        def train() -> State:
            return self._warmup.trained(state._replace(trained_at=work)) if is_learning else state

        tasks: list[Callable[[], Any]] = [train, *(partial(extend, k) for k in range(self.count))]
        new, *extended = self.mapper(lambda task: task(), tasks)
        new = new.with_examples([batch for _, batches in extended for batch in batches])
        return new._replace(replicates=[replicate for replicate, _ in extended])
