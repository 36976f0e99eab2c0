"""Each quantity's median and interval, and whether the data or the prior set them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Literal

import numpy as np
from scipy.stats import rankdata

from sofc_bayes._types import Array
from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.parameters import Parameter, parameter_of, split_label
from sofc_bayes.rounding import Rounded, rounded
from sofc_bayes.sampling import diagnostics

#: Below this width ratio the data can have set a number, and above this one the prior did.
_DATA_BELOW, _PRIOR_ABOVE = 0.3, 0.8
_ENDS = (0.025, 0.975)
#: Enough draws for a rank correlation's second decimal.
_RANKED = 8000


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
    #: Whether other priors would move it, however far the data have narrowed it.
    prior_sensitive: bool = False
    #: Its row of the parameter table, if the study has other units than the usual ones.
    parameter: Parameter | None = None

    @property
    def determined_by(self) -> Literal["data", "both", "prior"]:
        verdict = determined_by(self.width_ratio)
        return "both" if verdict == "data" and self.prior_sensitive else verdict

    @property
    def text(self) -> Rounded:
        return rounded(self.parameter or self.label, self.median, self.lower, self.upper)


def determined_by(width_ratio: float) -> Literal["data", "both", "prior"]:
    return (
        "data" if width_ratio < _DATA_BELOW else "prior" if width_ratio > _PRIOR_ABOVE else "both"
    )


def log_scale(label: str, values: Array) -> Array:
    """The scale on which widths and shifts are measured: the log, unless there can be a sign."""
    signed = parameter_of(label).lower < 0
    return np.asarray(values) if signed else np.log(np.maximum(values, 1e-300))


def estimate(
    posterior: Posterior, label: str, draws: Array, interval: float, prior_sensitive: bool
) -> Estimate:
    """Of a quantity of the posterior, or one worked out from it. ``draws`` are by chain."""
    prior = posterior.study.priors.get(label)
    ends = prior.quantile(_ENDS) if prior else np.quantile(prior_draws(posterior, label), _ENDS)
    width, prior_width = (np.ptp(log_scale(label, x)) for x in (np.quantile(draws, _ENDS), ends))
    mixing = posterior.mixing.get(label) or diagnostics.mixing(draws)
    return Estimate(
        label,
        *diagnostics.interval(draws, interval),
        *mixing,
        width_ratio=float(width / prior_width) if prior_width else 1.0,
        derived=prior is None,
        median_error=diagnostics.error_of_quantile(draws, 0.5, mixing.ess_bulk),
        lower_error=diagnostics.error_of_quantile(draws, (1 - interval) / 2, mixing.ess),
        upper_error=diagnostics.error_of_quantile(draws, (1 + interval) / 2, mixing.ess),
        prior_sensitive=prior_sensitive,
        parameter=posterior.study.parameter(label),
    )


def prior_draws(posterior: Posterior, label: str) -> Array:
    """A quantity under the priors, where more spectra may agree on it, and so share a label."""
    name = split_label(label)[0]
    alike = chain([label, name], (k for k in posterior.prior if split_label(k)[0] == name))
    draws = next((posterior.prior[k] for k in alike if k in posterior.prior), np.empty(0))
    return draws if len(draws) else np.ones(1)


def rank_correlations(posterior: Posterior, labels: Iterable[str] | None = None) -> Array:
    """Spearman's correlations between these quantities; by default all of ``posterior.draws``."""
    rows = posterior.rows(_RANKED)
    ranks = [rankdata(posterior.flat(label)[rows]) for label in labels or posterior.draws]
    return np.atleast_2d(np.corrcoef(ranks))
