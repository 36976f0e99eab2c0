"""A study linearised about given values: what its spectra say of each parameter there.

A parameter's coordinate is its logarithm, so a slope is a local power. One that can be negative,
such as a leakage current, is counted in standard deviations of its prior instead.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.model.derived import quantities
from sofc_bayes.model.likelihood import Likelihood
from sofc_bayes.model.observations import Observation, SpectrumModel
from sofc_bayes.parameters import NOISE, parameter_of, split_label
from sofc_bayes.study.cells import labels_seen
from sofc_bayes.study.distributions import Distribution
from sofc_bayes.study.schema import Study

FINE_STEP = 1e-5
#: The numerical model jumps by about 1e-7 where its mesh changes.
COARSE_STEP = 1e-3


def cell_labels(study: Study) -> list[str]:
    """The free parameters that describe the cell rather than the noise."""
    return [label for label in study.priors if split_label(label)[0] not in NOISE]


def is_signed(label: str) -> bool:
    """Whether a quantity can be negative, and so has no logarithm."""
    return parameter_of(label).lower < 0


def _half_range(prior: Distribution, scale: Callable[[Array], Array]) -> float:
    low, high = scale(prior.from_normal([-1.0, 1.0]))
    return float(high - low) / 2


def prior_widths(study: Study, labels: Sequence[str]) -> Array:
    """Each prior's standard deviation, in its parameter's coordinate."""
    priors = study.priors
    return np.array([1.0 if is_signed(k) else _half_range(priors[k], np.log) for k in labels])


def moved(study: Study, values: Values, labels: Sequence[str], offsets: Array) -> dict[str, Any]:
    """Each draw of ``values`` moved by each row of ``offsets``; a draw's rows follow each other."""
    count = max(np.size(value) for value in values.values())
    out = {k: np.repeat(v, len(offsets)) if np.ndim(v) else v for k, v in values.items()}
    for label, offset in zip(labels, np.tile(offsets.T, count), strict=True):
        if is_signed(label):
            out[label] = out[label] + offset * _half_range(study.priors[label], np.asarray)
        else:
            out[label] = out[label] * np.exp(offset)
    return out


def differentiate(
    function: Callable[[Values], Array],
    study: Study,
    values: Values,
    labels: Sequence[str],
    step: float = FINE_STEP,
) -> tuple[Array, Array]:
    """A function's value, (draws, ...), and its slopes, (draws, labels, ...).

    Differences are central, and one-sided where a step would leave what is possible.
    """
    size = len(labels)
    offsets = step * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
    count = max(np.size(value) for value in values.values())
    with np.errstate(all="ignore"):
        found = function(moved(study, values, labels, offsets))
        found = np.broadcast_to(found, (count * len(offsets), *found.shape[1:]))
        found = found.reshape(count, len(offsets), *found.shape[1:])
        up, down = found[:, 1 : size + 1] - found[:, :1], found[:, :1] - found[:, size + 1 :]
        slopes = np.where(np.isnan(up), down, np.where(np.isnan(down), up, (up + down) / 2))
    return found[:, 0], slopes / step


def gradients(
    models: Sequence[Observation], values: Values, labels: Sequence[str]
) -> dict[str, Array]:
    """(draws, labels) for every free or derived quantity that varies: its local powers."""
    names: list[str] = []

    def logarithms(near: Values) -> Array:
        found = quantities([*map(_quick, models)], near)
        names.extend(k for k, v in found.items() if np.size(v) > 1 and k not in study.priors)
        return np.log([found[name] for name in names]).T if names else np.empty((1, 0))

    study = models[0].study
    found = differentiate(logarithms, study, values, labels, step_for(models))[1]
    own = np.broadcast_to(np.eye(len(labels)), (len(found), len(labels), len(labels)))
    return dict(
        zip([*labels, *names], np.concatenate([own, found], axis=2).T.swapaxes(1, 2), strict=True)
    )


def step_for(models: Sequence[Observation]) -> float:
    return COARSE_STEP if any(model.anode == "numerical" for model in models) else FINE_STEP


def _quick(model: Observation) -> Observation:
    """A whole cell's cheap model has the slopes of the exact one, to well within a per cent."""
    return model.approximate() if model.study.model.whole_cell else model


class Changes(NamedTuple):
    """One observation's predictions, (draws, data), and changes in them, (draws, n, data)."""

    model: Observation
    predicted: Array
    changes: Array


