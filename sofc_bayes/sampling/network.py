"""A small neural network, with the gradients that training it and moving on it need.

It has two hidden layers, beside a linear map from the inputs straight to the outputs. All is in
single precision, which is twice as fast and far more exact than the fit.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sofc_bayes._compiled import compiled
from sofc_bayes._types import Array

_HIDDEN, _BATCH = 96, 256
#: Adam's step at the start of a training, from which it falls to zero, and the steps that it takes
#: to rise to that. Then the shares of a new gradient in its mean and in its mean square.
_RATE, _RISE, _MEAN_SHARE, _SQUARE_SHARE = 4e-3, 20, 0.1, 0.05


class Network(NamedTuple):
    inputs: int
    outputs: int
    #: All its matrices, one after the other.
    weights: Array

    @classmethod
    def linear(cls, inputs: Array, outputs: Array, rng: np.random.Generator) -> Network:
        """Random, but close to the linear fit of these examples."""
        sizes = inputs.shape[1], outputs.shape[1]
        network = cls(*sizes, np.zeros(sum(map(math.prod, _shapes(*sizes))), np.float32))
        first, second, last, direct, _, _, offset = network._matrices(network.weights)
        for matrix, size in ((first, 0.7), (second, 0.5), (last, 0.05)):
            matrix[:] = rng.normal(0, size / math.sqrt(len(matrix)), matrix.shape)
        fit = np.linalg.lstsq(np.column_stack([inputs, np.ones(len(inputs))]), outputs)[0]
        direct[:], offset[:] = fit[:-1], fit[-1]
        return network

    def __call__(self, inputs: Array) -> Array:
        return _forward(self._matrices(self.weights), inputs)[0]

    def gradient(self, outer: Callable[[Array], Array]) -> Callable[[Array], Array]:
        """That of a function of the outputs, by the inputs. ``outer`` is that by the outputs."""
        matrices = self._matrices(self.weights)

        def by_inputs(inputs: Array) -> Array:
            outputs, _, slopes = _forward(matrices, inputs)
            pulls = _backward(matrices, slopes, outer(outputs))
            return pulls[0] @ matrices[0].T + pulls[2] @ matrices[3].T

        return by_inputs

    def trained(
        self, inputs: Array, outputs: Array, emphasis: Array, steps: int, rng: np.random.Generator
    ) -> Network:
        """By Adam, on a loss that grows only linearly for examples that are far off."""
        weights = self.weights.copy()
        gradient, mean, square = np.zeros((3, len(weights)), np.float32)
        matrices, parts = self._matrices(weights), self._matrices(gradient)
        batches = rng.choice(len(inputs), (steps, _BATCH), p=emphasis / emphasis.sum())
        for step, rows in enumerate(batches):
            predicted, layers, slopes = _forward(matrices, inputs[rows])
            error = predicted - outputs[rows]
            error /= np.sqrt(1 + np.einsum("ij,ij->i", error, error))[:, None]
            pulls = _backward(matrices, slopes, error)
            for layer, pull, part in zip(
                (*layers, layers[0]), (*pulls, error), parts[:4], strict=True
            ):
                np.matmul(layer.T, pull, out=part)
            for pull, part in zip(pulls, parts[4:], strict=True):
                np.matmul(np.ones(_BATCH, np.float32), pull, out=part)
            rate = _RATE * min((step + 1) / _RISE, 1 - step / steps)
            rate *= math.sqrt(1 - (1 - _SQUARE_SHARE) ** (step + 1))
            _adam(weights, gradient, mean, square, np.float32(rate))
        return self._replace(weights=weights)

    def _matrices(self, flat: Array) -> list[Array]:
        shapes = _shapes(self.inputs, self.outputs)
        pieces = np.split(flat, np.cumsum([*map(math.prod, shapes)])[:-1])
        return [piece.reshape(shape) for piece, shape in zip(pieces, shapes, strict=True)]


def _shapes(inputs: int, outputs: int) -> list[tuple[int, ...]]:
    """Of the three layers' matrices, the linear map, and the three layers' offsets."""
    layers = [(inputs, _HIDDEN), (_HIDDEN, _HIDDEN), (_HIDDEN, outputs)]
    return [*layers, (inputs, outputs), *((width,) for _, width in layers)]


def _forward(matrices: list[Array], inputs: Array) -> tuple[Array, list[Array], list[Array]]:
    """The outputs, what enters each layer, and the slopes of the hidden ones."""
    layers, slopes = [inputs], []
    for matrix, offset in zip(matrices[:2], matrices[4:6], strict=True):
        layers.append(layers[-1] @ matrix)
        slopes.append(_activate(layers[-1], offset))
    return layers[-1] @ matrices[2] + inputs @ matrices[3] + matrices[6], layers, slopes


def _backward(matrices: list[Array], slopes: list[Array], pull: Array) -> list[Array]:
    """A gradient by the outputs, as that by what each layer puts out before its activation."""
    second = (pull @ matrices[2].T) * slopes[1]
    return [(second @ matrices[1].T) * slopes[0], second, pull]


@compiled
def _activate(sums: Array, offset: Array) -> Array:
    """Turn a = sum + offset into a + √(1 + a²) − 1, a smooth ramp, in place. Returns its slopes."""
    slopes, one = np.empty_like(sums), np.float32(1)
    for n in range(len(sums)):
        row, slope = sums[n], slopes[n]
        for i in range(len(offset)):
            a = row[i] + offset[i]
            root = np.sqrt(one + a * a)
            row[i], slope[i] = a + root - one, one + a / root
    return slopes


@compiled
def _adam(weights: Array, gradient: Array, mean: Array, square: Array, rate: float) -> None:
    for i in range(len(weights)):
        mean[i] += np.float32(_MEAN_SHARE) * (gradient[i] - mean[i])
        square[i] += np.float32(_SQUARE_SHARE) * (gradient[i] * gradient[i] - square[i])
        weights[i] -= rate * mean[i] / (np.sqrt(square[i]) + np.float32(1e-6))
