"""The statistical checks that take minutes. With -s, each prints the figures that it measured."""

import numpy as np
import pytest
from scipy import stats

import sofc_bayes as sb
from sofc_bayes.model.observations import spectrum_models
from sofc_bayes.parameters import LUMPED
from sofc_bayes.sampling import diagnostics
from sofc_bayes.sampling.workers import stream
from sofc_bayes.workflow.processes import process_pool
from tests.studies import (
    BUTTON,
    DATA,
    TRUTH,
    UNEVEN,
    codes,
    design,
    noisy,
    quantile_errors,
    reference,
    sample,
    synthetic,
)

pytestmark = pytest.mark.slow


def test_reported_errors_agree_with_the_scatter_between_seeds():
    study, known = sb.load_study(BUTTON), reference("button")
    fits = [sample(study, seed, ess=4000) for seed in range(30)]
    worst = [max(quantile_errors(fit.draws, known).values()) for fit in fits]
    ratios = {}
    for label in study.priors:
        logs = [np.log(fit.draws[label]) for fit in fits]
        claimed = np.mean(
            [x.var() / f.mixing[label].ess_bulk for x, f in zip(logs, fits, strict=True)]
        )
        ratios[label] = round(float(np.std([x.mean() for x in logs], ddof=1) / claimed**0.5), 2)
    evidence = np.array([(fit.run.log_evidence, fit.run.log_evidence_error) for fit in fits])
    print("\nworst quantile, in standard errors:", np.round(worst, 1), "\nscatter/claimed:", ratios)
    print(
        "evidence: mean, scatter, claimed",
        evidence[:, 0].mean(),
        evidence[:, 0].std(ddof=1),
        evidence[:, 1].mean(),
    )
    assert all(fit.converged for fit in fits)
    assert max(worst[:5]) < 4
    assert all(0.6 < ratio < 1.5 for ratio in ratios.values())
    assert abs(evidence[:, 0] - known["log_evidence"]).max() < 0.1
    assert 0.6 < evidence[:, 0].std(ddof=1) / evidence[:, 1].mean() < 1.5


def test_ten_seeds_find_both_families_of_the_measured_spectrum(shared):
    study, known = sb.load_study(DATA / "dtu.yaml", data_dir=shared / "reference"), reference("dtu")
    with process_pool() as pool:
        fits = list(pool.map(sample, [study] * 10, range(10)))
    for fit in fits:
        mass, run = np.mean(fit.flat("lambda") < 0.03), fit.run
        print(
            f"\n{run.log_evidence:.3f} ± {run.log_evidence_error:.3f}, mass {mass:.3f}, "
            f"{run.seconds:.0f} s",
            end="",
        )
    for fit in fits:
        assert fit.converged
        assert fit.run.log_evidence == pytest.approx(known["log_evidence"], abs=0.3)
        assert np.mean(fit.flat("lambda") < 0.03) == pytest.approx(0.351, abs=0.1)
    result = sb.Result(fits[0])
    assert "multimodal" in codes(result)
    assert result.fit_checks[0].rms == pytest.approx(0.003, abs=0.0005)


def report(calibration):
    held = [calibration.coverage(label, 0.95).observed for label in calibration.ranks]
    distance = max(map(calibration.distance, calibration.ranks))
    print(f"\n95% coverage {min(held):.3f} to {max(held):.3f}, mean {np.mean(held):.3f};", end=" ")
    print(
        f"distance {distance:.3f} of {calibration.band:.3f}; {calibration.unconverged} unconverged"
    )


@pytest.mark.parametrize("transport", ["dusty_gas", "multicomponent"])
def test_calibration_at_open_circuit(transport):
    calibration = sb.calibrate(design(transport=transport), runs=200, seed=1)
    report(calibration)
    assert calibration.failed == []


def test_calibration_under_load():
    calibration = sb.calibrate(design({"current_density": 3000.0, "steam": 0.15}), runs=50, seed=1)
    report(calibration)
    assert calibration.failed == []


