"""A study with one more spectrum, whose parameters are shared as a joint fit would share them.

It is built from the resolved study alone, because a result has no access to prior or data files.
A parameter that the new spectrum has to itself takes the reference spectrum's prior and value.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sofc_bayes._types import Values
from sofc_bayes.analysis.planning.candidates import Candidate, hertz, reference_spectrum
from sofc_bayes.model.observations import SpectrumModel, spectrum_models
from sofc_bayes.parameters import CONDITIONS, CURRENTS, GASES, PARAMETERS, make_label
from sofc_bayes.physics.cell import fill_gas, stirred_tank_resistance
from sofc_bayes.study.cells import (
    cell_of,
    conditions_of,
    is_open_circuit,
    typical_values,
)
from sofc_bayes.study.laws import coefficient_of, log_factor, varied
from sofc_bayes.study.prior_sets import DEFAULT_SET, load_prior_set, usual_statement
from sofc_bayes.study.quantities import TIME, format_quantity
from sofc_bayes.study.schema import Entry, Measurement, Study
from sofc_bayes.study.sharing import sharing_key
from sofc_bayes.study.statements import scale
from sofc_bayes.study.units import NORMAL_LITRE
from sofc_bayes.study.writing import entry_text
from sofc_bayes.study.yaml_file import quote


@dataclass(frozen=True, eq=False)
class Extension:
    #: The new spectrum is the last, and has no data. The older labels keep their names.
    study: Study
    #: For each new free label: the reference spectrum's label, and the factor from its value.
    origins: dict[str, tuple[str, float]]
    #: To paste at the end of ``spectra:``.
    lines: str

    @property
    def model(self) -> SpectrumModel:
        """The new spectrum's. Under load it is numerical, whatever the study chose so far."""
        study = replace(self.study, model=replace(self.study.model, anode="auto"))
        return spectrum_models(study)[-1]

    def values(self, present: Values) -> dict[str, Any]:
        """Every label, from those of the study as it was."""
        own = {
            label: np.minimum(present[origin] * factor, self.study.priors[label].support[1])
            for label, (origin, factor) in self.origins.items()
        }
        return {**typical_values(self.study), **present, **own}


def extend(study: Study, candidate: Candidate) -> Extension:
    reference = reference_spectrum(study)
    frequency = study.data(reference)[0] if candidate.frequency is None else candidate.frequency
    name = candidate.name
    while name in (spectrum.name for spectrum in study.spectra):
        name += "-2"
    blank, used = np.full(len(frequency), np.nan + 0j), np.ones(len(frequency), dtype=bool)
    new = Measurement(name, frequency, blank, reference.per_area, used, {}, reference.time)
    joint = replace(study, spectra=(*study.spectra, new), entries=dict(study.entries))
    origins: dict[str, tuple[str, float]] = {}

    def own(parameter: str, entry: Entry, factor: float = 1.0) -> None:
        label = new.labels[parameter] = make_label(parameter, name)
        joint.entries[label] = scale(entry, factor) if factor != 1 else entry
        if label in joint.priors:
            origins[label] = reference.labels[parameter], factor

    new.labels.update(reference.labels)
    _set_conditions(joint, candidate.changes)
    new.labels.pop("voltage_error", None)
    joint = _with_usual_laws(joint)
    reference, new = joint.spectra[study.spectra.index(reference)], joint.spectra[-1]
    typical = typical_values(joint)
    with np.errstate(invalid="ignore"):  # The ranking leaves out a current that uses up the gas.
        before, after = (cell_of(joint, spectrum, typical) for spectrum in (reference, new))
    for parameter, label in list(new.labels.items()):
        if label == reference.labels.get(parameter):
            if shared := _shared_label(joint, parameter, reference):
                new.labels[parameter] = shared
            else:
                own(parameter, study.entries[label], _trend(study, parameter, label, before, after))
    return Extension(joint, origins, _lines(joint, reference, candidate))


def _set_conditions(joint: Study, changes: dict[str, float]) -> None:
    new = joint.spectra[-1]
    for group in (GASES, CURRENTS):
        for name in group if changes.keys() & group else ():
            new.labels.pop(name, None)
    for name, value in changes.items():
        if name != "hydrogen":  # It is the remainder.
            new.labels[name] = make_label(name, new.name)
            joint.entries[new.labels[name]] = Entry(float(f"{value:.10g}"))


def _with_usual_laws(joint: Study) -> Study:
    """A whole cell gains the laws of a condition that the new spectrum is the first to vary."""
    if not joint.model.whole_cell:
        return joint
    typical = typical_values(joint)
    conditions = [conditions_of(each, typical) for each in joint.measurements]
    old = conditions[: len(joint.spectra) - 1] + conditions[len(joint.spectra) :]
    new, laws, added = varied(conditions) - varied(old), dict(joint.laws), {}
    for name, label in joint.spectra[-1].labels.items():
        if label == name and name not in joint.named_laws and name not in joint.shared:
            for law in sorted(new.intersection(PARAMETERS[name].laws)):
                laws[name] = (*laws.get(name, ()), law)
                added[coefficient_of(name, law)] = usual_statement(coefficient_of(name, law)).entry
    labels = {name: name for name in sorted(added)}
    return replace(
        joint,
        laws=laws,
        entries=joint.entries | {name: added[name] for name in labels},
        spectra=tuple(replace(each, labels=each.labels | labels) for each in joint.spectra),
        curves=tuple(replace(each, labels=each.labels | labels) for each in joint.curves),
    )


