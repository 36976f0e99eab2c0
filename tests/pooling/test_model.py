"""The hierarchical model, on cells whose likelihoods are known."""

import numpy as np
import pytest
from scipy.stats import binom, truncnorm

from sofc_bayes.analysis.pooling import hierarchy
from sofc_bayes.analysis.pooling.batch import chance_of_no_gap
from sofc_bayes.analysis.pooling.likelihoods import Normal
from sofc_bayes.analysis.pooling.model import Covariate, pool_draws
from tests.pooling import stand_ins
from tests.pooling.stand_ins import ERRORS, SEEN, USUAL, WITH_SUM, covers

TYPICAL = np.array([0.8, -0.3, 0.5, -0.7, 1.0])


def direct_fit(data, rng, count=150_000):
    """The same hierarchy on the data themselves: draws of its prior, weighted by the evidence."""
    spread = rng.lognormal(np.log(hierarchy.SPREAD_MEDIAN), hierarchy.SPREAD_LOG_SD, (count, 5))
    common = spread * rng.uniform(-1, 1, (count, 5))
    between = common[:, :, None] * common[:, None] + (spread**2 - common**2)[:, None] * np.eye(5)
    scatter = SEEN @ between @ SEEN.T + np.diag(ERRORS**2)
    mean, cells = data.mean(axis=0), len(data)
    of_mean, squares = scatter / cells + SEEN @ SEEN.T, (data - mean).T @ (data - mean)
    inverse = np.linalg.inv(of_mean)
    deviance = (cells - 1) * np.linalg.slogdet(scatter)[1] + np.linalg.slogdet(of_mean)[1]
    deviance += (np.linalg.inv(scatter) * squares).sum(axis=(1, 2)) + inverse @ mean @ mean
    weights = np.exp((deviance.min() - deviance) / 2)
    assert weights.sum() ** 2 / (weights**2).sum() > 1500
    rows = rng.choice(count, 4000, p=weights / weights.sum())
    gain = SEEN.T @ inverse[rows]
    root = np.linalg.cholesky(np.eye(5) - gain @ SEEN)
    typical = gain @ mean + (root @ rng.standard_normal((len(rows), 5, 1)))[..., 0]
    return typical, spread[rows]


def test_it_agrees_with_a_direct_joint_fit_whatever_priors_the_cells_had():
    rng = np.random.default_rng(1)
    data = stand_ins.measure(stand_ins.cells(TYPICAL, 0.2 * np.eye(5), 6, rng), rng)
    # Narrow and wide priors on either side of zero, whose average is the standard normal.
    centre, mixed = np.array([0, 0, 0.5, 0.5, 0]), np.array([0, 0, 1.0, 0, 0])
    spread = np.eye(5) - np.outer(centre, centre)
    priors = [Normal(sign * centre, spread + sign * 0.4 * np.diag(mixed)) for sign in (1, -1)] * 3
    found = stand_ins.pool(data, rng, priors=priors)
    for ours, direct in zip((found.typical[0], found.spread), direct_fit(data, rng), strict=True):
        for p in (0.05, 0.5, 0.95):
            shares = np.mean(ours[:, :5] < np.quantile(direct, p, axis=0), axis=0)
            np.testing.assert_allclose(shares, p, atol=0.06 if p == 0.5 else 0.03)


def test_many_cells_that_return_the_prior_yield_the_prior():
    rng = np.random.default_rng(2)
    draws = [rng.standard_normal((400, 3)) for _ in range(60)]
    found = pool_draws(draws, [Normal(np.zeros(3), np.eye(3))] * 60, np.ones(3), [0] * 60, [], rng)
    np.testing.assert_allclose(found.typical[0].std(axis=0), 1, atol=0.08)
    np.testing.assert_allclose(np.log(found.spread).std(axis=0), hierarchy.SPREAD_LOG_SD, atol=0.1)
    assert not found.averaged.any()


def test_a_plateau_is_not_multiplied_into_a_peak():
    """Every cell shows only that the value is above zero."""
    rng = np.random.default_rng(3)
    draws = [truncnorm(0, np.inf).rvs((2000, 1), rng) for _ in range(30)]
    found = pool_draws(draws, [Normal(np.zeros(1), np.eye(1))] * 30, np.ones(1), [0] * 30, [], rng)
    assert covers(found.typical[0], 0.1) and covers(found.typical[0], 1.9)
    assert found.averaged[0] == pytest.approx(1)


def test_cells_are_shrunk_as_far_as_their_errors_allow_and_carried_by_a_law():
    rng = np.random.default_rng(4)
    truths, steps = stand_ins.cells(TYPICAL, 0.1 * np.eye(5), 16, rng), np.tile([0.0, 1.0], 8)
    data = stand_ins.measure(truths + np.outer(0.9 * steps, [0, 0, 1, 0, 0]), rng)
    found = stand_ins.pool(data, rng, covariates=[Covariate(2, steps, 0.0, 1.0)])
    assert found.coefficients.mean() == pytest.approx(0.9, abs=0.15)
    assert covers(found.typical[0], TYPICAL @ WITH_SUM).all() and covers(found.spread, 0.1)[2]
    alone, shrunk = (x.mean(axis=1) - truths @ WITH_SUM for x in (found.alone, found.shrunk))
    assert shrunk[:, 3].std() < 0.6 * alone[:, 3].std()
    np.testing.assert_allclose(shrunk[:, 5], alone[:, 5], atol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("count", [3, 8, 30])
def test_intervals_cover_as_they_claim(count, runs=60):
    shares = stand_ins.coverage(count, runs, seed=count)
    print(f"{count} cells; typical, spread, next cell:", shares.mean(axis=1).round(3), shares)
    assert shares.min() >= binom.ppf(0.001, runs, 0.95) / runs
    np.testing.assert_allclose(shares.mean(axis=1), 0.95, atol=0.03)


@pytest.mark.slow
def test_equal_groups_are_called_different_no_more_often_than_the_interval_allows(runs=60):
    rng, chances = np.random.default_rng(5), []
    for _ in range(runs):
        data = stand_ins.measure(stand_ins.cells(*stand_ins.batch(rng), 8, rng), rng)
        found = stand_ins.pool(data, rng, [0, 1] * 4, [USUAL] * 8)
        chances.append([chance_of_no_gap(gap, 6) for gap in np.diff(found.typical, axis=0)[0].T])
    claimed = np.sum(np.min(chances, axis=1) < 0.05 / len(chances[0]))
    print(f"A difference was claimed in {claimed} of {runs} pairs of equal groups.")
    assert claimed <= binom.ppf(0.99, runs, 0.05)
