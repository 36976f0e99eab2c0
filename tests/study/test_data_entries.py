"""A study's entries for spectra and curves: their units, lists and long files."""

import numpy as np
import pytest

from sofc_bayes.errors import InputError
from sofc_bayes.workflow.studies import make_study
from tests.spectra.instruments import CURVES, rows


def test_a_unit_that_cannot_be_read_is_not_taken_from_the_cell(tmp_path):
    (tmp_path / "a.csv").write_text("f (Hz),Z' (m? cm2),Z'' (m? cm2)\n" + rows("{f},{re},{im}"))
    spectra = [{"file": tmp_path / "a.csv", "temperature": 900.0}]
    model = {"anode": "none", "arcs": 1}
    with pytest.raises(InputError, match=r"cannot be read, in \"Z' \(m\? cm2\)"):
        make_study(name="a", cell={"unit": "ohm cm2"}, spectra=spectra, model=model)


def with_curve(**curve):
    cell = {"area": 16e-4, "support_thickness": 3e-4, "pressure": 1e5, "temperature": 1023.0}
    cell |= {"steam": 0.5, "fuel_flow": "24 Nl/h"}
    return make_study(name="a", cell=cell, spectra=[], curves=[curve], model={"whole_cell": True})


def test_a_loggers_curve_is_averaged_in_bins_of_current(tmp_path):
    current = np.linspace(0, 8, 4000)
    voltage = 0.96 - 0.03 * current + np.random.default_rng(0).normal(0, 1e-3, 4000)
    points = np.c_[current, voltage]
    np.savetxt(tmp_path / "iv.csv", points, "%.6f", ",", header="I (A),U (V)", comments="")
    (curve,) = with_curve(file=tmp_path / "iv.csv").curves
    np.testing.assert_allclose(curve.voltage, 0.96 - 0.03 * curve.current, atol=1e-3)
    assert curve.scatter == pytest.approx(1e-3, rel=0.05)
    assert "4,000 rows were averaged in 200 bins of current." in curve.notes


def test_a_curve_may_be_plain_lists_and_its_unit_may_not_contradict_its_file(tmp_path):
    current = [0, 1, 2, 3, 4, 5]
    (curve,) = with_curve(current=current, voltage=[1 - 0.03 * i for i in current], unit="A").curves
    assert curve.current.tolist() == current
    (tmp_path / "iv.csv").write_bytes(CURVES["csv"])
    with pytest.raises(InputError, match="unit is mA, but the file"):
        with_curve(file=tmp_path / "iv.csv", unit="mA")
