"""The posterior of each ratio between cells."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from sofc_bayes.analysis.comparison.contrast import Contrast
from sofc_bayes.analysis.comparison.differences import Difference
from sofc_bayes.analysis.comparison.grid import grouped
from sofc_bayes.analysis.comparison.ratios import log_ratios
from sofc_bayes.report import style
from sofc_bayes.report.comparison import panels
from sofc_bayes.report.pairs import density
from sofc_bayes.report.scales import Scale
from sofc_bayes.rounding import percent

_MOST_PAIRS = 10
_SHADES = {"real": "#d5efe4", "depends on the prior": "#fcefd0", "unreliable": "#e9e9ec"}
_HEADER = ("first", "second", "parameter", "prior_set", "ratio", "lower", "upper", "verdict")


def ratio_plots(contrast: Contrast) -> Iterator[style.Chart]:
    everything = grouped(contrast.differences, lambda each: (each.first, each.second))
    if not everything:
        return
    chosen = sorted(everything, key=_interest)[:_MOST_PAIRS]
    pairs = everything if len(everything) <= _MOST_PAIRS else chosen
    shown = [(row, each) for row, own in enumerate(pairs) for each in own]
    sets = list(dict.fromkeys(ratio.prior_set for _, each in shown for ratio in each.ratios))
    sets.sort(key=lambda name: [*contrast.prior_sets, name].index(name))
    handles = panels.set_handles(contrast, sets) | {
        "† " * (verdict == "unreliable") + verdict: Patch(color=shade)
        for verdict, shade in _SHADES.items()
        if any(each.verdict == verdict for _, each in shown)
    }
    names = [
        "\nover ".join(panels.cell_label(contrast, cell) for cell in (own[0].second, own[0].first))
        for own in pairs
    ]
    quantities = [k for k in contrast.quantities if any(each.quantity == k for _, each in shown)]
    caption = (
        f"Posterior of each ratio between two cells, with its median and "
        f"{percent(contrast.interval)} interval. The dotted line is at 1."
    )
    if pairs is not everything:
        caption += f" These are the {len(pairs)} of {len(everything)} pairs that differ most"
        standing = {each.quantity for _, each in shown if each.stands_out}
        caption += ", in the quantities that stand out." if standing else "."
        quantities = [k for k in quantities if k in standing] or quantities
    for figure, grid in panels.grids(quantities, names, max(0.3, 0.04 + 0.1 * len(sets)), handles):
        for quantity, axes in grid.items():
            _draw(axes, contrast, sets, [(k, d) for k, d in shown if d.quantity == quantity])
        rows = [
            (d.first, d.second, d.quantity, r.prior_set, r.median, r.lower, r.upper, d.verdict)
            for _, d in shown
            for r in d.ratios
            if d.quantity in grid
        ]
        yield style.Chart(figure, caption, _HEADER, rows)


def _interest(own: Sequence[Difference]) -> tuple[int, int, float]:
    real = [each for each in own if each.verdict == "real"]
    seen = sum(each.verdict not in ("not seen", "unreliable") for each in own)
    return -len(real), -seen, -sum(abs(np.log(each.widest.median)) for each in real)


def _draw(
    axes: Axes, contrast: Contrast, sets: list[str], rows: Sequence[tuple[int, Difference]]
) -> None:
    quantity = rows[0][1].quantity
    ratios = [(row, ratio) for row, each in rows for ratio in each.ratios]
    draws = [np.exp(log_ratios(r.first, r.second, quantity), dtype=float) for _, r in ratios]
    ends = np.array([1.0, *(end for _, r in ratios for end in (r.lower, r.upper))])
    scale = Scale.around([*draws, *ends[:, None]], tail=0.005)
    for row, each in rows:
        if each.verdict in _SHADES:
            axes.axhspan(row - 0.5, row + 0.5, color=_SHADES[each.verdict], lw=0, zorder=0)
    for (row, ratio), values in zip(ratios, draws, strict=True):
        look = panels.set_look(contrast, ratio.prior_set)
        y = row + panels.offset(sets.index(ratio.prior_set), len(sets))
        x, height = density(values, Scale.around([values], 0.002, log=scale.log), bins=32)
        half = 0.42 / len(sets) * height
        axes.fill_between(x, y - half, y + half, color=look["color"], alpha=0.3, lw=0)
        x = np.array([ratio.lower, ratio.median, ratio.upper])
        axes.plot(x, [y] * 3, lw=0.8, markevery=[1], markersize=2.4, **look)
    axes.axvline(1, color=style.INK, lw=0.6, ls=":")
    scale.apply(axes, "x")
    axes.set_title(f"{style.math_label(quantity)} ratio")
