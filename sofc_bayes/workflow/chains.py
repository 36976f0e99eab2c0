"""A result's chains, with what ArviZ's own functions need besides."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from sofc_bayes._types import Array
from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.parameters import parameter_of
from sofc_bayes.sampling import diagnostics
from sofc_bayes.study.correlations import Copula
from sofc_bayes.study.distributions import Distribution

#: Draws in one call of the model.
_BATCH = 1024


def for_arviz(tree: xr.DataTree, posterior: Posterior, lab: bool, log_likelihood: bool) -> Any:
    """``tree`` is the posterior as it is stored."""
    study, axes, coords = posterior.study, ("chain", "draw"), tree["posterior"].coords
    priors = {k: _own_scale_density(prior, posterior.draws[k]) for k, prior in study.priors.items()}
    if study.correlations:
        priors["correlations"] = Copula(study).log_density(posterior.draws)
    tree["log_prior"] = xr.Dataset({k: (axes, density) for k, density in priors.items()}, coords)
    if log_likelihood and study.spectra:
        batches = np.array_split(np.arange(posterior.size), -(-posterior.size // _BATCH))
        points = np.vstack([posterior.likelihood.pointwise(posterior.values(b)) for b in batches])
        impedance = (*axes, "point"), points.reshape(*posterior.mode.shape, -1)
        tree["log_likelihood"] = xr.Dataset({"impedance": impedance}, coords)
    if lab:
        tree["constant_data"].attrs = {}  # Saved to a file, it must not pass for a result in SI.
        for label, draws in posterior.draws.items():
            row, about = parameter_of(label), tree["posterior"][label].attrs
            tree["posterior"][label] = xr.Variable(
                axes, row.to_lab(draws), about | {"units": row.unit.lab}
            )
    return diagnostics.open_chains(tree)


def _own_scale_density(prior: Distribution, values: Array) -> Array:
    """Of ln x for a prior stated in ln x, so that a power narrows it and does not shift it."""
    return prior.log_density(values) + (np.log(values) if prior.kind.startswith("log") else 0)
