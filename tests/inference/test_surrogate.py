import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import sofc_bayes as sb
from sofc_bayes.inference import cache, preparation, sampler
from sofc_bayes.inference.training import with_surrogates
from sofc_bayes.sampling.workers import serial
from tests.studies import FREQUENCY, all_fixed_but, codes, design, disagreement, sample, synthetic

LOADED = {"current_density": 3000.0, "steam": 0.15}
SMALL = {"frequency": FREQUENCY[::3], "priors": all_fixed_but("lambda", "sigma_i", "i_star", "b_h")}


@pytest.fixture(scope="module")
def study():
    return synthetic(LOADED, **SMALL)


@pytest.fixture(scope="module")
def exact(study):
    return sample(replace(study, model=replace(study.model, surrogate=False)))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SOFC_BAYES_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def plan(study):
    stages = []
    return preparation.prepare(study, serial, stages.append), "Training the surrogate" in stages


def test_cold_warm_and_exact_fits_agree(study, exact, folder):
    cold, warm = sample(study), sample(study)
    assert cold.converged and exact.converged
    assert cold.run.surrogate["used"] and not exact.run.surrogate["used"]
    assert 0 < cold.run.surrogate["errors"]["s0"] < 0.3
    np.testing.assert_array_equal(cold.draws["lambda"], warm.draws["lambda"])
    assert disagreement(cold, exact) < 4
    assert cold.run.log_evidence == pytest.approx(exact.run.log_evidence, abs=0.05)
    rows = cold.rows(5)
    np.testing.assert_allclose(
        cold.log_likelihood.ravel()[rows], sb.log_likelihood(study, cold.values(rows))
    )


@pytest.mark.parametrize(("factor", "used"), [(1.004, True), (1.03, False), (1.3, False)])
def test_a_spoiled_surrogate_costs_time_and_not_accuracy(study, exact, monkeypatch, factor, used):
    good, _ = plan(study)
    surrogate = good.fast.models[0].surrogate
    spoiled = with_surrogates(good.exact, [surrogate._replace(shapes=factor * surrogate.shapes)])
    monkeypatch.setattr(sampler, "prepare", lambda *_: good._replace(fast=spoiled))
    fit = sample(study)
    assert fit.converged
    assert fit.run.surrogate["used"] == used
    assert fit.run.surrogate["efficiency"] < 0.99 or not used
    assert disagreement(fit, exact) < 4


def test_any_seed_finds_the_entry_and_a_damaged_one_is_rebuilt(study, folder):
    first, trained = plan(study)
    (path,) = folder.iterdir()
    assert trained and not plan(study)[1]
    header, arrays = cache.load(cache.key_of(study))
    cache.store(header["key"], header, arrays | {"0.coefficients": 2 * arrays["0.coefficients"]})
    assert plan(study)[1]
    path.write_bytes(path.read_bytes()[:1000])
    again, trained = plan(study)
    assert trained
    np.testing.assert_array_equal(
        again.fast.models[0].surrogate.shapes, first.fast.models[0].surrogate.shapes
    )


def test_the_key_covers_data_priors_and_the_model_version(study, monkeypatch):
    others = [synthetic(LOADED, seed=2, **SMALL), synthetic(LOADED, frequency=FREQUENCY[::3])]
    keys = [cache.key_of(s) for s in (study, *others)]
    monkeypatch.setattr(cache, "MODEL_VERSION", -1)
    assert len({*keys, cache.key_of(study)}) == 4


def test_the_cache_is_bounded_shared_and_may_be_unwritable(folder, monkeypatch):
    arrays = {"a": np.arange(10_000.0)}
    monkeypatch.setattr(cache, "MOST_BYTES", 200_000)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: cache.store("same", {}, arrays), range(20)))
    np.testing.assert_array_equal(cache.load("same")[1]["a"], arrays["a"])
    os.utime(next(folder.iterdir()), (0, 0))
    (folder / "mine.txt").write_text("not the cache's")
    cache.store("b", {}, arrays), cache.store("c", {}, arrays)
    assert sorted(path.name for path in folder.iterdir()) == [
        "mine.txt",
        "surrogate-b.npz",
        "surrogate-c.npz",
    ]
    monkeypatch.setenv("SOFC_BAYES_CACHE", str(folder / "mine.txt" / "below a file"))
    cache.store("d", {}, arrays)
    assert cache.load("d") is None


def test_auto_takes_the_cheapest_model_that_is_good_enough():
    study = synthetic({}, {"current_density": 0.05}, {"current_density": 200.0}, **SMALL)
    result = sb.Result(sample(study))
    assert result.posterior.run.anodes == ["analytical", "analytical", "numerical"]
    assert "analytical_invalid" not in codes(result)
    assert "numerical anode model" in next(note for note in result.notes if note.startswith("s2"))


def test_the_closed_form_under_load_is_warned_of(study):
    result = sb.Result(sample(replace(study, model=replace(study.model, anode="analytical"))))
    assert {"analytical_invalid", "utilisation"} <= codes(result)


@pytest.mark.parametrize(("current", "gas"), [(1e7, "hydrogen"), (-1e6, "steam")])
def test_a_study_beyond_the_limiting_current_is_refused(current, gas):
    with pytest.raises(sb.InputError, match=f"beyond the limiting current.*{gas} would run out"):
        sb.fit(design({"current_density": current}))
