"""The errors that a measurement has beyond its noise. A new one is a class here.

Each source has some patterns: ways in which it changes a measurement's data. Their weights are
random. Part of each weight is shared with other measurements, and part is the measurement's own:

    error = Σ pattern × (loadings · shared + sd × own),      shared and own standard normal
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.model.derived import of_spectrum
from sofc_bayes.model.observations import Observation, SpectrumModel
from sofc_bayes.parameters import CONDITION_ERRORS, NOISE, make_label, split_label
from sofc_bayes.physics.constants import GAS_CONSTANT, OXYGEN_IN_AIR
from sofc_bayes.physics.gases import MIXTURES
from sofc_bayes.study.conditions import same_conditions, set_points

#: A reference fit has this for each spectrum that departs from its series.
OWN_DISCREPANCY = "own_discrepancy"
#: Slopes are taken over this share of an error. A whole one may pass the limiting current.
_STEP, _SIDES = 0.2, np.array([-1.0, 0.0, 1.0])
#: Spectra at one set point that have no ages were taken in one go, and differ by only this share
#: of a condition's error.
_IN_ONE_GO = 0.5
#: What a model lacks in one spectrum, it mostly lacks in all. This share of the discrepancy's
#: variance is common to all, and the rest is alike at like conditions.
_COMMON = 0.5
#: A repeat of a measurement differs from it by a discrepancy of the first size. Until a fit has
#: shown which spectra are outlying, all may differ by the second.
_REPEAT, _UNCHECKED = 0.001, 0.02
#: Conditions are unlike from these differences on: in K, in A/m², and in the logarithm of a gas.
_UNLIKE = {"temperature": 75.0, "current_density": 5000.0}
_UNLIKE_GAS = {"hydrogen": 1.5, "steam": 1.5, "oxygen": 1.0}
#: Of the discrepancy's correlation between conditions, at most so many eigenvectors are kept.
_MOST_EIGENVECTORS = 12
#: In decades: the width of an instrument's ripples.
_RIPPLE = 0.15
#: In ln τ: where arcs may hide around a process, and the standard deviation of that distance.
_BESIDE, _REACH = np.arange(-3.0, 3.1, 0.75), 1.5
#: In Hz. Diffusion through 0.5 to 5 mm of still air; an electrode's interface at 750 °C.
_AIR_PEAKS, _INTERFACE_PEAKS = np.geomspace(3, 300, 7), np.geomspace(5e3, 2e5, 6)
#: In K and J/mol: where an interface's arc is stated, and the activation energies that it may have.
_INTERFACE_TEMPERATURE, _INTERFACE_ENERGIES = 1023.15, (6e4, 1.2e5)


@dataclass(frozen=True, eq=False)
class Measured:
    """An observation, with all that its errors are worked out from."""

    model: Observation
    data: Array
    #: Every label of the study, at the reference fit.
    values: Values

    @cached_property
    def conditions(self) -> dict[str, float]:
        return self.model.typical_conditions()

    @cached_property
    def numbers(self) -> dict[str, float]:
        """Its derived quantities."""
        assert isinstance(self.model, SpectrumModel)
        numbers = self.model.cell(self.values) | of_spectrum(self.model, self.values)
        return {name: float(np.nan_to_num(np.mean(value))) for name, value in numbers.items()}

    @cached_property
    def fitted(self) -> Array:
        """The physical model at the reference fit, or the data if it is impossible there."""
        predicted = self.model.quick().predict(self.model.cell(self.values))[0]
        return predicted if np.isfinite(predicted).all() else self.data

    def size(self, name: str) -> float:
        """A parameter as this measurement has it, or 0."""
        label = self.model.measured.labels.get(name)
        return float(self.values[label]) if label else 0.0


class Source(ABC):
    #: Whether the discrepancy's inferred size scales the shared part.
    is_inferred = False

    @abstractmethod
    def patterns(self, measured: Measured, model: Observation) -> Array:
        """(patterns, data) for ``model``, which is the measurement's own at any frequencies."""

    def loadings(self, measured: Measured) -> tuple[Array, float]:
        """On each shared number, and the standard deviation of the measurement's own part."""
        return np.ones(1), 0.0


