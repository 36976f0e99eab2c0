"""Quick tests of chains, from the scatter between their walkers.

Given its proposal each walker is an independent chain, so that scatter is an honest measure of
error however slowly they mix. A ``series`` is (replicates, steps, walkers, quantities).
"""

from __future__ import annotations

import numpy as np
from scipy.special import chdtri, ndtri

from sofc_bayes._types import Array

#: A walker that has not forgotten its start several times over proves nothing.
ESS_PER_WALKER = 4
#: The chance that valid replicates are found to disagree, or to drift, in one test.
_FALSE_ALARM = 0.002
#: The ends and the middle of the usual interval.
_QUANTILES = (0.025, 0.5, 0.975)
#: Differences in ln evidence under this move no interval that matters.
_SAME_EVIDENCE = 0.02


def rough_ess(series: Array) -> float:
    """The smallest effective sample size of any quantity, or of its interval's ends."""
    replicates, steps, walkers, _ = series.shape
    low, high = np.quantile(series[:, :: 1 + steps // 8], _QUANTILES[::2], axis=(0, 1, 2))
    worst = 1 / steps
    for values in (series.clip(low, high), series < low, series > high):
        between, total = values.mean(axis=1).var(axis=(0, 1)), values.var(axis=(0, 1, 2))
        worst = max(worst, (between / np.maximum(total, 1e-300)).max())
    return replicates * walkers / worst


def efficiency(points: Array) -> float:
    """The effective sample size of (steps, walkers, dimensions) over their number, within a mode.

    It is measured on the faster coordinates, since the slower tell the modes apart.
    """
    between = points.mean(axis=0).var(axis=0).clip(1e-300)
    return min(float(np.quantile(points.var(axis=(0, 1)) / between, 0.8)) / len(points), 0.5)


def drifts(series: Array) -> bool:
    """Whether the walkers are still moving one way. This sees far smaller drifts than R-hat."""
    early, late = np.array_split(series, 2, axis=1)
    change = (late.mean(axis=1) - early.mean(axis=1)).reshape(-1, series.shape[-1])
    limit = -ndtri(_FALSE_ALARM / 2 / series.shape[-1])
    return bool(np.any(abs(change.mean(axis=0)) > limit * change.std(axis=0) / len(change) ** 0.5))


def disagree(series: Array) -> Array:
    """For each quantity, whether the replicates differ in its median or its interval's ends.

    R-hat compares means and spreads, and is nearly blind to a tail that holds a few per cent.
    """
    replicates, steps, walkers, quantities = series.shape
    edges = np.quantile(series[:, :: 1 + steps // 16], _QUANTILES, axis=(0, 1, 2))
    below = np.array([(series < edge).mean(axis=1) for edge in edges])
    between = below.mean(axis=2).var(axis=1) * replicates
    within = below.var(axis=2, ddof=1).mean(axis=1) / walkers
    limit = chdtri(replicates - 1, _FALSE_ALARM / len(edges) / quantities)
    return (between > limit * within).any(axis=0)


def evidences_disagree(log_evidences: Array, errors: Array) -> bool:
    """Whether some replicate has found mass that another has not."""
    weights = 1 / (errors**2 + _SAME_EVIDENCE**2)
    misfit = weights @ (log_evidences - np.average(log_evidences, weights=weights)) ** 2
    return bool(misfit > chdtri(len(errors) - 1, _FALSE_ALARM))
