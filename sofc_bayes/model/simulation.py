"""Synthetic spectra from a study's own model and noise."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sofc_bayes._types import Values
from sofc_bayes.errors import InputError
from sofc_bayes.model.discrepancy import Discrepancy
from sofc_bayes.model.limiting_current import refuse_impossible_current
from sofc_bayes.model.noise import Gaussian, StudentT
from sofc_bayes.model.noise_choice import noise_profile
from sofc_bayes.model.observations import spectrum_models
from sofc_bayes.physics.kernels import to_complex
from sofc_bayes.study.cells import draw_prior
from sofc_bayes.study.schema import Study

_IMPOSSIBLE = (
    "these values give no spectrum: the current is beyond the limiting current or the fuel flow, "
    "the gas lacks hydrogen or steam, or lambda is above 1. Change the values."
)


def draw_truth(
    study: Study, rng: np.random.Generator, given: Values | None = None
) -> dict[str, float]:
    """Every label: those ``given``, and a draw of the prior at which the model is possible."""
    refuse_impossible_current(study)
    models = [model.at(np.ones(1)) for model in spectrum_models(study)]
    for _ in range(100):
        values = {**draw_prior(study, 32, rng), **(given or {})}
        with np.errstate(all="ignore"):
            total = sum(model.impedance(values)[:, 0] for model in models)
        for row in np.flatnonzero(np.isfinite(total)):
            return {k: float(np.broadcast_to(value, 32)[row]) for k, value in values.items()}
    raise InputError(_IMPOSSIBLE, study.file or None)


def simulate_study(study: Study, values: Values, rng: np.random.Generator) -> Study:
    """The same study with synthetic data at the same frequencies. ``values`` holds every label."""
    spectra = []
    for model in spectrum_models(study):
        spectrum, cell = model.spectrum, model.cell(values)
        with np.errstate(all="ignore"):
            planes = model.at(spectrum.frequency).planes(cell)
        clean = to_complex(planes)[0]
        if not np.isfinite(clean).all():
            raise InputError(_IMPOSSIBLE, study.file or None)
        noise = StudentT if study.model.likelihood == "student_t" else Gaussian
        profile = noise_profile(study, spectrum)(spectrum.frequency)
        impedance = noise(clean, profile).scatter(planes, cell, rng)[0]
        if study.model.discrepancy:
            arcs_only = {"noise": 1e-12, "discrepancy": cell["discrepancy"]}
            impedance += Discrepancy(spectrum.frequency, clean).scatter(planes, arcs_only, rng)[0]
            impedance -= clean
        impedance /= study.area_scale(spectrum)
        spectra.append(
            replace(spectrum, impedance=impedance, synthetic=True, file="", notes=(), warnings=())
        )
    return replace(study, spectra=tuple(spectra))