class ConditionError(Source):
    """A condition is not quite the stated one. A weight is in K, or else a share of the value.

    The temperature errs once for the thermocouple, once for each set point, and from measurement
    to measurement. The set points of the steam and the flow are sampled: see ``study.cells``.
    """

    def __init__(self, name: str, series: Sequence[Measured]) -> None:
        self.name, rows = name, [each.conditions for each in series]
        leaders = set(set_points(rows, [name])) if name == "temperature" else ()
        self._set_points = [rows[k] for k in sorted(leaders)]
        has_ages = len({row.get("time") for row in rows}) > 1
        self._repeat = 1.0 if has_ages or name == "R_hfr" else _IN_ONE_GO

    def patterns(self, measured: Measured, model: Observation) -> Array:
        step = _STEP * measured.size(CONDITION_ERRORS[self.name])
        cell = model.cell(measured.values, errors={self.name: step * _SIDES})
        return _slopes(model, cell, step)

    def loadings(self, measured: Measured) -> tuple[Array, float]:
        size = measured.size(CONDITION_ERRORS[self.name])
        if not self._set_points:
            return np.zeros(0), self._repeat * size
        same = [same_conditions(row, measured.conditions, [self.name]) for row in self._set_points]
        # The thermocouple's error, then each set point's. That of a set point which was never
        # measured is the measurement's own.
        shared = np.zeros(1 + len(same))
        shared[[0, *([1 + same.index(True)] if any(same) else [])]] = size
        return shared, size * math.hypot(self._repeat, 0.0 if any(same) else 1.0)


class Discrepancy(Source):
    """What the model lacks, of any shape. Its size is inferred, from what the model cannot fit."""

    is_inferred = True

    def __init__(self, series: Sequence[Measured], size: float, has_reference: bool) -> None:
        self._grid = series[0].model.discrepancy_grid([each.model for each in series])
        self._size = size
        self._repeat = 0.0 if len(series) == 1 else _REPEAT if has_reference else _UNCHECKED
        # A spectrum's width holds its own errors too. A shared discrepancy that followed each one
        # could mimic those errors, and over a long series would bend the cell in order to do so.
        self._over_fit = None
        if has_reference and isinstance(series[0].model, SpectrumModel) and series[1:]:
            widths = [[_spectrum(s.model).width(z) for z in (s.data, s.fitted)] for s in series]
            self._over_fit = float(np.divide(*np.sum(widths, axis=0)))
        self._places = np.unique([coordinates(each.conditions) for each in series], axis=0)
        power, vectors = np.linalg.eigh([self._correlations(place) for place in self._places])
        kept = np.flatnonzero(power > 0.005)[-_MOST_EIGENVECTORS:]
        self._eigenvectors = vectors[:, kept] / np.sqrt(power[kept])

    def _correlations(self, place: Array) -> Array:
        alike = np.exp(-((self._places - place) ** 2).sum(axis=1) / 2)
        return np.asarray(_COMMON + (1 - _COMMON) * alike)

    def patterns(self, measured: Measured, model: Observation) -> Array:
        sized_by = self._over_fit * measured.fitted if self._over_fit else measured.data
        return model.discrepancy_terms(self._grid, sized_by)

    def loadings(self, measured: Measured) -> tuple[Array, float]:
        shared = self._correlations(coordinates(measured.conditions)) @ self._eigenvectors
        unshared = self._size * math.sqrt(max(1 - shared @ shared, 0.0))
        outlying = measured.values.get(make_label(OWN_DISCREPANCY, measured.model.measured.name), 0)
        return shared, math.hypot(unshared, outlying, self._repeat)


class LeastDiscrepancy(Source):
    """The same shapes at a known size, since a model takes up most of what it lacks."""

    def __init__(self, discrepancy: Discrepancy) -> None:
        self._discrepancy = discrepancy

    def patterns(self, measured: Measured, model: Observation) -> Array:
        return measured.size("least_discrepancy") * self._discrepancy.patterns(measured, model)


class InstrumentError(Source):
    """Ripples in the gain and the phase, as where an instrument changes its range.

    They are the same in every sweep, and obey no Kramers-Kronig relation. Without them, a very
    quiet sweep would call for a huge discrepancy to follow ripples of a tenth of a per cent.
    """

    def __init__(self, series: Sequence[Measured]) -> None:
        decades = np.log10(np.concatenate([_spectrum(each.model).frequency for each in series]))
        self._centres = np.arange(decades.min() - _RIPPLE, decades.max() + 1.5 * _RIPPLE, _RIPPLE)

    def patterns(self, measured: Measured, model: Observation) -> Array:
        swept, model = _spectrum(measured.model), _spectrum(model)
        order = np.argsort(swept.frequency)
        size = abs(swept.to_complex(measured.data))[order]
        with np.errstate(divide="ignore"):  # A total resistance is asked for at 0 Hz.
            decades = np.log10(model.frequency)
        size = np.interp(decades, np.log10(swept.frequency[order]), size)
        bumps = np.exp(-(((decades - self._centres[:, None]) / _RIPPLE) ** 2))
        # The last factor gives their sum a variance of 1 at every frequency.
        bumps *= measured.size("instrument_error") * size / (math.pi / 2) ** 0.25
        return model.to_vectors(np.vstack([bumps, 1j * bumps]))


