"""A pooled batch in sentences, for the terminal and for the top of its page."""

from __future__ import annotations

from sofc_bayes.analysis.comparison.findings import about_ranking, counted
from sofc_bayes.analysis.comparison.grid import grouped
from sofc_bayes.analysis.phrases import symbols
from sofc_bayes.analysis.pooling.batch import Batch, Interval, is_signed
from sofc_bayes.parameters import PARAMETERS, symbol_of
from sofc_bayes.rounding import listed, percent, quantity, round_interval

#: A parameter is named if this share of its variance lies where the likelihoods were averaged.
_AVERAGED = 0.25
#: With fewer cells than this beyond one for each group, a spread owes much to its prior.
_FEW = 4


def conditions_text(batch: Batch) -> str:
    at = batch.conditions
    gases = (f"{quantity(k, at[k])} {k}" for k in ("steam", "nitrogen", "oxygen") if at.get(k))
    current = at["current_density"]
    load = quantity("current_density", current) if current else "open circuit"
    return listed([*(quantity(k, at[k]) for k in ("temperature", "pressure")), *gases, load])


def scope(batch: Batch) -> str:
    sizes = (f"{[*batch.group_of.values()].count(group)} in {group}" for group in batch.groups)
    groups = f" ({listed(sizes)})" if batch.groups != [""] else ""
    return f"{counted(len(batch.cells), 'cell')}{groups}, at {conditions_text(batch)}."


def in_lab(name: str, values: Interval, spread: bool = False) -> Interval:
    """The spread of a positive quantity is in per cent."""
    scale = 100 if spread and not is_signed(name) else PARAMETERS[name].unit.scale
    return Interval(*(scale * value for value in values))


def interval_text(values: Interval, unit: str = "") -> str:
    return "{} ({} to {}) {}".format(*round_interval(*values), unit).strip()


def cautions(batch: Batch) -> list[str]:
    """What the reader must know before any number."""
    found = list(batch.left_out)
    if not batch.converged:
        found.append(
            f"The pooling has not converged (R-hat {batch.draws.r_hat:.2f}), so take its intervals "
            "as rough. Cells of very different kinds cause this: put them in groups."
        )
    for own in grouped(batch.outliers, lambda each: each.cell):
        worst = max(own, key=lambda each: (each.quantity in batch.parameters, abs(each.distance)))
        found.append(
            f"{worst.cell} does not belong: its {symbol_of(worst.quantity)} lies "
            f"{abs(worst.distance):.0f} standard deviations "
            f"{'above' if worst.distance > 0 else 'below'} the other cells'. It is kept, and "
            "widens the spreads. If you know why it differs, pool again without it."
        )
    return found


def about_batch(batch: Batch) -> list[str]:
    verdicts = {name: batch.set_by(name) for name in batch.quantities}
    found = []
    if measured := [name for name, (typical, _) in verdicts.items() if typical == "data"]:
        found.append(f"The data set the typical {symbols(measured, 30)}.")
    if assumed := [name for name, (typical, _) in verdicts.items() if typical == "prior"]:
        found.append(
            f"The typical {symbols(assumed, 30)} {'are' if assumed[1:] else 'is'} still set by the "
            "prior. More cells measured in the same way will not change that, but `sofc-bayes "
            "plan` finds a measurement that will."
        )
    if len(batch.cells) - len(batch.groups) < _FEW:
        found.append("With so few cells, every spread owes much to its own prior.")
    shares = zip(batch.parameters, batch.draws.averaged, strict=True)
    if averaged := [name for name, share in shares if share > _AVERAGED]:
        found.append(
            f"Reusing the draws is not good enough for {symbols(averaged, 12)}: single cells leave "
            "too much open there. So the batch is taken to know only as much as one cell, and "
            "these intervals err on the wide side. More conditions for each cell would narrow them."
        )
    if batch.carried_by:
        carried = symbols(dict.fromkeys(name for name, _ in batch.carried_by), 12)
        found.append(
            f"Not all cells were measured at these conditions. Laws in the "
            f"{listed(dict.fromkeys(law for _, law in batch.carried_by))} carry {carried} there, "
            "with coefficients that are inferred from the batch."
        )
    return found + batch.notes


def about_groups(batch: Batch) -> list[str]:
    found = []
    for own in grouped(batch.differences, lambda each: (each.first, each.second)):
        first, second = own[0].first, own[0].second
        each = [
            f"{symbol_of(d.quantity)} "
            + (
                f"by {interval_text(in_lab(d.quantity, d.size), PARAMETERS[d.quantity].unit.lab)}"
                if is_signed(d.quantity)
                else f"by a factor of {interval_text(d.size)}"
            )
            for d in own
            if d.differs
        ]
        found.append(
            f"{second} differs from {first} by more than the cells' scatter explains: "
            f"{listed(each, 12)}."
            if each
            else f"{second} does not differ from {first} by more than the cells' scatter explains. "
            "That does not show them to be equal: see the intervals."
        )
    if found:
        found.append(
            f"Allowing for the {len(batch.differences)} differences examined, equal groups would "
            f"be called different less than {percent(round(1 - batch.interval, 6))} of the time."
        )
    return found


def about_prior(batch: Batch) -> list[str]:
    if batch.ranking is None:
        return []
    cells = counted(len(batch.ranking.cells), "cell")
    fitted = f"Each of {cells} was fitted under a prior learnt without it."
    return [f"{fitted} {about_ranking(batch.ranking)}"]