def held_and_width(fit, truth, labels):
    """Whether each 95% interval holds the truth, and its width on the log scale."""
    low, high = np.array([diagnostics.interval(fit.draws[k], 0.95)[1:] for k in labels]).T
    true = np.array([truth[label] for label in labels])
    return (low < true) & (true < high), np.log(high / low)


def missing_arc_trial(number):
    """The lumped numbers' intervals, by whether an arc is missing and whether it is allowed for."""
    rng = stream(number, "arc")
    simulation = sb.simulate(design(), TRUTH, seed=number)
    whole, truth = simulation.study, simulation.truth
    (spectrum,) = whole.spectra
    peak = stats.loguniform(1, 1e4).rvs(random_state=rng)
    arc = 0.1 * truth["R_pol"] / (1 + 1j * spectrum.frequency / peak)
    outcomes = {}
    cases = [(True, True), *([(True, False), (False, True), (False, False)] if number < 25 else [])]
    for missing, discrepancy in cases:
        data = {"impedance": spectrum.impedance + missing * arc}
        fit = sample(design(data, discrepancy=discrepancy), number, ess=1000)
        outcomes[missing, discrepancy] = held_and_width(fit, truth, LUMPED)
    return outcomes


def test_discrepancy_keeps_the_truth_when_an_arc_is_missing():
    with process_pool() as pool:
        trials = list(pool.map(missing_arc_trial, range(100)))
    held = {case: np.mean([t[case][0] for t in trials if case in t], axis=0) for case in trials[0]}
    widening = np.median([t[False, True][1] / t[False, False][1] for t in trials[:25]], axis=0)
    for case, shares in held.items():
        print(f"\narc missing, discrepancy = {case}: coverage {shares.mean():.3f}", shares, end="")
    print(
        "\nwidening with nothing missing:",
        dict(zip(LUMPED, widening.round(2).tolist(), strict=True)),
    )
    assert held[True, True].mean() >= 0.75
    assert held[True, False].mean() < 0.6


#: The data set these, so their intervals should cover at one truth as they do over the prior.
SET_BY_DATA = ("R_hfr", "L_cab", "R_tr", "tau_tr", "R_pol")


def uneven_trial(number):
    study = design()
    truth = sb.simulate(study, TRUTH, seed=0).truth
    clean = spectrum_models(study)[0].impedance(study.fixed | TRUTH)[0]
    data = {"impedance": noisy(clean, UNEVEN, number)}
    return [
        held_and_width(sample(design(data, uneven_noise=on), number, 1000), truth, SET_BY_DATA)
        for on in (False, True)
    ]


def test_uneven_noise_restores_the_coverage():
    with process_pool() as pool:
        plain, uneven = np.array(list(pool.map(uneven_trial, range(100)))).swapaxes(0, 1)
    for title, trials in (("even", plain), ("uneven", uneven)):
        print(f"\n{title} noise model, {SET_BY_DATA}:", trials[:, 0].mean(axis=0), end=" ")
        print("widths", np.median(trials[:, 1], axis=0).round(4), end="")
    assert plain[:, 0].mean(axis=0).min() < 0.8 < uneven[:, 0].mean(axis=0).min()
    assert uneven[:, 0].mean() > 0.9


def test_five_spectra_recover_their_truth():
    others = {"steam": 0.5}, {"pressure": 3e5}, {"steam": 0.2}, {"temperature": 1023.15}
    study = synthetic({}, *others, transport="multicomponent")
    fit = sample(study)
    labels = [label for label in study.priors if label.partition("[")[0] in TRUTH]
    logs = {label: np.log(fit.flat(label) / TRUTH[label.partition("[")[0]]) for label in labels}
    worst = max(abs(x.mean()) / x.std() for x in logs.values())
    print(f"\n{len(labels)} parameters; the worst is {worst:.1f} standard deviations off", end="")
    assert fit.converged
    assert worst < 3.5
