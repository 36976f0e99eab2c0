from dataclasses import replace

import numpy as np
import pytest

import sofc_bayes as sb
from sofc_bayes.report.methods import paragraph
from tests.studies import BUTTON, DATA, FREQUENCY, all_fixed_but, codes, design, sample, synthetic


def assessed(study):
    return sb.Result(sample(study))


def warning(result, code):
    return next(warning for warning in result.warnings if warning.code == code)


def test_a_sound_fit_raises_nothing_and_passes_its_checks():
    result = assessed(sb.load_study(BUTTON))
    assert codes(result) == set()
    assert result.leave_one_out.unreliable == 0
    # Leave-one-out pays about one unit for each of the eight numbers that the data fix.
    assert result.posterior.log_likelihood.max() - result.leave_one_out.elpd == pytest.approx(
        8, abs=3
    )
    assert "lambda" in result.sensitivity.leans_on("lambda")
    assert result.sensitivity.leans_on("R_tr") == []


def test_a_missing_arc_is_a_misfit_that_points_to_discrepancy():
    data = {"impedance": synthetic().spectra[0].impedance + 6e-6 / (1 + 1j * FREQUENCY / 0.7)}
    assert "discrepancy: true" in warning(assessed(design(data)), "misfit").message
    assert "misfit" not in codes(assessed(design(data, discrepancy=True)))


def test_the_measured_spectrum_misfits_without_its_extras(shared):
    study = sb.load_study(DATA / "dtu.yaml", data_dir=shared / "reference")
    kept = {k: v for k, v in study.entries.items() if not k.endswith(("_cat", "_conv"))}
    spectrum = replace(study.spectra[0], labels={name: name for name in kept})
    bare = replace(study, entries=kept, spectra=(spectrum,), model=replace(study.model, extras=()))
    assert "misfit" in codes(assessed(bare))


def test_a_noise_level_fixed_too_low_is_a_misfit():
    data = {"impedance": synthetic().spectra[0].impedance}
    result = assessed(design(data, priors=["literature", {"noise": 0.001}]))
    assert "size of the residuals" in warning(result, "misfit").message


def test_the_papers_model_on_conserving_data_is_model_sensitive():
    data = {"impedance": synthetic(transport="multicomponent").spectra[0].impedance}
    result = sb.fit(design(data, cell={"porosity": 0.35}), seed=1)
    assert "misfit" not in codes(result)
    assert {"lambda", "b_h", "D_K_h"} & set(warning(result, "model_sensitive").parameters)


def test_where_the_models_agree_nothing_is_said():
    # A thin support in wet gas has a transport arc far below the noise.
    study = synthetic({"steam": 0.5}, cell={"support_thickness": 2e-6}, truth={"noise": 0.01})
    assert "model_sensitive" not in codes(sb.fit(study, seed=1))


@pytest.mark.parametrize(
    "prior",
    [
        {"distribution": "lognormal", "interval": [1e-8, 1e-7]},
        {"distribution": "uniform", "bounds": [3e-7, 4.1e-7]},
    ],
)
def test_prior_conflict_names_the_parameter(prior):
    result = assessed(synthetic(priors=[*all_fixed_but("noise", "R_hfr"), {"L_cab": prior}]))
    assert warning(result, "prior_conflict").parameters == ("L_cab",)
    assert "above" in warning(result, "prior_conflict").message


def test_lambda_above_the_porosity_is_unphysical():
    study = synthetic(cell={"porosity": 0.05}, priors=all_fixed_but("lambda", "noise"))
    assert "tortuosity below 1" in warning(assessed(study), "unphysical").message


@pytest.mark.parametrize(("flow", "warned"), [(2e-6, True), (1e-4, False)])
def test_high_utilisation(flow, warned):
    spectrum = {"current_density": 1000.0, "fuel_flow": flow}
    study = synthetic(spectrum, priors=all_fixed_but("R_hfr", "noise"), frequency=FREQUENCY[::4])
    assert ("utilisation" in codes(assessed(study))) == warned


