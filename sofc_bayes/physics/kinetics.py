"""The Butler-Volmer rate law, measured from equilibrium.

With θ = (η − η_eq)/b_h the paper's rate is i_0 (e^θ − e^(−βθ)).
"""

from __future__ import annotations

import math

import numpy as np

from sofc_bayes._compiled import compiled
from sofc_bayes._types import Array


@compiled
def overpotential(rate: float, beta: float) -> float:
    """The θ at which e^θ − e^(−βθ) equals ``rate``."""
    # Electrolysis is the same equation for −βθ, with 1/β in place of β.
    sign, slope = (1.0, beta) if rate >= 0 else (-1.0 / beta, 1.0 / beta)
    rate = abs(rate)
    theta = math.log1p(rate / (1 + slope))
    for _ in range(50):  # Newton's method on θ − ln(rate + e^(−βθ)), which is nearly straight.
        backward = math.exp(-slope * theta)
        step = (theta - math.log(rate + backward)) / (1 + slope * backward / (rate + backward))
        theta -= step
        if not abs(step) > 1e-7:
            break
    return sign * theta


@compiled
def uniform_rates(inputs: Array) -> Array:
    """Rows e^θ and e^(−βθ) of the paper's current-voltage relation, for rows (J/(l_a i_0), β)."""
    out = np.empty_like(inputs)
    for n in range(inputs.shape[1]):
        theta = overpotential(inputs[0, n], inputs[1, n])
        out[0, n] = math.exp(theta)
        out[1, n] = math.exp(-inputs[1, n] * theta)
    return out
