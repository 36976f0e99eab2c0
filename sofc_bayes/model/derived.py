"""Quantities that follow from the parameters, with intervals like any other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.model.observations import Observation, SpectrumModel
from sofc_bayes.parameters import MICROSTRUCTURE, make_label, position
from sofc_bayes.physics.cell import permeability
from sofc_bayes.sampling.workers import Mapper, in_time, serial
from sofc_bayes.study.quoted import PEAK_GRID, peak_frequency
from sofc_bayes.study.schema import Study

#: Under load, the cheap model's peaks are corrected by the exact model's at so many draws a batch.
_EXACT_PEAKS = 3
_FINE_GRID = np.geomspace(PEAK_GRID[0], PEAK_GRID[-1], 3 * len(PEAK_GRID))
#: Draws in one call.
_BATCH = 1024


def of_cell(model: Observation, values: Values) -> dict[str, Any]:
    """What follows from the microstructure, at this measurement's conditions."""
    if not model.study.parts.has_anode:
        return {}
    cell = model.cell({**values, "transport_law": 0.0})
    numbers = {name: cell[name] for name in MICROSTRUCTURE} | {"permeability": permeability(cell)}
    if np.any(cell["porosity"] != 1):  # The paper's porosity of 1 is no support's.
        numbers["tortuosity"] = cell["porosity"] / cell["lambda"]
    return {name: value for name, value in numbers.items() if name not in model.measured.labels}


def of_spectrum(
    model: SpectrumModel, values: Values, errors: Values | None = None
) -> dict[str, Any]:
    """One spectrum's derived quantities, by name.

    With the ``errors`` that were integrated out, they are at the conditions as fitted, and the ASR
    is that of the fit. Else it is that of the physical model.
    """
    study, cell, labels = model.study, model.cell(values, errors=errors), model.spectrum.labels
    static = _static(model, cell)
    numbers = {
        "ASR": sum(static.values()),
        "R_pol": sum(static.values()) - static["series"],
        "R_hfr": cell["R_hfr"],
    }
    if errors:
        total = sum(_static(model, model.cell(values)).values()) + errors["ASR"]
        numbers |= {"ASR": total, "R_unassigned": total - numbers["ASR"]}
    peaks = _peaks(model, cell)
    for title, resistance, peak in study.parts.processes:
        numbers |= {resistance: abs(static[title]), peak: peaks[title]}
    if not _has_one_microstructure(study):
        numbers |= of_cell(model, values)
    numbers |= study.parts.anode.derived(cell)
    if study.parts.has_anode:
        numbers["b_h"] = cell["b_h"]
    return {
        name: value
        for name, value in numbers.items()
        if name not in labels or study.laws.get(name) or not _same(value, values[labels[name]])
    }


def _static(model: SpectrumModel, cell: Values) -> dict[str, Array]:
    """Each process's resistance at zero frequency."""
    return {k: z[:, 0].real for k, z in model.quick().at(np.zeros(1)).true_arcs(cell).items()}


def _peaks(model: SpectrumModel, cell: Values) -> dict[str, Array]:
    """Each process's peak frequency. The ratio of the two models' hardly varies between draws."""
    arcs = model.approximate().at(PEAK_GRID).true_arcs(cell)
    peaks = {title: peak_frequency(z) for title, z in arcs.items() if title != "series"}
    if model.anode == "numerical":
        count = max(map(np.size, cell.values()))
        rows = np.linspace(0, count - 1, _EXACT_PEAKS).astype(int)
        few = {name: value[rows] if np.size(value) > 1 else value for name, value in cell.items()}
        for title, z in model.at(_FINE_GRID).true_arcs(few).items():
            if title in peaks:
                ratios = peak_frequency(z, _FINE_GRID) / np.broadcast_to(peaks[title], count)[rows]
                solved = np.broadcast_to(np.isfinite(z).all(axis=1), len(rows))
                peaks[title] = peaks[title] * (np.median(ratios[solved]) if solved.any() else 1)
    return peaks


def _has_one_microstructure(study: Study) -> bool:
    names = (*MICROSTRUCTURE, "porosity", "tortuosity")
    return all(
        label in study.entries or label not in study.measurements[0].labels for label in names
    )


def quantities(
    models: Sequence[Observation],
    values: Values,
    mapper: Mapper = serial,
    errors: Sequence[Values] = (),
) -> dict[str, Array]:
    """The free parameters and all that is derived, by label, in the parameter table's order.

    A derived quantity has its bare name if all spectra agree on it. One that does not vary between
    the draws, because all that it depends on is fixed, comes as a single number. ``errors`` are
    each spectrum's, as ``of_spectrum`` takes them.
    """
    study, count = models[0].study, max(map(np.size, values.values()))
    spectra = [model for model in models if isinstance(model, SpectrumModel)]

    def of_batch(rows: Array) -> list[dict[str, Array]]:
        part = {label: v[rows] if np.size(v) > 1 else v for label, v in values.items()}
        with np.errstate(all="ignore"):
            each = [
                of_spectrum(model, part, {name: error[rows] for name, error in of_model.items()})
                for model, of_model in zip(
                    in_time(spectra), errors or [{}] * len(spectra), strict=True
                )
            ]
        return [
            {k: np.broadcast_to(v, len(rows)) for k, v in of_one_spectrum.items()}
            for of_one_spectrum in each
        ]

    batches = mapper(of_batch, np.array_split(np.arange(count), -(-count // _BATCH)))
    each = [
        {
            name: np.concatenate([batch[name] for batch in of_one_spectrum])
            for name in of_one_spectrum[0]
        }
        for of_one_spectrum in zip(*batches, strict=True)
    ]
    # As a parameter is, one microstructure is given at the first measurement's conditions.
    derived = of_cell(models[0], values) if _has_one_microstructure(study) else {}
    for name in dict.fromkeys(name for numbers in each for name in numbers):
        by_spectrum = {
            m.spectrum.name: n[name] for m, n in zip(spectra, each, strict=True) if name in n
        }
        first = next(iter(by_spectrum.values()))
        is_everywhere = len(by_spectrum) == len(spectra)
        if is_everywhere and all(_same(first, v) for v in by_spectrum.values()):
            # A lone spectrum's value as fitted is not the parameter, which is as stated.
            is_bare = name not in study.entries or _same(first, values[name])
            derived[name if is_bare else make_label(name, spectra[0].spectrum.name)] = first
        else:
            derived |= {make_label(name, k): value for k, value in by_spectrum.items()}
    draws = {label: values[label] for label in study.priors}
    for label, value in derived.items():
        if label not in study.entries:
            flat = np.ravel(value)
            draws[label] = flat[:1] if _same(flat, flat[0]) else flat
    return dict(sorted(draws.items(), key=lambda item: position(item[0])))


def _same(a: Any, b: Any) -> bool:
    """The first draws settle it for most pairs."""
    return all(
        np.allclose(np.ravel(a)[rows], np.ravel(b)[rows], rtol=1e-9, atol=0, equal_nan=True)
        for rows in (slice(1), slice(None))
    )
