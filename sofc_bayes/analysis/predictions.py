"""The fitted spectra, their bands and their arcs, in Ω m², ready to be drawn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.sampling.workers import stream
from sofc_bayes.spectra.checks import check_spectrum
from sofc_bayes.spectra.relaxation import RelaxationTimes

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
    #: The most probable physical model: at the points, and on the grid if there is a discrepancy.
    physical: Array
    model_alone: Array | None
    #: The posterior median of the noise level.
    noise: float

    @property
    def residuals(self) -> Array:
        """(data − fit)/|fit|, at every point."""
        return (self.data - self.fitted) / abs(self.fitted)


def fine_grid(frequency: Array, count: int = 120) -> Array:
    return np.geomspace(frequency.min(), frequency.max(), count)


def predict(posterior: Posterior, index: int) -> Prediction:
    model, fit = posterior.models[index], posterior.fits[index]
    spectrum, grid = model.spectrum, fine_grid(model.frequency)
    order = np.argsort(spectrum.frequency, kind="stable")
    frequency, used = spectrum.frequency[order], spectrum.used[order]
    everywhere = np.concatenate([frequency, grid])
    points, curves = np.split(model.to_complex(np.add(*fit.parts(everywhere))), [len(frequency)], 1)
    best = model.to_complex(posterior.best_fits[index].parts(everywhere)[0][0])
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
        physical=best[: len(frequency)],
        model_alone=best[len(frequency) :] if posterior.study.model.discrepancy else None,
        noise=float(np.median(fit.cell["noise"])),
    )


def model_distribution(prediction: Prediction) -> RelaxationTimes:
    """The physical model's distribution of relaxation times, found as that of the data is.

    The smoothing follows the noise, so the model is given the data's own residuals.
    """
    noisy = prediction.physical + prediction.data - prediction.fitted
    return check_spectrum(prediction.frequency[prediction.used], noisy[prediction.used]).drt


def arcs(
    posterior: Posterior, index: int, grid: Array, mode: int | None = None
) -> dict[str, Array]:
    """Draws of each part of one spectrum, (draws, grid), by title; of one mode if asked."""
    rows = posterior.rows(_DRAWS // 2, mode)
    parts = posterior.models[index].at(grid).arcs(posterior.values(rows))
    return {title: np.broadcast_to(z, (len(rows), len(grid))) for title, z in parts.items()}
