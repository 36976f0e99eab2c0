"""Whole cells at full size: the synthetic series, measured cells, and coverage."""

import json

import numpy as np
import pytest

import sofc_bayes as sb
from tests.studies import DATA, disagreement
from tests.whole_cell.cells import FREQUENCY, TRUTH, design, reference_cell, synthetic

pytestmark = pytest.mark.slow

KILOHOUR = 3.6e6


def test_five_seeds_find_the_truth_of_the_series():
    truth = json.loads((DATA / "series" / "truth.json").read_text("utf-8"))
    results = [sb.fit(DATA / "series" / "study.yaml", seed=seed) for seed in range(1, 6)]
    for result in results:
        found = result.estimates
        print(f"\nλ = {found['lambda'].text}, ln evidence {result.log_evidence:.2f}", end="")
        assert result.converged
        assert found["lambda"].upper / found["lambda"].lower < 2
        for name in ("lambda", "pore_diameter", "porosity", *(k for k in truth if k[:2] == "E_")):
            assert found[name].lower < truth[name] < found[name].upper, name
        assert disagreement(results[0].posterior, result.posterior) < 4.5


@pytest.mark.parametrize(
    ("study", "true", "wrong"),
    [
        ("flow-10-per-cent-high.yaml", 0.0768e-4, None),
        ("flow-doubled.yaml", 0.0768e-4, "fuel_flow"),
        ("leak/study.yaml", 0.0694e-4, "steam"),
    ],
)
def test_the_fit_follows_the_data_and_names_a_wrong_input(study, true, wrong):
    result = sb.fit(DATA / "wrong-inputs" / study, seed=1)
    assert result.estimates["R_conv[750C]"].lower < true < result.estimates["R_conv[750C]"].upper
    assert {warning.code for warning in result.warnings} <= {"wrong_condition"}
    assert not wrong or f"The data put {wrong} at" in result.warnings[0].message


def test_the_dtu_spectrum_and_curve(shared):
    result = sb.fit(shared / "measured" / "cells" / "dtu.yaml", seed=1)
    print(f"\nλ = {result.estimates['lambda'].text}", end="")
    assert result.converged
    found = result.estimates["lambda"]
    # The authors' own model of this curve has 0.10.
    assert found.determined_by != "prior" and found.lower < 0.10 < found.upper < 3.5 * found.lower
    assert 0.345e-4 < result.estimates["ASR"].lower < result.estimates["ASR"].upper < 0.365e-4
    assert result.fit_checks[0].physical_rms < 0.004
    assert result.curve_checks[0].residual_rms < 0.004


def test_the_epfl_series_has_its_electrodes_in_order_and_an_anode_that_ages(shared):
    result = sb.fit(shared / "measured" / "cells" / "epfl.yaml", seed=1)
    assert result.converged
    assert [warning.code for warning in result.warnings] == ["kramers_kronig"]
    assert result.estimates["f_cathode[day1]"].upper < 1e3 < result.estimates["f_anode[day1]"].lower
    rates = {rate.title: rate for rate in result.ageing.rates}
    assert rates["active layer"].assigned and rates["active layer"].verdict == "rises"
    assert not rates["cathode"].assigned
    # The cathode can also lie under the gas conversion, in a mode that few random starts reach.
    assert 0.03 < np.mean(result.draws["tau_cat"] > 0.05) < 0.12


def test_calibration_passes_on_a_series():
    spectra = {"voltage": 1.0}, {"steam": "50 %", "oxygen": "100 %"}, {"temperature": "800 degC"}
    free = (
        "lambda",
        "porosity",
        "i_star",
        "E_i_star",
        "tanks",
        "R_hfr",
        "R_cat",
        "E_R_cat",
        "noise",
    )
    errors = ("discrepancy", "diffusivity_factor", "transport_law")
    known = {k: TRUTH[k] for k in design(*spectra).priors if k in TRUTH.keys() - {*free, *errors}}
    calibration = sb.calibrate(design(*spectra, priors=["literature", known]), runs=50, seed=1)
    held = [calibration.coverage(label, 0.95).observed for label in free]
    print(
        f"\n95% intervals held {np.mean(held):.1%}; {calibration.unconverged} unconverged", end=""
    )
    assert calibration.passed, calibration.failed


