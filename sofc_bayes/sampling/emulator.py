"""A learnt stand-in for ln p, which is cheap and has gradients. It only ever proposes.

A whole cell's posterior is too bent, in too many dimensions, for a mixture to be learnt from the
walkers' few independent points. But each evaluation gives a whole vector of residuals, which are
far smoother than ln p. A network learns their principal components s, and what they leave:

    ln p = rest − |s|²/2

Long Hamiltonian steps on that are then accepted or not by the problem itself.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.sampling.network import Network
from sofc_bayes.sampling.problem import Problem

#: What an emulator adds to the cost of each evaluation, in the units of ``Problem.cost``.
OVERHEAD = 70.0
#: The residuals have a principal component for each dimension, and this many for their bends.
_BENDS = 28
#: An example is of no use if its ln p is this far under the first ones' median. Only the latest
#: are kept.
_LOWEST, _MOST_EXAMPLES = 40.0, 20_000
_TRAINING_STEPS = 1500
#: So many paths a round start with this many times the usual momentum, to find examples far out.
_OUTSKIRTS, _HEAT = 1000, 1.4
#: Walkers stick where the emulator is wrong. So an example is trained on this many times more for
#: each unit of its error in ln p, up to the second number, unless it lies as far down as the third.
_EMPHASIS, _LARGEST_ERROR, _NEGLIGIBLE = 2.0, 6.0, -12.0
#: The leapfrog steps of one path, and the first size of one, in standard deviations.
_LEAPS, _FIRST_STRIDE = 36, 0.15
#: The stride is tuned, in so many tries, until the emulator accepts this share of the paths.
_TUNINGS, _BEST_ACCEPTANCE = 5, 0.8


class Examples(NamedTuple):
    """The network's inputs, and the outputs that it should give."""

    inputs: Array
    outputs: Array

    def added(self, *more: Examples) -> Examples:
        return Examples(
            *(np.vstack(each)[-_MOST_EXAMPLES:] for each in zip(self, *more, strict=True))
        )


