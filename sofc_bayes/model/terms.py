"""One term of a likelihood: observations that share their errors, and those errors as fitted.

A term with noise alone has the density of ``noise.Noise``. With any of ``error_sources`` it has
that of ``correlated_errors``.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.model.correlated_errors import Block, CorrelatedErrors, Latents
from sofc_bayes.model.error_sources import (
    ConditionError,
    Measured,
    Source,
    sources_of,
)
from sofc_bayes.model.noise import Noise, degrees_of_freedom, outlier_factors, sweep_noise
from sofc_bayes.model.observations import Observation, SpectrumModel, to_data
from sofc_bayes.model.stacking import Stacks
from sofc_bayes.parameters import CONDITION_ERRORS
from sofc_bayes.sampling.workers import in_time
from sofc_bayes.study.cells import (
    sampled_errors,
    true_conditions,
    typical_values,
)

#: A spectrum is back on the real axis below this phase, in radians.
_CLOSED = 0.02
#: The basis of the errors serves a discrepancy up to this many times the reference fit's, and up
#: to this many times the noise if there is no such fit.
_ABOVE_REFERENCE, _ABOVE_NOISE = 2.0, 30.0
#: How often a prediction's errors are sized anew. Each time leaves their share of the last error.
_RESIZINGS = 2

#: For each source, (draws, patterns): the weights of its patterns in one measurement.
Weights = dict[Source, Array]


@dataclass(frozen=True, eq=False)
class FittedObservation:
    """One observation at some draws, with its errors. Arrays are by draw."""

    measured: Measured
    term: Term
    cell: Values
    #: The physical model, and the standardised residuals.
    predicted: Array
    standardised: Array
    weights: Weights

    @property
    def model(self) -> Observation:
        return self.measured.model

    def parts(self, frequency: Array | None = None) -> tuple[Array, Array]:
        """The physical model at the conditions as fitted, and what it lacks, as vectors.

        A spectrum can be given other frequencies.
        """
        model, physical = self.model, self.predicted
        if frequency is not None and isinstance(model, SpectrumModel):
            model = model.at(frequency)
            physical = np.broadcast_to(
                model.predict(self.cell), (len(physical), 2 * len(frequency) + model.has_voltage)
            )
        of_conditions, lacking = self._errors(model)
        return physical + of_conditions, np.zeros_like(physical) + lacking

    def _errors(self, model: Observation) -> tuple[Any, Any]:
        of_conditions, lacking = 0.0, 0.0
        for source, weights in self.weights.items():
            error = weights @ source.patterns(self.measured, model)
            if isinstance(source, ConditionError):
                of_conditions = of_conditions + error
            else:
                lacking = lacking + error
        return of_conditions, lacking

    def integrated_errors(self) -> dict[str, Array]:
        """The errors of the conditions that were integrated out, and as "ASR" what all the errors
        add to a spectrum's total resistance, in the true Ω m².

        A sweep that has come back to the real axis shows the total. Arcs that the discrepancy
        could put below it have not been measured, and are then left out.
        """
        errors = {s.name: w[:, 0] for s, w in self.weights.items() if isinstance(s, ConditionError)}
        model = self.model
        if self.weights and isinstance(model, SpectrumModel):
            slowest = model.frequency.argmin()
            is_closed = abs(np.angle(model.to_complex(self.measured.data)[slowest])) < _CLOSED
            static = model.at(model.frequency[[slowest]] if is_closed else np.zeros(1))
            errors["ASR"] = np.add(*self._errors(static))[:, 0] / to_data(self.cell)
        return errors

    def condition_errors(self) -> dict[str, Array]:
        """How far each condition that can err is from the stated one: in K, or as a share of it."""
        errors = {s.name: w[:, 0] for s, w in self.weights.items() if isinstance(s, ConditionError)}
        stated, count = self.measured.conditions, len(self.predicted)
        for name, error in sampled_errors(self.cell, stated).items():
            errors[name] = errors.get(name, 0.0) + error
        if "steam" in errors:
            true = true_conditions(stated, errors)["steam"]
            errors["steam"] = true / stated["steam"] - 1 if stated["steam"] else true
        for name in errors.keys() & {"fuel_flow", "R_hfr"}:
            errors[name] = np.expm1(errors[name])
        return {k: np.broadcast_to(errors[k], count) for k in CONDITION_ERRORS if k in errors}


class Term:
    """Observations whose errors are correlated, or one whose errors are its own."""

    def __init__(
        self,
        models: Sequence[Observation],
        data: Sequence[Array] | None,
        reference: Values | None,
        more: Sequence[Source] = (),
    ) -> None:
        self.models, self.study, first = models, models[0].study, models[0]
        self._has_own_data, values = (
            data is None,
            typical_values(self.study) | dict(reference or {}),
        )
        vectors = data or [model.data for model in models]
        self.series = [Measured(*pair, values) for pair in zip(models, vectors, strict=True)]
        #: Where each observation's part of a vector ends, but for the last.
        self.ends = np.cumsum([len(vector) for vector in vectors])[:-1]
        self.noise_level, size = (self.series[0].size(k) for k in (first.noise, first.discrepancy))
        is_inferred = first.measured.labels[first.noise] in self.study.priors
        if isinstance(first, SpectrumModel) and is_inferred and not reference:
            self.noise_level = sweep_noise(self.study, first.spectrum).level or self.noise_level
        self.sources = [*sources_of(self.series, reference is not None, size), *more]
        self.errors: Noise | CorrelatedErrors
        if isinstance(first, SpectrumModel) and not (self.sources or first.has_voltage):
            self.errors = self.noise(first)
            return
        self._largest = max(
            _ABOVE_REFERENCE * size, 0 if reference else _ABOVE_NOISE * self.noise_level
        )
        self.patterns = [
            [s.patterns(each, each.model) for s in self.sources] for each in in_time(self.series)
        ]
        self.errors = self._correlated_errors()

    def noise(self, model: SpectrumModel) -> Noise:
        """The noise on one of its spectra."""
        sweep = sweep_noise(self.study, model.spectrum)
        profile, data = sweep.profile(model.frequency), self.series[self.models.index(model)].data
        dof = np.inf if self.sources or model.has_voltage else degrees_of_freedom(self.study)
        if self._has_own_data and self.study.model.likelihood != "gaussian" and dof == np.inf:
            profile = np.maximum(profile, outlier_factors(model.spectrum))
        return Noise(data[: 2 * len(profile)], profile, dof)

    def block(self, index: int) -> Block:
        """One measurement's noise, and what the sources add to it."""
        measured, model = self.series[index], self.models[index]
        size = len(measured.data)
        sd, previous, correlation = np.ones(size), np.arange(size), np.zeros(size)
        if isinstance(model, SpectrumModel):
            # The noise scales with the measured |Z|, so that no covariance depends on the cell.
            points = 2 * len(model.frequency)
            sd[:points] = np.tile(
                self.noise(model).profile * abs(model.to_complex(measured.data)), 2
            )
            sd[points:] = measured.size("voltage_error") / self.noise_level
            order = np.argsort(model.frequency, kind="stable")
            for offset in (0, len(order)):
                previous[offset + order[1:]] = offset + order[:-1]
                correlation[offset + order[1:]] = sweep_noise(
                    self.study, model.spectrum
                ).correlation
        own, known, inferred = (list[Array]([np.empty((0, size))]) for _ in range(3))
        for source, patterns in zip(self.sources, self.patterns[index], strict=True):
            shared, own_sd = source.loadings(measured)
            (inferred if source.is_inferred else known).append(np.kron(shared[:, None], patterns))
            own.append(own_sd * patterns if own_sd else patterns[:0])
        return Block(
            measured.data, sd, previous, correlation, *map(np.vstack, (own, known, inferred))
        )

    def _correlated_errors(self) -> CorrelatedErrors:
        blocks, first = [*map(self.block, in_time(range(len(self.models))))], self.models[0]
        return CorrelatedErrors(
            blocks, (first.noise, first.discrepancy), self.noise_level, self._largest
        )

    def weights(self, measured: Measured, latents: Latents, own: Array | None) -> Weights:
        """Of one measurement. Without its ``own`` numbers, the shared part alone."""
        rest = {True: latents.inferred, False: latents.known}
        weights = {}
        for source, patterns in zip(self.sources, self.patterns[0], strict=True):
            (shared, own_sd), count = source.loadings(measured), len(patterns)
            mine, rest[source.is_inferred] = np.split(
                rest[source.is_inferred], [shared.size * count], 1
            )
            weights[source] = shared @ mine.reshape(len(mine), shared.size, count)
            if own_sd and own is not None:
                mine, own = np.split(own, [count], axis=1)
                weights[source] = weights[source] + own_sd * mine
        return weights

    def predict(self, values: Values, quick: bool = False) -> tuple[Array, list[dict[str, Any]]]:
        """(draws, data) of all its observations, and their cells."""
        stacks = self._quick_stacks if quick else self.stacks
        return stacks.predict(values)[0], [model.cell(values) for model in self.models]

    @cached_property
    def stacks(self) -> Stacks:
        return Stacks(self.models)

    @cached_property
    def _quick_stacks(self) -> Stacks:
        return Stacks([model.quick() for model in self.models])

    def log_likelihood(self, values: Values) -> Array:
        return self.errors.log_likelihood(*self.stacks.predict(values))

    def residuals(self, values: Values) -> Array:
        return self.errors.residuals(*self.stacks.predict(values))

    def pointwise(self, values: Values) -> list[Array]:
        """For each spectrum, (draws, points): the log density of each point, given all others."""
        predicted, cells = self.predict(values)
        return self.errors.pointwise(predicted, cells[0])

    def fits(
        self, values: Values, rng: np.random.Generator | None, quick: bool = False
    ) -> list[FittedObservation]:
        """With a draw of the errors given the data, or without ``rng`` their mean."""
        predicted, cells = self.predict(values, quick)
        weights: list[Weights] = [{}] * len(cells)
        if isinstance(self.errors, CorrelatedErrors):
            latents = self.errors.latents(predicted, cells[0], rng)
            pairs = zip(self.series, latents.own, strict=True)
            weights = [self.weights(measured, latents, own) for measured, own in pairs]
        vectors = predicted, self.errors.standardised(predicted, cells[0])
        parts = (np.split(vector, self.ends, axis=1) for vector in vectors)
        return [
            FittedObservation(measured, self, *rest)
            for measured, *rest in zip(self.series, cells, *parts, weights, strict=True)
        ]

    def unfitted(self, values: Values, rng: np.random.Generator) -> list[FittedObservation]:
        """With errors drawn from their prior, as for a simulation."""
        predicted, cells = self.predict(values)
        count, sizes = len(predicted), {True: 0, False: 0}
        for source, patterns in zip(
            self.sources, self.patterns[0] if self.sources else (), strict=True
        ):
            sizes[source.is_inferred] += source.loadings(self.series[0])[0].size * len(patterns)
        discrepancy = np.reshape(cells[0].get(self.models[0].discrepancy, 0.0), (-1, 1))
        known, inferred = (rng.standard_normal((count, sizes[kind])) for kind in (False, True))
        latents = Latents([], known, discrepancy * inferred)
        return [
            FittedObservation(each, self, cell, part, 0 * part, self._fresh(each, latents, rng))
            for each, cell, part in zip(
                self.series, cells, np.split(predicted, self.ends, 1), strict=True
            )
        ]

    def another(
        self,
        model: SpectrumModel,
        values: Values,
        fitted: Values,
        rng: np.random.Generator,
        own: bool,
    ) -> FittedObservation:
        """A spectrum that is yet to be measured, at ``values``. It shares what the data tell of
        the errors at the same draws, ``fitted``, and may have its ``own`` as well."""
        cell = model.cell(values)
        count = max(map(np.size, values.values()))
        predicted = model.predict(cell)
        predicted = np.broadcast_to(predicted, (count, predicted.shape[1]))
        new = Measured(model, np.nanmedian(predicted, axis=0), self.series[0].values)
        weights: Weights = {}
        if isinstance(self.errors, CorrelatedErrors):
            known, cells = self.predict(fitted)
            latents = self.errors.latents(known, cells[0], rng)
            weights = self._fresh(new, latents, rng) if own else self.weights(new, latents, None)
        fit = FittedObservation(new, self, cell, predicted, 0 * predicted, weights)
        # The errors are sized by the data, for which the prediction with its errors stands in.
        for _ in range(_RESIZINGS):
            data = np.nanmedian(np.add(*fit.parts()), axis=0)
            fit = replace(fit, measured=replace(new, data=data))
        return fit

    def _fresh(self, measured: Measured, latents: Latents, rng: np.random.Generator) -> Weights:
        """With these shared errors, and new ones of its own."""
        if not self.sources:
            return {}
        own = rng.standard_normal((len(latents.known), sum(map(len, self.patterns[0]))))
        return self.weights(measured, latents, own)
