"""From a study's options to the noise model of each of its spectra."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.model.discrepancy import Discrepancy
from sofc_bayes.model.noise import STUDENT_DOF, Gaussian, StudentT
from sofc_bayes.spectra.checks import check_spectrum
from sofc_bayes.spectra.scatter import EVEN, Profile, scatter_profile
from sofc_bayes.study.schema import Measurement, Study


def noise_model(study: Study, spectrum: Measurement) -> Gaussian:
    """That of a spectrum's own data."""
    frequency, impedance = study.data(spectrum)
    profile = noise_profile(study, spectrum)(frequency)
    if study.model.discrepancy and study.model.likelihood == "student_t":
        profile = np.maximum(profile, _wild_inflation(frequency, impedance))
    return noise_about(study, frequency, impedance, profile)


def noise_about(study: Study, frequency: Array, impedance: Array, profile: Array) -> Gaussian:
    """That of any impedances, such as a model's, which has no wild point."""
    if study.model.discrepancy:
        return Discrepancy(frequency, impedance, profile)
    return (StudentT if study.model.likelihood == "student_t" else Gaussian)(impedance, profile)


def noise_profile(study: Study, spectrum: Measurement) -> Profile:
    """A spectrum that is yet to be measured takes after the first one that has been."""
    if study.model.uneven_noise:
        for each in (spectrum, *study.spectra):
            if np.isfinite(each.impedance[each.used]).all():
                return _measured_profile(each)
    return EVEN


@lru_cache(maxsize=32)
def _measured_profile(spectrum: Measurement) -> Profile:
    return scatter_profile(spectrum.frequency[spectrum.used], spectrum.impedance[spectrum.used])


def _wild_inflation(frequency: Array, impedance: Array) -> Array:
    """The factor on the noise of each wild point, and 0 at the others.

    The discrepancy can be integrated out only under fixed weights. These follow Student's t about
    the robust Kramers-Kronig fit, which is as free as model plus discrepancy.
    """
    checks = check_spectrum(frequency, impedance)
    square = abs(checks.robust_residuals) ** 2 / max(checks.robust_noise, 1e-12) ** 2
    return checks.wild * 2 * np.sqrt((STUDENT_DOF + square) / (STUDENT_DOF + 2))
