"""The fitted spectra, their bands and their arcs, in Ω m², ready to be drawn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.inference.discrepancy import Discrepancy
from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.inference.workers import stream

_DRAWS = 200


@dataclass(frozen=True, eq=False)
class Prediction:
    """One spectrum. Impedances are complex."""

    name: str
    #: Every point of the file, in rising frequency, and whether it was fitted.
    frequency: Array
    data: Array
    used: Array
    #: The posterior mean of the model at those points.
    fitted: Array
    #: The same for the discrepancy, NaN at points left out; None if there is none.
    discrepancy: Array | None
    #: (draws, fitted points): what a repeat of the measurement might give.
    replicates: Array
    #: A finer grid over the fitted range, and draws of the model on it, (draws, grid).
    grid: Array
    curves: Array
    #: The posterior median of the noise level.
    noise: float

    @property
    def residuals(self) -> Array:
        """(data − model)/|model|, at every point."""
        return (self.data - self.fitted) / abs(self.fitted)


def fine_grid(frequency: Array, count: int = 160) -> Array:
    return np.geomspace(frequency.min(), frequency.max(), count)


def predict(posterior: Posterior, index: int) -> Prediction:
    model, noise = posterior.likelihood.parts[index]
    spectrum, values = model.spectrum, posterior.values(posterior.rows(_DRAWS))
    order, cell = np.argsort(spectrum.frequency, kind="stable"), model.cell(values)
    planes, used = model.planes(cell), spectrum.used[order]
    fitted_order = np.argsort(model.frequency, kind="stable")
    discrepancy = None
    if isinstance(noise, Discrepancy):
        discrepancy = np.full(len(order), complex(np.nan, np.nan))
        discrepancy[used] = noise.inferred(planes, cell).mean(axis=0)[fitted_order]
    grid = fine_grid(model.frequency)
    return Prediction(
        name=spectrum.name,
        frequency=spectrum.frequency[order],
        data=spectrum.impedance[order] * posterior.study.area_scale(spectrum),
        used=used,
        fitted=model.at(spectrum.frequency[order]).impedance(values).mean(axis=0),
        discrepancy=discrepancy,
        replicates=noise.scatter(planes, cell, stream(0, "replicate", index))[:, fitted_order],
        grid=grid,
        curves=model.at(grid).impedance(values),
        noise=float(np.median(cell["noise"])),
    )


def arcs(
    posterior: Posterior, index: int, grid: Array, mode: int | None = None
) -> dict[str, Array]:
    """Draws of each part of one spectrum, (draws, grid), by title; of one mode if asked."""
    rows = posterior.rows(_DRAWS // 2, mode)
    parts = posterior.models[index].at(grid).arcs(posterior.values(rows))
    return {title: np.broadcast_to(z, (len(rows), len(grid))) for title, z in parts.items()}
