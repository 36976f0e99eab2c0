"""The errors of a series, against their covariance written out in full."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, stats
from scipy.linalg import block_diag

import sofc_bayes as sb
from sofc_bayes.model.likelihood import Likelihood
from sofc_bayes.model.noise import sweep_noise
from sofc_bayes.model.observations import observations
from sofc_bayes.model.outlying import outlying_spectra
from sofc_bayes.model.problem import CellProblem
from sofc_bayes.model.simulation import with_noise
from sofc_bayes.sampling.workers import parallel
from tests.whole_cell.cells import CURVE, FREQUENCY, design, reference_cell, synthetic, truth_of

STATES = [{"temperature": 1023.15, "steam": 0.2}, {"temperature": 1098.15, "steam": 0.2}]
STATES.append(STATES[0])


def vector(**state):
    z = sb.cell_impedance(FREQUENCY, reference_cell(**state), ["gerischer"])
    return np.concatenate([z.real, z.imag])


@pytest.fixture(scope="module")
def series():
    model = {"uneven_noise": False, "likelihood": "gaussian"}
    study = synthetic(*STATES, model=model, cell={"discrepancy": 0.01})
    values = study.fixed | truth_of(study, discrepancy=0.01)
    return study, values, Likelihood(observations(study), values)


@pytest.fixture(scope="module")
def covariances(series):
    """Of the noise, the discrepancy and the conditions, with the residuals. In units of 1e-6."""
    omega, data = 2 * np.pi * FREQUENCY, [spectrum.impedance for spectrum in series[0].spectra]
    times = np.exp(np.arange(-np.log(omega.max()) - 1, -np.log(omega.min()) + 1, 0.6))
    arcs = 0.01 * 0.6**0.5 / (1 + 1j * np.outer(omega, times))
    measured, widths = (
        np.ptp(np.quantile(real, [0.05, 0.95], axis=1), axis=0)
        for real in (np.real(data), [vector(**state)[:31] for state in STATES])
    )
    widths *= measured.sum() / widths.sum()
    alike = 0.5 + 0.5 * np.exp(-0.5)
    shape = np.vstack([arcs.real, arcs.imag])
    shared = np.array([[1, alike, 1], [alike, 1, alike], [1, alike, 1]]) + 0.01 * np.eye(3)
    lacking = np.kron(np.outer(widths, widths) * shared, shape @ shape.T)
    own, warmer = [], []
    for state in STATES:
        R_hfr = reference_cell(**state)["R_hfr"]
        steps = {"temperature": (state["temperature"], 1), "steam": (0.2, 0.003)}
        steps |= {"R_hfr": (R_hfr, 0.01 * R_hfr)}
        each = [
            (vector(**state | {k: at + step}) - vector(**state | {k: at - step})) / 2
            for k, (at, step) in steps.items()
        ]
        own.append(np.transpose(each) @ each)
        warmer.append(2 * each[0])
    # The thermocouple, and then each of the two set points.
    together = [
        np.repeat(on, 62) * np.concatenate(warmer) for on in ([1, 1, 1], [1, 0, 1], [0, 1, 0])
    ]
    conditions = block_diag(*own) + np.transpose(together) @ together
    noise = np.diag(np.concatenate([np.tile(0.002 * abs(z), 2) for z in data]) ** 2)
    left = [
        np.concatenate([z.real, z.imag]) - vector(**s) for z, s in zip(data, STATES, strict=True)
    ]
    return 1e12 * noise, 1e12 * lacking, 1e12 * conditions, 1e6 * np.concatenate(left)


def test_the_density_and_that_of_one_point_given_the_rest(series, covariances):
    (_, values, likelihood), (*parts, left) = series, covariances

    def density(keep):
        normal = stats.multivariate_normal(cov=sum(parts)[np.ix_(keep, keep)])
        return normal.logpdf(left[keep]) + keep.sum() * np.log(1e6)

    whole, without = np.ones(186, bool), ~np.isin(np.arange(186), [62 + 9, 93 + 9])
    assert likelihood(values)[0] == pytest.approx(density(whole), abs=0.15)
    assert likelihood.pointwise(values)[0, 40] == pytest.approx(
        density(whole) - density(without), abs=0.01
    )
    square = left @ np.linalg.solve(sum(parts), left)
    assert (likelihood.residuals(values) ** 2).sum() == pytest.approx(square, abs=0.3)


@pytest.mark.parametrize("given_data", [True, False])
def test_the_errors_are_drawn_as_gaussian_conditioning_says(series, covariances, given_data):
    (_, values, likelihood), (noise, lacking, conditions, left) = series, covariances
    many, (term,) = values | {"noise": np.full(6000, 0.002)}, likelihood.terms
    fits = (term.fits if given_data else term.unfitted)(many, np.random.default_rng(0))
    for k, prior in enumerate((conditions, lacking)):
        draws = 1e6 * np.hstack([fit.parts()[k] - (k == 0) * fit.predicted for fit in fits])
        gain = np.linalg.solve(noise + lacking + conditions, prior).T * given_data
        sd = np.sqrt((prior - gain @ prior).diagonal())
        assert abs((draws.mean(axis=0) - gain @ left) / sd).max() < 0.08
        np.testing.assert_allclose(draws.std(axis=0), sd, rtol=0.05)


def correlated(study, correlation, seed):
    """With noise of 0.2% that is correlated from point to point."""
    rng, spectra = np.random.default_rng(seed), []
    for spectrum in study.spectra:
        white = rng.standard_normal((len(spectrum.frequency) + 50, 2)) @ [1, 1j]
        noise = signal.lfilter([(1 - correlation**2) ** 0.5], [1, -correlation], white)[50:]
        clean = sb.cell_impedance(spectrum.frequency, reference_cell(), ["gerischer"])
        spectra.append(replace(spectrum, impedance=clean + 0.002 * abs(clean) * noise))
    return replace(study, spectra=tuple(spectra))


@pytest.mark.parametrize("correlation", [0.0, 0.7])
def test_a_sweep_shows_how_its_noise_is_correlated(correlation):
    study = correlated(design(*[{}] * 7, frequency=np.geomspace(1e5, 0.1, 81)), correlation, 1)
    sweeps = [sweep_noise(study, spectrum) for spectrum in study.spectra]
    assert np.median([sweep.correlation for sweep in sweeps]) == pytest.approx(
        correlation, abs=0.21
    )
    assert sweeps[0].level == pytest.approx(0.002, rel=0.25)


def test_simulated_errors_of_every_source_are_those_of_the_likelihood():
    spectra = {}, {"oxygen": 1.0}, {"temperature": "800 degC", "steam": 0.05}
    study = correlated(design(*spectra, frequency=np.geomspace(1e5, 0.1, 61)), 0.7, 2)
    values = study.fixed | truth_of(study)
    (term,), rng = Likelihood(observations(study), values).terms, np.random.default_rng(0)
    many = values | {"noise": np.full(3000, 0.002)}
    fits = term.unfitted(many, rng)
    assert len(fits[0].weights) == 9
    measured = [with_noise(fit, np.add(*fit.parts()), rng) for fit in fits]
    errors = [
        fit.model.to_vectors(z) - fit.predicted for fit, z in zip(fits, measured, strict=True)
    ]
    white = term.errors.whiten(np.hstack(errors), fits[0].cell)
    spread = np.linalg.eigvalsh(np.cov(white.T)) ** 0.5
    assert spread.min() > 0.55 and spread.max() < 1.45  # 1 ± √(366/3000), by Marchenko and Pastur.


def test_a_temperature_error_acts_at_a_single_temperature():
    study = design({"time": "0 h"}, {"time": "10 h"})
    values = study.fixed | truth_of(study)
    (term,) = Likelihood(observations(study), values).terms
    fits = term.unfitted(values | {"noise": np.full(2000, 0.002)}, np.random.default_rng(0))
    first, second = (fit.parts()[0][:, 0] for fit in fits)
    ohmic = 1.4e-5 * np.hypot(0.01, 2 * 7.5e4 / 8.314 / 1023.15**2)
    assert np.std(first - second) / 2**0.5 == pytest.approx(ohmic, rel=0.25)


@pytest.mark.parametrize(
    ("steam", "lowest", "highest"),
    [(0.2, -5500, 16_000), (0.001, 0, 15_000), (0.03, -800, 15_000), (0.5, -12_000, 12_000)],
)
def test_a_curve_is_the_cells_voltage_between_its_nodes_too(steam, lowest, highest):
    current = np.linspace(lowest, highest, 90)
    study = design(
        curves=[CURVE | {"current": current, "voltage": 1 - 4e-5 * current, "steam": steam}]
    )
    curve = observations(study)[-1]
    found = curve.predict(curve.cell(study.fixed | truth_of(study)))[0]
    expected = sb.cell_voltage(reference_cell(steam=steam, current_density=current), ["gerischer"])
    np.testing.assert_allclose(found, expected - 0.002, atol=5e-4)


def test_spectra_at_one_condition_each_get_their_own_total():
    study = synthetic({"temperature": "800 degC"}, *[{"temperature": "700 degC"}] * 2)
    problem, truth = CellProblem(observations(study), truth_of(study)), truth_of(study)
    z = np.array([prior.to_normal(truth[k]) for k, prior in study.priors.items()])
    with parallel(1) as mapper:
        found = problem.quantities(problem.from_normal(z + 1e-6 * np.eye(3, len(z))), mapper)
    for spectrum in study.spectra:
        total = spectrum.impedance[-1].real
        assert found[f"ASR[{spectrum.name}]"] == pytest.approx(total, rel=0.02)
        assert f"R_anode[{spectrum.name}]" in found


def test_the_prior_of_a_scatter_is_normalised_in_the_samplers_coordinates():
    coordinates = CellProblem(observations(design({}, {}, laws={"R_hfr": ["scatter"]}))).coordinates
    z = np.random.default_rng(0).standard_normal((1, len(coordinates.labels)))
    points = coordinates.from_normal(z + 1e-6 * np.eye(z.size + 1, z.size))
    volume = np.linalg.slogdet((points[:-1] - points[-1]) / 1e-6)[1]
    back = coordinates.decode(points[-1:])[1]
    np.testing.assert_allclose(back.T, z, atol=1e-9)
    expected = stats.norm.logpdf(z).sum() - volume
    assert coordinates.log_prior(back) == pytest.approx(expected, abs=1e-3)


def test_one_disturbed_sweep_does_not_set_the_discrepancy_of_its_series():
    study = synthetic(*[{}] * 4, model={"uneven_noise": False}, truth={"discrepancy": 0.003})
    first, *others = study.spectra
    bump = np.exp(-(np.log(first.frequency / 30) ** 2) / 2)
    disturbed = replace(first, impedance=first.impedance * (1 + 0.05 * bump))
    study = replace(study, spectra=(disturbed, *others))
    values, sizes = study.fixed | truth_of(study), np.geomspace(3e-4, 0.3, 31)
    outlying = outlying_spectra(observations(study), values)
    likelihood = Likelihood(observations(study), values | outlying)
    assert [*likelihood.outlying] == [first.name]
    assert sizes[likelihood(values | {"discrepancy": sizes}).argmax()] < 0.015


def test_a_wrong_temperature_and_steam_content_are_read_back():
    study = synthetic(*STATES[:2], model={"discrepancy": False, "uneven_noise": False})
    off = [STATES[0] | {"temperature": 1023.15 + 3}, STATES[1] | {"steam": 0.2 * 0.97}]
    data = (sb.cell_impedance(FREQUENCY, reference_cell(**state), ["gerischer"]) for state in off)
    spectra = (replace(s, impedance=z) for s, z in zip(study.spectra, data, strict=True))
    study = replace(study, spectra=tuple(spectra))
    values = study.fixed | truth_of(study)
    fits = Likelihood(observations(study), values).fits(values)
    first, second = (fit.condition_errors() for fit in fits)
    assert [*first["temperature"], *second["temperature"]] == pytest.approx([3, 0], abs=0.2)
    assert [*first["steam"], *second["steam"]] == pytest.approx([0, -0.03], abs=0.005)


def test_a_curves_errors_of_steam_and_flow_are_exact_near_the_limiting_current():
    current = np.linspace(0, 19_000, 12)
    study = design(curves=[CURVE | {"current": current, "voltage": 1 - 4e-5 * current}])
    curve, values = observations(study)[-1], study.fixed | truth_of(study)
    values |= {curve.measured.labels["departure_steam"]: 3.0}
    values |= {curve.measured.labels["departure_fuel_flow"]: -2.0}
    odds = 0.25 * np.exp(3 * np.hypot(0.03, 0.003 / 0.203) / 0.8)
    off = {
        "steam": odds / (1 + odds),
        "fuel_flow": 2.9e-4 * np.exp(-0.04),
        "current_density": current,
    }
    expected = sb.cell_voltage(reference_cell(**off), ["gerischer"]) - 0.002
    np.testing.assert_allclose(curve.predict(curve.cell(values))[0], expected, atol=2e-4)
