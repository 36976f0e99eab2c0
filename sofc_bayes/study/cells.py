"""From a study's labelled values to the physical parameters of each of its spectra."""

from __future__ import annotations

from typing import Any

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.parameters import GASES
from sofc_bayes.physics import gases
from sofc_bayes.physics.cell import complete, fill_gas
from sofc_bayes.physics.constants import FARADAY, GAS_CONSTANT
from sofc_bayes.study.schema import Measurement, Study

#: Given at the first spectrum's conditions, and carried from there to the others.
CARRIED = ("D_K_h", "D_free", "viscosity")


def cell_of(study: Study, spectrum: Measurement, values: Values) -> dict[str, Any]:
    """The completed cell of one spectrum. ``values`` holds every label of the study.

    Besides the parameters it has ``electrodes``, ``utilisation`` where the flow is known, and
    ``gain``: the factor from the true Ω m² to the data's, which differ when the area is uncertain.
    ``gain`` is NaN for a draw that is impossible, such as one that uses more fuel than it gets.
    """
    cell = _conditions(spectrum, values)
    cell.update(
        {name: values[label] for name, label in spectrum.labels.items() if name not in cell}
    )
    for name in CARRIED:
        if name in cell:
            label = spectrum.labels[name]
            first = next(other for other in study.spectra if other.labels.get(name) == label)
            if first is not spectrum:
                cell[name] = (
                    cell[name]
                    * transport_trend(name, cell)
                    / transport_trend(name, _conditions(first, values))
                )
    for name in study.model.arrhenius:
        coldness = 1 / cell["temperature"] - 1 / values[study.spectra[0].labels["temperature"]]
        cell[name] = cell[name] * np.exp(-cell[f"E_{name}"] / GAS_CONSTANT * coldness)
    cell = complete(cell, study.model.nernst)
    possible = (cell["lambda"] <= 1) & (cell["hydrogen"] > 0) & (cell["steam"] > 0)
    possible = possible & (cell["nitrogen"] >= 0) & (cell.get("utilisation", 0.0) < 1)
    gain = 1.0 if spectrum.per_area else study.area_scale(spectrum) / cell["area"]
    cell.update(electrodes=study.electrodes, gain=np.where(possible, gain, np.nan))
    return cell


def typical_values(study: Study) -> dict[str, float]:
    """Every label at its fixed value or its prior's median."""
    return {label: np.float64(entry.typical) for label, entry in study.entries.items()}


def draw_prior(study: Study, count: int, rng: np.random.Generator) -> dict[str, Any]:
    """Every label, the free ones as ``count`` independent draws."""
    free = {k: prior.from_normal(rng.standard_normal(count)) for k, prior in study.priors.items()}
    return {**study.fixed, **free}


def is_open_circuit(study: Study, spectrum: Measurement) -> bool:
    """Whether the current is fixed at zero, where the closed form is exact."""
    label = spectrum.labels.get("current_density") or spectrum.labels["current"]
    return study.entries[label].value == 0


def _conditions(spectrum: Measurement, values: Values) -> dict[str, Any]:
    """Temperature, pressure, current density, and the gas that the anode sees."""
    names = ("temperature", "pressure", "area", "current", "current_density", "fuel_flow", *GASES)
    cell = {name: values[spectrum.labels[name]] for name in names if name in spectrum.labels}
    if "current" in cell:
        cell["current_density"] = cell["current"] / cell["area"]
    fill_gas(cell)
    if "fuel_flow" in cell:
        converted = cell["current_density"] * cell["area"] / (2 * FARADAY * cell["fuel_flow"])
        reactant = np.where(converted >= 0, cell["hydrogen"], cell["steam"])
        cell["utilisation"] = abs(converted) / reactant
        cell["hydrogen"] = cell["hydrogen"] - converted / 2
        cell["steam"] = cell["steam"] + converted / 2
    return cell


def transport_trend(name: str, conditions: Values) -> Array:
    """Something proportional to a transport coefficient at these conditions."""
    temperature = conditions["temperature"]
    if name == "D_K_h":
        return gases.knudsen_speed(temperature)
    if name == "D_free":
        return gases.fuller_diffusivity(temperature, conditions["pressure"])
    return gases.mixture_viscosity(temperature, [conditions[gas] for gas in GASES])
