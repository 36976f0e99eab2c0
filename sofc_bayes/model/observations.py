"""What was measured, and the model's prediction of it. A new kind of measurement is a class here.

Data and predictions are real vectors. A spectrum's holds Re Z and then Im Z, in the data's Ω m²,
and last its voltage if that is fitted.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.special import expit, logit

from sofc_bayes._compiled import table
from sofc_bayes._types import Array, Values
from sofc_bayes.model.surrogate import Surrogate, groups
from sofc_bayes.physics import kernels, whole_cell
from sofc_bayes.physics.constants import FARADAY, GAS_CONSTANT
from sofc_bayes.study.cells import cell_of, conditions_of, is_open_circuit
from sofc_bayes.study.schema import Measured, MeasuredCurve, Measurement, Study

#: The step in ln τ between the arcs that a spectrum's discrepancy is made of.
_TIME_STEP = 0.6
#: A curve's discrepancy bends over this share of its range of currents.
_BEND = 0.25
#: A curve is solved at this many currents, and interpolated between them to within 0.5 mV.
_CURVE_NODES = 14
#: To place them: the share of the gas that a usual support converts at 1 A/m², and the least
#: distance from a curve's end to the limiting current, as a share of its range.
_SUPPORT_CONVERTS, _MARGIN = 7e-6, 0.005


@dataclass(frozen=True, eq=False)
class Observation(ABC):
    study: Study
    measured: Measured
    #: "numerical", or "analytical" for the closed form, which is exact only at open circuit.
    anode: str
    #: Conditions that replace the measurement's own, for a prediction.
    changed: Values = field(default_factory=dict, kw_only=True)
    #: The parameters that give the size of its noise and of its discrepancy.
    noise: ClassVar[str]
    discrepancy: ClassVar[str]

    def cell(
        self, values: Values, changed: Values | None = None, *, errors: Values | None = None
    ) -> dict[str, Any]:
        changed = {**self.changed, **(changed or {})}
        return cell_of(self.study, self.measured, values, changed, errors)

    def typical_conditions(self) -> dict[str, float]:
        """As stated, with any that is uncertain at its prior's median."""
        entries, labels = self.study.entries, self.measured.labels
        stated = conditions_of(self.measured, {k: entries[k].typical for k in labels.values()})
        return stated | {k: np.median(v) if np.ndim(v) else v for k, v in self.changed.items()}

    @property
    def is_exact(self) -> bool:
        """Whether each evaluation solves the numerical model."""
        return self.anode == "numerical"

    def approximate(self) -> Self:
        """With the cheap model that stands in for the numerical one."""
        return replace(self, anode="analytical")

    def quick(self) -> Self:
        """The cheapest model that has the resistances and the slopes of this one."""
        return self.approximate() if self.study.parts.anode.cheap_model_is_close else self

    @property
    @abstractmethod
    def cost(self) -> float:
        """Of one prediction, in units of one anode's closed form at 60 frequencies."""

    @property
    @abstractmethod
    def data(self) -> Array:
        """NaN if it is yet to be measured."""

    @abstractmethod
    def predict(self, cell: Values) -> Array:
        """(draws or 1, data). A row is NaN where its draw is impossible."""

    @abstractmethod
    def discrepancy_grid(self, group: Sequence[Self]) -> Array:
        """Where the terms of a discrepancy lie, for a group of its kind that share one."""

    @abstractmethod
    def discrepancy_terms(self, grid: Array, data: Array) -> Array:
        """(grid, data): with standard normal weights, they sum to a discrepancy of size 1."""


