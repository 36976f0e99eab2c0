"""All that the sampler needs to know of a posterior."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from sofc_bayes._types import Array
from sofc_bayes.sampling.kinks import Kinks


class Problem(Protocol):
    """Prior times likelihood, both normalised, at points of shape (n, dimensions)."""

    dimensions: int
    #: About one standard deviation of each coordinate under the prior.
    width: Array
    #: The coordinates that set the size of the errors, which least squares cannot fit.
    is_noise: Array
    #: Coordinates with the same number start alike in a search, as one parameter of many spectra.
    kinds: Array
    #: How many random starts it usually takes to find every mode.
    starts: int
    #: The work of one evaluation. The unit of work is about 5 µs, but is never read from a clock,
    #: so that a seed always gives the same draws.
    cost: float

    def kinks(self) -> Kinks:
        """Where the residuals are not smooth."""

    def from_normal(self, z: Array) -> Array:
        """The points that independent standard normal ``z`` stand for under the prior."""

    def log_prob(self, points: Array) -> Array:
        """The log posterior (n,). It is −∞, and never NaN, where a point is impossible."""

    def residuals(self, points: Array) -> Array:
        """(..., residuals) in standard deviations. The last ``dimensions`` are the priors'."""

    def evaluate(self, points: Array) -> Array:
        """(n, 1 + residuals): ``log_prob`` and then ``residuals``, for the cost of one."""

    def simpler(self) -> Sequence[Problem]:
        """Cheaper problems in the same coordinates, simplest first, whose optima lead to ours."""
