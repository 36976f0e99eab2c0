import math

import numpy as np
import pytest
from scipy import stats

from sofc_bayes.study.distributions import Distribution

CASES = [
    (Distribution("lognormal", -11.0, 0.8), stats.lognorm(0.8, scale=math.exp(-11))),
    (Distribution("lognormal", -0.5, 0.7, 0, 1), stats.lognorm(0.7, scale=math.exp(-0.5))),
    (Distribution("normal", 3.0, 2.0, -math.inf), stats.norm(3, 2)),
    (Distribution("normal", 1e-5, 8e-6), stats.norm(1e-5, 8e-6)),
    (Distribution("normal", 0.7, 0.4, 0, 1), stats.norm(0.7, 0.4)),
    (Distribution("normal", -1.0, 1.0), stats.norm(-1, 1)),
    (Distribution("uniform", 0.5, 1.5, 0, 1), stats.uniform(0.5, 1)),
    (Distribution("uniform", -3.0, 5.0, -math.inf), stats.uniform(-3, 8)),
    (Distribution("loguniform", 1e-3, 10.0, 0, 1), stats.loguniform(1e-3, 10)),
]
PROBABILITIES = np.array([1e-4, 0.025, 0.3, 0.5, 0.8, 0.975, 1 - 1e-4])


@pytest.mark.parametrize(("prior", "uncut"), CASES)
def test_quantiles_and_density_are_scipys_cut_to_the_limits(prior, uncut):
    below, mass = uncut.cdf(prior.lower), uncut.cdf(prior.upper) - uncut.cdf(prior.lower)
    x = uncut.ppf(below + mass * PROBABILITIES)
    np.testing.assert_allclose(prior.quantile(PROBABILITIES), x, rtol=1e-8)
    np.testing.assert_allclose(prior.log_density(x), uncut.logpdf(x) - math.log(mass), atol=1e-9)
    assert prior.median == pytest.approx(x[3])


@pytest.mark.parametrize("prior", [prior for prior, _ in CASES])
def test_the_map_from_a_standard_normal_has_an_inverse(prior):
    z = np.linspace(-5, 5, 41)
    np.testing.assert_allclose(prior.to_normal(prior.from_normal(z)), z, atol=1e-6)


@pytest.mark.parametrize("prior", [prior for prior, _ in CASES])
def test_nothing_lies_outside_the_support(prior):
    low, high = prior.support
    x = prior.from_normal([-40, -9, 9, 40])
    assert np.all((x >= low) & (x <= high))
    assert np.all(prior.log_density([low - 1, high + 1, np.nan]) == -np.inf)


@pytest.mark.parametrize(
    ("typed", "truth"),
    [
        ({"distribution": "normal", "mean": 10, "sd": 2}, stats.truncnorm(-5, np.inf, 10, 2)),
        ({"distribution": "Gaussian", "interval": [98.04, 101.96]}, stats.norm(100, 1.00002)),
        ({"distribution": "lognormal", "interval": [4, 25]}, stats.lognorm(0.467504, scale=10)),
        (
            {"distribution": "log-normal", "median": 10, "factor": 2.5},
            stats.lognorm(0.467504, scale=10),
        ),
        (
            {"distribution": "lognormal", "mean": 11.331485, "sd": 6.039005},
            stats.lognorm(0.5, scale=10),
        ),
        ({"distribution": "uniform", "bounds": [5, 20]}, stats.uniform(5, 15)),
        ({"distribution": "loguniform", "bounds": ["5000 nm", 20]}, stats.loguniform(5, 20)),
    ],
)
def test_each_way_of_writing_a_prior(build, typed, truth):
    prior = build(cell={"active_thickness": typed | {"unit": "um"}}).priors["active_thickness"]
    np.testing.assert_allclose(prior.quantile(PROBABILITIES) * 1e6, truth.ppf(PROBABILITIES), 1e-5)


def test_a_spread_in_celsius_is_a_difference(build):
    typed = {"distribution": "normal", "mean": 800, "sd": 5, "unit": "°C"}
    assert build({"temperature": typed}).priors["temperature"] == Distribution("normal", 1073.15, 5)


def test_a_current_has_either_sign_and_a_fraction_ends_at_one(build):
    bell = {"distribution": "normal", "mean": 0.9, "sd": 0.2}
    priors = build({"current_density": bell}, cell={"porosity": bell}).priors
    assert priors["current_density"].support == (-math.inf, math.inf)
    assert priors["porosity"].support == (0, 1)
