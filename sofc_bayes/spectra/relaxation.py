"""The distribution of relaxation times, whose peaks are the arcs of a spectrum.

    Z = R + iωL + ∫ γ(τ) / (1 + iωτ) dln τ,    R, L, γ ≥ 0

γ is the smoothest distribution that fits nearly as well as the roughest, so a peak is shown only
if the data call for it.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import nnls

from sofc_bayes._types import Array
from sofc_bayes.spectra import causal

_STEPS_A_DECADE = 8
_MOST_STEPS = 120
#: From smooth to rough.
_SMOOTHING = np.logspace(0.5, -4.5, 11)
#: Detail that changes the fit by less than this share of |Z| is not sought.
_FINEST_DETAIL = 0.001
#: A peak with less of the total resistance is a ripple.
_SMALLEST_ARC = 0.02
#: A peak counts if the valley that parts it from a higher one is below this share of its height.
_VALLEY = 0.8


@dataclass(frozen=True, eq=False)
class RelaxationTimes:
    #: In seconds, rising.
    time_constants: Array
    #: γ: resistance for each unit of ln τ, in the spectrum's unit.
    density: Array


@dataclass(frozen=True)
class Peak:
    #: Of the peak, 1/(2πτ), in Hz.
    frequency: float
    #: The area under the peak, in the spectrum's unit.
    resistance: float


def fit_distribution(
    frequency: Array, impedance: Array, size: Array
) -> tuple[RelaxationTimes, Array]:
    """The distribution and the spectrum that it gives, for points in order of frequency."""
    tau = causal.time_constants(frequency, _STEPS_A_DECADE, 1.0, _MOST_STEPS)
    step = np.log(tau[1] / tau[0])
    s = 2j * np.pi * frequency[:, None]
    circuit = np.hstack([np.ones_like(s), s / abs(s[-1]), step / (1 + s * tau)])
    system = causal.stack(np.column_stack([circuit, impedance]) / size[:, None])
    # The triangular factor has the same least-squares solution, however many points there are.
    factor = np.asarray(np.linalg.qr(system / np.sqrt(len(system)), mode="r"))
    matrix, target = factor[:, :-1], factor[:, -1]
    curvature = np.diff(np.eye(len(tau) + 2), 2, axis=0)[:, 1:-1] / np.median(size)
    curvature = np.hstack([np.zeros((len(tau), 2)), curvature])

    def solve(penalty: Array) -> tuple[Array, float]:
        stacked = np.vstack([matrix, penalty])
        solution = nnls(stacked, np.append(target, np.zeros(len(tau))), maxiter=100 * len(tau))[0]
        return solution, float(np.sum((matrix @ solution - target) ** 2))

    allowed = solve(_SMOOTHING[-1] * curvature)[1] * (1 + 16 / len(system)) + _FINEST_DETAIL**2
    stiffness = np.ones((len(tau), 1))
    for _ in range(3):
        for smoothing in _SMOOTHING:
            solution, misfit = solve(smoothing * stiffness * curvature)
            if misfit <= allowed:
                break
        # The next round bends more freely where this one bent, so that one sharp arc does not
        # leave the broad ones to break into ripples.
        bend = np.convolve(np.abs(curvature @ solution), [1, 2, 1])[1:-1, None]
        stiffness = 1 / (0.02 + bend / (bend.max() or 1.0))
    return RelaxationTimes(tau, solution[2:]), circuit @ solution


def find_arcs(distribution: RelaxationTimes, low: float, high: float) -> tuple[Peak, ...]:
    """The peaks, from high frequency to low, for a sweep from `low` to `high` Hz.

    A peak outside the sweep rests on a few end points, and counts only if it is the largest.
    """
    tau, density = distribution.time_constants, distribution.density
    padded = np.pad(density, 1)
    peaks = np.flatnonzero((density > padded[:-2]) & (density >= padded[2:])).tolist()
    step = np.log(tau[1] / tau[0])
    while peaks:
        valleys = [a + int(np.argmin(density[a:b])) for a, b in pairwise(peaks)]
        areas = np.add.reduceat(density, [0, *valleys]) * step
        floors = np.pad(density[valleys], 1)
        weak = areas < _SMALLEST_ARC * areas.sum()
        # Of two peaks with a shallow valley between them, the lower is a shoulder of the higher.
        weak |= np.maximum(floors[:-1], floors[1:]) > _VALLEY * density[peaks]
        if not weak.any():
            found = zip(1 / (2 * np.pi * tau[peaks]), areas, strict=True)
            return tuple(
                Peak(float(frequency), float(area))
                for frequency, area in found
                if low <= frequency <= high or area == areas.max()
            )
        peaks.pop(int(np.argmin(np.where(weak, density[peaks], np.inf))))
    return ()
