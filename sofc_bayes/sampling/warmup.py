"""The warm-up, which learns the proposals. None of its draws is kept.

It goes in rounds. The walkers move, and then the proposals are refitted to where they went. Each
round also shows what the chains would cost with its proposals. Warm-up ends when that is less than
it has cost itself, since better proposals could then save little. Under an emulator they go on
learning beside the chains, and so warm-up ends as soon as the walkers have settled.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.sampling import adaptation, convergence
from sofc_bayes.sampling.emulator import TRAINING_WORK, Emulator
from sofc_bayes.sampling.hamiltonian import Hamiltonian
from sofc_bayes.sampling.mixture import Mixture
from sofc_bayes.sampling.moves import Chain
from sofc_bayes.sampling.optima import recentred
from sofc_bayes.sampling.problem import Problem
from sofc_bayes.sampling.starting import MANY_DIMENSIONS, rough_draws
from sofc_bayes.sampling.state import SAMPLING, WARMING_UP, Replicate, State
from sofc_bayes.sampling.workers import Mapper

#: A run that is to give more effective draws than this needs no better proposals for that.
USUAL_ESS = 1000
#: The fewest rounds; and the most that are made only because walkers still drift or stick.
_FEWEST_ROUNDS, _MOST_ROUNDS_IF_UNSETTLED = 3, 11
#: The share of a round's points that may be stuck when warm-up ends.
_FEW_STUCK = 0.005
#: The kept steps of the shortest round, and of the longest. A round with more steps is thinned.
_SHORTEST_ROUND, _LONGEST_ROUND = 12, 48
#: An emulator is trained if the mixtures move a walker in fewer than this share of their steps.
_POOR_ACCEPTANCE = 0.35
#: The chains do not start before it has been trained so many times.
_FEWEST_TRAININGS = 3
#: Before each training, the model is evaluated so many times near each of so many walkers.
_NEAR_EACH, _STUCK_WALKERS = 64, 16
#: The share of the final mixture that is spread evenly, so that no mode is ever forgotten.
_EVEN_SHARE = 0.04


@dataclass(frozen=True)
class Warmup:
    """The steps between the rounds. Each takes the run's state, and returns the next."""

    problem: Problem
    #: The effective sample size that is wanted of the chains.
    ess: int
    mapper: Mapper
    #: The random numbers for a purpose and a replicate.
    stream: Callable[[str, int], np.random.Generator]

    def started(self, state: State, replicates: int) -> State:
        """With each replicate's walkers and components on the ridges of the modes."""
        optima = recentred(self.problem, state.search.optima)

        def start(k: int) -> Replicate:
            rng = self.stream("start", k)
            rough = rough_draws(self.problem, optima, rng)
            rows = np.arange(self._walkers(state)) % len(rough.points)
            return Replicate(rough.mixture, Chain.at(rough.points[rows], rough.log_probs[rows]))

        search = state.search._replace(optima=optima)
        state = state._replace(search=search, replicates=self.mapper(start, range(replicates)))
        return state._replace(stage=WARMING_UP, round_length=_SHORTEST_ROUND)

    def adapted(self, state: State) -> State:
        """After a round: with new proposals, at the start of the next round or of the chains."""
        points, log_probs = state.draws()
        round_work = state.chain_work(self.problem)
        new = state._replace(rounds=state.rounds + 1, warmup_work=state.warmup_work + round_work)
        if self._needs_emulator(new):
            new, is_ready = self._with_emulator(new, points, log_probs), False
        else:
            is_ready = self._is_ready(new, points, log_probs, round_work)

        tasks: list[Callable[[], Any]] = [partial(self.trained, new)]
        tasks += [partial(self._refitted, state, k) for k in range(len(points))]
        new, *mixtures = self.mapper(lambda task: task(), tasks)
        if new.emulator:
            new = new._replace(warmup_work=new.warmup_work + TRAINING_WORK)
        if is_ready:
            chains = [self._first_step(state, k) for k in range(len(points))]
            replicates = [*map(Replicate, map(_evened, mixtures), chains)]
            return new._replace(stage=SAMPLING, replicates=replicates)
        last = -1, slice(self._walkers(new))
        chains = [
            Chain.at(chain.points[last], chain.log_probs[last]) for _, chain in state.replicates
        ]
        return self._next_round(new, mixtures, chains)

    def pooled(self, state: State) -> State:
        """Back from chains that failed: each replicate warms up again with all their mixtures."""
        mixture = Mixture.joined([each.mixture for each in state.replicates])
        chains = [
            _resampled(chain, self._walkers(state), self.stream("pool", k))
            for k, (_, chain) in enumerate(state.replicates)
        ]
        # The failed chains count as warm-up, so that the next rounds and chains are longer.
        work = state.warmup_work + state.chain_work(self.problem)
        state = state._replace(stage=WARMING_UP, warmup_work=work, poolings=state.poolings + 1)
        return self._next_round(state, [mixture] * len(chains), chains)

    def _walkers(self, state: State) -> int:
        """Those of one replicate. Cheap steps get more, as they cost mostly Python's overhead."""
        most = min(256, 32 * (self.problem.dimensions + 1))
        return 64 if state.emulator else int(np.clip(512 / self.problem.cost, 64, most))

    def _is_ready(self, state: State, points: Array, log_probs: Array, round_work: float) -> bool:
        if state.emulator:
            has_learnt = state.trainings >= _FEWEST_TRAININGS
        else:
            # Each walker counts as one draw from the start, and adds to that as it moves.
            gained = max(convergence.rough_ess(points) - state.walkers, 1)
            forecast = round_work * min(self.ess, USUAL_ESS) / gained
            has_learnt = state.rounds >= _FEWEST_ROUNDS and forecast <= state.warmup_work
        if not has_learnt:
            return False
        if state.rounds >= _MOST_ROUNDS_IF_UNSETTLED:
            return True
        if convergence.drifts(
            np.concatenate([log_probs[..., None], points[..., self.problem.is_noise]], axis=-1)
        ):
            return False
        if state.emulator:
            return True
        # More mass may lie where walkers stick than they have yet shown.
        stuck = [
            adaptation.is_stuck(
                log_probs[k].ravel() - mixture.log_density(np.concatenate(points[k]))
            )
            for k, (mixture, _) in enumerate(state.replicates)
        ]
        return bool(np.mean(stuck) < _FEW_STUCK)

    def _needs_emulator(self, state: State) -> bool:
        """Whether the mixtures, in a round with jumps, have been measured to fail."""
        if state.emulator or state.rounds < 2 or self.problem.dimensions < MANY_DIMENSIONS:
            return False
        return state.acceptance < _POOR_ACCEPTANCE or state.poolings > 0

    def _with_emulator(self, state: State, points: Array, log_probs: Array) -> State:
        """Its first examples are the walkers, and draws of the mixtures, which reach further."""
        rng = self.stream("examples", 0)
        mixture = Mixture.joined([each.mixture for each in state.replicates])
        first, *others = (mixture.sample(400, rng) for _ in range(8))
        first = np.vstack([first, *points[:, -1]])
        evaluated = self.problem.evaluate(first)
        emulator = Emulator.linear(
            first, evaluated, self.problem.kinks(), float(np.median(log_probs)), rng
        )
        more = self.mapper(lambda x: emulator.examples(x, self.problem.evaluate(x)), others)
        examples = np.vstack([emulator.examples(first, evaluated), *more])
        return state._replace(hamiltonian=Hamiltonian.untuned(emulator), examples=examples)

    def trained(self, state: State) -> State:
        """After one more training of any emulator, with trajectories that suit the walkers.

        They stick where it is too low, and so it first gets more examples around those places.
        """
        if not (hamiltonian := state.hamiltonian):
            return state
        rng, emulator = self.stream("train", 0), hamiltonian.emulator
        points, log_probs = (np.concatenate(each[:, -1]) for each in state.draws())
        lowest = np.argsort(emulator.log_prob(points) - log_probs)[:_STUCK_WALKERS]
        near = hamiltonian.trajectory(points[lowest].repeat(_NEAR_EACH, axis=0), 3, rng)[0]
        state = state.with_examples([emulator.examples(near, self.problem.evaluate(near))])
        assert state.examples is not None
        hamiltonian = hamiltonian._replace(emulator=emulator.trained(state.examples, rng))
        points = np.concatenate(np.concatenate(state.draws()[0][:, -4:]))
        hamiltonian = hamiltonian.tuned(points, rng)
        return state._replace(hamiltonian=hamiltonian, trainings=state.trainings + 1)

    def refitted(self, state: State, k: int) -> Mixture:
        """A better mixture for a replicate whose chain is under way."""
        return _evened(self._refitted(state, k))

    def _refitted(self, state: State, k: int) -> Mixture:
        """One replicate's mixture, fitted to its own round.

        Under an emulator one replicate has too few draws for that, and learns from the others'.
        Its own are left out, since a mixture that was fitted to them would bias its evidence.
        """
        mixture, rng = state.replicates[k].mixture, self.stream("refit", k)
        others = [j for j in range(len(state.replicates)) if j != k]
        taken = others if state.emulator and others else [k]
        every = math.ceil(state.steps / _LONGEST_ROUND)
        points, log_probs = (np.hstack([*each[taken, ::every]]) for each in state.draws())
        efficiency, boosts = convergence.efficiency(points), mixture.boosts(state.is_boosted)
        points, log_probs = np.concatenate(points), log_probs.ravel()
        if self.problem.dimensions < MANY_DIMENSIONS:  # With more, the weights are too uneven.
            more = adaptation.importance_draws(self.problem, mixture, len(points), efficiency, rng)
            points, log_probs = np.vstack([points, more[0]]), np.append(log_probs, more[1])
        modes = len(state.search.optima.points)
        mixture = adaptation.refit(mixture, boosts, points, log_probs, efficiency, modes, rng)
        if state.emulator:
            return mixture
        return adaptation.with_gaps_filled(self.problem, mixture, points, log_probs)

    def _next_round(self, state: State, mixtures: list[Mixture], chains: list[Chain]) -> State:
        """Its length is a share of the warm-up so far, so that rounds grow."""
        state = state._replace(replicates=[*map(Replicate, mixtures, chains)])
        # A mixture learns from its latest round alone. An emulator keeps its earlier examples, and
        # gains more from frequent trainings than from long rounds.
        share = 1 / 6 if state.emulator else 1 / 3
        steps = max(share * state.warmup_work / state.step_work(self.problem), _SHORTEST_ROUND)
        thin = math.ceil(steps / _LONGEST_ROUND)
        replicates = [Replicate(m, chain._replace(thin=thin)) for m, chain in state.replicates]
        return state._replace(replicates=replicates, round_length=round(steps / thin))

    def _first_step(self, state: State, k: int) -> Chain:
        """The start of a replicate's chain, drawn from its last round so as to undo the boost."""
        mixture, chain = state.replicates[k]
        boosts = mixture.density(np.concatenate(chain.points))[1] @ mixture.boosts(state.is_boosted)
        wanted = self.ess // (convergence.ESS_PER_WALKER * len(state.replicates))
        walkers = int(np.clip(wanted, max(self._walkers(state) // 2, 48), 512))
        return _resampled(chain, walkers, self.stream("first step", k), 1 / boosts)


def _resampled(
    chain: Chain, walkers: int, rng: np.random.Generator, weights: Array | None = None
) -> Chain:
    """A new chain, whose walkers start at random points of this one."""
    points, log_probs = np.concatenate(chain.points), chain.log_probs.ravel()
    rows = rng.choice(len(points), walkers, p=None if weights is None else weights / weights.sum())
    return Chain.at(points[rows], log_probs[rows])


def _evened(mixture: Mixture) -> Mixture:
    weights = (1 - _EVEN_SHARE) * mixture.weights + _EVEN_SHARE / len(mixture.weights)
    return mixture._replace(weights=weights)
