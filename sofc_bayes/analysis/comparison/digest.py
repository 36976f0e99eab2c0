"""What a comparison keeps of one result: a few hundred kilobytes, however long its chains."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.analysis.assessment import Assessment
from sofc_bayes.analysis.cautions import GRAVE, Caution
from sofc_bayes.analysis.comparison.response import Response, respond
from sofc_bayes.analysis.estimates import Estimate, log_scale
from sofc_bayes.analysis.fit_checks import LeaveOneOut
from sofc_bayes.errors import InputError
from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.model.derived import of_spectrum
from sofc_bayes.parameters import split_label
from sofc_bayes.sampling.workers import stream
from sofc_bayes.study.cells import cell_of, typical_values
from sofc_bayes.study.schema import Measurement, Study
from sofc_bayes.study.serialise import fingerprint, points_hash

DRAWS = 4000


@dataclass(frozen=True, eq=False)
class Sweep:
    """One spectrum of a result."""

    name: str
    #: Hashes of all its points, and of those that were fitted.
    measured: str
    fitted: str
    time: float | None
    #: Its conditions and parameters by name, each fixed or at its prior's median.
    typical: dict[str, float]
    #: By name: the label of each of the study's entries that it uses, and that of each value as
    #: it is at this spectrum. They differ for a parameter that a law carries here.
    entries: dict[str, str]
    labels: dict[str, str]


@dataclass(frozen=True, eq=False)
class Digest:
    study: Study
    fingerprint: str
    sweeps: tuple[Sweep, ...]
    estimates: dict[str, Estimate]
    #: ``DRAWS`` joint draws in random order, on the scale of ``log_scale``.
    draws: dict[str, Array]
    warnings: tuple[Caution, ...]
    converged: bool
    log_evidence: float
    log_evidence_error: float
    #: Its points are in an order that depends on the data alone.
    loo: LeaveOneOut
    #: For each of those points, ln of what turns a density in Ω m² into one in the file's unit.
    log_jacobian: Array
    response: Response
    #: The folder that it was read from, if any.
    source: str = ""

    @property
    def flaws(self) -> list[str]:
        """Why none of its numbers should be quoted, if so."""
        return flaws_among(self.warnings)

    @property
    def data(self) -> tuple[str, ...]:
        """Equal for results that were fitted to identical points."""
        voltages = [
            s.voltage for s in self.study.spectra if s.voltage and self.study.model.whole_cell
        ]
        voltages += [voltage for curve in self.study.curves for voltage in curve.voltage]
        return *sorted(sweep.fitted for sweep in self.sweeps), *map(str, sorted(voltages))

    def codes_on(self, label: str) -> list[str]:
        return list(dict.fromkeys(w.code for w in self.warnings if label in w.parameters))

    def owner(self, label: str) -> Sweep:
        """The spectrum at whose conditions a label's value holds."""
        name = split_label(label)[0]
        users = (s for s in self.sweeps if label in (s.labels.get(name), s.entries.get(name)))
        return next(users, self.sweeps[0])


def flaws_among(warnings: Sequence[Caution]) -> list[str]:
    """The warnings that mark a result wherever it appears, in the words that do so."""
    return list(dict.fromkeys(w.code.replace("_", " ") for w in warnings if w.code in GRAVE))


def digest(result: Assessment, warnings: Sequence[Caution]) -> Digest:
    posterior, study = result.posterior, result.study
    if not study.spectra:
        raise InputError(
            f"{study.name} has only curves, and results are compared by their spectra."
        )
    sweeps = tuple(_sweep(posterior, index) for index in range(len(study.spectra)))
    key = fingerprint(study)
    # Results that share a seed must not share the order of their draws.
    rows = np.resize(posterior.rows(DRAWS), DRAWS)
    rows = stream(int(key, 16), "digest").permutation(rows)
    order, scales = _point_order(study, sweeps)
    loo = result.leave_one_out
    return Digest(
        study=study,
        fingerprint=key,
        sweeps=sweeps,
        estimates=result.estimates,
        draws={k: log_scale(k, posterior.flat(k)[rows]).astype("f4") for k in posterior.draws},
        warnings=tuple(warnings),
        converged=result.converged,
        log_evidence=posterior.run.log_evidence,
        log_evidence_error=posterior.run.log_evidence_error,
        loo=LeaveOneOut(loo.pointwise[order], loo.pareto_k[order]),
        log_jacobian=2 * np.log(scales[order]),
        response=respond(posterior),
    )


def _sweep(posterior: Posterior, index: int) -> Sweep:
    study, spectrum = posterior.study, posterior.study.spectra[index]
    cell = cell_of(study, spectrum, typical_values(study))
    return Sweep(
        name=spectrum.name,
        measured=points_hash(spectrum),
        fitted=points_hash(spectrum, spectrum.used),
        time=spectrum.time,
        typical={name: float(value) for name, value in cell.items()},
        entries=spectrum.labels,
        labels=spectrum.labels | _derived_labels(posterior, index),
    )


def _derived_labels(posterior: Posterior, index: int) -> dict[str, str]:
    """Spectra that agree on a derived quantity share one label, so it is found by its values."""
    rows = posterior.rows(4)
    with np.errstate(all="ignore"):
        own = of_spectrum(posterior.models[index], posterior.values(rows))
    found: dict[str, str] = {}
    for label in posterior.draws:
        name, spectrum = split_label(label)
        if name in own and np.allclose(posterior.flat(label)[rows], own[name], 1e-6, 0):
            found.setdefault(name, label)
        elif name == "ASR" and spectrum in (None, posterior.study.spectra[index].name):
            found[name] = label  # With a discrepancy, it is more than the model's own.
    return found


def _points(spectrum: Measurement, chosen: Array) -> Array:
    """(3, points): frequency, real and imaginary part."""
    z = spectrum.impedance
    return np.array([spectrum.frequency, z.real, z.imag], dtype=float)[:, chosen]


def _point_order(study: Study, sweeps: Sequence[Sweep]) -> tuple[Array, Array]:
    """What sorts the fitted points of all spectra, and each point's factor to Ω m²."""
    counts = [spectrum.used.sum() for spectrum in study.spectra]
    points = np.hstack([_points(spectrum, spectrum.used) for spectrum in study.spectra])
    owners = np.repeat([sweep.fitted for sweep in sweeps], counts)
    scales = np.repeat([study.area_scale(spectrum) for spectrum in study.spectra], counts)
    return np.lexsort([*points[::-1], owners]), scales
