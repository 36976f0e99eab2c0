"""Plain statements of what a fit assumed: the gas, the model, the points, the surrogate."""

from __future__ import annotations

import numpy as np

from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.parameters import GASES
from sofc_bayes.rounding import frequency_list, listed, quantity, significant
from sofc_bayes.spectra.checks import check_spectrum
from sofc_bayes.study.cells import is_open_circuit
from sofc_bayes.study.schema import Measurement


def conditions(posterior: Posterior, index: int) -> dict[str, float]:
    """One spectrum's conditions as the anode saw them, in SI; medians where they are uncertain."""
    cell = posterior.models[index].cell(posterior.values(posterior.rows(1000)))
    names = ("temperature", "pressure", "current_density", *GASES, "oxygen", "utilisation")
    return {name: float(np.median(cell[name])) for name in names if name in cell}


def notes(posterior: Posterior) -> list[str]:
    study, found = posterior.study, []
    for index, spectrum in enumerate(study.spectra):
        found.append(f"{spectrum.name}: {_describe(posterior, index)}")
        found += [f"{spectrum.name}: {note}" for note in (*_left_out(spectrum), *spectrum.notes)]
    found += [f"{curve.name}: {note}" for curve in study.curves for note in curve.notes]
    return [*found, *_surrogate(posterior), *study.notes]


def state_of(posterior: Posterior, index: int) -> str:
    """Such as "at open circuit, 800.0 °C and 101.3 kPa, in 97% hydrogen and 3% steam"."""
    study, seen = posterior.study, conditions(posterior, index)
    gas = listed(f"{100 * seen[name]:.3g}% {name}" for name in GASES if seen[name] > 1e-9)
    if seen.get("utilisation"):
        where = "at the inlet" if study.model.whole_cell else "the mean of inlet and outlet"
        gas += f" ({where}, at {seen['utilisation']:.0%} utilisation)"
    load = quantity("current_density", seen["current_density"])
    if is_open_circuit(study, study.spectra[index]):
        load = "open circuit"
    state = listed(quantity(name, seen[name], 4) for name in ("temperature", "pressure"))
    return f"at {load}, {state}, in {gas}"


def _describe(posterior: Posterior, index: int) -> str:
    study, anode, why = posterior.study, posterior.run.anodes[index], ""
    spectrum = study.spectra[index]
    if is_open_circuit(study, spectrum):
        anode, why = "analytical", ", which is exact there"
    elif study.model.anode == "auto" and not study.model.whole_cell:
        size = "small" if anode == "analytical" else "not small"
        why = f", since the closed form's error is {size} against the noise"
    dropped = int((~spectrum.used).sum())
    points = f"{spectrum.used.sum()} {'synthetic ' * spectrum.synthetic}points"
    points += f" ({dropped} more left out)" * bool(dropped)
    return f"{points} {state_of(posterior, index)}. Fitted with the {anode} anode model{why}."


def _left_out(spectrum: Measurement) -> list[str]:
    """What the data checks find among the points that the study leaves out."""
    if spectrum.used.all():
        return []
    whole, found = check_spectrum(spectrum.frequency, spectrum.impedance), []
    if (wild := whole.wild & ~spectrum.used).any():
        found.append(f"Wild points at {frequency_list(spectrum.frequency[wild])} were left out.")
    if whole.drt.time_constants.size and not whole.kramers_kronig.passed:
        found.append("With the points that were left out, it fails the Kramers-Kronig test.")
    return found


def _surrogate(posterior: Posterior) -> list[str]:
    record = posterior.run.surrogate
    if not record.get("errors"):
        return []
    if not record["used"]:
        return ["The surrogate failed its checks, so the exact model was sampled instead."]
    return [
        "A surrogate was sampled, and the draws corrected with the exact model. Its error in ln "
        f"L was {significant(record['log_likelihood_error'])}, and the correction kept "
        f"{record['efficiency']:.1%} of the draws' worth."
    ]
