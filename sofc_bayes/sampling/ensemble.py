"""One emcee ensemble, with moves that handle all of its walkers in one call.

No move lets one walker guide another, so under a given proposal the walkers are independent.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import emcee
import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.sampling.blocks import SHARED, Blocks
from sofc_bayes.sampling.emulator import Emulator, Examples
from sofc_bayes.sampling.mixture import Mixture, pick
from sofc_bayes.sampling.problem import Problem

#: Local steps are tuned so that this share of them is accepted.
_BEST_ACCEPTANCE = 0.4
#: Within a block, the share of proposals that are jumps.
_BLOCK_JUMPS = 0.7
#: The Gibbs sweeps in each step, if there are blocks. A sweep takes two evaluations.
_SWEEPS = 2
#: With blocks, the share of steps that are Gibbs sweeps.
_BLOCK_SHARE = 0.6
#: Without, the share that are differential evolution, in the chain and in warm-up. It is less in
#: more than this many dimensions, where few of them are accepted.
_DIFFERENCE_SHARES, _FEW_DIMENSIONS = (0.08, 0.3), 10
#: With an emulator, the shares of steps that are Hamiltonian, and that are jumps chosen by it from
#: this many draws of the mixture.
_HAMILTONIAN_SHARE, _CHOSEN_SHARE, _CANDIDATES = 0.5, 0.35, 24


class Proposal(NamedTuple):
    """How walkers move."""

    mixture: Mixture
    #: The share of proposals that are independent draws of the mixture, and so can change mode.
    jumps: float
    #: For a joint fit that the mixture alone does not describe well.
    blocks: Blocks | None = None
    #: For any other such fit.
    emulator: Emulator | None = None

    @property
    def step_cost(self) -> float:
        """The mean number of evaluations in one step of one walker."""
        return 1 + _BLOCK_SHARE * (2 * _SWEEPS) if self.blocks else 1.0

    @property
    def closest(self) -> Mixture | Blocks:
        """The normalised density that is nearest to the posterior."""
        return self.blocks or self.mixture

    def excess(self, points: Array, heights: Array) -> Array:
        """ln p over what the proposal takes it to be, but for a constant. Walkers stick where it
        is high."""
        expected = self.emulator.log_prob if self.emulator else self.closest.log_density
        return heights - expected(points)


class Walk(NamedTuple):
    """A stretch of one ensemble's run. Its last step is where the walkers now stand."""

    #: (kept steps, walkers, dimensions), and ln p there.
    points: Array
    heights: Array
    #: The steps from one kept step to the next.
    thin: int = 1
    #: The share of the jumps that were accepted.
    acceptance: float = 0.0

    @classmethod
    def at(cls, walkers: Array, heights: Array, thin: int = 1) -> Walk:
        return cls(walkers[None], heights[None], thin)


class Tries(NamedTuple):
    """The mixture's proposals, accepted or not. Warm-up learns from them."""

    points: Array
    #: ln p, and ln(posterior/mixture).
    heights: Array
    log_ratios: Array
    components: Array
    is_local: Array
    is_accepted: Array

    def step_sizes(self, old: Array) -> Array:
        """Better sizes for each component's local steps."""
        which, accepted = self.components[self.is_local], self.is_accepted[self.is_local]
        surplus = np.bincount(which, accepted - _BEST_ACCEPTANCE, len(old))
        # Ten more steps at the best acceptance keep a seldom used component's size steady.
        count = np.bincount(which, minlength=len(old)) + 10
        return np.clip(old * np.exp(3 * surplus / count), 0.02, 1.5)

    def importance_sample(self, per_draw: int, rng: np.random.Generator) -> Array:
        """Rows of the jumps, resampled to the posterior: this many for each effective draw.

        Walkers seep only slowly into a place where the mixture is thin. The weights show its mass
        at once. They are truncated as by Ionides (2008), so that no single one dominates.
        """
        rows = np.flatnonzero(~self.is_local & np.isfinite(self.log_ratios))
        if not len(rows):
            return rows
        weights = np.exp(self.log_ratios[rows] - self.log_ratios[rows].max())
        weights = np.minimum(weights, weights.mean() * np.sqrt(len(rows)))
        count = int(per_draw * (weights.sum() ** 2 / (weights @ weights) - 1))
        marks = (np.arange(count) + rng.random()) * weights.sum() / max(count, 1)
        return rows[np.searchsorted(weights.cumsum(), marks).clip(max=len(rows) - 1)]


