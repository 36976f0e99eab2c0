"""All that the sampler needs to know of a posterior."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from sofc_bayes._types import Array

#: Above this ``cost``, evaluations take longer than the sampler's own work, and are used sparingly.
COSTLY = 4.0


class Problem(Protocol):
    """Prior times likelihood, both normalised, at points of shape (n, dimensions)."""

    dimensions: int
    #: About one standard deviation of each coordinate under the prior.
    width: Array
    #: The coordinates that set the size of the errors, which least squares cannot fit.
    is_noise: Array
    #: (terms, dimensions): which coordinates each of ``terms`` depends on.
    depends: Array
    #: Coordinates with the same number start alike in a search, as one parameter of many spectra.
    kinds: Array
    #: How many random starts it usually takes to find every mode.
    starts: int
    #: Of one evaluation, in units of about 5 µs.
    cost: float

    def from_normal(self, z: Array) -> Array:
        """The points at which the priors' quantiles are those of standard normal ``z``."""

    def log_prob(self, points: Array) -> Array:
        """(n,). It is −∞, and never NaN, where a point is impossible."""

    def terms(self, points: Array) -> Array:
        """(n, terms): ``log_prob`` in parts. The last holds the priors that no one part owns."""

    def residuals(self, points: Array) -> Array:
        """(..., residuals) in standard deviations. The last ``dimensions`` are the priors'."""

    def evaluate(self, points: Array) -> Array:
        """(n, 1 + residuals): ``log_prob`` and then ``residuals``, for the cost of one."""

    def simpler(self) -> Sequence[Problem]:
        """Cheaper problems in the same coordinates, simplest first, whose optima lead to ours."""
