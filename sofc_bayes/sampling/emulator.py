"""A learnt stand-in for the log posterior, which is cheap and has gradients. It only proposes.

A whole cell's posterior is too bent, in too many dimensions, for a mixture to be learnt from the
walkers' few independent points. But each evaluation gives a whole vector of residuals, which are
far smoother than ln p. A network learns their principal components s, and what those leave:

    ln p = rest − |s|²/2
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from sofc_bayes._compiled import compiled
from sofc_bayes._types import Array
from sofc_bayes.sampling.kinks import Kinks, with_kinks
from sofc_bayes.sampling.network import Network, Optimiser, backward, forward

#: The residuals have a principal component for each dimension, and this many for their bends.
_EXTRA_COMPONENTS = 24
#: An example is of no use if its ln p is this far under that of a typical draw.
_LOWEST = 40.0
#: One training: its steps, the examples in each, and the learning rate at its start.
_STEPS, _BATCH, _RATE = 500, 256, 0.015
#: Its work, in the units of ``Problem.cost``.
TRAINING_WORK = 1.8e5


class Emulator(NamedTuple):
    network: Network
    #: The network's inputs are whitening · (point − centre, the kinks' functions of that).
    centre: Array
    kinks: Kinks
    whitening: Array
    #: s = residuals · axes − offsets[1:], and ln p is counted from offsets[0].
    axes: Array
    offsets: Array

    @classmethod
    def linear(
        cls, points: Array, evaluated: Array, kinks: Kinks, typical: float, rng: np.random.Generator
    ) -> Emulator:
        """Fitted to what ``Problem.evaluate`` gave at these rough draws, but not yet trained."""
        is_usable = _is_usable(evaluated, typical)
        points, evaluated, dimensions = points[is_usable], evaluated[is_usable], points.shape[1]
        # By way of the points' products, since a long series has far more residuals than points.
        mean = evaluated[:, 1:].mean(axis=0)
        centred = evaluated[:, 1:] - mean
        scores = np.linalg.eigh(centred @ centred.T)[1][:, -dimensions - _EXTRA_COMPONENTS :]
        axes = np.linalg.qr(centred.T @ scores)[0]
        centre, functions = points.mean(axis=0), with_kinks(kinks, points.T.copy())[0][dimensions:]
        blank = cls(
            Network([]),
            centre,
            Kinks(
                kinks.axes,
                kinks.ends - centre[kinks.axes, None],
                kinks.tables - functions.mean(axis=1, keepdims=True),
            ),
            block_diag(
                matrix_power(np.cov(points.T), -1 / 2), np.diag(1 / (functions.std(axis=1) + 1e-9))
            ),
            axes,
            np.append(typical, mean @ axes),
        )
        inputs, outputs = blank._split(blank.examples(points, evaluated))
        outputs[0] += (outputs[1:] ** 2).sum(axis=0) / 2
        return blank._replace(network=Network.linear(inputs, outputs, rng))

    def examples(self, points: Array, evaluated: Array) -> Array:
        """A row for each usable evaluation: the network's inputs, ln p and s."""
        is_usable = _is_usable(evaluated, self.offsets[0])
        points, evaluated = points[is_usable], evaluated[is_usable]
        targets = np.column_stack([evaluated[:, 0], evaluated[:, 1:] @ self.axes]) - self.offsets
        return np.hstack([self.inputs(points).T, targets], dtype=np.float32)

    def _split(self, examples: Array) -> list[Array]:
        """The inputs and the targets, with a column for each example."""
        return np.split(examples.T, [len(self.whitening)])

    def trained(self, examples: Array, rng: np.random.Generator) -> Emulator:
        """After one more training, on a loss that grows only linearly for examples far off."""
        network = Network([layer.copy() for layer in self.network.layers])
        optimisers = [Optimiser(layer) for layer in network.layers]
        batches = rng.choice(len(examples), (_STEPS, _BATCH), p=self._chances(examples))
        for step, rows in enumerate(batches):
            inputs, targets = self._split(examples[rows])
            errors, units, slopes = network.forward(inputs)
            # The rest is trained to make ln p right, and so makes up for errors in s.
            errors[0] = _log_prob(errors)
            errors -= targets
            errors[0] = 0.3 * errors[0].clip(-3, 3)
            errors /= np.sqrt(1 + (errors * errors).sum(axis=0))
            rate = _RATE * min((step + 1) / 40, 1 - step / _STEPS)
            gradients = network.weight_gradients(units, slopes, errors)
            for optimiser, by_weights in zip(optimisers, gradients, strict=True):
                optimiser.step(by_weights, rate)
        return self._replace(network=network)

    def _chances(self, examples: Array) -> Array:
        """Walkers stick where the emulator is wrong, so those examples are trained on more often.

        Its errors do not matter where it rightly has next to no mass.
        """
        inputs, targets = self._split(examples)
        true, emulated = targets[0], _log_prob(self.network.forward(inputs)[0])
        errors = np.nan_to_num(abs(true - emulated)).clip(max=6) * (np.fmax(true, emulated) > -12)
        chances = 1 + 2 * errors.astype(float)
        return chances / chances.sum()

    def log_prob(self, points: Array) -> Array:
        outputs = self.network.forward(self.inputs(points))[0]
        return np.nan_to_num(self.offsets[0] + _log_prob(outputs), nan=-np.inf, neginf=-np.inf)

    def centred(self, points: Array) -> Array:
        """(dimensions, n)"""
        return np.ascontiguousarray((points - self.centre).T)

    def inputs(self, points: Array) -> Array:
        longer = with_kinks(self.kinks, self.centred(points))[0]
        return (self.whitening @ longer).astype(np.float32)


@compiled
def gradient(layers: tuple[Array, ...], inputs: Array) -> Array:
    """That of ln p, by the network's inputs."""
    outputs, _, slopes = forward(layers, inputs)
    for i in range(len(outputs)):
        for n in range(outputs.shape[1]):
            outputs[i, n] = -outputs[i, n] if i else 1
    return backward(layers, slopes, outputs)[1 : 1 + len(inputs)]


def _log_prob(outputs: Array) -> Array:
    return outputs[0] - (outputs[1:] ** 2).sum(axis=0) / 2


def _is_usable(evaluated: Array, typical: float) -> Array:
    return np.isfinite(evaluated).all(axis=1) & (evaluated[:, 0] > typical - _LOWEST)


def matrix_power(matrix: Array, exponent: float) -> Array:
    """A power of a symmetric positive matrix."""
    values, vectors = np.linalg.eigh(np.atleast_2d(matrix))
    return vectors * values.clip(1e-14 * values[-1]) ** exponent @ vectors.T
