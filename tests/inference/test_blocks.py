"""The moves that take the spectra of a joint fit apart."""

import numpy as np
import pytest
from scipy import stats

from sofc_bayes.inference import sampler
from sofc_bayes.model.observations import spectrum_models
from sofc_bayes.model.problem import CellProblem
from sofc_bayes.sampling import warmup
from sofc_bayes.sampling.blocks import SHARED, Blocks, find_owners
from sofc_bayes.sampling.checkpoint import Checkpoint
from sofc_bayes.sampling.ensemble import Tuning, run_leg
from sofc_bayes.sampling.mixture import Component, Mixture
from sofc_bayes.sampling.proposal import Proposal
from sofc_bayes.sampling.workers import serial
from tests.studies import FREQUENCY, all_fixed_but, disagreement, sample, synthetic

GROUPS = 6


def standardised(points):
    """Independent standard normals, if the points follow ``terms``. Each group has a coordinate
    that is bent around the shared one, and a second in a funnel around the first."""
    shared, bent, funnel = points[:, :1], points[:, 1::2], points[:, 2::2]
    first = (bent - shared**2) / 0.5
    return shared, first, funnel * np.exp(-0.4 * first)


@np.errstate(over="ignore")
def terms(points):
    shared, first, second = standardised(points)
    return np.hstack([-(first**2 + second**2) / 2 - 0.4 * first, -(shared**2) / 2])


def test_block_moves_reach_a_known_posterior_from_a_wrong_proposal():
    rng = np.random.default_rng(0)
    start = 0.6 * rng.standard_normal((2000, 1 + 2 * GROUPS))
    start[:, 1::2] += 0.8 * start[:, :1] ** 2
    owners = find_owners(terms, start[:3])
    assert owners.tolist() == [SHARED, *np.repeat(range(GROUPS), 2)]
    mixture = Mixture.of([Component.fit(start, np.ones(2000))], np.ones(1))

    def run(blocks, walkers):
        tuning, apart = Tuning(0.2, 0.5), (terms, blocks)
        return run_leg(
            lambda x: terms(x).sum(axis=1), mixture, tuning, walkers, 1, 60, rng, None, apart
        )

    points = start
    for _ in range(3):
        leg = run(Blocks.fit(owners, points, rng), points)
        points = leg.points[-1]
    for column in np.hstack(standardised(points)).T:
        assert stats.kstest(column, "norm").pvalue > 0.001
    ratio = terms(points).sum(axis=1) - mixture.density(points)[0]
    np.testing.assert_allclose(leg.log_ratio[-1], ratio)


def test_a_coordinate_that_reaches_another_spectrum_is_shared():
    warm = {"distribution": "normal", "mean": 1073.0, "sd": 5.0}
    study = synthetic({"temperature": warm}, {"temperature": warm, "steam": 0.5})
    target = CellProblem(spectrum_models(study))
    z = 0.3 * np.random.default_rng(0).standard_normal((4, target.dimensions))
    points = target.coordinates.from_normal(z)
    owners = dict(zip(study.priors, find_owners(target.terms, points), strict=True))
    np.testing.assert_allclose(target.terms(points).sum(axis=1), target.log_prob(points))
    # D_K_h is given at the first spectrum's temperature, and carried from there to the second's.
    assert owners["temperature[s0]"] == owners["lambda"] == owners["b_h"] == SHARED
    assert owners["R_hfr[s0]"] == owners["noise[s0]"] == 0
    assert owners["temperature[s1]"] == owners["i_star[s1]"] == 1


def test_a_fit_with_blocks_agrees_with_one_without_and_can_be_resumed(monkeypatch, tmp_path):
    free = all_fixed_but("lambda", "sigma_i", "i_star", "R_hfr", "noise")
    study = synthetic({}, {"steam": 0.5}, frequency=FREQUENCY[::3], priors=free)
    plain = sample(study)
    monkeypatch.setattr(Proposal, "is_poor", True)
    monkeypatch.setattr(warmup, "_BLOCK_ROUNDS", 2)
    first = sampler.Sampler(study, Checkpoint("", 2, 2000), serial)
    divided = first.run()
    assert divided.converged and divided.run.blocks and not plain.run.blocks
    assert disagreement(divided, plain) < 4
    assert divided.run.log_evidence == pytest.approx(plain.run.log_evidence, abs=0.05)

    first.state.save(tmp_path / "run.npz")
    target = CellProblem(spectrum_models(study))
    chains = first.state.chain, Checkpoint.load(tmp_path / "run.npz").chain
    np.testing.assert_array_equal(*(c.extended(target, 5, 2, serial).points for c in chains))
