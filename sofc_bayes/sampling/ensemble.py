"""One emcee ensemble, with moves that handle all of its walkers in one call."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import emcee
import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.sampling.blocks import SHARED, Blocks, Terms
from sofc_bayes.sampling.mixture import Mixture, pick

LogProb = Callable[[Array], Array]


class Tuning(NamedTuple):
    """How the mixture move proposes."""

    #: The share of proposals that are independent draws of the mixture, and so can change mode.
    jumps: float
    #: The typical size of the other, local, steps: between 0 and 1.
    size: float


_BLOCK_TUNING = Tuning(jumps=0.5, size=0.7)
_SWEEPS, _BLOCK_SHARE = 3, 0.4
#: The mean number of evaluations in a walker's step when there are blocks; else it is 1.
BLOCK_COST = 1 + 2 * _SWEEPS * _BLOCK_SHARE


class Leg(NamedTuple):
    """A stretch of one ensemble's run."""

    #: (kept steps, walkers, dimensions); the last is where the walkers now stand.
    points: Array
    #: (kept steps, walkers): ln of the target over the mixture's density.
    log_ratio: Array
    #: Accepted and proposed jumps, then accepted and proposed local steps.
    counts: Array


class _Sampler(emcee.EnsembleSampler):
    """Without emcee's loop over walkers. A walker's blob is the mixture's log density at its
    position, followed by each component's share of it."""

    def __init__(
        self, walkers: Array, log_prob: LogProb, mixture: Mixture, boost: Array | None, moves: Any
    ) -> None:
        super().__init__(*walkers.shape, log_prob, moves=moves, vectorize=True)
        self._log_prob, self._mixture, self._boost = log_prob, mixture, boost

    def compute_log_prob(self, coords: Array) -> tuple[Array, Array]:
        log_prob, (density, shares) = self._log_prob(coords), self._mixture.density(coords)
        if self._boost is not None:
            log_prob = log_prob - np.log(shares @ (1 / self._boost))
        return log_prob, np.column_stack([density, shares])


def _metropolis(
    state: emcee.State, rows: Array, new: emcee.State, log_odds: Array, rng: np.random.Generator
) -> Array:
    accepted = -rng.standard_exponential(len(rows)) < log_odds
    for field in ("coords", "log_prob", "blobs"):
        getattr(state, field)[rows[accepted]] = getattr(new, field)[accepted]
    return accepted


def _propose(
    mixture: Mixture, tuning: Tuning, points: Array, shares: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """New points, by a step that is reversible for the mixture, and which of them are jumps.

    A jump is an independent draw. A local step picks one of the components that claim the point,
    in proportion to their ``shares``, and moves within it.
    """
    jump = rng.random(len(points)) < tuning.jumps
    which = pick(np.where(jump[:, None], mixture.weights, shares), rng)
    # A few steps are far shorter than the rest, for walkers where the mixture is poor.
    local = np.minimum(tuning.size * np.exp(0.7 - rng.gamma(2, 0.55, len(points))), 0.99)
    return mixture.step(points, which, np.where(jump, 1.0, local), rng), jump


class MixtureMove(emcee.moves.Move):
    """Proposals that are reversible for the mixture, so that only target/mixture decides."""

    def __init__(self, mixture: Mixture, tuning: Tuning, rng: np.random.Generator) -> None:
        self.mixture, self.tuning, self.rng = mixture, tuning, rng
        self.counts = np.zeros(4)

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Array]:
        shares = state.blobs[:, 1:]
        points, jump = _propose(self.mixture, self.tuning, state.coords, shares, self.rng)
        new = emcee.State(points, *model.compute_log_prob_fn(points))
        with np.errstate(invalid="ignore"):
            log_odds = (new.log_prob - new.blobs[:, 0]) - (state.log_prob - state.blobs[:, 0])
        accepted = _metropolis(state, np.arange(len(points)), new, log_odds, self.rng)
        self.counts += [*(part.sum() for kind in (jump, ~jump) for part in (accepted & kind, kind))]
        return state, accepted


