"""A prior file's correlations hold in the density, in draws of the prior, and in a fit."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import sofc_bayes as sb
from sofc_bayes.study.writing import write_study
from tests.studies import all_fixed_but, synthetic

FILE = """name: lab
parameters:
  sigma_i: {distribution: lognormal, median: 0.165, factor: 2, unit: S/m, source: a}
  porosity: {distribution: lognormal, median: 0.1, factor: 1.5, source: a}
  tau_cat: {distribution: lognormal, median: 1, factor: 3, unit: ms, source: a}
  R_cat: {value: 1e-9 ohm cm2, source: a}
  n_cat: {value: 1, source: a}
correlations:
  tau_cat: {sigma_i: -0.9, porosity: 0.2}
"""
CENTRE, SD = np.log([0.165, 1e-3]), np.log([2, 3]) / 1.959964
COVARIANCE = np.array([[1, -0.9], [-0.9, 1]]) * np.outer(SD, SD)


@pytest.fixture
def study_with(tmp_path):
    """Its data fix sigma_i and say nothing of tau_cat. The study overrides the file's porosity."""

    def make(text=FILE):
        (tmp_path / "lab.yaml").write_text(text, encoding="utf-8")
        priors = [*all_fixed_but(), tmp_path / "lab.yaml", {"porosity": 0.35}]
        options = {"extras": ["cathode"], "transport": "multicomponent"}
        return synthetic(priors=priors, truth={"sigma_i": 0.25}, **options)

    return make


def test_the_prior_density_is_that_of_correlated_logarithms(study_with, tmp_path):
    points = np.array([[0.2, 0.1, 0.3], [1e-3, 2e-3, 2e-4]])
    values = dict(zip(("sigma_i", "tau_cat"), points, strict=True))
    known = multivariate_normal(CENTRE, COVARIANCE).logpdf(np.log(points.T)) - sum(np.log(points))
    for study in (study_with(), sb.load_study(write_study(study_with(), tmp_path / "written"))):
        prior = sb.log_posterior(study, values) - sb.log_likelihood(study, values)
        np.testing.assert_allclose(prior, known, atol=1e-4)


def test_a_fit_learns_one_parameter_from_the_other(study_with, tmp_path):
    result = sb.fit(study_with(), seed=1, ess=1000, output=tmp_path / "out", report=False)
    sigma, tau = (np.log(result.draws[name]).ravel() for name in ("sigma_i", "tau_cat"))
    expected = CENTRE[1] - 0.9 * SD[1] / SD[0] * (sigma.mean() - CENTRE[0])
    assert tau.mean() == pytest.approx(expected, abs=0.03)
    assert tau.std() == pytest.approx(SD[1] * np.sqrt(1 - 0.9**2), rel=0.1)
    # The evidence depends on the prior of sigma_i alone.
    apart = sb.fit(study_with(FILE.partition("correlations")[0]), seed=1, ess=1000)
    assert result.log_evidence == pytest.approx(apart.log_evidence, abs=0.1)
    prior = sb.load_result(tmp_path / "out").posterior.prior
    logs = np.log([prior["sigma_i"], prior["tau_cat"]])
    np.testing.assert_allclose(np.cov(logs), COVARIANCE, rtol=0.1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("{sigma_i: -0.9", "{sigma: -0.9", 'Did you mean "sigma_i"'),
        ("{sigma_i: -0.9", "{n_cat: -0.9", "n_cat is fixed"),
        ("-0.9", "-0,9", "decimals with a point"),
        ("-0.9", "-90", "between -1 and 1"),
        ("porosity: 0.2}", "porosity: 0.9}", "cannot all hold"),
        ("0.2}", "0.2}\n  sigma_i: {tau_cat: 0.1}", "once"),
    ],
)
def test_correlations_that_are_refused(study_with, old, new, cause):
    with pytest.raises(sb.InputError, match=f"line .*{cause}"):
        study_with(FILE.replace(old, new))
