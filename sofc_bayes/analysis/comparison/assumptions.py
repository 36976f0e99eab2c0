"""Whether a difference between two cells is made by what their studies assume.

Under one prior set, two studies can still differ in their own priors and fixed values. Each is
given the other's in turn, in the linearised model, and the difference must outlast both exchanges.
"""

from __future__ import annotations

import math
from functools import cached_property

from sofc_bayes.analysis.comparison.grid import Fit
from sofc_bayes.analysis.comparison.ratios import Ratio
from sofc_bayes.analysis.comparison.response import belief
from sofc_bayes.analysis.degeneracy.linearised import NOISE
from sofc_bayes.parameters import CONDITIONS, split_label

#: Measured, and free to differ between cells. Exchanging them may well turn a difference round.
_FACTS = ("area", "support_thickness", *CONDITIONS)
#: Every study has a value for these, stated or not.
_IMPLIED = (*CONDITIONS, "viscosity", "D_free")
#: Read straight from the spectrum, whatever the model of the anode.
_MODEL_FREE = ("R_hfr", "L_cab", "R_pol", *NOISE)
#: The share of a linearised shift that is allowed for as its error.
_MARGIN = 0.25
#: The width on the log scale that an entry gets where the other study has nothing like it.
_RELEASED = 1.0

Beliefs = dict[str, tuple[float, float]]


class Exchange:
    """One result, with the priors and fixed values of another."""

    def __init__(self, own: Fit, other: Fit) -> None:
        self.own, self.other = own, other

    @cached_property
    def changes(self) -> Beliefs:
        beliefs = self.own.digest.response.beliefs
        offered = {label: self._counterpart(label) for label in beliefs}
        return {k: v for k, v in offered.items() if math.dist(v, beliefs[k]) > 1e-9}

    @cached_property
    def moves(self) -> tuple[Beliefs, Beliefs]:
        """Each label's shift and added variance: with the facts kept, and with all exchanged."""
        opinions = {k: v for k, v in self.changes.items() if split_label(k)[0] not in _FACTS}
        response = self.own.digest.response
        return response.under(opinions), response.under(self.changes)

    @cached_property
    def _single_moves(self) -> dict[str, Beliefs]:
        return {k: self.own.digest.response.under({k: v}) for k, v in self.changes.items()}

    def explains(self, quantity: str, gap: float, spread: float, bar: float) -> list[str]:
        """The entries that close ``gap``, ln(other/own), to under ``bar`` standard deviations."""
        label = self.own.labels[quantity]
        if not self.changes or label not in self.moves[0]:
            return []
        for moves, may_turn in zip(self.moves, (False, True), strict=True):
            shift, variance = moves[label]
            left = abs(gap - shift) if may_turn else math.copysign(1, gap) * (gap - shift)
            matters = abs(shift) + math.sqrt(variance) > spread / 4
            if matters and left - _MARGIN * abs(shift) < bar * math.sqrt(spread**2 + variance):
                return self._chiefly(label)
        return []

    def _chiefly(self, label: str) -> list[str]:
        sizes = {
            k: abs(m[label][0]) + math.sqrt(m[label][1]) for k, m in self._single_moves.items()
        }
        return [k for k, size in sizes.items() if size >= max(sizes.values()) / 4]

    def _counterpart(self, label: str) -> tuple[float, float]:
        own, other, name = self.own.digest, self.other.digest, split_label(label)[0]
        centre, width = own.response.beliefs[label]
        slot = self.own.slots[own.sweeps.index(own.owner(label))]
        if slot in self.other.slots:
            sweep = other.sweeps[self.other.slots.index(slot)]
        elif label == name:
            sweep = other.sweeps[0]
        else:
            return centre, width
        if (theirs := sweep.entries.get(name)) in other.response.beliefs:
            return other.response.beliefs[theirs]
        if name in _IMPLIED:
            value = sweep.typical.get(name)
            return (belief(name, value)[0], width) if value else (centre, width)
        return centre, max(width, _RELEASED)


class Assumptions:
    """What two results assume differently."""

    def __init__(self, first: Fit, second: Fit) -> None:
        self._exchanges = Exchange(first, second), Exchange(second, first)
        a, b = first.digest.study, second.digest.study
        self._options = [k for k in ("transport", "nernst") if vars(a.model)[k] != vars(b.model)[k]]
        self._options += ["electrodes"] * (a.electrodes != b.electrodes)

    def behind(self, quantity: str, ratio: Ratio, bar: float) -> list[str]:
        """The entries and options that could have made this ratio. Empty if it needs none."""
        if self._options and split_label(quantity)[0] not in _MODEL_FREE:
            return self._options
        gap = math.log(ratio.median)
        return [
            split_label(label)[0]
            for exchange, sign in zip(self._exchanges, (1, -1), strict=True)
            for label in exchange.explains(quantity, sign * gap, ratio.spread, bar)
        ]
