"""Quantities that follow from the parameters, with intervals like any other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.model.observations import Observation, SpectrumModel
from sofc_bayes.parameters import LUMPED, MICROSTRUCTURE, make_label, position
from sofc_bayes.physics.analytical import lump
from sofc_bayes.physics.cell import equilibrium_exchange_current, mean_gas, permeability
from sofc_bayes.physics.constants import FARADAY, GAS_CONSTANT
from sofc_bayes.sampling.workers import Mapper, serial
from sofc_bayes.study.schema import Model, Study

#: Peaks are looked for here, in Hz. A parabola through three points then finds them to 2%.
_GRID = np.geomspace(1e-3, 1e7, 31)
#: Draws in one call.
_BATCH = 1024


def processes(options: Model) -> dict[str, tuple[str, str]]:
    """By the title of each arc: the names of its resistance and of its peak frequency."""
    found = {"active layer": ("R_anode", "f_anode"), "support": ("R_tr", "f_tr")}
    found |= {"gas conversion": ("R_conv", "f_conv")} if options.whole_cell else {}
    for element in options.elements:
        found[element.title] = element.resistance, f"f{element.resistance[1:]}"
        if element.tafel_slope:  # In a whole cell, R_cat is its resistance only at open circuit.
            found[element.title] = "R_cathode" if options.whole_cell else "R_cat", "f_cathode"
    return found


def of_cell(model: Observation, values: Values) -> dict[str, Any]:
    """What follows from the microstructure, at this measurement's conditions."""
    cell = model.cell(values)
    found = {name: cell[name] for name in MICROSTRUCTURE} | {"permeability": permeability(cell)}
    found["tortuosity"] = cell["porosity"] / cell["lambda"]
    return {name: value for name, value in found.items() if name not in model.measured.labels}


def of_spectrum(model: SpectrumModel, values: Values) -> dict[str, Any]:
    """One spectrum's derived quantities, by name. Its ASR is that of the physical model."""
    cell, options, labels = model.cell(values), model.study.model, model.spectrum.labels
    # A whole cell's cheap model is within a few parts in a thousand, and thirty times as fast.
    solver = model.approximate() if options.whole_cell else model
    static = {k: z[:, 0].real for k, z in solver.at(np.zeros(1)).true_arcs(cell).items()}
    i_0 = equilibrium_exchange_current({**cell, **mean_gas(cell)} if options.whole_cell else cell)
    found = {
        "i_0": i_0,
        "j_0": i_0 * cell["active_thickness"],
        "penetration_depth": np.sqrt(cell["sigma_i"] * cell["b_h"] / ((1 + cell["beta"]) * i_0)),
        "ASR": sum(static.values()),
        "R_pol": sum(resistance for title, resistance in static.items() if title != "series"),
        "R_hfr": cell["R_hfr"],
    }
    # Under load, the closed form is close enough for a peak's frequency.
    arcs = model.approximate().at(_GRID).true_arcs(cell)
    for title, (resistance, frequency) in processes(options).items():
        found |= {resistance: abs(static[title]), frequency: _peak(abs(arcs[title].imag))}
    if not _has_one_microstructure(model.study):
        found |= of_cell(model, values)
    if not options.whole_cell:
        lumped = lump(cell, options.transport)
        found |= {name: getattr(lumped, name) for name in LUMPED}
        found["b_h"] = cell["b_h"]
        found["alpha_h"] = GAS_CONSTANT * cell["temperature"] / (cell["b_h"] * FARADAY)
    return {k: value for k, value in found.items() if k not in labels or model.study.laws.get(k)}


def _has_one_microstructure(study: Study) -> bool:
    names = (*MICROSTRUCTURE, "porosity", "tortuosity")
    shared = all(each.labels.get(k, k) == k for each in study.measurements for k in names)
    return study.model.whole_cell and shared


def _peak(heights: Array) -> Array:
    """The frequency at which each row on ``_GRID`` is highest."""
    top = np.nan_to_num(heights).argmax(axis=1).clip(1, len(_GRID) - 2)
    before, at, after = np.log(np.take_along_axis(heights, top[:, None] + [-1, 0, 1], 1) + 1e-300).T
    offset = (before - after) / np.minimum(before - 2 * at + after, -1e-9) / 2
    return _GRID[top] * (_GRID[1] / _GRID[0]) ** offset.clip(-1, 1)


def quantities(
    models: Sequence[Observation],
    values: Values,
    mapper: Mapper = serial,
    errors: Sequence[Array] = (),
) -> dict[str, Array]:
    """The free parameters and all that is derived, by label, in the parameter table's order.

    A derived quantity has its bare name if all spectra agree on it. An anode's spectra that agree
    share the label of the first. One that does not vary between the draws, because all that it
    depends on is fixed, comes as a single number. ``errors`` are added to each spectrum's ASR.
    """
    study, count = models[0].study, max(map(np.size, values.values()))
    spectra = [model for model in models if isinstance(model, SpectrumModel)]

    def of_batch(rows: Array) -> list[dict[str, Array]]:
        part = {label: v[rows] if np.size(v) > 1 else v for label, v in values.items()}
        with np.errstate(all="ignore"):
            each = [of_spectrum(model, part) for model in spectra]
        return [{k: np.broadcast_to(v, len(rows)) for k, v in own.items()} for own in each]

    batches = mapper(of_batch, np.array_split(np.arange(count), -(-count // _BATCH)))
    each = [
        {name: np.concatenate([batch[name] for batch in own]) for name in own[0]}
        for own in zip(*batches, strict=True)
    ]
    for own, error in zip(each, errors, strict=False):
        own["ASR"] = own["ASR"] + error
    # As a parameter is, one microstructure is given at the first measurement's conditions.
    derived = of_cell(models[0], values) if _has_one_microstructure(study) else {}
    for name in dict.fromkeys(name for own in each for name in own):
        distinct: dict[str, Array] = {}
        for model, own in zip(spectra, each, strict=True):
            if name in own and not any(_same(own[name], value) for value in distinct.values()):
                distinct[model.spectrum.name] = own[name]
        everywhere = len(distinct) == 1 and all(name in own for own in each)
        if study.model.whole_cell and not everywhere:
            distinct = {
                m.spectrum.name: own[name]
                for m, own in zip(spectra, each, strict=True)
                if name in own
            }
        derived |= {make_label(name, None if everywhere else k): v for k, v in distinct.items()}
    found = {label: values[label] for label in study.priors}
    for label, value in derived.items():
        if label not in study.entries:
            flat = np.ravel(value)
            found[label] = flat[:1] if _same(flat, flat[0]) else flat
    return dict(sorted(found.items(), key=lambda item: position(item[0])))


def _same(a: Any, b: Any) -> bool:
    """The first draws settle it for most pairs."""
    return all(
        np.allclose(np.ravel(a)[rows], np.ravel(b)[rows], rtol=1e-9, atol=0, equal_nan=True)
        for rows in (slice(1), slice(None))
    )
