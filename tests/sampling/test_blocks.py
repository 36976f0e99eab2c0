"""The moves that take the terms of a joint fit apart."""

import numpy as np
import pytest
from scipy import stats

from sofc_bayes.inference.sampler import Sampler
from sofc_bayes.model.observations import observations
from sofc_bayes.model.problem import CellProblem
from sofc_bayes.sampling import replicate
from sofc_bayes.sampling.adaptation import fit_mixture
from sofc_bayes.sampling.blocks import SHARED, Blocks, owners_of
from sofc_bayes.sampling.checkpoint import Checkpoint
from sofc_bayes.sampling.ensemble import Proposal, Walk, walk
from sofc_bayes.sampling.workers import serial
from tests.studies import FREQUENCY, all_fixed_but, disagreement, sample, synthetic

GROUPS = 6


class Funnels:
    """Each group has a coordinate that is bent around the shared one, and a second in a funnel
    around the first."""

    def standardised(self, points):
        """Independent standard normals, if the points follow the posterior."""
        shared, bent, funnel = points[:, :1], points[:, 1::2], points[:, 2::2]
        first = (bent - shared**2) / 0.5
        return shared, first, funnel * np.exp(-0.4 * first)

    @np.errstate(over="ignore")
    def terms(self, points):
        shared, first, second = self.standardised(points)
        return np.hstack([-(first**2 + second**2) / 2 - 0.4 * first, -(shared**2) / 2])

    def log_prob(self, points):
        return self.terms(points).sum(axis=1)


def test_block_moves_reach_a_known_posterior_from_a_wrong_proposal():
    rng, problem = np.random.default_rng(0), Funnels()
    start = 0.6 * rng.standard_normal((2000, 1 + 2 * GROUPS))
    start[:, 1::2] += 0.8 * start[:, :1] ** 2
    owners, mixture = np.array([SHARED, *np.repeat(range(GROUPS), 2)]), fit_mixture(start, rng)
    path = Walk.at(start, problem.log_prob(start), thin=40)
    for _ in range(3):
        proposal = Proposal(mixture, 0.2, Blocks.fit(owners, path.points[-1], rng))
        path = walk(problem, proposal, path, 1, rng)[0]
    for column in np.hstack(problem.standardised(path.points[-1])).T:
        assert stats.kstest(column, "norm").pvalue > 0.001
    np.testing.assert_allclose(path.heights[-1], problem.log_prob(path.points[-1]))


def test_a_term_changes_only_with_the_coordinates_that_it_is_said_to_depend_on():
    warm = {"distribution": "normal", "mean": 1073.0, "sd": 5.0}
    study = synthetic({"temperature": warm}, {"temperature": warm, "steam": 0.5})
    problem = CellProblem(observations(study))
    point = problem.from_normal(0.3 * np.random.default_rng(0).normal(size=(1, problem.dimensions)))
    terms = problem.terms(point + np.vstack([0 * point, 1e-3 * np.eye(problem.dimensions)]))
    assert not np.any((abs(terms[1:] - terms[0]) > 1e-9).T & ~problem.depends)
    owners = dict(zip(study.priors, owners_of(problem.depends), strict=True))
    # D_K_h is given at the first spectrum's temperature, and carried from there to the second's.
    assert owners["temperature[s0]"] == owners["lambda"] == owners["b_h"] == SHARED
    assert owners["R_hfr[s0]"] == owners["noise[s0]"] == 0
    assert owners["temperature[s1]"] == owners["i_star[s1]"] == 1


def test_a_fit_with_blocks_agrees_with_one_without_and_can_be_resumed(monkeypatch, tmp_path):
    free = all_fixed_but("lambda", "sigma_i", "i_star", "R_hfr", "noise")
    study = synthetic({}, {"steam": 0.5}, frequency=FREQUENCY[::3], priors=free)
    plain = sample(study)
    monkeypatch.setattr(replicate, "_POOR_ACCEPTANCE", 1.0)
    first = Sampler(study, Checkpoint("", 2, 2000), serial)
    divided = first.run()
    assert divided.converged and divided.run.blocks and not plain.run.blocks
    assert disagreement(divided, plain) < 4
    assert divided.run.log_evidence == pytest.approx(plain.run.log_evidence, abs=0.05)

    first.state.save(tmp_path / "run.npz")
    again = Sampler(study, Checkpoint.load(tmp_path / "run.npz"), serial).run()
    np.testing.assert_array_equal(again.draws["lambda"], divided.draws["lambda"])
