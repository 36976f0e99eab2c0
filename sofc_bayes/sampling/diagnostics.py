"""Every call to ArviZ. Its array interface is the same under ArviZ 0.23 and 1.x."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from sofc_bayes._types import Array

R_HAT_LIMIT = 1.01


class Mixing(NamedTuple):
    """The rank-normalised diagnostics of Vehtari et al. (2021)."""

    ess_bulk: float
    ess_tail: float
    r_hat: float

    @property
    def ess(self) -> float:
        return min(self.ess_bulk, self.ess_tail)


@contextmanager
def _quiet() -> Iterator[None]:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


@cache
def stats() -> Any:
    """ArviZ's array functions, imported on first use because that takes a second."""
    with _quiet():
        from arviz_stats.base import array_stats
    return array_stats


def as_chains(series: Array) -> Array:
    """(replicates, steps, walkers, ...) as ArviZ's (chains, draws, ...). The steps are even.

    A chain holds the first half of the steps and then the second, so that split R-hat splits it
    in time. Within a half, one walker's steps follow one another, so that ArviZ sees their
    autocorrelation, which would be hidden if the walkers of one step lay side by side.
    """
    replicates, steps, walkers, *rest = series.shape
    halves = series.reshape(replicates, 2, steps // 2, walkers, *rest)
    return halves.swapaxes(2, 3).reshape(replicates, -1, *rest)


def as_steps(chains: Array, walkers: int) -> Array:
    """The inverse of ``as_chains``."""
    replicates, _, *rest = chains.shape
    halves = chains.reshape(replicates, 2, walkers, -1, *rest)
    return halves.swapaxes(2, 3).reshape(replicates, -1, walkers, *rest)


def mixing(draws: Array) -> Mixing:
    """``draws`` is (chains, draws)."""
    scores, folded = _normal_scores(draws), _normal_scores(abs(draws - np.median(draws)))
    with np.errstate(all="ignore"):
        bulk = stats().ess(scores, method="mean")
        tail = stats().ess(draws, method="tail", prob=(0.05, 0.95))
        r_hat = np.maximum(*(stats().rhat(z, method="split") for z in (scores, folded)))
    return Mixing(
        *(float(np.nan_to_num(x, nan=bad)) for x, bad in ((bulk, 0), (tail, 0), (r_hat, 99)))
    )


def _normal_scores(draws: Array) -> Array:
    """ArviZ's rank normalisation. Its own sorts three times, slowly: a fifth of a whole fit."""
    _, which, counts = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = counts.cumsum() - (counts - 1) / 2
    return ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))[which].reshape(draws.shape)


def ess_of_mean(draws: Array) -> float:
    spread = draws.std()
    return float(stats().ess(draws / spread, method="mean")) if spread > 0 else draws.size


def error_of_mean(of_chains: Array, within: float) -> float:
    """The standard error of the mean of the chains' own estimates: that which is expected from
    ``within`` them, or that which the scatter between them shows, whichever is larger."""
    between = of_chains.std(ddof=1) / np.sqrt(len(of_chains)) if len(of_chains) > 1 else 0.0
    return float(max(within, between))


def error_of_share(is_inside: Array, ess: float) -> float:
    """The standard error of the share of (chains, draws) that are true."""
    share = is_inside.mean()
    return error_of_mean(is_inside.mean(axis=1), np.sqrt(share * (1 - share) / max(ess, 1)))


def error_of_quantile(draws: Array, probability: float, ess: float) -> float:
    """How far a quantile moves, on its worse side, for one standard error in its probability."""
    quantile = np.quantile(draws, probability)
    error = error_of_share(draws <= quantile, ess)
    moved = np.quantile(draws, np.clip([probability - error, probability + error], 0, 1))
    return float(abs(moved - quantile).max())


def interval(draws: Array, probability: float) -> tuple[float, float, float]:
    """The median, and the ends of the equal-tailed interval."""
    lower, upper = stats().eti(draws.ravel(), probability, axis=-1)
    return float(np.median(draws)), float(lower), float(upper)


def leave_one_out(log_likelihood: Array) -> tuple[Array, Array]:
    """PSIS-LOO of (draws, points), the draws independent: each point's elpd and Pareto k."""
    # A point that no free parameter moves is predicted as well without it; ArviZ would refuse it.
    elpd, pareto_k = log_likelihood[0].copy(), np.zeros(log_likelihood.shape[1])
    if (moved := np.ptp(log_likelihood, axis=0) != 0).any():
        with _quiet():
            elpd[moved], pareto_k[moved], _ = stats().loo(log_likelihood.T[moved, None], r_eff=1.0)
    return elpd, pareto_k


def open_chains(tree: Any) -> Any:
    """A tree of groups as the installed ArviZ's own container."""
    with _quiet():
        import arviz

        return arviz.from_datatree(tree) if arviz.__version__.startswith("0.") else tree
