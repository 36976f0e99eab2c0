"""From the replicates' chains to draws of the exact posterior, and its evidence."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from sofc_bayes._types import Array
from sofc_bayes.sampling.convergence import rough_ess
from sofc_bayes.sampling.diagnostics import as_chains
from sofc_bayes.sampling.evidence import bridge
from sofc_bayes.sampling.problem import Problem
from sofc_bayes.sampling.run import Replicates
from sofc_bayes.sampling.workers import stream

#: A surrogate is trusted if the correction keeps this share of the effective draws, and if no more
#: than this share of the exact posterior lies where the surrogate's is lower by exp(−this).
_LEAST_EFFICIENCY, _MOST_HIDDEN, _HIDING_ERROR = 0.5, 0.005, 3.0
#: Under this efficiency, its draws are of no use even to a run that was stopped.
_USELESS_EFFICIENCY = 0.02
#: Draws kept for each effective one. With a surrogate, each costs a solution of the exact model.
_DRAWS_PER_ESS, _DRAWS_PER_ESS_IF_CORRECTED = 4.0, 2.0
#: Fresh draws of each replicate's proposal: for the evidence, and to look for hidden mass.
#: A very costly model gets fewer.
_EVIDENCE_DRAWS, _HIDDEN_DRAWS = 1024, 128
#: The work of one batch of exact solutions: about two seconds.
_BATCH_WORK = 4e5


class Corrected(NamedTuple):
    #: (replicates, draws, dimensions) in the order of ``as_chains``, and the exact ln p there.
    points: Array
    log_probs: Array
    #: Of each replicate.
    log_evidences: Array
    evidence_errors: Array
    #: Each replicate's walkers, and how many kept steps there are from one draw to the next.
    walkers: int
    thin: int = 1
    #: The share of the effective sample size that the correction keeps.
    efficiency: float = 1.0
    #: Standard deviation of the surrogate's error in ln L.
    error: float = 0.0
    #: The share of the exact posterior that lies where the surrogate's is far too low.
    hidden: float = 0.0

    @property
    def is_useless(self) -> bool:
        return self.efficiency < _USELESS_EFFICIENCY

    @property
    def is_trusted(self) -> bool:
        return self.efficiency >= _LEAST_EFFICIENCY and self.hidden <= _MOST_HIDDEN


def correct(run: Replicates, exact: Problem) -> Corrected:
    """Thin the chains, and if they are not of the ``exact`` problem, resample them for it."""
    fast, seed, mapper = run.problem, run.seed, run.mapper
    points, log_probs, thin = _thinned(
        *run.state.draws(), _DRAWS_PER_ESS if fast is exact else _DRAWS_PER_ESS_IF_CORRECTED
    )
    replicates, _, walkers, dimensions = points.shape
    mixtures = [each.mixture for each in run.state.replicates]

    def weigh(k: int) -> tuple[float, float, Array, Array]:
        """ln evidence and its error; fresh draws of the proposal, and their log weights."""
        proposal, rng = mixtures[k], stream(seed, "evidence", k, run.state.pieces)
        trial = proposal.sample(int(np.clip(_BATCH_WORK / fast.cost, 256, _EVIDENCE_DRAWS)), rng)
        of_trial = fast.log_prob(trial) - proposal.log_density(trial)
        density = proposal.log_density(points[k].reshape(-1, dimensions)).reshape(-1, walkers)
        return *bridge(log_probs[k] - density, of_trial), trial, of_trial

    log_evidences, errors, trials, _ = map(
        np.array, zip(*mapper(weigh, range(replicates)), strict=True)
    )
    plain = Corrected(as_chains(points), as_chains(log_probs), log_evidences, errors, walkers, thin)
    if fast is exact:
        return plain

    # A chain repeats a point whenever it refuses a move. Short batches let a time limit hold.
    distinct, copies = np.unique(plain.points.reshape(-1, dimensions), axis=0, return_inverse=True)
    batches = np.array_split(
        distinct, min(len(distinct), 4 + int(len(distinct) * exact.cost / _BATCH_WORK))
    )
    solved = np.concatenate(mapper(exact.log_prob, batches))[copies]
    gap = solved.reshape(replicates, -1) - plain.log_probs
    if not np.isfinite(gap).any(axis=1).all():
        return plain._replace(efficiency=0.0, error=np.inf)
    weights = np.exp(gap - gap.max(axis=1, keepdims=True))
    rows = (
        np.arange(replicates)[:, None],
        _resampled(weights, stream(seed, "resample", run.state.pieces)),
    )

    def hidden(k: int) -> tuple[Array, Array]:
        """The chain cannot show a region that the surrogate keeps it out of. The proposal can."""
        trial = trials[k, : int(np.clip(_BATCH_WORK / exact.cost, 16, _HIDDEN_DRAWS))]
        log_probs = exact.log_prob(trial)
        with np.errstate(invalid="ignore"):
            is_hidden = log_probs - fast.log_prob(trial) > np.median(gap) + _HIDING_ERROR
        return log_probs - mixtures[k].log_density(trial), is_hidden

    log_weights, is_hidden = map(
        np.concatenate, zip(*mapper(hidden, range(replicates)), strict=True)
    )
    means = weights.mean(axis=1)
    return plain._replace(
        points=plain.points[rows],
        log_probs=(plain.log_probs + gap)[rows],
        log_evidences=log_evidences + logsumexp(gap, axis=1) - np.log(gap.shape[1]),
        evidence_errors=np.hypot(
            errors, weights.std(axis=1) / means / np.sqrt(run.ess / replicates)
        ),
        efficiency=float(np.mean(means**2 / (weights**2).mean(axis=1))),
        error=float(gap[np.isfinite(gap)].std()),
        hidden=float(
            np.exp(log_weights[is_hidden] - log_evidences.mean() - np.median(gap)).sum()
            / len(log_weights)
        ),
    )


def _thinned(points: Array, log_probs: Array, per_ess: float) -> tuple[Array, Array, int]:
    """The draws, thinned to at least this many for each effective one; and by what factor."""
    steps = points.shape[1]
    thin = max(1, int(log_probs.size / per_ess / rough_ess(points)))
    kept = np.arange(steps - 1, -1, -thin)[: max(2, steps // thin // 2 * 2)][::-1]
    return points[:, kept], log_probs[:, kept], thin


def _resampled(weights: Array, rng: np.random.Generator) -> Array:
    """For each row of weights, as many of its columns, by systematic resampling.

    That keeps the draws in order, with copies side by side, so the effective sample size that
    ArviZ finds afterwards pays for the unequal weights.
    """
    marks = np.arange(weights.shape[1]) + rng.random((len(weights), 1))
    edges = weights.cumsum(axis=1) / weights.mean(axis=1, keepdims=True)
    return np.array(list(map(np.searchsorted, edges, marks))).clip(max=weights.shape[1] - 1)
