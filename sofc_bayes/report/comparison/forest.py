"""Forest plots: every cell's interval under every prior set."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sofc_bayes.analysis.comparison.contrast import Contrast
from sofc_bayes.parameters import parameter_of
from sofc_bayes.report import style
from sofc_bayes.report.comparison import panels
from sofc_bayes.report.scales import lab_scale
from sofc_bayes.rounding import percent


class _Bar(NamedTuple):
    cell: str
    prior_set: str
    parameter: str
    unit: str
    median: float
    lower: float
    upper: float
    kind: str


#: What changes in a prior set's marker, for each kind of bar.
_KINDS: dict[str, dict[str, Any]] = {
    "inferred": {},
    "set by the prior": {"markerfacecolor": "white"},
    "fixed": {"marker": "|", "markeredgewidth": 1.2, "markersize": 5},
    "† do not quote": {"marker": "x", "color": style.RED, "markeredgewidth": 1.1, "markersize": 5},
}


def forests(contrast: Contrast) -> Iterator[style.Chart]:
    bars = {quantity: list(_bars(contrast, quantity)) for quantity in contrast.quantities}
    kinds = {bar.kind for own in bars.values() for bar in own} - {"inferred"}
    handles = panels.set_handles(contrast, contrast.prior_sets) | {
        kind: Line2D([], [], ls="", **{"marker": "o", "color": style.GREY, **look})
        for kind, look in _KINDS.items()
        if kind in kinds
    }
    names = [panels.cell_label(contrast, cell) for cell in contrast.cells]
    count = len(contrast.prior_sets)
    pitch = 0.06 + 0.075 * count if len(names) <= 12 else max(0.125, 0.035 + 0.06 * count)
    for figure, grid in panels.grids(contrast.quantities, names, pitch, handles):
        for quantity, axes in grid.items():
            _draw(axes, contrast, bars[quantity])
        caption = f"Medians and {percent(contrast.interval)} intervals, by cell and prior set."
        yield style.Chart(figure, caption, _Bar._fields, [bar for k in grid for bar in bars[k]])


def _bars(contrast: Contrast, quantity: str) -> Iterator[_Bar]:
    row = parameter_of(quantity)
    for fit in contrast.fits:
        if label := fit.labels.get(quantity):
            estimate = fit.digest.estimates[label]
            ends = estimate.median, estimate.lower, estimate.upper
            kind = "set by the prior" if estimate.determined_by == "prior" else "inferred"
            kind = "† do not quote" if fit.digest.flaws else kind
        elif (value := fit.digest.study.fixed.get(quantity)) is not None:
            ends, kind = (value, value, value), "fixed"
        else:
            continue
        median, lower, upper = map(row.to_lab, ends)
        yield _Bar(fit.cell, fit.prior_set, quantity, row.unit.lab, median, lower, upper, kind)


def _draw(axes: Axes, contrast: Contrast, bars: list[_Bar]) -> None:
    quantity, sets = bars[0].parameter, contrast.prior_sets
    rows = {cell: row for row, cell in enumerate(contrast.cells)}
    for index, name in enumerate(sets):
        look = panels.set_look(contrast, name)
        for kind, changes in _KINDS.items():
            if own := [bar for bar in bars if (bar.prior_set, bar.kind) == (name, kind)]:
                y = [rows[bar.cell] + panels.offset(index, len(sets)) for bar in own]
                median, lower, upper = np.array([(b.median, b.lower, b.upper) for b in own]).T
                axes.hlines(y, lower, upper, look["color"], lw=1.0)
                axes.plot(median, y, ls="", **look | changes)
    ends = np.array([(bar.lower, bar.upper) for bar in bars])
    lab_scale(quantity, [ends], tail=0).apply(axes, "x")
    axes.set_title(style.axis_label(quantity))