def slopes(model: Observation, values: Values, labels: Sequence[str]) -> Changes:
    """With a change for each label. A draw that is impossible is NaN."""
    seen, quick = labels_seen(model.study, model.measured), _quick(model)
    used = [i for i, label in enumerate(labels) if label in seen]
    predicted, found = differentiate(
        lambda near: quick.predict(quick.cell(near)),
        *(model.study, values, [labels[i] for i in used], step_for([model])),
    )
    changes = np.zeros((len(predicted), len(labels), predicted.shape[1]))
    changes[:, used] = found
    return Changes(quick, predicted, changes)


def whitened(parts: Sequence[Changes], values: Values) -> Array:
    """(draws, n, data): the changes of all these observations in units of their errors.

    No data are needed: the errors are those of a measurement of the first possible draw.
    """
    count, size = parts[0].changes.shape[:2]
    possible = np.all([np.isfinite(part.predicted).all(axis=1) for part in parts], axis=0)
    if not possible.any():
        return np.full((count, size, sum(part.predicted.shape[1] for part in parts)), np.nan)
    row, relative = int(possible.argmax()), []
    for model, predicted, changes in parts:
        factor = np.ones_like(predicted)
        if isinstance(model, SpectrumModel):  # Its noise is a share of each draw's own |Z|.
            z = abs(model.to_complex(predicted))
            factor[:, : 2 * z.shape[1]] = np.tile(z[row] / z, 2)
        relative.append(changes * np.nan_to_num(factor, nan=1.0)[:, None])
    each = {label: np.broadcast_to(value, count) for label, value in values.items()}
    likelihood = Likelihood(
        [part.model for part in parts],
        {label: value[row] for label, value in each.items()},
        [part.predicted[row] for part in parts],
    )
    out = []
    for term, group in zip(likelihood.terms, likelihood.groups, strict=True):
        labels = term.models[0].measured.labels
        levels = {k: np.repeat(each[labels[k]], size) for k in NOISE if k in labels}
        flat = np.concatenate([relative[k] for k in group], axis=2).reshape(count * size, -1)
        # A point under Student's t in two dimensions carries (ν + 2)/(ν + 4) of the information.
        out.append(term.errors.whiten(flat, levels) * math.sqrt(1 - 2 / (term.errors.dof + 4)))
    return np.hstack(out).reshape(count, size, -1)


def sensitivity(models: Sequence[Observation], values: Values, labels: Sequence[str]) -> Array:
    """(draws, labels, data): the observations' slopes in units of their errors."""
    return whitened([slopes(model, values, labels) for model in models], values)


class Distance:
    """Measures how far an observation is from those at given draws, in units of its errors.

    For speed it looks at about twenty points of a spectrum, each standing for its neighbours too.
    """

    def __init__(self, model: Observation, values: Values) -> None:
        self.model = model
        if isinstance(model, SpectrumModel):
            full, noise = model.frequency, model.spectrum.labels["noise"]
            self.model = few = model.at(np.sort(full)[:: max(1, len(full) // 20)])
            values = {**values, noise: values[noise] * math.sqrt(len(few.frequency) / len(full))}
        self._quick = _quick(self.model)
        predicted = self._predict(values)
        count, size = predicted.shape
        unit = np.broadcast_to(np.eye(size), (count, size, size))
        self._whitening = whitened([Changes(self._quick, predicted, unit)], values)
        self._starts = predicted[:, None]

    def __call__(self, values: Values) -> Array:
        """(n, data). The n draws of ``values`` go in equal runs to the given draws."""
        count, _, size = self._starts.shape
        change = self._predict(values).reshape(count, -1, size) - self._starts
        return (change @ self._whitening).reshape(-1, size)

    def _predict(self, values: Values) -> Array:
        with np.errstate(all="ignore"):
            predicted = self._quick.predict(self._quick.cell(values))
        return np.broadcast_to(predicted, (max(map(np.size, values.values())), predicted.shape[1]))


def information(white: Array) -> Array:
    """(draws, labels, labels): the Fisher information, from slopes in units of the errors."""
    return white @ white.swapaxes(1, 2)


def variances(data: Array, widths: Array, powers: Array) -> Array:
    """(draws, quantities): the linearised posterior variance of each quantity's logarithm.

    ``data`` is the spectra's information, ``widths`` the priors', and ``powers`` holds each
    quantity's gradient, (draws, quantities, labels).
    """
    precision = data * np.outer(widths, widths) + np.eye(len(widths))
    scaled = (powers * widths).swapaxes(1, 2)
    return np.asarray((scaled * np.linalg.solve(precision, scaled)).sum(axis=1))
