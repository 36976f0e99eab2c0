"""The errors of a series, against their covariance written out in full."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import block_diag

import sofc_bayes as sb
from sofc_bayes.model.likelihood import Likelihood
from sofc_bayes.model.observations import observations
from sofc_bayes.model.problem import CellProblem
from sofc_bayes.sampling.workers import parallel
from tests import studies
from tests.whole_cell.cells import CURVE, FREQUENCY, design, reference_cell, synthetic, truth_of

STATES = [{"temperature": 1023.15, "steam": 0.2}, {"temperature": 1098.15, "steam": 0.2}]


def vector(**state):
    z = sb.cell_impedance(FREQUENCY, reference_cell(**state), ["gerischer"])
    return np.concatenate([z.real, z.imag])


@pytest.fixture(scope="module")
def series():
    study = synthetic(*STATES, model={"uneven_noise": False}, truth={"discrepancy": 0.01})
    values = study.fixed | truth_of(study, discrepancy=0.01)
    return study, values, Likelihood(observations(study), values)


@pytest.fixture(scope="module")
def covariances(series):
    """Of the noise, the discrepancy and the conditions, with the residuals. In units of 1e-6."""
    omega, data = 2 * np.pi * FREQUENCY, [spectrum.impedance for spectrum in series[0].spectra]
    times = np.exp(np.arange(-np.log(omega.max()) - 1, -np.log(omega.min()) + 1, 0.25))
    arcs = 0.01 * 0.5 / (1 + 1j * np.outer(omega, times))
    widths = [np.ptp(np.quantile(z.real, [0.05, 0.95])) for z in data]
    alike = 0.45 + 0.5 * np.exp(-0.5)
    shape = np.vstack([arcs.real, arcs.imag])
    lacking = np.kron(np.outer(widths, widths) * [[1, alike], [alike, 1]], shape @ shape.T)
    own, flow = [], []
    for state in STATES:
        R_hfr = reference_cell(**state)["R_hfr"]
        steps = {"temperature": (state["temperature"], 2), "steam": (0.2, 0.006)}
        steps |= {"R_hfr": (R_hfr, 0.01 * R_hfr), "fuel_flow": (2.9e-4, 2.9e-6)}
        *each, common = (
            (vector(**state | {k: at + step}) - vector(**state | {k: at - step})) / 2
            for k, (at, step) in steps.items()
        )
        own.append(np.transpose(each) @ each)
        flow.append(common)
    conditions = block_diag(*own) + np.outer(np.concatenate(flow), np.concatenate(flow))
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

    whole, without = np.ones(124, bool), ~np.isin(np.arange(124), [62 + 9, 93 + 9])
    assert likelihood(values)[0] == pytest.approx(density(whole), abs=0.02)
    assert likelihood.pointwise(values)[0, 40] == pytest.approx(
        density(whole) - density(without), abs=0.01
    )
    square = left @ np.linalg.solve(sum(parts), left)
    assert (likelihood.residuals(values) ** 2).sum() == pytest.approx(square, abs=0.04)


@pytest.mark.parametrize("given_data", [True, False])
def test_the_errors_are_drawn_as_gaussian_conditioning_says(series, covariances, given_data):
    (_, values, likelihood), (noise, lacking, conditions, left) = series, covariances
    many = values | {"noise": np.full(6000, 0.002)}
    fits = likelihood.fits(many, np.random.default_rng(0), given_data)
    for k, prior in enumerate((conditions, lacking)):
        draws = 1e6 * np.hstack([fit.errors(fit.model)[k] for fit in fits])
        gain = np.linalg.solve(noise + lacking + conditions, prior).T * given_data
        sd = np.sqrt((prior - gain @ prior).diagonal())
        assert abs((draws.mean(axis=0) - gain @ left) / sd).max() < 0.08
        np.testing.assert_allclose(draws.std(axis=0), sd, rtol=0.05)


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


@pytest.mark.parametrize(
    "study",
    [
        lambda: design(
            {}, {"R_hfr": {"distribution": "lognormal", "interval": [1e-5, 2e-5]}}, curves=[CURVE]
        ),
        lambda: design({}, {}, laws={"i_star": ["scatter"]}, per_spectrum=["noise"]),
        lambda: studies.design({}, {"temperature": 1000.0}, {"steam": 0.3}, extras=["cathode"]),
    ],
)
def test_a_term_depends_on_no_coordinate_that_it_does_not_name(study):
    problem = CellProblem([model.approximate() for model in observations(study())])
    start = problem.from_normal(np.full((1, problem.dimensions), 0.3))
    terms = problem.terms(start + 1e-3 * np.eye(problem.dimensions + 1, problem.dimensions))
    changed = ~np.isclose(terms[:-1], terms[-1], rtol=1e-11, atol=0).T
    assert changed.any(axis=0).all()
    assert not (changed & ~problem.depends).any()
    assert (problem.depends.sum(axis=0) == 1).any()


def test_the_prior_of_a_scatter_is_normalised_in_the_samplers_coordinates():
    coordinates = CellProblem(observations(design({}, {}, laws={"R_hfr": ["scatter"]}))).coordinates
    z = np.random.default_rng(0).standard_normal((1, len(coordinates.labels)))
    points = coordinates.from_normal(z + 1e-6 * np.eye(z.size + 1, z.size))
    volume = np.linalg.slogdet((points[:-1] - points[-1]) / 1e-6)[1]
    back = coordinates.decode(points[-1:])[1]
    np.testing.assert_allclose(back.T, z, atol=1e-9)
    expected = stats.norm.logpdf(z).sum() - volume
    assert coordinates.log_priors(back).sum() == pytest.approx(expected, abs=1e-3)


def test_one_disturbed_sweep_does_not_set_the_discrepancy_of_its_series():
    study = synthetic(*[{}] * 4, model={"uneven_noise": False}, truth={"discrepancy": 0.003})
    first, *others = study.spectra
    bump = np.exp(-(np.log(first.frequency / 30) ** 2) / 2)
    disturbed = replace(first, impedance=first.impedance * (1 + 0.05 * bump))
    study = replace(study, spectra=(disturbed, *others))
    values, sizes = study.fixed | truth_of(study), np.geomspace(3e-4, 0.3, 31)
    likelihood = Likelihood(observations(study), values)
    assert sizes[likelihood(values | {"discrepancy": sizes}).argmax()] < 0.015
    assert [model.measured.name for model in likelihood.terms[0].straying] == [first.name]
    without = Likelihood(observations(study))(values | {"discrepancy": sizes})
    assert sizes[without.argmax()] > 0.03


def test_a_wrong_temperature_and_steam_content_are_read_back():
    study = synthetic(*STATES, model={"discrepancy": False, "uneven_noise": False})
    off = [STATES[0] | {"temperature": 1023.15 + 3}, STATES[1] | {"steam": 0.2 * 0.96}]
    data = (sb.cell_impedance(FREQUENCY, reference_cell(**state), ["gerischer"]) for state in off)
    spectra = (replace(s, impedance=z) for s, z in zip(study.spectra, data, strict=True))
    study = replace(study, spectra=tuple(spectra))
    values = study.fixed | truth_of(study)
    fits = Likelihood(observations(study), values).fits(values)
    first, second = (fit.condition_errors() for fit in fits)
    assert [*first["temperature"], *second["temperature"]] == pytest.approx([3, 0], abs=0.2)
    assert [*first["steam"], *second["steam"]] == pytest.approx([0, -0.04], abs=0.005)


def test_a_curves_errors_of_steam_and_flow_are_exact_near_the_limiting_current():
    current = np.linspace(0, 19_000, 12)
    study = design(curves=[CURVE | {"current": current, "voltage": 1 - 4e-5 * current}])
    curve, values = observations(study)[-1], study.fixed | truth_of(study)
    values |= {"departure_steam": 3.0, "departure_fuel_flow": -2.0}
    off = {"steam": 0.2 * 1.09, "fuel_flow": 2.9e-4 * np.exp(-0.02), "current_density": current}
    expected = sb.cell_voltage(reference_cell(**off), ["gerischer"]) - 0.002
    np.testing.assert_allclose(curve.predict(curve.cell(values))[0], expected, atol=2e-4)
    slopes = Likelihood([curve], values).terms[0].directions(curve, curve)[1]
    assert slopes.any(axis=1).tolist() == [True, False, False, True]
