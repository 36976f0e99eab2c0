"""The fitted spectra, their bands and their arcs, in Ω m², ready to be drawn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.model.discrepancy import Discrepancy
from sofc_bayes.sampling.workers import stream

_DRAWS = 200


@dataclass(frozen=True, eq=False)
class Prediction:
    """One spectrum. Impedances are complex."""

    name: str
    #: Every point of the file, in rising frequency, and whether it was fitted.
    frequency: Array
    data: Array
    used: Array
    #: The posterior mean of the fit at those points. With a discrepancy, the fit includes it.
    fitted: Array
    #: (draws, fitted points): what a repeat of the measurement might give.
    replicates: Array
    #: A finer grid over the fitted range, and draws of the fit on it, (draws, grid).
    grid: Array
    curves: Array
    #: The mean on that grid without the discrepancy; None if there is none.
    model_alone: Array | None
    #: The posterior median of the noise level.
    noise: float

    @property
    def residuals(self) -> Array:
        """(data − fit)/|fit|, at every point."""
        return (self.data - self.fitted) / abs(self.fitted)


def fine_grid(frequency: Array, count: int = 160) -> Array:
    return np.geomspace(frequency.min(), frequency.max(), count)


def predict(posterior: Posterior, index: int) -> Prediction:
    model, noise = posterior.likelihood.parts[index]
    spectrum, values = model.spectrum, posterior.values(posterior.rows(_DRAWS))
    order, cell = np.argsort(spectrum.frequency, kind="stable"), model.cell(values)
    frequency, used, rng = spectrum.frequency[order], spectrum.used[order], stream(0, "fit", index)
    grid = fine_grid(model.frequency)
    both = np.concatenate([frequency, grid])
    whole, model_alone = model.at(both).impedance(values), None
    if isinstance(noise, Discrepancy):
        model_alone = whole[:, len(frequency) :].mean(axis=0)
        whole = whole + noise.missing_arcs(model.planes(cell), cell, both, rng)
    points, curves = np.split(whole, [len(frequency)], axis=1)
    # A repeat has the same missing arcs, and only its noise is new.
    fitted_order = np.argsort(model.frequency, kind="stable")
    errors = noise.errors(points[:, used][:, np.argsort(fitted_order)], cell, rng)
    return Prediction(
        name=spectrum.name,
        frequency=frequency,
        data=spectrum.impedance[order] * posterior.study.area_scale(spectrum),
        used=used,
        fitted=points.mean(axis=0),
        replicates=points[:, used] + errors[:, fitted_order],
        grid=grid,
        curves=curves,
        model_alone=model_alone,
        noise=float(np.median(cell["noise"])),
    )


def arcs(
    posterior: Posterior, index: int, grid: Array, mode: int | None = None
) -> dict[str, Array]:
    """Draws of each part of one spectrum, (draws, grid), by title; of one mode if asked."""
    rows = posterior.rows(_DRAWS // 2, mode)
    parts = posterior.models[index].at(grid).arcs(posterior.values(rows))
    return {title: np.broadcast_to(z, (len(rows), len(grid))) for title, z in parts.items()}