def test_rates_and_predictions_cover_and_no_ageing_is_invented():
    """Half of the cells age, at rates from the priors. The others do not."""
    spectra = [{"time": f"{500 * k} h", "steam": steam} for k, steam in enumerate((0.2, 0.5, 0.2))]
    rng, held, invented = np.random.default_rng(1), [], 0
    for seed in range(40):
        rates = dict.fromkeys(("rate_lambda", "rate_tau_cat"), 0.0)
        aged = {f"rate_{k}": seed % 2 * 0.3 * rng.normal() for k in ("R_hfr", "R_cat", "i_star")}
        rates |= {name: change / KILOHOUR for name, change in aged.items()}
        free = ("lambda", "R_hfr", "R_cat", "i_star", "order_w", "noise", *aged)
        result = sb.fit(synthetic(*spectra, free=free, truth=rates, seed=seed), seed=seed, ess=400)
        found = {rate.title: rate for rate in result.ageing.rates}
        invented += seed % 2 == 0 and any(r.verdict in ("rises", "falls") for r in found.values())
        with pytest.warns(UserWarning, match="outside"):
            volts = result.predict_voltage(3000.0, steam=0.1, draws=200)[:, 0]
        z = result.predict(10.0, steam=0.35, draws=200)[:, 0]
        pairs = [
            (found["series"].relative * KILOHOUR, aged["rate_R_hfr"]),
            (found["cathode"].relative * KILOHOUR, aged["rate_R_cat"]),
            (
                volts,
                sb.cell_voltage(reference_cell(steam=0.1, current_density=3000.0), ["gerischer"]),
            ),
            (z.real, sb.cell_impedance(10.0, reference_cell(steam=0.35), ["gerischer"]).real),
        ]
        held.append([0.025 < np.mean(draws < true) < 0.975 for draws, true in pairs])
    print(f"\ncoverage {np.mean(held, axis=0)}; ageing invented in {invented} of 20", end="")
    assert np.mean(held, axis=0).min() >= 0.85
    assert invented <= 3


def test_rates_cover_when_the_furnace_wanders():
    """The study states one temperature, and each spectrum was taken 2 K or so off it."""
    rng, held = np.random.default_rng(2), []
    free = ("R_hfr", "R_cat", "i_star", "noise", "discrepancy")
    known = {k: TRUTH[k] for k in design().priors if k in TRUTH and k not in free}
    known |= {"rate_lambda": 0.0, "rate_tau_cat": 0.0}
    for seed in range(30):
        rates = dict(zip(("R_hfr", "R_cat"), 0.1 * rng.standard_normal(2), strict=True))
        spectra = []
        for hours in (0, 250, 500, 750, 1000):
            cell = reference_cell(1023.15 + 2 * rng.standard_normal())
            cell |= {name: cell[name] * np.exp(rate * hours / 1000) for name, rate in rates.items()}
            z = sb.cell_impedance(FREQUENCY, cell, ["gerischer"])
            z = z + 0.002 * abs(z) * (rng.standard_normal((len(z), 2)) @ [1, 1j])
            spectra.append({"impedance": z, "time": f"{hours} h"})
        result = sb.fit(design(*spectra, priors=["literature", known]), seed=seed, ess=200)
        truth = {f"rate_{name}": rate for name, rate in rates.items()} | {"rate_i_star": 0.0}
        below = [np.mean(result.draws[k] * KILOHOUR < true) for k, true in truth.items()]
        held.append([0.025 < share < 0.975 for share in below])
    print(f"\ncoverage of the ohmic, cathode and anode rates: {np.mean(held, axis=0)}", end="")
    assert np.mean(held) >= 0.9


def test_two_hundred_spectra_under_load_hold_their_own_truth():
    """Their own errors average away, and so any flaw in the errors that they share stands out."""
    spectra = [{"time": f"{5 * k} h"} for k in range(200)]
    cell = {"current": None, "current_density": 3000.0, "steam": 0.5}
    study = design(*spectra, cell=cell, frequency=np.geomspace(1e5, 0.1, 61))
    z = np.random.default_rng(1).normal(0, 0.5, len(study.priors))
    truth = {k: float(p.from_normal(x)) for (k, p), x in zip(study.priors.items(), z, strict=True)}
    result = sb.fit(sb.simulate(study, truth | {"noise": 0.003}, seed=1).study, seed=1)
    assert result.converged
    below = {k: np.mean(result.draws[k] < true) for k, true in truth.items() if k != "noise"}
    assert {k: share for k, share in below.items() if not 0.005 < share < 0.995} == {}