def test_student_t_shrugs_off_wild_points():
    impedance, wild = synthetic().spectra[0].impedance, [7, 30, 44]
    impedance[wild] *= [1.15, 0.9, 1 + 0.1j]
    kept = assessed(design({"impedance": impedance}, likelihood="student_t"))
    excluded = assessed(
        design(
            {"impedance": impedance, "exclude": FREQUENCY[wild].tolist()}, likelihood="student_t"
        )
    )
    for label in kept.draws.keys() - {"noise"}:
        shift = kept.estimates[label].median - excluded.estimates[label].median
        assert abs(shift) < 0.5 * excluded.draws[label].std(), label
    assert "100.0 Hz" in warning(kept, "outliers").message
    assert "outliers" not in codes(excluded)


def test_a_drifting_spectrum_fails_kramers_kronig():
    drifting = synthetic().spectra[0].impedance * np.linspace(1, 1.3, 61)
    assert "kramers_kronig" in codes(assessed(design({"impedance": drifting})))


def test_arcs_that_can_trade_places_give_two_modes():
    wide = {"R_conv": {"distribution": "lognormal", "interval": [2e-6, 5e-5]}}
    wide |= {"tau_conv": {"distribution": "lognormal", "interval": [0.02, 5]}}
    alike = wide | {"R_cat": wide["R_conv"], "tau_cat": wide["tau_conv"], "n_cat": 1.0}
    truth = {"R_conv": 1e-5, "tau_conv": 1.0, "R_cat": 2e-5, "tau_cat": 0.1}
    options = {"priors": [*all_fixed_but("noise"), alike], "extras": ["gas_conversion", "cathode"]}
    result = assessed(synthetic(truth=truth, **options))
    assert [mode.weight for mode in result.modes] == pytest.approx([0.5, 0.5], abs=0.04)
    assert sorted(mode.intervals["tau_cat"][0] for mode in result.modes) == pytest.approx(
        [0.1, 1], rel=0.15
    )
    assert "tau_cat" in warning(result, "multimodal").parameters
    assert "noise" not in warning(result, "multimodal").parameters


def test_the_same_data_twice_and_too_few_to_check():
    options = {"frequency": FREQUENCY[::14], "priors": all_fixed_but("R_hfr", "noise")}
    data = {"impedance": synthetic(**options).spectra[0].impedance}
    assert codes(assessed(design(data, data, **options))) == {"duplicate", "unchecked"}


def test_noise_free_data_are_not_to_be_quoted():
    study = synthetic(priors=all_fixed_but("noise"), truth={"noise": 1e-9})
    assert "noise_free" in codes(assessed(study))


def test_a_misfit_says_where_it_is_worst():
    drift = np.where(FREQUENCY < 1, 1.02, 1.0)
    data = {"impedance": synthetic().spectra[0].impedance * drift}
    result = assessed(design(data, priors=all_fixed_but("noise"), cell={"porosity": 0.35}))
    assert result.fit_checks[0].worst == pytest.approx((0.1, 1.26), rel=0.01)
    assert "worst from 0.10 Hz to 1.3 Hz" in warning(result, "misfit").message


@pytest.mark.parametrize(("arc", "warned"), [(2e-6, False), (3e-5, True)])
def test_large_missing_arcs_are_named(arc, warned):
    data = {"impedance": synthetic().spectra[0].impedance + arc / (1 + 1j * FREQUENCY / 30)}
    result = assessed(design(data, priors=all_fixed_but("noise"), discrepancy=True))
    width = np.ptp(np.quantile(data["impedance"].real, [0.05, 0.95]))
    assert result.fit_checks[0].missing == pytest.approx(arc / width, abs=0.01)
    assert ("missing_arcs" in codes(result)) == warned


def test_wild_points_that_were_left_out_are_named_without_a_warning():
    data = synthetic().spectra[0].impedance * np.where(np.arange(61) == 20, 1.3, 1.0)
    spectrum = {"impedance": data, "exclude": ["1 kHz"]}
    result = assessed(design(spectrum, priors=all_fixed_but("sigma_i", "noise")))
    assert codes(result) == set()
    assert "s0: Wild points at 1.000 kHz were left out." in result.notes
    assert "The fitted points passed" in paragraph(result).plain
    assert "at open circuit, 800.0 °C and 101.3 kPa" in paragraph(result).plain
