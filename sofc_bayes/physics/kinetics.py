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


# a/tan a, where 2a tan a = j, as (1 + c j)/(1 + (c + 1/6) j + 2c j²/π²). That has the right limit
# at large j, and this c makes it right to second order at small j.
_C = 1 / (360 / math.pi**2 - 30)


@compiled
def layer_overpotential(g: float, j: float, beta: float) -> tuple[float, float, float]:
    """Nearly the θ(1) of ``active_layer``, without a mesh, and its slopes in j and in ln g.

    θ′² = 2g ∫ rate dθ holds exactly, so only the rate at the support is needed. Over the mean
    rate, that is φ/sinh φ if the rate law is linear, and a/tan a (2a tan a = j) if it is Tafel's.
    It is taken as their product, which is also right for any thin layer and any thick one.
    """
    if j < 0:  # Electrolysis is the same problem for −βθ.
        theta, by_j, by_g = _forward_overpotential(g * beta, -j * beta, 1 / beta)
        return -theta / beta, by_j, -by_g / beta
    return _forward_overpotential(g, j, beta)


@compiled
def _forward_overpotential(g: float, j: float, beta: float) -> tuple[float, float, float]:
    linear = g * (1 + beta)
    phi = math.sqrt(linear)
    if j < 1e-7 * min(linear, phi):
        slope = 1 / (phi * math.tanh(phi))
        return j * slope, slope, 0.0
    # Only the backward branch makes the rate law linear, and it fades as e^(−βθ). ``grown`` is
    # nearly the e^θ of a uniform layer, with its limits at small and at large currents.
    x, part = j / linear, j / (linear + j)
    grown = 1 + x * (1 + beta * part)
    phi *= math.exp(-beta / 2 * math.log(grown))
    fading = beta * x * (1 + beta * part * (2 - part)) / grown
    decay = math.expm1(-phi)
    sinh, cosh = -decay * (2 + decay), 2 + decay * (2 + decay)  # Each times 2 e^(−φ).
    top, bottom = 1 + _C * j, 1 + j * (_C + 1 / 6 + 2 * _C / math.pi**2 * j)
    rate = j / g * 2 * phi * (1 + decay) / sinh * top / bottom
    by_phi = (1 - phi * cosh / sinh) / 2
    rate_by_j = 2 - 1 / top - (2 * bottom - 2 - (_C + 1 / 6) * j) / bottom - by_phi * fading
    rate_by_g = by_phi * (1 + fading) - 1

    inner = overpotential(rate, beta)
    forward = math.exp(inner)
    backward, work = forward - rate, j * j / (2 * g)
    slope = forward + beta * backward
    # Halley's method on the rise of θ through the layer, from a quadratic or a Tafel start.
    rise = 2 * work / (rate + math.sqrt(rate * rate + 2 * slope * work))
    if rise > 1:
        rise = math.log1p((work + backward * min(rise, 1 / beta)) / forward)
    outer = rate
    for _ in range(50):
        up, down = forward * math.expm1(rise), backward * math.expm1(-beta * rise)
        outer, curve = rate + up - down, slope + up + beta * down
        step = (up + down / beta - work) / outer
        step /= max(1 - step * curve / (2 * outer), 0.5)
        rise, outer = rise - step, outer - step * curve
        if not abs(step) > 1e-3 * min(rise, 1.0):
            break
    by_rate = rate * rate / slope
    by_j = (2 * work + by_rate * rate_by_j) / (j * outer)
    return inner + rise, by_j, (by_rate * rate_by_g - work) / outer
