"""comparison.html, with its figures and tables."""

from __future__ import annotations

import gc
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

from sofc_bayes.analysis.comparison import findings
from sofc_bayes.analysis.comparison.contrast import Contrast
from sofc_bayes.files import write_text
from sofc_bayes.report import style
from sofc_bayes.report.comparison import corners, forest, maps, ratio_plots, tables
from sofc_bayes.report.comparison.sheets import SHEETS
from sofc_bayes.report.templating import render
from sofc_bayes.rounding import listed

_FIGURES = {
    "forest": forest.forests,
    "ratios": ratio_plots.ratio_plots,
    "pairs": maps.difference_map,
    "shifts": maps.shift_map,
    "corner_cells": corners.by_cell,
    "corner_priors": corners.by_prior_set,
}


@style.styled()
def write_page(contrast: Contrast, path: Path) -> None:
    folder = path.parent
    figures = {name: _save(draw(contrast), folder, name) for name, draw in _FIGURES.items()}
    made = {
        "differences": tables.differences(contrast),
        "verdicts": tables.verdicts(contrast),
        "shifts": tables.shifts(contrast),
        "estimates": tables.estimates(contrast),
        "total": tables.ranking([contrast.total], summed=True) if contrast.total else None,
        "ranking": tables.ranking(contrast.rankings, summed=False) if contrast.rankings else None,
        "results": tables.results(contrast),
    }
    for name, table in made.items():
        if table:
            table.save(folder / "tables", name)
    cells = list(contrast.cells)
    spectra = [spectrum for fit in contrast.fits for spectrum in fit.digest.study.spectra]
    page = render(
        "comparison.html",
        title=contrast.name or (listed(cells) if len(cells) <= 4 else f"{len(cells)} cells"),
        contrast=contrast,
        findings=findings,
        synthetic=sum(spectrum.synthetic for spectrum in spectra) / len(spectra),
        figures=figures,
        tables=made,
        sheets=list(SHEETS),
    )
    write_text(path, page)


def _save(charts: Iterable[style.Chart], folder: Path, name: str) -> list[tuple[style.Chart, Path]]:
    """Each figure is let go once it is on disk: the page needs only its caption and its width."""
    saved = []
    for number, chart in enumerate(charts, start=1):
        stem = name if number == 1 else f"{name}_{number}"
        svg = style.save_chart(chart, folder / "figures", stem)
        saved.append((replace(chart, figure=Figure(figsize=(chart.width, 1)), rows=()), svg))
        gc.collect()  # A figure refers to itself, and holds tens of megabytes of pixels.
    return saved
