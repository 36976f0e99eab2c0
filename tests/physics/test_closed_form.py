"""The closed form, plain and compiled, and what lies in series with it."""

import numpy as np
import pytest
from scipy.optimize import brentq

from sofc_bayes.physics import analytical, kernels
from sofc_bayes.physics.cell import TRANSPORTS, complete, stirred_tank_resistance
from sofc_bayes.physics.elements import EXTRAS
from sofc_bayes.physics.impedance import anode_impedance
from sofc_bayes.physics.kinetics import overpotential
from tests.physics import slow_solver
from tests.physics.cells import BASE, WHOLE_BAND, error, random_cells

OMEGA = 2 * np.pi * np.concatenate([[0], np.logspace(-3, 7, 81)])
SERIES = {"R_hfr": 2e-5, "L_cab": 4e-7, "area": 1.5e-4, "R_conv": 4e-6, "tau_conv": 0.1}
SERIES |= {"R_cat": 1e-5, "tau_cat": 1e-3, "n_cat": 0.8}


def tail_cells(transport, count):
    """Out to four standard deviations of every vague prior at once, with and without load."""
    rng = np.random.default_rng(4)
    current = rng.choice([-1, 0, 1], count) * 10 ** rng.uniform(0, 4.5, count)
    return random_cells(rng, transport, count, width=2) | {"current_density": current}


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_open_circuit_matches_slow_solver(transport):
    rng = np.random.default_rng(5)
    for cell in (random_cells(rng, transport) for _ in range(3)):
        truth = slow_solver.impedance(WHOLE_BAND, cell, transport)
        assert error(anode_impedance(WHOLE_BAND, cell, transport=transport), truth) < 1e-7


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("transport", TRANSPORTS)
def test_finite_anywhere_in_the_priors(transport):
    impedance = anode_impedance(WHOLE_BAND, tail_cells(transport, 20000), transport=transport)
    assert np.isfinite(impedance).all()


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_compiled_form_is_the_plain_one(transport):
    lumped = analytical.lump(complete(tail_cells(transport, 2000)), transport)
    warburg = transport == "warburg"
    plain = sum(analytical.anode_arcs(OMEGA, lumped, warburg))
    assert error(kernels.to_complex(kernels.closed_form(OMEGA, lumped, warburg)), plain) < 1e-8


def test_series_elements_follow_their_formulas():
    arcs = analytical.series_arcs(OMEGA, SERIES, [EXTRAS["gas_conversion"], EXTRAS["cathode"]])
    assert error(arcs["series"], 2e-5 + 6e-11j * OMEGA) < 1e-12
    assert error(arcs["gas conversion"], 4e-6 / (1 + 0.1j * OMEGA)) < 1e-12
    assert error(arcs["cathode"], 1e-5 / (1 + (1e-3j * OMEGA) ** 0.8)) < 1e-12


@pytest.mark.parametrize("extras", [(), ("cathode",), ("gas_conversion", "cathode")])
@pytest.mark.parametrize(("anodes", "draws"), [(1, None), (1, 200), (200, None), (200, 200)])
def test_compiled_series_is_the_plain_one(extras, anodes, draws):
    rng = np.random.default_rng(6)
    cell = {name: value * 10 ** rng.uniform(-3, 3, draws) for name, value in SERIES.items()}
    cell |= {"n_cat": rng.uniform(0.3, 1, draws), "electrodes": 2}
    anode = anode_impedance(OMEGA / (2 * np.pi), random_cells(rng, "dusty_gas", anodes))
    plain = 2 * anode + sum(
        analytical.series_arcs(OMEGA, cell, [EXTRAS[name] for name in extras]).values()
    )
    parts = kernels.with_series(
        OMEGA, kernels.split(anode), cell, [EXTRAS[name] for name in extras]
    )
    assert error(kernels.to_complex(parts), plain) < 1e-9


@pytest.mark.parametrize("beta", [0.02, 1 / 3, 1.0, 15.0])
def test_overpotential_inverts_the_rate_law(beta):
    def excess(theta, rate):
        return np.expm1(theta) - np.expm1(-beta * theta) - rate

    for rate in np.outer([-1, 1], np.logspace(-9, 12, 43)).ravel():
        truth = brentq(excess, -30 / beta, 30, (rate,), xtol=1e-15, maxiter=500)
        assert overpotential(rate, beta) == pytest.approx(truth, rel=1e-11, abs=1e-12)


def test_a_trace_of_nitrogen_changes_nothing():
    cells = BASE | {"nitrogen": np.array([0, 1e-12])}
    diluted = anode_impedance(WHOLE_BAND, cells, transport="multicomponent")
    assert error(diluted, anode_impedance(WHOLE_BAND, BASE, transport="multicomponent")) < 1e-9


def test_lumped_transport_numbers_with_several_terms():
    cell = complete(random_cells(np.random.default_rng(7), "multicomponent", 50))
    lumped = analytical.lump(cell, "multicomponent")
    resistances, times = np.array(lumped.terms).transpose(1, 0, 2)
    assert error(lumped.R_tr, analytical.anode_arcs(np.zeros(1), lumped)[1][:, 0]) < 1e-12
    assert (lumped.tau_tr == times[resistances.argmax(axis=0), np.arange(50)]).all()


def test_stirred_tank_is_the_slope_of_the_nernst_voltage():
    R, F, flow = slow_solver.R, slow_solver.F, 0.2

    def nernst(current):
        converted = current / (2 * F * flow)
        return R * 1030 / (2 * F) * np.log((0.1 + converted) / (0.3 - converted))

    slope = (nernst(0.1) - nernst(-0.1)) / 0.2
    assert stirred_tank_resistance(1030, 0.3, 0.1, flow) == pytest.approx(slope, rel=1e-7)
