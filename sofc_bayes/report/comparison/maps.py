"""Verdicts as coloured squares, which stay readable for a whole archive of cells."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from sofc_bayes._types import Array
from sofc_bayes.analysis.comparison.contrast import Contrast
from sofc_bayes.analysis.comparison.differences import Difference
from sofc_bayes.analysis.comparison.grid import grouped
from sofc_bayes.analysis.comparison.shifts import MOST_SHIFT, MOST_WIDENING
from sofc_bayes.report import style
from sofc_bayes.report.comparison import panels

_OF_SHIFTS = {
    "robust": "#e3f4ec",
    "set by the prior": "#f0b84d",
    "set by the model": "#c3a0d4",
    "unreliable": "#b4b9c0",
}
_OF_DIFFERENCES = {
    "real: the row is higher": style.RED,
    "real: the row is lower": "#004a75",
    "seen, but not called real": "#f6d690",
    "not seen, or may be chance": "#f1f3f5",
    "unreliable": _OF_SHIFTS["unreliable"],
}
#: Up to this many cells, the ratio plots show every pair.
_FEW_CELLS = 5


def _legend(colours: Mapping[str, str], used: set[str]) -> dict[str, Patch]:
    return {
        "† " * (name == "unreliable") + name: Patch(fc=colour, ec=style.GREY, lw=0.3)
        for name, colour in colours.items()
        if name in used
    }


def _paint(axes: Axes, picture: Array) -> None:
    axes.imshow(picture, aspect="auto", interpolation="none")
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)


def shift_map(contrast: Contrast) -> Iterator[style.Chart]:
    shifts = contrast.shifts
    if not shifts:
        return
    cells = list(dict.fromkeys(s.cell for s in shifts))
    columns = [k for k in contrast.quantities if any(s.quantity == k for s in shifts)]
    names, titles = [panels.cell_label(contrast, k) for k in cells], map(style.math_label, columns)
    left, pitch = 0.15 + max(map(style.text_width, names)), 0.2 if len(cells) <= 20 else 0.14
    head = 0.12 + max(style.text_width(style.math_label(k)) for k in columns)
    handles = _legend(_OF_SHIFTS, {s.verdict for s in shifts})
    figure, top = panels.figure_with_legend(handles, head + pitch * len(cells) + 0.08)
    width = min(style.DOUBLE - left - 0.1, 0.6 * len(columns))
    axes = style.add_axes(figure, left, top + head, width, pitch * len(cells))
    picture = np.ones((len(cells), len(columns), 3))
    for s in shifts:
        row, column = cells.index(s.cell), columns.index(s.quantity)
        picture[row, column] = to_rgb(_OF_SHIFTS[s.verdict])
        if width / len(columns) > 0.19:
            text = f"{s.shift:.1f}" if s.shift < 9.95 else f"{s.shift:.0f}"
            axes.text(column, row, text, size=style.SMALL - 1, ha="center", va="center")
    _paint(axes, picture)
    axes.vlines(np.arange(len(columns)) - 0.5, -0.5, len(cells) - 0.5, "white", lw=1)
    axes.hlines(np.arange(len(cells)) - 0.5, -0.5, len(columns) - 0.5, "white", lw=1)
    axes.set_xticks(range(len(columns)), list(titles), rotation=90)
    axes.xaxis.tick_top()
    axes.set_yticks(range(len(cells)), names)
    caption = (
        "The largest shift of each median between prior sets, in posterior standard deviations. "
        f"Robust means a shift under {MOST_SHIFT}, widths within a factor of {MOST_WIDENING}, and "
        "an interval that the data narrow under every set."
    )
    rows = [(s.cell, s.quantity, s.shift, s.widening, s.verdict) for s in shifts]
    yield style.Chart(figure, caption, ("cell", "parameter", "shift", "widening", "verdict"), rows)


def _kind(difference: Difference, turned: bool = False) -> str:
    """For the square in the second cell's row; if ``turned``, in the first's."""
    higher, lower, seen, unseen, unreliable = _OF_DIFFERENCES
    if difference.verdict == "real":
        return higher if (difference.ratios[0].median > 1) != turned else lower
    kinds = {"not seen": unseen, "may be chance": unseen, "unreliable": unreliable}
    return kinds.get(difference.verdict, seen)


def difference_map(contrast: Contrast) -> Iterator[style.Chart]:
    standing = {each.quantity for each in contrast.differences if each.stands_out}
    if len(contrast.cells) <= _FEW_CELLS or not standing:
        return
    shown = [each for each in contrast.differences if each.quantity in standing]
    places = {cell: index for index, cell in enumerate(contrast.cells)}
    groups = grouped(shown, lambda each: each.quantity)
    groups.sort(key=lambda own: contrast.quantities.index(own[0].quantity))
    across, left = 4, 0.3
    step = (style.DOUBLE - left) / across
    used = {_kind(each, turned) for each in shown for turned in (False, True)}
    height = (step + 0.1) * math.ceil(len(groups) / across)
    figure, top = panels.figure_with_legend(_legend(_OF_DIFFERENCES, used), height)
    colours = {kind: to_rgb(colour) for kind, colour in _OF_DIFFERENCES.items()}
    stride = next((k for k in (1, 2, 5, 10, 20, 50) if len(places) <= 8 * k), 100)
    numbers = range(stride, len(places) + 1, stride)
    for index, own in enumerate(groups):
        line, column = divmod(index, across)
        corner = left + column * step, top + line * (step + 0.1) + 0.2
        axes = style.add_axes(figure, *corner, step - 0.32, step - 0.32)
        picture = np.ones((len(places), len(places), 3))
        for each in own:
            picture[places[each.second], places[each.first]] = colours[_kind(each)]
            picture[places[each.first], places[each.second]] = colours[_kind(each, turned=True)]
        _paint(axes, picture)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_ticks([k - 1 for k in numbers], list(map(str, numbers)))
        axes.set_title(style.math_label(own[0].quantity))
    caption = (
        "Every cell against every other, in the quantities in which any difference stands out. "
        "Cells are numbered as in the table of results."
    )
    rows = [(d.first, d.second, d.quantity, d.verdict) for d in shown]
    yield style.Chart(figure, caption, ("first", "second", "parameter", "verdict"), rows)
