"""Levenberg-Marquardt steps for many points at once."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from sofc_bayes._types import Array

#: Points (n, ..., dimensions) to residuals (n, ..., terms).
Residuals = Callable[[Array], Array]


def jacobian(residuals: Residuals, points: Array, indices: Array) -> tuple[Array, Array]:
    """Residuals (n, terms), and their derivatives (n, indices, terms) by forward differences."""
    h = 1e-5
    steps = np.vstack([np.zeros(points.shape[1]), h * np.eye(points.shape[1])[indices]])
    probed = residuals(points[:, None] + steps)
    slopes = probed[:, 1:] - probed[:, :1]
    slopes[~np.isfinite(slopes.sum(axis=2))] = 0.0
    slopes /= h
    return probed[:, 0], slopes


def step(
    residuals: Residuals, points: Array, indices: Array, damping: Array
) -> tuple[Array, Array]:
    """Move the chosen coordinates in place where that helps. Returns the gain in ln p, and JᵀJ."""
    here, slopes = jacobian(residuals, points, indices)
    identity = np.eye(len(indices))
    normal = slopes @ slopes.transpose(0, 2, 1)
    normal += identity * (1e-3 + 1e-13 * np.einsum("nii->n", normal))[:, None, None]
    inverse = np.linalg.inv(normal + damping[:, None, None] * identity)

    def solve(right: Array) -> Array:
        return -(inverse @ (slopes @ right[:, :, None]))[:, :, 0]

    def moved(shift: Array) -> Array:
        trial = points.copy()
        trial[:, indices] += shift
        return trial

    shift = solve(here)
    shift /= np.maximum(1, abs(shift).max(axis=1, initial=0) / 1.5)[:, None]
    # Geodesic acceleration: a second-order term that lets the step follow a curved valley.
    linear = (shift[:, None] @ slopes)[:, 0]
    bend = solve(20 * (10 * (residuals(moved(shift / 10)) - here) - linear))
    small = np.linalg.norm(bend, axis=1) < 1.5 * np.linalg.norm(shift, axis=1)
    trial = moved(shift + np.where(small[:, None], bend / 2, 0))
    gain = ((here**2).sum(axis=1) - (residuals(trial) ** 2).sum(axis=1)) / 2
    gain = np.nan_to_num(gain, nan=-1.0)
    points[gain > 0] = trial[gain > 0]
    return gain, normal