class HiddenArcs(Source):
    """Arcs beside each process that follow the conditions as it does, so that no series tells them
    from it, such as a second step of a reaction."""

    def patterns(self, measured: Measured, model: Observation) -> Array:
        shares = np.exp(-((_BESIDE / _REACH) ** 2) / 2)
        sizes = measured.size("process_error") * np.sqrt(shares / shares.sum())
        numbers = measured.numbers
        return np.vstack(
            [
                _arcs(model, numbers[resistance] * sizes, numbers[peak] * np.exp(_BESIDE))
                for _, resistance, peak in model.study.parts.processes
            ]
        )


class AirSideDiffusion(Source):
    """Oxygen diffuses to the cathode through the nitrogen, with a resistance as 1/y(O₂) − 1."""

    def patterns(self, measured: Measured, model: Observation) -> Array:
        dilution = (1 / measured.conditions["oxygen"] - 1) / (1 / OXYGEN_IN_AIR - 1)
        size = measured.size("air_side_error") * dilution / math.sqrt(len(_AIR_PEAKS))
        return _arcs(model, size, _AIR_PEAKS)


class HighFrequencyArc(Source):
    """An activated arc above the electrodes' own, as of an interface or a barrier layer."""

    def patterns(self, measured: Measured, model: Observation) -> Array:
        coldness = (
            1 / measured.conditions["temperature"] - 1 / _INTERFACE_TEMPERATURE
        ) / GAS_CONSTANT
        factors = np.exp(coldness * np.array(_INTERFACE_ENERGIES))
        size = measured.size("high_frequency_error") / math.sqrt(
            factors.size * _INTERFACE_PEAKS.size
        )
        return np.vstack([_arcs(model, size * k, _INTERFACE_PEAKS / k) for k in factors])


class FreeParameters(Source):
    """What the cell's own parameters could change, within their priors. It is no error, but tells
    a spectrum that no cell could give from one that a fit happens to miss."""

    def patterns(self, measured: Measured, model: Observation) -> Array:
        priors = {k: p for k, p in model.study.priors.items() if split_label(k)[0] not in NOISE}
        steps = _STEP * np.kron(np.eye(len(priors)), _SIDES)
        values = dict(measured.values)
        for (label, prior), step in zip(priors.items(), steps, strict=True):
            values[label] = prior.from_normal(np.clip(prior.to_normal(values[label]), -6, 6) + step)
        return _slopes(model, model.cell(values), _STEP)


def sources_of(series: Sequence[Measured], has_reference: bool, discrepancy: float) -> list[Source]:
    """Those whose sizes the measurements have. Without a reference fit, those that need none."""

    def is_used(size: str) -> bool:
        return any(each.size(size) for each in series)

    first, sources = series[0], list[Source]()
    if has_reference:
        sources += [
            ConditionError(name, series)
            for name in ("temperature", "steam", "R_hfr")
            if is_used(CONDITION_ERRORS[name])
        ]
    if first.model.discrepancy in first.model.measured.labels:
        sources.append(unknown := Discrepancy(series, discrepancy, has_reference))
        known: dict[str, Source] = {
            "least_discrepancy": LeastDiscrepancy(unknown),
            "air_side_error": AirSideDiffusion(),
            "high_frequency_error": HighFrequencyArc(),
        }
        if isinstance(first.model, SpectrumModel):
            known["instrument_error"] = InstrumentError(series)
        if has_reference:
            known["process_error"] = HiddenArcs()
        sources += [source for name, source in known.items() if is_used(name)]
    return sources


def coordinates(conditions: Values) -> Array:
    """Of a measurement, such that a distance of 1 makes two of them unlike."""
    place = [conditions.get(name, 0.0) / step for name, step in _UNLIKE.items()]
    # The 0.01 keeps a gas that is absent at a finite distance.
    place += [np.log(conditions.get(k, 1.0) + 0.01) / step for k, step in _UNLIKE_GAS.items()]
    # Any two mixtures of gases are unlike.
    return np.round([*place, *(np.arange(len(MIXTURES)) == conditions.get("mixture", 0))], 1)


def _slopes(model: Observation, cell: Values, step: float) -> Array:
    """(slopes, data), for a cell whose draws come in threes that are a ``step`` apart.

    A step to one side may pass the limiting current, and then the other side serves.
    """
    predicted = model.quick().predict(cell)
    if not step or len(predicted) == 1:
        return np.zeros((1, predicted.shape[1]))
    sides = np.ma.masked_invalid(
        np.diff(predicted.reshape(-1, len(_SIDES), predicted.shape[1]), axis=1)
    )
    return np.asarray(sides.mean(axis=1).filled(0.0)) / step


def _spectrum(model: Observation) -> SpectrumModel:
    assert isinstance(model, SpectrumModel)
    return model


def _arcs(model: Observation, resistances: Any, peaks: Array) -> Array:
    model = _spectrum(model)
    z = np.reshape(resistances, (-1, 1)) / (1 + 1j * model.frequency / peaks[:, None])
    return model.to_vectors(z)
