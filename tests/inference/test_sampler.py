import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import sofc_bayes as sb
from sofc_bayes.analysis.calibration import Calibration
from sofc_bayes.model.problem import CellProblem
from tests.studies import (
    BUTTON,
    FREQUENCY,
    all_fixed_but,
    design,
    quantile_errors,
    reference,
    sample,
    synthetic,
)


@pytest.mark.parametrize("seed", [1, 2])
def test_the_button_cell_matches_its_exact_posterior(seed):
    fit, known = sample(sb.load_study(BUTTON), seed, ess=4000), reference("button")
    assert fit.converged
    assert min(mixing.ess for mixing in fit.mixing.values()) >= 4000
    assert max(quantile_errors(fit.draws, known).values()) < 4
    assert fit.run.log_evidence == pytest.approx(known["log_evidence"], abs=0.05)
    assert np.mean(fit.mode == 0) > 0.99


@pytest.mark.parametrize(
    ("name", "prior"),
    [
        ("sigma_i", None),
        ("noise", None),
        ("porosity", None),
        # The truth is 0.165, so the first bound cuts the posterior.
        ("sigma_i", {"distribution": "loguniform", "bounds": [0.1645, 1000.0]}),
        ("sigma_i", {"distribution": "uniform", "bounds": [0.0, 50.0]}),
    ],
)
def test_one_free_parameter_against_quadrature(name, prior):
    study = synthetic(priors=all_fixed_but(name) + [{name: prior}] * bool(prior))
    fit = sample(study)
    draws = fit.flat(name)
    grid, step = np.linspace(
        *(draws.mean() + 8 * draws.std() * np.array([-1, 1])), 4001, retstep=True
    )
    density = sb.log_posterior(study, {name: grid})
    assert fit.converged
    assert fit.run.log_evidence == pytest.approx(logsumexp(density) + np.log(step), abs=0.02)
    cumulative = np.exp(density - logsumexp(density)).cumsum()
    assert stats.kstest(draws, lambda x: np.interp(x, grid, cumulative)).statistic < 0.04


def small_design():
    return design(frequency=FREQUENCY[::4], priors=all_fixed_but("sigma_i", "R_hfr", "noise"))


def test_a_short_calibration_passes():
    calibration = sb.calibrate(small_design(), runs=40, seed=1, workers=1)
    assert calibration.passed
    assert calibration.unconverged == 0


def test_a_broken_sampler_fails_the_same_check(monkeypatch):
    honest = CellProblem.log_prob
    monkeypatch.setattr(CellProblem, "log_prob", lambda self, points: 6 * honest(self, points))
    assert not sb.calibrate(small_design(), runs=20, seed=1, workers=1).passed


def test_the_calibration_bands_pass_uniform_ranks_and_catch_a_bias():
    rng = np.random.default_rng(0)
    uniform = [Calibration("", 0, {str(k): rng.random(200) for k in range(5)}) for _ in range(30)]
    assert sum(not calibration.passed for calibration in uniform) <= 1
    biased = stats.norm.cdf(rng.standard_normal(200) + 0.6)
    assert Calibration("", 0, {"a": biased, "b": rng.random(200)}).failed == ["a"]


def test_a_joint_fit_recovers_its_truth():
    study = synthetic({}, {"steam": 0.5}, {"pressure": 3e5}, cell={"porosity": 0.35})
    fit = sample(study)
    assert fit.converged
    assert {"R_hfr[s0]", "R_hfr[s2]", "i_star[s1]", "R_ion", "R_tr[s2]"} <= fit.draws.keys()
    assert np.log(fit.flat("lambda")).std() < 0.03
    assert 0.001 < np.mean(fit.flat("lambda") < 0.076) < 0.999
