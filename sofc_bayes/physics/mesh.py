"""The nested meshes of the numerical model.

Both layers use symmetric second-order differences, whose error is a series in even powers of
the step. Three meshes, each with half the step of the last, then extrapolate to sixth order.
"""

from __future__ import annotations

import math

import numpy as np

from sofc_bayes._compiled import compiled, inlined
from sofc_bayes._types import Array

#: The finest mesh has every node; the others take every second and every fourth.
STRIDES = (4, 2, 1)
ROMBERG = (1 / 45, -20 / 45, 64 / 45)

# Intervals of the coarsest mesh. The error grows as the sixth power of the stretch over their
# number, so an unusually thin boundary layer gets more of them.
_FEWEST, _PER_STRETCH = 20, 2.75
_STEEPEST = 1e15

#: Frequencies are solved this many at a time, in scratch rows of this fixed length: only then
#: can the compiler see that the rows do not overlap, and use vector instructions.
LANES = 16


@compiled
def new_scratch(omega: Array, rows: int) -> Array:
    """For each LANES frequencies, ``rows`` rows of zeros and then a row of those frequencies."""
    scratch = np.zeros((-(-len(omega) // LANES), (rows + 1) * LANES))
    for i in range(len(omega)):
        scratch[i // LANES, rows * LANES + i % LANES] = omega[i]
    return scratch


@inlined
def get(scratch: Array, element: int, lane: int) -> complex:
    """A complex number that is kept in two rows of scratch, Re and then Im."""
    return complex(scratch[2 * element * LANES + lane], scratch[(2 * element + 1) * LANES + lane])


@inlined
def put(scratch: Array, element: int, lane: int, z: complex) -> None:
    scratch[2 * element * LANES + lane] = z.real
    scratch[(2 * element + 1) * LANES + lane] = z.imag


@inlined
def add(scratch: Array, element: int, lane: int, z: complex) -> None:
    put(scratch, element, lane, get(scratch, element, lane) + z)


@compiled
def graded_mesh(decay: float, refinement: float, adaptive: bool) -> Array:
    """Nodes from 0 to 1 that crowd toward 1, where the solution falls off as exp(−decay d).

    ``refinement`` is a factor on their number. Unless the mesh is ``adaptive``, that number does
    not depend on the decay, so that the solution has no steps as the parameters change.
    """
    if not decay < _STEEPEST:
        decay = _STEEPEST
    stretch = math.asinh(1 + decay)
    last = STRIDES[0] * math.ceil(refinement * max(_FEWEST, adaptive * _PER_STRETCH * stretch))
    nodes = np.empty(last + 1)
    for i in range(last + 1):
        nodes[i] = 1 - math.sinh(stretch * (last - i) / last) / (1 + decay)
    return nodes


@compiled
def node_width(nodes: Array, i: int, stride: int) -> float:
    """The length that belongs to node i: half of each interval beside it."""
    return (nodes[min(i + stride, len(nodes) - 1)] - nodes[max(i - stride, 0)]) / 2