def _stated_under(study: Study, spectrum: Measurement) -> dict[str, Any]:
    """What the study says under one of its measured spectra."""
    written = study.document.get("spectra", [])
    index = study.spectra.index(spectrum)
    return dict(written[index]) if index < len(written) else {}


def _named_in_priors(study: Study, spectrum: Measurement) -> list[str]:
    """The parameters that ``priors:`` gives for this spectrum by name, as in ``R_hfr[ocv]``."""
    priors = study.document.get("priors")
    items = [
        item
        for item in (priors if isinstance(priors, list) else [priors])
        if isinstance(item, dict)
    ]
    keys = {key for item in items for key in item.get("parameters", item)}
    return [name for name in spectrum.labels if make_label(name, spectrum.name) in keys]


def _shared_label(joint: Study, name: str, reference: Measurement) -> str | None:
    """The label of an older spectrum that the last one shares, if there is one."""
    if name in joint.shared:
        return reference.labels[name]

    def key(spectrum: Measurement, written_like: Measurement) -> object:
        typical = {k: joint.entries[label].typical for k, label in spectrum.labels.items()}
        fill_gas(typical)
        own = name in _stated_under(joint, written_like)
        return sharing_key(joint, name, spectrum, typical, own=own)

    *older, new = joint.spectra
    wanted = key(new, reference)
    alike = (each for each in (reference, *older) if key(each, each) == wanted)
    return next((each.labels[name] for each in alike if name in each.labels), None)


def _trend(study: Study, name: str, label: str, before: Values, after: Values) -> float:
    """By what factor a parameter is expected to change with the conditions."""
    if theory := PARAMETERS[name].theory:
        seen = ({k: v for k, v in cell.items() if k != "fuel_flow"} for cell in (after, before))
        with np.errstate(invalid="ignore"):
            return math.exp(log_factor(name, theory, *seen))
    if label not in study.priors or name in study.laws:
        return 1.0
    if name in ("R_conv", "tau_conv"):
        return _gas_conversion(name, after) / _gas_conversion(name, before)
    usual = load_prior_set(DEFAULT_SET).statements.get(name)
    if usual is None or usual.reference is None:
        return 1.0
    new, old = (usual.reference.shift(name, cell)[0] for cell in (after, before))
    return math.exp(new - old)


def _gas_conversion(name: str, cell: Values) -> float:
    """Proportional to a stirred tank's resistance or residence time, at one molar flow."""
    if name == "tau_conv":
        return float(cell["pressure"] / cell["temperature"])
    return stirred_tank_resistance(cell["temperature"], cell["hydrogen"], cell["steam"], 1.0)


def _lines(joint: Study, reference: Measurement, candidate: Candidate) -> str:
    new = joint.spectra[-1]
    suffix = "".join(reference.file.rpartition(".")[1:]) if "." in reference.file else ".csv"
    lines = [f"file: {quote(new.name + suffix)}"]
    if candidate.frequency is not None:
        lines[0] += f"  # from {hertz(new.frequency.min())} to {hertz(new.frequency.max())}"
    stated = _stated_under(joint, reference)
    if "unit" in stated:
        lines.append(f"unit: {quote(stated['unit'])}")
    has_nitrogen = joint.model.transport == "multicomponent"
    for name in dict.fromkeys([*CONDITIONS, *stated, *_named_in_priors(joint, reference)]):
        if name in new.labels and (name != "nitrogen" or has_nitrogen):
            text = entry_text(replace(joint.entries[new.labels[name]], source=""), PARAMETERS[name])
            if name == "fuel_flow" and new.labels[name] in joint.fixed:
                text = f"{joint.fixed[new.labels[name]] * 3600 / NORMAL_LITRE:.6g} Nl/h"
            own = make_label(name, new.name)
            if (
                name in CONDITIONS
                and joint.model.whole_cell
                and new.labels[name] in joint.priors
                and name not in stated
            ):
                continue  # It stays shared, as "cell:" or the defaults give it.
            if name in (*CONDITIONS, *stated) or new.labels[name] == own:
                lines.append(f"{name}: {text}")
            else:  # Stated here, it would no longer be shared.
                lines.append(f'# Add to "priors:" too:  - {quote(own)}: {text}')
        elif name in GASES and has_nitrogen:
            lines.append(f"{name}: remainder")
    if new.time is not None:
        lines.append(f"time: {format_quantity(new.time, TIME)}  # put the real time")
    if joint.model.anode == "analytical" and not is_open_circuit(joint, new):
        lines.append('# Under "model:", set "anode: auto": the closed form fails under load.')
    return "  - " + "\n    ".join(lines) + "\n"