class Emulator(NamedTuple):
    network: Network
    #: The network's inputs u stand for the points centre + u · spans.
    centre: Array
    spans: Array
    #: s = residuals · axes − offsets[1:], and the network gives rest − offsets[0].
    axes: Array
    offsets: Array
    #: A leapfrog step moves u by momentum · strides.
    strides: Array

    @classmethod
    def start(cls, points: Array, found: Array, rng: np.random.Generator) -> Emulator:
        """Linear, and fitted to what ``Problem.evaluate`` has ``found`` at these points."""
        points, found = _usable(points, found, np.median(found[np.isfinite(found[:, 0]), 0]))
        d = points.shape[1]
        # By way of the points' products, since a long series has far more residuals than points.
        centred = found[:, 1:] - found[:, 1:].mean(axis=0)
        axes = np.linalg.qr(centred.T @ np.linalg.eigh(centred @ centred.T)[1][:, -d - _BENDS :])[0]
        offsets = np.append(np.median(found[:, 0]), found[:, 1:].mean(axis=0) @ axes)
        spans, strides = _root(np.cov(points.T)), _FIRST_STRIDE * np.eye(d)
        blank = cls(Network(d, 0, np.empty(0)), points.mean(axis=0), spans, axes, offsets, strides)
        return blank._replace(network=Network.linear(*blank.examples(points, found), rng))

    def examples(self, points: Array, found: Array) -> Examples:
        points, found = _usable(points, found, self.offsets[0])
        s = found[:, 1:] @ self.axes - self.offsets[1:]
        rest = found[:, 0] + (s * s).sum(axis=1) / 2 - self.offsets[0]
        return Examples(self._inputs(points), np.column_stack([rest, s]).astype(np.float32))

    def trained(self, examples: Examples, rng: np.random.Generator) -> Emulator:
        guess, true = _heights(self.network(examples.inputs)), _heights(examples.outputs)
        errors = abs(true - guess).clip(max=_LARGEST_ERROR) * (np.fmax(true, guess) > _NEGLIGIBLE)
        weights = 1 + _EMPHASIS * np.nan_to_num(errors)
        return self._replace(network=self.network.trained(*examples, weights, _TRAINING_STEPS, rng))

    def tuned(self, path: Array, rng: np.random.Generator) -> Emulator:
        """With strides that suit the walkers' (steps, walkers, dimensions).

        Their shape is the geometric mean of what the walkers' spread and the gradients suggest.
        The first alone is misled by modes that lie far apart, and the second by bends.
        """
        u = self._inputs(np.concatenate(path))
        stiffness = _root(np.cov(self._gradient()(u).T))
        inverse = np.linalg.inv(stiffness)
        shape = _root(inverse @ _root(stiffness @ np.cov(u.T) @ stiffness) @ inverse)
        old, new = (np.linalg.slogdet(matrix)[1] / len(shape) for matrix in (self.strides, shape))
        strides = np.exp(old - new) * shape
        for _ in range(_TUNINGS):
            log_odds = self._replace(strides=strides).leap(path[-1], rng)[1]
            strides *= np.exp(1.5 * (np.exp(log_odds.clip(max=0)).mean() - _BEST_ACCEPTANCE))
        return self._replace(strides=strides)

    def outskirts(self, problem: Problem, points: Array, rng: np.random.Generator) -> Examples:
        """Examples from further out than the walkers at these points have gone.

        Where the emulator is too low it sends no walker, and so would never learn better.
        """
        ends, log_odds = self.leap(rng.choice(points, _OUTSKIRTS), rng, _HEAT)
        ends = ends[np.isfinite(log_odds)]
        return self.examples(ends, problem.evaluate(ends))

    def log_prob(self, points: Array) -> Array:
        heights = self.offsets[0] + _heights(self.network(self._inputs(points)))
        return np.where(np.isfinite(heights), heights, -np.inf)

    @np.errstate(all="ignore")
    def leap(
        self, points: Array, rng: np.random.Generator, heat: float = 1.0
    ) -> tuple[Array, Array]:
        """The end of a Hamiltonian path from each point, and ln of the odds of accepting it."""
        gradient, strides = self._gradient(), self.strides.astype(np.float32)
        first = heat * rng.standard_normal(points.shape, np.float32)
        # Short strides get into the narrow places, and no one length can resonate.
        size = np.exp(0.5 - rng.gamma(2, 0.35, (len(points), 1))).astype(np.float32)
        u = self._inputs(points)
        momentum = first + size / 2 * (gradient(u) @ strides.T)
        for left in range(_LEAPS, 0, -1):
            u += size * (momentum @ strides)
            momentum += (size if left > 1 else size / 2) * (gradient(u) @ strides.T)
        ends = self.centre + u @ self.spans
        log_odds = self.log_prob(ends) - self.log_prob(points)
        log_odds += (first**2 - momentum**2).sum(axis=1) / 2
        return ends, np.where(np.isfinite(log_odds), log_odds, -np.inf)

    def _gradient(self) -> Callable[[Array], Array]:
        def by_outputs(outputs: Array) -> Array:
            outputs[:, 0] = -1
            return -outputs

        return self.network.gradient(by_outputs)

    def _inputs(self, points: Array) -> Array:
        return ((points - self.centre) @ np.linalg.inv(self.spans)).astype(np.float32)


def _heights(outputs: Array) -> Array:
    """ln p, less the first offset."""
    return outputs[:, 0] - np.einsum("ij,ij->i", outputs[:, 1:], outputs[:, 1:], dtype=float) / 2


def _usable(points: Array, found: Array, median: float) -> tuple[Array, Array]:
    kept = np.isfinite(found).all(axis=1) & (found[:, 0] > median - _LOWEST)
    return points[kept], found[kept]


def _root(matrix: Array) -> Array:
    """The symmetric square root."""
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.sqrt(values.clip(1e-14 * values[-1])) @ vectors.T
