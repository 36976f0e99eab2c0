"""The posterior as the sampler sees it: a density over points."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.model.coordinates import Coordinates
from sofc_bayes.model.observations import Likelihood, SpectrumModel
from sofc_bayes.parameters import split_label

_BATCH_VALUES = 2**17  # Draws times frequencies in one call: what stays in the processor's cache.


class CellProblem:
    """Prior times likelihood, both normalised, at points of shape (n, dimensions)."""

    def __init__(self, models: Sequence[SpectrumModel]) -> None:
        self.models = list(models)
        self.likelihood = Likelihood(models)
        self.study = self.likelihood.study
        self.coordinates = Coordinates(self.study)
        self.names = [split_label(label)[0] for label in self.coordinates.labels]
        self.dimensions = len(self.names)
        #: The coordinates that describe the noise rather than the cell.
        self.is_noise = np.isin(self.names, ("noise", "discrepancy"))
        users = (
            [k for k, model in enumerate(models) if label in model.spectrum.labels.values()]
            for label in self.coordinates.labels
        )
        self._prior_term = np.array([own[0] if len(own) == 1 else len(models) for own in users])
        self._batch = max(64, _BATCH_VALUES // max(len(model.frequency) for model in models))
        self.width, self.kinds = (
            self.coordinates.width,
            np.unique(self.names, return_inverse=True)[1],
        )
        self.depends = np.ones((len(models) + 1, self.dimensions), dtype=bool)
        # Extra arcs can trade roles with the anode's, and so can a discrepancy: many more modes.
        options = self.study.model
        self.starts = 512 if options.extras else 256 if options.discrepancy else 128
        self.cost = sum(
            (30 if model.is_exact else 2 if model.surrogate else 1) * max(1, len(model.omega) / 60)
            for model in self.models
        )

    @property
    def is_slow(self) -> bool:
        return any(model.is_exact for model in self.models)

    def from_normal(self, z: Array) -> Array:
        return self.coordinates.from_normal(z)

    def simpler(self) -> list[CellProblem]:
        return []

    def values(self, points: Array) -> dict[str, Any]:
        with np.errstate(all="ignore"):
            return self.coordinates.decode(points)[0]

    def log_prob(self, points: Array) -> Array:
        if len(points) > self._batch:
            return np.concatenate([self.log_prob(batch) for batch in self._split(points)])
        with np.errstate(all="ignore"):
            values, z = self.coordinates.decode(points)
            total = self.coordinates.log_prior(z) + self.likelihood(values)
        return np.where(np.isfinite(total), total, -np.inf)

    def terms(self, points: Array) -> Array:
        """(n, spectra + 1): ``log_prob`` in parts. Each spectrum has its likelihood and the priors
        of its own parameters, and the last part has the other priors."""
        if len(points) > self._batch:
            return np.concatenate([self.terms(batch) for batch in self._split(points)])
        terms = np.zeros((len(self.models) + 1, len(points)))
        with np.errstate(all="ignore"):
            values, z = self.coordinates.decode(points)
            for k, term in enumerate(self.likelihood.each("log_likelihood", values)):
                terms[k] = term - (z[self._prior_term == k] ** 2).sum(axis=0) / 2
            terms[-1] = self.coordinates.log_prior(z[self._prior_term == len(self.models)])
        return np.where(np.isfinite(terms), terms, -np.inf).T

    def residuals(self, points: Array) -> Array:
        """(..., terms): the data's residuals in standard deviations, then the priors'."""
        if points.ndim > 2:
            flat = self.residuals(points.reshape(-1, self.dimensions))
            return flat.reshape(*points.shape[:-1], -1)
        if len(points) > self._batch:
            return np.concatenate([self.residuals(batch) for batch in self._split(points)])
        with np.errstate(all="ignore"):
            values, z = self.coordinates.decode(points)
        parts = self.likelihood.each("residuals", values)
        return np.hstack([*(np.broadcast_to(p, (len(points), p.shape[1])) for p in parts), z.T])

    def _split(self, points: Array) -> list[Array]:
        return np.array_split(points, -(-len(points) // self._batch))
