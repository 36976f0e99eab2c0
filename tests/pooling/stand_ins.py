"""Batches whose cells have known likelihoods, so that their posteriors need no fit.

Five parameters have standard normal priors. A cell measures the sum of the first two closely and
neither alone, the third closely, the fourth roughly, and the fifth not at all. The sum is also
given, as a derived quantity.
"""

import numpy as np

from sofc_bayes.analysis.pooling import hierarchy
from sofc_bayes.analysis.pooling.likelihoods import Normal
from sofc_bayes.analysis.pooling.model import pool_draws

SEEN = np.array([[1.0, 1, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, 0, 1, 0]])
ERRORS = np.array([0.02, 0.02, 0.3])
WITH_SUM = np.vstack([np.eye(5), SEEN[0]]).T
USUAL = Normal(np.zeros(5), np.eye(5))


def batch(rng):
    """Typical values, and a square root of the covariance, from the model's own prior."""
    spread = rng.lognormal(np.log(hierarchy.SPREAD_MEDIAN), hierarchy.SPREAD_LOG_SD, 5)
    share = rng.uniform(-1, 1, 5)
    root = np.vstack([np.diag(spread * np.sqrt(1 - share**2)), spread * share])
    return rng.standard_normal(5), root


def cells(typical, root, count, rng):
    return typical + rng.standard_normal((count, len(root))) @ root


def measure(truths, rng):
    return truths @ SEEN.T + rng.normal(0, ERRORS, (len(truths), 3))


def fit(data, rng, prior=USUAL):
    """Draws of the exact posterior."""
    before, weighted = np.linalg.inv(prior.covariance), SEEN.T / ERRORS**2
    covariance = np.linalg.inv(before + weighted @ SEEN)
    mean = covariance @ (before @ prior.mean + weighted @ data)
    return rng.multivariate_normal(mean, covariance, 2000) @ WITH_SUM


def pool(data, rng, groups=None, priors=None, covariates=()):
    priors = priors or [USUAL] * len(data)
    draws = [fit(each, rng, prior) for each, prior in zip(data, priors, strict=True)]
    return pool_draws(draws, priors, np.ones(5), groups or [0] * len(data), covariates, rng)


def covers(draws, truth):
    lower, upper = np.quantile(draws, [0.025, 0.975], axis=0)
    return (lower < truth) & (truth < upper)


def coverage(count, runs, seed, spread=None):
    """(3, quantities): of the typical value, the spread and the next cell."""
    rng, hits = np.random.default_rng(seed), []
    for _ in range(runs):
        typical, root = batch(rng)
        root = root if spread is None else spread * np.eye(5)
        *truths, following = cells(typical, root, count + 1, rng)
        found = pool(measure(np.array(truths), rng), rng)
        hits.append(
            [
                covers(found.typical[0], typical @ WITH_SUM),
                covers(found.spread, np.linalg.norm(root @ WITH_SUM, axis=0)),
                covers(found.next_cell[0], following @ WITH_SUM),
            ]
        )
    return np.mean(hits, axis=0)
