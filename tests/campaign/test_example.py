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
    true = {"R_ion", "R_ct", "C_s", "R_pol", "ASR", "R_anode", "f_anode"}
    assert real <= {(cell, "thin", name) for cell in ("standard", "twin") for name in true}
    for cell in ("standard", "twin"):
        assert found[cell, "thin", "R_pol"] == "real"
        assert found[cell, "thin", "C_dl"] == "depends on the prior"


@pytest.mark.slow
def test_the_pooled_example_finds_what_it_says(tmp_path):
    file = Path(__file__).parents[2] / "examples" / "pooling" / "campaign.yaml"
    done = sb.run_campaign(file, tmp_path, seed=1, ess=400)
    assert not done.failed and len(done.fitted) == 16
    assert {d.quantity for d in done.pool.differences if d.differs} - {"ASR"} == {"R_hfr"}
    learnt, literature = done.pool.ranking.ranks
    assert learnt.name == "learnt" and literature.less_evident
    assert sb.pool(tmp_path).groups == ["old", "new"]
    assert not sb.run_campaign(file, tmp_path).fitted
