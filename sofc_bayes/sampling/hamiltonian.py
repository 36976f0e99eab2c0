"""Hamiltonian trajectories on an emulator.

A kink makes a ridge zigzag, and steps would have to be short to follow that. So a trajectory runs
in coordinates that are shifted by the kinks' functions, as far as makes the ridge smooth. The
shift leaves the kinked coordinates themselves alone, and so keeps volumes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sofc_bayes._compiled import compiled
from sofc_bayes._types import Array
from sofc_bayes.sampling.emulator import Emulator, gradient, matrix_power
from sofc_bayes.sampling.kinks import Kinks, with_kinks

#: Leapfrog steps are tuned until the emulator accepts this share of the long trajectories.
_TARGET_ACCEPTANCE = 0.8
LONG_TRAJECTORY = 64
#: The size of the first leapfrog steps, in standard deviations.
_FIRST_SIZE = 0.1


class Hamiltonian(NamedTuple):
    emulator: Emulator
    #: (dimensions, the kinks' functions): a point is its shifted coordinates plus this times those.
    shift: Array
    #: A leapfrog step moves the coordinates by size · shape · momentum. The shape is the inverse
    #: root of the mass matrix.
    shape: Array
    size: float

    @classmethod
    def untuned(cls, emulator: Emulator) -> Hamiltonian:
        shift = np.zeros((len(emulator.centre), len(emulator.kinks.axes)))
        return cls(emulator, shift, np.eye(len(shift)), _FIRST_SIZE)

    def tuned(self, points: Array, rng: np.random.Generator) -> Hamiltonian:
        """With a shift and with leapfrog steps that suit these draws.

        The mass matrix is the geometric mean of what their spread and their gradients suggest.
        The first alone is misled by modes that lie far apart, and the second by bends.
        """
        emulator, dimensions = self.emulator, points.shape[1]
        layers, kinks = tuple(emulator.network.layers), emulator.kinks
        slopes = emulator.whitening.T @ gradient(layers, emulator.inputs(points))
        # The shift is that whose change in ln p best undoes the change by the functions themselves.
        free = np.setdiff1d(np.arange(dimensions), kinks.axes)
        shift = np.zeros_like(self.shift)
        shift[free] = -np.linalg.lstsq(slopes[free].T, slopes[dimensions:].T)[0]
        tuned = self._replace(shift=shift)
        shifted = tuned._shifted(emulator.centred(points), -1)
        forces = _force(layers, kinks, tuned._to_inputs, shifted.astype(np.float32))
        root = matrix_power(np.cov(forces), 1 / 2)
        inverse = np.linalg.inv(root)
        mean = inverse @ matrix_power(root @ np.cov(shifted) @ root, 1 / 2) @ inverse
        tuned = tuned._replace(shape=matrix_power(mean, 1 / 2))
        for starts in rng.choice(points, (5, 64)):
            log_odds = tuned.trajectory(starts, LONG_TRAJECTORY, rng)[1]
            surplus = np.exp(log_odds.clip(max=0)).mean() - _TARGET_ACCEPTANCE
            tuned = tuned._replace(size=tuned.size * float(np.exp(1.5 * surplus)))
        return tuned

    @np.errstate(all="ignore")
    def trajectory(
        self, points: Array, steps: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The end of a trajectory from each point, and the log odds of accepting it."""
        emulator = self.emulator
        shifted = self._shifted(emulator.centred(points), -1).astype(np.float32)
        first = rng.standard_normal(shifted.shape, np.float32)
        # Short steps get into the narrow places, and no one length can resonate.
        size = self.size * np.exp(0.5 - rng.gamma(2, 0.35, len(points)))
        momentum = first.copy()
        _integrate(
            tuple(emulator.network.layers),
            emulator.kinks,
            self._to_inputs,
            self.shape.astype(np.float32),
            size.astype(np.float32),
            steps,
            shifted,
            momentum,
        )
        ends = emulator.centre + self._shifted(shifted.astype(float), 1).T
        log_odds = emulator.log_prob(ends) - emulator.log_prob(points)
        log_odds += (first**2 - momentum**2).sum(axis=0) / 2
        return ends, np.where(np.isfinite(log_odds), log_odds, -np.inf)

    def _shifted(self, columns: Array, sign: int) -> Array:
        functions = with_kinks(self.emulator.kinks, columns)[0][len(columns) :]
        return columns + sign * self.shift @ functions

    @property
    def _to_inputs(self) -> Array:
        """From the shifted coordinates and the kinks' functions to the network's inputs."""
        whitening, dimensions = self.emulator.whitening, len(self.shift)
        to_inputs = whitening.astype(np.float32)
        to_inputs[:, dimensions:] += whitening[:, :dimensions] @ self.shift
        return to_inputs


@compiled
def _force(layers: tuple[Array, ...], kinks: Kinks, to_inputs: Array, shifted: Array) -> Array:
    """The gradient of ln p by the shifted coordinates."""
    longer, slopes = with_kinks(kinks, shifted)
    force = to_inputs.T @ gradient(layers, to_inputs @ longer)
    for f in range(len(slopes)):
        for n in range(slopes.shape[1]):
            force[kinks.axes[f], n] += slopes[f, n] * force[len(shifted) + f, n]
    return force[: len(shifted)]


@compiled
def _integrate(
    layers: tuple[Array, ...],
    kinks: Kinks,
    to_inputs: Array,
    shape: Array,
    size: Array,
    steps: int,
    shifted: Array,
    momentum: Array,
) -> None:
    """Leapfrog steps, in place. The first and the last change of the momentum are half steps."""
    for step in range(steps + 1):
        if step:
            _add(shifted, shape @ momentum, size, 1.0)
        force = _force(layers, kinks, to_inputs, shifted)
        _add(momentum, shape @ force, size, 1.0 if 0 < step < steps else 0.5)


@compiled
def _add(total: Array, change: Array, size: Array, share: float) -> None:
    for i in range(len(total)):
        for n in range(len(size)):
            total[i, n] += np.float32(share) * size[n] * change[i, n]
