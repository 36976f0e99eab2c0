"""ArviZ's own functions work on a result, under 0.23 and under 1.x."""

import warnings

import numpy as np
import pytest

import sofc_bayes as sb
from tests.studies import DATA

with warnings.catch_warnings(action="ignore"):
    import arviz

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def result():
    return sb.load_result(DATA / "format-1")


def test_summary_in_laboratory_units(result):
    table, ours = arviz.summary(result.to_arviz("lab")), result.summary("lab")
    for label in ("R_pol[new]", "lambda"):
        assert float(table["mean"][label]) == pytest.approx(ours["median"][label], rel=0.1)
    np.testing.assert_array_equal(result.to_arviz().posterior["lambda"], result.draws["lambda"])
    assert not hasattr(result.to_arviz(log_likelihood=False), "log_likelihood")


def test_loo_and_compare(result):
    chains = result.to_arviz()
    loo = arviz.loo(chains)
    elpd = loo.elpd_loo if arviz.__version__.startswith("0.") else loo.elpd
    assert elpd == pytest.approx(result.leave_one_out.elpd, abs=0.5)
    assert list(arviz.compare({"a": chains, "b": chains}).index.sort_values()) == ["a", "b"]


def test_prior_sensitivity(result):
    chains = result.to_arviz("lab")
    sensitivity = getattr(arviz, "psense", None) or arviz.psens
    if arviz.__version__.startswith("0."):
        to_prior, to_data = (sensitivity(chains, component=k) for k in ("prior", "likelihood"))
    else:
        to_prior, to_data = (sensitivity(chains, group=k) for k in ("prior", "likelihood"))
    assert float(to_prior["R_pol[new]"]) < 0.05 < float(to_data["R_pol[new]"])
