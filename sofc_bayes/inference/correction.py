"""From a chain of the surrogate's posterior to draws of the exact one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.inference.preparation import Route
from sofc_bayes.model.problem import CellProblem
from sofc_bayes.sampling.chain import Chain
from sofc_bayes.sampling.warmup import ENSEMBLES
from sofc_bayes.sampling.workers import Mapper, stream

_LEAST_EFFICIENCY = 0.5
_USELESS_EFFICIENCY = 0.02
_MOST_HIDDEN = 0.005


class Corrected(NamedTuple):
    #: (ensembles, draws, dimensions), and ln(exact target / proposal) there.
    points: Array
    log_ratio: Array
    #: The same ratio at fresh draws of the proposal.
    proposal_ratio: Array
    #: The share of the draws' worth that the correction keeps.
    efficiency: float = 1.0
    #: Standard deviation of the surrogate's error in ln L.
    error: float = 0.0
    #: The share of the exact posterior that lies where the surrogate's is far too low.
    hidden: float = 0.0

    @property
    def useless(self) -> bool:
        """The surrogate's posterior is not even a good start for the exact one."""
        return self.efficiency < _USELESS_EFFICIENCY

    @property
    def trusted(self) -> bool:
        return self.efficiency >= _LEAST_EFFICIENCY and self.hidden <= _MOST_HIDDEN


def correct(route: Route, chain: Chain, seed: int, mapper: Mapper) -> Corrected:
    """Importance resampling with the exact model.

    Systematic resampling keeps the draws in order, with copies side by side, so the effective
    sample size that ArviZ finds afterwards pays for the unequal weights.
    """

    def heights(target: CellProblem, points: Array) -> Array:
        return np.array(mapper(target.log_prob, points))

    rng, mixture = stream(seed, "correct", chain.attempt, chain.legs), chain.proposal.mixture
    points, log_ratio = chain.draws()
    count = 512 if route.exact.is_slow else 2048
    trial = mixture.sample(ENSEMBLES * count, rng).reshape(ENSEMBLES, count, -1)
    trial_heights = heights(route.exact, trial)
    trial_ratio = trial_heights - np.array(mapper(lambda part: mixture.density(part)[0], trial))
    if route.fast is route.exact:
        return Corrected(points, log_ratio, trial_ratio.ravel())

    gap = heights(route.exact, points) - heights(route.fast, points)
    if not np.isfinite(gap).any(axis=1).all():
        return Corrected(points, log_ratio, trial_ratio.ravel(), 0.0, np.inf)
    weights = np.exp(gap - gap.max())
    efficiency = weights.mean() ** 2 / (weights**2).mean()
    marks = np.arange(gap.shape[1]) + rng.random((ENSEMBLES, 1))
    edges = weights.cumsum(axis=1) / weights.mean(axis=1, keepdims=True).clip(1e-300)
    picks = np.array(list(map(np.searchsorted, edges, marks))).clip(max=gap.shape[1] - 1)
    rows = np.arange(ENSEMBLES)[:, None], picks
    # The chain cannot show a region that the surrogate keeps it out of. The proposal's draws can.
    with np.errstate(invalid="ignore"):
        missed = trial_heights - heights(route.fast, trial) > np.median(gap) + 3
    mass = np.exp(trial_ratio - trial_ratio.max())
    return Corrected(
        points[rows],
        (log_ratio + gap)[rows],
        trial_ratio.ravel(),
        float(efficiency),
        float(gap[np.isfinite(gap)].std()),
        float(mass[missed].sum() / mass.sum()),
    )
