"""The sampler on problems with known answers."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import sofc_bayes as sb
from sofc_bayes.inference.correction import correct
from sofc_bayes.model.observations import observations
from sofc_bayes.model.problem import CellProblem
from sofc_bayes.sampling import convergence, diagnostics
from sofc_bayes.sampling.mixture import Component, Mixture
from sofc_bayes.sampling.modes import label_modes
from sofc_bayes.sampling.optima import Optima, descend, merge
from sofc_bayes.sampling.run import Replicates
from sofc_bayes.sampling.search import Search, find_optima
from sofc_bayes.sampling.starting import rough_draws
from sofc_bayes.sampling.state import State
from sofc_bayes.sampling.workers import Mapper
from tests.sampling.toys import Toy, sampled
from tests.studies import DATA

GRID, STEP = np.linspace(-6, 6, 24_001, retstep=True)


def two_roots(points):
    """x has a wide mode at 1 and a narrow one at −1, and y is bent around it."""
    x, y = points[..., :1], points[..., 1:2]
    return np.concatenate([10 * (x**2 - 1) * np.exp(-0.5 * x), (y - x**2) / 0.01], axis=-1)


def marginal_of_two_roots():
    """ln of the mass at each x of the grid, with y integrated out by hand."""
    in_y = stats.norm.logpdf(GRID**2, scale=np.hypot(1, 0.01)) + np.log(0.01 * np.sqrt(2 * np.pi))
    in_x = stats.norm.logpdf(GRID) - (10 * (GRID**2 - 1) * np.exp(-0.5 * GRID)) ** 2 / 2
    return in_x + in_y + np.log(STEP)


def test_modes_are_weighed_by_mass_and_the_evidence_is_right():
    problem, known = Toy(3, two_roots), marginal_of_two_roots()
    run = sampled(problem, ess=4000)
    found = correct(run, problem)
    points = np.concatenate(found.points)
    mode = label_modes(Mixture.joined([each.mixture for each in run.state.replicates]), points)
    assert np.array_equal(mode == 1, points[:, 0] < 0)
    weight = np.exp(logsumexp(known[GRID < 0]) - logsumexp(known))
    assert mode.mean() == pytest.approx(weight, abs=0.025)
    assert np.all(abs(found.log_evidences - logsumexp(known)) < 4 * found.evidence_errors)
    assert found.evidence_errors.max() < 0.05


def test_replicates_that_know_different_modes_try_more_draws_and_then_pool():
    problem, known = Toy(3, two_roots), marginal_of_two_roots()
    apart = []
    for seed, x in enumerate((1, 1, 1, -1)):
        search = Search(descend(problem, np.array([[x, 1.0, 0.0]])), is_done=True)
        alone = Replicates(problem, State(search), seed, 500, Mapper(), count=1)
        alone.prepare()
        apart += alone.state.replicates
    stages = []
    run = Replicates(problem, alone.state._replace(replicates=apart), 0, 2000, Mapper())
    run.report = lambda stage, share: stages.append(stage)
    run.sample(2000)
    assert run.state.poolings == 1 and stages.index("Warming up") > 3
    weight = np.exp(logsumexp(known[GRID < 0]) - logsumexp(known))
    shares = (run.state.draws()[0][..., 0] < 0).mean(axis=(1, 2))
    assert shares == pytest.approx([weight] * 4, abs=0.07)


def test_a_mode_that_the_simpler_problem_lacks_is_found():
    problem, known = Toy(3, two_roots), marginal_of_two_roots()
    problem.simpler = lambda: [Toy(3, lambda x: 10 * (x[..., :2] - [-1, 1]))]
    weight = np.exp(logsumexp(known[GRID < 0]) - logsumexp(known))
    assert (sampled(problem).state.draws()[0][..., 0] < 0).mean() == pytest.approx(weight, abs=0.04)


def test_a_thin_winding_ridge_is_followed_to_its_ends():
    problem = Toy(4, lambda x: (x[..., 1:2] - np.sin(2 * x[..., :1])) / 0.01)
    known = stats.norm.pdf(GRID) * stats.norm.pdf(np.sin(2 * GRID))
    ends = np.interp([0.025, 0.975], known.cumsum() / known.sum(), GRID)
    draws = sampled(problem).state.draws()[0][..., 0]
    assert [np.mean(draws < end) for end in ends] == pytest.approx([0.025, 0.975], abs=0.012)


def test_the_mixture_is_normalised_and_its_local_steps_preserve_it():
    rng = np.random.default_rng(1)
    x = rng.standard_normal((3000, 2))
    bent = np.column_stack([x[:, 0], 0.3 * x[:, 1] + 0.4 * x[:, 0] ** 2])
    mixture = Mixture.of([Component.fit(bent, np.ones(3000), 3000)], np.ones(1))
    axis, step = np.linspace(-25, 25, 700, retstep=True)
    grid = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    assert np.exp(mixture.log_density(grid)).sum() * step**2 == pytest.approx(1, abs=0.002)
    start = moved = mixture.sample(20_000, rng)
    for _ in range(20):
        moved = mixture.step(moved, np.zeros(20_000, int), np.full(20_000, 0.5), rng)
    assert all(stats.ks_2samp(a, b).pvalue > 0.001 for a, b in zip(start.T, moved.T, strict=True))


def test_a_tail_that_one_replicate_alone_has_is_seen_though_r_hat_is_blind_to_it():
    series = np.random.default_rng(0).standard_normal((4, 16, 64, 2))
    assert not convergence.disagree(series).any()
    series[1:, ..., 1] = np.where(series[1:, ..., 1] > 1.75, 1.0, series[1:, ..., 1])
    chains = diagnostics.as_chains(series)[..., 1]
    assert diagnostics.mixing(chains).r_hat < 1.01
    assert convergence.disagree(series).tolist() == [False, True]
    # One replicate has 4% of its draws beyond the end that the other three put at 1.75.
    assert diagnostics.error_of_share(chains > 1.75, 4096) == pytest.approx(0.01, abs=0.002)


def test_r_hat_is_split_in_time_and_is_that_of_arviz():
    series = np.random.default_rng(0).standard_normal((4, 40, 64))
    assert diagnostics.mixing(diagnostics.as_chains(series)).r_hat < 1.01
    series += np.linspace(0, 3, 40)[:, None]
    chains = diagnostics.as_chains(series)
    ours, arviz = diagnostics.mixing(chains), diagnostics.stats()
    assert ours.r_hat > 1.15 and convergence.drifts(series[..., None])
    assert ours.r_hat == pytest.approx(arviz.rhat(chains))
    assert ours.ess_bulk == pytest.approx(arviz.ess(chains, method="bulk"))
    np.testing.assert_array_equal(diagnostics.as_steps(chains, 64), series)


def test_a_narrow_peak_on_a_wide_ridge_is_an_optimum_of_its_own():
    points, widths = np.array([[0.0], [0.5], [2.0], [2.01]]), np.array([3.0, 2.9, 0.1, 0.1])
    heights = np.array([0.0, -0.1, 1.0, 0.9])
    ends = Optima(points, widths[:, None, None] ** -2, heights + np.log(widths), np.ones(4))
    assert merge([ends]).points.tolist() == [[0.0], [2.0]]


def test_starting_points_reach_the_end_of_a_flat_tail_of_many_decades():
    """By quadrature, a tenth of this posterior has D_K_h above 0.01, and it is flat up to 1."""
    problem = CellProblem(observations(sb.load_study(DATA / "wide_priors.yaml")))
    optima = find_optima(problem, 0, Mapper())
    for seed in range(3):
        points = rough_draws(problem, optima, np.random.default_rng(seed)).points
        assert problem.values(points)["D_K_h"].max() > 0.5
