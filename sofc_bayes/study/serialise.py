"""A study as strict JSON types, and back. Every result holds one, so the format only grows."""

from __future__ import annotations

import copy
import hashlib
import json
import math
from dataclasses import asdict
from typing import Any

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.errors import InputError
from sofc_bayes.study.distributions import Distribution
from sofc_bayes.study.schema import Entry, Measurement, Model, Study

FORMAT_VERSION = 1


def study_to_dict(study: Study) -> dict[str, Any]:
    """Numbers are SI. ``None`` stands for an infinite limit, and for a missing impedance."""
    return {
        "format_version": FORMAT_VERSION,
        "name": study.name,
        "model": {k: list(v) if isinstance(v, tuple) else v for k, v in vars(study.model).items()},
        "electrodes": study.electrodes,
        # A list, because the order of the entries is the order of the sampler's coordinates.
        "entries": [_entry_to_dict(label, entry) for label, entry in study.entries.items()],
        "spectra": [_measurement_to_dict(spectrum) for spectrum in study.spectra],
        "prior_sets": list(study.prior_sets),
        "notes": list(study.notes),
        "file": study.file,
        "document": copy.deepcopy(study.document),
    }


def study_from_dict(stored: dict[str, Any]) -> Study:
    """The exact inverse of :func:`study_to_dict`."""
    try:
        if stored["format_version"] > FORMAT_VERSION:
            raise InputError("this study was stored by a newer sofc-bayes. Upgrade to read it.")
        options: dict[str, Any] = {
            k: tuple(v) if isinstance(v, list) else v for k, v in stored["model"].items()
        }
        return Study(
            name=stored["name"],
            model=Model(**options),
            spectra=tuple(_measurement_from_dict(spectrum) for spectrum in stored["spectra"]),
            entries={entry["label"]: _entry_from_dict(entry) for entry in stored["entries"]},
            electrodes=stored["electrodes"],
            prior_sets=tuple(stored["prior_sets"]),
            notes=tuple(stored["notes"]),
            file=stored["file"],
            document=copy.deepcopy(stored["document"]),
        )
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"the stored study is damaged ({error!r}). Fit it again.") from error


def fingerprint(study: Study) -> str:
    """A SHA-256 of all that affects the posterior, and of the labels that it is listed under."""
    stored = study_to_dict(study)
    for entry in stored["entries"]:
        del entry["source"], entry["origin"]
    spectra = [
        {
            "per_area": bool(spectrum.per_area),
            "labels": spectrum.labels,
            "frequency": _listed(spectrum.frequency[spectrum.used]),
            "real": _listed(spectrum.impedance.real[spectrum.used]),
            "imag": _listed(spectrum.impedance.imag[spectrum.used]),
        }
        for spectrum in study.spectra
    ]
    # Options at their defaults are left out, so that adding one changes no fingerprint.
    options = {k: v for k, v in vars(study.model).items() if v != getattr(Model, k)}
    essence = [options, stored["electrodes"], stored["entries"], spectra]
    return hashlib.sha256(json.dumps(essence, sort_keys=True).encode()).hexdigest()


def _entry_to_dict(label: str, entry: Entry) -> dict[str, Any]:
    stored: dict[str, Any] = {"label": label}
    if isinstance(entry.value, Distribution):
        numbers = asdict(entry.value)
        kind = numbers.pop("kind")
        stored["prior"] = {"kind": kind} | {k: _finite(v) for k, v in numbers.items()}
    else:
        stored["value"] = float(entry.value)
    return stored | {"source": entry.source, "origin": entry.origin}


def _entry_from_dict(stored: dict[str, Any]) -> Entry:
    value: float | Distribution
    if prior := stored.get("prior"):
        lower = -math.inf if prior["lower"] is None else prior["lower"]
        upper = math.inf if prior["upper"] is None else prior["upper"]
        value = Distribution(prior["kind"], prior["a"], prior["b"], lower, upper)
    else:
        value = float(stored["value"])
    return Entry(value, stored["source"], stored["origin"])


def _measurement_to_dict(spectrum: Measurement) -> dict[str, Any]:
    return {
        "name": spectrum.name,
        "frequency": _listed(spectrum.frequency),
        "real": _listed(spectrum.impedance.real),
        "imag": _listed(spectrum.impedance.imag),
        "per_area": bool(spectrum.per_area),
        "used": spectrum.used.tolist(),
        "labels": dict(spectrum.labels),
        "time": spectrum.time,
        "file": spectrum.file,
        "notes": list(spectrum.notes),
        "warnings": list(spectrum.warnings),
        "synthetic": bool(spectrum.synthetic),
    }


def _measurement_from_dict(stored: dict[str, Any]) -> Measurement:
    impedance = np.array(stored["real"], dtype=float).astype(complex)
    impedance.imag = np.array(stored["imag"], dtype=float)
    return Measurement(
        name=stored["name"],
        frequency=np.array(stored["frequency"], dtype=float),
        impedance=impedance,
        per_area=stored["per_area"],
        used=np.array(stored["used"], dtype=bool),
        labels=dict(stored["labels"]),
        time=stored["time"],
        file=stored["file"],
        notes=tuple(stored["notes"]),
        warnings=tuple(stored["warnings"]),
        synthetic=stored["synthetic"],
    )


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def _listed(numbers: Array) -> list[float | None]:
    return [_finite(number) for number in numbers.tolist()]
