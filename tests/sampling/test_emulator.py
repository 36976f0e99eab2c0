"""Moves that an emulator guides, on a bent posterior whose answer is known."""

import numpy as np
import pytest
from scipy import stats

from sofc_bayes.inference.correction import correct
from sofc_bayes.sampling.checkpoint import Checkpoint
from sofc_bayes.sampling.emulator import Emulator
from sofc_bayes.sampling.hamiltonian import Hamiltonian
from sofc_bayes.sampling.kinks import Kinks
from sofc_bayes.sampling.mixture import Component, Mixture
from sofc_bayes.sampling.moves import Chain, Ensemble
from sofc_bayes.sampling.state import Replicate
from tests.sampling.toys import Toy, sampled

WIDTH = 0.1
GRID, STEP = np.linspace(-6, 6, 6001, retstep=True)
#: The mass at each x of the grid, with its y integrated out by hand.
MASS = stats.norm.pdf(GRID) * stats.norm.pdf(GRID**2 / 2, scale=np.hypot(1, WIDTH))
MASS *= STEP * WIDTH * np.sqrt(2 * np.pi)


def parabolas(pairs):
    """The first half of the coordinates are x, and each of the others lies near its x²/2."""
    problem = Toy(2 * pairs, lambda p: (p[..., pairs:] - p[..., :pairs] ** 2 / 2) / WIDTH)
    problem.cost = 1000.0
    return problem


def share_below(x):
    return np.interp(x, GRID, MASS.cumsum() / MASS.sum())


@pytest.fixture(scope="module")
def run():
    return sampled(parabolas(8), ess=1500)


def test_many_bends_at_once_give_the_right_tails_and_evidence(run):
    assert run.state.emulator
    shares = share_below(run.state.draws()[0][..., :8])
    for end in (0.025, 0.5, 0.975):
        assert np.mean(shares < end) == pytest.approx(end, abs=0.006 if end != 0.5 else 0.02)
    found = correct(run, run.problem)
    assert np.all(abs(found.log_evidences - 8 * np.log(MASS.sum())) < 4 * found.evidence_errors)


def test_a_saved_emulator_goes_on_to_the_same_draws(run, tmp_path):
    Checkpoint("study", run.seed, run.ess, run.state).save(tmp_path / "run.npz")
    both = run.state, Checkpoint.load(tmp_path / "run.npz").run
    ends = [sampled(run.problem, ess=3000, state=state).state.draws()[0] for state in both]
    assert ends[0].shape[1] > run.state.draws()[0].shape[1]
    np.testing.assert_array_equal(*ends)


def test_a_wrong_emulator_leaves_the_posterior_as_it_is():
    rng, count = np.random.default_rng(0), 600
    x = rng.choice(GRID, count, p=MASS / MASS.sum())
    y = rng.normal(x**2 / 2, WIDTH * np.hypot(1, WIDTH)) / (1 + WIDTH**2)
    points, problem = np.column_stack([x, y]), parabolas(1)
    other = Toy(2, lambda p: (p[..., 1:] - p[..., :1] / 4 - 0.3) / 0.4)
    emulator = Emulator.linear(points, other.evaluate(points), Kinks.of(), 0.0, rng)
    mixture = Mixture.of([Component.straight(np.array([0.3, 0.0]), np.eye(2))], np.ones(1))
    start = Chain.at(points, problem.log_prob(points))
    ends = (
        Ensemble(problem, mixture, Hamiltonian.untuned(emulator), rng)
        .extended(start, 40)
        .points[-1]
    )
    assert np.mean(ends[:, 0] != x) > 0.95
    assert stats.kstest(ends[:, 0], share_below).pvalue > 0.001


def test_a_batch_that_lies_wholly_far_out_gives_no_examples():
    rng, problem = np.random.default_rng(0), parabolas(1)
    points = 0.3 * rng.standard_normal((200, 2))
    emulator = Emulator.linear(points, problem.evaluate(points), Kinks.of(), 0.0, rng)
    assert len(emulator.examples(points, problem.evaluate(points))) > 190
    assert len(emulator.examples(1e12 + points, problem.evaluate(1e12 + points))) == 0


