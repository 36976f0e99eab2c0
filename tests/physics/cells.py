"""Cells for the tests of the physics: the paper's two, and random ones."""

import json
from pathlib import Path

import numpy as np

from tests.physics import slow_solver

REFERENCE = json.loads((Path(__file__).parents[1] / "data/impedance.json").read_text("utf-8"))
FREQUENCY = np.logspace(-2, 5, 71)
WHOLE_BAND = np.logspace(-3, 7, 11)
MILLIAMP_PER_CM2, OHM_CM2 = 10.0, 1e-4

#: The paper's base cell at open circuit.
BASE = REFERENCE["cases"][0]["parameters"]

#: The button cell that the paper fits.
BUTTON = BASE | {
    "pressure": 101325.0,
    "hydrogen": 0.958,
    "support_thickness": 680e-6,
    "lambda": 0.0761,
    "D_K_h": 0.807e-4,
    "sigma_i": 0.165,
    "C_dl": 3.36e6,
    "i_star": 355e6,
    "b_h": 0.107,
    "p_h_ref": 0.125 * 101325,
    "p_w_ref": 0.042 * 101325,
}

#: A synthetic planar cell in diluted fuel, at open circuit. Its hydrogen lasts to 0.68 A/cm².
PLANAR = {
    "temperature": 1053.0,
    "pressure": 101325.0,
    "hydrogen": 0.2,
    "steam": 0.4,
    "nitrogen": 0.4,
    "oxygen": 0.15,
    "current_density": 0.0,
    "area": 12.56e-4,
    "fuel_flow": 2.23e-4,
    "tanks": 3.4,
    "channel_height": 1e-3,
    "support_thickness": 300e-6,
    "porosity": 0.35,
    "lambda": 0.12,
    "pore_diameter": 0.8e-6,
    "active_thickness": 10e-6,
    "sigma_i": 0.4,
    "C_dl": 4e5,
    "n_dl": 0.85,
    "i_star": 3e8,
    "beta": 0.7,
    "order_h": -0.1,
    "order_w": 0.33,
    "R_hfr": 1.2e-5,
    "L_cab": 5e-9,
    "R_cat": 1e-5,
    "tau_cat": 2e-3,
    "n_cat": 0.8,
    "b_cat": 0.09,
}

#: The central 95% of each prior of the ``vague`` set, in SI.
VAGUE = {
    "lambda": (0.005, 0.6),
    "D_K_h": (2e-6, 4e-3),
    "porosity": (0.1, 0.8),
    "active_thickness": (2e-6, 1e-4),
    "sigma_i": (0.002, 10),
    "C_dl": (5e3, 2e8),
    "b_h": (0.03, 0.4),
    "i_star": (2e5, 3e10),
    "beta": (0.1, 3),
}
CONDITIONS = {
    "temperature": (823, 1273),
    "pressure": (5e4, 1e6),
    "support_thickness": (2e-5, 2e-3),
    "viscosity": (1.5e-5, 5e-5),
}


def loaded(milliamps, **changes):
    """The base cell at a current density in mA/cm²."""
    return BASE | {"current_density": milliamps * MILLIAMP_PER_CM2} | changes


def error(impedance, truth):
    """The largest relative difference of two spectra; NaN if either holds one."""
    return np.max(abs(impedance / truth - 1))


def random_cells(rng, transport, count=None, width=1.0):
    """Open-circuit cells, log-uniform over ``width`` times the vague ranges.

    That visits the corners far more often than the priors do.
    """

    def draw(low, high, width=1.0):
        return np.sqrt(low * high) * (high / low) ** (width * rng.uniform(-0.5, 0.5, count))

    cell = BASE | {name: draw(*bounds, width) for name, bounds in VAGUE.items()}
    cell |= {name: draw(*bounds) for name, bounds in CONDITIONS.items()}
    cell |= {name: np.minimum(cell[name], 1) for name in ("lambda", "porosity")}
    cell["D_free"] = 85 / cell["pressure"] * (cell["temperature"] / 1073) ** 1.75
    diluted = (transport == "multicomponent") * (rng.uniform(size=count) < 0.75)
    cell["nitrogen"] = diluted * rng.uniform(0, 0.95, count)
    cell["hydrogen"] = (1 - cell["nitrogen"]) / (1 + draw(0.002, 50))
    return cell


def random_loaded_cell(seed, transport):
    """A third each at a small current, a large one, and within 10 to 0.1% of the limit."""
    rng = np.random.default_rng(seed)
    cell = random_cells(rng, transport)
    share = rng.choice(
        [10 ** rng.uniform(-4, -1), rng.uniform(0.1, 0.9), 1 - 10 ** rng.uniform(-3, -1)]
    )
    limit = slow_solver.Support(cell, transport).limiting_current(rng.choice([-1, 1]))
    return cell | {"current_density": share * limit}


def random_whole_cells(rng, count):
    """Open-circuit cells around ``PLANAR``, as widely spread as real ones."""
    factors = {"i_star": 10, "C_dl": 10, "tau_cat": 10, "sigma_i": 4, "R_cat": 4, "R_hfr": 3}
    factors |= {"fuel_flow": 3, "channel_height": 3, "lambda": 2.5, "pore_diameter": 2.5}
    factors |= {"beta": 2, "support_thickness": 2, "active_thickness": 2, "n_dl": 1.15}
    cell = PLANAR | {k: PLANAR[k] * f ** rng.uniform(-1, 1, count) for k, f in factors.items()}
    nitrogen = (rng.uniform(size=count) < 0.6) * rng.uniform(0, 0.7, count)
    hydrogen = (1 - nitrogen) * rng.uniform(0.1, 0.97, count)
    return cell | {
        "nitrogen": nitrogen,
        "hydrogen": hydrogen,
        "steam": 1 - nitrogen - hydrogen,
        "tanks": rng.uniform(1, 8, count),
        "order_h": rng.uniform(-0.2, 0.5, count),
        "order_w": rng.uniform(0.1, 0.9, count),
    }
