"""Spectra that share a call of the model get what each would get alone."""

import numpy as np
import pytest

from sofc_bayes.model.observations import observations
from sofc_bayes.model.stacking import Stacks
from sofc_bayes.study.cells import typical_values
from sofc_bayes.study.joint_prior import draw_prior
from tests.whole_cell.cells import CURVE, design

UNSURE = {"temperature": {"distribution": "normal", "mean": 1050.0, "sd": 5.0}}
LOADED = {"current_density": 2000.0}


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize(
    ("spectra", "options"),
    [
        ([UNSURE, {"steam": 0.3}, {"temperature": 1000.0, "oxygen": 1.0}], {"curves": [CURVE]}),
        ([{}, LOADED, {"steam": 0.4}, {"current_density": 1000.0}], {}),
        ([{"time": 3.6e5 * k} for k in range(3)], {"laws": {"R_hfr": ["time", "scatter"]}}),
        ([{}, {"temperature": 1000.0}, {}], {"per_spectrum": ["i_star", "noise"]}),
    ],
)
def test_stacked_spectra_are_predicted_as_each_is_alone(spectra, options, count):
    study = design(*spectra, **options)
    models = [model.approximate() for model in observations(study)]
    values = draw_prior(study, count, np.random.default_rng(0))
    alone = np.hstack([model.predict(model.cell(values)) for model in models])
    stacked, cell = Stacks(models).predict(values)
    assert np.isfinite(alone).any()
    np.testing.assert_allclose(stacked, alone, rtol=1e-9)
    np.testing.assert_array_equal(cell["noise"], models[0].cell(values)["noise"])


def long_run(wander=0.0, count=40):
    """The current and the temperature are read with each spectrum."""
    readings = wander * np.random.default_rng(0).standard_normal((count, 2))
    return [
        {"time": 1e4 * k**2, "current_density": 2000 + 2 * current, "temperature": 1023 + kelvin}
        for k, (current, kelvin) in enumerate(readings)
    ]


@pytest.mark.parametrize(("exact", "wander"), [(False, 0.0), (True, 0.0), (True, 0.3)])
def test_a_long_run_is_predicted_from_a_few_spectra_unless_it_ages_too_fast(exact, wander):
    run = long_run(wander, 60 if wander else 20)
    wetter = LOADED | {"time": 1e5, "steam": 0.4}
    study = design(*run, {"time": 0.0}, wetter, wetter | UNSURE)
    models = [model if exact else model.approximate() for model in observations(study)]
    values = draw_prior(study, 3, np.random.default_rng(0))
    values["rate_R_cat"][1], values["rate_lambda"][2] = 6 / run[-1]["time"], -9 / run[-1]["time"]
    alone = np.hstack([model.predict(model.cell(values)) for model in models])
    stacks = Stacks(models)
    assert np.isfinite(alone).all(axis=1).tolist() == [True, True, False]
    predicted = stacks.predict(values)[0]
    np.testing.assert_allclose(predicted[:2], alone[:2], atol=1e-7 * abs(alone[0]).max())
    assert np.isnan(predicted[2]).any()
    assert stacks.cost < 0.75 * sum(model.cost for model in models)


@pytest.mark.parametrize("options", [{}, {"per_spectrum": ["R_hfr"]}])
def test_every_free_value_of_a_long_run_moves_its_spectra_as_it_does_alone(options):
    study = design(*(each | {"voltage": 0.9} for each in long_run()), **options)
    models = [model.approximate() for model in observations(study)]
    values = {k: np.full(len(study.priors), v) for k, v in typical_values(study).items()}
    for index, (label, prior) in enumerate(study.priors.items()):
        values[label][index] = prior.from_normal(1.0)
    alone = np.hstack([model.predict(model.cell(values)) for model in models])
    np.testing.assert_allclose(Stacks(models).predict(values)[0], alone, rtol=1e-6, atol=1e-11)