def test_training_learns_a_bent_posterior():
    rng, problem = np.random.default_rng(0), parabolas(2)
    x = rng.standard_normal((3000, 2))
    points = np.hstack([x, x**2 / 2 + WIDTH * rng.standard_normal(x.shape)])
    seen, unseen = np.split(points, [2500])
    linear = Emulator.linear(seen, problem.evaluate(seen), Kinks.of(), 0.0, rng)
    trained = linear.trained(linear.examples(seen, problem.evaluate(seen)), rng)
    before, after = (
        np.median(abs(each.log_prob(unseen) - problem.log_prob(unseen)))
        for each in (linear, trained)
    )
    assert after < before / 4


def sawtooth(x):
    return abs(2 * x % 1 - 0.5)


def test_a_ridge_that_zigzags_is_learnt_and_followed():
    """y lies within a tenth of a sawtooth of x, whose teeth are ten times as high."""
    rng, problem = np.random.default_rng(0), Toy(2, None)
    problem.misfits = lambda p: (p[..., 1:] - 2 * sawtooth(p[..., :1])) / WIDTH
    x = rng.standard_normal(3000)
    points = np.column_stack([x, rng.normal(2 * sawtooth(x), WIDTH)])
    kinks = Kinks.of([(0, np.array([-6, 6]), lambda x: [sawtooth(x)])])
    emulator = Emulator.linear(points, problem.evaluate(points), kinks, 0.0, rng)
    emulator = emulator.trained(emulator.examples(points, problem.evaluate(points)), rng)
    hamiltonian = Hamiltonian.untuned(emulator).tuned(points, rng)
    assert hamiltonian.shift[:, 0] == pytest.approx([0, 2], abs=0.05)

    mass = stats.norm.pdf(GRID) * stats.norm.pdf(2 * sawtooth(GRID), scale=np.hypot(1, WIDTH))
    mixture = Mixture.of([Component.straight(np.array([9.0, 9.0]), np.eye(2))], np.ones(1))
    start = np.tile([0.25, 0.0], (600, 1))
    chain = Ensemble(problem, mixture, hamiltonian, rng).extended(
        Chain.at(start, problem.log_prob(start)), 15
    )
    shares = np.interp(chain.points[-1, :, 0], GRID, mass.cumsum() / mass.sum())
    assert stats.kstest(shares, "uniform").pvalue > 0.001


def test_walkers_that_stick_where_the_emulator_is_too_low_are_freed(run):
    """Another posterior, with a wider ridge in one pair, is handed the finished warm-up."""
    wider = parabolas(8)
    widths = WIDTH * np.array([5, *[1] * 7])
    wider.misfits = lambda p: (p[..., 8:] - p[..., :8] ** 2 / 2) / widths
    replicates = []
    for mixture, chain in run.state.replicates:
        start = chain.points[-1].copy()
        start[::10, 8] += 1.0
        replicates.append(Replicate(mixture, Chain.at(start, wider.log_prob(start))))
    state = run.state._replace(replicates=replicates, examples=run.state.examples[:0], trained_at=0)
    ended = sampled(wider, ess=1500, state=state).state
    points = ended.draws()[0]
    misses = points[..., 8] - points[..., 0] ** 2 / 2 / 1.25
    assert misses.std() == pytest.approx(0.5 / np.sqrt(1.25), rel=0.05)


@pytest.mark.parametrize("height", [1.0, 0.1, 1e-4])
def test_a_second_mode_in_many_dimensions_gets_its_own_weight(height):
    """The first coordinate has a root at 1, and one at −1 that is lower by this factor.

    The walkers that start in a light mode are slow to leave it, and may keep up to 1% of the draws.
    """
    fall = np.sqrt(-2 * np.log(height))

    def first(x):
        return np.concatenate(
            [10 * (x**2 - 1) * np.exp(-0.5 * x), fall * (1 - np.tanh(9 * x)) / 2], -1
        )

    bent = parabolas(8)
    problem = Toy(17, lambda p: np.concatenate([bent.misfits(p[..., 1:]), first(p[..., :1])], -1))
    problem.cost = 20.0
    mass = stats.norm.pdf(GRID) * np.exp(-(first(GRID[:, None]) ** 2).sum(axis=1) / 2)
    state = sampled(problem, ess=1000).state
    weight = mass[GRID < 0].sum() / mass.sum()
    assert state.emulator and len(state.search.optima.points) > 1
    error = np.sqrt(weight * (1 - weight) / 1000)
    assert np.mean(state.draws()[0][..., 0] < 0) == pytest.approx(weight, abs=max(3 * error, 0.01))
