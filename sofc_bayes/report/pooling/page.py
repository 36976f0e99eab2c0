"""pool.html, with its forest plot."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from sofc_bayes.analysis.pooling import findings
from sofc_bayes.analysis.pooling.batch import Batch, Interval
from sofc_bayes.files import write_text
from sofc_bayes.parameters import PARAMETERS
from sofc_bayes.report import style
from sofc_bayes.report.comparison import panels
from sofc_bayes.report.comparison.tables import ranking
from sofc_bayes.report.pooling import tables
from sofc_bayes.report.scales import lab_scale
from sofc_bayes.report.templating import render
from sofc_bayes.rounding import listed, percent

#: The forest plot shows no more than this. cells.csv has everything.
_MOST_CELLS, _MOST_PARAMETERS, _MOST_DERIVED = 16, 12, 4
_TOTALS = ("ASR", "R_pol", "R_anode", "R_tr")
#: The look of each kind of bar, and how far it sits from the middle of its row.
_KINDS: dict[str, tuple[dict[str, Any], float]] = {
    "a cell's own fit": ({"color": style.GREY, "marker": "o", "markerfacecolor": "white"}, -0.2),
    "after pooling": ({"color": style.BLUE, "marker": "o"}, 0.2),
    "typical": ({"color": style.INK, "marker": "D"}, -0.2),
    "next cell": ({"color": style.ORANGE, "marker": "s"}, 0.2),
}
_HEADER = ("parameter", "unit", "row", "kind", "median", "lower", "upper")


@style.styled()
def write_page(batch: Batch, priors: Sequence[str], path: Path) -> None:
    figures = [
        (chart, style.save_chart(chart, path.parent / "figures", f"forest{f'_{k}' * (k > 1)}"))
        for k, chart in enumerate(forests(batch), start=1)
    ]
    made = {"summary": tables.estimates(batch)}
    if batch.differences:
        made["differences"] = tables.differences(batch)
    if batch.ranking:
        made["ranking"] = ranking([batch.ranking], summed=True)
    for name, table in made.items():
        table.save(path.parent / "tables", name)
    cells = list(batch.cells)
    spectra = [spectrum for cell in batch.cells.values() for spectrum in cell.study.spectra]
    page = render(
        "pool.html",
        title=batch.name or (listed(cells) if len(cells) <= 4 else f"{len(cells)} cells"),
        batch=batch,
        findings=findings,
        synthetic=np.mean([spectrum.synthetic for spectrum in spectra]),
        figures=figures,
        tables=made,
        priors=priors,
        sheets=list(tables.SHEETS),
    )
    write_text(path, page)


def forests(batch: Batch) -> Iterator[style.Chart]:
    """Each group's cells before and after pooling, and under them the group itself."""
    everyone, apart = list(batch.cells), {each.cell for each in batch.outliers}
    spaced = np.linspace(0, len(everyone) - 1, _MOST_CELLS).round().astype(int)
    shown = apart | {everyone[k] for k in spaced}
    rows: list[tuple[str, str | None]] = []
    for group in batch.groups:
        rows += [(group, k) for k in everyone if k in shown and batch.group_of[k] == group]
        rows.append((group, None))
    names = [
        style.safe(cell or (f"All of {group}" if group else "The batch"), 24)
        + "*" * (cell in apart)
        for group, cell in rows
    ]
    order = sorted(batch.parameters, key=lambda name: batch.set_by(name)[0] == "prior")
    quantities = [name for name in batch.parameters if name in order[:_MOST_PARAMETERS]]
    quantities += [name for name in _TOTALS if name in batch.derived][:_MOST_DERIVED]
    caption = f"Medians and {percent(batch.interval)} intervals, before and after pooling."
    caption += f" These are {len(shown)} of the cells." * (len(shown) < len(everyone))
    caption += " A cell marked * does not belong." * bool(apart)
    handles = {kind: Line2D([], [], **look) for kind, (look, _) in _KINDS.items()}
    for figure, grid in panels.grids(quantities, names, 0.165, handles):
        data = []
        for name, axes in grid.items():
            bars = [(k, *bar) for k, row in enumerate(rows) for bar in _bars(batch, name, *row)]
            for kind, (look, offset) in _KINDS.items():
                y, median, lower, upper = np.array([(k, *v) for k, own, v in bars if own == kind]).T
                axes.hlines(y + offset, lower, upper, look["color"], lw=1.0)
                axes.plot(median, y + offset, ls="", **look)
            for k in (k for k, (_, cell) in enumerate(rows) if cell is None):
                axes.axhspan(k - 0.5, k + 0.5, color=style.PALE, alpha=0.5, lw=0, zorder=0)
            lab_scale(name, [np.array([values for *_, values in bars])], tail=0).apply(axes, "x")
            axes.set_title(style.axis_label(name))
            unit = PARAMETERS[name].unit.lab
            data += [(name, unit, rows[k][1] or rows[k][0], kind, *v) for k, kind, v in bars]
        yield style.Chart(figure, caption, _HEADER, data)


def _bars(batch: Batch, name: str, group: str, cell: str | None) -> list[tuple[str, Interval]]:
    alone, pooled, typical, following = _KINDS
    if cell is None:
        found = {typical: batch.typical(name, group), following: batch.next_cell(name, group)}
    else:
        found = {alone: batch.estimate(cell, name, False), pooled: batch.estimate(cell, name)}
    return [(kind, findings.in_lab(name, values)) for kind, values in found.items()]
