"""Pooling real fits of small synthetic cells, through the public interface."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import sofc_bayes as sb
from sofc_bayes.analysis.pooling import findings
from tests.comparison import small
from tests.promises.interface import command
from tests.studies import DATA, codes

#: With these free, a spectrum fixes C_dl × active_thickness and the like, but none of them alone.
FREE = {"sigma_i": small.between(0.03, 1), "C_dl": small.between(5e5, 2e7)}
SIZE = small.SIZE | {"active_thickness": small.between(5e-6, 4e-5)}
SCATTER = np.exp(0.1 * np.array([-1.2, 0.9, 0.1, -0.5, 1.3, -0.6]))


def truth(k, r_hfr=1.0):
    factors = {"R_hfr": r_hfr * SCATTER[k], "i_star": SCATTER[k - 2], "C_dl": SCATTER[k - 3]}
    return {name: small.KNOWN[name] * factor for name, factor in factors.items()}


def fit(name, k, r_hfr=1.0, **keys):
    return small.fit(name, k, truth(k, r_hfr), entries=FREE, cell=SIZE, **keys)


@pytest.fixture(scope="module")
def results():
    return [fit(f"cell-{k}", k) for k in range(5)]


@pytest.fixture(scope="module")
def batch(results):
    return sb.pool(results)


def holds(interval, value):
    return interval.lower < value < interval.upper


def test_the_batch_fixes_what_its_cells_measure_and_no_more(batch, results):
    assert holds(batch.typical("R_hfr"), small.KNOWN["R_hfr"]) and holds(batch.spread("R_hfr"), 0.1)
    assert holds(batch.typical("C_s"), small.KNOWN["C_dl"] * 15e-6)
    assert batch.set_by("R_hfr")[0] == batch.set_by("R_anode")[0] == "data"
    # These spectra bound R_ion/R_ct from below only.
    assert any("not good enough for σ_i" in each for each in findings.about_batch(batch))
    alone, pooled = results[0].estimates["active_thickness"], batch.typical("active_thickness")
    assert np.log(pooled.upper / pooled.lower) > 0.9 * np.log(alone.upper / alone.lower)
    assert batch.estimate("cell-1", "R_hfr").median == pytest.approx(truth(1)["R_hfr"], rel=0.02)
    assert batch.converged and batch.warnings == []


def test_the_learnt_prior_serves_the_next_cell_and_not_its_own(batch, results, tmp_path):
    (tmp_path / "prior.yaml").write_text(batch.prior(), encoding="utf-8")

    def under_it(k):
        (spectrum,) = small.study("next", k, truth(k)).spectra
        data = {"frequency": spectrum.frequency, "impedance": spectrum.impedance, "unit": "ohm m2"}
        return sb.make_study(
            name="next",
            cell={name: small.SIZE[name] for name in ("area", "support_thickness")},
            model={"transport": "multicomponent"},
            spectra=[data | small.CONDITIONS],
            priors=[tmp_path / "prior.yaml"],
        )

    learnt, usual = sb.fit(under_it(5), seed=1, ess=400), fit("next", 5)
    assert learnt.log_evidence > usual.log_evidence + 3 and "prior_reused" not in codes(learnt)
    assert learnt.study.correlations["C_dl"]["i_star"] > 0.8
    assert learnt.estimates["C_dl"].upper > 2 * learnt.estimates["C_dl"].lower
    assert "prior_reused" in codes(sb.fit(under_it(0), seed=1, ess=400))


def test_a_cell_that_does_not_belong_is_named_and_groups_are_told_apart(results):
    odd = [fit(f"odd-{k}", k, r_hfr=6) for k in (2, 5)]
    (warning,) = sb.pool([*results, odd[0]]).warnings
    assert warning.startswith("odd-2 does not belong: its R_hfr")
    batch = sb.pool(groups={"old": results, "new": odd})
    table = batch.table("differences").set_index("parameter")
    assert set(table.index[table["differs"]]) <= {"R_hfr", "ASR"} and table["differs"]["R_hfr"]
    assert table["lower"]["R_hfr"] < 6 < table["upper"]["R_hfr"] and not batch.warnings


def test_values_are_carried_to_the_first_cells_temperature(results):
    factor = np.exp(6e4 / 8.314 * (1 / 973.15 - 1 / 1073.15))
    cold = fit("cold", 5, r_hfr=factor, spectra=[{"temperature": "700 C"}])
    batch = sb.pool([*results[:4], cold])
    assert holds(batch.estimate("cold", "R_hfr"), truth(5)["R_hfr"])
    assert batch.spread("R_hfr").upper < 0.4 and "R_pol" not in batch.quantities
    assert any("temperature" in note for note in batch.notes)


def test_what_cannot_be_pooled_gets_a_clear_message(results):
    first, second, third, *_ = results
    with pytest.raises(sb.InputError, match="two cells or more, and this gives 1"):
        sb.pool(first)
    with pytest.raises(sb.InputError, match="the same cell as cell-0"):
        sb.pool(first, first.with_interval(0.9))
    study = replace(second.study, model=replace(second.study.model, transport="dusty_gas"))
    with pytest.raises(sb.InputError, match=r"different models \(transport\)"):
        sb.pool(first, sb.fit(sb.simulate(study, small.KNOWN, seed=1).study, seed=1, ess=200))
    with pytest.raises(sb.InputError, match="no group holds cell-2"):
        sb.pool(third, groups={"a": first, "b": second})
    run = replace(third.posterior.run, ending="budget")
    batch = sb.pool(first, second, replace(third, posterior=replace(third.posterior, run=run)))
    assert batch.warnings == ["cell-2 is left out: it should not be quoted (not converged)."]


def test_the_command_pools_results_of_the_first_release(tmp_path):
    study = sb.load_study(DATA / "format-1" / "study.yaml")
    old = sb.load_result(DATA / "format-1")
    truths = {label: old.estimates[label].median for label in study.priors}
    other = replace(sb.simulate(study, truths, seed=2).study, name="<b>other</b>")
    sb.fit(other, seed=1, ess=200, output=tmp_path / "other", report=False)
    out = tmp_path / "out"
    status, printed = command(
        "pool", str(DATA / "format-1"), str(tmp_path / "other"), "-o", str(out)
    )
    assert status == 0 and "2 cells" in printed
    page = (out / "pool.html").read_text(encoding="utf-8")
    assert "figure-forest" in page and "synthetic" in page and "<b>other" not in page
    with (out / "cells.csv").open(encoding="utf-8-sig", newline="") as file:
        assert {row["cell"] for row in csv.DictReader(file)} == {old.name, "<b>other</b>"}
    assert sb.load_study(
        DATA / "format-1" / "study.yaml", priors=[out / "prior.yaml"]
    ).circular_priors
