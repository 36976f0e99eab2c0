"""How much each result leans on each prior, by power-scaling (Kallioinen et al. 2024)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.analysis.estimates import log_scale
from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.parameters import parameter_of
from sofc_bayes.sampling import diagnostics
from sofc_bayes.study.distributions import Distribution

#: The authors' threshold: above it, a result moves noticeably with that prior.
SENSITIVE = 0.05
_DRAWS = 2000
_OUTSIDE = 2.576  # Standard deviations that hold a prior's central 99%.


@dataclass(frozen=True, eq=False)
class Sensitivity:
    labels: list[str]
    priors: list[str]
    #: (labels, priors). A flat prior has no shape to sharpen, so its column is zero.
    to_priors: Array
    #: (labels,)
    to_likelihood: Array

    def leans_on(self, label: str) -> list[str]:
        """The priors that this quantity is sensitive to, strongest first."""
        row = self.to_priors[self.labels.index(label)]
        return [self.priors[i] for i in np.argsort(-row) if row[i] > SENSITIVE]


def power_scaling(posterior: Posterior) -> Sensitivity:
    rows, priors = posterior.rows(_DRAWS), posterior.study.priors
    draws = np.array([log_scale(label, posterior.flat(label)[rows]) for label in posterior.draws])
    columns = [
        own_scale_density(prior, posterior.flat(label)[rows]) for label, prior in priors.items()
    ]
    columns.append(posterior.log_likelihood.ravel()[rows])
    table = np.array(
        [
            diagnostics.power_scaling(draws, c) if np.ptp(c) > 1e-9 else 0 * draws[:, 0]
            for c in columns
        ]
    )
    table = np.nan_to_num(table).T
    return Sensitivity(list(posterior.draws), list(priors), table[:, :-1], table[:, -1])


def own_scale_density(prior: Distribution, values: Array) -> Array:
    """Of ln x for a prior stated in ln x, so that a power narrows it and does not shift it."""
    return prior.log_density(values) + (np.log(values) if prior.kind.startswith("log") else 0)


def conflicts(posterior: Posterior) -> dict[str, str]:
    """The parameters that the data push out of their priors: "above" or "below", by label."""
    found = {}
    for label, prior in posterior.study.priors.items():
        row, z = parameter_of(label), prior.to_normal(posterior.flat(label))
        ends = zip(("below", "above"), (-z, z), prior.support, (row.lower, row.upper), strict=True)
        for side, outward, end, limit in ends:
            flat = prior.kind.endswith("uniform")
            if flat and end == limit:  # Nothing lies beyond a physical limit, such as n_cat = 1.
                continue
            # A flat prior has no tail: there the draws pile up in its last 5%, to the very end.
            piled = flat and np.mean(outward > 1.645) > 0.4 and np.mean(outward > _OUTSIDE) > 0.06
            if piled or np.median(outward) > _OUTSIDE:
                found[label] = side
    return found
