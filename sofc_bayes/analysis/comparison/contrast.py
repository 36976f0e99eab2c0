"""All that is said of several results, each part worked out when first asked for."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from sofc_bayes.analysis.comparison import differences, ranking, shifts
from sofc_bayes.analysis.comparison.grid import Fit, grouped
from sofc_bayes.parameters import position


@dataclass(frozen=True, eq=False)
class Contrast:
    fits: tuple[Fit, ...]
    #: The probability of every interval that is shown.
    interval: float
    name: str = ""
    #: Prior sets that a difference must hold under, even if they have no result.
    expected: tuple[str, ...] = ()
    #: Results that should be here and are not, each with its cause.
    missing: tuple[str, ...] = ()

    @cached_property
    def cells(self) -> dict[str, list[Fit]]:
        return {own[0].cell: own for own in grouped(self.fits, lambda fit: fit.cell)}

    @cached_property
    def prior_sets(self) -> list[str]:
        used = dict.fromkeys(fit.prior_set for fit in self.fits)
        return [name for name in dict.fromkeys([*self.expected, *used]) if name in used]

    @cached_property
    def quantities(self) -> list[str]:
        """What at least two results infer, in the order of the parameter table."""
        counts = Counter(k for fit in self.fits for k in fit.labels)
        shared = [k for k, count in counts.items() if count >= min(2, len(self.fits))]
        return sorted(shared, key=position)

    @cached_property
    def unshared(self) -> list[str]:
        """What only one result infers."""
        return [k for fit in self.fits for k in fit.labels if k not in self.quantities]

    @cached_property
    def shifts(self) -> list[shifts.Shift]:
        return [s for own in self.cells.values() for s in shifts.shifts(own, self.quantities)]

    @cached_property
    def differences(self) -> list[differences.Difference]:
        return differences.differences(self.fits, self.quantities, self.interval, self.expected)

    @cached_property
    def rankings(self) -> list[ranking.Ranking]:
        return ranking.rankings(self.fits)

    @cached_property
    def total(self) -> ranking.Ranking | None:
        """The prior sets by their evidence summed over cells."""
        return ranking.total(self.fits)

    @cached_property
    def unranked(self) -> list[str]:
        return ranking.unranked(self.fits)
