"""How a posterior would move under other priors and fixed values, without fitting again.

The model is linearised about the middle of the posterior, in the logarithms of all its entries,
the fixed ones too. Its degeneracies are close to power laws, so this holds over a wide range.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.analysis.degeneracy.linearised import gradients, is_signed, sensitivity
from sofc_bayes.analysis.estimates import log_scale
from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.study.distributions import Distribution
from sofc_bayes.study.schema import Entry

#: With this prior, a signed entry is differentiated in its SI unit.
_UNIT = Entry(Distribution("normal", 0.0, 1.0, -math.inf))


def belief(label: str, value: float | Distribution) -> tuple[float, float]:
    """An entry's centre and standard deviation on the log scale. A fixed value has no width."""
    if not isinstance(value, Distribution):
        return float(log_scale(label, np.array(value))), 0.0
    low, middle, high = log_scale(label, value.from_normal([-1.0, 0.0, 1.0]))
    return float(middle), float(high - low) / 2


@dataclass(frozen=True, eq=False)
class Response:
    #: The study's entries. The arrays' axes are in this order.
    beliefs: dict[str, tuple[float, float]]
    #: The point of linearisation, and there the gradient and the curvature of ln L.
    centre: Array
    score: Array
    information: Array
    #: The gradient of each free and derived quantity.
    powers: dict[str, Array]

    def under(self, changes: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
        """With some beliefs replaced: each quantity's shift, and the variance that it gains."""
        (before, was), (after, now) = self._solve(self.beliefs), self._solve(self.beliefs | changes)
        return {
            label: (float(g @ (after - before)), max(0.0, float(g @ (now - was) @ g)))
            for label, g in self.powers.items()
        }

    def _solve(self, beliefs: dict[str, tuple[float, float]]) -> tuple[Array, Array]:
        """The Gaussian posterior's mean and covariance, in a form that allows widths of zero."""
        mean, width = np.array(list(beliefs.values())).T
        scale = np.outer(width, width)
        covariance = scale * np.linalg.inv(self.information * scale + np.eye(len(mean)))
        pull = self.score - self.information @ (mean - self.centre)
        return mean + covariance @ pull, covariance


def respond(posterior: Posterior) -> Response:
    study, values = posterior.study, posterior.values(_central_row(posterior))
    labels = [k for k in study.entries if is_signed(k) or values[k] > 0]
    stepped = replace(study, entries=study.entries | {k: _UNIT for k in labels if is_signed(k)})
    models = [replace(model, study=stepped) for model in posterior.observations]
    slopes = np.nan_to_num(sensitivity(models, values, labels)[0])
    residuals = posterior.likelihood.residuals(values)[0]
    information = slopes @ slopes.T
    for spectrum in study.spectra:  # The scatter itself measures the noise.
        if (label := spectrum.labels["noise"]) in labels:
            information[labels.index(label), labels.index(label)] += 4 * spectrum.used.sum()
    powers = gradients(models, values, labels)
    return Response(
        beliefs={k: belief(k, study.entries[k].value) for k in labels},
        centre=np.array([belief(k, values[k])[0] for k in labels]),
        score=-slopes @ residuals,
        information=information,
        powers={k: np.nan_to_num(powers[k][0]) for k in posterior.draws if k in powers},
    )


def _central_row(posterior: Posterior) -> int:
    """The draw nearest the medians, which themselves may lie off a curved ridge."""
    distance = np.zeros(posterior.size)
    for label in posterior.study.priors:
        x = log_scale(label, posterior.flat(label))
        distance += ((x - np.median(x)) / (x.std() or 1.0)) ** 2
    return int(distance.argmin())
