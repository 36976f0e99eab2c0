"""Grids of panels with a quantity in each panel and the same named rows in all of them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sofc_bayes.analysis.comparison.contrast import Contrast
from sofc_bayes.report import style

_ACROSS, _GAP, _HEAD, _FOOT = 4, 0.24, 0.2, 0.3
#: A figure is divided before it grows taller than this, in inches.
_TALLEST = 9.0


def cell_label(contrast: Contrast, cell: str, most: int = 24) -> str:
    return style.safe(cell, most) + "†" * any(fit.digest.flaws for fit in contrast.cells[cell])


def set_look(contrast: Contrast, name: str) -> dict[str, Any]:
    """The colour and marker of a prior set, the same in every figure."""
    sets = contrast.prior_sets
    index = sets.index(name) if name in sets else len(sets)
    return {"color": style.colour(index), "marker": style.marker(index)}


def set_handles(contrast: Contrast, names: Sequence[str]) -> dict[str, Artist]:
    return {style.safe(k, 80): Line2D([], [], **set_look(contrast, k)) for k in names}


def figure_with_legend(handles: Mapping[str, Artist], height: float) -> tuple[Figure, float]:
    """A figure of full width, and the inches that its legend takes above ``height``."""
    figure = Figure(figsize=(style.DOUBLE, style.LEGEND + height))
    style.add_legend(figure, handles)
    return figure, figure.get_figheight() - height


def grids(
    quantities: Sequence[str], names: Sequence[str], pitch: float, handles: Mapping[str, Artist]
) -> Iterator[tuple[Figure, dict[str, Axes]]]:
    """As many figures as it takes. Row ``k`` spans k ± 0.5, from the top, and is ``pitch`` tall."""
    left = 0.15 + max(style.text_width(line) for name in names for line in name.split("\n"))
    width = (style.DOUBLE - left) / _ACROSS
    step = _HEAD + pitch * len(names) + _FOOT
    lines = math.ceil(len(quantities) / _ACROSS)
    figures = math.ceil(lines / max(1, int(_TALLEST / step)))
    most = _ACROSS * math.ceil(lines / max(figures, 1))
    for start in range(0, len(quantities), most or 1):
        own = quantities[start : start + most]
        figure, top = figure_with_legend(handles, step * math.ceil(len(own) / _ACROSS))
        panels = {}
        for index, quantity in enumerate(own):
            line, column = divmod(index, _ACROSS)
            place = left + column * width, top + line * step + _HEAD
            axes = style.add_axes(figure, *place, width - _GAP, pitch * len(names))
            _rule_rows(axes, names, labelled=column == 0)
            panels[quantity] = axes
        yield figure, panels


def _rule_rows(axes: Axes, names: Sequence[str], labelled: bool) -> None:
    across = axes.get_yaxis_transform()
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.yaxis.set_visible(False)
    axes.spines["left"].set_visible(False)
    axes.hlines([k - 0.5 for k in range(len(names))], 0, 1, style.PALE, lw=0.5, transform=across)
    for row, name in enumerate(names if labelled else ()):
        axes.text(-0.05, row, name, size=style.SMALL, ha="right", va="center", transform=across)


def offset(index: int, count: int) -> float:
    """Of one of ``count`` series within a row."""
    return 0.8 * ((index + 0.5) / count - 0.5)
