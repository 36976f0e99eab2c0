import runpy
from pathlib import Path

import numpy as np
import pytest

import sofc_bayes as sb

EXAMPLE = Path(__file__).parents[2] / "examples" / "campaign"


def test_the_data_are_what_their_script_writes(tmp_path):
    runpy.run_path(str(EXAMPLE / "make_data.py"))["main"](tmp_path)
    for name in ("standard.csv", "twin.csv", "thin.csv"):
        new, old = (sb.read_spectra(f / name)[0] for f in (tmp_path, EXAMPLE / "studies"))
        np.testing.assert_allclose(new.impedance, old.impedance, rtol=1e-5)


@pytest.mark.slow
def test_the_real_difference_is_found_and_the_prior_s_is_not_called_real(tmp_path):
    done = sb.run_campaign(EXAMPLE / "campaign.yaml", tmp_path, seed=1)
    found = {(d.first, d.second, d.quantity): d.verdict for d in done.comparison.differences}
    real = {key for key, verdict in found.items() if verdict == "real"}
    true = {"R_ion", "R_ct", "C_s", "R_pol"}
    assert real <= {(cell, "thin", name) for cell in ("standard", "twin") for name in true}
    for cell in ("standard", "twin"):
        assert found[cell, "thin", "R_pol"] == "real"
        assert found[cell, "thin", "C_dl"] == "depends on the prior"