@dataclass(frozen=True, eq=False)
class SpectrumModel(Observation):
    """One spectrum, at chosen frequencies."""

    measured: Measurement
    frequency: Array
    #: Corrects the closed form towards the numerical model.
    surrogate: Surrogate | None = None

    noise = "noise"
    discrepancy = "discrepancy"

    @property
    def spectrum(self) -> Measurement:
        return self.measured

    @property
    def omega(self) -> Array:
        return 2 * np.pi * self.frequency

    @property
    def is_exact(self) -> bool:
        return self.anode == "numerical" and self.surrogate is None

    @property
    def has_voltage(self) -> bool:
        return "voltage_error" in self.measured.labels

    @property
    def cost(self) -> float:
        loaded = not is_open_circuit(self.study, self.measured)
        each = self.study.parts.anode.cost(loaded, self.is_exact) + (3.0 if self.surrogate else 0.0)
        return each * max(1, len(self.frequency) / 60)

    @property
    def data(self) -> Array:
        impedance = self.study.data(self.measured)[1]
        voltage = np.array([self.measured.voltage] if self.has_voltage else [], float)
        return np.hstack([impedance.real, impedance.imag, voltage])

    def approximate(self) -> Self:
        return replace(self, anode="analytical", surrogate=None)

    def at(self, frequency: Array) -> SpectrumModel:
        return replace(self, frequency=np.asarray(frequency, dtype=float), surrogate=None)

    def to_complex(self, vectors: Array) -> Array:
        """The impedances in data, or in predictions."""
        size = (vectors.shape[-1] - self.has_voltage) // 2
        return vectors[..., :size] + 1j * vectors[..., size : 2 * size]

    def to_vectors(self, impedance: Array) -> Array:
        """The inverse of ``to_complex`` for rows of changes, which leave the voltage alone."""
        voltage = np.zeros((len(impedance), int(self.has_voltage)))
        return np.hstack([impedance.real, impedance.imag, voltage])

    def predict(self, cell: Values) -> Array:
        z = self.split(cell)
        flat = z.reshape(len(z), -1)
        if not self.has_voltage:
            return flat
        if not np.any(cell["current_density"]):
            voltage = whole_cell.open_circuit_voltage(cell)
        else:
            current = np.reshape(cell["current_density"], (-1, 1))
            voltage = whole_cell.voltage(cell, self.study.parts.elements, current, self.is_exact)[
                :, 0
            ]
        return np.column_stack([flat, np.broadcast_to(voltage + cell["voltage_offset"], len(flat))])

    def impedance(self, values: Values) -> Array:
        """(draws, frequencies), complex."""
        return kernels.to_complex(self.split(self.cell(values)))

    def split(self, cell: Values) -> Array:
        """Re Z and Im Z as (draws, 2, frequencies)."""
        z = self.solved(cell) if self.is_exact else self.closed_form(cell)
        if self.surrogate is not None:
            outside = self.surrogate.correct(groups(cell, self.study), z)
            if outside.any():
                batch = {k: v[outside] for k, v in cell.items() if np.shape(v) == outside.shape}
                z[outside] = self.solved({**cell, **batch})
        parts = self.study.parts
        z = parts.anode.with_series(self.omega, z, cell, parts.elements)
        z *= np.reshape(to_data(cell), (-1, 1, 1))
        return z

    def closed_form(self, cell: Values) -> Array:
        """The share of the impedance that a surrogate corrects, by the cheap model."""
        parts = self.study.parts
        return parts.anode.solve(self.omega, cell, parts.elements, exact=False)

    def solved(self, cell: Values) -> Array:
        """The same share, by the numerical model."""
        parts = self.study.parts
        return parts.anode.solve(self.omega, cell, parts.elements, exact=True)

    def arcs(self, values: Values) -> dict[str, Array]:
        """The impedance by process: titles to complex (draws or 1, frequencies)."""
        cell = self.cell(values)
        factor = np.reshape(to_data(cell), (-1, 1))
        return {title: factor * arc for title, arc in self.true_arcs(cell).items()}

    def true_arcs(self, cell: Values) -> dict[str, Array]:
        """The same in the true Ω m², which differ from the data's if the area is uncertain."""
        parts = self.study.parts
        return parts.anode.arcs(self.omega, cell, parts.elements, self.anode == "numerical")

    def discrepancy_grid(self, group: Sequence[Self]) -> Array:
        """Time constants that reach a little beyond the sweeps."""
        omega = np.concatenate([each.omega for each in group])
        return np.exp(np.arange(-np.log(omega.max()) - 1, -np.log(omega.min()) + 1, _TIME_STEP))

    def discrepancy_terms(self, grid: Array, data: Array) -> Array:
        """Arcs, so that their sum obeys the Kramers-Kronig relations:

            δZ = discrepancy · W ∫ g(ln τ) / (1 + iωτ) d ln τ

        g is white Gaussian noise, and W the width of the measured spectrum on the real axis.
        """
        arcs = self.width(data) * math.sqrt(_TIME_STEP) / (1 + 1j * np.outer(grid, self.omega))
        return self.to_vectors(arcs)

    def width(self, data: Array) -> float:
        return float(np.ptp(np.quantile(self.to_complex(data).real, [0.05, 0.95])))