class BlockMove(emcee.moves.Move):
    """Gibbs sweeps over the blocks of a joint fit.

    One evaluation tries new own coordinates for every spectrum, and each is accepted or not by its
    own term. The next tries new shared coordinates, which the own ones follow along the trend.
    """

    def __init__(
        self, terms: Terms, blocks: Blocks, mixture: Mixture, rng: np.random.Generator
    ) -> None:
        self.terms, self.blocks, self.mixture, self.rng = terms, blocks, mixture, rng

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Array]:
        trend, groups = self.blocks.trend, self.blocks.trend.groups()
        points, heights = state.coords.copy(), self.terms(state.coords)
        turns = [[k for k in groups if k != SHARED], [k for k in groups if k == SHARED]]
        for owners in _SWEEPS * turns:
            rest = points - trend(points)
            log_odds = {k: self._vary(rest, groups[k], self.blocks.mixtures[k]) for k in owners}
            new = rest + trend(rest)
            new_heights = self.terms(new)
            for k in owners:
                # Whatever follows the shared coordinates is accepted with them.
                columns, terms = (slice(None),) * 2 if k == SHARED else (groups[k], [k])
                with np.errstate(invalid="ignore"):
                    gain = (new_heights[:, terms] - heights[:, terms]).sum(axis=1)
                taken = (-self.rng.standard_exponential(len(gain)) < gain + log_odds[k])[:, None]
                points[:, columns] = np.where(taken, new[:, columns], points[:, columns])
                heights[:, terms] = np.where(taken, new_heights[:, terms], heights[:, terms])
        accepted = (points != state.coords).any(axis=1)
        state.coords, state.log_prob = points, heights.sum(axis=1)
        state.blobs = np.column_stack(self.mixture.density(points))
        return state, accepted

    def _vary(self, rest: Array, columns: Array, mixture: Mixture) -> Array:
        """Propose these columns in place. Returns ln of the mixture's density, old over new."""
        old = np.ascontiguousarray(rest[:, columns])
        density, shares = mixture.density(old)
        rest[:, columns] = _propose(mixture, _BLOCK_TUNING, old, shares, self.rng)[0]
        return density - mixture.density(rest[:, columns])[0]


class DifferentialMove(emcee.moves.Move):
    """Differential evolution, which owes nothing to the mixture and so works where that is poor."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Array]:
        rng, (count, dimensions) = self.rng, state.coords.shape
        moving, guides = np.array_split(rng.permutation(count), [count * 3 // 4])
        first, second = state.coords[rng.choice(guides, (2, len(moving)))]
        scale = 2.38 / np.sqrt(2 * dimensions) * np.exp(rng.uniform(-2.5, 0.3, (len(moving), 1)))
        points = state.coords[moving] + scale * (first - second)
        new = emcee.State(points, *model.compute_log_prob_fn(points))
        accepted = np.zeros(count, dtype=bool)
        with np.errstate(invalid="ignore"):
            log_odds = new.log_prob - state.log_prob[moving]
        accepted[moving] = _metropolis(state, moving, new, log_odds, rng)
        return state, accepted


def run_leg(
    log_prob: LogProb,
    mixture: Mixture,
    tuning: Tuning,
    walkers: Array,
    kept: int,
    thin: int,
    rng: np.random.Generator,
    boost: Array | None = None,
    blocks: tuple[Terms, Blocks] | None = None,
) -> Leg:
    """Run ``kept × thin`` steps from ``walkers``, keeping every ``thin``-th.

    ``boost`` is for warm-up: the factor by which each of the mixture's weights was raised. The
    target is then raised with it, so that light components get more than their share of walkers.
    ``blocks`` adds moves that take the spectra apart. They know of no boost.
    """
    move = MixtureMove(mixture, tuning, rng)
    moves = [(move, 0.92), (DifferentialMove(rng), 0.08 if tuning.jumps else 0.0)]
    if blocks:
        moves.append((BlockMove(*blocks, mixture, rng), _BLOCK_SHARE / (1 - _BLOCK_SHARE)))
    sampler = _Sampler(walkers, log_prob, mixture, boost, moves)
    chooser = np.random.RandomState(rng.integers(2**32))
    start = emcee.State(walkers, random_state=chooser.get_state())
    points, log_ratio = [], []
    for state in sampler.sample(
        start, iterations=kept, thin_by=thin, store=False, skip_initial_state_check=True
    ):
        points.append(state.coords.copy())
        log_ratio.append(state.log_prob - state.blobs[:, 0])
    return Leg(np.array(points), np.array(log_ratio), move.counts)
