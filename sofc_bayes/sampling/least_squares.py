"""Levenberg-Marquardt steps for many points at once."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from sofc_bayes._types import Array

#: Points (n, ..., dimensions) to residuals (n, ..., terms).
Residuals = Callable[[Array], Array]

#: A damping to start with, in the units of JᵀJ.
FIRST_DAMPING = 10.0
#: Derivatives cost far more than a trial step, so each set serves these multiples of the damping.
_TRIALS = np.array([0.1, 1.0, 30.0])
#: No coordinate moves further in one step. Most are logarithms.
LONGEST_STEP = 1.5
#: Of the forward differences.
_DIFFERENCE = 1e-5


def linearise(residuals: Residuals, points: Array, indices: Array) -> tuple[Array, Array, Array]:
    """The residuals (n, terms), their derivatives J (n, indices, terms), and JᵀJ."""
    steps = np.vstack([np.zeros(points.shape[1]), _DIFFERENCE * np.eye(points.shape[1])[indices]])
    probed = residuals(points[:, None] + steps)
    slopes = probed[:, 1:] - probed[:, :1]
    slopes[~np.isfinite(slopes.sum(axis=2))] = 0.0
    slopes /= _DIFFERENCE
    normal = slopes @ slopes.transpose(0, 2, 1)
    # Just enough on the diagonal to keep it positive definite in spite of rounding.
    normal += np.eye(len(indices)) * (1e-3 + 1e-13 * np.einsum("nii->n", normal))[:, None, None]
    return probed[:, 0], slopes, normal


def step(
    residuals: Residuals, points: Array, indices: Array, damping: Array
) -> tuple[Array, Array]:
    """Move the chosen coordinates where that helps, and adapt the damping, both in place.

    Returns the gain in ln p, and JᵀJ before the step. The step has the geodesic acceleration of
    Transtrum and Sethna: a second-order term that lets it follow a curved valley.
    """
    here, slopes, normal = linearise(residuals, points, indices)
    here, tried = here[:, None], damping[:, None] * _TRIALS
    inverse = np.linalg.inv(normal[:, None] + tried[..., None, None] * np.eye(len(indices)))

    def solve(right: Array) -> Array:
        return -(inverse @ (right @ slopes.transpose(0, 2, 1))[..., None])[..., 0]

    def moved(shift: Array) -> Array:
        trial = np.repeat(points[:, None], len(_TRIALS), axis=1)
        trial[..., indices] += shift
        return trial

    shift = solve(here)
    shift /= np.maximum(1, abs(shift).max(axis=2, initial=0, keepdims=True) / LONGEST_STEP)
    h = 0.1  # The second derivative along the step is taken over this part of it.
    bend = solve(2 / h * ((residuals(moved(h * shift)) - here) / h - shift @ slopes)) / 2
    is_small = np.linalg.norm(bend, axis=2) < np.linalg.norm(shift, axis=2)
    trials = moved(shift + np.where(is_small[..., None], bend, 0))
    gains = ((here**2).sum(axis=2) - (residuals(trials) ** 2).sum(axis=2)) / 2
    gains[~np.isfinite(gains)] = -1.0
    best = np.arange(len(points)), gains.argmax(axis=1)
    helps = gains[best] > 0
    points[helps] = trials[best][helps]
    damping[:] = np.where(helps, tried[best] / 2, 10 * tried[:, -1]).clip(1e-3, 1e12)
    return gains[best], normal
