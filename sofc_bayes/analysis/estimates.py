"""Each quantity's median and interval, and whether the data or the prior set them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.stats import rankdata

from sofc_bayes._types import Array
from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.parameters import parameter_of
from sofc_bayes.rounding import Rounded, rounded
from sofc_bayes.sampling import diagnostics

_DATA_BELOW, _PRIOR_ABOVE = 0.3, 0.8
_ENDS = (0.025, 0.975)


@dataclass(frozen=True)
class Estimate:
    """One row of the summary, in SI. The interval is equal-tailed."""

    label: str
    median: float
    lower: float
    upper: float
    ess_bulk: float
    ess_tail: float
    r_hat: float
    #: The posterior's 95% width over the prior's, on the log scale, whatever interval is shown.
    width_ratio: float
    derived: bool
    #: Monte Carlo standard errors, which include the scatter between the replicates.
    median_error: float = 0.0
    lower_error: float = 0.0
    upper_error: float = 0.0

    @property
    def determined_by(self) -> Literal["data", "both", "prior"]:
        return determined_by(self.width_ratio)

    @property
    def text(self) -> Rounded:
        return rounded(self.label, self.median, self.lower, self.upper)


def determined_by(width_ratio: float) -> Literal["data", "both", "prior"]:
    return (
        "data" if width_ratio < _DATA_BELOW else "prior" if width_ratio > _PRIOR_ABOVE else "both"
    )


def log_scale(label: str, values: Array) -> Array:
    """The scale on which widths and shifts are measured: the log, unless there can be a sign."""
    signed = parameter_of(label).lower < 0
    return np.asarray(values) if signed else np.log(np.maximum(values, 1e-300))


def estimates(posterior: Posterior, interval: float) -> dict[str, Estimate]:
    priors, found = posterior.study.priors, {}
    for label, draws in posterior.draws.items():
        before = posterior.prior.get(label, draws)
        ends = priors[label].quantile(_ENDS) if label in priors else np.quantile(before, _ENDS)
        width, prior_width = (
            np.ptp(log_scale(label, x)) for x in (np.quantile(draws, _ENDS), ends)
        )
        mixing = posterior.mixing[label]
        found[label] = Estimate(
            label,
            *diagnostics.interval(draws, interval),
            *mixing,
            width_ratio=float(width / prior_width) if prior_width else 1.0,
            derived=label not in priors,
            median_error=diagnostics.error_of_quantile(draws, 0.5, mixing.ess_bulk),
            lower_error=diagnostics.error_of_quantile(draws, (1 - interval) / 2, mixing.ess),
            upper_error=diagnostics.error_of_quantile(draws, (1 + interval) / 2, mixing.ess),
        )
    return found


def rank_correlations(posterior: Posterior) -> Array:
    """Spearman's correlations between all of ``posterior.draws``, in its order."""
    rows = posterior.rows(20_000)
    return np.atleast_2d(np.corrcoef([rankdata(posterior.flat(k)[rows]) for k in posterior.draws]))
