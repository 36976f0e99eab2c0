"""Which points are fitted: ``frequency_range``, ``exclude`` and ``current_range``."""

from __future__ import annotations

import math
import re
from dataclasses import replace

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.parameters import PARAMETERS, Parameter
from sofc_bayes.study.nodes import Node
from sofc_bayes.study.quantities import FREQUENCY, read_value

#: Instruments miss round numbers: a range that ends at 100 kHz holds the point at 100.08 kHz.
RANGE_SLACK = 1.002
#: How far the nearest point may be from a single frequency to exclude.
_POINT_SLACK = 1.02
_POINTS_PER_DECADE = 10
_DEFAULT_RANGE = (0.1, 1e5)
_WIDEST_DECADES = 20
#: A curve that is yet to be measured: its range in A/m², and its number of points.
_DEFAULT_CURRENTS, _PLANNED_CURRENTS = (0.0, 5000.0), 26


def used_points(frequency: Array, keys: dict[str, Node]) -> Array:
    """False at the points that the study leaves out."""
    used = np.ones(len(frequency), dtype=bool)
    if "frequency_range" in keys:
        used &= _within(frequency, *_read_range(keys["frequency_range"]))
    for item in keys["exclude"].items() if "exclude" in keys else ():
        used &= ~_excluded(frequency, item)
    return used


def planned_frequencies(keys: dict[str, Node]) -> Array:
    """A sweep from high to low, for a spectrum that is still to be measured or simulated."""
    node = keys.get("frequency_range")
    low, high = _DEFAULT_RANGE if node is None else _read_range(node)
    decades = math.log10(high / low)
    if node is not None and decades > _WIDEST_DECADES:
        raise node.error(f"frequency_range spans over {_WIDEST_DECADES} decades. Narrow it.")
    return np.geomspace(high, low, round(_POINTS_PER_DECADE * decades) + 1)


def used_currents(current: Array, per_area: bool, keys: dict[str, Node]) -> Array:
    """False at the points of a curve that the study leaves out."""
    if "current_range" not in keys:
        return np.ones(len(current), dtype=bool)
    kind = PARAMETERS["current_density" if per_area else "current"]
    low, high = _read_range(keys["current_range"], kind)
    return (current >= low) & (current <= high)


def planned_currents(keys: dict[str, Node]) -> Array:
    """In A/m², for a curve that is still to be measured or simulated."""
    node = keys.get("current_range")
    low, high = _read_range(node, PARAMETERS["current_density"]) if node else _DEFAULT_CURRENTS
    return np.linspace(low, high, _PLANNED_CURRENTS)


def _ends(node: Node) -> list[Node]:
    if isinstance(node.value, str):
        return [replace(node, value=end) for end in re.split(" to | - |–", node.value)]
    return node.items()


def _read_range(node: Node, kind: Parameter = FREQUENCY) -> tuple[float, float]:
    ends = _ends(node)
    if len(ends) != 2:
        example = "[0.1 Hz, 10 kHz]" if kind is FREQUENCY else f"[0, 500 {kind.unit.lab}]"
        raise node.error(f"a range in {node.key} needs two ends. Write {example}.")
    low, high = sorted(read_value(end, kind) for end in ends)
    return low, high


def _within(frequency: Array, low: float, high: float) -> Array:
    return (frequency >= low / RANGE_SLACK) & (frequency <= high * RANGE_SLACK)


def _excluded(frequency: Array, item: Node) -> Array:
    ends = _ends(item)
    if len(ends) == 1:
        low = high = read_value(ends[0], FREQUENCY)
    else:
        low, high = _read_range(item)
    distance = np.abs(np.log(frequency / math.sqrt(low * high)))
    nearest = frequency[np.argmin(distance)]
    if len(ends) == 1:
        matched = (frequency == nearest) & (distance <= math.log(_POINT_SLACK))
    else:
        matched = _within(frequency, low, high)
    if not matched.any():
        where = f"at {low:g} Hz" if low == high else f"from {low:g} to {high:g} Hz"
        raise item.error(
            f"exclude matches no point {where}. The nearest is at {nearest:.5g} Hz: "
            "name that one, or remove this."
        )
    return matched
