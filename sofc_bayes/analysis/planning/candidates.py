"""The further spectra that a rig could measure: each differs from a measured one in one way."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.analysis.planning.rig import Rig
from sofc_bayes.errors import InputError
from sofc_bayes.parameters import GASES
from sofc_bayes.physics.constants import ATMOSPHERE
from sofc_bayes.study.cells import cell_of, is_open_circuit, typical_values
from sofc_bayes.study.layers import OXYGEN_IN_AIR
from sofc_bayes.study.schema import Measurement, Study

#: What a bubbler at room temperature gives.
_LEAST_STEAM = 0.03
_DILUTED = {"hydrogen": 0.25, "steam": 0.05, "nitrogen": 0.7}


@dataclass(frozen=True, eq=False)
class Candidate:
    """A spectrum like the reference one, but for ``changes``."""

    #: "repeat", "current", "steam", "nitrogen", "pressure", "temperature", "fuel_flow",
    #: "oxygen" or "frequency".
    kind: str
    #: The spectrum's name, and its file's.
    name: str
    title: str
    #: Conditions in SI. A change of gas gives all three fractions.
    changes: dict[str, float] = field(default_factory=dict)
    #: None for the reference spectrum's.
    frequency: Array | None = None


def reference_spectrum(study: Study) -> Measurement:
    """The spectrum that candidates vary: the first, or the latest of an ageing series."""
    if not study.spectra:
        raise InputError("a plan varies a measured spectrum, and this study has none. Add one.")
    return max(study.spectra, key=lambda spectrum: spectrum.time or 0.0)


def candidates(study: Study, rig: Rig) -> tuple[list[Candidate], list[str]]:
    """What could be measured, and a sentence for each kind that the study rules out."""
    reference, values = reference_spectrum(study), typical_values(study)
    cell = cell_of(study, reference, values)
    inlet = {gas: values[reference.labels[gas]] for gas in GASES if gas in reference.labels}
    inlet = {gas: inlet.get(gas, 1 - sum(inlet.values())) for gas in GASES}
    found = [Candidate("repeat", "repeat", "The same spectrum again")]
    notes = []
    if study.electrodes == 2:
        notes.append("No current is proposed: a symmetric cell is modelled at open circuit only.")
    else:
        found += _currents(cell["current_density"], is_open_circuit(study, reference), rig)
    found += _steam(inlet, rig)
    if rig.nitrogen and study.model.transport != "multicomponent":
        notes.append(
            f"Dilution with nitrogen is not ranked, because the {study.model.transport} model has "
            'no nitrogen. Fit with "transport: multicomponent" to see what it would give.'
        )
    elif rig.nitrogen:
        found += _dilution(inlet, rig)
    found += _pressures(cell["pressure"], rig)
    found += _temperatures(cell["temperature"], rig)
    if study.model.whole_cell:
        found += _flows(cell["fuel_flow"]) if reference.labels["fuel_flow"] in study.fixed else []
        found += _oxygen(cell["oxygen"])
    found += _wider_sweep(study.data(reference)[0], rig)
    return found, notes


def _currents(present: float, at_open_circuit: bool, rig: Rig) -> Iterator[Candidate]:
    if not at_open_circuit:
        yield Candidate("current", "open-circuit", "A spectrum at open circuit", _load(0.0))
    for share in (0.2, 1.0, -0.2, -1.0) if rig.electrolysis else (0.2, 1.0):
        current = share * rig.max_current_density
        if not math.isclose(current, present, rel_tol=0.1) and current:
            size, mode = f"{abs(current) / 10:.4g}", "load" if current > 0 else "electrolysis"
            title = f"A spectrum at {size} mA/cm²{' in electrolysis' * (current < 0)}"
            yield Candidate("current", f"{mode}-{size}mA", title, _load(current))


def _load(current_density: float) -> dict[str, float]:
    return {"current_density": current_density}


def _steam(inlet: dict[str, float], rig: Rig) -> Iterator[Candidate]:
    """The wettest and the driest gas, at the same share of nitrogen."""
    fuel = 1 - inlet["nitrogen"]
    wettest = min(rig.max_steam, round(0.9 * fuel, 2))
    for steam in sorted({wettest, min(_LEAST_STEAM, wettest)}, reverse=True):
        if steam > 1.3 * inlet["steam"] or 0 < steam < 0.5 * inlet["steam"]:
            gas = inlet | {"hydrogen": fuel - steam, "steam": steam}
            percent = f"{100 * steam:.3g}"
            yield Candidate("steam", f"steam-{percent}", f"A spectrum at {percent}% steam", gas)


def _dilution(inlet: dict[str, float], rig: Rig) -> Iterator[Candidate]:
    if inlet["nitrogen"] < 0.5:
        steam = min(_DILUTED["steam"], rig.max_steam)
        gas = _DILUTED | {"steam": steam, "hydrogen": 1 - _DILUTED["nitrogen"] - steam}
        shares = ", ".join(f"{100 * share:.3g}% {name}" for name, share in gas.items())
        yield Candidate("nitrogen", "diluted", f"A spectrum in {shares}", gas)
    if inlet["nitrogen"] > 0.2:
        steam = min(inlet["steam"] / (1 - inlet["nitrogen"]), rig.max_steam)
        gas = {"hydrogen": 1 - round(steam, 3), "steam": round(steam, 3), "nitrogen": 0.0}
        title = f"A spectrum without nitrogen, at {100 * gas['steam']:.3g}% steam"
        yield Candidate("nitrogen", "undiluted", title, gas)


def _pressures(present: float, rig: Rig) -> Iterator[Candidate]:
    for pressure in sorted(set(rig.pressure), reverse=True):
        if not math.isclose(pressure, present, rel_tol=0.1):
            atm = f"{pressure / ATMOSPHERE:.3g}"
            yield Candidate(
                "pressure", f"pressure-{atm}atm", f"A spectrum at {atm} atm", {"pressure": pressure}
            )


def _temperatures(present: float, rig: Rig) -> Iterator[Candidate]:
    for kelvin in sorted(set(rig.temperature), reverse=True):
        if abs(kelvin - present) > 15:
            celsius = f"{kelvin - 273.15:.0f}"
            title = f"A spectrum at {celsius} °C"
            yield Candidate(
                "temperature", f"temperature-{celsius}C", title, {"temperature": kelvin}
            )


def _flows(present: float) -> Iterator[Candidate]:
    """Gas conversion follows the flow, and nothing else in the cell does."""
    for factor, word in ((2.0, "twice"), (0.5, "half")):
        title, changes = f"A spectrum at {word} the fuel flow", {"fuel_flow": factor * present}
        yield Candidate("fuel_flow", f"{word}-the-flow", title, changes)


def _oxygen(present: float) -> Iterator[Candidate]:
    """The cathode follows the oxygen, and nothing else in the cell does."""
    for oxygen, word in ((1.0, "oxygen"), (OXYGEN_IN_AIR, "air")):
        if not math.isclose(oxygen, present, rel_tol=0.4):
            yield Candidate(
                "oxygen", word, f"A spectrum in {word} at the cathode", {"oxygen": oxygen}
            )


def _wider_sweep(present: Array, rig: Rig) -> Iterator[Candidate]:
    low, high = min(present.min(), rig.frequency[0]), max(present.max(), rig.frequency[1])
    widening = math.log(high / low) / math.log(present.max() / present.min())
    if high / low > 3 * present.max() / present.min():
        frequency = np.geomspace(high, low, round((len(present) - 1) * widening) + 1)
        title = f"The same spectrum from {hertz(low)} to {hertz(high)}"
        yield Candidate("frequency", "wide-sweep", title, frequency=frequency)


def hertz(frequency: float) -> str:
    size, unit = (
        (1e6, "MHz") if frequency >= 1e6 else (1e3, "kHz") if frequency >= 1e3 else (1, "Hz")
    )
    return f"{float(f'{frequency / size:.3g}'):g} {unit}"
