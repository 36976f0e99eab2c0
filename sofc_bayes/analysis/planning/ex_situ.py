"""What a measurement outside the rig, such as the porosity, would do to a posterior.

The result takes the place of a prior, so the draws only need new weights. That is exact for any
shape of posterior.
"""

from __future__ import annotations

import math

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.analysis.degeneracy.linearised import prior_widths
from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.parameters import PARAMETERS
from sofc_bayes.study.distributions import Z95
from sofc_bayes.study.quantities import format_quantity
from sofc_bayes.study.schema import Study

#: With fewer effective draws than this, the weights say too little.
_LEAST_DRAWS = 40


def replaced_prior(study: Study, name: str, precision: float) -> str | None:
    """The label whose prior a measurement of ``name`` would replace, if that would be a gain."""
    if name == "pore_diameter" and {"lambda", "D_K_h"} <= study.priors.keys():
        return "D_K_h"
    gains = name in study.priors and prior_widths(study, [name])[0] > 1.2 * precision
    return name if gains else None


def reweighted_widths(
    posterior: Posterior, name: str, precision: float, rows: Array, targets: list[str]
) -> Array:
    """(rows, targets): the standard deviation of ln x if each row's value were measured.

    NaN where too few draws lie near the measured value.
    """
    study = posterior.study
    replaced = replaced_prior(study, name, precision)
    assert replaced is not None
    measured, old = np.log(posterior.flat(name)), posterior.flat(replaced)
    log_weights = -0.5 * ((measured - measured[rows, None]) / precision) ** 2
    log_weights -= study.priors[replaced].log_density(old) + np.log(old)
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    logs = np.log([posterior.flat(label) for label in targets]).T
    logs -= logs.mean(axis=0)
    variance = np.maximum(weights @ logs**2 - (weights @ logs) ** 2, 0)
    enough = (weights**2).sum(axis=1, keepdims=True) < 1 / _LEAST_DRAWS
    return np.where(enough, np.sqrt(variance), np.nan)


def outside_lines(name: str, typical: float, precision: float) -> str:
    """The line for ``cell:``. ``typical`` holds the result's place."""
    median = format_quantity(float(f"{typical:.3g}"), PARAMETERS[name])
    prior = f"distribution: lognormal, median: {median}, factor: {math.exp(Z95 * precision):.4g}"
    return f"  {name}: {{{prior}}}  # put the measured value for the median\n"
