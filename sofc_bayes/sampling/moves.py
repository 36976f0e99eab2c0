"""One emcee ensemble, with Metropolis-Hastings moves that handle all its walkers in one call.

No move lets one walker guide another, so under a given proposal the walkers are independent.
"""

from __future__ import annotations

from typing import Any, ClassVar, NamedTuple

import emcee
import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.sampling.hamiltonian import LONG_TRAJECTORY, Hamiltonian
from sofc_bayes.sampling.mixture import Mixture, pick
from sofc_bayes.sampling.problem import Problem

#: The share of a mixture's proposals that are jumps. The others are local steps, which are tuned
#: until the second share of them is accepted.
_JUMPS, _TARGET_ACCEPTANCE = 0.75, 0.4
#: Without an emulator, the share of the moves that are differential evolution.
_DIFFERENCES, _DIFFERENCES_IN_WARMUP = 0.1, 0.3
#: The draws from which a multiple-try move chooses.
_TRIES = 16


class Chain(NamedTuple):
    """A stretch of one ensemble's run. Its last step is where the walkers now stand."""

    #: (kept steps, walkers, dimensions), and the log posterior there.
    points: Array
    log_probs: Array
    #: The steps from one kept step to the next.
    thin: int = 1

    @classmethod
    def at(cls, walkers: Array, log_probs: Array) -> Chain:
        return cls(walkers[None], log_probs[None])

    @property
    def acceptance(self) -> float:
        """About the share of the steps that moved their walker, kept or not."""
        stayed = self.log_probs[1:] == self.log_probs[:-1]
        return 1 - float(stayed.mean()) ** (1 / self.thin) if stayed.size else 0.0

    def thinned(self) -> Chain:
        """With every second step, ending at the last."""
        steps = slice((len(self.points) - 1) % 2, None, 2)
        return Chain(self.points[steps], self.log_probs[steps], 2 * self.thin)


class Ensemble:
    """One replicate's walkers, under proposals that stay as they are."""

    def __init__(
        self,
        problem: Problem,
        mixture: Mixture,
        hamiltonian: Hamiltonian | None,
        rng: np.random.Generator,
        is_warmup: bool = False,
        may_jump: bool = True,
    ) -> None:
        self.problem, self.mixture, self.rng = problem, mixture, rng
        self.hamiltonian = hamiltonian
        self.boosts = mixture.boosts(is_warmup and not hamiltonian)
        self.boosted = mixture.reweighted(self.boosts)
        #: What has been evaluated, for the emulator to learn.
        self.examples: list[Array] = []
        self._mixture_move = MixtureMove(self, _JUMPS if may_jump else 0.0)
        if hamiltonian:
            # Short trajectories free a walker from where the emulator is too low. Long ones would
            # nearly all be refused there.
            self._moves: list[tuple[Move, float]] = [
                (HamiltonianMove(self, trajectories=2, leapfrogs=LONG_TRAJECTORY), 0.4),
                (HamiltonianMove(self, trajectories=1, leapfrogs=5), 0.1),
                (MultipleTryMove(self), 0.45),
                (self._mixture_move, 0.05),
            ]
        else:
            share = _DIFFERENCES_IN_WARMUP if is_warmup else _DIFFERENCES
            share *= min(1, 10 / problem.dimensions) ** 2  # Few are accepted in many dimensions.
            self._moves = [(self._mixture_move, 1 - share), (DifferenceMove(self), share)]

    def extended(self, chain: Chain, steps: int) -> Chain:
        """The chain with so many more kept steps."""
        walkers = chain.points[-1]
        sampler = emcee.EnsembleSampler(*walkers.shape, self.log_prob, moves=self._moves)
        chooser = np.random.RandomState(self.rng.integers(2**32)).get_state()
        start = emcee.State(walkers, chain.log_probs[-1], self.blobs(walkers), chooser)
        states = sampler.sample(
            start, iterations=steps, thin_by=chain.thin, store=False, skip_initial_state_check=True
        )
        points, log_probs = zip(
            *((s.coords.copy(), s.log_prob.copy()) for s in states), strict=True
        )
        all_points = np.concatenate([chain.points, points])
        return Chain(all_points, np.concatenate([chain.log_probs, log_probs]), chain.thin)

    def tuned(self) -> Mixture:
        """The mixture, with better sizes for its local steps."""
        refused, accepted = self._mixture_move.outcomes.T
        # Ten more steps at the target keep a seldom used component's size steady.
        surplus = (accepted - _TARGET_ACCEPTANCE * (accepted + refused)) / (accepted + refused + 10)
        sizes = self.mixture.step_sizes * np.exp(3 * surplus)
        return self.mixture._replace(step_sizes=sizes.clip(0.02, 1.5))

    def log_prob(self, points: Array) -> Array:
        if not self.hamiltonian:
            return self.problem.log_prob(points)
        evaluated = self.problem.evaluate(points)
        self.examples.append(self.hamiltonian.emulator.examples(points, evaluated))
        return evaluated[:, 0]

    def blobs(self, points: Array) -> Array:
        """What emcee keeps with a walker: the mixture's log density, and each component's share."""
        return np.column_stack(self.mixture.density(points))


