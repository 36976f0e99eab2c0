"""A study means what it meant in the first release, and gives the same posterior."""

import json

import numpy as np
import pytest

import sofc_bayes as sb
from tests.promises import release


def recorded(name):
    return json.loads((release.RECORDS / f"{name}.json").read_text(encoding="utf-8"))


STUDIES = recorded("studies")


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_has_the_same_parameters_and_densities(name):
    then = STUDIES[name]
    study = release.study_of(name, then["data"])
    assert list(study.priors) == list(then["priors"])
    for label, quantiles in then["priors"].items():
        assert study.priors[label].quantile(release.PROBABILITIES) == close(quantiles), label
    assert study.fixed == close(then["fixed"])
    points = {label: np.array(values) for label, values in then["points"].items()}
    for density in ("log_likelihood", "log_posterior"):
        now = getattr(sb, density)(study, points)
        np.testing.assert_allclose(now, then[density], rtol=1e-7, atol=1e-5)
    derived = sb.simulate(study, {k: v[-1] for k, v in points.items()}, seed=1).truth
    assert {label: derived.get(label) for label in then["last_point"]} == close(then["last_point"])


def test_a_stored_result_gives_the_same_summaries():
    then = recorded("stored")
    now = release.summary_of(sb.load_result(release.RECORDS / "posterior.nc"))
    for label, row in then.pop("estimates").items():
        # The first release also said "data" of numbers that move with the priors.
        verdicts = row.pop("determined_by"), now["estimates"][label].pop("determined_by")
        assert verdicts[0] == verdicts[1] or verdicts == ("data", "both"), label
        assert now["estimates"][label] == close(row), label
    assert {key: now[key] for key in then} == close(then, rel=1e-4)


@pytest.mark.parametrize(
    "name",
    [release.FITTED[0], *(pytest.param(k, marks=pytest.mark.slow) for k in release.FITTED[1:])],
)
def test_a_fit_agrees_within_its_monte_carlo_error(name):
    then = recorded("fits")[name]
    result = sb.fit(release.study_of(name, STUDIES[name]["data"]), seed=2)
    assert result.converged
    for label, row in then["estimates"].items():
        now = result.estimates[label]
        variance = sum(1 / min(r["ess_bulk"], r["ess_tail"]) for r in (row, vars(now)))
        for key, p in zip(("lower", "median", "upper"), release.PROBABILITIES, strict=True):
            share = np.mean(result.draws[label] < row[key])
            assert abs(share - p) < 4.5 * np.sqrt(p * (1 - p) * variance), (label, key)
    error = np.hypot(result.log_evidence_error, then["log_evidence_error"])
    assert abs(result.log_evidence - then["log_evidence"]) < 4 * error + 0.05
