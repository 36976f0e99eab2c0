"""The gas correlations against published and separately computed values."""

import numpy as np
import pytest

from sofc_bayes.physics import gases
from sofc_bayes.physics.cell import complete, permeability
from tests.physics.cells import BASE


def test_fuller_diffusivity():
    at_800 = gases.fuller_diffusivity(1073.15, 101325)
    assert at_800 == pytest.approx(8.53e-4, abs=1e-6)
    assert gases.fuller_diffusivity(2 * 1073.15, 3 * 101325) == pytest.approx(at_800 * 2**1.75 / 3)
    # Hydrogen in nitrogen is measured at about 0.78 cm²/s at room temperature.
    assert gases.fuller_diffusivity(298, 101325, (0, 2)) == pytest.approx(0.78e-4, rel=0.03)


@pytest.mark.parametrize(
    ("fractions", "viscosity"),
    [
        ((1, 0, 0), 2.16e-5),
        ((0, 1, 0), 4.05e-5),
        ((0.85, 0.15, 0), 2.99e-5),
        ((0.5, 0.5, 0), 3.77e-5),
    ],
)
def test_viscosity_at_800_celsius(fractions, viscosity):
    assert gases.mixture_viscosity(1073.15, fractions) == pytest.approx(viscosity, abs=1e-7)


@pytest.mark.parametrize("temperature", [300, 800, 1000, 1300])
def test_nitrogen_viscosity_follows_sutherland(temperature):
    sutherland = 1.663e-5 * (temperature / 273) ** 1.5 * (273 + 107) / (temperature + 107)
    assert gases.mixture_viscosity(temperature, (0, 0, 1)) == pytest.approx(sutherland, rel=0.06)


def test_viscosity_of_a_batch_in_which_a_gas_is_sometimes_absent():
    fractions, temperature = np.array([[0.9, 0.2], [0.1, 0.1], [0.0, 0.7]]), np.array([900.0, 1100])
    singly = [gases.mixture_viscosity(T, y) for T, y in zip(temperature, fractions.T, strict=True)]
    np.testing.assert_allclose(gases.mixture_viscosity(temperature, fractions), singly)


def test_the_base_cell_has_the_papers_pores():
    cell = complete(BASE)
    assert cell["pore_diameter"] == pytest.approx(0.96e-6, rel=1e-6, abs=0)
    assert permeability(cell) == pytest.approx(0.033 * 0.96e-6**2 / 32, rel=1e-6, abs=0)
