"""A study's posterior as the sampler sees it: a density over points."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.model.coordinates import Coordinates
from sofc_bayes.model.derived import quantities
from sofc_bayes.model.likelihood import Likelihood, condition_coordinates, integrated_errors
from sofc_bayes.model.observations import Observation, SpectrumModel
from sofc_bayes.parameters import NOISE, split_label
from sofc_bayes.sampling.kinks import Kinks
from sofc_bayes.sampling.workers import Mapper
from sofc_bayes.study import joint_prior

#: Draws times data in one call: what stays in the processor's cache. A long series gets no fewer
#: draws than the second number, among which the overhead in Python is shared.
_BATCH_VALUES, _LEAST_BATCH = 2**18, 64
#: A search of a longer series begins with this many of its spectra.
_FEW_SPECTRA = 3
#: A series with more spectra than this is first searched on so many of them, evenly spread.
_LONG_SERIES = 12
#: Spectra whose ``condition_coordinates`` are closer than this teach the same.
_ALIKE = 0.1
#: It begins with small discrepancies. A free one would take up whatever a poor start misses, and
#: leave nothing to pull the physical model towards the data.
_SMALL_DISCREPANCY = {"discrepancy": 0.002, "curve_discrepancy": 0.002}


class CellProblem:
    """The ``sampling.problem.Problem`` of some or all of a study's observations.

    ``held`` gives values that replace those of the points, so that only their priors move them.
    """

    def __init__(
        self,
        models: Sequence[Observation],
        reference: Values | None = None,
        held: Values | None = None,
    ) -> None:
        self._held = held or {}
        self.models, self.study = list(models), models[0].study
        self.likelihood, self.coordinates = Likelihood(models, reference), Coordinates(self.study)
        labels, terms = self.coordinates.labels, self.likelihood.terms
        names = [split_label(label)[0] for label in labels]
        self.dimensions, self.width = len(names), self.coordinates.width
        self.is_noise = np.array(
            [name in NOISE or name.startswith("scatter_") for name in names], bool
        )
        self.kinds = np.unique(names, return_inverse=True)[1]
        self.cost = sum(term.stacks.cost for term in terms)
        # Extra arcs can trade roles with the anode's, and so can a discrepancy: many more modes.
        options, parts = self.study.model, self.study.parts
        self.starts = 512 if parts.arcs else 256 if options.discrepancy else 64
        self.starts //= 1 + (len(models) > _LONG_SERIES)
        #: Whether all spectra share one set of parameters, so that a few of them lead to the rest.
        self._is_joint = not parts.anode.measurement_laws
        self.starts = 32 if self._is_joint else self.starts
        self._batch = max(_LEAST_BATCH, _BATCH_VALUES // max(len(t.errors.data) for t in terms))

    def with_models(self, models: Sequence[Observation]) -> CellProblem:
        return CellProblem(models, self.likelihood.reference)

    @property
    def spectra(self) -> list[SpectrumModel]:
        return [model for model in self.models if isinstance(model, SpectrumModel)]

    @property
    def is_slow(self) -> bool:
        return any(model.is_exact for model in self.spectra)

    def simpler(self) -> list[CellProblem]:
        """With the closed form. A whole cell begins with a few spectra and small discrepancies."""
        cheap = [model.approximate() for model in self.models]
        is_numerical = any(model.anode == "numerical" for model in self.models)
        last = [self.with_models(cheap)] if is_numerical else []
        if not self._is_joint:
            return last
        names = {label: split_label(label)[0] for label in self.study.priors}
        held = {k: _SMALL_DISCREPANCY[n] for k, n in names.items() if n in _SMALL_DISCREPANCY}
        few, reference = (
            _unlike([m for m in cheap if isinstance(m, SpectrumModel)]),
            self.likelihood.reference,
        )
        first = (
            [CellProblem(few or cheap, reference, held)] if held or len(few) < len(cheap) else []
        )
        if len(shortened(cheap)) < len(cheap):
            first.append(self.with_models(shortened(cheap)))
        return first + last

    def kinks(self) -> Kinks:
        return self.coordinates.kinks()

    def from_normal(self, z: Array) -> Array:
        return self.coordinates.from_normal(z)

    def points_of(self, values: Values) -> Array:
        """The points at which the free parameters have these values: numbers or arrays."""
        priors = self.study.priors.items()
        scores = np.array([np.atleast_1d(prior.to_normal(values[k])) for k, prior in priors])
        return self.from_normal(self.coordinates.copula.separate(scores.clip(-8, 8)).T)

    def values(self, points: Array) -> dict[str, Any]:
        with np.errstate(all="ignore"):
            return self.coordinates.decode(points)[0]

    def log_prior(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._log_prior(*self.coordinates.decode(points))

    def log_prob(self, points: Array) -> Array:
        return self._in_batches(self._log_prob, points)

    def residuals(self, points: Array) -> Array:
        flat = self._in_batches(self._residuals, points.reshape(-1, self.dimensions))
        return flat.reshape(*points.shape[:-1], -1)

    def evaluate(self, points: Array) -> Array:
        return self._in_batches(self._evaluate, points)

    def _log_prob(self, points: Array) -> Array:
        values, z = self.coordinates.decode(points)
        log_probs = self._log_prior(values, z) + self.likelihood({**values, **self._held})
        return np.where(np.isfinite(log_probs), log_probs, -np.inf)

    def _log_prior(self, values: Values, z: Array) -> Array:
        return self.coordinates.log_prior(z) + joint_prior.log_factor(self.study, values)

    def _evaluate(self, points: Array) -> Array:
        values, z = self.coordinates.decode(points)
        log_probs, residuals = self._log_prior(values, z), []
        for term in self.likelihood.terms:
            predicted, cell = term.stacks.predict({**values, **self._held})
            log_probs += term.errors.log_likelihood(predicted, cell)
            residuals.append(term.errors.residuals(predicted, cell))
        log_probs = np.where(np.isfinite(log_probs), log_probs, -np.inf)
        tied = joint_prior.residuals(self.study, values)
        return np.column_stack([log_probs, *residuals, *tied, z.T])

    def _residuals(self, points: Array) -> Array:
        values, z = self.coordinates.decode(points)
        tied = joint_prior.residuals(self.study, values)
        return np.column_stack([self.likelihood.residuals({**values, **self._held}), *tied, z.T])

    def _in_batches(self, function: Callable[[Array], Array], points: Array) -> Array:
        with np.errstate(all="ignore"):
            if len(points) <= self._batch:
                return function(points)
            batches = np.array_split(points, -(-len(points) // self._batch))
            return np.concatenate([function(batch) for batch in batches])

    def quantities(self, points: Array, mapper: Mapper) -> dict[str, Array]:
        """The free and derived quantities at draws of the posterior, by label.

        Unlike a prior's, these include the errors that the data imply.
        """
        # A chain repeats a point whenever it refuses a move.
        distinct, copies = np.unique(points, axis=0, return_inverse=True)
        errors = integrated_errors(self.likelihood, self.values(distinct), mapper)
        draws = quantities(self.models, self.values(distinct), mapper, errors)
        if np.any(draws.get("tortuosity", 1.0) < 1):  # The priors allowed a λ above the porosity.
            del draws["tortuosity"]
        return {k: value[copies] if value.size > 1 else value for k, value in draws.items()}


def shortened(models: Sequence[Observation]) -> list[Observation]:
    """The curves, and of a long series only some spectra: enough to show its laws."""
    spectra = [model for model in models if isinstance(model, SpectrumModel)]
    rows = np.unique(np.linspace(0, len(spectra) - 1, min(len(spectra), _LONG_SERIES)).round())
    return [*(spectra[int(row)] for row in rows), *models[len(spectra) :]]


def _unlike(spectra: list[SpectrumModel]) -> list[SpectrumModel]:
    """The first spectrum, and a few that are as unlike it and one another as can be."""
    if not spectra:
        return []
    places, chosen = condition_coordinates(spectra), [0]
    while len(chosen) < _FEW_SPECTRA:
        nearest = np.linalg.norm(places[:, None] - places[chosen], axis=2).min(axis=1)
        if nearest.max() < _ALIKE:
            break
        chosen.append(int(nearest.argmax()))
    return [spectra[k] for k in sorted(chosen)]