@dataclass
class Lessons:
    """What the steps of a warm-up have shown."""

    tries: Tries | None = None
    examples: list[Examples] = field(default_factory=list)
    #: For each step that the emulator accepted, whether the problem did too.
    confirmed: list[bool] = field(default_factory=list)


def _propose(
    mixture: Mixture, jumps: float, points: Array, shares: Array, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """New points, by a step that is reversible for the mixture; each step's component and size.

    A jump is an independent draw, and has size 1. A local step picks one of the components that
    claim the point, in proportion to their ``shares``, and moves within it.
    """
    jump = rng.random(len(points)) < jumps
    which = pick(np.where(jump[:, None], mixture.weights, shares), rng)
    # The factor is near 1, but now and then far smaller, for walkers where the mixture is poor.
    factor = np.exp(0.7 - rng.gamma(2, 0.4, len(points)))
    size = np.where(jump, 1.0, np.minimum(mixture.step_sizes[which] * factor, 0.99))
    return mixture.step(points, which, size, rng), which, size


class MixtureMove(emcee.moves.Move):
    """Independence Metropolis jumps and preconditioned Crank-Nicolson steps.

    Both are reversible for the mixture, so that only posterior/mixture decides their acceptance.
    A walker's blob is the mixture's log density, followed by each component's share of it.
    """

    def __init__(
        self, problem: Problem, proposal: Proposal, boost: Array, rng: np.random.Generator
    ) -> None:
        self.problem, self.proposal, self.boost, self.rng = problem, proposal, boost, rng
        weights = proposal.mixture.weights * boost
        self.boosted = proposal.mixture._replace(weights=weights / weights.sum())
        self.tries: list[Tries] = []

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Array]:
        shares = state.blobs[:, 1:] * self.boost
        shares /= shares.sum(axis=1, keepdims=True)
        points, which, size = _propose(
            self.boosted, self.proposal.jumps, state.coords, shares, self.rng
        )
        heights, blobs = self.problem.log_prob(points), _blobs(self.proposal, points)
        with np.errstate(invalid="ignore"):
            log_odds = (heights - blobs[:, 0]) - (state.log_prob - state.blobs[:, 0])
        taken = _metropolis(state, points, heights, blobs, log_odds, self.rng)
        self.tries.append(Tries(points, heights, heights - blobs[:, 0], which, size < 1, taken))
        return state, taken


class DifferenceMove(MixtureMove):
    """Differential evolution, with two draws of the mixture in place of two other walkers.

    A step along one tail is thereby tried from a point on another, which finds the corner between
    them long before the mixture has grown into it.
    """

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Array]:
        count = len(state.coords)
        first, second = np.split(self.boosted.sample(2 * count, self.rng), 2)
        points = state.coords + self.rng.uniform(0.2, 1, (count, 1)) * (first - second)
        heights, blobs = self.problem.log_prob(points), _blobs(self.proposal, points)
        raised = (blobs[:, 1:] @ self.boost) / (state.blobs[:, 1:] @ self.boost)
        with np.errstate(invalid="ignore"):
            log_odds = heights - state.log_prob + np.log(raised)
        return state, _metropolis(state, points, heights, blobs, log_odds, self.rng)


