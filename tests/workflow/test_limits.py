"""Limits on time and evaluations hold in every stage, and the progress is kept and shown."""

import math
import re
import time

import numpy as np
import pytest

import sofc_bayes as sb
from sofc_bayes.files import write_arrays
from sofc_bayes.inference import sampler
from sofc_bayes.model.likelihood import Likelihood
from sofc_bayes.model.observations import observations
from sofc_bayes.model.problem import CellProblem
from sofc_bayes.model.terms import Term
from sofc_bayes.sampling.workers import LimitReached, Limits, parallel
from sofc_bayes.study.serialise import fingerprint
from sofc_bayes.workflow import progress
from tests.studies import FREQUENCY, all_fixed_but, synthetic
from tests.whole_cell.cells import design

QUICK = {"ess": 200, "report": False, "model_check": False}


@pytest.fixture(scope="module")
def study():
    return synthetic(frequency=FREQUENCY[::4], priors=all_fixed_but("sigma_i", "noise"))


@pytest.fixture(scope="module")
def whole(study):
    return sb.fit(study, seed=1, **QUICK)


@pytest.mark.parametrize("most", [100, 6000])
def test_a_budget_holds_before_there_are_chains(study, whole, tmp_path, monkeypatch, most):
    counts, honest = [], CellProblem._in_batches
    monkeypatch.setattr(
        CellProblem, "_in_batches", lambda *given: counts.append(len(given[2])) or honest(*given)
    )
    short = sb.fit(study, seed=1, max_evaluations=most, output=tmp_path, **QUICK)
    assert sum(counts) < most + 1000  # The points that stand in for draws are evaluated too.
    assert not short.converged and "only its starting points" in short.warnings[0].message
    resumed = sb.fit(study, resume=True, output=tmp_path, **QUICK)
    np.testing.assert_array_equal(resumed.draws["sigma_i"], whole.draws["sigma_i"])


@pytest.mark.parametrize("stage", ["Searching for modes", "Warming up"])
def test_a_time_limit_keeps_the_progress(study, whole, tmp_path, monkeypatch, stage):
    def run_out(now, share):
        if now == stage:
            monkeypatch.setattr(time, "perf_counter", lambda: clock() + 1000)

    clock, stages = time.perf_counter, []
    with pytest.raises(sb.TimeLimitError):
        sb.fit(study, seed=1, time_limit=500, output=tmp_path, progress=run_out, **QUICK)
    resumed = sb.fit(
        study, resume=True, output=tmp_path, progress=lambda now, _: stages.append(now), **QUICK
    )
    assert ("Searching for modes" in stages) == (stage == "Searching for modes")
    np.testing.assert_array_equal(resumed.draws["sigma_i"], whole.draws["sigma_i"])


@pytest.mark.parametrize("workers", [1, 2])
def test_a_time_limit_ends_the_building_of_a_likelihood(workers, monkeypatch):
    models, built = observations(design(*({"time": f"{k} h"} for k in range(6)))), []
    honest, limits = Term.block, Limits()

    def slow_block(term, index):
        built.append(index)
        limits.deadline = time.perf_counter() - 1
        return honest(term, index)

    monkeypatch.setattr(Term, "block", slow_block)
    with parallel(workers) as mapper, mapper.within(limits), pytest.raises(LimitReached):
        mapper(Likelihood, [models])
    assert built == [0]
    assert len(Likelihood(models).terms) == 1  # The limit has ended with its block.


@pytest.mark.parametrize("limit", [0, -5, float("nan"), "soon"])
def test_a_senseless_time_limit_is_refused(study, limit):
    with pytest.raises(sb.InputError, match="time limit"):
        sb.fit(study, time_limit=limit)


def test_the_second_fit_can_be_switched_off(study, whole):
    assert not whole.posterior.run.multicomponent
    assert "sigma_i" in sb.fit(study, seed=1, ess=200).posterior.run.multicomponent


def test_a_stopped_fit_keeps_its_first_look_and_a_finished_one_does_not(
    study, tmp_path, monkeypatch
):
    def interrupt(stage, share):
        if stage == "Warming up":
            raise KeyboardInterrupt

    (tmp_path / "first-look.txt").write_text("mine")
    news = []
    with pytest.raises(KeyboardInterrupt):
        sb.fit(study, seed=1, output=tmp_path, progress=interrupt, notify=news.append, **QUICK)
    text = (tmp_path / "first-look.txt").read_text(encoding="utf-8")
    assert text.startswith("Provisional") and (tmp_path / "first-look.png").stat().st_size > 10_000
    # The data have 0.3% of noise on each part, and so 0.42% in all.
    assert 0.3 < float(re.search(r"by ([\d.]+)% of", news[0])[1]) < 0.55
    monkeypatch.setattr(sampler, "_FIRST_LOOK_SECONDS", math.inf)
    sb.fit(study, resume=True, output=tmp_path, **QUICK)
    assert [path.read_text() for path in tmp_path.glob("first-look*")] == ["mine"]


def test_resuming_never_replaces_a_result_with_a_worse_one(study, tmp_path):
    def interrupt(stage, share):
        if stage == "Sampling" and share:
            raise KeyboardInterrupt

    options = QUICK | {"output": tmp_path, "ess": 20_000}
    first = sb.fit(study, seed=1, progress=interrupt, **options)
    assert not first.converged
    # Without the sampler's state the run starts again, and this budget gives it no draws.
    (tmp_path / "sampler.npz").unlink()
    for result in (
        sb.fit(study, resume=True, max_evaluations=100, **options),
        sb.load_result(tmp_path),
    ):
        np.testing.assert_array_equal(result.draws["sigma_i"], first.draws["sigma_i"])


def test_a_foreign_checkpoint_is_set_aside(study, tmp_path):
    np.savez(tmp_path / "checkpoint.npz", mine=[1, 2])
    sb.fit(study, seed=1, output=tmp_path, overwrite=True, **QUICK)
    assert [np.load(path)["mine"].tolist() for path in tmp_path.glob("checkpoint*")] == [[1, 2]]


def test_a_checkpoint_of_the_first_release_starts_again_from_its_seed(study, whole, tmp_path):
    header = {"fingerprint": fingerprint(study), "seed": 1, "ess": 200, "seconds": 3.0}
    header |= {"surrogate_failed": False, "chain": [1, [0.85, 0.5], 20_000, 1, 2, 0]}
    write_arrays(tmp_path / "checkpoint.npz", header, {"points": np.zeros((4, 2, 64, 2))})
    resumed = sb.fit(study, resume=True, output=tmp_path, **QUICK)
    np.testing.assert_array_equal(resumed.draws["sigma_i"], whole.draws["sigma_i"])


def test_a_log_gets_the_time_left_every_few_seconds(monkeypatch, capsys):
    seconds = iter(range(0, 1000, 3))
    monkeypatch.setattr(time, "perf_counter", lambda: next(seconds))
    with progress.progress_line() as show:
        for share in np.arange(10) / 10:
            show("Sampling", share)
    assert capsys.readouterr().err.splitlines() == [
        "Sampling...",
        "Sampling... 40%, about 18 s left in this stage",
        "Sampling... 80%, about 6 s left in this stage",
    ]
