"""One emcee ensemble, with moves that handle all of its walkers in one call."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import emcee
import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.inference.mixture import Mixture, pick

LogProb = Callable[[Array], Array]


class Tuning(NamedTuple):
    """How the mixture move proposes."""

    #: The share of proposals that are independent draws of the mixture, and so can change mode.
    jumps: float
    #: The typical size of the other, local, steps: between 0 and 1.
    size: float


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


class MixtureMove(emcee.moves.Move):
    """Proposals that are reversible for the mixture, so that only target/mixture decides.

    A jump is an independent draw. A local step picks one of the components that claim the walker,
    in proportion to their shares, and moves within it.
    """

    def __init__(self, mixture: Mixture, tuning: Tuning, rng: np.random.Generator) -> None:
        self.mixture, self.tuning, self.rng = mixture, tuning, rng
        self.counts = np.zeros(4)

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Array]:
        rng, count = self.rng, len(state.coords)
        jump = rng.random(count) < self.tuning.jumps
        which = pick(np.where(jump[:, None], self.mixture.weights, state.blobs[:, 1:]), rng)
        # A few steps are far shorter than the rest, for walkers where the mixture is poor.
        local = np.minimum(self.tuning.size * np.exp(0.7 - rng.gamma(2, 0.55, count)), 0.99)
        points = self.mixture.step(state.coords, which, np.where(jump, 1.0, local), rng)
        new = emcee.State(points, *model.compute_log_prob_fn(points))
        with np.errstate(invalid="ignore"):
            log_odds = (new.log_prob - new.blobs[:, 0]) - (state.log_prob - state.blobs[:, 0])
        accepted = _metropolis(state, np.arange(count), new, log_odds, rng)
        self.counts += [*(part.sum() for kind in (jump, ~jump) for part in (accepted & kind, kind))]
        return state, accepted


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
) -> Leg:
    """Run ``kept × thin`` steps from ``walkers``, keeping every ``thin``-th.

    ``boost`` is for warm-up: the factor by which each of the mixture's weights was raised. The
    target is then raised with it, so that light components get more than their share of walkers.
    """
    move = MixtureMove(mixture, tuning, rng)
    moves = [(move, 0.92), (DifferentialMove(rng), 0.08 if tuning.jumps else 0.0)]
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