class EmulatedMove(MixtureMove):
    """A step that is reversible for the emulator, which the problem then accepts or not.

    That is delayed acceptance: an error of the emulator costs acceptance, and leaves the posterior
    as it is. Only walkers that the first step moves cost an evaluation.
    """

    def __init__(
        self,
        problem: Problem,
        proposal: Proposal,
        boost: Array,
        rng: np.random.Generator,
        lessons: Lessons | None,
    ) -> None:
        super().__init__(problem, proposal, boost, rng)
        assert proposal.emulator
        self.emulator = proposal.emulator
        self.lessons = lessons

    def suggest(self, state: emcee.State) -> tuple[Array, Array]:
        """New points, and which of them the emulator accepts."""
        raise NotImplementedError

    @np.errstate(all="ignore")
    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Array]:
        points, moved = self.suggest(state)
        if not moved.any():
            return state, moved
        heights = np.full(len(points), -np.inf)
        if self.lessons is None:
            heights[moved] = self.problem.log_prob(points[moved])
        else:
            found = self.problem.evaluate(points[moved])
            heights[moved] = found[:, 0]
            self.lessons.examples.append(self.emulator.examples(points[moved], found))
        log_odds = heights - self.emulator.log_prob(points)
        log_odds -= state.log_prob - self.emulator.log_prob(state.coords)
        blobs = _blobs(self.proposal, points)
        taken = _metropolis(state, points, heights, blobs, log_odds, self.rng)
        if self.lessons:
            self.lessons.confirmed += taken[moved].tolist()
        return state, taken


class HamiltonianMove(EmulatedMove):
    """It follows a bent ridge for several standard deviations at once."""

    def suggest(self, state: emcee.State) -> tuple[Array, Array]:
        points, log_odds = self.emulator.leap(state.coords, self.rng)
        shares = self.proposal.mixture.density(points)[1]
        log_odds += np.log((shares @ self.boost) / (state.blobs[:, 1:] @ self.boost))
        return points, -self.rng.standard_exponential(len(points)) < log_odds


class ChosenJumpMove(EmulatedMove):
    """One of many draws of the mixture, or the walker's own point, by their importance weights."""

    def suggest(self, state: emcee.State) -> tuple[Array, Array]:
        count = len(state.coords)
        points = np.vstack([state.coords, self.boosted.sample(_CANDIDATES * count, self.rng)])
        log_weights = self.emulator.log_prob(points) - self.proposal.mixture.log_density(points)
        log_weights = log_weights.reshape(-1, count)
        chosen = (log_weights + self.rng.gumbel(size=log_weights.shape)).argmax(axis=0)
        return points[chosen * count + np.arange(count)], chosen > 0


class BlockMove(emcee.moves.Move):
    """Metropolis-within-Gibbs sweeps over the blocks of a joint fit.

    One evaluation tries new own coordinates for every term, and each is accepted or not by its
    own term. The next tries new shared coordinates, which the own ones follow along the trend.
    """

    def __init__(
        self, problem: Problem, proposal: Proposal, blocks: Blocks, rng: np.random.Generator
    ) -> None:
        self.terms, self.proposal, self.blocks, self.rng = problem.terms, proposal, blocks, rng

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Array]:
        trend, groups = self.blocks.trend, self.blocks.groups()
        points, heights = state.coords.copy(), self.terms(state.coords)
        turns = [[k for k in groups if k != SHARED], [k for k in groups if k == SHARED]]
        for owners in _SWEEPS * [turn for turn in turns if turn]:
            rest = points - trend(points)
            log_odds = {k: self._vary(rest, *groups[k]) for k in owners}
            new = rest + trend(rest)
            new_heights = self.terms(new)
            for k in owners:
                # Whatever follows the shared coordinates is accepted with them.
                columns, terms = (slice(None),) * 2 if k == SHARED else (groups[k][0], [k])
                with np.errstate(invalid="ignore"):
                    gain = (new_heights[:, terms] - heights[:, terms]).sum(axis=1)
                taken = (-self.rng.standard_exponential(len(gain)) < gain + log_odds[k])[:, None]
                points[:, columns] = np.where(taken, new[:, columns], points[:, columns])
                heights[:, terms] = np.where(taken, new_heights[:, terms], heights[:, terms])
        moved = (points != state.coords).any(axis=1)
        state.coords, state.log_prob = points, heights.sum(axis=1)
        state.blobs = _blobs(self.proposal, points)
        return state, moved

    def _vary(self, rest: Array, columns: Array, mixture: Mixture) -> Array:
        """Propose these columns in place. Returns ln of the mixture's density, old over new."""
        old = np.ascontiguousarray(rest[:, columns])
        density, shares = mixture.density(old)
        rest[:, columns] = _propose(mixture, _BLOCK_JUMPS, old, shares, self.rng)[0]
        return density - mixture.density(rest[:, columns])[0]


