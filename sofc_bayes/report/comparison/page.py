"""comparison.html, with its figures and tables."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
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
def write_page(contrast: Contrast, path: Path, mapper: Callable[..., Iterable[Path]]) -> None:
    """``mapper`` is like ``map``. It saves the figures, which takes most of the time."""
    folder, figures = path.parent, {name: list[tuple[style.Chart, Path]]() for name in _FIGURES}
    saved = mapper(partial(_save, folder / "figures"), _draw(contrast, folder / "figures", figures))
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
    list(saved)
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


def _draw(
    contrast: Contrast, folder: Path, shown: dict[str, list[tuple[style.Chart, Path]]]
) -> Iterator[tuple[style.Chart, str]]:
    """Each figure with its file's stem. ``shown`` keeps only its caption and its width."""
    for name, draw in _FIGURES.items():
        for number, chart in enumerate(draw(contrast), start=1):
            stem = name if number == 1 else f"{name}_{number}"
            blank = replace(chart, figure=Figure(figsize=(chart.width, 1)), rows=())
            shown[name].append((blank, folder / f"{stem}.svg"))
            yield chart, stem


def _save(folder: Path, named: tuple[style.Chart, str]) -> Path:
    gc.collect()  # The last figure refers to itself, and holds tens of megabytes of pixels.
    return style.save_chart(named[0], folder, named[1])
