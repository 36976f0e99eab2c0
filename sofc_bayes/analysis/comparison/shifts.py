"""How far one cell's numbers move from one prior set to another."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np

from sofc_bayes.analysis.comparison.grid import Fit

#: Robust means a median that moves less than this many standard deviations,
MOST_SHIFT = 0.5
#: and an interval whose width changes by less than this factor.
MOST_WIDENING = 1.5

Verdict = Literal["robust", "set by the prior", "set by the model", "unreliable"]


@dataclass(frozen=True)
class Shift:
    """One quantity of one cell, over all its results that infer it."""

    cell: str
    quantity: str
    #: The largest move of the median between two results, in their rms standard deviation.
    shift: float
    between: tuple[str, str]
    #: The widest 95% interval over the narrowest, on the log scale.
    widening: float
    verdict: Verdict
    #: The cell's prior sets that fix it or lack it, and so take no part.
    absent: tuple[str, ...]


def shifts(fits: Sequence[Fit], quantities: Sequence[str]) -> Iterator[Shift]:
    """``fits`` are of one cell. Results of one and the same study test nothing."""
    for quantity in quantities:
        own = [fit for fit in fits if quantity in fit.labels]
        moves = {
            (a, b): _move(a, b, quantity)
            for a, b in combinations(own, 2)
            if a.digest.fingerprint != b.digest.fingerprint
        }
        if moves:
            a, b = max(moves, key=lambda pair: moves[pair][0])
            yield Shift(
                cell=a.cell,
                quantity=quantity,
                shift=moves[a, b][0],
                between=(a.prior_set, b.prior_set),
                widening=max(widening for _, widening in moves.values()),
                verdict=_verdict(own, quantity, moves),
                absent=tuple(fit.prior_set for fit in fits if fit not in own),
            )


def _move(a: Fit, b: Fit, quantity: str) -> tuple[float, float]:
    x, y = (fit.digest.draws[fit.labels[quantity]].astype(float) for fit in (a, b))
    spread = math.sqrt((x.var() + y.var()) / 2)
    narrow, wide = sorted(np.ptp(np.quantile(v, [0.025, 0.975])) for v in (x, y))
    tiny = 1e-7  # The draws' own precision.
    return abs(np.median(x) - np.median(y)) / (spread + tiny), (wide + tiny) / (narrow + tiny)


def _verdict(
    fits: Sequence[Fit], quantity: str, moves: dict[tuple[Fit, Fit], tuple[float, float]]
) -> Verdict:
    if any(fit.digest.flaws for fit in fits):
        return "unreliable"
    moved = [
        k for k, (shift, wider) in moves.items() if shift > MOST_SHIFT or wider > MOST_WIDENING
    ]
    # Two sets with the same prior agree, even on a number that the data say nothing of.
    unseen = any(
        fit.digest.estimates[fit.labels[quantity]].determined_by == "prior" for fit in fits
    )
    if unseen or any(a.digest.study.model == b.digest.study.model for a, b in moved):
        return "set by the prior"
    return "set by the model" if moved else "robust"
