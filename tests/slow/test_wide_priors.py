"""Flat priors of many decades, against quadrature. With -s, each test prints its figures."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import logsumexp

import sofc_bayes as sb
from sofc_bayes.model.observations import observations
from sofc_bayes.model.problem import CellProblem
from sofc_bayes.study.distributions import Distribution
from sofc_bayes.workflow.processes import process_pool
from tests.studies import DATA, design, sample

pytestmark = pytest.mark.slow

WIDE = sb.load_study(DATA / "wide_priors.yaml")
VARIANTS = {
    "as given": {},
    "narrower": {"D_K_h": Distribution("loguniform", 1e-6, 1e-2)},
    "uniform": {"D_K_h": Distribution("uniform", 0.0, 1e-2)},
    "lognormal": {
        "sigma_i": Distribution("lognormal", np.log(0.1), 4.0),
        "D_K_h": Distribution("lognormal", np.log(1e-4), 4.0),
    },
}
LABELS = "sigma_i", "D_K_h", "lambda"


def with_priors(priors):
    entries = {label: replace(WIDE.entries[label], value=prior) for label, prior in priors.items()}
    return replace(WIDE, entries=WIDE.entries | entries)


def quadrature(study):
    """ln evidence, and the 2.5 and 97.5% points of some labels.

    Two coordinates have long tails, and get a grid: the ionic resistance, and the pore diameter,
    on which the spectrum does not depend at all. Given those, the others are nearly Gaussian, and
    are integrated by importance sampling around a least-squares fit that knows no bounds.
    """
    problem, rng = CellProblem(observations(study)), np.random.default_rng(0)
    bells = {k: Distribution("lognormal", np.log(WIDE.priors[k].median), 5.0) for k in WIDE.priors}
    free = CellProblem(
        observations(with_priors({k: bells[k] for k in ("sigma_i", "D_K_h", "C_dl", "i_star")}))
    )
    labels, d = list(study.priors), problem.dimensions
    ion, pore, noise = map(labels.index, ("sigma_i", "D_K_h", "noise"))
    rest = [k for k in range(d) if k not in (ion, pore, noise)]
    guess = {"lambda": 0.08, "D_K_h": 8e-5, "sigma_i": 0.16, "C_dl": 3e6, "b_h": 0.1}
    guess |= {"i_star": 3e8, "R_hfr": 2.7e-5, "L_cab": 4e-7, "noise": 0.005}
    best = free.from_normal(np.array([[free.study.priors[k].to_normal(guess[k]) for k in labels]]))[
        0
    ]

    def misfits(x):
        best[rest] = x
        return free.residuals(best[None])[0, :-d]

    ions, pores = (
        np.append(np.arange(-10.3, -8.6, 0.04), np.arange(-8.6, 8, 0.1)),
        np.arange(-14, 9, 0.15),
    )
    values, log_weights, draws = [], [], 32
    for best[ion], ion_step in zip(ions, np.gradient(ions), strict=True):
        fit = optimize.least_squares(misfits, best[rest], x_scale="jac")
        best[rest], size = fit.x, np.std(fit.fun)
        best[noise] += np.log(size)
        covariance = np.diag(np.full(len(rest) + 1, 0.07**2))
        covariance[:-1, :-1] = np.linalg.inv(fit.jac.T @ fit.jac) * size**2
        gaussian = stats.multivariate_normal(
            best[[*rest, noise]], 1.2 * covariance, allow_singular=True
        )
        points = np.tile(best, (draws * len(pores), 1))
        points[:, [*rest, noise]] = gaussian.rvs(len(points), rng)
        points[:, pore] = np.repeat(pores, draws) + rng.uniform(0, 0.15, len(points))
        volume = np.log(ion_step * 0.15 / draws)
        log_weights.append(
            problem.log_prob(points) - gaussian.logpdf(points[:, [*rest, noise]]) + volume
        )
        found = problem.values(points)
        # Each line of the grid stands for a strip, over which its σ_i are spread.
        found["sigma_i"] = found["sigma_i"] * np.exp(ion_step * rng.uniform(-0.5, 0.5, len(points)))
        values.append([found[label] for label in LABELS])
    log_weights, values = np.concatenate(log_weights), np.hstack(values)
    weights, kept = np.exp(log_weights - log_weights.max()), np.isfinite(log_weights)
    ends = np.quantile(
        values[:, kept], [0.025, 0.975], axis=1, weights=weights[kept], method="inverted_cdf"
    )
    return logsumexp(log_weights), dict(zip(LABELS, ends.T, strict=True))


def misses(fit, log_evidence, ends):
    """How many of its stated errors the evidence, and each interval's ends, are off."""
    rows = sb.Result(fit).estimates
    found = [(fit.run.log_evidence - log_evidence) / fit.run.log_evidence_error]
    for label, (lower, upper) in ends.items():
        row = rows[label]
        found += [(row.lower - lower) / row.lower_error, (row.upper - upper) / row.upper_error]
    return np.abs(found)


@pytest.mark.parametrize("variant", VARIANTS)
def test_twenty_seeds_agree_with_quadrature(variant):
    study = with_priors(VARIANTS[variant])
    known = quadrature(study)
    with process_pool() as pool:
        fits = [fit for fit in pool.map(sample, [study] * 20, range(20)) if fit.converged]
    off = np.array([misses(fit, *known) for fit in fits])
    print(f"\n{variant}: {known}; {len(fits)} converged; off by {np.sqrt(np.mean(off**2)):.2f} rms")
    assert len(fits) >= 18
    assert np.sqrt(np.mean(off**2)) < 1.5 and off.max() < 4.5


def test_calibration_under_the_vague_priors():
    calibration = sb.calibrate(design(priors=["vague"]), runs=100, seed=1)
    assert calibration.failed == []
