import numpy as np
import pytest

import sofc_bayes as sb
from sofc_bayes.physics.elements import EXTRAS
from tests.studies import TRUTH, synthetic

CATHODE = {"R_cat": 3e-5, "tau_cat": 2e-5}


def test_it_follows_its_formula_plain_and_compiled():
    omega, compiled = np.append(0, np.geomspace(1e-2, 1e8, 40)), np.zeros((1, 2, 41))
    expected = 3e-5 / np.sqrt(1 + 2e-5j * omega)
    EXTRAS["gerischer"].add_to(omega, CATHODE, compiled)
    np.testing.assert_allclose(EXTRAS["gerischer"].impedance(omega, CATHODE)[0], expected, 1e-12)
    np.testing.assert_allclose([1, 1j] @ compiled[0], expected, 1e-10)


def test_it_is_fitted_planned_and_reported(tmp_path):
    fixed = {k: v for k, v in TRUTH.items() if k not in ("lambda", "R_hfr", "noise")}
    study = synthetic(extras=["gerischer"], truth=CATHODE, priors=["literature", fixed])
    result = sb.fit(study, seed=1, ess=400, interval=0.999, output=tmp_path)
    assert "n_cat" not in study.entries
    for name, true in (CATHODE | {"f_cathode": 3**0.5 / (2 * np.pi * 2e-5)}).items():
        assert result.estimates[name].median == pytest.approx(true, rel=0.1)
    assert sb.plan(result, ["R_cat"]).best.widths["R_cat"].predicted > 0
    assert "cathode" in (tmp_path / "report.html").read_text("utf-8")


def test_it_cannot_stand_beside_the_other_cathode():
    with pytest.raises(sb.InputError, match="two forms of the one cathode"):
        synthetic(extras=["cathode", "gerischer"])
