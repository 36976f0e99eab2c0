"""The fitted spectra, their bands and their arcs, in Ω m², ready to be drawn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.inference.posterior import Posterior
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
    model, fit = posterior.models[index], posterior.fits[index]
    spectrum, grid = model.spectrum, fine_grid(model.frequency)
    order = np.argsort(spectrum.frequency, kind="stable")
    frequency, used = spectrum.frequency[order], spectrum.used[order]
    physical, lacking = map(model.to_complex, fit.parts(np.concatenate([frequency, grid])))
    model_alone = physical[:, len(frequency) :].mean(axis=0) if lacking.any() else None
    points, curves = np.split(physical + lacking, [len(frequency)], axis=1)
    # A repeat has the same missing arcs, and only its noise is new.
    fitted_order = np.argsort(model.frequency, kind="stable")
    whole = np.add(*fit.parts())[:, : 2 * len(model.frequency)]
    errors = fit.term.noise(model).draw(whole, fit.cell, stream(0, "fit", index))
    errors = np.pad(errors, ((0, 0), (0, int(model.has_voltage))))
    return Prediction(
        name=spectrum.name,
        frequency=frequency,
        data=spectrum.impedance[order] * posterior.study.area_scale(spectrum),
        used=used,
        fitted=points.mean(axis=0),
        replicates=points[:, used] + model.to_complex(errors)[:, fitted_order],
        grid=grid,
        curves=curves,
        model_alone=model_alone,
        noise=float(np.median(fit.cell["noise"])),
    )


def arcs(
    posterior: Posterior, index: int, grid: Array, mode: int | None = None
) -> dict[str, Array]:
    """Draws of each part of one spectrum, (draws, grid), by title; of one mode if asked."""
    rows = posterior.rows(_DRAWS // 2, mode)
    parts = posterior.models[index].at(grid).arcs(posterior.values(rows))
    return {title: np.broadcast_to(z, (len(rows), len(grid))) for title, z in parts.items()}