@dataclass(frozen=True, eq=False)
class CurveModel(Observation):
    """One polarisation curve, at its own currents."""

    measured: MeasuredCurve

    noise = "voltage_noise"
    discrepancy = "curve_discrepancy"

    @property
    def cost(self) -> float:
        return 40.0 if self.is_exact else 25.0

    @property
    def data(self) -> Array:
        return self.measured.voltage

    @cached_property
    def _nodes(self) -> tuple[Array, Array]:
        """The currents that are solved, and (nodes, data): the weights that interpolate them.

        The voltage follows the logarithm of steam over hydrogen, and so bends sharply where either
        runs low. The nodes are Chebyshev's, in about that logarithm.
        """
        current = self.measured.current
        nodes, which = np.unique(current, return_inverse=True)
        if len(nodes) <= _CURVE_NODES:
            return nodes, np.eye(len(nodes))[:, which]
        at = self.typical_conditions()
        converted = _SUPPORT_CONVERTS + at["area"] / (2 * FARADAY * at["fuel_flow"])
        converted /= self.study.area_scale(self.measured)
        # The currents at which the steam and the hydrogen would run out lie beyond the curve's.
        below, above = (self._margin(end, at["temperature"]) for end in nodes[[0, -1]])
        low = min(-at["steam"] / converted, nodes[0] - below * (nodes[0] < 0))
        high = max(at["hydrogen"] / converted, nodes[-1] + above * (nodes[-1] > 0))
        x = logit((current - low) / (high - low))
        ends, steps = [x.min(), x.max()], np.cos(np.linspace(np.pi, 0, _CURVE_NODES))
        known, wanted = (
            chebvander(u, len(steps) - 1) for u in (steps, np.interp(x, ends, [-1, 1]))
        )
        solved = low + (high - low) * expit(np.interp(steps, [-1, 1], ends))
        return solved, np.linalg.solve(known.T, wanted.T)

    def _margin(self, end: float, temperature: float) -> float:
        """The least distance from an end of the curve to the limiting current.

        Near it the voltage falls as RT/2F ln(distance), so a gentle slope means that it is far.
        """
        current = self.measured.current
        gaps = abs(current - end)
        near = gaps <= np.unique(gaps)[2]
        rise = np.ptp(self.data[near]) + 1e-9
        distance = GAS_CONSTANT * temperature / (2 * FARADAY) * np.ptp(current[near]) / rise
        return float(np.fmax(distance, _MARGIN * np.ptp(current)))

    def predict(self, cell: Values) -> Array:
        nodes, weights = self._nodes
        density = nodes / np.reshape(1.0 if self.measured.per_area else cell["area"], (-1, 1))
        voltage = whole_cell.voltage(cell, self.study.parts.elements, density, self.is_exact)
        return voltage @ weights + table(cell["voltage_offset"] + 0 * to_data(cell)).T

    def discrepancy_grid(self, group: Sequence[Self]) -> Array:
        return np.arange(-0.5, 1.5, _BEND / 2)

    def discrepancy_terms(self, grid: Array, data: Array) -> Array:
        """Bumps, whose sum is a smooth function of the current with a standard deviation of 1."""
        current = self.measured.current
        bumps = np.exp(
            -((((current - current.min()) / np.ptp(current) - grid[:, None]) / _BEND) ** 2)
        )
        return bumps / np.linalg.norm(bumps, axis=0)


def to_data(cell: Values) -> Array:
    """What turns a prediction in the true Ω m² into one of the data: NaN if it is impossible."""
    return np.where(cell["possible"], cell["area_factor"], np.nan)


def safe_anodes(study: Study) -> tuple[str, ...]:
    """Each spectrum's anode model, with ``auto`` read as numerical wherever a current flows."""
    closed = study.model.anode == "analytical"
    return tuple(
        "analytical" if closed or is_open_circuit(study, spectrum) else "numerical"
        for spectrum in study.spectra
    )


def spectrum_models(study: Study, anodes: Sequence[str] | None = None) -> list[SpectrumModel]:
    """One model for each spectrum, at the frequencies that are fitted."""
    return [
        SpectrumModel(study, spectrum, anode, study.data(spectrum)[0])
        for spectrum, anode in zip(study.spectra, anodes or safe_anodes(study), strict=True)
    ]


def observations(study: Study, anodes: Sequence[str] | None = None) -> list[Observation]:
    """The spectra, then the curves."""
    curves = (CurveModel(study, curve, "numerical") for curve in study.curves)
    return [*spectrum_models(study, anodes), *curves]
