"""A study linearised about given values: what its spectra say of each parameter there.

A parameter's coordinate is its logarithm, so a slope is a local power. One that can be negative,
such as a leakage current, is counted in standard deviations of its prior instead.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.model.derived import quantities
from sofc_bayes.model.noise_choice import noise_about, noise_profile
from sofc_bayes.model.observations import SpectrumModel
from sofc_bayes.parameters import parameter_of, split_label
from sofc_bayes.physics.kernels import to_complex
from sofc_bayes.study.distributions import Distribution
from sofc_bayes.study.schema import Study

FINE_STEP = 1e-5
#: The numerical model jumps by about 1e-7 where its mesh changes.
COARSE_STEP = 1e-3
NOISE = ("noise", "discrepancy")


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
    models: Sequence[SpectrumModel], values: Values, labels: Sequence[str]
) -> dict[str, Array]:
    """(draws, labels) for every free or derived quantity that varies: its local powers."""
    names: list[str] = []

    def logarithms(near: Values) -> Array:
        found = quantities(models, near)
        names.extend(k for k, v in found.items() if np.size(v) > 1 and k not in study.priors)
        return np.log([found[name] for name in names]).T if names else np.empty((1, 0))

    study = models[0].study
    slopes = differentiate(logarithms, study, values, labels, step_for(models))[1]
    own = np.broadcast_to(np.eye(len(labels)), (len(slopes), len(labels), len(labels)))
    return dict(
        zip([*labels, *names], np.concatenate([own, slopes], axis=2).T.swapaxes(1, 2), strict=True)
    )


def step_for(models: Sequence[SpectrumModel]) -> float:
    return COARSE_STEP if any(model.anode == "numerical" for model in models) else FINE_STEP


def whitened(model: SpectrumModel, values: Values, spectra: Array, changes: Array) -> Array:
    """Changes of a spectrum in units of its noise. No data are needed.

    ``spectra`` is (draws, 2, frequencies) and ``changes`` (draws, n, 2, frequencies). Returns
    (draws, n, 2 × frequencies).
    """
    z = to_complex(spectra)
    possible = np.isfinite(z).all(axis=1)
    if not possible.any():
        return np.full((*changes.shape[:2], spectra[0].size), np.nan)
    study, typical = model.study, z[possible.argmax()]
    profile = noise_profile(study, model.spectrum)(model.frequency)
    noise = noise_about(study, model.frequency, typical, profile)
    levels = {
        name: np.repeat(np.broadcast_to(values[label], len(z)), changes.shape[1])
        for name, label in model.spectrum.labels.items()
        if name in NOISE
    }
    relative = changes * (abs(typical) / abs(z))[:, None, None]
    white = noise.whiten(relative.reshape(-1, *spectra.shape[1:]), levels)
    # A point under Student's t in two dimensions carries (ν + 2)/(ν + 4) of the information.
    return white.reshape(*changes.shape[:2], -1) * math.sqrt(1 - 2 / (noise.dof + 4))


class Yardstick:
    """Measures how far a spectrum is from those at given draws, in units of the noise.

    For speed it looks at about twenty points, each of which stands for its neighbours too.
    """

    def __init__(self, model: SpectrumModel, values: Values) -> None:
        full, noise = model.frequency, model.spectrum.labels["noise"]
        self.model = model.at(np.sort(full)[:: max(1, len(full) // 20)])
        values = {**values, noise: values[noise] * math.sqrt(len(self.model.frequency) / len(full))}
        spectra = self._spectra(values)
        count, size = len(spectra), spectra[0].size
        unit = np.broadcast_to(np.eye(size).reshape(size, 2, -1), (count, size, 2, size // 2))
        self._whitening = whitened(self.model, values, spectra, unit)
        self._starts = spectra.reshape(count, 1, size)

    def __call__(self, values: Values) -> Array:
        """(n, 2 × points). The n draws of ``values`` go in equal runs to the given draws."""
        count, _, size = self._starts.shape
        change = self._spectra(values).reshape(count, -1, size) - self._starts
        return (change @ self._whitening).reshape(-1, size)

    def _spectra(self, values: Values) -> Array:
        with np.errstate(all="ignore"):
            return self.model.planes(self.model.cell(values))


def sensitivity(model: SpectrumModel, values: Values, labels: Sequence[str]) -> Array:
    """(draws, labels, 2 × frequencies): one spectrum's slopes in units of its noise.

    A draw that is impossible is NaN.
    """
    seen = labels_seen(model)
    used = [i for i, label in enumerate(labels) if label in seen]
    spectra, slopes = differentiate(
        lambda near: model.planes(model.cell(near)),
        model.study,
        values,
        [labels[i] for i in used],
        step_for([model]),
    )
    out = np.zeros((len(spectra), len(labels), spectra[0].size))
    if used:
        out[:, used] = whitened(model, values, spectra, slopes)
    return out


def labels_seen(model: SpectrumModel) -> set[str]:
    """Its own labels, and the conditions from which a shared parameter may be carried to it."""
    carried_from = ("temperature", "pressure", "hydrogen", "steam", "nitrogen", "fuel_flow")
    others = {
        label
        for spectrum in model.study.spectra
        for name, label in spectrum.labels.items()
        if name in carried_from or is_signed(name)
    }
    return others | set(model.spectrum.labels.values())


def information(models: Sequence[SpectrumModel], values: Values, labels: Sequence[str]) -> Array:
    """(draws, labels, labels): the Fisher information of these spectra."""
    slopes = (sensitivity(model, values, labels) for model in models)
    return np.asarray(sum(each @ each.swapaxes(1, 2) for each in slopes))


def variances(data: Array, widths: Array, powers: Array) -> Array:
    """(draws, quantities): the linearised posterior variance of each quantity's logarithm.

    ``data`` is the spectra's information, ``widths`` the priors', and ``powers`` holds each
    quantity's gradient, (draws, quantities, labels).
    """
    precision = data * np.outer(widths, widths) + np.eye(len(widths))
    scaled = (powers * widths).swapaxes(1, 2)
    return np.asarray((scaled * np.linalg.solve(precision, scaled)).sum(axis=1))


def linearised_widths(models: Sequence[SpectrumModel], values: Values) -> dict[str, float]:
    """The standard deviation of ln x for every quantity, if ``values`` were the truth."""
    study = models[0].study
    values, labels = {**study.fixed, **values}, cell_labels(study)
    powers = gradients(models, values, labels)
    stacked = np.stack(list(powers.values()), axis=1)
    found = variances(information(models, values, labels), prior_widths(study, labels), stacked)
    return dict(zip(powers, np.sqrt(found[0]).tolist(), strict=True))
