"""The nested meshes of the numerical model.

Both layers use symmetric second-order differences, whose error is a series in even powers of
the step. Three meshes, each with half the step of the last, then extrapolate to sixth order.
"""

from __future__ import annotations

import math

import numpy as np

from sofc_bayes._compiled import compiled
from sofc_bayes._types import Array

#: Intervals of the finest mesh. The others take every second and every fourth node.
INTERVALS = 80
STRIDES = (4, 2, 1)
ROMBERG = (1 / 45, -20 / 45, 64 / 45)

#: Frequencies are solved this many at a time, in scratch rows of this fixed length: only then
#: can the compiler see that the rows do not overlap, and use vector instructions.
LANES = 64


@compiled
def graded_mesh(decay: float) -> Array:
    """Nodes from 0 to 1 that crowd toward 1, where the solution falls off as exp(−decay d)."""
    stretch = math.asinh(1 + decay)
    nodes = np.empty(INTERVALS + 1)
    for i in range(INTERVALS + 1):
        nodes[i] = 1 - math.sinh(stretch * (INTERVALS - i) / INTERVALS) / (1 + decay)
    return nodes


@compiled
def node_width(nodes: Array, i: int, stride: int) -> float:
    """The length that belongs to node i: half of each interval beside it."""
    return (nodes[min(i + stride, INTERVALS)] - nodes[max(i - stride, 0)]) / 2
