"""The posterior of a quantity's ratio between two cells, under one prior set."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from sofc_bayes._types import Array
from sofc_bayes.analysis.comparison.digest import DRAWS, Digest
from sofc_bayes.analysis.comparison.grid import Fit

_TAILS = np.array([0.025, 0.005])
_TINY = 1e-7


@dataclass(frozen=True, slots=True)
class Ratio:
    """The second cell over the first. Their data differ, so their posteriors are independent."""

    first: Fit
    second: Fit
    median: float
    lower: float
    upper: float
    #: Twice the probability that the ratio lies on the other side of 1 than its median.
    chance: float
    #: The standard deviation of ln ratio, on the side that faces 1.
    spread: float

    @property
    def prior_set(self) -> str:
        return " | ".join(dict.fromkeys((self.first.prior_set, self.second.prior_set)))

    @property
    def sign(self) -> int:
        """Which side of 1 the whole interval lies on; 0 if it holds 1."""
        return int(self.lower > 1) - int(self.upper < 1)


def log_ratios(first: Fit, second: Fit, quantity: str) -> Array:
    """Draws of ln(second/first)."""
    return second.digest.draws[second.labels[quantity]] - first.digest.draws[first.labels[quantity]]


class Ratios:
    """Works out many ratios, and the shape of each posterior only once."""

    def __init__(self, interval: float) -> None:
        tail = (1 - interval) / 2
        self._places = np.rint(np.array([0.5, tail, 1 - tail]) * (DRAWS - 1)).astype(int)
        self._shape = lru_cache(maxsize=None)(_shape)

    def __call__(self, first: Fit, second: Fit, quantity: str) -> Ratio:
        ordered = np.sort(log_ratios(first, second, quantity))
        median, lower, upper = np.exp(ordered[self._places], dtype=float).tolist()
        low, high = sorted(self._shape(fit.digest, fit.labels[quantity]) for fit in (first, second))
        spread = (low[2] ** 2 + high[1] ** 2) ** 0.5 + _TINY
        # The draws see a second mode, but nothing rarer than one in DRAWS; the normal tail goes on.
        below = int(ordered.searchsorted(np.float32(0)))
        counted, tail = min(below, DRAWS - below) / DRAWS, float(ndtr((low[0] - high[0]) / spread))
        return Ratio(first, second, median, lower, upper, 2 * max(counted, tail), spread)


def _shape(digest: Digest, label: str) -> tuple[float, float, float]:
    """The median, and the widths of the normal tails that cover the lower and the upper tail."""
    draws = digest.draws[label].astype(float)
    median = float(np.median(draws))
    below, above = (abs(np.quantile(draws, p) - median) for p in (_TAILS, 1 - _TAILS))
    return median, float(max(below / -ndtri(_TAILS))), float(max(above / -ndtri(_TAILS)))
