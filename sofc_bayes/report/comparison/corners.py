"""Overlaid corner plots: the prior sets of one cell, and the cells under one prior set."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.analysis.comparison.contrast import Contrast
from sofc_bayes.analysis.comparison.grid import Fit
from sofc_bayes.analysis.degeneracy.linearised import is_signed
from sofc_bayes.parameters import parameter_of, split_label
from sofc_bayes.report import style
from sofc_bayes.report.pairs import LEVELS, Layer, corner_figure
from sofc_bayes.rounding import listed, percent

_PREFERRED = ("lambda", "D_K_h", "sigma_i", "C_dl", "b_h", "i_star")
_MOST_QUANTITIES, _MOST_LAYERS, _MOST_CELLS = 6, 5, 2
_CONTOURS = f"Contours hold {listed(map(percent, LEVELS))} of the draws."


def by_prior_set(contrast: Contrast) -> Iterator[style.Chart]:
    """For each cell; where there are many, for those whose priors matter most."""
    moved: dict[str, float] = defaultdict(float)
    for shift in contrast.shifts:
        moved[shift.cell] += shift.shift
    cells = [cell for cell, fits in contrast.cells.items() if len(fits) > 1]
    for cell in sorted(cells, key=lambda cell: -moved[cell])[:_MOST_CELLS]:
        fits = contrast.cells[cell][:_MOST_LAYERS]
        looks = [(fit.prior_set, contrast.prior_sets.index(fit.prior_set)) for fit in fits]
        caption = f"{cell} under {listed(fit.prior_set for fit in fits)}. {_CONTOURS}"
        if len(cells) > _MOST_CELLS:
            caption += " It is among the cells in which the priors decide most."
        yield from _overlay(contrast, fits, looks, caption)


def by_cell(contrast: Contrast) -> Iterator[style.Chart]:
    """Under the prior set that most cells have; of many cells, those that differ most."""
    name = Counter(fit.prior_set for fit in contrast.fits).most_common(1)[0][0]
    fits = [fit for fit in contrast.fits if fit.prior_set == name]
    caption = f"The cells under {name}. {_CONTOURS}"
    if len(fits) == 1:
        fits, caption = [own[0] for own in contrast.cells.values()], f"The cells. {_CONTOURS}"
    if len(fits) > _MOST_LAYERS:
        real = [d for d in contrast.differences if d.verdict == "real"]
        counts = Counter(cell for d in real for cell in (d.first, d.second))
        fits = sorted(fits, key=lambda fit: -counts[fit.cell])[:_MOST_LAYERS]
        caption += f" These are the {len(fits)} with the most real differences."
    if len(fits) > 1:
        titles = [fit.cell if fit.prior_set == name else fit.title for fit in fits]
        yield from _overlay(
            contrast, fits, list(zip(titles, range(len(fits)), strict=True)), caption
        )


def _overlay(
    contrast: Contrast, fits: Sequence[Fit], looks: Sequence[tuple[str, int]], caption: str
) -> Iterator[style.Chart]:
    quantities = _choose(contrast, fits)
    layers = [
        Layer(
            {k: _draws(fit, k) for k in quantities if k in fit.labels},
            style.safe(title, 60) + f"† ({listed(fit.digest.flaws)})" * bool(fit.digest.flaws),
            style.colour(index),
            style.line_style(index),
            filled=False,
        )
        for fit, (title, index) in zip(fits, looks, strict=True)
    ]
    if quantities:
        units = (f"{k} ({parameter_of(k).unit.lab or 1})" for k in quantities)
        rows = [
            (fit.cell, fit.prior_set, *row)
            for fit, layer in zip(fits, layers, strict=True)
            for row in zip(*(_column(layer, k) for k in quantities), strict=True)
        ]
        figure = corner_figure(layers, quantities)[0]
        yield style.Chart(figure, caption, ("cell", "prior_set", *units), rows)


def _choose(contrast: Contrast, fits: Sequence[Fit]) -> list[str]:
    """Of what two of them infer, one of each of the anode's own parameters before anything else."""
    shared = [k for k in contrast.quantities if sum(k in fit.labels for fit in fits) > 1]
    firsts = {split_label(k)[0]: k for k in reversed(shared)}
    ordered = dict.fromkeys([*(firsts[name] for name in _PREFERRED if name in firsts), *shared])
    return list(ordered)[:_MOST_QUANTITIES]


def _draws(fit: Fit, quantity: str) -> Array:
    values = fit.digest.draws[fit.labels[quantity]].astype(float)
    return values if is_signed(quantity) else np.exp(values)


def _column(layer: Layer, quantity: str, count: int = 500) -> list[float | str]:
    if quantity not in layer.draws:
        return [""] * count
    return [float(f"{value:.5g}") for value in layer.lab(quantity)[:count]]
