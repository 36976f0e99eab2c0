"""``anode_impedance`` as a user calls it: shapes, defaults and bad arguments."""

import numpy as np
import pytest

from sofc_bayes.errors import InputError
from sofc_bayes.physics import gases
from sofc_bayes.physics.cell import TRANSPORTS
from sofc_bayes.physics.impedance import anode_impedance
from tests.physics.cells import BASE, WHOLE_BAND, error, loaded

EITHER_MODEL = pytest.mark.parametrize("anode", ["analytical", "numerical"])


class Millimetres(np.ndarray):
    """Like the quantities of a units library, whose unit NumPy would silently drop."""

    magnitude = 1.0


def without(*names, **changes):
    return {name: value for name, value in BASE.items() if name not in names} | changes


@EITHER_MODEL
@pytest.mark.parametrize("transport", TRANSPORTS)
def test_any_one_parameter_may_be_an_array(anode, transport):
    cell = loaded(50, nitrogen=0.05 * (transport == "multicomponent"))
    for name, value in cell.items():
        values = value * np.array([1.0, 0.9, 0.7])
        batch = anode_impedance(WHOLE_BAND, cell | {name: values}, anode, transport=transport)
        singly = [
            anode_impedance(WHOLE_BAND, cell | {name: v}, anode, transport=transport)
            for v in values
        ]
        assert batch.shape == (3, len(WHOLE_BAND))
        assert error(batch, np.array(singly)) < 1e-10, name


@EITHER_MODEL
@pytest.mark.parametrize("draws", [(), (0,), (1,), (4, 3)])
@pytest.mark.parametrize("frequencies", [(), (1,), (2, 5)])
def test_shapes(anode, draws, frequencies):
    cell = BASE | {"sigma_i": np.full(draws, 0.1)}
    impedance = anode_impedance(np.full(frequencies, 10.0), cell, anode)
    assert impedance.shape == draws + frequencies and impedance.dtype == complex
    np.testing.assert_allclose(impedance, anode_impedance(10, BASE), rtol=1e-5)


def test_parameters_outside_the_anode_only_set_the_shape():
    impedance = anode_impedance(WHOLE_BAND, BASE | {"R_hfr": [1e-5, 2e-5]})
    assert (impedance == [anode_impedance(WHOLE_BAND, BASE)] * 2).all()


def test_the_callers_parameters_are_left_alone():
    cell = without("current_density", "viscosity", current=1.0, area=1e-3)
    before = dict(cell)
    anode_impedance(WHOLE_BAND, cell, "numerical", nernst=True)
    assert cell == before


@pytest.mark.parametrize(("milliamps", "anode"), [(0, "analytical"), (100, "numerical")])
def test_auto(milliamps, anode):
    spectra = [anode_impedance(WHOLE_BAND, loaded(milliamps), choice) for choice in ("auto", anode)]
    np.testing.assert_array_equal(*spectra)


@pytest.mark.parametrize(
    ("short", "full"),
    [
        (without("porosity", "p_h_ref", "p_w_ref"), BASE),
        (without("hydrogen", steam=0.15), BASE),
        (without("lambda", pore_diameter=0.96e-6), BASE),
        (without("D_K_h", pore_diameter=0.96e-6), BASE),
        (BASE | {"pore_diameter": 0.96e-6}, BASE),
        (without("current_density", current=0.2, area=1e-3), loaded(20)),
        (without("D_free"), BASE | {"D_free": gases.fuller_diffusivity(1073, 1e5)}),
        (
            without("viscosity"),
            BASE | {"viscosity": gases.mixture_viscosity(1073, (0.85, 0.15, 0))},
        ),
    ],
)
def test_what_is_left_out_follows_from_the_rest(short, full):
    assert error(anode_impedance(WHOLE_BAND, short), anode_impedance(WHOLE_BAND, full)) < 1e-7


@EITHER_MODEL
@pytest.mark.parametrize("inlet", [0.85, 1.0])
def test_with_a_fuel_flow_the_anode_sees_the_mean_gas(anode, inlet):
    # 1 A turns a fifth of the first flow into steam, and needs more hydrogen than the second has.
    flows = np.array([5.0, 0.9]) / (2 * 96485.33212)
    cell = loaded(100, hydrogen=inlet, area=1e-3, fuel_flow=flows)
    enough, too_little = anode_impedance(WHOLE_BAND, cell, anode)
    midway = anode_impedance(WHOLE_BAND, loaded(100, hydrogen=inlet - 0.1), anode)
    assert error(enough, midway) < 1e-9 and np.isnan(too_little).all()


def test_a_fuel_flow_without_an_area_warns():
    with pytest.warns(UserWarning, match="without area"):
        anode_impedance(WHOLE_BAND, loaded(100, fuel_flow=1e-4))


@pytest.mark.parametrize("cell", [BASE, without("b_h")])
def test_nernst_sets_the_tafel_slope(cell):
    tied = anode_impedance(WHOLE_BAND, BASE | {"b_h": 0.0616426})
    assert error(anode_impedance(WHOLE_BAND, cell, nernst=True), tied) < 1e-5


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (without("sigma_i", sigma=0.1), 'Did you mean "sigma_i"'),
        (without("C_dl", "b_h"), "lack C_dl; b_h"),
        (without("hydrogen"), "hydrogen or steam"),
        (without("lambda"), "two of lambda"),
        (BASE | {"hydrogen": 80}, "hydrogen must be"),
        (BASE | {"hydrogen": 1.0}, "some steam"),
        (BASE | {"n_dl": 0.8}, "Use cell_impedance"),
        (BASE | {"steam": 0.05}, "sum to 1"),
        (BASE | {"nitrogen": 0.1}, "multicomponent"),
        (BASE | {"nitrogen": -0.1}, "nitrogen must be"),
        (BASE | {"sigma_i": [0.1, 0.0]}, "sigma_i must be"),
        (BASE | {"i_star": np.nan}, "i_star must be"),
        (BASE | {"current_density": np.inf}, "current_density must be"),
        (BASE | {"porosity": 35}, "porosity must be"),
        (without("current_density", current=1.0, area=-1e-3), "area must be"),
        (BASE | {"pore_diameter": 2e-6}, "disagree"),
        (BASE | {"temperature": "800 degC"}, "in SI"),
        (BASE | {"support_thickness": np.ones(2).view(Millimetres)}, "in SI"),
        (BASE | {"sigma_i": np.array([0.1 + 1j])}, "in SI"),
        (BASE | {"sigma_i": [0.1, 0.2], "C_dl": [1, 2, 3]}, "one length"),
    ],
)
def test_bad_parameters(cell, message):
    with pytest.raises(InputError, match=message):
        anode_impedance(WHOLE_BAND, cell)


@pytest.mark.parametrize("frequency", [[], [-1.0], [np.nan], [np.inf], "10 Hz", 1j * WHOLE_BAND])
def test_bad_frequency(frequency):
    with pytest.raises(InputError, match="frequency"):
        anode_impedance(frequency, BASE)


@pytest.mark.parametrize(
    ("option", "typed", "meant"),
    [("anode", "numeric", "numerical"), ("transport", "dusty gas", "dusty_gas")],
)
def test_misspelt_option(option, typed, meant):
    with pytest.raises(InputError, match=f'Did you mean "{meant}"'):
        anode_impedance(WHOLE_BAND, BASE, **{option: typed})