class Move(emcee.moves.Move):
    """A step that is reversible for an approximation q of the posterior p.

    It is accepted with the ratio of p/q at its end to p/q at its start. A poor q therefore costs
    acceptance, and leaves the posterior as it is.
    """

    #: As a paper would name it.
    name: ClassVar[str]

    def __init__(self, ensemble: Ensemble) -> None:
        self.ensemble, self.rng = ensemble, ensemble.rng

    def step(self, state: emcee.State) -> Array:
        """A new point for each walker. It may be the old one, which then costs no evaluation."""
        raise NotImplementedError

    def log_q(self, points: Array, blobs: Array) -> Array:
        raise NotImplementedError

    @np.errstate(all="ignore")
    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Array]:
        points = self.step(state)
        log_probs, blobs = np.full(len(points), -np.inf), self.ensemble.blobs(points)
        if (moved := (points != state.coords).any(axis=1)).any():
            log_probs[moved] = self.ensemble.log_prob(points[moved])
        new = log_probs - self.log_q(points, blobs)
        accepted = self.accepts(new - (state.log_prob - self.log_q(state.coords, state.blobs)))
        for kept, tried in (
            (state.coords, points),
            (state.log_prob, log_probs),
            (state.blobs, blobs),
        ):
            kept[accepted] = tried[accepted]
        return state, accepted

    def accepts(self, log_odds: Array) -> Array:
        return -self.rng.standard_exponential(len(log_odds)) < log_odds


class MixtureMove(Move):
    """Jumps, which are independent draws of the mixture and so can change mode; and local steps.

    A local step picks one of the components that claim the point, and makes a preconditioned
    Crank-Nicolson step within it. Under a boost, the posterior is raised along with the mixture.
    """

    name = "independence and preconditioned Crank-Nicolson proposals from a Student-t mixture"

    def __init__(self, ensemble: Ensemble, jumps: float) -> None:
        super().__init__(ensemble)
        self.jumps = jumps
        #: (components, 2): how many local steps were refused and accepted.
        self.outcomes = np.zeros((len(ensemble.boosts), 2))

    def step(self, state: emcee.State) -> Array:
        mixture, count = self.ensemble.mixture, len(state.coords)
        self._is_local = self.rng.random(count) >= self.jumps
        chances = np.where(self._is_local[:, None], state.blobs[:, 1:], mixture.weights)
        self._component = pick(chances * self.ensemble.boosts, self.rng)
        # The factor is near 1, but now and then far smaller, for walkers where the mixture is poor.
        size = mixture.step_sizes[self._component] * np.exp(0.7 - self.rng.gamma(2, 0.4, count))
        size = np.where(self._is_local, np.minimum(size, 0.99), 1.0)
        return mixture.step(state.coords, self._component, size, self.rng)

    def log_q(self, points: Array, blobs: Array) -> Array:
        return blobs[:, 0]

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Array]:
        state, accepted = super().propose(model, state)
        np.add.at(self.outcomes, (self._component, accepted.astype(int)), self._is_local)
        return state, accepted


class DifferenceMove(Move):
    """Differential evolution, with two draws of the mixture in place of two other walkers.

    A step along one tail is thereby tried from a point on another, which finds the corner between
    them long before the mixture has grown into it.
    """

    name = "differential-evolution steps"

    def step(self, state: emcee.State) -> Array:
        count = len(state.coords)
        first, second = np.split(self.ensemble.boosted.sample(2 * count, self.rng), 2)
        return state.coords + self.rng.uniform(0.2, 1, (count, 1)) * (first - second)

    def log_q(self, points: Array, blobs: Array) -> Array:
        """The step is symmetric, so there is only the boost to allow for."""
        return -np.log(blobs[:, 1:] @ self.ensemble.boosts)


class EmulatedMove(Move):
    """A step for the emulator, which the posterior then accepts or not: delayed acceptance."""

    def __init__(self, ensemble: Ensemble) -> None:
        super().__init__(ensemble)
        assert ensemble.hamiltonian
        self.hamiltonian, self.emulator = ensemble.hamiltonian, ensemble.hamiltonian.emulator

    def log_q(self, points: Array, blobs: Array) -> Array:
        return self.emulator.log_prob(points)


class HamiltonianMove(EmulatedMove):
    """It follows a bent ridge for several standard deviations at once."""

    name = "Hamiltonian steps on an adaptive neural-network emulator, with delayed acceptance"

    def __init__(self, ensemble: Ensemble, trajectories: int, leapfrogs: int) -> None:
        super().__init__(ensemble)
        self.trajectories, self.leapfrogs = trajectories, leapfrogs

    def step(self, state: emcee.State) -> Array:
        points = state.coords
        for _ in range(self.trajectories):
            ends, log_odds = self.hamiltonian.trajectory(points, self.leapfrogs, self.rng)
            points = np.where(self.accepts(log_odds)[:, None], ends, points)
        return points


class MultipleTryMove(EmulatedMove):
    """One of many draws of the mixture, or the old point, by their weights under the emulator."""

    name = "multiple-try jumps from an adaptive mixture"

    def step(self, state: emcee.State) -> Array:
        mixture, count = self.ensemble.mixture, len(state.coords)
        tries = np.vstack([state.coords, mixture.sample(_TRIES * count, self.rng)])
        log_weights = (self.emulator.log_prob(tries) - mixture.log_density(tries)).reshape(
            -1, count
        )
        chosen = (log_weights + self.rng.gumbel(size=log_weights.shape)).argmax(axis=0)
        return tries[chosen * count + np.arange(count)]


def names_of_moves(with_emulator: bool) -> list[str]:
    if with_emulator:
        return [HamiltonianMove.name, MultipleTryMove.name, MixtureMove.name]
    return [MixtureMove.name, DifferenceMove.name]
