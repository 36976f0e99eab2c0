"""Like spectra in one call of the model.

A call costs as much in Python as a dozen draws do in the kernels. So spectra that differ only in
their values and conditions are stacked along the axis of the draws, and pay that once.

Of a long run, whose spectra differ only in age and a little in their conditions, a few are solved
and the rest interpolated.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from scipy.linalg import qr, solve_triangular

from sofc_bayes._types import Array, Values
from sofc_bayes.model.observations import Observation, SpectrumModel
from sofc_bayes.parameters import CONDITIONS
from sofc_bayes.study.cells import conditions_of, is_open_circuit, law_terms
from sofc_bayes.study.distributions import Distribution
from sofc_bayes.study.joint_prior import draw_prior

#: Spectra are interpolated only in a group of more than this many.
_LONG_RUN = 18
#: The draws from the prior that choose the spectra to be solved.
_EXAMPLES = 32
#: Errors of interpolation, as shares of |Z|: the rms at those draws, and the largest that a later
#: draw may show. One that shows more, because it ages too fast, is solved in full.
_USUAL_ERROR, _LARGEST_ERROR = 1e-8, 1e-6
#: The work of interpolating one spectrum, and of comparing it with the data.
_INTERPOLATED_COST = 0.6


class Stacks:
    """Some observations, grouped so that each group is predicted in one call."""

    def __init__(self, models: Sequence[Observation]) -> None:
        self.models = models
        alike = _grouped(models, range(len(models)), _kind_and_unknowns)
        series = [group for group in alike if len(group) > _LONG_RUN]
        others = sorted(set(range(len(models))).difference(*series))
        self._stacks = [
            (group, (_cheapest_stack if group in series else _Stack)([models[k] for k in group]))
            for group in sorted(series + _grouped(models, others, _kind))
        ]
        self.cost = sum(stack.cost for _, stack in self._stacks)

    def predict(self, values: Values) -> tuple[Array, dict[str, Any]]:
        """(draws, data) of all the observations, and the cell of the first."""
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


class _Interpolated(_Stack):
    """Spectra that are, at any draw, the same weighted sums of a few among them."""

    def __init__(self, models: Sequence[Observation], solved: list[int], weights: Array) -> None:
        self.models, self._solved, self._weights = models, solved, weights
        self._few = _Stack([models[k] for k in solved])
        self.cost = self._few.cost + _INTERPOLATED_COST * len(models)

    def predict(self, values: Values, count: int) -> tuple[Array, dict[str, Any]]:
        solved, cell = self._few.predict(values, count)
        predicted = np.tensordot(self._weights, solved, 1)
        error = abs(predicted[self._solved] - solved) / _size(self.models[0], solved[0])
        is_rough = (error > _LARGEST_ERROR).any(axis=(0, 2))
        if is_rough.any():
            rough = {k: v[is_rough] if np.shape(v) == (count,) else v for k, v in values.items()}
            predicted[:, is_rough] = super().predict(rough, is_rough.sum())[0]
        return predicted, cell


def _cheapest_stack(models: Sequence[Observation]) -> _Stack:
    """Interpolated, if the cheap model's spectra at some draws from the prior show that it pays.

    A pivoted QR decomposition puts first the spectra that those before them explain least. So the
    two after the last that is needed are the hardest to interpolate, and are solved as a check.
    """
    full = _Stack(models)
    values = draw_prior(models[0].study, _EXAMPLES, np.random.default_rng(0))
    examples = _Stack([model.approximate() for model in models]).predict(values, _EXAMPLES)[0]
    examples = examples[:, np.isfinite(examples).all(axis=(0, 2))]
    if not examples.size:
        return full
    rows = (examples / _size(models[0], examples[0])).reshape(len(models), -1)
    r, order = qr(rows.T, mode="r", pivoting=True)
    rank = np.sum(abs(np.diag(r)) > _USUAL_ERROR * abs(r[0, 0]))
    weights = np.zeros((len(models), len(models)))
    weights[np.ix_(order, order[:rank])] = solve_triangular(r[:rank, :rank], r[:rank]).T
    solved = sorted({0, *order[: rank + 2]})  # The first gives the stack its cell.
    return min(full, _Interpolated(models, solved, weights[:, solved]), key=lambda s: s.cost)


def _size(model: Observation, predicted: Array) -> Array:
    """|Z| for both of its parts, and a voltage's own size."""
    assert isinstance(model, SpectrumModel)
    return np.maximum(abs(predicted), model.to_vectors((1 + 1j) * abs(model.to_complex(predicted))))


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


def _kind_and_unknowns(model: Observation) -> Hashable:
    """What spectra must have in common to be interpolated: none has a free value of its own."""
    entries, labels = model.study.entries, model.measured.labels.values()
    return _kind(model), tuple(k for k in labels if isinstance(entries[k].value, Distribution))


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
