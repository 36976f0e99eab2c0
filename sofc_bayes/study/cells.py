"""From a study's labelled values to the physical parameters of each of its measurements."""

from __future__ import annotations

from typing import Any

import numpy as np

from sofc_bayes._types import Values
from sofc_bayes.parameters import CONDITIONS, PARAMETERS
from sofc_bayes.physics.cell import complete, fill_gas, mean_gas
from sofc_bayes.study.correlations import Copula
from sofc_bayes.study.laws import LAWS, coefficient_of, log_factor
from sofc_bayes.study.schema import Measured, Study


def cell_of(
    study: Study, measured: Measured, values: Values, changed: Values | None = None
) -> dict[str, Any]:
    """The completed cell of one measurement. ``values`` holds every label of the study.

    ``changed`` replaces some of its conditions, and the parameters follow them by their laws.
    A whole cell holds the inlet's gas, and an anode the gas that it sees. Besides the parameters
    there are ``electrodes``, ``utilisation`` where the flow is known, and ``to_data``: the factor
    from the true Ω m² to the data's, which differ when the area is uncertain. ``to_data`` is NaN
    for a draw that is impossible, such as one that uses more fuel than it gets.
    """
    cell = {name: values[label] for name, label in measured.labels.items()}
    here = {**conditions_of(measured, values), **(changed or {})}
    possible: Any = True
    for name, laws, origin in _followers(study, measured):
        if origin is measured and not changed and "scatter" not in laws:
            continue
        pairs = [
            (law, cell[coefficient_of(name, law)] if c is None else c) for law, c in laws.items()
        ]
        own = {**here, "departure": cell.get(f"departure_{name}", 0.0)}
        factor = np.exp(log_factor(name, pairs, own, conditions_of(origin, values)))
        cell[name] = cell[name] * factor
        possible = possible & (cell[name] >= PARAMETERS[name].lower)
        possible = possible & (cell[name] <= PARAMETERS[name].upper)
        if name in ("lambda", "tortuosity") and "D_K_h" in cell and "D_K_h" not in study.laws:
            # The pores keep their size, unless D_K,h has laws of its own.
            cell["D_K_h"] = cell["D_K_h"] * (factor if name == "lambda" else 1 / factor)
    seen = {**here, **mean_gas(here)}
    cell.update({**seen, **here} if study.model.whole_cell else seen)
    cell = complete(cell, study.model.nernst)
    possible = possible & (cell["lambda"] <= 1) & (seen["hydrogen"] > 0) & (seen["steam"] > 0)
    possible = possible & (cell["nitrogen"] >= 0) & (cell.get("utilisation", 0.0) < 1)
    to_data = 1.0 if measured.per_area else study.area_scale(measured) / cell["area"]
    cell.update(electrodes=study.electrodes, to_data=np.where(possible, to_data, np.nan))
    return cell


def conditions_of(measured: Measured, values: Values) -> dict[str, Any]:
    """A measurement's conditions, with the inlet's gas, its area and its time."""
    labels = measured.labels
    found = {name: values[labels[name]] for name in (*CONDITIONS, "area") if name in labels}
    if "current" in found:
        found["current_density"] = found["current"] / found["area"]
    if measured.time is not None:
        found["time"] = measured.time
    fill_gas(found)
    return found


def _followers(
    study: Study, measured: Measured
) -> list[tuple[str, dict[str, float | None], Measured]]:
    """Each parameter that follows laws; their coefficients, None where those are parameters; and
    the measurement at whose conditions the parameter's value holds."""
    found: list[tuple[str, dict[str, float | None], Measured]] = []
    for name, label in measured.labels.items():
        if laws := study.laws.get(name):
            found.append((name, dict.fromkeys(laws), study.measurements[0]))
        if name in PARAMETERS and (theory := PARAMETERS[name].theory):
            first = next(each for each in study.measurements if each.labels.get(name) == label)
            found.append((name, dict(theory), first))
    return found


def labels_seen(study: Study, measured: Measured) -> set[str]:
    """A measurement's own labels, and the conditions from which laws carry values to it."""
    return set(measured.labels.values()) | {
        origin.labels[condition]
        for _, laws, origin in _followers(study, measured)
        for law in laws
        for condition in LAWS[law].reads
        if condition in origin.labels
    }


def typical_values(study: Study) -> dict[str, float]:
    """Every label at its fixed value or its prior's median."""
    return {label: np.float64(entry.typical) for label, entry in study.entries.items()}


def draw_prior(study: Study, count: int, rng: np.random.Generator) -> dict[str, Any]:
    """Every label, the free ones as ``count`` draws."""
    scores = Copula(study).correlate(rng.standard_normal((len(study.priors), count)))
    free = {k: p.from_normal(z) for (k, p), z in zip(study.priors.items(), scores, strict=True)}
    return {**study.fixed, **free}


def is_open_circuit(study: Study, spectrum: Measured) -> bool:
    """Whether the current is fixed at zero, where the closed form is exact."""
    label = spectrum.labels.get("current_density") or spectrum.labels["current"]
    return study.entries[label].value == 0
