import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import sofc_bayes as sb
from sofc_bayes.analysis.calibration import Calibration
from sofc_bayes.sampling import diagnostics, ensemble
from sofc_bayes.sampling.evidence import bridge
from sofc_bayes.sampling.mixture import Component, Mixture
from sofc_bayes.sampling.modes import label_modes
from sofc_bayes.sampling.survey import Survey
from sofc_bayes.sampling.warmup import Warmup
from sofc_bayes.sampling.workers import serial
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


@pytest.mark.parametrize("name", ["sigma_i", "noise", "porosity", "L_cab"])
def test_one_free_parameter_against_quadrature(name):
    study = synthetic(priors=all_fixed_but(name))
    fit = sample(study)
    draws = fit.flat(name)
    grid, step = np.linspace(
        *(draws.mean() + 8 * draws.std() * np.array([-1, 1])), 2001, retstep=True
    )
    density = sb.log_posterior(study, {name: grid})
    assert fit.converged
    assert fit.run.log_evidence == pytest.approx(logsumexp(density) + np.log(step), abs=0.02)
    cumulative = np.exp(density - logsumexp(density)).cumsum()
    assert stats.kstest(draws, lambda x: np.interp(x, grid, cumulative)).statistic < 0.04


def two_modes(points):
    """A wide bent mode with 70% of the mass, and one a thousand times higher with 30%."""
    x, y, z = points.T
    bent = stats.norm.logpdf([x, 5 * (y - x**2), z]).sum(axis=0) + np.log(5 * 0.7)
    narrow = stats.norm.logpdf(points, [0, -6, 0], 0.05).sum(axis=1) + np.log(0.3)
    return np.logaddexp(bent, narrow) + 10


def test_modes_are_weighed_by_mass_and_the_evidence_is_right():
    precisions = np.array([np.diag([1.0, 25, 1]), 400 * np.eye(3)])
    survey = Survey(
        np.array([[0.0, 0, 0], [0, -6, 0]]), precisions, np.arange(2), np.arange(2), np.full(2, 0.5)
    )
    warmup, rng = Warmup(two_modes, 0, serial), np.random.default_rng(0)
    mixture, tuning, walkers, *_ = warmup.settle(warmup.spread(survey, 256), 0, 12)
    leg = ensemble.run_leg(two_modes, mixture, tuning, walkers[0], 60, 2, rng)
    points, trial = leg.points[10:].reshape(-1, 3), mixture.sample(8000, rng)
    mode = label_modes(mixture, points)[1]
    assert np.mean(mode == 1) == pytest.approx(0.3, abs=0.02)
    assert np.mean((mode == 1) == (points[:, 1] < -3)) > 0.999
    assert points[mode == 0, 0].std() == pytest.approx(1, abs=0.06)
    evidence, error = bridge(leg.log_ratio[10:].T, two_modes(trial) - mixture.density(trial)[0])
    assert abs(evidence - 10) < 4 * error < 0.05


def test_the_mixture_is_normalised_and_its_local_steps_preserve_it():
    rng = np.random.default_rng(1)
    x = rng.standard_normal((3000, 2))
    bent = np.column_stack([x[:, 0], 0.3 * x[:, 1] + 0.4 * x[:, 0] ** 2])
    mixture = Mixture.of([Component.fit(bent, np.ones(3000))], np.ones(1))
    axis, step = np.linspace(-25, 25, 700, retstep=True)
    grid = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    assert np.exp(mixture.density(grid)[0]).sum() * step**2 == pytest.approx(1, abs=0.002)
    start = moved = mixture.sample(20_000, rng)
    for _ in range(20):
        moved = mixture.step(moved, np.zeros(20_000, int), np.full(20_000, 0.5), rng)
    assert all(stats.ks_2samp(a, b).pvalue > 0.001 for a, b in zip(start.T, moved.T, strict=True))


def small_design():
    return design(frequency=FREQUENCY[::4], priors=all_fixed_but("sigma_i", "R_hfr", "noise"))


def test_a_short_calibration_passes():
    calibration = sb.calibrate(small_design(), runs=40, seed=1, workers=1)
    assert calibration.passed
    assert calibration.unconverged == 0


def test_a_broken_sampler_fails_the_same_check(monkeypatch):
    honest = ensemble._Sampler.compute_log_prob

    def overconfident(self, coords):
        log_prob, blobs = honest(self, coords)
        return 6 * log_prob, blobs

    monkeypatch.setattr(ensemble._Sampler, "compute_log_prob", overconfident)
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


def test_the_diagnostics_are_those_of_arviz():
    rng = np.random.default_rng(0)
    draws = np.exp(rng.standard_normal((4, 500)).repeat(2, axis=1) * [[1], [1], [1], [1.5]])
    ours, arviz = diagnostics.mixing(draws), diagnostics.stats()
    assert ours.ess_bulk == pytest.approx(arviz.ess(draws, method="bulk"))
    assert ours.r_hat == pytest.approx(arviz.rhat(draws))
