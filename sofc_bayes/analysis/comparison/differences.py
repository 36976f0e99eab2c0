"""Which differences between cells are real."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

from scipy.special import ndtri

from sofc_bayes.analysis.comparison.assumptions import Assumptions
from sofc_bayes.analysis.comparison.conditions import depends_on, unlike
from sofc_bayes.analysis.comparison.grid import Fit, grouped
from sofc_bayes.analysis.comparison.ratios import Ratio, Ratios
from sofc_bayes.analysis.degeneracy.linearised import is_signed
from sofc_bayes.parameters import split_label
from sofc_bayes.rounding import listed

Verdict = Literal[
    "real",
    "untested",
    "depends on the prior",
    "assumed",
    "other conditions",
    "unreliable",
    "may be chance",
    "not seen",
]
#: A process of 100 kJ/mol differs by this much between two tests whose temperatures are 2 K off.
_NEGLIGIBLE = 0.03


@dataclass(frozen=True, slots=True)
class Difference:
    """One quantity in two cells."""

    first: str
    second: str
    quantity: str
    #: Second over first, under each prior set that infers it in both.
    ratios: tuple[Ratio, ...]
    verdict: Verdict
    reason: str
    #: Whether it is beyond chance under any prior set.
    stands_out: bool

    @property
    def widest(self) -> Ratio:
        """The ratio to quote: that of the prior set which leaves it least certain."""
        return max(self.ratios, key=lambda ratio: ratio.upper / ratio.lower)

    @property
    def codes(self) -> list[str]:
        """Of the warnings on this quantity, in any result behind it."""
        fits = (fit for ratio in self.ratios for fit in (ratio.first, ratio.second))
        return sorted({code for f in fits for code in f.digest.codes_on(f.labels[self.quantity])})


class CellPair:
    """Two cells' results, paired by prior set. With no set in common, their first ones are."""

    def __init__(
        self, first: Sequence[Fit], second: Sequence[Fit], expected: Sequence[str]
    ) -> None:
        self.names = first[0].cell, second[0].cell
        self.sets = list(dict.fromkeys([*expected, *(fit.prior_set for fit in (*first, *second))]))
        pairs = [(a, b) for a in first for b in second if a.prior_set == b.prior_set]
        self.pairs = {pair: Assumptions(*pair) for pair in pairs or [(first[0], second[0])]}

    def sharing(self, quantity: str) -> list[tuple[Fit, Fit]]:
        return [(a, b) for a, b in self.pairs if quantity in a.labels and quantity in b.labels]

    def judge(self, quantity: str, ratios: Sequence[Ratio], limit: float) -> tuple[Verdict, str]:
        """``limit`` is the chance below which a ratio stands out among all that are examined."""
        fits = [fit for ratio in ratios for fit in (ratio.first, ratio.second)]
        if flawed := [f"{f.title} ({listed(f.digest.flaws)})" for f in fits if f.digest.flaws]:
            return "unreliable", f"it rests on {listed(flawed, 3)}"
        if not any(ratio.sign for ratio in ratios):
            return "not seen", ""
        strongest = min(ratios, key=lambda ratio: ratio.chance)
        if strongest.chance > limit or not strongest.sign:
            return "may be chance", "too slight for the number of ratios examined"
        if against := [ratio.prior_set for ratio in ratios if ratio.sign != strongest.sign]:
            return (
                "depends on the prior",
                f"seen under {strongest.prior_set}, but not under {listed(against)}",
            )
        if slight := [ratio.prior_set for ratio in ratios if ratio.chance > limit]:
            return "may be chance", f"too slight under {listed(slight)} for the number examined"
        return self._doubt(quantity, ratios, limit) or ("real", "")

    def _doubt(
        self, quantity: str, ratios: Sequence[Ratio], limit: float
    ) -> tuple[Verdict, str] | None:
        """What speaks against a difference that stands out under every prior set that has it."""
        for ratio in ratios:
            a, b = (fit.digest.owner(fit.labels[quantity]) for fit in (ratio.first, ratio.second))
            if changed := unlike(a.typical, b.typical, depends_on(split_label(quantity)[0])):
                return "other conditions", f"the spectra differ in {listed(changed)}"
        if min(abs(math.log(ratio.median)) for ratio in ratios) < _NEGLIGIBLE:
            return "other conditions", f"under {_NEGLIGIBLE:.0%}, which 2 K in each test can make"
        bar = -float(ndtri(limit / 2))
        behind = [k for r in ratios for k in self.pairs[r.first, r.second].behind(quantity, r, bar)]
        if behind:
            entries = listed(dict.fromkeys(behind), 5)
            return "assumed", f"the studies differ in {entries}, which could account for it"
        if ratios[0].first.prior_set != ratios[0].second.prior_set:
            return "untested", "the cells have no prior set in common"
        if len({(r.first.digest.fingerprint, r.second.digest.fingerprint) for r in ratios}) < 2:
            return "untested", f"only {ratios[0].prior_set} was tried on it in both cells"
        tried = [ratio.prior_set for ratio in ratios]
        if lacking := [name for name in self.sets if name not in tried]:
            return "untested", f"it is fixed, or has no result, under {listed(lacking)}"
        return None


def chance_limit(interval: float, count: int) -> float:
    """Bonferroni's bound: like cells give any false "real" less often than 1 − interval."""
    return (1 - interval) / max(count, 1)


def differences(
    fits: Sequence[Fit], quantities: Sequence[str], interval: float, expected: Sequence[str] = ()
) -> list[Difference]:
    """Every quantity in every two cells that share no data. Each must hold under ``expected``."""
    cells = grouped(fits, lambda fit: fit.cell)
    positive = [quantity for quantity in quantities if not is_signed(quantity)]

    def pairs() -> Iterator[CellPair]:
        for first, second in combinations(cells, 2):
            if first[0].family != second[0].family:
                yield CellPair(first, second, expected)

    limit = chance_limit(interval, sum(bool(p.sharing(k)) for p in pairs() for k in positive))
    ratio, found = Ratios(interval), []
    for pair in pairs():
        for quantity in positive:
            if ratios := tuple(ratio(a, b, quantity) for a, b in pair.sharing(quantity)):
                verdict = pair.judge(quantity, ratios, limit)
                stands_out = any(each.sign and each.chance <= limit for each in ratios)
                found.append(Difference(*pair.names, quantity, ratios, *verdict, stands_out))
    return found
