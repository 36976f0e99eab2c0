"""The likelihood of a study: the product of its ``terms``.

Some errors depend on the cell, and are worked out once, at a reference fit.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.model.error_sources import (
    OWN_DISCREPANCY,
    coordinates,
)
from sofc_bayes.model.observations import Observation, SpectrumModel
from sofc_bayes.model.terms import FittedObservation, Term
from sofc_bayes.parameters import CONDITION_ERRORS, split_label
from sofc_bayes.sampling.workers import Mapper, serial, stream
from sofc_bayes.study.cells import (
    is_open_circuit,
)
from sofc_bayes.study.schema import Study

#: Draws in one call, and fewer if they would hold more than the second number of data.
_BATCH, _BATCH_VALUES = 1024, 2**22


def needs_reference(study: Study) -> bool:
    """Whether the errors of this study are worked out at a fit of it."""
    at_a_fit = {*CONDITION_ERRORS.values(), "process_error"}
    shares_discrepancy = len(study.spectra) > 1 and "discrepancy" in study.entries
    return shares_discrepancy or any(at_a_fit & each.labels.keys() for each in study.measurements)


def condition_coordinates(models: Sequence[Observation]) -> Array:
    """(observations, conditions), in which a distance of 1 makes two of them unlike."""
    return np.array([coordinates(model.typical_conditions()) for model in models])


class Likelihood:
    """Of some or all of a study's observations. ``values`` holds every label of the study.

    The errors that depend on the cell are worked out at the values ``reference``; without it they
    are left out. ``data`` stands in for the observations' own.
    """

    def __init__(
        self,
        models: Sequence[Observation],
        reference: Values | None = None,
        data: Sequence[Array] | None = None,
    ) -> None:
        self.models, self.study, self.reference = list(models), models[0].study, reference
        is_joint = self.study.model.discrepancy or (
            reference is not None and needs_reference(self.study)
        )
        groups: dict[object, list[int]] = {}
        for k, model in enumerate(models):
            sizes = tuple(map(model.measured.labels.get, (model.noise, model.discrepancy)))
            groups.setdefault(
                sizes if is_joint and isinstance(model, SpectrumModel) else k, []
            ).append(k)
        #: The places in ``models`` of each term's observations.
        self.groups = list(groups.values())
        with np.errstate(all="ignore"):
            self.terms = [
                Term([models[k] for k in group], data and [data[k] for k in group], reference)
                for group in self.groups
            ]

    @property
    def outlying(self) -> dict[str, float]:
        """The spectra that depart from their series: their names and their own discrepancies."""
        labels = {split_label(label): size for label, size in (self.reference or {}).items()}
        return {of: size for (name, of), size in labels.items() if name == OWN_DISCREPANCY and of}

    def __call__(self, values: Values) -> Array:
        """ln L of each draw; −∞ for one that is impossible."""
        with np.errstate(all="ignore"):
            total = sum(term.log_likelihood(values) for term in self.terms)
        return np.where(np.isfinite(total), total, -np.inf)

    def residuals(self, values: Values) -> Array:
        """(draws, data): numbers whose squares sum to about −2 ln L, for least squares."""
        with np.errstate(all="ignore"):
            return np.hstack([term.residuals(values) for term in self.terms])

    def pointwise(self, values: Values) -> Array:
        """(draws, points): the log density of each point of each spectrum, given the rest."""
        densities: dict[Observation, Array] = {}
        for term in self.terms:
            if isinstance(term.models[0], SpectrumModel):
                densities |= dict(zip(term.models, term.pointwise(values), strict=True))
        return np.hstack([densities[model] for model in self.models if model in densities])

    def fits(
        self,
        values: Values,
        rng: np.random.Generator | None = None,
        only: Sequence[Observation] = (),
        quick: bool = False,
    ) -> list[FittedObservation]:
        """For each observation, or ``only`` these. Without ``rng`` its errors are their means."""
        models = only or self.models
        terms = [term for term in self.terms if any(model in models for model in term.models)]
        with np.errstate(all="ignore"):
            fits = {fit.model: fit for term in terms for fit in term.fits(values, rng, quick)}
        return [fits[model] for model in models]


def integrated_errors(
    likelihood: Likelihood, values: Values, mapper: Mapper = serial
) -> list[dict[str, Array]]:
    """For each spectrum, a draw of its ``integrated_errors`` at each draw of ``values``."""
    spectra = [model for model in likelihood.models if isinstance(model, SpectrumModel)]
    if not (spectra and likelihood.terms[0].sources):
        return [{} for _ in spectra]
    count = max(map(np.size, values.values()))

    def of_batch(rows: Array) -> list[dict[str, Array]]:
        part = {label: v[rows] if np.size(v) > 1 else v for label, v in values.items()}
        fits = likelihood.fits(part, stream(0, "static", int(rows[0])), spectra, quick=True)
        with np.errstate(all="ignore"):
            return [fit.integrated_errors() for fit in fits]

    size = min(_BATCH, 1 + _BATCH_VALUES // sum(len(t.errors.data) for t in likelihood.terms))
    batches = mapper(of_batch, np.array_split(np.arange(count), -(-count // size)))
    return [
        {name: np.concatenate([batch[name] for batch in each]) for name in each[0]}
        for each in zip(*batches, strict=True)
    ]


def closed_form_error(likelihood: Likelihood, values: Values) -> list[float]:
    """For each spectrum, how far the closed form is from the numerical model at these draws.

    It is the length of the whole difference in units of the errors, exceeded by one draw in ten,
    and bounds how many standard deviations a parameter can move. Past the limiting current it is
    infinite.
    """
    study, errors = likelihood.study, {}
    for term in likelihood.terms:
        if all(is_open_circuit(study, model.measured) for model in term.models):
            continue
        with np.errstate(all="ignore"):
            cells = [model.cell(values) for model in term.models]
            differences = [
                closed.predict(cell) - replace(closed, anode="numerical").predict(cell)
                for model, cell in zip(term.models, cells, strict=True)
                for closed in [model.approximate()]
            ]
            white = term.errors.whiten(np.hstack(differences), cells[0])
        for model, part in zip(term.models, np.split(white, term.ends, axis=1), strict=True):
            lengths = np.nan_to_num(np.linalg.norm(part, axis=1), nan=np.inf)
            errors[model.measured] = float(np.quantile(lengths, 0.9, method="higher"))
    return [errors.get(spectrum, 0.0) for spectrum in study.spectra]
