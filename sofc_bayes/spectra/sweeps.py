"""Where one sweep ends and the next begins."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.spectra import limits

#: Frequencies whose logarithms differ by less are the same setting of the instrument.
_SAME = 0.005


def split_sweeps(frequency: Array, labels: Array | None = None) -> list[Array]:
    """The row numbers of each sweep. `labels` is a column that numbers the sweeps."""
    rows = np.arange(len(frequency))
    groups = [rows]
    if labels is not None:
        _, first, label = np.unique(labels, return_index=True, return_inverse=True)
        # A column that changes with nearly every row counts points, not sweeps.
        if len(first) * limits.FEWEST_POINTS <= len(rows):
            limits.enforce(len(first), limits.SWEEPS, "sweeps")
            groups = [rows[label == each] for each in np.argsort(first)]
    return [
        sweep for group in groups for sweep in np.split(group, _starts(np.log(frequency[group])))
    ]


def has_lead_in(frequency: Array) -> bool:
    """Whether the sweep climbs from a middle frequency to its highest and then descends."""
    top = int(np.argmax(frequency))
    climb, descent = frequency[: top + 1], frequency[top:]
    ordered = np.all(np.diff(climb) >= 0) and np.all(np.diff(descent) <= 0)
    return bool(top > 0 and ordered and descent[-1] < climb[0] / 3)


def out_of_order(frequency: Array) -> Array:
    """The few places, if any, at which an otherwise ordered sweep steps the wrong way."""
    steps = np.diff(np.log(frequency))
    backward = np.flatnonzero(steps * np.sign(np.median(steps)) < -_SAME) + 1
    return backward if len(backward) < 0.1 * len(steps) else backward[:0]


def _starts(x: Array) -> list[int]:
    edges = _runs(x)
    lengths = np.diff(edges)
    if lengths[lengths >= 5].sum() < len(x) / 2:
        return _starts_of_repeats(x)
    starts = [0]
    for start, stop in pairwise(edges[1:]):
        so_far, run = x[max(starts[-1], start - 2000) : start], x[start:stop]
        if _covers_again(so_far, run) and not has_lead_in(np.exp(np.append(so_far, run))):
            starts.append(start)
            limits.enforce(len(starts), limits.SWEEPS, "sweeps")
    return starts[1:]


def _runs(x: Array) -> list[int]:
    """The edges of the stretches in which the frequency only rises or only falls."""
    edges, direction = [0], 0.0
    steps = np.sign(np.diff(x)).tolist()
    for index, step in enumerate(steps):
        if step * direction < 0:
            # A turning point that was measured twice belongs once to each side.
            shared = steps[index - 1] == 0 and steps[index + 1 : index + 2] == [step]
            edges.append(index if shared else index + 1)
            direction = step if shared else 0.0
        elif step:
            direction = step
    return [*edges, len(x)]


def _covers_again(sweep: Array, run: Array) -> bool:
    if len(run) < 3:
        return len(sweep) >= len(run) and bool(np.all(np.abs(sweep[: len(run)] - run) < _SAME))

    def inside(a: Array, b: Array) -> int:
        return int(np.sum((a > b.min() - _SAME) & (a < b.max() + _SAME)))

    if min(inside(run, sweep), inside(sweep, run)) < min(3, len(sweep) + 1):
        return False
    # Short runs that interleave without repeating a frequency are one sweep out of order.
    repeats = np.abs(sweep[:, None] - run[:50]).min() < _SAME
    return bool(repeats or min(len(sweep), len(run)) >= 10)


def _starts_of_repeats(x: Array) -> list[int]:
    """Rows in no order are one sweep, unless the same set of frequencies comes again and again."""
    count = len(np.unique(x))
    if count < limits.FEWEST_POINTS or len(x) % count:
        return []
    sets = np.sort(x.reshape(-1, count), axis=1)
    return list(range(count, len(x), count)) if np.all(sets == sets[0]) else []
