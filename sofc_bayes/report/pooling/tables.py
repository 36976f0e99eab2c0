"""A pooled batch as tables, in laboratory units: rounded for reading, and tidy for CSV files."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from sofc_bayes.analysis.pooling.batch import Batch, GroupDifference, Interval, is_signed
from sofc_bayes.analysis.pooling.findings import in_lab
from sofc_bayes.parameters import PARAMETERS
from sofc_bayes.report.table import Table
from sofc_bayes.report.text import Text, number, symbol, with_interval
from sofc_bayes.rounding import percent, round_interval

Rows = Iterator[tuple[Any, ...]]


def _unit(name: str) -> str:
    return PARAMETERS[name].unit.lab


def _size(difference: GroupDifference) -> Interval:
    signed = is_signed(difference.quantity)
    return in_lab(difference.quantity, difference.size) if signed else difference.size


def _summary(batch: Batch) -> Rows:
    for group in batch.groups:
        for k in batch.quantities:
            typical, spread = batch.set_by(k)
            yield (
                *(group, k, _unit(k), *in_lab(k, batch.typical(k, group)), typical),
                *in_lab(k, batch.spread(k), spread=True),
                *(_unit(k) if is_signed(k) else "%", spread),
                *(*in_lab(k, batch.next_cell(k, group)), batch.interval),
            )


def _cells(batch: Batch) -> Rows:
    apart = {(each.cell, each.quantity) for each in batch.outliers}
    for cell, group in batch.group_of.items():
        for k in batch.quantities:
            pooled, alone = (in_lab(k, batch.estimate(cell, k, each)) for each in (True, False))
            yield cell, group, k, _unit(k), *pooled, *alone, (cell, k) in apart


def _differences(batch: Batch) -> Rows:
    for d in batch.differences:
        kind = f"difference {_unit(d.quantity)}".strip() if is_signed(d.quantity) else "ratio"
        yield d.first, d.second, d.quantity, kind, *_size(d), round(d.in_spreads, 2), d.differs


#: Each tidy table's columns, and what makes its rows.
SHEETS: dict[str, tuple[str, Callable[[Batch], Rows]]] = {
    "summary": (
        "group parameter unit median lower upper determined_by spread spread_lower spread_upper "
        "spread_unit spread_determined_by next_median next_lower next_upper interval",
        _summary,
    ),
    "cells": (
        "cell group parameter unit median lower upper alone_median alone_lower alone_upper outlier",
        _cells,
    ),
    "differences": (
        "first second parameter kind median lower upper in_spreads differs",
        _differences,
    ),
}


def _text(values: Interval, set_by: str = "") -> Text:
    return with_interval(*round_interval(*values)) + "°" * (set_by == "prior")


def estimates(batch: Batch) -> Table:
    """With groups, their typical values stand where the next cell's would."""
    rows: list[list[Text | str]] = []
    for k in batch.quantities:
        rows += [["Derived"]] * (k in batch.derived[:1])
        typical, spread = batch.set_by(k)
        row = [_text(in_lab(k, batch.typical(k, group)), typical) for group in batch.groups]
        row.append(_text(in_lab(k, batch.spread(k), spread=True), spread))
        row[-1] += "" if is_signed(k) else " %"
        row += [_text(in_lab(k, batch.next_cell(k)))] * (len(batch.groups) == 1)
        rows.append([symbol(k), _unit(k), *row])
    header = ["", "Unit", *(f"Typical of {k}" if k else "Typical" for k in batch.groups), "Spread"]
    header += ["Next cell"] * (len(batch.groups) == 1)
    caption = (
        f"Medians and {percent(batch.interval)} intervals. The spread is the standard deviation "
        "from cell to cell: of the logarithm, where it is in per cent."
    )
    return Table(caption, header, rows, "ll" + "r" * (len(header) - 2), ["° Set by the prior."])


def differences(batch: Batch) -> Table:
    rows: list[list[Text | str]] = []
    for d in batch.differences:
        rows += [[f"{d.second} over {d.first}"]] * (d.quantity == batch.quantities[0])
        size = _text(_size(d)) + f" {_unit(d.quantity)} more" * is_signed(d.quantity)
        verdict = "differs" if d.differs else "not seen"
        rows.append(
            [symbol(d.quantity), size, number(f"{d.in_spreads:.1f}") if d.differs else "", verdict]
        )
    caption = f"Ratios of the groups' typical values, with {percent(batch.interval)} intervals."
    return Table(caption, ["", "Ratio", "In spreads", "Verdict"], rows, "lrrl")