def _metropolis(
    state: emcee.State,
    points: Array,
    heights: Array,
    blobs: Array,
    log_odds: Array,
    rng: np.random.Generator,
) -> Array:
    """Move the walkers whose proposals are accepted, and say which they are."""
    taken = -rng.standard_exponential(len(points)) < log_odds
    for old, new in ((state.coords, points), (state.log_prob, heights), (state.blobs, blobs)):
        old[taken] = new[taken]
    return taken


def _blobs(proposal: Proposal, points: Array) -> Array:
    return np.column_stack(proposal.mixture.density(points))


def walk(
    problem: Problem,
    proposal: Proposal,
    start: Walk,
    kept: int,
    rng: np.random.Generator,
    boost: Array | None = None,
) -> tuple[Walk, Lessons]:
    """``kept`` more steps from the end of ``start``, and what a warm-up can learn from them.

    ``boost`` is for warm-up, without blocks: a factor on each of the mixture's weights. The
    posterior is raised along with the mixture, so that light components get more walkers.
    """
    walkers, is_warmup = start.points[-1], boost is not None
    boost = np.ones_like(proposal.mixture.weights) if boost is None else boost
    move = MixtureMove(problem, proposal, boost, rng)
    other: Any = DifferenceMove(problem, proposal, boost, rng)
    share = _DIFFERENCE_SHARES[is_warmup] * min(1, _FEW_DIMENSIONS / walkers.shape[1]) ** 2
    if proposal.blocks:
        other, share = BlockMove(problem, proposal, proposal.blocks, rng), _BLOCK_SHARE
    moves, lessons = [(move, 1 - share), (other, share)], Lessons()
    if proposal.emulator:
        shares = {
            HamiltonianMove: _HAMILTONIAN_SHARE,
            ChosenJumpMove: _CHOSEN_SHARE * (proposal.jumps > 0),
        }
        given = problem, proposal, boost, rng, lessons if is_warmup else None
        moves = [
            (move, 1 - sum(shares.values())),
            *((kind(*given), s) for kind, s in shares.items()),
        ]
    sampler = emcee.EnsembleSampler(*walkers.shape, problem.log_prob, moves=moves, vectorize=True)
    chooser = np.random.RandomState(rng.integers(2**32)).get_state()
    state = emcee.State(walkers, start.heights[-1], _blobs(proposal, walkers), chooser)
    steps = sampler.sample(
        state, iterations=kept, thin_by=start.thin, store=False, skip_initial_state_check=True
    )
    points, heights = zip(*((at.coords.copy(), at.log_prob.copy()) for at in steps), strict=True)
    acceptance = start.acceptance
    if move.tries:
        lessons.tries = tries = Tries(*map(np.concatenate, zip(*move.tries, strict=True)))
        acceptance = np.sum(tries.is_accepted & ~tries.is_local) / max(np.sum(~tries.is_local), 1)
    return Walk(np.array(points), np.array(heights), start.thin, float(acceptance)), lessons
