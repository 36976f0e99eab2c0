"""The numbers that this field quotes, as each spectrum shows them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.analysis.estimates import Estimate, estimate
from sofc_bayes.analysis.sensitivity import prior_sensitivity
from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.model.derived import of_cell, of_spectrum
from sofc_bayes.model.observations import SpectrumModel
from sofc_bayes.parameters import make_label
from sofc_bayes.study.parts import Process
from sofc_bayes.study.schema import Study

#: Those of the anode, beside the resistances and peak frequencies.
OF_THE_ANODE = ("j_0", "penetration_depth", "tortuosity", "lambda")
_DRAWS = 2000


@dataclass(frozen=True, eq=False)
class SpectrumDraws:
    """The key numbers of one spectrum, by name."""

    name: str
    #: At the places ``rows`` of the posterior. A fixed number has equal draws.
    draws: dict[str, Array]
    rows: Array
    #: Of those that the posterior holds. Spectra that agree on a number share one label.
    labels: dict[str, str]

    def label(self, name: str) -> str:
        return self.labels.get(name, make_label(name, self.name))

    def mean(self, name: str) -> float:
        """Without the 1% of draws of the most extreme totals, which an arc beyond the sweep can
        make huge. The same draws are left out for every name, so the means add up."""
        order = np.argsort(self.draws["ASR"], kind="stable")
        return float(
            self.draws[name][order[len(order) // 200 : len(order) - len(order) // 200]].mean()
        )


def spectrum_draws(posterior: Posterior, index: int) -> SpectrumDraws:
    """What the posterior does not hold, such as a fixed number, is worked out from the draws."""
    model, rows = posterior.models[index], posterior.rows(_DRAWS)
    of_arcs = (name for _, *names in posterior.study.parts.processes for name in names)
    wanted = ("ASR", "R_hfr", "R_pol", *of_arcs, *OF_THE_ANODE)
    known = _numbers(posterior, model, posterior.rows(3), wanted)
    labels = {name: label for name in known if (label := _label(posterior, model, name))}
    draws = {name: posterior.flat(label)[rows] for name, label in labels.items()}
    missing = [name for name in known if name not in labels]
    if any(_varies(known[name]) for name in missing):
        known = _numbers(posterior, model, rows, missing)
    draws |= {name: np.resize(known[name], len(rows)) for name in missing}
    draws["R_unassigned"] = draws["ASR"] - draws["R_hfr"] - draws["R_pol"]
    return SpectrumDraws(model.spectrum.name, draws, rows, labels)


def _label(posterior: Posterior, model: SpectrumModel, name: str) -> str | None:
    """The spectrum's own, which is as fitted; else the one that it shares with other spectra."""
    labels = make_label(name, model.spectrum.name), model.spectrum.labels.get(name, name)
    usable = labels[:1] if posterior.study.laws.get(name) else labels
    return next((label for label in usable if label in posterior.draws), None)


def _varies(draws: Array) -> bool:
    return bool(np.ptp(draws) > 1e-9 * np.max(abs(draws)))


def _numbers(
    posterior: Posterior, model: SpectrumModel, rows: Array, names: Sequence[str]
) -> dict[str, Array]:
    """Those of ``names`` that the model has. It is solved only if the parameters lack one."""
    values = posterior.values(rows)
    with np.errstate(all="ignore"):
        numbers = model.cell(values) | of_cell(model, values)
        if not all(name in numbers for name in names):
            numbers |= of_spectrum(model, values)
    return {name: np.broadcast_to(numbers[name], len(rows)) for name in names if name in numbers}


def key_estimates(
    posterior: Posterior, spectrum: SpectrumDraws, known: dict[str, Estimate], interval: float
) -> dict[str, Estimate]:
    """By name, those that are not fixed. ``known`` are the estimates that the posterior holds."""
    numbers = {name: known[label] for name, label in spectrum.labels.items()}
    rest = {
        name: draws
        for name, draws in spectrum.draws.items()
        if name not in (*numbers, "R_unassigned") and _varies(draws)
    }
    sensitive = prior_sensitivity(posterior, rest, spectrum.rows).leaning if rest else []
    for name, draws in rest.items():
        chains = np.resize(draws, (len(posterior.mode), len(draws) // len(posterior.mode)))
        numbers[name] = estimate(
            posterior, spectrum.label(name), chains, interval, name in sensitive
        )
    return numbers


def by_speed(study: Study, spectra: Sequence[SpectrumDraws]) -> list[Process]:
    """The processes, from the highest peak frequency in the first spectrum down."""
    return sorted(study.parts.processes, key=lambda each: -np.median(spectra[0].draws[each.peak]))
