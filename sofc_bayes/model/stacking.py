"""Like spectra in one call of the model.

A call costs as much in Python as a dozen draws do in the kernels. So spectra that differ only in
their values and conditions are stacked along the axis of the draws, and pay that once.

Many spectra that differ only in their age are solved at a few ages, and interpolated.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from sofc_bayes._types import Array, Values
from sofc_bayes.model.observations import Observation, SpectrumModel
from sofc_bayes.parameters import CONDITIONS
from sofc_bayes.study.cells import conditions_of, is_open_circuit, law_terms
from sofc_bayes.study.distributions import Distribution

#: The ages that are solved.
_AGES = 9
#: The share of |Z| that the last term of the interpolating polynomial may reach. A draw that ages
#: too fast for that is solved at every age.
_LAST_TERM = 1e-6
#: The work of interpolating one spectrum, and of comparing it with the data.
_INTERPOLATED_COST = 0.6


class Stacks:
    """Some observations, grouped so that each group is predicted in one call."""

    def __init__(self, models: Sequence[Observation]) -> None:
        self.models = models
        series = [g for g in _grouped(models, range(len(models)), _but_age) if len(g) > 2 * _AGES]
        others = sorted(set(range(len(models))).difference(*series))
        self._stacks = [
            (group, (_Ageing if group in series else _Stack)([models[k] for k in group]))
            for group in sorted(series + _grouped(models, others, _kind))
        ]
        self.cost = sum(stack.cost for _, stack in self._stacks)

    def predict(self, values: Values) -> tuple[Array, dict[str, Any]]:
        """(draws, data) of all the observations, and the cell of the first, at some age."""
        count = max(map(np.size, values.values()))
        predictions: dict[int, Array] = {}
        cells = []
        for group, stack in self._stacks:
            stacked, cell = stack.predict(values, count)
            predictions |= dict(zip(group, stacked, strict=True))
            cells.append(cell)
        first = {name: v[:count] if np.ndim(v) else v for name, v in cells[0].items()}
        return np.hstack([predictions[index] for index in range(len(self.models))]), first


class _Stack:
    """Observations of one kind."""

    def __init__(self, models: Sequence[Observation]) -> None:
        self.models, self.cost = models, sum(model.cost for model in models)

    def predict(self, values: Values, count: int) -> tuple[Array, dict[str, Any]]:
        """(observations, draws, data), and their cells along the axis of the draws."""
        cell = _stacked_cell(self.models, values, count)
        return _by_observation(self.models[0].predict(cell), len(self.models), count), cell


class _Ageing(_Stack):
    """Spectra that are alike but for their ages, in which they are smooth."""

    def __init__(self, models: Sequence[Observation]) -> None:
        self.models, self.cost = models, _AGES * models[0].cost + _INTERPOLATED_COST * len(models)
        times, nodes = np.array([model.measured.time for model in models]), chebpts2(_AGES)
        ends = [times.min(), times.max()]
        self._times = np.interp(nodes, [-1, 1], ends)
        to_terms = np.linalg.inv(chebvander(nodes, _AGES - 1))
        self._to_last_term = to_terms[-1]
        self._weights = chebvander(np.interp(times, ends, [-1, 1]), _AGES - 1) @ to_terms

    def predict(self, values: Values, count: int) -> tuple[Array, dict[str, Any]]:
        first = self.models[0]
        assert isinstance(first, SpectrumModel)
        cell = first.cell(_repeated(values, _AGES, count), {"time": self._times.repeat(count)})
        solved = _by_observation(first.predict(cell), _AGES, count)
        predicted = np.tensordot(self._weights, solved, 1)
        last_term = first.to_complex(np.tensordot(self._to_last_term, solved, 1))
        is_rough = (abs(last_term) > _LAST_TERM * abs(first.to_complex(solved[0]))).any(axis=1)
        if is_rough.any():
            rough = {k: v[is_rough] if np.shape(v) == (count,) else v for k, v in values.items()}
            predicted[:, is_rough] = super().predict(rough, is_rough.sum())[0]
        return predicted, cell


def _grouped(
    models: Sequence[Observation], indices: Sequence[int], key: Callable[[Observation], Hashable]
) -> list[list[int]]:
    groups: dict[Hashable, list[int]] = {}
    for index in indices:
        groups.setdefault(key(models[index]), []).append(index)
    return list(groups.values())


def _kind(model: Observation) -> Hashable:
    """All that the spectra of a stack must have in common."""
    if not isinstance(model, SpectrumModel) or model.surrogate or model.changed:
        return model
    study, spectrum = model.study, model.spectrum
    return (
        (model.anode, model.frequency.tobytes(), is_open_circuit(study, spectrum)),
        (tuple(spectrum.labels), spectrum.gases, spectrum.time is None),
        (spectrum.per_area, study.area_scale(spectrum)),
        tuple(tuple(terms) for _, terms in law_terms(study, spectrum)),
    )


def _but_age(model: Observation) -> Hashable:
    """All that the model of a spectrum depends on, but for its age."""
    if model.measured.time is None:
        return model
    values = {label: model.study.entries[label].value for label in model.measured.labels.values()}
    return _kind(model), tuple(k if isinstance(v, Distribution) else v for k, v in values.items())


def _by_observation(stacked: Array, observations: int, count: int) -> Array:
    whole = np.broadcast_to(stacked, (observations * count, stacked.shape[1]))
    return whole.reshape(observations, count, -1)


def _repeated(values: Values, times: int, count: int) -> dict[str, Any]:
    return {k: np.tile(v, times) if np.shape(v) == (count,) else v for k, v in values.items()}


def _stacked_cell(models: Sequence[Observation], values: Values, count: int) -> dict[str, Any]:
    """The first spectrum's cell, with the draws of each of the others after its own."""
    if len(models) == 1:
        return models[0].cell(values)

    def stack(parts: Sequence[Any]) -> Any:
        if all(np.ndim(part) == 0 and part == parts[0] for part in parts):
            return parts[0]
        stacked = np.empty((len(parts), count))
        for row, part in zip(stacked, parts, strict=True):
            row[:] = part
        return stacked.ravel()

    repeated = _repeated(values, len(models), count)
    # Laws set out from the first spectrum's conditions, so their labels must keep their values.
    for name, label in models[0].measured.labels.items():
        labels = [model.measured.labels[name] for model in models]
        if name not in (*CONDITIONS, "area") and len(set(labels)) > 1:
            repeated[label] = stack([values[each] for each in labels])
    conditions = [conditions_of(model.measured, values) for model in models]
    return models[0].cell(
        repeated, {k: stack([each[k] for each in conditions]) for k in conditions[0]}
    )
