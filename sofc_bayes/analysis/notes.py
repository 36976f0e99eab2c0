"""Plain statements of what a fit assumed: the gas, the model, the points, the surrogate."""

from __future__ import annotations

import numpy as np

from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.parameters import GASES
from sofc_bayes.rounding import listed, quantity, significant
from sofc_bayes.study.cells import is_open_circuit


def conditions(posterior: Posterior, index: int) -> dict[str, float]:
    """One spectrum's conditions as the anode saw them, in SI; medians where they are uncertain."""
    cell = posterior.models[index].cell(posterior.values(posterior.rows(1000)))
    names = ("temperature", "pressure", "current_density", *GASES, "utilisation")
    return {name: float(np.median(cell[name])) for name in names if name in cell}


def notes(posterior: Posterior) -> list[str]:
    study, found = posterior.study, []
    for index, spectrum in enumerate(study.spectra):
        found.append(f"{spectrum.name}: {_describe(posterior, index)}")
        found += [f"{spectrum.name}: {note}" for note in spectrum.notes]
    return [*found, *_surrogate(posterior), *study.notes]


def _describe(posterior: Posterior, index: int) -> str:
    study, seen = posterior.study, conditions(posterior, index)
    spectrum, anode = study.spectra[index], posterior.run.anodes[index]
    gas = listed(f"{100 * seen[name]:.3g}% {name}" for name in GASES if seen[name] > 1e-9)
    if seen.get("utilisation"):
        gas += f" (the mean of inlet and outlet, at {seen['utilisation']:.0%} utilisation)"
    load, why = f"at {quantity('current_density', seen['current_density'])}", ""
    if is_open_circuit(study, spectrum):
        load, anode, why = "at open circuit", "analytical", ", which is exact there"
    elif study.model.anode == "auto":
        size = "small" if anode == "analytical" else "not small"
        why = f", since the closed form's error is {size} against the noise"
    dropped = int((~spectrum.used).sum())
    points = f"{spectrum.used.sum()} {'synthetic ' * spectrum.synthetic}points"
    points += f" ({dropped} more left out)" * bool(dropped)
    state = listed(quantity(name, seen[name], 4) for name in ("temperature", "pressure"))
    return f"{points} {load}, {state}, in {gas}. Fitted with the {anode} anode model{why}."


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
