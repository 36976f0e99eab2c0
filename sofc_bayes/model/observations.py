"""A study's model of each of its spectra, and the likelihood of them all."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.model.noise_choice import noise_model
from sofc_bayes.model.surrogate import Surrogate, groups
from sofc_bayes.physics import analytical, kernels, numerical
from sofc_bayes.physics.impedance import anode_arcs
from sofc_bayes.study.cells import cell_of, is_open_circuit
from sofc_bayes.study.schema import Measurement, Study


def safe_anodes(study: Study) -> tuple[str, ...]:
    """Each spectrum's anode model, with ``auto`` read as numerical wherever a current flows."""
    closed = study.model.anode == "analytical"
    return tuple(
        "analytical" if closed or is_open_circuit(study, spectrum) else "numerical"
        for spectrum in study.spectra
    )


@dataclass(frozen=True, eq=False)
class SpectrumModel:
    """The model of one spectrum at chosen frequencies. Impedances are in the data's Ω m²."""

    study: Study
    spectrum: Measurement
    #: "analytical" or "numerical".
    anode: str
    frequency: Array
    #: Stands in for the numerical model.
    surrogate: Surrogate | None = None

    @property
    def is_exact(self) -> bool:
        """Whether each evaluation solves the numerical model."""
        return self.anode == "numerical" and self.surrogate is None

    @property
    def omega(self) -> Array:
        return 2 * np.pi * self.frequency

    def at(self, frequency: Array) -> SpectrumModel:
        return replace(self, frequency=np.asarray(frequency, dtype=float), surrogate=None)

    def cell(self, values: Values) -> dict[str, Any]:
        return cell_of(self.study, self.spectrum, values)

    def closed_form(self, cell: Values) -> Array:
        transport = self.study.model.transport
        lumped = analytical.lump(cell, transport)
        return kernels.closed_form(self.omega, lumped, transport == "warburg")

    def solved(self, cell: Values) -> Array:
        arcs = numerical.numerical_arcs(self.omega, cell, self.study.model.transport)
        return kernels.to_planes(arcs.sum(axis=0))

    def anode_planes(self, cell: Values) -> Array:
        if self.is_exact:
            return self.solved(cell)
        planes = self.closed_form(cell)
        if self.surrogate is not None:
            outside = self.surrogate.correct(groups(cell, self.study.model.transport), planes)
            if outside.any():
                batch = {k: v[outside] for k, v in cell.items() if np.shape(v) == outside.shape}
                planes[outside] = self.solved({**cell, **batch})
        return planes

    def planes(self, cell: Values) -> Array:
        """(draws, 2, frequencies), compiled. A row is NaN where its draw is impossible."""
        anode, elements = self.anode_planes(cell), self.study.model.elements
        whole = kernels.with_series(self.omega, anode, cell, elements)
        return whole * np.reshape(cell["gain"], (-1, 1, 1))

    def impedance(self, values: Values) -> Array:
        """(draws, frequencies), complex."""
        return kernels.to_complex(self.planes(self.cell(values)))

    def arcs(self, values: Values) -> dict[str, Array]:
        """The parts of the impedance by title, in plain NumPy, each (draws or 1, frequencies)."""
        cell, model = self.cell(values), self.study.model
        active, support = anode_arcs(self.omega, cell, self.anode, model.transport)
        arcs = {
            "active layer": self.study.electrodes * active,
            "support": self.study.electrodes * support,
            **analytical.series_arcs(self.omega, cell, model.elements),
        }
        return {title: np.reshape(cell["gain"], (-1, 1)) * arc for title, arc in arcs.items()}


def spectrum_models(study: Study, anodes: Sequence[str] | None = None) -> list[SpectrumModel]:
    """One model for each spectrum, at the frequencies that are fitted."""
    return [
        SpectrumModel(study, spectrum, anode, study.data(spectrum)[0])
        for spectrum, anode in zip(study.spectra, anodes or safe_anodes(study), strict=True)
    ]


class Likelihood:
    """The likelihood of all of a study's spectra. ``values`` holds every label of the study."""

    def __init__(self, models: Sequence[SpectrumModel]) -> None:
        self.study = models[0].study
        self.parts = [(model, noise_model(self.study, model.spectrum)) for model in models]

    def __call__(self, values: Values) -> Array:
        """ln L of each draw; −∞ for one that is impossible."""
        with np.errstate(all="ignore"):
            total = sum(self.each("log_likelihood", values))
        return np.where(np.isfinite(total), total, -np.inf)

    def each(self, method: str, values: Values) -> list[Array]:
        """A method of the noise models, such as "residuals" or "pointwise", for each spectrum."""
        out = []
        with np.errstate(all="ignore"):
            for model, noise in self.parts:
                cell = model.cell(values)
                out.append(getattr(noise, method)(model.planes(cell), cell))
        return out


def closed_form_error(likelihood: Likelihood, values: Values) -> list[float]:
    """For each spectrum, how far the closed form is from the numerical model at these draws.

    It is the length of the whole difference in units of the noise, exceeded by one draw in ten,
    and bounds how many standard deviations a parameter can move. Past the limiting current it is
    infinite.
    """
    errors = []
    for model, noise in likelihood.parts:
        lengths = np.zeros(1)
        if not is_open_circuit(model.study, model.spectrum):
            with np.errstate(all="ignore"):
                cell = model.cell(values)
                closed, exact = (
                    replace(model, anode=anode, surrogate=None).planes(cell)
                    for anode in ("analytical", "numerical")
                )
                lengths = np.linalg.norm(noise.whiten(closed - exact, cell), axis=1)
        errors.append(float(np.quantile(np.nan_to_num(lengths, nan=np.inf), 0.9, method="higher")))
    return errors
